"""Which states a picture shows, and in which format. Both are checked before the work starts."""

from __future__ import annotations

import os
from collections.abc import Sequence

from rigorous.files import FilePath
from rigorous.model.condition import inequalities
from rigorous.model.errors import InputError, brief
from rigorous.model.printer import variable_names
from rigorous.model.problem import Problem
from rigorous.model.values import listed, to_name
from rigorous.options import checked_choice

Axes = Sequence[str] | str | None

_FORMATS = ("png", "svg", "pdf")
_DEFAULT_STATES = 4


def image_format(path: FilePath) -> str:
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in _FORMATS:
        raise InputError(f"{brief(os.fspath(path), 200)}: end a plot's name in .png, .svg or .pdf.")
    return extension


def chosen_axes(problem: Problem, axes: Axes) -> list[str]:
    """The states to draw against time. The first two span the phase plane."""
    if axes is None:
        return _default_axes(problem)
    given = axes.split(",") if isinstance(axes, str) else listed(axes) or [axes]
    names = [to_name(name, ("axes",)).strip() for name in given]
    if len(names) == 2 and "t" not in problem.states:
        names = [name for name in names if name != "t"]
    if not 1 <= len(set(names)) == len(names) <= 2:
        raise InputError("the axes must be one state, or two different ones, as in x,y.")
    return [checked_choice(name, problem.states, "an axis") for name in names]


def _default_axes(problem: Problem) -> list[str]:
    """The states that the unsafe set is about come first."""
    depths = [] if problem.unsafe is None else [inequality.depth for inequality in inequalities(problem.unsafe)]
    watched = set(variable_names(depths))
    ranked = sorted(problem.states, key=lambda state: state not in watched)[:_DEFAULT_STATES]
    return [*sorted(ranked[:2], key=problem.states.index), *ranked[2:]]
