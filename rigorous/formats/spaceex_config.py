"""SpaceEx's .cfg files: lines `key = value`, where a quoted value may run over several lines."""

from __future__ import annotations

import os
import re

from rigorous.formats.foreign import Snippet, without_comments
from rigorous.model.limits import MAX_MODEL_SIZE
from rigorous.model.text import read_text

_USED = ("system", "initially", "forbidden", "time-horizon")
_ENTRY = re.compile(r'\s*+([\w.-]++)[ \t]*+=[ \t]*+(?:["“]([^"“”]*+)["”][ \t]*+|([^"“”\n]*+))(?:\n|\Z)')


def config_beside(model: str) -> str | None:
    stem = os.path.splitext(model)[0]
    return next(filter(os.path.exists, (stem + suffix for suffix in (".cfg", ".CFG", ".Cfg"))), None)


def read_config(path: str) -> dict[str, Snippet]:
    """The entries that describe the problem, where they are not empty. The others tune SpaceEx's algorithms."""
    text = without_comments(read_text(path, MAX_MODEL_SIZE)).rstrip()
    file = Snippet.of(path, 1, text)
    entries: dict[str, Snippet] = {}
    position = 0
    while position < len(text):
        entry = _ENTRY.match(text, position)
        if entry is None:
            raise file.part(position).error(
                'this is not a line key = value. Close each "quote", and put it around the whole value.'
            )
        key, value = entry[1].lower(), file.part(*entry.span(2 if entry[3] is None else 3))
        if key in entries:
            raise file.error(f"'{key}' is given twice. Remove one.", entry.start(1))
        if key in _USED and value.text:
            entries[key] = value
        position = entry.end()
    return entries
