"""The columns that name a report's version, and the release that a version label belongs to."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from srgm_lib.reading.vocabulary.fields import split_labels
from srgm_lib.reading.vocabulary.words import Words, normal

# In order of preference. These say where a bug was found.
AFFECTED = Words(
    "affects version/s, affects versions, affects version, affected version/s, affected versions,"
    "affected version, affects, found in version, found in release, found in, found in build, version found,"
    "detected in release, detected in version, reported in version, reported version, product version,"
    "betrifft version(en), betrifft versionen, betroffene version, affecte la/les version(s),"
    "versions affectées, versión(es) afectada(s), versiones afectadas, afecta a las versiones,"
    "versões afetadas, afeta as versões, versioni interessate, dotyczy wersji, затронуты версии,"
    "затронутые версии, 影響するバージョン, 影響バージョン, 影响版本, 영향받는 버전, produktversion,"
    "version du produit, versión del producto, versão do produto, version, versions, version/s, release,"
    "release name, version name, app version, software version, versão, versione, wersja, versie, версия,"
    "バージョン, 版本, 버전"
)
# These say when it is to be fixed, and stand in where a tracker has nothing better.
PLANNED = Words(
    "milestone, milestone title, target version, fixed version, fix version/s, fix versions, fix version,"
    "target milestone, target release, iteration path, meilenstein, zielversion, lösungsversion(en),"
    "version cible, jalon, versión prevista, hito, versão prevista, wersja docelowa, 対象バージョン,"
    "修正バージョン, マイルストーン, 目标版本, 修复的版本, 里程碑, 목표버전"
)
_NO_VERSION = Words(
    "none, null, nan, na, n/a, unspecified, unknown, undefined, unscheduled, unplanned, unreleased, tbd,"
    "other, other branch, all, any, trunk, master, main, head, tip, git, dev, develop, development, nightly,"
    "latest, current, next, next release, future, future release, later, someday, backlog, icebox, on deck,"
    "triage, needs triage, awaiting review, no milestone, no version, keine, aucune, ninguna, nenhuma, なし,"
    "unbekannt, inconnue, desconocida, desconhecida, sconosciuta, неизвестно, нет версии, не запланировано,"
    "不明, 未知, 无"
)
_NUMBERED = re.compile(r"(?P<name>.*?)(?P<number>\d{1,9}(?:[._]\d{1,9})*)(?P<rest>.*)", re.S)
_LEADING_WORD = re.compile(r"(?:^| )(?:v|ver|version|rel|release|r)$")
_STAGE = re.compile(
    r"(?i)[\s._~(-]*(?<![a-z])(?:(?:alpha|beta|rc|cr|release[ -]candidate|milestone|snapshot|preview|"
    r"pre-?release|pre|dev|ea|eap|nightly|canary|insiders?|incubating|final|ga|rtm|release|stable|branch|build)"
    r"(?![a-z])|[abm]\.?\d).*|\+.*"
)
_FINAL = re.compile(r"(?i)(?<![a-z])(?:final|ga|rtm|releases?|stable|incubating)(?![a-z]|.?candidate)|\+.*")


class Version(NamedTuple):
    """A release. Its tuple order is the natural one: 3.9 comes before 3.10, and 3.1.0 is 3.1."""

    family: str  # "firefox" in "Firefox 120", or the whole of a code name
    numbers: tuple[int, ...]
    suffix: str  # "sp1" in "2.0 SP1"


@lru_cache(maxsize=8192)
def releases_in(cell: str) -> dict[Version, str]:
    """The releases that a cell names, each with its spelling less any pre-release label."""
    labels = [part for label in split_labels(unicodedata.normalize("NFKC", cell)) for part in _parts(label)]
    return dict(map(_release, (label for label in labels if normal(label) and label not in _NO_VERSION)))


def final_release(label: str) -> Version | None:
    """The release that a tag or a tracker's version stands for, unless it only leads up to one."""
    named = releases_in(label)
    if len(named) != 1:
        return None
    [(version, spelling)] = named.items()
    around = f"{version.family} {unicodedata.normalize('NFKC', label).strip().removeprefix(spelling)}"
    return None if _STAGE.search(_FINAL.sub("", around)) else version


def _parts(label: str) -> list[str]:
    if "\\" in label:  # Azure DevOps: Project\Release 2\Sprint 14
        below = label.split("\\")[1:]
        return [next((step for step in below if re.search(r"\d", step)), below[0])]
    words = label.split()
    return words if all(re.match(r"v?\d+\.\d", word) for word in words) else [label]


def _release(label: str) -> tuple[Version, str]:
    first_number = re.search(r"\d", label)
    stage = _STAGE.search(label, first_number.end() if first_number else 1)
    spelling = label[: stage.start()] if stage else label
    parts = _NUMBERED.fullmatch(spelling)
    if parts is None:
        return Version(normal(spelling), (), ""), spelling
    numbers = [int(number) for number in re.split(r"[._]", parts["number"])]
    while len(numbers) > 1 and not numbers[-1]:
        numbers.pop()
    suffix = re.sub(r"\d+", lambda digits: digits[0].zfill(9), normal(parts["rest"]))
    return Version(_LEADING_WORD.sub("", normal(parts["name"])), tuple(numbers), suffix), spelling
