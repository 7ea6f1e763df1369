"""How each exit criterion stands, and what it would take to meet it."""

from dataclasses import replace

import numpy as np

from srgm_lib.forecasting.advising import sentences
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.backlog.recent import RecentWork
from srgm_lib.forecasting.results import Finding
from srgm_lib.formatting import duration, moment, number


def findings(now: Assessment) -> tuple[Finding, ...]:
    """One for each criterion, the policy first; none where the policy is all there is."""
    if not now.criteria.limits or now.verdict == "shipped":
        return ()
    return tuple(_finding(now, name) for name in now.criteria.names)


def _finding(now: Assessment, name: str) -> Finding:
    data, limit, deadline = now.data, now.criteria.limits.get(name), now.terms.deadline
    target = sentences.policy_target(now) if limit is None else sentences.limit_target(data, limit)
    found = Finding(name, target, "", name == now.binding)
    if limit is not None and (why := now.criteria.why_unknown(name)):
        return replace(found, finding=f"{why}, so this cannot be checked.")
    if not now.undated and (times := now.criteria.each[name]) is not None:
        earliest = now.settled_from if name in now.criteria.on_new_bugs else data.end
        found = replace(
            found,
            met_probability=times.chance_by(data.end),
            plan_time=times.not_before(earliest).quantile(now.confidence),
            deadline_probability=None if deadline is None else times.chance_by(deadline),
        )
    if limit is not None and limit.open_target is not None:
        return _with_backlog(found, now, limit.open_target)
    if found.met_probability is None:
        return replace(found, finding="The data support no forecast of this yet.")
    claim = sentences.policy_claim(now) if limit is None else f"you are already {target}"
    return replace(found, finding=sentences.chance_that(found.met_probability, claim) + ".")


def _with_backlog(found: Finding, now: Assessment, most: int) -> Finding:
    data, backlog, deadline = now.data, now.criteria.backlogs[found.criterion], now.terms.deadline
    recent = RecentWork.of(backlog.data)
    found = replace(
        found,
        met_probability=float(recent.still_open <= most),
        open_bugs=recent.still_open,
        fix_rate=recent.fix_rate,
    )
    if deadline is not None and not now.undated:
        found = replace(found, deadline_probability=now.criteria.chance_within(found.criterion, deadline))
    said = f"{sentences.open_bugs(data, backlog.where)}, of {most} allowed."
    if found.criterion in now.criteria.broken_by_strays:  # nothing forecasts when those are closed
        return replace(found, met_probability=0.0, plan_time=None, deadline_probability=None, finding=said)
    if recent.still_open <= most:
        return replace(found, plan_time=data.end, finding=said + _still_within(now, found.criterion))
    if now.criteria.is_stuck(found.criterion):
        said += (
            f" The backlog is not shrinking, so it has no date: in the last {duration(data, recent.span)}, "
            f"{number(recent.opened)} came and {number(recent.closed)} were closed."
        )
    left = 0.0 if deadline is None else backlog.weeks_until(deadline) * now.futures.week
    if deadline is None or left <= 0:
        return replace(found, finding=said)
    coming = float(np.rint(np.median(backlog.arrivals_by(deadline))))
    needed = (recent.still_open - most + coming) / left
    said += (
        f" With {number(coming)} more expected by the deadline, you must fix "
        f"{sentences.bug_rate(data, needed, 'bug')}; lately you fixed "
        f"{sentences.bug_rate(data, recent.fix_rate, 'bug') if recent.closed else 'none'}."
    )
    return replace(found, finding=said, fix_rate_needed=needed)


def _still_within(now: Assessment, name: str) -> str:
    """A backlog that is low today may not be when the new bugs have calmed."""
    calm = None if now.undated else now.criteria.calm_from.quantile(now.confidence)
    if calm is None or calm <= now.data.end or (still := now.criteria.chance_within(name, calm)) is None:
        return ""
    return f" {sentences.chance_that(still, f'this still holds at {moment(now.data, calm)}')}."
