"""A tight box around a piece whose features are the states, by branch and bound on their polynomials."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from flint import arb, fmpq

from intervals.exact import epsilon, upper
from rigorous.proof.piece import Piece
from rigorous.proof.system import Side
from rigorous.proof.tube import hull, piece_box, row
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.deadline import Deadline
from rigorous.search.subdivision import masses

_CLEARING_PIECES = 48
_ROUNDINGS = 4  # 2^4 units in the last place allow for the rounding of a bound


class _Part(NamedTuple):
    """`excess` is how much of each side's overestimate further halving can remove."""

    piece: Piece
    sides: Sequence[Side]
    excess: Sequence[fmpq]
    clear: bool


def blur(piece: Piece) -> float:
    """How far the piece's box may reach past the solutions, in any state, however often it is halved."""
    return max(
        float(2 * (error + patch.radius) + epsilon(_ROUNDINGS) * side.magnitude() if patch else side.hi - side.lo)
        for patch, error, side in zip(piece.patches, piece.errors.during(piece.span), piece.step.box)
    )


class Tightener:
    """With `unsafe`, it also tries to cut the parts small enough that their boxes miss the unsafe set."""

    def __init__(self, unsafe: UnsafeSet | None, deadline: Deadline):
        self._unsafe, self._deadline = unsafe, deadline

    def box(self, piece: Piece, goals: Sequence[fmpq], budget: int | None) -> list[Side]:
        """Each side is within its goal of the polynomials' range, unless that takes over `budget` halvings."""
        parts = [self._part(piece)]
        inner = _attained(parts[0])
        clearing = _CLEARING_PIECES
        for spent in count():
            self._deadline.check()
            loose = _loosest(parts, inner, goals) if budget is None or spent < budget else None
            if loose:
                index, state = loose
                axis = _axis(parts[index].piece, [state], 0)
            elif self._unsafe and clearing and not all(part.clear for part in parts):
                index, clearing = [part.clear for part in parts].index(False), clearing - 1
                axis = _axis(parts[index].piece, self._unsafe.states_read, 0.1)
            else:
                break
            halves = list(map(self._part, parts.pop(index).piece.halves(axis)))
            inner = hull([inner, *map(_attained, halves)])
            parts += halves
        return hull([part.sides for part in parts])

    def _part(self, piece: Piece) -> _Part:
        box = piece_box(piece)
        excess = [
            upper(found[1].hi - found[1].lo - 2 * patch.radius if found and patch else arb(0))
            for found, patch in zip(piece.linearised, piece.patches)
        ]
        clear = not self._unsafe or self._unsafe.box_margin(box) is not None
        return _Part(piece, row(piece.times(), box[: len(excess)]).states, excess, clear)


def _attained(part: _Part) -> list[Side]:
    """The polynomials go at least this low, and this high. The two may be in either order."""
    return [(low + excess, high - excess) for (low, high), excess in zip(part.sides, part.excess)]


def _loosest(parts: Sequence[_Part], inner: Sequence[Side], goals: Sequence[fmpq]) -> tuple[int, int] | None:
    """The part and the state that reach furthest past `inner`, if that is by more than the goal."""
    reaches = [
        (max(least - low, high - most) / goal, index, state)
        for index, part in enumerate(parts)
        for state, ((low, high), (least, most), goal) in enumerate(zip(part.sides, inner, goals))
        if goal > 0
    ]
    worst = max(reaches, default=None)
    return worst[1:] if worst and worst[0] > 1 else None


def _axis(piece: Piece, states: Sequence[int], linear_weight: float) -> int:
    patches = [patch for state in states if (patch := piece.patches[state])]
    scores = [sum(column) for column in zip(*(masses(patch, linear_weight) for patch in patches))] or [1.0]
    return scores.index(max(scores))
