"""Replays the proof in a certificate. Exit status: 0 valid, 10 invalid, 2 unreadable."""

from argparse import ArgumentParser, Namespace

from rigorous.cli.arguments import add_overrides, load_model
from rigorous.cli.console import BAD_INPUT, PROVED, REFUTED, Answer
from rigorous.model.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a file from `rigorous verify --certificate`")
    parser.add_argument("--model", help="also require the proof to be about this model")
    add_overrides(parser)


def run(arguments: Namespace) -> Answer:
    from rigorous.certificate.checking import check

    if arguments.model is None and any((arguments.unsafe, arguments.horizon, arguments.set, arguments.config)):
        raise InputError("--unsafe, --horizon, --set and --config change the model that --model names. Add --model.")
    result = check(arguments.certificate, None if arguments.model is None else load_model(arguments))
    fields = {
        "status": result.status,
        "verdict": result.verdict,
        "problem": None if result.problem is None else result.problem.to_toml(),
        "message": result.message,
    }
    if result.status == "unreadable":
        return Answer(BAD_INPUT, "", fields, error=result.message)
    return Answer(PROVED if result.status == "valid" else REFUTED, result.message, fields)
