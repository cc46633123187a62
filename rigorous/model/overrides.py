"""The command line's changes to a problem: --unsafe, --horizon and --set."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from rigorous.model.errors import EntryError, brief, suggestion
from rigorous.model.problem import Problem

_SETTABLE = ("parameters", "inputs", "initial")


def overridden(problem: Problem, unsafe: str | None, horizon: str | None, settings: Mapping[str, str]) -> Problem:
    changes: dict[str, Any] = {section: dict(getattr(problem, section)) for section in _SETTABLE}
    sections = {name: section for section in _SETTABLE for name in changes[section]}
    for name, text in settings.items():
        if name in sections:
            changes[sections[name]][name] = _value(name, text)
        elif name == "radius":
            changes[name] = text
        else:
            mend = f" Use --{name}." if name in ("horizon", "unsafe") else suggestion(name, [*sections, "radius"])
            raise EntryError(f"--set {brief(name)}: this is not a parameter, an input, a state or 'radius'.{mend}")
    changes |= {key: text for key, text in (("unsafe", unsafe), ("horizon", horizon)) if text is not None}
    try:
        return problem.replace(**changes)
    except EntryError as error:
        section, *rest = error.key
        option = f"--{section}" if section in ("unsafe", "horizon") else f"--set {rest[0] if rest else section}"
        raise EntryError(error.cause, (option,), error.text, error.offset) from None


def _value(name: str, text: str) -> str | list[str]:
    """The text of a number, or of the ends of `[low, high]`."""
    text = text.strip()
    if not (text.startswith("[") and text.endswith("]")):
        return text.strip("\"'")
    if comma := re.search(r"(?<=[0-9]),0[0-9]", text):
        cause = "this looks like a decimal comma. Write a point, as in [0.05, 0.1]."
        raise EntryError(cause, (f"--set {name}",), text, comma.start())
    ends, depth, start = [], 0, 1
    for index, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if (letter == "," and not depth) or index == len(text) - 1:
            ends.append(text[start:index].strip().strip("\"'"))
            start = index + 1
    return ends
