"""Derivatives, taken on the graph."""

from collections.abc import Sequence
from fractions import Fraction

from rigorous.model.expression import ONE, ZERO, Expr, call, const, linear, mul, ordered, power


def gradients(outputs: Sequence[Expr], variables: Sequence[Expr]) -> list[dict[int, Expr]]:
    """For each output, its non-zero partial derivatives by the variable's position. Valid where it is smooth."""
    found: dict[Expr, dict[int, Expr]] = {variable: {index: ONE} for index, variable in enumerate(variables)}
    for node in ordered(outputs):
        if node in found:
            continue
        terms: dict[int, list[tuple[Fraction, Expr]]] = {}
        for position, arg in enumerate(node.args):
            if found[arg]:
                weight, slope = _slope(node, position)
                for index, inner in found[arg].items():
                    if weight:
                        terms.setdefault(index, []).append((weight, mul(slope, inner)))
        partials = {index: linear(parts) for index, parts in terms.items()}
        found[node] = {index: partial for index, partial in partials.items() if partial is not ZERO}
    return [found[output] for output in outputs]


def _slope(node: Expr, position: int) -> tuple[Fraction, Expr]:
    """The derivative of `node` with respect to one argument, as a weight times an expression."""
    arg, one = node.args[position], Fraction(1)
    match node.op:
        case "sum":
            return node.weights[position], ONE
        case "mul":
            return one, node.args[1 - position]
        case "pow" if node.value == -1:
            return -one, mul(node, node)
        case "pow":
            return node.value, power(arg, const(node.value - 1))
        case "exp":
            return one, node
        case "log":
            return one, power(arg, const(-1))
        case "sin" | "sinh" | "cosh":
            return one, call({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[node.op], arg)
        case "cos":
            return -one, call("sin", arg)
        case "tan" | "tanh":
            return one, linear([(1 if node.op == "tan" else -1, mul(node, node))], 1)
        case "atan":
            return one, power(linear([(1, mul(arg, arg))], 1), const(-1))
    raise ValueError(f"{node.op} has no derivative")
