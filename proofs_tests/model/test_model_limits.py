"""Past a limit, input is refused before any costly work; below the limits it loads."""

from decimal import Decimal
from fractions import Fraction

import pytest
import sympy

from rigorous.model.errors import InputError
from rigorous.model.expression import call, linear, var
from rigorous.model.limits import MAX_MODEL_SIZE, MAX_NESTING, MAX_STATES
from rigorous.model.problem import Problem
from rigorous.model.toml_file import parse_toml, read_toml


def with_rate(rate, **more):
    return Problem({"x": rate}, {"x": 0}, 1, **more)


TOO_MUCH = {
    "tower": ("9^9^9^9", "exponents"),
    "large literal": ("1e999999999", "digits"),
    "small literal": ("1e-999999999", "digits"),
    "long exponent": ("1e" + "9" * 5000, "digits"),
    "long literal": ("1" * 5000, "digits"),
    "long superscript": ("x" + "²" * 5000, "digits"),
    "large power": ("1e999^9999", "digits"),
    "brackets": ("(" * 10_000 + "x" + ")" * 10_000, "nested"),
    "calls": ("sin(" * 10_000 + "x" + ")" * 10_000, "nested"),
    "exponents": ("x^" * 10_000 + "x", "nested"),
    "deeper when printed": ("(" * 60 + "x" + ")^x" * 60, "nested"),
    "powers of powers": ("((x^100)^100)^100", "exponents"),
    "powers through sums": ("((x^100 + 1)^100 + 1)^100", "exponents"),
    "constant product": ("x" + "*1e999" * 10_000, "digits"),
    "constant quotient": ("x" + "/1e999" * 10_000, "digits"),
    "growing denominator": ("+".join(f"x/(9^900 + {k})" for k in range(1000)), "digits"),
    "triple exponential": ("exp(exp(exp(99)))", "digits"),
    "int": (10**5000, "digits"),
    "fraction": (Fraction(1, 10**5000), "digits"),
    "decimal": (Decimal("1e999999999"), "digits"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_an_expression_past_a_limit_gets_a_short_message(case):
    rate, limit = TOO_MUCH[case]
    with pytest.raises(InputError, match=limit) as caught:
        with_rate(rate)
    assert len(str(caught.value)) < 400


def test_a_condition_past_the_nesting_limit():
    with pytest.raises(InputError, match="nested"):
        with_rate(0, unsafe="not (" * 10_000 + "x > 1" + ")" * 10_000)


def test_a_deep_sympy_tree():
    x = tree = sympy.Symbol("x")
    for _ in range(2000):
        tree = sympy.Add(tree, x, evaluate=False)
    with pytest.raises(InputError, match="nested"):
        with_rate(tree)


def test_a_small_graph_whose_text_is_vast(monkeypatch):
    monkeypatch.setattr("rigorous.model.printer.MAX_MODEL_SIZE", 10_000)
    graph = var("x")
    for _ in range(40):
        graph = linear([(1, call("sin", graph)), (1, call("cos", graph))])
    with pytest.raises(InputError, match="as text"):
        with_rate(graph)


@pytest.mark.parametrize(
    ("horizon", "limit"),
    [
        ("[" * 10_000 + "]" * 10_000, "nested"),
        ("[" * 200 + "]" * 200, "nested"),
        ("{a = " * 10_000 + "1" + "}" * 10_000, "nested"),
        ("{" + "a." * 100_000 + "a = 1}", "nested"),
        ("9" * 5000, "digits"),
        ("0x" + "f" * 5000, "digits"),
        ("1e99999999999999999999", "digits"),
    ],
    ids=["lists", "fewer lists", "tables", "dotted key", "integer", "hexadecimal", "float"],
)
def test_toml_past_a_limit(horizon, limit):
    with pytest.raises(InputError, match=f"line 1: .*{limit}"):
        parse_toml(f"horizon = {horizon}\n[dynamics]\nx = 0\n[initial]\nx = 0\n", "model.toml")


def test_too_many_states():
    states = dict.fromkeys((f"x{index}" for index in range(MAX_STATES + 1)), 0)
    with pytest.raises(InputError, match="past the limit of 10,000"):
        Problem(states, states, 1)


def test_too_large_a_file(tmp_path):
    with open(tmp_path / "model.toml", "wb") as file:
        file.truncate(MAX_MODEL_SIZE + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_toml(tmp_path / "model.toml")


WITHIN = {
    "sum": " + ".join(f"x^{k}" for k in range(10_000)),
    "product": "*".join(["x", "t"] * 5000),
    "signs": "-" * 10_000 + "x",
    "nest": "sin(1 + x*" * MAX_NESTING + "t" + ")" * MAX_NESTING,
    "numbers": "1e1000*x + 1e-1000*t + 0.5^3321",
}


@pytest.mark.parametrize("case", WITHIN)
def test_what_is_within_the_limits_loads_and_reads_back(case):
    problem = with_rate(WITHIN[case])
    again = parse_toml(problem.to_toml(), "again")
    assert again.dynamics["x"] is problem.dynamics["x"]
    assert again == problem


def test_long_conditions_load_and_read_back():
    problem = with_rate(0, unsafe="not " * 5001 + f"max({', '.join(['x', 't'] * 2500)}) < 1")
    again = parse_toml(problem.to_toml(), "again")
    assert again.unsafe == problem.unsafe
    assert again == problem
