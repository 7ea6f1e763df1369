"""What shipping would bring, or has brought: the advice's figures and sentences on field reports."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.field import field_forecast
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.shipping.record import Course, is_patch_release
from srgm_lib.formatting import counted, duration, number
from srgm_lib.release.defaults import field_week

_SOUND_BAR = 3  # releases


def field_figures(now: Assessment) -> dict[str, Any]:
    """The fields of `Advice` on field reports. There are none without ship dates or a target on them."""
    if now.futures.leads is None:
        return {}
    data, deadline, ship = now.data, now.terms.deadline, now.data.ship_time
    figures: dict[str, Any] = {
        "field_span": now.terms.field_span,
        "field_target": now.settings.field_target if now.is_on_field_reports else None,
        "like_releases": now.bar.releases if now.bar else (),
        "like_field_reports": now.bar.field_reports if now.bar else (),
    }
    times: dict[str, float] = {}
    if ship is not None:
        figures["field_so_far"] = Course.of(data, ship, data.end).field_reports(now.settings.field_weeks)
        times = {"field_reports": ship}
    elif not now.undated:
        later = {"field_at_deadline": deadline, "field_at_plan": now.plan_time(now.confidence)}
        times = {"field_reports": data.end, **{name: t for name, t in later.items() if t and t > data.end}}
    for name, time in times.items():
        outlook = field_forecast(now.futures, time, now.level)
        figures |= {name: outlook.median, f"{name}_lower": outlook.lower, f"{name}_upper": outlook.upper}
    return figures


def field_medians(futures: Futures, ships: Sequence[float | None]) -> list[float | None]:
    """The field reports of shipping at each time from today on, where they are forecast at all."""
    today = futures.history.data.end
    return [
        None if futures.leads is None or t is None or t < today else field_forecast(futures, t, 0.9).median
        for t in ships
    ]


def field_target(now: Assessment) -> str:
    most, span = now.terms.field_target, duration(now.data, now.terms.field_span)
    if now.bar is None or not now.uses_own_bar:
        return f"at most {counted(most, 'field report')} in the first {span}"
    count = len(now.bar.releases)
    whose = f"the worst of your last {count} like releases" if count > 1 else f"release {now.bar.releases[0]}"
    return f"no more field reports in the first {span} than {whose} ({number(most)})"


def bar_warnings(now: Assessment) -> list[str]:
    if now.bar is None or not now.uses_own_bar or now.data.ship_time is not None:
        return []
    warnings, count = [], len(now.bar.releases)
    if count < _SOUND_BAR:
        warnings.append(
            f"The bar is thin: it rests on only {counted(count, 'shipped release')}, and one that is just as "
            f"good would exceed it 1 time in {count + 1}. field_target sets another."
        )
    if not now.bar.are_alike:
        kind, others = (
            ("patch", "full releases") if is_patch_release(now.data) else ("full release", "patches")
        )
        warnings.append(f"No {kind} has shipped yet, so {others} set the bar. field_target sets another.")
    return warnings


def testing_left(now: Assessment) -> str | None:
    """Why a release that is quiet today may still be far from ready."""
    leads, data = now.futures.leads, now.data
    if leads is None or (weeks := round(float(np.median(leads)))) < 1:
        return None
    deadline = now.terms.deadline
    is_planned = deadline is not None and (deadline - data.end) / field_week(data) > weeks - 1
    basis = "to the deadline" if is_planned else "to go, by your like releases"
    return f"about {counted(weeks, 'week')} of testing {basis}; what that would find counts as escaping"


def ship_date_hints(now: Assessment) -> list[str]:
    """How to get a better target, or a sharper date."""
    record = now.futures.earlier.record
    if now.data.ship_time is not None or not now.futures.is_release:
        return []
    if now.is_on_field_reports and record.shipped and now.terms.deadline is None:
        return [
            "No date is planned, so testing is taken to last as long as it did before; --deadline gives one."
        ]
    if now.settings.sets_a_target:
        return []
    if record.shipped:
        span = duration(now.data, now.terms.field_span)
        return [f"Your own record becomes the target once a release has been out for {span}."]
    return [
        "With ship dates (--tags CLONE, or --shipped LABEL=DATE for each earlier release), your own record "
        "is the target. Or set one, such as --intensity-target."
    ]
