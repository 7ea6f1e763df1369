"""One model refitted on several beginnings of a history, and asked about what came after each."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.fitting.estimate import clocks_of, estimate, sample_on
from srgm_lib.fitting.sample import Sample, Samples
from srgm_lib.fitting.search import solve_each
from srgm_lib.fitting.solution import UnfittedError, too_little
from srgm_lib.models import tracing
from srgm_lib.models.catalogue import Entry
from srgm_lib.models.curves import Clock, assemble
from srgm_lib.models.families.family import Family
from srgm_lib.results import Method


class Past:
    """The data up to one row. Its refit is asked about the `edges`: that row, the next ones, and the end."""

    def __init__(self, data: FailureData, row: int, next_row: int, told_covariates: bool = False) -> None:
        self.data, self.row, self.next_row, self.told_covariates = data, row, next_row, told_covariates
        self.head = data.head(row)
        self.edges = np.append(data.times[row - 1 : next_row], data.end)


class Refit(NamedTuple):
    """A refitted curve at the edges of its past."""

    log_size: float
    log_share: Floats
    log_rate: Floats | None  # ln λ, which only failure times need


def refit(
    pasts: tuple[Past, ...], entry: Entry, method: Method, given: tuple[float, ...]
) -> dict[Past, Refit]:
    """The refit of each past that has one. The caller silences NumPy's warnings."""
    refits = {}
    if isinstance(entry.law, Family):
        for past in pasts:
            with suppress(UnfittedError):
                refits[past] = _of_family(past, entry, method, given)
        return refits
    stretches = _stretches(pasts, entry.effort_curve, method)
    if not (usable := [each for each in stretches if not too_little(each.past.head, entry.law.size)]):
        return {}
    samples = _samples(*(each.sample for each in usable))
    optima = dict(zip(samples.digests, solve_each(entry.law, samples, given), strict=True))
    for past, sample, spent, log_pace in usable:
        optimum = optima[sample.digest]
        log_size = math.log(past.head.failures) - optimum.log_share
        if optimum.value < math.inf and math.isfinite(log_size):
            # The search's own tape is far quicker than building the curve.
            tape = tracing.search_tape(entry.law, optimum.search, log_pace is not None, False)
            rows = tape(np.array([*optimum.point.tolist(), sample.log_span, *given]), spent)
            log_rate = None if log_pace is None else log_size + np.fmax(rows[1], -np.inf) + log_pace
            refits[past] = Refit(log_size, rows[0], log_rate)
    return refits


def _of_family(past: Past, entry: Entry, method: Method, given: tuple[float, ...]) -> Refit:
    curve, _ = estimate(past.head, entry, method, given)
    if past.told_covariates and curve.law.covariates:
        curve = assemble(curve.entry, curve.naturals, past.data)
    log_rate = curve.log_intensity(past.edges) if past.data.kind == "times" else None
    return Refit(curve.law.log_size, curve.log_share(past.edges), log_rate)


class _Stretch(NamedTuple):
    """A past and its edges, on the time or effort that laws run on."""

    past: Past
    sample: Sample
    spent: Floats
    log_pace: Floats | None


# All laws on one effort curve share these.
@lru_cache(maxsize=32)
def _stretches(pasts: tuple[Past, ...], effort_curve: str | None, method: Method) -> list[_Stretch]:
    stretches = []
    for place, clock in _clocks(pasts, effort_curve).items():
        past = pasts[place]
        if past.head.failures:
            with suppress(UnfittedError):
                log_pace = clock.log_rate(past.edges) if past.data.kind == "times" else None
                sample = sample_on(clock, past.head, method)
                stretches.append(_Stretch(past, sample, clock.spent(past.edges), log_pace))
    return stretches


@lru_cache(maxsize=16)
def _clocks(pasts: tuple[Past, ...], effort_curve: str | None) -> dict[int, Clock]:
    return clocks_of([past.head for past in pasts], effort_curve)


@lru_cache(maxsize=64)
def _samples(*each: Sample) -> Samples:
    """Without repeats, as two pasts may end in the same row."""
    return Samples(*{sample.digest: sample for sample in each}.values())
