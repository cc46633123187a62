"""Guesses a step's reference: the polynomial that satisfies the equation at the Chebyshev nodes in time.

The kernel cuts products by the Chebyshev polynomial with those roots, so it finds such a defect small.
"""

from __future__ import annotations

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq, fmpz_poly

from rigorous.model.program import Program
from rigorous.proof.flowpipe import Curve, Pipe
from rigorous.search.jets import Floats, Jet, Monomials, monomials

_NEWTON_STEPS = 8


class _Nodes:
    """Matrices that take the slopes at the nodes to the slope's Chebyshev coefficients, and to its integral."""

    def __init__(self, order: int):
        angles = np.pi * (np.arange(order) + 0.5) / order
        self.times = np.cos(angles)
        self.to_chebyshev = np.cos(np.outer(np.arange(order), angles)) * (2 / order)
        self.to_chebyshev[0] /= 2
        # Integrating each Chebyshev polynomial exactly keeps the large monomial coefficients from meeting rounding.
        self.integrals = np.zeros((order + 1, order))
        for k in range(order):
            coefficients = [int(c) / (j + 1) for j, c in enumerate(fmpz_poly.chebyshev_t(k).coeffs())]
            self.integrals[1 : k + 2, k] = coefficients
            self.integrals[0, k] = sum(c * (-1) ** j for j, c in enumerate(coefficients))
        # The integral of T_k is T_(k+1) / (2k + 2) - T_(k-1) / (2k - 2), which loses no digits to cancellation.
        values = np.cos(np.outer([*angles, np.pi], np.arange(order + 1)))
        integrals = values[:, 1:] / np.arange(2, 2 * order + 1, 2)
        integrals[:, 0] *= 2
        integrals[:, 2:] -= values[:, 1:-2] / np.arange(2, 2 * order - 3, 2)
        self.to_values = (integrals[:-1] - integrals[-1]) @ self.to_chebyshev


_nodes = cache(_Nodes)


class Sketch(NamedTuple):
    """`curves[state, power of s, monomial]`, and `slopes[state, Chebyshev order, monomial]` of their derivative."""

    basis: Monomials
    curves: Floats
    slopes: Floats

    def top(self) -> Floats:
        """The slope's terms of the highest degree, if it has a degree. They exceed what the cut there leaves out."""
        return self.slopes[:, :, self.basis.ends[max(self.basis.degree - 1, 0)] :]


class Diverged(Exception):
    """Newton's method found no reference: the step is too long."""


class Collocation:
    def __init__(self, pipe: Pipe):
        self._pipe, self._system = pipe, pipe.system
        size, jacobian = pipe.system.size, pipe.system.state_jacobian
        self._fixed = np.zeros((size, size))
        for i, j, value in jacobian.fixed:
            if j < size:
                self._fixed[i, j] = float(value)
        self._varying = [(k, i, j) for k, (i, j) in enumerate(jacobian.places) if j < size]
        self._fixed_inverse: tuple[tuple[float, int], Floats] | None = None
        self.sides = np.zeros((len(pipe.cell.sides), pipe.coordinates + 1))
        """The initial states and the parameters, as polynomials of degree 1."""
        self.sides[:, 0] = list(map(float, pipe.cell.centre()))
        for coordinate, axis in enumerate(pipe.initial.axes):
            self.sides[axis, coordinate + 1] = float(pipe.cell.half_widths()[axis])
        self._inputs = [float((low + high) / 2) for low, high in pipe.system.input_ranges]

    def sketch(self, start: Floats, time: fmpq, duration: fmpq, degree: int, order: int) -> Sketch:
        """From `start[state, monomial]`. Newton's method finds the centre, then one more degree with each pass."""
        size, nodes, half = self._system.size, _nodes(order), float(duration) / 2
        basis = monomials(self._pipe.coordinates, degree)
        count = basis.ends[-1]
        origin = np.zeros((size + len(self._system.parameters) + 1 + len(self._inputs), order, count))
        origin[:size, :, : start.shape[1]] = start[:, None, :count]
        origin[size : len(self.sides), :, : self.sides.shape[1]] = self.sides[size:, None, :count]
        origin[len(self.sides), :, 0] = float(time) + half * (nodes.times + 1)
        origin[len(self.sides) + 1 :, :, 0] = np.array(self._inputs)[:, None]
        slopes = np.zeros((size, order, count))

        def run(program: Program, up_to: int) -> Floats:
            within, kept = monomials(self._pipe.coordinates, up_to), basis.ends[up_to]
            variables = origin[:, :, :kept].copy()
            variables[:size] += nodes.to_values @ slopes[:, :, :kept]

            def lift(constant: arb) -> Jet:
                values = np.zeros((order, kept))
                values[:, 0] = float(constant)
                return Jet(within, values)

            return np.array([jet.values for jet in program.run([Jet(within, v) for v in variables], lift)])

        def improve(inverse: Floats, up_to: int) -> float:
            """How much the centre's slopes changed, relative to their size."""
            known = slopes[:, :, : basis.ends[up_to]]
            change = inverse @ (half * run(self._system.field, up_to) - known).reshape(size * order, -1)
            known += change.reshape(known.shape)
            return float(abs(change[:, 0]).max() / (abs(slopes[:, :, 0]).max() + floor))

        floor = 1e-7 * abs(start[:, 0]).max() + 1e-300
        for _ in range(_NEWTON_STEPS):
            entries = run(self._system.state_jacobian.program, 0) if self._varying else origin
            inverse = self._newton_inverse(entries, half, order)
            change = improve(inverse, 0)
            if change < 0.01 or not self._varying:
                break
        else:
            raise Diverged
        for up_to in range(1, degree + 1):
            change = improve(inverse, up_to)
        for _ in range(_NEWTON_STEPS if self._varying and degree < 3 else 0):
            if not change > 1e-7:
                break
            change = improve(inverse, degree)
        chebyshev = nodes.to_chebyshev @ slopes
        curves = nodes.integrals @ chebyshev
        curves[:, 0] += origin[:size, 0]
        if not abs(curves).max() < 1e290:
            raise Diverged
        return Sketch(basis, curves, chebyshev)

    def _newton_inverse(self, entries: Floats, half: float, order: int) -> Floats:
        if self._fixed_inverse and self._fixed_inverse[0] == (half, order):
            return self._fixed_inverse[1]
        size = self._system.size
        jacobian = np.repeat(self._fixed[:, None, :], order, axis=1)
        for k, i, j in self._varying:
            jacobian[i, :, j] = entries[k, :, 0]
        matrix = (jacobian[:, :, :, None] * (-half * _nodes(order).to_values)[:, None, :]).reshape(size * order, -1)
        matrix.flat[:: size * order + 1] += 1
        try:
            inverse: Floats = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            raise Diverged from None
        if not self._varying:
            self._fixed_inverse = (half, order), inverse
        return inverse


@cache
def _keys(coordinates: int, degree: int, order: int) -> list[tuple[int, ...]]:
    return [(k, *exponents) for exponents in monomials(coordinates, degree).exponents for k in range(order + 1)]


def rounded(sketch: Sketch, tolerances: Floats) -> tuple[list[Curve], Floats, int]:
    """Exact curves whose rounding adds about `tolerances` to the defects; their ends; the bits that they use."""
    basis, (_, length, count) = sketch.basis, sketch.curves.shape
    by_monomial = sketch.curves.transpose(0, 2, 1).reshape(len(sketch.curves), -1)
    sizes = abs(by_monomial)
    terms = (sizes > tolerances[:, None] / (count * length)).sum(axis=1) + length
    largest = sizes.max(axis=1)
    units = np.clip(tolerances * 4 / (terms * length), largest * 2.0**-58, largest * 2.0**-12 + 1e-300)
    exponents = np.frexp(np.maximum(units, 1e-300))[1] - 1
    integers = np.rint(np.ldexp(by_monomial, -exponents[:, None]))
    keys = _keys(basis.powers.shape[1], basis.degree, length - 1)
    edges = [0, *(end * length for end in basis.ends)]
    curves = []
    for exponent, row in zip(exponents.tolist(), integers.astype(np.int64).tolist()):
        parts = [{k: c for k, c in zip(keys[a:b], row[a:b]) if c} for a, b in pairwise(edges)]
        while len(parts) > 1 and not parts[-1]:
            parts.pop()
        curves.append(Curve(exponent, parts))
    ends = np.ldexp(integers.reshape(-1, count, length).sum(axis=2), exponents[:, None])
    return curves, ends, int(np.frexp(abs(integers).max())[1])
