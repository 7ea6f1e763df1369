"""How fast a team closes its bugs, from the weekly openings and closings alone.

A bug passes through five stages of age. Its hazard of being closed is a power of that age, so a pace has
two parameters: the hazard at one week, and how fast it fades. They are weighed on a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import STEADY_TEAM, Closing
from srgm_lib.forecasting.releases.weekly import Weekly

_STAGE_AGES = np.array([0.3, 2.0, 10.0, 40.0, 150.0])  # in weeks
_EXPOSURES = np.array([0.5, 1.0, 1.0, 1.0, 1.0])  # a new bug has half of its first week
AGEING = np.array([1.0, 1 / 3, 1 / 15, 1 / 60, 0.0])  # the weekly chance of passing to the next stage
PACES = np.mgrid[-6.0:1.6:0.25, -0.15:1.4:0.15].reshape(2, -1).T  # the log hazard at one week, and the fading
FREEDOM = 4
_WEEKS_WEIGHED = 104
_EARLIER_WEIGHED = 6
_WEEKS_COMPARED = 26  # of an earlier release, beyond the age of this one
_FEW_BUGS = 15


@dataclass(frozen=True)
class Closings:
    """A release's recent weekly closings, beside what each pace would have led one to expect."""

    seen: Floats
    expected: Floats  # by week and pace
    still_open: Floats  # at the end, by pace and stage
    reports: float

    @classmethod
    def of(cls, release: Weekly, until: int | None = None) -> "Closings":
        assert release.closed is not None
        opened, closed = release.opened[:until], release.closed[:until]
        first = max(len(opened) - _WEEKS_WEIGHED, 0)
        weekly_hazards, expected = hazards(PACES).T, np.empty((len(opened) - first, len(PACES)))
        chances, still_open = -np.expm1(-weekly_hazards), np.zeros_like(weekly_hazards)
        # Weeks cut from other periods hold fractions, so an emptied backlog may add up to just below 0.
        still_open[-1] = max((opened - closed)[:first].sum(), 0.0)
        for week in range(first, len(opened)):
            still_open[0] += opened[week]
            due = chances * still_open
            expected[week - first] = total = due.sum(axis=0) + 1e-9
            # Closings are spread as expected. Any more, as in a bulk closing, fall on all that is left.
            still_open -= due * np.minimum(closed[week] / total, 1.0)
            beyond = np.maximum(closed[week] - total, 0.0)
            still_open *= np.maximum(1 - beyond / (still_open.sum(axis=0) + 1e-9), 0.0)
            aged = AGEING[:, None] * still_open
            still_open -= aged
            still_open[1:] += aged[:-1]
        return cls(closed[first:], expected, still_open.T, float(opened.sum()))

    def log_likelihoods(self, dispersion: float) -> Floats:
        """Negative binomial, by week and pace."""
        seen = self.seen[:, None]
        shape = special.gammaln(seen + dispersion) - special.gammaln(dispersion) - seen * np.log(dispersion)
        fit = seen * np.log(self.expected) - (seen + dispersion) * np.log1p(self.expected / dispersion)
        return np.asarray(shape + fit)

    def tempered(self, temper: Floats, dispersion: float) -> Floats:
        """The log likelihood of each pace, tempered week by week. A handful of bugs count in full."""
        powers = temper + (1 - temper) * np.exp(-self.reports / _FEW_BUGS)
        return np.asarray(powers @ self.log_likelihoods(dispersion))


@dataclass(frozen=True)
class Pace:
    """What the closings so far say of the team. Arrays have a row for each of `PACES`."""

    steady_probability: float
    if_overdispersed: Floats  # the probabilities of the paces
    if_steady: Floats
    stage_shares: Floats  # how today's open bugs are spread over the stages

    @classmethod
    def of(cls, release: Weekly, earlier: Sequence[Weekly], closing: Closing) -> "Pace":
        recorded = sorted((other for other in earlier if other.closed is not None), key=lambda r: r.began)
        until = len(release.opened) + _WEEKS_COMPARED
        own, others = (
            Closings.of(release),
            [Closings.of(other, until) for other in recorded[:_EARLIER_WEIGHED]],
        )
        regimes = (closing, STEADY_TEAM)
        evidence = [
            special.logsumexp(log_prior(h) + own.log_likelihoods(h.dispersion).sum(axis=0)) for h in regimes
        ]
        steady_probability = special.expit(
            special.logit(closing.steady_probability) + evidence[1] - evidence[0]
        )
        if_overdispersed, if_steady = (_weighed(own, others, regime) for regime in regimes)
        shares = own.still_open / np.maximum(own.still_open.sum(axis=1, keepdims=True), 1e-9)
        return cls(float(steady_probability), if_overdispersed, if_steady, shares)


def _weighed(own: Closings, earlier: Sequence[Closings], closing: Closing) -> Floats:
    weeks_ago, prior = np.arange(len(own.seen))[::-1], log_prior(closing)
    log_weights = prior + own.tempered(
        closing.likelihood_temper * np.exp(-weeks_ago / closing.temper_weeks), closing.dispersion
    )
    for rank, other in enumerate(earlier):
        log_likelihood = other.tempered(np.full(len(other.seen), closing.earlier_temper), closing.dispersion)
        # The team may have changed since, and the more likely so the older the release.
        log_weights += np.logaddexp(
            log_likelihood - special.logsumexp(prior + log_likelihood), np.log(0.5 * 2**rank)
        )
    return np.asarray(special.softmax(log_weights))


def hazards(paces: Floats) -> Floats:
    """The weekly hazard of being closed: a row a pace, and a column a stage."""
    return np.asarray(_EXPOSURES * np.exp(paces[:, :1] - paces[:, 1:] * np.log(_STAGE_AGES)))


def log_prior(closing: Closing) -> Floats:
    """Student's t: a team that works unlike any in the corpus is believed once its own data show it."""
    return np.asarray(
        special.log_softmax(-(FREEDOM + 2) / 2 * np.log1p(squared_distances(closing) / FREEDOM))
    )


def squared_distances(closing: Closing) -> Floats:
    offsets = PACES - closing.mean
    return np.asarray((offsets @ np.linalg.inv(closing.covariance) * offsets).sum(axis=1))
