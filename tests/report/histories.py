"""Made-up histories that a report must cope with."""

from datetime import datetime

import numpy as np

import srgm_lib as srgm
from tests.support import falling

NAME = "</script><!--<img src=x onerror=console.error(1)> \"é' %{y} &amp; #1"
UNIT = "<b>tick</b>%{x}"
EFFORT_UNIT = "<a>h</a>&lt;"
MODEL = "<i>own</i></script>%{y}"
NOTE = "<h1>note</h1></template>"
START = datetime(2026, 3, 2)
WEEKLY = [58, 49, 47, 38, 36, 30, 29, 22, 21, 19, 14, 15, 11, 9, 10, 7, 5, 6]
MODELS = ["goel_okumoto", "delayed_s", "musa_okumoto", "imperfect_debugging", "goel_okumoto@exponential"]


def dated(weeks=None):
    return falling("dated", WEEKLY[:weeks], start=START, time_unit="week")


def marked_up():
    provenance = srgm.data.Provenance(source=NOTE, notes=(NOTE,), warnings=(NOTE,))
    effort = [9, 8, 8, 7, 6, 6, 5, 5, 4, 4, 3, 3, 3, 2]
    return falling(NAME, effort=effort, time_unit=UNIT, effort_unit=EFFORT_UNIT, provenance=provenance)


def failure_times(count):
    times = np.sort(np.random.default_rng(0).exponential(300, count))
    return srgm.FailureData.from_times(times[times < 900], 900, name="times", time_unit="hour")


def awkward():
    return [
        dated(),
        marked_up(),
        failure_times(80),
        falling("rising", [1, 2, 2, 4, 5, 7, 9, 12, 14, 19]),
        falling("tiny", [2, 1]),
        falling("quiet", [0, 0, 0, 0]),
    ]
