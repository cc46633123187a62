"""Jobs on a Dask cluster, whose scheduler and workers are trusted."""

from __future__ import annotations

import os
import pickle
import time
from queue import Empty, SimpleQueue
from typing import Any

from rigorous.model.errors import InputError, brief
from rigorous.search.attempt import Job
from rigorous.search.cluster_task import attempt
from rigorous.search.deadline import Deadline
from rigorous.search.pool import Lost
from rigorous.search.worker import Answer

_CONNECT_SECONDS = 5.0
_CLOSE_SECONDS = 1.0
_SILENT_SECONDS = 30.0  # for which a cluster may have no workers


class Cluster:
    def __init__(self, address: str, work: bytes, deadline: Deadline):
        """Raises InputError if Dask is missing or the scheduler cannot be reached."""
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask. Install it with `pip install distributed`.") from None
        deadline.check()
        self._dask: Any = distributed
        try:
            wait = min(_CONNECT_SECONDS, deadline.remaining())
            self._client = self._dask.Client(address, timeout=wait, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            deadline.check()
            cause = str(error.__cause__ or error).rpartition(">: ")[2]  # without the address of Dask's connector
            raise InputError(
                f"no Dask scheduler answers at {brief(address, 100)} ({brief(cause, 200)}). "
                "Start one with `dask scheduler`, and give the address that it prints, such as tcp://host:8786."
            ) from None
        self._work = work
        self._running: dict[str, tuple[str, Any]] = {}
        self._done: SimpleQueue[str] = SimpleQueue()
        self._last_heard = time.monotonic()

    def submit(self, rank: str, job: Job) -> None:
        key = f"rigorous-{os.urandom(12).hex()}"
        future = self._client.submit(attempt, self._work, pickle.dumps(job), key=key, priority=len(rank))
        self._running[key] = rank, future
        future.add_done_callback(lambda _: self._done.put(key))

    def poll(self, seconds: float) -> tuple[str, Answer] | None:
        """Raises Lost when the scheduler or all its workers are gone."""
        try:
            key = self._done.get(timeout=seconds)
        except Empty:
            self._require_alive()
            return None
        self._last_heard = time.monotonic()
        rank, future = self._running.pop(key)
        try:
            answer: Answer = pickle.loads(future.result())
        except Exception as error:  # whatever Dask reports, the job has no answer
            self._require_alive()
            answer = Lost(f"The cluster says: {brief(str(error) or repr(error), 300).rstrip('.')}.")
        return rank, answer

    def close(self) -> None:
        """The scheduler cancels the tasks of a client that leaves."""
        self._running.clear()
        self._client.close(timeout=_CLOSE_SECONDS)

    def _require_alive(self) -> None:
        if self._client.status != "running":
            raise Lost("The connection to the scheduler was lost.")
        if time.monotonic() - self._last_heard > _SILENT_SECONDS:
            if not self._client.nthreads():
                raise Lost(f"The cluster has had no workers for {_SILENT_SECONDS:g} s.")
            self._last_heard = time.monotonic()
