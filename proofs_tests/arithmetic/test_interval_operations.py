"""Each operation holds the exact range, and exceeds it by rounding alone."""

from fractions import Fraction

import mpmath
import pytest
from ball_oracles import (
    ends,
    exactly,
    examples,
    holds,
    member,
    numbers,
    precisions,
    q,
    real,
    rounding,
    shares,
    sides,
    width,
)
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import Undefined, precision
from intervals.interval import Interval
from intervals.powers import natural_power

FUNCTIONS = ["abs", "exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]


def interval(low, high):
    return Interval.between(q(Fraction(low)), q(Fraction(high)))


def assert_range(result, values, bits, *sizes):
    """`values` include the least and the greatest."""
    assert all(holds(result, value) for value in values)
    assert width(result) <= exactly(max(values) - min(values)) + 4 * rounding(bits, *values, *sizes)


@given(sides(), precisions)
def test_an_interval_holds_its_exact_ends(side, bits):
    with precision(bits):
        assert_range(interval(*side), side, bits)
        assert_range(interval(*side).ball(), side, min(bits, 28))


@given(sides(), sides(), precisions, precisions)
def test_arithmetic_gives_the_exact_range(left, right, made_at, bits):
    with precision(made_at):
        a, b = interval(*left), interval(*right)
    left, right = ends(a), ends(b)
    corners = [(x, y) for x in left for y in right]
    with precision(bits):
        assert_range(a + b, [x + y for x, y in corners], bits, *left, *right)
        assert_range(a * b, [x * y for x, y in corners], bits)
        assert_range(-a, [-x for x in left], bits)
        assert_range(a.min(b), list(map(min, corners)), bits)
        assert_range(a.max(b), list(map(max, corners)), bits)
        assert_range(a.hull(b), [*left, *right], bits)
        assert_range(a.meet(a.hull(b)), left, bits)
        assert_range(a.hull(b).meet(a), left, bits)
        assert_range(a.widened(arb(fmpq(1, 3))), [left[0] - Fraction(1, 3), left[1] + Fraction(1, 3)], bits)
        size = max(map(abs, left))
        assert size <= exactly(a.magnitude()) <= size + rounding(bits, size)


@given(st.lists(st.tuples(numbers(), sides()), min_size=1, max_size=4), numbers(), precisions)
def test_a_linear_combination_gives_the_exact_range(terms, offset, bits):
    with precision(bits):
        result = Interval.linear([q(w) for w, _ in terms], [interval(*side) for _, side in terms], q(offset))
    extremes = [offset + sum(pick(w * end for end in side) for w, side in terms) for pick in (min, max)]
    assert_range(result, extremes, bits, abs(offset) + sum(abs(w * end) for w, side in terms for end in side))


@given(sides(), st.integers(-5, 7), precisions)
def test_whole_powers_give_the_exact_range(side, exponent, bits):
    with precision(bits):
        base = interval(*side)
        low, high = ends(base)
        if exponent < 0 and low <= 0 <= high:
            with pytest.raises(Undefined):
                base.power(fmpq(exponent))
        else:
            nearest_zero = min(max(low, Fraction(0)), high)
            assert_range(base.power(fmpq(exponent)), [x**exponent for x in (low, nearest_zero, high)], bits)


@pytest.mark.parametrize("exponent", [-1, -2, -3])
@pytest.mark.parametrize("side", [(-1, 2), (0, 1), (-1, 0)])
def test_a_division_by_what_may_be_zero_is_refused(side, exponent):
    with pytest.raises(Undefined):
        interval(*side).power(fmpq(exponent))


@given(sides(), st.sampled_from(["1/2", "-1/2", "1/3", "2/3", "3/2", "-7/5"]).map(Fraction), precisions)
def test_fractional_powers_give_the_exact_range(side, exponent, bits):
    with precision(bits):
        for base in (interval(*side), interval(*sorted(map(abs, side)))):
            low, high = ends(base)
            if low < 0 or (low == 0 and exponent < 0):
                with pytest.raises(Undefined):
                    base.power(q(exponent))
            else:
                assert_range(base.power(q(exponent)), [real(x) ** real(exponent) for x in (low, high)], bits - 2)


@pytest.mark.parametrize("name", FUNCTIONS)
@examples(30)
@given(sides(), shares, precisions)
def test_functions_give_the_exact_range(name, side, share, bits):
    with precision(bits):
        argument = interval(*side)
        low, high = ends(argument)
        quarters = {k: k * mpmath.pi / 2 for k in range(-6, 7) if real(low) <= k * mpmath.pi / 2 <= real(high)}
        has_pole = name == "tan" and any(k % 2 for k in quarters)
        try:
            result = argument.apply(name)
        except Undefined:
            near_pole = name == "tan" and min(abs(mpmath.cos(real(end))) for end in (low, high)) < 2 ** (7 - bits)
            assert has_pole or near_pole or (name == "log" and low <= 0)
            return
    assert not has_pole and not (name == "log" and low <= 0)
    function = abs if name == "abs" else getattr(mpmath, name)
    points = [*map(real, (low, high, member((low, high), share))), *quarters.values()]
    assert_range(result, list(map(function, points)), bits, 1)


@given(st.integers(-50, 50), st.integers(1, 300))
def test_powers_by_squaring(base, exponent):
    assert natural_power(base, exponent) == base**exponent


def test_wide_sets_do_not_suffer_as_balls_do():
    x, one = interval(-1, 1), interval(1, 1)
    assert ends(interval(0, 2)) == (0, 2)
    assert ends(interval(0, 4).power(fmpq(1, 2)))[0] == 0
    assert ends(x.power(fmpq(2))) == (0, 1)
    assert_range(interval(1, 3) * interval(1, 3), [1, 9], 53)
    assert_range((one + x.power(fmpq(2))).power(fmpq(-1)), [Fraction(1, 2), 1], 53)
    assert_range(x.apply("tanh"), [-mpmath.tanh(1), mpmath.tanh(1)], 53)


@pytest.mark.parametrize("bits", [8, 53, 200])
def test_values_that_differ_from_one_by_less_than_a_rounding_error(bits):
    tiny = Fraction(1, 2**40)
    with precision(bits):
        assert_range(interval(tiny, tiny).apply("exp"), [mpmath.exp(real(tiny))], bits)
        assert_range(interval(1 + tiny, 1 + tiny).apply("log"), [mpmath.log(real(1 + tiny))], bits, 1)


def test_the_sine_of_a_number_too_large_to_place_in_its_period():
    with precision(8):
        result = Interval(arb(2**40), arb(2**40 + 2**33)).apply("sin")
    assert ends(result) == (-1, 1)


@pytest.mark.parametrize("ball", [arb.nan(), arb.pos_inf(), arb(0, "inf")], ids=str)
def test_no_interval_has_an_end_that_is_not_finite(ball):
    for low, high in ((ball, arb(1)), (arb(1), ball)):
        with pytest.raises(Undefined):
            Interval(low, high)
