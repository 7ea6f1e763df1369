"""Other names of the models: those of the literature, and of SFRAT, C-SFRAT and pysrat."""

import re


def normal_form(name: str) -> str:
    """The form of the keys below, in which case and punctuation do not count."""
    return re.sub(r"[\W_]+", "", name).lower()


def _by_other_name(*tables: dict[str, str]) -> dict[str, str]:
    return {
        normal_form(other): name
        for table in tables
        for name, others in table.items()
        for other in others.split(",")
    }


# Only names of the very same curve, though its parameters may be written in another way.
_LITERATURE = {
    "goel_okumoto": "exponential, Musa basic",
    "delayed_s": "delayed S-shaped, Yamada S-shaped, Yamada delayed S-shaped",
    "inflection_s": "inflection S-shaped, Ohba inflection S-shaped",
    "weibull": "generalized Goel, generalised Goel, Goel generalized",
    "musa_okumoto": "Musa-Okumoto, logarithmic Poisson, Musa logarithmic",
    "power_law": "power law, Duane, Crow, AMSAA, Crow-AMSAA",
    "log_normal": "lognormal",
    "log_logistic": "loglogistic",
    "pham_nordmann_zhang": "Pham-Nordmann-Zhang, PNZ",
    "moranda_geometric": "Moranda geometric",
}
_SFRAT = {
    "goel_okumoto": "GO, Goel-Okumoto",
    "delayed_s": "DSS, Delayed S-Shape, Delayed-S",
    "inflection_s": "ISS, Inflection S-Shape",
    "weibull": "Wei, Weibull",
    "jelinski_moranda": "JM, Jelinski-Moranda",
}
_C_SFRAT = {
    "cox_negative_binomial": "NB2, Negative Binomial (Order 2), NegativeBinomial2",
    "cox_weibull2": "DW2, Discrete Weibull (Order 2), DiscreteWeibull2",
    "cox_weibull3": "DW3, Discrete Weibull (Type III), DiscreteWeibullType3",
    "cox_s": "S, S Distribution",
    "cox_truncated_logistic": "TL",
    "cox_ifr_sb": "IFR SB, IFR Salvia & Bollinger",
    "cox_ifr_gsb": "IFRGSB, IFR Gen SB, IFR generalized Salvia & Bollinger, IFR_Generalized_SB",
}
_PYSRAT = {
    "goel_okumoto": "exp, ExponentialNHPP",
    "gamma": "gamma, GammaNHPP",
    "pareto": "pareto, pareto2, Pareto2NHPP",
    "truncated_normal": "tnorm, TruncatedNormalNHPP",
    "log_normal": "lnorm, LogNormalNHPP",
    "inflection_s": "tlogis, TruncatedLogisticNHPP",
    "log_logistic": "llogis, LogLogisticNHPP",
    "truncated_ev_max": "txvmax, TruncatedExtremeValueMaxNHPP",
    "log_ev_max": "lxvmax, LogExtremeValueMaxNHPP",
    "truncated_ev_min": "txvmin, TruncatedExtremeValueMinNHPP",
    "weibull": "lxvmin, LogExtremeValueMinNHPP",
    "factor_logit": "MFLogitNHPP",
    "factor_probit": "MFProbitNHPP",
    "factor_cloglog": "MFCloglogNHPP",
}

ALIASES: dict[str, str] = _by_other_name(_LITERATURE, _SFRAT, _C_SFRAT, _PYSRAT)
AMBIGUOUS: dict[str, tuple[str, ...]] = {
    "gm": ("moranda_geometric", "cox_geometric"),  # SFRAT's, and C-SFRAT's
    "geometric": ("moranda_geometric", "cox_geometric"),
    "truncatedlogistic": ("inflection_s", "cox_truncated_logistic"),  # pysrat's, and C-SFRAT's
    "littlewoodverrall": ("littlewood_verrall_linear", "littlewood_verrall_quadratic"),
}
