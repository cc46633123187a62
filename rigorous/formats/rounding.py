"""How far the numbers that a tool computed may lie from those that it printed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import ulp
from typing import NamedTuple

DOUBLE_DIGITS = 17


class Allowance(NamedTuple):
    margin: Callable[[Decimal], Fraction]
    words: str


def printing_allowance(numbers: Sequence[Decimal], least_digits: int) -> Allowance:
    """Half a unit of each number's last digit, counting the trailing zeros that its writer left out.

    Writers round to a number of places (%f) or of significant digits (%e, %g), and the file shows which: the coarser
    of the two is the one that cut each number. Each is the most that a tenth of the numbers reach, so that a few
    edited ones do not change it. `least_digits` is what the format's writer is known to print.
    """
    nonzero = [number for number in numbers if number] or numbers
    digits = max(least_digits, _top_tenth([len(number.as_tuple().digits) for number in nonzero]))
    if digits == DOUBLE_DIGITS:
        return Allowance(_half_gap, "half the gap between neighbouring double-precision numbers")
    places = _top_tenth([-min(_last_place(number), number.adjusted() + 1 - least_digits) for number in nonzero])

    def margin(number: Decimal) -> Fraction:
        cut = max(-places, number.adjusted() + 1 - digits) if number else -places
        return _half_unit(min(cut, _last_place(number)))

    margins = {margin(number) for number in numbers}
    size = f"{_short(max(margins))}" if len(margins) == 1 else f"at most {_short(max(margins))}"
    return Allowance(margin, f"half a unit of the last printed digit ({size})")


def _top_tenth(counts: list[int]) -> int:
    return sorted(counts, reverse=True)[len(counts) // 10]


def _last_place(number: Decimal) -> int:
    return int(number.as_tuple().exponent)


@cache
def _half_unit(place: int) -> Fraction:
    return Fraction(10) ** place / 2


def _half_gap(number: Decimal) -> Fraction:
    """The shortest decimal that reads back as a double lies within half a gap of it."""
    return Fraction(ulp(float(number))) / 2 if number else Fraction(0)


def _short(margin: Fraction) -> str:
    return f"{(Decimal(margin.numerator) / margin.denominator).normalize():g}"
