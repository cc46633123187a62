"""JSON values of the kinds that the format has. Anything else raises Malformed, which calls the value `name`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import fmpq, fmpz

from rigorous.certificate.document import Malformed, Packed
from rigorous.certificate.limits import MAX_RATIONAL_DIGITS
from rigorous.model.errors import InputError, brief
from rigorous.model.expression import Expr
from rigorous.model.parser import parse_number
from rigorous.proof.cover import MAX_HALVINGS

_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")


@contextmanager
def inside(place: str) -> Iterator[None]:
    try:
        yield
    except Malformed as fault:
        raise Malformed(f"{place}: {fault}") from None


def wrong_kind(value: object, name: str, kind: str) -> Malformed:
    nested = "an object" if isinstance(value, dict) else "an array" if isinstance(value, list | Packed) else None
    return Malformed(f"{name} must be {kind}, not {nested or brief(json.dumps(value))}")


def mapping(value: object, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise wrong_kind(value, name, "an object")
    return value


def members(value: object, name: str, *keys: str) -> list[Any]:
    """The values of an object that has exactly those keys."""
    found = mapping(value, name)
    for key in keys:
        if key not in found:
            raise Malformed(f'{name} lacks the key "{key}"')
    if len(found) > len(keys):
        raise Malformed(f'{name} has the unknown key "{brief(next(key for key in found if key not in keys))}"')
    return [found[key] for key in keys]


def by_path(value: object, name: str) -> dict[str, Any]:
    found = mapping(value, name)
    for path in found:
        if path.strip("01"):
            raise wrong_kind(path, f"a key of {name}", "a path of 0s and 1s")
        if len(path) > MAX_HALVINGS:
            raise Malformed(f"a path in {name} is past the limit of {MAX_HALVINGS:,} halvings")
    return found


def axes_by_path(value: object, name: str) -> dict[str, int]:
    return {path: integer(axis, f"an axis in {name}") for path, axis in by_path(value, name).items()}


def array(value: object, name: str) -> list[Any]:
    value = value.unpacked() if isinstance(value, Packed) else value
    if not isinstance(value, list):
        raise wrong_kind(value, name, "an array")
    return value


def pair(value: object, name: str) -> list[Any]:
    items = array(value, name)
    if len(items) != 2:
        raise Malformed(f"{name} must have two items, not {len(items)}")
    return items


def text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise wrong_kind(value, name, "a string")
    return value


def integer(value: object, name: str) -> int:
    if type(value) is not int:  # Python counts `true` among the integers
        raise wrong_kind(value, name, "an integer")
    return value


def bounded(value: object, name: str, least: int, most: int) -> int:
    number = integer(value, name)
    if not least <= number <= most:
        raise Malformed(f"{name} is {brief(str(number))}, past the limits of {least:,} to {most:,}")
    return number


def rational(value: object, name: str) -> fmpq:
    match = _RATIONAL.fullmatch(value) if isinstance(value, str) else None
    if not match:
        raise wrong_kind(value, name, 'an exact number such as "3" or "-5/8"')
    numerator, denominator = match.groups("1")
    if max(len(numerator.lstrip("-")), len(denominator)) > MAX_RATIONAL_DIGITS:
        raise Malformed(f"{name} is past the limit of {MAX_RATIONAL_DIGITS:,} digits")
    return fmpq(fmpz(numerator), fmpz(denominator))


def constant(value: object, name: str) -> Expr:
    """A number as a model writes it."""
    try:
        return parse_number(text(value, name))
    except InputError as error:
        raise Malformed(f"{name}: {error}") from None
