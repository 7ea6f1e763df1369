"""The release advice: a verdict, a date to plan on, and the reasons."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.forecasting.advising import sentences
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.field_outlook import bar_warnings, field_figures
from srgm_lib.forecasting.advising.findings import findings
from srgm_lib.forecasting.advising.path_solver import PathProgress, release_times
from srgm_lib.forecasting.advising.release_times import ReleaseTimes
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.history import History
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.forecasting.results import Advice
from srgm_lib.formatting import moment, number
from srgm_lib.release.costs import Costs
from srgm_lib.release.policies import POLICIES
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.validation import check_probability

_MATERIAL_CHANGE = 0.1
_CHANCES = np.linspace(0.02, 0.98, 49)


def advise(
    data: FailureData,
    settings: ReleaseSettings | None = None,
    *,
    level: float = 0.9,
    seed: int = 0,
    earlier: Iterable[FailureData] = (),
) -> Advice:
    """Whether to release today, and the date to plan on.

    Args:
        data: The failure history. Marked with a `release`, it gets a date even before its peak.
        settings: Costs, targets and exit criteria. Default: no more field reports than the worst of the
            last five like releases that shipped; without those, assumed costs. `Advice.assumed` lists them.
        level: The probability of the intervals. "Ready" and `plan_time` need this chance, and at least 0.9.
        seed: Seeds the sample paths.
        earlier: The same product's earlier releases. What they recorded after today is ignored.

    Returns:
        The advice. Its `verdict` is `ready`, `keep_testing`, `no_growth`, `too_little_data` or `shipped`.

    Raises:
        DataError: `data` or an earlier release is no `FailureData`, or their units of time do not compare.
        SettingsError: Another argument is out of range.

    Example:
        >>> import srgm_lib as srgm
        >>> counts = [3, 8, 14, 19, 17, 15, 11, 9, 6, 5]
        >>> data = srgm.FailureData.from_counts(counts, time_unit="week", release="4.2")
        >>> advice = srgm.advise(data, srgm.ReleaseSettings(intensity_target=2))
        >>> advice.verdict, advice.target, advice.plan_time > data.end
        ('keep_testing', 'below 2 new bugs a week', True)
    """
    futures = Futures.of(data, earlier, seed)
    check_probability(level, "level")
    if not isinstance(settings, ReleaseSettings | None):
        raise SettingsError(f"settings must be ReleaseSettings, not {type(settings).__name__}")
    return advice_from(Assessment(futures, settings or ReleaseSettings(), float(level)))


def advice_from(now: Assessment) -> Advice:
    data, met, plan = now.data, now.met, now.plan
    (remaining,) = forecasts_at(now.futures, now.terms.life_cycle, [now.level])
    criteria = findings(now)
    advice = Advice(
        verdict=now.verdict,
        reason=sentences.reason(now, {found.criterion: found.finding for found in criteria}),
        policy=now.settings.chosen_policy,
        level=now.level,
        release_time=now.release_time(0.5),
        release_time_lower=now.release_time((1 - now.level) / 2),
        release_time_upper=now.release_time((1 + now.level) / 2),
        deadline=None if now.verdict == "shipped" else now.terms.deadline,
        deadline_probability=now.chance_by(now.terms.deadline),
        remaining_median=remaining.median,
        remaining_lower=remaining.lower,
        remaining_upper=remaining.upper,
        assumed=_assumed(now),
        warnings=(
            *now.doubts,
            *_settings_warnings(now),
            *_effort_warnings(now.futures.history),
            *bar_warnings(now),
            *([now.shift.notice] if now.shift else []),
        ),
        plan_time=now.plan_time(now.confidence),
        plan_time_80=now.plan_time(0.8),
        plan_time_50=now.plan_time(0.5),
        target=sentences.target(now),
        met_probability=None
        if met is None
        else met.chance_by(data.end) * (not now.criteria.broken_by_strays),
        would_change=sentences.would_change(now),
        earlier_releases=len(now.futures.earlier.weekly),
        open_bugs=data.open_bugs,
        binding_criterion=now.binding,
        criteria=criteria,
        chance_curve=() if plan is None else _chance_curve(plan),
        **field_figures(now),
        **_best_odds(now),
        **_least_cost(now),
    )
    checked = now.settings.life_cycle is None and now.settings.uses_policy and not now.undated
    checked = checked and not now.is_on_field_reports
    return _warn_if_life_cycle_matters(advice, now) if checked else advice


def _best_odds(now: Assessment) -> dict[str, Any]:
    if now.plan_time(now.confidence) is None:
        for odds in (tenths / 10 for tenths in range(9, 0, -1)):
            if (time := now.plan_time(odds)) is not None:
                return {"best_odds": odds, "best_odds_time": time}
    return {}


def _least_cost(now: Assessment) -> dict[str, Any]:
    """The optimum of the mean cost over the paths. It is none where that still falls as testing ends."""
    if now.undated or not now.settings.uses_policy or now.settings.chosen_policy != "cost":
        return {}
    at = now.criteria.at
    ahead = at.times >= now.data.end
    costs = Costs(at).expected.mean(axis=1)[ahead]
    best = int(costs.argmin())
    is_optimum = best == 0 or at.clock[ahead][best] < at.clock[-1]
    time = ReleaseTimes(at.times[ahead][[best]], now.data).quantile(0.5) if is_optimum else None
    return {"least_cost_time": time, "cost_of_stopping": float(costs[0] - costs[best])}


def _assumed(now: Assessment) -> tuple[str, ...]:
    if now.verdict == "shipped" or not now.settings.uses_policy:
        return ()
    return ("field_target",) if now.uses_own_bar else now.settings.assumed(now.settings.chosen_policy)


def _chance_curve(plan: ReleaseTimes) -> tuple[tuple[float, float], ...]:
    times = np.unique(np.append(np.quantile(plan.times, _CHANCES, method="inverted_cdf"), plan.times.min()))
    return tuple((t, plan.chance_by(t)) for t in times[np.isfinite(times)].tolist())


def _settings_warnings(now: Assessment) -> list[str]:
    warnings = []
    if now.given.life_cycle != now.settings.life_cycle:
        warnings.append(
            f"life_cycle ({number(now.given.life_cycle)}) is not after the end of the data "
            f"({number(now.data.end)}), so its default is used. It counts from the start of testing."
        )
    if now.settings.deadline is not None and now.terms.deadline is None:
        warnings.append("The deadline is a date, but the data have no dates, so it is left out.")
    return warnings


def _effort_warnings(history: History) -> list[str]:
    data = history.data
    if data.effort is not None and not history.on_effort:
        return ["No recent effort is recorded, so the forecast runs on time."]
    if history.stalled:
        return [
            "No recent effort is recorded. The forecast assumes that testing resumes at its average pace."
        ]
    if data.planned_effort and data.planned_effort[-1] == 0:
        return ["The planned effort runs out. Failures stop with it, but the faults remain."]
    return []


def _warn_if_life_cycle_matters(advice: Advice, now: Assessment) -> Advice:
    """Says so where a life cycle twice as long as the default would change the policy's answer."""
    data, answer = now.data, now.criteria.on_new_bugs[advice.policy]
    longer = PathProgress(now.futures, replace(now.terms, life_cycle=2 * now.terms.life_cycle))
    doubled = ReleaseTimes(release_times(POLICIES[advice.policy], longer), data)

    def moves(chance: float) -> bool:
        before, after = (
            times.not_before(data.end).quantile(chance) or math.inf for times in (answer, doubled)
        )
        return not math.isclose(before, after, rel_tol=_MATERIAL_CHANGE)

    median, planned = doubled.quantile(0.5), doubled.quantile(now.confidence)
    if advice.verdict == "ready" and doubled.chance_by(data.end) < now.confidence:
        change = "the verdict would be to keep testing"
    elif moves(0.5):
        change = (
            f"the even chance would come at {moment(data, median)}"
            if median
            else "the target would be out of reach"
        )
        advice = replace(advice, reason=f"{advice.reason} This rests on the assumed life cycle.")
    elif moves(now.confidence):
        change = (
            f"you would plan on {moment(data, planned)}" if planned else "there would be no date to plan on"
        )
    elif answer.quantile(0.5) is None:
        change = "the target would still be out of reach"
    else:
        return advice
    end = moment(data, now.terms.life_cycle)
    warning = f"The life cycle is assumed to end at {end}. Were it twice as long, {change}."
    assumed = tuple(dict.fromkeys((*advice.assumed, "life_cycle")))
    return replace(advice, assumed=assumed, warnings=(*advice.warnings, warning))
