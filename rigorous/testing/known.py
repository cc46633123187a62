"""Problems whose verdict is known, because the greatest value of the state x has a closed form."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

from rigorous.model.constants import bounds
from rigorous.model.parser import parse_number
from rigorous.model.problem import Problem
from rigorous.testing.numbers import Span, tenths
from rigorous.testing.random_fields import radii, spans


class KnownProblem(NamedTuple):
    """The unsafe set is x past a limit. `margin` is by about how much the greatest x falls short, or goes over."""

    problem: Problem
    verdict: str
    margin: Fraction


class _Core(NamedTuple):
    """Over all solutions up to the horizon, the greatest value of x is `peak`."""

    peak: str
    dynamics: Mapping[str, str]
    initial: Mapping[str, Span]
    horizon: Fraction
    radius: Fraction = Fraction(0)
    parameters: Mapping[str, Span] | None = None
    inputs: Mapping[str, Span] | None = None


@st.composite
def known_problems(
    draw: st.DrawFn,
    digits: tuple[int, int] = (1, 9),
    *,
    time: bool = False,
    balls: bool = False,
    parameters: bool = False,
    inputs: bool = False,
) -> KnownProblem:
    """SAFE and UNSAFE problems with a margin of about 10^-d, for a d in the range `digits`. Flags allow features."""
    if not 0 <= digits[0] <= digits[1]:
        raise InvalidArgument(f"digits must be a range such as (1, 9), not {digits}")
    families = [_growth(balls, parameters), _orbits(balls), _pendulums()]
    families += [_pulses(balls)] * time + [_resonances(balls), _lags(balls)] * inputs
    core = draw(st.one_of(families))
    safe, places = draw(st.booleans()), draw(st.integers(*digits))
    low, high = bounds(parse_number(core.peak), 256 + 4 * places)
    unit = Fraction(1, 10 ** (places + 1))
    limit = (ceil(high / unit) + 10 if safe else floor(low / unit) - 10) * unit
    dynamics, initial = dict(core.dynamics), dict(core.initial)
    if follower := draw(st.sampled_from([None, "x - z", "sin(x) - z^3", "cos(x*z)"])):  # it has no effect on x
        dynamics["z"], initial["z"] = follower, draw(spans(tenths(-5, 5)))
    unsafe = f"x {draw(st.sampled_from(['>', '>=']))} {limit}"
    problem = Problem(dynamics, initial, core.horizon, unsafe, core.radius, core.parameters, core.inputs)
    margin = round(abs(limit - low) / unit) * unit
    return KnownProblem(problem, "SAFE" if safe else "UNSAFE", margin)


@st.composite
def _growth(draw: st.DrawFn, balls: bool, parameters: bool) -> _Core:
    """x' = k g(x) with g > 0. Solutions rise and keep their order, so the peak is the highest one's end."""
    rate, solution = draw(
        st.sampled_from(
            [
                ("x", "{x}*exp({s})"),
                ("x^2", "{x}/(1 - {x}*{s})"),
                ("x*(1 - x)", "1/(1 + (1/{x} - 1)*exp(-{s}))"),
                ("(1 + x^2)/2", "tan(atan({x}) + {s}/2)"),
                ("exp(-x)", "log(exp({x}) + {s})"),
                ("sqrt(x)", "(sqrt({x}) + {s}/2)^2"),
                ("sin(x)", "2*atan(tan({x}/2)*exp({s}))"),
            ]
        )
    )
    start, radius, horizon = draw(spans(tenths(2, 4))), draw(radii(balls)), draw(tenths(1, 10))
    gain = draw(spans(tenths(5, 8))) if parameters else None
    peak = solution.format(x=f"({start[1] + radius})", s=f"({horizon * (gain[1] if gain else 1)})")
    return _Core(peak, {"x": f"k*{rate}" if gain else rate}, {"x": start}, horizon, radius, gain and {"k": gain})


@st.composite
def _orbits(draw: st.DrawFn, balls: bool) -> _Core:
    """Solutions go round the ellipses x^2 + (k y)^2 = constant, at least once. They graze the limit."""
    speed = draw(st.sampled_from(["1", "(1 + y^2/4)", "(1.2 + sin(x)/5)"]))
    x, y, radius = draw(spans(tenths(0, 10))), draw(spans(tenths(3, 10))), draw(radii(balls))
    k = 1 if radius else draw(st.integers(1, 2))
    dynamics = {"x": f"{k}*y*{speed}", "y": f"-x*{speed}/{k}"}
    return _Core(f"sqrt({x[1] ** 2 + (k * y[1]) ** 2}) + {radius}", dynamics, {"x": x, "y": y}, Fraction(7), radius)


@st.composite
def _pendulums(draw: st.DrawFn) -> _Core:
    """x^2/2 - cos(y) is conserved. Each swing passes y = 0, with x > 0, within half a period, which is under 4."""
    x, y = draw(spans(tenths(0, 5))), draw(spans(tenths(-10, -3)))
    peak = f"sqrt({x[1] ** 2} + 2 - 2*cos({y[0]}))"
    return _Core(peak, {"x": "-sin(y)", "y": "x"}, {"x": x, "y": y}, Fraction(4))


@st.composite
def _pulses(draw: st.DrawFn, balls: bool) -> _Core:
    """x is a constant plus exp(-(k (t - c))^2), a pulse that a long step misses."""
    k, c = draw(st.sampled_from([3, 30, 300])), Fraction(draw(st.integers(10, 90)), 100)
    start, radius = draw(spans(tenths(-5, 5))), draw(radii(balls))
    rate = f"-2*{k * k}*(t - {c})*exp(-({k}*(t - {c}))^2)"
    return _Core(f"{start[1] + radius + 1} - exp(-{(k * c) ** 2})", {"x": rate}, {"x": start}, Fraction(1), radius)


@st.composite
def _resonances(draw: st.DrawFn, balls: bool) -> _Core:
    """x'' = -x + u. The best u has the sign of sin(T - t), and adds the integral of |u sin|."""
    force, radius, horizon = draw(tenths(1, 5)), draw(radii(balls)), draw(st.integers(1, 9))
    swings = horizon * 113 // 355
    peak = f"{radius} + {force}*({2 * swings + 1} - cos({horizon} - {swings}*pi))"
    rest = dict.fromkeys("xy", (Fraction(0), Fraction(0)))
    return _Core(peak, {"x": "y", "y": "u - x"}, rest, Fraction(horizon), radius, inputs={"u": (-force, force)})


@st.composite
def _lags(draw: st.DrawFn, balls: bool) -> _Core:
    """x' = k (g(u) - x), where the greatest g is 1, perhaps inside the range of u. So x rises towards 1."""
    drive, k = draw(st.sampled_from(["u", "u^2", "4*u*(1 - u)", "cos(3*u - 1)"])), draw(st.sampled_from([1, 3, 10]))
    start, radius, horizon = draw(spans(tenths(-5, 5))), draw(radii(balls)), draw(tenths(1, 10))
    peak = f"1 + ({start[1] + radius - 1})*exp(-{k * horizon})"
    inputs = {"u": (Fraction(0), Fraction(1))}
    return _Core(peak, {"x": f"{k}*({drive} - x)"}, {"x": start}, horizon, radius, inputs=inputs)
