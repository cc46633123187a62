"""Cuts steps into the rows of a tube. Any cut is sound; these are fine enough to plot and to compare."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from intervals.exact import precision
from intervals.interval import Box
from rigorous.model.problem import Problem
from rigorous.proof.cell_proof import Step
from rigorous.proof.cover import InitialSet
from rigorous.proof.flowpipe import FlowStep
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.system import Side, System
from rigorous.proof.tube import Row, hull, piece_box, row
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.deadline import Deadline
from rigorous.search.subdivision import masses

if TYPE_CHECKING:
    from rigorous.proof.records import WitnessRecord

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


def replayed_tube(problem: Problem, splits: Mapping[str, int], proofs: Mapping[str, str]) -> list[Row]:
    """The rows that the search would have kept, from the encoded proofs of some or all cells of a cover."""
    import json

    from rigorous.certificate.decoding import decode_cell
    from rigorous.proof.replay import replay_cell, replay_splits

    system = System(problem, relax=True)
    initial = InitialSet(system)
    cells, cutter = replay_splits(initial, splits).open, TubeCutter(system, UnsafeSet(system), Deadline(None))
    rows = []
    for path in sorted(proofs):
        record = decode_cell(json.loads(proofs[path]), len(initial.axes))
        with precision(record.precision):
            for step in replay_cell(system, initial, cells[path], record, None):
                rows += cutter.rows(step)
    return rows


def witness_tube(problem: Problem, witness: WitnessRecord) -> list[Row]:
    """Rows that hold the witness's solution, up to its time."""
    from rigorous.proof.witness import Trajectory
    from rigorous.search.simulation import segment_rows

    system, rows = System(problem), []
    end = sum((step.duration for step in witness.steps), fmpq(0))
    with precision(witness.precision):
        trajectory = Trajectory(system, witness.start)
        for guess in witness.steps:
            rows += segment_rows(trajectory.time, trajectory.attempt(*guess), end)
            trajectory.take()
        return [*rows, row((end, end), trajectory.observed()[: system.size])]
