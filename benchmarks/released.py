"""This tree against a clone of an earlier release. Linux only.

Both run at once on the same cores, so that a change in the machine's speed meets both.

python -m benchmarks.released CLONE [SHARED_FOLDER]
"""

import os
import subprocess
import sys
from pathlib import Path

# Each tree runs these with its own code. Each ends by printing its seconds.
WHOLE_RUN = """
import os, subprocess, sys, tempfile, time

with tempfile.TemporaryDirectory() as folder:
    env = os.environ | {"PYTHONPATH": os.getcwd(), "PREFECT_HOME": os.path.join(folder, "prefect")}

    def srgm(*words):
        words = [sys.executable, "-m", "srgm_cli", *words]
        return subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True, check=True).stdout

    started = time.perf_counter()
    srgm("run", *sys.argv[1:])
    wall = time.perf_counter() - started
    print(srgm("sql", "--format", "csv", "select compute_seconds from runs").split()[-1], wall)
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
    words = [sys.executable, "-c", "import srgm_lib; print(*srgm_lib.MODELS, sep=',')"]
    return subprocess.check_output(words, cwd=tree, text=True).strip()


def compare(titles, code, *runs):
    """Each run is a tree and its arguments. The second is set against the first."""
    processes = [  # `-c` imports from its folder first
        subprocess.Popen([sys.executable, "-c", code, *arguments], cwd=tree, stdout=subprocess.PIPE)
        for tree, *arguments in runs
    ]
    figures = [map(float, process.communicate()[0].split()) for process in processes]
    for title, then, now in zip(titles, *figures, strict=True):
        print(f"{title}: {now:.2f} s against {then:.2f} s, a ratio of {now / then:.2f}", flush=True)


if __name__ == "__main__":
    release, this = Path(sys.argv[1]), Path(__file__).parents[1]
    shared = Path(sys.argv[2] if sys.argv[2:] else "../shared").resolve()
    its_models, titles = ["--models", models_of(release)], ["  compute_seconds", "  wall time"]
    print("The bundled run on the release's models, against the release")
    for _ in range(7):
        compare(titles, WHOLE_RUN, [release, *its_models], [this, *its_models])
    for files in ([], [shared / "data" / "musa" / f"sys{number}.csv" for number in range(1, 5)]):
        print(
            f"The default models against the release's, on {'failure times' if files else 'the bundled data'}"
        )
        for _ in range(3):
            compare(titles, WHOLE_RUN, [this, *files, *its_models], [this, *files])
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    compare(["One advice, here with 20 earlier releases"], ADVICE, [release], [this])
    compare(["Musa's 352 fits"], MUSA_FITS, [release, shared], [this, shared])
