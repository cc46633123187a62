"""argparse, with mistakes raised as InputError."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from typing import NoReturn

from rigorous.model.errors import InputError, brief, suggestion


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str | None):
        super().__init__(prog, description=description, formatter_class=_formatter, allow_abbrev=False)

    def parse(self, words: Sequence[str]) -> argparse.Namespace:
        arguments, extra = self.parse_known_args(words)
        flag = next((word.partition("=")[0] for word in extra if word.startswith("-")), None)
        if flag is not None:
            mend = suggestion(flag, self._option_string_actions) or f" See `{self.prog} --help`."
            raise InputError(f"`{self.prog}` has no option {brief(flag)}.{mend}")
        if extra:
            self.error(f"'{brief(extra[0])}' is one argument too many. Put quotes around a value that has spaces")
        return arguments

    def error(self, message: str) -> NoReturn:
        if message.endswith("expected one argument"):
            message += ". Join a value that starts with '-' to its option by '='"
        raise InputError(f"{brief(message, 300)}. See `{self.prog} --help`.")


def _formatter(prog: str) -> argparse.HelpFormatter:
    """Given a width, argparse does not import `shutil` and its compression libraries."""
    columns = os.get_terminal_size().columns if os.isatty(1) else 0
    return argparse.HelpFormatter(prog, max_help_position=28, width=min(columns or 100, 120) - 2)
