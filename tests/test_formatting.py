import math

import pytest

from srgm_lib.formatting import chance, number, percent


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0, "0"),
        (0.032532, "0.0325"),
        (18.998, "19"),
        (99.96, "100"),
        (100.5, "101"),
        (-1979.4, "-1,979"),
        (1.234e-5, "1.23e-5"),
        (3e15, "3e+15"),
        (math.inf, "unbounded"),
        (None, "–"),
    ],
)
def test_a_number_has_three_digits_or_is_whole(value, shown):
    assert number(value) == shown


def test_a_chance_is_never_certain_and_never_rounded_up():
    shown = [chance(p) for p in (0, 0.29, 0.8999, 0.996, 1)]
    assert shown == ["under 1%", "29%", "89%", "over 99%", "over 99%"]


def test_a_target_just_below_all_is_not_shown_as_all():
    assert [percent(share) for share in (0.9, 0.9999, -0.12345)] == ["90%", "99.99%", "-12.3%"]


def test_a_chance_reads_the_same_when_cut_to_thousandths():
    assert all(chance(n / 10_000) == chance(n // 10 / 1000) for n in range(10_001))
    assert (chance(0.9905), chance(0.991)) == ("99%", "over 99%")
