"""The dates on which releases shipped or are meant to, and the data sets that they belong to."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import NamedTuple

from srgm_lib.data import FailureData
from srgm_lib.errors import DataError
from srgm_lib.reading.cells.table import listed
from srgm_lib.reading.option_dates import parse_shipped
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.tags import tags_in
from srgm_lib.reading.vocabulary.versions import Version, final_release, releases_in

GIVEN = "your settings"


class ShipDate(NamedTuple):
    label: str
    day: date
    source: str  # such as "the tag v4.1"
    is_planned: bool = False


def known_dates(options: ReadOptions) -> list[ShipDate]:
    """The weightiest first: the user's, the last of them first; then the tags, and the tracker's."""
    given = [ShipDate(*parse_shipped(text), GIVEN) for text in reversed(options.shipped)]
    tagged = (
        [ShipDate(tag, day, f"the tag {tag}") for tag, day in tags_in(options.tags)] if options.tags else []
    )
    listed_by_tracker = sorted((ShipDate(*each) for each in options.tracker_dates), key=lambda each: each.day)
    return given + tagged + listed_by_tracker


def matched(labels: Sequence[str], dates: Iterable[ShipDate], may_borrow: bool = True) -> dict[str, ShipDate]:
    """By label, the date of each of one product's releases that has one. Having shipped beats a plan."""
    versions = {label: min(named) for label in labels if (named := releases_in(label))}
    found: dict[str, ShipDate] = {}
    by_kind: dict[tuple[bool, str], list[ShipDate]] = defaultdict(list)
    for each in dates:
        by_kind[each.is_planned, each.source.removesuffix(each.label)].append(each)
    for _, kind in sorted(by_kind.items(), key=lambda item: item[0][0]):
        found = _within_one_name(versions, kind, may_borrow) | found
    return found


def _within_one_name(
    versions: dict[str, Version], dates: Sequence[ShipDate], may_borrow: bool
) -> dict[str, ShipDate]:
    """A clone may tag several products, and another's 4.1 must not pass for this one's.

    So the dates are those under the labels' own product name. Failing that they are of one other name,
    which fits more of the labels than any else.
    """
    by_name: dict[str, dict[Version, ShipDate]] = defaultdict(dict)
    for each in dates:
        named = releases_in(each.label)
        if version := min(named, default=None) if each.source == GIVEN else final_release(each.label):
            by_name[_product(version)].setdefault(version._replace(family=""), each)

    def under(name: str | None) -> dict[str, ShipDate]:
        return {
            label: found
            for label, version in versions.items()
            if name is None or (version.numbers and "" in (name, _product(version)))
            if (
                found := by_name[_product(version) if name is None else name].get(version._replace(family=""))
            )
        }

    if (own := under(None)) or not may_borrow:
        return own
    best, second, *_ = sorted([{}, {}, *map(under, list(by_name))], key=len, reverse=True)
    return best if len(best) > len(second) else {}


def _product(version: Version) -> str:
    return re.sub(r"\b(v|ver|versions?|r|rel|releases?|tags?)\b", "", version.family).strip()


def with_ship_dates(datasets: Sequence[FailureData], options: ReadOptions) -> list[FailureData]:
    """One file's data sets, each with its date. One that the user dates by its name becomes a release."""
    if not (dates := known_dates(options)):
        return list(datasets)
    given = {each.label: each for each in reversed(dates) if each.source == GIVEN}
    if "" in given and len(datasets) > 1:
        raise DataError(
            f"{datasets[0].provenance.source}: there are several data sets, so say which one shipped, "
            f"as in {flag('shipped', 'LABEL=DATE')}"
        )
    products: dict[str | None, list[FailureData]] = defaultdict(list)
    for data in datasets:
        if data.release is not None:
            products[data.product].append(data)
    dated = {data.name: data for data in datasets}
    for releases in products.values():
        labels = [str(data.release) for data in releases]
        found = matched(labels, dates, may_borrow=are_of_one_product(datasets))
        dated |= {data.name: _dated(data, found.get(str(data.release)), options) for data in releases}
    for data in datasets:
        if own := given.get(data.name) or given.get(""):
            dated[data.name] = _dated(replace(data, release=data.release or data.name), own, options)
    for releases in products.values():
        dated |= _naming_the_undated([dated[data.name] for data in releases])
    return list(dated.values())


def are_of_one_product(datasets: Iterable[FailureData]) -> bool:
    versions = (version for data in datasets for version in releases_in(data.release or ""))
    return len({version.family for version in versions if version.numbers}) < 2


def _dated(data: FailureData, found: ShipDate | None, options: ReadOptions) -> FailureData:
    if found is None:
        return data
    if data.start is None:
        return _warned(data, f"{data.name} has no dates, so its ship date ({found.day}) is left out.")
    moment = datetime.combine(found.day, time())
    told = replace(data.provenance, ship_source=found.source)
    if not found.is_planned and data.time_at(moment) < data.end:
        return replace(data, shipped=moment, planned=None, provenance=told)
    if not found.is_planned and options.end is None and found.day <= date.today():
        # The end was only taken from the last report, and the release is known to be out.
        late = f"{data.name} shipped on {found.day}, after the last report; no later one is counted."
        return _warned(replace(data.quiet_until(data.time_at(moment)), shipped=moment, provenance=told), late)
    if found.is_planned:
        return replace(data, planned=moment, provenance=told)
    if found.source != GIVEN:  # on the last day of the data, nobody knew of it
        return data
    ahead = (
        f"{data.name} has not shipped by the end of the data, so {found.day} is taken as its planned date."
    )
    return _warned(replace(data, shipped=None, planned=moment, provenance=told), ahead)


def _naming_the_undated(releases: Sequence[FailureData]) -> dict[str, FailureData]:
    """The newest may well be in test, but any other without a date is lost to the bar, and still gated."""
    lacking = [str(data.release) for data in releases[:-1] if not (data.shipped or data.planned)]
    if not lacking:
        return {}
    hint = (
        f"No ship date is known for {listed(lacking)}; if out, give {flag('shipped', f'{lacking[-1]}=DATE')}."
    )
    return {
        data.name: replace(data, provenance=replace(data.provenance, hints=(*data.provenance.hints, hint)))
        for data in releases
        if not data.shipped
    }


def with_unmatched_named(datasets: Sequence[FailureData], given: Iterable[str]) -> list[FailureData]:
    """The data sets, with a warning for the user's dates that fit none of them."""
    labels = [data.release for data in datasets if data.release]
    versions = {version._replace(family="") for label in labels for version in releases_in(label)}
    unmatched = [
        label
        for label in dict.fromkeys(parse_shipped(text)[0] for text in given)
        if label not in ("", *(data.name for data in datasets))
        and versions.isdisjoint(version._replace(family="") for version in releases_in(label))
    ]
    if not unmatched:
        return list(datasets)
    there_are = f"the releases are {listed(labels)}" if labels else f"{flag('by_release')} gives releases"
    warning = f"The ship date of {listed(unmatched)} fits no release, and is left out; {there_are}."
    return [_warned(data, warning) for data in datasets]


def _warned(data: FailureData, warning: str) -> FailureData:
    return replace(data, provenance=replace(data.provenance, warnings=(*data.provenance.warnings, warning)))
