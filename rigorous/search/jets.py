"""Float polynomials in a cell's coordinates, cut at a degree, at several times at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from intervals.powers import natural_power

Floats = NDArray[np.float64]


class Monomials:
    """All monomials up to a degree, lowest degree first, and the table for multiplying polynomials in them."""

    def __init__(self, coordinates: int, degree: int):
        self.degree = degree
        factors = [c for k in range(degree + 1) for c in combinations_with_replacement(range(coordinates), k)]
        self.exponents = [tuple(map(monomial.count, range(coordinates))) for monomial in factors]
        self.powers = np.array(self.exponents, dtype=float).reshape(len(factors), coordinates)
        self.degrees = np.array(list(map(len, factors)))
        self.ends: list[int] = np.searchsorted(self.degrees, range(degree + 1), side="right").tolist()
        position = {monomial: index for index, monomial in enumerate(factors)}
        table = sorted(
            (position[tuple(sorted(a + b))], i, j)
            for i, a in enumerate(factors)
            for j, b in enumerate(factors[: self.ends[degree - len(a)]])
        )
        product, self._left, self._right = np.array(table).T.copy()
        self._starts = np.searchsorted(product, range(len(factors)))
        self.pairs = len(table)

    def multiply(self, a: Floats, b: Floats) -> Floats:
        if not self.degree:
            return a * b
        return np.add.reduceat(a.take(self._left, axis=1) * b.take(self._right, axis=1), self._starts, axis=1)


monomials = cache(Monomials)


class Jet:
    """`values[time, monomial]`. An arithmetic for `Program.run`."""

    __slots__ = ("basis", "values")

    def __init__(self, basis: Monomials, values: Floats):
        self.basis, self.values = basis, values

    @staticmethod
    def linear(weights: Sequence[fmpq], terms: Sequence[Jet], offset: fmpq) -> Jet:
        if len(terms) > 6:
            total = np.tensordot(list(map(float, weights)), [term.values for term in terms], 1)
        else:
            total = terms[0].values * float(weights[0])
            for weight, term in zip(weights[1:], terms[1:]):
                total += term.values * float(weight)
        if offset:
            total[:, 0] += float(offset)
        return Jet(terms[0].basis, total)

    def __mul__(self, other: Jet) -> Jet:
        return Jet(self.basis, self.basis.multiply(self.values, other.values))

    def power(self, exponent: fmpq) -> Jet:
        if exponent.q == 1 and exponent > 0:
            return natural_power(self, int(exponent.p))
        x, alpha = self.values[:, :1], float(exponent)
        coefficients = [x**alpha]
        for k in range(self.basis.degree):
            coefficients.append(coefficients[-1] * ((alpha - k) / (k + 1)) / (x if alpha else 1))
        return self._compose(coefficients)

    def apply(self, function: str) -> Jet:
        return self._compose(_taylor_coefficients(function, self.values[:, :1], self.basis.degree))

    def _compose(self, coefficients: list[Floats]) -> Jet:
        if not self.basis.degree:
            return Jet(self.basis, coefficients[0])
        offset = self.values.copy()
        offset[:, 0] = 0
        total = offset * coefficients.pop()
        while len(coefficients) > 1:
            total[:, :1] = coefficients.pop()
            total = self.basis.multiply(total, offset)
        total[:, :1] = coefficients[0]
        return Jet(self.basis, total)


def _taylor_coefficients(function: str, x: Floats, degree: int) -> list[Floats]:
    higher = range(1, degree + 1)
    if function == "log":
        return [np.log(x), *(-((-x) ** -k) / k for k in higher)]
    if function == "atan":
        return [np.arctan(x), *(-((1j - x) ** -k).imag / k for k in higher)]
    terms = [getattr(np, function)(x)]
    if function in ("tan", "tanh"):  # w' = 1 +- w^2
        sign = 1 if function == "tan" else -1
        for k in higher:
            terms.append(((k == 1) + sign * sum(a * b for a, b in zip(terms, reversed(terms)))) / k)
    elif degree:  # w'' = +- w
        slope = {"sin": np.cos, "cos": np.sin, "sinh": np.cosh, "cosh": np.sinh, "exp": np.exp}[function](x)
        terms.append(-slope if function == "cos" else slope)
        for k in higher[1:]:
            terms.append(terms[-2] * ((-1 if function in ("sin", "cos") else 1) / (k * (k - 1))))
    return terms
