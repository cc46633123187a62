"""The time limit."""

import time
from collections.abc import Callable

_PULSE_SECONDS = 0.2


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
