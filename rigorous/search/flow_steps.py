"""Steers `auto` through one cell: guesses each step, and tries again until the kernel accepts one."""

from __future__ import annotations

import numpy as np
from flint import arb_mat

from intervals.exact import Undefined
from rigorous.proof.failure import FAILURES, Escaped, Unproved
from rigorous.proof.flowpipe import FlowGuess, FlowState, FlowStep, Pipe, Reference, ReferenceGuess
from rigorous.proof.transport import Discrepancy
from rigorous.search.attempt import Cause, Stuck, short
from rigorous.search.collocation import Collocation, Diverged, rounded
from rigorous.search.deadline import Deadline
from rigorous.search.flow_control import Control
from rigorous.search.gauge import THIN, Gauge, floats
from rigorous.search.jets import Floats


class FlowStepper:
    """Yields validated steps, each from the end of the one before."""

    def __init__(self, pipe: Pipe, effort: int, deadline: Deadline):
        self._system, self._effort, self._deadline = pipe.system, effort, deadline
        self._collocation = Collocation(pipe)
        self._ends = self._collocation.sides[: pipe.system.size]
        self._gauge = Gauge(self._ends)
        self._control = Control(pipe, effort, self._gauge)
        self.start = pipe.start(self._control.degree)
        self._longest = self._defect_rate = 0.0
        self._bending = arb_mat(pipe.system.size, 1)
        self._errors = np.zeros(pipe.system.size)

    @property
    def blame(self) -> Floats:
        """How much each coordinate has fed the error."""
        return self._control.blame

    def advance(self, state: FlowState) -> tuple[FlowGuess, FlowStep]:
        """Raises Stuck when no step from `state` can be validated."""
        control, gauge, detail, too_rough = self._control, self._gauge, "", None
        while True:
            self._deadline.check()
            remaining = self._system.horizon - state.time
            if control.duration < max(1e-13 * float(self._system.horizon), 1e-7 * self._longest):
                raise Stuck(Cause.STALLED, detail)
            duration = remaining if control.duration * 1.1 >= float(remaining) else short(control.duration)
            length = float(duration)
            try:
                sketch = self._collocation.sketch(self._ends, state.time, duration, control.degree, control.order)
                gauge.read(sketch)
                tolerance, time_error = control.tolerance(length), control.time_error(sketch)
                if time_error > 6 * tolerance:
                    control.retreat(length, time_error / tolerance)
                    continue
                curves, ends, bits = rounded(sketch, gauge.units * (tolerance / 2))
                guess = ReferenceGuess(duration, control.degree, control.order, max(bits + 2, 24), curves)
                reference = state.reference(guess)
                defect = gauge(floats(reference.defects))
                rate = defect / (length or 1)
                # A defect that the floats did not foresee may be a feature between the nodes. See if it shrinks.
                unforeseen = defect > 30 * tolerance + gauge(sketch.top()) and rate > 8 * self._defect_rate
                lasting = too_rough and rate > too_rough / 2
                if gauge.begins_thin and defect > THIN * gauge(gauge.scales):  # no width of the set can explain it
                    lasting = False
                if unforeseen and length and not lasting:
                    too_rough, control.duration = rate, length / 2
                    continue
                taken, step = self._enclose(state, reference)
            except (Diverged, *FAILURES) as failure:
                if not length:
                    raise Stuck(Cause.STALLED, str(failure)) from None
                detail = str(failure) if isinstance(failure, Undefined) or not detail else detail
                control.duration = length / 2
                self._require_hope(detail)
                continue
            self._ends, self._defect_rate, self._longest = ends, rate, max(self._longest, length)
            self._bending, self._errors = step.discrepancy.bending, floats(step.end.deviation.half_widths())
            gauge.follow(ends, floats(step.discrepancy.widths))
            if length:
                control.learn(step, sketch, ends)
            if control.crowded:
                self._require_hope("")
            return taken, step

    def _enclose(self, state: FlowState, reference: Reference) -> tuple[FlowGuess, FlowStep]:
        """Guesses S from the tube's width under the last step's bending, and widens it until it holds."""
        gauge, order = self._gauge, self._control.frame_order
        needed = floats(Discrepancy(reference.transport(order), self._bending).widths)
        for attempt in range(5):
            # The bending within a room this far below the spread is lost in the pull.
            room = needed * (1.02 + 0.03 * 2**attempt) + np.minimum(0.1 * np.sqrt(gauge.spreads * needed), needed)
            room += 1e-3 * gauge(needed) * gauge.units + 1e-300
            if not room.max() < 1e300:
                break
            guess = FlowGuess(reference.guess, order, [short(side, 8) for side in room.tolist()])
            try:
                return guess, state.step(guess)
            except Escaped as escaped:
                needed = floats(escaped.widths)
        raise Unproved("no set S holds the tube")

    def is_loose(self) -> bool:
        """The discrepancy is a large part of the tube, and not by the inputs' doing."""
        return not self._system.inputs and self._rivals(self._errors, 0.25 * self._gauge.widest, 10 * THIN)

    def effort_helps(self) -> bool:
        """More effort looks cheaper than a split, which does little among many coordinates, or for a linear model."""
        coordinates = len(self.blame)
        enough = 2 + (coordinates > 4) + (coordinates > 8)
        return self._effort < enough or not self._control.degree or self._gauge.begins_thin

    def _require_hope(self, detail: str) -> None:
        """Once the error rivals the set and shortens the steps, it feeds on itself."""
        gauge = self._gauge
        if self._control.duration < self._longest / 8 and self._rivals(gauge.widths, 0.5 * gauge.spreads, THIN):
            raise Stuck(Cause.WIDE, detail)

    def _rivals(self, errors: Floats, spreads: Floats, share: float) -> bool:
        """The errors exceed the spreads, and that share of the states."""
        gauge = self._gauge
        return self._longest > 0 and gauge(errors) > max(gauge(spreads), share * gauge(gauge.scales))
