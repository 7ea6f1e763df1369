"""A model whose hazard in each period depends on that period's test activity, and its curve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine.derivative import derivative
from srgm_lib.engine.expression import TIME, ZERO, Expr, column, lift, log_running_sum, variable
from srgm_lib.engine.tape import Tape, record
from srgm_lib.errors import SettingsError
from srgm_lib.models.declaration import Formula, Parameter, Search, signed
from srgm_lib.models.families.family import Family
from srgm_lib.models.forms import from_log_hazard
from srgm_lib.models.shapes import Shape, safe_exp
from srgm_lib.models.tracing import from_natural
from srgm_lib.results import Method

EFFECT_PREFIX = "beta_"
_UNEVEN = 0.11  # of the usual period; February is within it
_PERIODS_AHEAD = 1000  # the hazard stays as it is after this many periods beyond the data


@dataclass(frozen=True, eq=False, kw_only=True)
class HazardModel(Family):
    """Δmᵢ = a(1 − e^(−zᵢ)) exp(−Σ z_k over k < i). Its formulas take the period's number as the time."""

    log_hazard: Formula  # ln z, of i, β·x and the parameters other than β
    effect_unit: Formula | None  # of those parameters: the β that a search axis of 1 stands for
    covariates: tuple[str, ...] | None = None  # None where they are still to be chosen
    declared: "HazardModel | None" = None  # the catalogue's model, of which this is a form

    @classmethod
    def declare(
        cls,
        name: str,
        parameters: Sequence[Parameter],
        log_hazard: Formula,
        search: Search,
        effect_unit: Formula | None = None,
        **texts: Any,
    ) -> Self:
        return cls(
            name,
            parameters,
            log_curve=lambda i, *values: _log_share(log_hazard, len(parameters), i, values),
            searches=(search,),
            log_hazard=log_hazard,
            effect_unit=effect_unit,
            **texts,
        )

    @property
    def plain(self) -> "HazardModel":
        return self.declared or self

    def with_covariates(self, names: Sequence[str]) -> "HazardModel":
        plain = self.plain
        parameters = (*plain.parameters, *(signed(EFFECT_PREFIX + name) for name in names))
        return replace(plain, parameters=parameters, covariates=tuple(names), declared=plain)

    def with_parameters(self, names: Iterable[str]) -> Any:
        return self.with_covariates(
            [n.removeprefix(EFFECT_PREFIX) for n in names if n.startswith(EFFECT_PREFIX)]
        )

    def obstacle(self, data: FailureData, method: Method) -> str | None:
        if data.kind != "counts":
            return "it needs counts per period, not failure times"
        if (np.abs(data.lengths / data.period_length - 1) > _UNEVEN).any():
            return "it needs periods of equal length"
        return None

    def runs_unnamed(self, data: FailureData) -> bool:
        return bool(data.covariates)

    def shape(self, naturals: Mapping[str, float], data: FailureData | None) -> "HazardShape":
        self.check(naturals, data)
        known = {} if data is None else data.covariates
        for name in self.covariates or ():
            if name not in known:
                raise SettingsError(f"{EFFECT_PREFIX}{name} needs data with the covariate {name}")
        return HazardShape.from_naturals(self, naturals, data)


def _log_z(log_hazard: Formula, own: int, i: Expr, values: Sequence[Expr]) -> Expr:
    effect = sum((beta * column(place) for place, beta in enumerate(values[own:])), ZERO)
    return lift(log_hazard(i, effect, *values[:own]))


def _log_share(log_hazard: Formula, own: int, i: Expr, values: Sequence[Expr]) -> Expr:
    return from_log_hazard(log_running_sum(_log_z(log_hazard, own, i, values)))


@cache
def traced_form(plain: HazardModel, covariates: int) -> HazardModel:
    """The model with so many covariates, whatever their names, so that all such subsets share their tapes."""
    (search,), own = plain.searches, len(plain.parameters)

    def to_parameters(span: Expr, *axes: Expr) -> tuple[Expr, ...]:
        values = search.to_parameters(span, *axes[:own])
        unit = 1.0 if plain.effect_unit is None else plain.effect_unit(*values)
        return (*values, *(effect * unit for effect in axes[own:]))

    model = plain.with_covariates([str(place) for place in range(covariates)])
    effects = [
        Parameter(p.name, typical=(-2.0, 2.0), bounds=(-1e4, 1e4), signed=True)
        for p in model.parameters[own:]
    ]
    return replace(model, searches=(Search((*search.axes, *effects), to_parameters),))


@cache
def _hazard_tape(plain: HazardModel, covariates: int, gradient: bool) -> Tape:
    """ln z and ln Σz in each period, each followed by its gradient."""
    parameters = traced_form(plain, covariates).parameters
    log_z = _log_z(plain.log_hazard, len(plain.parameters), TIME, from_natural(parameters))
    inputs = [variable(place) for place in range(len(parameters) if gradient else 0)]
    formulas = log_z, log_running_sum(log_z)
    return record([row for f in formulas for row in (f, *(derivative(f, by) for by in inputs))])


def is_running_total(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() and (steps > 0).sum() > len(steps) / 2)


def carried_on(values: Floats) -> float:
    """A covariate after the data: the mean of its last quarter, or the last value of a running total."""
    return float(values[-1] if is_running_total(values) else values[-max(len(values) // 4, 1) :].mean())


@dataclass(frozen=True, eq=False)
class HazardShape(Shape):
    """The curve along the data's periods and on. The hazard is even within a period."""

    model: HazardModel
    data: FailureData | None

    @property
    def covariates(self) -> tuple[str, ...]:
        return self.model.covariates or ()

    @property
    def effects(self) -> Floats:
        """The β of each covariate."""
        return self.natural[len(self.model.plain.parameters) :]

    @property
    def log_left(self) -> float:
        """ln of the faults that are left today."""
        return self.log_size - safe_exp(self._rows[1, self._seen - 1]) if self._seen else self.log_size

    def next_log_hazard(self, effect: float) -> float:
        """ln z of the period after the data, where its β·x is this."""
        own = self.natural[: len(self.model.plain.parameters)]
        tape = _hazard_tape(self.model.plain, 1, gradient=False)
        return float(tape(np.append(own, [1.0, effect]), np.array([self._seen + 1.0]))[0, 0])

    def log_share(self, x: Floats) -> Floats:
        return log_found(self._log_summed(*self._place(x)))

    def log_slope(self, x: Floats) -> Floats:
        row, part = self._place(x)
        log_rate = self._rows[0, row] - np.log(np.diff(self._edges)[row])
        with np.errstate(over="ignore"):
            return np.asarray(self.log_size + log_rate - np.exp(self._log_summed(row, part)))

    def log_share_with_gradient(self, x: Floats) -> Floats:
        row, part = self._place(x)
        of_period, of_sum = np.split(self._log_hazards(gradient=True), 2)
        log_summed = self._log_summed(row, part)
        with np.errstate(all="ignore"):
            own = np.nan_to_num(np.exp(of_period[0, row] + np.log(part) - log_summed))
            gradient = own * of_period[1:, row] + (1 - own) * of_sum[1:, np.maximum(row - 1, 0)]
            log_share = log_found(log_summed)
            stretch = np.nan_to_num(np.exp(log_summed - np.exp(log_summed) - log_share))
            return np.vstack([log_share, gradient * stretch])

    @cached_property
    def _edges(self) -> Floats:
        edges, length = np.zeros(1), 1.0
        if self.data is not None:
            edges, length = np.append(0.0, self.data.times), self.data.period_length
        return np.append(edges, edges[-1] + length * np.arange(1, _PERIODS_AHEAD + 1))

    @property
    def _seen(self) -> int:
        return 0 if self.data is None else self.data.periods

    def _log_hazards(self, gradient: bool) -> Floats:
        periods = np.arange(1.0, len(self._edges))
        activity = np.empty((len(self.covariates), len(periods)))
        for row, name in zip(activity, self.covariates, strict=True):
            assert self.data is not None
            values = self.data.covariates[name]
            row[: len(values)], row[len(values) :] = values, carried_on(values)
        tape = _hazard_tape(self.model.plain, len(self.covariates), gradient)
        return tape(np.append(self.natural, activity[::-1]), periods)

    @cached_property
    def _rows(self) -> Floats:
        return self._log_hazards(gradient=False)

    def _place(self, x: Floats) -> tuple[Any, Floats]:
        """The period of each time, from 0, and the share of it that has passed."""
        edges = self._edges
        row = np.clip(np.searchsorted(edges, x) - 1, 0, len(edges) - 2)
        return row, (x - edges[row]) / (edges[row + 1] - edges[row])

    def _log_summed(self, row: Any, part: Floats) -> Floats:
        log_z, log_summed = self._rows
        with np.errstate(divide="ignore"):
            return np.asarray(
                np.logaddexp(np.where(row > 0, log_summed[row - 1], -np.inf), log_z[row] + np.log(part))
            )


def log_found(log_summed: Floats) -> Floats:
    """ln(1 − e^(−Z)) from ln Z, accurate in both tails."""
    with np.errstate(all="ignore"):
        summed = np.exp(log_summed)
        early = np.where(log_summed < -40, log_summed, np.log(-np.expm1(-summed)))
        return np.where(summed < 1, early, np.log1p(-np.exp(-summed)))
