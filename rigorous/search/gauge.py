"""The units in which the search compares the errors of different states."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from flint import arb, arb_mat

from rigorous.search.collocation import Sketch
from rigorous.search.jets import Floats

THIN = 1e-4  # a set this small, relative to the states, counts as a point


def floats(balls: Iterable[arb] | arb_mat) -> Floats:
    return np.array(list(map(float, balls.entries() if isinstance(balls, arb_mat) else balls)))


class Gauge:
    """Measures a step's errors in a unit for each state: the set's size, or less for a state on a smaller scale."""

    def __init__(self, start: Floats):
        self._first = self.spreads = abs(start[:, 1:]).sum(axis=1)
        self._sizes, self._scales = abs(start).sum(axis=1), abs(start).sum(axis=1)
        self._scales[self._scales == 0] = 0.01 * min(self._scales[self._scales > 0], default=1e-4)
        self.widths, self.widest = np.zeros(len(start)), self.spreads
        self.begins_thin = bool((self._first < THIN * self._scales).all())

    def read(self, sketch: Sketch) -> None:
        """Takes the units from a step that is being tried."""
        self.scales = np.maximum(self._scales, abs(sketch.curves[:, 0, 0]))
        sizes = np.maximum(np.maximum(self.spreads, 0.1 * self._first), np.maximum(THIN * self.scales, self.widths))
        self.units = np.minimum(sizes.max(), 3 * (sizes / self.scales).max() * self.scales)

    def follow(self, ends: Floats, widths: Floats) -> None:
        """After a step."""
        self.spreads, self.widths = abs(ends[:, 1:]).sum(axis=1), widths
        self.widest = np.maximum(self.widest, self.spreads)
        before, self._sizes = self._sizes, abs(ends).sum(axis=1)
        # A scale follows a state that decays, but slowly, since the state may only be passing through zero.
        decay = np.where(self._sizes < before, 0.8, 1)
        self._scales = np.maximum(np.maximum(self._sizes, decay * self.scales), 1e-280)

    def __call__(self, errors: Floats) -> float:
        """The largest, for `errors[state, ...]` summed by state."""
        return float((abs(errors).reshape(len(errors), -1).sum(axis=1) / self.units).max())
