"""The working precision, and every conversion between balls and exact numbers or floats."""

import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from flint import arb, ctx, fmpq

# Past this binary exponent a ball counts as overflowed: writing it out exactly would exhaust memory.
_MAX_EXPONENT = 1 << 20


class Undefined(ArithmeticError):
    """An operation was not proved to be defined and finite on all of its argument."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Compute with `bits` bits. FLINT's context is process-wide, so it is restored afterwards."""
    before = ctx.prec
    ctx.prec = bits
    try:
        yield
    finally:
        ctx.prec = before


def epsilon(doublings: int = 0) -> arb:
    """The relative rounding error of the working precision, doubled that many times."""
    return arb((1, doublings - ctx.prec))


def finite(ball: arb) -> arb:
    """`ball` itself. A NaN ball contains everything and compares False with everything, so it raises."""
    if not ball.is_finite():
        raise Undefined("a value overflows or is undefined")
    return ball


def rational(value: Fraction | int | float) -> fmpq:
    """The exact value; for a float, its binary value."""
    return fmpq(*value.as_integer_ratio())


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def midpoint(ball: arb) -> fmpq:
    """The exact centre of the ball."""
    mantissa, exponent = finite(ball).mid().man_exp()
    if abs(exponent) > _MAX_EXPONENT:
        raise Undefined("a value overflows or underflows")
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def lower(ball: arb) -> fmpq:
    """A rational at or below every member."""
    return -upper(-ball)


def upper(ball: arb) -> fmpq:
    """A rational at or above every member."""
    top = finite(ball).upper()
    if top.man_exp()[1] < -_MAX_EXPONENT // 2:
        top = (top + arb((1, -_MAX_EXPONENT // 4))).upper()
    return midpoint(top)


def float_down(value: fmpq) -> float:
    """The greatest float at or below `value`."""
    return 0.0 - float_up(-value)


def float_up(value: fmpq) -> float:
    """The least float at or above `value`, which may be infinite."""
    p, q = int(value.p), int(value.q)
    try:
        nearest = p / q
    except OverflowError:
        return float("inf") if p > 0 else -sys.float_info.max
    numerator, denominator = nearest.as_integer_ratio()
    if numerator * q >= p * denominator:
        return nearest
    # Floats of one sign are ordered by size as their bit patterns are.
    (bits,) = struct.unpack("q", struct.pack("d", nearest))
    return float(struct.unpack("d", struct.pack("q", bits + (1 if p > 0 else -1)))[0])


def decimal_down(value: fmpq, digits: int) -> str:
    return _decimal(value, Context(digits, ROUND_FLOOR))


def decimal_up(value: fmpq, digits: int) -> str:
    return _decimal(value, Context(digits, ROUND_CEILING))


def _decimal(value: fmpq, context: Context) -> str:
    rounded = context.divide(Decimal(int(value.p)), Decimal(int(value.q))).normalize(context)
    return format(rounded, "f" if -6 <= rounded.adjusted() <= 20 else "e")
