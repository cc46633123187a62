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
    starts, outlooks = _survey(network, unsafe, deadline)
    changes: dict[int, dict[int, fmpq_mat]] = {}
    for home, outlook in enumerate(outlooks):
        deadline.check()
        for slot, frame in plan(outlook, _ROUNDS // len(outlooks)).items():
            changes.setdefault(slot, {})[home] = frame
    return [(starts[slot], changes[slot]) for slot in sorted(changes)]


def _survey(network: Network, unsafe: UnsafeSet | None, deadline: Deadline) -> tuple[list[float], list[Outlook]]:
    """When each slot of time starts, and each component's outlook. It ends where the simulation fails."""
    system, homes, curvature = network.system, network.partition.homes, network.partition.curvature
    widths = np.array([float(width) for width in network.cell.half_widths()])
    reaches = [float((high - low) / 2) for low, high in network.uncertain]
    edges, points = _slots(network, deadline)
    sizes, jacobian, pushes = (
        list(map(len, network.components)),
        system.full_jacobian,
        np.zeros((len(points), system.size)),
    )
    radii = [arb(width * sizes[home] ** 0.5) for width, (home, _) in zip(widths, homes)]
    blocks = [np.zeros((len(points), n, n)) for n in sizes]
    hessians = [np.zeros((2, len(points), *[curvature.sizes.get(home, 0)] * 3)) for home in range(len(sizes))]
    for slot, point in enumerate(points):
        deadline.check()
        with suppress(Undefined):  # the proof will meet the same trouble, and report it
            varying = [(i, j, entry.lo) for (i, j), entry in zip(jacobian.places, jacobian.program.enclose(point))]
            for i, j, value in (*jacobian.fixed, *varying):
                if j >= system.size:
                    pushes[slot, i] += abs(float(arb(value))) * reaches[j - system.size]
                elif homes[i][0] == homes[j][0]:
                    blocks[homes[i][0]][slot, homes[i][1], homes[j][1]] = float(arb(value))
            nearby = [*map(Interval.widened, point, radii), *point[system.size :]]
            for (home, place), entry in zip(curvature.second_places, curvature.second.enclose(nearby)):
                low, high = float(entry.lo), float(entry.hi)
                hessians[home][0, slot].flat[place], hessians[home][1, slot].flat[place] = (
                    (high + low) / 2,
                    (high - low) / 2,
                )
    clearances = np.array([_clearance(unsafe, point, len(system.observables), system.size) for point in points])
    read = set(unsafe.states_read if unsafe else ())
    outlooks = [
        Outlook(
            durations=np.diff(edges),
            jacobians=blocks[home],
            hessians=hessians[home],
            pushes=pushes[:, members],
            clearances=clearances,
            watched=[k for k, state in enumerate(members) if state in read] or list(range(len(members))),
            widths=widths[members],
        )
        for home, members in enumerate(map(list, network.components))
    ]
    return edges[:-1], outlooks


def _slots(network: Network, deadline: Deadline) -> tuple[list[float], list[Box]]:
    """Their edges, which are closer where the simulation's steps are shorter, and the variables halfway through."""
    segments = list(_rough_simulation(network, deadline))
    count = min(max(len(segments), _FEWEST_SLOTS), _MOST_SLOTS) if segments else 0

    def locate(share: fmpq) -> tuple[fmpq, list[arb]]:
        index = min(int((share * len(segments)).floor()), len(segments) - 1)
        start, segment = segments[index]
        elapsed = (share * len(segments) - index) * segment.duration
        return start + elapsed, segment.at(elapsed)

    points, split = [], len(network.system.parameters)
    for slot in range(count):
        time, states = locate(fmpq(2 * slot + 1, 2 * count))
        values = [*states, *network.middles[:split], arb(time), *network.middles[split:]]
        points.append([Interval.around(value.mid()) for value in values])
    return [0.0, *(float(locate(fmpq(slot + 1, count))[0]) for slot in range(count))], points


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
