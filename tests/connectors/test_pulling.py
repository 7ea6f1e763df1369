"""The state, the limits and the reading of a pull, and what is peculiar to one tracker."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import filelock
import pytest

from srgm_lib.connectors import PullError, pull, read_pulled
from srgm_lib.errors import DataError, SettingsError
from srgm_lib.reading import ReadOptions
from tests.connectors.stand_ins import STAND_INS, TOKEN, TOKEN_ENV, history
from tests.connectors.stand_ins.server import Answer, StandIn
from tests.connectors.support import assert_true_to, data_of, pulled


def end_of(data):
    return data.start + timedelta(weeks=float(data.times[-1]))


@pytest.mark.parametrize(
    ("read", "offset"), [({}, 0), ({"end": "2999-01-01"}, 0), ({"time_zone": "Asia/Tokyo"}, 9)]
)
def test_observation_ends_with_the_pull_so_quiet_weeks_count(tmp_path, read, offset):
    with STAND_INS["github"](history(60, quiet_days=30)) as tracker:
        at = pulled(tracker, tmp_path).at.replace(tzinfo=None)
    data = data_of(tracker, tmp_path, read=read)
    assert abs(end_of(data) - at - timedelta(hours=offset)) < timedelta(seconds=1)
    assert data.counts[-4:].sum() == 0


def test_the_trackers_options_stand_over_the_general_ones(github, tmp_path):
    pulled(github, tmp_path)
    day = datetime.now(UTC).date() - timedelta(days=50)
    general = ReadOptions(
        end=day, bug_type="Bug", sheet="Bugs", time_column="Opened", encoding="utf-16", covariates=["tests"]
    )
    (data,) = read_pulled("app", github.settings(read={"bug_type": "Task"}), tmp_path, general)
    tasks = [each for each in github.issues.values() if each.kind == "Task" and each.id % 10]
    assert data.failures == sum(not each.duplicate and each.created.date() <= day for each in tasks)
    assert (end_of(data) - timedelta(seconds=1)).date() == day


def test_stale_data_carry_a_doubt_without_a_running_age(github, tmp_path):
    github.behind = timedelta(hours=40)
    when = f"{pulled(github, tmp_path).at:%Y-%m-%d %H:%M}"
    doubt = f"app: The last complete pull, of {when} UTC, is over 36 hours old; run srgm pull."
    releases = read_pulled("app", github.settings(), tmp_path, ReadOptions(by_release=True))
    assert [(data.doubts, data.provenance.warnings) for data in releases] == [((doubt,), (doubt,))] * 2
    assert data_of(github, tmp_path, stale_hours=41).doubts == ()


@pytest.mark.parametrize(("kind", "cap"), [("jira_data_center", 1000), ("redmine", 500)])
def test_a_count_that_is_an_exports_cap_raises_no_doubt(tmp_path, kind, cap):
    with STAND_INS[kind](history(cap)) as tracker:
        pulled(tracker, tmp_path)
    assert_true_to(tracker, tmp_path)


def test_other_settings_start_afresh_and_a_mistake_in_them_loses_nothing(github, tmp_path):
    with pytest.raises(PullError, match="no complete pull with these settings; run srgm pull"):
        data_of(github, tmp_path)
    pulled(github, tmp_path)
    with pytest.raises(PullError, match="acme/ap was not found"):
        pulled(github, tmp_path, project="acme/ap")
    with pytest.raises(PullError, match="no complete pull with these settings; acme/ap was not found"):
        data_of(github, tmp_path, project="acme/ap")
    assert_true_to(github, tmp_path)
    result = pulled(github, tmp_path, filter=github.bugs_only)
    assert result.full and result.reports == sum(each.kind == "Bug" for each in github.issues.values())


def test_losing_only_the_newest_reports_is_refused(tmp_path):
    with STAND_INS["gitlab"](history(300)) as tracker:
        pulled(tracker, tmp_path)
        tracker.issues = dict(list(tracker.issues.items())[:-20])
        with pytest.raises(PullError, match="20 of the 50 newest reports are gone"):
            pulled(tracker, tmp_path)


def test_a_pull_that_sees_nothing_is_never_accepted(github, tmp_path):
    pulled(github, tmp_path)
    github.issues = {}
    with pytest.raises(PullError, match="no report of acme/app is visible"):
        pulled(github, tmp_path, full=True)
    assert data_of(github, tmp_path).failures > 0


def test_the_token_comes_from_the_environment(github, tmp_path, monkeypatch):
    monkeypatch.setenv(TOKEN_ENV, f"{TOKEN}\n")
    assert pull("app", github.settings(), None, tmp_path).reports == 60
    for token, cause in [("", "there is no token in the environment variable"), (f"{TOKEN}\nx", "a space")]:
        monkeypatch.setenv(TOKEN_ENV, token)
        with pytest.raises(PullError, match=cause):
            pull("app", github.settings(), None, tmp_path)
        assert cause in data_of(github, tmp_path).doubts[0]


def test_two_pulls_do_not_run_at_once(github, tmp_path):
    with filelock.FileLock(tmp_path / "app.lock"), pytest.raises(PullError, match="another pull"):
        pulled(github, tmp_path)
    assert github.requests == []


def test_a_damaged_file_and_a_bad_name_are_told(github, tmp_path):
    (tmp_path / "app.sqlite").write_text("no database" * 100)
    with pytest.raises(PullError, match="damaged; delete it"):
        pulled(github, tmp_path)
    with pytest.raises(SettingsError, match="name the tracker"):
        pull("../app", github.settings(), TOKEN, tmp_path)


def test_the_readers_errors_name_the_tracker(github, tmp_path):
    pulled(github, tmp_path)
    with pytest.raises(DataError, match=r"^app: no column 'Team'"):
        data_of(github, tmp_path, read={"where": "Team=A"})


def test_a_paging_link_takes_the_token_to_no_other_server(github, tmp_path):
    with StandIn() as other:
        github.fail(lambda request: Answer([], headers=other.link(request)))
        with pytest.raises(PullError, match="where the token is not sent"):
            pulled(github, tmp_path)
    assert other.requests == []


def test_a_renamed_repository_is_followed(github, tmp_path):
    query = "state=all&sort=created&direction=asc"
    github.fail(lambda request: Answer("", 301, {"Location": f"/repositories/1/issues?{query}"}))
    assert pulled(github, tmp_path).reports == 60


def test_each_way_of_asking_for_a_pause_is_obeyed(github, tmp_path, waits):
    now = github.now()
    spent = {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(now.timestamp()) + 300}
    later = {"Retry-After": format_datetime(now + timedelta(seconds=500), usegmt=True)}
    untold = Answer({"message": "You have exceeded a secondary rate limit."}, 403)

    def delayed(request):
        answer = github.answer(request)
        return answer._replace(headers=answer.headers | {"Retry-After": 30})

    faults = untold, untold, Answer({}, 403, spent), Answer({}, 503, later)
    github.fail(*[lambda request, fault=fault: fault for fault in faults], delayed)
    assert pulled(github, tmp_path).reports == 60
    assert waits == pytest.approx([60, 120, 301, 500, 30], abs=10)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Answer({}, 429, {"Retry-After": 3000}), "the rate limit is used up"),
        (Answer({"message": "Resource not accessible"}, 403), r"may not read acme/app \(HTTP 403: Resource"),
        (Answer("<html>Sign in</html>"), "a web page, not JSON"),
        (Answer({"issues": []}), "not what github sends"),
    ],
)
def test_a_lasting_fault_is_told_at_once(github, tmp_path, waits, answer, cause):
    github.fail(lambda request: answer)
    with pytest.raises(PullError, match=cause):
        pulled(github, tmp_path)
    assert (len(github.requests), waits) == (1, [])


def test_paging_in_a_circle_stops(github, tmp_path):
    github.fail(*[lambda request: Answer([], headers=github.link(request))] * 9)
    with pytest.raises(PullError, match="the same page again"):
        pulled(github, tmp_path)


def test_gitlab_pages_through_an_import_and_leaves_out_moved_issues(tmp_path):
    issues = history(90)
    issues[10:80] = [replace(issue, created=issues[10].created) for issue in issues[10:80]]
    with STAND_INS["gitlab"](issues, page_size=25) as tracker:
        assert pulled(tracker, tmp_path).reports == 90
        tracker.moved = [5]
        tracker.change(5)
        result = pulled(tracker, tmp_path)
    assert (result.full, result.removed, result.reports) == (False, 1, 89)


def test_azure_devops_asks_for_ids_until_there_are_no_more(tmp_path):
    with STAND_INS["azure_devops"](history(2100)) as tracker:
        assert pulled(tracker, tmp_path).reports == 2100


def test_more_fields_serve_filters_but_may_not_hold_people(tmp_path):
    with STAND_INS["jira_cloud"](history(60)) as tracker:
        fields = {"Severity": "customfield_1"}
        pulled(tracker, tmp_path, fields=fields)
        with pytest.raises(PullError, match="customfield_2 holds people"):
            pulled(tracker, tmp_path, fields={"Tester": "customfield_2"})
    bugs = [each for each in tracker.issues.values() if each.kind == "Bug" and not each.duplicate]
    data = data_of(tracker, tmp_path, fields=fields, read={"where": "Severity=S1"})
    assert data.failures == sum(bug.priority == "High" for bug in bugs)
