"""The files that a command was asked to write: checked before the work, and written after it."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from rigorous.cli.arguments import model_files
from rigorous.cli.console import BAD_INPUT, PROVED, REFUTED, UNDECIDED, Answer
from rigorous.files import is_standard_output, require_writable
from rigorous.model.errors import InputError, brief

if TYPE_CHECKING:
    from rigorous.model.problem import Problem
    from rigorous.results import Enclosure, Result

_HELP = {
    "certificate": "write the proof, for `rigorous check`; gzipped if FILE ends in .gz",
    "tube": "write the tube as CSV",
    "plot": "draw the tube, as .png, .svg or .pdf",
    "report": "write one self-contained HTML page",
}
_WITHHELD = {"certificate": "there is no proof", "tube": "no tube was proved to hold every solution"}
_STATUS = {"SAFE": PROVED, "ENCLOSED": PROVED, "UNSAFE": REFUTED, "UNKNOWN": UNDECIDED}


def add_outputs(parser: ArgumentParser, *kinds: str) -> None:
    group = parser.add_argument_group("output files")
    for kind in kinds:
        group.add_argument(f"--{kind}", metavar="FILE", help=_HELP[kind])
    group.add_argument("--axes", metavar="X,Y", help="the states to draw: two for a phase plane, or one against time")


def checked_outputs(arguments: Namespace, problem: Problem) -> dict[str, str]:
    """The path for each kind of file that was asked for. Raises InputError if one could not be written."""
    paths = {kind: path for kind in _HELP if (path := getattr(arguments, kind, None)) is not None}
    taken = model_files(arguments)
    for kind, path in paths.items():
        require_writable(path, apart_from=taken)
        taken.append(path)
        if arguments.json and is_standard_output(path):
            raise InputError(f"--{kind} and --json cannot both write to standard output. Give --{kind} a file.")
    if "plot" in paths or "report" in paths:
        from rigorous.pictures.choices import chosen_axes, image_format

        chosen_axes(problem, arguments.axes)
        if "plot" in paths:
            image_format(paths["plot"])
    elif arguments.axes is not None:
        raise InputError("--axes chooses what a picture shows. Add --plot FILE, or leave it out.")
    return paths


def answer_with_files(result: Result | Enclosure, paths: dict[str, str], axes: str | None) -> Answer:
    """A file that cannot be written costs neither the verdict nor the other files."""
    notes, errors = [], []
    for kind, path in paths.items():
        try:
            written = _write(result, kind, path, axes)
        except InputError as error:
            errors.append(str(error))
        else:
            shown = brief(path, 200)
            notes.append(f"Wrote the {kind} to {shown}" if written else f"{shown} was not written: {_WITHHELD[kind]}.")
    text = str(result)
    if any(map(is_standard_output, paths.values())):
        text, notes = "", [text, *notes]
    status = BAD_INPUT if errors else _STATUS[result.verdict]
    return Answer(status, text, result.to_dict(), notes, "\n".join(errors) or None)


def _write(result: Any, kind: str, path: str, axes: str | None) -> bool:
    """Each kind is the name of a result's method, or of its attribute that can be saved."""
    member = getattr(result, kind)
    if callable(member):
        member(path, axes=axes)
    elif member is not None:
        member.save(path)
    return member is not None
