"""Encloses every solution; needs no unsafe set. Exit status: 0 ENCLOSED, 20 UNKNOWN, 2 bad input."""

from argparse import ArgumentParser, Namespace

from rigorous.cli.arguments import add_model, add_search, load_model
from rigorous.cli.console import Answer
from rigorous.cli.outputs import add_outputs, answer_with_files, checked_outputs
from rigorous.cli.progress import progress_bar


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--tolerance", metavar="EPS", help="how far the tube may reach past the solutions, in any state"
    )
    add_search(parser)
    add_outputs(parser, "tube", "plot")


def run(arguments: Namespace) -> Answer:
    from rigorous.api import checked_settings, run_reach

    settings = checked_settings(
        arguments.method,
        arguments.time_limit,
        arguments.precision,
        arguments.workers,
        arguments.scheduler,
        arguments.tolerance,
    )
    problem = load_model(arguments)
    paths = checked_outputs(arguments, problem)
    with progress_bar() as on_progress:
        enclosure = run_reach(problem, settings._replace(keep_tube=bool(paths)), on_progress)
    return answer_with_files(enclosure, paths, arguments.axes)
