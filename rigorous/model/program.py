"""Expressions as one flat list of operations, which runs in any arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, Self, TypeVar

from flint import arb, fmpq

from intervals.exact import rational
from intervals.interval import Interval
from rigorous.model.expression import Expr, ordered


class Value(Protocol):
    """An arithmetic. Unsafe sets also need `min` and `max` methods, and "abs" from `apply`."""

    @staticmethod
    def linear(weights: Sequence[fmpq], terms: Sequence[Self], offset: fmpq) -> Self: ...  # type: ignore[misc]
    def __mul__(self, other: Self) -> Self: ...
    def power(self, exponent: fmpq) -> Self: ...
    def apply(self, function: str) -> Self: ...


V = TypeVar("V", bound=Value)


class Operation(NamedTuple):
    """An `Expr` node whose arguments are positions in the list of values."""

    op: str
    args: tuple[int, ...]
    value: fmpq
    weights: tuple[fmpq, ...]


class Program:
    """Computes `outputs` from `variables`. The list of values is the variables, then one for each operation."""

    def __init__(self, outputs: Sequence[Expr], variables: Sequence[Expr]):
        position = {variable: index for index, variable in enumerate(variables)}
        self.operations: list[Operation] = []
        for node in ordered(outputs, stop=position):
            if node not in position:
                if node.op in ("var", "time"):
                    raise KeyError(node.name or node.op)
                args, weights = tuple(position[arg] for arg in node.args), tuple(map(rational, node.weights))
                position[node] = len(variables) + len(self.operations)
                self.operations.append(Operation(node.op, args, rational(node.value), weights))
        self.outputs = [position[output] for output in outputs]

    def run(self, variables: Sequence[V], lift: Callable[[arb], V]) -> list[V]:
        """`lift` turns a ball into a constant of the arithmetic."""
        values = list(variables)
        for op, args, value, weights in self.operations:
            if op == "sum":
                result = values[args[0]].linear(weights, [values[arg] for arg in args], value)
            elif op == "mul":
                result = values[args[0]] * values[args[1]]
            elif op == "pow":
                result = values[args[0]].power(value)
            elif op in ("const", "pi"):
                result = lift(arb(value) if op == "const" else arb.pi())
            elif op in ("min", "max"):
                result = getattr(values[args[0]], op)(values[args[1]])
            else:
                result = values[args[0]].apply(op)
            values.append(result)
        return [values[output] for output in self.outputs]

    def enclose(self, box: Sequence[Interval]) -> list[Interval]:
        """The range of each output over `box`. Raises Undefined unless every node is defined on all of it."""
        return self.run(box, Interval.around)
