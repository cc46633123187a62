"""What to try on a cell: first, and after each setback."""

from __future__ import annotations

from flint import fmpq

from intervals.exact import rational
from rigorous.proof.cover import Cell
from rigorous.search.attempt import Cause, Job, Setback
from rigorous.search.prover import Prover

TOP_EFFORT = 5
_MANY_STATES = 24  # past this, a nonlinear model is tried by components first
_TOO_MANY_FOR_MATRICES = 120


class Strategy:
    def __init__(self, prover: Prover, method: str):
        self._prover, self._method = prover, method

    def first(self) -> Job:
        system, method = self._prover.system, self._method
        nonlinear = bool(system.state_jacobian.places) if method == "auto" else False
        if method == "auto" and system.size > (_MANY_STATES if nonlinear else _TOO_MANY_FOR_MATRICES):
            method = "compositional"
        return Job(self._prover.initial.root, method, 0)

    def retry(self, job: Job, setback: Setback) -> Job | None:
        """Another go at the same cell, if that looks better than splitting it."""
        if job.method == "compositional" != self._method and self._prover.system.size <= _TOO_MANY_FOR_MATRICES:
            return Job(job.cell, self._method, 0)
        if job.effort < TOP_EFFORT and (setback.effort_helps or not self._prover.initial.axes):
            return job._replace(effort=job.effort + 1)
        return None

    def fallback(self, job: Job, setback: Setback) -> Job | None:
        """When no split will help. Inputs can drive a term such as -x^3 far from any line, yet its rate stays low."""
        if job.method == "auto" and self._prover.system.inputs and setback.cause in (Cause.WIDE, Cause.NEAR):
            return Job(job.cell, "ldf-ct", 0)
        return None

    def axis(self, job: Job, setback: Setback) -> int:
        """The side that fed the error most; failing that, the one halved least."""
        widths, whole = job.cell.half_widths(), self._prover.initial.root.half_widths()
        return max(self._prover.initial.axes, key=lambda axis: (setback.blame[axis], widths[axis] / whole[axis]))

    def is_too_small(self, cell: Cell) -> bool:
        axes = len(self._prover.initial.axes)
        return not axes or len(cell.path) >= 40 + 4 * axes

    def probe(self, job: Job, setback: Setback) -> Job | None:
        """Now and then, a job on a speck of the cell around the suspect. If even that fails, no split will help."""
        initial, depth = self._prover.initial, len(job.cell.path)
        first = 0 if self._prover.system.inputs or setback.cause is Cause.STALLED else 4
        if not initial.axes or depth < first or depth % 4 or "1" in job.cell.path[: max(depth - 4, 0)] * (depth < 16):
            return None
        points = [min(max(rational(x), low), high) for x, (low, high) in zip(setback.suspect, job.cell.sides)]
        if initial.misses(Cell("", tuple((x, x) for x in points))):
            return None
        specks = [width * fmpq(1, 2**44) for width in initial.root.half_widths()]
        return Job(Cell(job.cell.path, tuple((x - r, x + r) for x, r in zip(points, specks))), job.method, 1)
