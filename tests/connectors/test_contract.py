"""What every connector must do, against the stand-in of its tracker."""

import json
import logging
from base64 import b64encode
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from srgm_lib.connectors import PullError, pull, read_pulled
from srgm_lib.connectors.client import ATTEMPTS
from srgm_lib.reading import ReadOptions, read_file
from tests.connectors.stand_ins import PERSON, STAND_INS, TITLE, TOKEN, history
from tests.connectors.stand_ins.server import Answer, StandIn
from tests.connectors.support import assert_true_to, data_of, pulled


def fixed_bugs(tracker):
    return [
        each.id
        for each in tracker.issues.values()
        if each.kind == "Bug" and each.closed and not each.duplicate
    ]


@pytest.mark.parametrize("by_release", [None, True])
def test_a_pull_and_an_export_give_the_same_data_sets(tracker, tmp_path, by_release):
    result, subsets = pulled(tracker, tmp_path), [(tracker.high,)]
    assert (result.reports, result.full) == (len(tracker.issues), True)
    assert result.requests >= 5
    ours = read_pulled("app", tracker.settings(), tmp_path, ReadOptions(by_release=by_release), subsets)
    options = ReadOptions(by_release=by_release, end=result.at.isoformat())
    theirs = read_file(tracker.export(tmp_path / "app.csv"), options, subsets)
    assert [data.name for data in ours] == (["app_1.0", "app_2.0"] if by_release else ["app"])
    for one, other in zip(ours, theirs, strict=True):
        assert one.fingerprint == other.fingerprint
        assert (one.name, one.product, one.release) == (other.name, other.product, other.release)
        np.testing.assert_array_equal(one.closed, other.closed)
        np.testing.assert_array_equal(one.subsets[subsets[0]].counts, other.subsets[subsets[0]].counts)
        assert 0 < one.subsets[subsets[0]].counts.sum() < one.failures
        assert one.provenance.warnings == ()


@pytest.mark.parametrize("fault", ["empty_page", "rate_limit", "server_error", "dropped_connection"])
def test_a_passing_fault_loses_nothing(tracker, tmp_path, waits, fault):
    tracker.fail(getattr(tracker, fault), after=2)
    assert pulled(tracker, tmp_path).reports == len(tracker.issues)
    assert not tracker.faults
    assert waits == [17] if fault == "rate_limit" else sum(waits) <= 1


@pytest.mark.parametrize("filtered", [False, True])
def test_an_unchanged_pull_takes_at_most_three_requests(tracker, tmp_path, filtered):
    keys = {"filter": tracker.bugs_only} if filtered else {}
    pulled(tracker, tmp_path, **keys)
    tracker.requests.clear()
    result = pulled(tracker, tmp_path, **keys)
    assert (result.full, result.changed, result.removed) == (False, 0, 0)
    assert result.requests == len(tracker.requests) <= 3


@pytest.mark.parametrize("filtered", [False, True])
def test_new_reopened_retyped_and_duplicate_reports_are_fetched(tracker, tmp_path, filtered):
    keys = {"filter": tracker.bugs_only} if filtered else {}
    pulled(tracker, tmp_path, **keys)
    reopened, retyped, duplicate = fixed_bugs(tracker)[:3]
    tracker.change(reopened, closed=None)
    tracker.change(retyped, kind="Task")
    tracker.change(duplicate, duplicate=True)
    tracker.add()
    result = pulled(tracker, tmp_path, **keys)
    assert (result.full, result.changed, result.removed) == ((False, 3, 1) if filtered else (False, 4, 0))
    assert_true_to(tracker, tmp_path, **keys)


def test_the_periodic_full_pull_drops_deleted_reports(tracker, tmp_path):
    tracker.behind = timedelta(days=2)
    pulled(tracker, tmp_path)
    tracker.behind = timedelta(0)
    del tracker.issues[fixed_bugs(tracker)[0]]
    assert pulled(tracker, tmp_path, full_pull_days=3).removed == 0
    assert pulled(tracker, tmp_path, full_pull_days=1).removed == 1
    assert_true_to(tracker, tmp_path)


def test_reports_that_change_or_go_during_the_pull_hide_no_other(tracker, tmp_path):
    def meddle(request):
        for number in range(1, 10):
            del tracker.issues[number]
        tracker.change(10, kind="Bug", closed=None, duplicate=False)
        tracker.change(120, kind="Bug", closed=None, duplicate=False)

    before = dict(tracker.issues)
    tracker.fail(meddle, after=2)
    assert pulled(tracker, tmp_path).reports == len(before)
    pulled(tracker, tmp_path)
    tracker.issues = before | tracker.issues  # the deleted stand until the next full pull
    assert_true_to(tracker, tmp_path)


def test_an_interrupted_pull_is_not_read_and_resumes(tracker, tmp_path, waits):
    whole = pulled(tracker, tmp_path).requests - tracker.date_lists
    before = data_of(tracker, tmp_path)
    tracker.change(fixed_bugs(tracker)[0], kind="Task")
    tracker.fail(*[tracker.server_error] * ATTEMPTS, after=whole - 1)
    with pytest.raises(PullError, match=r"^app: the server failed \(HTTP 502\), in each of 5 attempts$"):
        pulled(tracker, tmp_path, full=True)
    assert waits == [1, 2, 4, 8]
    after = data_of(tracker, tmp_path)
    assert replace(after, doubts=()).fingerprint == before.fingerprint
    assert "HTTP 502" in after.doubts[0]
    tracker.change(fixed_bugs(tracker)[0], kind="Task")
    tracker.requests.clear()
    result = pulled(tracker, tmp_path)
    assert result.resumed and result.full
    assert result.requests - tracker.date_lists <= 5  # the last page, and the changes since
    assert_true_to(tracker, tmp_path)


def test_a_refused_token_is_named_and_is_no_quiet_week(tracker, tmp_path, waits):
    tracker.behind = timedelta(hours=20)
    first = pulled(tracker, tmp_path)
    before = data_of(tracker, tmp_path)
    tracker.behind, tracker.token = timedelta(0), "renewed"
    with pytest.raises(PullError, match=r"^app: the token was refused .* expired .* APP_TOKEN$"):
        pulled(tracker, tmp_path)
    after = data_of(tracker, tmp_path)
    assert replace(after, doubts=()).fingerprint == before.fingerprint
    assert f"{first.at:%Y-%m-%d %H:%M} UTC" in after.doubts[0] and "refused" in after.doubts[0]
    assert after.provenance.warnings == after.doubts
    assert waits == []


def test_a_token_that_sees_far_fewer_is_refused_until_that_is_accepted(tracker, tmp_path):
    pulled(tracker, tmp_path)
    before = data_of(tracker, tmp_path)
    tracker.issues = {number: issue for number, issue in tracker.issues.items() if number % 2}
    for _ in range(2):
        with pytest.raises(PullError, match=r"far fewer reports .* srgm pull --full$"):
            pulled(tracker, tmp_path)
    after = data_of(tracker, tmp_path)
    assert after.failures == before.failures and "far fewer" in after.doubts[0]
    assert pulled(tracker, tmp_path, full=True).removed == len(tracker.issues)
    assert_true_to(tracker, tmp_path)


def test_a_redirect_takes_the_token_to_no_other_server(tracker, tmp_path):
    with StandIn() as other:
        tracker.fail(lambda request: Answer("", 307, {"Location": other.url + request.path}), after=1)
        with pytest.raises(PullError, match=f"points to {other.url}, where the token is not sent"):
            pulled(tracker, tmp_path)
    assert other.requests == []


def test_no_file_or_log_holds_the_token_a_title_or_a_name(tracker, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    pulled(tracker, tmp_path)
    tracker.fail(lambda request: Answer({"message": f"{TOKEN} in {request.headers['Authorization']}"}, 400))
    with pytest.raises(PullError, match=r"HTTP 400: \*\*\* in") as refusal:
        pulled(tracker, tmp_path)
    files = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    left = b"".join([*files, f"{caplog.text}{refusal.value}{data_of(tracker, tmp_path).provenance}".encode()])
    assert b"Created" in left
    logins = [b64encode(f"{user}:{TOKEN}".encode()) for user in ("", "bot@example.com")]
    assert [each for each in (TOKEN.encode(), TITLE.encode(), PERSON.encode(), *logins) if each in left] == []


@pytest.mark.parametrize(("older_pulls", "newer_pulls"), [(0, 0), (600, 45), (600, 120)])
def test_github_judges_loss_of_sight_by_issues_alone(tmp_path, older_pulls, newer_pulls):
    issues = history(older_pulls + 40 + newer_pulls)
    issues = [each if 0 < each.id - older_pulls <= 40 else replace(each, kind="Pull") for each in issues]
    with STAND_INS["github"](issues) as tracker:
        pulled(tracker, tmp_path)
        assert not pulled(tracker, tmp_path).full
        tracker.sees_issues = False
        with pytest.raises(PullError, match="far fewer reports are visible"):
            pulled(tracker, tmp_path)
        with pytest.raises(PullError, match="no report of acme/app is visible"):
            pulled(tracker, tmp_path, full=True)
    assert "the last pull failed" in data_of(tracker, tmp_path).doubts[0]


@pytest.mark.parametrize("kind", ["jira_cloud", "jira_data_center"])
def test_jiras_category_key_says_what_is_done_in_a_pull_and_in_its_json(kind, tmp_path):
    with STAND_INS[kind](history(60)) as tracker:
        pulled(tracker, tmp_path)
        (tmp_path / "search.json").write_text(json.dumps(tracker.answer(tracker.requests[0]).body))
    assert_true_to(tracker, tmp_path)
    (saved,) = read_file(tmp_path / "search.json")
    assert saved.open_bugs == data_of(tracker, tmp_path).open_bugs > 0


def test_jira_data_center_pages_past_its_window_and_past_a_deleted_id(tmp_path):
    with STAND_INS["jira_data_center"](history(330), page_size=25) as tracker:
        tracker.window = 100
        tracker.fail(lambda request: tracker.issues.pop(50) and None, after=2)
        assert pulled(tracker, tmp_path).reports == 330
        tracker.window = 10
        with pytest.raises(PullError, match="HTTP 500: Over the limit of 10 results"):
            pulled(tracker, tmp_path, full=True)


def test_a_scoped_jira_token_is_sent_to_the_gateway_and_works_there(tmp_path):
    with STAND_INS["jira_cloud"](history(60)) as tracker:
        tracker.has_scopes, gateway = True, f"/ex/jira/{tracker.cloud_id}"
        with pytest.raises(
            PullError, match=f'if it has scopes, set url = "https://api.atlassian.com{gateway}"'
        ):
            pulled(tracker, tmp_path)
        assert pulled(tracker, tmp_path, url=tracker.url + gateway).reports == 60
        tracker.token = "another"
        with pytest.raises(PullError, match="it lacks the scope read:jira-work, or"):
            pulled(tracker, tmp_path, url=tracker.url + gateway)


def test_gitlab_without_a_token_says_that_duplicates_count(tmp_path):
    with STAND_INS["gitlab"](history(130)) as tracker:
        pull("app", tracker.settings(token_env=None), None, tmp_path)
    data = data_of(tracker, tmp_path)
    assert data.failures == sum(each.kind == "Bug" for each in tracker.issues.values())
    assert "does not mark duplicates" in data.provenance.warnings[0]


@pytest.mark.parametrize("mark", ["has_custom_types", "is_old"])
def test_gitlab_finds_bugs_by_a_custom_type_and_by_label_on_an_old_server(tmp_path, mark):
    with STAND_INS["gitlab"](history(130)) as tracker:
        setattr(tracker, mark, True)
        pulled(tracker, tmp_path)
        assert_true_to(tracker, tmp_path)
        tracker.fail(lambda request: Answer({"errors": [{"message": "Timeout"}]}), after=1)
        with pytest.raises(PullError, match="gives no types"):
            pulled(tracker, tmp_path, full=True)
