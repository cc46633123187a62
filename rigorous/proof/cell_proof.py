"""The proof for one cell: steps that follow one another up to the horizon, each clear of the target."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from flint import fmpq

from intervals.interval import Box
from rigorous.proof.cover import ProvedCell, least
from rigorous.proof.discrepancy import BloatState, BloatStep
from rigorous.proof.failure import Unproved
from rigorous.proof.flowpipe import FlowState, FlowStep
from rigorous.proof.piece import Feature, Piece

State = FlowState | BloatState
Step = FlowStep | BloatStep
Chooser = Callable[[Piece], int]
"""Guesses the axis along which to halve a piece that may meet the target, or raises Unproved."""


class Target(Protocol):
    """What the solutions must stay clear of. A margin is None unless clearance is proved."""

    @property
    def features(self) -> list[Feature]: ...
    def box_margin(self, box: Box) -> fmpq | None: ...
    def piece_margin(self, piece: Piece) -> fmpq | None: ...


class CellProof:
    """Without a target it proves only that the solutions exist and are enclosed."""

    def __init__(self, start: State, horizon: fmpq, target: Target | None):
        self.state, self._horizon, self._target = start, horizon, target
        self._margin: fmpq | None = None
        self._begun = False

    @property
    def finished(self) -> bool:
        return self._begun and bool(self.state.time >= self._horizon)

    def accept(self, step: Step, choose: Chooser) -> None:
        """Raises Unproved, and changes nothing, unless the step is the next one and is clear of the target."""
        if step.start is not self.state:
            raise Unproved("the step does not start where the last one ended")
        if self._target:
            self._margin = least(self._margin, _clearance(self._target, step, choose))
        self.state, self._begun = step.end, True

    def conclude(self) -> ProvedCell:
        if not self.finished:
            raise Unproved("the steps stop short of the horizon")
        return ProvedCell(self.state.cell, self._margin)


def _clearance(target: Target, step: Step, choose: Chooser) -> fmpq | None:
    margin = target.box_margin(step.box)
    if margin is not None:
        return margin
    if not (isinstance(step, FlowStep) and target.features):
        raise Unproved("the tube is not proved to miss the unsafe set")
    pieces = [Piece.whole(step, target.features)]
    while pieces:
        piece = pieces.pop()
        found = target.piece_margin(piece)
        if found is not None:
            margin = least(margin, found)
            continue
        axis = choose(piece)
        if not 0 <= axis <= step.start.pipe.coordinates:
            raise Unproved("a piece is halved along an axis that the cell does not have")
        pieces += reversed(piece.halves(axis))
    return margin
