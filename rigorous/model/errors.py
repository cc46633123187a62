"""Bad input, and how a message shows its place."""

from __future__ import annotations

from collections.abc import Iterable

Key = tuple[str | int, ...]  # the path to an entry of a model, such as ("initial", "x", 0)

_SHOWN_EACH_SIDE = 60


class InputError(ValueError):
    """Input that cannot be used. `str()` is the whole message: the place, the cause and the mend."""


class EntryError(InputError):
    """A fault in the entry `key` of a model, at `offset` in that entry's `text`. A file's reader adds the line."""

    def __init__(self, cause: str, key: Key = (), text: str | None = None, offset: int = 0):
        super().__init__(cause)
        self.cause, self.key, self.text, self.offset = cause, key, text, offset

    def __str__(self) -> str:
        path = ".".join(brief(part) for part in self.key if isinstance(part, str))
        heading = f"{path}: {self.cause}" if path else self.cause
        return f"{heading}\n{excerpt(self.text, self.offset)}" if self.text else heading


def error_at(source: str, text: str, offset: int, cause: str) -> InputError:
    """The error for `cause` at `offset` in `text`, the content of the file `source`."""
    line = text.count("\n", 0, offset) + 1
    return InputError(f"{source}, line {line}: {cause}\n{excerpt(text, offset)}")


def excerpt(text: str, offset: int) -> str:
    """The line of `text` around `offset`, and under it a caret."""
    before, after = text[:offset].rpartition("\n")[2], text[offset:].partition("\n")[0]
    if len(before) > _SHOWN_EACH_SIDE:
        before = "..." + before[-_SHOWN_EACH_SIDE:]
    return f"    {_printable(before)}{brief(after, _SHOWN_EACH_SIDE)}\n    {' ' * len(before)}^"


def brief(text: str, length: int = 40) -> str:
    """A user's text, fit to quote in a message: short, and with nothing that a terminal would obey."""
    return _printable(text[:length]) + ("..." if len(text) > length else "")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "\ufffd" for letter in text)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """` Did you mean 'x'?` for the choice nearest to a misspelt `word`, or nothing when none is near."""
    from difflib import get_close_matches
    from unicodedata import normalize

    def folded(name: str) -> str:
        return normalize("NFKC", name[:100]).casefold()

    spellings = {folded(choice): choice for choice in choices if choice != word}
    nearest = get_close_matches(folded(word), spellings, n=1)
    return f" Did you mean '{brief(spellings[nearest[0]])}'?" if nearest else ""
