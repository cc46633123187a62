"""Encloses one trajectory, as tightly as asked."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import ctx, fmpq

from intervals import exact
from intervals.exact import decimal_down, decimal_up, lower, rational, upper
from intervals.interval import Box
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError, brief, suggestion
from rigorous.model.expression import Expr, linear
from rigorous.model.limits import MAX_PRECISION
from rigorous.model.problem import Problem, Range
from rigorous.proof.discrepancy import SimulationGuess
from rigorous.proof.failure import FAILURES
from rigorous.proof.integrator import Segment
from rigorous.proof.system import Side, System
from rigorous.proof.witness import Start, Trajectory
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.outcome import Row
from rigorous.search.taylor_steps import Tolerance, log_size, validated_step, with_hindsight

_DOUBLE = 53
_GUARD_BITS = 16  # between the local tolerance and a precision of our own choice
_MAX_BITS = MAX_PRECISION - _GUARD_BITS
_READABLE_BITS = 20  # of the final states that we aim for when neither precision nor tolerance is given


class SimulationOutcome(NamedTuple):
    """`reason` says why `final`, the states at the horizon, is missing or wider than the tolerance."""

    tube: list[Row]
    final: list[Side] | None
    reason: str | None
    start: Start
    precision: int


def follow(
    trajectory: Trajectory, until: fmpq, tolerance: Tolerance, deadline: Deadline
) -> Iterator[tuple[fmpq, SimulationGuess, Segment]]:
    """Yields (start time, guess, segment) up to `until`. A step is taken when the caller asks for the next.

    Steps end at the inputs' switches. Raises Unproved or Undefined where the solution cannot be followed.
    """
    segment: Segment
    previous = None

    def attempt(guess: SimulationGuess) -> Segment:
        nonlocal segment
        deadline.check()
        segment = trajectory.attempt(*guess)
        return segment

    while trajectory.time < until:
        switch = trajectory.next_switch
        longest = (until if switch is None else min(until, switch)) - trajectory.time
        guess = validated_step(trajectory.expansion, attempt, tolerance, longest, previous)
        if guess.duration < longest:
            previous = with_hindsight(segment, tolerance)
        yield trajectory.time, guess, segment
        deadline.check()
        trajectory.take()


def simulate(
    problem: Problem,
    start: Mapping[str, Expr],
    precision: int | None,
    tolerance: Fraction | None,
    deadline: Deadline,
) -> SimulationOutcome:
    """From the centre of each range, or the value in `start`. `tolerance` bounds the width of each final state."""
    chosen = _start(problem, start)
    pinned = {name: Range(signal[0][1], signal[0][1]) for name, signal in chosen.inputs.items()}
    parameters = {name: Range(value, value) for name, value in chosen.parameters.items()}
    system = System(problem.replace(parameters=parameters, inputs=pinned))
    bits = precision or _DOUBLE
    if tolerance is not None:  # leave room for errors to grow
        asked = max(math.ceil(-log_size(tolerance)), 0)
        bits = min(asked + min(asked // 4, 20) + 24, precision or _MAX_BITS)
    best: _Run | None = None
    while True:
        working = precision or (_DOUBLE if best is None and tolerance is None else max(bits + _GUARD_BITS, _DOUBLE))
        try:
            run = _Run(system, chosen, working)
            with deadline.enforced():
                run.integrate(bits, deadline)
        except Stopped:
            run = best if best is not None and best.time > run.time else run
            return run.outcome(f"The time limit passed. The solution is enclosed up to t = {run.clock()}.")
        missing = run.missing_bits(tolerance, bits)
        if missing <= 0:
            return run.outcome(None)
        if bits >= (precision or _MAX_BITS) or (best is not None and not run.improves_on(best)):
            return run.outcome(run.shortfall(tolerance, fixed=precision is not None))
        best, bits = run, min(bits + math.ceil(missing) + 8, precision or _MAX_BITS)


def _start(problem: Problem, given: Mapping[str, Expr]) -> Start:
    names = [*problem.states, *problem.parameters, *problem.inputs]
    for name in given:
        if name not in names:
            raise InputError(f"'{brief(name)}' is not a state, parameter or input.{suggestion(name, names)}")

    def values(ranges: Mapping[str, Range]) -> dict[str, Expr]:
        half = Fraction(1, 2)
        return {name: given.get(name) or linear([(half, low), (half, high)]) for name, (low, high) in ranges.items()}

    inputs = {name: [(Fraction(0), value)] for name, value in values(problem.inputs).items()}
    return Start(values(problem.initial), values(problem.parameters), inputs)


class _Run:
    """One pass at one precision."""

    def __init__(self, system: System, start: Start, precision: int):
        self.system, self.start, self.precision = system, start, precision
        self.tube: list[Row] = []
        self.final: list[Side] | None = None
        self.time, self.failure = fmpq(0), ""

    def integrate(self, bits: int, deadline: Deadline) -> None:
        early, late = map(rational, bounds(self.system.problem.horizon, self.precision + 64))
        with exact.precision(self.precision):
            try:
                trajectory = Trajectory(self.system, self.start)
                for time, _, segment in follow(trajectory, early, fmpq(1, 1 << bits), deadline):
                    self.tube += segment_rows(time, segment, late)
                    self.time = time + segment.duration
                box = trajectory.observed()[: self.system.size]
                if early < late:  # the horizon is somewhere between
                    box = trajectory.attempt(late - early, 2).over(fmpq(0), late - early)
                self.final = _sides(box)
            except FAILURES as error:
                self.failure = str(error)
                return
        if early < late or not self.tube:
            self.tube.append(Row((early, late), self.final))

    def width(self) -> fmpq:
        return max(high - low for low, high in self.final or ())

    def missing_bits(self, tolerance: Fraction | None, bits: int) -> float:
        """How much tighter the steps should be."""
        if self.final is None:
            return bits
        if tolerance is not None:
            return 0 if self.width() <= rational(tolerance) else max(log_size(self.width()) - log_size(tolerance), 1)
        size = max(fmpq(1), *(min(abs(low), abs(high)) for low, high in self.final))
        return log_size(self.width()) - log_size(size) + _READABLE_BITS

    def improves_on(self, other: _Run) -> bool:
        if self.final is None:
            return bool(self.time > other.time * fmpq(21, 20))
        return other.final is None or bool(2 * self.width() < other.width())

    def clock(self) -> str:
        return decimal_down(self.time, 6)

    def shortfall(self, tolerance: Fraction | None, fixed: bool) -> str | None:
        advice = " Try a higher precision." if fixed else ""
        if self.final is None:
            return (
                f"The solution could not be enclosed past t = {self.clock()}: {self.failure}. It may blow up or leave"
                f" the domain of the dynamics there; a shorter horizon avoids that.{advice}"
            )
        if tolerance is None:
            return None
        return (
            f"The final enclosure is {decimal_up(self.width(), 2)} wide at {self.precision} bits,"
            f" which is more than the tolerance.{advice}"
        )

    def outcome(self, reason: str | None) -> SimulationOutcome:
        return SimulationOutcome(self.tube, self.final, reason, self.start, self.precision)


def segment_rows(time: fmpq, segment: Segment, horizon: fmpq) -> list[Row]:
    """Enough rows that a plot looks like a curve. They span a range of time, so 64 bits serve."""
    in_all = min(max(10_000 // len(segment.curves), 20), 400)
    count = max(int((segment.duration * in_all / horizon).ceil()), 3)
    edges = [segment.duration * k / count for k in range(count + 1)]
    with exact.precision(min(ctx.prec, 64)):
        return [Row((time + a, time + b), _sides(segment.over(a, b))) for a, b in pairwise(edges)]


def _sides(box: Box) -> list[Side]:
    return [(lower(side.lo), upper(side.hi)) for side in box]
