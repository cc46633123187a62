"""A counterexample ends most false claims before the prover is asked. Here the prover alone must refuse them."""

import pytest

import rigorous
from rigorous import Problem
from rigorous.auditing.hunting import Hunter, TubeHunter
from rigorous.search.counterexample import Falsifier

SPRING, REST = {"x": "y", "y": "-x"}, {"x": 0, "y": 0}
BARELY_UNSAFE = {
    "a ball's edge": Problem(SPRING, REST, 0.1, "x + y > 1.4142", radius=1),
    "a closed set that is only touched": Problem({"x": "0"}, {"x": (0, 1)}, 1, "abs(x - 1/3) <= 0"),
    "a touch at an irrational horizon": Problem({"x": "1"}, {"x": 0}, "pi", "x >= pi"),
    "a resonant input": Problem({"x": "u*sin(4*t)"}, {"x": 0}, "pi", "x > 1.999", inputs={"u": (-1, 1)}),
    "a spike in an input": Problem({"x": "exp(-(1e4*(u - 0.3137))^2)"}, {"x": 0}, 1, "x > 0.9", inputs={"u": (0, 1)}),
    "an input inside a function": Problem({"x": "cos(x*u)"}, {"x": 0}, 1, "x > 0.999", inputs={"u": (-1, 5)}),
    "a start below the least float": Problem({"x": "1000*x"}, {"x": (0, "1e-420")}, 1, "x > 1"),
}
CLOCK, SHEAR = Problem({"x": "1"}, {"x": 0}, 1), Problem({"x": "-x + 4*y", "y": "-y"}, REST, 1, radius=1)
FALSE_CLAIMS = {
    "a gap in time": (CLOCK, ([[0, 0.5], [0.5000001, 1]], [0, 0], [1, 1])),
    "a gap between two regions": (CLOCK, ([[0, 1], [0, 1]], [0, 0.5000001], [0.5, 1])),
    "a tube that holds the start at time 0 only": (
        Problem({"x": "-x"}, {"x": (1, 2)}, 1),
        ([[0, 0], [0, 1]], [1, 0.3], [2, 1.999999]),
    ),
    "a rate that is too low at first": (SHEAR, ([0, 0.001, 1], [0.99, 5])),
    "a high rate for no time": (SHEAR, ([0, 0, 1], [100, 0.9])),
    "a flat start that turns": (Problem({"x": "y", "y": "0"}, {"x": 0, "y": (0, 1)}, 1), ([0, 1], [0.3])),
    "the square of an input": (Problem({"x": "u^2*x"}, {"x": (0, 1)}, 1, inputs={"u": (-1, 0.5)}), ([0, 1], [0.99])),
}


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    for owner in (Falsifier, Hunter, TubeHunter):
        for name in ("search", "try_point"):
            monkeypatch.setattr(owner, name, lambda *_: None)


@pytest.mark.parametrize(("method", "precision"), [("auto", None), ("auto", 8), ("ldf-ct", None)])
@pytest.mark.parametrize("name", BARELY_UNSAFE)
def test_an_unsafe_problem_is_not_proved_safe(name, method, precision):
    result = rigorous.verify(BARELY_UNSAFE[name], method=method, precision=precision, workers=1, time_limit=0.2)
    assert result.verdict == "UNKNOWN"


@pytest.mark.parametrize("name", FALSE_CLAIMS)
def test_a_false_claim_is_not_confirmed(name):
    assert rigorous.audit(*FALSE_CLAIMS[name], slack=0, time_limit=0.4).verdict == "UNKNOWN"
