"""`rigorous.testing` itself: its truths are true, and its assertions fail when they should."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from ball_oracles import exactly, examples, q
from flint import arb, arb_mat
from hypothesis import given
from hypothesis import strategies as st
from reference_solutions import ERROR, solve, value

import rigorous
from intervals.matrix import largest_eigenvalue
from rigorous import Problem, testing
from rigorous.model.expression import TIME, ordered

DECAY = Problem({"x": "-x"}, {"x": (1, 2)}, 1)
TIMES = np.linspace(0, 1, 11)
LOWER, UPPER = 0.99 * np.exp(-TIMES[1:]), 2.01 * np.exp(-TIMES[:-1])


def greatest_x(problem):
    """Over the corners, moved outward by the radius, under steady inputs and the input that resonates."""
    horizon, radius = value(problem.horizon), value(problem.radius)
    sides = [list(map(value, span)) for name, span in problem.initial.items() if name != "z"]
    corners = np.array(np.meshgrid(*sides)).reshape(len(sides), -1)
    outward = corners / np.hypot.reduce(abs(corners)).clip(1e-300) if len(sides) > 1 else 1
    pieces = [(0, {})]
    if problem.inputs and len(sides) > 1:
        outward, force = np.array([[np.cos(horizon)], [np.sin(horizon)]]), value(problem.inputs["u"].high)
        switches = [0, *np.arange(horizon % np.pi, horizon - 1, np.pi)]
        pieces = [(time, {"u": force * np.sign(np.sin(horizon - time - 0.01))}) for time in switches]
    elif problem.inputs:
        corners, pieces = corners.repeat(7, 1), [(0, {"u": np.tile(np.linspace(0, 1, 7), 2)})]
    start = corners + radius * outward
    start = np.vstack([start, np.zeros((len(problem.states) - len(sides), start.shape[1]))])
    parameters = {name: value(span.high) for name, span in problem.parameters.items()}
    longest = 3e-3 if TIME in ordered(problem.dynamics.values()) else np.inf
    return solve(problem, start, parameters, pieces, np.linspace(0, horizon, 701), longest)[:, 0].max()


@examples(25)
@given(testing.known_problems((1, 3), time=True, balls=True, parameters=True, inputs=True))
def test_known_truths_agree_with_scipy(known):
    depth = value(known.problem.unsafe.depth, {"x": greatest_x(known.problem)})
    expected = known.margin if known.verdict == "UNSAFE" else -known.margin
    assert depth == pytest.approx(expected, abs=known.margin / 10 + ERROR)


@examples(20)
@given(testing.problems(time=True, parameters=True, inputs=True), st.floats(0, 1))
def test_float_problems_evaluate_the_field_and_its_jacobian(problem, t):
    floats = testing.FloatProblem(problem)
    x, p, u = floats.initial[:, 1], floats.parameters[:, 0], floats.inputs[:, 1]
    known = dict(zip([*problem.states, *problem.parameters, *problem.inputs], [*x, *p, *u]), t=t)
    assert floats.field(t, x, p, u) == pytest.approx([value(rate, known) for rate in problem.dynamics.values()])
    changes = [floats.field(t, x + h, p, u) - floats.field(t, x - h, p, u) for h in 1e-6 * np.eye(len(x))]
    assert floats.jacobian(t, x, p, u) == pytest.approx(np.transpose(changes) / 2e-6, abs=1e-7)


def test_float_problems_round_outward_and_count_their_arguments():
    floats = testing.FloatProblem(Problem({"x": "p"}, {"x": 0.1}, 1, parameters={"p": 1}))
    assert floats.initial[0, 0] < Fraction(1, 10) < floats.initial[0, 1] == np.nextafter(floats.initial[0, 0], 1)
    with pytest.raises(ValueError, match=r"must be \(1, 1, 0\), not \(1, 0, 0\)"):
        floats.field(0, [1])


@examples(40)
@given(testing.interval_matrices(), st.data())
def test_our_eigenvalue_bound_passes_and_one_below_a_member_fails(matrix, data):
    balls = arb_mat([[arb(q(low)).union(arb(q(high))) for low, high in row] for row in matrix])
    testing.assert_bounds_eigenvalues(matrix, exactly(largest_eigenvalue(balls)))
    member = data.draw(testing.members(matrix))
    assert all(low <= entry <= high for rows in zip(member, matrix) for entry, (low, high) in zip(*rows))
    member = np.array(member, float)
    with pytest.raises(AssertionError, match="does not bound"):
        testing.assert_bounds_eigenvalues(matrix, np.linalg.eigvalsh(member + member.T).max() / 2 - 1e-9)


@pytest.mark.parametrize("bound", [3 - Fraction(1, 10**40), float("nan"), float("-inf")])
def test_the_eigenvalue_assertion_is_exact(bound):
    matrix = [[(0, 1), (-2, 1)], [(-2, 1), (1, 1)]]
    testing.assert_bounds_eigenvalues(matrix, 3)
    with pytest.raises(AssertionError):
        testing.assert_bounds_eigenvalues(matrix, bound)


def test_true_tubes_pass():
    testing.assert_encloses(DECAY, (TIMES, LOWER, UPPER), effort="search")
    testing.assert_encloses(DECAY, (TIMES, LOWER, UPPER), effort="proof", time_limit=None)
    testing.assert_encloses(DECAY, rigorous.reach(DECAY).tube, effort="proof", time_limit=None)


@pytest.mark.parametrize("effort", ["search", "audit", "proof"])
def test_a_wrong_tube_fails_with_a_witness_and_the_problem(effort):
    with pytest.raises(AssertionError, match=r'(?s)outside the tube.*x = 2.*x = "-x"'):
        testing.assert_encloses(DECAY, (TIMES, LOWER, 0.99 * UPPER), effort=effort, time_limit=None)


def test_a_tube_that_ends_early_fails():
    with pytest.raises(AssertionError, match=r"only the times from 0\.0 to 0\.9"):
        testing.assert_encloses(DECAY, (TIMES[:-1], LOWER[:-1], UPPER[:-1]))


def test_an_undecided_tube_fails_only_when_a_proof_is_asked_for():
    testing.assert_encloses(DECAY, (TIMES, LOWER, UPPER), time_limit=1e-9)
    with pytest.raises(AssertionError, match="neither proved nor refuted"):
        testing.assert_encloses(DECAY, (TIMES, LOWER, UPPER), time_limit=1e-9, effort="proof")


@pytest.mark.parametrize("verdict", ["UNSAFE", "safe"])
def test_a_wrong_verdict_fails(verdict):
    known = testing.KnownProblem(DECAY.replace(unsafe="x > 3"), "SAFE", Fraction(1))
    testing.assert_verdict(known, "SAFE")
    testing.assert_verdict(known, "UNKNOWN")
    with pytest.raises(AssertionError, match="the truth is SAFE, by a margin of 1"):
        testing.assert_verdict(known, verdict)


def test_the_example_refutes_the_printed_algorithm_on_a_small_problem(tmp_path):
    script = Path(__file__).parents[2] / "examples" / "refute_printed_algorithm.py"
    printed = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    heading, model = printed.split("\n\n", 1)
    assert heading.startswith("REFUTED: a solution is outside the tube")
    (tmp_path / "found.toml").write_text(model)
    assert len(rigorous.load(tmp_path / "found.toml").states) == 2  # one autonomous state stays between its samples
    assert len(model) < 160
