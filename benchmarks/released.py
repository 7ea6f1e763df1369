"""This tree against a clone of an earlier release, in processor time. Linux only.

Both run at once on one core, so that a change in the machine's speed meets both.

python -m benchmarks.released CLONE [SHARED_FOLDER]
"""

import os
import subprocess
import sys
from pathlib import Path

# Each tree runs these with its own code. Both end by printing their seconds.
BUNDLED_RUN = """
import gc, pathlib, sys, tempfile
import srgm_lib as srgm
from tests.support import column, store

gc.set_threshold(100_000, 20, 20)  # as in a worker
with tempfile.TemporaryDirectory() as folder:
    datasets, models = srgm.bundled_datasets().values(), sys.argv[1:]
    path = store(pathlib.Path(folder, "srgm.duckdb"), datasets, bundled=True, models=models)
    print(*column(path, "select compute_seconds from runs"))
"""
MUSA_FITS = """
import csv, pathlib, sys, time, warnings
import srgm_lib as srgm
from srgm_lib.fitting.search import OPTIMA

warnings.simplefilter("ignore")
shared = pathlib.Path(sys.argv[1])
rows = list(csv.DictReader((shared / "reference" / "musa_likelihoods.csv").read_text().splitlines()))
read = {name: srgm.read(shared / "data" / "musa" / f"{name}.csv")[0] for name in {r["dataset"] for r in rows}}
srgm.fit(srgm.bundled_datasets()["ohba"], "goel_okumoto")

def timed(row):
    OPTIMA.clear()
    data = read[row["dataset"]]
    fresh, started = data.head(data.periods), time.thread_time()
    likelihood = srgm.fit(fresh, row["model"]).log_likelihood
    took = time.thread_time() - started
    assert likelihood > float(row["best_log_likelihood"]) - 0.01, row
    return took

seconds = sum(map(min, zip(*(list(map(timed, rows)) for _ in range(5)))))
print(seconds)
"""
ADVICE = """
import inspect, time
import numpy as np
import srgm_lib as srgm

rng, age = np.random.default_rng(0), np.arange(156) + 0.5
counts = [rng.poisson(3 * age * np.exp(-age / rng.uniform(8, 14))) for _ in range(21)]
data, settings = srgm.FailureData.from_counts(counts[0][:26]), srgm.ReleaseSettings(intensity_target=2)
earlier = {"earlier": [srgm.FailureData.from_counts(each) for each in counts[1:]]}
more = earlier if "earlier" in inspect.signature(srgm.advise).parameters else {}

def timed():
    started = time.thread_time()
    srgm.advise(data, settings, **more)
    return time.thread_time() - started

print(np.median([timed() for _ in range(15)]))
"""


def models_of(tree):
    words = [sys.executable, "-c", "import srgm_lib; print(*srgm_lib.MODELS)"]
    return subprocess.check_output(words, cwd=tree, text=True).split()


def compare(title, trees, code, *arguments):
    words = [sys.executable, "-c", code, *map(str, arguments)]  # `-c` imports from its folder first
    processes = [subprocess.Popen(words, cwd=tree, stdout=subprocess.PIPE) for tree in trees]
    then, now = (float(process.communicate()[0]) for process in processes)
    print(f"{title}: {now:.2f} s against the release's {then:.2f} s, a ratio of {now / then:.2f}", flush=True)


if __name__ == "__main__":
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    both = Path(sys.argv[1]), Path(__file__).parents[1]
    compare("One advice, here with 20 earlier releases", both, ADVICE)
    compare(
        "The bundled run's compute_seconds, for the release's models", both, BUNDLED_RUN, *models_of(both[0])
    )
    compare("Musa's 352 fits", both, MUSA_FITS, Path(sys.argv[2] if sys.argv[2:] else "../shared").resolve())
