"""Every override of the reader. Command-line flags, `[read]` in srgm.toml and the docs come from here."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime
from typing import Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr, field_validator

from srgm_lib.options import Options
from srgm_lib.reading.option_dates import parse_bound, parse_shipped, parse_span, parse_weekdays

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}
CONDITION = re.compile(
    r"\s*(?P<column>[^=!~<>]*[^=!~<>\s])\s*(?P<test>!=|!~|>=|<=|=|~|>|<)(?P<value>.*)", re.S
)
ALL_COLUMNS = "*"
Confirmable = Literal[
    "dates",
    "complete",
    "versions",
    "filters",
    "formulas",
    "totals",
    "backlog",
    "undated",
    "bursts",
    "closings",
]
CONFIRMABLE = get_args(Confirmable)
TrackerDate = tuple[str, date, str, bool]  # a version, its day, where that is kept, and whether it is a plan


class ReadOptions(Options):
    """How to read a file. Whatever is left unset is worked out from the file itself."""

    sheet: tuple[str, ...] = Field(default=(), description="Read only this sheet of a workbook.")
    encoding: str | None = Field(
        default=None, description="The encoding of a text file, such as cp1252 or shift_jis."
    )
    separator: str | None = Field(
        default=None,
        description="What separates the cells: comma, semicolon, tab, pipe, space or any one character.",
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark in numbers."
    )
    header_line: int | None = Field(
        default=None, ge=0, description="The line that holds the column names, or 0 where there are none."
    )
    orientation: Literal["down", "across"] | None = Field(
        default=None, description="Whether the periods run down the rows or across the columns."
    )
    shape: Literal["counts", "times", "reports"] | None = Field(
        default=None,
        description="What a row is: a period with its count, a failure with its time, or a dated report.",
    )
    time_column: str | None = Field(
        default=None,
        description="The column of periods, failure times or creation dates, or 'none' to number the rows.",
    )
    count_column: tuple[str, ...] = Field(
        default=(), description="A column of failure counts; each is a data set."
    )
    effort_column: tuple[str, ...] = Field(
        default=(),
        description="The column of test effort (one for each count column, or one for all), or 'none'.",
    )
    cumulative: bool | None = Field(default=None, description="Whether the counts are running totals.")
    cumulative_effort: bool | None = Field(default=None, description="Whether the effort is a running total.")
    cumulative_time: bool | None = Field(
        default=None, description="Whether times count from the start, not from the failure or period before."
    )
    time_unit: str | None = Field(
        default=None, description="The unit of the times, such as week or CPU second."
    )
    effort_unit: str | None = Field(default=None, description="The unit of the effort, such as CPU hour.")
    where: tuple[str, ...] = Field(
        default=(),
        description="Keep only rows that pass this test, such as Priority=High|Highest or Component!=Docs.",
    )
    group_by: str | None = Field(
        default=None,
        description="Make a data set of each value in this column, or 'none' to keep the rows together.",
    )
    type_column: str | None = Field(
        default=None,
        description="The column of types or labels that marks bugs, or 'none' to count every type.",
    )
    bug_type: tuple[str, ...] = Field(
        default=(), description="A type or label that counts as a bug, in place of the usual ones."
    )
    resolution_column: str | None = Field(
        default=None,
        description="The column that marks duplicate and invalid reports, or 'none' to count them all.",
    )
    skip_resolution: tuple[str, ...] = Field(
        default=(),
        description="A resolution or label to leave out, besides duplicate, invalid and not a bug.",
    )
    period: Literal["hour", "day", "week", "month"] | None = Field(
        default=None,
        description="The period that reports are counted in; by default a week.",
    )
    start: str | None = Field(
        default=None,
        description="The date (YYYY-MM-DD) on which observation began; earlier reports are left out.",
    )
    end: str | None = Field(
        default=None,
        description="The last day (YYYY-MM-DD), or the time, of observation; later rows are left out.",
    )
    date_marks: Literal["start", "end"] | None = Field(
        default=None, description="Whether the date beside a count is its period's first day or its last."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in dates such as 03/04/25."
    )
    date_format: str | None = Field(
        default=None,
        description="A strptime pattern, such as %Y.%j, for dates in a spelling that is not recognised.",
    )
    time_zone: str | None = Field(
        default=None,
        description="The zone, such as Europe/Berlin, to which dates with an offset are moved; "
        "by default UTC.",
    )

    by_release: bool | None = Field(
        default=None, description="Make a data set of each release, by the version or milestone column."
    )
    release_column: str | None = Field(default=None, description="The column of versions for by_release.")
    smallest_release: int | None = Field(
        default=None, ge=1, description="Versions with fewer reports are gathered; by default at most 20."
    )
    release: str | None = Field(
        default=None, description="Mark the whole file as the one release with this label, such as 4.2."
    )
    closed_column: str | None = Field(
        default=None, description="The column of closing dates or of fixed bugs, or 'none' for no closings."
    )
    open_column: str | None = Field(
        default=None, description="In a table of counts, the column of the bugs that are open in each period."
    )
    cumulative_closed: bool | None = Field(
        default=None, description="Whether the counts of fixed bugs are running totals."
    )
    id_column: str | None = Field(
        default=None,
        description="The column of report ids, whose rows count once, or 'none' to count every row.",
    )
    untyped: Literal["count", "skip"] | None = Field(
        default=None, description="Whether reports that nothing marks as a bug or as other work are counted."
    )
    hidden_rows: Literal["count", "skip"] | None = Field(
        default=None, description="Whether the rows that a workbook hides are counted."
    )
    last_row: Literal["total", "period"] | None = Field(
        default=None, description="What a last row is whose count equals the sum of those above it."
    )
    allow_dips: bool | None = Field(
        default=None, description="Read a running total that dips as reports are withdrawn."
    )
    working_days: str | None = Field(
        default=None, description="The weekdays with testing, such as mon-fri or sun-thu, or 'all'."
    )
    holiday: tuple[str, ...] = Field(default=(), description="A day without testing, such as 2025-12-25.")
    pause: tuple[str, ...] = Field(
        default=(), description="A span without testing, past or planned, such as 2025-12-22..2026-01-02."
    )
    confirm: tuple[str, ...] = Field(
        default=(),
        description=f"Settle a doubt by confirming that the file is right in this: {', '.join(CONFIRMABLE)}.",
    )
    covariates: tuple[str, ...] | None = Field(
        default=None,
        description="Columns of test activity to keep beside the counts, '*' for all other columns of "
        "numbers, or 'none'; by default those of a C-SFRAT file.",
    )
    shipped: tuple[str, ...] = Field(
        default=(), description="A release and the day on which it shipped, such as 4.1=2026-10-02."
    )
    by: str | None = Field(
        default=None,
        description="Show each part's share in the answer, by this column, such as Component or Priority.",
    )
    tags: str | None = Field(default=None, description="A git clone whose tags give the ship dates.")

    _tracker_dates: tuple[TrackerDate, ...] = PrivateAttr(())

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """With these keys changed. Ship dates are added to those that there are."""
        shipped = self.shipped + self.model_validate({"shipped": changes.get("shipped")}).shipped
        keys = self.model_dump(exclude_unset=True) | dict(changes)
        return self.model_validate(keys | ({"shipped": shipped} if shipped else {}))

    @property
    def has_releases(self) -> bool:
        return bool(self.by_release or self.release)

    @property
    def tracker_dates(self) -> tuple[TrackerDate, ...]:
        return self._tracker_dates

    def with_tracker_dates(self, dates: Iterable[TrackerDate]) -> Self:
        options = self.model_copy()
        options._tracker_dates = tuple(dates)  # noqa: SLF001 - its own class
        return options

    @field_validator("shipped", mode="before")
    @classmethod
    def _dated_labels(cls, value: Any) -> Any:
        texts = tuple(_pairs(value)) if isinstance(value, Mapping) else cls._one_or_many(value)
        for text in texts:
            parse_shipped(str(text))
        return tuple(map(str, texts))

    @field_validator("tags", mode="before")
    @classmethod
    def _path(cls, value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator(
        *("sheet", "count_column", "effort_column", "where", "bug_type", "skip_resolution"),
        *("holiday", "pause", "confirm"),
        mode="before",
    )
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        if value is None:
            return ()
        values = value if isinstance(value, list | tuple) else (value,)
        return tuple(str(item) if type(item) in (int, date) else item for item in values)

    @field_validator("covariates", mode="before")
    @classmethod
    def _names_or_none(cls, value: Any) -> Any:
        if value is None:
            return None
        names = cls._one_or_many(value)
        words = [name.strip().lower() for name in names if isinstance(name, str)]
        if "" in words or ("none" in words and len(names) > 1):
            raise ValueError(f"give column names, '*' or only 'none', not {value!r}")
        return () if words == ["none"] else names

    @field_validator("start", "end", "time_column", "group_by", "by", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        # TOML and Python callers have dates and numbers of their own.
        if isinstance(value, date):
            return value.isoformat()
        return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value

    @field_validator("start", "end")
    @classmethod
    def _date_or_time(cls, value: str | None) -> str | None:
        if value is not None:
            parse_bound(value)
        return value

    @field_validator("release", mode="before")
    @classmethod
    def _label(cls, value: Any) -> Any:
        if isinstance(value, float):
            raise ValueError(f"write the label in quotes, since as a number 3.10 is 3.1; got {value!r}")
        if isinstance(value, str) and not value.strip():
            raise ValueError("the label is blank")
        return str(value).strip() if type(value) in (int, str) else value

    @field_validator("working_days", mode="before")
    @classmethod
    def _weekdays(cls, value: Any) -> Any:
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        if isinstance(text, str):
            parse_weekdays(text)
        return text

    @field_validator("holiday", "pause")
    @classmethod
    def _spans(cls, values: tuple[str, ...]) -> tuple[str, ...]:
        for value in values:
            parse_span(value)
        return values

    @field_validator("confirm")
    @classmethod
    def _known_doubts(cls, values: tuple[str, ...]) -> tuple[str, ...]:
        for value in values:
            if value not in CONFIRMABLE:
                raise ValueError(f"{value!r} is none of {', '.join(CONFIRMABLE)}")
        return values

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            if value is not None:
                "".encode(codecs.lookup(value).name)
        except (LookupError, ValueError):
            raise ValueError(f"{value!r} is no known encoding; try utf-8, cp1252 or shift_jis") from None
        return value

    @field_validator("separator")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        mark = value if value is None else SEPARATORS.get(value.lower(), value)
        if mark is not None and (len(mark) != 1 or mark in '"\r\n\0' or not mark.isascii()):
            raise ValueError(f"give comma, semicolon, tab, pipe, space or one ASCII character, not {value!r}")
        return mark

    @field_validator("where")
    @classmethod
    def _conditions(cls, values: tuple[str, ...]) -> tuple[str, ...]:
        for value in values:
            if not CONDITION.fullmatch(value):
                raise ValueError(f"write {value!r} as COLUMN=VALUE, or with one of != ~ !~ < <= > >=")
        return values

    @field_validator("date_format")
    @classmethod
    def _usable_pattern(cls, value: str | None) -> str | None:
        try:
            if value is not None:
                datetime.strptime(datetime(2024, 2, 15, tzinfo=UTC).strftime(value), value)
        except (ValueError, re.error):
            raise ValueError(f"{value!r} is no strptime pattern; give one such as %d.%m.%Y") from None
        return value

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        try:
            if value is not None:
                ZoneInfo(value)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{value!r} is no known time zone; give one such as Europe/Berlin") from None
        return value


def _pairs(table: Mapping[Any, Any], prefix: str = "") -> Iterator[str]:
    """TOML reads the bare key 4.1 as the key 1 of the table 4."""
    for label, day in table.items():
        if isinstance(label, float):
            raise ValueError(f"write the label in quotes, since as a number 3.10 is 3.1; got {label!r}")
        yield from (
            _pairs(day, f"{prefix}{label}.") if isinstance(day, Mapping) else [f"{prefix}{label}={day}"]
        )


def flag(option: str, value: str = "") -> str:
    """How a message names an option: `--date-order dmy (date_order in srgm.toml)`."""
    words = f"--{option.replace('_', '-')} {value}".strip()
    return f"{words} ({option} in srgm.toml)"


def switch(option: str) -> str:
    """How a message names a yes-or-no option."""
    return flag(option, f"or --no-{option.replace('_', '-')}")
