"""The cause and mend for an expression that the parser has refused. Nothing here affects what is accepted."""

from __future__ import annotations

from collections.abc import Collection

from rigorous.model.errors import EntryError, brief, suggestion
from rigorous.model.tokens import BUILTIN_PREFIX, COMPARISONS, FUNCTIONS, KEYWORDS, Token, tokenize

_EQUALITY = "an unsafe set is made of <, <=, > and >=. For an equality give a band, such as abs(x - 1) <= 0.001."
_DECLARE = "Declare it as a state, a parameter or an input."
_BRACKETS = "only round brackets group an expression. Write ( and ); a range [low, high] takes no quotes."
_MISPLACED = {
    "=": _EQUALITY,
    "==": _EQUALITY,
    "!=": _EQUALITY,
    "≠": _EQUALITY,
    "[": _BRACKETS,
    "]": _BRACKETS,
    "{": _BRACKETS,
    "}": _BRACKETS,
    "'": "a derivative cannot appear in an expression. Give it a state of its own.",
    "±": "write a range as [low, high].",
    "%": "% has no meaning here. Write a percentage as a decimal, such as 0.05.",
    "°": "angles are in radians. Write 30*pi/180 for 30 degrees.",
    "\\": "LaTeX is not read. Write a/b, sqrt(x) and theta.",
}
_REWRITES = {
    "e": "Write exp(1) for Euler's number, and exp(x) for its powers.",
    "inf": "Every number must be finite.",
    "infinity": "Every number must be finite.",
    "nan": "Every number must be finite.",
    "time": "The time is t.",
    "log10": "Write log(x)/log(10).",
    "log2": "Write log(x)/log(2).",
    "cot": "Write cos(x)/sin(x).",
    "sec": "Write 1/cos(x).",
    "csc": "Write 1/sin(x).",
    "asin": "Write atan(x/sqrt(1 - x^2)).",
    "arcsin": "Write atan(x/sqrt(1 - x^2)).",
    "acos": "Write pi/2 - atan(x/sqrt(1 - x^2)).",
    "arccos": "Write pi/2 - atan(x/sqrt(1 - x^2)).",
    "sign": "Models must be smooth; tanh(100*x) is a smooth stand-in.",
}


def unknown_name(token: Token, following: Token, declared: Collection[str]) -> str:
    name = brief(token.text)
    if following.kind == ".":
        return f"'{name}.' is not needed. Write the function or constant alone, as in sin(x) or pi."
    rewrite = _REWRITES.get(name.lower())
    if following.kind == "(":
        known = f"The functions are {', '.join(dict.fromkeys(FUNCTIONS.values()))}."
        return f"unknown function '{name}'. {rewrite or suggestion(name, FUNCTIONS).strip() or known}"
    if len(name) > 1 and all(letter in declared for letter in name):
        rewrite = f"For a product, write {'*'.join(name)}."
    nearest = suggestion(token.text, [*declared, "t", "pi"]).strip()
    fallback = _DECLARE if declared else "A number is needed here."
    return f"unknown name '{name}'. {rewrite or nearest or fallback}"


def undeclared(name: str, declared: Collection[str]) -> EntryError:
    """For a variable that came as an object, with no text to point into."""
    return EntryError(f"unknown name '{brief(name)}'. {suggestion(name, declared).strip() or _DECLARE}")


def not_a_number(text: str, declared: Collection[str]) -> EntryError:
    names = (token for token in tokenize(text, declared) if token.kind == "name")
    token = next(token for token in names if token.text in declared or token.text in ("t", BUILTIN_PREFIX + "t"))
    cause = (
        f"a number is needed here, so it cannot depend on '{brief(token.text)}'. Write the value, as in 0.5 or pi/4."
    )
    return EntryError(cause, text=text, offset=token.offset)


def unexpected(tokens: list[Token], position: int, wanted: str, in_condition: bool) -> tuple[str, Token]:
    """Why the token at `position` cannot stand where a value, a comparison, a bracket or the end was `wanted`."""
    token, previous = tokens[position], tokens[position - 1]
    if wanted == "(":
        return f"{previous.text} is a function. Put its argument in brackets, as in {previous.text}(x).", previous
    if token.kind == "end" and not position:
        return "this is empty. Write a value, or remove the entry.", token
    if token.kind == "end" and wanted == ")":
        return "this bracket is never closed. Add the missing ).", _last_unclosed(tokens)
    return _cause(previous, token, tokens[min(position + 1, len(tokens) - 1)], wanted, in_condition), token


def _cause(previous: Token, token: Token, following: Token, wanted: str, in_condition: bool) -> str:
    shown = brief(token.text)
    if token.kind == "=" and following.kind in ("<", ">"):
        return f"write {following.kind}= in place of ={following.kind}."
    if token.kind in ("=", "==", "!=", *COMPARISONS) and not in_condition:
        return f"'{shown}' cannot appear here: only the unsafe set holds comparisons. Write the value alone."
    if token.kind in _MISPLACED:
        return _MISPLACED[token.kind]
    if token.text == "|" and wanted == "value":
        return "a value is missing before |, which means 'or'. For an absolute value, write abs(x)."
    if token.kind == "," and previous.kind == following.kind == "number" and following.offset == token.offset + 1:
        return "a number takes a decimal point and no commas. Write 1.5 for 1,5, and 1000 for 1,000."
    if token.kind in (",", ";") and in_condition:
        return f"'{shown}' is ambiguous here. Join comparisons with 'and' or with 'or'."
    if token.kind == "," and wanted != "value":
        return "a comma cannot appear here. Write a range as [low, high]."
    if token.kind not in ("number", "name", "superscript", "end", *"+-*/^(),", *COMPARISONS, *KEYWORDS):
        return f"the character '{shown}' (U+{ord(token.text[0]):04X}) has no meaning here. Remove or replace it."
    if wanted == "value":
        return f"a number or a name is missing {f'before {shown!r}' if shown else 'at the end'}."
    if token.kind in ("number", "name", "("):
        return _missing_operator(previous, token)
    if wanted == "comparison":
        return "a comparison is missing. Write an unsafe set such as x > 1, or x > 1 and y < 2."
    if token.kind == ")":
        return "this bracket was never opened. Remove it, or add the missing (."
    return f"'{shown}' cannot appear here. Check the brackets and operators around it."


def _missing_operator(previous: Token, token: Token) -> str:
    left, right = brief(previous.text), brief(token.text)
    if previous.kind == token.kind == "number":
        return f"an operator is missing between {left} and {right}. A number has no spaces and at most one point."
    if token.kind == "(" and previous.text in FUNCTIONS:
        return f"'{left}' is declared, which hides the function. Write {left}*(...), or {BUILTIN_PREFIX}{left}(...)."
    if token.kind == "(" and previous.kind == "name":
        return f"'{left}' is not a function. Write {left} alone for its value, or {left}*(...) for a product."
    return f"an operator is missing. For a product, write {left}*{right}"


def _last_unclosed(tokens: list[Token]) -> Token:
    unclosed = []
    for token in tokens:
        if token.kind == "(":
            unclosed.append(token)
        elif token.kind == ")":
            unclosed.pop()
    return unclosed[-1]
