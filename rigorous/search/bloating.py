"""One attempt on one cell by the paper's methods."""

from __future__ import annotations

from functools import cached_property, lru_cache

from flint import fmpq

from intervals.interval import Interval
from rigorous.proof.cell_proof import CellProof
from rigorous.proof.cover import Cell, InitialSet
from rigorous.proof.discrepancy import BloatStep, Network
from rigorous.proof.failure import FAILURES, Unproved
from rigorous.proof.records import BloatRecord, CellRecord
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.attempt import PAST_TOLERANCE, Cause, Job, KeptSteps, Setback, Stuck, no_choice
from rigorous.search.bloat_steps import BloatStepper
from rigorous.search.deadline import Deadline
from rigorous.search.outcome import Settings
from rigorous.search.partition import components
from rigorous.search.survey import Plan, plan_frames

_KEPT_PLANS = 64
_SHARED_HALVINGS = 8  # about two to this power cells share a plan


class Bloater:
    def __init__(
        self, system: System, initial: InitialSet, unsafe: UnsafeSet | None, settings: Settings, deadline: Deadline
    ):
        self.system, self.initial = system, initial
        self._unsafe, self._settings, self._deadline = unsafe, settings, deadline
        self._shared_plan = lru_cache(_KEPT_PLANS)(self._plan)

    @cached_property
    def _partition(self) -> list[list[int]]:
        return components(self.system, self.initial)

    def _network(self, method: str, cell: Cell) -> Network:
        parts = self._partition if method == "compositional" else [list(range(self.system.size))]
        return Network(self.system, self.initial, cell, parts)

    def _plan(self, method: str, cell: Cell) -> Plan:
        return [] if method == "ldf" else plan_frames(self._network(method, cell), self._unsafe, self._deadline)

    def _representative(self, cell: Cell) -> Cell:
        """A cell of about that size on a coarser grid. Neighbouring cells share it, and so share a plan."""
        axes = max(len(self.initial.axes), 1)
        level, sides = len(cell.path) // axes, []
        for centre, (low, high) in zip(cell.centre(), self.initial.root.sides):
            if low < high:
                count = 2 ** max(level - max(_SHARED_HALVINGS // axes, 1), 0)
                index = max(min(((centre - low) / (high - low) * count).floor(), count - 1), 0)
                centre = low + (high - low) * (index + fmpq(1, 2)) / count
            half = (high - low) / 2 ** (level + 1)
            sides.append((centre - half, centre + half))
        return Cell("", tuple(sides))

    def attempt(self, job: Job, bits: int, kept: KeptSteps) -> tuple[CellProof, CellRecord] | Setback:
        plan = self._shared_plan(job.method, self._representative(job.cell))
        stepper = BloatStepper(self._network(job.method, job.cell), plan, job.effort, self._deadline)
        proof = CellProof(stepper.start, self.system.horizon, self._unsafe)
        state, guesses, refusals = stepper.start, [], 0
        try:
            while not proof.finished:
                guess, step = stepper.advance(state)
                if self._settings.tolerance and 2 * max(map(float, step.widest)) > self._settings.tolerance:
                    raise Stuck(Cause.WIDE, PAST_TOLERANCE)
                try:
                    proof.accept(step, no_choice)
                except Unproved:
                    refusals += 1
                    self._require_clear_start(step, refusals > 200 * (job.effort + 1))
                    stepper.shorten(step)
                    continue
                if self._settings.keep_certificate:
                    guesses.append(guess)
                kept.add(step)
                state = step.end
        except (Stuck, *FAILURES) as stuck:
            centre = list(map(float, job.cell.centre()))
            cause = getattr(stuck, "cause", Cause.WIDE)
            return Setback(cause, str(stuck), float(state.time), centre, stepper.blame.tolist(), stepper.effort_helps())
        return proof, BloatRecord(bits, state.network.components, guesses)

    def _require_clear_start(self, step: BloatStep, exhausted: bool) -> None:
        """A shorter step helps only if the tube is clear at this one's end."""
        end, unsafe = step.end, self._unsafe
        given = [*step.box[self.system.size : -1], Interval.between(end.time, end.time)]
        if unsafe and (exhausted or unsafe.box_margin([*end.box(), *given]) is None):
            inside = unsafe.holds([*map(Interval.around, end.centre), *given])
            raise Stuck(Cause.INSIDE if inside else Cause.NEAR)
