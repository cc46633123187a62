"""Printed text parses back to the identical graph: a certificate is replayed against the text."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rigorous.model.condition import Inequality, Junction, inequalities, negation
from rigorous.model.expression import PI, SMOOTH_FUNCTIONS, TIME, call, const, div, linear, mul, power, var
from rigorous.model.guards import first_flaw
from rigorous.model.parser import parse_condition, parse_expression
from rigorous.model.printer import condition_text, expression_text, number_text
from rigorous.model.problem import Problem
from rigorous.model.toml_file import parse_toml

# Most of these hide a built-in that the graphs also use.
NAMES = {name: var(name) for name in ("x", "θ", "t", "pi", "exp", "log", "sqrt", "min", "builtin", "e")}
numbers = st.sampled_from(
    [Fraction(text) for text in ["0", "1", "-1", "2", "-2", "1/2", "-1/2", "1/3", "-8/3", "0.1", "2.75"]]
)


def graphs(kinks):
    def extend(inner):
        smooth = [
            st.builds(linear, st.lists(st.tuples(numbers, inner), min_size=1, max_size=3), numbers),
            *(st.builds(operation, inner, inner) for operation in (mul, div, power)),
            st.builds(power, inner, numbers.map(const)),
            st.builds(call, st.sampled_from([*SMOOTH_FUNCTIONS, "sqrt"]), inner),
        ]
        kinked = [
            st.builds(call, st.just("abs"), inner),
            st.builds(call, st.sampled_from(["min", "max"]), inner, inner),
        ]
        return st.one_of(smooth + kinked * kinks)

    leaves = st.sampled_from([*NAMES.values(), TIME, TIME, PI]) | numbers.map(const)
    return st.recursive(leaves, extend, max_leaves=8).filter(lambda graph: not first_flaw(graph))


conditions = st.recursive(
    st.builds(Inequality, graphs(kinks=True), st.booleans()),
    lambda inner: (
        st.builds(Junction, st.sampled_from(["and", "or"]), st.lists(inner, min_size=2, max_size=3).map(tuple))
        | inner.map(negation)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(graphs(kinks=False))
def test_an_expression_reads_back(graph):
    assert parse_expression(expression_text(graph, NAMES), NAMES) is graph


@settings(max_examples=150)
@given(conditions)
def test_a_condition_reads_back(condition):
    assume(not any(first_flaw(inequality.depth) for inequality in inequalities(condition)))
    assert parse_condition(condition_text(condition, NAMES), NAMES) == condition


@settings(max_examples=50)
@given(graphs(kinks=False), conditions, st.text())
def test_a_problem_reads_back(rate, unsafe, label):
    parameters = dict.fromkeys(list(NAMES)[1:], (Fraction(1, 3), PI))
    problem = Problem({"x": rate}, {"x": -0.5}, PI, unsafe, 0.1, parameters, None, {label: ["x"]}, label, label)
    again = parse_toml(problem.to_toml(), "again")
    assert (problem.dynamics["x"], problem.unsafe, problem.horizon) == (rate, unsafe, PI)
    assert vars(again) == vars(problem)
    assert list(again.parameters) == list(problem.parameters)


def test_a_variable_in_the_graph_hides_its_built_in_by_default():
    assert expression_text(mul(var("t"), TIME)) == "t*builtin.t"


@pytest.mark.parametrize(
    "text", ["x/θ", "2/x", "sqrt(x)", "-x^2", "(1 - x^2)*θ - x", "8/3*x + 0.1", "x^(1/3)", "x^(-2)", "x/(θ*(x + 1))"]
)
def test_an_expression_is_printed_as_typed(text):
    names = {"x": var("x"), "θ": var("θ")}
    assert expression_text(parse_expression(text, names)) == text


@pytest.mark.parametrize(
    "text", ["x > 2.75", "x <= -1", "x > θ", "2*x < 1", "x > 1 or (t > 5 and x^2 + θ^2 < 1)", "max(x, θ, 1) >= 2"]
)
def test_a_condition_is_printed_as_typed(text):
    assert condition_text(parse_condition(text, {"x": var("x"), "θ": var("θ")})) == text


@pytest.mark.parametrize("text", ["0", "100", "-2.75", "0.001", "0.0009765625", "-8/3", "1/30"])
def test_numbers_are_decimals_when_they_can_be(text):
    assert number_text(Fraction(text)) == text


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(Fraction))
def test_a_printed_number_is_exact(number):
    assert Fraction(number_text(number)) == number


def test_a_number_may_be_longer_than_python_prints():
    assert number_text(Fraction(10**5000, 3)) == "1" + "0" * 5000 + "/3"
