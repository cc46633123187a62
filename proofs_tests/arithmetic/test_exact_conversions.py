"""Conversions between balls, rationals, floats and decimals round outward, and by no more than they must."""

import math
import sys
from fractions import Fraction

import pytest
from ball_oracles import ends, exactly, precisions, q, rounding
from flint import arb, ctx, fmpq
from hypothesis import example, given
from hypothesis import strategies as st

from intervals import exact
from intervals.exact import Undefined, precision

scaled = st.builds(lambda x, e: x * Fraction(2) ** e, st.fractions(max_denominator=10**30), st.integers(-1200, 1200))
NOT_FINITE = [arb.nan(), arb.pos_inf(), arb.neg_inf(), arb(0, "inf")]


@given(scaled, st.fractions(0, 1), precisions, precisions)
def test_bounds_of_a_ball_are_outward_and_close(value, spread, made_at, read_at):
    with precision(made_at):
        ball = arb(q(value)) * (1 + arb(0, 1) * q(spread))
    low, high = ends(ball)
    with precision(read_at):
        below, above = exactly(exact.lower(ball)), exactly(exact.upper(ball))
        assert exactly(exact.midpoint(ball)) == (low + high) / 2
    allowed = rounding(read_at, low, high) + (high - low) / 2**26
    assert low - allowed <= below <= low <= high <= above <= high + allowed


@given(scaled | st.floats(allow_nan=False, allow_infinity=False).map(Fraction))
@example(Fraction(1, 10))
@example(1 + Fraction(1, 2**200))
@example(Fraction(1, 2**1080))
@example(Fraction(sys.float_info.max) + 1)
@example(Fraction(10**400))
def test_floats_are_the_nearest_on_each_side(size):
    for value in (size, -size):
        below, above = exact.float_down(q(value)), exact.float_up(q(value))
        assert below <= value < math.nextafter(below, math.inf)
        assert math.nextafter(above, -math.inf) < value <= above


@given(scaled, st.integers(1, 90))
def test_decimals_are_outward_and_keep_their_digits(value, digits):
    below, above = Fraction(exact.decimal_down(q(value), digits)), Fraction(exact.decimal_up(q(value), digits))
    assert below <= value <= above
    assert above - below <= abs(value) / 10 ** (digits - 1)


def test_a_float_is_read_by_its_bits_and_a_fraction_exactly():
    assert exact.rational(0.1) == fmpq(3602879701896397, 2**55)
    assert exact.fraction(exact.rational(Fraction(1, 10))) == Fraction(1, 10)


@pytest.mark.parametrize("ball", NOT_FINITE, ids=str)
@pytest.mark.parametrize("convert", [exact.finite, exact.lower, exact.upper, exact.midpoint])
def test_a_ball_that_is_not_finite_has_no_bounds(convert, ball):
    with pytest.raises(Undefined):
        convert(ball)


def test_a_huge_exponent_is_refused_and_a_tiny_one_rounded_outward():
    with pytest.raises(Undefined):
        exact.upper(arb((1, 10**12)))
    for sign in (1, -1):
        tiny = arb((sign, -(10**12)))
        low, high = exact.lower(tiny), exact.upper(tiny)
        assert low < 0 < high < low + fmpq(1, 2**10_000)


def test_the_precision_is_restored_after_a_failure():
    before = ctx.prec
    with pytest.raises(Undefined), precision(before + 7):
        assert exactly(exact.epsilon(3)) == Fraction(8, 2 ** (before + 7))
        exact.finite(arb.nan())
    assert ctx.prec == before
