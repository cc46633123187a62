"""Parts of a step's enclosure: a range of time and a box of the cell, with the values that functions take there."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from flint import arb, arb_mat, fmpq

from intervals.exact import Undefined
from intervals.interval import Interval
from intervals.matrix import horner
from intervals.patch import Patch
from intervals.polynomial import space
from rigorous.model.derivative import gradients
from rigorous.model.expression import Expr, ordered
from rigorous.model.program import Program
from rigorous.proof.cover import Cell
from rigorous.proof.flowpipe import FlowStep
from rigorous.proof.system import Side, System


class Feature:
    """A smooth function of the states, parameters and time."""

    def __init__(self, system: System, function: Expr):
        nodes = set(ordered([function]))
        self._reads = [index for index, variable in enumerate(system.observables) if variable in nodes]
        variables = [system.observables[index] for index in self._reads]
        (gradient,) = gradients([function], system.states)
        self._size, self._columns = system.size, list(gradient)
        self._value = Program([function], variables)
        self._value_and_gradient = Program([function, *gradient.values()], variables)

    def along(self, step: FlowStep, plain: bool) -> tuple[Patch, list[arb]] | None:
        """Its value on the reference and its gradient on the step's box, or None if it may not be smooth there."""
        base = step.reference.space
        finer = space(base.coordinates, base.degree + 2, 2 * base.order + 1, base.bits)
        try:
            _, *slopes = self._value_and_gradient.enclose([step.box[index] for index in self._reads])
            (value,) = self._value.run(
                [step.observable(index, plain).within(finer) for index in self._reads], finer.constant
            )
        except Undefined:
            return None
        gradient = [arb(0)] * self._size
        for index, slope in zip(self._columns, slopes):
            gradient[index] = slope.ball()
        return Patch.of(value), gradient


class _Errors:
    """How far the features are from their values on the reference: |gradient . F(s) z|, by the mean value theorem."""

    def __init__(self, step: FlowStep, gradients: arb_mat, plain: bool):
        self._discrepancy, self._pipe, self._plain = step.discrepancy, step.start.pipe, plain
        self._terms = [gradients * term for term in step.discrepancy.transport.frame.flow]
        self._curvature = [term * (k * (k - 1)) for k, term in enumerate(self._terms)][2:] or [gradients * 0]
        self._known: dict[Side, list[arb]] = {}

    def during(self, span: Side) -> list[arb]:
        """A direction strays from its chord by at most (b - a)^2 / 8 of its curvature, and extents are convex."""
        if span not in self._known:
            bend = horner(self._curvature, Interval.between(*span).ball()) * (arb(0, 1) * (span[1] - span[0]) ** 2 / 8)
            ends = [self._extent(horner(self._terms, arb(s)) + bend, span[1]) for s in dict.fromkeys(span)]
            self._known[span] = list(map(arb.max, ends[0], ends[-1]))
        return self._known[span]

    def _extent(self, directions: arb_mat, s: fmpq) -> list[arb]:
        extents, pipe = self._discrepancy.extent(directions, s), self._pipe
        if not self._plain:
            return extents
        slopes = (directions * self._discrepancy.transport.linear).tolist()
        return [extent + arb.max(*pipe.initial.span(pipe.cell, row)) for extent, row in zip(extents, slopes)]


class Piece:
    """The solutions from `cell` while the step's time s is in `span`. Axis 0 is time; axis k is coordinate k.

    `path` has a 0 or 1 for each halving that led to it from the whole step.
    """

    def __init__(
        self, step: FlowStep, span: Side, cell: Cell, patches: Sequence[Patch | None], errors: _Errors, path: str = ""
    ):
        self.step, self.span, self.cell, self.patches, self.errors, self.path = step, span, cell, patches, errors, path

    @staticmethod
    def whole(step: FlowStep, features: Sequence[Feature], plain: bool = False) -> Piece:
        """With `plain`, the deviation's linear part counts as error: quicker, but no halving of the cell shrinks it."""
        found = [feature.along(step, plain) for feature in features]
        zeros = [arb(0)] * step.start.pipe.system.size
        errors = _Errors(step, arb_mat([entry[1] if entry else zeros for entry in found]), plain)
        return Piece(
            step, (fmpq(-1), fmpq(1)), step.start.cell, [entry[0] if entry else None for entry in found], errors
        )

    def halves(self, axis: int) -> list[Piece]:
        """Those halves that may hold a solution."""
        initial = self.step.start.pipe.initial
        first, last = self.span
        spans = [(first, (first + last) / 2), ((first + last) / 2, last)] if axis == 0 else [self.span] * 2
        cells = self.cell.halves(initial.axes[axis - 1]) if axis else (self.cell, self.cell)
        wholes = self.patches
        if len(self.path) % 4 == 3:  # halving lengthens the integers, with digits that the errors make worthless
            errors = self.errors.during((fmpq(1), fmpq(1)))
            wholes = [patch and patch.coarsened(error / 512) for patch, error in zip(wholes, errors)]
        patches = zip(*(patch.halves(axis) if patch else (None, None) for patch in wholes))
        return [
            Piece(self.step, span, cell, half, self.errors, self.path + digit)
            for span, cell, half, digit in zip(spans, cells, patches, "01")
            if not (axis and initial.misses(cell))
        ]

    def last(self) -> Piece:
        """The part at the end of the span."""
        patches = [patch and patch._replace(integers=patch.integers.subs({0: 1})) for patch in self.patches]
        return Piece(self.step, (self.span[1], self.span[1]), self.cell, patches, self.errors)

    def times(self) -> Side:
        begin, half = self.step.start.time, self.step.reference.half
        return begin + (self.span[0] + 1) * half, begin + (self.span[1] + 1) * half

    @cached_property
    def linearised(self) -> list[tuple[list[arb], Interval] | None]:
        return [patch.linearised() if patch else None for patch in self.patches]

    def ranges(self) -> list[Interval | None]:
        """Of each feature over these solutions; None for one that may not be smooth."""
        initial = self.step.start.pipe.initial
        ranges: list[Interval | None] = []
        for found, error in zip(self.linearised, self.errors.during(self.span)):
            if found is None:
                ranges.append(None)
                continue
            (in_time, *slopes), rest = found
            below, above = initial.span(self.cell, slopes)
            ranges.append(Interval(rest.lo - below, rest.hi + above).widened(error + abs(in_time)))
        return ranges
