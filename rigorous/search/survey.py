"""A look ahead along a rough simulation from a cell's centre, in floats, for planning the frames."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from flint import arb, fmpq_mat

from intervals.exact import Undefined
from intervals.interval import Box, Interval
from rigorous.proof.discrepancy import Network
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.deadline import Deadline
from rigorous.search.float_flow import Accuracy, Batch, FloatFlow
from rigorous.search.frame_descent import Outlook
from rigorous.search.frames import plan

_ACCURACY = Accuracy(tolerance=1e-6, steps=3000, fewest_steps=24)
_MOST_SLOTS = 160
_ROUNDS = 150  # of descent, shared among the components

Plan = list[tuple[float, dict[int, fmpq_mat]]]
"""In order of time: when to change frames, and the new frames by component."""


def plan_frames(network: Network, unsafe: UnsafeSet | None, deadline: Deadline, for_pairs: bool = False) -> Plan:
    """For the proof of the cell, or with `for_pairs`, for the least gap between any two solutions at the horizon.

    It ends where the simulation does, if that fails before the horizon.
    """
    try:
        edges, points = _slots(network, deadline)
        outlooks = _outlooks(network, unsafe, edges, points, deadline)
    except (OverflowError, Undefined):  # the model is beyond the range of floats
        return []
    changes: dict[int, dict[int, fmpq_mat]] = {}
    for home, outlook in enumerate(outlooks):
        deadline.check()
        for slot, frame in plan(_of_pairs(outlook) if for_pairs else outlook, _ROUNDS // len(outlooks)).items():
            changes.setdefault(slot, {})[home] = frame
    return [(edges[slot], changes[slot]) for slot in sorted(changes)]


def _outlooks(
    network: Network, unsafe: UnsafeSet | None, edges: list[float], points: list[Box], deadline: Deadline
) -> list[Outlook]:
    system, partition = network.system, network.partition
    widths = np.array([float(width) for width in network.cell.half_widths()])
    reaches = [float((high - low) / 2) for low, high in network.uncertain]
    clearances = np.array([_clearance(unsafe, point, len(system.observables), system.size) for point in points])
    read = set(unsafe.states_read if unsafe else ())
    outlooks = [
        Outlook(
            durations=np.diff(edges),
            jacobians=np.zeros((len(points), len(members), len(members))),
            hessians=np.zeros((2, len(points), *[partition.curvature.sizes.get(home, 0)] * 3)),
            pushes=np.zeros((len(points), len(members))),
            clearances=clearances,
            watched=[k for k, state in enumerate(members) if state in read] or list(range(len(members))),
            widths=widths[list(members)],
        )
        for home, members in enumerate(network.components)
    ]
    radii = [arb(width * len(network.components[home]) ** 0.5) for width, (home, _) in zip(widths, partition.homes)]
    for slot, point in enumerate(points):
        deadline.check()
        with suppress(Undefined):  # the proof will meet the same trouble, and report it
            values = system.full_jacobian.program.enclose(point)
            for home, outlook in enumerate(outlooks):
                outlook.jacobians[slot] = partition.blocks[home][home].filled(values).tolist()
                for j, column in partition.columns[home].items():
                    outlook.pushes[slot] += abs(np.array(column.filled(values).entries(), float)) * reaches[j]
            nearby = [*map(Interval.widened, point, radii), *point[system.size :]]
            for (home, place), entry in zip(
                partition.curvature.second_places, partition.curvature.second.enclose(nearby)
            ):
                centres, errors = outlooks[home].hessians[:, slot]
                centres.flat[place], errors.flat[place] = float(entry.ball()), float(entry.ball().rad())
    return outlooks


def _of_pairs(outlook: Outlook) -> Outlook:
    """Their gap may start in any direction, and its size is of no account."""
    clearances = np.full(len(outlook.durations), 1e50)
    clearances[-1:] = 1
    return outlook._replace(
        hessians=np.empty(0), pushes=0 * outlook.pushes, clearances=clearances, widths=np.ones(len(outlook.widths))
    )


def _slots(network: Network, deadline: Deadline) -> tuple[list[float], list[Box]]:
    """Their edges, which are closer where the simulation's steps are shorter, and the variables halfway through."""
    flow = FloatFlow(network.system, deadline)
    start = np.array([float(arb(value)) for value in network.cell.centre()])
    inputs = np.array(network.middles[len(network.system.parameters) :], float)
    batch = Batch(start[:, None], np.zeros(1), inputs[None, :, None])
    runs = flow.run(batch, float(arb(network.system.horizon)), _ACCURACY)
    steps = int(runs.steps[0])
    places = np.linspace(0, steps, 2 * min(steps, _MOST_SLOTS) + 1)
    points = runs.at(places, np.zeros(len(places), np.intp))
    middles = [[Interval.around(arb(value)) for value in point] for point in points[:, 1::2].T.tolist()]
    return points[flow.clock, ::2].tolist(), middles


def _clearance(unsafe: UnsafeSet | None, point: Sequence[Interval], observables: int, size: int) -> float:
    """About how far the states can move from the point and stay safe; at most a few times their own size."""
    farthest = 4 * max(1.0, *(float(side.magnitude()) for side in point[:size]))
    if unsafe is None or farthest > 1e300:
        return farthest
    clear, blocked = farthest / 2**16, farthest
    for _ in range(6):
        box, middle = list(point[:observables]), clear**0.5 * blocked**0.5
        for state in unsafe.states_read:
            box[state] = box[state].widened(arb(middle))
        clear, blocked = (clear, middle) if unsafe.box_margin(box) is None else (middle, blocked)
    return clear
