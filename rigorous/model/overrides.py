"""The command line's changes to a problem: --unsafe, --horizon and --set."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rigorous.model.errors import EntryError, brief, suggestion
from rigorous.model.problem import Problem
from rigorous.model.toml_file import toml_data

_KEY = "value = "
_SETTABLE = ("parameters", "inputs", "initial")


def overridden(problem: Problem, unsafe: str | None, horizon: str | None, settings: Mapping[str, str]) -> Problem:
    changes: dict[str, Any] = {section: dict(getattr(problem, section)) for section in _SETTABLE}
    sections = {name: section for section in _SETTABLE for name in changes[section]}
    for name, text in settings.items():
        if name in sections:
            changes[sections[name]][name] = _value(name, text)
        elif name == "radius":
            changes[name] = _value(name, text)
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


def _value(name: str, text: str) -> object:
    """The value as it would be read in a model file."""
    try:
        data = toml_data(_KEY + text)
    except EntryError as error:
        raise EntryError(error.cause, (f"--set {name}",), text, max(0, error.offset - len(_KEY))) from None
    value, *others = data.values()
    if others:
        raise EntryError("give one number, or [low, high].", (f"--set {name}",))
    return value
