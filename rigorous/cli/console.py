"""A command's answer, and how it reaches standard output and error."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TextIO

PROVED, REFUTED, UNDECIDED, BAD_INPUT = 0, 10, 20, 2


class Answer(NamedTuple):
    status: int
    text: str
    fields: Mapping[str, object]  # for --json
    notes: Sequence[str] = ()  # for standard error
    error: str | None = None


def show(answer: Answer, as_json: bool) -> int:
    """Prints the answer and returns the exit status."""
    text, notes, status = answer.text, list(answer.notes), answer.status
    if as_json:
        import json

        text = json.dumps({**answer.fields, **({"error": answer.error} if answer.error else {})})
    if answer.error:
        notes.append(f"error: {answer.error}")
    failure = _print(text, sys.stdout) if text else None
    if failure is not None and not isinstance(failure, BrokenPipeError):  # a reader may leave early, as `head` does
        notes.append(f"error: standard output cannot be written ({failure.strerror}).")
        status = BAD_INPUT
    for note in notes:
        _print(note, sys.stderr)
    return status


def _print(text: str, stream: TextIO | None) -> OSError | None:
    """Escapes the letters that the stream's encoding lacks."""
    if stream is None:  # it was closed before we started
        return None
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or the flush at exit fails too
        return error
    return None
