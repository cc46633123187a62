"""Polynomials with a remainder (Taylor models) in a time s and coordinates xi, all ranging over [-1, 1].

Coefficients are integers times one rational unit, so that FLINT multiplies whole polynomials exactly.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, reduce

from flint import arb, arb_mat, arb_poly, fmpq, fmpz, fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from intervals.exact import Undefined, finite, midpoint
from intervals.interval import Interval
from intervals.matrix import absolute_row_sums
from intervals.powers import natural_power
from intervals.taylor import taylor_polynomial

_ZERO, _UNIT_BALL, _NEGLIGIBLE = arb(0), arb(0, 1), arb((1, -1200))
_ONE, _NONE = fmpq(1), fmpq(0)
_NEWTON_STEPS = 8

Terms = Mapping[tuple[int, ...], int]
"""Integer coefficients by exponents, that of s first."""


class Space:
    """What a product keeps: `degree` in the coordinates, `order` coefficients in time, and `bits` bits."""

    def __init__(self, coordinates: int, degree: int, order: int, bits: int):
        self.coordinates, self.degree, self.order, self.bits = coordinates, degree, order, bits
        self.ring = fmpz_mpoly_ctx.get(("x", coordinates + 1), "lex")
        self.zero = self.ring.constant(0)
        rest = (0,) * coordinates
        self.origin = (0, *rest)
        self._lines = [(*rest[:k], 1, *rest[k + 1 :]) for k in range(coordinates)]
        self.squares = [(0, *(2 * power for power in line)) for line in self._lines]
        self.chebyshev = self.ring.from_dict(
            {(k, *rest): c for k, c in enumerate(fmpz_poly.chebyshev_t(order).coeffs())}
        )

    def constant(self, ball: arb) -> Polynomial:
        centre = _NONE if abs(ball) < _NEGLIGIBLE else midpoint(ball)
        return Polynomial(self, [self.ring.constant(1 if centre else 0)], centre or _ONE, (ball - centre).abs_upper())

    def line(self, low: fmpq, high: fmpq, variable: int) -> Polynomial:
        """Runs from `low` to `high` as the variable does from -1 to 1. Variable 0 is s."""
        generator = self.ring.gen(variable)
        unit_line = Polynomial(self, [self.zero, generator] if variable else [generator], _ONE, _ZERO)
        return Polynomial.linear([(high - low) / 2], [unit_line], (low + high) / 2)

    def linear_form(self, rows: Sequence[Sequence[arb]]) -> Polynomial:
        """The sum of rows[k][j] s^k xi_j."""
        matrix = arb_mat(rows)
        unit = fmpq(2) ** (_exponent(_absolute_sum(matrix) + _NEGLIGIBLE) - self.bits - 8)
        matrix *= arb(1 / unit)
        # Any integers will do, since the difference is paid for.
        wholes = fmpz_mat(len(rows), self.coordinates, [x.floor().mid().fmpz() for x in matrix.mid().entries()])
        terms = {(k, *key): c for k, row in enumerate(wholes.tolist()) for key, c in zip(self._lines, row) if c}
        return Polynomial(
            self, [self.zero, self.ring.from_dict(terms)], unit, _absolute_sum(matrix - arb_mat(wholes)) * unit
        )

    def polynomial(self, parts: Sequence[Terms], unit: fmpq) -> Polynomial:
        """`parts[k]` should hold the terms of degree k in the coordinates. If it does not, bounds are only looser."""
        sums = [fmpz(sum(map(abs, terms.values()))) for terms in parts]
        return Polynomial(self, [self.ring.from_dict(terms) for terms in parts], unit, _ZERO, sums)


space = cache(Space)


def _absolute_sum(matrix: arb_mat) -> arb:
    return sum(absolute_row_sums(matrix).entries(), _ZERO)


def _exponent(size: arb) -> int:
    """About log2. Raises Undefined past what can be written out."""
    value = midpoint(size)
    return int(value.p.bit_length() - value.q.bit_length())


def coefficient_sum(part: fmpz_mpoly) -> fmpz:
    """Bounds |part| on the unit cube."""
    return sum(map(abs, part.coeffs()), fmpz(0))


class Polynomial:
    """Stands for every function within `radius` of `unit * sum(parts)` on the unit cube, with values in any `_hull`.

    The hull is found by interval arithmetic, which knows that x^2 and exp(x) are not negative however wide x is.
    """

    __slots__ = ("_argument", "_hull", "_sums", "parts", "radius", "space", "unit")

    def __init__(self, space: Space, parts: list[fmpz_mpoly], unit: fmpq, radius: arb, sums: list[fmpz] | None = None):
        self.space, self.parts, self.unit, self.radius, self._sums = space, parts, unit, radius, sums
        self._argument: _Argument | None = None
        self._hull: Interval | None = None

    def _inside(self, hull: Interval) -> Polynomial:
        result = Polynomial(self.space, self.parts, self.unit, self.radius, self._sums)
        result._hull = hull
        return result

    def sums(self) -> list[fmpz]:
        if self._sums is None:
            self._sums = list(map(coefficient_sum, self.parts))
        return self._sums

    def size(self, from_degree: int = 0) -> arb:
        """Bounds the parts from that degree on, without the remainder."""
        return arb(sum(self.sums()[from_degree:]) * abs(self.unit))

    def magnitude(self) -> arb:
        """An exact bound on the absolute value. Tight for a function that vanishes at the Chebyshev nodes in s."""
        reduced = self._reduced(self.parts, self.unit, self.radius, 0)
        return finite(reduced.size() + reduced.radius).upper()

    def range(self) -> Interval:
        constant = self.parts[0][self.space.origin]
        squares = [self.parts[2][key] for key in self.space.squares] if len(self.parts) > 2 else []
        # A square lies in [0, 1]: it is 1/2, give or take 1/2.
        centre = constant + fmpq(sum(squares, fmpz(0)), 2)
        variation = sum(self.sums()) - abs(constant) - fmpq(sum(map(abs, squares), fmpz(0)), 2)
        by_terms = Interval.around(arb(centre * self.unit)).widened(self.radius + variation * abs(self.unit))
        return by_terms.meet(self._hull) if self._hull else by_terms

    def within(self, space: Space, margin: arb = _ZERO) -> Polynomial:
        """The same functions, and those within `margin` of them, without the degrees that `space` lacks."""
        kept = space.degree + 1
        return Polynomial(
            space, self.parts[:kept], self.unit, self.radius + margin + self.size(kept), self.sums()[:kept]
        )

    def derivative(self) -> Polynomial:
        """Of the polynomial alone, with respect to s."""
        return Polynomial(self.space, [part.derivative(0) for part in self.parts], self.unit, _ZERO)

    def at_time(self, s: int) -> Polynomial:
        return Polynomial(self.space, [part.subs({0: s}) for part in self.parts], self.unit, self.radius)

    def time_coefficients(self, count: int) -> tuple[list[arb], arb]:
        """The first `count` coefficients of a polynomial in s, and how far each function is from that polynomial."""
        rest = (0,) * self.space.coordinates
        kept = [self.parts[0][(k, *rest)] for k in range(count)]
        left_out = (sum(self.sums()) - sum(map(abs, kept))) * abs(self.unit)
        unit = arb(self.unit)
        return [unit * coefficient for coefficient in kept], self.radius + left_out

    @staticmethod
    def linear(weights: Sequence[fmpq], terms: Sequence[Polynomial], offset: fmpq) -> Polynomial:
        """Exact."""
        space = terms[0].space
        scales = [weight * term.unit for weight, term in zip(weights, terms)]
        unit = reduce(fmpq.gcd, scales, offset) or _ONE
        parts, radius = [space.ring.constant((offset / unit).p)], _ZERO
        for weight, scale, term in zip(weights, scales, terms):
            factor = (scale / unit).p
            for degree, part in enumerate(term.parts):
                if degree < len(parts):
                    parts[degree] = parts[degree] + part * factor
                else:
                    parts.append(part * factor)
            if not term.radius.is_zero():
                radius += term.radius * abs(weight)
        result = Polynomial(space, parts, unit, radius)
        if any(term._hull for term in terms):
            return result._inside(Interval.linear(weights, [term.range() for term in terms], offset))
        return result

    def __sub__(self, other: Polynomial) -> Polynomial:
        return Polynomial.linear([_ONE, -_ONE], [self, other], _NONE)

    def __mul__(self, other: Polynomial) -> Polynomial:
        result = self._product(other, self.space.degree)
        return result._inside(self.range() * other.range()) if self._hull or other._hull else result

    def _product(self, other: Polynomial, degree: int) -> Polynomial:
        left = self._shortened()
        right = left if other is self else other._shortened()
        a, b, sums_a, sums_b = left.parts, right.parts, left.sums(), right.sums()
        parts = [self.space.zero] * min(degree + 1, len(a) + len(b) - 1)
        dropped = fmpz(0)
        for i, part in enumerate(a):
            fitting = max(degree + 1 - i, 0)
            dropped += sums_a[i] * sum(sums_b[fitting:])
            if part:
                for j in range(i if a is b else 0, min(fitting, len(b))):
                    product = part * b[j]
                    parts[i + j] = parts[i + j] + (product + product if a is b and i != j else product)
        unit = left.unit * right.unit
        radius = left.radius * (right.size() + right.radius) + right.radius * left.size() + dropped * abs(unit)
        return self._reduced(parts, unit, radius, (sum(sums_a) * sum(sums_b)).bit_length() - self.space.bits)

    def _reduced(self, parts: list[fmpz_mpoly], unit: fmpq, radius: arb, shift: int) -> Polynomial:
        """Takes out the multiples of the Chebyshev polynomial T, where |T| <= 1, then drops `shift` bits."""
        space, scale = self.space, 1 << max(shift, 0)
        divisor = space.ring.constant(scale)
        kept, lost = [], fmpz(0)
        for part in parts:
            quotient, remainder = divmod(part, space.chebyshev)
            if scale > 1:
                # Each coefficient moves by less than one new unit.
                lost += len(quotient) + len(remainder)
                quotient, remainder = quotient // divisor, remainder // divisor
            lost += coefficient_sum(quotient)
            kept.append(remainder)
        unit *= scale
        return Polynomial(space, kept, unit, radius + lost * abs(unit))

    def _shortened(self) -> Polynomial:
        excess = sum(self.sums(), fmpz(0)).bit_length() - self.space.bits
        return self if excess < 16 else self._reduced(self.parts, self.unit, self.radius, excess)

    def power(self, exponent: fmpq) -> Polynomial:
        image = self.range().power(exponent)
        if exponent.q != 1:
            return self._compose(image, exponent)._inside(image)
        if exponent == 0:
            return self.space.constant(arb(1))
        return natural_power(self if exponent > 0 else self._reciprocal(), abs(int(exponent.p)))._inside(image)

    def _reciprocal(self) -> Polynomial:
        """For any w, |1 / x - w| = |1 - x w| / |x|. Newton's method finds w, first in s and then degree by degree."""
        space, image = self.space, self.range().power(-_ONE)
        flat, x = space.constant(image.ball()), self._shortened()

        def residual(guess: Polynomial, degree: int) -> Polynomial:
            return Polynomial.linear([-_ONE], [x._product(guess, degree)], _ONE)

        def improved(guess: Polynomial, left: Polynomial, degree: int) -> Polynomial:
            better = Polynomial.linear([_ONE, _ONE], [guess, guess._product(left, degree)], _NONE)._shortened()
            return Polynomial(space, better.parts, better.unit, _ZERO, better._sums)

        constant = x.parts[0][space.origin] * x.unit
        if not arb(x.sums()[0] * abs(x.unit)) < 2 * abs(constant):  # Newton's method may not converge
            return flat
        guess, degree = Polynomial(space, [space.ring.constant(1)], midpoint(1 / arb(constant)), _ZERO), 0
        for _ in range(_NEWTON_STEPS):
            left = residual(guess, 0)
            guess = improved(guess, left, 0)
            if left.size() < arb((1, -space.bits // 2)):
                break
        while degree < space.degree:
            degree = min(2 * degree + 1, space.degree)
            guess = improved(guess, residual(guess, degree), degree)
        left = residual(guess, degree)
        error = (left.size() + left.radius) * image.magnitude()
        return guess.within(space, error) if error < flat.radius else flat

    def apply(self, function: str) -> Polynomial:
        image = self.range().apply(function)
        return self._compose(image, function)._inside(image)

    def _compose(self, image: Interval, function: str | fmpq) -> Polynomial:
        """Taylor's theorem about the constant term, or just `image`, the function's range, if that is tighter."""
        space, flat = self.space, self.space.constant(image.ball())
        argument = self._argument = self._argument or _Argument(self)
        span = self.range().hull(Interval.around(argument.centre))
        try:
            taylor, error = taylor_polynomial(
                function, argument.centre, span, self.size(1) + self.radius, space.degree, space.bits
            )
        except Undefined:
            return flat
        if not error < flat.radius:
            return flat
        spread, derivatives = argument.spread, [taylor]
        for k in range(1, space.degree + 1):
            derivatives.append(derivatives[-1].derivative() * fmpq(1, k))
        # The higher powers of the spread are bounded term by term, with every sign taken as positive.
        majorant = arb_poly([abs(c) for c in taylor.coeffs()])(arb_poly([argument.drift.size(), 1]))
        tail = arb_poly(majorant.coeffs()[space.degree + 1 :])(spread.size() + spread.radius)
        result = space.constant(tail * _UNIT_BALL)
        for k, derivative in reversed(list(enumerate(derivatives))):
            higher = spread._product(result, space.degree - k)
            result = Polynomial.linear([_ONE, _ONE], [argument.at_drift(derivative), higher], _NONE)
        result = result._shortened().within(space, error)
        return result if result.radius < flat.radius else flat


class _Argument:
    """A polynomial as centre + drift + spread, where the drift depends on s alone, so that its powers are cheap."""

    def __init__(self, polynomial: Polynomial):
        space, (first, *rest), unit = polynomial.space, polynomial.parts, polynomial.unit
        constant = first[space.origin]
        self.centre = arb(constant * unit)
        self.drift = Polynomial(space, [first - constant], unit, _ZERO)
        self.spread = Polynomial(space, [space.zero, *rest], unit, polynomial.radius)._shortened()
        self._last = space.constant(arb(1))
        self._powers: list[tuple[fmpz_mpoly, arb, arb, arb]] = []

    def at_drift(self, polynomial: arb_poly) -> Polynomial:
        space, coefficients = self.drift.space, polynomial.coeffs()
        while len(self._powers) < len(coefficients):
            power = self._last = self._last * self.drift if self._powers else self._last
            self._powers.append((power.parts[0], arb(power.unit), arb(power.sums()[0]), power.radius))
        terms = [(c * unit, part, mass) for c, (part, unit, mass, _) in zip(coefficients, self._powers)]
        error = sum((abs(c) * radius for c, (*_, radius) in zip(coefficients, self._powers)), _ZERO)
        # Each weight is rounded to a multiple of one unit, fine enough for the longest integers among the powers.
        size = sum((abs(weight) * mass for weight, _, mass in terms), _NEGLIGIBLE)
        exponent = _exponent(size) - 2 * space.bits - 24
        total, lost, scale = space.zero, _ZERO, arb((1, -exponent))
        for weight, part, mass in terms:
            scaled = weight * scale
            whole = scaled.mid().floor().mid().fmpz()
            total, lost = total + part * whole, lost + abs(scaled - whole) * mass
        return Polynomial(space, [total], fmpq(2) ** exponent, error + lost / scale)._shortened()
