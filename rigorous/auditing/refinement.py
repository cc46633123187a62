"""The cover-and-refine loop of `verify`, run on a claim; and that of `reach`, within a budget."""

from __future__ import annotations

from collections.abc import Sequence

from rigorous.auditing.claim_prover import ClaimProver
from rigorous.auditing.hunting import Hunter
from rigorous.model.expression import ZERO
from rigorous.model.problem import Problem
from rigorous.proof.rate_claim import RateClaim
from rigorous.proof.tube import Row
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.attempt import Cause, Setback
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.outcome import Outcome, Settings
from rigorous.search.prover import Prover
from rigorous.search.refine import OnProgress, Refinement
from rigorous.search.simulation import simulate

_WORDS = {
    "the unsafe set: move it a little, one way or the other": "the claim: allow a little more slack",
    "an unsafe set further away": "more slack",
    "the tube could not be told apart from the unsafe set": "the solutions come too near the edge of the claim",
    "the simulation enters the unsafe set": "a simulation breaks the claim",
    "the tube ": "our enclosure ",
}


_SIMULATIONS_WITHOUT_HUNTER = 100


class GaveUp(Exception):
    """A simulation fails the test that was being proved, or the proof takes long."""


class _Stage(Refinement):
    """One of several: Ctrl-C must end them all."""

    def _unknown(self, ending: str) -> Outcome:
        if ending == "interrupt":
            raise KeyboardInterrupt
        return super()._unknown(ending)


class ClaimRefinement(_Stage):
    """SAFE means that the claim is proved. Its hunter raises Refuted; without one, it may raise GaveUp."""

    def __init__(
        self,
        claim: TubeClaim | RateClaim,
        hunter: Hunter | None,
        seconds: float | None,
        spent: float,
        on_progress: OnProgress,
    ):
        self._claim = claim
        super().__init__(
            claim.system.problem, Settings(time_limit=seconds, workers=1), on_progress, bool(hunter), spent
        )
        if hunter:
            self._falsifier, self._searches = hunter, 1  # it has had its first round

    def _new_prover(self) -> Prover:
        return ClaimProver(self._claim, self._deadline)

    def _look_for_counterexample(self, setback: Setback) -> None:
        if not self._avoid and (setback.cause is Cause.INSIDE or self._simulations > _SIMULATIONS_WITHOUT_HUNTER):
            raise GaveUp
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
