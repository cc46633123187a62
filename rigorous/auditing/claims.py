"""What a user gives to `audit`, as exact numbers in the kernel's terms."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from intervals.exact import fraction, precision, rational, upper
from intervals.matrix import inverse, norm
from rigorous.formats.claimed_tube import ClaimedTube, Span
from rigorous.formats.tube_arrays import AS_PRINTED, Reading, table
from rigorous.formats.tubes import fixed_allowance, read_tube, tube_from_arrays
from rigorous.local_discrepancy import Discrepancy
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError, brief
from rigorous.model.expression import ONE, ZERO
from rigorous.model.printer import expression_text
from rigorous.model.problem import Problem
from rigorous.model.values import to_number
from rigorous.proof.rate_claim import Exponent
from rigorous.proof.regions import Face, Region, Union
from rigorous.proof.system import Side, System
from rigorous.proof.tube_claim import TubeClaim
from rigorous.summary import equals
from rigorous.tube import Tube


class ClaimedRates(NamedTuple):
    exponent: Exponent
    allowance: str

    @property
    def span(self) -> Span:
        return Fraction(0), fraction(self.exponent.times[-1])


def checked_slack(value: object) -> Fraction | None:
    if value is None:
        return None
    try:
        return bounds(to_number(value, {}, ()))[1]
    except InputError:
        raise InputError(f"the slack must be a number such as 1e-6, not '{brief(str(value))}'.") from None


def read_claim(
    problem: Problem, claim: Any, states: Sequence[str] | None, slack: Fraction | None
) -> ClaimedTube | ClaimedRates:
    """Raises InputError."""
    arrays = len(claim) if isinstance(claim, tuple | list) else 0
    if arrays == 3:
        return tube_from_arrays(problem.states, claim[0], claim[1], claim[2], states, slack)
    if states is not None:
        raise InputError("`states` names the columns of the arrays (times, lower, upper). Leave it out.")
    if arrays == 2:
        return _claimed_rates(claim[0], claim[1], slack)
    if isinstance(claim, str | os.PathLike):
        return read_tube(claim, problem.states, slack=slack, clocks=_clocks(problem))
    if isinstance(claim, Discrepancy):
        edges = list(map(Fraction, claim.times.tolist()))
        return _claimed_rates(edges, claim.rates, Fraction(0) if slack is None else slack, _jumps(claim))
    if isinstance(claim, Tube):
        times = [list(map(fraction, row.time)) for row in claim._rows]
        lower, upper = ([[fraction(side[end]) for side in row.states] for row in claim._rows] for end in (0, 1))
        return tube_from_arrays(problem.states, times, lower, upper, claim.states, slack)
    kinds = "a tube's path, a Tube, (times, lower, upper), a Discrepancy or (times, rates)"
    raise InputError(f"the claim must be {kinds}, not {type(claim).__name__}.")


def _clocks(problem: Problem) -> list[str]:
    starts = [name for name, span in problem.initial.items() if span == (ZERO, ZERO) and problem.radius is ZERO]
    return [name for name in starts if problem.dynamics[name] is ONE]


def _claimed_rates(
    given_times: Any, given_rates: Any, slack: Fraction | None, jumps: Sequence[fmpq] = ()
) -> ClaimedRates:
    times, rates = [time.printed for time in _flat(given_times, "times")], _flat(given_rates, "rates")
    if not rates or len(times) != len(rates) + 1:
        raise InputError(f"there are {len(times)} times and {len(rates)} rates. Give a rate between each two times.")
    if times[0] or not all(earlier <= later for earlier, later in pairwise(times)):
        raise InputError("the times of a discrepancy must rise from 0.")
    margin, allowance = fixed_allowance(slack)
    raised = [max(rate) if slack is None else rate.binary + margin(rate) for rate in rates]
    if slack is None and raised != [rate.binary for rate in rates]:
        allowance = AS_PRINTED
    exponent = Exponent(list(map(rational, times)), list(map(rational, raised)), jumps or [fmpq(0)] * len(rates))
    return ClaimedRates(exponent, allowance.replace("every number", "every rate"))


def _jumps(discrepancy: Discrepancy) -> list[fmpq]:
    """The logarithm of its Euclidean bound jumps by each frame's cost, and with the norm of the frame's inverse."""
    with precision(64):
        stretches, last = [fmpq(0)], np.eye(len(discrepancy.problem.states))
        for frame in discrepancy.frames:
            changed, last = not np.array_equal(frame, last), frame
            stretches.append(upper(norm(inverse(arb_mat(frame.tolist()))).log()) if changed else stretches[-1])
        return [
            upper(arb(cost).log()) + now - before
            for cost, (before, now) in zip(discrepancy.costs.tolist(), pairwise(stretches))
        ]


def _flat(array: Any, name: str) -> list[Reading]:
    rows = table(array, name)
    if any(len(row) != 1 for row in rows):
        raise InputError(f"the {name} of a discrepancy must be a flat list. A tube is (times, lower, upper).")
    return [number for (number,) in rows]


def judged_part(problem: Problem, span: Span | None) -> tuple[Problem, Side]:
    """The times that both the claim and the problem cover, and the problem cut off at the last of them."""
    shortest, longest = bounds(problem.horizon)
    first, last = span or (Fraction(0), longest)
    if last < 0 or first > longest:
        covers = f"the tube runs from t {equals(first)} to t {equals(last)}"
        raise InputError(f"{covers}, outside the model's time, 0 to {expression_text(problem.horizon)}. Set --horizon.")
    part = problem.replace(horizon=last) if last < shortest else problem
    return part, (rational(max(first, Fraction(0))), rational(min(last, longest)))


def tube_claim(problem: Problem, tube: ClaimedTube, span: Side) -> TubeClaim:
    """A region without time holds at every time."""
    regions = [
        Region(
            [_side(region.time) if region.time else span, *map(_side, region.bounds)],
            [Face(_exact((face.time_weight, *face.weights)), rational(face.limit)) for face in region.faces],
        )
        for region in tube.regions
    ]
    regions.sort(key=lambda region: region.sides[0])
    axes = [problem.states.index(name) for name in tube.axes]
    return TubeClaim(System(problem, relax=True), axes, span, Union(regions))


def _side(span: Span) -> Side:
    return rational(span[0]), rational(span[1])


def _exact(numbers: Sequence[Fraction]) -> tuple[fmpq, ...]:
    return tuple(map(rational, numbers))
