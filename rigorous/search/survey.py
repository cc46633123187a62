"""A look ahead along a rough simulation from a cell's centre, in floats, for planning the frames."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np
from flint import arb, fmpq, fmpq_mat

from intervals.exact import Undefined
from intervals.interval import Box, Interval
from rigorous.proof.discrepancy import Network, SimulationGuess
from rigorous.proof.failure import FAILURES
from rigorous.proof.integrator import Expansion, Segment
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.deadline import Deadline
from rigorous.search.frame_descent import Outlook
from rigorous.search.frames import plan
from rigorous.search.taylor_steps import validated_step

_FEWEST_SLOTS, _MOST_SLOTS = 24, 160
_TOLERANCE = 1e-3
_ROUNDS = 150  # of descent, shared among the components

Plan = list[tuple[float, dict[int, fmpq_mat]]]
"""In order of time: when to change frames, and the new frames by component."""


def plan_frames(network: Network, unsafe: UnsafeSet | None, deadline: Deadline) -> Plan:
    edges, points = _slots(network, deadline)
    outlooks = _outlooks(network, unsafe if network.system.full_jacobian.places else None, edges, points, deadline)
    changes: dict[int, dict[int, fmpq_mat]] = {}
    for home, outlook in enumerate(outlooks):
        deadline.check()
        for slot, frame in plan(outlook, _ROUNDS // len(outlooks)).items():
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


def _slots(network: Network, deadline: Deadline) -> tuple[list[float], list[Box]]:
    """Their edges, which are closer where the simulation's steps are shorter, and the variables halfway through."""
    system = network.system
    if not system.full_jacobian.places:  # it is the same everywhere, so no simulation is needed
        edges = np.linspace(0, float(system.horizon), _FEWEST_SLOTS + 1).tolist()
        return edges, [_variables(network, fmpq(0), network.start().centre)] * _FEWEST_SLOTS
    segments = list(_rough_simulation(network, deadline))
    count = min(max(len(segments), _FEWEST_SLOTS), _MOST_SLOTS) if segments else 0

    def locate(share: fmpq) -> tuple[fmpq, list[arb]]:
        index = min(int((share * len(segments)).floor()), len(segments) - 1)
        start, segment = segments[index]
        elapsed = (share * len(segments) - index) * segment.duration
        return start + elapsed, segment.at(elapsed)

    edges = [0.0, *(float(locate(fmpq(slot + 1, count))[0]) for slot in range(count))]
    return edges, [_variables(network, *locate(fmpq(2 * slot + 1, 2 * count))) for slot in range(count)]


def _variables(network: Network, time: fmpq, states: Sequence[arb]) -> Box:
    count = len(network.system.parameters)
    values = [*states, *network.middles[:count], arb(time), *network.middles[count:]]
    return [Interval.around(value.mid()) for value in values]


def _rough_simulation(network: Network, deadline: Deadline) -> Iterator[tuple[fmpq, Segment]]:
    expansion, time, horizon = network.start().expansion(), fmpq(0), network.system.horizon
    guess = None
    with suppress(*FAILURES):
        while time < horizon:
            deadline.check()
            attempt = lru_cache(partial(_segment, expansion))
            guess = validated_step(expansion, attempt, _TOLERANCE, horizon - time, guess)
            yield time, attempt(guess)
            time += guess.duration
            expansion = expansion.moved([ball.mid() for ball in attempt(guess).at(guess.duration)], arb(time))


def _segment(expansion: Expansion, guess: SimulationGuess) -> Segment:
    return Segment(expansion, *guess)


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
