"""Simulated releases with known components: how often the one that lags is named, and how often another.

python -m benchmarks.parts [--releases N] [--seed N]

The exit status is 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterator

import numpy as np

from srgm_lib import FailureData
from srgm_lib.data import Part
from srgm_lib.forecasting.advising.part_outlook import part_outlooks

KINDS = ("none lags", "one stays level", "one falls a quarter as fast")


def releases(count: int, kind: str, seed: int) -> Iterator[FailureData]:
    """Of 150 to 1,500 reports, in 3 to 10 parts, over 16 to 40 weeks. Part 0, with 8 to 25% of them, may lag.

    The rate rises for up to a third of the time, and then falls 5 to 20 times, give or take a tenth of that
    in the exponent for each part. In half of the releases, the counts have twice the variance of Poisson.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    for _ in range(count):
        weeks, parts, peak = rng.integers(16, 41), rng.integers(3, 11), rng.uniform(0.01, 1 / 3)
        t = (np.arange(weeks) + 0.5) / weeks
        falls = np.log(rng.uniform(5, 20)) * rng.normal(1, 0.1, parts)
        falls[0] *= {"one stays level": 0, "one falls a quarter as fast": 0.25}.get(kind, 1)
        rates = np.minimum(t / peak, 1) * np.exp(-falls[:, None] * np.maximum(t - peak, 0) / (1 - peak))
        first = rng.uniform(0.08, 0.25)
        shares = np.append(first, (1 - first) * rng.dirichlet(np.full(parts - 1, 2.0)))
        means = 150 * 10 ** rng.random() * shares[:, None] * rates / rates.sum(axis=1, keepdims=True)
        counts = rng.poisson(means) if rng.random() < 0.5 else rng.negative_binomial(means, 0.5)
        split = tuple(
            Part("Component", str(k), row.tolist(), None, None, None) for k, row in enumerate(counts)
        )
        yield FailureData.from_counts(counts.sum(axis=0), time_unit="week", release="1.0", parts=split)


def named(count: int, kind: str, seed: int) -> tuple[float, float]:
    """The shares of the releases in which the lagging part is named, and in which another is."""
    lagging = [
        {each["part"] for each in part_outlooks(data, 1.0) if each["lags"]}
        for data in releases(count, kind, seed)
    ]
    truth = set() if kind == "none lags" else {"0"}
    return np.mean([bool(found & truth) for found in lagging]), np.mean(
        [bool(found - truth) for found in lagging]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--releases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=2024)  # not one that the method was developed on
    given = parser.parse_args()
    figures = {kind: named(given.releases, kind, given.seed) for kind in KINDS}
    for kind, (rightly, wrongly) in figures.items():
        print(f"| {kind} | {rightly:.1%} | {wrongly:.1%} |")
    return int(figures["one stays level"][0] < 0.8 or any(wrongly > 0.1 for _, wrongly in figures.values()))


if __name__ == "__main__":
    sys.exit(main())
