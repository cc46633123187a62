"""A problem written out, as plain data and as a model file."""

from __future__ import annotations

import re
from typing import Any

from rigorous.model.entries import Range
from rigorous.model.expression import ZERO
from rigorous.model.printer import condition_text, expression_text
from rigorous.model.problem import SETTINGS, TABLES, Problem

_NUMERIC = ("horizon", "radius", "parameters", "inputs", "initial")
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(32), 127)} | {ord('"'): '\\"', ord("\\"): "\\\\", 10: "\\n"}


def plain_data(problem: Problem) -> dict[str, Any]:
    """The constructor's arguments as strings, lists and dicts, without those that are at their defaults."""
    declared = {*problem.states, *problem.parameters, *problem.inputs}

    def range_text(ends: Range) -> str | list[str]:
        low, high = (expression_text(end, declared) for end in ends)
        return low if ends.low is ends.high else [low, high]

    data = {
        "name": problem.name,
        "description": problem.description,
        "horizon": expression_text(problem.horizon, declared),
        "unsafe": problem.unsafe and condition_text(problem.unsafe, declared),
        "radius": expression_text(problem.radius, declared)
        if problem.radius is not ZERO or "radius" in declared
        else None,
        "parameters": {name: range_text(ends) for name, ends in problem.parameters.items()},
        "inputs": {name: range_text(ends) for name, ends in problem.inputs.items()},
        "dynamics": {state: expression_text(rate, declared) for state, rate in problem.dynamics.items()},
        "initial": {state: range_text(ends) for state, ends in problem.initial.items()},
        "components": {name: list(states) for name, states in problem.components.items()},
    }
    return {key: value for key, value in data.items() if value not in (None, {})}


def toml_text(problem: Problem) -> str:
    data = plain_data(problem)
    lines = [f"{key} = {_value(data[key], key)}" for key in SETTINGS if key in data]
    for table in TABLES:
        if table in data:
            lines += ["", f"[{table}]", *(f"{_key(key)} = {_value(item, table)}" for key, item in data[table].items())]
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _value(value: str | list[str], section: str) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_value(item, section) for item in value)}]"
    # TOML promises integers only up to 64 bits.
    return value if section in _NUMERIC and re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]+)?", value) else _quoted(value)


def _quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'
