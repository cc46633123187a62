"""The cover-and-refine loop of `verify`, run on a claim; and that of `reach`, within a budget."""

from __future__ import annotations

from collections.abc import Sequence

from rigorous.auditing.claim_prover import ClaimProver
from rigorous.auditing.hunting import Hunter
from rigorous.model.expression import ZERO
from rigorous.model.problem import Problem
from rigorous.proof.cover import Cover
from rigorous.proof.rate_claim import RateClaim
from rigorous.proof.tube import Row
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.attempt import Cause, Setback
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.outcome import Outcome, Settings
from rigorous.search.pool import Pool
from rigorous.search.refine import OnProgress, _Refinement
from rigorous.search.simulation import simulate
from rigorous.search.strategy import Strategy

_WORDS = {
    "the unsafe set: move it a little, one way or the other": "the claim: allow a little more slack",
    "an unsafe set further away": "more slack",
    "the tube could not be told apart from the unsafe set": "the solutions come too near the edge of the claim",
    "the simulation enters the unsafe set": "a simulation breaks the claim",
    "the tube ": "our enclosure ",
}


class Broken(Exception):
    """A simulation fails the test that was being proved."""


class _Stage(_Refinement):
    """One of several: Ctrl-C must end them all."""

    def _unknown(self, ending: str) -> Outcome:
        if ending == "interrupt":
            raise KeyboardInterrupt
        return super()._unknown(ending)


class ClaimRefinement(_Stage):
    """SAFE means that the claim is proved. Its hunter raises Refuted; without one, it raises Broken."""

    def __init__(
        self,
        claim: TubeClaim | RateClaim,
        hunter: Hunter | None,
        settings: Settings,
        deadline: Deadline,
        on_progress: OnProgress,
    ):
        super().__init__(claim.system.problem, settings, on_progress, avoid_unsafe=False)
        self._deadline = Deadline(deadline.remaining(), self._report_progress)
        self._prover = ClaimProver(claim, self._deadline)
        self._pool = Pool(self._prover, settings, self._deadline, avoid_unsafe=False)
        self._strategy, self._cover = Strategy(self._prover, "auto"), Cover(claim.initial)
        self._avoid, self._searches, self._falsifier = hunter is not None, 1, hunter  # type: ignore[assignment]

    def _look_for_counterexample(self, setback: Setback) -> None:
        if not self._avoid and setback.cause is Cause.INSIDE:
            raise Broken
        super()._look_for_counterexample(setback)


class _BudgetedReach(_Stage):
    def __init__(self, problem: Problem, seconds: float | None, simulations: int, on_progress: OnProgress):
        super().__init__(problem, Settings(time_limit=seconds, workers=1, keep_tube=True), on_progress, False)
        self._budget = simulations

    def _look_for_counterexample(self, setback: Setback) -> None:
        if self._simulations > self._budget:
            raise Stopped


def our_rows(problem: Problem, seconds: float | None, simulations: int, on_progress: OnProgress) -> Sequence[Row]:
    """The tube that `reach` proves, or none if that takes more than about these seconds or simulations."""
    outcome = _BudgetedReach(problem, seconds, simulations, on_progress).run()
    return outcome.tube if outcome.verdict == "SAFE" else []


def only_solution(problem: Problem, deadline: Deadline) -> Sequence[Row]:
    """The tube that `simulate` proves, if the problem has just one solution; else none."""
    ranges = (*problem.initial.values(), *problem.parameters.values(), *problem.inputs.values())
    if problem.radius is not ZERO or any(low is not high for low, high in ranges):
        return []
    outcome = simulate(problem, {}, None, None, deadline)
    return [] if outcome.final is None else outcome.tube


def reworded(reason: str) -> str:
    """A reason for UNKNOWN, in terms of a claim."""
    for old, new in _WORDS.items():
        reason = reason.replace(old, new)
    return reason
