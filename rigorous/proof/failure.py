"""How the kernel says no."""

from collections.abc import Sequence

from flint import arb

from intervals.exact import Undefined


class Unproved(Exception):
    """An inequality that the proof needs was not established. It says nothing about the system."""


class Escaped(Unproved):
    """The tube is not proved to stay inside S. `widths` is how much room it would need."""

    def __init__(self, message: str, widths: Sequence[arb]):
        super().__init__(message)
        self.widths = widths


FAILURES = (Unproved, Undefined)
