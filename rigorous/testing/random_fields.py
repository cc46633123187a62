"""Random nonlinear problems whose solutions exist for all time.

Every kind of term keeps x . f(x) <= C (1 + |x|^2): it grows at most linearly, or points inward, or conserves |x|.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from hypothesis import strategies as st

from rigorous.model.problem import Problem
from rigorous.testing.numbers import Span, tenths

# `own` is the state whose derivative it is; a is any state; w is a state, the time, a parameter or an input.
_TERMS = (
    "{w}",
    "1",
    "sin({w})",
    "{a}*cos({w})",
    "tanh({a}*{w})",
    "atan({a} - {w})",
    "{w}/(1 + {a}^2)",
    "exp(-{w}^2)",
    "sqrt(1 + {w}^2)",
    "log(2 + {a}^2 + sin({w}))",
    "tan(sin({w})/2)",
)
_INWARD_TERMS = ("{own}^3", "{own}*{w}^2", "sinh({own})", "{own}*cosh({w})")
_WEIGHTS = st.sampled_from([Fraction(count, 10) for count in (10, -10, 5, -5, 3, -3, 12, -12)])
_WIDTHS = st.sampled_from([Fraction(count, 100) for count in (0, 10, 1, 20)])


def spans(lows: st.SearchStrategy[Fraction]) -> st.SearchStrategy[Span]:
    """Narrow ranges, and points."""
    return st.builds(lambda low, width: (low, low + width), lows, _WIDTHS)


def radii(balls: bool) -> st.SearchStrategy[Fraction]:
    return st.sampled_from([Fraction(0), Fraction(1, 100), Fraction(1, 10)] if balls else [Fraction(0)])


@st.composite
def problems(
    draw: st.DrawFn,
    max_states: int = 3,
    *,
    time: bool = False,
    balls: bool = False,
    parameters: bool = False,
    inputs: bool = False,
    components: bool = False,
) -> Problem:
    """Polynomial and transcendental fields, with no unsafe set, whose solutions exist. Each flag allows a feature."""
    states = [f"x{index}" for index in range(1, draw(st.integers(1, max_states)) + 1)]
    held = {f"p{index}": draw(spans(tenths(-10, 10))) for index in range(1, draw(st.integers(0, 2 * parameters)) + 1)}
    free = {f"u{index}": draw(spans(tenths(-5, 5))) for index in range(1, draw(st.integers(0, 2 * inputs)) + 1)}
    outside = [*held, *free, *(["t"] if time else [])]
    terms = {state: draw(st.lists(_terms(state, states, outside), min_size=1, max_size=3)) for state in states}
    for name in (*held, *free):
        terms[draw(st.sampled_from(states))].append(f"{name}*{draw(st.sampled_from(['1', name, *states]))}")
    if len(states) > 1 and draw(st.booleans()):
        first, second = draw(st.permutations(states))[:2]
        speed = draw(st.sampled_from([*states, *outside]))
        terms[first].append(f"{speed}*{second}")
        terms[second].append(f"(-{speed})*{first}")
    partition: dict[str, list[str]] = {}
    for state in states if components else ():
        partition.setdefault(f"part{draw(st.integers(1, len(partition) + 1))}", []).append(state)
    return Problem(
        dynamics={state: " + ".join(parts) for state, parts in terms.items()},
        initial={state: draw(spans(tenths(-10, 10))) for state in states},
        horizon=draw(st.sampled_from([Fraction(1), Fraction(1, 3), Fraction(3, 2)])),
        radius=draw(radii(balls)),
        parameters=held,
        inputs=free,
        components=partition,
    )


@st.composite
def _terms(draw: st.DrawFn, own: str, states: Sequence[str], outside: Sequence[str]) -> str:
    form, weight = draw(st.sampled_from(_TERMS + _INWARD_TERMS)), draw(_WEIGHTS)
    a, w = draw(st.sampled_from(states)), draw(st.sampled_from([*states, *outside]))
    return f"({-abs(weight) if form in _INWARD_TERMS else weight})*{form.format(own=own, a=a, w=w)}"
