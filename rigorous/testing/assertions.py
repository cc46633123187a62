"""Assertions that fail only on proof. They raise, so `python -O` does not remove them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Literal, NoReturn

from rigorous.auditing.claims import checked_slack, judged_part, read_claim, tube_claim
from rigorous.auditing.excess import TubeExcess
from rigorous.auditing.hunting import Refuted, TubeHunter
from rigorous.auditing.judging import audit
from rigorous.formats.claimed_tube import ClaimedTube
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError
from rigorous.model.problem import Problem
from rigorous.opening import Model, as_problem
from rigorous.options import checked_choice, checked_time_limit
from rigorous.search.deadline import Deadline, Stopped
from rigorous.summary import equals, witness_facts
from rigorous.testing.known import KnownProblem

Number = Fraction | float

_ROUNDING = Fraction(1, 10**12)  # by which a sum of float steps may fall short of the horizon


def assert_encloses(
    problem: Model,
    tube: object,
    *,
    states: Sequence[str] | None = None,
    slack: Number | str | None = None,
    time_limit: float | None = 10,
    effort: Literal["search", "audit", "proof"] = "audit",
) -> None:
    """Fails if a solution is proved to leave the tube, or if the tube does not span the horizon.

    "search" makes only the first, quick search of `audit`. "proof" also fails unless `audit` confirms the tube.
    """
    __tracebackhide__ = True
    problem, quick = as_problem(problem), checked_choice(effort, ("search", "audit", "proof"), "the effort") == "search"
    claimed = read_claim(problem, tube, states, checked_slack(slack))
    if not isinstance(claimed, ClaimedTube):
        raise InputError("a tube is a path, a Tube or (times, lower, upper). Judge a discrepancy with `audit`.")
    end = bounds(problem.horizon)[0] * (1 - _ROUNDING)
    if claimed.span and (claimed.span[0] > 0 or claimed.span[1] < end):
        _fail(f"the tube covers only the times from {float(claimed.span[0])} to {float(claimed.span[1])}", problem)
    if quick and not _is_quickly_refuted(problem, claimed, Deadline(checked_time_limit(time_limit))):
        return
    found = audit(problem, tube, states=states, slack=slack, time_limit=time_limit)
    if found.witness:
        facts = "".join(f"\n  {label}: {text}" for label, text in witness_facts(found.witness))
        _fail(f"a solution is outside the tube at t {equals(found.witness.time)}{facts}", problem)
    if effort == "proof" and found.verdict != "CONFIRMED":
        _fail(f"the tube is neither proved nor refuted. {found.reason}", problem)


def _is_quickly_refuted(problem: Problem, tube: ClaimedTube, deadline: Deadline) -> bool:
    part, span = judged_part(problem, tube.span)
    claim = tube_claim(part, tube, span)
    try:
        TubeHunter(claim, TubeExcess(claim), deadline).search(0)
    except (Refuted, Stopped) as ending:
        return isinstance(ending, Refuted)
    return False


def _fail(fault: str, problem: Problem) -> NoReturn:
    __tracebackhide__ = True
    raise AssertionError(f"{fault}\n\n{problem.to_toml()}")


def assert_verdict(known: KnownProblem, verdict: str) -> None:
    """Fails unless `verdict` is the true one or "UNKNOWN"."""
    __tracebackhide__ = True
    if verdict not in (known.verdict, "UNKNOWN"):
        truth = f"{known.verdict}, by a margin of {float(known.margin):g}"
        _fail(f"the verdict is {verdict!r}, but the truth is {truth}", known.problem)


def assert_bounds_eigenvalues(matrix: Sequence[Sequence[tuple[Number, Number]]], bound: Number) -> None:
    """Fails unless `bound` is at least every eigenvalue of (M + M^T) / 2, for each member M. Floats count exactly.

    It tries the 2^(n-1) vertices at which v . M v is greatest for some pattern of signs in v.
    """
    __tracebackhide__ = True
    indices = range(len(matrix))
    if bound == float("inf"):
        return
    for signs in product([True], *[[True, False]] * (len(matrix) - 1)):
        vertex = [[Fraction(matrix[i][j][signs[i] == signs[j]]) for j in indices] for i in indices]
        if not bound > float("-inf") or not _is_semidefinite(
            [[Fraction(bound) * (i == j) - (vertex[i][j] + vertex[j][i]) / 2 for j in indices] for i in indices]
        ):
            shown = [list(map(str, row)) for row in vertex]
            raise AssertionError(f"{bound} does not bound the eigenvalues of the symmetric part of the member {shown}")


def _is_semidefinite(rows: list[list[Fraction]]) -> bool:
    """By Schur complements. A pivot of zero needs a row of zeros."""
    while rows:
        (pivot, *first), *rest = rows
        if pivot < 0 or (pivot == 0 and any(first)):
            return False
        rows = [[entry - head * above / (pivot or 1) for entry, above in zip(tail, first)] for head, *tail in rest]
    return True
