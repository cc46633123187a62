"""UNSAFE needs a start, parameters and inputs that the problem allows, and arrival within the horizon."""

from fractions import Fraction

import mpmath
import pytest
from ball_oracles import examples, holds, numbers, precisions, q, sides, width
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import precision
from rigorous import Problem
from rigorous.model.parser import parse_number
from rigorous.proof.discrepancy import SimulationGuess
from rigorous.proof.failure import Unproved
from rigorous.proof.records import WitnessRecord
from rigorous.proof.replay import replay_unsafe
from rigorous.proof.system import System
from rigorous.proof.witness import Start, Trajectory, ball, require_admissible

DRIFT = Problem({"x": "k*u"}, {"x": (0, 1)}, 2, "x > 4", parameters={"k": (1, 2)}, inputs={"u": (-1, 1)})
HAIR = "1e-90"  # finer than the bounds on irrational constants


def number(value):
    return parse_number(str(value))


def start_of(initial, parameters=(), inputs=()):
    return Start(
        {name: number(value) for name, value in dict(initial).items()},
        {name: number(value) for name, value in dict(parameters).items()},
        {name: [(Fraction(t), number(value)) for t, value in signal] for name, signal in dict(inputs).items()},
    )


def replayed(problem, start, *durations):
    return replay_unsafe(problem, WitnessRecord(53, start, [SimulationGuess(q(Fraction(d)), 8) for d in durations]))


def is_admissible(problem, start):
    try:
        require_admissible(System(problem), start)
    except Unproved:
        return False
    return True


@given(sides(2), sides(2), st.sampled_from([0, 1, Fraction(5, 3)]), numbers(3), numbers(3))
@examples(60)
def test_a_rational_start_is_admissible_just_when_it_is_in_the_initial_set(x_side, y_side, radius, x, y):
    problem = Problem({"x": "0", "y": "0"}, {"x": x_side, "y": y_side}, 1, radius=radius)
    nearest = [min(max(value, low), high) for value, (low, high) in ((x, x_side), (y, y_side))]
    inside = (x - nearest[0]) ** 2 + (y - nearest[1]) ** 2 <= radius**2
    assert is_admissible(problem, start_of({"x": x, "y": y})) == inside


@pytest.mark.parametrize(
    ("side", "radius", "x", "y", "expected"),
    [
        (0, 5, 3, 4, True),
        (0, 5, 3, f"4 + {HAIR}", False),
        (0, 5, 4, 4, False),  # in the ball's bounding box only
        ((0, "pi/4"), 0, "pi/4", 0, True),
        ((0, "pi/4"), 0, "sqrt(1/2)", 0, True),
        ((0, "pi/4"), 0, f"pi/4 + {HAIR}", 0, False),
        (("pi/4", 1), 0, f"pi/4 - {HAIR}", 0, False),
        ((0, "pi/4"), 0, "0.78539816339744831", 0, False),
        (0, f"sqrt(2) - {HAIR}", 1, 1, False),
        ((0, f"sqrt(2)^2 - {HAIR}"), 0, 2, 0, False),
        ((f"sqrt(2)^2 + {HAIR}", 3), 0, 2, 0, False),
        ((0, 2), 0, f"sqrt(2)^2 + {HAIR}", 0, False),
        ((2, 3), 0, f"sqrt(2)^2 - {HAIR}", 0, False),
    ],
)
def test_the_edge_of_the_initial_set(side, radius, x, y, expected):
    problem = Problem({"x": "0", "y": "0"}, {"x": side, "y": 0}, 1, radius=radius)
    assert is_admissible(problem, start_of({"x": x, "y": y})) == expected


def test_a_witness_is_followed_across_the_switches_of_its_input():
    start = start_of({"x": 1}, {"k": 2}, {"u": [(0, -1), ("1/8", 1)]})
    assert replayed(DRIFT, start, "1/8", "15/8") == "UNSAFE"
    with pytest.raises(Unproved, match="not proved to be in the unsafe set"):
        replayed(DRIFT, start, "1/8", "3/2")
    with pytest.raises(Unproved, match="crosses a switch"):
        replayed(DRIFT, start_of({"x": 1}, {"k": 2}, {"u": [(0, 1), ("1/8", -1)]}), 2)


@pytest.mark.parametrize(
    ("x", "k", "signal", "duration", "cause"),
    [
        ("1.001", 2, [(0, 1)], 2, "outside the initial set"),
        (1, "2.001", [(0, 1)], 2, "parameter k is out of range"),
        (1, 2, [(0, "1.001")], 2, "input u is out of range"),
        (1, 2, [(0, 1), (2, -2)], 2, "input u is out of range"),
        (1, 2, [], 2, "do not rise from 0"),
        (1, 2, [(-1, 1)], 2, "do not rise from 0"),
        (1, 2, [(0, 1), (0, 1)], 2, "do not rise from 0"),
        (1, 2, [(0, 1)], "2.001", "past the horizon"),
        (1, 2, [(0, -1)], -2, "duration of at least 0"),
    ],
)
def test_a_solution_that_arrives_but_is_not_the_problems(x, k, signal, duration, cause):
    with pytest.raises(Unproved, match=cause):
        replayed(DRIFT, start_of({"x": x}, {"k": k}, {"u": signal}), duration)


def test_the_search_cannot_conclude_from_outside_the_initial_set():
    trajectory = Trajectory(System(DRIFT), start_of({"x": 5}, {"k": 2}, {"u": [(0, 1)]}))
    with pytest.raises(Unproved, match="outside the initial set"):
        trajectory.conclude()


@pytest.mark.parametrize("initial", [{}, {"x": 1, "z": 1}])
def test_a_witness_names_just_the_problems_variables(initial):
    with pytest.raises(Unproved, match="where the problem has"):
        replayed(DRIFT, start_of(initial, {"k": 2}, {"u": [(0, 1)]}), 2)


def test_a_time_just_past_an_irrational_horizon():
    with pytest.raises(Unproved, match="past the horizon"):
        replayed(Problem({"x": "0"}, {"x": 0}, f"sqrt(2)^2 - {HAIR}", "t >= 2"), start_of({"x": 0}), 2)


@pytest.mark.parametrize(("unsafe", "durations"), [("x >= 0.1", []), ("t >= 0.3", ["0.3"])])
def test_exact_values_settle_the_edge_of_the_unsafe_set(unsafe, durations):
    problem, start = Problem({"x": "-1"}, {"x": (0, 0.1)}, 0.3, unsafe), start_of({"x": 0.1})
    assert replayed(problem, start, *durations) == "UNSAFE"
    with pytest.raises(Unproved):
        replayed(problem.replace(unsafe=unsafe.replace(">=", ">")), start, *durations)


def test_the_start_is_not_taken_for_the_state_at_a_later_time():
    with pytest.raises(Unproved):
        replayed(Problem({"x": "-1"}, {"x": 1}, 1, "x > 0.5 and t > 0.9"), start_of({"x": 1}), 1)


@given(precisions)
def test_a_constant_becomes_a_thin_ball_around_it(bits):
    with precision(bits):
        for text, value in (("0.1", Fraction(1, 10)), ("pi/4", mpmath.pi / 4)):
            assert holds(ball(number(text)), value) and width(ball(number(text))) < 2 ** (3 - bits)
        assert holds(ball(number("(sqrt(2) + 2^500) - (2^500 + sqrt(3))")), mpmath.sqrt(2) - mpmath.sqrt(3))
