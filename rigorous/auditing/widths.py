"""How much wider a claimed tube is than ours. It is a guide, in floats, and no verdict rests on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rigorous.auditing.excess import TubeExcess, floats
from rigorous.proof.tube import Row
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.float_program import Floats

_SAMPLES = 500


def width_ratios(claim: TubeClaim, theirs: TubeExcess, timed: bool, rows: Sequence[Row]) -> list[float | None]:
    """For each of the claim's states, its mean width over ours; without time, its whole extent over ours.

    None where ours has no width.
    """
    ours = floats([end for row in rows for side in (row.time, *(row.states[k] for k in claim.axes)) for end in side])
    ours = ours.reshape(len(rows), -1, 2)
    first, last = floats(claim.span)
    times = (first + (last - first) * (np.arange(_SAMPLES) + 0.382) / _SAMPLES).tolist()
    with np.errstate(all="ignore"):
        if timed:
            wide = sum(_extent(_sections(theirs, time)) for time in times)
            narrow = sum(_extent(ours[(ours[:, 0, 0] <= time) & (time <= ours[:, 0, 1]), 1:]) for time in times)
        else:
            wide, narrow = _extent(theirs.sides[:, 1:]), _extent(ours[:, 1:])
        return [ratio if np.isfinite(ratio) else None for ratio in np.divide(wide, narrow).tolist()]


def _sections(tube: TubeExcess, time: float) -> Floats:
    """By [region, state, end]. Only polygons have faces, so with time they have one state."""
    present = tube.present(time)
    sides = tube.sides[present, 1:]
    if tube.faces.size:
        paces, weights, limits = np.moveaxis(tube.faces[present], 2, 0)
        cuts = (limits - paces * time) / weights
        sides[:, 0, 0] = np.maximum(sides[:, 0, 0], np.where(weights < 0, cuts, -np.inf).max(1))
        sides[:, 0, 1] = np.minimum(sides[:, 0, 1], np.where(weights > 0, cuts, np.inf).min(1))
    return sides


def _extent(sides: Floats) -> Floats:
    extent: Floats = sides[:, :, 1].max(0, initial=-np.inf) - sides[:, :, 0].min(0, initial=np.inf)
    return extent.clip(0)
