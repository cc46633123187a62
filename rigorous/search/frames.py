"""Plans the coordinate transformations of `ldf-ct`: which frame to use when, looking ahead along the simulation.

A frame lowers the rate but costs a factor at each change, so the plan is a shortest path through candidate frames.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq, fmpq_mat

from rigorous.search.jets import Floats

_SAMPLES = 8
_LARGE = 12  # states; past this, fewer candidates


def _square_root(metric: Floats) -> Floats:
    """The frame P with P^T P proportional to `metric` and |P^-1| = 1."""
    values, vectors = np.linalg.eigh((metric + metric.T) / 2)
    values = np.maximum(values / values.max(), 1e-12)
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


def _rates(frames: Floats, jacobians: Floats, errors: Floats) -> Floats:
    """[frame, slot]: the rate at the centre, and a guess at Weyl's term."""
    inverses = np.linalg.inv(frames)
    framed = frames[:, None] @ jacobians @ inverses[:, None]
    rates = np.linalg.eigvalsh(framed + framed.swapaxes(2, 3))[..., -1] / 2
    spread = abs(frames)[:, None] @ errors @ abs(inverses)[:, None]
    conditions = np.linalg.norm(frames, 2, axis=(1, 2))
    weyl = np.linalg.norm(spread + spread.swapaxes(2, 3), axis=(2, 3)) / 2
    return np.asarray(rates + weyl * np.sqrt(conditions)[:, None])


def plan(jacobians: Floats, errors: Floats, horizon: float) -> dict[int, fmpq_mat]:
    """The frames to change to, by slot. `jacobians[slot]` is at the simulation; `errors[slot]` is its spread over S."""
    slots, size, _ = jacobians.shape
    plain = np.linalg.eigvalsh(jacobians + jacobians.swapaxes(1, 2))[:, -1] / 2
    if not (plain - np.linalg.eigvals(jacobians).real.max(axis=1)).mean() * horizon > 0.5:
        return {}
    runs = np.array_split(jacobians, min(slots, _SAMPLES if size <= _LARGE else 1))
    averages = [jacobians.mean(axis=0), *(run.mean(axis=0) for run in runs)]
    roots = [_square_root(metric) for average in averages for metric in _metrics(average, horizon)]
    frames = np.array([np.eye(size), *roots])
    if size <= _LARGE:  # halfway between neighbours in time, for gentler changes
        frames = np.array([*frames, *(_square_root((a + b) @ (a + b)) for a, b in zip(roots[4:], roots[8:]))])
    growth = _rates(frames, jacobians, errors) * (horizon / slots)
    changes = np.log(np.linalg.norm(frames[:, None] @ np.linalg.inv(frames), 2, axis=(2, 3))) + 1e-3 * (
        1 - np.eye(len(frames))
    )
    totals, sources = changes[:, 0] + growth[:, 0], []
    for slot in range(1, slots):
        options = changes + totals
        sources.append(options.argmin(axis=1))
        totals = options.min(axis=1) + growth[:, slot]
    path = [int(totals.argmin())]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    path.reverse()
    return {
        slot: _exact(frames[index]) for slot, (index, before) in enumerate(zip(path, [0, *path])) if index != before
    }


def _exact(frame: Floats) -> fmpq_mat:
    return fmpq_mat([[fmpq(round(entry * 2**20), 2**20) for entry in row] for row in frame.tolist()])
