"""An ellipsoid holds a point z when (l . z)^2 <= l^T W l in every direction l."""

from fractions import Fraction
from itertools import product

from ball_oracles import ends, exactly, examples, numbers, precisions, q
from flint import arb, arb_mat, fmpq
from hypothesis import given
from hypothesis import strategies as st

from intervals.ellipsoid import Ellipsoid
from intervals.exact import precision

vectors = st.lists(numbers(), min_size=3, max_size=3)
matrices = st.lists(vectors, min_size=3, max_size=3)
spreads = st.sampled_from([Fraction(0), Fraction(1, 4)])
SIGNS = list(product((-1, 1), repeat=3))


def dot(left, right):
    return sum(a * b for a, b in zip(left, right))


def reach_squared(ellipsoid, direction):
    """The greatest l^T W l over the members W."""
    return sum(
        max(a * b * end for end in ends(ellipsoid.shape[i, j]))
        for (i, a), (j, b) in product(enumerate(direction), repeat=2)
    )


def box(half_widths):
    return Ellipsoid.around_box([arb(q(side)) for side in half_widths])


def balls(rows, spread):
    return arb_mat([[arb(q(entry)) + arb(0, 1) * q(spread) for entry in row] for row in rows])


@given(vectors, vectors, precisions)
@examples(50)
def test_it_holds_a_box_and_is_at_most_root_n_wider_in_the_widest_side(sides, direction, bits):
    with precision(bits):
        ellipsoid = box(sides)
        half_widths = list(map(exactly, ellipsoid.half_widths()))
    for line in (direction, *SIGNS):
        assert dot(map(abs, line), map(abs, sides)) ** 2 <= reach_squared(ellipsoid, line)
    assert all(abs(side) <= found <= 1.9 * max(map(abs, sides)) for side, found in zip(sides, half_widths))


@given(st.lists(vectors, min_size=1, max_size=4), vectors, precisions)
@examples(50)
def test_a_sum_of_segments_is_held_with_the_least_trace(segments, direction, bits):
    with precision(bits):
        shapes = [arb_mat([[q(a * b) for b in segment] for a in segment]) for segment in segments]
        total = Ellipsoid.around_sum(list(map(Ellipsoid, shapes)))
        settled = total.settled()
    lengths = sum(float(dot(segment, segment)) ** 0.5 for segment in segments)
    for ellipsoid in (total, settled):
        for line in (direction, *segments):
            assert sum(abs(dot(line, segment)) for segment in segments) ** 2 <= reach_squared(ellipsoid, line)
        assert ends(ellipsoid.shape.trace())[1] <= lengths**2 * (1 + 2 ** (7 - min(bits, 40)))


@given(vectors, matrices, spreads, vectors, precisions)
@examples(30)
def test_images_and_extents_hold_for_members_of_a_wide_matrix(sides, rows, spread, direction, bits):
    with precision(bits):
        start, matrix = box(sides), balls(rows, spread)
        image = start.image(matrix)
        settled, extents = image.settled(), start.extent(matrix)
    for signs, shift in product(SIGNS[:4], (-spread, spread)):
        point = [sign * abs(side) for sign, side in zip(signs, sides)]
        moved = [dot([entry + shift * sign for entry, sign in zip(row, signs)], point) for row in rows]
        assert all(abs(x) <= ends(extent)[1] for x, extent in zip(moved, extents))
        for ellipsoid in (image, settled):
            assert dot(direction, moved) ** 2 <= reach_squared(ellipsoid, direction)
    for row, extent in zip(rows, extents):
        assert ends(extent)[1] <= 1.2 * (max(map(abs, row)) + 2 * spread) * sum(map(abs, sides))


def test_settling_pays_for_the_radii_that_it_removes():
    settled = Ellipsoid(arb_mat([[1, arb(0, 1)], [arb(0, 1), 1]])).settled()
    assert all(4 <= reach_squared(settled, line) < 4.001 for line in ((1, 1), (1, -1)))


def test_a_thousand_turns_do_not_wrap():
    turn, ellipsoid = arb_mat([[fmpq(3, 5), fmpq(-4, 5)], [fmpq(4, 5), fmpq(3, 5)]]), box([1, 0])
    for _ in range(1000):
        ellipsoid = ellipsoid.image(turn).settled()
    assert 1 <= ends(ellipsoid.shape.trace())[1] < 1 + 1e-9


@given(st.lists(vectors, min_size=1, max_size=4), spreads, vectors, precisions)
@examples(30)
def test_it_holds_the_sums_of_wide_segments(segments, spread, direction, bits):
    with precision(bits):
        ellipsoid = Ellipsoid.around_segments(balls(segments, spread))
    for line in (direction, *SIGNS):
        reach = sum(abs(dot(line, segment)) + spread * sum(map(abs, line)) for segment in segments)
        assert reach**2 <= reach_squared(ellipsoid, line)
    mass = sum(abs(entry) + spread for segment in segments for entry in segment)
    assert ends(ellipsoid.shape.trace())[1] <= 1.3 * mass**2
