"""Chooses how to halve a piece of a step that may meet the unsafe set, and when to stop."""

from __future__ import annotations

from math import inf

from flint import arb

from intervals.interval import Interval
from intervals.patch import Patch
from intervals.polynomial import coefficient_sum
from rigorous.model.condition import Condition, Inequality
from rigorous.model.expression import ordered
from rigorous.proof.cover import MAX_HALVINGS
from rigorous.proof.failure import Unproved
from rigorous.proof.piece import Piece
from rigorous.proof.system import Side
from rigorous.proof.unsafe import Depths, UnsafeSet, holds, margin
from rigorous.search.deadline import Deadline

_DIVES = (6, 40, 160)  # after this many halvings
_DEEPEST = 150


class Obstructed(Unproved):
    """No more halving will clear `piece`. `inside`: the reference itself is unsafe there."""

    def __init__(self, piece: Piece, inside: bool):
        super().__init__("the tube is not proved to miss the unsafe set")
        self.piece, self.inside = piece, inside


def masses(patch: Patch, linear_weight: float) -> list[float]:
    """For each variable, the share of the patch's overestimate that halving it would attack."""
    slopes = [patch.integers.derivative(k) for k in range(patch.integers.context().nvars())]
    origin = (0,) * len(slopes)
    sums = [(coefficient_sum(slope), abs(slope[origin])) for slope in slopes]
    total = sum(whole for whole, _ in sums) or 1
    return [float(arb(whole - linear) / total + linear_weight * arb(linear) / total) for whole, linear in sums]


class Subdivider:
    """A chooser for one step. `axes` records its answers, by the path of the piece."""

    def __init__(self, unsafe: UnsafeSet, budget: int, deadline: Deadline):
        self._unsafe, self._budget, self._deadline = unsafe, budget, deadline
        self.axes: dict[str, int] = {}

    def __call__(self, piece: Piece) -> int:
        self._deadline.check()
        if not self.axes:
            self._whole = piece
        if len(self.axes) >= self._budget:
            raise Obstructed(piece, inside=False)
        if len(self.axes) in _DIVES:
            self._dive(self._whole if len(self.axes) == _DIVES[0] else piece)
        self.axes[piece.path] = self._choose(piece)
        return self.axes[piece.path]

    def _dive(self, piece: Piece) -> None:
        """Follows the half that is deepest in the unsafe set. The kernel's order would creep up to its edge instead."""
        unsafe = self._unsafe
        for _ in range(_DEEPEST):
            self._deadline.check()
            halves = [(half, unsafe.depths(half.ranges())) for half in piece.halves(self._choose(piece))]
            halves = [(half, depths) for half, depths in halves if margin(unsafe.condition, depths) is None]
            if not halves:
                return
            piece, _ = max(halves, key=lambda found: _deepest(unsafe.condition, found[1]))
        raise Obstructed(piece, inside=False)

    def _choose(self, piece: Piece) -> int:
        unsafe, initial = self._unsafe, piece.step.start.pipe.initial
        centres = [patch and patch.at_centre() for patch in piece.patches]

        def clear_at_centre(span: Side) -> bool:
            blurred = [centre and centre.widened(error) for centre, error in zip(centres, piece.errors.during(span))]
            return margin(unsafe.condition, unsafe.depths(blurred)) is not None

        if len(self.axes) >= self._budget or len(piece.path) >= MAX_HALVINGS:
            raise Obstructed(piece, inside=False)
        middle = piece.cell._replace(sides=tuple((x, x) for x in piece.cell.centre()))
        if not (initial.misses(middle) or clear_at_centre(piece.span)):
            instant = (piece.span[0] + piece.span[1]) / 2
            if clear_at_centre((instant, instant)):
                return 0
            sharp = [centre and Interval.around(centre.ball().mid()) for centre in centres]
            raise Obstructed(piece, holds(unsafe.condition, unsafe.depths(sharp)))
        undecided, joint = _undecided(unsafe.condition, unsafe.depths(piece.ranges()))
        depths = [unsafe.depth_of[inequality.depth] for inequality in undecided]
        tracked = dict(zip(unsafe.tracked, piece.patches))
        left = {
            node: now / (whole or 1) for node, now, whole in zip(tracked, _variations(piece), _variations(self._whole))
        }
        # A linear function's extreme over a box is found exactly, unless it must be combined with another's.
        exact = not joint and all(tracked.get(depth) for depth in depths)
        weight = 1.0 if not exact else 0.1 if initial.radius else 1e-6
        scores = [0.0] * (len(initial.axes) + 1)
        for node in depths if exact else ordered(depths):
            if patch := tracked.get(node):
                scores = [a + b * left[node] for a, b in zip(scores, masses(patch, weight))]
        return scores.index(max(scores))


def _variations(piece: Piece) -> list[float]:
    """By how much each feature varies over the piece."""
    return [float(sum(map(abs, found[0]), found[1].hi - found[1].lo)) if found else 0 for found in piece.linearised]


def _deepest(condition: Condition, depths: Depths) -> float:
    if isinstance(condition, Inequality):
        depth = depths[condition.depth]
        return float(depth.hi) if depth else inf
    return (min if condition.kind == "and" else max)(_deepest(part, depths) for part in condition.parts)


def _undecided(condition: Condition, depths: Depths) -> tuple[list[Inequality], bool]:
    """The inequalities that keep the condition from being refuted, and whether some must be refuted jointly."""
    if margin(condition, depths) is not None or holds(condition, depths):
        return [], False
    if isinstance(condition, Inequality):
        return [condition], False
    parts = [_undecided(part, depths) for part in condition.parts]
    joint = any(joint for _, joint in parts) or (condition.kind == "and" and sum(bool(f) for f, _ in parts) > 1)
    return [inequality for found, _ in parts for inequality in found], joint
