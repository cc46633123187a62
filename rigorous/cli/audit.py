"""Judges another tool's tube. Exit status: 0 CONFIRMED, 10 REFUTED, 20 UNKNOWN, 2 bad input."""

from argparse import ArgumentParser, Namespace

from rigorous.cli.arguments import add_model, load_model
from rigorous.cli.console import PROVED, REFUTED, UNDECIDED, Answer
from rigorous.cli.progress import progress_bar

_STATUS = {"CONFIRMED": PROVED, "REFUTED": REFUTED, "UNKNOWN": UNDECIDED}


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("tube", metavar="TUBE", help="our CSV, a Flow* .plt, or a C2E2, DryVR or Verse tube")
    parser.add_argument(
        "--slack", metavar="EPS", help="widen every number by this (default: half a unit of its last printed digit)"
    )
    parser.add_argument("--time-limit", metavar="SECONDS", help="answer UNKNOWN after this long (default: no limit)")


def run(arguments: Namespace) -> Answer:
    from rigorous.auditing.judging import run_audit

    problem = load_model(arguments)
    with progress_bar() as on_progress:
        found = run_audit(problem, arguments.tube, None, arguments.slack, arguments.time_limit, on_progress)
        return Answer(_STATUS[found.verdict], str(found), found.to_dict())
