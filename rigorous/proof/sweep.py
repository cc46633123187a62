"""Solutions over a range of time, between bounds that are linear in time: tighter than a box at a region's ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from intervals.exact import Undefined, lower, midpoint, rational, upper
from intervals.interval import Interval
from rigorous.proof.piece import Piece
from rigorous.proof.regions import Face, Sides
from rigorous.proof.system import Side


class Band(NamedTuple):
    """At time t, a value lies between start[0] + t rates[0] and start[1] + t rates[1]."""

    start: Side
    rates: Side

    def during(self, times: Side) -> Side:
        (low, high), (slowest, fastest) = self
        return low + slowest * times[slowest < 0], high + fastest * times[fastest > 0]


class Solid:
    """The shape of which nothing is known but its box."""

    def within(self, box: Sides) -> Sides | None:
        return box if all(low <= high for low, high in box) else None

    def satisfies(self, face: Face, box: Sides) -> bool:
        return bool(face.top(box) <= face.limit)


class Sweep(Solid):
    """The solutions of a piece whose features are the states at the positions `axes`."""

    def __init__(self, piece: Piece, axes: Sequence[int]):
        self._piece, self._times, self._axes = piece, piece.times(), axes
        self._bands = [self._combination({feature: fmpq(1)}) for feature in range(len(axes))]
        whole = [self._times, *((lower(piece.step.box[k].lo), upper(piece.step.box[k].hi)) for k in axes)]
        self.box = self.within(whole) or whole
        for bands, axis, rates in zip(self._bands, axes, self._rates_since_start()):
            if rates:  # exact at t = 0, so a tube may touch the initial set
                bands.append(Band(piece.cell.sides[axis], rates))

    def within(self, box: Sides) -> Sides | None:
        sides = [box[0]]
        for (low, high), bands in zip(box[1:], self._bands):
            for band in bands:
                bottom, top = band.during(box[0])
                low, high = max(low, bottom), min(high, top)
            sides.append((low, high))
        return super().within(sides)

    def satisfies(self, face: Face, box: Sides) -> bool:
        pace, *weights = face.weights
        return super().satisfies(face, box) or any(
            Band(start, (slowest + pace, fastest + pace)).during(box[0])[1] <= face.limit
            for start, (slowest, fastest) in self._combination(dict(enumerate(weights)))
        )

    def _combination(self, weights: dict[int, fmpq]) -> list[Band]:
        """The band of a weighted sum of features, if they are smooth."""
        piece, (first, last) = self._piece, self._times
        initial, errors = piece.step.start.pipe.initial, piece.errors.during(piece.span)
        slopes, rests = [arb(0)] * (1 + len(initial.axes)), []
        for feature, weight in weights.items():
            if (found := piece.linearised[feature]) is None:
                return []
            slopes = [total + slope * weight for total, slope in zip(slopes, found[0])]
            rests.append(found[1].widened(errors[feature]))
        # The piece's own time runs from -1 at `first` to 1 at `last`.
        half = (last - first) / 2
        rate = midpoint(slopes[0]) / half if half else fmpq(0)
        rest = Interval.linear(list(weights.values()), rests, fmpq(0)).widened(abs(slopes[0] - rate * half))
        below, above = initial.span(piece.cell, slopes[1:])
        shift = rate * (first + half)
        return [Band((lower(rest.lo - below) - shift, upper(rest.hi + above) - shift), (rate, rate))]

    def _rates_since_start(self) -> list[Side | None]:
        """Bounds on each state's derivative from t = 0 to the piece's end, where there are any."""
        step = self._piece.step
        system = step.start.pipe.system
        rates = [system.rates[axis] for axis in self._axes]
        known = [(rational(rate.value),) * 2 if rate.op == "const" else None for rate in rates]
        if self._times[0]:
            return known
        box = [*step.box, *(Interval.between(*side) for side in system.input_ranges)]
        for axis, side in zip([len(step.box) - 1, *self._axes], self.box):
            box[axis] = Interval.between(*side)
        try:
            field = system.field.enclose(box)
        except Undefined:
            return known
        return [exact or (lower(field[k].lo), upper(field[k].hi)) for exact, k in zip(known, self._axes)]
