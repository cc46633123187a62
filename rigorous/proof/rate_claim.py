"""The claim that |x1(t) - x2(t)| <= |x1(0) - x2(0)| exp(B(t)): the proofs of CONFIRMED and of REFUTED.

The initial set is convex, so it is enough that |F(t)| <= exp(B(t)) along each solution, where F is the derivative of
the flow with respect to the start. log |F| - B starts at 0, and it can rise only where lambda_max sym(J) > B', or B
jumps down. So it is enough that at each time, |F| <= exp(B) or neither of those happens.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise

from flint import arb, arb_mat, fmpq, fmpq_mat

from intervals.exact import Undefined, finite, lower, upper
from intervals.interval import Box, Interval
from intervals.matrix import largest_eigenvalue, norm
from rigorous.model.derivative import gradients
from rigorous.model.expression import ONE, ZERO, linear, mul, var
from rigorous.model.problem import Problem, Range
from rigorous.proof.cover import Cell, InitialSet
from rigorous.proof.failure import Unproved
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.system import Side, System
from rigorous.proof.tube import piece_box
from rigorous.proof.witness import Trajectory, ball


class Exponent:
    """B starts from 0. At times[i] it jumps by jumps[i], and then has the slope rates[i] up to times[i + 1]."""

    def __init__(self, times: Sequence[fmpq], rates: Sequence[fmpq], jumps: Sequence[fmpq]):
        self.times, self.rates, self._jumps = times, rates, jumps
        rises = (jump + rate * (end - start) for jump, rate, (start, end) in zip(jumps, rates, pairwise(times)))
        self.levels = [level + jump for level, jump in zip(accumulate(rises, initial=fmpq(0)), jumps)]

    def values(self, span: Side) -> list[fmpq]:
        """B's extremes over the span are among these. At a jump, both sides count."""
        return [
            self.levels[i] + self.rates[i] * (min(max(time, self.times[i]), self.times[i + 1]) - self.times[i])
            for i in self.parts(span)
            for time in span
        ]

    def least_slope(self, span: Side) -> fmpq | None:
        """None if B jumps down within the span."""
        parts = self.parts(span)
        drops = any(self._jumps[i] < 0 and span[0] <= self.times[i] for i in parts)
        return None if drops else min(self.rates[i] for i in parts)

    def parts(self, span: Side) -> range:
        """The steps that the span meets."""
        first, last = (min(max(time, fmpq(0)), self.times[-1]) for time in span)
        return range(max(bisect_left(self.times, first) - 1, 0), min(bisect_right(self.times, last), len(self.rates)))


def free_states(problem: Problem) -> list[str]:
    """Those in which two initial states can differ."""
    return [name for name, span in problem.initial.items() if span.low is not span.high or problem.radius is not ZERO]


def variational(problem: Problem, columns: Sequence[str]) -> Problem:
    """The problem's states, then F's column for each state in `columns`: F' = J F, from a column of the identity."""
    prefix = "F" * max(map(len, [*problem.states, *problem.parameters, *problem.inputs]))
    jacobian = gradients(list(problem.dynamics.values()), list(map(var, problem.states)))
    dynamics, initial = dict(problem.dynamics), dict(problem.initial)
    for column, free in enumerate(columns):
        names = [f"{prefix}_{row}_{column}" for row in range(len(jacobian))]
        for name, state, row in zip(names, problem.states, jacobian):
            dynamics[name] = linear((1, mul(entry, var(names[k]))) for k, entry in row.items())
            initial[name] = Range(ONE, ONE) if state == free else Range(ZERO, ZERO)
    return problem.replace(dynamics=dynamics, initial=initial, components=None, unsafe=None)


class _Starts(InitialSet):
    """The radius widens only the first `size` states."""

    def __init__(self, system: System, size: int):
        super().__init__(system)
        sides = self.root.sides
        self.root = Cell("", (*sides[:size], *self.box[size:], *sides[system.size :]))
        self.axes = [axis for axis in self.axes if not size <= axis < system.size]


class RateClaim:
    """A `Target` on the problem's `system`, which is the variational one if `with_flow`."""

    def __init__(self, problem: Problem, exponent: Exponent, with_flow: bool):
        self.exponent, self._plain = exponent, System(problem, relax=True)
        self.system = System(variational(problem, free_states(problem)), relax=True) if with_flow else self._plain
        self.initial: InitialSet = _Starts(self.system, self._plain.size)
        self._inputs = [Interval.between(*side) for side in self._plain.input_ranges]
        self._vacuous = not free_states(problem)

    @cached_property
    def features(self) -> list[Feature]:
        return [Feature(self.system, state) for state in self.system.states]

    def box_margin(self, box: Box) -> fmpq | None:
        return fmpq(0) if self._vacuous or self.shortfall(box) <= 0 else None

    def piece_margin(self, piece: Piece) -> fmpq | None:
        return self.box_margin(piece_box(piece))

    def shortfall(self, box: Box) -> arb:
        """At most 0 only if one of the two tests holds throughout the box."""
        span = lower(box[-1].lo), upper(box[-1].hi)
        size, entries = self._plain.size, [side.ball() for side in box[self._plain.size : self.system.size]]
        columns = arb_mat(len(entries) // size, size, entries) if entries else None  # of F, as rows
        least, rate = arb.pos_inf(), self.exponent.least_slope(span)
        with suppress(Undefined):
            if columns is not None:
                least = finite(norm(columns) * arb(-min(self.exponent.values(span))).exp() - 1).upper()
            if rate is not None and least > 0:
                least = min(least, self._excess_rate(box, rate, columns))
        return least

    def _excess_rate(self, box: Box, rate: fmpq, columns: arb_mat | None) -> arb:
        """At most 0 only if v . (J - rate) v <= 0 for every v, or for every combination v of F's columns."""
        size, jacobian = self._plain.size, self._plain.state_jacobian
        fixed = fmpq_mat(size, size)
        for i, j, value in (*jacobian.fixed, *((k, k, -rate) for k in range(size))):
            if j < size:
                fixed[i, j] += value
        # Exact: a polynomial with only real roots has none above 0 if no coefficient is negative.
        if all(j >= size for _, j in jacobian.places) and min((fixed + fixed.transpose()).charpoly().coeffs()) >= 0:
            return arb(0)
        shifted = arb_mat(fixed)
        varying = jacobian.program.enclose([*box[:size], *box[self.system.size :], *self._inputs])
        for (i, j), entry in zip(jacobian.places, varying):
            if j < size:
                shifted[i, j] += entry.ball()
        if columns is not None and columns.nrows() < size:
            shifted = columns * shifted * columns.transpose()
        return largest_eigenvalue(shifted)


def refute_rates(exponent: Exponent, first: Trajectory, second: Trajectory) -> None:
    """Raises Unproved unless two solutions that differ only in their start are now further apart than is claimed."""
    first.require_possible()
    second.require_possible()
    if (first.start.parameters, first.start.inputs) != (second.start.parameters, second.start.inputs):
        raise Unproved("the two solutions have different parameters or inputs")
    if not first.time == second.time <= exponent.times[-1]:
        raise Unproved("the two solutions are not at one time that the claim is about")
    before = [ball(value) - ball(second.start.initial[name]) for name, value in first.start.initial.items()]
    now = [one - other for one, other in zip(first.simulation.balls, second.simulation.balls)]
    before_squared, now_squared = (sum((gap * gap for gap in gaps), arb(0)) for gaps in (before, now))
    if not now_squared > before_squared * arb(2 * max(exponent.values((first.time, first.time)))).exp():
        raise Unproved("the two solutions are not proved to be further apart than is claimed")
