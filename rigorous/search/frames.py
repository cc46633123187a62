"""Plans the coordinate transformations of `ldf-ct`: which frame to use when, for one component.

A frame lowers the rate but costs a factor at each change, so the plan is a shortest path through candidate frames.
Its length is the `demand`: the logarithm of 1 / (the largest distance from which the rest of the proof should succeed).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from rigorous.search.jets import Floats

_SAMPLES = 8
_LARGE = 12  # states; past this, fewer candidates
_CHANGE = 2e-3  # charged for each change, so that none is made for nothing


class Outlook(NamedTuple):
    """What lies ahead of a component, by slot of time."""

    durations: Floats
    jacobians: Floats
    hessians: Floats | None  # [slot, centre or radius, flattened]
    clearances: Floats  # how far the watched states may stray
    watched: list[int]
    widths: Floats  # of the cell, halved


def plan(outlook: Outlook) -> dict[int, fmpq_mat]:
    """The frames to change to, by slot. The first frame is the identity."""
    durations, jacobians = outlook.durations, outlook.jacobians
    if not (len(durations) and all(np.abs(part).max() < 1e100 for part in outlook[:4] if part is not None)):
        return {}
    plain = np.linalg.eigvalsh(jacobians + jacobians.swapaxes(1, 2))[:, -1] / 2
    if not (plain - np.linalg.eigvals(jacobians).real.max(axis=1)) @ durations > 0.5:
        return {}
    frames = _candidates(outlook)
    path = _shortest_path(frames, outlook)
    return {slot: _exact(frames[now]) for slot, (now, before) in enumerate(zip(path, [0, *path])) if now != before}


def _candidates(outlook: Outlook) -> Floats:
    jacobians, horizon = outlook.jacobians, outlook.durations.sum()
    slots, size, _ = jacobians.shape
    varies = size <= _LARGE and np.ptp(jacobians, axis=0).any()
    runs = np.array_split(jacobians, min(slots, _SAMPLES)) if varies else []
    averages = [jacobians.mean(axis=0), *(run.mean(axis=0) for run in runs)]
    roots = [_square_root(metric) for average in averages for metric in _metrics(average, horizon)]
    # Halfway between neighbours in time, for gentler changes.
    return np.array([np.eye(size), *roots, *(_square_root((a + b) @ (a + b)) for a, b in zip(roots[4:], roots[8:]))])


def _square_root(metric: Floats) -> Floats:
    """The frame P with P^T P proportional to `metric` and |P^-1| = 1."""
    values, vectors = np.linalg.eigh(np.nan_to_num(metric + metric.T, posinf=0, neginf=0))
    values = np.fmax(values / values.max(), 1e-12)
    return np.asarray((vectors * np.sqrt(values / values.min())) @ vectors.T)


def _metrics(jacobian: Floats, horizon: float) -> list[Floats]:
    """Lyapunov metrics with rates a little above the largest real part. Unlike a Jordan form, they are stable."""
    values, vectors = np.linalg.eig(jacobian + 1e-9 * np.cos(np.arange(jacobian.size)).reshape(jacobian.shape))
    back = np.linalg.pinv(vectors)
    gram, top = vectors.conj().T @ vectors, values.real.max()
    plain = np.linalg.eigvalsh(jacobian + jacobian.T)[-1] / 2
    gap = max(plain - top, 1e-9)
    slacks = (min(0.01 / horizon, 0.01 * gap), min(1 / horizon, 0.1 * gap), 0.4 * gap, 1.5 * gap)
    decays = values.conj()[:, None] + values - 2 * top
    return [(back.conj().T @ (gram / (2 * slack - decays)) @ back).real for slack in slacks]


def _shortest_path(frames: Floats, outlook: Outlook) -> list[int]:
    """Backwards in time. From D' = rate D + bend D^2, the reciprocal of D obeys a linear equation."""
    inverses, durations = np.linalg.inv(frames), outlook.durations[:, None]
    framed = frames @ outlook.jacobians[:, None] @ inverses
    growth = np.linalg.eigvalsh(framed + framed.swapaxes(2, 3))[..., -1] / 2 * durations
    bending = np.log(_bends(frames, inverses, outlook) * durations + 1e-300) + growth / 2
    stretches = np.linalg.norm(inverses[:, outlook.watched], axis=2).max(axis=1)
    floors = np.log(stretches / outlook.clearances[:, None])
    ratios = frames @ inverses[:, None]  # [old, new]
    changes = np.log(np.linalg.eigvalsh(ratios @ ratios.swapaxes(2, 3))[..., -1]) / 2 + _CHANGE
    np.fill_diagonal(changes, 0)
    demands, choices = floors[-1], []
    for slot in reversed(range(len(durations))):
        options = changes + demands
        choices.append(options.argmin(axis=1))
        demands = np.maximum(np.logaddexp(options.min(axis=1) + growth[slot], bending[slot]), floors[slot])
    widths = outlook.widths if outlook.widths.any() else np.ones(len(outlook.widths))
    widths = widths / widths.max()
    path = [int((demands + np.log(abs(frames @ frames) @ widths @ widths) / 2).argmin())]
    for choice in reversed(choices[1:]):
        path.append(int(choice[path[-1]]))
    return path


def _bends(frames: Floats, inverses: Floats, outlook: Outlook) -> Floats:
    """[slot, frame]: about what the kernel will find."""
    slots, size, _ = outlook.jacobians.shape
    if outlook.hessians is None:
        return np.zeros((slots, len(frames)))
    centre, radius = (outlook.hessians[:, k].reshape(slots, 1, size, size, size) for k in (0, 1))
    total = np.zeros((slots, len(frames)))
    for hessian, frame, back in ((centre, frames, inverses), (radius, abs(frames), abs(inverses))):
        inner = back[:, None] @ hessian @ back[:, None]
        tensor = (frame @ inner.reshape(slots, len(frames), size, -1)).reshape(inner.shape)
        tensor = tensor + tensor.swapaxes(2, 3) + tensor.swapaxes(2, 4)
        total += np.sqrt((tensor**2).sum(axis=(2, 3, 4))) / 6
    return total


def _exact(frame: Floats) -> fmpq_mat:
    return fmpq_mat([[fmpq(round(entry * 2**12), 2**12) for entry in row] for row in frame.tolist()])
