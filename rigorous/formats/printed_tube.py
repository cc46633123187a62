"""What the tube readers share: numbers as they were printed, and the names of axes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from rigorous.model.errors import InputError, brief, suggestion
from rigorous.model.limits import MAX_DIGITS

TIME_LABELS = ("t", "time")
# A tube written at the highest precision has about five times the digits that a model's numbers may have.
MAX_TUBE_DIGITS = 10 * MAX_DIGITS

Point = Sequence[Decimal]
Number = TypeVar("Number", Decimal, Fraction)

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,9})?")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|∞)", re.IGNORECASE)


class TubeError(InputError):
    """A fault in a tube, at the text `at` on `line`. `read_tube` adds the file."""

    def __init__(self, cause: str, mend: str, line: int | None = None, at: str = ""):
        super().__init__(f"{cause}. {mend}")
        self.cause, self.mend, self.line, self.at = cause, mend, line, at


class PrintedTube(NamedTuple):
    """Each shape is a box's low and high corners, or a polygon's vertices. An axis is a state, or None for time.

    `least_digits` is how many significant digits the format's writer is known to print; None if it rounds outward.
    """

    axes: Sequence[str | None]
    shapes: Sequence[Sequence[Point]]
    polygons: bool
    least_digits: int | None


def read_number(text: str, line: int | None) -> Decimal:
    plain = text.replace("−", "-")
    if not _NUMBER.fullmatch(plain):
        if _NOT_FINITE.fullmatch(plain):
            raise TubeError(f"the bound {text} is not finite", "Remove this set, or give finite bounds.", line, text)
        cause = f"'{brief(text)}' is not a number" if text else "a number is missing"
        raise TubeError(cause, "Write a decimal such as 0.25 or 2.5e-1.", line, text)
    number = Decimal(plain)
    if len(plain) > MAX_TUBE_DIGITS or abs(number.adjusted()) > MAX_TUBE_DIGITS:
        raise TubeError(f"this number is past the limit of {MAX_TUBE_DIGITS:,} digits", "Round it.", line, text)
    return number


def read_axes(labels: Sequence[str], states: Sequence[str], line: int | None) -> list[str | None]:
    """The state that each label names, or None for time."""
    known = set(states)
    axes = [label if label in known else _loosely_named_axis(label, states, line) for label in labels]
    seen = set()
    for axis in axes:
        if axis in seen:
            raise TubeError(f"the tube gives {axis or 'time'} twice", "Give each axis once.", line)
        seen.add(axis)
    return axes


def _loosely_named_axis(label: str, states: Sequence[str], line: int | None) -> str | None:
    if label in TIME_LABELS:
        return None
    alike = [state for state in states if state.casefold() == label.casefold()]
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise TubeError(f"the axis {label} could be {' or '.join(alike)}", "Use the state's own case.", line)
    if label.casefold() in TIME_LABELS:
        return None
    mend = suggestion(label, states).strip() or "Name each axis after a state of the model, or t for time."
    raise TubeError(f"the axis '{brief(label)}' is not a state of the model", mend, line, label)


def checked_box(
    low: Sequence[Number], high: Sequence[Number], axes: Sequence[str | None], mend: str, line: int | None
) -> Sequence[Sequence[Number]]:
    for axis, below, above in zip(axes, low, high):
        if below > above:
            raise TubeError(f"the low bound of {axis or 'time'} is above its high bound", mend, line)
    return low, high
