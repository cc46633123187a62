"""An irrational horizon is known only between two bounds, which may lie in different steps."""

from fractions import Fraction

import pytest

import rigorous
from rigorous import Problem

ROOT_OF_TWO = "(1e77 + sqrt(2)) - 1e77"  # cancellation leaves its bounds about 1 apart


@pytest.mark.parametrize("method", ["auto", "ldf"])
def test_the_final_box_holds_the_states_at_the_true_horizon(method):
    problem = Problem({"x": "y", "y": "-x", "clock": "1"}, {"x": 0, "y": 1, "clock": 0}, ROOT_OF_TWO)
    low, high = rigorous.reach(problem, method=method, workers=1).final["clock"]
    assert 0 < low**2 < 2 < high**2 < Fraction(9)


@pytest.mark.parametrize(("unsafe", "wrong"), [("x > 1.41", "SAFE"), ("x > 1.42", "UNSAFE")])
def test_a_verdict_holds_for_the_true_horizon(unsafe, wrong):
    problem = Problem({"x": "1"}, {"x": 0}, ROOT_OF_TWO, unsafe)
    assert rigorous.verify(problem, workers=1, time_limit=0.3).verdict != wrong
