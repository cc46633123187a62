"""Time and peak memory of child processes, with a calibration loop on either side of each run."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

# What the calibration loop takes, in CPython 3.11, at the speed to which all times are scaled.
REFERENCE_LOOP_SECONDS = 0.38
# Time past the limit for a command to stop by itself, before it is killed.
GRACE_SECONDS = 5
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    """One finished process. `megabytes` is the peak of the largest process among it and its children."""

    status: int
    output: str
    errors: str
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Measurement:
    """Repeated runs of one command. A failure ends the repeats, so `last` shows it. Times are medians."""

    runs: tuple[Run, ...]
    seconds: float
    scaled_seconds: float
    megabytes: float
    timed_out: bool

    @property
    def last(self) -> Run:
        return self.runs[-1]

    @property
    def succeeded(self) -> bool:
        return self.last.status == 0

    @property
    def failure(self) -> str:
        """Why the command gave no answer, in a word or two."""
        return "time-out" if self.timed_out else f"exit {self.last.status}"


def calibration_seconds() -> float:
    began = time.perf_counter()
    sum(i * i % 7 for i in range(3_000_000))
    return time.perf_counter() - began


def run_process(command: Sequence[str], limit: float) -> Run:
    """Run `command` to its end, or kill it and its children after `limit` seconds."""
    with (
        tempfile.TemporaryFile("w+", errors="replace") as output,
        tempfile.TemporaryFile("w+", errors="replace") as errors,
    ):
        began = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, process_group=0)
        watchdog = threading.Timer(limit, _kill_group, [child.pid])
        watchdog.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            watchdog.cancel()
            # After Ctrl-C or a crash, a process left running would slow every later run.
            _kill_group(child.pid)
        output.seek(0)
        errors.seek(0)
        return Run(child.returncode, output.read(), errors.read(), seconds, usage.ru_maxrss * MAXRSS_BYTES / 1e6)


def _kill_group(leader: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def measure(commands: Sequence[Sequence[str]], repeat: int, limit: float, answers: Sequence[int]) -> list[Measurement]:
    """Run the commands in turn, `repeat` times over, so that a change in the machine's speed hits them alike.

    A command is not run again once it exits with a status outside `answers`.
    """
    runs: list[list[Run]] = [[] for _ in commands]
    scaled: list[list[float]] = [[] for _ in commands]
    before = calibration_seconds()
    for _ in range(repeat):
        for command, its_runs, its_scaled in zip(commands, runs, scaled):
            if its_runs and its_runs[-1].status not in answers:
                continue
            run = run_process(command, limit + GRACE_SECONDS)
            after = calibration_seconds()
            its_runs.append(run)
            its_scaled.append(run.seconds * REFERENCE_LOOP_SECONDS / statistics.fmean([before, after]))
            before = after
    return [
        Measurement(
            runs=tuple(its_runs),
            seconds=statistics.median(run.seconds for run in its_runs),
            scaled_seconds=statistics.median(its_scaled),
            megabytes=max(run.megabytes for run in its_runs),
            timed_out=its_runs[-1].status not in answers and its_runs[-1].seconds >= limit,
        )
        for its_runs, its_scaled in zip(runs, scaled)
    ]
