"""How the product's earlier releases departed from a typical release, at snapshots like today.

A Gaussian process regresses those departures on the state of each snapshot. Snapshots of one release share
an error of their own, so a pattern counts as far as several releases repeat it. A horizon that no earlier
release has reached keeps part of the one before it; else far rates would rise again to a typical release's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import Kernel, Priors
from srgm_lib.forecasting.releases.snapshots import HORIZON_WIDTHS, HORIZONS, Snapshots
from srgm_lib.forecasting.releases.typical import FEATURES, features_of, typical_log_rates
from srgm_lib.forecasting.releases.weekly import Weekly

_AGES = np.r_[3:20:2, 20:64:4, 64:156:8]
_FEWEST_REPORTS = 10
_MOST_SNAPSHOTS = 200


@dataclass(frozen=True)
class Departure:
    """At each of `HORIZONS`, in logs of one plus a count."""

    shift: Floats  # what to expect today
    sample_size: Floats  # the snapshots like today's, weighed by their likeness
    squares_below: Floats  # their weighted squared errors on each side, doubled
    squares_above: Floats


@dataclass(frozen=True)
class Precedents:
    """Snapshots of the earlier releases, and how far what followed was from typical."""

    snapshots: Snapshots
    releases: Floats  # which release each snapshot is of
    departures: Floats

    @classmethod
    def of(cls, earlier: Sequence[Weekly], priors: Priors) -> "Precedents | None":
        parts = [Snapshots.of(release, _AGES[len(release.opened) >= _AGES + 2]) for release in earlier]
        parts = [part[part.reports >= _FEWEST_REPORTS] for part in parts]
        if not any(map(len, parts)):
            return None
        snapshots = Snapshots.joined(parts)
        expected = np.exp(typical_log_rates(priors.typical, snapshots, HORIZONS, np.zeros(1))[..., 0])
        departures = np.log1p(snapshots.followed_by) - np.log1p(expected * HORIZON_WIDTHS)
        return cls(
            snapshots, np.repeat(np.arange(len(parts)), list(map(len, parts))).astype(float), departures
        )

    def departure_at(self, today: Snapshots, kernel: Kernel) -> Departure:
        offsets = _state(self.snapshots, kernel) - _state(today, kernel)
        distances = (offsets**2).sum(axis=1)
        rows = np.argsort(distances, kind="stable")[:_MOST_SNAPSHOTS]
        # With the longest followed first, one factorisation serves every horizon.
        rows = rows[np.argsort(np.isnan(self.departures[rows]).sum(axis=1), kind="stable")]
        offsets, distances, ages = offsets[rows], distances[rows], self.snapshots.age[rows]
        known, departures = ~np.isnan(self.departures[rows]), np.nan_to_num(self.departures[rows])

        likeness = np.exp(offsets @ offsets.T - (distances[:, None] + distances) / 2)
        shared = kernel.product_variance + kernel.state_variance * likeness
        same_release = self.releases[rows, None] == self.releases[rows]
        own = same_release * np.exp(-np.abs(ages[:, None] - ages) / kernel.correlation_weeks)
        factor = linalg.cholesky(shared + own + kernel.noise_variance * np.eye(len(rows)), lower=True)
        with_today = kernel.product_variance + kernel.state_variance * np.exp(-distances / 2)
        steps = departures.copy()  # what each horizon adds to its share of the one before
        steps[:, 1:] -= kernel.horizon_carry * departures[:, :-1]
        solved = linalg.solve_triangular(factor, np.column_stack([steps, with_today]), lower=True)
        whitened, reach = solved[:, :-1] * known, solved[:, -1:] * known

        carry = np.triu(linalg.toeplitz(kernel.horizon_carry ** np.arange(len(HORIZONS))))  # sums the steps
        errors = departures - shared @ linalg.solve_triangular(factor.T, whitened) @ carry
        weights = np.exp(-distances / 2)[:, None] * known
        return Departure(
            shift=(reach * whitened).sum(axis=0) @ carry,
            sample_size=weights.sum(axis=0),
            squares_below=2 * (weights * np.minimum(errors, 0) ** 2).sum(axis=0),
            squares_above=2 * (weights * np.maximum(errors, 0) ** 2).sum(axis=0),
        )


def _state(snapshots: Snapshots, kernel: Kernel) -> Floats:
    """Coordinates in which alike snapshots lie within about 1 of each other."""
    rates = np.log(np.exp(snapshots.log_rates[:, :3]) + 0.3)  # all quiet weeks are alike
    return np.column_stack(
        [
            np.log(snapshots.age + 4) / kernel.log_age_length_scale,
            np.log(snapshots.report_age) / kernel.log_report_age_length_scale,
            rates / kernel.log_rate_length_scale,
            features_of(snapshots)[:, FEATURES.index("trend")] / kernel.trend_length_scale,
            snapshots.is_patch,
        ]
    )
