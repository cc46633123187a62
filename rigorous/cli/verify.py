"""Decides whether a solution meets the unsafe set. Exit status: 0 SAFE, 10 UNSAFE, 20 UNKNOWN, 2 bad input."""

from argparse import ArgumentParser, Namespace

from rigorous.cli.arguments import add_model, add_search, load_model
from rigorous.cli.console import Answer
from rigorous.cli.outputs import add_outputs, answer_with_files, checked_outputs
from rigorous.cli.progress import progress_bar


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_search(parser)
    add_outputs(parser, "certificate", "tube", "plot", "report")


def run(arguments: Namespace) -> Answer:
    from rigorous.api import checked_settings, run_verify

    settings = checked_settings(
        arguments.method, arguments.time_limit, arguments.precision, arguments.workers, arguments.scheduler
    )
    problem = load_model(arguments)
    paths = checked_outputs(arguments, problem)
    settings = settings._replace(
        keep_tube=bool(paths.keys() - {"certificate"}),
        keep_certificate="certificate" in paths or "report" in paths,
        keep_cover="report" in paths,
    )
    with progress_bar() as on_progress:
        result = run_verify(problem, settings, on_progress)
    return answer_with_files(result, paths, arguments.axes)
