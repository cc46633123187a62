"""Sums of segments, centred on the origin. Neither a linear map nor a sum loses anything, so they do not wrap."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from flint import arb_mat

from intervals.ellipsoid import Ellipsoid
from intervals.matrix import absolute_row_sums, column


class Zonotope:
    """Stands for the points sum(c_j g_j) + a point of `rest`, where |c_j| <= 1 and g_j is a row of one of `blocks`.

    To bound the cost of a map, the oldest segments move into the ellipsoid `rest`.
    """

    def __init__(self, size: int, blocks: Sequence[arb_mat] = (), rest: Ellipsoid | None = None):
        self._size, self._blocks, self._rest = size, blocks, rest

    def image(self, matrix: arb_mat) -> Zonotope:
        """Holds M z for every member M and point z."""
        turned = matrix.transpose()
        blocks = [block * turned for block in self._blocks]
        return Zonotope(matrix.nrows(), blocks, self._rest and self._rest.image(matrix))

    def plus(self, segments: arb_mat, most: int = 512) -> Zonotope:
        """Adds a segment for each row, and keeps at most `most`."""
        size, blocks, rest = self._size, list(self._blocks), self._rest
        # Merging as a binary counter does keeps the blocks few, and copies each segment only a few times.
        while blocks and blocks[-1].nrows() <= min(segments.nrows(), most // 8):
            last = blocks.pop()
            segments = arb_mat(last.nrows() + segments.nrows(), size, last.entries() + segments.entries())
        blocks.append(segments)
        while sum(block.nrows() for block in blocks) > most:
            oldest = Ellipsoid.around_segments(blocks.pop(0))
            rest = Ellipsoid.around_sum([rest, oldest]) if rest else oldest
        return Zonotope(size, blocks, rest)

    def settled(self) -> tuple[Zonotope, arb_mat]:
        """One with exact segments, so that rounding errors do not wrap, and the box to add so as to hold this one."""
        exact = [block.mid() for block in self._blocks]
        errors = Zonotope(self._size, [block - middle for block, middle in zip(self._blocks, exact)])
        return Zonotope(self._size, exact, self._rest and self._rest.settled()), errors.half_widths

    @cached_property
    def half_widths(self) -> arb_mat:
        """A column that bounds each coordinate."""
        widths = column(self._rest.half_widths()) if self._rest else arb_mat(self._size, 1)
        for block in self._blocks:
            widths += absolute_row_sums(block.transpose())
        return widths

    def extent(self, directions: arb_mat) -> arb_mat:
        """For each row l, a bound on |l . z|. The rows may be wide."""
        widths = Zonotope(self._size, self._blocks).image(directions).half_widths
        return widths + column(self._rest.extent(directions)) if self._rest else widths
