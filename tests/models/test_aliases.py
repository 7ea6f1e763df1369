"""The names that people know lead to the same curves here. Each peer's names are those in its source."""

import csv

import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib.models.aliases import ALIASES, AMBIGUOUS, normal_form
from srgm_lib.models.catalogue import look_up, select


def test_every_other_name_leads_to_a_model_and_hides_none():
    own = {normal_form(name): name for name in srgm.MODELS}
    for other, name in ALIASES.items():
        assert (normal_form(other), own.get(other, name), look_up(other).name) == (other, name, name)
    assert not AMBIGUOUS.keys() & (ALIASES.keys() | own.keys())
    assert {name for names in AMBIGUOUS.values() for name in names} <= set(srgm.MODELS)


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("power_law", ["duane", "crow_amsaa", "Crow-AMSAA"]),
        ("musa_okumoto", ["logarithmic_poisson"]),
        ("goel_okumoto", ["musa_basic", "GO", "Goel-Okumoto"]),
        ("goel_okumoto@logistic", ["GO@logistic"]),
        ("delayed_s", ["yamada_s_shaped", "DSS", "Delayed S-Shape"]),
        ("inflection_s", ["ISS", "Inflection S-Shape"]),
        ("weibull", ["Wei", "Weibull"]),
        ("jelinski_moranda", ["JM", "Jelinski-Moranda"]),
        ("cox_negative_binomial", ["NB2", "Negative Binomial (Order 2)", "NegativeBinomial2"]),
        ("cox_weibull2", ["DW2", "Discrete Weibull (Order 2)", "DiscreteWeibull2"]),
        ("cox_weibull3", ["DW3", "Discrete Weibull (Type III)", "DiscreteWeibullType3"]),
        ("cox_s", ["S", "S Distribution", "S_Distribution"]),
        ("cox_truncated_logistic", ["TL"]),
        ("cox_ifr_sb", ["IFR SB", "IFR Salvia & Bollinger", "IFR_SB"]),
        ("cox_ifr_gsb", ["IFRGSB", "IFR generalized Salvia & Bollinger", "IFR_Generalized_SB"]),
        ("phase_type_3", ["cph3"]),
        ("factor_logit", ["MFLogitNHPP"]),
        ("factor_probit", ["MFProbitNHPP"]),
        ("factor_cloglog", ["MFCloglogNHPP"]),
    ],
)
def test_known_names(name, others):
    assert select(others) == [name]


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("GM", "moranda_geometric or cox_geometric"),
        ("Geometric", "moranda_geometric or cox_geometric"),
        ("Truncated Logistic", "inflection_s or cox_truncated_logistic"),
        ("Littlewood-Verrall", "littlewood_verrall_linear or littlewood_verrall_quadratic"),
    ],
)
def test_a_name_of_two_models_picks_neither(name, choices):
    with pytest.raises(srgm.SettingsError, match=choices):
        look_up(name)


def test_pysrat_classes_are_paired_as_in_the_reference_table(shared):
    with (shared / "reference/musa_likelihoods.csv").open() as file:
        pairs = {row["pysrat_class"]: row["model"] for row in csv.DictReader(file)}
    assert len(pairs) == 11
    assert {peer: look_up(peer).name for peer in pairs} == pairs


@pytest.mark.parametrize(
    ("peer", "ours"),
    [
        ("ExponentialNHPP", lambda u, _: {"r": u}),
        ("GammaNHPP", lambda u, v: {"k": u, "r": v}),
        ("Pareto2NHPP", lambda u, v: {"k": u, "s": v}),
        ("TruncatedNormalNHPP", lambda u, v: {"mu": u, "sigma": v}),
        ("LogNormalNHPP", lambda u, v: {"mu": u, "sigma": v}),
        ("TruncatedLogisticNHPP", lambda u, v: {"r": 1 / v, "beta": np.exp(u / v)}),
        ("LogLogisticNHPP", lambda u, v: {"s": np.exp(u), "k": 1 / v}),
        ("TruncatedExtremeValueMaxNHPP", lambda u, v: {"mu": u, "s": v}),
        ("LogExtremeValueMaxNHPP", lambda u, v: {"s": np.exp(u), "k": 1 / v}),
        ("TruncatedExtremeValueMinNHPP", lambda u, v: {"mu": -u, "s": v}),
        ("LogExtremeValueMinNHPP", lambda u, v: {"s": np.exp(-u), "k": 1 / v}),
    ],
)
@pytest.mark.filterwarnings("ignore:Exception in EM step")  # any parameters will do
def test_pysrat_draws_the_same_curve_under_the_manuals_change_of_parameters(peer, ours):
    nhpp, data = pytest.importorskip("pysrat.nhpp"), pytest.importorskip("pysrat.data")
    fitted = getattr(nhpp, peer)().fit(data.NHPPData.from_intervals(counts=[4, 9, 12, 8, 7, 3, 2, 2]))
    total, u, v = [*fitted.params_, None][:3]
    times = np.array([0.5, 3.0, 11.0])
    assert look_up(fitted.name) is look_up(peer)
    assert srgm.curve(peer, a=total, **ours(u, v)).mean(times) == pytest.approx(fitted.mvf(times), rel=1e-7)


def test_pysrat_draws_the_same_phase_type_curve():
    nhpp = pytest.importorskip("pysrat.nhpp")
    peer = nhpp.CanonicalPhaseTypeNHPP(2, omega0=50.0, alpha0=[0.7, 0.3], rate0=[0.2, 0.9])
    ours = srgm.curve(peer.name, a=50, alpha_1=0.7, alpha_2=0.3, r_1=0.2, r_2=0.9)
    times = np.array([0.5, 3.0, 11.0])
    assert ours.mean(times) == pytest.approx(peer.mvf(times), rel=1e-6)
