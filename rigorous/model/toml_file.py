"""Model files. `tomllib` reads them; what TOML forbids but can mean only one thing is put in quotes first."""

from __future__ import annotations

import os
import re
import tomllib
from typing import Any

from rigorous.model.errors import EntryError, InputError, brief, error_at, suggestion
from rigorous.model.limits import MAX_MODEL_SIZE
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
        raise InputError(f"{source}: the model is longer than the limit of {MAX_MODEL_SIZE:,} characters.")
    if dotted := re.search(_LONG_DOTTED_KEY, text):
        raise error_at(source, text, dotted.start(), "this key is nested too deeply. A model's tables hold only names.")
    try:
        data = _loads(text)
    except (ValueError, RecursionError):
        from rigorous.model.toml_mend import loads_mended

        data = loads_mended(text, source, _loads)
    try:
        return _problem(data)
    except EntryError as error:
        from rigorous.model.toml_places import placed

        raise placed(error, text, source) from None


def _loads(text: str) -> dict[str, Any]:
    """Floats stay text, for our parser to read exactly."""
    return tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))


def _problem(data: dict[str, Any]) -> Problem:
    for key, value in data.items():
        if key not in SETTINGS + TABLES:
            mend = suggestion(key, SETTINGS + TABLES) or f" The keys are {', '.join(SETTINGS + TABLES)}."
            raise EntryError(f"unknown key '{brief(key)}'.{mend}", (key,))
        if key in TABLES and not isinstance(value, dict):
            raise EntryError(f"this must be a table: a line [{key}], then one line for each name.", (key,))
    for key, mend in _REQUIRED.items():
        if key not in data:
            raise EntryError(f"'{key}' is missing. {mend}", (key,))
    return Problem(**data)
