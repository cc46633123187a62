"""The local discrepancy of a whole initial set: rates over a proved tube, and the bound that they give.

Join two starts, and their parameters and inputs, by a straight line. Every point of it is admissible, so its solution
is in the tube. The derivative v of the solution along the line obeys v' = J_x v + J_u (u2 - u1), with J taken in the
tube, and x2 - x1 is the mean of v. So a bound on |P v| is one on |P (x2 - x1)|, though the tube is not convex.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from intervals.exact import finite
from intervals.interval import Box, Interval
from intervals.matrix import column, identity, length, norm
from rigorous.proof.discrepancy import grown
from rigorous.proof.rates import Metric, Partition, Slopes
from rigorous.proof.system import System, outer_side
from rigorous.proof.tube import Row

_ZERO, _ONE = arb(0), arb(1)


class Separation(NamedTuple):
    """Exact bounds for one step, on D = |P (x2 - x1)|. P has the components' frames along its diagonal."""

    cost: arb  # D starts at no more than this times its last value, in the last frame
    rate: arb
    gain: arb  # D' <= rate D + gain |u2 - u1|
    stretch: arb  # |x2 - x1| <= stretch D


def separations(
    partition: Partition, tube: Sequence[Row], times: Sequence[fmpq], changes: Sequence[Mapping[int, fmpq_mat]]
) -> Iterator[Separation]:
    """For the steps between the `times`, each with its changes of frame. `tube` must hold every solution.

    Raises Undefined unless the field is proved C^1 on the tube.
    """
    metrics, stretch = [Metric(identity(len(members))) for members in partition.components], _ONE
    known: dict[int, tuple[arb, arb]] = {}  # by row, in the present frames
    slopes: Sequence[Slopes] = ()
    for (start, end), frames in zip(pairwise(times), changes, strict=True):
        costs = [_ONE] * (len(frames) < len(metrics))
        for home, frame in frames.items():
            old, metrics[home] = metrics[home], Metric(arb_mat(frame))
            costs.append(metrics[home].cost_after(old))
        if frames:
            known, stretch = {}, _greatest(norm(metric.inverse) for metric in metrics)
        rows = [k for k, row in enumerate(tube) if (row.time[0] < end and start < row.time[1]) or start == end]
        for k in rows:
            if k not in known:
                slopes = partition.slopes(metrics, _region(partition.system, tube[k]), slopes)
                known[k] = _joined(slopes)
        rates, gains = zip(*(known[k] for k in rows))
        yield Separation(_greatest(costs), _greatest(rates), _greatest(gains), stretch)


def _region(system: System, row: Row) -> Box:
    parameters = [outer_side(system.problem.parameters[name]) for name in system.parameter_names]
    return [Interval.between(*side) for side in (*row.states, *parameters, row.time, *system.input_ranges)]


def _joined(slopes: Sequence[Slopes]) -> tuple[arb, arb]:
    """The rate and the gain of the root of the sum of the components' squared distances."""
    rates, gains = [found.rate for found in slopes], [_ZERO]
    for home, found in enumerate(slopes):
        for source, link in found.links.items():  # D_home D_source <= (D_home^2 + D_source^2) / 2
            rates[home] += link / 2
            rates[source] += link / 2
        if found.gains:  # the spectral norm is at most Frobenius's, which is the tighter over a wide column
            block = arb_mat([gain.entries() for gain in found.gains.values()])
            gains.append(norm(block).min(length(column(block.entries()))))
    return _greatest(rates), length(column(gains))


def _greatest(values: Iterable[arb]) -> arb:
    return max(finite(value).upper() for value in values)


def separated(
    steps: Sequence[Separation], times: Sequence[fmpq], distance: fmpq, gaps: Sequence[fmpq], time: fmpq
) -> arb:
    """Bounds |x2 - x1| at `time`, given its value at 0 and a bound on |u2 - u1| for each step."""
    framed, stretch = arb(distance), _ONE
    for step, (start, end), gap in zip(steps, pairwise(times), gaps, strict=True):
        if start < time:
            framed = grown(framed * step.cost, step.rate, step.gain * gap, arb(min(end, time) - start))
            stretch = step.stretch
    return (framed * stretch).upper()
