"""Expected values: the reference tables, the papers, and 60-digit arithmetic."""

import csv
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import srgm_lib as srgm
from tests.models import formulas
from tests.support import musa

REFERENCE = Path(__file__).parents[1] / "reference"
WITH_COVARIATES = ("ds1", "ds2", "dmetrics1", "dmetrics2", "dmetrics3")
TESTED = {*formulas.EXAMPLES, *formulas.GAP_EXAMPLES}


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def real(shared, name):
    """A data set of the reference table, read without the product's reader."""
    if name in WITH_COVARIATES:
        columns = np.genfromtxt(shared / "data" / "covariates" / f"{name}.csv", delimiter=",", names=True)
        covariates = {key: columns[key] for key in columns.dtype.names if key not in ("period", "failures")}
        return srgm.FailureData.from_counts(columns["failures"], covariates=covariates, name=name)
    data = musa(shared, name.removesuffix("_no_tail"))
    return data.head(data.periods - 1) if name.endswith("_no_tail") else data


@pytest.mark.parametrize(
    "row", table(REFERENCE / "fits.csv"), ids="{0[dataset]}-{0[model]}-{0[method]}".format
)
def test_fits_match_the_reference_table(bundled, row):
    fit = srgm.fit(bundled[row["dataset"]], row["model"], row["method"])
    assert fit.status == "ok"
    assert fit.metrics["sse"] == pytest.approx(float(row["sse"]), rel=1e-4)
    for name in "ar":
        estimate = fit.estimates()[name]
        assert fit.params[name] == pytest.approx(float(row[name]), rel=1e-3)
        if row["method"] == "lse":
            assert estimate.upper - estimate.value == pytest.approx(float(row[f"{name}_ci95_half"]), rel=1e-3)
    if row["method"] == "mle":
        assert fit.log_likelihood == pytest.approx(float(row["log_likelihood"]), abs=1e-3)


@pytest.mark.parametrize("row", table(REFERENCE / "effort_fits.csv"), ids="{0[dataset]}-{0[curve]}".format)
def test_effort_curves_match_the_reference_table(bundled, row):
    fit = srgm.fit_effort(bundled[row["dataset"]], row["curve"])
    assert list(fit.params.values()) == pytest.approx([float(v) for v in row["params"].split()], rel=1e-3)
    assert fit.metrics["sse"] == pytest.approx(float(row["sse"]), rel=1e-4)
    for metric in ("bias", "variation", "error_at_end"):
        assert fit.metrics[metric] == pytest.approx(float(row[metric]), abs=1e-3 * float(row["variation"]))


@pytest.mark.parametrize(
    ("model", "published", "by_scipy"),
    [
        ("chiu_learning", 0.966, 0.9664),
        ("chiu_linear", 0.975, 0.9961),
        ("chiu_exponential", 0.986, 0.9955),
        ("dynamic_learning_exponential", 0.976, 0.9963),
        ("dynamic_learning_linear", 0.997, 0.9975),
    ],
)
def test_learning_models_reach_their_published_r2(bundled, model, published, by_scipy):
    r2 = srgm.fit(bundled["hourly_136"], model, "lse").metrics["r2"]
    assert r2 >= published
    assert round(r2, 4) >= by_scipy


def test_musa_likelihoods_are_reached_and_any_gain_holds_in_high_precision(shared):
    rows = table(shared / "reference" / "musa_likelihoods.csv")
    assert len(rows) == 352
    for row in rows:
        fit = srgm.fit(musa(shared, row["dataset"]), row["model"])
        gain = fit.log_likelihood - float(row["best_log_likelihood"])
        assert gain > -0.01, row
        if gain > 0.1:
            assert formulas.log_likelihood(fit) == pytest.approx(fit.log_likelihood, abs=1e-3), row


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_no_model_fails_on_the_real_data(shared, method):
    files = sorted((shared / "data" / "musa").glob("*.csv"))
    assert len(files) == 32
    for data in [musa(shared, file.stem) for file in files] + [
        real(shared, name) for name in WITH_COVARIATES
    ]:
        unfit = ("@", "cox_", "factor_") if data.kind == "times" else ("@",)
        unfit += tuple(formulas.GAP_EXAMPLES) if data.kind == "counts" or method == "lse" else ()
        for model in (name for name in srgm.MODELS if name.partition("@")[0] in TESTED):
            fit = srgm.fit(data, model, method)
            expected = ["not_applicable"] if any(part in model for part in unfit) else ["ok", "at_limit"]
            if model == "cox_ifr_sb" and data.periods > 160:  # its survival to period n is below 1/n!
                expected.append("not_applicable")
            assert fit.status in expected, (data.name, fit)
            assert not any(map(math.isnan, fit.metrics.values()))


def test_covariate_and_gap_models_reach_the_reference_table(shared):
    rows = [row for row in table(shared / "reference" / "more_fits.csv") if "phase" not in row["model"]]
    assert len(rows) == 358
    for row in rows:
        fit = srgm.fit(
            real(shared, row["dataset"]), row["model"], covariates=re.findall(r"\w+", row["covariates"])
        )
        params = dict(pair.split("=") for pair in row["params"].split(";"))
        gain = fit.log_likelihood - float(row["best_log_likelihood"])
        assert fit.status == ("at_limit" if "at_limit" in params else "ok"), row
        assert -0.001 < gain < (0.01 if "at_limit" in params else 0.001), row
        if fit.status == "ok":
            assert fit.params == pytest.approx(
                {k: float(v) for k, v in params.items()}, rel=2e-3, abs=1e-7
            ), row


@pytest.mark.parametrize(("covariates", "aic"), [(None, 82.895), (["day", "tc", "ctc"], 79.074)])
def test_the_aic_that_pysrat_publishes(shared, covariates, aic):
    fit = srgm.fit(real(shared, "dmetrics1"), "factor_logit", covariates=covariates)
    assert fit.metrics["aic"] == pytest.approx(aic, abs=1e-3)


def test_allocations_match_the_reference_cases(shared):
    cases = json.loads((shared / "reference" / "allocation.json").read_text())
    assert len(cases) == 4
    for given, expected in ((case["given"], case["expected"]) for case in cases.values()):
        data, model, params = real(shared, given.pop("dataset")), given.pop("model"), given.pop("params")
        for source in (
            srgm.fit(data, model, covariates=given.pop("covariates")),
            srgm.curve(model, data, **params),
        ):
            plan = srgm.allocate(source, **given)
            assert plan.reachable == expected.get("reachable", True)
            for name, value in expected.items():
                on_grid = name in ("effort", "spent") or (name == "failures_found" and "target" in given)
                assert getattr(plan, name) == pytest.approx(value, abs=0.01 if on_grid else 1e-4), name
