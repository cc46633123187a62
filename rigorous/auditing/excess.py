"""By how much float trajectories break a claim at a given time: positive where they do."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import fmpq

from intervals.exact import fraction, rational
from rigorous.proof.rate_claim import Exponent
from rigorous.proof.regions import Region
from rigorous.proof.system import Side
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.float_depth import FloatDepth, Peaks
from rigorous.search.float_flow import Runs
from rigorous.search.float_program import Floats, Indices, to_float

_NO_REGION = 1e9


class Excess(FloatDepth):
    """A depth for `Ascent`, taken at the one time `since`. It is a function of the variables at `read`."""

    def __init__(self, read: Sequence[int], edges: Sequence[fmpq]):
        self._read = list(read)
        self.edges = edges
        """The claim's first and last time, and those between at which it changes."""

    def at(self, time: float, values: Floats) -> Floats:
        """For each column of `values`."""
        raise NotImplementedError

    def peaks(self, runs: Runs, since: float, samples: int, zooms: int) -> Peaks:
        return Peaks(self.along(runs, np.array([since]))[0], _places(runs, np.array([since]))[0])

    def along(self, runs: Runs, times: Floats) -> Floats:
        """By [time, member]. Minus infinity where a run has ended."""
        places = _places(runs, times)
        flat, members = places.ravel(), np.tile(np.arange(places.shape[1]), len(times))
        parts = [runs.at(flat[part], members[part])[self._read] for part in runs.flow.chunks(len(flat))]
        values = np.hstack(parts).reshape(len(self._read), *places.shape)
        found = np.array([self.at(time, values[:, k]) for k, time in enumerate(times.tolist())])
        return np.where(times[:, None] <= runs.times[-1], np.fmax(found, -np.inf), -np.inf)

    def gradient(self, runs: Runs, member: int, place: float) -> Floats:
        point, clock = runs.path(member, place)[:, -1], runs.flow.clock
        sizes = np.abs(runs.nodes[:, self._read, member]).max(0)
        values, nudges = point[self._read, None], np.diag(1e-7 * np.where(sizes > 0, sizes, 1))
        time = float(np.nextafter(point[clock], 0))
        slopes = np.zeros(clock)
        change = self.at(time, values + nudges) - self.at(time, values - nudges)
        slopes[self._read] = np.nan_to_num(change / (2 * nudges.diagonal()), posinf=0, neginf=0)
        return slopes


class TubeExcess(Excess):
    """The distance to the nearest region, in units of the tube's size in each state."""

    def __init__(self, claim: TubeClaim):
        regions, (first, last) = claim.union.regions, claim.span
        ends = {end for region in regions for end in region.sides[0] if first < end < last}
        super().__init__(claim.axes, [first, *sorted(ends), last])
        self.sides = floats([end for region in regions for side in region.sides for end in side])
        self.sides = self.sides.reshape(len(regions), -1, 2)
        most = max(len(region.faces) for region in regions)
        self.faces = np.zeros((len(regions), most, len(claim.axes) + 2))
        """By [region, face]: the weights, then the limit."""
        self.faces[:, :, -1] = np.inf
        for faces, region in zip(self.faces, regions):
            for row, face in zip(faces, region.faces):
                row[:] = floats([*face.weights, face.limit])
        sizes = np.median(np.abs(self.sides[:, 1:]).max(2), 0) / 1000 + np.median(np.diff(self.sides[:, 1:])[..., 0], 0)
        self._sizes = np.where((sizes > 0) & (sizes < np.inf), sizes, 1)

    def present(self, time: float) -> Indices:
        return np.flatnonzero((self.sides[:, 0, 0] <= time) & (time <= self.sides[:, 0, 1]))

    def at(self, time: float, values: Floats) -> Floats:
        present = self.present(time)
        lows, highs = (self.sides[present, 1:, end, None] for end in (0, 1))
        beyond = (np.maximum(lows - values, values - highs) / self._sizes[:, None]).max(1)
        if self.faces.size:
            faces = self.faces[present]
            over = faces[:, :, 1:-1] @ values + (faces[:, :, 0] * time - faces[:, :, -1])[:, :, None]
            beyond = np.maximum(beyond, (over / (np.abs(faces[:, :, 1:-1]) @ self._sizes)[:, :, None]).max(1))
        nearest: Floats = beyond.min(0, initial=_NO_REGION)
        return nearest


class RateExcess(Excess):
    """log |F| - B, on the variational system of a problem with `size` states and `columns` free ones."""

    def __init__(self, exponent: Exponent, span: Side, size: int, columns: int):
        edges = [span[0], *(time for time in exponent.times[1:] if time < span[1]), span[1]]
        super().__init__(range(size, size * (1 + columns)), edges)
        self._exponent, self._size = exponent, size

    def at(self, time: float, values: Floats) -> Floats:
        flows = np.nan_to_num(values, posinf=0, neginf=0).T.reshape(values.shape[1], -1, self._size)
        level = floats(self._exponent.values((rational(time), rational(time)))).max()
        excess: Floats = np.log(np.linalg.norm(flows, 2, (1, 2))) - level
        return excess

    def widest_direction(self, point: Floats) -> Floats:
        """In the free states, the offset at the start that has grown most."""
        direction: Floats = np.linalg.svd(np.nan_to_num(point[self._read]).reshape(-1, self._size))[0][:, 0]
        return direction


def probe_times(edges: Sequence[fmpq], count: int) -> Floats:
    """An even grid, and times near the ends of the claim's parts: about `count` of each."""
    parts = list(pairwise(floats(edges).tolist()))
    near_ends = [a + (b - a) * share for a, b in parts[:: len(parts) // count + 1] for share in (0.001, 0.999)]
    first, last = parts[0][0], parts[-1][1]
    return np.unique(np.r_[near_ends, first, first + (last - first) * (np.arange(count) + 0.618) / count, last])


def time_gap(regions: Sequence[Region], span: Side) -> Side | None:
    """The first open range of time in the span that no region covers, however short. The regions are in order."""
    reached = span[0]
    for (first, last), *_ in (region.sides for region in regions):
        if reached < min(first, span[1]):
            return reached, min(first, span[1])
        reached = max(reached, last)
    return None


def _places(runs: Runs, times: Floats) -> Floats:
    """By [time, member]."""
    steps = runs.steps.tolist()
    return np.array([np.interp(times, runs.times[: n + 1, k], np.arange(n + 1)) for k, n in enumerate(steps)]).T


def floats(numbers: Sequence[fmpq]) -> Floats:
    return np.array([to_float(fraction(number)) for number in numbers])
