"""A problem as NumPy arrays and functions, for a tool that does not read model files."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from intervals.exact import float_down, float_up, rational
from rigorous.model.constants import bounds
from rigorous.model.derivative import gradients
from rigorous.model.expression import TIME, ZERO, var
from rigorous.model.problem import Problem, Range
from rigorous.proof.system import outer_side
from rigorous.search.float_program import FloatProgram, Floats


class FloatProblem:
    """`initial`, `parameters` and `inputs` have a row (low, high) for each name. All numbers are rounded outward."""

    def __init__(self, problem: Problem):
        self.initial, self.parameters, self.inputs = (
            _rows(ranges.values()) for ranges in (problem.initial, problem.parameters, problem.inputs)
        )
        self.radius, self.horizon = (float_up(rational(bounds(size)[1])) for size in (problem.radius, problem.horizon))
        self._rates, self._states = list(problem.dynamics.values()), list(map(var, problem.states))
        self._variables = [TIME, *self._states, *map(var, (*problem.parameters, *problem.inputs))]
        self._field = FloatProgram(self._rates, self._variables)

    def field(self, t: float, x: ArrayLike, parameters: ArrayLike = (), inputs: ArrayLike = ()) -> Floats:
        """The derivative of the states."""
        return self._field(self._point(t, x, parameters, inputs))[:, 0]

    def jacobian(self, t: float, x: ArrayLike, parameters: ArrayLike = (), inputs: ArrayLike = ()) -> Floats:
        """Of the field, by the states."""
        return self._jacobian(self._point(t, x, parameters, inputs)).reshape(len(self._states), -1)

    @cached_property
    def _jacobian(self) -> FloatProgram:
        rows = gradients(self._rates, self._states)
        return FloatProgram([row.get(j, ZERO) for row in rows for j in range(len(rows))], self._variables)

    def _point(self, t: float, x: ArrayLike, parameters: ArrayLike, inputs: ArrayLike) -> Floats:
        parts = [np.ravel(part) for part in (x, parameters, inputs)]
        given, needed = tuple(map(len, parts)), (len(self.initial), len(self.parameters), len(self.inputs))
        if given != needed:
            raise ValueError(f"the numbers of states, parameters and inputs must be {needed}, not {given}")
        return np.concatenate([[t], *parts], dtype=float)[:, None]


def _rows(ranges: Iterable[Range]) -> Floats:
    return np.array([(float_down(low), float_up(high)) for low, high in map(outer_side, ranges)]).reshape(-1, 2)
