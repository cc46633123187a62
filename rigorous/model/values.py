"""Python values as expressions, numbers and conditions.

Whatever is not text is written as text first, so the parser alone decides what is valid, and whatever it accepts here
can be saved and read again.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeVar

from rigorous.model.condition import Condition, Inequality, Junction, inequalities
from rigorous.model.errors import EntryError, Key
from rigorous.model.expression import Expr
from rigorous.model.guards import NUMBER_TOO_LONG, fits
from rigorous.model.limits import MAX_NESTING
from rigorous.model.parser import parse_condition, parse_expression, parse_number
from rigorous.model.printer import condition_text, expression_text, number_text, variable_names

Names = Mapping[str, Expr]
_Parsed = TypeVar("_Parsed", Expr, Condition)


def to_expression(value: object, names: Names, key: Key) -> Expr:
    return _parsed(parse_expression, value, names, key)


def to_number(value: object, names: Names, key: Key) -> Expr:
    return _parsed(parse_number, value, names, key)


def to_condition(value: object, names: Names, key: Key) -> Condition:
    """A list of conditions is their union."""
    items = None if isinstance(value, Inequality | Junction) else listed(value)
    if items is None:
        return _parsed(parse_condition, value, names, key)
    if not items:
        raise EntryError('the list is empty. Give a condition such as "x > 1", or leave the unsafe set out.', key)
    parts = tuple(_parsed(parse_condition, item, names, (*key, index)) for index, item in enumerate(items))
    return _parsed(parse_condition, Junction("or", parts), names, key)


def listed(value: Any) -> list[object] | None:
    """The items of a list, tuple or array; None for anything else."""
    return list(value) if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 else None


def to_name(value: object, key: Key) -> str:
    """A string, or the name of a SymPy symbol."""
    if isinstance(value, str):
        return str(value)
    from rigorous.model.sympy_text import is_sympy, symbol_name

    name = symbol_name(value) if is_sympy(value) else None
    if name is None:
        raise EntryError(f"a name is needed here, not {_kind(value)}.", key)
    return name


def _parsed(parse: Callable[[str, Names], _Parsed], value: object, names: Names, key: Key) -> _Parsed:
    try:
        text = _text(value, names)
        result = parse(text, names)
        # Printing can nest a few times deeper than the source: a^b is exp(b*log(a)).
        if len(re.findall(r"[(^]|\*\*", text)) > MAX_NESTING // 6:
            parse(_text(result, names), names)
        return result
    except EntryError as error:
        raise EntryError(error.cause, key, error.text, error.offset) from None


def _text(value: Any, names: Names) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Expr):
        _require_declared([value], names)
        return expression_text(value, names)
    if isinstance(value, Inequality | Junction):
        _require_declared([inequality.depth for inequality in inequalities(value)], names)
        return condition_text(value, names)
    if isinstance(value, Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
        if not fits(number):
            raise EntryError(NUMBER_TOO_LONG)
        return number_text(number)
    from rigorous.model.sympy_text import is_sympy, sympy_text

    if is_sympy(value):
        return sympy_text(value, names)
    if getattr(value, "shape", None) == () and hasattr(value, "fill") and type(value[()]) is not type(value):
        return _text(value[()], names)  # an array with no axes
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        if str(value).lstrip("-").isalpha():
            raise EntryError(f"every number must be finite, and this is {value}.")
        return str(value)
    raise EntryError(f"a number or an expression is needed here, not {_kind(value)}.")


def _require_declared(roots: list[Expr], names: Names) -> None:
    """An undeclared variable called `t` or `pi` must not be read back as the built-in."""
    for name in variable_names(roots):
        if name not in names:
            from rigorous.model.advice import undeclared

            raise undeclared(name, names)


def _kind(value: object) -> str:
    kinds = {"dict": "a table", "bool": "true or false", "int": "a number", "NoneType": "None"}
    return kinds.get(type(value).__name__, f"a {type(value).__name__}")
