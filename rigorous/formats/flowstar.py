"""Flow* .model files, in and out.

Flow*'s language cannot say that an inequality is strict, that a state is the time or a parameter, or that a number is
exactly 1/3. Where that matters we close the file with the problem in our own format, as a comment. Reading uses it only
while it would be written as the very model above it, so an edit to that model always wins.
"""

from __future__ import annotations

from rigorous.formats.flowstar_reader import parse_flowstar
from rigorous.formats.flowstar_writer import write_flowstar
from rigorous.formats.foreign import Overrides, undotted
from rigorous.model.errors import InputError
from rigorous.model.limits import MAX_MODEL_SIZE
from rigorous.model.problem import Problem
from rigorous.model.text import read_text
from rigorous.model.toml_file import parse_toml

_HEADING = "# The exact problem, which Rigorous reads for as long as the model above is unchanged:\n"
_NO_OVERRIDES = Overrides(None, None, {})


def read_flowstar(path: str, overrides: Overrides) -> Problem:
    text = read_text(path, MAX_MODEL_SIZE)
    problem = _exact_problem(text, path) or parse_flowstar(text, path, overrides)
    settings = {undotted(name): value for name, value in overrides.settings.items()}
    return problem.override(overrides.unsafe and undotted(overrides.unsafe), overrides.horizon, settings)


def flowstar_text(problem: Problem) -> str:
    text = write_flowstar(problem)
    if _as_flowstar_sees(text) == problem:
        return text
    return f"{text}\n{_HEADING}" + "".join(f"# {line}".rstrip() + "\n" for line in problem.to_toml().split("\n")[:-1])


def _as_flowstar_sees(text: str) -> Problem:
    return parse_flowstar(text, "the Flow* model", _NO_OVERRIDES)


def _exact_problem(text: str, source: str) -> Problem | None:
    _, heading, comment = text.partition(_HEADING.strip())
    if not heading:
        return None
    try:
        problem = parse_toml("\n".join(line.strip().removeprefix("#") for line in comment.split("\n")), source)
        return problem if _as_flowstar_sees(write_flowstar(problem)) == _as_flowstar_sees(text) else None
    except InputError:
        return None  # it is only a comment; the model itself is read next, and its faults are reported then
