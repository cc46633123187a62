"""Encloses one solution. Exit status: 0 ENCLOSED, 20 UNKNOWN, 2 bad input."""

from argparse import ArgumentParser, Namespace

from rigorous.cli.arguments import add_limits, add_model, assignments, load_model
from rigorous.cli.console import Answer
from rigorous.cli.outputs import add_outputs, answer_with_files, checked_outputs


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--from",
        dest="start",
        metavar="X=1,Y=2",
        action="append",
        default=[],
        help="values of states, parameters and inputs (default: the centre of each one's range)",
    )
    parser.add_argument("--tolerance", metavar="EPS", help="the greatest width of a state's bounds at the horizon")
    add_limits(parser)
    add_outputs(parser, "tube", "plot")


def run(arguments: Namespace) -> Answer:
    from rigorous.api import simulate

    problem = load_model(arguments)
    paths = checked_outputs(arguments, problem)
    enclosure = simulate(
        problem,
        assignments(arguments.start, "--from"),
        precision=arguments.precision,
        tolerance=arguments.tolerance,
        time_limit=arguments.time_limit,
    )
    return answer_with_files(enclosure, paths, arguments.axes)
