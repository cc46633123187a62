"""Verdicts on problems whose truth is known are never wrong, and are reached when the margin is fair."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_solutions import ERROR, value, witness_state
from whole_runs import FEATURES, unshrunk

import rigorous
from rigorous import testing


def check_verdict(known, **options):
    result = rigorous.verify(known.problem, workers=1, **options)
    testing.assert_verdict(known, result.verdict)
    if result.verdict == "SAFE":
        assert result.margin <= known.margin * 1.1
    if result.verdict == "UNSAFE":
        states = dict(zip(known.problem.states, witness_state(known.problem, result.witness)))
        assert -ERROR <= value(known.problem.unsafe.depth, states) <= known.margin * 1.1 + ERROR
    return result


@unshrunk(12)
@given(testing.known_problems((1, 2), **FEATURES))
def test_robust_problems_are_decided(known):
    result = check_verdict(known, time_limit=120)
    if result.verdict == "UNKNOWN":  # a stated limit: an input's range cannot be split to tame a nonlinear term
        assert known.verdict == "SAFE"
        assert "z" in known.problem.states
        assert "The inputs alone" in result.reason


@unshrunk(8)
@given(testing.known_problems((3, 9), **FEATURES).filter(lambda known: known.verdict == "UNSAFE"))
def test_slight_violations_are_found(known):
    result = check_verdict(known, time_limit=120)
    assert result.verdict == "UNSAFE", result.reason


@pytest.mark.parametrize("method", ["auto", "ldf", "ldf-ct", "compositional"])
@unshrunk(4)
@given(testing.known_problems((2, 12), **FEATURES), st.sampled_from([None, 12, 20]))
def test_near_tangent_problems_get_no_wrong_verdict(method, known, precision):
    check_verdict(known, method=method, precision=precision, time_limit=0.3)
