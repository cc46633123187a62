"""The rates of pairs, over tubes and in frames that the tests choose."""

from math import exp

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from kernel_steps import start

from rigorous.proof.separation import separated, separations
from rigorous.proof.tube import Row

TIMES = [fmpq(0), fmpq(1), fmpq(2)]


def row(first, last, *states):
    return Row((fmpq(first), fmpq(last)), [(fmpq(low), fmpq(high)) for low, high in states])


def steps(dynamics, tube, changes=({}, {}), parts=None, **more):
    partition = start(dynamics, dict.fromkeys(dynamics, 0), parts, **more).network.partition
    return list(separations(partition, tube, TIMES, changes))


def test_each_step_takes_the_worst_of_the_rows_that_overlap_it():
    tube = [row(0, 2, (0, 1)), row(0, 1, (2, 3)), row(1, 2, (1, 2)), row(0, 2, (-1, 0))]
    found = steps({"x": "x^2/2 + x*u"}, tube, inputs={"u": (-1, 0)})
    assert [float(step.rate) for step in found] == pytest.approx([3, 2])
    assert [float(step.gain) for step in found] == pytest.approx([3, 2])


def test_a_row_is_bounded_again_in_a_new_frame():
    found = steps({"x": "3*y", "y": "-3*x"}, [row(0, 2, (0, 1), (0, 1))], [{}, {0: fmpq_mat([[1, 0], [0, 3]])}])
    assert [float(step.rate) for step in found] == pytest.approx([0, 4], abs=1e-3)
    assert [float(step.cost) for step in found] == pytest.approx([1, 3], abs=1e-3)


@pytest.mark.parametrize("scale", [fmpq(1, 4), fmpq(4)])
def test_the_bound_enters_a_frame_and_leaves_it(scale):
    found = steps({"x": "x"}, [row(0, 2, (0, 9))], [{}, {0: fmpq_mat([[scale]])}])
    assert exp(2) - 1e-14 <= float(separated(found, TIMES, fmpq(1), [fmpq(0)] * 2, fmpq(2))) < exp(2) + 1e-6


def test_a_component_that_keeps_its_frame_still_costs_one():
    changes = [{0: fmpq_mat([[fmpq(1, 4)]])}, {}]
    found = steps({"x": "0", "y": "0"}, [row(0, 2, (0, 1), (0, 1))], changes, [[0], [1]])
    assert (float(found[0].cost), float(found[0].stretch)) == pytest.approx((1, 4))


@pytest.mark.parametrize(
    "dynamics", [{"x": "-x", "y": "4*x - 5*y", "z": "4*x - 5*z"}, {"x": "4*y + 4*z - x", "y": "-5*y", "z": "-5*z"}]
)
def test_a_link_counts_at_both_its_ends(dynamics):
    found = steps(dynamics, [row(0, 2, (0, 1), (0, 1), (0, 1))], parts=[[0], [1], [2]])
    assert np.linalg.eigvalsh([[-1, 2, 2], [2, -5, 0], [2, 0, -5]])[-1] <= float(found[0].rate) < 3.001
