import math
from unittest.mock import patch

import numpy as np
import pytest
from scipy import special

import srgm_lib as srgm
from srgm_lib.models.catalogue import ENTRIES
from srgm_lib.models.plugins import Plugin
from tests.support import falling

RATE, SHAPE = srgm.Parameter("r", time_power=-1), srgm.Parameter("k")


@pytest.mark.parametrize(
    ("built_in", "parameters", "curve"),
    [
        ("delayed_s", [RATE], lambda t, r: 1 - (1 + r * t) * np.exp(-r * t)),
        ("weibull", [RATE, SHAPE], lambda t, r, k: 1 - np.exp(-np.power(r * t, k))),
        ("gamma", [RATE, SHAPE], lambda t, r, k: special.gammainc(k, r * t)),
        ("log_normal", [RATE, SHAPE], lambda t, r, k: special.ndtr(np.log(r * t) / k)),
    ],
)
@pytest.mark.parametrize("data", [falling(), srgm.FailureData.from_times(np.geomspace(1, 99, 30), 200)])
def test_a_plain_numpy_formula_fits_as_the_built_in_model_does(built_in, parameters, curve, data):
    own, expected = srgm.fit(data, srgm.Model("own", parameters, curve)), srgm.fit(data, built_in)
    assert own.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-6)
    assert own.total == pytest.approx(expected.total, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "curve", "message"),
    [
        ("gamma", lambda t, r: 1 - np.exp(-r * t), "is built in"),
        ("own", lambda t, r: 1 - math.exp(-r * t), "not the math module's"),
        ("own", lambda t, r: min(r * t, 1), "cannot branch"),
        ("own", lambda t, r: np.sin(r * t), "cannot call sin"),
        ("own", lambda t, r: np.exp(-r * t), "must rise from 0"),
        ("own", lambda t, r: np.log1p(r * t), "set finite=False"),
        ("own", lambda t: t, "takes 1 positional argument"),
    ],
)
def test_a_broken_model_is_refused_by_name(name, curve, message):
    with pytest.raises(srgm.SettingsError, match=message):
        srgm.register(srgm.Model(name, [RATE], curve))
    assert "own" not in srgm.MODELS


def test_an_unregistered_model_is_checked_too():
    with pytest.raises(srgm.SettingsError, match="set finite=False"):
        srgm.fit(falling(), srgm.Model("own", [RATE], lambda t, r: np.sqrt(r * t)))


@pytest.mark.parametrize(
    ("source", "message"), [("x = 1", "declares no Model"), ("1/0", "ZeroDivisionError")]
)
def test_a_broken_module_is_refused_by_name(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(srgm.SettingsError, match=f"mine.*{message}"):
        Plugin.find("mine", tmp_path).load()
    with pytest.raises(srgm.SettingsError, match=r"cannot read absent\.py"):
        Plugin.find("absent.py", tmp_path)


@pytest.mark.parametrize("name", ["jelinski_moranda", "duane"])
def test_an_own_model_stands_over_a_name_that_was_added_after_the_first_release(name):
    with patch.dict(ENTRIES):
        srgm.register(srgm.Model(name, [srgm.Parameter("s", 1)], lambda t, s: t / (s + t)))
        assert srgm.curve(name, a=10, s=3).mean(1) == pytest.approx(2.5)
