"""Ship dates and planned dates from each tracker that keeps them, against its stand-in."""

from datetime import date, timedelta

import pytest

from srgm_lib.connectors import read_pulled
from srgm_lib.reading import ReadOptions
from tests.connectors.stand_ins import STAND_INS, TITLE, history
from tests.connectors.stand_ins.server import Answer, Version
from tests.connectors.support import pulled

PAST, AHEAD = date.today() - timedelta(weeks=15), date.today() + timedelta(weeks=6)
READ = {"by_release": True}


@pytest.fixture(params=[kind for kind, tracker in STAND_INS.items() if tracker.date_lists])
def tracker(request):
    with STAND_INS[request.param](history(130)) as server:
        server.versions = [Version("2.0", AHEAD, "planned"), Version("1.0", PAST, "released")]
        yield server


def releases(tracker, folder):
    return read_pulled("app", tracker.settings(read=READ), folder, ReadOptions())


def test_a_released_version_has_shipped_and_a_planned_one_has_its_deadline(tracker, tmp_path):
    pulled(tracker, tmp_path)
    old, new = releases(tracker, tmp_path)
    assert (old.shipped.date(), old.planned, new.shipped, new.planned.date()) == (PAST, None, None, AHEAD)
    assert old.provenance.ship_source.lower().startswith(f"{tracker.keys['kind']}'s ")
    assert not any(TITLE.encode() in path.read_bytes() for path in tmp_path.iterdir())


@pytest.mark.parametrize("state", ["planned", "preview", "dropped"])
def test_a_date_that_has_merely_passed_is_no_ship_date(tracker, tmp_path, state):
    tracker.versions = [Version("2.0", PAST, state)]
    pulled(tracker, tmp_path)
    new = releases(tracker, tmp_path)[1]
    assert (new.shipped, new.planned and new.planned.date()) == (None, PAST if state == "planned" else None)


def test_a_release_shows_in_the_next_pull_though_no_report_changed(tracker, tmp_path):
    pulled(tracker, tmp_path)
    tracker.versions[0] = Version("2.0", date.today() - timedelta(1), "released")
    assert not pulled(tracker, tmp_path, read=READ).full
    assert releases(tracker, tmp_path)[1].shipped.date() == tracker.versions[0].day


@pytest.mark.parametrize("answer", [Answer({"message": "Forbidden"}, 403), Answer([{"odd": 1}])])
def test_a_list_that_cannot_be_had_is_named_and_its_last_dates_stand(tracker, tmp_path, answer):
    pulled(tracker, tmp_path)
    for_reports = pulled(tracker, tmp_path).requests
    tracker.fail(*[lambda request: answer] * tracker.date_lists, after=for_reports)
    pulled(tracker, tmp_path, read=READ)
    old, new = releases(tracker, tmp_path)
    assert old.shipped.date() == PAST and new.doubts == ()
    assert "could not be listed" in new.provenance.hints[0]
