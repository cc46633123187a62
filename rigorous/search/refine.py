"""The cover-and-refine loop: Figure 1 of Fan and Mitra."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from rigorous.model.errors import InputError
from rigorous.model.problem import Problem
from rigorous.proof.cover import Cell, Cover
from rigorous.proof.system import Side
from rigorous.proof.tube import Row, hull
from rigorous.search.attempt import Cause, Job, Setback
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.outcome import Outcome, Progress, Settings
from rigorous.search.pool import Pool
from rigorous.search.prover import Proved, Prover
from rigorous.search.strategy import TOP_EFFORT, Strategy

if TYPE_CHECKING:
    from rigorous.proof.records import WitnessRecord
    from rigorous.search.counterexample import Falsifier

OnProgress = Callable[[Progress], None] | None


def verify(problem: Problem, settings: Settings, on_progress: OnProgress = None) -> Outcome:
    if problem.unsafe is None:
        raise InputError('The model has no unsafe set. Add one, as in unsafe = "x > 2", or use reach.')
    return _Refinement(problem, settings, on_progress, avoid_unsafe=True).run()


def reach(problem: Problem, settings: Settings, on_progress: OnProgress = None) -> Outcome:
    return _Refinement(problem, settings, on_progress, avoid_unsafe=False).run()


class _Found(Exception):
    def __init__(self, witness: WitnessRecord):
        self.witness = witness


class _Hopeless(Exception):
    """No refinement will prove this cell."""


class _Refinement:
    def __init__(self, problem: Problem, settings: Settings, on_progress: OnProgress, avoid_unsafe: bool):
        self._problem, self._settings, self._on_progress, self._avoid = problem, settings, on_progress, avoid_unsafe
        self._deadline = Deadline(settings.time_limit)
        self._prover = Prover(problem, settings, self._deadline, avoid_unsafe)
        self._strategy = Strategy(self._prover, settings.method)
        self._cover = Cover(self._prover.initial)
        self._waiting = [self._strategy.first()]
        self._method = self._waiting[0].method
        self._simulations = self._searches = 0
        self._began, self._searching = time.monotonic(), 0.0
        self._last: tuple[Cell, Setback] | None = None
        self._tube: list[Row] = []
        self._final: list[Side] = []
        self._cells: list[Cell] = []
        self._splits: dict[str, int] = {}
        self._proofs: dict[str, str] = {}

    def run(self) -> Outcome:
        pool = Pool(self._prover)
        try:
            try:
                self._refine(pool)
            except _Hopeless:
                pool.close()
                while self._avoid and self._searches < 3:
                    self._search()
                return self._unknown("hopeless")
            return self._outcome(self._cover.conclude())
        except _Found as found:
            return self._outcome("UNSAFE", witness=found.witness)
        except Stopped:
            return self._unknown("time")
        except KeyboardInterrupt:
            return self._unknown("interrupt")
        finally:
            pool.close()

    def _refine(self, pool: Pool) -> None:
        while self._cover.open:
            while self._waiting and pool.has_room():
                pool.submit(self._waiting.pop())
            job, result = pool.next_result()  # simulate from the cell, bloat, test against the unsafe set
            self._simulations += 1
            if isinstance(result, Proved):
                self._keep(result)
            else:
                self._last = job.cell, result
                self._look_for_counterexample(result)
                self._waiting += self._follow_ups(job, result)
            if self._on_progress:
                self._on_progress(Progress(self._cover.proved, self._simulations, self._share()))

    def _keep(self, proved: Proved) -> None:
        cell = proved.proof.cell
        self._cover.close(proved.proof)
        self._tube += proved.tube
        self._final = hull([self._final or proved.final, proved.final])
        if self._settings.keep_cover:
            self._cells.append(cell)
        if self._settings.keep_certificate:
            self._proofs[cell.path] = proved.encoded

    def _follow_ups(self, job: Job, setback: Setback) -> list[Job]:
        if again := self._strategy.retry(job, setback):
            self._method = again.method
            return [again]
        if self._strategy.is_too_small(job.cell):
            raise _Hopeless
        self._require_hope(self._strategy.probe(job, setback))
        axis = self._strategy.axis(job, setback)
        if self._settings.keep_certificate:
            self._splits[job.cell.path] = axis
        halves = self._cover.split(job.cell.path, axis)
        # Depth first keeps memory flat. The half with the suspect goes on top, to meet any real obstacle early.
        halves.sort(key=lambda half: float(half.sides[axis][0]) <= setback.suspect[axis] <= float(half.sides[axis][1]))
        return [job._replace(cell=half) for half in halves]

    def _require_hope(self, probe: Job | None) -> None:
        while probe:
            result = self._prover.attempt(probe)
            self._simulations += 1
            if isinstance(result, Proved):
                return
            self._look_for_counterexample(result)
            if probe.effort == TOP_EFFORT:
                self._last = probe.cell, result
                raise _Hopeless
            probe = probe._replace(effort=probe.effort + 2)

    @cached_property
    def _falsifier(self) -> Falsifier:
        from rigorous.search.counterexample import Falsifier

        return Falsifier(self._problem, self._deadline, self._settings.precision)

    def _look_for_counterexample(self, setback: Setback) -> None:
        """At once where the simulation enters the unsafe set; otherwise for a small share of the time."""
        if not self._avoid:
            return
        began = time.monotonic()
        spare = (began - self._began - 0.5) / 10 > self._searching
        inputs_may_enter = setback.cause is Cause.NEAR and self._prover.system.inputs
        if setback.cause is Cause.INSIDE or (setback.cause is Cause.NEAR and spare):
            witness = self._falsifier.try_point(setback.suspect, setback.time)
            if witness:
                raise _Found(witness)
        if (inputs_may_enter and not self._searches) or began - self._began > 0.7 * 4**self._searches:
            self._search()
        self._searching += time.monotonic() - began

    def _search(self) -> None:
        self._searches += 1
        witness = self._falsifier.search(self._searches - 1)
        if witness:
            raise _Found(witness)

    def _share(self) -> float:
        return 1 - sum(0.5 ** len(path) for path in self._cover.open)

    def _unknown(self, ending: str) -> Outcome:
        from rigorous.search.reasons import explain

        return self._outcome(
            "UNKNOWN",
            reason=explain(
                ending, self._prover.system, self._settings, self._last, self._share() * bool(self._cover.proved)
            ),
        )

    def _outcome(self, verdict: str, reason: str | None = None, witness: WitnessRecord | None = None) -> Outcome:
        safe = verdict == "SAFE"
        return Outcome(
            verdict=verdict,
            method=self._method,
            cells=self._cover.proved + len(self._cover.open),
            simulations=self._simulations,
            reason=reason,
            margin=self._cover.margin if safe else None,
            witness=witness,
            tube=self._tube,
            final=self._final if safe else (),
            cover=self._cells,
            splits=self._splits,
            proofs=self._proofs,
        )
