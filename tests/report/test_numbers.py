"""What the browser shows against the SQL views, to the digits that are shown."""

import math
import re

import numpy as np
import pytest
from pytest import approx

from tests.report.pages import figures_in, parts
from tests.support import column, query

THREE_DIGITS = 5e-3


def present(row, *keys):
    return [row[key] for key in keys if row[key] is not None]


def test_the_bundled_report_is_under_8_mb(bundled_report):
    assert bundled_report.stat().st_size < 8e6


def test_the_overview_equals_release_advice(bundled_reader, bundled_warehouse):
    overview = bundled_reader.overview()
    advice = query(bundled_warehouse, "select * from release_advice order by dataset")
    assert list(overview) == [row["dataset"] for row in advice]
    for row in advice:
        _, _, verdict, release, coming, _ = overview[row["dataset"]]
        assert verdict.lower().startswith(row["verdict"].replace("_", " "))
        times = [t for t in present(row, "plan_time", "plan_time_80", "plan_time_50") if t > row["end_time"]]
        if row["best_odds"] not in (None, 0.8, 0.5):
            times = [row["best_odds_time"], *times]
        assert figures_in(re.sub(r"\d+%", "", release)) == approx(times, rel=THREE_DIGITS)
        assert ("*" in release) == (bool(row["assumed"]) and row["verdict"] in ("ready", "keep_testing"))
        assert figures_in(coming)[:3] == present(
            row, "next_failures", "next_failures_lower", "next_failures_upper"
        )


@pytest.mark.parametrize("name", ["musa_t1", "tandem_r1"])
def test_a_data_sets_answer_and_tables_equal_the_views(bundled_reader, bundled_warehouse, name):
    reader = bundled_reader
    reader.show(name)
    [advice] = query(bundled_warehouse, "select * from release_advice where dataset = ?", name)
    assumed = advice["assumed"] if advice["verdict"] in ("ready", "keep_testing") else []
    for said in (advice["target"], *advice["held_back_by"], *advice["warnings"], *assumed):
        assert said in reader.text(".answer")
    remaining = present(advice, "remaining_median", "remaining_lower", "remaining_upper")
    assert (
        figures_in(re.search(r"expect .*?\)", reader.text("[data-chart=forecast]"))[0].replace("90%", ""))
        == remaining
    )

    leaders = "select * from release_policies where dataset = ? and method = 'mle' and counted and rank <= 3"
    for row in query(bundled_warehouse, leaders, name):
        cell = f"[data-policy={row['policy']}] td:nth-of-type({row['rank']})"
        assert_release(reader.text(f"{cell} b"), row)
        assert ("effort runs out" in reader.text(cell)) == row["effort_exhausted"]
        assert (row["note"] or "") in reader.text(".policies .remark").lower()
        if row["expected_cost"] is not None:
            cost, reliability = figures_in(reader.text(f"{cell} small"))
            assert cost == approx(row["expected_cost"], rel=THREE_DIGITS)
            assert reliability == approx(row["reliability"], abs=5e-4)

    for method in ("lse", "mle"):
        reader.page.click(f"[data-method={method}]")
        assert reader.page.locator(".too-narrow").is_visible() == (method == "lse")
        reader.page.click(".ranking .more")
        assert_ranking(reader, bundled_warehouse, name, method)


def assert_release(text, row):
    is_a_time = row["outcome"] in ("interior", "already_met")
    assert figures_in(text) == (approx([row["release_time"]], rel=THREE_DIGITS) if is_a_time else [])
    assert ("*" in text) == bool(row["assumed"])


def assert_ranking(reader, warehouse, name, method):
    expected = query(
        warehouse,
        """
        select r.*, p.outcome, p.release_time, p.assumed
        from model_ranking r join release_policies p using (dataset, model, method)
        join release_advice using (dataset, policy) where dataset = ? and method = ?
        order by r.rank, r.counted desc, model
        """,
        name,
        method,
    )
    assert reader.texts(".opener") == [row["model"] for row in expected]
    for (rank, _, error, criterion, *_, r2, disagreement, total, release), row in zip(
        reader.rows(".ranking"), expected, strict=True
    ):
        assert rank == (f"{row['rank']}" if row["counted"] else f"({row['rank']})")
        assert figures_in(error) == approx(present(row, "backtest_error"), abs=6e-4)
        assert figures_in(criterion) == approx([row["aic" if method == "mle" else "sse"]], rel=THREE_DIGITS)
        assert figures_in(r2) == approx([row["r2"]], abs=6e-5)
        assert figures_in(disagreement) == approx([row["disagreement"]], abs=6e-3)
        if math.isinf(row["total"]):
            assert total.startswith("unbounded")
        else:
            assert figures_in(total)[0] == approx(row["total"], rel=THREE_DIGITS)
        assert_release(release, row)
    parameters = query(
        warehouse,
        "select * from fit_parameters where (dataset, model, method) = (?, ?, ?) order by position",
        name,
        expected[0]["model"],
        method,
    )
    for text, row in zip(reader.texts(".parameters li"), parameters, strict=True):
        shown = figures_in(text.removeprefix(row["parameter"]).replace("95%", ""))
        finite = [value for value in present(row, "value", "lower", "upper") if math.isfinite(value)]
        assert shown == approx(finite, rel=THREE_DIGITS)


def test_the_charts_equal_the_views(bundled_reader, bundled_warehouse):
    reader = bundled_reader
    reader.show("ohba")
    [leader] = column(bundled_warehouse, "select leading_model from release_advice where dataset = 'ohba'")
    own = f"dataset = 'ohba' and method = 'mle' and model = '{leader}'"
    ahead = "from forecasts where dataset = 'ohba' and level = 0.9 order by until"
    for chart, trace, sql in [
        (
            "forecast",
            "at(-1).y",
            "cumulative_failures from observations where dataset = 'ohba' order by time",
        ),
        ("forecast", "at(-2).y.slice(1)", f"328 + median {ahead}"),
        ("forecast", "at(0).y.slice(1, plot.data[0].y.length / 2)", f"328 + upper {ahead}"),
        ("forecast", "at(0).y.slice(plot.data[0].y.length / 2, -1)", f"328 + lower {ahead} desc"),
        ("intensity", "at(0).y", "failures from observations where dataset = 'ohba' order by time"),
        ("trend", "at(0).y", "laplace from trend where dataset = 'ohba' order by time"),
        ("effort", "at(1).y", "unnest(fitted) from effort_ranking where dataset = 'ohba' and rank = 1"),
        ("errors", "at(0).y", f"relative_error from backtests where {own} order by origin"),
        ("uplot", "at(0).x.slice(1, -1)", f"u from u_plots where {own} order by share"),
    ]:
        expected = column(bundled_warehouse, f"select {sql}")
        assert expected
        assert reader.plot(chart, f"plot.data.{trace}") == approx(expected, rel=THREE_DIGITS), sql

    names = reader.plot("tornado", "plot.data[1].hovertext.map(text => text.split(' up by')[0])")
    moved = "concat_ws(' &#38; ', parameter, second_parameter) as name, time_change"
    rows = query(bundled_warehouse, f"select {moved} from sensitivity where {own} and change = 0.2")
    effects = {row["name"]: row["time_change"] or 0 for row in rows}
    bars = reader.plot("tornado", "plot.data[1].x.map(x => x ?? 0)")
    assert bars == approx([effects[name] for name in names], rel=1e-5)


def test_rebuilt_curves_pass_through_the_stored_releases(bundled_report, bundled_warehouse):
    """The curves are computed when the report is written, and release_policies when the run was made."""
    checked = 0
    for name, (_, charts) in parts(bundled_report).items():
        leaders = charts["leaders"]
        for model in (model for model in leaders["models"] if "release" in model):
            [row] = query(
                bundled_warehouse,
                "select p.* from release_policies p join release_advice using (dataset, policy)"
                " where (dataset, model, method) = (?, ?, 'mle')",
                name,
                model["name"],
            )
            if row["release_time"] < min(leaders["t"][-1], leaders["releaseT"][-1]):
                for times, line, key in (
                    ("t", "mean", "failures_found"),
                    ("releaseT", "cost", "expected_cost"),
                    ("releaseT", "reliability", "reliability"),
                ):
                    assert np.interp(row["release_time"], leaders[times], model[line]) == approx(
                        row[key], rel=0.01
                    )
                checked += 1
    assert checked >= 4


def test_dates_scenarios_and_changes_equal_the_views(awkward_reader, awkward_warehouse):
    reader = awkward_reader
    reader.show("dated")
    scenarios = query(
        awkward_warehouse, "select * from scenario_advice where dataset = 'dated' order by scenario"
    )
    for (name, _, release, deadline, why), row in zip(reader.rows(".scenarios"), scenarios, strict=True):
        assert name.startswith(row["scenario"])
        for day in present(row, "plan_date", "plan_date_80", "plan_date_50"):
            assert f"{day.day} {day:%b}" in release
        assert figures_in(deadline) == approx([100 * row["deadline_probability"]], abs=1)
        assert " ".join(row["held_back_by"]) in why
    assert "fraction_target = 0.99" in reader.text(".scenarios")

    before, now = query(
        awkward_warehouse, "select * from advice_history where dataset = 'dated' order by run_id"
    )
    change = reader.overview()["dated"][-1]
    moved = (now["plan_date"] - before["plan_date"]).days
    assert f"{abs(moved)} days {'later' if moved > 0 else 'earlier'}" in change
    assert f"{now['failures'] - before['failures']} new bugs in 28 days" in change
    days = reader.plot("history", "plot.data[0].y.map(moment => moment.slice(0, 10))")
    assert days == [str(before["plan_date"]), str(now["plan_date"])]
    assert "last analysed in run 1" in reader.overview()["retired"][-1]
