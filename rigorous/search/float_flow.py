"""Many trajectories at once in floats, each with steps of its own, and the adjoint of one of them.

The method is Dormand and Prince's, which is explicit. So is the validated integrator, and a trajectory too stiff for
this one could not be proved either. A limit on the steps keeps such a model from taking the search's time.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rigorous.model.derivative import gradients
from rigorous.proof.system import System
from rigorous.search.deadline import Deadline
from rigorous.search.float_program import FloatProgram, Floats, Indices

_STAGES = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array(  # from the slopes, the coefficients of the first four powers of the share of a step
    [
        [1, -8048581381 / 2820520608, 8663915743 / 2820520608, -12715105075 / 11282082432],
        [0, 0, 0, 0],
        [0, 131558114200 / 32700410799, -68118460800 / 10900136933, 87487479700 / 32700410799],
        [0, -1754552775 / 470086768, 14199869525 / 1410260304, -10690763975 / 1880347072],
        [0, 127303824393 / 49829197408, -318862633887 / 49829197408, 701980252875 / 199316789632],
        [0, -282668133 / 205662961, 2019193451 / 616988883, -1453857185 / 822651844],
        [0, 40617522 / 29380423, -110615467 / 29380423, 69997945 / 29380423],
    ]
).T
_CHUNK = 1 << 15  # values that one vectorised call works on
_KEPT = 1 << 22  # values that the runs of one batch may keep
_CALL = 4_000  # values that cost as much as NumPy's overhead on a step


class Batch(NamedTuple):
    """What selects some trajectories. From `switches[k]` on, the inputs are `inputs[k]`; `switches[0]` is 0."""

    points: Floats  # [state or parameter, member]
    switches: Floats
    inputs: Floats  # [switch, input, member]


class Accuracy(NamedTuple):
    tolerance: float = 1e-8
    steps: int = 20_000  # after this many, the runs end where they are
    fewest_steps: int = 16


class FloatFlow:
    """A point is a column of `system.variables`: states, parameters, time, inputs. Use it under `np.errstate`.

    Every run stops at each of `knots`, so that it cannot step over a narrow feature there. `work` counts the effort
    spent, in steps of a small model.
    """

    def __init__(self, system: System, deadline: Deadline):
        self.system, self.deadline = system, deadline
        self.rates = FloatProgram(system.rates, system.variables)
        self.size, self.clock = system.size, len(system.observables) - 1
        self.knots: Floats = np.empty(0)
        self.work = 0.0

    def run(self, batch: Batch, until: float, accuracy: Accuracy) -> Runs:
        """A run that blows up or leaves the field's domain ends there."""
        size, clock, members = self.size, self.clock, np.arange(batch.points.shape[1])
        edges, inputs, stops = self._schedule(batch, until)
        now = np.vstack([batch.points, np.zeros(len(members)), inputs[0].T])
        floor = np.full((size, len(members)), 1e-6 * (min(np.abs(now[:size]).max(), 1) or 1))
        longest = until / accuracy.fewest_steps
        wanted = np.full(len(members), longest / 4)
        attempts = min(accuracy.steps + len(edges), _KEPT // now.size)
        nodes, steps = np.empty((attempts + 1, *now.shape)), np.zeros_like(members)
        nodes[0] = now
        for _ in range(attempts):
            time = now[clock]
            slot = edges.searchsorted(time, "right") - 1
            stop = stops[slot, members]
            durations = np.minimum(wanted, stop - time)
            if not (moving := durations > 0).any():
                break
            points, slopes = self.stages(now, durations, 7)
            after = points[6]
            magnitude = np.abs(after[:size])
            errors = np.abs(_ERROR @ slopes.reshape(7, -1)).reshape(now.shape)[:size] / (magnitude + floor)
            error = errors.max(0) * durations / accuracy.tolerance
            good, arrived = moving & (error <= 1), wanted >= stop - time
            after[clock] = np.where(arrived, stop, time + durations)
            if len(edges) > 1:
                after[clock + 1 :] = inputs[edges.searchsorted(after[clock], "right") - 1, members].T
            now = np.where(good, after, now)
            floor = np.maximum(floor, 1e-3 * np.abs(now[:size]))
            steps += now[clock] > time
            nodes[steps, :, members] = now.T
            resized = np.minimum(durations * np.minimum(np.fmax(0.85 * error**-0.2, 0.1), 5), longest)
            wanted = np.where(good & arrived, wanted, resized)
            wanted *= wanted > 1e-12 * time + 1e-30 * until
        nodes = nodes[: steps.max() + 1]
        np.copyto(nodes, now, where=np.arange(len(nodes))[:, None, None] > steps)
        return Runs(self, nodes, steps)

    def _schedule(self, batch: Batch, until: float) -> tuple[Floats, Floats, Floats]:
        """The slots' starts; the inputs by [slot, member]; and by the same, the next time at which to stop."""
        edges = np.union1d(batch.switches, self.knots)
        inputs = batch.inputs[batch.switches.searchsorted(edges, "right") - 1].transpose(0, 2, 1)
        matters = (inputs[1:] != inputs[:-1]).any(2) | np.isin(edges[1:], self.knots)[:, None]
        ends = np.vstack([np.where(matters, edges[1:, None], until), np.full(inputs.shape[1], until)])
        return edges, inputs, np.minimum.accumulate(ends[::-1])[::-1]

    def stages(self, points: Floats, durations: Floats, evaluated: int = 6) -> tuple[Floats, Floats]:
        """The seven points of a step from each of `points`, the last being its end, and the first few slopes."""
        self.charge(len(durations), evaluated)
        visited, slopes = np.empty((7, *points.shape)), np.zeros((7, *points.shape))
        visited[0], slopes[:, self.clock] = points, 1
        flat = slopes.reshape(7, -1)
        for k in range(7):
            if k:
                np.add(points, (_STAGES[k, :k] @ flat[:k]).reshape(points.shape) * durations, out=visited[k])
            if k < evaluated:
                slopes[k, : self.size] = self.rates(visited[k])
        return visited, slopes

    def charge(self, points: int, evaluations: int) -> None:
        self.deadline.check()
        self.work += (1 + self.rates.size * points / _CALL) * evaluations / 7

    def chunks(self, count: int, width: int = 1) -> list[slice]:
        """Cuts `count` items, of `width` points each, into pieces of bounded size."""
        length = max(_CHUNK // (self.rates.size * width), 1)
        return [slice(first, first + length) for first in range(0, count, length)]

    def costates(self, path: Floats, final: Floats) -> Floats:
        """At each point of a path, the gradient of `final` . (its last states and parameters) by those there."""
        rows, columns, entries = self._jacobian
        durations = np.diff(path[self.clock])
        found = [final]
        for part in reversed(self.chunks(len(durations), 6)):
            visited = self.stages(path[:, :-1][:, part], durations[part])[0][:6]
            slopes = entries(np.hstack(list(visited))).reshape(len(rows), 6, visited.shape[2])
            scaled = (slopes * durations[part]).T
            self.work += len(scaled) / 2
            for step in scaled[::-1]:
                pulls = np.zeros((7, self.clock))
                pulls[6] = found[-1]
                for k in range(5, -1, -1):
                    pulls[k] = np.bincount(columns, (_STAGES[:, k] @ pulls)[rows] * step[k], self.clock)
                found.append(pulls.sum(0))
        return np.nan_to_num(np.array(found[::-1]).T, posinf=0, neginf=0)

    @cached_property
    def _jacobian(self) -> tuple[Indices, Indices, FloatProgram]:
        found = gradients(self.system.rates, self.system.observables[:-1])
        rows = np.array([i for i, row in enumerate(found) for _ in row], dtype=np.intp)
        columns = np.array([j for row in found for j in row], dtype=np.intp)
        return rows, columns, FloatProgram([entry for row in found for entry in row.values()], self.system.variables)


class Runs:
    """`nodes[step, variable, member]` are the points between steps. A run that ends early repeats its last one."""

    def __init__(self, flow: FloatFlow, nodes: Floats, steps: Indices):
        self.flow, self.nodes, self.steps = flow, nodes, steps
        self.times = nodes[:, flow.clock]

    def only(self, member: int) -> Runs:
        """A copy of one run, which lets the batch's memory go."""
        return Runs(self.flow, self.nodes[: self.steps[member] + 1, :, [member]], self.steps[[member]])

    def at(self, places: Floats, members: Indices) -> Floats:
        """The points of those members' runs. A place counts steps: 2.5 is halfway through the third."""
        steps = places.astype(np.intp)
        lengths = self.times[np.minimum(steps + 1, len(self.times) - 1), members] - self.times[steps, members]
        points, durations = self.nodes[steps, :, members].T, (places - steps) * lengths
        return np.where(durations > 0, self.flow.stages(points, durations)[0][6], points)

    def curves(self, member_range: slice, variables: list[int]) -> Floats:
        """Those variables as quartics in the share of each step: [power, variable, step, member]."""
        times = self.times[:, member_range]
        durations = np.diff(times, axis=0, append=times[-1:]).ravel()
        points = self.nodes[:, :, member_range].transpose(1, 0, 2).reshape(-1, len(durations))
        curves = np.empty((5, len(variables), len(durations)))
        curves[0] = points[variables]
        for part in self.flow.chunks(len(durations)):
            slopes = self.flow.stages(points[:, part], durations[part], 7)[1][:, variables]
            curves[1:, :, part] = np.where(durations[part] > 0, np.tensordot(_DENSE, slopes, 1) * durations[part], 0)
        return curves.reshape(5, len(variables), *times.shape)

    def path(self, member: int, place: float) -> Floats:
        """One run's points up to a place, as [variable, node]."""
        last = self.at(np.array([place]), np.array([member]))
        return np.hstack([self.nodes[: int(np.ceil(place)), :, member].T, last])
