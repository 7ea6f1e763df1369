"""The open bugs, week by week, on each sample path of the arrivals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.forecasting.backlog.pace import AGEING, PACES, Pace, hazards
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.history import History
from srgm_lib.forecasting.priors import STEADY_TEAM
from srgm_lib.forecasting.rates import Rates
from srgm_lib.forecasting.releases.weekly import Weekly, known_earlier

MOST_WEEKS = 520
_FILTER_SPREAD = 9.0  # in variance: a class of bugs, such as the blockers, is closed unlike the rest
_MOST_ARRIVALS = 1e12
_SHARE_MEMORY = 0.5  # of the history: a filter's share of the reports may have changed


@dataclass(frozen=True)
class BacklogPaths:
    """Of the reports that pass a filter, on the paths that the advice is solved on."""

    futures: Futures
    where: tuple[str, ...] = ()

    @cached_property
    def data(self) -> FailureData:
        return self.futures.history.data.subset(self.where)

    @cached_property
    def share(self) -> Floats:
        """The share of the new reports that pass the filter, on each path."""
        whole, paths = self.futures.history.data, self.futures.count // 2
        if not self.where:
            return np.ones(paths)
        weights = np.exp((whole.times / whole.end - 1) / _SHARE_MEMORY)
        weights /= weights[whole.counts > 0].max(initial=weights[0])
        passed, others = weights @ self.data.counts, weights @ (whole.counts - self.data.counts)
        return np.random.default_rng([self.futures.seed, 3]).beta(passed + 0.5, others + 0.5, paths)

    def time_of(self, weeks: Floats) -> Floats:
        """The times at which so many more working weeks have passed."""
        history = self.futures.history
        return np.maximum(history.time_after(history.span + weeks * self.futures.week), history.data.end)

    def weeks_until(self, t: float) -> float:
        history = self.futures.history
        return (float(history.working_time(t)) - history.span) / self.futures.week

    def arrivals_by(self, t: float) -> Floats:
        """The reports expected from today on, on each path."""
        return np.asarray(self.share * self._ahead.mean(self.futures.history.clock(t))[0])

    def open_at(self, times: Floats) -> Floats:
        """A row for each of these times."""
        weeks = np.array([self.weeks_until(t) for t in times])
        before = np.floor(weeks + 1e-9).astype(int)
        simulated = np.array(list(islice(self.weekly_open(), before.max() + 2)))
        between = simulated[before] + (weeks - before)[:, None] * np.diff(simulated, axis=0)[before]
        return np.asarray(np.rint(between))

    def weekly_open(self) -> Iterator[Floats]:
        """The bugs open on each path: today, and then after each week, to just past `MOST_WEEKS`."""
        futures, closing, paths = self.futures, self.futures.priors.closing, len(self.share)
        # Every filter gets the same draws for the team, so their backlogs rise and fall together.
        team_rng, rng = (np.random.default_rng([futures.seed, stream]) for stream in (4, 5))
        is_steady = team_rng.random((paths, 1)) < self._steady_probability
        draws, (overdispersed, steady) = (
            team_rng.random(paths),
            (self._pace.if_overdispersed, self._pace.if_steady),
        )
        picked = np.where(
            is_steady[:, 0], *(np.searchsorted(np.cumsum(p)[:-1], draws) for p in (steady, overdispersed))
        )
        step_sd, dispersion, bulk_chance = (
            np.where(is_steady, getattr(STEADY_TEAM, name), getattr(closing, name))
            for name in ("pace_step_sd", "dispersion", "bulk_chance")
        )
        stages = rng.multinomial(self.data.open_bugs or 0, self._pace.stage_shares[picked] * (1 - 1e-9))
        usual = hazards(PACES[picked] + step_sd * team_rng.standard_normal((paths, 2)) * (1, 0.5))
        clock = futures.history.clock(self.time_of(np.arange(MOST_WEEKS + 2.0)))
        scatter, found = max(futures.dispersion - 1, 1e-6), np.zeros(paths)
        for week in count(1):
            yield stages.sum(axis=1).astype(float)
            found, before = self.share * self._ahead.mean(clock[week])[0], found
            stages[:, 0] += rng.poisson(
                rng.gamma(np.clip(found - before, 0, _MOST_ARRIVALS) / scatter, scatter)
            )
            weekly_factor = team_rng.gamma(dispersion, 1 / dispersion)
            in_bulk = team_rng.random((paths, 1)) < bulk_chance
            swept = in_bulk * team_rng.exponential(closing.bulk_size, (paths, 1))
            stages = rng.binomial(stages, np.exp(-usual * weekly_factor - swept))
            aged = rng.binomial(stages[:, :-1], AGEING[:-1])
            stages[:, :-1] -= aged
            stages[:, 1:] += aged

    @cached_property
    def _ahead(self) -> Rates:
        return replace(self.futures.ahead, log_rates=self.futures.ahead.log_rates[:, ::2])

    @property
    def _steady_probability(self) -> float:
        """A filter keeps too few bugs to tell, so all the reports decide it."""
        return (
            Pace.of(self.futures.weekly, (), self.futures.priors.closing).steady_probability
            if self.where
            else self._pace.steady_probability
        )

    @cached_property
    def _pace(self) -> Pace:
        futures = self.futures
        earlier = [
            e.subset(self.where)
            for e in futures.earlier.releases
            if not self.where or self.where in e.subsets
        ]
        weekly = Weekly.of(History(self.data), futures.week)
        closing = futures.priors.closing
        if self.where:
            closing = replace(closing, covariance=(_FILTER_SPREAD * np.array(closing.covariance)).tolist())
        return Pace.of(weekly, known_earlier(earlier, self.data, futures.week), closing)
