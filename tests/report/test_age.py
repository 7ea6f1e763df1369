"""A report that is opened later, and a data set that cannot be drawn."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from srgm_lib.data import Provenance
from tests.report.pages import written
from tests.support import FALLING, falling, store

KEYS = {"models": ["goel_okumoto"], "release": {"mtbf_target": 1}}


def test_it_says_how_old_it_is_and_takes_back_a_stale_ready(open_report, tmp_path):
    now = datetime.now(UTC)
    pulled = replace(
        falling(counts=[*FALLING, *[0] * 12]), provenance=Provenance(stale_after=now + timedelta(2))
    )
    reader = open_report(written(store(tmp_path / "srgm.duckdb", [pulled], **KEYS), tmp_path / "report.html"))
    assert reader.text("#gate").startswith("The gate passes") and not reader.page.is_visible("#age")
    for days, verdict, headline in (
        (1, "Ready", "Ready to release."),
        (30, "Stale", "It was ready, but the data"),
    ):
        reader.page.clock.set_fixed_time(now + timedelta(days, hours=6))
        reader.page.reload()
        assert reader.text("#age").startswith(f"These results are {days} day")
        assert reader.texts(".verdict:visible") == [verdict] * (
            3 if verdict == "Ready" else 2
        )  # the what-if's
        assert reader.text(".headline").startswith(headline)
    assert "stale" in reader.text("#gate") and reader.page.locator(".ready").count() == 0
    assert reader.errors == []


def test_a_data_set_that_cannot_be_drawn_keeps_its_answer_and_spares_the_others(
    open_report, tmp_path, monkeypatch
):
    from srgm_report import page

    def payload(results, whole=page.payload):
        return whole(results) if results.data.name == "good" else 1 / 0

    monkeypatch.setattr(page, "payload", payload)
    warehouse = store(tmp_path / "srgm.duckdb", [falling("bad"), falling("good")], **KEYS)
    reader = open_report(written(warehouse, tmp_path / "report.html"))
    reader.show("bad")
    assert "Keep testing" in reader.text(".headline") and "ZeroDivisionError" in reader.text("#shown")
    reader.show("good")
    assert reader.charts()["forecast"] > 0 and reader.errors == []
