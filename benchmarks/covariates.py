"""Whether covariates improve a forecast: the ends of five real series, held out with their activity known.

python -m benchmarks.covariates [SHARED_FOLDER]
"""

import math
import sys
from pathlib import Path

import numpy as np

import srgm_lib as srgm
from srgm_lib.models.curves import assemble

SERIES = dict.fromkeys(("ds1", "ds2"), ("E", "F", "C")) | {f"dmetrics{n}": ("tc", "cov") for n in (1, 2, 3)}
MODELS = [name for name in srgm.MODELS if name.startswith("cox_") and name != "cox_ifr_sb"]


def predictions(data, rows):
    past = data.head(rows)

    def further(fit):
        logs = fit.curve.naturals  # the parameters themselves may be at a limit
        return assemble(fit.curve.entry, logs, data).failures_between(past.end, data.end)

    found = {"srgm's forecast": srgm.forecast(past, data.end).median}
    for label, covariates in (("with", "best"), ("without", [])):
        fits = [srgm.fit(past, model, covariates=covariates) for model in MODELS]
        found[f"lowest AIC, {label}"] = further(min(fits, key=lambda fit: fit.metrics["aic"]))
        found[f"median, {label}"] = np.median([further(fit) for fit in fits])
    return found | {"cox_geometric, with all": further(srgm.fit(past, "cox_geometric"))}


if __name__ == "__main__":
    folder, errors = Path(sys.argv[1] if len(sys.argv) > 1 else "../shared", "data", "covariates"), {}
    for name, covariates in SERIES.items():
        [data] = srgm.read(folder / f"{name}.csv", covariates=covariates)
        for share in (0.2, 0.25, 0.3):
            rows = math.floor((1 - share) * data.periods + 1e-9)
            for label, count in predictions(data, rows).items():
                errors.setdefault(label, []).append(
                    abs(math.log1p(count) - math.log1p(data.counts[rows:].sum()))
                )
    for label, values in errors.items():
        print(f"{label:25} mean error in ln(1 + count) {np.mean(values):.2f}, of {len(values)} cases")
