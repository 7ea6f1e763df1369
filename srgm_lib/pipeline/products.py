"""Which data sets are one product's releases, which came before which, and which still matter."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.pipeline.config import matches
from srgm_lib.release.defaults import busy_span, calendar_week
from srgm_lib.release.settings import ReleaseSettings

Stage = Literal["live", "finished", "tiny"]
_QUIET_WEEKS = 13
_QUIET_SHARE = 0.1  # of the rate while it was busy
_FEWEST_REPORTS = 10
_WEEKS_BETWEEN_ANALYSES = 4  # of a release that is not live, while its reports stay the same


def product_of(name: str, products: Mapping[str, Sequence[str]]) -> tuple[str, int] | None:
    """The product that names a data set, and the place of the name or pattern in its list."""
    places = (
        (p, i) for p, names in products.items() for i, pattern in enumerate(names) if matches(name, pattern)
    )
    return next(places, None)


def with_product(data: FailureData, products: Mapping[str, Sequence[str]]) -> FailureData:
    """A data set that the config names as a release, marked as one. Gathered versions stay what they are."""
    if (found := product_of(data.name, products)) is None:
        return data
    gathered = data.product is not None and data.release is None
    return replace(data, product=found[0], release=None if gathered else data.release or data.name)


def in_order(
    datasets: Sequence[FailureData], products: Mapping[str, Sequence[str]]
) -> dict[str, list[FailureData]]:
    """Each product's releases, oldest first: by their dates if all have them, else as listed."""

    def as_listed(data: FailureData) -> tuple[object, ...]:
        parts = re.split(r"(\d+)", data.name)
        place = product_of(data.name, products)
        return place[1] if place else 0, [int(p) if i % 2 else p for i, p in enumerate(parts)]

    releases: dict[str, list[FailureData]] = {}
    for data in sorted(datasets, key=as_listed):
        if data.product is not None and data.release is not None:
            releases.setdefault(data.product, []).append(data)
    for found in releases.values():
        if all(data.start for data in found):
            found.sort(key=lambda data: data.start.replace(tzinfo=None) if data.start else 0)
    return releases


def highest(releases: Sequence[FailureData], products: Mapping[str, Sequence[str]]) -> FailureData:
    """The newest of a product's releases by its label. A patch of an older one may have begun later."""

    def rank(data: FailureData) -> tuple[int, list[int]]:
        place = product_of(data.name, products)
        return place[1] if place else 0, [
            int(number) for number in re.findall(r"\d{1,9}", data.release or "")
        ]

    return max(reversed(releases), key=rank)


def stage_of(data: FailureData, has_successor: bool) -> Stage | None:
    """None for a data set of no product. A product's newest release is always live."""
    if data.product is None:
        return None
    if data.release is None or (has_successor and data.failures < _FEWEST_REPORTS):
        return "tiny"
    recent = _QUIET_WEEKS * (calendar_week(data) or data.period_length)
    lately = data.counts[data.times > data.end - recent].sum()
    quiet = lately <= max(_QUIET_SHARE * recent * data.failures / busy_span(data, data.times), 1)
    return "finished" if has_successor and quiet else "live"


def reports_key(data: FailureData, scenarios: Iterable[ReleaseSettings]) -> tuple[object, ...]:
    """A key that changes with a release's own reports, and otherwise only every few weeks.

    Strays and the wording of doubts change from night to night, so they count only as far as a verdict goes.
    """
    events = data.counts if data.closed is None else data.counts + data.closed
    reported = data.head(max(int(np.flatnonzero(events).max(initial=0)) + 1, min(data.periods, 2)))
    if data.kind == "counts" and data.start:  # the last of those periods may still be under way
        reported = replace(reported, times=np.append(reported.times[:-1], reported.times[-2:-1].sum() + 1))
    reported = replace(reported, doubts=(), planned_effort=data.planned_effort, known_total=data.known_total)
    broken = [
        data.open_with_strays(limit.where) > limit.open_target
        for settings in scenarios
        for limit in settings.limits.values()
        if limit.open_target is not None
    ]
    turns = data.end / (_WEEKS_BETWEEN_ANALYSES * (calendar_week(data) or data.period_length))
    own_night = zlib.crc32(data.name.encode(errors="replace")) / 2**32  # so that they are not all due at once
    return reported.fingerprint, len(data.doubts), broken, int(turns + own_night)
