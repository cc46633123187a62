"""Plans the coordinate transformations of `ldf-ct`: which frame to use when, for one component.

A frame lowers the rate but costs a factor at each change, so the plan is a shortest path through candidate frames.
Its length is the `demand`: the logarithm of 1 / (the largest distance from which the rest of the proof should succeed).
Descent from that path then finds frames that no candidate offers.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq, fmpq_mat

from rigorous.search.frame_descent import Outlook, bend, improved
from rigorous.search.jets import Floats

_FRAME_BITS = 12
_SAMPLES = 8
_LARGE = 12  # states; past this, fewer candidates and no descent
_CHANGE = 2e-3  # charged for each change, so that none is made for nothing


def plan(outlook: Outlook, rounds: int) -> dict[int, fmpq_mat]:
    """The frames to change to, by slot, after that many rounds of descent. The first frame is the identity."""
    durations, jacobians = outlook.durations, outlook.jacobians
    sizes = [np.abs(part).max(initial=0) for part in outlook]
    if not (len(durations) and jacobians.shape[1] > 1 and np.max(sizes) < 1e100):
        return {}
    plain = np.linalg.eigvalsh(jacobians + jacobians.mT)[:, -1] / 2
    if not (plain - np.linalg.eigvals(jacobians).real.max(axis=1)) @ durations > 0.5:
        return {}
    if not (outlook.widths.any() or outlook.pushes.any()):  # only the simulation's error is left to grow
        outlook = outlook._replace(widths=outlook.widths + 1e-9)
    frames = _candidates(outlook)
    frames = frames[_shortest_path(frames, outlook)]
    if jacobians.shape[1] <= _LARGE:
        frames = improved(frames, outlook, rounds)
    before = [np.eye(jacobians.shape[1]), *frames]
    return {slot: _exact(frame) for slot, frame in enumerate(frames) if (frame != before[slot]).any()}


def _candidates(outlook: Outlook) -> Floats:
    jacobians, horizon = outlook.jacobians, outlook.durations.sum()
    slots, size, _ = jacobians.shape
    varies = size <= _LARGE and np.ptp(jacobians, axis=0).any()
    runs = np.array_split(jacobians, min(slots, _SAMPLES)) if varies else []
    averages = [jacobians.mean(axis=0), *(run.mean(axis=0) for run in runs)]
    roots = [_square_root(metric) for average in averages for metric in _metrics(average, horizon)]
    return np.array([np.eye(size), *roots])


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
    growth = np.linalg.eigvalsh(framed + framed.mT)[..., -1] / 2 * durations
    bending = np.log(durations) + growth / 2
    for index, pair in enumerate(zip(frames, inverses)):
        frame, inverse = (np.broadcast_to(matrix, outlook.jacobians.shape) for matrix in pair)
        bending[:, index] += bend(frame, inverse, outlook).values
    stretches = np.linalg.norm(inverses[:, outlook.watched], axis=2).max(axis=1)
    floors = np.log(stretches / outlook.clearances[:, None])
    ratios = frames @ inverses[:, None]  # [old, new]
    changes = np.log(np.linalg.eigvalsh(ratios @ ratios.mT)[..., -1]) / 2 + _CHANGE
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


def _exact(frame: Floats) -> fmpq_mat:
    """Scaled so that |P^-1| is 1, which lets a few bits carry it."""
    scaled = frame * (2**_FRAME_BITS / np.linalg.norm(frame, -2))
    return fmpq_mat([[fmpq(round(entry), 2**_FRAME_BITS) for entry in row] for row in scaled.tolist()])
