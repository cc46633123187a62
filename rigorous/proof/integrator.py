"""An interval Taylor integrator: one validated step, and a simulation that controls wrapping."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from flint import arb, arb_mat, arb_poly, fmpq

from intervals.ellipsoid import Ellipsoid
from intervals.exact import epsilon, finite
from intervals.interval import Box, Interval
from intervals.matrix import identity
from intervals.series import Series, Tape
from rigorous.proof.failure import Unproved
from rigorous.proof.system import System

_UNIT_BALL = arb(0, 1)


class Expansion:
    """Taylor coefficients of every solution that is in `start` at `time`, with parameters and inputs held fixed."""

    def __init__(
        self, system: System, start: Sequence[arb], time: arb, parameters: Sequence[arb], inputs: Sequence[arb]
    ):
        self.system, self.time, self.parameters, self.inputs = system, time, parameters, inputs
        self._tape = tape = Tape()
        rates: list[Series] = []

        def state(index: int) -> Series:
            return tape.series(start[index], lambda k: rates[index].terms[k - 1] / k)

        states = [state(index) for index in range(system.size)]
        self._variables = [*states, *map(tape.line, parameters), tape.line(time, arb(1)), *map(tape.line, inputs)]
        rates += system.field.run(self._variables, tape.line)
        self._states = states

    def coefficients(self, order: int) -> list[list[arb]]:
        """For each state, orders 0 to `order`."""
        self._tape.grow_to(order)
        return [state.terms[: order + 1] for state in self._states]

    def moved(self, start: Sequence[arb], time: arb) -> Expansion:
        return Expansion(self.system, start, time, self.parameters, self.inputs)

    def sensitivity(self, order: int, duration: fmpq) -> arb_mat:
        """The derivative, with respect to the start, of the Taylor polynomial of that order at `duration`."""
        size, jacobian, tape = self.system.size, self.system.state_jacobian, Tape()
        self._tape.grow_to(order)
        variables = [tape.series(known.terms[0], known.terms.__getitem__) for known in self._variables]
        entries = jacobian.program.run(variables, tape.line)
        tape.grow_to(order - 1)
        slopes = [arb_mat(size, size) for _ in range(order if jacobian.places else 1)]
        known = [((i, j), [arb(value)]) for i, j, value in jacobian.fixed]
        for (i, j), terms in known + [(place, entry.terms) for place, entry in zip(jacobian.places, entries)]:
            for slope, term in zip(slopes, terms if j < size else ()):
                slope[i, j] = term
        flow = linear_flow(slopes, order)
        total = flow.pop()
        while flow:
            total = total * duration + flow.pop()
        return total


def linear_flow(slopes: Sequence[arb_mat], order: int) -> list[arb_mat]:
    """Taylor coefficients of F with F' = A F and F(0) = I, where `slopes` are those of A."""
    flow = [identity(slopes[0].nrows())]
    for k in range(order):
        total = slopes[0] * flow[k]
        for j in range(1, min(k + 1, len(slopes))):
            total += slopes[j] * flow[k - j]
        flow.append(total / (k + 1))
    return flow


class Segment:
    """Every solution of `expansion` exists for `duration`, and after time tau lies in `curves(tau)`.

    Raises Unproved or Undefined when that cannot be proved.
    """

    def __init__(self, expansion: Expansion, duration: fmpq, order: int):
        if duration < 0 or order < 1:
            raise Unproved("a step needs a duration of at least 0 and an order of at least 1")
        self.duration, self.order = duration, order
        elapsed = arb(0).union(arb(duration))
        coefficients = expansion.coefficients(order + 1)
        swept = [_sweep(arb_poly(terms[:-1]), fmpq(0), duration) for terms in coefficients]
        scale = arb(duration) ** (order + 1)
        tails = [terms[-1] for terms in coefficients]
        for _ in range(3):
            # Guess an a-priori enclosure. The slack is there to make the inclusion strict.
            slack = sum((abs(tail) for tail in tails), arb(0)) * scale / 256
            rooms = [(4 * abs(tail) * scale + slack + ball.rad() / 256).abs_upper() for tail, ball in zip(tails, swept)]
            guess = [finite(_strictly_around(ball, room)) for ball, room in zip(swept, rooms)]
            tails = [terms[-1] for terms in expansion.moved(guess, expansion.time + elapsed).coefficients(order + 1)]
            # While a solution is in the guess, Lagrange's remainder keeps it in the interior; so it never leaves.
            if all(
                outer.contains_interior(finite(ball + tail * scale * _UNIT_BALL))
                for outer, ball, tail in zip(guess, swept, tails)
            ):
                self.remainders = [tail * scale for tail in tails]
                self.curves = [arb_poly([*terms[:-1], tail]) for terms, tail in zip(coefficients, tails)]
                return
        raise Unproved("no a-priori enclosure of the solution over the step was found")

    def at(self, elapsed: fmpq) -> list[arb]:
        self._require_within(elapsed, elapsed)
        return [finite(curve(arb(elapsed))) for curve in self.curves]

    def over(self, first: fmpq, last: fmpq) -> Box:
        """Holds the solutions at every time between, not only at the two ends."""
        self._require_within(first, last)
        return [Interval.around(_sweep(curve, first, last)) for curve in self.curves]

    def _require_within(self, first: fmpq, last: fmpq) -> None:
        if not 0 <= first <= last <= self.duration:
            raise Unproved("the step leaves the simulated time range")


def _strictly_around(ball: arb, room: arb) -> arb:
    return ball + (room + abs(ball) * epsilon(4) + epsilon(-4096)) * _UNIT_BALL


def _sweep(curve: arb_poly, first: fmpq, last: fmpq) -> arb:
    """The range over [first, last]: the ends' hull where the curve is monotone, else its re-expansion's range."""
    centred = curve(arb_poly([(first + last) / 2, (last - first) / 2]))
    if centred.derivative()(_UNIT_BALL) != 0:
        return curve(arb(first)).union(curve(arb(last)))
    return centred(_UNIT_BALL)


class Simulation:
    """Encloses the solutions from a small box, at one time, as `centre` plus an ellipsoid."""

    def __init__(
        self,
        system: System,
        time: fmpq,
        balls: Sequence[arb],
        parameters: Sequence[arb],
        carried: Sequence[Ellipsoid] = (),
    ):
        self.system, self.time, self.parameters = system, time, parameters
        self.centre = [finite(ball).mid() for ball in balls]
        self.error = Ellipsoid.around_sum([*carried, Ellipsoid.around_box([ball.rad() for ball in balls])]).settled()

    @cached_property
    def balls(self) -> list[arb]:
        return [centre + width * _UNIT_BALL for centre, width in zip(self.centre, self.error.half_widths())]

    def expansion(self, inputs: Sequence[arb]) -> Expansion:
        return Expansion(self.system, self.balls, arb(self.time), self.parameters, inputs)

    def after(self, expansion: Expansion, segment: Segment) -> Simulation:
        """At the end of a segment of this simulation's expansion."""
        duration, order = segment.duration, segment.order
        # Mean value theorem for the Taylor polynomial T: x(h) = T(centre) + T'(somewhere) error + remainder.
        from_centre = expansion.moved(self.centre, expansion.time).coefficients(order)
        ends = [arb_poly(terms)(arb(duration)) + rest for terms, rest in zip(from_centre, segment.remainders)]
        carried = self.error.image(expansion.sensitivity(order, duration))
        return Simulation(self.system, self.time + duration, ends, self.parameters, [carried])
