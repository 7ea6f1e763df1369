"""Finding one's way in long tables."""

import shutil

import duckdb

from tests.models.activity import with_activity
from tests.report import histories
from tests.report.pages import figures_in, written
from tests.support import column, query, store


def test_the_ranking_sorts_both_ways(bundled_reader, bundled_warehouse):
    reader = bundled_reader
    reader.show("hourly_136")
    aic = (
        "select round(aic, 1) from model_ranking where dataset = 'hourly_136' and method = 'mle' order by aic"
    )
    for order in ("", " desc"):
        reader.page.click(".ranking th:has-text('AIC') button")
        shown = [figures_in(cells[3])[0] for cells in reader.rows(".ranking")]
        assert shown == column(bundled_warehouse, aic + order)
        assert reader.page.locator(".ranking tbody:visible").count() == 8


def test_unfitted_models_are_listed_with_their_reason(bundled_reader, bundled_warehouse):
    bundled_reader.show("hourly_136")
    reasons, models = (
        bundled_reader.page.locator(f".unfitted {tag}").all_text_contents() for tag in ("dt", "dd")
    )
    stored = query(
        bundled_warehouse,
        """select reason, string_agg(distinct model, ', ' order by model) as models from latest_fits
        where dataset = 'hourly_136' and status = 'not_applicable' group by reason""",
    )
    assert len(stored) == 2  # it has neither effort nor failure times
    assert dict(zip(reasons, models, strict=True)) == {row["reason"]: row["models"] for row in stored}


def test_200_data_sets_are_filtered_and_drawn_one_at_a_time(open_report, awkward_warehouse, tmp_path):
    warehouse = shutil.copy(awkward_warehouse, tmp_path / "many.duckdb")
    with duckdb.connect(warehouse) as connection:
        connection.execute("""
            insert into stored_run_datasets
            select d.* replace (dataset || ' ' || copy as dataset)
            from stored_run_datasets d, range(97) r(copy)
            where dataset in ('rising', 'tiny')
        """)
    reader = open_report(written(warehouse, tmp_path / "many.html"))
    page, visible = reader.page, "#overview tbody:visible a"
    assert reader.text("#overview .more") == "Show all 201"
    assert len(reader.texts(visible)) == 12
    page.click("#filters [data-verdict=too_little_data]")
    page.fill("#filters input", "Y 9")
    assert reader.texts(visible) == column(
        warehouse,
        "select dataset from release_advice where verdict = 'too_little_data' and dataset like '%y 9%'"
        " order by 1",
    )
    page.click("#overview a:text-is('tiny 95')")
    page.wait_for_selector("#shown [aria-busy=false] h2:text-is('tiny 95')")
    page.click("[data-step='1']")
    page.wait_for_selector("#shown [aria-busy=false] h2:text-is('tiny 96')")
    assert page.locator("article").count() == 1
    assert reader.errors == []


def test_the_families_are_ranked_and_each_activitys_effect_is_shown(open_report, tmp_path):
    datasets = [with_activity(idle=[histories.NOTE]), histories.failure_times(60)]
    models = ["goel_okumoto", "cox_geometric", "jelinski_moranda", "littlewood_verrall_linear"]
    warehouse = store(tmp_path / "srgm.duckdb", datasets, models=models)
    reader = open_report(written(warehouse, tmp_path / "report.html"))
    reader.show("effort")
    rows = {cells[0]: cells for cells in reader.rows(".activities")}
    [factor] = column(warehouse, "select factor from covariate_effects where covariate = 'tests'")
    assert (
        figures_in(rows["tests"][2]) == [round(factor, 2)] and rows["tests"][4] == "Goes with more failures"
    )
    assert rows[histories.NOTE][4] == "No clear effect; left out of the model"
    assert "cox_geometric" in reader.text(".ranking")
    reader.show("times")
    assert "jelinski_moranda" in reader.text(".ranking") and reader.errors == []
