"""Small problems on which a plausible shortcut gives the wrong verdict."""

import pytest

import rigorous
from rigorous import Problem

SPRING, SINE = {"x": "y", "y": "-x"}, {"x": 0, "y": 1}
REST = {"x": 0, "y": 0}
FORCED = {"x": "v", "v": "-0.3*v - x - x^3 + 0.4*cos(1.2*t)", "k": "2"}

SAFE = {
    "a corner of the ball's bounding box": Problem({"x": "0", "y": "0"}, REST, 1, "x > 0.75 and y > 0.75", radius=1),
    "an equilibrium inside the initial set": Problem({"y": "y*cos(y)"}, {"y": (0, 2)}, 5, "y > 2.05 or y < -0.05"),
    "forcing and a non-convex set": Problem(
        FORCED, {"x": (0.9, 1.1), "v": (-0.1, 0.1), "k": 0}, 15, "x^2 + v^2 > 2.5 or (t > 10 and k < 19)"
    ),
    "a miss of 1e-9": Problem(SPRING, SINE, 2, "x > 1.000000001"),
    "a rotation whose plain rate is 1": Problem({"x": "3*y", "y": "-x"}, {"x": 1, "y": 0}, 50, "x > 1.4", radius=0.1),
    "powers of a set around 0": Problem({"x": "-x^3 - x/(1 + x^2) - tanh(x)"}, {"x": (-1, 1)}, 2, "abs(x) > 1.1"),
}
UNSAFE = {
    "a drift below one ulp": Problem({"x": "1e-20"}, {"x": 1}, 1, "x > 1"),
    "an excursion between samples": Problem(SPRING, SINE, 2, "x > 0.9999999999"),
    "14 Taylor coefficients of zero": Problem({"x": "15*t^14"}, {"x": 0}, 1, "x > 0.999"),
    "a narrow bump": Problem({"x": "1", "y": "1000*exp(-(1000*(x - 0.5371))^2)"}, REST, 1, "y > 1"),
    "a touch at the horizon": Problem({"x": "1"}, {"x": 0}, 1, "x >= 1"),
    "growth despite stable eigenvalues": Problem({"x": "-x + 100*y", "y": "-2*y"}, REST, 3, "x > 0.24", radius=0.01),
}
UNPROVABLE = {
    "a blow-up": Problem({"x": "x^2"}, {"x": (1, 1.1)}, 2, "x < 0"),
    "a domain error that cancels on paper": Problem({"x": "-1", "y": "sqrt(x)^2"}, {"x": 1, "y": 0}, 2, "y < -10"),
}
METHODS = ["auto", "ldf", "ldf-ct"]


@pytest.mark.parametrize("name", SAFE)
def test_safe_traps_are_proved(name):
    assert rigorous.verify(SAFE[name], workers=1, time_limit=120).verdict == "SAFE"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", UNSAFE)
def test_unsafe_traps_are_caught_by_every_method(name, method):
    result = rigorous.verify(UNSAFE[name], method=method, workers=1, time_limit=120)
    assert result.verdict == "UNSAFE"
    assert rigorous.check(result.certificate, UNSAFE[name]).status == "valid"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", UNPROVABLE)
def test_solutions_that_end_early_are_not_safe(name, method):
    result = rigorous.verify(UNPROVABLE[name], method=method, workers=1, time_limit=0.5)
    assert result.verdict == "UNKNOWN"
    assert result.reason


def test_decimals_are_exact():
    """x(3) is 0.3, where doubles give 0.30000000000000004."""
    problem = Problem({"x": "0.1"}, {"x": 0}, 3, "x > 0.3")
    assert rigorous.verify(problem, workers=1, time_limit=1).verdict in ("SAFE", "UNKNOWN")
