"""One model refitted on several beginnings of a history, and asked about what came after each."""

import math
from contextlib import suppress
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from srgm_lib.data import FailureData, Floats
from srgm_lib.fitting.estimate import Estimator
from srgm_lib.fitting.sample import Sample, Samples
from srgm_lib.fitting.search import solve_each
from srgm_lib.fitting.solution import UnfittedError, too_little
from srgm_lib.models import tracing
from srgm_lib.models.catalogue import Entry
from srgm_lib.models.curves import assemble
from srgm_lib.models.families.family import Family
from srgm_lib.results import Method


class Past:
    """The data up to one row. Its refit is asked about the `edges`: that row, the next ones, and the end."""

    def __init__(self, data: FailureData, row: int, next_row: int, told_covariates: bool = False) -> None:
        self.data, self.row, self.next_row, self.told_covariates = data, row, next_row, told_covariates
        self.estimator = _head(data, row)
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
    stretches, samples = _on_axis(pasts, entry.effort_curve, method, entry.law.size)
    optima = solve_each(entry.law, samples, given) if samples else ()
    for past, place, log_span, log_seen, spent, log_pace in stretches:
        optimum = optima[place]
        if optimum.value < math.inf and math.isfinite(log_size := log_seen - optimum.log_share):
            # The search's own tape is far quicker than building the curve.
            tape = tracing.search_tape(entry.law, optimum.search, log_pace is not None, False)
            rows = tape(np.array([*optimum.point.tolist(), log_span, *given]), spent)
            log_rate = None if log_pace is None else log_size + np.fmax(rows[1], -np.inf) + log_pace
            refits[past] = Refit(log_size, rows[0], log_rate)
    return refits


def _of_family(past: Past, entry: Entry, method: Method, given: tuple[float, ...]) -> Refit:
    curve, _ = past.estimator.estimate(entry, method, given)
    if past.told_covariates and curve.law.covariates:
        curve = assemble(curve.entry, curve.naturals, past.data)
    log_rate = curve.log_intensity(past.edges) if past.data.kind == "times" else None
    return Refit(curve.law.log_size, curve.log_share(past.edges), log_rate)


class _Stretch(NamedTuple):
    """A past and its edges, on the time or effort that laws run on."""

    past: Past
    place: int  # of its sample
    log_span: float
    log_seen: float
    spent: Floats
    log_pace: Floats | None


@lru_cache(maxsize=64)
def _on_axis(
    pasts: tuple[Past, ...], effort_curve: str | None, method: Method, parameters: int
) -> tuple[list[_Stretch], Samples | None]:
    """What all laws of one size share, for the pasts that they can be fitted to."""
    stretches = []
    places: dict[Sample, int] = {}
    for past in pasts:
        if too_little(past.estimator.data, parameters):
            continue
        with suppress(UnfittedError):
            (clock, *_), sample = past.estimator.prepared(effort_curve, method)
            place, spent = places.setdefault(sample, len(places)), clock.spent(past.edges)
            log_pace = clock.log_rate(past.edges) if past.data.kind == "times" else None
            log_seen = math.log(past.estimator.data.failures)
            stretches.append(_Stretch(past, place, sample.log_span, log_seen, spent, log_pace))
    return stretches, Samples(*places) if places else None


# Every model is refitted on the same rows. The key is the content, as each task brings its own copy.
@cached(LRUCache(maxsize=40), key=lambda data, rows: (data.fingerprint, rows), lock=Lock())
def _head(data: FailureData, rows: int) -> Estimator:
    return Estimator(data.head(rows))
