"""Sample paths aligned on the ship date: each is rescaled, window by window, to what `regression` expects."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import AroundShipping
from srgm_lib.forecasting.rates import Rates
from srgm_lib.forecasting.shipping.record import Record
from srgm_lib.forecasting.shipping.regression import AlignedSnapshots, predicted

_BEFORE, _AFTER_FIELD = np.array([-52.0, -26, -13, 0]), np.array([0.0, 13, 26, 52])  # weeks
_FADING = 6.0  # weeks after shipping, over which the paths get their own spread back
_SHORTEST = 0.01  # weeks
_STEP = 1e-4  # weeks in which a rate passes from one window's level to the next


def window_edges(lead: float, field_weeks: float) -> Floats:
    """In weeks from a ship date that is `lead` weeks off, from today on."""
    edges = np.append(_BEFORE, field_weeks + _AFTER_FIELD)
    return np.append(-lead, edges[edges > _SHORTEST - lead])


def groups_of(paths: int, groups: int) -> NDArray[np.intp]:
    """Which ship date each path has. They go in pairs, as policies are solved on every other path."""
    return np.arange(paths) // 2 % groups


def aligned(
    unaligned: Rates,
    clock: Callable[[Floats], Floats],
    record: Record,
    leads: Floats,
    field_weeks: float,
    priors: AroundShipping,
) -> Rates:
    """`leads` are equally likely weeks to the ship date, and `clock` reads weeks from today.

    A path keeps its shape within a window, and its rank among the paths.
    """
    windows = {lead: window_edges(lead, field_weeks) for lead in set(leads.tolist())}
    windows = {lead: edges for lead, edges in windows.items() if len(edges) > 1}
    if not windows:
        return unaligned
    inner = np.concatenate([edges[1:-1] + lead for lead, edges in windows.items()])
    knots = np.unique(np.r_[unaligned.knots, clock(inner - _STEP), clock(inner + _STEP)])
    log_rates = unaligned.log_rate(knots)
    paths = log_rates.shape[1]
    scores = special.stdtrit(priors.freedom, (np.arange(paths) + 0.5) / paths)
    for lead, edges in windows.items():
        rates = (
            np.maximum(np.diff(unaligned.mean(clock(edges + lead)), axis=0), 1e-12) / np.diff(edges)[:, None]
        )
        middle = np.median(rates, axis=1)
        median, scale = predicted(AlignedSnapshots.of(record, edges), middle, priors)
        respread = scale[:, None] * scores[rates.argsort().argsort()] - np.log(rates / middle[:, None])
        # Once it is out, its reports may stop abruptly as users move on, which the unaligned paths know best.
        shifts = (median - np.log(middle))[:, None] + np.clip(1 + lead / _FADING, 0, 1) * respread
        own = leads[groups_of(paths, len(leads))] == lead
        log_rates[:, own] += shifts[:, own][np.searchsorted(clock(edges[1:-1] + lead), knots)]
    return Rates(knots, log_rates)
