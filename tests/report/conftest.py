import shutil
from datetime import date

import duckdb
import pytest

from tests.report import histories
from tests.report.pages import Reader, written
from tests.support import falling, last_answers, stage_studies, store
from warehouse.stage import staged_run
from warehouse.writer import commit

QUIET_CHROMIUM = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="package")
def open_report():
    """Closed with this package, because Playwright's event loop would disturb other tests."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs Chromium on PATH, such as Debian's package chromium")
    api = pytest.importorskip("playwright.sync_api", reason="needs Playwright, from the test extra")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)

        def open_(report, width=1200):
            # Far from UTC, where a date read in the browser's own zone would be off by a day.
            page = browser.new_page(viewport={"width": width, "height": 900}, timezone_id="Pacific/Honolulu")
            page.set_default_timeout(120_000)
            return Reader(page, report)

        yield open_
        browser.close()


@pytest.fixture(scope="package")
def bundled_report(bundled_warehouse, tmp_path_factory):
    return written(bundled_warehouse, tmp_path_factory.mktemp("bundled") / "report.html")


@pytest.fixture(scope="package")
def awkward_warehouse(tmp_path_factory):
    """Two runs. The second drops one data set, refuses a file, and holds a model that is not loaded."""
    path = tmp_path_factory.mktemp("awkward") / "srgm.duckdb"
    keys = {
        "models": histories.MODELS,
        "release": {"deadline": date(2026, 9, 30)},
        "scenarios": {"strict": {"fraction_target": 0.99}},
    }
    store(path, [histories.dated(14), falling("retired")], **keys)
    with staged_run(path, None, "{}") as stage:
        stage_studies(stage, histories.awkward(), last=last_answers(path), **keys)
        stage.add_problem("bad.csv", f"bad.csv, line 3: {histories.NOTE}")
    commit(path, wait=30)
    with duckdb.connect(path) as connection:
        connection.execute(
            "update stored_fits set model = ? where fit_id in"
            " (select fit_id from model_ranking where dataset = ? and rank = 2)",
            [histories.MODEL, histories.NAME],
        )
    return path


@pytest.fixture(scope="package")
def awkward_report(awkward_warehouse):
    return written(awkward_warehouse, awkward_warehouse.with_name("report.html"))


@pytest.fixture(scope="package")
def bundled_reader(open_report, bundled_report):
    return open_report(bundled_report)


@pytest.fixture(scope="package")
def awkward_reader(open_report, awkward_report):
    return open_report(awkward_report)
