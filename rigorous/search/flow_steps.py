"""Steers `auto` through one cell: the length, degree, order, frame and room of each step."""

from __future__ import annotations

import os
from collections.abc import Sequence
from math import ceil, comb, log, log2, log10

import numpy as np
from flint import arb, arb_mat

from intervals.exact import Undefined
from intervals.matrix import entries
from rigorous.proof.failure import FAILURES, Escaped, Unproved
from rigorous.proof.flowpipe import FlowGuess, FlowState, FlowStep, Pipe, Reference, ReferenceGuess
from rigorous.proof.transport import Discrepancy
from rigorous.search.attempt import Cause, Stuck, short
from rigorous.search.collocation import Collocation, Diverged, Sketch, rounded
from rigorous.search.deadline import Deadline
from rigorous.search.jets import Floats

K = lambda name, default: float(os.environ.get(name, default))
_MAX_DEGREE, _MAX_ORDER, _MAX_FRAME_ORDER = 10, 14, 24
_GAIN, _ACC, _ORD, _TT, _PULL = K("GAIN", 0.1), K("ACC", 1e-4), K("ORD", 0), K("TT", 0.3), K("PULL", 0.1)
_BUDGET, _GROW, _STRETCH = K("BUDGET", 700), K("GROW", 4), K("STRETCH", 12)


def degree_limit(coordinates: int, effort: int) -> int:
    """The highest degree whose products fit this effort's budget of pairs of monomials."""
    degree = 1
    while degree < _MAX_DEGREE and comb(2 * coordinates + degree + 1, degree + 1) <= _BUDGET * _GROW**effort:
        degree += 1
    return degree


def _floats(balls: Sequence[arb]) -> Floats:
    return np.array(list(map(float, balls)))


def _total(vector: arb_mat) -> float:
    return sum(map(float, entries(vector)))


def _growth(matrix: arb_mat, vector: arb_mat) -> float:
    """Estimates the spectral radius of a non-negative matrix."""
    first = matrix * vector
    last = matrix * (matrix * first)
    return float((_total(last) / (_total(first) + 1e-300)) ** 0.5)


class FlowStepper:
    """Yields validated steps. The caller says which were accepted by passing their end to `advance`."""

    def __init__(self, pipe: Pipe, effort: int, deadline: Deadline):
        system = pipe.system
        self._pipe, self._deadline, self._collocation = pipe, deadline, Collocation(pipe)
        linear = not system.parameters and all(j >= system.size for _, j in system.state_jacobian.places)
        self.degree_limit = 0 if linear or not pipe.coordinates else degree_limit(pipe.coordinates, effort)
        self._degree = self.degree_limit
        self.start = pipe.start(self._degree)
        self._ends = self._collocation.sides[: system.size]
        self._accuracy = _ACC * 0.03**effort
        self._stretch_limit = 1 + 0.5 ** (effort + 1) if system.inputs else _STRETCH
        self._horizon = float(system.horizon)
        self._duration = self._horizon / 64
        self._longest = 0.0
        self._order, self._frame_order = 6, 4
        self._first_spread = self.spread = float(abs(self._ends[:, 1:]).sum(axis=1).max())
        self._magnitude = float(abs(self._ends[:, 0]).max()) or 1e-6
        self.widths = np.zeros(system.size)
        self._unavoidable_rate = 0.0  # defect per unit of time that the degree or the error's own growth causes anyway
        self._defect_rate = 0.0
        self.blame = np.zeros(pipe.coordinates)
        self.log = []
        self._bending = arb_mat(system.size, 1)
        self._effort, self.error, self._widest_spread = effort, 0.0, self.spread

    def advance(self, state: FlowState) -> tuple[FlowGuess, FlowStep]:
        """Raises Stuck when no step from `state` can be validated."""
        detail, too_rough = "", None
        while True:
            self._deadline.check()
            remaining = self._pipe.system.horizon - state.time
            if self._duration < 1e-13 * self._horizon or self._duration < 1e-7 * self._longest:
                raise Stuck(Cause.STALLED, detail)
            duration = remaining if self._duration * 1.1 >= float(remaining) else short(self._duration)
            try:
                sketch = self._collocation.sketch(self._ends, state.time, duration, self._degree, self._order)
                tolerance, time_error = self._tolerance(sketch, float(duration)), _time_error(sketch)
                if time_error > 6 * tolerance:
                    self._duration = float(duration) * max(0.2, 0.9 * (tolerance / time_error) ** (1 / self._order))
                    continue
                curves, ends, bits = rounded(sketch, tolerance / 2)
                reference = state.reference(
                    ReferenceGuess(duration, self._degree, self._order, max(bits + 2, 24), curves)
                )
                defect = max(map(float, reference.defects))
                rate = defect / (float(duration) or 1)
                # A defect that the floats did not foresee may be a feature between the nodes. See if it shrinks.
                if (
                    defect > 30 * tolerance + _top_mass(sketch)
                    and rate > 8 * self._defect_rate
                    and not (too_rough and rate > too_rough / 2)
                    and duration
                ):
                    too_rough, self._duration = rate, float(duration) / 2
                    continue
                guess, step = self._enclose(state, reference, sketch)
            except (Diverged, *FAILURES) as failure:
                if not duration:
                    raise Stuck(Cause.STALLED, str(failure)) from None
                detail = str(failure) if isinstance(failure, Undefined) or not detail else detail
                self._duration = float(duration) / 2
                self._require_hope(self._duration, detail)
                continue
            self._ends, self._defect_rate = ends, rate
            if duration:
                self._adapt(step, sketch, tolerance, time_error, defect)
            return guess, step

    def _tolerance(self, sketch: Sketch, duration: float) -> float:
        """The defect, in the step's own time, that is not worth avoiding."""
        magnitude = max(self._magnitude, abs(sketch.curves[:, 0, 0]).max())
        size = max(self.spread, 0.1 * self._first_spread, 1e-4 * magnitude, self.widths.max())
        wanted = self._accuracy * size * duration / (self._horizon or 1)
        return float(max(wanted, self._unavoidable_rate * duration, 3e-16 * magnitude))

    def _enclose(self, state: FlowState, reference: Reference, sketch: Sketch) -> tuple[FlowGuess, FlowStep]:
        """Guesses S from the tube's width without the field's bending, and widens it until it holds."""
        transport = reference.transport(self._frame_order)
        needed = _floats(Discrepancy(transport, self._bending).widths)
        spreads = abs(sketch.curves[:, :, 1:]).sum(axis=(1, 2))
        for attempt in range(5):
            # The bending of a room this far below the spread is lost in the pull.
            room = needed * (1.02 + 0.03 * 2**attempt) + np.minimum(0.1 * np.sqrt(spreads * needed), needed)
            room += 1e-3 * needed.max() + 1e-300
            if not room.max() < 1e300:
                break
            guess = FlowGuess(reference.guess, self._frame_order, [short(r, 8) for r in room.tolist()])
            try:
                return guess, state.step(guess)
            except Escaped as escaped:
                needed = _floats(escaped.widths)
        raise Unproved("no set S holds the tube")

    def _adapt(self, step: FlowStep, sketch: Sketch, tolerance: float, time_error: float, defect: float) -> None:
        transport, duration = step.discrepancy.transport, float(step.reference.guess.duration)
        self._longest = max(self._longest, duration)
        self._bending = step.discrepancy.bending
        self.widths = _floats(step.discrepancy.widths)
        self.spread = float(abs(self._ends[:, 1:]).sum(axis=1).max())
        self._magnitude = max(float(abs(self._ends[:, 0]).max()), self._magnitude / 2, 1e-280)
        self._widest_spread = max(self._widest_spread, self.spread)
        self.error = max(map(float, entries(step.end.deviation.half_widths())))
        pulled, framed = (max(map(float, entries(v))) for v in (transport.from_pull + self._bending, transport.from_frame))
        truncated = defect > 2 * tolerance + 6 * time_error
        self._adapt_degree(sketch, tolerance, truncated)
        at_limit = self._degree == self.degree_limit
        self._unavoidable_rate = (
            max(_PULL * pulled, _TT * max(defect - tolerance - 6 * time_error, 0) * at_limit) / duration
        )

        frame = transport.frame
        mismatch = _growth(frame.mismatch, step.discrepancy.disturbance)
        allowed = (
            0.2 * (pulled + max(defect, tolerance))
            + 1e-3 * self.widths.max() * bool(self._pipe.system.inputs) * duration / self._horizon
        )
        if framed > allowed or mismatch > 0.02:
            self._frame_order = min(self._frame_order + 1 + (framed > 30 * allowed), _MAX_FRAME_ORDER)
        elif framed < allowed / 20 and mismatch < 0.002:
            self._frame_order = max(self._frame_order - 1, int(K('FO', 3)))

        gain = _growth(transport.gain, step.discrepancy.disturbance)
        stretch = _growth(frame.flow_size, step.discrepancy.disturbance)
        by_gain = (_GAIN * K('GE', 0.6) ** self._effort / (gain * (gain + log(max(stretch, 1))) + 1e-9)) ** 0.4
        by_stretch = log2(self._stretch_limit) / max(log2(max(stretch, 1)), 1e-9)
        by_error = min(by_gain, by_stretch, 1 if framed > 3 * allowed and self._frame_order < _MAX_FRAME_ORDER else 2)
        by_time = 0.95 * (tolerance / (time_error + 1e-300)) ** (1 / self._order)
        best_order = min(_MAX_ORDER, max(4, ceil(_ORD + log10(max(self._magnitude, self.spread) / tolerance))))
        if by_time < by_error and self._order < best_order:
            self._order, by_time = self._order + 1, by_time * 1.1
        elif self._order > 4 and (by_time > 1.6 * by_error or self._order > best_order + 1):
            self._order, by_time = self._order - 1, by_time / 1.3
        factor = min(by_error, by_time)
        self._duration = (
            duration
            if 0.95 < factor < 1.15 and not self._pipe.system.state_jacobian.places
            else duration * max(factor, 0.3) * 1.03
        )
        self._assign_blame(sketch, defect, pulled)
        self.log.append(
            (
                float(step.end.time),
                duration,
                step.reference.guess.degree,
                step.reference.guess.order,
                self._frame_order,
                self.spread,
                self.widths.max(),
                tolerance,
                time_error,
                defect,
                pulled,
                framed,
                gain,
                stretch,
            )
        )
        if by_gain < 1:
            self._require_hope(self._duration, "")

    def _adapt_degree(self, sketch: Sketch, tolerance: float, truncated: bool) -> None:
        if truncated:
            self._degree = min(self._degree + 1, self.degree_limit)
        elif self._degree > 1:
            top = slice(sketch.basis.ends[-2], None)
            growing, gathered = abs(sketch.slopes[:, :, top]).sum(axis=(1, 2)), abs(self._ends[:, top]).sum(axis=1)
            if growing.max() < tolerance / 2 and gathered.max() < tolerance + 0.03 * self.widths.max():
                self._degree -= 1

    def _assign_blame(self, sketch: Sketch, defect: float, pulled: float) -> None:
        """Shares the step's relative growth of the error among the coordinates of the highest terms."""
        basis = sketch.basis
        if basis.degree:
            top = slice(basis.ends[-2], None)
            masses = abs(sketch.slopes[:, :, top]).sum(axis=(0, 1)) @ basis.powers[top]
            self.blame += masses / (masses.sum() + 1e-300) * (defect + pulled) / (self.widths.max() + 1e-300)

    def is_loose(self) -> bool:
        """The discrepancy is a large part of the tube, and not by the inputs' doing."""
        return not self._pipe.system.inputs and self.error > max(0.25 * self._widest_spread, 1e-3 * self._magnitude)

    def effort_helps(self) -> bool:
        return self._effort < K("TOP", 1)

    def _require_hope(self, duration: float, detail: str) -> None:
        """Once the error rivals the set and shortens the steps, it feeds on itself."""
        if self.widths.max() > max(0.5 * self.spread, 1e-4 * self._magnitude) and duration < self._longest / 8:
            raise Stuck(Cause.WIDE, detail)


def _top_mass(sketch: Sketch) -> float:
    """The slope's terms of the highest degree: more than what the cut at that degree leaves out."""
    return float(abs(sketch.slopes[:, :, sketch.basis.ends[-2] :]).sum(axis=(1, 2)).max()) if sketch.basis.degree else 0


def _time_error(sketch: Sketch) -> float:
    """Extrapolates the decay of the slope's Chebyshev coefficients to the first one left out."""
    *_, a, b, c, d = abs(sketch.slopes).sum(axis=2).max(axis=0).tolist()
    decay = min(1.0, ((c + d) / (a + b + 1e-300)) ** 0.5)
    return float(max(d * decay, c * decay * decay))
