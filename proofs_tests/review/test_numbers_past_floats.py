"""A model may hold numbers up to 1e1000, which the search's floats cannot."""

import pytest

import rigorous
from rigorous import Problem

UNSAFE = {
    "a state": Problem({"x": "x"}, {"x": "1e400"}, 1, "x > 2.7e400"),
    "the horizon": Problem({"x": "1e-400*x"}, {"x": 1}, "1e400", "x > 2.7"),
    "a rate": Problem({"x": "1e400*x"}, {"x": 1}, "1e-400", "x > 2.7"),
    "a parameter": Problem({"x": "1e-400*k"}, {"x": 0}, 1, "x > 0.5", parameters={"k": (0, "1e400")}),
    "an input": Problem({"x": "1e-400*u"}, {"x": 0}, 1, "x > 0.5", inputs={"u": (0, "1e400")}),
}


@pytest.mark.parametrize("method", ["auto", "ldf-ct"])
@pytest.mark.parametrize("name", UNSAFE)
def test_verify_answers_without_a_traceback(name, method):
    result = rigorous.verify(UNSAFE[name], method=method, workers=1, time_limit=0.3)
    assert result.verdict == "UNSAFE" or (result.verdict == "UNKNOWN" and result.reason)


def test_the_reason_says_to_rescale():
    assert "Rescale" in rigorous.reach(UNSAFE["a state"], workers=1).reason


@pytest.mark.parametrize("method", ["auto", "ldf"])
def test_a_margin_too_large_to_write_out_still_proves_safety(method):
    problem = Problem({"x": "1"}, {"x": (30, 31)}, 1, "exp(exp(x)) < 0")
    result = rigorous.verify(problem, method=method, workers=1, time_limit=20)
    assert result.verdict == "SAFE"
    assert result.margin > 10**1000
    assert rigorous.check(result.certificate, problem)
    assert len(result.tube)
    assert "SAFE" in str(result)
