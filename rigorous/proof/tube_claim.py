"""The claim that every solution stays in a tube: the proofs of CONFIRMED and of REFUTED."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from flint import fmpq

from intervals.interval import Box
from rigorous.proof.cover import InitialSet
from rigorous.proof.failure import Unproved
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.regions import Shape, Sides, Union
from rigorous.proof.sweep import Solid, Sweep
from rigorous.proof.system import Side, System
from rigorous.proof.tube import Row, row
from rigorous.proof.witness import Trajectory


class TubeClaim:
    """At each time in `span`, the time and the states at the positions `axes` make a point of `union`.

    It is a `Target`: what the solutions must stay clear of is the outside of the tube.
    """

    def __init__(self, system: System, axes: Sequence[int], span: Side, union: Union):
        self.system, self.axes, self.span, self.union = system, axes, span, union
        self.initial = InitialSet(system)

    @cached_property
    def features(self) -> list[Feature]:
        return [Feature(self.system, self.system.states[axis]) for axis in self.axes]

    def box_margin(self, box: Box) -> fmpq | None:
        *states, time = row(self.span, box).states
        return fmpq(0) if self.holds(Row(time, states)) else None

    def piece_margin(self, piece: Piece) -> fmpq | None:
        return fmpq(0) if self.piece_gap(piece) is None else None

    def holds(self, box: Row) -> bool:
        """True only if the claim holds for every solution in a box of all the states."""
        return self.gap([box.time, *(box.states[axis] for axis in self.axes)], Solid()) is None

    def piece_gap(self, piece: Piece) -> Sides | None:
        sweep = Sweep(piece, self.axes)
        return self.gap(sweep.box, sweep)

    def gap(self, box: Sides, shape: Shape) -> Sides | None:
        """None only if the claim holds for the shape's part in the box. It says nothing of times outside its span."""
        first, last = max(box[0][0], self.span[0]), min(box[0][1], self.span[1])
        return None if first > last else self.union.gap([(first, last), *box[1:]], shape)

    def refute(self, trajectory: Trajectory) -> None:
        """Raises Unproved unless one of the problem's solutions is now outside every region."""
        trajectory.require_possible()
        now = row((trajectory.time, trajectory.time), trajectory.observed())
        if not self.span[0] <= trajectory.time <= self.span[1]:
            raise Unproved("the tube claims nothing at the witness's time")
        point = [now.time, *(now.states[axis] for axis in self.axes)]
        if not all(region.misses(point) for region in self.union.regions):
            raise Unproved("the witness is not proved to be outside the tube at its time")
