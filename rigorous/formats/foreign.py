"""What the readers of other tools' models share: the user's overrides, and text that knows its place in a file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from rigorous.model.errors import EntryError, InputError, excerpt
from rigorous.model.expression import Expr

HYBRID = "Rigorous verifies continuous systems only: give one mode at a time, as a continuous model."

Names = Mapping[str, Expr]
_Parsed = TypeVar("_Parsed")
_NAME_DOT = re.compile(r"(?<![\w.])[^\W\d]\w*+(?:\.\w*+)++")


class Overrides(NamedTuple):
    unsafe: str | None
    horizon: str | None
    settings: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Snippet:
    """`whole[start:end]`, where `whole` begins on `first_line` of the file `source`."""

    source: str
    first_line: int
    whole: str
    start: int
    end: int

    @staticmethod
    def of(source: str, first_line: int, text: str) -> Snippet:
        return Snippet(source, first_line, text, 0, len(text))

    @property
    def text(self) -> str:
        return self.whole[self.start : self.end]

    def part(self, start: int, end: int | None = None) -> Snippet:
        """`text[start:end]`, without the space around it."""
        start, end = self.start + start, self.end if end is None else self.start + end
        while start < end and self.whole[start].isspace():
            start += 1
        while start < end and self.whole[end - 1].isspace():
            end -= 1
        return Snippet(self.source, self.first_line, self.whole, start, end)

    def error(self, cause: str, offset: int = 0) -> InputError:
        position = self.start + offset
        line = self.first_line + self.whole.count("\n", 0, position)
        return InputError(f"{self.source}, line {line}: {cause}\n{excerpt(self.whole, position)}")

    def parse(self, parser: Callable[[str, Names], _Parsed], names: Names, text: str | None = None) -> _Parsed:
        """The result of one of our parsers. `text` stands in for the snippet's own, and has the same length."""
        try:
            return parser(undotted(self.text if text is None else text), names)
        except EntryError as error:
            raise self.error(error.cause, error.offset) from None


def without_comments(text: str) -> str:
    """`text` without what follows a # on each line."""
    return re.sub(r"#.*", "", text)


def undotted(text: str) -> str:
    """`plant.x` as `plant_x`, since our names have no dots."""
    return _NAME_DOT.sub(lambda name: name[0].replace(".", "_"), text)


@contextmanager
def in_file(source: str) -> Iterator[None]:
    """Adds the file's name to a fault that has no line, such as one found when the problem is put together."""
    try:
        yield
    except EntryError as error:
        raise InputError(f"{source}: {error}") from None
