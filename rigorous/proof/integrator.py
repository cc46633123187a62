"""An interval Taylor integrator: one validated step, and a simulation that controls wrapping."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from flint import arb, arb_mat, arb_poly, fmpq

from intervals.ellipsoid import Ellipsoid
from intervals.exact import epsilon, finite
from intervals.interval import Box, Interval
from intervals.matrix import column, horner, identity, length
from intervals.series import Series, Tape
from rigorous.proof.failure import Unproved
from rigorous.proof.system import System

_UNIT_BALL = arb(0, 1)
_DENSE_STATES, _DENSE_LINEAR_STATES = 48, 200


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
        return horner(linear_flow(slopes, order), arb(duration))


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


class Simulation(Protocol):
    """The solutions from a small box are in `balls` at some time."""

    balls: list[arb]

    def after(self, expansion: Expansion, segment: Segment) -> Simulation:
        """At the end of a segment of the expansion from `balls`."""


def start_simulation(system: System, balls: Sequence[arb]) -> Simulation:
    if system.size <= (_DENSE_STATES if system.state_jacobian.places else _DENSE_LINEAR_STATES):
        return _InEllipsoid(balls, [])
    return _InSphere(balls, arb(0), balls)


class _InEllipsoid:
    """A centre plus an ellipsoid that follows the linearised flow."""

    def __init__(self, balls: Sequence[arb], carried: Sequence[Ellipsoid]):
        self._centre = [finite(ball).mid() for ball in balls]
        self._error = Ellipsoid.around_sum([*carried, Ellipsoid.around_box([ball.rad() for ball in balls])]).settled()
        self.balls = [centre + width * _UNIT_BALL for centre, width in zip(self._centre, self._error.half_widths())]

    def after(self, expansion: Expansion, segment: Segment) -> Simulation:
        # Any cut is sound. The terms past this one are too thin to wrap.
        order, duration = self._cut(segment), segment.duration
        # Mean value theorem for the terms T up to the cut: x(h) = T(centre) + T'(somewhere) error + the other terms.
        heads = expansion.moved(self._centre, expansion.time).coefficients(order)
        ends = [
            arb_poly(head + curve.coeffs()[order + 1 :])(arb(duration)) for head, curve in zip(heads, segment.curves)
        ]
        return _InEllipsoid(ends, [self._error.image(expansion.sensitivity(order, duration))])

    def _cut(self, segment: Segment) -> int:
        order, duration = segment.order, arb(segment.duration)
        thin = max(ball.rad() for ball in self.balls) / 2**32
        while order > 1 and max(curve[order].rad() for curve in segment.curves) * duration**order < thin:
            order -= 1
        return order


class _InSphere:
    """Within `radius` of a member of `centres`, and in `box`. It needs no dense matrix, but may grow faster."""

    def __init__(self, centres: Sequence[arb], radius: arb, box: Sequence[arb]):
        self._centre = [finite(ball).mid() for ball in centres]
        self._radius = finite(radius + length(column([ball.rad() for ball in centres]))).upper()
        self.balls = [
            centre + self._radius.min(finite(ball - centre).abs_upper()) * _UNIT_BALL
            for centre, ball in zip(self._centre, box)
        ]

    def after(self, expansion: Expansion, segment: Segment) -> Simulation:
        duration = segment.duration
        heads = expansion.moved(self._centre, expansion.time).coefficients(segment.order)
        ends = [arb_poly(head)(arb(duration)) + rest for head, rest in zip(heads, segment.remainders)]
        radius = self._radius * (_separation_rate(expansion, segment) * duration).exp()
        return _InSphere(ends, radius, segment.at(duration))


def _separation_rate(expansion: Expansion, segment: Segment) -> arb:
    """Gershgorin's bound on lambda_max sym(J) over the segment's box, which is convex and holds all its solutions."""
    size, jacobian = expansion.system.size, expansion.system.state_jacobian
    others = [*expansion.parameters, expansion.time + arb(0).union(arb(segment.duration)), *expansion.inputs]
    varying = jacobian.program.enclose([*segment.over(fmpq(0), segment.duration), *map(Interval.around, others)])
    slopes = {(i, j): arb(value) for i, j, value in jacobian.fixed}
    slopes.update(zip(jacobian.places, map(Interval.ball, varying)))
    rows = [slopes.get((i, i), arb(0)) for i in range(size)]
    for i, j in {(min(place), max(place)) for place in slopes}:
        if i < j < size:
            link = abs(slopes.get((i, j), arb(0)) + slopes.get((j, i), arb(0))) / 2
            rows[i], rows[j] = rows[i] + link, rows[j] + link
    return max(finite(row).upper() for row in rows)
