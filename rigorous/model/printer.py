"""Expressions and conditions as readable text that parses back to the identical graph.

Pass a problem's names as `declared`, so that a built-in which one of them hides is written as `builtin.name`.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from rigorous.model.condition import Condition, Inequality, inequalities
from rigorous.model.errors import EntryError
from rigorous.model.expression import Expr, const, linear, ordered
from rigorous.model.guards import TEXT_TOO_LONG
from rigorous.model.limits import MAX_MODEL_SIZE
from rigorous.model.tokens import builtin

# How tightly a piece of text binds; it takes brackets where a tighter one is needed.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_Piece = str | tuple[Expr, int]


def number_text(number: Fraction) -> str:
    """The exact decimal when there is one, else `p/q`."""
    numerator, denominator = number.as_integer_ratio()
    places = denominator.bit_length() - 1  # at least the power of 2, and of 5, in it
    scale, remainder = divmod(10**places, denominator)
    # Decimal writes integers of any length; `str` stops at 4,300 digits.
    if remainder:
        return f"{Decimal(numerator)}/{Decimal(denominator)}"
    sign, digits, _ = Decimal(numerator * scale).as_tuple()
    text = format(Decimal((sign, digits, -places)), "f")
    return text.rstrip("0") if places else text


def variable_names(roots: Iterable[Expr]) -> list[str]:
    return [node.name for node in ordered(roots) if node.op == "var"]


def expression_text(expression: Expr, declared: Container[str] | None = None) -> str:
    declared = set(variable_names([expression])) if declared is None else declared
    written: list[str] = []
    length = 0
    pending: list[_Piece] = [(expression, _SUM)]
    while pending:
        piece = pending.pop()
        if isinstance(piece, str):
            written.append(piece)
            length += len(piece)
            if length > MAX_MODEL_SIZE:  # shared nodes can make the text exponentially longer than the graph
                raise EntryError(TEXT_TOO_LONG)
        else:
            binding, pieces = _layout(piece[0], declared)
            pending.extend(reversed(pieces if binding >= piece[1] else ["(", *pieces, ")"]))
    return "".join(written)


def condition_text(condition: Condition, declared: Container[str] | None = None) -> str:
    if declared is None:
        declared = set(variable_names(inequality.depth for inequality in inequalities(condition)))
    written: list[str] = []
    pending: list[str | Condition] = [condition]
    while pending:
        piece = pending.pop()
        if isinstance(piece, str):
            written.append(piece)
        elif isinstance(piece, Inequality):
            left, sign, right = _sides(piece.depth)
            sign += "" if piece.strict else "="
            written.append(f"{expression_text(left, declared)} {sign} {expression_text(right, declared)}")
        else:
            for index, part in reversed(list(enumerate(piece.parts))):
                pending += [part] if isinstance(part, Inequality) else [")", part, "("]
                pending += [f" {piece.kind} "] if index else []
    return "".join(written)


def _sides(depth: Expr) -> tuple[Expr, str, Expr]:
    """The comparison that a person would write, among those whose difference is this very node."""
    terms = list(zip(depth.weights, depth.args))
    if len(terms) == 1:
        weight, node = terms[0]
        if weight < 0:
            return linear([(-weight, node)]), "<", const(depth.value)
        return linear(terms), ">", const(-depth.value)
    if len(terms) == 2 and not depth.value and depth.weights[1] < 0:
        return linear(terms[:1]), ">", linear([(-depth.weights[1], depth.args[1])])
    return depth, ">", const(0)


def _layout(node: Expr, declared: Container[str]) -> tuple[int, list[_Piece]]:
    """How tightly the text of `node` binds, and its pieces."""
    if node.op == "var":
        return _ATOM, [node.name]
    if node.op in ("pi", "time"):
        return _ATOM, [builtin("pi" if node.op == "pi" else "t", declared)]
    if node.op == "const":
        text = number_text(node.value)
        return _PRODUCT if node.value < 0 or "/" in text else _ATOM, [text]
    if node.op == "sum":
        return _SUM, list(_sum(node))
    if node.op == "mul" or _is_reciprocal(node):
        return _PRODUCT, _product("1", node)
    if node.op == "pow" and node.value != Fraction(1, 2):
        return _POWER, [(node.args[0], _ATOM), "^", (const(node.value), _ATOM)]
    arguments: list[_Piece] = []
    for argument in _chain(node) if len(node.args) == 2 else node.args:
        arguments += [", ", (argument, _SUM)]
    return _ATOM, [builtin("sqrt" if node.op == "pow" else node.op, declared), "(", *arguments[1:], ")"]


def _sum(node: Expr) -> Iterator[_Piece]:
    terms: list[tuple[Fraction, Expr | None]] = list(zip(node.weights, node.args))
    if node.value:
        terms.insert(0 if node.value > 0 > node.weights[0] else len(terms), (node.value, None))  # 1 - x, but x + 1
    for index, (weight, term) in enumerate(terms):
        yield (" - " if weight < 0 else " + ") if index else ("-" if weight < 0 else "")
        size = number_text(abs(weight))
        yield from [size] if term is None else _product(size, term)


def _product(weight: str, node: Expr) -> list[_Piece]:
    pieces: list[_Piece] = [weight]
    for factor in _chain(node) if node.op == "mul" else [node]:
        pieces += ["/", (factor.args[0], _POWER)] if _is_reciprocal(factor) else ["*", (factor, _POWER)]
    return pieces[2:] if pieces[:2] == ["1", "*"] else pieces


def _chain(node: Expr) -> list[Expr]:
    """The operands of a run of one binary operation that leans left, as the parser builds it."""
    operands, op = [], node.op
    while node.op == op:
        node, last = node.args
        operands.append(last)
    return [node, *reversed(operands)]


def _is_reciprocal(node: Expr) -> bool:
    return node.op == "pow" and node.value == -1
