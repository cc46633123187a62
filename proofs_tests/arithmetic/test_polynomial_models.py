"""Polynomials with a remainder, and patches of them, hold the functions that they stand for."""

from fractions import Fraction
from itertools import product
from math import prod

import mpmath
import pytest
from ball_oracles import ends, exactly, examples, holds, numbers, precisions, q, real, signed_shares, width
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import Undefined, precision
from intervals.patch import Patch
from intervals.polynomial import Polynomial, space

MONOMIALS = [powers for powers in product(range(4), range(3), range(3)) if sum(powers[1:]) <= 2]
CORNERS = list(product(map(Fraction, (-1, 1)), repeat=3))
ROOMY = space(2, 8, 16, 200)  # it cuts nothing from a product of two test polynomials
FUNCTIONS = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]
POWERS = [Fraction(text) for text in ("0", "3", "-1", "-2", "1/2", "-4/3")]

tables = st.dictionaries(st.sampled_from(MONOMIALS), st.integers(-1000, 1000), max_size=6)
units = st.sampled_from([Fraction(1, 1024), Fraction(-1, 700)])
margins = st.sampled_from([Fraction(0), Fraction(1, 8)])
points = st.tuples(signed_shares, signed_shares, signed_shares)
spaces = st.builds(space, st.just(2), st.integers(0, 4), st.integers(1, 8), st.sampled_from([4, 10, 50]))


def build(within, table, unit, margin=0):
    parts = [{powers: c for powers, c in table.items() if sum(powers[1:]) == degree} for degree in range(3)]
    return ROOMY.polynomial(parts, q(unit)).within(within, arb(q(margin)))


def value(table, unit, point):
    return unit * sum(c * prod(x**k for x, k in zip(point, powers)) for powers, c in table.items())


def mass(table, unit):
    return abs(unit) * sum(map(abs, table.values()))


def at(model, point):
    """The values that a Polynomial or a Patch allows at the point."""
    patch = model if isinstance(model, Patch) else Patch.of(model)
    table = {tuple(map(int, powers)): int(c) for powers, c in patch.integers.to_dict().items()}
    centre, radius = value(table, exactly(patch.unit), point), ends(patch.radius)[1]
    return centre - radius, centre + radius


@given(spaces, tables, tables, units, margins, margins, points, precisions)
@examples(50)
def test_products_and_sums_hold_those_of_members(within, a, b, unit, margin_a, margin_b, inner, bits):
    with precision(bits):
        left, right = build(within, a, unit, margin_a), build(within, b, Fraction(1, 512), margin_b)
        both, square, difference = left * right, left * left, left - right
        mixed = Polynomial.linear([fmpq(-2, 3), fmpq(5)], [left, right], fmpq(1, 7))
    for point in (inner, *CORNERS[::3]):
        found = [at(result, point) for result in (both, square, difference, mixed)]
        for sign_a, sign_b in product((-1, 1), repeat=2):
            x, y = value(a, unit, point) + sign_a * margin_a, value(b, Fraction(1, 512), point) + sign_b * margin_b
            assert all(map(holds, found, (x * y, x * x, x - y, Fraction(-2, 3) * x + 5 * y + Fraction(1, 7))))


@given(tables, tables, units, margins)
@examples(25)
def test_a_product_that_fits_its_space_loses_only_what_the_remainders_cost(a, b, unit, margin):
    left, right = build(ROOMY, a, unit, margin), build(ROOMY, b, unit)
    assert width(at(left * right, CORNERS[0])) <= 2.001 * margin * mass(b, unit)
    assert width(at(left - right, CORNERS[0])) <= 2.001 * margin


def test_high_orders_in_time_are_economised_not_dropped():
    s = space(0, 0, 8, 60).line(fmpq(-1), fmpq(1), 0)
    for point in (-1, Fraction(1, 3), 1):
        found = at(s.power(fmpq(8)), (point,))
        assert holds(found, point**8) and width(found) <= Fraction(2001, 1000) / 2**7


@given(tables, units, points, st.sampled_from([0, Fraction(1, 10**6), Fraction(1, 100), 50]))
@examples(40)
def test_a_coarsened_patch_holds_the_same_function_at_the_stated_loss(table, unit, inner, loss):
    table = {powers: c * 3**20 for powers, c in table.items()}
    patch = Patch.of(build(ROOMY, table, unit / 3**20)).coarsened(arb(q(loss)))
    for point in (inner, *CORNERS):
        assert holds(at(patch, point), value(table, unit / 3**20, point)) and width(at(patch, point)) <= 2.001 * loss
    assert loss < 50 or patch.integers.is_zero()


def test_dropped_bits_are_paid_for():
    table = dict.fromkeys(MONOMIALS, 2**40 - 1)
    for bits in range(2, 40, 3):
        polynomial = build(space(2, 4, 8, bits), table, Fraction(1))
        assert holds(at(polynomial * polynomial, CORNERS[-1]), mass(table, 1) ** 2)


@pytest.mark.parametrize("operation", FUNCTIONS + POWERS, ids=str)
@examples(8)
@given(spaces, tables, st.sampled_from([0, Fraction(1, 50)]), points, st.sampled_from([12, 53]))
def test_functions_hold_those_of_members(operation, within, table, margin, inner, bits):
    table = {**table, (0, 0, 0): 0}
    scale = 4 * sum(map(abs, table.values())) or 1
    table[0, 0, 0], unit = scale, Fraction(9, 10 * scale)  # the values are 0.9, give or take a quarter of that

    def ours(polynomial):
        return polynomial.apply(operation) if operation in FUNCTIONS else polynomial.power(q(operation))

    def theirs(x):
        return getattr(mpmath, operation)(real(x)) if operation in FUNCTIONS else real(x) ** real(operation)

    with precision(bits):
        result = ours(build(within, table, unit, margin))
    for point in (inner, *CORNERS):
        found = at(result, point)
        assert all(holds(found, theirs(value(table, unit, point) + shift)) for shift in (-margin, margin))
    thin = {**table, (0, 0, 0): 100 * scale}
    found = at(ours(build(space(2, 6, 12, 50), thin, unit / 100)), inner)
    assert holds(found, theirs(value(thin, unit / 100, inner))) and width(found) < 1e-7


@pytest.mark.parametrize(("degree", "order"), [(0, 12), (1, 3), (2, 12), (5, 3)])
@pytest.mark.parametrize("powers", [(1, 0, 0), (0, 1, 0)])
def test_the_remainders_of_exp_count_where_every_term_has_one_sign(degree, order, powers):
    for denominator in (2, 16, 1000):
        result = build(space(2, degree, order, 12), {powers: 1}, Fraction(1, denominator)).apply("exp")
        assert holds(at(result, CORNERS[-1]), mpmath.exp(mpmath.mpf(1) / denominator))


@pytest.mark.parametrize("operation", ["log", "atan", Fraction(-1), Fraction(1, 2)], ids=str)
@given(spaces, tables, margins, points, st.sampled_from([12, 53]))
@examples(12)
def test_a_positive_function_of_a_wide_polynomial_stays_in_the_domain(operation, within, table, margin, inner, bits):
    unit = Fraction(1, 1024)
    with precision(bits):
        x = build(within, table, unit, margin)
        positive = Polynomial.linear([fmpq(2), fmpq(1)], [x.power(fmpq(2)) * x.apply("exp"), x.apply("cosh")], fmpq(1))
        result = positive.apply(operation) if operation in FUNCTIONS else positive.power(q(operation))
        span, moved = result.range(), result.within(within, arb(1)).range()
    for point, shift in product((inner, *CORNERS), (-margin, margin)):
        y = real(value(table, unit, point) + shift)
        y = 2 * y * y * mpmath.exp(y) + mpmath.cosh(y) + 1
        true = getattr(mpmath, operation)(y) if operation in FUNCTIONS else y ** real(operation)
        assert holds(at(result, point), true) and holds(span, true) and holds(moved, true - 1)
    assert ends(span)[0] > 0 and (operation not in ("atan", -1) or ends(span)[1] < 1.6)


@pytest.mark.parametrize("degree", [0, 2, 6])
def test_a_wide_denominator_that_cannot_vanish_is_accepted(degree):
    """Term by term, 1 + x^3 and 1 + exp(x) could be 0 here."""
    x = space(1, degree, 4, 50).line(fmpq(1), fmpq(7), 1).within(space(1, degree, 4, 50))
    for ours, theirs in ((x.power(fmpq(3)), lambda x: x**3), (x.apply("exp"), mpmath.exp)):
        result = Polynomial.linear([fmpq(1)], [ours], fmpq(1)).power(fmpq(-1))
        assert result.range().lo > 0 and result.range().hi < 0.51
        for xi in (-1, 0, 1):
            assert holds(at(result, (0, xi)), 1 / (1 + theirs(mpmath.mpf(4 + 3 * xi))))
            assert result.range().lo <= float(1 / (1 + theirs(4 + 3 * xi))) <= result.range().hi


@pytest.mark.parametrize(("function", "reach"), [("atan", Fraction(3, 4)), ("tanh", Fraction(1))])
@pytest.mark.parametrize("centre", [0, Fraction(1, 3), 1, 4])
@pytest.mark.parametrize("bits", [7, 9, 12, 50])
def test_sigmoids_are_expanded_over_wide_ranges(function, reach, centre, bits):
    result = space(0, 0, 60, bits).line(q(centre - reach), q(centre + reach), 0).apply(function)
    for s in (-1, Fraction(-1, 2), 0, 1):
        assert holds(at(result, (s,)), getattr(mpmath, function)(real(centre + reach * s)))
    assert bits < 50 or width(at(result, (0,))) < 1e-5


def test_a_function_pays_for_the_orders_in_time_that_its_powers_lose():
    result = build(space(2, 0, 3, 50), {(1, 0, 0): 2**20}, Fraction(1, 2**21)).apply("exp")
    for s in (-1, Fraction(-1, 2), Fraction(1, 2), 1):
        found = at(result, (s, 0, 0))
        assert holds(found, mpmath.exp(real(s) / 2)) and width(found) < 0.02


def test_the_remainder_of_a_slow_taylor_series_counts():
    result = space(0, 0, 60, 100).line(fmpq(1, 4), fmpq(7, 4), 0).power(fmpq(-1))
    assert holds(at(result, (-1,)), 4) and width(at(result, (-1,))) < 4
    result = space(0, 0, 60, 20).line(fmpq(3, 4), fmpq(5, 4), 0).apply("exp")
    assert holds(at(result, (1,)), mpmath.exp(1.25)) and width(at(result, (1,))) < 1e-3


@pytest.mark.parametrize("operation", ["log", "tan", Fraction(-1), Fraction(1, 2)], ids=str)
def test_a_function_is_refused_unless_it_is_defined_on_the_whole_range(operation):
    x = build(ROOMY, {(0, 0, 0): 8, (0, 1, 0): 1}, Fraction(1, 8), Fraction(1))
    with pytest.raises(Undefined):
        x.apply(operation) if isinstance(operation, str) else x.power(q(operation))


@given(spaces, tables, units, margins, points, precisions)
@examples(50)
def test_ranges_and_slices_hold_members(within, table, unit, margin, inner, bits):
    with precision(bits):
        polynomial = build(within, table, unit, margin)
        span, size, last = polynomial.range(), polynomial.magnitude(), polynomial.at_time(1)
        coefficients, rest = polynomial.time_coefficients(2)
        slope = build(ROOMY, table, unit).derivative()
    for point, shift in product((inner, *CORNERS), (-margin, margin)):
        x = value(table, unit, point) + shift
        assert holds(span, x) and abs(x) <= exactly(size)
        with precision(300):
            assert holds(coefficients[0] + coefficients[1] * q(point[0]) + rest * arb(0, 1), x)
    assert holds(at(last, inner), value(table, unit, (1, *inner[1:])) + margin)
    slopes = {(k - 1, *others): k * c for (k, *others), c in table.items() if k}
    assert at(slope, inner) == (value(slopes, unit, inner),) * 2
    assert width(span) <= 2.3 * (mass(table, unit) + margin)
    assert exactly(build(ROOMY, table, unit, margin).magnitude()) <= 1.001 * (mass(table, unit) + margin)


@given(numbers(), numbers(), st.integers(0, 2), points, precisions)
@examples(30)
def test_lines_constants_and_linear_forms(low, high, variable, point, bits):
    s, x, y = point
    with precision(bits):
        line, constant = ROOMY.line(q(low), q(high), variable), ROOMY.constant(arb(q(low)).union(arb(q(high))))
        form = ROOMY.linear_form([[arb(q(low)), arb(1)], [arb(0), arb(q(high))]])
    assert at(line, point) == ((low + high + (high - low) * point[variable]) / 2,) * 2
    assert holds(at(constant, point), low) and holds(at(constant, point), high)
    assert width(at(constant, point)) <= 1.01 * abs(high - low) + 2 ** (8 - bits)
    assert holds(at(form, point), low * x + y + high * s * y) and width(at(form, point)) <= 2 ** (9 - bits)


@given(
    tables, units, margins, st.lists(st.tuples(st.integers(0, 2), st.integers(0, 1)), max_size=4), points, precisions
)
@examples(50)
def test_a_patch_is_the_polynomial_on_its_part_of_the_cube(table, unit, margin, halvings, inner, bits):
    def original(point):
        point = list(point)
        for variable, half in reversed(halvings):
            point[variable] = (point[variable] + 2 * half - 1) / 2
        return value(table, unit, point)

    with precision(bits):
        patch = Patch.of(build(ROOMY, table, unit, margin))
        for variable, half in halvings:
            patch = patch.halves(variable)[half]
        (slopes, rest), centre = patch.linearised(), patch.at_centre()
    assert sum(at(patch, inner)) / 2 == original(inner)
    assert all(holds(centre, original([Fraction(0)] * 3) + shift) for shift in (-margin, margin))
    for point in (inner, *CORNERS, [Fraction(0)] * 3):
        with precision(300):
            low, high = ends(sum(slope * q(x) for slope, x in zip(slopes, point)))
        allowed = (low + ends(rest)[0], high + ends(rest)[1])
        assert holds(allowed, original(point) - margin) and holds(allowed, original(point) + margin)
    curved = {powers: c for powers, c in table.items() if sum(powers) > 1}
    assert width(rest) <= 2.2 * (mass(curved, unit) + margin) + mass(table, unit) * 2 ** (4 - bits)
