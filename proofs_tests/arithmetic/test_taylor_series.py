"""The recurrences against Taylor coefficients from Cauchy's integral, computed by mpmath."""

from fractions import Fraction
from functools import cache

import mpmath
import pytest
from ball_oracles import exactly, examples, holds, q, real, width
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import Undefined, precision
from intervals.series import Series, Tape

ORDER = 13  # past the 10 terms at which FLINT's own series stop
FUNCTIONS = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]
POWERS = [Fraction(text) for text in ("0", "1", "2", "5", "-1", "-3", "1/2", "-2/3", "7/3")]
DOUBT = Fraction(1, 2**250)


@cache
def circle():
    """With 16 points at this radius, the aliased orders are far below DOUBT."""
    return [mpmath.expjpi(mpmath.mpf(k) / 8) / 2**22 for k in range(16)]


def coefficients(function):
    terms = list(map(function, circle()))
    for _ in range(ORDER + 1):
        yield mpmath.fsum(terms).real / len(terms)
        terms = [term / z for term, z in zip(terms, circle())]


def ours(operation, series):
    return series.apply(operation) if isinstance(operation, str) else series.power(q(operation))


def theirs(operation, value):
    return getattr(mpmath, operation)(value) if isinstance(operation, str) else value ** real(operation)


@pytest.mark.parametrize("operation", FUNCTIONS + POWERS, ids=str)
@examples(4)
@given(st.integers(50, 100), st.integers(-20, 20), st.integers(-20, 20))
def test_coefficients_hold_the_true_ones(operation, a, b, c):
    a, b, c = (Fraction(n, 105) for n in (a, b, c))
    true = list(coefficients(lambda s: theirs(operation, real(a) + real(b) * s + real(c) * s * s) * (1 + s)))
    for bits, spread in ((12, 0), (53, 0), (200, 0), (53, Fraction(1, 1000))):
        with precision(bits):
            tape = Tape()
            s, start = tape.line(arb(0), arb(1)), tape.line(arb(q(a + spread)) + arb(0, 1) * q(spread))
            inner = Series.linear([fmpq(1), q(b), q(c)], [start, s, s * s], fmpq(0))
            result = ours(operation, inner) * Series.linear([fmpq(1)], [s], fmpq(1))
            tape.grow_to(3)
            tape.grow_to(ORDER)
        assert len(result.terms) == ORDER + 1
        for term, value in zip(result.terms, true):
            assert holds(term, value, DOUBT)
            assert width(term) <= (Fraction(1, 2**bits) + spread) * 500 * max(1, *map(abs, map(exactly, true)))


def test_flints_cap_on_series_has_no_effect():
    tape = Tape()
    terms = tape.line(arb(0), arb(1)).apply("exp").terms
    tape.grow_to(ctx.cap + 20)
    true = 1 / mpmath.factorial(ctx.cap + 20)
    assert holds(terms[-1], true) and width(terms[-1]) < exactly(true) / 10**12


@pytest.mark.parametrize(
    ("operation", "start"),
    [
        ("log", arb(0)),
        ("log", arb(1, 2)),
        ("tan", arb(1.5, 0.25)),
        (Fraction(-1), arb(0.5, 1)),
        (Fraction(1, 2), arb(0)),  # defined, but not smooth
        (Fraction(3, 2), arb(0)),
        (Fraction(1, 3), arb(-8)),
        ("exp", arb.nan()),
    ],
    ids=str,
)
def test_a_function_that_may_not_be_smooth_is_refused_at_its_node(operation, start):
    with pytest.raises(Undefined):
        ours(operation, Tape().line(start, arb(1)))


def test_atan_is_smooth_however_wide_its_argument():
    tape = Tape()
    terms = tape.line(arb(0, 10**9), arb(1)).apply("atan").terms
    tape.grow_to(1)
    assert holds(terms[1], 1) and holds(terms[1], Fraction(1, 10**18)) and width(terms[1]) < 1.001


def test_a_wide_start_does_not_spoil_a_square():
    x = Tape().line(arb(0, 1), arb(1))
    bump = Series.linear([fmpq(1)], [x * x], fmpq(1)).power(fmpq(-1)).terms[0]
    assert holds(bump, Fraction(1, 2)) and holds(bump, 1) and width(bump) < 0.51
