"""`Problem` from Python values, and its copies."""

import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from rigorous.model.errors import InputError
from rigorous.model.expression import PI, TIME, const, var
from rigorous.model.problem import Problem, Range

BASE = Problem(
    dynamics={"x": "y", "y": "mu*(1 - x^2)*y - x + u"},
    initial={"y": 2.4, "x": (1.25, 1.55)},
    horizon=7,
    unsafe="y > 2.75",
    parameters={"mu": [0.9, 1.1]},
    inputs={"u": [-0.01, 0.01]},
)
TENTH = const(Fraction(1, 10))
x, y, t, mu, u = sympy.symbols("x y t mu u")


def test_the_dynamics_give_the_order_of_the_states():
    assert BASE.states == tuple(BASE.initial) == ("x", "y")
    assert BASE.initial["y"].low is BASE.initial["y"].high is const(Fraction(12, 5))


@pytest.mark.parametrize(
    "tenth",
    [
        *(0.1, "0.1", "1/10", Fraction(1, 10), Decimal("0.1"), TENTH),
        *(np.float64(0.1), np.float32(0.1), np.array(0.1, dtype=np.float32)),
        *(sympy.Float(0.1), sympy.Float("0.1", 40), sympy.Rational(1, 10)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_number_is_the_decimal_it_prints_as(tenth):
    problem = Problem({"x": tenth}, {"x": tenth}, tenth, radius=tenth)
    assert problem.dynamics["x"] is problem.horizon is problem.radius is problem.initial["x"].low is TENTH


def test_a_sympy_float_keeps_every_digit_of_the_float():
    assert BASE.replace(horizon=sympy.Float(0.1 + 0.2)).horizon is const(Fraction("0.30000000000000004"))


def test_arrays_are_ranges():
    box = np.array([[1.25, 1.55], [2.4, 2.4]], dtype=np.float32)
    assert BASE.replace(initial={"x": box[0], "y": box[1]}, horizon=np.int64(7)) == BASE
    assert BASE.replace(initial=box) == BASE


def test_sympy_expressions_and_symbols():
    rates = {x: y, y: mu * (1 - x**2) * y - x + u}
    assert Problem(rates, {x: (1.25, 1.55), y: 2.4}, 7, y > 2.75, 0, {mu: (0.9, 1.1)}, {u: (-0.01, 0.01)}) == BASE


@pytest.mark.parametrize(
    ("built", "text"),
    [
        (sympy.sqrt(x) / (y + 1) - sympy.Rational(8, 3) * x**-2, "sqrt(x)/(y + 1) - 8/3*x^-2"),
        (sympy.exp(-t) * sympy.sin(sympy.pi * x) ** 2 + sympy.E, "exp(-t)*sin(pi*x)^2 + exp(1)"),
        (x ** (y * t) + (x * y) ** sympy.Rational(1, 3), "x^(y*t) + (x*y)^(1/3)"),
        (sympy.Pow(x**2, 1.5, evaluate=False), "(x^2)^1.5"),
        (sympy.Function("y")(t) * 2, "2*y"),
    ],
)
def test_a_sympy_expression_means_its_text(built, text):
    assert BASE.replace(dynamics={"x": built, "y": 0}) == BASE.replace(dynamics={"x": text, "y": 0})


def test_sympy_logic():
    built = (abs(x) >= 1) | ~((t > 5) & (sympy.Max(x, y, 1) <= 2))
    assert BASE.replace(unsafe=built) == BASE.replace(unsafe="abs(x) >= 1 or not (t > 5 and max(x, y, 1) <= 2)")


def test_sympy_s_pi_is_not_a_state_called_pi():
    assert Problem({"pi": sympy.pi}, {"pi": 0}, 1).dynamics["pi"] is PI


def test_a_list_of_conditions_is_their_union():
    assert BASE.replace(unsafe=["x > 1", y < 0]).unsafe == BASE.replace(unsafe="x > 1 or y < 0").unsafe
    assert BASE.replace(unsafe=["y > 2.75"]).unsafe == BASE.unsafe


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dynamics": {}}, "no states"),
        ({"dynamics": {"x": "y", x: "y"}}, "'x' is declared twice"),
        ({"parameters": {"mu": 1, "x": 1}}, "declared twice, as a state and as a parameter"),
        ({"inputs": {"u": 0, "mu": 1}}, "declared twice, as a parameter and as an input"),
        ({"parameters": {"a b": 1}}, "cannot be a name"),
        ({"parameters": {"or": 1}}, "cannot be a name"),
        ({"parameters": {3: 1}}, "a name is needed"),
        ({"initial": {"x": 0}}, "'y' has no initial value"),
        ({"initial": {"x": 0, "Y": 0}}, "Did you mean 'y'"),
        ({"initial": [0, 0, 0]}, "3 entries for 2 states"),
        ({"initial": {"x": "mu", "y": 0}}, "cannot depend on 'mu'"),
        ({"inputs": {"u": (1, -1)}}, r"inputs.u: the range is empty.*\[-1, 1\]"),
        ({"inputs": {"u": ("pi", "3.14159265358979323846")}}, "empty"),
        ({"inputs": {"u": Range(PI, TENTH)}}, "empty"),
        ({"inputs": {"u": ("sqrt(2)^2", 2)}}, "too close"),
        ({"inputs": {"u": []}}, "two numbers"),
        ({"horizon": -1}, "0 or more"),
        ({"radius": "3 - pi"}, "0 or more"),
        ({"horizon": float("inf")}, "finite"),
        ({"horizon": np.float64("nan")}, "finite"),
        ({"horizon": True}, "true or false"),
        ({"horizon": 1j}, "complex"),
        ({"horizon": TIME}, "cannot depend on 't'"),
        ({"unsafe": "x + u > 1"}, "'u' is an input"),
        ({"unsafe": []}, "empty"),
        ({"unsafe": sympy.Eq(x, 1)}, "give a band"),
        ({"dynamics": {"x": sympy.erf(x), "y": 0}}, "erf is not supported"),
        ({"dynamics": {"x": sympy.Function("sin")(x), "y": 0}}, "not supported"),
        ({"dynamics": {"x": abs(x), "y": 0}}, "not smooth"),
        ({"dynamics": {"x": sympy.Symbol("x + y"), "y": 0}}, "unknown name"),
        ({"dynamics": {"x": sympy.Symbol("pi"), "y": 0}}, "unknown name 'pi'"),
        ({"dynamics": {"x": var("t"), "y": 0}}, "unknown name 't'"),
        ({"components": {"a": ["x"]}}, "'y' is in no component"),
        ({"components": {"a": ["x", "y"], "b": ["x"]}}, "'x' is already in 'a'"),
        ({"components": {"a": ["x", "y", "y"]}}, "'y' is already in 'a'"),
        ({"components": {"a": ["x", "y", "mu"]}}, "'mu' is not a state"),
        ({"components": {"a": "xy"}}, "a list of one or more states"),
        ({"name": "\ud800"}, "must be text"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(InputError, match=message) as caught:
        BASE.replace(**changes)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_an_input_called_t_is_not_the_time_in_the_unsafe_set():
    with pytest.raises(InputError, match="'t' is an input"):
        Problem({"x": "t"}, {"x": 0}, 1, "t > 0", inputs={"t": (0, 1)})


def test_a_problem_cannot_be_changed():
    with pytest.raises(AttributeError, match="replace"):
        BASE.horizon = TENTH
    with pytest.raises(TypeError):
        BASE.dynamics["x"] = TENTH


def test_pickle_and_repr_give_the_same_graphs():
    for copy in (pickle.loads(pickle.dumps(BASE)), eval(repr(BASE))):
        assert (copy.dynamics, copy.unsafe, copy.initial) == (BASE.dynamics, BASE.unsafe, BASE.initial)
        assert copy in {BASE}


def test_override():
    settings = {"mu": "1/3", "u": "[−.5, pow(2, 2)]", "x": " [0,1] ", "radius": '"1 + pi"'}
    assert BASE.override("x < 0", "2*pi", settings) == BASE.replace(
        unsafe="x < 0",
        horizon="2*pi",
        parameters={"mu": "1/3"},
        inputs={"u": (-0.5, 4)},
        initial={"x": (0, 1), "y": 2.4},
        radius="1 + pi",
    )


def test_a_parameter_called_radius_wins_in_override():
    problem = Problem({"x": "radius"}, {"x": 0}, 1, parameters={"radius": 1})
    assert problem.override(None, None, {"radius": "2"}) == problem.replace(parameters={"radius": 2})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("z > 1", None, {}), "^--unsafe: unknown name 'z'"),
        ((None, "-1", {}), "^--horizon: .*0 or more"),
        ((None, None, {"muu": "1"}), "^--set muu: .*Did you mean 'mu'"),
        ((None, None, {"horizon": "1"}), "Use --horizon"),
        ((None, None, {"x": "[2, 1]"}), "^--set x: the range is empty"),
        ((None, None, {"x": "[0,05]"}), "^--set x: .*decimal comma"),
        ((None, None, {"x": "1,5"}), "^--set x: .*decimal point"),
        ((None, None, {"x": "1-2"}), "^--set x: .*a range or a sum"),
        ((None, None, {"x": "1\ny = 2"}), "^--set x: give one number"),
        ((None, None, {"x": ""}), "^--set x: a value is missing"),
        ((None, None, {"radius": "-1"}), "^--set radius: .*0 or more"),
    ],
)
def test_a_bad_override_names_its_option(arguments, message):
    with pytest.raises(InputError, match=message):
        BASE.override(*arguments)


def test_loading_a_model_imports_nothing_heavy():
    script = (
        "import sys; from rigorous.model import bundled, toml_file;"
        "toml_file.read_toml(bundled.bundled_models()['quadrotor']);"
        "print({'numpy', 'sympy', 'difflib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
