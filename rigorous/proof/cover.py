"""The initial set, and its cover by cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from intervals.exact import rational
from intervals.matrix import root_up
from rigorous.model.constants import bounds
from rigorous.proof.failure import Unproved
from rigorous.proof.system import Side, System, outer_side

MAX_HALVINGS = 1_000  # that lead to one cell of a cover, or to one piece of a step, in a certificate


class Cell(NamedTuple):
    """A box of initial states and parameter values. `path` has a 0 or 1 for each halving that led to it."""

    path: str
    sides: tuple[Side, ...]

    def halves(self, axis: int) -> tuple[Cell, Cell]:
        low, high = self.sides[axis]
        middle, before, after = (low + high) / 2, self.sides[:axis], self.sides[axis + 1 :]
        return (
            Cell(self.path + "0", (*before, (low, middle), *after)),
            Cell(self.path + "1", (*before, (middle, high), *after)),
        )

    def centre(self) -> list[fmpq]:
        return [(low + high) / 2 for low, high in self.sides]

    def half_widths(self) -> list[fmpq]:
        return [(high - low) / 2 for low, high in self.sides]


class InitialSet:
    """The states within `radius` of `box`, with any parameter values. Irrational bounds are rounded outward."""

    def __init__(self, system: System):
        problem = system.problem
        self.box = [outer_side(problem.initial[name]) for name in problem.states]
        self.radius = rational(bounds(problem.radius)[1])
        parameters = [outer_side(problem.parameters[name]) for name in system.parameter_names]
        self.root = Cell("", (*((low - self.radius, high + self.radius) for low, high in self.box), *parameters))
        # The sides of positive width: coordinate k of a cell runs from -1 to 1 along side axes[k].
        self.axes = [axis for axis, (low, high) in enumerate(self.root.sides) if low < high]

    def misses(self, cell: Cell) -> bool:
        gaps = [max(low - top, bottom - high, fmpq(0)) for (low, high), (bottom, top) in zip(self.box, cell.sides)]
        return bool(sum(gap * gap for gap in gaps) > self.radius * self.radius)

    def span(self, cell: Cell, slopes: Sequence[arb]) -> tuple[arb, arb]:
        """Bounds -(slopes . xi) and slopes . xi above, over the coordinates xi of the cell's initial points."""
        over_cell = sum(map(abs, slopes), arb(0))
        if not self.radius:
            return over_cell, over_cell
        offset = width = squares = arb(0)
        for axis, slope in zip(self.axes, slopes):
            if axis >= len(self.box):
                width += abs(slope)
                continue
            (bottom, top), (low, high) = cell.sides[axis], self.box[axis]
            doubled = slope / (top - bottom)  # half the slope per unit of the state
            offset += doubled * (low + high - bottom - top)
            width += abs(doubled) * (high - low)
            squares += doubled * doubled
        width += root_up(squares) * (2 * self.radius)  # Cauchy-Schwarz over the ball
        return over_cell.min(width - offset), over_cell.min(width + offset)


class ProvedCell(NamedTuple):
    """Every solution from the cell exists up to the horizon, and clears the target by `margin`, if that is known."""

    cell: Cell
    margin: fmpq | None


class Cover:
    """Cells that hold, with those already proved, the whole initial set."""

    def __init__(self, initial: InitialSet):
        self._initial = initial
        self.open = {"": initial.root}
        self.proved = 0
        self.margin: fmpq | None = None

    def split(self, path: str, axis: int) -> list[Cell]:
        """Replaces an open cell by those of its halves that may hold an initial state."""
        halves = [half for half in self.open[path].halves(axis) if not self._initial.misses(half)]
        del self.open[path]
        self.open.update((half.path, half) for half in halves)
        return halves

    def close(self, proof: ProvedCell) -> None:
        if self.open.get(proof.cell.path) != proof.cell:
            raise Unproved("the proved cell is not an open cell of the cover")
        del self.open[proof.cell.path]
        self.proved += 1
        self.margin = least(self.margin, proof.margin)

    def conclude(self) -> str:
        """The only source of the verdict SAFE."""
        if self.open:
            raise Unproved(f"the cover has a gap: cell '{next(iter(self.open))}' has no proof")
        return "SAFE"


def least(*margins: fmpq | None) -> fmpq | None:
    return min((margin for margin in margins if margin is not None), default=None)
