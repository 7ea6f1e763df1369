"""Made-up counts with measures of test activity."""

import numpy as np

import srgm_lib as srgm

BETAS = {"tests": 0.08, "reviews": 0.25}


def with_activity(seed=0, periods=24, faults=600, idle=("meetings",), name="effort"):
    """Drawn from cox_geometric with b = 0.015. The `idle` covariates have no effect."""
    random = np.random.default_rng(seed)
    covariates = {"tests": random.uniform(0, 20, periods), "reviews": random.uniform(0, 5, periods)}
    z = -np.log1p(-0.015) * np.exp(sum(beta * covariates[key] for key, beta in BETAS.items()))
    counts = random.poisson(faults * -np.expm1(-z) * np.exp(z - z.cumsum()))
    covariates |= {key: random.uniform(0, 8, periods) for key in idle}
    return srgm.FailureData.from_counts(counts, covariates=covariates, name=name)
