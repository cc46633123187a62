"""The range of a polynomial over a box that is halved again and again."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, fmpq, fmpz_mpoly

from intervals.interval import Interval
from intervals.polynomial import Polynomial, coefficient_sum


class Patch(NamedTuple):
    """Every function within `radius` of `unit * integers`, whose variables range over [-1, 1]."""

    integers: fmpz_mpoly
    unit: fmpq
    radius: arb

    @staticmethod
    def of(polynomial: Polynomial) -> Patch:
        return Patch(sum(polynomial.parts, polynomial.space.zero), polynomial.unit, polynomial.radius)

    def halves(self, variable: int) -> tuple[Patch, Patch]:
        """The lower and the upper half in that variable, each stretched back to [-1, 1]. Exact."""
        ring = self.integers.context()
        x, rest = ring.gen(variable), self.integers
        degree = max(int(rest.degrees()[variable]), 0)
        coefficients = []
        for k in range(degree + 1):
            rest, coefficient = divmod(rest, x)
            coefficients.append(coefficient * (1 << (degree - k)))
        low = high = coefficients.pop()
        for coefficient in reversed(coefficients):
            low, high = low * x - low + coefficient, high * x + high + coefficient
        unit = self.unit / (1 << degree)
        return Patch(low, unit, self.radius), Patch(high, unit, self.radius)

    def coarsened(self, loss: arb) -> Patch:
        """With shorter integers and fewer terms, for about `loss` more in the radius."""
        terms = len(self.integers)
        scale = (loss / (abs(self.unit) * max(terms, 1))).mid()
        if not 256 < scale < 1 << 4096:
            return self
        mantissa, exponent = scale.man_exp()
        divisor = 1 << int(exponent + mantissa.bit_length() - 1)
        integers, unit = self.integers // self.integers.context().constant(divisor), self.unit * divisor
        return Patch(integers, unit, self.radius + terms * abs(unit))  # each coefficient moves by less than a new unit

    def at_centre(self) -> Interval:
        value = self.integers[(0,) * self.integers.context().nvars()] * self.unit
        return Interval.around(arb(value)).widened(self.radius)

    def linearised(self) -> tuple[list[arb], Interval]:
        """The slope in each variable, and the range of all that is left."""
        count = self.integers.context().nvars()
        origin = (0,) * count
        slopes, squares = (
            [self.integers[(*origin[:k], power, *origin[k + 1 :])] for k in range(count)] for power in (1, 2)
        )
        constant = self.integers[origin]
        rest = coefficient_sum(self.integers) - abs(constant) - sum(map(abs, slopes + squares))
        # A square lies in [0, 1].
        low = (constant - rest + sum(c for c in squares if c < 0)) * self.unit
        high = (constant + rest + sum(c for c in squares if c > 0)) * self.unit
        unit = arb(self.unit)
        return [unit * slope for slope in slopes], Interval.between(min(low, high), max(low, high)).widened(self.radius)
