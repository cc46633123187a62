"""`rigorous.discrepancy` bounds the gap between every pair of solutions, and says so when it cannot."""

from fractions import Fraction
from math import exp, inf, sqrt

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from random_models import ORACLE_ERROR, RUNS, Oracle, models

import rigorous

FIRST, SECOND = np.triu_indices(RUNS, 1)
ROTATION = rigorous.Problem({"x": "3*y", "y": "-x"}, {"x": 1, "y": 0}, 10, radius=0.1)


def gaps(values):
    return np.linalg.norm(values[:, FIRST] - values[:, SECOND], axis=0)


@pytest.mark.parametrize(("uncertain", "bits"), [(False, 53), (True, 53), (True, 16)])
@pytest.mark.parametrize(("method", "parts"), [("ldf", 1), ("ldf-ct", 1), ("compositional", 2)])
@settings(max_examples=settings.default.max_examples // 25, phases=[Phase.generate])  # too slow to shrink
@given(data=st.data())
def test_pairs_stay_within_the_discrepancy(method, parts, uncertain, bits, data):
    model = data.draw(models(uncertain, parts))
    found, oracle = rigorous.discrepancy(model.problem(), method=method, precision=bits), Oracle(model, 0)
    size, distances = len(model.dynamics), gaps(oracle.states)
    framed, input_gaps, exponent = distances, [], 0
    for end, rate, gain, cost, frame in zip(found.times[1:], found.rates, found.gains, found.costs, found.frames):
        oracle.switch()
        duration, jacobian = end - oracle.time, oracle.jacobian()
        own = jacobian[:, :size] if parts == 1 else abs(jacobian[:, :size])
        exponent += np.linalg.eigvalsh(own + own.T)[-1] / 2 * duration
        assert gain <= np.linalg.norm(frame, 2) * (np.linalg.norm(jacobian[:, size:]) + 0.5)
        input_gaps.append(gaps(np.vstack([oracle.parameters, oracle.inputs])))
        oracle.advance(end)
        gathered = np.expm1(rate * duration) / rate if rate else duration
        framed = framed * cost * exp(rate * duration) + gain * input_gaps[-1] * gathered
        assert (gaps(frame @ oracle.states) <= framed + ORACLE_ERROR).all()
    for pair in (0, RUNS, len(FIRST) - 1):
        bound = found.bound(distances[pair], model.horizon, np.array(input_gaps)[:, pair])
        assert gaps(oracle.states)[pair] <= bound + ORACLE_ERROR
    assert found.bound(1, model.horizon) < 2.5 * exp(exponent)


def test_the_papers_rotation_has_rate_one_and_in_a_frame_rate_zero():
    plain, framed = (rigorous.discrepancy(ROTATION, method=method) for method in ("ldf", "ldf-ct"))
    assert (plain.rates >= 1).all()
    assert (np.array(plain.frames) == np.eye(2)).all()
    assert exp(10) <= plain.bound(1, 10) < exp(10.001)
    assert sqrt(3) <= framed.bound(1, 10) < 1.8
    assert (framed.inputs, framed.gains.max(), framed.bound(0.25, 0)) == ((), 0, 0.25)


def test_the_rates_cover_the_whole_initial_set():
    found = rigorous.discrepancy(rigorous.Problem({"x": "x^2"}, {"x": (-1, 1)}, 0.5))
    assert 4 <= found.bound(1, 0.5) < 6  # the slope of x / (1 - x t) at x = 1; at the centre it is 1


def test_a_networks_rate_counts_the_links():
    dynamics, parts = {"x": "-x + 4*y", "y": "-y"}, {"a": ["x"], "b": ["y"]}
    problem = rigorous.Problem(dynamics, {"x": (0, 1), "y": (0, 1)}, 1, components=parts)
    assert rigorous.discrepancy(problem, method="compositional").rates == pytest.approx(1)


def test_the_gain_covers_parameters_and_inputs_as_written():
    problem = rigorous.Problem(
        {"x": "u^3 + 4*p + k"}, {"x": 0}, 1, parameters={"p": (0, 1), "k": 2}, inputs={"u": (0, 1)}
    )
    found = rigorous.discrepancy(problem)
    assert found.inputs == ("p", "u")
    assert 5 <= found.gains.min() <= found.gains.max() < 5.5


@pytest.mark.parametrize("bits", [16, 53, 200])
def test_floats_are_rounded_up(bits):
    problem = rigorous.Problem({"x": "x/3 + u/3"}, {"x": 0}, "1/3", inputs={"u": (0, 1)})
    found = rigorous.discrepancy(problem, precision=bits)
    assert min(map(Fraction, [*found.rates, *found.gains, found.times[-1]])) >= Fraction(1, 3)
    with mpmath.workprec(300):
        for time in (Fraction(k, 30) for k in range(1, 11)):
            truth = 2 * mpmath.exp(mpmath.mpf(time.numerator) / time.denominator / 3) - 1
            assert truth <= found.bound(1, time, 1) < truth + 2.0 ** (4 - min(bits, 50))


def test_a_horizon_of_zero_and_an_overflow_have_answers():
    assert rigorous.discrepancy(ROTATION.replace(horizon=0)).bound(2, 0) == 2
    assert rigorous.discrepancy(ROTATION, method="ldf").bound(1e308, 10) == inf


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (rigorous.Problem({"x": "x^2"}, {"x": 1}, 2), {}, "solutions were not enclosed"),
        (rigorous.Problem({"x": "sqrt(u)"}, {"x": 0}, 1, inputs={"u": (0, 1)}), {}, "the Jacobian has no bound"),
        (ROTATION, {"time_limit": 0}, "time limit"),
    ],
)
def test_where_none_is_proved_the_error_gives_the_cause(problem, options, cause):
    before = flint.ctx.prec
    with pytest.raises(ArithmeticError, match=f"no discrepancy is proved.*{cause}"):
        rigorous.discrepancy(problem, precision=64, **options)
    assert flint.ctx.prec == before


def test_bad_arguments_are_refused():
    with pytest.raises(rigorous.InputError, match="one of ldf, ldf-ct, compositional"):
        rigorous.discrepancy(ROTATION, method="auto")
    found = rigorous.discrepancy(ROTATION)
    for arguments, message in [
        ((1, 10.01), "from 0 to the horizon"),
        ((1, -1), "the time must be 0 or more"),
        ((-1, 1), "the distance must be 0 or more"),
        ((float("nan"), 1), "the distance"),
        ((1, 1, [1, 2]), "one for each step"),
    ]:
        with pytest.raises(rigorous.InputError, match=message):
            found.bound(*arguments)
    with pytest.raises(ValueError, match="read-only"):
        found.rates[0] = 0
