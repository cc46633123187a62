"""Exact views of balls and intervals, and strategies for them. Nothing here calls the code under test to judge it."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from hypothesis import settings
from hypothesis import strategies as st

ORACLE_BITS = 600

# At the first two, rounding errors are as large as the effects that the tests look for.
precisions = st.sampled_from([8, 12, 53, 200])
shares = st.sampled_from([Fraction(0), Fraction(1)]) | st.fractions(0, 1, max_denominator=64)
signed_shares = shares.map(lambda share: 2 * share - 1)


def examples(count):
    """That many in the quick profile, and proportionally more in the thorough one."""
    return settings(max_examples=count * settings.default.max_examples // 100)


def numbers(size=8):
    """Fractions, most of which no binary number equals."""
    return st.builds(Fraction, st.integers(-105 * size, 105 * size), st.just(105)) | st.integers(-size, size).map(
        Fraction
    )


def sides(size=8):
    return st.lists(numbers(size), min_size=1, max_size=2).map(lambda ends: (min(ends), max(ends)))


def member(side, share):
    return side[0] + share * (side[1] - side[0])


def q(value):
    return fmpq(*value.as_integer_ratio())


def exactly(value):
    """A rational, an mpmath number or a ball of radius zero, as a Fraction."""
    if isinstance(value, arb):
        assert value.is_finite() and value.is_exact()
        mantissa, exponent = value.man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)
    if isinstance(value, mpmath.mpf):
        assert mpmath.isfinite(value)
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
    return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else Fraction(value)


def real(value):
    """As an mpmath number, at mpmath's working precision."""
    value = exactly(value)
    return mpmath.mpf(value.numerator) / value.denominator


def ends(enclosure):
    """Of a ball, an Interval or a pair."""
    if isinstance(enclosure, arb):
        assert enclosure.is_finite()
        centre, radius = exactly(enclosure.mid()), exactly(enclosure.rad())
        return centre - radius, centre + radius
    low, high = enclosure if isinstance(enclosure, tuple) else (enclosure.lo, enclosure.hi)
    return exactly(low), exactly(high)


def width(enclosure):
    low, high = ends(enclosure)
    return high - low


def holds(enclosure, value, doubt=Fraction(1, 2**400)):
    """`doubt` is the error of a value that mpmath computed. A Fraction has none."""
    low, high = ends(enclosure)
    slack = exactly(doubt) * (1 + abs(exactly(value))) if isinstance(value, mpmath.mpf) else 0
    return low - slack <= exactly(value) <= high + slack


def rounding(bits, *sizes):
    """A few units in the last place of the largest size. A ball's radius has only 30 bits, whatever the precision."""
    return Fraction(16, 2**bits) * max(abs(exactly(size)) for size in sizes)


@pytest.fixture(autouse=True)
def spare_digits():
    """Import it into a conftest."""
    with mpmath.workprec(ORACLE_BITS):
        yield
