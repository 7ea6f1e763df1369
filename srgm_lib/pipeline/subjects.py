"""Each data set with all that its advice rests on. No model is needed for that, so none is loaded."""

import tomllib
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import TYPE_CHECKING

from srgm_lib.data import FailureData
from srgm_lib.pipeline.config import Config, DatasetSettings
from srgm_lib.pipeline.products import Stage, highest, in_order, stage_of, with_product
from srgm_lib.pipeline.sources import Ingested, Problem, set_aside
from srgm_lib.release.defaults import field_week
from srgm_lib.release.settings import ReleaseSettings

if TYPE_CHECKING:
    from srgm_lib.forecasting.futures import Futures


@dataclass(frozen=True)
class Subject:
    data: FailureData
    scenarios: dict[str, ReleaseSettings]
    seed: int
    earlier: tuple[FailureData, ...] = ()  # the releases of its product that began or shipped before it
    stage: Stage | None = None

    @property
    def is_live(self) -> bool:
        """False for a product's finished and tiny releases."""
        return self.stage in (None, "live")

    @property
    def is_judged(self) -> bool:
        return self.is_live and self.data.ship_time is None

    @property
    def is_shown(self) -> bool:
        """Whether its answer matters today: it is judged, or in its first weeks in the field."""
        data, weeks = self.data, max(settings.field_weeks for settings in self.scenarios.values())
        return (
            self.is_live
            if data.ship_time is None
            else data.end + 1e-9 < data.ship_time + weeks * field_week(data)
        )

    @property
    def basis(self) -> tuple[object, ...]:
        """All that its answers depend on, beside the code."""
        contents = [data.fingerprint for data in (self.data, *self.earlier)]
        return contents, self.settings, self.seed

    @property
    def settings(self) -> dict[str, str]:
        return {name: settings.model_dump_json() for name, settings in self.scenarios.items()}

    def futures(self) -> "Futures":
        from srgm_lib.forecasting.futures import Futures

        return Futures.of(self.data, self.earlier, self.seed)


def subjects_of(ingested: Ingested, config: Config) -> tuple[list[Subject], list[Problem]]:
    """A subject for each data set that its settings fit, and a problem for each of the others."""
    from srgm_lib.forecasting.releases.weekly import unit_ratio

    subjects, problems = {}, list(ingested.problems)
    for data in ingested.datasets:
        with set_aside(data.provenance.source, problems, data.name):
            subjects[data.name] = _on_its_own(with_product(data, config.products), config, ingested.bundled)
    for releases in in_order([subject.data for subject in subjects.values()], config.products).values():
        newest = (releases[-1], highest(releases, config.products))
        for place, data in enumerate(releases):
            stage = stage_of(data, has_successor=data not in newest)
            subject = subjects.pop(data.name)
            with set_aside(data.provenance.source, problems, data.name):
                # A release that is long in test is overtaken by others, which then belong to its bar.
                overtaking = [each for each in releases[place + 1 :] if each.shipped and not data.shipped]
                earlier = tuple(map(_without_parts, (*releases[:place], *overtaking)))
                for other in earlier:
                    unit_ratio(data, other)
                subjects[data.name] = replace(subject, earlier=earlier, stage=stage)
    found = (subjects[data.name] for data in ingested.datasets if data.name in subjects)
    return [
        each if each.is_judged else replace(each, data=_without_parts(each.data)) for each in found
    ], problems


def _without_parts(data: FailureData) -> FailureData:
    """Only a judged answer needs them, and their ages would be stored anew each night."""
    return replace(data, parts=()) if data.parts else data


def bundled_settings(data: FailureData) -> DatasetSettings:
    text = files("srgm_lib.samples").joinpath("settings.toml").read_text(encoding="utf-8")
    return Config.model_validate(tomllib.loads(text)).datasets.get(data.name, DatasetSettings())


def _on_its_own(data: FailureData, config: Config, bundled: bool) -> Subject:
    for table in config.overrides(data.name):
        data = replace(data, **table.model_dump(include={"planned_effort", "known_total"}, exclude_none=True))
    base = ReleaseSettings.model_validate(bundled_settings(data).release if bundled else {})
    scenarios = config.scenarios_for(data.name, base)
    for settings in scenarios.values():
        settings.terms(data)  # refuses a life cycle that is already over
    return Subject(data, scenarios, config.seed, stage=stage_of(data, has_successor=False))
