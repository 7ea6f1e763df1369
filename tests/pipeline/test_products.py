"""A product's releases in a run: their order, their stages, and what is reused."""

import shutil
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from srgm_lib.data import Strays
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Ingested, Sources
from srgm_lib.pipeline.subjects import subjects_of
from tests.support import FALLING, ROOT, falling, studies_of, write_counts


def lineage(ingested, config):
    subjects, problems = subjects_of(ingested, config)
    assert problems == []
    return {s.data.name: (s.stage, [earlier.release for earlier in s.earlier]) for s in subjects}


def test_an_export_split_by_release_is_one_product():
    sources = Sources(Config(), [str(ROOT / "examples/six-releases.csv")], {"by_release": True})
    found = lineage(sources.read(), Config())
    assert found["six-releases_4.2"] == ("live", ["3.8", "3.9", "3.10", "4.0", "4.1"])
    assert [stage for stage, _ in found.values()] == ["finished"] * 4 + ["live"] * 2 + ["tiny"]


def test_undated_files_are_in_the_order_that_the_config_lists():
    config = Config(products={"app": ["beta", "v*"]})
    found = lineage(Ingested([falling(name) for name in ("v10", "v9", "beta", "other")], []), config)
    assert (found["v10"], found["other"]) == (("live", ["beta", "v9"]), (None, []))


def test_a_change_to_an_earlier_release_refreshes_the_later_ones_advice_but_no_fit():
    def keys(first, second):
        studies = studies_of([falling("v1", first), falling("v2", second)], Config(products={"app": ["v*"]}))
        return [(study.key, study.fit_keys) for study in studies]

    old, new = keys(FALLING, FALLING[1:]), keys([*FALLING, 1], FALLING[1:])
    assert new[1][0] != old[1][0] and new[1][1] == old[1][1]
    assert keys(FALLING, FALLING[2:])[0] == old[0]


def test_a_run_on_one_file_brings_the_rest_of_its_product(tmp_path):
    files = {name: write_counts(tmp_path / f"{name}.csv") for name in ("v1", "v2", "other")}
    config = Config(sources=[str(tmp_path)], products={"app": ["v*"]})
    assert lineage(Sources(config, [str(files["v2"])]).read(), config) == {
        "v2": ("live", ["v1"]),
        "v1": ("live", []),
    }


def test_releases_whose_units_do_not_compare_are_a_problem_of_the_later_one():
    datasets = [falling("v1", time_unit="week"), replace(falling("v2"), time_unit="test run")]
    subjects, [problem] = subjects_of(Ingested(datasets, []), Config(products={"app": ["v*"]}))
    assert [subject.data.name for subject in subjects] == ["v1"] and "time_unit" in problem.message


def test_a_finished_release_is_analysed_again_when_its_reports_change_and_else_every_four_weeks(tmp_path):
    export = Path(shutil.copy(ROOT / "examples/six-releases.csv", tmp_path))

    def keys(day):
        flags = {"by_release": True, "end": str(date(2026, 12, 17) + timedelta(day))}
        datasets = Sources(Config(), [str(export)], flags).read().datasets
        return {study.data.release: study.key for study in studies_of(datasets, Config(models=["gamma"]))}

    nights = [keys(day) for day in range(29)]
    assert {
        release: len({night[release] for night in nights}) for release in ("3.8", "4.0", None, "4.2")
    } == {
        "3.8": 2,
        "4.0": 2,
        None: 2,
        "4.2": 29,
    }
    with export.open("a") as file:
        file.write("APP-2000,Bug,Major,Open,,02/Nov/26 9:00 AM,,3.9,\n")
    assert [release for release, key in keys(0).items() if key != nights[0][release]] == ["3.9", "4.1", "4.2"]


def test_strays_renew_a_finished_release_only_when_they_break_a_limit():
    def key(strays):
        counts = [*FALLING, *[0] * 20]
        old = falling("v1", counts, closed=counts, strays=(Strays((), "without a version", strays),))
        config = Config(products={"app": ["v*"]}, release={"open_target": 5}, models=["gamma"])
        study, _ = studies_of([old, falling("v2")], config)
        assert study.subject.stage == "finished"
        return study.key

    assert key(1) == key(5) != key(6)
