"""The one set of sample paths behind a data set's counts, dates and policies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.errors import DataError
from srgm_lib.forecasting.campaign.paths import CampaignPaths
from srgm_lib.forecasting.history import History
from srgm_lib.forecasting.priors import Priors, shipped
from srgm_lib.forecasting.rates import Rates
from srgm_lib.forecasting.releases.departures import Precedents
from srgm_lib.forecasting.releases.paths import near_ranks, release_rates
from srgm_lib.forecasting.releases.weekly import Weekly, as_known, known_earlier, unit_ratio, week_of
from srgm_lib.forecasting.shipping.paths import aligned
from srgm_lib.forecasting.shipping.record import Record
from srgm_lib.release.defaults import field_week
from srgm_lib.release.settings import FIELD_WEEKS, ReleaseSettings
from srgm_lib.validation import check_data, check_seed

_PATHS = 6144
_FEWER_PATHS = 2048  # enough for a release, whose paths are smooth; and a backlog is slow to simulate
_AGE_RANKS = (np.arange(8) + 0.5) / 8
_UNALIGNED = ("weekly", "unaligned", "_campaign")  # cached, and the same under any plan
_RUSHED = 0.8  # of the youngest age at which a like release shipped


def as_release(data: FailureData) -> FailureData:
    return data if data.release is not None else replace(data, release=data.name or "unnamed")


@dataclass(frozen=True)
class Earlier:
    """A product's earlier releases, as they were known on the last day of `data`."""

    releases: Sequence[FailureData]
    data: FailureData
    priors: Priors

    @cached_property
    def week(self) -> float:
        return week_of(History(self.data))

    @cached_property
    def weekly(self) -> tuple[Weekly, ...]:
        return known_earlier(self.releases, self.data, self.week)

    @cached_property
    def precedents(self) -> Precedents | None:
        return Precedents.of(self.weekly, self.priors)

    @cached_property
    def record(self) -> Record:
        return Record.of(self.data, self.releases)


@dataclass(frozen=True)
class Futures:
    """Equally likely paths of the failure rate, in failures per unit of the history's clock."""

    history: History
    earlier: Earlier
    seed: int
    count: int
    ship: float | None = None  # the time at which the release shipped, or is sure to
    ship_plan: float | None = None  # else the time at which it is meant to
    field_weeks: float = FIELD_WEEKS

    @classmethod
    def of(
        cls, data: FailureData, earlier: Iterable[FailureData], seed: int, priors: Priors | None = None
    ) -> "Futures":
        """From a user's arguments. Data that have earlier releases are a release, marked or not."""
        check_data(data)
        check_seed(seed)
        if isinstance(earlier, str) or not isinstance(earlier, Iterable):
            raise DataError(f"earlier must be a list of FailureData, not {type(earlier).__name__}")
        earlier = tuple(release for release in earlier if release is not data)
        for release in earlier:
            check_data(release, "each earlier release")
            unit_ratio(data, release)
        if earlier or data.ship_time is not None:
            data = as_release(data)
        count = _PATHS if data.release is None and data.closed is None else _FEWER_PATHS
        known = Earlier(as_known(earlier, data), data, priors or shipped())
        planned = ReleaseSettings().deadline_time(data) if known.record.shipped else None
        return cls(History(data), known, seed, count, data.ship_time, planned)

    def planning(self, ship: float | None, field_weeks: float = FIELD_WEEKS) -> "Futures":
        """The same draws, for a release that is meant to ship at this time."""
        if (ship, field_weeks) == (self.ship_plan, self.field_weeks):
            return self
        changed = replace(self, ship_plan=ship, field_weeks=field_weeks)
        vars(changed).update({name: value for name, value in vars(self).items() if name in _UNALIGNED})
        return changed

    @property
    def alignment(self) -> tuple[float, ...]:
        """Equal for plans that give the same paths."""
        return () if self.leads is None else tuple(self.leads.tolist())

    @property
    def is_release(self) -> bool:
        return self.history.data.release is not None

    @property
    def dispersion(self) -> float:
        """The variance of a count over its mean, about a known rate."""
        return float(self.history.bins.local_dispersion[-1])

    @property
    def priors(self) -> Priors:
        return self.earlier.priors

    @property
    def week(self) -> float:
        return self.earlier.week

    @cached_property
    def weekly(self) -> Weekly:
        return Weekly.of(self.history, self.week)

    @cached_property
    def ahead(self) -> Rates:
        """The paths from today on, aligned on the ship date where anything tells when that is."""
        if self.leads is None:
            return self.unaligned
        record = replace(self.earlier.record, data=self.history.data)
        return aligned(
            self.unaligned, self.field_clock, record, self.leads, self.field_weeks, self.priors.shipping
        )

    @cached_property
    def leads(self) -> Floats | None:
        """Equally likely weeks from today to the end of testing, which is the ship date if it is not rushed.

        With no plan, testing takes as long as it did for like releases. A plan is believed unless it is
        clearly shorter than any of theirs: an early deadline does not make the bugs go away.
        """
        data, record = self.history.data, self.earlier.record
        week, age = field_week(data), data.end / field_week(data)
        if self.ship is not None:
            return np.array([self.ship / week - age])
        if self.ship_plan is None:
            return np.maximum(record.usual_ages(_AGE_RANKS) - age, 0.0) if record.shipped else None
        least = _RUSHED * min(record.like_ages, default=0.0)
        return np.array([max(self.ship_plan / week, least, age) - age])

    def field_clock(self, weeks: Floats) -> Floats:
        """The clock so many weeks from today. Users know neither days off nor a plan of effort."""
        return 1 + self.history.pace * field_week(self.history.data) * weeks

    @cached_property
    def unaligned(self) -> Rates:
        own = self._campaign.ahead
        if not self.is_release:
            return own
        age = self.history.span / self.week
        own = Rates((own.knots - 1) * age, own.log_rates - np.log(age))
        weekly = release_rates(
            self.weekly,
            self.earlier.precedents,
            own,
            self._campaign.poisson_probability,
            self.priors,
            self.seed,
        )
        return Rates(1 + weekly.knots / age, weekly.log_rates + np.log(age))

    @cached_property
    def whole(self) -> Rates:
        """Every other path, from the start of testing. Half are enough to solve a policy on."""
        paths, ahead = np.arange(self.count), self.ahead
        if self.is_release:  # a path that runs high gets a past that ended high
            by_level = np.argsort(self._campaign.ahead.log_rates[0])
            paths = by_level[near_ranks(self.count, self.seed, self.priors.blend)]
        past = self._campaign.past(paths[::2])
        return Rates(np.append(past.knots, ahead.knots), np.vstack([past.log_rates, ahead.log_rates[:, ::2]]))

    @cached_property
    def _campaign(self) -> CampaignPaths:
        priors = self.priors.campaign
        if self.is_release:  # what real releases go on to do is learned from them
            priors = replace(priors, wave_hazard=0.0, level_step_sd=self.priors.blend.own_step_sd)
        return CampaignPaths.draw(self.history.bins, self.count, self.seed, priors)
