"""Which models a run takes, and how the covariate models are stored. Expected values: direct fits."""

from dataclasses import replace

import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib.pipeline.config import Config
from tests.models.activity import with_activity
from tests.support import column, command_here, falling, query, rows_of, store, studies_of

ODD = "=1+1 'x' \"y\" <b>"
DATA = with_activity(idle=[ODD])
TIMES = srgm.FailureData.from_times(np.arange(1, 30) ** 1.5)


def taken(data, *models):
    [study] = studies_of([data], Config(models=models or ("*",)))
    return {model for model in study.models if study.applies(model)}


def test_a_model_runs_where_it_applies_and_a_costly_one_where_it_is_named():
    plain = taken(falling())
    assert len(plain) == 28
    assert taken(TIMES) - plain == {m for m in srgm.MODELS if "moranda" in m or "verrall" in m}
    assert taken(DATA) - plain == {m for m in srgm.MODELS if m.startswith(("cox_", "factor_"))}
    assert taken(falling(), "*", "cox_s", "factor_*") - plain == {
        "cox_s",
        *(m for m in srgm.MODELS if "factor_" in m),
    }
    assert taken(falling(), "duane", "Crow-AMSAA") == {"power_law"}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    datasets = [DATA, replace(DATA, covariates={}, name="bare")]
    models = ["goel_okumoto", "cox_geometric", "factor_logit"]
    return store(tmp_path_factory.mktemp("covariates") / "srgm.duckdb", datasets, models=models)


def test_every_subset_and_effect_is_stored(warehouse):
    rows = query(warehouse, "from covariate_subsets where model = 'cox_geometric' order by rank")
    assert [row["chosen"] for row in rows] == [True] + [False] * 7
    for row in rows:
        fit = srgm.fit(DATA, "cox_geometric", covariates=row["covariates"])
        assert (row["aic"], row["psse"]) == pytest.approx(
            (fit.metrics["aic"], srgm.backtest(fit).metrics["psse"])
        )
    effects = {
        row["covariate"]: row
        for row in query(warehouse, "from covariate_effects where model = 'cox_geometric'")
    }
    assert {name: row["chosen"] for name, row in effects.items()} == {
        "tests": True,
        "reviews": True,
        ODD: False,
    }
    for name, row in effects.items():
        betas = np.array([row["beta_lower"], row["beta"], row["beta_upper"]])
        factors = [row["factor_lower"], row["factor"], row["factor_upper"]]
        assert factors == pytest.approx(np.exp(betas * DATA.covariates[name].std()))
    assert effects[ODD]["beta_lower"] < 0 < effects[ODD]["beta_upper"]
    stored = column(warehouse, "select value from covariates where covariate = ? order by period", ODD)
    assert stored == DATA.covariates[ODD].tolist()


def test_a_leader_with_covariates_changes_no_advice(warehouse):
    [leader] = column(
        warehouse,
        "select model from model_ranking where dataset = 'effort' and method = 'mle' and rank_fit = 1",
    )
    assert not query(warehouse, "from release_policies where dataset = 'effort' and model = ?", leader)
    first, second = query(
        warehouse,
        "select * exclude (dataset, leading_model, leading_model_release_time, leading_optima)"
        " from release_advice",
    )
    assert first == second
    assert column(warehouse, "select leading_model from release_advice where dataset = 'effort'") == [
        "goel_okumoto"
    ]
    [row] = rows_of("advise", "effort", "--models", leader, "--format", "json", cwd=warehouse.parent)[:1]
    assert row["release_time"] is None and "srgm allocate" in row["note"]


def test_the_command_plans_stored_data_as_the_library_does(warehouse):
    words = ["allocate", "--covariates", "tests", "--covariates", "reviews", "--budget", 12]
    [row] = rows_of(*words, "--caps", "reviews=4", "--unit-costs", "1,2", cwd=warehouse.parent)
    assert (row["dataset"], row["effort"]) == ("effort", {"tests": 4, "reviews": 4})
    for wrong, message in (
        (["bare"], "bare has no covariates"),
        (["--caps", "tests=1,2"], "one figure for each activity"),
        (["--caps", "tests=many"], "one figure for each activity"),
        (["--model", "weibull"], "takes no covariates"),
        (["--target", 3], "either --budget or --target"),
    ):
        assert message in command_here(*words, *wrong, cwd=warehouse.parent, status=1).stderr
