"""Reports that have only a sprint, counts stacked under a status, and logs without ids. Counted by hand."""

import pytest

import srgm_lib as srgm

SPRINTS = """Defect ID,Type,Severity,Status,Detected In,Resolved In
D1,Bug,High,Resolved,Sprint 8,Sprint 9
D2,Bug,Low,Duplicate,Sprint 8,Sprint 8
D3,Bug,High,Open,Sprint 9,
D4,Bug,Low,Resolved,Sprint 11,Sprint 11
D5,Task,Low,Open,Sprint 12,
"""


@pytest.mark.parametrize(
    ("options", "counts", "closed"),
    [
        ({}, [1, 1, 0, 1, 0], [0, 1, 0, 1, 0]),
        ({"where": "Severity=High"}, [1, 1, 0, 0, 0], [0, 1, 0, 0, 0]),
        ({"where": "Detected In=Sprint 8|Sprint 9"}, [1, 1], [0, 1]),
        ({"start": 9, "end": 13}, [1, 0, 1, 0, 0], [0, 0, 1, 0, 0]),
    ],
)
def test_reports_are_counted_by_sprint(read_one, options, counts, closed):
    data = read_one(SPRINTS, **options)
    assert (data.name, data.time_unit, data.counts.tolist(), data.closed.tolist()) == (
        "bugs",
        "sprint",
        counts,
        closed,
    )
    assert bool(data.suspects) == ("end" not in options)  # the last sprint may still be running


def test_a_report_without_its_sprint_is_refused(refusal):
    assert "bugs.csv:4: '' in column 'Detected In' is no numbered sprint" in refusal(
        SPRINTS.replace("Open,Sprint 9", "Open,")
    )


@pytest.mark.parametrize(
    ("opened", "other", "still_open"), [("opened", "closed", 8), ("New", "Fixed", 8), ("found", "open", None)]
)
def test_counts_under_a_status_are_one_history(read_all, opened, other, still_open):
    rows = [(1, opened, 9), (1, other, 2), (2, other, 4), (2, opened, 6), (3, opened, 2), (3, other, 3)]
    found = read_all("week,status,bugs\n" + "".join(f"{week},{state},{n}\n" for week, state, n in rows))
    assert [(data.counts.tolist(), data.open_bugs) for data in found] == [([9, 6, 2], still_open or 3)]


def test_states_without_the_new_bugs_are_refused(refusal):
    text = "week,status,bugs\n1,open,9\n1,closed,2\n2,open,6\n2,closed,4\n"
    assert "holds states ('open', 'closed'), but not the new bugs" in refusal(text)


@pytest.mark.parametrize(
    ("figure", "failures"), [("bug_difficulty", 5), ("bug_size", 5), ("bug count", 15), ("UI bugs", 15)]
)
def test_a_figure_of_one_bug_is_not_summed(read_all, figure, failures):
    rows = "".join(f"2025-03-{day:02},fault {day},3\n" for day in (3, 4, 5, 6, 7))
    assert read_all(f"bug_submit_date,bug_description,{figure}\n{rows}")[0].failures == failures


@pytest.mark.parametrize(("pattern", "months"), [("01/{:02}/{}", 14), ("{:02}/01/{}", 14)])
def test_monthly_dates_show_their_order_across_a_new_year(read_one, refusal, pattern, months):
    def table(count):
        return "Date,Bugs\n" + "".join(
            f"{pattern.format(n % 12 + 1, 2023 + n // 12)},{20 - n}\n" for n in range(count)
        )

    assert read_one(table(months)).time_unit == "month"
    assert "cannot be told apart" in refusal(table(12))  # or twelve days of January


@pytest.mark.parametrize(
    ("header", "remedy"),
    [
        ("Issue key,Summary,Status,Priority", "in Jira, add Created"),
        ("ID,Title,Work Item Type,State", "in Azure DevOps, add Created Date"),
        ("Subject,Tracker,Status,Priority", "in Redmine"),
        ("Bug ID,Product,Resolution,Summary", "in Bugzilla, add Opened"),
        ("number,title,labels,state", "add createdAt"),
        ("ID,Title,Severity,Status", "export that column too"),
    ],
)
def test_a_list_without_dates_says_how_its_tracker_adds_them(refusal, header, remedy):
    message = refusal(header + "\n" + "".join(f"A-{n},one thing,Bug,Open\n" for n in range(4)))
    assert message.startswith("bugs.csv: there is no creation date; ") and remedy in message


def test_a_state_is_one_state_however_it_is_spelled(tmp_path):
    rows = ["1,OPENED,9", "1,closed,2", "2,opened,5", "2,Closed,6", "3,opened.,2", "3,closed,4"]
    (tmp_path / "app.csv").write_text("\n".join(["week,status,bugs", *rows]))
    (data,) = srgm.read(tmp_path / "app.csv")
    assert (data.counts.tolist(), data.closed.tolist()) == ([9, 5, 2], [2, 6, 4])
