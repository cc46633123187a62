"""Whether two problems mean the same.

Expressions are brought to a normal form by steps that keep both value and domain: sums and products are flattened and
put in order. So equal forms are equal functions, though equal functions, such as x*(y + 1) and x*y + x, may differ.
A form is a node only so that equal ones are identical: it has operations of its own, and is never evaluated.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from fractions import Fraction

from rigorous.model.condition import Condition, Inequality
from rigorous.model.errors import brief
from rigorous.model.expression import ONE, Expr, call, const, linear, ordered
from rigorous.model.guards import fits
from rigorous.model.problem import Problem
from rigorous.model.writer import plain_data

# Each part of a problem, by its key. Operands are in order of `id`, so two meanings compare only while both are held.
Meaning = dict[tuple[str, ...], Hashable]

_PARTS = {
    "dynamics": "the derivative of {}",
    "parameters": "the parameter {}",
    "inputs": "the input {}",
    "initial": "the initial value of {}",
    "radius": "the radius",
    "horizon": "the horizon",
    "unsafe": "the unsafe set",
    "components": "the partition into components",
}


def first_difference(a: Problem, b: Problem) -> str | None:
    """None when the problems mean the same, else a phrase such as `the horizon differs: 7 against 10` (a, then b)."""
    first, second = meaning(a), meaning(b)
    for key in sorted(first | second, key=lambda key: list(_PARTS).index(key[0])):
        if first.get(key) != second.get(key):
            return f"{_PARTS[key[0]].format(*key[1:])} differs: {_shown(a, key)} against {_shown(b, key)}"
    return None


def _shown(problem: Problem, key: tuple[str, ...]) -> str:
    value = plain_data(problem).get(key[0], "0" if key == ("radius",) else None)
    if value and key[1:]:
        value = value.get(key[1])
    return "none" if value is None else brief(str(value).replace("'", ""), 200)


def meaning(problem: Problem) -> Meaning:
    parts: Meaning = {("dynamics", state): _normal(rate) for state, rate in problem.dynamics.items()}
    for section in ("parameters", "inputs", "initial"):
        parts |= {(section, name): tuple(map(_normal, ends)) for name, ends in getattr(problem, section).items()}
    return parts | {
        ("radius",): _normal(problem.radius),
        ("horizon",): _normal(problem.horizon),
        ("unsafe",): problem.unsafe and _normal_condition(problem.unsafe),
        ("components",): frozenset(map(frozenset, problem.components.values())),
    }


def _normal_condition(condition: Condition) -> Hashable:
    if isinstance(condition, Inequality):
        return _normal(condition.depth), condition.strict
    parts, pending = set(), list(condition.parts)
    while pending:
        part = pending.pop()
        if isinstance(part, Inequality) or part.kind != condition.kind:
            parts.add(_normal_condition(part))
        else:
            pending += part.parts
    return (condition.kind, frozenset(parts)) if len(parts) > 1 else parts.pop()


def _normal(root: Expr) -> Expr:
    nodes = ordered([root])
    # The inside of a long product, min or max needs no form of its own, which keeps the cost linear.
    needed = {root} | {arg for node in nodes for arg in node.args if not (len(node.args) == 2 and _links(node, arg))}
    forms: dict[Expr, Expr] = {}
    for node in filter(needed.__contains__, nodes):
        if node.op == "sum":
            forms[node] = _normal_sum(node, forms)
        elif node.op == "mul" or _is_whole_power(node):
            forms[node] = _normal_product(node, forms)
        elif node.op in ("min", "max"):
            forms[node] = call(node.op, *sorted({forms[operand] for operand in _operands(node)}, key=id))
        else:
            forms[node] = call(node.op, forms[node.args[0]], const(node.value)) if node.args else node
    return forms[root]


def _links(node: Expr, arg: Expr) -> bool:
    return node.op == arg.op != "sum"


def _is_whole_power(node: Expr) -> bool:
    return node.op == "pow" and node.value.denominator == 1 and node.value > 0


def _operands(node: Expr) -> list[Expr]:
    """The operands of a run of one associative operation, however it is bracketed."""
    operands, pending = [], [node]
    while pending:
        operand = pending.pop()
        if operand.op == node.op:
            pending += operand.args
        else:
            operands.append(operand)
    return operands


def _normal_sum(node: Expr, forms: dict[Expr, Expr]) -> Expr:
    weights = {ONE: node.value}
    for weight, arg in zip(node.weights, node.args):
        form = forms[arg]
        flat = form.op in ("sum", "const")
        for scale, term in [(form.value, ONE), *zip(form.weights, form.args)] if flat else [(Fraction(1), form)]:
            weights[term] = weights.get(term, 0) + weight * scale
            if not fits(weights[term]):
                return node
    # A term of weight 0 still restricts the domain, unless it is a plain variable.
    return linear((weights[term], term) for term in sorted(weights, key=id) if weights[term] or term.args)


def _normal_product(node: Expr, forms: dict[Expr, Expr]) -> Expr:
    """The form is a "product" whose arguments are a factor, its exponent, the next factor, and so on."""
    operands, count = (_operands(node), 1) if node.op == "mul" else ([node.args[0]], int(node.value))
    powers: Counter[Expr] = Counter()
    for operand in operands:
        form = forms[operand]
        for factor, exponent in zip(form.args[::2], form.args[1::2]) if form.op == "product" else [(form, ONE)]:
            powers[factor] += count * int(exponent.value)
    return call("product", *(part for factor in sorted(powers, key=id) for part in (factor, const(powers[factor]))))
