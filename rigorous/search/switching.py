"""Better input signals from the adjoint: at each time, the inputs that maximise costate . f (Pontryagin)."""

from __future__ import annotations

from functools import partial

import numpy as np

from rigorous.search.choices import Choices, ChoiceSpace
from rigorous.search.float_flow import FloatFlow
from rigorous.search.float_program import Floats

_LEVELS = np.linspace(-1, 1, 21)  # the best value may be inside the range
_JUMP = 0.5  # a change of level that counts as a switch, and is timed finely


def better_signals(
    flow: FloatFlow, space: ChoiceSpace, choice: Choices, path: Floats, costates: Floats, lengths: Floats, slots: int
) -> Choices:
    """A variant of `choice` for each of `lengths`, which says how far it goes towards the maximising signal.

    Variants alternate between moving all values part of the way, and moving all the way where that gains most.
    """
    node_times = path[flow.clock]
    end = node_times[-1]
    width = 2.0 ** np.floor(np.log2(end / slots))  # so that successive calls reuse their switches
    edges = np.append(np.arange(0, end, width), end)
    times = (edges[:-1] + edges[1:]) / 2
    points = np.array([np.interp(times, node_times, row) for row in path])
    weights = np.array([np.interp(times, node_times, row) for row in costates[: flow.size]])
    hamiltonian = partial(_hamiltonian, flow, space, points, weights)
    present = choice.levels_at(times)[:, :, 0].T
    best, height = present.copy(), hamiltonian(present)
    base = height
    for index in range(len(best)):
        for level in (*_LEVELS, *(best[index] + nudge for nudge in (-0.03, -0.005, 0.005, 0.03))):
            trial = best.copy()
            trial[index] = np.clip(level, -1, 1)
            found = hamiltonian(trial)
            best, height = np.where(found > height, trial, best), np.fmax(found, height)

    # Between two slots, the switch is where their inputs are equally good.
    lead = (height - hamiltonian(np.roll(best, -1, axis=1)))[:-1]
    lag = (height - hamiltonian(np.roll(best, 1, axis=1)))[1:]
    crossings = times[:-1] + np.diff(times) * lead / (lead + lag)
    jumps = (np.abs(np.diff(best)).max(0) > _JUMP) & np.isfinite(crossings)
    starts = np.r_[0, np.where(jumps, crossings, edges[1:-1])]

    switches = np.union1d(starts, choice.switches)
    slot = starts.searchsorted(switches, "right") - 1
    old, new = choice.levels_at(switches), best.T[slot, :, None]
    gains = np.nan_to_num(height - base)
    gaining = gains[slot, None, None] >= np.quantile(gains, 1 - lengths)
    levels = np.where(np.arange(len(lengths)) % 2, np.where(gaining, new, old), (1 - lengths) * old + lengths * new)
    return Choices(choice.points.repeat(len(lengths), 1), switches, levels)


def _hamiltonian(flow: FloatFlow, space: ChoiceSpace, points: Floats, costates: Floats, levels: Floats) -> Floats:
    points[flow.clock + 1 :] = space.inputs.values(levels)
    heights = np.empty(points.shape[1])
    for part in flow.chunks(len(heights)):
        flow.charge(len(heights[part]), evaluations=1)
        heights[part] = (flow.rates(points[:, part]) * costates[:, part]).sum(0)
    return heights
