"""The columns that make up one series of a table of counts or failure times."""

from dataclasses import dataclass

from srgm_lib.reading.cells.dates import holds_dates
from srgm_lib.reading.cells.table import Column, Table
from srgm_lib.reading.options import ReadOptions
from srgm_lib.reading.vocabulary.headings import Role
from srgm_lib.reading.vocabulary.words import normal


@dataclass(frozen=True)
class Series:
    """The columns of one data set. Without `count`, each row is a failure."""

    label: str = ""
    time: Column | None = None
    count: Column | None = None
    effort: Column | None = None
    length: Column | None = None
    indicator: Column | None = None
    twin: Column | None = None  # the same figures in their other form, cumulative or not, as a check
    opening: Column | None = None  # each period's start, where `time` is its end
    fixed: Column | None = None
    backlog: Column | None = None  # the bugs that are open at each period's end
    covariates: tuple[Column, ...] = ()  # each may also be the time or the effort

    @property
    def is_rsrat(self) -> bool:
        """Rsrat's and pysrat's `time` and `fault` are both per row."""
        return [normal(column.name) for column in (self.time, self.count) if column] == ["time", "fault"]

    def used(self) -> dict[str, Column]:
        roles = {"time": self.time, "count": self.count, "effort": self.effort, "start": self.opening}
        roles |= {"length": self.length, "indicator": self.indicator, "check": self.twin}
        roles |= {"closed": self.fixed, "open": self.backlog}
        return {role: column for role, column in roles.items() if column is not None}

    def moved(self, old: Table, new: Table) -> "Series":
        """The same series in `new`, which holds some rows of `old`."""
        twins = dict(zip(old.columns, new.columns, strict=True))
        columns = {name: twins[column] for name, column in vars(self).items() if isinstance(column, Column)}
        return Series(self.label, **columns, covariates=tuple(twins[column] for column in self.covariates))


def having(columns: list[Column], *roles: Role) -> list[Column]:
    return [column for role in roles for column in columns if column.heading.role is role]


def is_dated(column: Column, options: ReadOptions) -> bool:
    """Numbers are dates under a name such as Date, and under Week where none could be a week's number."""
    return holds_dates(column, options, numbers_too=column.heading.role in (Role.DATE, Role.PERIOD))
