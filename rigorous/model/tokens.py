"""The words of an expression, with every accepted spelling brought to one."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import NamedTuple

from rigorous.model.expression import KINKED_FUNCTIONS, SMOOTH_FUNCTIONS

COMPARISONS = ("<", "<=", ">", ">=")
KEYWORDS = ("and", "or", "not")
BUILTIN_PREFIX = "builtin."  # reaches a built-in name that a declared one hides

FUNCTIONS = {name: name for name in (*SMOOTH_FUNCTIONS, *KINKED_FUNCTIONS, "sqrt", "pow")}
FUNCTIONS |= {"ln": "log", "arctan": "atan", "√": "sqrt"}

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_SUPERSCRIPTS + "⁺⁻", "0123456789+-")
# One character for one, so that offsets hold.
_LOOKALIKES = str.maketrans("−–‐‑×·⋅∙∗÷∕⁄\u200b\u2060\ufeff", "----*****///   ")
_SPELLINGS = {
    spelling: symbol
    for symbol, spellings in {
        "^": "**",
        "<=": "≤ ⩽ ≦",
        ">=": "≥ ⩾ ≧",
        "and": "&& & ∧",
        "or": "|| | ∨",
        "not": "! ¬ ~",
    }.items()
    for spelling in spellings.split()
}

_NAME = rf"[^\W\d{_SUPERSCRIPTS}](?:[^\W{_SUPERSCRIPTS}]|[\u0300-\u036f])*+"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
    rf"|(?P<name>(?:builtin\.)?{_NAME}|√)"
    rf"|(?P<superscript>[⁺⁻]?[{_SUPERSCRIPTS}]++)"
    r"|\*\*|&&|\|\||[<>=!]=|\S"
)


class Token(NamedTuple):
    kind: str  # "number", "name", "superscript", "end", or an operator in its usual spelling
    text: str
    offset: int


def tokenize(text: str, declared: Container[str]) -> list[Token]:
    """The tokens of `text`, then an "end". A character with no meaning is a token too, which the parser refuses."""
    tokens = []
    for match in _TOKEN.finditer(text if text.isascii() else text.translate(_LOOKALIKES)):
        word = match[0]
        kind = match.lastgroup or _SPELLINGS.get(word, word)
        if kind == "superscript":
            word = word.translate(_LOWERED)
        elif kind == "name" and word not in declared and word.lower() in KEYWORDS:
            kind = word.lower()
        tokens.append(Token(kind, word, match.start()))
    return [*tokens, Token("end", "", len(text.rstrip()))]


def is_name(text: str) -> bool:
    """Whether `text` can be declared: it reads as one name wherever it stands."""
    match = _TOKEN.fullmatch(text) if text != "√" and "." not in text else None
    return match is not None and match.lastgroup == "name" and text not in KEYWORDS


def builtin(name: str, declared: Container[str]) -> str:
    """How to write the built-in `name` where `declared` are the declared names."""
    return BUILTIN_PREFIX + name if name in declared else name
