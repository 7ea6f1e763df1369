"""srgm.toml: its keys, and the checks that run before any work starts."""

import tomllib
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import Field, PrivateAttr

from srgm_lib.connectors.settings import TrackerSettings
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.ranking import RankingSettings
from srgm_lib.options import Options, explained, merged
from srgm_lib.pipeline.destinations import NotifySettings, PublishSettings
from srgm_lib.reading import ReadOptions
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.release.terms import NonNegative, Positive
from srgm_lib.results import METHODS, Method

CONFIG_NAME = "srgm.toml"
DEFAULT_SCENARIO = "default"
Given = dict[str, dict[str, float]]
_Value = TypeVar("_Value")


class SensitivitySettings(Options):
    """Which sensitivities are computed, for the policy behind the advice."""

    models: int = Field(3, ge=0, description="How many of each data set's leading models.")
    pairs: tuple[tuple[str, str], ...] = Field(
        (("a", "r"), ("c2", "c3")), description="Parameters that are also moved together."
    )


class RunSettings(Options):
    """How a run is carried out. None of these changes a result."""

    workers: int | None = Field(None, ge=1, description="Worker processes. Default: one for each core.")
    dask: str | None = Field(None, description="Run on Dask: `local`, or a scheduler's address.")
    batch_above: int = Field(500, ge=0, description="With more pairs than this, a task takes several.")
    fit_time_limit: Positive = Field(300.0, description="Seconds for one fit with its back-test.")
    lock_wait: NonNegative = Field(
        30.0,
        description="Seconds to wait for another srgm, or for a SQL client that is writing to the warehouse.",
    )
    cron: str = Field("0 2 * * *", description="When `srgm serve` reanalyses, in local time.")
    keep_fits_days: Positive | None = Field(
        None, description="Days after which a run drops fits that newer ones have replaced. Default: never."
    )
    keep_days: Positive = Field(
        30.0,
        description="Days for which srgm's own Prefect database keeps a run's task runs, logs and events.",
    )
    slip_periods: NonNegative = Field(
        1.0, description="A date to plan on that moves later by more than this many periods emits an event."
    )


class DatasetSettings(Options):
    """What holds for one data set, or for all that match a pattern."""

    release: dict[str, Any] = Field({}, description="Keys of `[release]` that differ for it.")
    given: Given = Field({}, description="Keys of `given` that differ for it.")
    planned_effort: tuple[NonNegative, ...] | None = Field(
        None, description="The effort planned for each coming period; the last figure carries on."
    )
    known_total: Positive | None = Field(
        None, description="The faults eventually found, where known, to score the estimated totals."
    )


class Config(Options):
    """Paths are relative to the file."""

    sources: tuple[str, ...] = Field(
        (), description="Files and folders to analyse. With no tracker either, the bundled data."
    )
    db: str = Field("srgm.duckdb", description="The warehouse.")
    report: str | None = Field(
        None, description='The report; "" for none. Default: `srgm-report.html` beside `srgm.duckdb`.'
    )
    models: tuple[str, ...] = Field(
        ("*",),
        min_length=1,
        description="Names, or patterns with `*`. `*` alone leaves out those that run only when named.",
    )
    methods: tuple[Method, ...] = Field(METHODS, min_length=1, description="`mle`, `lse` or both.")
    model_modules: tuple[str, ...] = Field(
        (), description="Modules or .py files that declare your own models."
    )
    given: Given = Field({}, description="By law, the parameters that failures cannot identify.")
    backtest_origins: int = Field(8, ge=0, description="Refits in each back-test; 0 turns back-tests off.")
    seed: int = Field(0, ge=0, description="Seeds the forecast and the u-plots.")
    read: ReadOptions = Field(ReadOptions(), description="How files are read.")
    files: dict[str, dict[str, Any]] = Field({}, description="By file name or pattern, keys of `[read]`.")
    release: ReleaseSettings = Field(ReleaseSettings(), description="Costs and targets.")
    datasets: dict[str, DatasetSettings] = Field({}, description="By data set name or pattern, what differs.")
    scenarios: dict[str, dict[str, Any]] = Field({}, description="By name, keys of `[release]` to compare.")
    ranking: RankingSettings = Field(RankingSettings(), description="How models are ranked.")
    sensitivity: SensitivitySettings = Field(SensitivitySettings(), description="What is varied.")
    run: RunSettings = Field(RunSettings(), description="How a run is carried out.")

    products: dict[str, tuple[str, ...]] = Field(
        {}, description="By product, the data sets that are its releases: names or patterns, oldest first."
    )

    trackers: dict[str, TrackerSettings] = Field(
        {}, description="By data set name, the trackers to pull from."
    )
    notify: NotifySettings | None = Field(None, description="A message to the team after a run.")
    publish: PublishSettings | None = Field(None, description="A mirror of the views in PostgreSQL.")

    _path: Path | None = PrivateAttr(None)
    _targets: dict[str, Any] = PrivateAttr({})

    @classmethod
    def load(cls, path: Path | str | None = None) -> Self:
        """The given file, else srgm.toml in the current folder, else the defaults."""
        file = Path(path or CONFIG_NAME)
        if path is None and not file.exists():
            return cls()
        try:
            keys = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise SettingsError(f"{file}: {error.strerror}") from None
        except ValueError as error:
            raise SettingsError(f"{file}: {error}") from None
        with explained(f"{file}: "):
            config = cls.model_validate(keys)
        config._path = file  # noqa: SLF001 - its own class
        config._check_overrides()  # noqa: SLF001
        return config

    def with_targets(self, keys: Mapping[str, Any]) -> Self:
        """With keys of `[release]` that stand over that table and over each data set's own."""
        config = self.model_copy()
        config._targets = dict(keys)  # noqa: SLF001 - its own class
        config._check_overrides()  # noqa: SLF001
        return config

    @property
    def prefix(self) -> str:
        """What a message about one of these keys starts with."""
        return f"{self._path}: " if self._path else ""

    @property
    def folder(self) -> Path:
        return self._path.parent if self._path else Path()

    @property
    def pulls_folder(self) -> Path:
        """Where the trackers' reports are kept between pulls."""
        return self.folder / ".srgm-pulls"

    def locate(self, path: str) -> Path:
        return self.folder / Path(path).expanduser()

    def warehouse_path(self, db: Path | str | None = None) -> Path:
        return Path(db).expanduser() if db else self.locate(self.db)

    def report_path(self, warehouse: Path) -> Path | None:
        if self.report is None:
            return warehouse.with_name(f"{warehouse.stem}-report.html")
        return self.locate(self.report) if self.report else None

    def read_options(self, file: Path | None, flags: Mapping[str, Any]) -> ReadOptions:
        keys = self.read.model_dump(exclude_unset=True)
        layers = [
            changes
            for pattern, changes in _by_specificity(self.files)
            if file and (file.name == pattern or file.absolute().match(pattern))
        ]
        with explained():
            options = ReadOptions()
            for changes in (keys, *layers):
                options = options.updated(self.located(changes))
            return options.updated(flags)

    def located(self, read: Mapping[str, Any]) -> dict[str, Any]:
        """Keys of `[read]`, with their path taken from this file's folder."""
        return {**read, **({"tags": str(self.locate(read["tags"]))} if read.get("tags") else {})}

    def overrides(self, dataset: str) -> list[DatasetSettings]:
        """The tables that apply to a data set. A later one stands over an earlier one."""
        return [table for pattern, table in _by_specificity(self.datasets) if matches(dataset, pattern)]

    def given_for(self, dataset: str, base: Given) -> Given:
        for changes in (self.given, *(table.given for table in self.overrides(dataset))):
            base = merged(base, changes)
        return base

    def scenarios_for(self, dataset: str, base: ReleaseSettings) -> dict[str, ReleaseSettings]:
        """The data set's own release settings, and each scenario laid over them."""
        layers = [self.release.model_dump(exclude_unset=True), *(t.release for t in self.overrides(dataset))]
        with explained(f"{self.prefix}datasets.{dataset}.release: "):
            settings = {DEFAULT_SCENARIO: base.updated(*layers)}
        with explained():
            settings[DEFAULT_SCENARIO] = settings[DEFAULT_SCENARIO].updated(self._targets)
        for name, changes in self.scenarios.items():
            with explained(f"{self.prefix}scenarios.{name}{f' (for {dataset})' if dataset else ''}: "):
                settings[name] = settings[DEFAULT_SCENARIO].updated(changes)
        return settings

    def unmatched(self, datasets: Sequence[str]) -> list[str]:
        """A warning for each name or pattern that fits none of these data sets."""
        named = [(f"datasets.{pattern}", pattern) for pattern in self.datasets]
        named += [(f"products.{name}: {p}", p) for name, patterns in self.products.items() for p in patterns]
        return [
            f"{self.prefix}{place} matches no data set"
            for place, pattern in named
            if not any(matches(dataset, pattern) for dataset in datasets)
        ]

    def filters_for(self, dataset: str) -> set[tuple[str, ...]]:
        """The filters of the data set's exit criteria, in any scenario."""
        scenarios = self.scenarios_for(dataset, ReleaseSettings()).values()
        return {limit.where for settings in scenarios for limit in settings.criteria.values() if limit.where}

    def _check_overrides(self) -> None:
        if DEFAULT_SCENARIO in self.scenarios:
            raise SettingsError(
                f"{self.prefix}scenarios.{DEFAULT_SCENARIO}: that name stands for [release] itself"
            )
        for pattern, changes in self.files.items():
            if not pattern.strip("./"):
                raise SettingsError(f"{self.prefix}files: {pattern!r} is no file name or pattern")
            with explained(f"{self.prefix}files.{pattern}: "):
                ReadOptions.model_validate(changes)
        for dataset in self.datasets or ("",):
            for where in self.filters_for(dataset):
                with explained(f"{self.prefix}criteria: "):
                    ReadOptions(where=where)


def matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern)


def _by_specificity(tables: Mapping[str, _Value]) -> list[tuple[str, _Value]]:
    """Patterns in the file's order, then plain names."""
    return sorted(tables.items(), key=lambda item: not any(mark in item[0] for mark in "*?"))
