"""The time limit."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PULSE_SECONDS = 0.2
_GRACE_SECONDS = 0.3  # for the next `check`, before an alarm goes off


class Stopped(Exception):
    """The time limit has passed."""


class Deadline:
    """`pulse` is called a few times a second while the work goes on."""

    def __init__(self, seconds: float | None, pulse: Callable[[], None] | None = None):
        now = time.monotonic()
        self._at = float("inf") if seconds is None else now + seconds
        self._pulse, self._next_pulse = pulse, now + _PULSE_SECONDS

    def remaining(self) -> float:
        return self._at - time.monotonic()

    def check(self) -> None:
        """Long loops call this often."""
        now = time.monotonic()
        if now >= self._at:
            raise Stopped
        if self._pulse and now > self._next_pulse:
            self._next_pulse = now + _PULSE_SECONDS
            self._pulse()

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """An alarm raises Stopped wherever the work is, as Ctrl-C would: one step of a large model can be long."""
        if self._at == float("inf") or not _alarm_is_free():
            yield
            return
        import signal

        def stop(*_: object) -> None:
            raise Stopped

        signal.signal(signal.SIGALRM, stop)
        try:
            signal.setitimer(signal.ITIMER_REAL, min(max(self.remaining(), 0) + _GRACE_SECONDS, 1e8))
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)


def _alarm_is_free() -> bool:
    """The system has one, this thread may set it, and the caller is not using it."""
    import signal
    import threading

    return (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
        and not signal.getitimer(signal.ITIMER_REAL)[0]
    )
