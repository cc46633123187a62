"""The expression graph.

Nodes are interned, so equal expressions are the same object. The constructors fold rational constants and gather
linear combinations. They never drop an operand, so `0*sqrt(x)` and `x/x` keep their domains.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from fractions import Fraction
from weakref import WeakValueDictionary

SMOOTH_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
KINKED_FUNCTIONS = ("abs", "min", "max")


class Expr:
    """An immutable node. Build it with the functions of this module.

    op        args      meaning
    const     none      `value`
    pi, time  none      the constant; the time
    var       none      the state, parameter or input called `name`
    sum       1 or more `value` + the sum of `weights[i] * args[i]`
    mul       2         their product
    pow       1         `args[0] ** value`; a fractional power needs a base >= 0, a negative one a base other than 0
    exp, ...  1         that function; `min` and `max` take 2
    """

    __slots__ = ("__weakref__", "args", "is_constant", "name", "op", "value", "weights")

    def __init__(self, op: str, args: tuple[Expr, ...], value: Fraction, weights: tuple[Fraction, ...], name: str):
        self.op, self.args, self.value, self.weights, self.name = op, args, value, weights, name
        self.is_constant: bool = op not in ("var", "time") and all(arg.is_constant for arg in args)


_interned: WeakValueDictionary[object, Expr] = WeakValueDictionary()


def _node(
    op: str,
    args: tuple[Expr, ...] = (),
    value: Fraction = Fraction(0),
    weights: tuple[Fraction, ...] = (),
    name: str = "",
) -> Expr:
    key = (op, tuple(map(id, args)), value, weights, name)
    node = _interned.get(key)
    if node is None:
        node = _interned[key] = Expr(op, args, value, weights, name)
    return node


def const(value: Fraction | int) -> Expr:
    return _node("const", value=Fraction(value))


def var(name: str) -> Expr:
    return _node("var", name=name)


ZERO, ONE, PI, TIME = const(0), const(1), _node("pi"), _node("time")


def linear(terms: Iterable[tuple[Fraction | int, Expr]], offset: Fraction | int = 0) -> Expr:
    """`offset` plus the sum of weight * term. Pass a long sum in one call."""
    total = Fraction(offset)
    weights: dict[Expr, Fraction] = {}
    for weight, term in terms:
        if term.op == "const":
            total += weight * term.value
            continue
        if term.op == "sum" and len(term.args) == 1 and not term.value:
            weight, term = weight * term.weights[0], term.args[0]
        weights[term] = weights[term] + weight if term in weights else Fraction(weight)
    if not weights:
        return const(total)
    if not total and list(weights.values()) == [1]:
        return next(iter(weights))
    return _node("sum", tuple(weights), total, tuple(weights.values()))


def _coefficient_and_rest(node: Expr) -> tuple[Fraction, Expr]:
    if node.op == "sum" and len(node.args) == 1 and not node.value:
        return node.weights[0], node.args[0]
    return Fraction(1), node


def mul(left: Expr, right: Expr) -> Expr:
    if left.op == "const":
        return linear([(left.value, right)])
    if right.op == "const":
        return linear([(right.value, left)])
    (a, left), (b, right) = _coefficient_and_rest(left), _coefficient_and_rest(right)
    return linear([(a * b, power(left, const(2)) if left is right else _node("mul", (left, right)))])


def div(numerator: Expr, denominator: Expr) -> Expr:
    return mul(numerator, power(denominator, const(-1)))


def power(base: Expr, exponent: Expr) -> Expr:
    """An exponent that is not a rational constant needs a positive base. The caller bounds constant powers' size."""
    if exponent.op != "const":
        return call("exp", mul(exponent, call("log", base)))
    if exponent is ONE:
        return base
    if base.op == "const" and exponent.value.denominator == 1 and (base.value or exponent.value >= 0):
        return const(base.value**exponent.value.numerator)
    return _node("pow", (base,), exponent.value)


def call(function: str, *args: Expr) -> Expr:
    if function == "sqrt":
        return power(args[0], const(Fraction(1, 2)))
    return _node(function, args)


def ordered(roots: Iterable[Expr], stop: Container[Expr] = ()) -> list[Expr]:
    """Every node under `roots`, but not under `stop`, once and after its arguments. Graphs are too deep to recurse."""
    done: dict[Expr, None] = {}
    stack = list(roots)[::-1]
    while stack:
        node = stack[-1]
        missing = [] if node in done or node in stop else [arg for arg in node.args if arg not in done]
        if missing:
            stack.extend(reversed(missing))
        else:
            done[stack.pop()] = None
    return list(done)


def rewrite(roots: Sequence[Expr], replacement: Callable[[Expr], Expr | None]) -> list[Expr]:
    """`roots` with each node for which `replacement` gives an expression swapped for it."""
    new: dict[Expr, Expr] = {}
    for node in ordered(roots):
        new[node] = replacement(node) or _with_args(node, tuple(new[arg] for arg in node.args))
    return [new[root] for root in roots]


def _with_args(node: Expr, args: tuple[Expr, ...]) -> Expr:
    if args == node.args:
        return node
    if node.op == "sum":
        return linear(zip(node.weights, args), node.value)
    if node.op == "mul":
        return mul(*args)
    if node.op == "pow":
        return power(args[0], const(node.value))
    return call(node.op, *args)
