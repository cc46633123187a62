"""The kernel's form of a problem keeps every solution, and every domain."""

from fractions import Fraction

import mpmath
import pytest
from ball_oracles import ends, exactly, holds, width
from flint import fmpq

from intervals.exact import Undefined
from intervals.interval import Interval
from rigorous import Problem
from rigorous.proof.system import System


def relaxed(rate, **inputs):
    return System(Problem({"x": rate}, {"x": 0}, 1, inputs=inputs), relax=True)


def rate_at(system, x):
    sides = [(fmpq(x), fmpq(x)), (fmpq(0), fmpq(0)), *system.input_ranges]
    return system.field.enclose([Interval.between(*side) for side in sides])[0]


@pytest.mark.parametrize(
    ("rate", "low", "high"),
    [
        ("u^2", 0, 4),
        ("x*u^2", 0, 12),
        ("u*v", -2, 4),
        ("u*(1 - u)", -2, Fraction(1, 4)),
        ("sqrt(u + 1) + v", 0, 2 + mpmath.sqrt(3)),
        ("-sin(u)*x", -3, 3 * mpmath.sin(1)),
    ],
)
def test_relaxed_inputs_keep_every_rate(rate, low, high):
    found = rate_at(relaxed(rate, u=(-1, 2), v=(0, 2)), 3)
    assert holds(found, low) and holds(found, high) and width(found) < exactly(high - low) + Fraction(1, 10)


def test_a_function_of_an_input_keeps_its_domain():
    with pytest.raises(Undefined):
        rate_at(relaxed("0*log(u)", u=(-1, 2)), 0)


@pytest.mark.parametrize("rate", ["0*sqrt(x - 1)", "log(t - 1)", "1/(t - 1/2)", "tan(2*t)", "(t - 1)^0.5"])
def test_the_jacobian_has_the_domain_of_the_field(rate):
    system = relaxed(rate)
    for jacobian in (system.state_jacobian, system.full_jacobian):
        with pytest.raises(Undefined):
            jacobian.program.enclose([Interval.between(fmpq(0), fmpq(1))] * 2)


def test_an_irrational_horizon_and_input_range_are_rounded_outward():
    system = System(Problem({"x": "u"}, {"x": 0}, "pi", inputs={"u": ("-pi", "pi")}))
    for bound in (system.horizon, *map(abs, ends(system.input_ranges[0]))):
        assert 0 <= exactly(bound) - exactly(+mpmath.pi) < 1e-70
