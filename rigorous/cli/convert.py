"""Writes a model as .toml, or as .model for Flow*."""

import os
from argparse import ArgumentParser, Namespace

from rigorous.cli.arguments import add_model, load_model, model_files
from rigorous.cli.console import Answer
from rigorous.files import require_writable, write_whole
from rigorous.model.errors import brief


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("output", metavar="OUT", help="the file to write; its extension gives the format")


def run(arguments: Namespace) -> Answer:
    from rigorous.formats.loading import model_text

    path = arguments.output
    require_writable(path, apart_from=model_files(arguments))
    write_whole(path, model_text(load_model(arguments), os.path.splitext(path)[1]).encode())
    return Answer(0, "", {"output": path}, [f"Wrote the model to {brief(path, 200)}"])
