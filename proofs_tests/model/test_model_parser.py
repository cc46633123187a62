"""The parser reads what a mathematician would, exactly, and says what is wrong with the rest."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rigorous.model.condition import Inequality, Junction
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError
from rigorous.model.expression import PI, TIME, call, const, linear, mul, power, rewrite, var
from rigorous.model.parser import parse_condition, parse_expression, parse_number

NAMES = {name: var(name) for name in ("x", "y", "θ", "speed")}
X, Y = NAMES["x"], NAMES["y"]
rationals = st.fractions(-5, 5, max_denominator=8)


def at(expression, x, y):
    return rewrite([expression], {X: const(x), Y: const(y)}.get)[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1", "1/10"),
        ("1E-3", "1/1000"),
        (".5", "1/2"),
        ("5.", "5"),
        ("1e−3", "1/1000"),
        ("8/3", "8/3"),
        ("0.1 + 0.2", "3/10"),
        ("0.30000000000000000000000001", "30000000000000000000000001/100000000000000000000000000"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2^-1*4", "2"),
        ("2**-2**2", "1/16"),
        ("8/4/2", "1"),
        ("8 - 4 - 2", "2"),
        ("1 - -2", "3"),
        ("-3²", "-9"),
        ("3×10⁻³", "3/1000"),
        ("pow(-2, 3)", "-8"),
        ("pow(2,3)", "8"),
    ],
)
def test_numbers_are_exact(text, value):
    assert parse_number(text) is const(Fraction(value))


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("−x – y", "-x - y"),
        ("2×x·y⋅θ÷3", "2*x*y*θ/3"),
        ("x² + (x + y)⁻¹ + y¹⁰", "x^2 + 1/(x + y) + y^10"),
        ("x**3", "x^3"),
        ("pow(x, 1.5)", "x^(3/2)"),
        ("ln(x) + arctan(y)", "log(x) + atan(y)"),
        ("√(x)*π", "sqrt(x)*pi"),
        ("\tx\u00a0+\n\u200by ", "x + y"),
        ("2^x", "exp(x*log(2))"),
    ],
)
def test_spellings_of_expressions(typed, plain):
    assert parse_expression(typed, NAMES) is parse_expression(plain, NAMES)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("x ≥ 1 && y ≤ 2 || x ⩾ 3", "(x >= 1 and y <= 2) or x >= 3"),
        ("x > 1 | y > 1 & y < 2", "x > 1 or (y > 1 and y < 2)"),
        ("x > 1 ∨ ¬(y > 1) ∧ y > 0", "x > 1 OR NOT y > 1 AND y > 0"),
        ("!(x > 1)", "not x > 1"),
        ("1 < x <= 2", "x > 1 and x <= 2"),
        ("(((x + 1))*2 > (y))", "(x + 1)*2 > y"),
        ("max(x, y, 1) > 2", "max(max(x, y), 1) > 2"),
    ],
)
def test_spellings_of_conditions(typed, plain):
    assert parse_condition(typed, NAMES) == parse_condition(plain, NAMES)


def test_a_comparison_is_the_difference_of_its_sides():
    assert parse_condition("x > y", NAMES) == Inequality(linear([(1, X), (-1, Y)]), strict=True)
    assert parse_condition("x <= 2", NAMES) == Inequality(linear([(-1, X)], 2), strict=False)


def test_declared_names_win_over_built_ins():
    names = {name: var(name) for name in ("t", "pi", "sin", "OR")}
    assert parse_expression("t + pi + sin + OR", names) is linear((1, node) for node in names.values())
    assert parse_expression("builtin.sin(builtin.t)*builtin.pi", names) is mul(call("sin", TIME), PI)
    with pytest.raises(InputError, match="hides the function"):
        parse_expression("sin(t)", names)


def test_what_cancels_keeps_its_domain():
    assert parse_expression("x/x", NAMES) is mul(X, power(X, const(-1)))
    assert parse_expression("0*sqrt(x)", NAMES).args == (call("sqrt", X),)
    assert parse_expression("log(x) - log(x)", NAMES).args == (call("log", X),)


def texts(functions=()):
    """Text with only the brackets that chance gives it, so that precedence decides its value."""

    def extend(inner):
        return st.one_of(
            st.tuples(inner, st.sampled_from([" + ", " - ", "*", "/"]), inner).map("".join),
            inner.map("-{}".format),
            st.builds("({})**{}".format, inner, st.integers(-2, 3)),
            st.builds("{}({})".format, st.sampled_from(["", *functions]), inner),
        )

    return st.recursive(st.sampled_from(["x", "y", "x**2", "y**-1", "two", "tenth"]), extend, max_leaves=8)


def with_literals(text):
    return text.replace("two", "2").replace("tenth", "0.1")


def exact_value(text, x, y):
    try:
        return eval(text, {"x": x, "y": y, "two": Fraction(2), "tenth": Fraction(1, 10)})
    except ZeroDivisionError:
        assume(False)


@settings(max_examples=200)
@given(texts(), rationals, rationals)
def test_arithmetic_agrees_with_python_fractions(text, x, y):
    expected = exact_value(text, x, y)
    assert at(parse_expression(with_literals(text).replace("**", "^"), NAMES), x, y) is const(expected)


@given(texts(["sin", "cos", "atan", "tanh"]), rationals, rationals)
def test_functions_agree_with_sympy(text, x, y):
    try:
        low, high = bounds(at(parse_expression(with_literals(text), NAMES), x, y))
    except (InputError, ArithmeticError):
        assume(False)
    known = {"x": sympy.Rational(x), "y": sympy.Rational(y), "two": sympy.Integer(2), "tenth": sympy.Rational(1, 10)}
    expected = Fraction(str(sympy.parse_expr(text, known).evalf(50, chop=True)))
    assert max(abs(low - expected), abs(high - expected)) <= (1 + abs(expected)) / 10**40


def holds(condition, x, y):
    if isinstance(condition, Junction):
        return (all if condition.kind == "and" else any)(holds(part, x, y) for part in condition.parts)
    depth = at(condition.depth, x, y).value
    return depth > 0 if condition.strict else depth >= 0


sides = st.sampled_from(["x", "y", "0", "1", "(x + y)", "-x", "(x)*y"])
signs = st.sampled_from([" < ", " <= ", " > ", " >= "])
conditions = st.recursive(
    (st.tuples(sides, signs, sides) | st.tuples(sides, signs, sides, signs, sides)).map("".join),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" and ", " or "]), inner).map("".join),
        inner.map("not {}".format),
        inner.map("({})".format),
    ),
    max_leaves=6,
)


@given(conditions)
def test_conditions_agree_with_python_on_their_boundaries_too(text):
    condition = parse_condition(text, NAMES)
    for x in (-1, 0, 1):
        for y in (-1, 0, 1):
            assert holds(condition, x, y) == eval(text, {"x": x, "y": y})


@pytest.mark.parametrize(
    ("parse", "text", "caret", "advice"),
    [
        (parse_expression, "2x", 1, "2*x"),
        (parse_expression, "2(x + 1)", 1, "operator is missing"),
        (parse_expression, "x(y)", 1, "not a function"),
        (parse_expression, "xy", 0, "x*y"),
        (parse_expression, "1 + sped", 4, "Did you mean 'speed'"),
        (parse_expression, "sinn(x)", 0, "Did you mean 'sin'"),
        (parse_expression, "e^x", 0, "exp(x)"),
        (parse_expression, "np.sin(x)", 0, "'np.' is not needed"),
        (parse_expression, "sin x", 0, "sin(x)"),
        (parse_expression, "sin(x, y)", 0, "one argument"),
        (parse_expression, "1,5*x", 1, "1.5"),
        (parse_expression, "sin(1,5)", 5, "decimal comma"),
        (parse_expression, "1 000", 2, "no spaces"),
        (parse_expression, "x*(1 + (y)", 2, "never closed"),
        (parse_expression, "x)", 1, "never opened"),
        (parse_expression, "x + ", 3, "missing at the end"),
        (parse_expression, "x $ y", 2, "U+0024"),
        (parse_expression, "x > 1", 2, "only the unsafe set"),
        (parse_expression, "y + abs(x)", 4, "not smooth"),
        (parse_expression, "max(x, y)", 0, "not smooth"),
        (parse_expression, "x/(1 - 1)", 1, "divides by zero"),
        (parse_expression, "0^-1", 1, "divides by zero"),
        (parse_expression, "x + sin(1) + 0*sqrt(-1)", 15, "not defined"),
        (parse_expression, "log(0)", 0, "not defined"),
        (parse_expression, "tan(pi/2)", 0, "not defined"),
        (parse_expression, "x/(pi - pi)", 1, "not defined"),
        (parse_expression, "(-2)^x", 4, "not defined"),
        (parse_expression, "__import__('os')", 0, "unknown function"),
        (parse_condition, "x == 1", 2, "give a band"),
        (parse_condition, "x = 1", 2, "give a band"),
        (parse_condition, "x => 1", 2, "write >="),
        (parse_condition, "x + 1", 5, "comparison is missing"),
        (parse_condition, "x > 1, y > 1", 5, "'and' or with 'or'"),
        (parse_condition, "|x| > 1", 0, "abs(x)"),
        (parse_condition, "((x > 1) and y > 1", 0, "never closed"),
        (parse_condition, "min(x, 0,5) > 0", 8, "decimal comma"),
        (parse_condition, "min(x) > 0", 0, "two or more"),
        (parse_number, "2*t", 2, "cannot depend on 't'"),
        (parse_number, "2*x", 2, "cannot depend on 'x'"),
    ],
)
def test_a_fault_gets_a_caret_and_a_mend(parse, text, caret, advice):
    with pytest.raises(InputError) as caught:
        parse(text, NAMES)
    cause, line, marker = str(caught.value).split("\n")
    assert advice in cause
    assert marker.index("^") - line.index(text) == caret


WORDS = [*"xyt()()+-*/^,.<>=!&|²⁻−≥π 0129e", "sin(", "log(", "min(", "pow(", " and ", "not ", "1e999", "builtin."]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(WORDS), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_is_parsed_or_cleanly_refused(text):
    for parse in (parse_expression, parse_condition, parse_number):
        try:
            parse(text, NAMES)
        except InputError as error:
            assert all(line.isprintable() for line in str(error).split("\n"))
