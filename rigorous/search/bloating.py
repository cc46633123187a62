"""One attempt on one cell by the paper's methods."""

from __future__ import annotations

from functools import cached_property

from flint import fmpq

from intervals.interval import Interval
from rigorous.proof.cell_proof import CellProof
from rigorous.proof.cover import Cell, InitialSet
from rigorous.proof.discrepancy import BloatStep, Network
from rigorous.proof.failure import FAILURES, Unproved
from rigorous.proof.records import BloatRecord, CellRecord
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.attempt import Cause, Job, KeptSteps, Setback, Stuck, no_choice
from rigorous.search.bloat_steps import BloatStepper, Plan, plan_frames
from rigorous.search.deadline import Deadline
from rigorous.search.outcome import Settings
from rigorous.search.partition import components


class Bloater:
    def __init__(
        self, system: System, initial: InitialSet, unsafe: UnsafeSet | None, settings: Settings, deadline: Deadline
    ):
        self.system, self.initial, self._unsafe, self._settings, self._deadline = (
            system,
            initial,
            unsafe,
            settings,
            deadline,
        )
        self._plans: dict[object, Plan] = {}

    @cached_property
    def components(self) -> list[list[int]]:
        return components(self.system, self.initial)

    def bloat_stepper(self, job: Job) -> BloatStepper:
        components = self.components if job.method == "compositional" else [list(range(self.system.size))]
        plan: Plan = {}
        if job.method != "ldf":
            nearby = self._representative(job.cell)
            if (key := (job.method, nearby)) not in self._plans:
                if len(self._plans) > 64:
                    self._plans.clear()
                self._plans[key] = plan_frames(Network(self.system, self.initial, nearby, components), self._deadline)
            plan = self._plans[key]
        level = job.effort + len(job.cell.path) // max(len(self.initial.axes), 1)
        return BloatStepper(Network(self.system, self.initial, job.cell, components), plan, level, self._deadline)

    def _representative(self, cell: Cell) -> Cell:
        """A cube of the cell's size on a coarse grid. Neighbouring cells share it, and so share a plan."""
        reach, sides = max(cell.half_widths()), []
        for centre, (low, high) in zip(cell.centre(), self.initial.root.sides):
            if low < high:
                grid = (high - low) / 2
                centre = low + grid * (min(((centre - low) / grid).floor(), 1) + fmpq(1, 2)) if cell.path else centre
            half = min(reach, (high - low) / 2)
            sides.append((centre - half, centre + half))
        return Cell("", tuple(sides))

    def attempt(self, job: Job, bits: int, kept: KeptSteps) -> tuple[CellProof, CellRecord] | Setback:
        stepper = self.bloat_stepper(job)
        proof = CellProof(stepper.start, self.system.horizon, self._unsafe)
        state, guesses, refusals = stepper.start, [], 0
        try:
            while not proof.finished:
                guess, step = stepper.advance(state)
                if self._settings.tolerance and 2 * max(map(float, step.widest)) > self._settings.tolerance:
                    raise Stuck(Cause.WIDE, "it is wider than the tolerance")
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
            return Setback(cause, str(stuck), float(state.time), centre, stepper.blame.tolist(), False)
        return proof, BloatRecord(bits, state.network.components, guesses)

    def _require_clear_start(self, step: BloatStep, exhausted: bool) -> None:
        """A shorter step helps only if the tube is clear at this one's end."""
        end, unsafe = step.end, self._unsafe
        given = [*step.box[self.system.size : -1], Interval.between(end.time, end.time)]
        if unsafe and (exhausted or unsafe.box_margin([*end.box(), *given]) is None):
            inside = unsafe.holds([*map(Interval.around, end.centre()), *given])
            raise Stuck(Cause.INSIDE if inside else Cause.NEAR)
