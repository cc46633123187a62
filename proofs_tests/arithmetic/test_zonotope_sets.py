"""A zonotope's bounds hold its exact extent, through maps, sums and the folding of old segments."""

from fractions import Fraction

from ball_oracles import ends, examples, numbers, precisions, q
from flint import arb, arb_mat, fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import precision
from intervals.matrix import absolute_row_sums
from intervals.zonotope import Zonotope

pairs = st.lists(numbers(2).map(q), min_size=2, max_size=2)
matrices = st.lists(pairs, min_size=2, max_size=2).map(fmpq_mat)
TURN = fmpq_mat([[3, -4], [4, 3]]) / 5


def extents(segments, directions):
    """Exact, for segments and directions as rows."""
    return [sum(map(abs, row)) for row in (directions * fmpq_mat(segments).transpose()).tolist()]


def tops(column):
    return [q(ends(ball)[1]) for ball in column.entries()]


@given(st.lists(st.tuples(matrices, pairs), min_size=1, max_size=4), matrices, precisions)
@examples(40)
def test_maps_and_sums_lose_only_rounding(moves, directions, bits):
    segments, unit = [[fmpq(0), fmpq(0)]], fmpq_mat([[1, 0], [0, 1]])
    with precision(bits):
        zonotope = Zonotope(2)
        for matrix, segment in moves:
            zonotope = zonotope.image(arb_mat(matrix)).plus(arb_mat([segment]))
            segments = [*(fmpq_mat(segments) * matrix.transpose()).tolist(), segment]
        settled, box = zonotope.settled()
        found = [
            (zonotope.half_widths, unit),
            (zonotope.extent(arb_mat(directions)), directions),
            (settled.half_widths + box, unit),
        ]
    for bounds, rows in found:
        for bound, exact in zip(tops(bounds), extents(segments, rows)):
            assert exact <= bound and (bits < 53 or bound < exact + fmpq(1, 10**4))


def test_old_segments_are_folded_but_not_lost():
    zonotope, segment = Zonotope(2), fmpq_mat([[1, 0]])
    for _ in range(40):
        zonotope = zonotope.image(arb_mat(TURN)).plus(arb_mat([[1, 0]] * 30)).settled()[0]
    segments = [(segment * (TURN.transpose() ** k) * 30).entries() for k in range(40)]
    for bounds, rows in ((zonotope.half_widths, TURN**0), (zonotope.extent(arb_mat(TURN)), TURN)):
        for bound, exact in zip(tops(bounds), extents(segments, rows)):
            assert exact <= bound < exact * fmpq(6, 5)


def test_settling_pays_for_the_radii_that_it_removes():
    settled, box = Zonotope(1).plus(arb_mat([[arb(1, 0.5)]])).settled()
    assert Fraction(3, 2) <= ends((settled.half_widths + box)[0, 0])[1] < 1.501


@given(matrices, precisions)
@examples(30)
def test_absolute_row_sums_hold_for_every_member(matrix, bits):
    with precision(bits):
        sums = absolute_row_sums(arb_mat(matrix) + arb_mat([[arb(0, 1), 0], [0, 0]]))
    for bound, row, radius in zip(tops(sums), matrix.tolist(), (1, 0)):
        exact = sum(map(abs, row)) + radius
        assert exact <= bound <= exact * (1 + fmpq(16, 2 ** min(bits, 28)))
