"""The verdict and the release time, from the combined forecast."""

from dataclasses import replace

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.forecasting.futures import draw_futures
from srgm_lib.forecasting.history import History
from srgm_lib.forecasting.laplace import trend
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.forecasting.results import Advice
from srgm_lib.release.settings import ReleaseSettings


def advise(
    data: FailureData, settings: ReleaseSettings | None = None, *, level: float = 0.9, seed: int = 0
) -> Advice:
    """Whether to release under the settings' chosen policy, and when."""
    settings = settings or ReleaseSettings()
    policy, terms = settings.chosen_policy, settings.terms(data)
    history = History.of(data)
    futures = draw_futures(history, seed)
    (rest,) = forecasts_at(history, futures, max(terms.life_cycle, data.end), [level])
    advice = Advice(
        "too_little_data",
        "There are too few failures or periods to judge.",
        policy,
        level,
        deadline=terms.deadline,
        remaining_median=rest.median,
        remaining_lower=rest.lower,
        remaining_upper=rest.upper,
        assumed=settings.assumed(policy),
    )
    if data.failures < 10 or data.periods < 5:
        return advice
    if (trend(data).laplace or 0.0) > -1.64:
        return replace(advice, verdict="no_growth", reason="The failure rate is not yet falling.")
    grid = np.linspace(0, terms.life_cycle, 200)
    mean = futures.mean(history.clock(grid))
    left = mean[:, -1:] - mean
    if policy in ("fraction_found", "remaining_faults"):
        share = (1 - terms.fraction_target) * mean[:, -1:]
        chosen = (left <= (share if policy == "fraction_found" else terms.remaining_target)).argmax(axis=1)
    else:
        chosen = (terms.c1 * mean + terms.c2 * left + terms.time_cost * grid).argmin(axis=1)
    times = grid[chosen]
    lower, median, upper = np.quantile(times, [(1 - level) / 2, 0.5, (1 + level) / 2]).tolist()
    met = float(np.mean(times <= data.end))
    return replace(
        advice,
        verdict="ready" if met >= level else "keep_testing",
        reason=f"The chance that the target is met today is {met:.0%}.",
        release_time=median,
        release_time_lower=lower,
        release_time_upper=upper,
        deadline_probability=None if terms.deadline is None else float(np.mean(times <= terms.deadline)),
    )
