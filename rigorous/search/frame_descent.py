"""Improves a component's frames, one for each slot of time, by gradient descent on a model of the proof.

The model carries the distance D through the slots. Its `strain` is the logarithm of the sum of two shares, each of
which must stay under 1: the integral of bend * D, which ends in a blow-up, and the greatest reach towards the unsafe
set. A gradient G is symmetric, and says that P -> (I + X) P changes a quantity by trace(G X).
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rigorous.search.jets import Floats

_FIRST_HEAT, _LAST_HEAT = 0.05, 0.002  # how much each maximum is smoothed
_PACE, _MOMENTUM, _LONGEST_MOVE = 1.0, 0.9, 0.3
_WORTHWHILE = 0.03
_WORST_CONDITION = 1e7
_TINY = 1e-300


class Outlook(NamedTuple):
    """What lies ahead of a component, by slot of time."""

    durations: Floats
    jacobians: Floats
    hessians: Floats  # [centre or radius, slot, i, j, k]; empty if they are zero or too many
    pushes: Floats  # on each state, by the parameters and inputs
    clearances: Floats  # how far the watched states may stray
    watched: list[int]
    widths: Floats  # of the cell, halved


class _Term(NamedTuple):
    """A logarithm for each slot, with its gradient by that slot's frame."""

    values: Floats
    gradients: Floats


def improved(frames: Floats, outlook: Outlook, rounds: int) -> Floats:
    """`frames` itself, unless others are clearly better."""
    apart = abs(np.arange(len(frames))[:, None] - np.arange(len(frames)))
    # Neighbours in time move together, since each change of frame has a cost.
    together = np.exp(-apart / 2) + np.exp(-apart / 8) / 2 + np.eye(len(frames)) / 2
    best, least, move = frames, np.inf, np.zeros_like(frames)
    with suppress(np.linalg.LinAlgError):
        for count, heat in enumerate(np.geomspace(_FIRST_HEAT, _LAST_HEAT, rounds)):
            inverses = np.asarray(np.linalg.inv(frames), float)
            if not (abs(frames).max(axis=(1, 2)) * abs(inverses).max(axis=(1, 2))).max() < _WORST_CONDITION:
                break
            strain, gradients, weights = _strain(frames, inverses, outlook, heat)
            if strain < least:
                best, least = frames, strain - (0 if count else _WORTHWHILE)
            scales = (weights + 0.01) ** -0.5
            move = _MOMENTUM * move - _PACE * heat * np.tensordot(together * np.outer(scales, scales), gradients, 1)
            move *= _LONGEST_MOVE / max(np.linalg.norm(move, axis=(1, 2)).max(), _LONGEST_MOVE)
            frames = frames + (move + move @ move / 2) @ frames
    return best


def _strain(frames: Floats, inverses: Floats, outlook: Outlook, heat: float) -> tuple[float, Floats, Floats]:
    """With its gradients, and the share of it that each slot's growth passes on."""
    framed = frames @ outlook.jacobians @ inverses * _each(outlook.durations)
    rises, axes = np.linalg.eigh((framed + framed.mT) / 2)
    growth, top = rises[:, -1], (axes * _soft_max(rises, heat)[:, None]) @ axes.mT
    ratios = frames[1:] @ inverses[:-1]
    squares, axes = np.linalg.eigh(ratios @ ratios.mT)
    shares = _soft_max(np.log(squares) / 2, heat)
    by_new, by_old = (
        (axes * shares[:, None]) @ axes.mT,
        ratios.mT @ (axes * (shares / squares)[:, None]) @ axes.mT @ ratios,
    )
    levels = np.cumsum(growth + np.append(0, np.log(squares[:, -1]) / 2)) - growth / 2

    start = _box_size(frames[:1], outlook.widths[None], heat)
    push = _box_size(frames, outlook.pushes * outlook.durations[:, None], heat)
    sources = np.append(start.values, push.values - levels)
    gathered = np.logaddexp.accumulate(sources)[1:]
    curve, stretch = bend(frames, inverses, outlook), _stretch(inverses, outlook.watched)
    bends = levels + gathered + curve.values + np.log(outlook.durations)
    reaches = levels + gathered + abs(growth) / 2 + stretch.values - np.log(outlook.clearances)
    strain = np.logaddexp(np.logaddexp.reduce(bends), reaches.max())

    bending, reaching = np.exp(bends - strain), _soft_max(reaches, 4 * heat) * np.exp(reaches.max() - strain)
    fed = np.logaddexp.accumulate((np.log(bending + reaching + _TINY) - gathered)[::-1])[::-1]
    started, pushed = np.exp(sources[0] + fed[0]), np.exp(sources[1:] + fed)
    here = bending + reaching - pushed
    passed = np.maximum(np.cumsum(here[::-1])[::-1], 0)
    gradients = _each(passed - here / 2) * (framed @ top - top @ framed) + _each(pushed) * push.gradients
    gradients += _each(bending) * curve.gradients + _each(reaching) * stretch.gradients
    gradients[0] += started * start.gradients[0]
    gradients[1:] += _each(passed[1:]) * by_new
    gradients[:-1] -= _each(passed[1:]) * by_old
    return float(strain), (gradients + gradients.mT) / 2, passed


def _box_size(frames: Floats, widths: Floats, heat: float) -> _Term:
    """Of the greatest |P e| over a box."""
    if not widths.any():
        return _Term(np.full(len(frames), np.log(_TINY)), 0 * frames)
    columns = frames * widths[:, None]
    products, lengths = columns.mT @ columns, np.linalg.norm(columns, axis=1) + _TINY**0.25
    signs = np.tanh(products / (lengths[:, None] * lengths[:, :, None] * 4 * heat))
    squares = abs(products).sum(axis=(1, 2)) + _TINY
    return _Term(np.log(squares) / 2, columns @ signs @ columns.mT / _each(squares))


def _stretch(inverses: Floats, watched: list[int]) -> _Term:
    rows = inverses[:, watched]
    row = rows[np.arange(len(rows)), (rows**2).sum(axis=2).argmax(axis=1)]
    squares = (row**2).sum(axis=1)
    return _Term(np.log(squares) / 2, -row[:, None] * row[:, :, None] / _each(squares))


def bend(frames: Floats, inverses: Floats, outlook: Outlook) -> _Term:
    """About what the kernel will find: a part from the Hessian's centre, and one from its radius."""
    slots, size, _ = frames.shape
    if not outlook.hessians.size:
        return _Term(np.full(slots, np.log(_TINY)), 0 * frames)
    centre, radius = outlook.hessians
    inner = inverses.mT[:, None] @ centre @ inverses[:, None]
    tensor = (frames @ inner.reshape(slots, size, -1)).reshape(inner.shape)
    even = (tensor + tensor.swapaxes(1, 2) + tensor.swapaxes(1, 3)).reshape(slots, size, -1) / 3
    central = np.linalg.norm(even, axis=(1, 2)) + _TINY
    by_centre = even @ (tensor - 2 * tensor.swapaxes(1, 2)).reshape(slots, size, -1).mT / _each(central)
    columns, rows = (frames**2).sum(axis=1), (inverses**2).sum(axis=2)
    errors = radius**2 * columns[:, :, None, None] * rows[:, None, :, None] * rows[:, None, None, :]
    spread = np.sqrt(errors.sum(axis=(1, 2, 3))) + _TINY
    by_radius = (frames * (errors.sum(axis=(2, 3)) / columns)[:, None]) @ frames.mT
    by_radius -= 2 * (inverses.mT * (errors.sum(axis=(1, 3)) / rows)[:, None]) @ inverses
    return _Term(np.log((central + spread) / 2), (by_centre + by_radius / _each(spread)) / _each(central + spread))


def _soft_max(values: Floats, heat: float) -> Floats:
    """Weights along the last axis that favour the greatest values."""
    weights = np.exp((values - values.max(axis=-1, keepdims=True)) / heat)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _each(values: Floats) -> Floats:
    """A number for each slot, shaped to scale that slot's matrix."""
    return values[:, None, None]
