"""Boxes around a step's enclosure, for people and other tools."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from intervals.exact import lower, upper
from intervals.interval import Interval
from rigorous.proof.piece import Piece
from rigorous.proof.system import Side


class Row(NamedTuple):
    """One box of a tube, with exact bounds."""

    time: Side
    states: Sequence[Side]


def row(time: Side, box: Sequence[Interval]) -> Row:
    return Row(time, [(lower(side.lo), upper(side.hi)) for side in box])


def piece_box(piece: Piece) -> list[Interval]:
    """The states, parameters and time over a piece whose features are the states."""
    step, size = piece.step, len(piece.patches)
    states = [found.meet(side) if found else side for found, side in zip(piece.ranges(), step.box)]
    return [*states, *step.box[size:-1], Interval.between(*piece.times())]


def hull(rows: Sequence[Sequence[Side]]) -> list[tuple[fmpq, fmpq]]:
    return [(min(low for low, _ in sides), max(high for _, high in sides)) for sides in zip(*rows)]
