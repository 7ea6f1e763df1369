"""The data from which the browser draws one data set's charts and ranking."""

from datetime import UTC
from typing import Any

from srgm_lib.formatting import per, units
from srgm_lib.pipeline.answering import wording
from srgm_report import observed, plan
from srgm_report.answer import release_is_assumed
from srgm_report.history import past_advice
from srgm_report.leaders import leading_models, sensitivities
from srgm_report.ranking import ranked_fits
from srgm_report.snapshot import Results
from srgm_report.what_if import what_if


def payload(results: Results) -> dict[str, Any]:
    data, advice, terms = results.data, results.advice, results.terms
    return {
        "clock": {
            "unit": data.time_unit,
            "units": units(data),
            # The data's own clock is passed off as UTC, so that no reader's time zone moves a date.
            "start": data.start and data.start.replace(tzinfo=UTC).timestamp(),
            "unitSeconds": results.facts["unit_seconds"],
            "today": data.end,
        },
        "advice": {
            "time": (advice.plan_time or advice.best_odds_time)
            if advice.verdict == "keep_testing" and advice.plan_is_headline
            else None,
            "text": wording.plan(advice),
            "level": advice.level,
            "assumed": release_is_assumed(advice),
            "deadline": advice.deadline,
        },
        "targets": {
            "window": per(data, terms.window),
            "reliability": terms.reliability_target,
            "overrun": terms.risk_limits.overrun_limit,
            "assumed": results.settings.assumed(advice.policy),
        },
        "what_if": what_if(results),
        "failures": observed.cumulative_failures(data),
        "periods": observed.failures_per_period(data),
        "fan": observed.fan_of(results.forecasts),
        "chances": plan.target_chances(results),
        "releases": plan.releases_by_age(results),
        "shipping": plan.releases_by_ship_date(results),
        "backlog": plan.backlog(results),
        "replays": plan.replays(results),
        "trend": observed.running_trend(results),
        "effort": observed.effort_fits(results),
        "leaders": leading_models(results),
        "sensitivity": sensitivities(results),
        "history": past_advice(results),
        "ranking": ranked_fits(results),
    }
