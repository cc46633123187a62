"""Taylor series with ball coefficients, grown one order at a time.

The recurrences are written out because `arb_series` is cut at a process-wide length, and reads as zero beyond it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul

from flint import arb, fmpq

from intervals.interval import Interval
from intervals.powers import natural_power

_ZERO = arb(0)
_ONE, _MINUS_ONE = fmpq(1), fmpq(-1)
_PARTNERS = {"sin": ("cos", 1, -1), "cos": ("sin", -1, 1), "sinh": ("cosh", 1, 1), "cosh": ("sinh", 1, 1)}


class Tape:
    """Series that grow together. A rule for order k may read order k of earlier series, and lower orders of any."""

    def __init__(self) -> None:
        self._rules: list[tuple[list[arb], Callable[[int], arb]]] = []
        self._order = 0

    def series(self, first: arb, rule: Callable[[int], arb]) -> Series:
        terms = [first]
        self._rules.append((terms, rule))
        return Series(self, terms)

    def line(self, value: arb, slope: arb = _ZERO) -> Series:
        return self.series(value, lambda k: slope if k == 1 else _ZERO)

    def grow_to(self, order: int) -> None:
        for k in range(self._order + 1, order + 1):
            for terms, rule in self._rules:
                terms.append(rule(k))
            self._order = k


def _convolve(rising: Sequence[arb], falling: Sequence[arb]) -> arb:
    return sum(map(mul, rising, reversed(falling)), _ZERO)


class Series:
    """`terms[k]` encloses the k-th Taylor coefficient. Raises Undefined where a function may not be smooth."""

    __slots__ = ("tape", "terms")

    def __init__(self, tape: Tape, terms: list[arb]):
        self.tape, self.terms = tape, terms

    @staticmethod
    def linear(weights: Sequence[fmpq], terms: Sequence[Series], offset: fmpq) -> Series:
        pairs = [(arb(weight), series.terms) for weight, series in zip(weights, terms)]

        def rule(k: int) -> arb:
            total = _ZERO
            for weight, coefficients in pairs:
                total += weight * coefficients[k]
            return total

        return terms[0].tape.series(rule(0) + offset, rule)

    def __mul__(self, other: Series) -> Series:
        a, b = self.terms, other.terms
        first = self._start().power(fmpq(2)).ball() if a is b else a[0] * b[0]
        if a is not b and first.rel_accuracy_bits() < 2:  # a product of wide balls loses its sign
            first = (self._start() * other._start()).ball()
        return self.tape.series(first, lambda k: _convolve(a, b))

    def power(self, exponent: fmpq) -> Series:
        if exponent == 0:
            return self.tape.line(arb(1))
        if exponent.q == 1:
            return natural_power(self if exponent > 0 else self._reciprocal(), abs(int(exponent.p)))
        result, slope = self._chain(self._start().power(exponent))
        slope.append(Series.linear([exponent], [result * self._reciprocal()], fmpq(0)))
        return result

    def apply(self, function: str) -> Series:
        sign = _PARTNERS[function][1] if function in _PARTNERS else 1
        result, slope = self._chain(self._start().apply(function), sign)
        if function in _PARTNERS:
            name, _, partner_sign = _PARTNERS[function]
            partner, partner_slope = self._chain(self._start().apply(name), partner_sign)
            slope.append(partner)
            partner_slope.append(result)
        elif function == "exp":
            slope.append(result)
        elif function == "log":
            slope.append(self._reciprocal())
        elif function == "atan":
            # As a ball, a wide 1 + u^2 may dip to zero.
            denominator = Interval.linear([_ONE], [self._start().power(fmpq(2))], _ONE)
            slope.append(Series.linear([_ONE], [self * self], _ONE)._reciprocal(denominator))
        else:
            slope.append(Series.linear([{"tan": _ONE, "tanh": _MINUS_ONE}[function]], [result * result], _ONE))
        return result

    def _start(self) -> Interval:
        return Interval.around(self.terms[0])

    def _reciprocal(self, start: Interval | None = None) -> Series:
        """From u w = 1: w_k = -w_0 (u_1 w_(k-1) + ... + u_k w_0). `start` may enclose u_0 more tightly."""
        first, u = (start or self._start()).power(_MINUS_ONE).ball(), self.terms
        result: Series = self.tape.series(first, lambda k: -first * _convolve(u[1:], result.terms))
        return result

    def _chain(self, first: Interval, sign: int = 1) -> tuple[Series, list[Series]]:
        """w with w' = sign g u', and a list into which the caller puts g, which may depend on w."""
        u = self.terms
        slope: list[Series] = []
        derivative: list[arb] = []

        def rule(k: int) -> arb:
            derivative.append(u[k] * k)
            return _convolve(derivative, slope[0].terms[:k]) / (sign * k)

        return self.tape.series(first.ball(), rule), slope
