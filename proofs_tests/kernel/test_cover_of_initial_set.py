"""The cells of a cover hold the whole initial set, and SAFE needs a proof for each."""

from fractions import Fraction

import mpmath
import pytest
from ball_oracles import ends, exactly, examples, holds, member, numbers, precisions, q, shares, sides, width
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import precision
from rigorous import Problem
from rigorous.proof.cover import Cell, Cover, InitialSet, ProvedCell
from rigorous.proof.failure import Unproved
from rigorous.proof.system import System

DIRECTIONS = [
    (a * Fraction(x, 5), b * Fraction(y, 5))
    for x, y in ((5, 0), (3, 4), (4, 3), (0, 5))
    for a in (1, -1)
    for b in (1, -1)
]


def initial_set(x, y, radius=0, k=0):
    return InitialSet(System(Problem({"x": "k", "y": "0"}, {"x": x, "y": y}, 1, radius=radius, parameters={"k": k})))


@st.composite
def covers(draw):
    """An initial set, a cover after random splits, and points of the set, many of them on its edge."""
    x, y, radius = draw(sides(2)), draw(sides(2)), draw(st.sampled_from([0, Fraction(1, 3), 5]))
    initial = initial_set(x, y, radius, (1, 2))
    cover = Cover(initial)
    for choice, axis in draw(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 2)), max_size=25)):
        cover.split(list(cover.open)[-1 - choice % len(cover.open)], axis)
    cores = [(member(x, draw(shares)), member(y, draw(shares))), *((a, b) for a in x for b in y)]
    k = 1 + draw(shares)
    return initial, cover, [(a + radius * u, b + radius * v, k) for a, b in cores for u, v in DIRECTIONS]


def exact_sides(cell):
    return list(map(ends, cell.sides))


def inside(box, point):
    return all(low <= x <= high for (low, high), x in zip(box, point))


@given(covers())
@examples(40)
def test_every_initial_point_is_in_an_open_cell(drawn):
    _, cover, points = drawn
    boxes = list(map(exact_sides, cover.open.values()))
    assert all(any(inside(box, point) for box in boxes) for point in points)


@given(covers(), st.lists(numbers(), min_size=3, max_size=3), precisions)
@examples(40)
def test_the_span_bounds_a_linear_form_over_the_cells_initial_points(drawn, slopes, bits):
    initial, cover, points = drawn
    slopes = slopes[: len(initial.axes)]
    for cell in list(cover.open.values())[:4]:
        with precision(bits):
            below, above = (ends(bound)[1] for bound in initial.span(cell, [arb(q(slope)) for slope in slopes]))
        box = exact_sides(cell)
        for point in (point for point in points if inside(box, point)):
            coordinates = [(2 * point[axis] - sum(box[axis])) / width(box[axis]) for axis in initial.axes]
            assert -below <= sum(slope * xi for slope, xi in zip(slopes, coordinates)) <= above
        assert bits < 53 or max(below, above) <= 1.001 * sum(map(abs, slopes))


@given(sides(), sides(), st.integers(0, 1))
@examples(20)
def test_halves_meet_at_the_exact_middle(x, y, axis):
    halves = initial_set(x, y).root.halves(axis)
    low, high = (x, y)[axis]
    for half, digit, side in zip(halves, "01", ((low, (low + high) / 2), ((low + high) / 2, high))):
        assert (half.path, exact_sides(half)) == (digit, [x, side] if axis else [side, y])


def test_over_a_ball_the_span_is_the_euclidean_length():
    initial = initial_set(1, 2, radius=3)
    assert all(5 <= ends(bound)[1] < 5.0001 for bound in initial.span(initial.root, [arb(3), arb(-4)]))
    upper_half = initial.root.halves(0)[1]
    assert [round(float(bound), 6) for bound in initial.span(upper_half, [arb(1), arb(1)])] == [2, 1.236068]


def test_only_cells_clear_of_the_ball_are_dropped():
    initial = initial_set(0, 0, radius=5)
    touching = Cell("", ((fmpq(3), fmpq(5)), (fmpq(-5), fmpq(-4))))
    assert not initial.misses(touching)
    assert initial.misses(touching._replace(sides=((3 + fmpq(1, 10**40), fmpq(5)), touching.sides[1])))


def test_irrational_bounds_are_rounded_outward():
    x, y, k = initial_set(("-sqrt(2)", "sqrt(2)"), 0, "pi", ("log(2)", 1)).root.sides
    reach = mpmath.sqrt(2) + mpmath.pi
    for side, low, high in ((x, -reach, reach), (y, -mpmath.pi, +mpmath.pi), (k, mpmath.log(2), 1)):
        assert holds(side, low) and holds(side, high) and width(side) < exactly(high - low) + Fraction(1, 10**70)


def test_safe_needs_every_cell_and_keeps_the_least_margin():
    cover = Cover(initial_set((0, 1), (0, 1)))
    low, high = cover.split("", 1)
    cover.close(ProvedCell(high, fmpq(1, 3)))
    with pytest.raises(Unproved, match="gap"):
        cover.conclude()
    for stranger in (high, low.halves(0)[0], low.halves(0)[0]._replace(path=low.path)):
        with pytest.raises(Unproved, match="not an open cell"):
            cover.close(ProvedCell(stranger, None))
    cover.close(ProvedCell(low, fmpq(1, 2)))
    assert (cover.conclude(), cover.proved, cover.margin) == ("SAFE", 2, fmpq(1, 3))
