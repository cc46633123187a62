"""Cuts steps into the rows of a tube. Any cut is sound; these are fine enough to plot and to compare."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from intervals.exact import precision, rational
from rigorous.model.problem import Problem
from rigorous.proof.cell_proof import Step
from rigorous.proof.cover import InitialSet
from rigorous.proof.flowpipe import FlowStep
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.system import Side, System
from rigorous.proof.tube import Row, hull, piece_box, row
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.deadline import Deadline
from rigorous.search.extremes import Tightener, blur

if TYPE_CHECKING:
    from rigorous.proof.records import WitnessRecord

_ROWS_PER_HORIZON = 80  # at least
_GRAIN = 100  # a row aims to move, and to be loose, by no more than one part in this many of a state's range
_EXTRA_HALVINGS = 3  # of a row's time, for that
_TIGHTENINGS = 4  # of a row's box, for that
_FINAL_TIGHTENINGS = 48
_MOST_LINEAR_TERMS = 36  # past this, a linear model's rows are cut with matrices, not with polynomials
_DOUBLE_BITS = 53


class TubeCutter:
    """With `unsafe`, it tries to cut rows small enough that they too miss the unsafe set.

    With `tolerance`, the rows of a step that `is_tight` reach no further than that past its solutions.
    """

    def __init__(self, system: System, unsafe: UnsafeSet | None, deadline: Deadline, tolerance: float | None = None):
        self._system, self._tolerance = system, tolerance
        self._tightener = Tightener(unsafe, deadline)

    @cached_property
    def _features(self) -> list[Feature]:
        return [Feature(self._system, state) for state in self._system.states]

    def is_tight(self, step: Step) -> bool:
        """For a step of `auto`: what no cut can remove is within half the tolerance."""
        tolerance = self._tolerance
        return not (tolerance and isinstance(step, FlowStep)) or all(
            2 * blur(piece) <= tolerance for piece in self._slices(step)
        )

    def rows(self, steps: Sequence[Step]) -> list[Row]:
        """For all the steps of one cell. The smaller the cell, the less its rows matter, and the less is spent."""
        coarse = [row((step.start.time, step.end.time), step.box[: self._system.size]) for step in steps]
        if not isinstance(steps[0], FlowStep):
            return coarse
        grains = [(high - low) / _GRAIN for low, high in hull([found.states for found in coarse])]
        depth = len(steps[0].start.cell.path)
        tightenings = _TIGHTENINGS >> (depth + steps[0].start.pipe.coordinates // 3)
        return [
            Row(piece.times(), self._box(piece, grains, tightenings))
            for step in steps
            if isinstance(step, FlowStep)
            for whole in self._slices(step)
            for piece in _slow_pieces(whole, grains, _EXTRA_HALVINGS - depth)
        ]

    def final(self, steps: Sequence[Step]) -> list[Side]:
        """The states at the horizon. An irrational one may lie in any step that ends past its lower bound."""
        return hull([self._at_horizon(step) for step in steps if step.end.time >= self._system.earliest_horizon])

    def _at_horizon(self, step: Step) -> list[Side]:
        size, times = self._system.size, (step.end.time, step.end.time)
        only_at_end = step.end.time == self._system.earliest_horizon
        if not isinstance(step, FlowStep):
            return list(row(times, step.end.box() if only_at_end else step.box[:size]).states)
        piece = Piece.whole(step, self._features)
        if only_at_end:
            piece = piece.last()
        else:  # close in on the times between which the horizon lies
            for _ in range(_DOUBLE_BITS):
                if sum(piece.times()) <= 2 * self._system.earliest_horizon:
                    piece = piece.halves(0)[1]
        grains = [(high - low) / _GRAIN**2 for low, high in row(times, piece_box(piece)[:size]).states]
        return self._box(piece, grains, _FINAL_TIGHTENINGS)

    def _slices(self, step: FlowStep) -> list[Piece]:
        linear = step.discrepancy.transport.linear
        plain = self._tolerance is None and linear.nrows() * linear.ncols() > _MOST_LINEAR_TERMS
        pieces = [Piece.whole(step, self._features, plain)]
        while 2 * step.reference.half * _ROWS_PER_HORIZON > self._system.horizon * len(pieces):
            pieces = [half for piece in pieces for half in piece.halves(0)]
        return pieces

    def _box(self, piece: Piece, grains: Sequence[fmpq], budget: int) -> list[Side]:
        if self._tolerance is None:
            return self._tightener.box(piece, grains, budget)
        return self._tightener.box(piece, [rational(self._tolerance) / 2] * len(grains), None)


def _slow_pieces(piece: Piece, grains: Sequence[fmpq], halvings: int) -> list[Piece]:
    """Halves the piece in time while some state moves by more than a few grains."""
    if halvings > 0 and any(found and abs(found[0][0]) > grain for found, grain in zip(piece.linearised, grains)):
        return [part for half in piece.halves(0) for part in _slow_pieces(half, grains, halvings - 1)]
    return [piece]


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
            rows += cutter.rows(list(replay_cell(system, initial, cells[path], record, None)))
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
