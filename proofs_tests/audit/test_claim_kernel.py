"""The kernel alone, with no search for a counterexample to hide a wrong proof."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from properties.reference_solutions import ERROR, solve

from intervals.exact import rational
from rigorous import Problem
from rigorous.auditing.claim_prover import ClaimProver
from rigorous.auditing.claims import judged_part, tube_claim
from rigorous.formats.claimed_tube import ClaimedTube, polygon_region
from rigorous.formats.tubes import tube_from_arrays
from rigorous.model.expression import const
from rigorous.proof.failure import Unproved
from rigorous.proof.flowpipe import Pipe
from rigorous.proof.piece import Piece
from rigorous.proof.rate_claim import Exponent, RateClaim, refute_rates
from rigorous.proof.regions import Face
from rigorous.proof.sweep import Sweep
from rigorous.proof.system import System
from rigorous.proof.witness import Start, Trajectory
from rigorous.search.attempt import Job
from rigorous.search.deadline import Deadline
from rigorous.search.flow_steps import FlowStepper
from rigorous.search.prover import Proved
from rigorous.search.simulation import follow
from rigorous.testing import problems

DECAY = Problem({"x": "-x"}, {"x": (1, 2)}, 1)
SHEAR = Problem({"x": "-x + 4*y", "y": "-y"}, {"x": 0, "y": 0}, 2, radius=1)


def claim_of(problem, tube):
    part, span = judged_part(problem, tube.span)
    return tube_claim(part, tube, span)


def boxes(problem, *arrays):
    return claim_of(problem, tube_from_arrays(problem.states, *arrays))


def is_proved(claim):
    prover = ClaimProver(claim, Deadline(None))
    return any(isinstance(prover.attempt(Job(claim.initial.root, "auto", effort)), Proved) for effort in (0, 2))


def exponent(times, rates, jumps=None):
    return Exponent(*([rational(Fraction(x)) for x in xs] for xs in (times, rates, jumps or [0] * len(rates))))


def trajectory(problem, time, parameters=None, **initial):
    values = ({name: const(Fraction(x)) for name, x in given.items()} for given in (initial, parameters or {}))
    found = Trajectory(System(problem), Start(*values, {}))
    list(follow(found, rational(Fraction(time)), 1e-12, Deadline(None)))
    return found


@settings(max_examples=20)
@given(problems(2, time=True), st.lists(st.tuples(st.integers(0, 2), st.booleans()), max_size=5))
def test_a_sweep_holds_the_solutions_of_its_piece(problem, halvings):
    size = len(problem.states)
    claim = boxes(problem, [0, 2], [[0] * size], [[0] * size])
    stepper = FlowStepper(Pipe(claim.system, claim.initial, claim.initial.root), 0, Deadline(None))
    state = stepper.start
    for _ in range(2):
        with np.errstate(all="ignore"):
            step = stepper.advance(state)[1]
        piece, state = Piece.whole(step, claim.features), step.end
        for axis, upper in halvings:
            piece = piece.halves(axis % (1 + len(claim.initial.axes)))[upper]
        sweep, (first, last) = Sweep(piece, claim.axes), piece.times()
        corners = np.array(np.meshgrid(*(np.array(side, float) for side in piece.cell.sides))).reshape(size, -1)
        times = [first + (last - first) * fmpq(k, 4) for k in range(5)]
        for time, states in zip(times, solve(problem, corners, {}, [(0, {})], np.array(times, float))):
            box = sweep.within([(time, time), *sweep.box[1:]])
            low, high = np.array(box[1:], float).T[:, :, None]
            assert (low - ERROR <= states).all() and (states <= high + ERROR).all()
            assert (high - low).max() <= 2 * np.ptp(states, axis=1).max() + 0.05
            weights = (1, -1, 2)[: 1 + size]
            top = float(time) + (np.array(weights[1:]) @ states).max()
            assert not sweep.satisfies(Face(tuple(map(fmpq, weights)), rational(top - 10 * ERROR)), box)


@pytest.mark.parametrize(
    ("times", "lower", "upper", "holds"),
    [
        ([0, 1], ["0.3678"], [2], True),  # 1/e is 0.36788; the top touches the initial set
        ([0, 1], ["0.3679"], [2], False),
        ([0, 1], [0], ["1.999999999999999999999"], False),
        ([0, "0.3", 1], [0, 0], [2, "1.4817"], True),  # 2/e^0.3 is 1.48164
        ([0, "0.3", 1], [0, 0], [2, "1.4816"], False),
        ([[0, 1], [0, 1]], [0, "1.1"], ["1.1", 3], True),
        ([[0, 1], [0, 1]], [0, "1.100000000000000000001"], ["1.1", 3], False),
        ([[0, "0.3"], ["0.300000000000000000001", 1]], [0, 0], [3, 3], False),
        (["0.3", "0.5"], ["0.6"], ["1.4817"], True),
        (["0.3", "0.5"], ["0.6"], ["1.4816"], False),
    ],
)
def test_boxes_are_proved_only_if_they_hold_the_solutions(times, lower, upper, holds):
    assert is_proved(boxes(DECAY, times, lower, upper)) == holds


@pytest.mark.parametrize(("top", "holds"), [("0.7358", True), ("0.7357", False)])
def test_a_slanted_face_counts(top, holds):
    vertices = [(0, 0), (1, 0), (1, top), (0, "2.00001")]  # the chord of 2/e^t ends at 0.73576
    region = polygon_region([[(Fraction(x), Fraction(x)) for x in vertex] for vertex in vertices], timed=True)
    assert is_proved(claim_of(DECAY, ClaimedTube(("x",), True, (region,), "", "", region.time))) == holds


@pytest.mark.parametrize(("top", "holds"), [(1, True), ("0.999999999999999999999", False)])
def test_a_constant_rate_is_followed_exactly(top, holds):
    assert is_proved(boxes(Problem({"c": 1}, {"c": 0}, 1), [0, "0.3", 1], [0, "0.3"], ["0.3", top])) == holds


@pytest.mark.parametrize(
    ("start", "time", "cause"),
    [
        ("2.1", "0.5", "outside the initial set"),
        ("2", "0.25", "claims nothing"),
        ("2", "1.5", "past the horizon"),
        ("1", "0.5", "not proved to be outside"),
        ("2", "0.6", "not proved to be outside"),
    ],
)
def test_a_false_witness_refutes_no_tube(start, time, cause):
    claim = boxes(DECAY, ["0.5", "0.6", 2], ["0.3", "0.3"], [1, "1.1"])
    claim.refute(trajectory(DECAY, "0.5", x=2))
    with pytest.raises(Unproved, match=cause):
        claim.refute(trajectory(DECAY, time, x=start))


@pytest.mark.parametrize(
    ("problem", "claim", "with_flow", "holds"),
    [
        (SHEAR, ([0, 2], [1]), False, True),  # sym J has the eigenvalues 1 and -3
        (SHEAR, ([0, 2], ["0.999"]), False, False),
        (SHEAR, ([0, 2], ["0.999"]), True, False),
        (SHEAR, ([0, 1, 2], [1, "-0.85"]), False, False),
        (SHEAR, ([0, 1, 2], [1, "-0.85"]), True, True),  # log |F(2)| is 0.0947
        (SHEAR, ([0, 1, 2], [1, "-0.91"]), True, False),
        (SHEAR, ([0, 1, 2], [1, 1], [0, "-0.5"]), True, True),  # log |F(1)| is 0.4436
        (SHEAR, ([0, 1, 2], [1, 1], [0, "-0.6"]), True, False),
        (SHEAR, ([0, 1, 2], [1, 1], [0, "-0.6"]), False, False),
        (Problem({"x": "x^2"}, {"x": (0, 0.5)}, 1), ([0, 1], ["2.1"]), False, True),  # x ends at 1
        (Problem({"x": "x^2"}, {"x": (0, 0.5)}, 1), ([0, 1], ["1.9"]), False, False),
        (Problem({"x": "u*x"}, {"x": (0, 1)}, 1, inputs={"u": (-1, 1)}), ([0, 1], ["0.9"]), False, False),
        (Problem({"x": "-x", "y": "y"}, {"x": (0, 1), "y": 1}, 1), ([0, 1], ["-0.9"]), True, True),
        (Problem({"x": "-x", "y": "y"}, {"x": (0, 1), "y": 1}, 1), ([0, 1], ["-1.01"]), True, False),
        (Problem({"x": "-x", "y": "y"}, {"x": (0, 1), "y": 1}, 1, radius=1e-9), ([0, 1], ["0.9"]), True, False),
    ],
)
def test_rates_are_proved_only_if_they_hold(problem, claim, with_flow, holds):
    assert is_proved(RateClaim(problem, exponent(*claim), with_flow)) == holds


def test_a_false_pair_refutes_no_rates():
    problem = Problem({"x": "k*x"}, {"x": (1, 2)}, 2, parameters={"k": (-1, 0)})

    def solution(x, time=1, k=-1):
        return trajectory(problem, time, {"k": k}, x=x)

    claim = exponent([0, 1], ["-1.001"])
    refute_rates(claim, solution(1), solution(2))
    for rates, first, second, cause in [
        (exponent([0, 1], ["-0.999"]), solution(1), solution(2), "not proved to be further"),
        (exponent([0, 1, 2], ["-1.001", 0], [0, 1]), solution(1), solution(2), "not proved to be further"),
        (claim, solution(1), solution(3), "outside the initial set"),
        (claim, solution(0), solution(2), "outside the initial set"),
        (claim, solution(1), solution(2, k=0), "different parameters"),
        (claim, solution(1), solution(2, time=0), "not at one time"),
        (claim, solution(1, time=2), solution(2, time=2), "not at one time"),
    ]:
        with pytest.raises(Unproved, match=cause):
            refute_rates(rates, first, second)
