"""The `rigorous` command. Only the module of the command that was asked for is imported."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rigorous import __version__
from rigorous.cli.console import BAD_INPUT, UNDECIDED, Answer, show
from rigorous.cli.parser import Parser
from rigorous.model.errors import InputError, brief, suggestion
from rigorous.tuning import ONE_BLAS_THREAD, collect_rarely

# Each is a module here, with `add_arguments(parser)` and `run(arguments) -> Answer`.
COMMANDS = {
    "verify": "prove a model safe, or find and prove a counterexample",
    "simulate": "enclose one solution",
    "reach": "enclose every solution",
    "check": "replay the proof in a certificate",
    "audit": "judge another tool's tube",
    "convert": "write a model in another format",
    "models": "list the bundled models",
}

_EPILOG = """\
Start with `rigorous verify van_der_pol`. `rigorous COMMAND --help` lists a command's options.
Exit status: 0 SAFE, 10 UNSAFE, 20 UNKNOWN, 2 bad input."""


def main() -> int:
    """Runs the command line of a process that ends afterwards."""
    for name, count in ONE_BLAS_THREAD.items():
        os.environ.setdefault(name, count)
    collect_rarely()
    status = run(sys.argv[1:])
    gc.freeze()  # spares the collections at exit
    return status


def run(words: Sequence[str]) -> int:
    """Runs a command, prints its answer and returns the exit status."""
    as_json = "--json" in words
    try:
        return show(_answer(words), as_json)
    except InputError as error:
        return show(Answer(BAD_INPUT, "", {}, error=str(error)), as_json)
    except KeyboardInterrupt:
        fields = {"verdict": "UNKNOWN", "reason": "The run was interrupted."}
        return show(Answer(UNDECIDED, "UNKNOWN: the run was interrupted.", fields), as_json)


def _answer(words: Sequence[str]) -> Answer:
    name = next((word for word in words if word != "--json"), "")
    if name not in COMMANDS:
        return _without_command(name)
    command = import_module(f"rigorous.cli.{name}")
    parser = Parser(prog=f"rigorous {name}", description=command.__doc__)
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options = list(words)
    options.remove(name)
    if "-h" in options or "--help" in options:
        return _help(parser.format_help())
    answer: Answer = command.run(parser.parse(options))
    return answer


def _without_command(word: str) -> Answer:
    if word == "--version":
        return Answer(0, f"rigorous {__version__}", {"version": __version__})
    if word in ("-h", "--help", "help"):
        return _help(_overview())
    if not word:
        raise InputError(f"name a command.\n\n{_overview()}")
    mend = suggestion(word, COMMANDS) or f" Start with one of {', '.join(COMMANDS)}."
    raise InputError(f"'{brief(word)}' is not a command.{mend}")


def _overview() -> str:
    commands = "\n".join(f"  {name:10}{purpose}" for name, purpose in COMMANDS.items())
    return (
        "usage: rigorous COMMAND [options] | --help | --version\n\n"
        f"Proves nonlinear ODEs safe or unsafe, and hands over the proof.\n\ncommands:\n{commands}\n\n{_EPILOG}"
    )


def _help(text: str) -> Answer:
    return Answer(0, text.rstrip(), {"help": text})
