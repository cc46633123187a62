"""One attempt on one cell: simulate, bloat, and test against the unsafe set. This is all that a worker does."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import fmpq

from intervals.exact import precision
from intervals.interval import Interval
from rigorous.model.problem import Problem
from rigorous.proof.cell_proof import CellProof, Step
from rigorous.proof.cover import Cell, InitialSet, ProvedCell
from rigorous.proof.failure import FAILURES, Unproved
from rigorous.proof.flowpipe import FlowGuess, Pipe
from rigorous.proof.system import Side, System
from rigorous.proof.tube import Row
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.attempt import Cause, Setback, Stuck
from rigorous.search.deadline import Deadline
from rigorous.search.flow_steps import FlowStepper
from rigorous.search.outcome import Settings
from rigorous.search.subdivision import Obstructed, Subdivider
from rigorous.search.tube import TubeCutter, slack

if TYPE_CHECKING:
    from rigorous.proof.discrepancy import BloatStep
    from rigorous.proof.records import CellRecord
    from rigorous.search.bloat_steps import BloatStepper, Plan

_HIGH_EFFORT = 4


class Job(NamedTuple):
    """`effort` rises from 0; it buys degree, accuracy, shorter steps and precision."""

    cell: Cell
    method: str
    effort: int


class Proved(NamedTuple):
    """What the settings did not ask for is empty."""

    proof: ProvedCell
    encoded: str
    tube: Sequence[Row]
    final: Sequence[Side]


class Prover:
    """Its answer depends on the job alone, so the verdict does not depend on who does which."""

    def __init__(self, problem: Problem, settings: Settings, deadline: Deadline, avoid_unsafe: bool):
        self.system = System(problem, relax=True)
        self.initial = InitialSet(self.system)
        self._settings, self._deadline = settings, deadline
        self._unsafe = UnsafeSet(self.system) if avoid_unsafe else None
        self._cutter = TubeCutter(self.system, self._unsafe, deadline)
        self._plans: dict[object, Plan] = {}

    @cached_property
    def components(self) -> list[list[int]]:
        from rigorous.search.partition import components

        return components(self.system, self.initial)

    def attempt(self, job: Job) -> Proved | Setback:
        """Raises Stopped at the deadline."""
        bits = self._settings.precision or (53 if job.effort < _HIGH_EFFORT else 128)
        with precision(bits), np.errstate(all="ignore"):
            return self._by_polynomial(job, bits) if job.method == "auto" else self._by_bloating(job, bits)

    def _by_polynomial(self, job: Job, bits: int) -> Proved | Setback:
        stepper = FlowStepper(Pipe(self.system, self.initial, job.cell), job.effort, self._deadline)
        proof = CellProof(stepper.start, self.system.horizon, self._unsafe)
        state, kept = stepper.start, _Kept(self._settings.keep_tube)
        guesses: list[tuple[FlowGuess, list[int]]] = []
        suspect = job.cell.centre()
        try:
            while not proof.finished:
                guess, step = stepper.advance(state)
                if self._unsafe:
                    chooser = Subdivider(self._unsafe, 400 * (job.effort + 1), self._deadline)
                    proof.accept(step, chooser)
                else:
                    self._require_tight(step, stepper)
                    proof.accept(step, _no_choice)
                if self._settings.keep_certificate:
                    guesses.append((guess, chooser.axes if self._unsafe else []))
                kept.add(step)
                state = step.end
        except Obstructed as obstructed:
            time, suspect = float(sum(obstructed.piece.times()) / 2), obstructed.piece.cell.centre()
            cause = Cause.INSIDE if obstructed.inside else Cause.WIDE if stepper.is_loose() else Cause.NEAR
            detail = ""
        except (Stuck, *FAILURES) as stuck:
            cause, detail, time = getattr(stuck, "cause", Cause.WIDE), str(stuck), float(state.time)
        else:
            from rigorous.proof.records import FlowRecord

            return self._proved(proof, FlowRecord(bits, guesses), kept)
        blame = [0.0] * len(job.cell.sides)
        for axis, share in zip(self.initial.axes, stepper.blame.tolist()):
            blame[axis] = share
        return Setback(cause, detail, time, list(map(float, suspect)), blame, stepper.effort_helps())

    def _require_tight(self, step: Step, stepper: FlowStepper) -> None:
        tolerance = self._settings.tolerance
        if tolerance is None:
            if stepper.is_loose():
                raise Stuck(Cause.WIDE)
        elif max(slack(piece.last()) for piece in self._cutter.slices(step)) > tolerance:  # type: ignore[arg-type]
            raise Stuck(Cause.WIDE, "it is wider than the tolerance")

    def bloat_stepper(self, job: Job) -> BloatStepper:
        from rigorous.proof.discrepancy import Network
        from rigorous.search.bloat_steps import BloatStepper, plan_frames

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

    def _by_bloating(self, job: Job, bits: int) -> Proved | Setback:
        from rigorous.proof.records import BloatRecord

        stepper = self.bloat_stepper(job)
        proof = CellProof(stepper.start, self.system.horizon, self._unsafe)
        state, kept, guesses, refusals = stepper.start, _Kept(self._settings.keep_tube), [], 0
        try:
            while not proof.finished:
                guess, step = stepper.advance(state)
                if self._settings.tolerance and 2 * max(map(float, step.widest)) > self._settings.tolerance:
                    raise Stuck(Cause.WIDE, "it is wider than the tolerance")
                try:
                    proof.accept(step, _no_choice)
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
        return self._proved(proof, BloatRecord(bits, state.network.components, guesses), kept)

    def _require_clear_start(self, step: BloatStep, exhausted: bool) -> None:
        """A shorter step helps only if the tube is clear at this one's end."""
        end, unsafe = step.end, self._unsafe
        given = [*step.box[self.system.size : -1], Interval.between(end.time, end.time)]
        if unsafe and (exhausted or unsafe.box_margin([*end.box(), *given]) is None):
            inside = unsafe.holds([*map(Interval.around, end.centre()), *given])
            raise Stuck(Cause.INSIDE if inside else Cause.NEAR)

    def _proved(self, proof: CellProof, record: CellRecord, kept: _Kept) -> Proved:
        encoded = ""
        if self._settings.keep_certificate:
            from rigorous.certificate.writing import encode_cell

            encoded = encode_cell(record)
        tube = [row for step in kept.steps for row in self._cutter.rows(step)] if self._settings.keep_tube else []
        return Proved(proof.conclude(), encoded, tube, () if self._unsafe else self._cutter.final(kept.steps[-1]))


class _Kept:
    """The steps, or only the last one. Rows are cut once the cell is proved."""

    def __init__(self, everything: bool):
        self._everything = everything
        self.steps: list[Step] = []

    def add(self, step: Step) -> None:
        if not self._everything:
            self.steps.clear()
        self.steps.append(step)


def _no_choice(piece: object) -> int:
    raise Unproved("the tube is not proved to miss the unsafe set")
