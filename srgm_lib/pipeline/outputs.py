"""What the jobs of a run return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from srgm_lib.forecasting.advising.scorecard import Score
from srgm_lib.forecasting.advising.what_if import WhatIf
from srgm_lib.forecasting.results import Forecast, Replay, Trend
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.results import EffortRecord, FitRecord, Method, Release, Sensitivity, Standing


@dataclass(frozen=True)
class FitResult:
    """One fit, with its reuse key and its policies' release times."""

    record: FitRecord
    key: str | None  # None where the fit must not be reused
    releases: Mapping[str, Sequence[Release]] = field(default_factory=dict)  # by scenario
    seconds: float = 0.0  # of processor time


@dataclass(frozen=True)
class Conclusions:
    """The results of a data set as a whole."""

    standings: Sequence[Standing]
    sensitivities: Mapping[tuple[str, Method], Sequence[Sensitivity]]
    effort: Sequence[EffortRecord]
    answers: Mapping[str, Answer]  # by scenario
    forecasts: Sequence[Forecast]
    backlog: Sequence[Forecast]
    replays: Sequence[Replay]
    trend: Trend
    score: Score | None  # of a shipped release
    what_ifs: Sequence[WhatIf]
    seconds: float
