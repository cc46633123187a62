"""The proof of UNSAFE: one solution starts in the initial set and arrives in the unsafe set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, ctx, fmpq

from intervals.exact import fraction, rational
from intervals.interval import Interval
from rigorous.model.constants import bounds
from rigorous.model.expression import TIME, Expr, const, rewrite, var
from rigorous.model.problem import Range
from rigorous.proof.failure import Unproved
from rigorous.proof.integrator import Expansion, Segment, Simulation, start_simulation
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet


class Start(NamedTuple):
    """What selects one solution. Values are constant expressions, so that `pi/4` is exact.

    An input is a list of (from time, value), in order of time and beginning at 0.
    """

    initial: Mapping[str, Expr]
    parameters: Mapping[str, Expr]
    inputs: Mapping[str, Sequence[tuple[Fraction, Expr]]]


def ball(number: Expr) -> arb:
    low, high = bounds(number, ctx.prec + 64)
    return arb(rational(low)).union(arb(rational(high))) if low != high else arb(rational(low))


def _gap(value: Expr, span: Range) -> Fraction:
    """An upper bound on the distance from the value to the range."""
    if value is span.low or value is span.high:
        return Fraction(0)
    low, high = bounds(value)
    return max(bounds(span.low)[1] - low, high - bounds(span.high)[0], Fraction(0))


def require_admissible(system: System, start: Start) -> None:
    """Raises Unproved unless the start lies in the initial set, and its parameters and inputs in their ranges."""
    problem = system.problem
    for given, names in (
        (start.initial, problem.states),
        (start.parameters, system.parameter_names),
        (start.inputs, system.input_names),
    ):
        if set(given) != set(names):
            raise Unproved(f"the witness gives {sorted(given)} where the problem has {sorted(names)}")
    gaps = [_gap(start.initial[name], problem.initial[name]) for name in problem.states]
    if not sum(gap * gap for gap in gaps) <= max(bounds(problem.radius)[0], Fraction(0)) ** 2:
        raise Unproved("the witness starts outside the initial set")
    for name, value in start.parameters.items():
        if _gap(value, problem.parameters[name]):
            raise Unproved(f"the witness's parameter {name} is out of range")
    for name, signal in start.inputs.items():
        times = [time for time, _ in signal]
        if times[:1] != [0] or not all(earlier < later for earlier, later in pairwise(times)):
            raise Unproved(f"the times of the witness's input {name} do not rise from 0")
        if any(_gap(value, problem.inputs[name]) for _, value in signal):
            raise Unproved(f"the witness's input {name} is out of range")


class Trajectory:
    """Follows the solution from `start`, a step at a time. Use a system whose inputs are not relaxed."""

    def __init__(self, system: System, start: Start):
        self.system, self.start = system, start
        self._signals = [[(rational(time), value) for time, value in start.inputs[name]] for name in system.input_names]
        self.parameters = [ball(start.parameters[name]) for name in system.parameter_names]
        self._enter(fmpq(0), start_simulation(system, [ball(start.initial[name]) for name in system.problem.states]))

    def _enter(self, now: fmpq, simulation: Simulation) -> None:
        inputs = [ball([value for time, value in signal if time <= now][-1]) for signal in self._signals]
        self.expansion = Expansion(self.system, simulation.balls, arb(now), self.parameters, inputs)
        self.simulation, self.time = simulation, now
        self.next_switch = min((time for signal in self._signals for time, _ in signal if time > now), default=None)

    def attempt(self, duration: fmpq, order: int) -> Segment:
        """The next step, not yet taken."""
        if self.next_switch is not None and self.time + duration > self.next_switch:
            raise Unproved("the step crosses a switch of an input")
        self._attempted = Segment(self.expansion, duration, order)
        return self._attempted

    def take(self) -> None:
        """Takes the step that was attempted last."""
        segment = self._attempted
        del self._attempted
        self._enter(self.time + segment.duration, self.simulation.after(self.expansion, segment))

    def observed(self) -> list[Interval]:
        """The states, parameters and time, now."""
        return list(map(Interval.around, (*self.simulation.balls, *self.parameters, arb(self.time))))

    def require_possible(self) -> None:
        """Raises Unproved unless this is one of the problem's solutions, at a time within the horizon."""
        require_admissible(self.system, self.start)
        if not self.time <= self.system.earliest_horizon:
            raise Unproved("the witness's time is past the horizon")

    def conclude(self) -> str:
        """The only source of the verdict UNSAFE."""
        self.require_possible()
        # Exact values settle a witness on the very edge of the unsafe set, such as t >= 0.3 at that horizon.
        known = {**self.start.parameters, **(self.start.initial if self.time == 0 else {})}
        values = {TIME: const(fraction(self.time)), **{var(name): value for name, value in known.items()}}
        if not UnsafeSet(self.system, lambda depths: rewrite(depths, values.get)).holds(self.observed()):
            raise Unproved("the witness is not proved to be in the unsafe set at its time")
        return "UNSAFE"
