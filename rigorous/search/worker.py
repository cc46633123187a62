"""A worker process, from both ends of its pipes.

It is a fresh interpreter, so it neither inherits the caller's threads nor runs the caller's script again.
Messages are pickles of exact data; a Problem pickles as the text of its model file.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NoReturn, cast

from rigorous.model.errors import InputError
from rigorous.model.problem import Problem
from rigorous.search.attempt import Job, Setback
from rigorous.search.deadline import Deadline
from rigorous.search.outcome import Settings
from rigorous.search.pool import Lost
from rigorous.search.prover import Proved, Prover
from rigorous.tuning import ONE_BLAS_THREAD, collect_rarely
from rigorous.version import __version__

Answer = Proved | Setback | Exception

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from rigorous.search.worker import serve; serve()"


def assignment(problem: Problem, settings: Settings, avoid_unsafe: bool) -> bytes:
    """All that a worker needs, other than its jobs."""
    return pickle.dumps((__version__, pickle.dumps((problem, settings, avoid_unsafe))))


class Worker:
    """One thread at a time gives it jobs. Any thread may kill it."""

    def __init__(self, work: bytes):
        """Raises Lost."""
        self._unsent = work
        try:
            self._process = subprocess.Popen(
                [sys.executable or "", "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_BLAS_THREAD,
                start_new_session=True,  # Ctrl-C is for the caller, who then ends us
            )
        except OSError as error:
            raise Lost(f"Its process could not be started ({error.strerror}).") from None
        self._jobs, self._answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    def attempt(self, job: Job) -> Answer:
        """Raises Lost if the process ends before its answer is whole."""
        try:
            self._jobs.write(self._unsent + pickle.dumps(job))
            self._jobs.flush()
            self._unsent = b""
            answer: Answer = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            status = self._process.returncode
            ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise Lost(f"Its process {ending}.") from None
        return answer

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._answers.close()
        with suppress(OSError):  # a job may still be in the buffer
            self._jobs.close()


def serve() -> NoReturn:
    """The worker's side: reads the assignment, then answers jobs."""
    collect_rarely()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints must not pass for an answer
    messages: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[messages], daemon=True).start()
    version, work = messages.get()
    prover = None
    while True:
        job = messages.get()
        answer: Answer
        try:
            prover = prover or _prover(version, work)
            answer = prover.attempt(job)
        except InputError as error:
            answer = InputError(str(error))
        except Exception:  # a bug: the caller raises it, as it would have without workers
            answer = RuntimeError(f"a worker failed:\n{traceback.format_exc()}")
        try:
            answers.write(pickle.dumps(answer))
            answers.flush()
        except OSError:
            os._exit(0)


def _prover(version: str, work: bytes) -> Prover:
    if version != __version__:
        raise InputError(f"a worker has version {__version__} of rigorous. Install {version} there, as here.")
    problem, settings, avoid_unsafe = pickle.loads(work)
    return Prover(problem, settings, Deadline(None), avoid_unsafe)


def _listen(messages: SimpleQueue[Any]) -> NoReturn:
    """The pipe closes when the caller dies, however it dies. Then we stop, even in the middle of a job."""
    try:
        while True:
            messages.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
