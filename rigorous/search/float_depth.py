"""How deep float trajectories get into the unsafe set, when, and what would take them deeper."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rigorous.model.condition import Condition, Inequality, inequalities
from rigorous.model.expression import ordered
from rigorous.proof.system import System
from rigorous.search.float_flow import Runs
from rigorous.search.float_program import FloatProgram, Floats, Indices

_PEAKS = 3  # of each run, that get a closer look
_ZOOM = np.linspace(-1, 1, 9)[:, None]


class Peaks(NamedTuple):
    """For each member of a batch, its greatest depth and where in its run that is."""

    depths: Floats
    places: Floats


class FloatDepth:
    """Positive inside the set that `condition` describes, negative outside, and minus infinity where undefined."""

    def __init__(self, system: System, condition: Condition):
        written = list(dict.fromkeys(inequality.depth for inequality in inequalities(condition)))
        depths = system.with_constants(written)
        nodes = set(ordered(depths))
        self._read = [index for index, variable in enumerate(system.observables) if variable in nodes]
        variables = [system.observables[index] for index in self._read]
        self._condition = condition
        self._programs = {key: FloatProgram([depth], variables) for key, depth in zip(written, depths)}

    def __call__(self, points: Floats) -> Floats:
        return self._of(self._condition, points[self._read])

    def _of(self, condition: Condition, values: Floats) -> Floats:
        if isinstance(condition, Inequality):
            return np.fmax(self._programs[condition.depth](values)[0], -np.inf)
        parts = np.array([self._of(part, values) for part in condition.parts])
        joined: Floats = parts.min(0) if condition.kind == "and" else parts.max(0)
        return joined

    def peaks(self, runs: Runs, since: float, samples: int, zooms: int) -> Peaks:
        """From the time `since` on. It samples each step, then zooms in on the best local maxima, 4 times a zoom."""
        count, last = len(runs.steps), len(runs.times) - 1
        grid = np.arange(last * samples + 1) / samples
        places, members = np.broadcast_arrays(grid[:, None], np.arange(count))
        depths = np.full(places.shape, -np.inf)
        live = (places <= runs.steps) & (runs.times[np.ceil(grid).astype(int)] >= since)
        depths[live] = self._along(runs, places[live], members[live], since)
        padded = np.pad(depths, ((1, 1), (0, 0)), mode="edge")
        lower, higher = np.minimum(padded[:-2], padded[2:]), np.maximum(padded[:-2], padded[2:])
        # A sharp peak between samples can rise above them by as much as they differ.
        promise = np.where(depths >= higher, depths + np.nan_to_num(depths - lower, posinf=0), -np.inf)
        best = np.vstack([depths.argmax(0), np.argsort(-promise, axis=0, kind="stable")[: _PEAKS - 1]])
        centres, owners = grid[best].ravel(), np.tile(np.arange(count), len(best))
        for zoom in range(zooms):
            tried = np.clip(centres + _ZOOM / (samples * 4**zoom), 0, runs.steps[owners])
            found = self._along(runs, tried.ravel(), np.tile(owners, len(_ZOOM)), since).reshape(tried.shape)
            centres = tried[found.argmax(0), np.arange(len(owners))]
        heights = found.max(0).reshape(best.shape)
        return Peaks(heights.max(0), centres.reshape(best.shape)[heights.argmax(0), np.arange(count)])

    def _along(self, runs: Runs, places: Floats, members: Indices, since: float) -> Floats:
        depths = np.empty(len(places))
        for part in runs.flow.chunks(len(places)):
            points = runs.at(places[part], members[part])
            depths[part] = np.where(points[runs.flow.clock] >= since, self(points), -np.inf)
        return depths

    def gradient(self, runs: Runs, member: int, place: float) -> Floats:
        """Of a peak's height, by the states and parameters there.

        At a kink in time it blends the two sides' gradients so that their slopes in time cancel.
        """
        around = np.clip(place + np.array([-2e-3, -1e-3, 1e-3, 2e-3]), 0, runs.steps[member])
        points = runs.at(around, np.full(4, member))
        depths = self(points)
        rise, fall = depths[1] - depths[0], depths[2] - depths[3]
        share = fall / (rise + fall) if rise > 0 and fall > 0 else float(depths[1] > depths[2])
        sizes = np.abs(runs.nodes[:, :, member]).max(0)
        blend = share * self._slopes(points[:, 1], sizes) + (1 - share) * self._slopes(points[:, 2], sizes)
        return blend[: runs.flow.clock]

    def _slopes(self, point: Floats, sizes: Floats) -> Floats:
        values, nudges = point[self._read, None], np.diag(1e-7 * np.where(sizes > 0, sizes, 1)[self._read])
        change = self._of(self._condition, values + nudges) - self._of(self._condition, values - nudges)
        slopes = np.zeros(len(point))
        slopes[self._read] = np.nan_to_num(change / (2 * nudges.diagonal()), posinf=0, neginf=0)
        return slopes
