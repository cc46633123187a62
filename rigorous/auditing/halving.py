"""Chooses how to halve a piece of a step for which a claim is not yet proved, and when to stop."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq

from intervals.interval import Interval
from rigorous.proof.cover import Cell
from rigorous.proof.failure import Unproved
from rigorous.proof.piece import Piece
from rigorous.proof.rate_claim import RateClaim
from rigorous.proof.regions import Sides
from rigorous.proof.sweep import Solid, Sweep
from rigorous.proof.system import Side
from rigorous.proof.tube import piece_box, row
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.deadline import Deadline
from rigorous.search.subdivision import masses

_PIECES, _PIECES_PER_PART = 400, 24
_DEEPEST = 24  # halvings of a piece along one axis, at effort 0


class Doubt(Unproved):
    """No more halving will prove the claim for the solution from `start` at `time`. It looks `broken` there."""

    def __init__(self, start: Sequence[fmpq], time: fmpq, broken: bool):
        super().__init__("the claim is not proved over the step")
        self.start, self.time, self.broken = start, time, broken


class _Halver:
    """A chooser for one step."""

    def __init__(self, effort: int, deadline: Deadline):
        self._effort, self._deadline = effort, deadline
        self._budget: int | None = None

    def __call__(self, piece: Piece) -> int:
        self._deadline.check()
        if self._budget is None:
            self._budget = (_PIECES + _PIECES_PER_PART * self._parts(piece)) * (self._effort + 1)
        self._budget -= 1
        axis, start = self._choose(piece), piece.step.start
        if axis:
            side = start.pipe.initial.axes[axis - 1]
            share = piece.cell.half_widths()[side] / start.cell.half_widths()[side]
        else:
            share = piece.span[1] - piece.span[0]
        if self._budget < 0 or share * 2 ** (_DEEPEST + 8 * self._effort) < 1:
            raise Doubt(piece.cell.centre(), _middle(piece.times()), broken=False)
        return axis

    def _parts(self, piece: Piece) -> int:
        """How many of the claim's regions or rates the piece meets."""
        raise NotImplementedError

    def _choose(self, piece: Piece) -> int:
        raise NotImplementedError


class TubeHalver(_Halver):
    def __init__(self, claim: TubeClaim, effort: int, deadline: Deadline):
        super().__init__(effort, deadline)
        self._claim = claim

    def _parts(self, piece: Piece) -> int:
        return len(self._claim.union.near(Sweep(piece, self._claim.axes).box))

    def _choose(self, piece: Piece) -> int:
        claim, sweep = self._claim, Sweep(piece, self._claim.axes)
        gap = claim.gap(sweep.box, sweep) or sweep.box
        whole = sweep.within([gap[0], *sweep.box[1:]]) or gap
        # Which way the gap lies from the middle of the piece, in each state.
        sways = [
            float((_middle(part) - _middle(side)) / (side[1] - side[0])) / float(side[1] - side[0])
            if part != side and float(side[1] - side[0])
            else 0.0
            for part, side in zip(gap[1:], whole[1:])
        ]
        if all(piece.linearised) and self._is_blurred_by_time(piece, gap, sways):
            return 0
        regions = claim.union.near([(_middle(gap[0]),) * 2, *whole[1:]])
        # A linear function's extreme over a box is found exactly, unless the piece must be shared among regions.
        shared = len(regions) != 1 or regions[0].faces
        weight = 1.0 if shared else 0.1 if claim.initial.radius else 1e-3
        return _heaviest_axis(piece, [float(bool(sway or shared or not any(sways))) for sway in sways], weight)

    def _is_blurred_by_time(self, piece: Piece, gap: Sides, sways: list[float]) -> bool:
        """Looks at the corner that points to the gap. Raises Doubt if halving cannot bring that inside."""
        claim, (first, last) = self._claim, piece.times()
        linearised = [found for found in piece.linearised if found]
        slopes = np.array([list(map(float, found[0])) for found in linearised])
        corner = np.sign(np.nan_to_num(np.array(sways) @ slopes[:, 1:])).astype(int).tolist()
        start = _point(piece, corner)
        if start is None:
            corner = [0] * len(corner)
            start = _point(piece, corner)
        if start is None:
            return False
        errors = piece.errors.during(piece.span)
        curved = [rest.ball().rad() for _, rest in linearised]
        for share in (1, 63):
            time = gap[0][0] + (gap[0][1] - gap[0][0]) * fmpq(share, 64)
            s = (2 * time - first - last) / (last - first or 1)
            values = [
                sum((slope * k for slope, k in zip(found, [s, *corner])), rest.ball().mid())
                for found, rest in linearised
            ]
            if not claim.union.near(_blurred(time, values, [a + b for a, b in zip(errors, curved)])):
                raise Doubt(start, time, broken=True)
            sharp = all(bend <= error / 2 for bend, error, sway in zip(curved, errors, sways) if sway or not any(sways))
            if sharp and first and claim.gap(_blurred(time, values, errors), Solid()):
                instant = _middle(piece.span)
                if not claim.gap(_blurred(time, values, piece.errors.during((instant, instant))), Solid()):
                    return True
                raise Doubt(
                    start, time, broken=bool(claim.gap(_blurred(time, values, [arb(0)] * len(values)), Solid()))
                )
        return False


class RateHalver(_Halver):
    def __init__(self, claim: RateClaim, effort: int, deadline: Deadline):
        super().__init__(effort, deadline)
        self._claim = claim

    def _parts(self, piece: Piece) -> int:
        return len(self._claim.exponent.parts(piece.times()))

    def _choose(self, piece: Piece) -> int:
        start, time = _point(piece, ()), _middle(piece.times())
        centres = [patch.at_centre() for patch in piece.patches if patch]
        if start and len(centres) == len(piece.patches):
            given = [Interval.between(x, x) for x in (*start[len(centres) :], time)]

            def holds(blurs: Sequence[arb]) -> bool:
                states = [centre.widened(blur) for centre, blur in zip(centres, blurs)]
                return self._claim.box_margin([*states, *given]) is not None

            if not holds(piece.errors.during(piece.span)):
                instant = _middle(piece.span)
                if holds(piece.errors.during((instant, instant))):
                    return 0
                raise Doubt(start, time, broken=not holds([arb(0)] * len(centres)))
        # Blame each state, parameter and the time by what would be gained if it had no width.
        box = piece_box(piece)
        whole = self._claim.shortfall(box)
        thinned = ([*box[:k], Interval.around(side.ball().mid()), *box[k + 1 :]] for k, side in enumerate(box))
        gains = np.nan_to_num([float(whole - self._claim.shortfall(each)) for each in thinned], posinf=1).clip(0)
        gains += 1e-3 * (gains.max() or 1)
        size = len(piece.patches)
        direct = [gains[-1], *(gains[axis] * (axis >= size) for axis in self._claim.initial.axes)]
        return _heaviest_axis(piece, gains.tolist(), 1.0, direct)


def _middle(side: Side) -> fmpq:
    return (side[0] + side[1]) / 2


def _point(piece: Piece, corner: Sequence[int]) -> list[fmpq] | None:
    """The states and parameters at these coordinates of the piece, if they are in the initial set."""
    initial, point, halves = piece.step.start.pipe.initial, piece.cell.centre(), piece.cell.half_widths()
    for axis, sign in zip(initial.axes, corner):
        point[axis] += sign * halves[axis]
    return None if initial.misses(Cell("", tuple((x, x) for x in point))) else point


def _blurred(time: fmpq, values: Sequence[arb], blurs: Sequence[arb]) -> Sides:
    box = row((time, time), [Interval.around(value).widened(blur) for value, blur in zip(values, blurs)])
    return [box.time, *box.states]


def _heaviest_axis(piece: Piece, weights: Sequence[float], linear_weight: float, direct: Sequence[float] = ()) -> int:
    """Each feature shares its weight among the axes. `direct` is what the axes weigh by themselves."""
    scores = np.array(direct or [0.0] * (1 + piece.step.start.pipe.coordinates))
    for weight, patch in zip(weights, piece.patches):
        if weight and patch:
            scores += weight * np.array(masses(patch, linear_weight))
    return int(scores.argmax())
