"""The words of Flow*'s language, and a cursor that reads them. Line breaks are only space."""

from __future__ import annotations

import re
from collections.abc import Callable

from rigorous.formats.foreign import Snippet
from rigorous.model.expression import Expr
from rigorous.model.parser import parse_number
from rigorous.model.problem import Range

NAME = r"[^\W\d][\w.]*+"
NUMBER = r"[-+−]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
KEYWORDS = frozenset(
    """cos cutoff end exp false gnuplot grid guard in init interval inv jumps log matlab max min mode modes octagon
    order output par plot precision reset setting sin sqrt start step time tm true uncertain unsafe visualize""".split()  # noqa: SIM905
)

_SPACE = re.compile(r"\s*")
_BRACE = re.compile(r"[{}]")


class Cursor:
    """Reads through a snippet. Each method first passes over space; a fault raises InputError at its place."""

    def __init__(self, snippet: Snippet):
        self.snippet, self.text, self.position = snippet, snippet.text, 0

    def sees(self, pattern: str) -> re.Match[str] | None:
        if space := _SPACE.match(self.text, self.position):
            self.position = space.end()
        return re.compile(pattern).match(self.text, self.position)

    def at_end(self) -> bool:
        return self.sees(r"\Z") is not None

    def take(self, pattern: str) -> Snippet | None:
        match = self.sees(pattern)
        if match is None:
            return None
        self.position = match.end()
        return self.snippet.part(*match.span())

    def expect(self, pattern: str, wanted: str) -> Snippet:
        taken = self.take(pattern)
        if taken is None:
            raise self.snippet.error(f"{wanted} is needed here.", self.position)
        return taken

    def finish(self, wanted: str) -> None:
        self.expect(r"\Z", wanted)

    def skip_past(self, pattern: str) -> re.Match[str] | None:
        match = re.compile(pattern).search(self.text, self.position)
        self.position = match.end() if match else self.position
        return match

    def up_to(self, pattern: str, wanted: str) -> tuple[Snippet, str]:
        """What comes before the next match, and the match."""
        start = self.position
        match = self.skip_past(pattern)
        if match is None:
            raise self.snippet.error(f"{wanted} must follow this.", start)
        return self.snippet.part(start, match.start()), match[0]

    def rest(self) -> Snippet:
        start, self.position = self.position, len(self.text)
        return self.snippet.part(start)

    def block(self) -> Cursor:
        """A cursor for what is between the next pair of braces."""
        opening = self.expect(r"\{", "{")
        start, depth = self.position, 1
        for brace in _BRACE.finditer(self.text, start):
            depth += 1 if brace[0] == "{" else -1
            if not depth:
                self.position = brace.end()
                return Cursor(self.snippet.part(start, brace.start()))
        raise opening.error("this { is never closed. Add the missing }, or check that the file is whole.")

    def names(self) -> list[Snippet]:
        names = [self.expect(NAME, "a name")]
        while self.take(","):
            names.append(self.expect(NAME, "a name"))
        return names

    def number(self) -> Expr:
        return self.expect(NUMBER, "a decimal number").parse(parse_number, {})

    def pair(self, item: Callable[[], Expr]) -> Range:
        opening = self.expect(r"\[", "[low, high]")
        low = item()
        self.expect(",", "a comma between two plain numbers, as in [0.5, 1.25],")
        high = item()
        self.expect(r"\]", "], after two plain numbers as in [0.5, 1.25],")
        if low.op == high.op == "const" and low.value > high.value:
            raise opening.error("this interval is empty: its low end is above its high end. Swap the two.")
        return Range(low, high)

    def interval(self) -> Range:
        return self.pair(self.number)

    def refuse_more_arithmetic(self) -> None:
        """In `x >= 1 - y` the `- y` would begin the next constraint, which is never what its line means."""
        if more := re.compile(r"[ \t]*+(?:[-+−]|\s*[*/^,<>])").match(self.text, self.position):
            cause = "in Flow* only one number or constant follows the comparison. Move the rest to the left."
            raise self.snippet.error(f"{cause} Start each constraint on its own line.", more.end() - 1)
