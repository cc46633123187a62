"""Where jobs run: in this process, in worker processes or on a cluster."""

from __future__ import annotations

import os
import time
from typing import TYPE_CHECKING, NamedTuple, Protocol

from rigorous.search.attempt import Job, Setback
from rigorous.search.deadline import Deadline
from rigorous.search.outcome import Settings
from rigorous.search.prover import Proved, Prover

if TYPE_CHECKING:
    from rigorous.search.worker import Answer

_PATIENCE = 1.5  # seconds before workers that nobody asked for may start
_WORTH_SHARING = 1.0  # seconds of work that must seem to be left by then
_TRIES = 3  # of one job, when its worker is lost
_POLL_SECONDS = 0.05


class Lost(Exception):
    """A job has no answer, since its worker is gone. The message is a sentence."""


class Team(Protocol):
    """Workers elsewhere. They start the job of least rank first, as far as they can."""

    def submit(self, rank: str, job: Job) -> None: ...
    def poll(self, seconds: float) -> tuple[str, Answer] | None: ...
    def close(self) -> None: ...


class _Pending(NamedTuple):
    job: Job
    losses: int


class Pool:
    """Answers each job once. A job's rank names it until then; in this process the least rank runs first."""

    def __init__(self, prover: Prover, settings: Settings, deadline: Deadline, avoid_unsafe: bool):
        self._prover, self._settings, self._deadline, self._avoid = prover, settings, deadline, avoid_unsafe
        self._pending: dict[str, _Pending] = {}
        self._team: Team | None = None
        self._team_has_answered = False
        self._size = settings.workers or _cores()
        self._began = time.monotonic()

    def submit(self, rank: str, job: Job, losses: int = 0) -> None:
        self._pending[rank] = _Pending(job, losses)
        if self._team:
            self._team.submit(rank, job)

    def next_result(self) -> tuple[str, Proved | Setback]:
        """Raises Stopped at the deadline, and Lost when a job cannot be run."""
        if not self._team and self._needs_team():
            self._start_team()
        while self._team:
            self._deadline.check()
            if found := self._team.poll(_POLL_SECONDS):
                rank, answer = found
                if isinstance(answer, Lost):
                    self._run_again(rank, answer)
                elif isinstance(answer, BaseException):
                    raise answer
                else:
                    del self._pending[rank]
                    self._team_has_answered = True
                    return rank, answer
        self._deadline.check()
        rank = min(self._pending)
        return rank, self._prover.attempt(self._pending.pop(rank).job)

    def close(self) -> None:
        """Stops the jobs that are running, and ends the workers' processes."""
        if self._team:
            self._team.close()
            self._team = None

    def _needs_team(self) -> bool:
        if self._settings.scheduler:
            return True
        if self._size == 1 or len(self._pending) == 1:
            return False
        if self._settings.workers:
            return True
        spent, left = time.monotonic() - self._began, sum(0.5 ** len(rank) for rank in self._pending)
        return spent > _PATIENCE and spent * left > _WORTH_SHARING * (1 - left)

    def _start_team(self) -> None:
        from rigorous.search.worker import assignment

        work = assignment(self._prover.system.problem, self._settings, self._avoid)
        if self._settings.scheduler:
            from rigorous.search.cluster import Cluster

            self._team = Cluster(self._settings.scheduler, work, self._deadline)
        else:
            from rigorous.search.processes import Processes

            self._team = Processes(self._size, work)
        for rank in sorted(self._pending):
            self._team.submit(rank, self._pending[rank].job)

    def _run_again(self, rank: str, loss: Lost) -> None:
        job, losses = self._pending[rank]
        if losses + 1 < _TRIES:
            self.submit(rank, job, losses + 1)
        elif self._team_has_answered or self._settings.scheduler:
            raise Lost(f"A cell lost its worker {_TRIES} times. {loss}")
        else:  # processes cannot be started here, so do without
            self.close()
            self._size = 1


def _cores() -> int:
    """Those that this process may use. A container's quota may be far below the machine's count."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        with open("/sys/fs/cgroup/cpu.max") as file:
            quota, period = map(int, file.read().split())
    except (OSError, ValueError):
        return cores
    return min(cores, -(-quota // period))
