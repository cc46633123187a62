"""The options that several commands share."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rigorous.model.errors import InputError, brief

if TYPE_CHECKING:
    from rigorous.model.problem import Problem


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="a .toml, .model, .xml or .hyxml file, or a bundled model's name"
    )
    add_overrides(parser)


def add_overrides(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("changes to the model")
    group.add_argument(
        "--unsafe", metavar="CONDITION", action="append", help='the unsafe set, such as "y > 2.75"; repeat for a union'
    )
    group.add_argument("--horizon", metavar="T", help="time runs from 0 to T")
    group.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a number or [low,high] for a parameter, an input, a state's initial value or radius; may be repeated",
    )
    group.add_argument("--config", metavar="FILE", help="a SpaceEx model's .cfg file, or the name of a C2E2 property")


def add_limits(parser: ArgumentParser) -> None:
    parser.add_argument("--time-limit", metavar="SECONDS", help="answer UNKNOWN after this long (default: no limit)")
    parser.add_argument("--precision", metavar="BITS", help="working precision (default: 53, raised where that helps)")


def add_search(parser: ArgumentParser) -> None:
    parser.add_argument("--method", default="auto", help="auto (default), ldf, ldf-ct or compositional")
    add_limits(parser)
    parser.add_argument("--workers", metavar="N", help="processes (default: one, then all cores if the job is long)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def load_model(arguments: Namespace) -> Problem:
    from rigorous.formats.loading import load

    return load(
        arguments.model,
        config=arguments.config,
        unsafe=" or ".join(arguments.unsafe) if arguments.unsafe else None,
        horizon=arguments.horizon,
        settings=assignments(arguments.set, "--set"),
    )


def model_files(arguments: Namespace) -> list[str]:
    """The files that loading the model may read."""
    beside = os.path.splitext(arguments.model)[0] + ".cfg"
    return [path for path in (arguments.model, arguments.config, beside) if path and os.path.isfile(path)]


def assignments(texts: Iterable[str], option: str) -> dict[str, str]:
    """The values in texts such as `x=1,y=[2,3]`, by name."""
    values: dict[str, str] = {}
    for item in (item for text in texts for item in _items(text)):
        name, _, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise InputError(f"{option} takes name=value, as in {option} x=1.5, not '{brief(item)}'.")
        if name in values:
            raise InputError(f"{option} gives '{brief(name)}' twice. Keep one.")
        values[name] = value
    return values


def _items(text: str) -> list[str]:
    """Splits at each comma that comes before another `name=`."""
    items: list[list[str]] = []
    for part in text.split(","):
        if "=" in part or not items:
            items.append([])
        items[-1].append(part)
    return [",".join(parts) for parts in items]
