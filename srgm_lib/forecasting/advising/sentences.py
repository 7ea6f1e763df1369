"""An assessment in plain words."""

from srgm_lib.data import UNIT_SECONDS, FailureData, Strays
from srgm_lib.forecasting.advising.assessment import LEAST_FAILURES, LEAST_PERIODS, PROVING_WEEKS, Assessment
from srgm_lib.forecasting.advising.field_outlook import field_target
from srgm_lib.forecasting.advising.turning_points import burst, quiet_spell
from srgm_lib.formatting import chance, counted, duration, moment, number, per, percent
from srgm_lib.release.policies import POLICIES
from srgm_lib.release.terms import Criterion

_UNSETTLED = {
    "rise": "failures have just risen, and must settle first",
    "no_fall": "the failure rate has not yet fallen from its peak",
    "unseen": f"the last {PROVING_WEEKS} weeks do not yet show it",
}


def bug_rate(data: FailureData, rate: float, noun: str = "new bug", digits: int = 2) -> str:
    """The likes of "2 new bugs a week", or "1 new bug every 4 weeks"."""
    if 0 < rate < 0.5:
        return f"1 {noun} every {duration(data, 1 / rate, digits)}"
    article = {"hour": "an"}.get(data.time_unit or "", "a" if data.time_unit in UNIT_SECONDS else "per")
    return f"{counted(rate, noun, digits)} {article} {per(data, 1)}"


def policy_target(now: Assessment) -> str:
    if now.is_on_field_reports:
        return field_target(now)
    goal, rate = POLICIES[now.settings.chosen_policy].goal, now.policy_rate
    if not rate:
        return goal(now.terms) if goal else "no new bug"
    return f"below {bug_rate(now.data, rate)}" + (f", where {goal(now.terms)}" if goal else "")


def among(where: tuple[str, ...]) -> str:
    return f" with {' and '.join(where)}" if where else ""


def _strays(data: FailureData, where: tuple[str, ...]) -> list[Strays]:
    return [each for each in data.strays if each.where == where]


def strays(data: FailureData, where: tuple[str, ...]) -> str:
    """The open bugs that pass a filter and may be this release's, though another data set counts them."""
    return "".join(f", and {number(each.bugs)} {each.place}" for each in _strays(data, where))


def assumptions(now: Assessment, assumed: tuple[str, ...]) -> tuple[str, ...]:
    """Each assumed setting in plain words, with the keys that would replace it."""
    data, terms = now.data, now.terms
    on_effort = now.futures.history.on_effort
    tested_by = (data.effort_unit or "unit of effort") if on_effort else per(data, 1)
    costs = {
        "c1": f"a bug costs {number(terms.c1)} in test",
        "c2": f"a bug costs {number(terms.c2)} in the field",
        "c3": f"testing costs {number(terms.c3 if on_effort else terms.time_cost)} per {tested_by}",
    }
    others = {
        "life_cycle": f"the software is in use until {moment(data, terms.life_cycle)}",
        "window": f"a span of {duration(data, terms.window)} must pass without failure",
        "reliability_target": f"that span must pass with a chance of {percent(terms.reliability_target)}",
        "fraction_target": f"{percent(terms.fraction_target)} of the faults must be found",
    }
    if "c1" in assumed:
        costs["c2"] = costs["c2"].removeprefix("a bug costs ")
    priced = [key for key in costs if key in assumed]
    said = [f"{', '.join(costs[key] for key in priced)} (set {', '.join(priced)})"] * bool(priced)
    return (*said, *(f"{text} (set {key})" for key, text in others.items() if key in assumed))


def limit_target(data: FailureData, limit: Criterion) -> str:
    if limit.intensity_target is not None:
        return f"below {bug_rate(data, limit.intensity_target, digits=3)}{among(limit.where)}"
    return (
        f"at most {counted(limit.open_target, 'open bug')}" if limit.open_target else "no open bug"
    ) + among(limit.where)


def target(now: Assessment) -> str:
    limits = [limit_target(now.data, limit) for limit in now.criteria.limits.values()]
    return "; ".join([policy_target(now)] * now.settings.uses_policy + limits)


def reason(now: Assessment, findings: dict[str, str]) -> str:
    """`findings` are the criteria's, by name."""
    said = [why_undated(now)] if now.undated else [*_chance_today(now), *_plan(now)]
    if now.binding is not None:
        is_a_chance = now.binding in now.criteria.on_new_bugs  # today's chance is said already
        said.append(
            f"“{now.binding}” holds the release back.{'' if is_a_chance else ' ' + findings[now.binding]}"
        )
    if now.data.open_bugs is not None and not any(_counts_all_open(c) for c in now.criteria.limits.values()):
        said.append(f"{open_bugs(now.data)}.")
    if now.futures.is_release and not now.undated:
        count = len(now.futures.earlier.weekly)
        own = f"{counted(count, 'earlier release')} and " if count else ""
        said.append(f"The forecast rests on {own}other projects' releases.")
    return " ".join(said)


def would_change(now: Assessment) -> str | None:
    """What would turn the verdict."""
    data = now.data
    if now.verdict == "shipped":
        return None
    if now.verdict == "no_growth":
        return (
            "A date needs a lasting fall in the rate, or data that are one release: "
            "--by-release splits an export by version, and --release NAME marks a whole file."
        )
    if now.undated or (now.calm_chance >= now.confidence and now.verdict != "ready"):
        steps = ["settle the doubt about the data"] * bool(now.doubts)
        steps += ["close those bugs, or give them another version"] * bool(now.criteria.broken_by_strays)
        return f"{', and '.join(steps).capitalize()}." if now.met_today and steps else None
    rate = (
        now.terms.field_target / now.terms.field_span if now.is_on_field_reports else now.allowed_rate or 0.0
    )
    if now.verdict == "ready":
        if (spell := burst(now, rate)) is None:
            return None
        return f"{counted(spell.failures, 'new bug')} in the next {per(data, spell.step)} would undo it."
    if (spell := quiet_spell(now, rate)) is None:
        return None
    span = duration(data, spell.steps * spell.step).replace(" ", " more ", 1)
    each = "" if spell.steps == 1 else " each" if spell.step == 1 else f" per {per(data, spell.step)}"
    quiet = (
        f"with at most {counted(spell.failures, 'new bug')}{each}" if spell.failures else "without a new bug"
    )
    more_to_it = now.doubts or any(c.open_target is not None for c in now.criteria.limits.values())
    return f"{span} {quiet} would {'meet the target for new bugs' if more_to_it else 'make it ready'}."


def _counts_all_open(limit: Criterion) -> bool:
    return limit.open_target is not None and not limit.where


def why_undated(now: Assessment) -> str:
    data = now.data
    if data.ship_time is not None:
        return f"It shipped on {moment(data, data.ship_time)}."
    if data.failures < LEAST_FAILURES:
        return f"Advice needs at least {LEAST_FAILURES} failures, and the data have {data.failures}."
    if now.periods < LEAST_PERIODS:
        rows = "distinct failure times" if data.kind == "times" else "periods of testing"
        return f"Advice needs at least {LEAST_PERIODS} {rows}, and the data have {now.periods}."
    rate = "The failure rate per unit of effort" if now.futures.history.on_effort else "The failure rate"
    finding = "is rising" if now.direction == "rising" else "shows no clear fall yet"
    return f"{rate} {finding}, so no release time can be given."


def chance_that(probability: float, claim: str) -> str:
    shown = chance(probability)
    article = "an" if shown.startswith(("8", "11%", "18%", "over", "under")) else "a"
    return f"There is {article} {shown} chance that {claim}"


def policy_claim(now: Assessment) -> str:
    goal, rate = POLICIES[now.settings.chosen_policy].goal, now.policy_rate
    return goal(now.terms) if goal and not rate else f"you are already below {bug_rate(now.data, rate or 0)}"


def _chance_today(now: Assessment) -> list[str]:
    if now.met is None:
        return []
    if now.met_today and now.criteria.broken_by_strays:
        return ["Its own reports meet every criterion, but other open bugs count against it."]
    claim = "every criterion is already met" if now.criteria.limits else policy_claim(now)
    today = now.met.chance_by(now.data.end)
    said = chance_that(today, claim)
    if not now.met_today:
        return [
            f"{said}, short of the {percent(now.confidence)} that a release needs."
            if today >= 0.5
            else f"{said}."
        ]
    if now.unsettled:
        return [f"{said}, but {_UNSETTLED[now.unsettled]}."]
    return [f"{said}, but only if the data are right, and that is in doubt." if now.doubts else f"{said}."]


def _plan(now: Assessment) -> list[str]:
    if now.plan is None or now.verdict == "ready":
        return []
    data, odds = now.data, percent(now.confidence)
    if (planned := now.plan_time(now.confidence)) is not None:
        return [f"Plan on {moment(data, planned)}, which holds with a chance of {odds}."]
    effort = " with the planned effort" if data.planned_effort else ""
    end = f"{effort} before the life cycle ends ({moment(data, now.terms.life_cycle)})"
    if now.plan_time(0.5) is None:
        return [f"That point is unlikely to come{end}."]
    best = chance(now.plan.chance_by(now.terms.life_cycle))
    return [f"No date holds with {odds}: the chance only reaches {best}{end}."]


def open_bugs(data: FailureData, where: tuple[str, ...] = ()) -> str:
    """Of those that pass a filter, with the strays."""
    count = data.open_with_strays(where)
    said = "1 bug is open" if count == 1 else f"{number(count)} bugs are open"
    places = ", ".join(f"{number(each.bugs)} {each.place}" for each in _strays(data, where))
    return f"{said} ({places})" if places else said
