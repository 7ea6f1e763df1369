"""Expected values are worked out here from plain refits, with SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import srgm_lib as srgm
from srgm_lib.fitting.ranking import RankingSettings, Reference, rank_fits
from srgm_lib.fitting.search import OPTIMA
from srgm_lib.results import Backtest, Estimate, FitRecord
from tests.support import falling


@pytest.mark.parametrize("model", ["weibull", "change_point", "delayed_s@gompertz", "goel_okumoto@observed"])
@pytest.mark.parametrize("method", ["mle", "lse"])
def test_nothing_after_an_origin_reaches_its_prediction(bundled, model, method):
    data, later = bundled["ohba"], np.arange(19) >= 12
    changed = replace(
        data,
        counts=data.counts + 40 * later,
        effort=data.effort * (1 + 5 * later),
        planned_effort=(99,),
        known_total=None,
    )
    before = srgm.backtest(srgm.fit(data, model, method)).predictions
    OPTIMA.clear()
    after = srgm.backtest(srgm.fit(changed, model, method)).predictions
    assert sum(p.origin <= 12 for p in before) >= 3
    for old, new in zip(before, after, strict=True):
        same = (old.predicted_next, old.predicted_rest) == (new.predicted_next, new.predicted_rest)
        assert same == (old.origin <= 12)


def test_scores_of_counts_follow_their_definitions():
    data = falling()
    result = srgm.backtest(srgm.fit(data, "goel_okumoto"), origins=100, seed=3)
    refits = [srgm.fit(falling(counts=data.counts[:n]), "goel_okumoto") for n in range(6, 14)]
    steps = np.array([fit.mean(fit.data.end + 1) - fit.mean(fit.data.end) for fit in refits])
    rest = np.array([fit.mean(14) - fit.mean(fit.data.end) for fit in refits])
    seen, draws = data.counts[6:], np.random.default_rng(3).random(14)[6:]
    u = stats.poisson.cdf(seen - 1, steps) + draws * stats.poisson.pmf(seen, steps)
    errors = [fit.mean(14) / 117 - 1 for fit in refits]
    assert [p.relative_error for p in result.predictions] == pytest.approx(errors)
    assert result.u_values == pytest.approx(np.sort(u))
    assert result.metrics == pytest.approx(
        {
            "backtest_error": np.mean(abs(np.log1p(rest) - np.log1p(117 - data.cumulative[5:-1]))),
            "mean_relative_error": np.mean(np.abs(errors)),
            "prequential_log_likelihood": stats.poisson.logpmf(seen, steps).sum(),
            "noise": np.sum(abs(np.diff(steps)) / steps[:-1]),
            "kolmogorov_distance": stats.kstest(u, "uniform").statistic,
            "psse": np.sum((refits[-2].mean([13, 14]) - data.cumulative[12:]) ** 2),  # ⌊0.9 × 14⌋ = 12
        }
    )


@pytest.mark.parametrize("model", ["weibull", "error_dependency", "change_point", "inflection_s@logistic"])
@pytest.mark.parametrize("failures", [40, 90])  # above 64 rows, each origin is searched on its own
def test_refits_of_failure_times_predict_as_plain_fits_do(model, failures):
    times = np.sort(np.random.default_rng(1).gamma(2, size=failures))
    data = replace(srgm.FailureData.from_times(times), effort=np.diff(np.tanh(times / 4), prepend=0))
    result, log_likelihood = srgm.backtest(srgm.fit(data, model)), 0.0
    assert len(result.predictions) == 8
    for prediction in result.predictions:
        origin, until = prediction.origin, prediction.next_time
        fit = srgm.fit(data.head(int((times <= origin).sum())), model)
        assert prediction.predicted_rest == pytest.approx(fit.curve.failures_between(origin, data.end))
        rates = fit.intensity(times[(times > origin) & (times <= until)])
        log_likelihood += np.log(rates).sum() - fit.curve.failures_between(origin, until)
    assert result.metrics["prequential_log_likelihood"] == pytest.approx(log_likelihood)


def test_the_u_plot_of_failure_times_tells_the_true_model_from_a_wrong_one():
    data = srgm.FailureData.from_times(np.sort(np.random.default_rng(0).exponential(size=600)))
    right, wrong = (srgm.backtest(srgm.fit(data, model), 40) for model in ("goel_okumoto", "power_law"))
    assert (
        right.metrics["kolmogorov_distance"]
        < stats.kstwo.ppf(0.99, 400)
        < wrong.metrics["kolmogorov_distance"]
    )
    assert len(right.u_values) == 50


def test_a_short_history_has_no_backtest():
    assert srgm.backtest(srgm.fit(falling(counts=[9, 5, 3, 1]), "goel_okumoto")) == Backtest()


def record(model, likelihood, aic, error, same_as=None):
    backtest = Backtest(metrics={} if error is None else {"backtest_error": error})
    metrics = {"log_likelihood": likelihood, "aic": aic}
    return FitRecord(model, "mle", "ok", None, same_as, (Estimate("a", 1, 0),), metrics, backtest)


RECORDS = [
    record("fits", -10, 30, 0.9),
    record("predicts", -20, 44, 0.1),
    record("twin", -20, 44, 0.1, same_as="predicts"),
    record("untested", -15, 34, None),
    FitRecord("unfitted", "mle", "not_applicable"),
]


MEDIANS = np.array([2.0, 5, 9, 15])
FUTURES = {"fits": 3 * MEDIANS, "predicts": MEDIANS, "twin": MEDIANS, "untested": MEDIANS + 0.1}
FORECAST = Reference(MEDIANS, 1.0, 14, {(model, "mle"): future for model, future in FUTURES.items()})


def test_by_default_the_rank_is_by_agreement_with_the_forecast_and_then_by_fit():
    standings = {s.model: s for s in rank_fits(RECORDS, RankingSettings(), FORECAST)}
    assert {model: s.rank for model, s in standings.items()} == {
        "untested": 1,
        "predicts": 2,
        "twin": 2,
        "fits": 3,
    }
    assert standings["fits"].disagreement == pytest.approx(np.mean(np.log([7 / 3, 16 / 6, 28 / 10, 46 / 16])))
    assert [model for model, s in standings.items() if s.fits_poorly] == ["predicts", "twin"]
    assert [model for model, s in standings.items() if s.like_first] == ["untested"]
    assert standings["predicts"].rank_backtest == standings["fits"].rank_information == 1


def test_a_model_with_the_same_future_and_nearly_the_same_aic_is_like_the_first():
    records = [
        record("predicts", -20, 44, 0.1),
        record("untested", -21, 46, None),
        record("fits", -20, 45, 0.1),
    ]
    assert [s.like_first for s in rank_fits(records, RankingSettings(), FORECAST)] == [True, True, False]


def test_given_weights_favour_the_back_test_and_counts_a_curve_once():
    standings = {
        s.model: s for s in rank_fits(RECORDS, RankingSettings(backtest=0.7, information=0.2), FORECAST)
    }
    assert {model: s.rank for model, s in standings.items()} == {
        "predicts": 1,
        "twin": 1,
        "fits": 2,
        "untested": 3,
    }
    assert standings["fits"].score == pytest.approx(0.7 * 0.5)
    assert (standings["twin"].counted, standings["untested"].rank_backtest) == (False, None)
    two = rank_fits(RECORDS[:2], RankingSettings(backtest=0.6), FORECAST)
    assert [s.model for s in two if s.rank == 1] == ["predicts"]


def test_the_users_weights_decide():
    standings = rank_fits(RECORDS, RankingSettings(backtest=0, information=0, fit=1), FORECAST)
    assert [s.model for s in sorted(standings, key=lambda s: s.rank)] == [
        "fits",
        "untested",
        "predicts",
        "twin",
    ]
