"""`rigorous.simulate` against closed forms and mpmath's own integrator."""

from fractions import Fraction

import mpmath
import pytest
from ball_oracles import examples, holds, real, width
from closed_forms import CLOSED_FORMS
from flint import ctx
from hypothesis import given
from hypothesis import strategies as st

import rigorous
from rigorous import Problem

LORENZ = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}


def slack_of_rows(result, solution, horizon, stride):
    """Asserts that the rows leave no gap in time, and hold the solution at their ends and between."""
    times, lower, upper = result.tube.times, result.tube.lower, result.tube.upper
    assert times[0, 0] == 0 and times[-1, 1] >= horizon and all(times[1:, 0] <= times[:-1, 1])
    for (first, last), low, high in list(zip(times, lower, upper))[::stride]:
        # The floats' times are rounded outward, so stay just inside them.
        inner = [mpmath.mpf(first) + (last - first) * mpmath.mpf(share) for share in (1e-9, 0.5, 1 - 1e-9)]
        values = list(map(solution, inner))
        for bottom, top, seen in zip(low, high, zip(*values)):
            assert bottom <= min(seen) and max(seen) <= top
            yield top - bottom - float(max(seen) - min(seen))


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize(("bits", "final_width", "slack"), [(16, 0.2, 0.2), (None, 1e-11, 1e-3)])
def test_rows_and_final_states_hold_the_closed_form(name, bits, final_width, slack):
    dynamics, solution = CLOSED_FORMS[name]
    start = dict(zip(dynamics, (Fraction(1, 3), Fraction(2, 7))))
    result = rigorous.simulate(Problem(dynamics, start, 1), precision=bits)
    with mpmath.workprec(100):
        exact = list(map(real, start.values()))
        assert max(slack_of_rows(result, lambda t: solution(t, *exact), 1, stride=13)) < slack
        for side, value in zip(result.final.values(), solution(mpmath.mpf(1), *exact)):
            assert holds(side, value, doubt=1e-25) and width(side) < final_width


@given(st.lists(st.integers(-4, 4), min_size=8, max_size=8), st.sampled_from([20, 53]))
@examples(5)
def test_random_fields_agree_with_mpmath(c, bits):
    dynamics = {
        "x": f"({c[0]}*y + {c[1]}*x*y + {c[2]}*sin(y) + {c[3]}*t)/4",
        "y": f"({c[4]}*x + {c[5]}*y^2 + {c[6]}*cos(t*x) + {c[7]}*atan(x))/4",
    }

    def field(t, state):
        x, y = state
        return [
            (c[0] * y + c[1] * x * y + c[2] * mpmath.sin(y) + c[3] * t) / 4,
            (c[4] * x + c[5] * y * y + c[6] * mpmath.cos(t * x) + c[7] * mpmath.atan(x)) / 4,
        ]

    result = rigorous.simulate(Problem(dynamics, {"x": 0.25, "y": -0.5}, 0.25), precision=bits)
    with mpmath.workprec(70):
        solution = mpmath.odefun(field, 0, [0.25, -0.5])
        for side, value in zip(result.final.values(), solution(0.25)):
            assert holds(side, value, doubt=1e-19) and width(side) < 2 ** (10 - bits)


def test_lorenz_to_thirty_digits():
    problem = Problem(LORENZ, {"x": 15, "y": 15, "z": 36}, 0.0625)
    result = rigorous.simulate(problem, precision=256, tolerance="1e-30")
    with mpmath.workprec(160):
        solution = mpmath.odefun(
            lambda _, s: [10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 * s[2] / 3], 0, [15, 15, 36]
        )
        for side, value in zip(result.final.values(), solution(0.0625)):
            assert holds(side, value, doubt=1e-44) and width(side) < 1e-30


def test_a_tolerance_raises_the_precision_by_itself():
    before = ctx.prec
    result = rigorous.simulate(Problem({"x": "x"}, {"x": 1}, 3), tolerance="1e-60")
    assert holds(result.final["x"], mpmath.exp(3)) and width(result.final["x"]) <= Fraction(1, 10**60)
    assert ctx.prec == before


def test_a_tolerance_that_the_precision_cannot_meet_is_not_claimed():
    result = rigorous.simulate(Problem({"x": "x"}, {"x": 1}, 1), precision=24, tolerance="1e-20")
    assert result.verdict == "UNKNOWN" and "higher precision" in result.reason
    assert holds(result.final["x"], +mpmath.e) and width(result.final["x"]) < 1e-4


def test_irrational_starts_and_horizons_are_enclosed():
    result = rigorous.simulate(Problem({"x": "1"}, {"x": "sqrt(2)"}, "pi"), precision=400, tolerance="1e-100")
    assert holds(result.final["x"], mpmath.sqrt(2) + mpmath.pi) and width(result.final["x"]) < 1e-100


def test_a_horizon_that_is_known_only_roughly():
    result = rigorous.simulate(Problem({"x": "1"}, {"x": 0}, "(pi + 2^100) - 2^100"), precision=53)
    assert holds(result.final["x"], +mpmath.pi) and width(result.final["x"]) < 1e-3


def test_parameters_and_inputs_take_the_given_value_or_the_centre():
    problem = Problem({"x": "k + u"}, {"x": (0, 2)}, 1, parameters={"k": (2, 4)}, inputs={"u": (10, 30)})
    for start, value in (({}, 24), ({"x": 0.1, "u": 10}, Fraction("13.1")), ({"k": 4}, 25)):
        side = rigorous.simulate(problem, start).final["x"]
        assert holds(side, value) and width(side) < 1e-12


def test_a_simulation_that_runs_out_of_time_is_unknown():
    result = rigorous.simulate(Problem({"x": "x"}, {"x": 1}, 1), time_limit=0)
    assert (result.verdict, result.final) == ("UNKNOWN", None) and "time limit" in result.reason


def test_a_horizon_of_zero_gives_the_start():
    result = rigorous.simulate(Problem({"x": "x"}, {"x": 0.1}, 0))
    assert holds(result.final["x"], Fraction(1, 10)) and width(result.final["x"]) < 1e-15 and len(result.tube) == 1


@pytest.mark.parametrize(("rate", "time"), [("x^2", "0.99"), ("-1 + 0*log(x)", "0.99"), ("log(x - 1)", "0:")])
def test_a_solution_that_ends_early_is_unknown(rate, time):
    result = rigorous.simulate(Problem({"x": rate}, {"x": 1}, 2), precision=30)
    assert (result.verdict, result.final, result.tube) == ("UNKNOWN", None, None)
    assert f"past t = {time}" in result.reason
