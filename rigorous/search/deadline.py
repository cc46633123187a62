"""The time limit."""

import time


class Stopped(Exception):
    """The time limit has passed."""


class Deadline:
    """On the wall clock, so that it means the same in every process."""

    def __init__(self, seconds: float | None):
        self.at = None if seconds is None else time.time() + seconds

    def check(self) -> None:
        """Long loops call this often."""
        if self.at is not None and time.time() > self.at:
            raise Stopped
