"""Each term of a step is needed: in these cases a true solution leaves the enclosure without it."""

from math import e, exp, sqrt

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_steps import ends, start, step, top

from intervals.exact import Undefined
from rigorous.proof.discrepancy import BloatGuess, Network
from rigorous.proof.failure import Escaped, Unproved


def test_a_tube_that_leaves_s_is_refused():
    state = start({"x": "x^2"}, {"x": (-1, 1)})  # from 1, the solution reaches 2 at t = 1/2
    with pytest.raises(Escaped):
        step(state, 0.5, 1.9)


def test_a_start_outside_s_is_refused_even_if_it_contracts():
    with pytest.raises(Escaped):
        step(start({"x": "-9*x"}, {"x": (-1, 1)}), 0.25, 0.5)


def test_every_component_must_stay_in_its_own_s():
    state = start({"x": "0", "y": "y"}, {"x": (-1, 1), "y": (-1, 1)}, [[0], [1]])
    assert e <= top(step(state, 1, 2, 3).box[1]) < e + 1e-9
    with pytest.raises(Escaped):
        step(state, 1, 3, 2)


def test_the_field_must_be_smooth_on_all_of_s():
    state = start({"x": "sqrt(x)"}, {"x": (0.5, 1.5)})
    assert top(step(state, 0.125, 0.75).box[0]) < 1.75
    with pytest.raises(Undefined):
        step(state, 0.125, 1.5)


def test_a_change_of_frame_is_paid_for():
    first = step(start({"x": "0", "y": "0"}, {"x": 0, "y": 0}, radius=1), 1, 2)
    second = step(first.end, 1, 11, frames={0: [[1, 0], [0, 10]]})
    assert 1 <= top(second.box[1]) < 1.001
    assert 10 <= top(second.box[0]) < 10.01


@pytest.mark.parametrize(("initial", "radius", "reach"), [((-1, 1), 0, sqrt(10)), (0, 1, (1 + sqrt(2)))])
def test_the_first_distance_is_measured_in_the_first_frame(initial, radius, reach):
    state = start({"x": "0", "y": "0"}, {"x": initial, "y": initial}, radius=radius)
    assert reach - 1e-12 <= float(step(state, 1, 4, frames={0: [[1, -2], [0, 1]]}).widest[0]) < reach + 1e-3


def test_the_first_distance_is_from_the_cells_own_centre():
    whole = start({"x": "0", "y": "0"}, {"x": 0, "y": 0}, radius=1).network
    state = Network(whole.system, whole.initial, whole.cell.halves(0)[1], whole.components).start()
    assert sqrt(1.25) <= float(step(state, 1, 2).widest[0]) < 1.12  # from (1/2, 0) to (0, 1)


def test_a_restart_keeps_the_simulations_error():
    state = start({"x": "x"}, {"x": 1})
    for _ in range(8):
        state = step(state, 0.125, 1, order=1).end
    low, high = ends(state.box()[0])
    assert low <= e <= high < low + 0.04


@pytest.mark.parametrize("scale", [1, 8])
def test_a_restart_keeps_an_error_that_later_grows(scale):
    state = step(start({"x": "x"}, {"x": 1}), 0.25, 1, order=1).end
    low, high = ends(state.box()[0])
    later = ends(step(state, 1, 1, frames={0: [[scale]]}).end.box()[0])
    assert (high - low) * 2.7 < later[1] - later[0] < (high - low) * 2.8
    assert later[0] <= exp(1.25) <= later[1]


def test_links_carry_a_neighbours_distance():
    state = start({"x": "0", "y": "3*x"}, {"x": (-1, 1), "y": 0}, [[0], [1]])
    assert 3 <= top(step(state, 1, 1.5, 5).end.box()[1]) < 3.001


def test_links_are_measured_between_the_two_frames():
    state = start({"x": "0", "y": "3*x"}, {"x": (-1, 1), "y": 0}, [[0], [1]])
    assert 3 <= top(step(state, 1, 0.5, 50, frames={0: [[0.25]], 1: [[8]]}).end.box()[1]) < 3.001


@pytest.mark.parametrize("changed", [0, 1])
def test_constant_links_are_bounded_again_after_a_change_of_frame(changed):
    first = step(start({"x": "0", "y": "3*x"}, {"x": (-1, 1), "y": 0}, [[0], [1]]), 1, 1.5, 5)
    second = step(first.end, 1, 1.5, 100, frames={changed: [[(0.25, 8)[changed]]]})
    assert 6 <= top(second.end.box()[1]) < 6.001


@pytest.mark.parametrize("section", ["inputs", "parameters"])
@pytest.mark.parametrize("scale", [1, 4])
def test_inputs_and_parameters_push(section, scale):
    state = start({"x": "-10*x + 2*u"}, {"x": 0.2}, **{section: {"u": (0, 2)}})
    low, high = ends(step(state, 0.125, 1, frames={0: [[scale]]}).end.box()[0])
    reach = 0.2 * (1 - exp(-1.25))
    assert reach - 1e-12 <= min(high - 0.2, 0.2 - low) <= (high - low) / 2 < reach + 1e-6


def test_an_input_that_multiplies_a_state_counts_over_all_of_s():
    state = start({"x": "u*x"}, {"x": (-1, 1)}, inputs={"u": (-1, 1)})
    assert exp(0.125) <= top(step(state, 0.125, 1.5).end.box()[0]) < 1.25


def test_the_rate_over_s_has_weyls_term():
    found = step(start({"x": "y^2", "y": "x^2"}, {"x": 0, "y": 0}, radius=0.1), 0.125, 0.5)
    assert 1 <= float(found.slopes[0].rate) < 1.05  # at the centre it is 0


def test_the_bend_is_half_the_second_derivative():
    found = step(start({"x": "x^2"}, {"x": (-1, 1)}), 0.0625, 1.1)
    assert 16 / 15 <= top(found.end.box()[0]) < 1.07  # the rate over S alone would give 1.147


@settings(max_examples=25)
@given(st.lists(st.integers(-3, 3), min_size=24, max_size=24))
def test_the_bend_bounds_the_cubic_form_in_any_frame(numbers):
    weights, frame = np.reshape(numbers[:18], (3, 6)), np.eye(3)
    frame[np.triu_indices(3)] += np.array(numbers[18:]) / 4
    monomials = ("x*x", "x*y", "x*z", "y*y", "y*z", "z*z")
    weights[0, 1] = weights[0, 1] or 1
    dynamics = {name: " + ".join(map("{}*{}".format, row, monomials)) for name, row in zip("xyz", weights)}
    found = step(start(dynamics, dict.fromkeys("xyz", 0)), 1, 1, frames={0: frame.tolist()})
    framed = np.random.default_rng(0).normal(size=(3, 4000))
    framed /= np.linalg.norm(framed, axis=0)
    x, y, z = np.linalg.solve(frame, framed)
    sampled = (framed * (frame @ weights @ [x * x, x * y, x * z, y * y, y * z, z * z])).sum(axis=0).max()
    assert sampled <= float(found.trends[0].bend) < 1.5 * sampled + 1e-6


def test_a_rate_that_curves_within_the_step_is_followed():
    found = step(start({"x": "(2*t - 1)^2*x"}, {"x": (-1, 1)}), 1, 3)
    assert exp(1 / 3) - 1e-12 <= top(found.end.box()[0]) < 1.4
    assert exp(1 / 3) <= top(found.box[0]) < 2.72


def test_the_rates_curving_is_bounded_over_the_whole_step():
    found = step(start({"x": "(t - 0.5)^4*x"}, {"x": (-1, 1)}), 1, 3)  # it is flat in the middle
    assert exp(1 / 80) <= top(found.end.box()[0]) < 1.07


def test_a_block_that_varies_is_bounded_again_at_each_step():
    first = step(start({"x": "t*x"}, {"x": (-1, 1)}), 1, 3)
    assert e**2 <= top(step(first.end, 1, 13).end.box()[0]) < 7.4


def test_the_tube_is_widest_inside_a_step_whose_rate_turns_negative():
    found = step(start({"x": "(1 - 2*t)*x"}, {"x": (-1, 1)}), 1, 3)
    assert exp(1 / 4) <= top(found.box[0]) < 2.72
    assert 1 <= top(found.end.box()[0]) < 1.001


def test_a_push_grows_at_the_highest_rate_and_not_the_mean():
    found = step(start({"x": "(2*t - 1)*x + u"}, {"x": 0}, inputs={"u": (-1, 1)}), 1, 20)
    times = np.linspace(0, 1, 2001)
    assert np.trapezoid(np.exp(times * (1 - times)), times) <= top(found.end.box()[0]) < 1.72


def test_a_field_without_second_derivatives_keeps_the_rate_over_s():
    found = step(start({"x": "(x^2)^1.5"}, {"x": (0, 0.5)}), 0.125, 0.5)
    assert not found.trends
    assert 1 / sqrt(4 - 0.25) <= top(found.end.box()[0]) < 0.6


@pytest.mark.parametrize("parts", [[[0]], [[0, 1], [1]], [[0, 1], []], [[0, 2]], [[-1, 0]]])
def test_components_must_be_a_partition(parts):
    with pytest.raises(Unproved, match="not a partition"):
        start({"x": "y", "y": "x"}, {"x": 0, "y": 0}, parts)


@pytest.mark.parametrize("frames", [{0: [[1]]}, {-1: [[1, 0], [0, 1]]}, {0: [[1, 2], [2, 4]]}])
def test_a_frame_must_fit_and_be_invertible(frames):
    with pytest.raises((Unproved, Undefined), match=r"does not fit|not proved invertible"):
        step(start({"x": "y", "y": "x"}, {"x": 0, "y": 0}), 1, 1, frames=frames)


def test_a_step_cannot_run_past_its_simulation():
    state = step(start({"x": "x"}, {"x": 1}), 0.5, 1).end
    with pytest.raises(Unproved, match="simulated time range"):
        state.step(BloatGuess(fmpq(1, 8), None, {}, [fmpq(1)]))
