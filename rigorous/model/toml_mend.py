"""Model files that TOML refuses. Bare keys and values are put in quotes, and pasted quotes and spaces made plain."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from rigorous.model.errors import EntryError
from rigorous.model.tokens import tokenize
from rigorous.model.toml_places import syntax_fault
from rigorous.model.toml_scan import QUOTES, Piece, scan

_NOT_NUMBERS = ("dynamics", "unsafe", "components", "name", "description")
_PLAIN = {"key": r"[A-Za-z0-9_-]+", "value": r"true|false|[+-]?(?:0|[1-9](?:_?[0-9]){0,17})(?:\.[0-9](?:_?[0-9])*+)?"}


def loads_mended(text: str, loads: Callable[[str], dict[str, Any]]) -> dict[str, Any]:
    """What `loads` makes of the mended text. Raises EntryError, with the place in the text as it was typed."""
    pieces = scan(text)
    for piece in pieces:
        if piece.role == "value" and text[piece.start : piece.start + 1] not in QUOTES:
            _refuse_ambiguous(piece, text)
    mended = "".join(_mended(piece, text[piece.start : piece.end]) for piece in pieces)
    rest = text[pieces[-1].end if pieces else 0 :]
    try:
        return loads(mended + rest)
    except (ValueError, RecursionError) as error:
        offset, cause = syntax_fault(str(error), text, pieces)
        raise EntryError(cause, (), text, offset) from None


def _refuse_ambiguous(value: Piece, text: str) -> None:
    """In quotes, [0,05] would be the range from 0 to 5, and 1-2 or 1 +- 2 the number -1."""
    if isinstance(value.path[-1], int) and re.fullmatch(r"[0-9],0[0-9]", text[value.start - 2 : value.start + 2]):
        raise EntryError("this looks like a decimal comma. Write a point, as in 0.05.", (), text, value.start - 1)
    if value.path[0] not in _NOT_NUMBERS:
        for before, token in pairwise(tokenize(text[value.start : value.end], ())):
            if token.kind in ("+", "-") and before.kind in ("number", "name", ")"):
                cause = "this could be a range or a sum. Write a range as [low, high], and put a sum in quotes."
                raise EntryError(cause, (), text, value.start + token.offset)


def _mended(piece: Piece, typed: str) -> str:
    if piece.role == "gap":
        return re.sub(r"[^\n]", " ", typed)
    if piece.role not in _PLAIN or not typed or typed[0] in "\"'" or re.fullmatch(_PLAIN[piece.role], typed):
        return typed
    content = typed[1:-1] if typed[0] in QUOTES else typed
    return '"' + content.replace("\\", "\\\\").replace('"', '\\"') + '"'
