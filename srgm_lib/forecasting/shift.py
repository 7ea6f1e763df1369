"""A recent step in the failure rate."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_lib.data import FailureData
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.phrases import figure, moment

_RECENT = 0.25  # a shift is looked for in this last share of the history
_BEFORE = 0.25  # and is judged against at least this share before it
_FALSE_SHIFT = 0.002  # for each start and direction tried
_LEAST_RATIO = 1.5


@dataclass(frozen=True)
class Shift:
    rose: bool
    notice: str


def recent_shift(data: FailureData) -> Shift | None:
    """The clearest step in the last quarter, by a binomial test of the failures before and after it."""
    whole = Bins.of(data, data.times / data.end)
    seen = np.append(0.0, np.cumsum(whole.counts))
    edges = whole.edges
    clearest, found = _FALSE_SHIFT, None
    for step in range(2, len(whole.counts)):
        if edges[step] < 1 - _RECENT and step < len(whole.counts) - 1:
            continue
        first = min(int(np.abs(edges - (edges[step] - _BEFORE)).argmin()), step - 2)
        spans = np.array([edges[step] - edges[first], 1 - edges[step]])
        counts = np.array([seen[step] - seen[first], seen[-1] - seen[step]])
        rates = counts / spans
        if not rates.max() > _LEAST_RATIO * rates.min():
            continue
        # The scatter is taken from before the step, or a burst would excuse itself as over-dispersion.
        earlier = Bins(edges[: step + 1] / edges[step], whole.counts[:step])
        clusters = counts / earlier.local_dispersion[first:].mean()
        high = int(rates.argmax())
        chance = special.betainc(clusters[high], clusters[1 - high] + 1, spans[high] / spans.sum())
        if chance < clearest:
            clearest, found = chance, _describe(data, edges[step] * data.end, *rates / data.end)
    return found


def _describe(data: FailureData, since: float, before: float, after: float) -> Shift:
    rose = bool(after > before)
    return Shift(
        rose,
        f"The failure rate has {'risen' if rose else 'fallen'} since {moment(data, since)}: "
        f"from {figure(before)} to {figure(after)} failures per {data.time_unit or 'unit of time'}.",
    )
