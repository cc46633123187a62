"""A box is said to miss the unsafe set, or to lie in it, only if each of its points does."""

import operator
from fractions import Fraction
from itertools import product

import pytest
from ball_oracles import exactly, examples, precisions, q
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import precision
from intervals.interval import Interval
from rigorous import Problem
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet

TERMS = {
    "x": lambda x, y, t: x,
    "x - y": lambda x, y, t: x - y,
    "x*y + t": lambda x, y, t: x * y + t,
    "x^2 + y^2": lambda x, y, t: x * x + y * y,
    "abs(y) - c*t": lambda x, y, t: abs(y) - 2 * t,
    "min(x, y)": lambda x, y, t: min(x, y),
    "max(x, -t)": lambda x, y, t: max(x, -t),
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
levels = st.integers(-4, 4).map(lambda n: Fraction(n, 2))  # so few that ties are common, and exact in binary


def comparison(term, sign, level):
    return f"{term} {sign} {level}", lambda *point: COMPARISONS[sign](TERMS[term](*point), level)


def negated(part):
    return f"not ({part[0]})", lambda *point: not part[1](*point)


def joined(word, parts):
    combine = all if word == "and" else any
    return f" {word} ".join(f"({text})" for text, _ in parts), lambda *point: combine(f(*point) for _, f in parts)


conditions = st.recursive(
    st.builds(comparison, st.sampled_from(list(TERMS)), st.sampled_from(list(COMPARISONS)), levels),
    lambda parts: (
        st.builds(negated, parts)
        | st.builds(joined, st.sampled_from(["and", "or"]), st.lists(parts, min_size=2, max_size=3))
    ),
    max_leaves=5,
)


def unsafe_set(text):
    return UnsafeSet(System(Problem({"x": "0", "y": "0"}, {"x": 0, "y": 0}, 1, text, parameters={"c": 2})))


def box(*sides):
    return [Interval.between(q(Fraction(low)), q(Fraction(high))) for low, high in sides]


@given(
    conditions, st.lists(st.tuples(levels, st.sampled_from([0, Fraction(1, 3), 1])), min_size=3, max_size=3), precisions
)
@examples(120)
def test_boxes_are_judged_soundly_and_points_exactly(condition, corners, bits):
    (text, is_unsafe), sides = condition, [(low, low + size) for low, size in corners]
    unsafe = unsafe_set(text)
    truths = {is_unsafe(*point) for point in product(*((low, (low + high) / 2, high) for low, high in sides))}
    with precision(bits):
        assert unsafe.box_margin(box(*sides)) is None or truths == {False}
        assert not unsafe.holds(box(*sides)) or truths == {True}
    point = box(*((low, low) for low, _ in sides))
    assert unsafe.holds(point) == (unsafe.box_margin(point) is None) == is_unsafe(*(low for low, _ in sides))


@pytest.mark.parametrize(
    ("text", "margin"),
    [
        ("x > 3", 2),
        ("x > 1", 0),
        ("x >= 1", None),
        ("x < 0", 0),
        ("x <= 0", None),
        ("x > 3 or y < -1", 1),
        ("x > 3 and y < -1", 2),
        ("x > 3 or y > 0.5", None),
        ("x > 3 and y > 0.5", 2),
        ("log(x - 2) > 0", None),
        ("log(x - 2) > 0 or x > 3", None),
        ("log(x - 2) > 0 and x > 3", 2),
        ("0*sqrt(x - 0.5) > 1", None),
    ],
)
def test_margins_over_the_unit_square(text, margin):
    found = unsafe_set(text).box_margin(box((0, 1), (0, 1), (0, 0)))
    assert (None if found is None else exactly(found)) == margin


@pytest.mark.parametrize(("text", "expected"), [("sqrt(x) >= 0", False), ("sqrt(x) >= 0 or y > 0", True)])
def test_an_undefined_inequality_does_not_hold(text, expected):
    assert unsafe_set(text).holds(box((-1, 1), (1, 2), (0, 0))) == expected
