import numpy as np
import pytest
from hypothesis import given, settings
from properties.reference_solutions import witness_state

import rigorous
from rigorous import Problem, audit
from rigorous.testing import problems

VAN_DER_POL = Problem({"x": "y", "y": "(1 - x^2)*y - x"}, {"x": (1.25, 1.35), "y": (2.35, 2.45)}, 1)
SHEAR = Problem({"x": "-x + 4*y", "y": "-y"}, {"x": 0, "y": 0}, 2, radius=1)


def assert_refuted_by_a_pair(problem, times, rates):
    found = audit(problem, (times, rates))
    assert (found.verdict, found.kind) == ("REFUTED", "discrepancy")
    first, second = found.witness, found.partner
    assert (first.time, first.parameters, first.inputs) == (second.time, second.parameters, second.inputs)
    before = np.linalg.norm([float(first.initial[name] - second.initial[name]) for name in problem.states])
    after = np.linalg.norm(witness_state(problem, first) - witness_state(problem, second))
    level = np.interp(float(first.time), times, np.r_[0, np.cumsum(np.diff(times) * rates)])
    assert after > before * np.exp(level)
    assert found.to_dict()["partner"]["time"] == found.to_dict()["witness"]["time"]


@pytest.mark.parametrize("method", ["ldf", "ldf-ct"])
def test_our_own_discrepancy_is_confirmed(method):
    assert audit(VAN_DER_POL, rigorous.discrepancy(VAN_DER_POL, method=method)).verdict == "CONFIRMED"


def test_a_discrepancy_of_another_problem_is_refuted():
    slower = SHEAR.replace(dynamics={"x": "-x + y", "y": "-y"})
    assert audit(SHEAR, rigorous.discrepancy(slower)).verdict == "REFUTED"


@settings(max_examples=4)
@given(problems(2, time=True, balls=True, parameters=True))
def test_our_own_rates_with_a_little_slack_are_confirmed(problem):
    ours = rigorous.discrepancy(problem, method="ldf")
    assert audit(problem, (ours.times, ours.rates), slack=0.1, time_limit=30).verdict == "CONFIRMED"


def test_lowered_rates_are_refuted():
    ours = rigorous.discrepancy(VAN_DER_POL, method="ldf")
    assert_refuted_by_a_pair(VAN_DER_POL, ours.times, ours.rates - 0.5)


@pytest.mark.parametrize(
    ("problem", "times", "rates"),
    [
        (SHEAR, [0, 2], [-1]),
        (SHEAR, [0, 2], [0.99]),  # broken only for t < 0.09
        (SHEAR, [0, 1, 2], [1, -0.91]),
        (Problem({"x": "-x^3"}, {"x": (-1, 2)}, 1), [0, 1], [-0.01]),  # only near x = 0
        (Problem({"x": "u*x"}, {"x": (0, 1)}, 1, inputs={"u": (-1, 1)}), [0, 1], [0.99]),
        (Problem({"x": "k*x", "c": 1}, {"x": (0, 1), "c": 0}, 1, parameters={"k": (-1, 1)}), [0, 5], [0.99]),
    ],
)
def test_false_rates_are_refuted(problem, times, rates):
    assert_refuted_by_a_pair(problem, times, rates)


def test_a_large_model_is_searched_in_some_of_its_states(monkeypatch):
    monkeypatch.setattr("rigorous.auditing.judging._MOST_FLOW_ENTRIES_TO_SEARCH", 8)
    states = [f"x{index}" for index in range(4)]
    problem = Problem({name: f"-{name}" for name in states}, dict.fromkeys(states, (0, 1)), 0.1)
    assert_refuted_by_a_pair(problem, [0, 0.1], [-1.1])
    assert audit(problem, ([0, 0.1], [-1])).verdict == "CONFIRMED"


def test_rates_may_fall_below_the_eigenvalues_once_they_have_a_lead():
    assert audit(SHEAR, ([0, 1, 2], [1, -0.85])).verdict == "CONFIRMED"


def test_the_exact_rate_of_a_linear_model_is_confirmed_and_no_less():
    problem = Problem({"x": "-0.1*x"}, {"x": (1, 2)}, 3)
    assert audit(problem, ([0, 3], [-0.1])).verdict == "CONFIRMED"
    assert audit(problem, ([0, 3], [-0.1 - 1e-12])).verdict == "REFUTED"
    assert audit(problem, ([0, 3], [-0.1 - 1e-12]), slack=1e-11).slack == "0.00000000001 on every rate"
