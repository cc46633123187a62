"""Intervals by their endpoints, for wide sets, where balls overestimate: [1, 3] * [1, 3] is [-1, 9] in balls."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, fmpq

from intervals.exact import Undefined

_ZERO, _ONE = arb(0), arb(1)


class Interval:
    """The reals from `lo` to `hi`, which are finite balls of radius zero, so comparisons between them are exact."""

    __slots__ = ("hi", "lo")

    def __init__(self, low: arb, high: arb):
        """From the bottom of the ball `low` to the top of the ball `high`."""
        self.lo, self.hi = low.lower(), high.upper()
        if not (self.lo.is_finite() and self.hi.is_finite()):
            raise Undefined("a value overflows or is undefined")

    @classmethod
    def around(cls, ball: arb) -> Interval:
        return cls(ball, ball)

    @classmethod
    def between(cls, low: fmpq, high: fmpq) -> Interval:
        return cls(arb(low), arb(high))

    def __repr__(self) -> str:
        return f"Interval({self.lo}, {self.hi})"

    def ball(self) -> arb:
        return self.lo.union(self.hi)

    def magnitude(self) -> arb:
        return self.hi.max(-self.lo).upper()

    def widened(self, radius: arb) -> Interval:
        return Interval(self.lo - radius, self.hi + radius)

    def hull(self, other: Interval) -> Interval:
        return Interval(min(self.lo, other.lo), max(self.hi, other.hi))

    def meet(self, other: Interval) -> Interval:
        """The common part of two enclosures of the same quantity."""
        return Interval(max(self.lo, other.lo), min(self.hi, other.hi))

    def __add__(self, other: Interval) -> Interval:
        return Interval(self.lo + other.lo, self.hi + other.hi)

    def __neg__(self) -> Interval:
        return Interval(-self.hi, -self.lo)

    def __mul__(self, other: Interval) -> Interval:
        a, b, c, d = self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi
        return Interval(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))

    @staticmethod
    def linear(weights: Sequence[fmpq], terms: Sequence[Interval], offset: fmpq) -> Interval:
        low = high = arb(offset)
        for weight, term in zip(weights, terms):
            bottom, top = (term.lo, term.hi) if weight > 0 else (term.hi, term.lo)
            low, high = low + bottom * weight, high + top * weight
        return Interval(low, high)

    def power(self, exponent: fmpq) -> Interval:
        if exponent.q != 1:
            if not (self.lo > 0 or (self.lo >= 0 and exponent > 0)):
                raise Undefined("a root or fractional power of a value that may not be positive")
            ends = [_ZERO if end.is_zero() else end**exponent for end in (self.lo, self.hi)]
        elif exponent < 0 and not (self.lo > 0 or self.hi < 0):
            raise Undefined("a division by a value that may be zero")
        else:
            base = self if exponent.p % 2 else self.apply("abs")
            ends = [base.lo**exponent.p, base.hi**exponent.p]
        # The power is monotone on what remains.
        result = Interval(ends[0].min(ends[1]), ends[0].max(ends[1]))
        return result if result.lo >= 0 or exponent.p % 2 * (exponent.q == 1) else Interval(_ZERO, result.hi)

    def apply(self, function: str) -> Interval:
        """The range of abs, exp, log, sin, cos, tan, atan, sinh, cosh or tanh."""
        lo, hi = self.lo, self.hi
        if function in ("abs", "cosh"):
            size = Interval(max(lo, (-hi).lower(), _ZERO), self.magnitude())
            return size if function == "abs" else Interval(size.lo.cosh(), size.hi.cosh())
        if function in ("sin", "cos"):
            a, b = getattr(lo, function)(), getattr(hi, function)()
            crest = fmpq(1, 4) if function == "sin" else fmpq(0)
            return Interval(
                -_ONE if self._may_hold_turn(crest + fmpq(1, 2)) else a.min(b),
                _ONE if self._may_hold_turn(crest) else a.max(b),
            ).meet(Interval(-_ONE, _ONE))
        if function == "log" and not lo > 0:
            raise Undefined("the logarithm of a value that may not be positive")
        if function == "tan" and (self._may_hold_turn(fmpq(1, 4)) or self._may_hold_turn(fmpq(3, 4))):
            raise Undefined("the tangent of a value that may be a pole")
        return Interval(getattr(lo, function)(), getattr(hi, function)())  # increasing

    def _may_hold_turn(self, phase: fmpq) -> bool:
        """False only if no 2 pi (k + phase), k an integer, is a member."""
        turn = 2 * arb.pi()
        return not (self.hi / turn - phase).upper().floor() < (self.lo / turn - phase).lower()

    def min(self, other: Interval) -> Interval:
        return Interval(min(self.lo, other.lo), min(self.hi, other.hi))

    def max(self, other: Interval) -> Interval:
        return Interval(max(self.lo, other.lo), max(self.hi, other.hi))


Box = list[Interval]
