"""Follows one exact start with the validated integrator, and finds a time at which it is proved unsafe."""

from __future__ import annotations

from collections import deque
from copy import copy
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from flint import arb, ctx, fmpq

from intervals import exact
from intervals.exact import decimal_down, rational
from intervals.interval import Box, Interval
from rigorous.model.constants import bounds
from rigorous.proof.discrepancy import SimulationGuess
from rigorous.proof.failure import FAILURES
from rigorous.proof.integrator import Segment
from rigorous.proof.records import WitnessRecord
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet
from rigorous.proof.witness import Start, Trajectory
from rigorous.search.deadline import Deadline
from rigorous.search.simulation import follow

_RUNGS = ((53, 26), (64, 50), (128, 110), (256, 236), (512, 490))  # precision, and bits of tolerance
_DOUBTS = 4  # times at which the enclosure straddles the unsafe set's edge, before a pass stops halving


class Pursuit(NamedTuple):
    """The witness, if one was proved; and the times that the last pass reached, with its states at the last."""

    witness: WitnessRecord | None
    times: list[float]
    states: list[float]


def pursue(
    system: System, start: Start, until: float, deadline: Deadline, precision: int | None, rungs: int, steps: int | None
) -> Pursuit:
    """Up to about `until`, in at most `steps` steps. While the answer is in doubt it tightens, `rungs` times in all."""
    last = _last_time(system, until)
    for own_precision, bits in _RUNGS[:rungs]:
        with exact.precision(precision or own_precision):
            attempt = _Pass(system, start, deadline)
            witness = attempt.run(last, fmpq(1, 1 << bits), steps)
        if witness or not attempt.doubts or (precision and bits >= precision):
            break
    return Pursuit(witness, attempt.times, attempt.states)


def shortest_decimal(low: fmpq, high: fmpq) -> fmpq:
    """One with the fewest digits in [low, high], where low < high."""
    unit = fmpq(10) ** len(str(high.ceil()))
    while (found := (high / unit).floor() * unit) < low:
        unit /= 10
    return found


def _last_time(system: System, until: float) -> fmpq:
    horizon = rational(bounds(system.problem.horizon)[0])
    if 0 < until < 0.99 * float(horizon):
        return shortest_decimal(rational(until), rational(until * 1.01))
    return horizon if system.horizon_is_exact else rational(Fraction(decimal_down(horizon, 30)))


class _Pass:
    """At one precision and tolerance. `doubts` counts the signs that tighter ones may help."""

    def __init__(self, system: System, start: Start, deadline: Deadline):
        self._system, self._start, self._deadline = system, start, deadline
        self._unsafe = UnsafeSet(system)
        self._steps: list[SimulationGuess] = []
        self.doubts = 0
        self.times: list[float] = []
        self.states: list[float] = []

    def run(self, last: fmpq, tolerance: fmpq, steps: int | None) -> WitnessRecord | None:
        try:
            self._trajectory = trajectory = Trajectory(self._system, self._start)
        except FAILURES:
            return None
        witness = self._concluded([]) if self._may_be_unsafe(trajectory.observed()) else None
        try:
            for time, guess, segment in islice(
                follow(trajectory, last, tolerance, self._deadline), 0 if witness else steps
            ):
                self.times.append(float(time))
                witness = self._within(segment)
                if witness:
                    break
                self._steps.append(guess)
        except FAILURES:
            balls = trajectory.simulation.balls
            self.doubts += any(ball.rad() * 1000 > 1 + abs(ball.mid()) for ball in balls)
        self.times.append(float(trajectory.time))
        self.states = list(map(float, trajectory.simulation.balls))
        return witness

    def _within(self, segment: Segment) -> WitnessRecord | None:
        """Halves the parts of the step that are not proved safe, and tries a short time in each."""
        now, end = self._trajectory.time, self._trajectory.time + segment.duration
        waiting = deque([(now, end)])
        for _ in range(8 * ctx.prec):
            if not waiting:
                break
            self._deadline.check()
            low, high = waiting.popleft()
            box = self._observed(segment.over(low - now, high - now), Interval.between(low, high))
            if not self._may_be_unsafe(box):
                continue
            middle = shortest_decimal((3 * low + high) / 4, (low + 3 * high) / 4)
            for time in (middle, end) if high - low == segment.duration else (middle,):
                if witness := self._at(segment, time):
                    return witness
            if self.doubts < _DOUBTS:
                waiting += [(low, middle), (middle, high)]
        return None

    def _at(self, segment: Segment, time: fmpq) -> WitnessRecord | None:
        elapsed = time - self._trajectory.time
        box = self._observed(list(map(Interval.around, segment.at(elapsed))), Interval.around(arb(time)))
        if not self._may_be_unsafe(box) or (self.doubts >= _DOUBTS and not self._unsafe.holds(box)):
            return None
        witness = self._concluded([SimulationGuess(elapsed, segment.order)])
        self.doubts += witness is None
        return witness

    def _observed(self, states: Box, time: Interval) -> Box:
        return [*states, *map(Interval.around, self._trajectory.parameters), time]

    def _may_be_unsafe(self, box: Box) -> bool:
        return self._unsafe.box_margin(box) is None

    def _concluded(self, last_steps: list[SimulationGuess]) -> WitnessRecord | None:
        branch = copy(self._trajectory)
        try:
            for guess in last_steps:
                branch.attempt(*guess)
                branch.take()
            branch.conclude()
        except FAILURES:
            return None
        return WitnessRecord(ctx.prec, self._start, [*self._steps, *last_steps])
