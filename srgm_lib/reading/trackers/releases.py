"""Split an export's reports by the release that each was found in."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from srgm_lib.reading import limits
from srgm_lib.reading.cells.calendars import ONE_WEEK
from srgm_lib.reading.cells.dates import Moments
from srgm_lib.reading.cells.selection import is_private
from srgm_lib.reading.cells.table import Column, Indices, Mask, Table, listed, quote
from srgm_lib.reading.layout.columns import columns_in
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary.fields import field_name
from srgm_lib.reading.vocabulary.versions import AFFECTED, PLANNED, Version, releases_in

SMALL_VERSIONS, NO_VERSION = "other versions", "no version"
_SMALLEST = 20  # reports; or a quarter of the largest release's, if that is fewer
_SMALLEST_NEWEST = 3
LIVE = 26 * ONE_WEEK  # a version without a report for longer is no longer in test
_USABLE_SHARE = 0.2  # of the reports, that a column must give a version to
# A release starts at the first of so many reports within so long, as in the histories behind the priors.
_START_REPORTS, _START_SPAN = 5, 26 * ONE_WEEK


@dataclass(frozen=True)
class Part:
    """The rows of one data set."""

    name: str
    rows: Mask
    release: str | None = None
    product: str | None = None
    notes: tuple[str, ...] = ()
    strays: Mapping[str, Mask] = field(default_factory=dict)  # by place, others' rows that may be its bugs


@dataclass(frozen=True)
class _Assignment:
    columns: list[Column]
    versions: list[Version]  # earliest first
    names: list[str]
    index: Indices  # each row's earliest version; len(versions) where it has none

    def sizes(self, among: Mask) -> Indices:
        return np.bincount(self.index[among], minlength=len(self.versions) + 1)[:-1]

    def naming(self, versions: set[Version]) -> Mask:
        """The rows that name any of these versions, as their earliest or not."""
        named = [
            each.matches(lambda cell: not versions.isdisjoint(releases_in(cell))) for each in self.columns
        ]
        return np.asarray(np.any(named, axis=0))

    @cached_property
    def series(self) -> list[list[int]]:
        """The places of the versions that follow one another: each product's numbers, and the code names."""
        found: dict[str | None, list[int]] = {}
        for at, version in enumerate(self.versions):
            found.setdefault(version.family if version.numbers else None, []).append(at)
        return list(found.values())


def version_columns(table: Table, counted: Mask, options: ReadOptions) -> list[Column]:
    """The columns of the likeliest field that names versions, if any. Jira spreads one over several."""
    if options.release_column:
        columns = table.named(options.release_column, flag("release_column"))
        if is_private(columns[0]):
            cause = f"{quote(columns[0].name)} holds people or text, which are never stored"
            raise table.error(f"{cause}; choose another column for {flag('release_column')}")
        return [each for each in table.columns if field_name(each.name) == field_name(columns[0].name)]
    spread: dict[str, list[Column]] = {}
    for column in columns_in(table, AFFECTED) + columns_in(table, PLANNED):
        spread.setdefault(field_name(column.name), []).append(column)
    best, most = [], 0
    for columns in spread.values():
        filled = np.count_nonzero(np.any([each.matches(releases_in) for each in columns], axis=0) & counted)
        if filled >= _USABLE_SHARE * np.count_nonzero(counted):
            return columns
        if filled > most:
            best, most = columns, int(filled)
    return best


def hint_at_releases(table: Table, counted: Mask, options: ReadOptions) -> None:
    columns = version_columns(table, counted, options)
    if columns and len(columns[0].distinct[0]) <= 10 * limits.DATA_SETS:
        values, codes = columns[0].distinct
        cells = [values[code] for code in np.flatnonzero(np.bincount(codes[counted]))]
        if (mixed := len({min(named) for cell in cells if (named := releases_in(cell))})) > 1:
            table.log.hints.append(
                f"The reports are against {mixed} versions in {quote(columns[0].name)}; "
                f"{flag('by_release')} gives each release its own answer."
            )


def by_release(
    table: Table, whole: Part, columns: list[Column], dates: Moments, counted: Mask, options: ReadOptions
) -> list[Part]:
    """A part for each release, earliest first; then the tiny versions, and the reports without a version."""
    among = whole.rows & counted
    found = _assign(columns, dates, among)
    sizes = found.sizes(among)
    least = options.smallest_release or min(_SMALLEST, int(np.ceil(sizes.max(initial=0) / 4)))
    own = sizes >= max(least, 1)
    if options.smallest_release is None:
        own |= _just_begun(found, sizes, own, dates, among)
    own[_newest_in_test(found, own, dates, among)] = True
    advice = f"give a larger {flag('smallest_release')}"
    limits.check(table.source, int(own.sum()), limits.DATA_SETS, "releases", advice)

    def part(name: str, rows: Mask, note: str) -> Part:
        return Part(f"{whole.name} {name}".strip(), rows & whole.rows, None, whole.name, (note,))

    rule = (
        f"A report belongs to its earliest version in {quote(columns[0].name)}, less any pre-release label."
    )
    products = {found.versions[at].family for at in np.flatnonzero(own) if found.versions[at].numbers}
    parts = []
    for at in np.flatnonzero(own).tolist():
        version, name = found.versions[at], found.names[at]
        product = version.family if len(products) > 1 and version.numbers else ""
        details: dict[str, Any] = {"release": name, "strays": _strays(found, at, own, dates, among)}
        parts.append(
            replace(part(name, found.index == at, rule), product=f"{whole.name} {product}".strip(), **details)
        )
    small = np.append(~own, False)[found.index]
    if (small & among).any():
        names = listed(found.names[at] for at in np.flatnonzero(~own & (sizes > 0)))
        note = (
            f"Versions with fewer than {least} reports are gathered: {names}; see {flag('smallest_release')}."
        )
        parts.append(part(SMALL_VERSIONS, small, note))
    unversioned = found.index == len(found.versions)
    if (unversioned & among).any():
        parts.append(part(NO_VERSION, unversioned, f"These name no release in {quote(columns[0].name)}."))
    return parts


def first_in_earnest(dates: Moments) -> np.datetime64:
    """The date of a release's first report, less lone stragglers long before the others."""
    ordered = np.sort(dates)
    later = ordered[_START_REPORTS - 1 :]
    dense = later - ordered[: len(later)] < _START_SPAN
    return np.datetime64(ordered[dense.argmax() if dense.any() else 0])


def _assign(columns: list[Column], dates: Moments, among: Mask) -> _Assignment:
    spellings: dict[Version, Counter[str]] = {}
    first_seen: dict[str, int] = {}
    for column in columns:
        values, codes = column.distinct
        uses = np.bincount(codes[among], minlength=len(values))
        earliest = np.full(len(values), np.iinfo(np.int64).max)
        np.minimum.at(earliest, codes[among], dates.view(np.int64)[among])
        for value, count, date in zip(values, uses.tolist(), earliest.tolist(), strict=True):
            for version, spelling in releases_in(value).items():
                spellings.setdefault(version, Counter())[spelling] += count
                first_seen[version.family] = min(date, first_seen.get(version.family, date))
    # Code names have no order of their own, so they go by their first report.
    versions = sorted(spellings, key=lambda version: (first_seen[version.family], version))
    ranks = {version: rank for rank, version in enumerate(versions)}
    index = np.full(len(dates), len(versions))
    for column in columns:
        values, codes = column.distinct
        lowest = [min((ranks[each] for each in releases_in(cell)), default=len(ranks)) for cell in values]
        index = np.minimum(index, np.array(lowest)[codes])
    names = [min(spellings[each].items(), key=lambda use: (-use[1], use[0]))[0] for each in versions]
    return _Assignment(columns, versions, names, index)


def _just_begun(found: _Assignment, sizes: Indices, large: Mask, dates: Moments, among: Mask) -> Mask:
    """The next release is small because it is young: it follows the large ones, and is no patch of them."""
    begun = np.zeros_like(large)
    if large.any():
        newest = int(np.flatnonzero(large)[-1])
        recent = found.sizes(among & (dates > dates[among].max() - 8 * ONE_WEEK))
        for at in range(newest + 1, len(sizes)):
            is_patch = _line(found.versions[at]) == _line(found.versions[newest])
            begun[at] = recent[at] >= max(_SMALLEST_NEWEST, sizes[at] / 2) and not is_patch
    return begun


def _newest_in_test(found: _Assignment, own: Mask, dates: Moments, among: Mask) -> list[int]:
    """Each series' newest version that is still reported on. Gathered, it would hide behind an older one."""
    matters = own | (found.sizes(among & (dates > dates[among].max() - LIVE)) > 0)
    return [max(at for at in series if matters[at]) for series in found.series if matters[series].any()]


def _strays(found: _Assignment, at: int, own: Mask, dates: Moments, among: Mask) -> dict[str, Mask]:
    """By where they are counted instead, the reports that may be this release's bugs too."""
    later = [each for series in found.series if at in series for each in series if each > at]
    is_newest, others = not own[later].any(), among & (found.index != at)
    in_its_time = is_newest | (dates <= dates[among & (found.index == at)].max() + LIVE)
    shared = others & found.naming({found.versions[at]})
    strays = {
        "without a version": others & (found.index == len(found.versions)) & in_its_time,
        "first found in an earlier version": shared,
    }
    if is_newest and later:
        strays["on a later version"] = others & ~shared & found.naming({found.versions[i] for i in later})
    return strays


def _line(version: Version) -> tuple[str, tuple[int, ...]]:
    return version.family, (*version.numbers, 0, 0)[:2]
