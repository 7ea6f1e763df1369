"""A study, which is a data set with its settings and reuse keys, and how a config gives one."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError, SrgmError
from srgm_lib.fitting.estimate import given_naturals, obstacle
from srgm_lib.fitting.ranking import RankingSettings
from srgm_lib.models.catalogue import BUILT_IN, MODELS, look_up, select
from srgm_lib.models.curves import declared_parameters
from srgm_lib.models.families.phase_type import PhaseModel
from srgm_lib.models.plugins import Plugin, load_plugins
from srgm_lib.pipeline.config import Config, Given, SensitivitySettings
from srgm_lib.pipeline.products import reports_key
from srgm_lib.pipeline.subjects import Subject, bundled_settings
from srgm_lib.pipeline.worker import warm_up
from srgm_lib.release.policies import POLICIES
from srgm_lib.release.terms import Terms
from srgm_lib.results import Method
from srgm_lib.version import CodeVersion

CODE = CodeVersion.of()  # taken on import, as the files may change under a process that lives on


@dataclass(frozen=True)
class Study:
    """One data set with every setting that bears on its results."""

    subject: Subject
    terms: Mapping[str, Terms]  # by scenario
    models: tuple[str, ...]
    methods: tuple[Method, ...]
    given: Given
    origins: int
    ranking: RankingSettings
    sensitivity: SensitivitySettings
    plugins: Mapping[str, Plugin] = field(default_factory=dict)  # by the name of a model that it declares
    code: CodeVersion = CODE  # of the process that designed the study

    @property
    def data(self) -> FailureData:
        return self.subject.data

    @cached_property
    def _fitted_content(self) -> str:
        """The fingerprint of what a fit sees: neither closings, filters nor doubts."""
        unseen: dict[str, Any] = dict.fromkeys(("release", "closed", "calendar", "shipped", "planned"))
        return replace(
            self.data, **unseen, subsets={}, doubts=(), strays=(), suspects=(), unfixed=0, parts=()
        ).fingerprint

    def applies(self, model: str) -> bool:
        """False where it shows without fitting that the model cannot apply to the data, by any method."""
        return not all(obstacle(look_up(model), self.data, method) for method in self.methods)

    def given_to(self, model: str) -> dict[str, float]:
        return self.given.get(model.partition("@")[0], {})

    def fit_key(self, model: str, method: Method) -> str:
        """The reuse key of one fit with its back-test: a digest of its code, data and settings."""
        return _digest(self.code.fits, self._fitted_content, model, method, self._fit_settings(model))

    def _fit_settings(self, model: str) -> tuple[object, ...]:
        source = self.plugins[model].digest if model in self.plugins else None
        return sorted(self.given_to(model).items()), self.origins, self.subject.seed, source

    @property
    def fit_keys(self) -> dict[tuple[str, Method], str]:
        return {
            (model, method): self.fit_key(model, method) for model in self.models for method in self.methods
        }

    @cached_property
    def key(self) -> str:
        """The reuse key of all the study's results: fits, ranks, policies, forecasts and advice.

        That of a finished, tiny or long shipped release stays the same while only quiet days are added.
        """
        subject = self.subject
        shipped = [data.shipped for data in (self.data, *subject.earlier)]
        basis = (
            subject.basis
            if subject.is_shown
            else (reports_key(self.data, subject.scenarios.values()), shipped, subject.settings, subject.seed)
        )
        fits = [(model, self._fit_settings(model)) for model in self.models], self.methods
        options = (self.ranking.weights, self.ranking.criterion, self.sensitivity.model_dump_json())
        return _digest(self.code.studies, basis, fits, options)

    def prepare(self) -> None:
        """Load the user's models and the kernels in this process, which must have the study's code."""
        if self.code != CODE:
            raise SrgmError("a worker has other srgm code than the run; install the same version on both")
        for plugin in set(self.plugins.values()):
            plugin.load()
        warm_up()
        if any(isinstance(look_up(model).law, PhaseModel) for model in self.models):
            warm_up("phase_type_1")


class Designer:
    """Makes studies from a config. It refuses a wrong model or parameter name before any work starts."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._plugins = load_plugins(config.model_modules, config.folder)
        known = BUILT_IN.keys() | self._plugins.keys()
        chosen, self._named = select(config.models, known), select(set(config.models) - {"*"}, known)
        # Laws on one effort curve go side by side, so that a batch fits that curve once.
        self.models = tuple(sorted(chosen, key=lambda name: look_up(name).effort_curve or ""))
        self._check_given()
        self._check_pairs()

    def study(self, subject: Subject, bundled: bool = False) -> Study:
        config, data = self._config, subject.data
        return Study(
            subject=subject,
            terms={name: settings.terms(data) for name, settings in subject.scenarios.items()},
            models=tuple(m for m in self.models if m in self._named or look_up(m).runs_unnamed(data)),
            methods=tuple(dict.fromkeys(config.methods)),
            given=config.given_for(data.name, bundled_settings(data).given if bundled else {}),
            origins=config.backtest_origins,
            ranking=config.ranking,
            sensitivity=config.sensitivity,
            plugins=self._plugins,
        )

    def _check_given(self) -> None:
        for given in (self._config.given, *(table.given for table in self._config.datasets.values())):
            for law, values in given.items():
                try:
                    if look_up(law).effort_curve is not None:
                        raise SettingsError("name the law alone, without its effort curve")
                    given_naturals(look_up(law).law, values)
                except SettingsError as error:
                    raise SettingsError(f"{self._config.prefix}given.{law}: {error}") from None

    def _check_pairs(self) -> None:
        known = {name for entry in MODELS.values() for name in declared_parameters(entry)}
        known.update(*(policy.sensitive_settings for policy in POLICIES.values()))
        for name in {name for pair in self._config.sensitivity.pairs for name in pair} - known:
            raise SettingsError(
                f"{self._config.prefix}sensitivity.pairs: no model or cost parameter is named {name}"
            )


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
