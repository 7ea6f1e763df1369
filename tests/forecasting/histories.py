"""Made-up histories that the forecasting tests share."""

import numpy as np
from hypothesis import strategies as st

from srgm_lib import FailureData

FALLING = [40, 30, 20, 12, 8, 4, 2, 1, 0, 1]


def goel_okumoto(total, rate, periods, **details):
    """The expected counts, rounded: a history without noise."""
    return FailureData.from_counts(
        np.rint(-np.diff(total * np.exp(-rate * np.arange(periods + 1)))), **details
    )


@st.composite
def any_history(draw):
    rows = draw(st.integers(1, 70))
    scale = draw(st.sampled_from([1, 1, 30, 10_000]))
    counts = scale * np.array(draw(st.lists(st.integers(0, 9), min_size=rows, max_size=rows)))
    counts = np.append(counts, np.zeros(draw(st.sampled_from([0, 0, 5, 200]))))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    times = np.cumsum(
        rng.choice([0.5, 1.0, 7.0], len(counts)) if draw(st.booleans()) else np.ones(len(counts))
    )
    effort = rng.choice([0.0, 1.0, 5.0], len(counts)) if draw(st.booleans()) else None
    return FailureData(draw(st.sampled_from(["counts", "times"])), times, counts, effort)
