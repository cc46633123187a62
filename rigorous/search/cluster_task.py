"""What runs on a Dask worker.

FLINT's precision is process-wide and a running task cannot be interrupted, so each task hands its job to a process.
"""

from __future__ import annotations

import pickle
import threading

from rigorous.search.pool import Lost
from rigorous.search.worker import Answer, Worker

_IDLE_SECONDS = 1.0  # for which a process waits for the run's next job
_POLL_SECONDS = 0.1

_idle: dict[Worker, tuple[bytes, threading.Timer]] = {}
_lock = threading.Lock()


def attempt(work: bytes, job: bytes) -> bytes:
    """The pickled answer to a pickled job."""
    answer: Answer
    try:
        worker = _idle_worker(work) or Worker(work)
        answer = _unless_cancelled(worker, job)
        _keep(worker, work)
    except Lost as loss:
        answer = loss
    return pickle.dumps(answer)


def _unless_cancelled(worker: Worker, job: bytes) -> Answer:
    from distributed import get_worker

    host, done = get_worker(), threading.Event()
    task = host.state.tasks[host.get_current_task()]

    def watch() -> None:
        while not done.wait(_POLL_SECONDS):
            if task.state == "cancelled":
                worker.kill()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return worker.attempt(pickle.loads(job))
    finally:
        done.set()


def _idle_worker(work: bytes) -> Worker | None:
    with _lock:
        worker = next((worker for worker, (its_work, _) in _idle.items() if its_work == work), None)
        if worker:
            _idle.pop(worker)[1].cancel()
        return worker


def _keep(worker: Worker, work: bytes) -> None:
    def dismiss() -> None:
        with _lock:
            if _idle.get(worker) == (work, timer):
                del _idle[worker]
                worker.close()

    timer = threading.Timer(_IDLE_SECONDS, dismiss)
    timer.daemon = True
    with _lock:
        _idle[worker] = work, timer
    timer.start()
