"""Bounds on eigenvalues, norms and inverses hold for members of a ball matrix, and are close."""

from fractions import Fraction

import mpmath
import pytest
from ball_oracles import ends, exactly, examples, holds, numbers, precisions, q, real, rounding, width
from flint import arb, arb_mat, fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import Undefined, precision
from intervals.matrix import absolute, column, diagonal_roots, inverse, largest_eigenvalue, length, norm, root_up

DOUBT = mpmath.mpf(2) ** -70  # of mpmath's eigenvalues, at the 100 bits that keep it quick


def grid(items, rows, columns):
    return st.lists(st.lists(items, min_size=columns, max_size=columns), min_size=rows, max_size=rows)


@st.composite
def matrix_and_member(draw, square=True):
    """A precision, a ball matrix, and one of its corners, which is where convex functions peak."""
    bits, rows = draw(precisions), draw(st.integers(1, 4))
    columns = rows if square else draw(st.integers(1, 4))
    spread = draw(st.sampled_from([0, Fraction(1, 1000), Fraction(1, 4), 3]))
    cells = draw(grid(st.tuples(numbers(), st.integers(0, 2), st.booleans()), rows, columns))
    with precision(bits):
        matrix = arb_mat([[arb(q(centre)) + arb(0, 1) * q(spread * r) for centre, r, _ in row] for row in cells])
    corner = [[ends(ball)[top] for ball, (*_, top) in zip(*pair)] for pair in zip(matrix.tolist(), cells)]
    return bits, matrix, corner


def reals(rows):
    return mpmath.matrix([list(map(real, row)) for row in rows])


def top_eigenvalue(matrix):
    with mpmath.workprec(100):
        return max(mpmath.eigsy((matrix + matrix.T) / 2, eigvals_only=True))


def spectral_norm(matrix):
    return mpmath.sqrt(top_eigenvalue(matrix.T * matrix))


def looseness(matrix, bits):
    """Twice the error's Frobenius norm, as a member may lie opposite the worst one, and the centre's share."""
    error = mpmath.norm([real(ball.rad()) for ball in matrix.entries()])
    size = mpmath.norm([real(ball.mid()) for ball in matrix.entries()])
    return 2.2 * error + size * (1e-4 + 2.0 ** (8 - bits)) + DOUBT


@given(matrix_and_member())
@examples(50)
def test_the_eigenvalue_bound_holds_for_members(drawn):
    bits, matrix, corner = drawn
    with precision(bits):
        bound = real(largest_eigenvalue(matrix))
    assert -DOUBT <= bound - top_eigenvalue(reals(corner)) <= looseness(matrix, bits)


@given(st.lists(st.sampled_from([-3, 0, 2]), min_size=3, max_size=6), st.lists(numbers(), min_size=6), precisions)
@examples(30)
def test_repeated_eigenvalues_do_no_harm(spectrum, normal, bits):
    size = len(spectrum)
    v = fmpq_mat(size, 1, [1, *map(q, normal[1:size])])
    unit = fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)])
    mirror = unit - v * v.transpose() * 2 / (v.transpose() * v)[0, 0]
    scales = fmpq_mat([[spectrum[i] * (i == j) for j in range(size)] for i in range(size)])
    with precision(bits):
        matrix = arb_mat(mirror * scales * mirror)
        top, largest = real(largest_eigenvalue(matrix)), real(norm(matrix))
    assert 0 <= top - max(spectrum) <= looseness(matrix, bits)
    assert 0 <= largest - max(map(abs, spectrum)) <= looseness(matrix, bits)


def test_the_error_counts_where_gershgorin_is_no_help():
    centre = [[0, 1, 1], [1, 0, -1], [1, -1, 0]]  # eigenvalues 1, 1 and -2; its discs reach 2
    matrix = arb_mat([[arb(entry, 0.125 * (i == j)) for j, entry in enumerate(row)] for i, row in enumerate(centre)])
    assert Fraction("1.125") <= exactly(largest_eigenvalue(matrix)) < Fraction("1.14")


def test_gershgorin_counts_where_the_error_is_in_a_stable_direction():
    assert 1 <= exactly(largest_eigenvalue(arb_mat([[1, 0], [0, arb(-100, 50)]]))) < Fraction("1.0001")


@pytest.mark.parametrize("radius", [0, 3, 100])
def test_the_last_rounding_is_upward(radius):
    with precision(12):
        for entry in (arb(fmpq(k, 3)) + arb(0, radius) for k in range(-40, 40)):
            top = ends(entry)[1]
            assert top <= exactly(largest_eigenvalue(arb_mat([[entry]]))) <= top + rounding(12, *ends(entry))


def test_a_rotation_has_rate_zero():
    assert exactly(largest_eigenvalue(arb_mat([[0, 7], [-7, 0]]))) == 0


@given(matrix_and_member(square=False))
@examples(50)
def test_norms_and_lengths_hold_for_members(drawn):
    bits, matrix, corner = drawn
    with precision(bits):
        bound, rough = real(norm(matrix)), real(norm(matrix, 2))
        first = exactly(length(column(matrix.tolist()[0])))
        sizes = absolute(matrix)
    true = spectral_norm(reals(corner))
    assert -DOUBT <= bound - true <= looseness(matrix, bits)
    assert true - DOUBT <= rough <= 1.2 * (true + looseness(matrix, bits))
    farthest = sum(max(map(abs, ends(ball))) ** 2 for ball in matrix.tolist()[0])
    assert farthest <= first**2 <= farthest + 4 * rounding(min(bits, 26), farthest)
    assert all(holds(sizes[i, j], abs(entry)) for i, row in enumerate(corner) for j, entry in enumerate(row))


@given(matrix_and_member())
@examples(50)
def test_an_inverse_holds_each_members_or_is_refused(drawn):
    bits, matrix, corner = drawn
    exact = fmpq_mat([list(map(q, row)) for row in corner])
    easy = bits > 50 and abs(exact.det()) > 1 and max(map(width, matrix.entries())) < 1e-12
    try:
        with precision(bits):
            result = inverse(matrix)
    except Undefined:
        assert not easy
        return
    assert all(map(holds, result.entries(), exact.inv().entries()))
    assert not easy or max(map(width, result.entries())) < 1e-5


@pytest.mark.parametrize("rows", [[[0]], [[1, 2], [2, 4]], [[1, 2], [2, arb(4.5, 1)]]])
def test_a_matrix_with_a_singular_member_has_no_inverse(rows):
    with pytest.raises(Undefined):
        inverse(arb_mat(rows))


@given(numbers(), precisions)
@examples(50)
def test_roots_round_up(value, bits):
    square = abs(value)
    with precision(bits):
        roots = [root_up(arb(q(square))), *diagonal_roots(arb_mat([[q(square)]]))]
    assert all(square <= exactly(root) ** 2 <= square + rounding(bits, square) for root in roots)


@pytest.mark.parametrize("bound", [largest_eigenvalue, norm, inverse, lambda matrix: length(matrix * column([1, 1]))])
@pytest.mark.parametrize("place", [(0, 0), (0, 1), (1, 1)])
def test_a_nan_entry_gives_no_bound(bound, place):
    matrix = arb_mat([[1, fmpq(1, 3)], [0, 2]])
    matrix[place] = arb.nan()
    with pytest.raises(Undefined):
        bound(matrix)
