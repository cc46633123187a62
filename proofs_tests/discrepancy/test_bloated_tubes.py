"""The steps that the search chooses for the paper's methods hold the oracle's solutions, and not much more."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_steps import ends
from random_models import ORACLE_ERROR, Oracle, models

import rigorous
from intervals.exact import precision
from rigorous.proof.cover import InitialSet
from rigorous.proof.system import System
from rigorous.search.attempt import Cause, Job, KeptSteps, Setback
from rigorous.search.bloating import Bloater
from rigorous.search.deadline import Deadline
from rigorous.search.outcome import Settings
from rigorous.search.partition import components

EXAMPLES = settings(max_examples=settings.default.max_examples // 12)


def attempt(problem, method, bits):
    """On the whole initial set: the outcome, and the steps that were proved."""
    system, kept = System(problem, relax=True), KeptSteps(since=0)
    initial = InitialSet(system)
    bloater = Bloater(system, initial, None, Settings(), Deadline(None))
    with precision(bits), np.errstate(all="ignore"):
        return bloater.attempt(Job(initial.root, method, 0), bits, kept), kept.steps


def proved_steps(problem, method, bits):
    found, steps = attempt(problem, method, bits)
    assert not isinstance(found, Setback), found
    return steps


def assert_inside(box, states):
    low, high = np.array([ends(side) for side in box[: len(states)]], float).T
    assert (low[:, None] - ORACLE_ERROR <= states).all()
    assert (states <= high[:, None] + ORACLE_ERROR).all()


def assert_within_distances(state, states):
    centre = np.array([(float(ball), float(ball.rad())) for ball in state.centre])
    for members, metric, distance in zip(map(list, state.network.components), state.metrics, state.distances):
        frame = np.array(metric.frame.tolist(), float)
        blur = np.linalg.norm(abs(frame) @ (centre[members, 1] + ORACLE_ERROR))
        assert np.linalg.norm(frame @ (states[members] - centre[members, :1]), axis=0).max() <= float(distance) + blur


@pytest.mark.parametrize(("uncertain", "bits"), [(False, 53), (True, 53), (True, 14)])
@pytest.mark.parametrize(("method", "parts"), [("ldf", 1), ("ldf-ct", 1), ("compositional", 3)])
@EXAMPLES
@given(data=st.data())
def test_solutions_stay_in_the_bloated_tube(method, parts, uncertain, bits, data):
    model = data.draw(models(uncertain, parts))
    steps, oracle = proved_steps(model.problem(), method, bits), Oracle(model, data.draw(st.integers(0, 99)))
    size = len(model.dynamics)
    # What the linearisation at the centre allows, in the Euclidean norm.
    expected = np.linalg.norm([high - low for low, high in model.initial.values()]) / 2 + model.radius + 1e-5
    for step in steps:
        jacobian, duration = oracle.jacobian(), float(step.duration)
        own = jacobian[:, :size] if parts == 1 else abs(jacobian[:, :size])
        expected += (0.05 * np.linalg.norm(jacobian[:, size:], axis=0).sum() + 2.0 ** (4 - bits) / duration) * duration
        expected *= np.exp(np.linalg.eigvalsh(own + own.T)[-1] / 2 * duration)
        for time in np.linspace(float(step.start.time), float(step.end.time), 4)[1:]:
            oracle.switch()
            oracle.advance(time)
            assert_inside(step.box, oracle.states)
        assert_within_distances(step.end, oracle.states)
    assert oracle.time == model.horizon
    assert max(high - low for low, high in map(ends, steps[-1].end.box())) / 2 < 2.5 * expected


def test_frames_keep_a_rotation_from_growing():
    problem = rigorous.Problem({"x": "3*y", "y": "-x"}, {"x": 1, "y": 0}, 10, radius=0.1)
    plain, framed = (ends(proved_steps(problem, method, 53)[-1].end.box()[0]) for method in ("ldf", "ldf-ct"))
    assert plain[1] - plain[0] > 4000
    assert 0.2 < framed[1] - framed[0] < 0.37


def test_frames_fit_states_of_very_different_scales():
    dynamics = {"h": "1000*sin(a)", "a": "-h/1000 - a", "v": "-v - 10*sin(a)"}
    problem = rigorous.Problem(dynamics, {"h": (-10, 10), "a": (-0.01, 0.01), "v": (-0.1, 0.1)}, 5, "v > 0.6")
    result = rigorous.verify(problem, method="ldf-ct", workers=1)
    assert (result.verdict, result.cells) == ("SAFE", 1)


def test_a_parameter_is_split_and_an_input_is_not():
    model = {"dynamics": {"x": "y", "y": "-x + u"}, "initial": {"x": 0, "y": 0}, "horizon": 4, "unsafe": "x > 0.3"}
    constant = rigorous.verify(rigorous.Problem(**model, parameters={"u": (-0.1, 0.1)}), method="ldf", workers=1)
    assert constant.verdict == "SAFE"
    assert 1 < constant.cells < 10
    varying = rigorous.verify(rigorous.Problem(**model, inputs={"u": (-0.1, 0.1)}), method="ldf", workers=1)
    assert (varying.verdict, varying.cells) == ("UNKNOWN", 1)
    assert "inputs" in varying.reason


@pytest.mark.parametrize("method", ["ldf", "compositional"])
def test_a_tube_that_runs_away_is_given_up_within_few_steps(method):
    dynamics, initial = {"x": "y^2", "y": "x^2"}, {"x": (-1, 1), "y": (-1, 1)}  # the centre stays at rest
    found, steps = attempt(rigorous.Problem(dynamics, initial, 2, components={"a": ["x"], "b": ["y"]}), method, 53)
    assert found.cause is Cause.WIDE
    assert found.time < 1
    assert len(steps) < 150


def ring(size, **more):
    dynamics = {}
    for i in range(size):
        dynamics |= {
            f"v{i}": f"-v{i} - v{i}^3 - w{i} + 0.2*(v{(i - 1) % size} + v{(i + 1) % size})",
            f"w{i}": f"v{i} - w{i}",
        }
    return rigorous.Problem(dynamics, dict.fromkeys(dynamics, (0.2, 0.3)), 2, **more)


def test_a_partition_is_proposed_from_the_jacobian():
    system = System(ring(6))
    assert components(system, InitialSet(system)) == [[k, k + 1] for k in range(0, 12, 2)]


def test_declared_components_are_used_as_they_are():
    system = System(ring(3, components={"a": ["w2", "v0"], "b": ["w0", "v1", "w1", "v2"]}))
    assert list(map(sorted, components(system, InitialSet(system)))) == [[0, 5], [1, 2, 3, 4]]


def test_a_network_is_proved_with_blocks_of_its_components_alone():
    steps = proved_steps(ring(20), "compositional", 53)
    partition = steps[0].start.network.partition
    assert [block.fixed.nrows() for row in partition.blocks for block in row.values()] == [2] * 60
    assert all(high - low < 0.06 for low, high in map(ends, steps[-1].end.box()))
