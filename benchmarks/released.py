"""The bundled run of this tree against that of an earlier release's checkout, in turn. Linux only.

python -m benchmarks.released CHECKOUT [ROUNDS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median


def seconds(tree):
    """Wall and processor time, with a new warehouse and a new Prefect database."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        environment |= {"PYTHONPATH": str(tree), "PREFECT_HOME": str(Path(folder, "prefect"))}
        started, before = time.perf_counter(), sum(os.times()[2:4])
        words = [sys.executable, "-m", "srgm_cli", "run"]
        subprocess.run(words, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - started, sum(os.times()[2:4]) - before


if __name__ == "__main__":
    trees = Path(sys.argv[1]).resolve(), Path(__file__).resolve().parents[1]
    rounds = [list(map(seconds, trees)) for _ in range(1 + int(sys.argv[2] if sys.argv[2:] else 5))]
    del rounds[0]  # it compiled the kernels
    for clock, name in enumerate(("Wall time", "Processor time")):
        then, now = ([each[side][clock] for each in rounds] for side in (0, 1))
        ratios = [new / old for old, new in zip(then, now, strict=True)]
        print(
            f"{name}: {median(now):.1f} s against {median(then):.1f} s, "
            f"a ratio of {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        )
