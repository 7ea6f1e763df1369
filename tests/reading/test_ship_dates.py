"""Ship dates from options and git tags. Expected counts come from the export's own rows, by pandas."""

import os
import subprocess
from datetime import date, datetime, timedelta

import pandas as pd
import pytest

import srgm_lib as srgm
from srgm_lib.forecasting.shipping.record import Course
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources
from srgm_lib.reading.ship_dates import ShipDate, matched
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::srgm_lib.ReadWarning")
EXPORT = ROOT / "examples/six-releases.csv"


def by_label(**options):
    return {data.release: data for data in srgm.read(EXPORT, by_release=True, **options)}


def clone(folder, **tags):
    """One commit of 2020, with a tag of each name on its day. Without a day, the tag is a plain one."""

    def git(*words, day="2020-01-01"):
        who = {
            f"GIT_{role}_{key}": "t@example.com"
            for role in ("AUTHOR", "COMMITTER")
            for key in ("NAME", "EMAIL")
        }
        env = (
            os.environ
            | who
            | {"GIT_COMMITTER_DATE": f"{day}T23:30:00-08:00", "GIT_CONFIG_GLOBAL": os.devnull}
        )
        subprocess.run(["git", "-C", folder, *words], env=env, check=True, capture_output=True)

    folder.mkdir(exist_ok=True)
    git("init")
    git("commit", "--allow-empty", "-m", "first")
    for name, day in tags.items():
        git("tag", name, "-m", name, day=day) if day else git("tag", name)
    return folder


@pytest.mark.parametrize("weekday", range(7))
def test_field_reports_are_counted_to_the_day(weekday):
    day = datetime(2026, 5, 11) + timedelta(weekday)
    rows = pd.read_csv(EXPORT).query("Resolution != 'Duplicate'")
    created = pd.to_datetime(rows.Created, format="%d/%b/%y %I:%M %p")
    own = created[rows["Affects Version/s"].str.fullmatch(r"4\.0(-rc\d)?")]
    data = by_label(shipped=f"v4.0.0={day:%Y-%m-%d}")["4.0"]
    assert (data.shipped, data.failures, data.provenance.ship_source) == (day, len(own), "your settings")
    in_field = own.between(day, day + timedelta(weeks=13), "left").sum()
    assert Course.of(data, data.ship_time, data.end).field_reports(13) == in_field


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("v4.1.0 4.2", {"4.1": "v4.1.0", "4.2": "4.2"}),
        ("release-4.1.0 rel/release-4.2.0", {"4.1": "release-4.1.0", "4.2": "rel/release-4.2.0"}),
        ("R4_1 4.2.0.Final", {"4.1": "R4_1", "4.2": "4.2.0.Final"}),
        ("4.1.0+build7 4.2.0.RELEASE", {"4.1": "4.1.0+build7", "4.2": "4.2.0.RELEASE"}),
        ("app-4.1 app-4.2 sdk-4.1", {"4.1": "app-4.1", "4.2": "app-4.2"}),
        ("v4.1 sdk-4.2", {"4.1": "v4.1"}),
        ("app-4.1 sdk-4.2", {}),
        ("v4.1.1 v4.10 v4 4.1-sp1", {}),
        ("v4.2-rc1 4.2.0rc2 4.2-beta 4.2b1 4.2.M3 4.2-SNAPSHOT 4.2-release-candidate 4.2-final-rc", {}),
        ("rc/4.2", {}),
        ("nightly-4.2", {}),
        ("branch-4.2", {}),
    ],
)
def test_only_a_final_tag_of_the_same_product_is_a_release(tags, expected):
    dates = [ShipDate(tag, date(2026, 1, 1), f"the tag {tag}") for tag in tags.split()]
    assert {label: found.label for label, found in matched(["4.1", "4.2"], dates).items()} == expected


def test_tags_give_their_own_days_and_the_user_stands_over_them(tmp_path):
    tags = {"v3.8": None, "v4.0": "2026-05-12", "v4.1-rc1": "2026-09-01", "v4.1.0": "2026-10-02"}
    found = by_label(tags=clone(tmp_path, **tags), shipped={"4.0": date(2026, 5, 20)})
    assert {
        label: (data.shipped, data.provenance.ship_source) for label, data in found.items() if data.shipped
    } == {
        "3.8": (datetime(2020, 1, 1), "the tag v3.8"),
        "4.0": (datetime(2026, 5, 20), "your settings"),
        "4.1": (datetime(2026, 10, 2), "the tag v4.1.0"),
    }
    assert "No ship date is known for '3.9', '3.10';" in found["4.2"].provenance.hints[0]


def test_a_tag_from_after_the_end_changes_nothing(tmp_path):
    folder, end = clone(tmp_path, **{"v4.1": "2026-10-02"}), "2026-10-01"
    assert by_label(tags=folder, end=end)["4.1"].fingerprint == by_label(end=end)["4.1"].fingerprint
    assert by_label(tags=folder, end="2026-10-02")["4.1"].shipped == datetime(2026, 10, 2)


def test_a_given_date_after_the_end_is_a_plan_unless_the_end_was_a_guess(tmp_path):
    planned = by_label(shipped="4.2=2099-01-01")["4.2"]
    assert (planned.shipped, planned.planned) == (None, datetime(2099, 1, 1))
    assert "taken as its planned date" in planned.provenance.warnings[0]
    frame = pd.DataFrame({"Created": pd.date_range("2025-01-06", periods=40), "Status": "Open"})
    (late,) = srgm.read(frame, shipped="2025-03-03")
    assert (srgm.advise(late).verdict, late.failures) == ("shipped", 40)
    assert "after the last report" in late.provenance.warnings[0]
    assert srgm.read(frame, shipped="2025-03-03", end="2025-02-20")[0].shipped is None


def test_a_date_that_fits_no_release_is_named():
    with pytest.warns(srgm.ReadWarning, match=r"'4\.7' fits no release"):
        by_label(shipped=["4.7=2026-01-01", "4.0=2026-05-12"])
    with pytest.warns(srgm.ReadWarning, match="--by-release"):
        srgm.read(EXPORT, shipped="4.0=2026-05-12")


def test_the_config_and_the_flags_add_up_and_date_a_products_files(tmp_path):
    for name, start in (("app-1.0", "2025-01-06"), ("app-1.10", "2025-06-02"), ("next", "2025-09-01")):
        days = pd.date_range(start, "2025-12-01", freq="3D")
        pd.DataFrame({"Created": days, "Status": "Open"}).to_csv(tmp_path / f"{name}.csv", index=False)
    clone(tmp_path / "code", **{"v1.0": "2025-04-01"})
    text = (
        'sources = ["."]\nproducts.app = ["app-*", "next"]\n[read]\ntags = "code"\nshipped.1.10 = 2025-08-01'
    )
    (tmp_path / "srgm.toml").write_text(text)
    ingested = Sources(Config.load(tmp_path / "srgm.toml"), (), {"shipped": ["next=2025-11-03"]}).read()
    assert {data.name: (str(data.shipped)[:10], data.provenance.warnings) for data in ingested.datasets} == {
        "app-1.0": ("2025-04-01", ()),
        "app-1.10": ("2025-08-01", ()),
        "next": ("2025-11-03", ()),
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shipped": "4.1=02/10/2026"}, "such as 4.1=2026-10-02"),
        ({"shipped": "4.1=2026-02-30"}, "such as 4.1=2026-10-02"),
        ({"shipped": {4.1: date(2026, 1, 1)}}, "in quotes"),
        ({"shipped": "2026-10-02"}, "say which one shipped"),
        ({"tags": "no/such/folder"}, "the tags of no/such/folder cannot be read"),
    ],
)
def test_wrong_dates_are_refused(options, message):
    with pytest.raises(srgm.SrgmError, match=message):
        by_label(**options)


def test_a_clone_without_tags_is_refused(tmp_path):
    with pytest.raises(srgm.DataError, match="git fetch --tags"):
        by_label(tags=clone(tmp_path))
