"""The advice replayed at earlier times, beside what then came."""

from dataclasses import replace

import numpy as np

from srgm_lib.forecasting.advising.assessment import LEAST_FAILURES, LEAST_PERIODS, Assessment
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.forecasting.results import Replay

_ORIGINS = 12
_SPANS_IN_HISTORY = 16
_PATHS = 256  # enough for a verdict and a 90% interval


def track_record(now: Assessment) -> tuple[Replay, ...]:
    """Each replay sees only the rows up to its origin, and forecasts the span to the next one."""
    data = now.data
    span = data.period_length * max(round(data.end / data.period_length / _SPANS_IN_HISTORY), 1)
    wanted = data.end - span * np.arange(_ORIGINS, 0, -1)
    rows = np.unique(np.searchsorted(data.times, wanted - 1e-9 * span) + 1)
    enough = (rows >= LEAST_PERIODS) & (rows < data.periods) & (data.cumulative[rows - 1] >= LEAST_FAILURES)
    return tuple(_replay(now, int(seen), span) for seen in rows[enough])


def _replay(now: Assessment, rows: int, span: float) -> Replay:
    data, seen = now.data, now.data.head(rows)
    # A dated release is cut at the day. Of an undated one, nobody can say what was known.
    dated = [release for release in now.futures.earlier.releases if release.start and data.start]
    futures = Futures.of(seen, dated, now.futures.seed, now.futures.priors)
    then = replace(now, drawn=replace(futures, count=_PATHS))
    until = min(seen.end + span, data.end)
    last = max(int(np.searchsorted(data.times, until + 1e-9 * span)), rows + (data.kind == "counts"))
    if data.kind == "counts":
        until = float(data.times[last - 1])
    (outlook,) = forecasts_at(then.futures, until, [now.level])
    return Replay(
        origin=seen.end,
        verdict=then.verdict,
        plan_time=then.plan_time(then.confidence),
        release_time=then.release_time(0.5),
        until=until,
        level=now.level,
        median=outlook.median,
        lower=outlook.lower,
        upper=outlook.upper,
        actual=float(data.counts[rows:last].sum()),
    )
