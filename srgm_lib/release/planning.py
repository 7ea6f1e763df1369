"""The release policies as users call them, and how their answers move with the parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.fits import Fit
from srgm_lib.models.curves import Curve, declared_parameters
from srgm_lib.options import explained
from srgm_lib.release.curve_solver import CurveSolver
from srgm_lib.release.policies import POLICIES
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.release.terms import Terms
from srgm_lib.results import Release, Sensitivity

_CHANGES = (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3)


def plan_release(
    model: Fit | Curve,
    policy: str | None = None,
    settings: ReleaseSettings | None = None,
    *,
    today: float = 0.0,
    **keys: Any,
) -> Release:
    """The release time under one model, with its cost and reliability.

    Args:
        model: A fit, or a curve with parameters of your choice.
        policy: A policy's name. Default: as the settings suggest, else `cost`.
        settings: Costs and targets. Default: those of `keys`, and defaults for the rest.
        today: How long testing has gone on. Only for a curve, which has no data to tell it.
        **keys: Keys of `ReleaseSettings`, which stand over `settings`.

    Returns:
        The release. Its `outcome` is `unreachable`, with no time, where the target cannot be met.

    Raises:
        SettingsError: A key is unknown or out of range, the policy lacks one that it needs, or the
            model has covariates.
        SrgmError: The fit has no curve.

    Example:
        >>> import srgm_lib as srgm
        >>> model = srgm.curve("goel_okumoto", a=500, r=0.05)
        >>> release = srgm.plan_release(model, "cost", c1=10, c2=40, c3=100, life_cycle=100)
        >>> round(release.release_time, 1), release.outcome
        (40.3, 'interior')
    """
    curve, chosen, terms = _resolve(model, policy, settings, today, keys)
    return releases(curve, chosen, terms, [chosen.chosen_policy])[0]


def sensitivity(
    model: Fit | Curve,
    policy: str | None = None,
    settings: ReleaseSettings | None = None,
    *,
    pairs: Iterable[tuple[str, str]] = (),
    today: float = 0.0,
    **keys: Any,
) -> list[Sensitivity]:
    """How the release moves when each model and cost parameter moves by ±10, 20 and 30%.

    Args:
        model: A fit, or a curve with parameters of your choice.
        policy: A policy's name. Default: as the settings suggest, else `cost`.
        settings: Costs and targets.
        pairs: Parameters that are also moved together, such as `[("c2", "c3")]`.
        today: How long testing has gone on. Only for a curve.
        **keys: Keys of `ReleaseSettings`, which stand over `settings`.

    Returns:
        One row for each move. A move that leaves the allowed range, such as c2 below c1, has none.

    Raises:
        SettingsError: A pair names an unknown parameter, or a setting is wrong.

    Example:
        >>> import srgm_lib as srgm
        >>> model = srgm.curve("goel_okumoto", a=500, r=0.05)
        >>> rows = srgm.sensitivity(model, c1=10, c2=40, c3=100, life_cycle=100)
        >>> [round(row.release_time, 1) for row in rows if row.parameter == "c3"]
        [47.4, 44.8, 42.4, 38.4, 36.7, 35.1]
    """
    curve, chosen, terms = _resolve(model, policy, settings, today, keys)
    pairs = list(pairs)
    known = movable(curve, chosen.chosen_policy)
    for name in {name for pair in pairs for name in pair}.difference(known):
        raise SettingsError(f"no parameter {name} to move; choose from {', '.join(known)}")
    return sensitivities(curve, chosen.chosen_policy, terms, pairs)


def releases(curve: Curve, settings: ReleaseSettings, terms: Terms, policies: Sequence[str]) -> list[Release]:
    """The answers of these policies; none where the future depends on covariates."""
    if curve.law.covariates:
        return []
    return CurveSolver(curve, terms).solve_all({POLICIES[name]: settings.assumed(name) for name in policies})


def movable(curve: Curve, policy: str) -> list[str]:
    return [*curve.params, *POLICIES[policy].sensitive_settings]


def sensitivities(
    curve: Curve, policy: str, terms: Terms, pairs: Iterable[tuple[str, str]]
) -> list[Sensitivity]:
    """Pairs that name a parameter which this model or policy lacks are passed over."""
    if curve.law.covariates:
        return []
    (_, *base), known = CurveSolver(curve, terms).outline(POLICIES[policy]), movable(curve, policy)
    groups = [(name,) for name in known] + [pair for pair in pairs if set(pair) <= set(known)]
    rows = []
    for names in groups:
        for change in _CHANGES:
            if (solver := _moved(curve, terms, names, 1 + change)) is not None:
                outcome, *values = solver.outline(POLICIES[policy])
                relative = map(_relative, values, base)
                second = names[1] if len(names) > 1 else None
                rows.append(Sensitivity(policy, names[0], second, change, outcome, *values, *relative))
    return rows


def _relative(moved: float | None, base: float | None) -> float | None:
    change = moved / base - 1 if moved is not None and base else math.nan
    return change if math.isfinite(change) else None


def _moved(curve: Curve, terms: Terms, names: Sequence[str], factor: float) -> CurveSolver | None:
    params, declared = curve.params, declared_parameters(curve.entry)
    for name in names:
        if name in params:
            is_share = declared[name].bounds[1] <= 1 and declared[name].time_power == 0
            if math.isinf(params[name]) or (is_share and params[name] * factor > declared[name].bounds[1]):
                return None
            try:
                curve = curve.scaled({name: factor})
            except SettingsError:
                return None
        elif "." in name:
            group, key = name.split(".")
            table = getattr(terms, group)
            terms = replace(terms, **{group: table.model_copy(update={key: getattr(table, key) * factor})})
        else:
            keys = ("c3", "time_cost") if name == "c3" else (name,)
            terms = replace(terms, **{key: getattr(terms, key) * factor for key in keys})
    return CurveSolver(curve, terms) if terms.c2 > terms.c1 and terms.life_cycle > terms.today else None


def _resolve(
    model: Fit | Curve,
    policy: str | None,
    settings: ReleaseSettings | None,
    today: float,
    keys: Mapping[str, Any],
) -> tuple[Curve, ReleaseSettings, Terms]:
    with explained():
        chosen = (settings or ReleaseSettings()).updated({**keys, **({"policy": policy} if policy else {})})
    if (model.curve if isinstance(model, Fit) else model).law.covariates:
        raise SettingsError(
            f"{model.model} with covariates gives no release time, as its future depends on test activity "
            "that is not planned yet; `allocate` plans the next period"
        )
    if isinstance(model, Fit):
        return model.curve, chosen, chosen.terms(model.data)
    history = today or (chosen.life_cycle or 0.0) / 5
    if not history > 0:
        raise SettingsError("a curve without data needs `today` or `life_cycle`")
    effort = [model.effort(history)] if model.on_effort else None
    stand_in = FailureData.from_counts([round(min(model.mean(history), 1e15))], [history], effort)
    return model, chosen, replace(chosen.terms(stand_in), today=today)
