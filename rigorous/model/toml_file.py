"""Model files. `tomllib` reads them; what TOML forbids but can mean only one thing is put in quotes first."""

from __future__ import annotations

import os
import re
import tomllib
from typing import Any

from rigorous.model.condition import inequalities
from rigorous.model.errors import EntryError, InputError, brief, error_at, suggestion
from rigorous.model.guards import TEXT_TOO_LONG
from rigorous.model.limits import MAX_MODEL_SIZE
from rigorous.model.printer import variable_names
from rigorous.model.problem import SETTINGS, TABLES, Problem
from rigorous.model.text import read_text

_REQUIRED = {
    "dynamics": 'Add a table [dynamics] with each state and its derivative, as in x = "-x".',
    "initial": "Add a table [initial] with a number or [low, high] for each state.",
    "horizon": "Add a line such as horizon = 10 above the first table.",
}
# tomllib's cost is quadratic in the parts of a dotted key.
_LONG_DOTTED_KEY = r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){64}"""


def read_toml(path: str | os.PathLike[str]) -> Problem:
    """The problem in a model file. Raises InputError."""
    return parse_toml(read_text(path, MAX_MODEL_SIZE), str(path))


def parse_toml(text: str, source: str) -> Problem:
    """The problem in the text of a model file; messages call it `source`. Raises InputError."""
    if len(text) > MAX_MODEL_SIZE:
        raise InputError(f"{source}: {TEXT_TOO_LONG}")
    try:
        data = toml_data(text)
    except EntryError as error:
        raise error_at(source, text, error.offset, error.cause) from None
    try:
        return _problem(data)
    except EntryError as error:
        from rigorous.model.toml_places import placed

        raise placed(error, text, source) from None


def toml_data(text: str) -> dict[str, Any]:
    """The keys and values in `text`. Raises EntryError with an offset in it."""
    if dotted := re.search(_LONG_DOTTED_KEY, text):
        raise EntryError("this key is nested too deeply. A model's tables hold only names.", (), text, dotted.start())
    try:
        return _loads(text)
    except (ValueError, RecursionError):
        from rigorous.model.toml_mend import loads_mended

        return loads_mended(text, _loads)


def _loads(text: str) -> dict[str, Any]:
    """Floats stay text, for our parser to read exactly."""
    return tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))


def _problem(data: dict[str, Any]) -> Problem:
    if not data:
        raise EntryError("the file is empty. A model needs a horizon, [dynamics] and [initial].")
    for key, value in data.items():
        if key not in SETTINGS + TABLES:
            mend = suggestion(key, SETTINGS + TABLES) or f" The keys are {', '.join(SETTINGS + TABLES)}."
            raise EntryError(f"unknown key '{brief(key)}'.{mend}", (key,))
        if key in TABLES and not isinstance(value, dict):
            raise EntryError(f"this must be a table: a line [{key}], then one line for each name.", (key,))
    for key, mend in _REQUIRED.items():
        if key not in data:
            raise EntryError(f"'{key}' is missing. {mend}", (key,))
    problem = Problem(**data)
    for table in ("parameters", "inputs"):
        # Typed below a heading, the radius would otherwise be lost in silence, and with it part of the initial set.
        if "radius" not in data and "radius" in data.get(table, ()) and not _is_used("radius", problem):
            raise EntryError(
                f"'radius' stands below [{table}], where nothing uses it. Move it above the first table, or remove it.",
                (table, "radius"),
            )
    return problem


def _is_used(name: str, problem: Problem) -> bool:
    depths = [inequality.depth for inequality in inequalities(problem.unsafe)] if problem.unsafe else []
    return name in variable_names([*problem.dynamics.values(), *depths])
