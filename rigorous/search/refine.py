"""The cover-and-refine loop: Figure 1 of Fan and Mitra."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from rigorous.model.problem import Problem
from rigorous.proof.cover import Cell, Cover
from rigorous.proof.system import Side
from rigorous.proof.tube import hull
from rigorous.search.attempt import Cause, Job, Setback
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.outcome import Outcome, Progress, Settings
from rigorous.search.pool import Lost, Pool
from rigorous.search.prover import Proved, Prover
from rigorous.search.strategy import TOP_EFFORT, Strategy

if TYPE_CHECKING:
    from rigorous.proof.records import WitnessRecord

OnProgress = Callable[[Progress], None] | None
# Yields jobs and is sent their results. Returns the jobs that take the cell over, or none once it is proved.
_CellWork = Generator[Job, Proved | Setback, list[Job]]


def verify(problem: Problem, settings: Settings, on_progress: OnProgress = None) -> Outcome:
    return Refinement(problem, settings, on_progress, avoid_unsafe=True).run()


def reach(problem: Problem, settings: Settings, on_progress: OnProgress = None) -> Outcome:
    return Refinement(problem, settings, on_progress, avoid_unsafe=False).run()


class Seeker(Protocol):
    """Looks for a counterexample: near one start and time, or everywhere."""

    def try_point(self, suspect: Sequence[float], time: float) -> WitnessRecord | None: ...
    def search(self, round_: int) -> WitnessRecord | None: ...


class _Found(Exception):
    def __init__(self, witness: WitnessRecord):
        self.witness = witness


class _Hopeless(Exception):
    """No refinement will prove this cell."""

    def __init__(self, cell: Cell, setback: Setback):
        self.cell, self.setback = cell, setback


class Refinement:
    """Cells are taken depth first, which keeps memory flat. A cell's rank is its place in that order, in binary.

    What is done with a cell depends on that cell alone, so any number of workers builds the same cover.
    """

    def __init__(
        self, problem: Problem, settings: Settings, on_progress: OnProgress, avoid_unsafe: bool, spent: float = 0
    ):
        """`spent` seconds of the time limit are gone already."""
        self._problem, self._settings, self._on_progress, self._avoid = problem, settings, on_progress, avoid_unsafe
        self._deadline = Deadline(
            None if settings.time_limit is None else settings.time_limit - spent, self._report_progress
        )
        self._prover = self._new_prover()
        self._pool = Pool(self._prover, settings, self._deadline, avoid_unsafe)
        self._strategy = Strategy(self._prover, settings.method)
        self._cover = Cover(self._prover.initial)
        self._waiting: dict[str, _CellWork] = {}
        self._method = settings.method
        self._simulations = self._searches = 0
        self._began, self._searching = time.monotonic(), 0.0
        self._last: tuple[Cell, Setback] | None = None
        self._proved_volume, self._cover_volume = Fraction(0), Fraction(1)
        self._final: list[Side] = []
        self._kept: list[Proved] = []
        self._splits: dict[str, int] = {}

    def _new_prover(self) -> Prover:
        return Prover(self._problem, self._settings, self._deadline, self._avoid)

    def run(self) -> Outcome:
        try:
            try:
                with self._deadline.enforced():
                    hopeless = self._refine()
            finally:
                self._pool.close()
            if not hopeless:
                return self._outcome(self._cover.conclude())
            self._last = hopeless.cell, hopeless.setback
            with self._deadline.enforced():
                while self._avoid and self._searches < 3:
                    self._search()
            return self._unknown("hopeless")
        except _Found as found:
            return self._outcome("UNSAFE", witness=found.witness)
        except Stopped:
            return self._unknown("time")
        except KeyboardInterrupt:
            return self._unknown("interrupt")
        except OverflowError:
            return self._unknown("overflow")
        except Lost as lost:
            return self._unknown(str(lost))

    def _refine(self) -> _Hopeless | None:
        """Until every cell is proved, or up to the first that cannot be."""
        hopeless = None
        self._begin("", self._strategy.first())
        while self._waiting:
            rank, result = self._pool.next_result()
            self._simulations += 1
            if rank not in self._waiting:
                continue
            try:
                self._pool.submit(rank, self._waiting[rank].send(result))
            except StopIteration as finished:
                del self._waiting[rank]
                for place, job in enumerate(finished.value):
                    self._begin(f"{rank}{place}", job)
            except _Hopeless as obstacle:  # one worker would have finished the earlier cells, and met no later one
                hopeless = obstacle
                self._waiting = {earlier: work for earlier, work in self._waiting.items() if earlier < rank}
            if isinstance(result, Setback):  # last, so that the workers are busy meanwhile
                self._look_for_counterexample(result)
        return hopeless

    def _begin(self, rank: str, job: Job) -> None:
        work = self._waiting[rank] = self._settle(job)
        self._pool.submit(rank, next(work))

    def _settle(self, job: Job) -> _CellWork:
        while True:
            if not job.cell.path:
                self._method = job.method
            result = yield job  # simulate from the cell, bloat, test against the unsafe set
            if isinstance(result, Proved):
                self._keep(result)
                return []
            self._last = job.cell, result
            again = self._strategy.retry(job, result)
            if not again:
                break
            job = again
        try:
            if self._strategy.is_too_small(job.cell):
                raise _Hopeless(job.cell, result)
            yield from self._require_hope(self._strategy.probe(job, result))
        except _Hopeless as obstacle:
            if not (other := self._strategy.fallback(job, obstacle.setback)):
                raise
            return [other]
        return self._split(job, result)

    def _require_hope(self, probe: Job | None) -> Generator[Job, Proved | Setback, None]:
        while probe:
            result = yield probe
            if isinstance(result, Proved):
                return
            if probe.effort >= TOP_EFFORT:
                raise _Hopeless(probe.cell, result)
            probe = probe._replace(effort=probe.effort + 2)

    def _keep(self, proved: Proved) -> None:
        settings = self._settings
        self._cover.close(proved.proof)
        self._proved_volume += _volume(proved.proof.cell)
        self._final = hull([self._final or proved.final, proved.final])
        if settings.keep_tube or settings.keep_cover or settings.keep_certificate:
            self._kept.append(proved)

    def _split(self, job: Job, setback: Setback) -> list[Job]:
        axis = self._strategy.axis(job, setback)
        if self._settings.keep_certificate:
            self._splits[job.cell.path] = axis
        halves = self._cover.split(job.cell.path, axis)
        self._cover_volume += sum(map(_volume, halves)) - _volume(job.cell)
        # The half with the suspect goes first, to meet any real obstacle early.
        halves.sort(key=lambda half: float(half.sides[axis][0]) <= setback.suspect[axis] <= float(half.sides[axis][1]))
        return [job._replace(cell=half) for half in reversed(halves)]

    @cached_property
    def _falsifier(self) -> Seeker:
        from rigorous.search.counterexample import Falsifier

        return Falsifier(self._problem, self._deadline, self._settings.precision)

    def _look_for_counterexample(self, setback: Setback) -> None:
        """At once where the simulation enters the unsafe set; otherwise for a small share of the time."""
        if not self._avoid:
            return
        began = time.monotonic()
        proving = began - self._began - self._searching
        spare = (proving - 0.5) / 10 > self._searching
        inputs_may_enter = setback.cause is Cause.NEAR and self._prover.system.inputs
        if setback.cause is Cause.INSIDE or (setback.cause is Cause.NEAR and spare):
            witness = self._falsifier.try_point(setback.suspect, setback.time)
            if witness:
                raise _Found(witness)
        if (inputs_may_enter and not self._searches) or proving > max(0.7 * 4**self._searches, 4 * self._searching):
            self._search()
        self._searching += time.monotonic() - began

    def _search(self) -> None:
        self._searches += 1
        witness = self._falsifier.search(self._searches - 1)
        if witness:
            raise _Found(witness)

    def _share(self) -> Fraction:
        """Of the cover's volume. Halves that miss the initial set count on neither side."""
        return self._proved_volume / self._cover_volume

    def _report_progress(self) -> None:
        if self._on_progress:
            self._on_progress(Progress(self._cover.proved, self._simulations, float(self._share())))

    def _unknown(self, ending: str) -> Outcome:
        from rigorous.search.reasons import explain

        reason = explain(ending, self._prover.system, self._settings, self._last, self._share())
        return self._outcome("UNKNOWN", reason=reason)

    def _outcome(self, verdict: str, reason: str | None = None, witness: WitnessRecord | None = None) -> Outcome:
        safe = verdict == "SAFE"
        kept = sorted(self._kept, key=lambda proved: proved.proof.cell.path)
        return Outcome(
            verdict=verdict,
            method=self._method,
            cells=self._cover.proved + len(self._cover.open),
            simulations=self._simulations,
            reason=reason,
            margin=self._cover.margin if safe else None,
            witness=witness,
            tube=[row for proved in kept for row in proved.tube],
            final=self._final if safe else (),
            cover=[proved.proof.cell for proved in kept],
            splits=self._splits,
            proofs={proved.proof.cell.path: proved.encoded for proved in kept if proved.encoded},
        )


def _volume(cell: Cell) -> Fraction:
    """As a share of the first cell's."""
    return Fraction(1, 1 << len(cell.path))
