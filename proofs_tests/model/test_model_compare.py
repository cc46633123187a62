"""Comparison by meaning: form does not matter, and no two different problems are called the same."""

import itertools
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigorous.model.compare import first_difference
from rigorous.model.expression import const, rewrite, var
from rigorous.model.problem import Problem

BASE = Problem({"x": "y", "y": "k*x + u"}, {"x": (0, 0.5), "y": 1}, 7, "y > 2.75", 0, {"k": (1, 2)}, {"u": (-1, 1)})


def with_text(text):
    return BASE.replace(unsafe=text if "<" in text or ">" in text else f"{text} > 0")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("2.75 < y", "y > 2.75"),
        ("y - 2.75 > 0", "y > 11/4"),
        ("not y <= 1", "y > 1"),
        ("1 < x < 2 and y > 0", "y > 0 and x < 2 and x > 1"),
        ("x > 1 or y > 1 or t > 1", "(t > 1 or x > 1) or y > 1"),
        ("x + (y - 1)/2", "0.5*y + x - 0.5"),
        ("x*y*x*sin(x + y)", "sin(y + x)*(y*x^2)"),
        ("(2*x*y)^2/(x*k)", "1/(k*x)*(y*x*2)^2"),
        ("max(x, y, 1)", "max(1, max(y, x))"),
        ("x + 0*y", "x"),
    ],
)
def test_the_same(one, other):
    a, b = with_text(one), with_text(other)
    assert first_difference(a, b) is None
    assert a == b
    assert hash(a) == hash(b)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("y > 1", "y >= 1"),
        ("y > 1", "y < 1"),
        ("y > 1", "y > 1.00000000000000000000000000001"),
        ("x > 1 and y > 1", "x > 1 or y > 1"),
        ("(x > 1 or y > 1) and t > 1", "x > 1 or y > 1 and t > 1"),
        ("x/x", "1"),
        ("x*x/x", "x"),
        ("1/(1/x)", "x"),
        ("sqrt(x)^2", "x"),
        ("sqrt(x^2)", "x"),
        ("(1/x)^0", "1"),
        ("x + 0*log(y)", "x"),
        ("x + (log(y) + 1) - log(y)", "x + 1"),
        ("min(x, y)", "max(x, y)"),
        ("min(x, max(y, t))", "min(x, y, t)"),
        ("x^(1/3)", "x^(1/2)"),
    ],
)
def test_not_the_same(one, other):
    a, b = with_text(one), with_text(other)
    assert first_difference(a, b).startswith("the unsafe set differs")
    assert a != b


def test_labels_and_the_order_of_keys_do_not_matter():
    other = BASE.replace(dynamics={"y": "u + x*k", "x": "y"}, initial={"y": (1, 1), "x": (0, "1/2")}, name="other")
    assert first_difference(BASE, other) is None


@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"horizon": 8}, "the horizon differs: 7 against 8"),
        ({"radius": 0.1}, "the radius differs: 0 against 0.1"),
        ({"unsafe": None}, "the unsafe set differs: y > 2.75 against none"),
        ({"initial": {"x": (0, 0.6), "y": 1}}, "the initial value of x differs: [0, 0.5] against [0, 0.6]"),
        ({"dynamics": {"x": "-y", "y": "k*x + u"}, "horizon": 8}, "the derivative of x differs: y against -y"),
        ({"inputs": {"u": (-1, 2)}}, "the input u differs: [-1, 1] against [-1, 2]"),
        ({"inputs": {}, "parameters": {"k": (1, 2), "u": (-1, 1)}}, "the parameter u differs: none against [-1, 1]"),
        ({"components": {"a": ["x", "y"]}}, "the partition into components differs: none against {a: [x, y]}"),
    ],
)
def test_the_first_difference_is_named(changes, difference):
    assert first_difference(BASE, BASE.replace(**changes)) == difference


trees = st.recursive(
    st.sampled_from(["x", "y", "t", "2", "-1", "pi"]),
    lambda inner: (
        st.tuples(st.sampled_from(["+", "*"]), st.lists(inner, min_size=2, max_size=3))
        | st.tuples(st.sampled_from(["sin", "atan"]), st.lists(inner, min_size=1, max_size=1))
    ),
    max_leaves=8,
)


@given(trees, st.randoms(use_true_random=False))
def test_shuffling_terms_and_factors_changes_nothing(tree, random):
    def shuffled(node):
        if isinstance(node, str):
            return node
        operation, parts = node[0], [shuffled(child) for child in random.sample(node[1], len(node[1]))]
        return f"({operation.join(parts)})" if parts[1:] else f"{operation}({parts[0]})"

    assert with_text(shuffled(tree)) == with_text(shuffled(tree))


def test_small_expressions_called_the_same_agree_in_value_and_domain():
    def values(rate):
        for x, y in [(0, 3), (3, 0), (2, 2), (2, -2), (Fraction(5, 7), Fraction(-11, 3))]:
            result = rewrite([rate], {var("x"): const(x), var("y"): const(y)}.get)[0]
            yield result.value if result.op == "const" else "undefined"

    atoms = ["x", "y", "2", "x^2", "y^-1"]
    classes = {}
    for a, f, b, g, c in itertools.product(atoms, "+-*/", atoms, "+-*/", atoms):
        problem = Problem({"x": f"({a}{f}{b}){g}{c}", "y": 0}, {"x": 0, "y": 0}, 1)
        classes.setdefault(problem, set()).add(tuple(values(problem.dynamics["x"])))
    assert len(classes) < 1200
    assert all(len(behaviours) == 1 for behaviours in classes.values())
