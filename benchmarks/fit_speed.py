"""srgm against pysrat on Musa's 352 fits, and growth with the size of the data. One thread each.

python -m benchmarks.fit_speed [SHARED_FOLDER]
"""

import csv
import sys
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models as pysrat_models
from threadpoolctl import threadpool_limits

import srgm_lib as srgm
from srgm_lib.fitting.search import OPTIMA


def timed(job):
    started = time.perf_counter()
    result = job()
    return time.perf_counter() - started, result


def ours(data, model):
    """From nothing: no optimum of a nested model, and no derived array, is left from an earlier fit."""
    OPTIMA.clear()
    return srgm.fit(data.head(data.periods), model).log_likelihood


def theirs(data, name):
    return getattr(pysrat_models, name)().fit(data).llf_


def pysrat_data(file):
    columns = np.loadtxt(file, delimiter=",", skiprows=1).T
    on_boundary = columns[2].astype(int) if len(columns) > 2 else None
    return NHPPData.from_intervals(
        intervals=columns[0], counts=columns[1].astype(int), on_boundary=on_boundary
    )


def compare(shared):
    rows = list(csv.DictReader((shared / "reference" / "musa_likelihoods.csv").read_text().splitlines()))
    seconds, gaps = {"srgm": [], "pysrat": []}, {"srgm": [], "pysrat": []}
    for row in rows:
        file = shared / "data" / "musa" / f"{row['dataset']}.csv"
        jobs = {
            "srgm": partial(ours, srgm.read(file)[0], row["model"]),
            "pysrat": partial(theirs, pysrat_data(file), row["pysrat_class"]),
        }
        for tool, job in jobs.items():
            took, likelihood = timed(job)
            seconds[tool].append(took)
            gaps[tool].append(likelihood - float(row["best_log_likelihood"]))
    print("tool    total s  median ms  short by 0.01  short by 0.1  better by 0.1")
    for tool, took in seconds.items():
        gap = np.array(gaps[tool])
        tallies = f"{sum(~(gap > -0.01)):14} {sum(~(gap > -0.1)):13} {sum(gap > 0.1):14}"
        print(f"{tool:6} {sum(took):8.2f} {1e3 * np.median(took):10.2f} {tallies}")
    total, median = (measure(seconds["pysrat"]) / measure(seconds["srgm"]) for measure in (sum, np.median))
    print(f"Over {len(rows)} fits srgm is {total:.0f} times as fast in total, {median:.0f} on the median fit")
    return list(dict.fromkeys(row["model"] for row in rows))


def growth(models):
    figures = []
    for size in (10_000, 100_000):
        times = np.sort(np.random.default_rng(0).gamma(1.5, size=size))
        data = srgm.FailureData.from_times(times)

        def fit_all(data=data):
            return [ours(data, model) for model in models]

        took = min(timed(fit_all)[0] for _ in range(3))
        tracemalloc.start()  # it sees NumPy's and Numba's arrays too
        fit_all()
        figures.append((took, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
        print(
            f"{size:7} failure times, {len(models)} models: {took:.2f} s, peak {figures[-1][1] / 1e6:.1f} MB"
        )
    slower, larger = np.divide(figures[1], figures[0])
    print(f"Ten times the data takes {slower:.1f} times the time and {larger:.1f} times the memory")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # pysrat warns of each fit that does not converge
    with threadpool_limits(1):
        took, _ = timed(lambda: ours(srgm.bundled_datasets()["ohba"], "goel_okumoto"))
        print(f"Loading or compiling the kernels took {took:.1f} s, and is not counted below.")
        growth(compare(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared")))
