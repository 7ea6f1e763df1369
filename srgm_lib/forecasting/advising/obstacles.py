"""What stands between today and a release, one fact at a time."""

from collections.abc import Sequence

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.forecasting.advising import sentences
from srgm_lib.forecasting.advising.assessment import PROVING_WEEKS, Assessment
from srgm_lib.forecasting.advising.field_outlook import testing_left
from srgm_lib.forecasting.results import Finding
from srgm_lib.formatting import counted, duration, number
from srgm_lib.release.defaults import calendar_week
from srgm_lib.release.policies import FIELD_POLICY

_UNSETTLED = {
    "rise": ", after a sudden rise",
    "no_fall": ", with no clear fall yet",
    "unseen": ", still too many",
}


def held_back_by(now: Assessment, findings: Sequence[Finding]) -> tuple[str, ...]:
    """Every obstacle, the binding criterion's first; none for a release that is ready."""
    if now.verdict in ("ready", "shipped"):
        return ()
    found = {"": sentences.why_undated(now)} if now.undated else _new_bugs(now)
    for each in findings:
        unknown = each.criterion in now.criteria.limits and now.criteria.why_unknown(each.criterion)
        if unknown or (each.open_bugs is not None and not each.met_probability):
            found[each.criterion] = f"“{each.criterion}”: {each.finding}"
    said = [found[name] for name in sorted(found, key=lambda name: name not in ("", now.binding))]
    said += ["a doubt about the data; see the warning"] * bool(now.doubts)
    return tuple(dict.fromkeys(said)) or ("the criteria together, though each is likely met",)


def open_details(now: Assessment) -> tuple[str, ...]:
    """The open bugs in all and under each limit's filter, with those that other data sets count."""
    data = now.data
    if data.closed is None:
        return ()
    limited = [
        limit.where
        for name, limit in now.criteria.limits.items()
        if limit.open_target is not None and name in now.criteria.backlogs
    ]
    said = []
    for where in dict.fromkeys(((), *limited)):
        count, more = data.subset(where).open_bugs, sentences.strays(data, where)
        own = counted(count, "bug") if count else "no bug"
        if count or more or not where:
            said.append(f"{own}{sentences.among(where)}{' of its own' * bool(more)}{more}")
    if now.verdict == "ready" and data.open_bugs and not limited:
        said[0] += "; no limit on them is set (open_target)"
    if data.unfixed:
        said.append(f"{number(data.unfixed)} more closed without a fix, such as won't fix or stale")
    return tuple(said)


def _new_bugs(now: Assessment) -> dict[str, str]:
    if now.unsettled:
        return {"": _lately(now.data, ()) + _UNSETTLED[now.unsettled]}
    found = {}
    for name, times in now.criteria.on_new_bugs.items():
        if times.chance_by(now.data.end) < now.confidence:
            limit = now.criteria.limits.get(name)
            where, allowed = (limit.where, limit.intensity_target) if limit else ((), now.policy_rate)
            found[name] = _lately(now.data, where, allowed or 0.0)
            if name == FIELD_POLICY and (left := testing_left(now)):
                found["testing"] = left
    return found


def _lately(data: FailureData, where: tuple[str, ...], allowed: float = 0.0) -> str:
    """The rate of the last four weeks, or of four periods where those are longer or the history is short."""
    usual = max(calendar_week(data) or 0.0, data.period_length if data.kind == "counts" else 0.0)
    span = PROVING_WEEKS * (usual if 2 * PROVING_WEEKS * usual <= data.end and usual else data.period_length)
    span, part = min(span, data.end), data.subset(where)
    before = np.interp(data.end - span, np.append(0.0, data.times), np.append(0.0, part.cumulative))
    lately = f"the last {duration(data, span, 2)}"
    if not (count := round(part.failures - float(before))):
        return f"no new bug{sentences.among(where)} in {lately}, but more may come"
    said = f"{sentences.bug_rate(data, count / span)}{sentences.among(where)} over {lately}"
    return f"{said}, which may not stay so low" if count / span <= allowed else said
