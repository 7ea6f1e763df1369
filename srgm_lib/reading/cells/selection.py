"""The options that choose rows: `where` and `group_by`."""

import operator
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from srgm_lib.errors import SettingsError
from srgm_lib.reading import limits
from srgm_lib.reading.cells.dates import holds_dates, moments
from srgm_lib.reading.cells.numbers import loose_numbers, readings
from srgm_lib.reading.cells.table import Column, Mask, Table, listed, quote
from srgm_lib.reading.option_dates import parse_bound
from srgm_lib.reading.options import CONDITION, ReadOptions, flag
from srgm_lib.reading.vocabulary import fields

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ADDRESS = re.compile(r"\w@[\w-]+\.[a-zA-Z]{2}")
NO_GROUP = "none"


class Condition(NamedTuple):
    """A test on a column, such as Priority=High|Highest."""

    column: str
    test: str
    value: str

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = CONDITION.fullmatch(text)
        if parts is None:
            raise SettingsError(f"write {text!r} as COLUMN=VALUE, or with one of != ~ !~ < <= > >=")
        return cls(parts["column"], parts["test"], parts["value"].strip())


def is_off(value: str | None) -> bool:
    return value is not None and value.strip().lower() == "none"


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def any_of(columns: list[Column], test: Callable[[str], object], rows: int) -> Mask:
    found = np.zeros(rows, dtype=bool)
    for column in columns:
        found |= column.matches(test)
    return found


def conditions(table: Table, options: ReadOptions) -> list[tuple[str, Mask]]:
    """For each test, the reason to give for rows that fail it, and the rows that pass."""
    results = []
    for text in options.where:
        condition = Condition.parse(text)
        columns = table.named(condition.column, flag("where"))
        rows = passing(table, columns, condition, options)
        if not rows.any():
            values = "" if is_private(columns[0]) else f"; it holds {listed(columns[0].distinct[0], 8)}"
            raise table.error(f"no row passes {flag('where')} on {quote(columns[0].name)}{values}")
        # The value stays out of the reason, since it may be a person's name.
        results.append((f"filtered by {columns[0].name}", rows))
    return results


def groups(table: Table, columns: list[Column], among: Mask, lists: bool = True) -> dict[str, Mask]:
    """The rows of each value. With `lists`, a row with several versions or components belongs to each."""
    refuse_private(table, columns[0], "group_by")
    names: dict[str, str] = {}
    members: dict[str, Mask] = {}
    for column in columns:
        values, codes = column.distinct
        used = np.unique(codes[among])
        for code in used:
            labels = re.split(r"; |, ?", values[code]) if lists else [values[code]]
            for label in filter(None, map(str.strip, labels)):
                key = folded(label)
                names.setdefault(key, unicodedata.normalize("NFC", label))
                advice = f"choose another column for {flag('group_by')}"
                limits.check(table.source, len(names), limits.DATA_SETS, "groups or more", advice)
                members[key] = members.get(key, False) | ((codes == code) & among)
    found = {names[key]: members[key] for key in sorted(members, key=_natural)}
    ungrouped = among & ~np.any([np.zeros_like(among), *found.values()], axis=0)
    if ungrouped.any():
        found[NO_GROUP] = found.get(NO_GROUP, False) | ungrouped
    return found


def _natural(text: str) -> list[tuple[int, str]]:
    """Sort 1.9 before 1.10."""
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", text)]


def is_private(column: Column) -> bool:
    return fields.PRIVATE.within(column.name)


def refuse_private(table: Table, column: Column, option: str) -> None:
    """For a column whose values would be stored as names."""
    if is_private(column) or fields.PEOPLE.within(column.name) or any(map(_ADDRESS.search, column.sample)):
        cause = f"{quote(column.name)} holds people or text, which are never stored"
        raise table.error(f"{cause}; choose another column for {flag(option)}")


def passing(table: Table, columns: list[Column], condition: Condition, options: ReadOptions) -> Mask:
    _, test, value = condition
    if test in _COMPARISONS:
        return _compared(table, columns[0], test, value, options)
    wanted = {folded(each) for each in value.split("|")}

    def matches(cell: str) -> bool:
        if "~" in test:
            return any(each in folded(cell) for each in wanted)
        return not wanted.isdisjoint(map(folded, [cell, *fields.split_labels(cell)]))

    found = any_of(columns, matches, len(table))
    if "" in wanted and len(columns) > 1:  # a field that is spread over columns is empty if all of them are
        filled = any_of(columns, bool, len(table))
        found = ~filled | any_of(columns, lambda cell: cell and matches(cell), len(table))
    return ~found if test.startswith("!") else found


def _compared(table: Table, column: Column, test: str, value: str, options: ReadOptions) -> Mask:
    bound: Any
    if number := readings(value):
        return np.asarray(
            _COMPARISONS[test](loose_numbers(table, column, options), next(iter(number.values())))
        )
    try:
        bound = parse_bound(value)
    except ValueError:
        bound = None
    if bound is None or isinstance(bound, float) or not holds_dates(column, options, numbers_too=True):
        raise table.error(f"{flag('where')} compares only numbers, and dates with a date such as 2025-03-31")
    precision = "D" if len(value) == 10 else "s"
    found = moments(table, column, options).astype(f"datetime64[{precision}]")
    return np.asarray(_COMPARISONS[test](found, np.datetime64(bound.replace(tzinfo=None))))
