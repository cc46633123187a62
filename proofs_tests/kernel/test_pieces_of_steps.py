"""Pieces of a step hold their solutions, and a step is accepted only if they all miss the unsafe set."""

import json
from fractions import Fraction
from functools import cache
from itertools import product

import mpmath
import pytest
from ball_oracles import ends, exactly, examples, holds, q, real, width
from hypothesis import given
from hypothesis import strategies as st

import rigorous
from rigorous import Problem
from rigorous.certificate.decoding import decode_cell
from rigorous.proof.cell_proof import CellProof
from rigorous.proof.cover import InitialSet
from rigorous.proof.failure import Unproved
from rigorous.proof.piece import Piece
from rigorous.proof.replay import replay_cell
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet

# By name: the problem, and the solution from a point of its root cell.
MODELS = {
    "growth": (
        Problem({"x": "k*x^2", "y": "-y"}, {"x": (0.4, 0.5), "y": 1}, 0.5, "x > 9", parameters={"k": (0.5, 1)}),
        lambda t, x, y, k: (x / (1 - k * x * t), y * mpmath.exp(-t)),
    ),
    "pushed": (
        Problem({"x": "u", "y": "0"}, {"x": (0, 0.1), "y": (0, 0.1)}, 0.5, "x > 9", inputs={"u": (-0.05, 0.05)}),
        lambda t, x, y: (x + t / 20, y),
    ),
    "turn": (
        Problem({"x": "-y", "y": "x"}, {"x": 0.5, "y": 0}, 0.5, "x > 9", radius=0.25),
        lambda t, x, y: (x * mpmath.cos(t) - y * mpmath.sin(t), x * mpmath.sin(t) + y * mpmath.cos(t)),
    ),
}
DEPTHS = {
    "x": lambda x, y, t: x,
    "t - 3*x": lambda x, y, t: t - 3 * x,
    "x*y + x^2": lambda x, y, t: x * y + x * x,
    "exp(3*x)": lambda x, y, t: mpmath.exp(3 * x),
    "max(abs(y - t), x^2)": lambda x, y, t: max(abs(y - t), x * x),
}


@cache
def recorded(name):
    return rigorous.verify(MODELS[name][0], workers=1).certificate.text


@cache
def steps_of(name, shifted):
    """With `shifted`, the reference for x is far too low, so that only the discrepancy holds the solutions."""
    cell = json.loads(recorded(name))["cells"][""]
    for step in cell["steps"] if shifted else ():
        exponent, coefficients, *_ = curve = step["curves"][0]
        constant, *rest = coefficients.split(";")
        curve[1] = ";".join([str(int(constant) - 2 ** (-exponent - 5)), *rest])
        step["room"] = ["3/8", "3/8"]
    system = System(MODELS[name][0])
    initial = InitialSet(system)
    return list(replay_cell(system, initial, initial.root, decode_cell(cell, len(initial.axes)), None))


def unsafe_set(name, text):
    return UnsafeSet(System(MODELS[name][0].replace(unsafe=text)))


def solutions(name, piece):
    """(x, y, t) from the corners, edges and centre of the piece, where those are in the initial set."""
    problem, solution = MODELS[name]
    grid = [{low, (low + high) / 2, high} for low, high in map(ends, (piece.times(), *piece.cell.sides))]
    for t, x, y, *rest in product(*grid):
        if not problem.radius.value or (x - Fraction(1, 2)) ** 2 + y**2 <= problem.radius.value**2:
            yield *solution(*map(real, (t, x, y, *rest))), real(t)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("shifted", [False, True])
@given(st.sampled_from(list(DEPTHS)), st.integers(0, 99), st.lists(st.integers(0, 5), min_size=3, max_size=12))
@examples(15)
def test_a_piece_holds_its_solutions(name, shifted, depth, number, halvings):
    steps, unsafe = steps_of(name, shifted), unsafe_set(name, f"{depth} > 0")
    piece = Piece.whole(steps[number % len(steps)], unsafe.features)
    for choice in halvings:
        piece = piece.halves(choice // 2)[-(choice % 2)]
    (found,) = unsafe.depths(piece.ranges()).values()
    assert all(holds(found, DEPTHS[depth](*point)) for point in solutions(name, piece))
    for axis in (0, 1, 2) * 6:
        piece = piece.halves(axis)[0]
    (found,) = unsafe.depths(piece.ranges()).values()
    assert all(holds(found, DEPTHS[depth](*point)) for point in solutions(name, piece))
    assert width(found) < (4 if shifted else 0.2)


@pytest.mark.parametrize("depth", ["x", "x*y + x^2"])
def test_plain_pieces_hold_the_whole_cell(depth):
    unsafe = unsafe_set("turn", f"{depth} > 0")
    for step in steps_of("turn", False):
        for piece in Piece.whole(step, unsafe.features, plain=True).halves(0):
            (found,) = unsafe.depths(piece.ranges()).values()
            assert all(holds(found, DEPTHS[depth](*point)) for point in solutions("turn", piece))
            assert width(found) < (0.65 if depth == "x" else 2)


def accept_all(name, unsafe):
    """The margin, with pieces halved along each axis in turn."""

    def choose(piece):
        if len(piece.path) > 15:
            raise Unproved("too deep")
        return len(piece.path) % 3

    steps = steps_of(name, False)
    proof = CellProof(steps[0].start, q(0.5), unsafe_set(name, unsafe))
    for step in steps:
        proof.accept(step, choose)
    return exactly(proof.conclude().margin)


def test_halving_proves_what_the_box_cannot():
    assert 0 < accept_all("turn", "x^2 + y^2 > 0.6") <= Fraction("0.6") - Fraction(9, 16)


@pytest.mark.parametrize("angle", [0.1, 0.3, 0.45])
@pytest.mark.parametrize(("distance", "side"), [(0.26, 0), (0.74, 0), (0.5, -0.24), (0.5, 0.24)])
def test_a_speck_of_unsafe_set_is_found_in_whichever_piece_it_lies(angle, distance, side):
    x, y = (mpmath.nstr(value, 6) for value in MODELS["turn"][1](angle, distance, side))
    with pytest.raises(Unproved, match="too deep"):
        accept_all("turn", f"abs(x - {x}) < 1e-4 and abs(y - {y}) < 1e-4 and abs(t - {angle}) < 1e-4")


def test_a_feature_that_may_be_undefined_clears_nothing():
    with pytest.raises(Unproved):
        accept_all("turn", "log(x - 0.3) > 5")


def test_steps_must_follow_one_another_to_the_horizon():
    first, second, *_ = steps_of("turn", False)
    proof = CellProof(first.start, second.end.time, None)
    with pytest.raises(Unproved, match="does not start where"):
        proof.accept(second, None)
    proof.accept(first, None)
    with pytest.raises(Unproved, match="short of the horizon"):
        proof.conclude()
    proof.accept(second, None)
    assert proof.conclude().cell == first.start.cell


def test_a_horizon_of_zero_still_needs_a_step():
    with pytest.raises(Unproved):
        CellProof(steps_of("turn", False)[0].start, q(0), unsafe_set("turn", "x > 0")).conclude()
