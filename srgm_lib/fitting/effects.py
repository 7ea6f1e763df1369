"""What a covariate model found: how each subset fared, and each covariate's effect."""

from collections.abc import Sequence

import numpy as np

from srgm_lib.fitting.backtests import psse
from srgm_lib.fitting.families.covariates import HazardSolution
from srgm_lib.fitting.fits import Fit, fit
from srgm_lib.models.families.covariates import EFFECT_PREFIX, HazardShape
from srgm_lib.models.shapes import safe_exp
from srgm_lib.results import Effect, SubsetFit


def rival_fits(chosen: Fit) -> list[Fit]:
    """The fit of each subset that was compared, the best first. Only `mle` compares them."""
    if not (
        isinstance(chosen.solution, HazardSolution) and chosen.method == "mle" and chosen.data.covariates
    ):
        return []
    fits = [fit(chosen.data, chosen.curve.entry.law, covariates=subset) for subset in chosen.solution.tried]
    return [rival for rival in fits if rival.has_curve]


def subset_fits(rivals: Sequence[Fit]) -> tuple[SubsetFit, ...]:
    return tuple(
        SubsetFit(rival.curve.law.covariates, rival is rivals[0], rival.status, _metrics(rival))
        for rival in rivals
    )


def _metrics(rival: Fit) -> dict[str, float]:
    return rival.metrics | ({} if (error := psse(rival)) is None else {"psse": error})


def effects(rivals: Sequence[Fit]) -> tuple[Effect, ...]:
    holders = {name: rival for rival in reversed(rivals) for name in rival.curve.law.covariates}
    names = [name for name in rivals[0].data.covariates if name in holders] if rivals else []
    return tuple(_effect(holders[name], name, holders[name] is rivals[0]) for name in names)


def _effect(holder: Fit, name: str, chosen: bool) -> Effect:
    shape, covariates = holder.curve.law, holder.data.covariates
    assert isinstance(shape, HazardShape)
    beta, step = holder.estimates()[EFFECT_PREFIX + name], float(covariates[name].std())
    usual = float(shape.effects @ np.array([covariates[each].mean() for each in shape.covariates]))

    def factor(value: float) -> float:
        return safe_exp(shape.next_log_hazard(usual + value * step) - shape.next_log_hazard(usual))

    lower, upper = (None if end is None else factor(end) for end in (beta.lower, beta.upper))
    return Effect(name, chosen, beta.value, beta.lower, beta.upper, step, factor(beta.value), lower, upper)
