"""One attempt on one cell: simulate, bloat, and test against the unsafe set. This is all that a worker does."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import fmpq

from intervals.exact import precision
from rigorous.model.problem import Problem
from rigorous.proof.cell_proof import CellProof, Step
from rigorous.proof.cover import InitialSet, ProvedCell
from rigorous.proof.failure import FAILURES
from rigorous.proof.flowpipe import FlowGuess, Pipe
from rigorous.proof.system import Side, System
from rigorous.proof.tube import Row
from rigorous.proof.unsafe import UnsafeSet
from rigorous.search.attempt import PAST_TOLERANCE, Cause, Job, KeptSteps, Setback, Stuck, no_choice
from rigorous.search.deadline import Deadline
from rigorous.search.flow_steps import FlowStepper
from rigorous.search.outcome import Settings
from rigorous.search.subdivision import Obstructed, Subdivider
from rigorous.search.tube import TubeCutter

if TYPE_CHECKING:
    from rigorous.proof.records import CellRecord
    from rigorous.search.bloating import Bloater

_HIGH_EFFORT = 4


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
        self._cutter = TubeCutter(self.system, self._unsafe, deadline, settings.tolerance)

    @cached_property
    def _bloater(self) -> Bloater:
        from rigorous.search.bloating import Bloater

        return Bloater(self.system, self.initial, self._unsafe, self._settings, self._deadline)

    def attempt(self, job: Job) -> Proved | Setback:
        """Raises Stopped at the deadline."""
        bits = self._settings.precision or (53 if job.effort < _HIGH_EFFORT else 128)
        with precision(bits), np.errstate(all="ignore"):
            kept = KeptSteps(fmpq(0) if self._settings.keep_tube else self.system.earliest_horizon)
            found = (self._by_polynomial if job.method == "auto" else self._bloater.attempt)(job, bits, kept)
            return found if isinstance(found, Setback) else self._proved(*found, kept)

    def _by_polynomial(self, job: Job, bits: int, kept: KeptSteps) -> tuple[CellProof, CellRecord] | Setback:
        stepper = FlowStepper(Pipe(self.system, self.initial, job.cell), job.effort, self._deadline)
        proof = CellProof(stepper.start, self.system.horizon, self._unsafe)
        state = stepper.start
        guesses: list[tuple[FlowGuess, dict[str, int]]] = []
        suspect = job.cell.centre()
        try:
            while not proof.finished:
                guess, step = stepper.advance(state)
                if self._unsafe:
                    chooser = Subdivider(self._unsafe, 600 << min(job.effort, 3), self._deadline)
                    proof.accept(step, chooser)
                else:
                    self._require_tight(step, stepper)
                    proof.accept(step, no_choice)
                if self._settings.keep_certificate:
                    guesses.append((guess, chooser.axes if self._unsafe else {}))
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

            return proof, FlowRecord(bits, guesses)
        blame = [0.0] * len(job.cell.sides)
        for axis, share in zip(self.initial.axes, stepper.blame.tolist()):
            blame[axis] = share
        return Setback(
            cause, detail, time, list(map(float, suspect)), blame, stepper.effort_helps() or detail == PAST_TOLERANCE
        )

    def _require_tight(self, step: Step, stepper: FlowStepper) -> None:
        if self._settings.tolerance is None:
            if stepper.is_loose():
                raise Stuck(Cause.WIDE)
        elif not self._cutter.is_tight(step):
            raise Stuck(Cause.WIDE, PAST_TOLERANCE)

    def _proved(self, proof: CellProof, record: CellRecord, kept: KeptSteps) -> Proved:
        encoded = ""
        if self._settings.keep_certificate:
            from rigorous.certificate.writing import encode_cell

            encoded = encode_cell(record)
        tube = self._cutter.rows(kept.steps) if self._settings.keep_tube else []
        return Proved(proof.conclude(), encoded, tube, () if self._unsafe else self._cutter.final(kept.steps))
