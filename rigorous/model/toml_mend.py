"""Model files that TOML refuses. Bare keys and values are put in quotes, and pasted quotes and spaces made plain."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from rigorous.model.errors import error_at
from rigorous.model.toml_places import syntax_error
from rigorous.model.toml_scan import QUOTES, Piece, scan

_PLAIN = {"key": r"[A-Za-z0-9_-]+", "value": r"true|false|[+-]?(?:0|[1-9](?:_?[0-9]){0,17})(?:\.[0-9](?:_?[0-9])*+)?"}


def loads_mended(text: str, source: str, loads: Callable[[str], dict[str, Any]]) -> dict[str, Any]:
    """What `loads` makes of the mended text. Raises InputError, with the place in the text as it was typed."""
    pieces = scan(text, source)
    for piece in pieces:
        in_list = piece.role == "value" and isinstance(piece.path[-1], int)
        if in_list and re.fullmatch(r"[0-9],0[0-9]", text[piece.start - 2 : piece.start + 2]):
            raise error_at(source, text, piece.start - 1, "this looks like a decimal comma. Write a point, as in 0.05.")
    mended = "".join(_mended(piece, text[piece.start : piece.end]) for piece in pieces)
    rest = text[pieces[-1].end if pieces else 0 :]
    try:
        return loads(mended + rest)
    except (ValueError, RecursionError) as error:
        raise syntax_error(str(error), text, source, pieces) from None


def _mended(piece: Piece, typed: str) -> str:
    if piece.role == "gap":
        return re.sub(r"[^\n]", " ", typed)
    if piece.role == "list" or not typed or typed[0] in "\"'" or re.fullmatch(_PLAIN[piece.role], typed):
        return typed
    content = typed[1:-1] if typed[0] in QUOTES else typed
    return '"' + content.replace("\\", "\\\\").replace('"', '\\"') + '"'
