"""Invariants on states. We can express those that bound only time, such as `t <= 5` for a clock t."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rigorous.formats.constraints import Constraint, affine_form, affine_range, substituted
from rigorous.model.constants import bounds
from rigorous.model.errors import brief
from rigorous.model.expression import ZERO, Expr, const
from rigorous.model.printer import number_text
from rigorous.model.problem import Problem

_ROLE = "the invariant"


class Deadline(NamedTuple):
    """Some run breaks `constraint` after `time`. If `sharp`, every run keeps it up to then, and none after."""

    time: Fraction
    sharp: bool
    constraint: Constraint


def first_deadline(invariant: Iterable[Constraint], problem: Problem) -> Deadline | None:
    """The earliest end that `invariant` puts to a run. Raises InputError if it depends on more than time."""
    fixed = {name: low for name, (low, high) in problem.parameters.items() if low is high}
    deadlines = filter(None, (_deadline(constraint, problem, fixed) for constraint in invariant))
    return min(
        deadlines,
        key=lambda deadline: (deadline.time, not deadline.constraint.strict, not deadline.sharp),
        default=None,
    )


def _deadline(constraint: Constraint, problem: Problem, fixed: dict[str, Expr]) -> Deadline | None:
    cause = "may stop a run, which we cannot express. Remove it; to prove that it holds, make its opposite unsafe."
    form = affine_form(substituted(constraint.depth, fixed))
    if form is None:
        raise constraint.refusal(_ROLE, cause)
    # The depth at time t lies between least + slope*t and most + slope*t.
    slope = Fraction(0)
    for name, weight in form[0].items():
        rate = substituted(problem.dynamics.get(name, ZERO), fixed)
        if name in problem.inputs or rate.op != "const":
            raise constraint.refusal(_ROLE, cause)
        slope += weight * rate.value
    least, most = affine_range(form, {name: problem.initial.get(name) or problem.parameters[name] for name in form[0]})
    # The ball around the initial box lies within the cube around it.
    spread = bounds(problem.radius)[1] * sum(abs(form[0][name]) for name in form[0] if name in problem.initial)
    least, most = least - spread, most + spread
    if least < 0 or (constraint.strict and not least):
        raise constraint.refusal(_ROLE, "fails for some of the initial set. Remove it, or narrow that set.")
    if slope >= 0:
        return None
    return Deadline(least / -slope, least == most and not constraint.strict, constraint)


def horizon_within(deadline: Deadline, horizon: Expr | None, may_shorten: bool) -> Expr:
    """`horizon` if every run lasts that long; else the time at which they all end, or InputError."""
    if horizon is not None:
        longest = bounds(horizon)[1]
        if longest < deadline.time or (longest == deadline.time and not deadline.constraint.strict):
            return horizon
    if deadline.sharp and may_shorten:
        return const(deadline.time)
    time = brief(number_text(deadline.time))
    limit = f"below {time}" if deadline.constraint.strict else f"of at most {time}"
    raise deadline.constraint.refusal(_ROLE, f"stops a run at time {time}. Remove it, or give a --horizon {limit}.")
