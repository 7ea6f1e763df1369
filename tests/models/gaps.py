"""Gaps between failures, drawn by inverting the printed survival functions."""

import numpy as np

import srgm_lib as srgm
from tests.models.formulas import GAP_EXAMPLES


def gaps_at(model, params, i, survival, elapsed=0.0):
    """How much longer gap i lasts, where that has this chance."""
    p = params
    if model == "jelinski_moranda":
        with np.errstate(divide="ignore"):
            return -np.log(survival) / (p["phi"] * np.maximum(p["N"] - i + 1, 0))
    if model == "moranda_geometric":
        return -np.log(survival) / (p["D"] * p["k"] ** (i - 1))
    psi = p["beta0"] + p["beta1"] * i ** (1 if model.endswith("linear") else 2)
    return (psi + elapsed) * (survival ** (-1 / p["alpha"]) - 1)


def simulated_gaps(model, seed, failures=60):
    """A history that ends halfway through a gap."""
    draws = np.random.default_rng(seed).random(failures + 1)
    times = gaps_at(model, GAP_EXAMPLES[model], np.arange(1, failures + 2), draws).cumsum()
    return srgm.FailureData.from_times(times[:-1], end=times[-2:].mean())
