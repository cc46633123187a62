"""A discrepancy that is judged at time 0 alone holds, whatever its rates."""

import pytest

import rigorous
from rigorous import Problem


@pytest.mark.parametrize(("horizon", "times"), [(0, [0, 1]), (1, [0, 0])])
def test_a_true_rate_is_confirmed_at_time_zero(horizon, times):
    problem = Problem({"x": "x"}, {"x": (0, 1)}, horizon)
    assert rigorous.audit(problem, (times, [2]), time_limit=20).verdict == "CONFIRMED"
