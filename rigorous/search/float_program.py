"""Expressions in floats, at many points at once. Like operations share one NumPy call, so large models stay cheap."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf

import numpy as np
from numpy.typing import NDArray

from rigorous.model.expression import Expr, ordered

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
_Kernel = Callable[[Floats, Floats], object]

_NUMPY_NAMES = {"mul": "multiply", "min": "minimum", "max": "maximum", "atan": "arctan"}
_DENSE_WEIGHTS = 20_000


def to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return inf if value > 0 else -inf


class FloatProgram:
    """Maps [variable, point] to [output, point]. What is undefined comes out as NaN; use it under `np.errstate`."""

    def __init__(self, outputs: Sequence[Expr], variables: Sequence[Expr]):
        level = dict.fromkeys(variables, 0)
        groups: dict[tuple[int, str, Fraction], list[Expr]] = {}
        for node in ordered(outputs, stop=set(variables)):
            if node not in level:
                level[node] = 1 + max((level[arg] for arg in node.args), default=0)
                groups.setdefault((level[node], node.op, node.value * (node.op == "pow")), []).append(node)
        row = {variable: index for index, variable in enumerate(variables)}
        self._one = len(variables)
        self.size = self._one + 1
        self._kernels: list[tuple[slice, _Kernel]] = []
        for _, nodes in sorted(groups.items()):
            self._kernels.append((slice(self.size, self.size + len(nodes)), self._kernel(nodes, row)))
            row.update((node, self.size + index) for index, node in enumerate(nodes))
            self.size += len(nodes)
        self._outputs = np.array([row[output] for output in outputs], dtype=np.intp)

    def __call__(self, variables: Floats) -> Floats:
        values = np.empty((self.size, variables.shape[1]))
        values[: self._one], values[self._one] = variables, 1
        for rows, kernel in self._kernels:
            kernel(values, values[rows])
        return values.take(self._outputs, 0)

    def _kernel(self, nodes: Sequence[Expr], row: dict[Expr, int]) -> _Kernel:
        op = nodes[0].op
        if op in ("sum", "const", "pi"):
            return self._sums(nodes, row)
        args = np.array([[row[arg] for arg in node.args] for node in nodes]).T.copy()
        if op == "pow":
            exponent, bases = float(nodes[0].value), args[0]
            return lambda values, out: np.copyto(out, _power(values.take(bases, 0), exponent))
        function = getattr(np, _NUMPY_NAMES.get(op, op))
        return lambda values, out: function(*values.take(args, 0), out=out)

    def _sums(self, nodes: Sequence[Expr], row: dict[Expr, int]) -> _Kernel:
        terms = [
            [
                (self._one, np.pi if node.op == "pi" else to_float(node.value)),
                *((row[arg], to_float(weight)) for arg, weight in zip(node.args, node.weights)),
            ]
            for node in nodes
        ]
        read = np.array([place for sum_ in terms for place, _ in sum_])
        weights = np.array([weight for sum_ in terms for _, weight in sum_])
        lengths = list(map(len, terms))
        starts = np.cumsum([0, *lengths[:-1]])

        def sparse(values: Floats, out: Floats) -> None:
            np.add.reduceat(values.take(read, 0) * weights[:, None], starts, out=out)

        used, columns = np.unique(read, return_inverse=True)
        if len(nodes) * len(used) > _DENSE_WEIGHTS:
            return sparse
        matrix = np.zeros((len(nodes), len(used)))
        matrix[np.repeat(range(len(nodes)), lengths), columns] = weights
        return lambda values, out: np.dot(matrix, values.take(used, 0), out=out)


def _power(base: Floats, exponent: float) -> Floats:
    """Small whole powers by products, which are many times as fast."""
    if exponent in (3, 4, 5, 6):
        return base * _power(base, exponent - 1)
    return base**exponent
