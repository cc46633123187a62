"""Cuts steps into the rows of a tube. Any cut is sound; these are fine enough to plot and to compare."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from flint import fmpq

from intervals.interval import Box
from rigorous.proof.cell_proof import Step
from rigorous.proof.flowpipe import FlowStep
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.system import Side, System
from rigorous.proof.tube import Row, hull, piece_box, row
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.deadline import Deadline
from rigorous.search.subdivision import masses

_ROWS_PER_HORIZON = 150
_EXTRA_PIECES = 48


class TubeCutter:
    """With `unsafe`, it tries to cut rows small enough that they too miss the unsafe set."""

    def __init__(self, system: System, unsafe: UnsafeSet | None, deadline: Deadline, tolerance: float | None = None):
        self._system, self._unsafe, self._deadline, self._tolerance = system, unsafe, deadline, tolerance

    @cached_property
    def _features(self) -> list[Feature]:
        return [Feature(self._system, state) for state in self._system.states]

    def rows(self, step: Step) -> list[Row]:
        size = self._system.size
        if not isinstance(step, FlowStep):
            return [row((step.start.time, step.end.time), step.box[:size])]
        rows = []
        for piece in self.slices(step):
            parts = [row(piece.times(), box[:size]).states for box in self._boxes(piece)]
            rows.append(Row(piece.times(), hull(parts)))
        return rows

    def slices(self, step: FlowStep) -> list[Piece]:
        pieces = [Piece.whole(step, self._features)]
        while 2 * step.reference.half * _ROWS_PER_HORIZON > self._system.horizon * len(pieces) * fmpq(3, 2):
            pieces = [half for piece in pieces for half in piece.halves(0)]
        return pieces

    def final(self, step: Step) -> list[Side]:
        """The states at the horizon, given the last step."""
        size = self._system.size
        if not self._system.horizon_is_exact:
            box = step.box[:size]
        elif isinstance(step, FlowStep):
            box = piece_box(Piece.whole(step, self._features).last())[:size]
        else:
            box = step.end.box()
        return list(row((step.end.time, step.end.time), box).states)

    def _boxes(self, piece: Piece) -> Iterable[Box]:
        waiting, budget = [piece], _EXTRA_PIECES
        while waiting:
            self._deadline.check()
            piece = waiting.pop(0)
            box = piece_box(piece)
            if budget and self._unsafe and self._unsafe.box_margin(box) is None:
                patches = [piece.patches[index] for index in self._unsafe.states_read]
                scores = [sum(column) for column in zip(*(masses(patch, 0.1) for patch in patches if patch))] or [1.0]
                waiting += piece.halves(scores.index(max(scores)))
                budget -= 1
            else:
                yield box


def slack(piece: Piece) -> float:
    """About how far the piece's box can reach past the solutions, in any state."""
    rests = [float(found[1].hi - found[1].lo) for found in piece.linearised if found]
    return max(rest + 2 * float(error) for rest, error in zip(rests, piece.errors.during(piece.span)))
