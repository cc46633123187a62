import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigorous.formats.loading import load, model_text
from rigorous.model.bundled import bundled_models
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError
from rigorous.model.expression import const, rewrite
from rigorous.model.problem import Problem

BOX = {"x": (1, 2), "y": ("-0.5", "0.001")}


def flowstar(
    ode="x' = y  y' = -x", kind="poly ode 1", init="x in [1,2] y in [-.5, 1e-3]", par="", tail="", time="time 2.5"
):
    return f"""continuous reachability
{{
 state var x, y  # position {{ and speed
 {par}
 setting {{ adaptive steps {{ min 0.01, max 0.1 }} {time} fixed orders 4 output time_plot print on }}
 {kind}
 {{
  {ode}
 }}
 init {{ {init} }}
}}
{tail}"""


@pytest.fixture(scope="module")
def read(saved):
    return lambda text, **overrides: load(saved("plant.model", text), **overrides)


@pytest.mark.parametrize(
    "kind",
    [
        "poly ode 1",
        "poly ode 2",
        "poly ode 3",
        "poly ode 1 { 100 }",
        "nonpoly ode",
        "nonpoly ode {50}",
        "lti ode",
        "ltv ode",
    ],
)
def test_every_kind_of_ode(read, kind):
    assert read(flowstar(kind=kind)) == Problem({"x": "y", "y": "-x"}, BOX, "2.5")


def test_constants_are_parameters_that_can_be_set(read):
    text = flowstar("x' = a*y y' = -b.c*x", par="par { a = 0.1 b.c = -2 }", tail="unsafe { x >= a }")
    expected = Problem({"x": "a*y", "y": "-b_c*x"}, BOX, "2.5", "x >= a", parameters={"a": "1/10", "b_c": -2})
    assert read(text) == expected
    assert read(text, settings={"b.c": "[1, 2]"}) == expected.override(settings={"b_c": "[1, 2]"})


def test_each_interval_is_an_input_of_its_own(read):
    problem = read(flowstar("x' = [-1,1] - [-1,\n 1] + w1 y' = [2,2]*x + [0.9, 1.1]*y", par="par { w1 = 3 }"))
    inputs = {"w2": (-1, 1), "w3": (-1, 1), "w4": ("0.9", "1.1")}
    assert problem == Problem({"x": "w2 - w3 + w1", "y": "2*x + w4*y"}, BOX, "2.5", inputs=inputs, parameters={"w1": 3})


def test_linear_uncertainties_range_over_the_unit_interval(read):
    problem = read(flowstar("time-inv { p } time-var 10 { u, v } { x' = (t^2)*y + p  y' = (2)*u + v }", "ltv ode"))
    unit = (-1, 1)
    assert problem == Problem(
        {"x": "t^2*y + p", "y": "2*u + v"}, BOX, "2.5", None, 0, {"p": unit}, {"u": unit, "v": unit}
    )


def test_t_in_an_ltv_coefficient_is_time_even_beside_a_state_t(read):
    text = flowstar("x' = (t)*t t' = (2)", "ltv ode", "x in [0,0] t in [1,1]").replace("x, y", "x, t")
    assert read(text) == Problem({"x": "builtin.t*t", "t": 2}, {"x": 0, "t": 1}, "2.5")


@pytest.mark.parametrize(
    ("lines", "meaning"),
    [
        ("x >= 1 \n -2*y <= -3", "x >= 1 and -2*y <= -3"),
        ("x^2 + y in [1, 2] y >= 0", "1 <= x^2 + y <= 2 and y >= 0"),
        ("x = 1", "1 <= x <= 1"),
        ("", "0 >= 0"),
    ],
)
def test_the_unsafe_lines_all_hold_at_once(read, lines, meaning):
    assert read(flowstar(tail=f"unsafe {{ {lines} }}")) == read(flowstar(), unsafe=meaning)


def test_what_is_left_out_is_zero_as_in_flowstar_and_is_noted(read):
    problem = read(flowstar("x' = y", init="{ y in [1, 2] }"))
    assert problem == Problem({"x": "y", "y": 0}, {"x": 0, "y": (1, 2)}, "2.5")
    assert "y has no equation" in problem.description
    assert "x has no initial value" in problem.description


def test_overrides_excuse_what_they_replace(read):
    assert read(flowstar(time="", tail="unsafe { what }"), horizon="2.5", unsafe="x > 1") == read(
        flowstar(), unsafe="x > 1"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hybrid reachability { state var x }", "line 1: this is a hybrid model"),
        (flowstar(init="tm var a  x = a + [0,0] a in [-1,1]"), "line 10: this initial set is a Taylor model"),
        (flowstar(init="{ x in [0,1] } { x in [2,3] }"), "line 10: this initial set is a union"),
        (flowstar(init="x in [2,1]"), "line 10: this interval is empty"),
        (flowstar(init="x in [1,5, 2,5]"), "line 10: .*two plain numbers"),
        (flowstar(init="x in [0,1] x in [0,1]"), "'x' is given twice"),
        (flowstar(time=""), "no time horizon"),
        (flowstar(time="time 2,5"), "line 5: the time must be one decimal number"),
        (flowstar("x' = y\n y' = -z"), "line 9: unknown name 'z'"),
        (flowstar("x' = y Y' = x"), "'Y' is not a state. Did you mean 'y'"),
        (flowstar("x' = y", "nonpoly ode"), "'y' has no equation"),
        (flowstar("x' = -2^2"), r"reads -2\^2 as"),
        (flowstar("x' = y^2^3"), r"reads x\^2\^3 as"),
        (flowstar("x' = y^0.5"), "only whole powers"),
        (flowstar("x' = y^-1"), "only whole powers"),
        (flowstar(tail="unsafe { x >= 1 - y \n y >= 2 }"), "line 12: .*Move the rest to the left"),
        (flowstar(tail="unsave { x >= 1 }"), "line 12: `unsafe"),
        (flowstar()[:-3], "line 2: this { is never closed"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_read_the_same(read, encoding):
    assert read(("# café\n" + flowstar()).replace("\n", "\r\n").encode(encoding)) == read(flowstar())


def without_comments(text):
    return re.sub("#.*", "", text)


AWKWARD = Problem(
    {"θ": "-8/3*θ + u*cos(t) - k*time", "time": "q - v"},
    {"θ": ("1/3", "pi/4"), "time": 1},
    "2*pi",
    unsafe="θ/3 - k*time^2 > 1 and t < 2/3",
    parameters={"k": "0.1", "q": (0, 1)},
    inputs={"u": (-1, 1), "v": (-1, 1)},
    components={"first": ["θ"], "second": ["time"]},
)


def test_what_flowstar_sees_contains_the_problem(read):
    assert read(without_comments(model_text(AWKWARD, ".model"))) == Problem(
        {"theta": "-8/3*theta + w1*cos(t) - k*time_", "time_": "q - w2", "q": 0, "t": 1},
        {"theta": ("0.33333333333333333333", "0.78539816339744830962"), "time_": 1, "q": (0, 1), "t": 0},
        "6.2831853071795864770",
        unsafe="theta - 3*k*time_^2 >= 3 and t <= 0.66666666666666666667",
        parameters={"k": "0.1"},
        inputs={"w1": (-1, 1), "w2": (-1, 1)},
    )


def test_the_round_trip_is_exact_and_the_file_says_what_it_widened(read):
    text = model_text(AWKWARD, ".model")
    assert read(text) == read(text.replace("fixed orders 5", "fixed orders 8").replace("\n", "\r\n")) == AWKWARD
    for remark in ("no strict inequalities", "1/3 is rounded outward", "theta stands for θ", "parameter q is a state"):
        assert remark in text


def test_an_edit_to_the_model_wins_over_the_closing_comment(read):
    edited = model_text(AWKWARD, ".model").replace("k = 0.1", "k = 0.2", 1)
    assert read(edited) == read(without_comments(edited))
    assert read(edited).parameters["k"].low is const("0.2")


def test_a_problem_that_flowstar_expresses_needs_no_closing_comment():
    assert "exact problem" not in model_text(Problem({"x": "-8/3*x"}, {"x": (1, 2)}, 1, "x >= 3"), ".model")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": 1}, "the radius"),
        ({"unsafe": "x > 1 or x < 0"}, "x > 1 or x < 0, which is a union"),
        ({"unsafe": "sin(x) > 1"}, r"sin\(x\) > 1. It takes only polynomials"),
        ({"unsafe": "abs(x) > 1"}, r"abs\(x\) > 1"),
        ({"dynamics": {"x": "atan(x)"}}, r"atan\(x\)"),
        ({"dynamics": {"x": "u*x + u"}, "inputs": {"u": (0, 1)}}, "the input u in 2 places"),
    ],
)
def test_what_flowstar_cannot_express_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=f"Flow. cannot express .*{message}"):
        model_text(Problem({"x": "-x"}, {"x": 1}, 1).replace(**change), ".model")


@pytest.mark.parametrize("name", sorted(set(bundled_models()) - {"higgins_selkov"}))  # it uses one input twice
def test_bundled_dynamics_survive_the_round_trip(read, name):
    problem = load(name).replace(radius=0, unsafe=None)
    assert read(model_text(problem, ".model")) == problem


FORMS = ["({} + {})", "({} - {})", "{}*{}", "{}/(2 + ({})^2)", "-({})^2", "tan(({})/(3 + ({})^2))", "tanh({})",
         "sinh(sin({}))", "cosh(cos({}))", "(2 + sin({}))^(-3/2)", "(2 + cos({}))^(1/3)",
         "(2 + sin({}))^-2"]  # fmt: skip
RATES = st.recursive(
    st.sampled_from(["x", "y", "t", "2", "(8/3)", "(-0.25)"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=6,
)


@given(RATES)
def test_the_written_dynamics_have_the_same_values(read, rate):
    problem = Problem({"x": rate, "y": "t"}, BOX, 1)
    text = without_comments(model_text(problem, ".model"))
    assert not re.search(r"tan|sinh|cosh|\^\(|\^-|-[0-9.]+\^", text)
    point = {"x": const("0.3"), "y": const("-0.7"), "t": const("1.1")}
    rates = [problem.dynamics["x"], read(text).dynamics["x"]]
    ours, theirs = map(bounds, rewrite(rates, lambda node: point.get("t" if node.op == "time" else node.name)))
    assert max(ours[1] - theirs[0], theirs[1] - ours[0]) < 1e-50
