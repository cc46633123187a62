"""`auto`'s kernel is given poor references, frames and sets S. What it accepts must hold SciPy's solutions."""

import itertools

import numpy as np
import pytest
from flint import arb, arb_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from intervals.exact import precision, rational
from intervals.matrix import horner
from intervals.zonotope import Zonotope
from rigorous import Problem
from rigorous.proof.cover import InitialSet
from rigorous.proof.failure import FAILURES, Escaped
from rigorous.proof.flowpipe import Curve, FlowGuess, Pipe, ReferenceGuess
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.system import System

SLACK = 1e-9  # SciPy's own error


def start(dynamics, initial, inputs=None, degree=0):
    system = System(Problem(dynamics, initial=initial, horizon=10, inputs=inputs or {}), relax=True)
    initial = InitialSet(system)
    return Pipe(system, initial, initial.root).start(degree)


def guess(curves, duration, room, frame_order=6, degree=0):
    """`curves` has, for each state, float coefficients by exponents."""
    exact = []
    for terms in curves:
        parts = [{k: round(c * 2**20) for k, c in terms.items() if sum(k[1:]) == d} for d in range(degree + 1)]
        exact.append(Curve(-20, parts))
    return FlowGuess(ReferenceGuess(rational(duration), degree, 4, 40, exact), frame_order, list(map(rational, room)))


def evaluate(polynomial, point):
    terms = (term for part in polynomial.parts for term in part.to_dict().items())
    total = sum(int(c) * np.prod([x ** int(k) for x, k in zip(point, powers)]) for powers, c in terms)
    return total * float(polynomial.unit)


def tops(column):
    return np.array([float(entry.upper()) for entry in column])


def assert_holds(step, coordinates, solution):
    """In the step's box, along its curves, and at its end. `solution` takes the step's own time."""
    size, discrepancy = len(step.end.curves), step.discrepancy
    directions = np.array([*np.eye(size), np.ones(size), (-1.0) ** np.arange(size)])
    exact_directions = arb_mat(directions.tolist())
    for s in (-1, -0.5, 0, 0.25, 1):
        x = solution(s)
        assert all(float(side.lo) - SLACK <= value <= float(side.hi) + SLACK for side, value in zip(step.box, x))
        observables = [step.observable(k) for k in range(size)]
        error = x - [evaluate(observable, (s, *coordinates)) for observable in observables]
        extent = tops(
            discrepancy.extent(exact_directions * horner(discrepancy.transport.frame.flow, arb(s)), rational(s))
        )
        assert (abs(directions @ error) <= extent + abs(directions) @ tops(o.radius for o in observables) + SLACK).all()
    end = step.end.deviation
    linear = np.array([[float(entry) for entry in row] for row in end.linear.tolist()]).reshape(size, -1)
    error = solution(1) - [evaluate(curve, (1, *coordinates)) for curve in step.end.curves]
    error -= linear @ np.array(coordinates[: linear.shape[1]])
    allowed = tops(end.extent(exact_directions).entries())
    assert (abs(directions @ error) <= allowed + SLACK).all()


def solved(field, x, begin, duration):
    def scaled(s, x):
        return np.array(field(begin + (s + 1) * duration / 2, x)) * duration / 2

    return solve_ivp(scaled, (-1, 1), x, "DOP853", rtol=1e-12, atol=1e-13, dense_output=True).sol


def tightest(state, curves, duration, **options):
    """The step with about the least room that the kernel accepts, so that no slack hides a missing term."""
    room = [1e-9] * len(curves)
    for _ in range(40):
        try:
            return state.step(guess(curves, duration, room, **options))
        except Escaped as escaped:
            room = [float(width) * 1.001 for width in escaped.widths]
            if not max(room) < 1e6:
                raise
    raise Escaped("no room was found", ())


COEFFICIENT = st.sampled_from([0, 0, 0, -2, -1, -0.5, 0.5, 1, 2])
NUDGE = st.sampled_from([0, 0, -0.05, 0.01, 0.1])


@settings(max_examples=80)
@given(
    c=st.lists(COEFFICIENT, min_size=10, max_size=10),
    nudges=st.lists(NUDGE, min_size=4, max_size=4),
    width=st.sampled_from([0.001, 0.05, 0.25]),
    reach=st.sampled_from([0.001, 0.2]),
    duration=st.sampled_from([0.0625, 0.25, 0.5]),
    degree=st.integers(0, 1),
    frame_order=st.integers(1, 5),
    bits=st.sampled_from([12, 53]),
)
def test_two_accepted_steps_hold_the_solutions(c, nudges, width, reach, duration, degree, frame_order, bits):
    dynamics = {
        "x": f"({c[0]})*x + ({c[1]})*y + ({c[2]})*x*y + ({c[3]})*u + ({c[4]})*x*u",
        "y": f"({c[5]})*x + ({c[6]})*y + ({c[7]})*x^2 + ({c[8]})*sin(y + u) + ({c[9]})*t*y",
    }

    def field(u):
        return lambda t, z: [
            c[0] * z[0] + c[1] * z[1] + c[2] * z[0] * z[1] + c[3] * u + c[4] * z[0] * u,
            c[5] * z[0] + c[6] * z[1] + c[7] * z[0] ** 2 + c[8] * np.sin(z[1] + u) + c[9] * t * z[1],
        ]

    centre, steps = np.array([0.5, -0.25]), []
    with precision(bits):
        state = start(
            dynamics, {k: (x - width, x + width) for k, x in zip("xy", centre.tolist())}, {"u": (-reach, reach)}, degree
        )
        for number in range(2):  # Euler's line, nudged
            slope = np.array(field(0)(number * duration, centre)) * duration / 2 + nudges[:2]
            middle = centre + slope + nudges[2:]
            curves = [{(0, 0, 0): middle[k], (1, 0, 0): slope[k], (0, 1 - k, k): width} for k in range(2)]
            try:
                steps.append(tightest(state, curves, duration, frame_order=frame_order, degree=degree))
            except FAILURES:
                break
            state, centre = steps[-1].end, middle + slope
    for *corner, first, second in itertools.product((-1, 1), repeat=4):
        x = np.array([0.5, -0.25]) + np.array(corner) * width
        for number, (step, sign) in enumerate(zip(steps, (first, second))):
            solution = solved(field(sign * reach), x, number * duration, duration)
            assert_holds(step, corner, solution)
            x = solution(1)


def test_the_defect_of_a_reference_that_stands_still_is_paid_for():
    step = tightest(start({"x": "1"}, {"x": 0}), [{(0,): 0}], 1.0)
    assert 1 <= step.box[0].hi < 1.02
    assert_holds(step, (), lambda s: np.array([(s + 1) / 2]))


def test_a_jump_of_the_reference_is_paid_for():
    step = tightest(start({"x": "0"}, {"x": 0}), [{(0,): 1}], 1.0)
    assert -0.01 < step.box[0].lo <= 0


def test_the_bending_is_paid_for():
    """Along the reference 0, x' = x^2 has no defect and no slope."""
    step = tightest(start({"x": "x^2"}, {"x": (-0.25, 0.25)}), [{(0, 0): 0}], 0.5)
    assert 0.25 / (1 - 0.125) <= step.box[0].hi < 0.3


def test_the_bending_is_bounded_over_all_of_s():
    """On the reference 0 itself, x^3 does not bend."""
    step = tightest(start({"x": "x^3"}, {"x": (-0.5, 0.5)}), [{(0, 0): 0}], 0.125)
    assert (4 - 0.25) ** -0.5 <= step.box[0].hi < 0.6


def test_a_tube_that_leaves_its_room_is_refused():
    """The solution from 1 blows up within the step, which the bending inside a small S does not show."""
    with pytest.raises(Escaped):
        start({"x": "x^2"}, {"x": (-1, 1)}).step(guess([{(0, 0): 0}], 2.0, [1.5]))


def test_the_pull_of_the_cell_on_the_error_is_paid_for():
    """The slope in y is x, which is 0 at the cell's centre."""
    state = start({"x": "0", "y": "x*y"}, {"x": (-1, 1), "y": 1}, degree=1)
    step = tightest(state, [{(0, 1): 1}, {(0, 0): 0}], 0.25, degree=1)
    assert np.exp(0.25) <= step.box[1].hi < 1.4


@pytest.mark.parametrize(("rate", "reached"), [("x*u", 0.25), ("x*y + u", np.expm1(0.25))])
def test_an_input_acts_through_the_whole_cell(rate, reached):
    state = start({"x": "0", "y": rate}, {"x": (-1, 1), "y": 0}, {"u": (-1, 1)}, degree=1)
    step = tightest(state, [{(0, 1): 1}, {(0, 0): 0}], 0.25, degree=1)
    assert reached <= step.box[1].hi < 1.3 * reached


def test_a_set_that_turns_is_held_where_it_is_widest():
    """The segment along y turns by two radians. It is widest in x inside the step."""
    step = tightest(start({"x": "y", "y": "-x"}, {"x": 0, "y": (-1, 1)}), [{(0, 0): 0}] * 2, 2.0, frame_order=12)
    assert step.box[0].hi >= 1
    system = step.start.pipe.system
    piece = Piece.whole(step, [Feature(system, system.states[0])], plain=True).halves(0)[1]
    assert 1 <= piece.ranges()[0].hi < 1.3


def test_an_input_is_held_while_the_frame_turns():
    """Its effect on x follows a sine, which lies above its chord."""
    state = start({"x": "y", "y": "-x + u"}, {"x": 0, "y": 0}, {"u": (-1, 1)})
    step = tightest(state, [{(0,): 0}] * 2, 1.5, frame_order=12)
    assert_holds(step, (), solved(lambda t, z: [z[1], 1 - z[0]], [0.0, 0.0], 0, 1.5))


@pytest.mark.parametrize("kept_as", ["linear", "error", "driven"])
def test_rounding_errors_are_carried_from_step_to_step(kept_as):
    with precision(12):
        state = start({"x": "x/3"}, {"x": (-1, 1)})
        if kept_as != "linear":
            state.deviation = state.deviation._replace(linear=arb_mat(1, 1), **{kept_as: Zonotope(1, [arb_mat([[1]])])})
        for count in range(1, 30):
            state = state.step(guess([{(0, 0): 0}], 0.125, [100])).end
            reach = sum(map(float, (state.deviation.half_widths()[0, 0].upper(), state.deviation.linear[0, 0])))
            assert np.exp(count / 24) <= reach < 1.2 * np.exp(count / 24)


@pytest.mark.parametrize("width", [0.001, 1])
@pytest.mark.parametrize("frame_order", [1, 2, 3, 8])
@pytest.mark.parametrize("rate", [-1, 1])
def test_a_coarse_frame_holds_an_input_and_a_set(rate, frame_order, width):
    state = start({"x": f"{rate}*x + u"}, {"x": (-width, width)}, {"u": (-1, 1)})
    step = tightest(state, [{(0, 0): 0}], 0.5, frame_order=frame_order)
    for u in (-1, 1):
        assert_holds(step, (1,), solved(lambda t, x, u=u: rate * x + u, [width], 0, 0.5))


def test_a_resonant_input_is_followed_tightly_for_many_steps():
    """The greatest x at time t is the integral of |sin| up to t."""
    state, steps = start({"x": "y", "y": "-x + u"}, {"x": 0, "y": 0}, {"u": (-1, 1)}), 160
    for _ in range(steps):
        state = state.step(guess([{(0,): 0}] * 2, 0.125, [100, 100])).end
    exact = 12 + 1 - np.cos(20 - 6 * np.pi)
    assert exact <= state.deviation.half_widths()[0, 0] < 1.05 * exact
