"""The unsafe set as seen on two axes, sampled on a grid.

An inequality that reads a variable off the axes is undecided there. So there are two regions: where the condition holds
whatever those variables are, and where it may hold.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.lib.stride_tricks import sliding_window_view

from intervals.exact import fraction
from rigorous.model.condition import Condition, Inequality, inequalities
from rigorous.model.expression import Expr, var
from rigorous.model.problem import Problem
from rigorous.model.program import Program
from rigorous.pictures.geometry import LARGEST, Floats, Span, as_float

_SAMPLES = 301


class Region(NamedTuple):
    """Depths, positive inside, by row of `ys` and column of `xs`."""

    xs: Floats
    ys: Floats
    certain: Floats
    possible: Floats

    @property
    def is_informative(self) -> bool:
        """False when nothing on these axes restricts where the condition may hold."""
        return bool((self.possible < LARGEST).any())


def sampled(problem: Problem, axes: Sequence[Expr], x: Span, y: Span) -> Region:
    xs, ys = np.linspace(*x, _SAMPLES), np.linspace(*y, _SAMPLES)
    known = dict(zip(axes, np.meshgrid(xs, ys)))
    for name, span in problem.parameters.items():
        if span.low is span.high:
            known[var(name)] = np.array(as_float(span.low))
    condition = problem.unsafe
    if condition is None:
        nowhere = np.full((_SAMPLES, _SAMPLES), -LARGEST)
        return Region(xs, ys, nowhere, nowhere)
    depths = {inequality.depth: _depth(inequality.depth, known) for inequality in inequalities(condition)}
    certain, possible = (_joined(condition, depths, hidden) for hidden in (-LARGEST, LARGEST))
    if not (possible > 0).any():  # a band may be thinner than the grid: thicken each inequality by a sample
        depths = {key: None if depth is None else _thickened(depth) for key, depth in depths.items()}
        certain, possible = (_joined(condition, depths, hidden) for hidden in (-LARGEST, LARGEST))
    return Region(xs, ys, certain, possible)


def _joined(condition: Condition, depths: Mapping[Expr, Floats | None], hidden: float) -> Floats:
    if isinstance(condition, Inequality):
        depth = depths[condition.depth]
        return np.full((_SAMPLES, _SAMPLES), hidden) if depth is None else depth
    join = np.minimum if condition.kind == "and" else np.maximum
    joined = _joined(condition.parts[0], depths, hidden)
    for part in condition.parts[1:]:
        joined = join(joined, _joined(part, depths, hidden))
    return joined


def _depth(expression: Expr, known: Mapping[Expr, Floats]) -> Floats | None:
    """None if it reads another variable. Where it is undefined, it is far below zero."""
    try:
        program = Program([expression], list(known))
    except KeyError:
        return None
    with np.errstate(all="ignore"):
        (depth,) = program.run(
            [_Samples(value) for value in known.values()], lambda ball: _Samples(np.array(float(ball)))
        )
    finite = np.clip(np.nan_to_num(depth.values, nan=-LARGEST), -LARGEST, LARGEST / 2)
    return np.broadcast_to(finite, (_SAMPLES, _SAMPLES))


def _thickened(depth: Floats) -> Floats:
    thick: Floats = sliding_window_view(np.pad(depth, 1, mode="edge"), (3, 3)).max(axis=(2, 3))
    return thick


class _Samples:
    """Arrays of floats, as an arithmetic for `Program`."""

    def __init__(self, values: Floats):
        self.values = values

    @staticmethod
    def linear(weights: Sequence[fmpq], terms: Sequence[_Samples], offset: fmpq) -> _Samples:
        scaled = (as_float(fraction(weight)) * term.values for weight, term in zip(weights, terms))
        return _Samples(sum(scaled, np.array(as_float(fraction(offset)))))

    def __mul__(self, other: _Samples) -> _Samples:
        return _Samples(self.values * other.values)

    def power(self, exponent: fmpq) -> _Samples:
        return _Samples(self.values ** as_float(fraction(exponent)))

    def apply(self, function: str) -> _Samples:
        return _Samples(getattr(np, "arctan" if function == "atan" else function)(self.values))

    def min(self, other: _Samples) -> _Samples:
        return _Samples(np.minimum(self.values, other.values))

    def max(self, other: _Samples) -> _Samples:
        return _Samples(np.maximum(self.values, other.values))
