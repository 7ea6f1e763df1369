"""Phase-type fits against pysrat's, in one run with one thread each. It exits with 1 if a target is missed.

python -m benchmarks.phase_type [SHARED_FOLDER]

The search was tuned on the eight series of the reference fits. Musa's other series had no part in that.
"""

import csv
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from pysrat.nhpp.models import CanonicalPhaseTypeNHPP
from threadpoolctl import threadpool_limits

import srgm_lib as srgm
from benchmarks.fit_speed import ours, pysrat_data
from srgm_lib.fitting.families.phase_search import LEADERS

LEAST_SPEED_UP = 3
OTHER_PHASES = (2, 4, 7, 10)
ROUNDING = 1e-6  # in log-likelihood


def cpu_timed(job):
    started = time.process_time()
    result = job()
    return time.process_time() - started, result


def from_nothing(data, phases):
    LEADERS.clear()
    return ours(data, f"phase_type_{phases}")


def theirs(data, phases):
    return CanonicalPhaseTypeNHPP(phases).fit(data).llf_


def compare(title, cases):
    """Our log-likelihood of each file and number of phases, and whether the targets hold."""
    results = []
    for file, phases in cases:
        jobs = partial(from_nothing, srgm.read(file)[0], phases), partial(theirs, pysrat_data(file), phases)
        results.append([figure for job in jobs for figure in cpu_timed(job)])
    our_seconds, our_fits, their_seconds, their_fits = np.array(results).T
    lead, speed_up = our_fits - their_fits, their_seconds.sum() / our_seconds.sum()
    below = np.flatnonzero(~(lead > -ROUNDING))
    print(f"{title}: {len(cases)} fits")
    print(
        f"  srgm {our_seconds.sum():.2f} s, pysrat {their_seconds.sum():.2f} s: {speed_up:.1f} times as fast"
    )
    print(
        f"  below pysrat in {len(below)}; above by over 0.1 in {sum(lead > 0.1)}, by up to {lead.max():.2f}"
    )
    for index in below:
        print(f"    {cases[index][0].stem} with {cases[index][1]} phases: {lead[index]:.4f}")
    return our_fits, len(below) == 0 and speed_up >= LEAST_SPEED_UP


def main(shared):
    table = csv.DictReader((shared / "reference" / "more_fits.csv").read_text().splitlines())
    rows, musa = [row for row in table if row["model"].startswith("phase_type_")], shared / "data" / "musa"
    cases = [(musa / f"{row['dataset']}.csv", int(row["model"].rpartition("_")[2])) for row in rows]
    took, _ = cpu_timed(lambda: from_nothing(srgm.bundled_datasets()["ohba"], 2))
    print(f"Loading or compiling the kernels took {took:.1f} s, and is not counted below.")
    fits, met = compare("The reference fits", cases)
    short = np.array([float(row["best_log_likelihood"]) for row in rows]) - fits
    print(
        f"  within 0.001 of the best known in {sum(short < 0.001)}, within 0.01 in {sum(short < 0.01)};"
        f" at worst {short.max():.3f} short, and better by over 0.01 in {sum(short < -0.01)}"
    )
    others = sorted(set(musa.glob("*.csv")) - {file for file, _ in cases})
    compare("Musa's other series", [(file, phases) for file in others for phases in OTHER_PHASES])
    return 0 if met else 1


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # pysrat warns of each fit that does not converge
    with threadpool_limits(1):
        sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared")))
