"""One attempt to prove a claim for every solution from one cell."""

from __future__ import annotations

import numpy as np

from intervals.exact import precision
from rigorous.auditing.halving import Doubt, RateHalver, TubeHalver
from rigorous.proof.cell_proof import CellProof, Chooser
from rigorous.proof.failure import FAILURES
from rigorous.proof.flowpipe import Pipe
from rigorous.proof.rate_claim import RateClaim
from rigorous.proof.tube_claim import TubeClaim
from rigorous.search.attempt import Cause, Job, Setback, Stuck
from rigorous.search.deadline import Deadline
from rigorous.search.flow_steps import FlowStepper
from rigorous.search.prover import Proved, Prover

_CHEAPER_THAN_A_SPLIT, _HIGH_EFFORT = 2, 4


class ClaimProver(Prover):
    def __init__(self, claim: TubeClaim | RateClaim, deadline: Deadline):
        self.system, self.initial, self._claim, self._deadline = claim.system, claim.initial, claim, deadline

    def attempt(self, job: Job) -> Proved | Setback:
        with precision(53 if job.effort < _HIGH_EFFORT else 128), np.errstate(all="ignore"):
            stepper = FlowStepper(Pipe(self.system, self.initial, job.cell), job.effort, self._deadline)
            proof = CellProof(stepper.start, self.system.horizon, self._claim)
            state, suspect = stepper.start, job.cell.centre()
            try:
                while not proof.finished:
                    _, step = stepper.advance(state)
                    proof.accept(step, self._chooser(job.effort))
                    state = step.end
                return Proved(proof.conclude(), "", (), ())
            except Doubt as doubt:
                cause = Cause.INSIDE if doubt.broken else Cause.NEAR
                detail, time, suspect = "", doubt.time, list(doubt.start)
            except (Stuck, *FAILURES) as stuck:
                cause, detail, time = getattr(stuck, "cause", Cause.WIDE), str(stuck), state.time
        shares = dict(zip(self.initial.axes, stepper.blame.tolist()))
        blame = [shares.get(axis, 0.0) for axis in range(len(suspect))]
        return Setback(cause, detail, float(time), list(map(float, suspect)), blame, job.effort < _CHEAPER_THAN_A_SPLIT)

    def _chooser(self, effort: int) -> Chooser:
        if isinstance(self._claim, TubeClaim):
            return TubeHalver(self._claim, effort, self._deadline)
        return RateHalver(self._claim, effort, self._deadline)
