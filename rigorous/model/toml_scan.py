"""Where the keys and values of a model file stand, also when it is not quite TOML."""

from __future__ import annotations

import re
from typing import NamedTuple

from rigorous.model.errors import EntryError, Key
from rigorous.model.guards import NESTED_TOO_DEEP
from rigorous.model.limits import MAX_NESTING

_BLANK = r"(?:[^\S\n]|[\u200b\u2060\ufeff])"
_SPACE = re.compile(rf"{_BLANK}*+")
_GAP = re.compile(rf"(?:{_BLANK}|\n|#[^\r\n]*+)*+")
_LINE_STRING = r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|[“„”][^“”"\n]*+[“”]|[‘’][^‘’'\n]*+[‘’]"""
_STRING = re.compile(r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{3,5}|' + r"'''(?:[^']|'(?!''))*+'{3,5}|" + _LINE_STRING)
_KEY_PART = re.compile(_LINE_STRING + r"""|[^\s.=:#\[\]{},"'][^\s.=:#\[\]{},"]*+""")
_REST_OF_LINE = re.compile(r"[^#\n]*+")
_IN_A_LIST = re.compile(r"(?:[^#\n,\]}(]|\((?:[^#\n\]}()]|\([^#\n\]}()]*+\))*+\)|\()*+")
QUOTES = "\"'“„”‘’"


class Piece(NamedTuple):
    role: str  # "key", "value", "list" (where a list or an inline table opens), "mark" (punctuation) or "gap"
    path: Key
    start: int
    end: int


def scan(text: str) -> list[Piece]:
    """The pieces, end to end, up to the first thing that has no reading. Raises EntryError for too deep a nest."""
    scanner = _Scanner(text)
    table: Key = ()
    while scanner.skip(_GAP) < len(text):
        if scanner.accept("["):
            scanner.accept("[")  # a list of tables, which no model has: it is scanned only to be pointed at
            table = scanner.key(())
            if not (table and scanner.accept("]")):
                break
        elif not scanner.entry(table, _REST_OF_LINE):
            break
        if text[scanner.skip(_SPACE) : scanner.position + 1] not in "#\n":
            break
    return scanner.pieces


class _Scanner:
    def __init__(self, text: str):
        self.text, self.position = text, 0
        self.pieces: list[Piece] = []

    def entry(self, table: Key, bare: re.Pattern[str]) -> bool:
        path = self.key(table)
        return path != table and self.accept("=") and self.value(path, bare)

    def key(self, path: Key) -> Key:
        while part := _KEY_PART.match(self.text, self.skip(_SPACE)):
            path = (*path, part[0][1:-1] if part[0][0] in QUOTES else part[0])
            self.record("key", path, part.end())
            if len(path) > MAX_NESTING or not self.accept("."):
                break
        return path

    def value(self, path: Key, bare: re.Pattern[str]) -> bool:
        opening = self.text[self.skip(_SPACE) : self.position + 1]
        if len(path) > MAX_NESTING:
            raise EntryError(NESTED_TOO_DEEP, (), self.text, self.position)
        if opening not in ("[", "{"):
            found = (_STRING if opening in QUOTES else bare).match(self.text, self.position)
            length = len(found[0].rstrip()) if found else 0
            self.record("value", path, self.position + length)
            return length > 0
        self.record("list", path, self.position + 1)
        index = 0
        while not self.accept("]" if opening == "[" else "}", _GAP):
            if not (self.value((*path, index), _IN_A_LIST) if opening == "[" else self.entry(path, _IN_A_LIST)):
                return False
            if not self.accept(",", _GAP):
                return self.accept("]" if opening == "[" else "}")
            index += 1
        return True

    def accept(self, mark: str, after: re.Pattern[str] = _SPACE) -> bool:
        found = self.text.startswith(mark, self.skip(after))
        if found:
            self.record("mark", (), self.position + 1)
        return found

    def skip(self, blank: re.Pattern[str]) -> int:
        found = blank.match(self.text, self.position)
        if found and found[0]:
            self.record("gap", (), found.end())
        return self.position

    def record(self, role: str, path: Key, end: int) -> None:
        self.pieces.append(Piece(role, path, self.position, end))
        self.position = end
