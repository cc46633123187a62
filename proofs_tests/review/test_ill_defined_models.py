"""No solution of these is ever unsafe, but one leaves the domain of an expression. So neither verdict is true."""

import pytest

import rigorous
from rigorous import Problem

FALLING = {"x": 0.5, "y": 0}
MODELS = {
    "a quotient that cancels": Problem({"x": "-1", "y": "x/x"}, FALLING, 1, "y > 5"),
    "a weight of 0, at the horizon only": Problem({"x": "-1", "y": "0*log(x)"}, FALLING, 0.5, "y > 5"),
    "a power of 0": Problem({"x": "-1", "y": "log(x)^0"}, FALLING, 1, "y > 5"),
    "a pole at an irrational horizon": Problem({"x": "atan(tan(t))"}, {"x": 1}, "pi/2", "x > 5"),
    "a pole at horizon 0": Problem({"x": "1/x"}, {"x": (-1, 2)}, 0, "x > 5"),
    "a pole in an input's range": Problem({"x": "0/u"}, {"x": 1}, 1, "x > 5", inputs={"u": (-1, 2)}),
    "a root of an input": Problem({"x": "sqrt(u)^2"}, {"x": 1}, 1, "x > 5", inputs={"u": ("-1e-30", 2)}),
    "a pole at a fixed parameter": Problem({"x": "0/k"}, {"x": 1}, 1, "x > 5", parameters={"k": 0}),
    "a negated condition": Problem({"x": "0"}, {"x": (-1, 2)}, 1, "not sqrt(x) < 5"),
    "one side of a max": Problem({"x": "0"}, {"x": -1}, 1, "max(log(x), 1) > 0"),
}


@pytest.mark.parametrize("method", ["auto", "ldf-ct"])
@pytest.mark.parametrize("name", MODELS)
def test_the_verdict_is_unknown(name, method):
    assert rigorous.verify(MODELS[name], method=method, workers=1, time_limit=0.2).verdict == "UNKNOWN"


@pytest.mark.parametrize("method", ["auto", "ldf-ct"])
@pytest.mark.parametrize("rate", ["sqrt(x)", "(x^2)^(1/3)"])
def test_a_second_solution_from_the_same_start_rules_out_safe(rate, method):
    """x = 0 is one solution. The others are t^2/4 and t^3/27."""
    problem = Problem({"x": rate}, {"x": 0}, 1, "x > 0.01")
    assert rigorous.verify(problem, method=method, workers=1, time_limit=0.2).verdict != "SAFE"
