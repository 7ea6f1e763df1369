"""The gate over an export's releases. Expected values: counted by the rules of docs/answer.md."""

import csv
import shlex
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib.pipeline.answering.answer import answer_for
from srgm_lib.pipeline.answering.deciding import decide
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources
from srgm_lib.pipeline.subjects import Subject, subjects_of
from tests.support import ROOT, command_here, rows_of

BLOCKERS = ["--intensity-target", 3, "--criterion", "blockers: open<=0 where Priority=Blocker"]
FRIDAY = 4
FIRST = date(2024, 1, 1)
LAST = 560  # the day on which observation ends


def fading(version, first_day, seed=0):
    """Reports of a release that is long quiet by the last day: day, versions, priority, whether open."""
    days = first_day + np.random.default_rng(seed).exponential(25, 90).astype(int)
    return [(int(day), [version], "Blocker" if i % 9 == 0 else "Major", False) for i, day in enumerate(days)]


def write(folder, reports):
    with (folder / "app.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(
            [
                "Issue key",
                "Issue Type",
                "Priority",
                "Status",
                "Created",
                "Resolved",
                *["Affects Version/s"] * 2,
            ]
        )
        for number, (day, versions, priority, is_open) in enumerate(reports, 1):
            created = FIRST + timedelta(day)
            state = ["Open", created, ""] if is_open else ["Closed", created, created]
            rows.writerow([f"APP-{number}", "Bug", priority, *state, *[*versions, "", ""][:2]])
    return ["app.csv", "--by-release", "--end", FIRST + timedelta(LAST), "--confirm", "versions"]


def check(folder, reports, status, *more):
    words = write(folder, reports)
    return command_here("advise", *words, *BLOCKERS, *more, "--check", cwd=folder, status=status).stdout


QUIET = fading("1.0", 0) + fading("2.0", 200)


@pytest.mark.parametrize(
    ("more", "status", "said"),
    [
        ([], 0, "The gate passes"),
        ([(300, [], "Major", True)], 0, "app_no version: 1 report, 1 open"),
        ([(300, ["1.0.1"], "Blocker", True)], 0, "app_other versions: 1 report, 1 open"),
        ([(300, [], "Blocker", True)], 3, "1 bug is open (1 without a version), of 0 allowed"),
        ([(20, ["1.0", "2.0"], "Blocker", True)], 3, "(1 first found in an earlier version)"),
        ([(20, ["1.0", "3.0"], "Blocker", True)], 3, "(1 on a later version)"),
        ([(20, ["9.9"], "Blocker", True)], 3, "(1 on a later version)"),
        ([(20, ["9.9"], "Blocker", False)], 0, "app_other versions"),  # long silent, so it is not in test
        ([(555, ["2.0.1"], "Major", False)], 5, "app_2.0.1: too little data"),
        ([(150, ["3.0"], "Major", False), (555, ["3.0"], "Major", False)], 5, "app_3.0: too little data"),
        ([(555, ["Tool 1.0"], "Major", False)], 5, "app_Tool 1.0: too little data"),
    ],
)
def test_each_rule(tmp_path, more, status, said):
    assert said in check(tmp_path, QUIET + more, status)


def test_strays_and_a_releases_own_bugs_count_together(tmp_path):
    own, unversioned = [(210, ["2.0"], "Major", True)] * 2, [(220, [], "Major", True)] * 2
    check(tmp_path, QUIET + own + unversioned, 0, "--open-target", 4)
    assert "4 bugs are open (2 without" in check(tmp_path, QUIET + own + unversioned, 3, "--open-target", 3)


def test_a_gate_that_judged_nothing_does_not_pass(tmp_path):
    reports = [(day, [], priority, False) for day, _, priority, _ in QUIET]
    said = check(tmp_path, reports, 5, "--release-column", "Affects Version/s")
    assert "nothing to judge" in said and "app_no version: 180 reports, none open" in said


def random_export(rng):
    """Quiet releases, which would pass, and a few reports wherever a gate might overlook them."""
    majors = [f"{number}.0" for number in range(1, rng.integers(2, 4))]
    reports = [r for i, version in enumerate(majors) for r in fading(version, 120 * i, rng.integers(99))]
    labels = [
        *majors,
        "0.9",
        "1.0.1",
        f"{len(majors)}.0.1",
        f"{len(majors)}.1-rc1",
        "7.0",
        "",
        "",
        "unspecified",
    ]
    for _ in range(rng.integers(0, 5)):
        versions = [str(label) for label in rng.choice(labels, rng.choice([1, 1, 2]))]
        day = int(rng.integers(0, rng.choice([100, LAST])))
        report = (day, versions, str(rng.choice(["Blocker", "Blocker", "Major"])), rng.random() < 0.6)
        reports += [report] * rng.choice([1, 1, 3, 12])
    return reports


def test_no_gate_passes_beside_a_forbidden_bug_and_every_report_is_accounted_for(tmp_path):
    def numbers(labels):
        return {tuple(map(int, x.removesuffix("-rc1").split("."))) for x in labels if x[:1].isdigit()}

    release = {
        "intensity_target": 3,
        "criteria": {"blockers": {"where": "Priority=Blocker", "open_target": 0}},
    }
    config, outcomes = Config(release=release), Counter()
    flags = {"by_release": True, "end": str(FIRST + timedelta(LAST)), "confirm": ["versions"]}
    for seed in range(60):
        write(tmp_path, reports := random_export(np.random.default_rng(seed)))
        newest = max(version for report in reports for version in numbers(report[1]))
        forbidden = any(
            is_open and priority == "Blocker" and (not numbers(labels) or newest in numbers(labels))
            for _, labels, priority, is_open in reports
        )
        subjects, problems = subjects_of(Sources(config, [str(tmp_path / "app.csv")], flags).read(), config)
        gate, _ = decide(subjects, problems, lambda subject: answer_for(subject, "default"))
        assert not gate.problems and not (gate.passed and forbidden), seed
        every = (*gate.judged, *gate.unjudged)
        assert sum(each.failures for each in every) == len(reports)
        assert sum(each.open_bugs for each in every) == sum(report[3] for report in reports)
        outcomes[gate.passed, forbidden] += 1
    assert outcomes[True, False] >= 10 and outcomes[False, True] >= 10  # so neither side is idle


def test_the_shared_exports_by_release_do_not_pass(shared, tmp_path):
    folder = shared / "data/gates"
    rows = [r for r in csv.DictReader((folder / "expected.csv").open()) if "--by-release" in r["arguments"]]
    statuses = {"several_products.csv": 5, "blockers_without_version.csv": 3, "blockers_on_a_patch.csv": 5}
    assert {row["file"]: row["accept"] for row in rows} == dict.fromkeys(statuses, "not_ready")
    for row in rows:
        words = ["advise", folder / row["file"], *shlex.split(row["arguments"])]
        said = command_here(*words, "--check", cwd=tmp_path, status=statuses[row["file"]]).stdout
        assert "Held back by" in said and "0 bugs are open" not in said
    found = rows_of("advise", folder / "several_products.csv", "--by-release", cwd=tmp_path)
    assert {row["release"] for row in found if row["judged"]} == {"Birch 5.1.0", "Aspen 6.0.0"}
    assert len({row["product"] for row in found}) == 2


@pytest.mark.filterwarnings("ignore::srgm_lib.ReadWarning")
def test_every_shared_gate_holds_with_its_note(shared, tmp_path):
    folder = shared / "data/gates"
    notes = {
        "bulk_import.csv": "280 on 2025-03-03",
        "swept_by_a_bot.csv": "82 more closed without a fix",
        "opened_closed_stacked.csv": "131 bugs",
        "one_undated_report.csv": "has no date in",
        "youtrack_russian.csv": "12 bugs",
    }
    for row in csv.DictReader((folder / "expected.csv").open()):
        file, words = folder / row["file"], shlex.split(row["arguments"])
        if row["accept"] == "refuse":
            assert "there is no creation date" in command_here("advise", file, cwd=tmp_path, status=1).stderr
            continue
        done = command_here("advise", file, *words, cwd=tmp_path)
        assert notes.get(file.name, "") in " ".join(done.stdout.split()) and not done.stderr, file.name
        if row["accept"] == "not_ready":
            assert "ready to release" not in done.stdout.partition("\n")[0] or "--by-release" in words
            assert "Held back by" in done.stdout
        if row["accept"] == "read":
            (data,) = srgm.read(file)
            assert data.failures == int(row["failures"])
            assert data.calendar is None or FRIDAY in data.calendar.weekdays
    by_sprint = rows_of("advise", folder / "filter_ends_history.csv", "--group-by", "Sprint", cwd=tmp_path)
    assert {row["verdict"] for row in by_sprint} == {"too_little_data"}
    with pytest.raises(srgm.DataError, match="no column gives the reports' versions"):
        srgm.read(folder / "youtrack_russian.csv", by_release=True)


@pytest.fixture
def answered(monkeypatch):
    """The names of the data sets whose paths are drawn. That of 4.1 fails where `answered.fails` is set."""
    names, futures = type("Names", (list,), {"fails": False})(), Subject.futures

    def drawn(subject):
        names.append(subject.data.release)
        if names.fails and subject.data.release == "4.1":
            raise ZeroDivisionError("a fault of ours")
        return futures(subject)

    monkeypatch.setattr(Subject, "futures", drawn)
    return names


def test_only_what_is_shown_is_computed(tmp_path, answered):
    command_here("advise", ROOT / "examples/six-releases.csv", "--by-release", cwd=tmp_path)
    assert answered == ["4.1", "4.2"]


def test_a_fault_is_one_data_sets_problem_and_shuts_the_gate(tmp_path, answered):
    answered.fails = True
    words = ["advise", ROOT / "examples/six-releases.csv", "--by-release", "--check"]
    done = command_here(*words, cwd=tmp_path, status=1)
    assert "six-releases_4.2: keep testing" in done.stdout and "1 input could not be analysed" in done.stdout
    assert done.stderr == "error: six-releases_4.1: srgm failed on it (ZeroDivisionError: a fault of ours)\n"
