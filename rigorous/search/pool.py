"""Where jobs run."""

from __future__ import annotations

from rigorous.search.attempt import Job, Setback
from rigorous.search.prover import Proved, Prover


class Pool:
    """Runs jobs in this process, one at a time."""

    def __init__(self, prover: Prover):
        self._prover = prover
        self._jobs: list[Job] = []

    def has_room(self) -> bool:
        return not self._jobs

    def submit(self, job: Job) -> None:
        self._jobs.append(job)

    def next_result(self) -> tuple[Job, Proved | Setback]:
        job = self._jobs.pop()
        return job, self._prover.attempt(job)

    def close(self) -> None:
        self._jobs.clear()
