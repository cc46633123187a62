"""Models on which `auto` has to choose well, with no settings."""

import pytest

import rigorous

MODELS = {
    "states on far different scales": rigorous.Problem(
        {"x": "-x + 1e6", "y": "-y - 1e6*y^2"},
        initial={"x": (2e6, 3e6), "y": (1e-6, 1.1e-6)},
        horizon=1,
        unsafe="t >= 1 and y > 2.39e-7",  # y(1) is at most 2.3869e-7
    ),
    "a wide argument of atan": rigorous.Problem(
        {"x": "-atan(x)"}, initial={"x": (-0.7, 0.7)}, horizon=1, unsafe="t >= 1 and x > 0.28"
    ),
    "a pulse far narrower than any step": rigorous.Problem(
        {"p": "1e5*exp(-(1e5*(t - 0.5371))^2)"}, initial={"p": 0}, horizon=1, unsafe="p > 1.78"
    ),
    "a Hill term": rigorous.Problem({"x": "10/(1 + x^3) - x"}, initial={"x": (2, 7)}, horizon=1, unsafe="x < 1.6"),
    "an input that drives a cubic far from its tangent": rigorous.Problem(
        {"x": "u - x - x^3"}, initial={"x": (-0.5, 0.5)}, inputs={"u": (-1, 1)}, horizon=10, unsafe="x > 1.1"
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_it_is_proved_in_a_few_cells_and_the_proof_checks(name):
    result = rigorous.verify(MODELS[name], workers=1, time_limit=120)
    assert result.verdict == "SAFE" and result.cells <= 8
    assert rigorous.check(result.certificate).status == "valid"


def test_a_pulse_that_is_all_there_is_to_see_is_followed_to_a_witness():
    problem = rigorous.Problem({"p": "1e5*exp(-(1e5*(t - 0.5371))^2)"}, initial={"p": 0}, horizon=1, unsafe="p > 1")
    witness = rigorous.verify(problem, workers=1).witness
    assert witness and witness.time > 0.5371
