"""Lists the bundled models. `rigorous convert NAME mine.toml` copies one."""

from argparse import ArgumentParser, Namespace

from rigorous.cli.console import Answer


def add_arguments(parser: ArgumentParser) -> None:
    """It has none of its own."""


def run(arguments: Namespace) -> Answer:
    from rigorous.formats.loading import load
    from rigorous.model.bundled import bundled_models

    problems = {name: load(path) for name, path in bundled_models().items()}
    width = max(map(len, problems))
    lines = [f"{'name':{width}}  states  description"]
    lines += [f"{name:{width}}  {len(model.states):6}  {model.description}" for name, model in problems.items()]
    listed = [
        {"name": name, "states": list(model.states), "description": model.description}
        for name, model in problems.items()
    ]
    return Answer(0, "\n".join(lines), {"models": listed})
