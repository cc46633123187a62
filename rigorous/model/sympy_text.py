"""SymPy expressions and relations as our own text. SymPy is not imported, and none of its printers is used."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from typing import Any

from rigorous.model.advice import undeclared
from rigorous.model.errors import EntryError, brief
from rigorous.model.guards import NESTED_TOO_DEEP, TEXT_TOO_LONG
from rigorous.model.limits import MAX_MODEL_SIZE, MAX_NESTING
from rigorous.model.printer import number_text
from rigorous.model.tokens import FUNCTIONS, builtin, is_name

_OPERATORS = {"Add": " + ", "Mul": "*", "Pow": "^", "And": " and ", "Or": " or "}
_TRUTHS = {"BooleanTrue": "0 >= 0", "BooleanFalse": "0 > 0"}


def is_sympy(value: object) -> bool:
    """Asks the class: on the value, `free_symbols` would walk the whole tree."""
    return hasattr(type(value), "free_symbols") and hasattr(type(value), "func")


def symbol_name(value: Any) -> str | None:
    """The name of a symbol `x`, or of an undefined function of time `x(t)`."""
    is_function = any(base.__name__ == "AppliedUndef" for base in type(value).__mro__)
    if value.is_Symbol or (is_function and [getattr(arg, "name", None) for arg in value.args] == ["t"]):
        return str(value.name)
    return None


def sympy_text(value: Any, declared: Collection[str]) -> str:
    written: dict[int, tuple[Any, str]] = {}  # holding each node keeps its id its own

    def text(node: Any, depth: int) -> str:
        if depth > 2 * MAX_NESTING:  # a sum of products takes two levels for one bracket
            raise EntryError(NESTED_TOO_DEEP)
        if id(node) not in written:
            parts = []
            for arg in node.args:
                parts.append(text(arg, depth + 1))
            if sum(map(len, parts)) > MAX_MODEL_SIZE:
                raise EntryError(TEXT_TOO_LONG)
            written[id(node)] = node, _joined(node, parts, declared)
        return written[id(node)][1]

    return text(value, 0)


def _joined(node: Any, parts: list[str], declared: Collection[str]) -> str:
    """The text of `node`, from the text of its arguments."""
    kind = type(node).__name__
    if (name := symbol_name(node)) is not None:
        if not is_name(name) or (name not in declared and name != "t"):
            raise undeclared(name, declared)
        return name
    if getattr(node, "is_Rational", False):
        return number_text(Fraction(int(node.p), int(node.q)))
    if getattr(node, "is_Float", False):
        # A Float made from a Python float is read as that float is; SymPy would print it a digit or two short.
        return repr(float(node)) if type(node)(float(node)) == node else str(node)
    if kind in _OPERATORS:
        bare = [kind == "Add" or _is_tight(arg, kind) for arg in node.args]
        return _OPERATORS[kind].join(part if plain else f"({part})" for part, plain in zip(parts, bare))
    if getattr(node, "is_Relational", False):
        return f"{parts[0]} {node.rel_op} {parts[1]}"
    if type(node).__module__ and type(node).__module__.startswith("sympy."):
        if kind.lower() in FUNCTIONS:
            return f"{builtin(kind.lower(), declared)}({', '.join(parts)})"
        fixed = {"Pi": builtin("pi", declared), "Exp1": f"{builtin('exp', declared)}(1)", **_TRUTHS}
        if kind in fixed or kind == "Not":
            return fixed.get(kind) or f"not ({parts[0]})"
    raise EntryError(f"SymPy's {brief(kind)} is not supported. Use arithmetic, powers and the built-in functions.")


def _is_tight(node: Any, parent: str) -> bool:
    """Whether `node` needs no brackets as an operand of `parent`."""
    return bool(node.is_Symbol or (parent in ("Mul", "Pow") and node.is_Function) or (parent == "Mul" and node.is_Pow))
