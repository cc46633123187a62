"""The function `audit`: first a quick look for a counterexample, then the proof, which goes on looking."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from intervals.exact import fraction
from rigorous import options
from rigorous.auditing.claims import ClaimedRates, checked_slack, judged_part, read_claim, tube_claim
from rigorous.auditing.excess import TubeExcess
from rigorous.auditing.findings import Audit
from rigorous.auditing.hunting import Hunter, PairHunter, Refuted, TubeHunter
from rigorous.auditing.refinement import ClaimRefinement, GaveUp, only_solution, our_rows, reworded
from rigorous.auditing.widths import width_ratios
from rigorous.certificate.writing import witness_fields
from rigorous.formats.claimed_tube import ClaimedTube
from rigorous.model.problem import Problem
from rigorous.opening import Model, as_problem
from rigorous.proof.rate_claim import RateClaim, free_states
from rigorous.proof.tube import Row
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.refine import OnProgress

_INTERRUPTED = "The run was interrupted."
_REACH_SIMULATIONS, _ROWS_PER_SIMULATION = 24, 20
_MOST_FLOW_ENTRIES_TO_PROVE, _MOST_FLOW_ENTRIES_TO_SEARCH = 64, 1024


def audit(
    problem: Model,
    claim: object,
    *,
    states: Sequence[str] | None = None,
    slack: float | Fraction | str | None = None,
    time_limit: float | None = None,
) -> Audit:
    """Proves or refutes a claim about the problem's solutions. Raises InputError.

    A tube is a file's path, a Tube, or arrays (times, lower, upper) whose columns are `states` (by default, all).
    A discrepancy is a Discrepancy or (times, rates). `slack` widens every number of a tube, or raises every rate.
    After `time_limit` seconds, or Ctrl-C, the verdict is UNKNOWN.
    """
    return run_audit(as_problem(problem), claim, states, slack, time_limit, None)


def run_audit(
    problem: Problem,
    claim: object,
    states: Sequence[str] | None,
    slack: object,
    time_limit: object,
    on_progress: OnProgress,
) -> Audit:
    seconds, began = options.checked_time_limit(time_limit), time.perf_counter()
    claimed = read_claim(problem, claim, states, checked_slack(slack))
    case: _Case
    if isinstance(claimed, ClaimedTube):
        case, kind, axes = _TubeCase(problem, claimed, seconds, on_progress), "tube", claimed.axes
    else:
        case, kind, axes = _RatesCase(problem, claimed, seconds, on_progress), "discrepancy", problem.states
    verdict, witnesses = "UNKNOWN", []
    try:
        reason = case.prove()
        verdict = "UNKNOWN" if reason else "CONFIRMED"
    except Refuted as refuted:
        verdict, reason, witnesses = "REFUTED", None, [witness_fields(problem, each) for each in refuted.witnesses]
    except Stopped:
        reason = f"The time limit of {seconds:g} s ran out. Try a longer one."
    except KeyboardInterrupt:
        reason = _INTERRUPTED
    return Audit(
        problem=problem,
        kind=kind,
        verdict=verdict,
        reason=reason,
        states=axes,
        span=(fraction(case.span[0]), fraction(case.span[1])),
        timed=claimed.span is not None,
        slack=claimed.allowance,
        seconds=time.perf_counter() - began,
        _witnesses=witnesses,
        _width_ratios=(lambda: None) if reason == _INTERRUPTED else case.width_ratios,
    )


class _Case:
    def __init__(
        self, problem: Problem, claimed: ClaimedTube | ClaimedRates, seconds: float | None, on_progress: OnProgress
    ):
        self.problem, self.span = judged_part(problem, claimed.span)
        self._seconds, self._deadline, self._on_progress = seconds, Deadline(seconds), on_progress

    def prove(self) -> str | None:
        """None if the claim is proved; else why it is not. Raises Refuted, or Stopped at the deadline."""
        raise NotImplementedError

    def width_ratios(self) -> Mapping[str, float | None] | None:
        return None

    def _refine(self, claim: TubeClaim | RateClaim, hunter: Hunter | None) -> str | None:
        spent = 0 if self._seconds is None else self._seconds - self._deadline.remaining()
        outcome = ClaimRefinement(claim, hunter, self._seconds, spent, self._on_progress).run()
        return None if outcome.verdict == "SAFE" else reworded(str(outcome.reason))


class _TubeCase(_Case):
    def __init__(self, problem: Problem, tube: ClaimedTube, seconds: float | None, on_progress: OnProgress):
        super().__init__(problem, tube, seconds, on_progress)
        self._tube, self._claim = tube, tube_claim(self.problem, tube, self.span)
        self._excess = TubeExcess(self._claim)

    @cached_property
    def _ours(self) -> Sequence[Row]:
        """The budget grows with the claim, so that it suffices to make a tube of ours again."""
        simulations = _REACH_SIMULATIONS + len(self._tube.regions) // _ROWS_PER_SIMULATION
        return our_rows(self.problem, self._seconds and self._seconds / 3, simulations, self._on_progress)

    def prove(self) -> str | None:
        hunter = TubeHunter(self._claim, self._excess, self._deadline)
        with self._deadline.enforced():
            hunter.search(0)
        if self._holds_all(self._ours) or self._holds_all(only_solution(self.problem, self._deadline)):
            return None
        return self._refine(self._claim, hunter)

    def _holds_all(self, rows: Sequence[Row]) -> bool:
        for row in rows:
            self._deadline.check()
            if not self._claim.holds(row):
                return False
        return bool(rows)

    def width_ratios(self) -> Mapping[str, float | None] | None:
        if not self._ours:
            return None
        return dict(zip(self._tube.axes, width_ratios(self._claim, self._excess, self._tube.timed, self._ours)))


class _RatesCase(_Case):
    def __init__(self, problem: Problem, rates: ClaimedRates, seconds: float | None, on_progress: OnProgress):
        super().__init__(problem, rates, seconds, on_progress)
        self._exponent = rates.exponent

    def prove(self) -> str | None:
        """By the Jacobian alone where that serves, as the flow's derivative multiplies the number of states."""
        size, free, hunter = len(self.problem.states), free_states(self.problem), None
        if searched := free[: _MOST_FLOW_ENTRIES_TO_SEARCH // size]:
            hunter = PairHunter(self.problem, searched, self._exponent, self.span, self._deadline)
            with self._deadline.enforced():
                hunter.search(0)
        with suppress(GaveUp):
            reason = self._refine(RateClaim(self.problem, self._exponent, with_flow=False), None)
            if reason is None or self._deadline.remaining() <= 0:
                return reason
        if size * len(free) <= _MOST_FLOW_ENTRIES_TO_PROVE:
            return self._refine(RateClaim(self.problem, self._exponent, with_flow=True), hunter)
        if hunter:
            hunter.search(1)
            hunter.search(2)
        return (
            "The rates are not proved to bound the eigenvalues of the Jacobian's symmetric part, and the model has too"
            " many states to enclose the derivative of its flow. Try more slack."
        )
