"""Exact numbers and boxes as shapes that Matplotlib can draw."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path
from numpy.typing import NDArray

from rigorous.model.constants import bounds
from rigorous.model.expression import Expr
from rigorous.model.parser import parse_number

Floats = NDArray[np.float64]

LARGEST = 1e150  # Matplotlib's transforms overflow well before floats do
_MOST_BOXES = 2000
_CELLS = 1000  # along each side of the grid on which more boxes than that are merged


class Span(NamedTuple):
    low: float
    high: float

    @classmethod
    def around(cls, *values: Floats | float) -> Span:
        """The range of the values, with a border."""
        joined = np.clip(np.hstack([np.ravel(value) for value in values]), -LARGEST, LARGEST)
        low, high = float(joined.min()), float(joined.max())
        size = max(abs(low), abs(high))
        border = (high - low) / 20 if high - low > max(size * 1e-11, 1 / LARGEST) else max(size / 20, 1 / LARGEST)
        return cls(low - border, high + border) if size else cls(-1, 1)

    @property
    def width(self) -> float:
        return self.high - self.low

    def widened(self, share: float) -> Span:
        return Span(self.low - share * self.width, self.high + share * self.width)


def as_float(number: Expr | Fraction | str) -> float:
    if isinstance(number, str):
        number = parse_number(number)
    exact = bounds(number)[0] if isinstance(number, Expr) else number
    return float(exact) if abs(exact) < LARGEST else LARGEST if exact > 0 else -LARGEST


def boxes_path(xs: Floats, ys: Floats) -> Path:
    """The union of the boxes whose sides are the rows of `xs` and `ys`. Many boxes are merged, outward, on a grid."""
    xs, ys = np.clip(xs, -LARGEST, LARGEST), np.clip(ys, -LARGEST, LARGEST)
    if len(xs) > _MOST_BOXES:
        xs, ys = _merged(xs, ys)
    corners = np.stack([xs[:, [0, 1, 1, 0, 0]], ys[:, [0, 0, 1, 1, 0]]], axis=-1)
    outline = [Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY]
    return Path(corners.reshape(-1, 2), np.tile(outline, len(xs)))


def rounded_box(x: Span, y: Span, radius: float) -> Floats:
    """The outline of the points within `radius` of a box."""
    arcs = []
    for quarter, corner in enumerate([(x.high, y.high), (x.low, y.high), (x.low, y.low), (x.high, y.low)]):
        angles = np.linspace(quarter, quarter + 1, 16) * np.pi / 2
        arcs.append(corner + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    return np.vstack([*arcs, arcs[0][:1]])


def _merged(xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """One box for each vertical run of the grid cells that some box touches."""
    (x_edges, left, right), (y_edges, bottom, top) = _cells(xs), _cells(ys)
    changes = np.zeros((_CELLS + 1, _CELLS + 1), np.int64)
    for columns, rows, sign in ((left, bottom, 1), (right, bottom, -1), (left, top, -1), (right, top, 1)):
        np.add.at(changes, (columns, rows), sign)
    covered = changes.cumsum(0).cumsum(1) > 0
    column, row = np.nonzero(np.diff(covered, axis=1, prepend=False))  # each run's start, then its end
    return x_edges[np.column_stack([column[::2], column[::2] + 1])], y_edges[row.reshape(-1, 2)]


def _cells(sides: Floats) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """A grid's edges, and for each side the edge at or below it and a later edge at or above it."""
    edges = np.linspace(sides.min(), sides.max(), _CELLS + 1)
    first = np.clip(np.searchsorted(edges, sides[:, 0], "right") - 1, 0, _CELLS - 1)
    return edges, first, np.maximum(np.searchsorted(edges, sides[:, 1], "left"), first + 1)
