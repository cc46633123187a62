"""How deep float trajectories get into the unsafe set, when, and what would take them deeper."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rigorous.model.condition import Condition, Inequality, inequalities
from rigorous.model.expression import ordered
from rigorous.proof.system import System
from rigorous.search.float_flow import Runs
from rigorous.search.float_program import FloatProgram, Floats

_PEAKS = 4  # of each run, that get a closer look
_ZOOM = np.linspace(-1, 1, 9)[:, None, None]
_VALUES = 1 << 16  # that one vectorised call works on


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
        self._size = len(nodes) + system.size

    def __call__(self, points: Floats) -> Floats:
        return self._of(self._condition, points[self._read])

    def _of(self, condition: Condition, values: Floats) -> Floats:
        if isinstance(condition, Inequality):
            depths: Floats = np.fmax(self._programs[condition.depth](values)[0], -np.inf)
        else:
            parts = np.array([self._of(part, values) for part in condition.parts])
            depths = _all_of(parts) if condition.kind == "and" else parts.max(0)
        return depths

    def peaks(self, runs: Runs, since: float, samples: int, zooms: int) -> Peaks:
        """From the time `since` on. It samples each step, then zooms in on the best local maxima, 4 times a zoom."""
        width = max(_VALUES // (len(runs.times) * samples * self._size), 1)
        parts = [slice(first, first + width) for first in range(0, len(runs.steps), width)]
        found = [self._peaks(runs, part, since, samples, zooms) for part in parts]
        return Peaks(*map(np.concatenate, zip(*found)))

    def _peaks(self, runs: Runs, part: slice, since: float, samples: int, zooms: int) -> Peaks:
        curves, last = runs.curves(part, [*self._read, runs.flow.clock]), runs.steps[part]
        members = np.arange(len(last))

        def depths_at(places: Floats) -> Floats:
            """The last axis is the member."""
            steps = places.astype(np.intp)
            terms, shares = curves[:, :, steps, members], places - steps
            values = terms[0] + shares * (terms[1] + shares * (terms[2] + shares * (terms[3] + shares * terms[4])))
            runs.flow.deadline.check()
            depths = self._of(self._condition, values[:-1].reshape(len(self._read), places.size))
            return np.where(values[-1] >= since, depths.reshape(places.shape), -np.inf)

        grid = np.arange(last.max() * samples + 1) / samples
        depths = depths_at(np.minimum(grid[:, None], last))
        padded = np.vstack([depths[:1], depths, depths[-1:]])
        lower, higher = np.minimum(padded[:-2], padded[2:]), np.maximum(padded[:-2], padded[2:])
        # A sharp peak between samples can rise above them by as much as they differ.
        promise = np.where(depths >= higher, depths + np.nan_to_num(depths - lower, posinf=0), -np.inf)
        promise[grid[:, None] > last] = -np.inf
        centres = grid[np.vstack([depths.argmax(0), np.argsort(-promise, axis=0, kind="stable")[: _PEAKS - 1]])]
        for zoom in range(zooms):
            tried = np.clip(centres + _ZOOM / (samples * 4**zoom), 0, last)
            found = depths_at(tried)
            centres = np.take_along_axis(tried, found.argmax(0)[None], 0)[0]
        heights = found.max(0)
        return Peaks(heights.max(0), centres[heights.argmax(0), members])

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


def _all_of(depths: Floats) -> Floats:
    """Outside, the length of the shortfalls. Their maximum would have ridges, on which a climb gets stuck."""
    joined: Floats = depths.min(0).clip(0) - np.hypot.reduce((-depths).clip(0))
    return joined
