"""Ellipsoids centred on the origin. A linear map takes one to another, so they do not wrap as boxes do."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_mat, fmpq

from intervals.exact import finite
from intervals.matrix import absolute_row_sums, column, diagonal, diagonal_roots, entries, radii, root_up


class Ellipsoid:
    """Stands for points z, each with a member W of `shape` such that (l . z)^2 <= l^T W l for every direction l."""

    __slots__ = ("shape",)

    def __init__(self, shape: arb_mat):
        self.shape = shape

    @staticmethod
    def around_box(half_widths: Sequence[arb]) -> Ellipsoid:
        """Cauchy-Schwarz: (sum |l_i| r_i)^2 <= (sum r_i) (sum l_i^2 r_i)."""
        sides = [finite(side).abs_upper() for side in half_widths]
        return Ellipsoid(diagonal(sides) * sum(sides, arb(0)))

    @staticmethod
    def around_segments(rows: arb_mat) -> Ellipsoid:
        """Holds sum(c_j g_j) for the rows g_j and all |c_j| <= 1. It is `around_sum`, with t_j = |g_j|_1."""
        sizes = entries(absolute_row_sums(rows))
        weights = diagonal([size if size.is_zero() else 1 / size for size in sizes])
        return Ellipsoid(rows.transpose() * (weights * rows) * sum(sizes, arb(0)))

    @staticmethod
    def around_sum(terms: Sequence[Ellipsoid]) -> Ellipsoid:
        """Cauchy-Schwarz, for any t_i > 0: (sum a_i)^2 <= (sum t_i) (sum a_i^2 / t_i). These t_i give least trace."""
        shape, total = terms[0].shape * 0, arb(0)
        for term in terms:
            size = root_up(term.shape.trace())
            if not size.is_zero():
                shape, total = shape + term.shape / size, total + size
        return Ellipsoid(shape * total)

    def image(self, matrix: arb_mat) -> Ellipsoid:
        """Holds M z for every member M and point z."""
        return Ellipsoid(matrix * self.shape * matrix.transpose())

    def settled(self) -> Ellipsoid:
        """An ellipsoid around this one with a nearly exact shape, so that rounding errors do not wrap either."""
        symmetric = (self.shape + self.shape.transpose()) * fmpq(1, 2)
        # l^T E l <= sum |E_ij| (l_i^2 + l_j^2) / 2.
        return Ellipsoid(symmetric.mid() + diagonal(entries(absolute_row_sums(symmetric - symmetric.mid()))))

    def half_widths(self) -> list[arb]:
        return diagonal_roots(self.shape)

    def extent(self, directions: arb_mat) -> list[arb]:
        """For each row l, a bound on |l . z|. The rows may be wide."""
        at_centre = column(self.image(directions.mid()).half_widths())
        return entries(at_centre + radii(directions) * column(self.half_widths()))
