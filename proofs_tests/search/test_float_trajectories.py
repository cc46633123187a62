"""The float integrator and its adjoint, against closed forms and differences."""

import numpy as np
import pytest

from rigorous import Problem
from rigorous.proof.system import System
from rigorous.search.deadline import Deadline
from rigorous.search.float_depth import FloatDepth
from rigorous.search.float_flow import Accuracy, Batch, FloatFlow

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def flow_of(dynamics, **rest):
    return FloatFlow(System(Problem(dynamics, dict.fromkeys(dynamics, 0), 1, **rest)), Deadline(None))


def without_inputs(points):
    points = np.array(points, float)
    return Batch(points, np.zeros(1), np.zeros((1, 0, points.shape[1])))


def test_a_run_that_blows_up_does_not_hold_back_the_others():
    runs = flow_of({"x": "x^2"}).run(without_inputs([[0.25, 1, -1]]), 2, Accuracy(1e-10))
    assert runs.times[-1] == pytest.approx([2, 1, 2], abs=1e-8)
    assert runs.nodes[-1, 0, [0, 2]] == pytest.approx([1 / 2, -1 / 3], abs=1e-9)


def test_one_run_is_kept_without_its_batch():
    runs = flow_of({"x": "x^2"}).run(without_inputs([[0.25, 1]]), 2, Accuracy(1e-10))
    run = runs.only(0)
    assert not np.shares_memory(run.nodes, runs.nodes)
    assert len(run.times) == run.steps[0] + 1 < len(runs.times)
    assert (np.diff(run.times[:, 0]) > 0).all()
    assert run.nodes[:, 0] == pytest.approx(1 / (4 - run.times), abs=1e-9)


def test_each_run_follows_its_own_switches():
    batch = Batch(np.zeros((1, 2)), np.array([0, 0.3, 0.7]), np.array([[[1, 2]], [[-1, 2]], [[-1, 0]]], float))
    runs = flow_of({"x": "u"}, inputs={"u": (-2, 2)}).run(batch, 1, Accuracy())
    assert runs.nodes[-1, 0] == pytest.approx([-0.4, 1.4], abs=1e-14)


def test_knots_keep_a_run_from_stepping_over_a_bump():
    flow = flow_of({"x": "1e5*exp(-(1e5*(t - 0.5371))^2)"})
    assert flow.run(without_inputs([[0]]), 1, Accuracy()).nodes[-1, 0, 0] < 1e-9
    flow.knots = np.linspace(0.537, 0.5372, 5)
    assert flow.run(without_inputs([[0]]), 1, Accuracy()).nodes[-1, 0, 0] == pytest.approx(np.sqrt(np.pi))


def test_the_adjoint_gives_the_gradient():
    flow = flow_of({"x": "y + atan(t*x)", "y": "p*(1 - x^2)*y - x^3"}, parameters={"p": (0, 2)})
    start, weights = np.array([[1], [0.5], [0.8]]), np.array([1, -2, 3])
    starts = np.hstack([start, start + 1e-5 * np.eye(3), start - 1e-5 * np.eye(3)])
    runs = flow.run(without_inputs(starts), 2, Accuracy(1e-12))
    ends = weights @ runs.nodes[-1, :3]
    gradient = flow.costates(runs.path(0, runs.steps[0]), weights)[:, 0]
    assert gradient == pytest.approx((ends[1:4] - ends[4:]) / 2e-5, abs=1e-6)


def test_a_peak_between_steps_is_found():
    flow = flow_of({"x": "y", "y": "-x"}, unsafe="x > 1")
    runs = flow.run(without_inputs([[0, 0], [1, -2]]), 6, Accuracy(1e-9))
    peaks = FloatDepth(flow.system, flow.system.problem.unsafe).peaks(runs, since=0, samples=2, zooms=8)
    assert peaks.depths == pytest.approx([0, 1], abs=1e-7)
    assert runs.at(peaks.places, np.arange(2))[flow.clock] == pytest.approx([np.pi / 2, 3 * np.pi / 2], abs=1e-4)
