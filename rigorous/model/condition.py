"""Unsafe sets: inequalities joined by `and` and `or`. Negation is pushed down to the inequalities."""

from __future__ import annotations

from typing import Literal, NamedTuple

from rigorous.model.expression import Expr, linear


class Inequality(NamedTuple):
    """`depth > 0` when strict, else `depth >= 0`."""

    depth: Expr
    strict: bool


class Junction(NamedTuple):
    kind: Literal["and", "or"]
    parts: tuple[Condition, ...]


Condition = Inequality | Junction


def negation(condition: Condition) -> Condition:
    if isinstance(condition, Inequality):
        return Inequality(linear([(-1, condition.depth)]), not condition.strict)
    return Junction("or" if condition.kind == "and" else "and", tuple(map(negation, condition.parts)))


def inequalities(condition: Condition) -> list[Inequality]:
    if isinstance(condition, Inequality):
        return [condition]
    return [inequality for part in condition.parts for inequality in inequalities(part)]
