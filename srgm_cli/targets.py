"""The flags for costs and targets, which `advise`, `run` and `serve` share, as keys of `[release]`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from pydantic import Field

from srgm_cli.flags import flags_from
from srgm_lib.errors import SettingsError
from srgm_lib.options import explained
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.reading import ReadOptions
from srgm_lib.release.policies import PolicyName
from srgm_lib.release.settings import TABLES, ReleaseSettings

_CRITERION = re.compile(
    r"(?P<name>[^:]+):\s*(?:open\s*(?P<test><=?)\s*(?P<open>\d+)|new\s*<=?\s*(?P<new>\d*\.?\d+))"
    r"(?:\s+where\s+(?P<where>.+))?",
    re.I,
)
_BETWEEN_CONDITIONS = re.compile(r"\s+and\s+(?=(?:(?!\sand\s)[^=~<>])+[=~<>])", re.I)


class TargetFlags(ReleaseSettings):
    criterion: tuple[str, ...] = Field(
        (),
        description="An exit criterion, such as 'blockers: open<=0 where Priority=Blocker' or 'calm: new<3'.",
    )


target_flags = flags_from(
    TargetFlags,
    "targets",
    "Targets and costs (each stands over the config's)",
    {name: float for name in ReleaseSettings.model_fields if name not in TABLES}
    | {"policy": PolicyName, "deadline": str, "open_target": int, "criterion": list[str]},
)


def release_keys(flags: dict[str, Any]) -> dict[str, Any]:
    keys = dict(flags)
    if "criterion" in keys:
        keys["criteria"] = dict(map(_criterion, keys.pop("criterion")))
    return keys | ({"deadline": _deadline(keys["deadline"])} if "deadline" in keys else {})


def filters_in(keys: dict[str, Any]) -> list[tuple[str, ...]]:
    return [limit["where"] for limit in keys.get("criteria", {}).values() if "where" in limit]


def with_keys(subjects: Sequence[Subject], scenario: str, keys: dict[str, Any]) -> list[Subject]:
    """Each subject with the scenario's settings alone, and these keys laid over them."""
    if isinstance(keys.get("deadline"), date) and not any(subject.data.start for subject in subjects):
        raise SettingsError("the data has no dates, so give --deadline as a time")
    found = []
    for subject in subjects:
        name = subject.data.name
        if scenario not in subject.scenarios:
            raise SettingsError(f"the config has no scenario {scenario!r}")
        for where in set(filters_in(keys)) - subject.data.subsets.keys():
            raise SettingsError(
                f"{name} was not stored with the filter {' and '.join(where)}; give `srgm advise` the "
                "export itself, or put the criterion in srgm.toml and run again"
            )
        with explained(f"{name}: "):
            found.append(replace(subject, scenarios={scenario: subject.scenarios[scenario].updated(keys)}))
    return found


def _criterion(text: str) -> tuple[str, dict[str, Any]]:
    if (parts := _CRITERION.fullmatch(text.strip())) is None:
        raise SettingsError(
            f"--criterion {text!r}: write it as 'blockers: open<=0 where Priority=Blocker' or 'calm: new<3'"
        )
    limit: dict[str, Any] = {
        "open_target": int(parts["open"]) - (parts["test"] == "<") if parts["open"] else None,
        "intensity_target": float(parts["new"]) if parts["new"] else None,
    }
    if parts["where"]:
        with explained("--criterion: "):
            limit["where"] = ReadOptions(where=tuple(_BETWEEN_CONDITIONS.split(parts["where"]))).where
    return parts["name"].strip(), limit


def _deadline(text: str) -> float | date:
    for parse in (float, date.fromisoformat):
        try:
            return parse(text)
        except ValueError:
            continue
    raise SettingsError(f"--deadline {text} is neither a time such as 40 nor a date such as 2027-06-30")
