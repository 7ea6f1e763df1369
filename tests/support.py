"""What tests of several layers share."""

import io
import json
import re
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

import srgm_cli
import srgm_lib as srgm
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.jobs import ConclusionJob, PairJob
from srgm_lib.pipeline.sources import Ingested
from srgm_lib.pipeline.study import Designer
from srgm_lib.pipeline.subjects import subjects_of
from warehouse.connection import select
from warehouse.earlier import LastAnswers
from warehouse.queries import reading
from warehouse.stage import staged_run
from warehouse.writer import commit

ROOT = Path(__file__).resolve().parents[1]
SRGM = [sys.executable, "-m", "srgm_cli"]
FALLING = [21, 17, 15, 14, 10, 9, 7, 7, 4, 5, 3, 2, 2, 1]  # made up


def studies_of(datasets, config, bundled=False):
    designer = Designer(config)
    subjects, problems = subjects_of(Ingested(list(datasets), [], bundled), config)
    if problems:
        raise srgm.SettingsError(problems[0].message)
    return [designer.study(subject, bundled) for subject in subjects]


def stage_studies(stage, datasets, /, bundled=False, last=None, **keys):
    for study in studies_of(datasets, Config.model_validate(keys), bundled):
        results = PairJob(study, study.models, {}, 300).run()
        fit_ids = {(r.record.model, r.record.method): stage.add_fit(r) for r in results}
        conclusions = ConclusionJob(study, tuple(r.record for r in results)).run()
        answer = (last or LastAnswers()).compared(conclusions.answers["default"], study.data)
        analysis_id = stage.add_analysis(study, fit_ids, results, conclusions)
        stage.add_dataset(study.subject, analysis_id, answer.what_changed)


def last_answers(path):
    if not path.exists():
        return None
    with reading(path) as connection:
        return LastAnswers.load(connection)


def store(path, datasets, /, bundled=False, **keys):
    """Store one run with the flow's own jobs and writer, but in this process. `keys` are srgm.toml's."""
    with staged_run(path, None, "{}") as stage:
        stage_studies(stage, datasets, bundled, last_answers(path), **keys)
    commit(path, wait=30)
    return path


def query(path, sql, *parameters):
    with reading(path) as connection:
        return select(connection, sql, parameters)


def column(path, sql, *parameters):
    return [next(iter(row.values())) for row in query(path, sql, *parameters)]


def command(*words, cwd=None, status=0, env=None):
    """Run `srgm` as a user does."""
    done = subprocess.run([*SRGM, *map(str, words)], cwd=cwd, env=env, capture_output=True, text=True)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def command_here(*words, cwd, status=0):
    """Run `srgm` in this process, which saves the start of Python and its imports."""
    with (
        chdir(cwd),
        patch("sys.argv", ["srgm", *map(str, words)]),
        patch("gc.freeze"),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as ended,
    ):
        srgm_cli.main()
    assert ended.value.code == status, err.getvalue()
    return subprocess.CompletedProcess(words, status, out.getvalue(), err.getvalue())


def rows_of(*words, **options):
    return json.loads(command_here(*words, "--format", "json", **options).stdout)


def write_counts(path, counts=FALLING):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("week,failures\n" + "".join(f"{week},{n}\n" for week, n in enumerate(counts, 1)))
    return path


def falling(name="app", counts=FALLING, **details):
    return srgm.FailureData.from_counts(counts, name=name, **details)


def musa(shared, name):
    """One of Musa's files, read by its README's description and not by the product's reader."""
    table = np.loadtxt(shared / "data" / "musa" / f"{name}.csv", delimiter=",", skiprows=1)
    ends = table[:, 0].cumsum()
    if table.shape[1] == 2:
        return srgm.FailureData.from_counts(table[:, 1], ends, name=name)
    return srgm.FailureData.from_times(ends[table[:, 2] == 1], ends[-1], name=name)


def until(condition, seconds=400):
    """Wait for something that another process brings about."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    """The code blocks of a page of the manual."""
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.S)
