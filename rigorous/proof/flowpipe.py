"""`auto`: the solutions from a cell, as a polynomial reference in the cell's coordinates plus a discrepancy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from intervals.exact import finite
from intervals.interval import Box, Interval
from intervals.matrix import column, diagonal, entries
from intervals.polynomial import Polynomial, Space, Terms, space
from intervals.series import Tape
from intervals.zonotope import Zonotope
from rigorous.proof.cover import Cell, InitialSet
from rigorous.proof.failure import Escaped, Unproved
from rigorous.proof.frame import Frame
from rigorous.proof.system import System
from rigorous.proof.transport import Deviation, Discrepancy, Forcing, Transport

_ZERO, _UNIT_BALL, _ONE, _NONE = arb(0), arb(0, 1), fmpq(1), fmpq(0)
_JACOBIAN_BITS = 30


class Curve(NamedTuple):
    """One state's reference: 2^exponent times the terms, which are listed by their degree in the coordinates."""

    exponent: int
    parts: Sequence[Terms]


class ReferenceGuess(NamedTuple):
    """`degree`, `order` and `bits` say what products keep; see `Space`."""

    duration: fmpq
    degree: int
    order: int
    bits: int
    curves: Sequence[Curve]


class FlowGuess(NamedTuple):
    """`room` guesses S: the solutions stay that near the reference, state by state."""

    reference: ReferenceGuess
    frame_order: int
    room: Sequence[fmpq]


class Pipe:
    """What all the steps from one cell share."""

    def __init__(self, system: System, initial: InitialSet, cell: Cell):
        self.system, self.initial, self.cell = system, initial, cell
        self.coordinates = len(initial.axes)
        self.reaches = [arb((high - low) / 2) for low, high in system.input_ranges]
        self.fixed_frames: dict[tuple[fmpq, int], Frame] = {}

    def side(self, within: Space, axis: int) -> Polynomial:
        """An initial state or a parameter, in the cell's coordinates."""
        axes = self.initial.axes
        return within.line(*self.cell.sides[axis], axes.index(axis) + 1 if axis in axes else 0)

    def start(self, degree: int) -> FlowState:
        """With a reference of degree 0, the cell's extent in the states is the linear part of the deviation."""
        size, within = self.system.size, space(self.coordinates, 1, 1, _JACOBIAN_BITS)
        exact = Deviation(Zonotope(size), Zonotope(size), arb_mat(size, 1), arb_mat(size, 0))
        if degree:
            return FlowState(self, _NONE, [self.side(within, axis) for axis in range(size)], exact)
        linear, widths = arb_mat(size, self.coordinates), self.cell.half_widths()
        for coordinate, axis in enumerate(self.initial.axes):
            if axis < size:
                linear[axis, coordinate] = widths[axis]
        centres = [within.line(centre, centre, 0) for centre in self.cell.centre()[:size]]
        return FlowState(self, _NONE, centres, exact._replace(linear=linear))

    @cached_property
    def fixed_jacobian(self) -> tuple[arb_mat, arb_mat]:
        """The rational entries, in the states' columns and in the inputs'."""
        size = self.system.size
        matrices = arb_mat(size, size), arb_mat(size, len(self.system.inputs))
        for i, j, value in self.system.state_jacobian.fixed:
            matrices[j >= size][i, j if j < size else j - size] = value
        return matrices


class Reference:
    """A guess p(s, xi), with a bound on its defect |(h / 2) f(p, middle input) - dp/ds| for each state."""

    def __init__(self, state: FlowState, guess: ReferenceGuess):
        pipe, system = state.pipe, state.pipe.system
        if guess.duration < 0 or len(guess.curves) != system.size:
            raise Unproved("a step needs a duration of at least 0, and one curve for each state")
        self.guess, self.half, self._pipe = guess, guess.duration / 2, pipe
        self.space = within = space(pipe.coordinates, guess.degree, guess.order, guess.bits)
        self.curves = [within.polynomial(curve.parts, fmpq(2) ** curve.exponent) for curve in guess.curves]
        self.given = [pipe.side(within, axis) for axis in range(system.size, len(pipe.cell.sides))]
        self.given.append(within.line(state.time, state.time + guess.duration, 0))
        inputs = [within.line((low + high) / 2, (low + high) / 2, 0) for low, high in system.input_ranges]
        self._variables = [*self.curves, *self.given, *inputs]
        self.defects = [
            Polynomial.linear([self.half, -_ONE], [rate, curve.derivative()], _NONE).magnitude()
            for rate, curve in zip(system.field.run(self._variables, within.constant), self.curves)
        ]
        self.jumps = [(curve.at_time(-1) - end).size() for curve, end in zip(self.curves, state.curves)]
        self.ranges = [variable.range() for variable in (*self.curves, *self.given)]
        self._start = state.deviation._replace(box=state.deviation.box + column(self.jumps))
        self._transports: dict[int, Transport] = {}

    def transport(self, order: int) -> Transport:
        """Kept, so that trying another room costs no second frame."""
        if order not in self._transports:
            frame, forcing = self._linearise(order)
            self._transports[order] = Transport(frame, self._start, forcing)
        return self._transports[order]

    def _linearise(self, order: int) -> tuple[Frame, Forcing]:
        """Splits the Jacobian along p into a polynomial in time, which the frame follows, and a bound on the rest."""
        pipe, half = self._pipe, self.half
        size, jacobian = pipe.system.size, pipe.system.state_jacobian
        within = space(pipe.coordinates, min(self.guess.degree, 1), order, _JACOBIAN_BITS)
        variables = [variable.within(within) for variable in self._variables]
        fixed, channels = (arb_mat(matrix) for matrix in pipe.fixed_jacobian)
        slopes, pull, push = [fixed], arb_mat(size, size), [_ZERO] * size
        for (i, j), entry in zip(jacobian.places, jacobian.program.run(variables, within.constant)):
            if j >= size:
                (channels[i, j - size],), rest = entry.time_coefficients(1)
                push[i] += rest * pipe.reaches[j - size]
                continue
            slopes += [arb_mat(size, size) for _ in range(len(slopes), order)]
            coefficients, pull[i, j] = entry.time_coefficients(order)
            for slope, coefficient in zip(slopes, coefficients):
                slope[i, j] = coefficient
        frame = pipe.fixed_frames.get((half, order)) or Frame([slope * half for slope in slopes], order)
        if all(j >= size for _, j in jacobian.places):
            pipe.fixed_frames = {(half, order): frame}
        channels *= diagonal([reach * half for reach in pipe.reaches])
        return frame, Forcing(column(self.defects) + column(push) * half, pull * half, channels)

    def bending(self, room: Sequence[arb]) -> arb_mat:
        """Lagrange's bound, inside S, on what the linearisation about (p, middle input) leaves out of (h / 2) f."""
        system, tape = self._pipe.system, Tape()
        if not system.state_jacobian.program.outputs:
            return arb_mat(system.size, 1)
        offsets = [*room, *(_ZERO for _ in self.given), *self._pipe.reaches]
        region = [side.widened(offset) for side, offset in zip(self.ranges, offsets)]
        region += [Interval.between(*side) for side in system.input_ranges]
        lines = [tape.line(side.ball(), offset * _UNIT_BALL) for side, offset in zip(region, offsets)]
        rates = system.field.run(lines, tape.line)
        tape.grow_to(2)
        return column([finite(rate.terms[2]).abs_upper() for rate in rates]) * self.half


class FlowState:
    """At `time`, each solution is `curves` at its own coordinates, plus a point of `deviation`."""

    def __init__(self, pipe: Pipe, time: fmpq, curves: list[Polynomial], deviation: Deviation):
        self.pipe, self.cell, self.time, self.curves, self.deviation = pipe, pipe.cell, time, curves, deviation
        self._reference: Reference | None = None

    def reference(self, guess: ReferenceGuess) -> Reference:
        """Kept, so that trying another frame or room costs no second defect."""
        if self._reference is None or self._reference.guess is not guess:
            self._reference = Reference(self, guess)
        return self._reference

    def step(self, guess: FlowGuess) -> FlowStep:
        """Raises Unproved or Undefined unless every solution exists, and is enclosed, for the whole step."""
        reference, room = self.reference(guess.reference), [arb(side).abs_upper() for side in guess.room]
        if len(room) != len(self.curves) or guess.frame_order < 1:
            raise Unproved("a step needs room for each state, and a frame of order at least 1")
        discrepancy = Discrepancy(reference.transport(guess.frame_order), reference.bending(room))
        # The bound on the bending is valid inside S. A tube in S's interior never reaches its edge.
        if not all(width < limit for width, limit in zip(discrepancy.widths, room)):
            raise Escaped("the tube is not proved to stay inside S", discrepancy.widths)
        return FlowStep(self, reference, discrepancy)


class FlowStep:
    """The enclosure of one step. `box` holds the states, the parameters and the time throughout."""

    def __init__(self, start: FlowState, reference: Reference, discrepancy: Discrepancy):
        self.start, self.reference, self.discrepancy = start, reference, discrepancy
        ends = [curve.at_time(1) for curve in reference.curves]
        self.end = FlowState(start.pipe, start.time + reference.guess.duration, ends, discrepancy.end())
        self.box: Box = [side.widened(width) for side, width in zip(reference.ranges, discrepancy.widths)]
        self.box += reference.ranges[len(ends) :]

    def observable(self, index: int, plain: bool = False) -> Polynomial:
        """A state, parameter or the time. A state differs from it by F(s) z, with z within `discrepancy.extent`.

        With `plain`, it differs by z's linear part too.
        """
        reference, linear = self.reference, self.discrepancy.transport.linear
        if index >= len(reference.curves):
            return reference.given[index - len(reference.curves)]
        curve = reference.curves[index]
        if plain or not linear.ncols():
            return curve
        selector = arb_mat(1, linear.nrows())
        selector[0, index] = 1
        rows = [entries(selector * term * linear) for term in self.discrepancy.transport.frame.flow]
        return Polynomial.linear([_ONE, _ONE], [curve, reference.space.linear_form(rows)], _NONE)
