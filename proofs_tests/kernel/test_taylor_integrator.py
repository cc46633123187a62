"""One validated step, and simulations made of them, against closed forms."""

from fractions import Fraction
from itertools import product

import mpmath
import pytest
from ball_oracles import ends, examples, holds, precisions, q, real, shares, width
from closed_forms import CLOSED_FORMS
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from intervals.exact import precision
from rigorous import Problem
from rigorous.proof.failure import FAILURES, Unproved
from rigorous.proof.integrator import Expansion, Segment, start_simulation
from rigorous.proof.system import System

starts = st.lists(st.integers(30, 50).map(lambda n: Fraction(n, 105)), min_size=2, max_size=2)
spreads = st.sampled_from([Fraction(0), Fraction(1, 1000)])
IDLE = {f"z{k}": f"-z{k}^2" for k in range(48)}  # so many states that a simulation keeps no dense matrix


def system_of(dynamics, **rest):
    return System(Problem(dynamics, dict.fromkeys(dynamics, 0), 1, **rest))


def balls(start, spread=0):
    return [arb(q(x)) + arb(0, 1) * q(spread) for x in start]


def segment_of(dynamics, start, duration, order):
    return Segment(Expansion(system_of(dynamics), balls(start), arb(0), [], []), q(duration), order)


def simulated(system, start, duration, order, count, parameters=()):
    simulation = start_simulation(system, start)
    for k in range(count):
        expansion = Expansion(system, simulation.balls, arb(q(k * duration)), parameters, [])
        simulation = simulation.after(expansion, Segment(expansion, q(duration), order))
    return simulation.balls


@pytest.mark.parametrize("name", CLOSED_FORMS)
@given(starts, st.integers(1, 12), st.sampled_from([1, 3, 10, 40]), shares, shares, precisions)
@examples(12)
def test_any_step_that_is_accepted_holds_the_solution_throughout(name, start, order, parts, a, b, bits):
    dynamics, solution = CLOSED_FORMS[name]
    start, duration = start[: len(dynamics)], Fraction(1, parts)
    first, last = sorted((a * duration, b * duration))
    with precision(bits):
        try:
            segment = segment_of(dynamics, start, duration, order)
        except FAILURES:
            assert parts < 40 or bits < 53
            return
        box, end = segment.over(q(first), q(last)), segment.at(q(duration))
    assert all(map(holds, end, solution(real(duration), *map(real, start))))
    values = [solution(real(first + (last - first) * k / 4), *map(real, start)) for k in range(5)]
    assert all(all(map(holds, box, value)) for value in values)
    if parts == 40 and bits >= 53:
        error = 0.4 ** (order + 1) + 1e-12
        assert max(map(width, end)) < error
        assert all(width(side) < 1.2 * float(max(v) - min(v)) + 1e-2 + error for side, v in zip(box, zip(*values)))


def test_a_curved_solution_leaves_the_hull_of_its_samples():
    (side,) = segment_of({"x": "1 - 2*t"}, [0], 1, 3).over(fmpq(0), fmpq(1))
    assert holds(side, 0) and holds(side, Fraction(1, 4)) and width(side) < 0.51


def test_the_remainder_sees_what_the_coefficients_at_the_start_do_not():
    (end,) = segment_of({"x": "12*t^11"}, [0], 1, 4).at(fmpq(1))
    assert holds(end, 1) and width(end) < 2 * 800  # Lagrange's term is at most binomial(12, 5)


@pytest.mark.parametrize("order", [1, 2, 5, 20])
@pytest.mark.parametrize(
    ("rate", "start", "duration"),
    [("x^2", 1, 1), ("x^2", 1, Fraction(3, 2)), ("-1/x", 1, Fraction(1, 2)), ("-1 + 0*sqrt(x)", 1, 2)],
)
def test_no_step_reaches_a_blow_up_or_leaves_the_domain(rate, start, duration, order):
    with pytest.raises(FAILURES):
        segment_of({"x": rate}, [start], duration, order)


def test_a_step_has_no_values_outside_its_time():
    segment = segment_of({"x": "-x"}, [1], Fraction(1, 4), 4)
    for first, last in ((-1, 0), (0, 1), (Fraction(1, 4), 0)):
        with pytest.raises(Unproved):
            segment.over(q(first), q(last))
    with pytest.raises(Unproved):
        segment.at(fmpq(1, 3))
    for duration, order in ((Fraction(-1, 8), 4), (Fraction(1, 8), 0)):
        with pytest.raises(Unproved):
            segment_of({"x": "-x"}, [1], duration, order)


@pytest.mark.parametrize("name", CLOSED_FORMS)
@given(starts, spreads, st.sampled_from([(2, 53), (7, 18), (7, 53)]))
@examples(4)
def test_a_simulation_holds_the_solutions_from_its_box(name, start, spread, effort):
    (dynamics, solution), (order, bits) = CLOSED_FORMS[name], effort
    start = start[: len(dynamics)]
    with precision(bits):
        box = balls(start, spread)
        final = simulated(system_of(dynamics), box, Fraction(1, 32), order, 16)
    for corner in product(*map(ends, box)):
        assert all(map(holds, final, solution(real(Fraction(1, 2)), *map(real, corner))))
    assert max(map(width, final)) < 25 * spread + 2 ** (11 - bits) + (0.02 if order == 2 else 1e-6)


@pytest.mark.parametrize("name", ["blow-up", "forced", "late", "shear", "limit cycle"])
@pytest.mark.parametrize(("spread", "order"), [(Fraction(0), 2), (Fraction(1, 1000), 6)])
def test_a_large_simulation_holds_the_solutions_from_its_box(name, spread, order):
    dynamics, solution = CLOSED_FORMS[name]
    box = balls([Fraction(1, 3)] * len(dynamics), spread)
    final = simulated(system_of(dynamics | IDLE), box + [arb(0)] * len(IDLE), Fraction(1, 24), order, 6)
    for corner in product(*map(ends, box)):
        assert all(map(holds, final, solution(real(Fraction(1, 4)), *map(real, corner))))
    assert max(map(width, final)) < 30 * spread + 5e-3


@pytest.mark.parametrize("idle", [{}, IDLE], ids=["dense", "sparse"])
def test_a_rotation_does_not_wrap(idle):
    system = system_of({"x": "-y", "y": "x"} | idle)
    box = balls([1, 0], Fraction(1, 1000)) + [arb(0)] * len(idle)
    x, y, *_ = simulated(system, box, Fraction(3, 4), 9, 16)
    assert holds(x, mpmath.cos(12)) and holds(y, mpmath.sin(12))
    assert max(width(x), width(y)) < 3e-3


def test_a_simulation_holds_the_solutions_for_each_value_of_a_parameter():
    system = system_of({"x": "k*x"}, parameters={"k": (0, 2)})
    (x,) = simulated(system, balls([1]), Fraction(1, 4), 8, 4, balls([1], Fraction(1, 100)))
    assert holds(x, mpmath.exp("0.99")) and holds(x, mpmath.exp("1.01")) and width(x) < 0.07


def test_the_sensitivity_is_the_derivative_of_the_taylor_polynomial():
    # From x, the polynomial of order 4 is the sum of x^(k + 1) h^k.
    expansion = Expansion(system_of({"x": "x^2"}), balls([Fraction(1, 3)]), arb(0), [], [])
    slope = expansion.sensitivity(4, fmpq(1, 2))[0, 0]
    assert holds(slope, sum((k + 1) * Fraction(1, 6) ** k for k in range(5))) and width(slope) < 1e-13
