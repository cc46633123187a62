"""Where the paper is not sound as printed: the printed form fails on each example, and ours holds."""

from fractions import Fraction
from math import cos, exp, sin, sqrt

import numpy as np
import pytest
from kernel_steps import ends, start, step, top

import rigorous
from rigorous.proof.cover import Cell
from rigorous.proof.failure import Escaped
from rigorous.proof.unsafe import UnsafeSet

CIRCLE = {"x": "y", "y": "-x"}


def test_fault_1_a_solution_leaves_the_hull_of_its_samples():
    state = start(CIRCLE, {"x": cos(0.5), "y": sin(0.5)})  # x rises to 1, and is back after one time unit
    found = step(state, 1, 0.001)
    printed = max(top(state.box()[0]), top(found.end.box()[0]))
    assert printed < 0.88
    assert 1 <= top(found.box[0]) < 1.15


def test_fault_2_no_lipschitz_constant_holds_everywhere():
    lipschitz, duration, reached = 2, 0.9, 10  # x' = x^2 from [-1, 1], on which |f'| <= 2
    assert exp(lipschitz * duration) < reached
    with pytest.raises(Escaped):
        step(start({"x": "x^2"}, {"x": (-1, 1)}), duration, exp(lipschitz * duration))
    enclosure = rigorous.reach(rigorous.Problem({"x": "x^2"}, {"x": (-1, 1)}, duration), method="ldf", workers=1)
    assert reached <= enclosure.final["x"][1] < 4 * reached


def test_fault_3_the_error_term_mixes_two_frames():
    frame, jacobian, at_centre = np.diag([1.0, 10.0]), np.array([[0, 1], [-1, 0]]), np.zeros((2, 2))  # p = 1, p = 0
    framed = frame @ at_centre @ np.linalg.inv(frame)
    error = np.linalg.norm(frame @ (jacobian + jacobian.T - framed - framed.T) @ np.linalg.inv(frame), 2)
    printed = np.linalg.eigvalsh(framed + framed.T)[-1] / 2 + error / 2
    grown = np.linalg.norm(frame @ [cos(1 / 16), -sin(1 / 16)])  # from (1, 0)
    assert exp(printed / 16) < grown
    state = start({"x": "p*y", "y": "-p*x"}, {"x": (-1, 1), "y": 0}, parameters={"p": (-1, 1)})
    found = step(state, 1 / 16, 4, frames={0: frame.tolist()})
    assert 4.95 <= float(found.slopes[0].rate) < 5.1
    assert grown <= float(found.end.distances[0]) < 3.6


def test_fault_4_the_frames_cost_comes_too_late():
    frame, jacobian = np.diag([1, sqrt(3)]), np.array([[0, 3], [-1, 0]])
    framed = frame @ jacobian @ np.linalg.inv(frame)
    printed = exp(np.linalg.eigvalsh(framed + framed.T)[-1] / 2)  # Delta inside the block, from the unit ball
    assert printed < 1.001 < sqrt(3)  # which x reaches from (0, 1) at t = 0.907
    state = start({"x": "3*y", "y": "-x"}, {"x": 0, "y": 0}, radius=1)
    assert sqrt(3) <= top(step(state, 1, 2, frames={0: frame.tolist()}).box[0]) < 1.74


def test_fault_4_a_float_jordan_form_is_unstable():
    assert np.linalg.cond(np.linalg.eig([[-1, 10], [0, -1]]).eigenvectors) > 1e12
    found = rigorous.discrepancy(rigorous.Problem({"x": "-x + 10*y", "y": "-y"}, {"x": (0, 1), "y": (0, 1)}, 5))
    assert max(map(np.linalg.cond, found.frames)) < 1e3
    assert 50 * exp(-5) <= found.bound(1, 5) < 10


def test_fault_5_the_input_bound_fails_for_a_negative_rate():
    a, gain, gap = -10 + 1 / 2, 1, (1 - exp(-10)) / 10
    assert gain * exp(a) < 7.5e-5 < gap
    found = rigorous.discrepancy(rigorous.Problem({"x": "-10*x + u"}, {"x": 0}, 1, inputs={"u": (0, 1)}))
    assert gap <= found.bound(0, 1, input_gap=1) < gap + 1e-9


def test_fault_5_the_root_of_an_integral_of_squares_is_not_the_integral():
    pulse = 1 / 128  # inputs 1 apart for this long
    assert sqrt(pulse) > 11 * pulse  # the proof passes from the left side to `pulse`
    found = rigorous.discrepancy(rigorous.Problem({"x": "u"}, {"x": 0}, 1, inputs={"u": (0, 1)}))
    assert pulse <= found.bound(0, 1, input_gap=[1] + [0] * 127) < pulse + 1e-12


def test_fault_6_a_cells_centre_may_be_outside_the_initial_set():
    model = {"dynamics": {"x": "0", "y": "0"}, "initial": {"x": 0, "y": 0}, "radius": 1, "unsafe": "x + y > 1.45"}
    initial = start(**model).network.initial
    cell = initial.root
    for axis in (0, 1, 0, 1):
        cell = cell.halves(axis)[1]
    assert not initial.misses(cell)
    assert sum(cell.centre()) * 100 > 145  # so the printed algorithm says UNSAFE
    assert initial.misses(Cell("", tuple((x, x) for x in cell.centre())))
    result = rigorous.verify(rigorous.Problem(horizon=1, **model), method="ldf", workers=1)
    assert result.verdict == "SAFE"
    assert 0 < result.margin <= 1.45 - sqrt(2)


def test_fault_7_refining_the_cell_alone_never_ends():
    model = {"dynamics": CIRCLE, "initial": {"x": 1, "y": 0}, "unsafe": "x^2 + y^2 > 1.02"}
    state = start(**model)  # delta is already 0, and epsilon is rounding alone
    coarse = step(state, 0.25, 1e-9)
    assert ends(coarse.box[0])[1] ** 2 + ends(coarse.box[1])[0] ** 2 > Fraction("1.02")
    assert UnsafeSet(state.network.system).box_margin(coarse.box) is None
    result = rigorous.verify(rigorous.Problem(horizon=1, **model), method="ldf", workers=1)
    assert (result.verdict, result.cells) == ("SAFE", 1)
