"""Messages about a model file, with the line and a caret. Nothing here affects what is accepted."""

from __future__ import annotations

import re

from rigorous.model.errors import EntryError, InputError, Key, brief, error_at
from rigorous.model.problem import SETTINGS
from rigorous.model.toml_scan import QUOTES, Piece, scan

_ONE_A_LINE = "Write each entry as name = value, on a line of its own."


def placed(error: EntryError, text: str, source: str) -> InputError:
    """`error` at the place in the file of the entry that it is about."""
    try:
        pieces = scan(text)
    except EntryError as too_deep:
        return error_at(source, text, too_deep.offset, too_deep.cause)
    keys = {piece.path: piece for piece in reversed(pieces) if piece.role == "key"}
    values = {piece.path: piece for piece in pieces if piece.role in ("value", "list")}
    if stray := _stray_setting(error.key, keys):
        table, setting = stray.path
        cause = f"'{setting}' stands below [{table}], so it is part of that table. Move it above the first table."
        return error_at(source, text, stray.start, cause)
    value = values.get(error.key)
    if value and error.text is not None:
        return error_at(source, text, _offset_in(value, text, error.text, error.offset), error.cause)
    for length in range(len(error.key), 0, -1):
        if piece := keys.get(error.key[:length]) or values.get(error.key[:length]):
            return error_at(source, text, piece.start, error.cause)
    return InputError(f"{source}: {error.cause}")


def _stray_setting(key: Key, keys: dict[Key, Piece]) -> Piece | None:
    """A setting such as `horizon`, typed below a table's heading, that explains a fault at `key`."""
    for path, piece in keys.items():
        if len(path) == 2 and path[1] in SETTINGS and path[1:] not in keys:
            table, setting = path
            lacks_a_half = (("dynamics", setting) in keys) != (("initial", setting) in keys)
            if key == (setting,) or (lacks_a_half and key[:1] in (("initial",), (table,))):
                return piece
            if key[:2] == path and (setting in ("unsafe", "name", "description") or table == "components"):
                return piece
    return None


def _offset_in(value: Piece, text: str, content: str, offset: int) -> int:
    """The place in the file of `offset` in a value's `content`; the value's start if escapes hide it."""
    start = text.find(content, value.start, value.end)
    return start + offset if content and start >= 0 else value.start


def syntax_fault(complaint: str, text: str, pieces: list[Piece]) -> tuple[int, str]:
    """The offset and cause for a file that `tomllib` refuses with `complaint` even after mending."""
    if repeat := _first_repeat(pieces, text):
        return repeat.start, f"'{brief(str(repeat.path[-1]))}' is declared twice. Remove one."
    stop = pieces[-1].end if pieces else 0
    if found := re.search(r" \(at line (\d+), column (\d+)\)$", complaint):
        line_start = sum(len(line) + 1 for line in text.split("\n")[: int(found[1]) - 1])
        line = text[line_start:].partition("\n")[0]
        if line_start + len(line) < stop:
            cause = f"this is not valid TOML ({brief(complaint[: found.start()], 80)}). {_ONE_A_LINE}"
            return line_start + min(int(found[2]) - 1, len(line)), cause
    last = next((piece for piece in reversed(pieces) if piece.path), Piece("gap", (), 0, 0))
    return _why_stopped(last, text, stop)


def _first_repeat(pieces: list[Piece], text: str) -> Piece | None:
    seen: set[Key] = set()
    for piece in pieces:
        if piece.role == "key" and not text.startswith(".", piece.end):
            if piece.path in seen:
                return piece
            seen.add(piece.path)
    return None


def _why_stopped(last: Piece, text: str, stop: int) -> tuple[int, str]:
    following = text[stop : stop + 1]
    if text.startswith("```", last.start):
        return last.start, "this is a Markdown fence, not part of a model. Remove the lines that start with ```."
    if last.role == "value" and last.start == last.end:
        if following and following in QUOTES:
            return stop, "this quote is never closed. Close it on the same line."
        return stop, "a value is missing here. Write a number, [low, high] or an expression in quotes."
    if last.path and isinstance(last.path[-1], int) and "]" not in text[last.end : stop]:
        return last.end, "a comma or the closing ] is missing here."
    if last.role == "key" and "]" in text[last.end : stop]:
        return stop, f"a table's heading stands alone on its line. {_ONE_A_LINE}"
    if last.role == "key" and text[: last.start].rstrip(" \t").endswith("["):
        return last.end, "a table's heading is one name in square brackets, as in [dynamics]."
    if last.role == "key":
        return last.end, "= is missing here. Write each entry as name = value, and start a comment with #."
    return stop, f"this is not valid TOML. {_ONE_A_LINE}"
