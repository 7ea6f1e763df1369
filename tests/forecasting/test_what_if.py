"""Each point of the grid shares its work with others, and must equal the advice that is given afresh."""

import numpy as np
import pandas as pd
import pytest

import srgm_lib as srgm
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.what_if import what_ifs
from srgm_lib.forecasting.futures import Futures
from tests.support import falling


def with_a_late_report():
    """Made up. Under some targets, "ready" would rest on the last date alone."""
    days = np.append(np.random.default_rng(0).exponential(30, 150) % 120, 150)
    created = (pd.Timestamp("2026-01-05") + pd.to_timedelta(days, "D")).floor("min")
    return srgm.read(pd.DataFrame({"Key": range(151), "Created": created}), release="1.0", confirm="bursts")[
        0
    ]


@pytest.mark.filterwarnings("ignore::srgm_lib.ReadWarning")
@pytest.mark.parametrize("data", [falling, with_a_late_report])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"mtbf_target": 1, "deadline": 30},
        {"reliability_target": 0.8},
        {"fraction_target": 0.9},
        {"remaining_target": 20},
        {"field_target": 20},
    ],
    ids=str,
)
def test_a_point_is_the_advice_under_its_settings(data, keys):
    data, settings = data(), srgm.ReleaseSettings(**keys)
    points = what_ifs(Assessment(Futures.of(data, (), 0), settings))
    assert len({(each.target, each.deadline) for each in points}) == len(points) > 100
    for point in np.random.default_rng(0).choice(np.array(points), 4):
        target = {} if point.target is None else {point.target_key: point.target}
        fresh = Assessment(Futures.of(data, (), 0), settings.updated(target, {"deadline": point.deadline}))
        assert point.verdict == fresh.verdict
        assert point.plan_time == pytest.approx(fresh.plan_time(0.9), abs=0.001)
        assert point.deadline_probability == pytest.approx(fresh.chance_by(point.deadline), abs=0.001)
