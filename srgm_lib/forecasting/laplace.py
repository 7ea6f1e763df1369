"""The Laplace trend test."""

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.forecasting.checks import check_data
from srgm_lib.forecasting.results import Trend

_MOST_POINTS = 200


def trend(data: FailureData) -> Trend:
    """The Laplace factor, overall and as it ran, and a notice where the rate has recently shifted."""
    check_data(data)
    factors = running_factor(np.append(0.0, data.times / data.end), data.counts)
    known = np.flatnonzero(np.isfinite(factors))
    if len(known) == 0:
        return Trend(None)
    shown = known[np.unique(np.rint(np.linspace(0, len(known) - 1, _MOST_POINTS)).astype(int))]
    running = tuple(zip(data.times[shown].tolist(), factors[shown].tolist(), strict=True))
    return Trend(float(factors[-1]), running)


def running_factor(edges: Floats, counts: Floats) -> Floats:
    ends, seen = edges[1:], np.cumsum(counts)
    centres = np.cumsum(counts * (edges[1:] + edges[:-1]) / 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = (ends**2 - np.cumsum(np.diff(edges) ** 3) / ends) / 12
        variance[0] = np.nan
        return np.asarray((centres - seen * ends / 2) / np.sqrt(seen * variance))
