"""Numbers from nested sequences or NumPy arrays. A float has two readings: its binary value, and what it prints as."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from rigorous.formats.printed_tube import TubeError, checked_box, read_number

AS_PRINTED = "from each float's binary value to the decimal that it prints as"


class Reading(NamedTuple):
    binary: Fraction
    printed: Fraction


def array_boxes(
    axes: Sequence[str | None], times: Iterable[Any], lower: Iterable[Any], upper: Iterable[Any], as_printed_too: bool
) -> tuple[list[Sequence[Sequence[Fraction]]], bool]:
    """Each box's low and high corner, over `axes`, of which time is the first; and whether printing widened any."""
    lows, highs = table(lower, "lower"), table(upper, "upper")
    if len(lows) != len(highs):
        raise TubeError(f"lower has {len(lows)} rows, but upper has {len(highs)}", "Give one of each for every box.")
    boxes, moved = [], False
    for index, ((start, end), low, high) in enumerate(zip(_time_ranges(times, len(lows)), lows, highs)):
        if not len(low) == len(high) == len(axes) - 1:
            cause = f"row {index} of lower and upper has {len(low)} and {len(high)} numbers, not {len(axes) - 1}"
            raise TubeError(cause, "Give one column for each state, or name the columns with `states`.")
        corners = [start, *low], [end, *high]
        box = [[number.binary for number in corner] for corner in corners]
        if as_printed_too:
            outer = [list(map(min, corners[0])), list(map(max, corners[1]))]
            box, moved = outer, moved or outer != box
        boxes.append(checked_box(box[0], box[1], axes, f"Swap the two in row {index}.", None))
    return boxes, moved


def _time_ranges(times: Iterable[Any], boxes: int) -> Sequence[Sequence[Reading]]:
    rows = table(times, "times")
    if len(rows) == boxes and all(len(row) == 2 for row in rows):
        return rows
    if len(rows) == boxes + 1 and all(len(row) == 1 for row in rows):
        return list(pairwise(edge for (edge,) in rows))
    mend = f"Give {boxes} pairs (start, end) or {boxes + 1} edges: a box holds over a range of time."
    raise TubeError(f"times does not fit {boxes} boxes", mend)


def table(array: Iterable[Any], name: str) -> list[list[Reading]]:
    """The rows of `array`. A flat one is a single column."""
    if not _is_sequence(array):
        raise TubeError(f"{name} is not an array", "Give a list or a NumPy array.")
    rows = (row if _is_sequence(row) else [row] for row in array)
    return [[_reading(cell, f"{name}[{index}]") for cell in row] for index, row in enumerate(rows)]


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _reading(value: Any, place: str) -> Reading:
    if isinstance(value, str):
        value = read_number(value.strip(), None)
    try:
        if not hasattr(value, "as_integer_ratio"):
            value = operator.index(value)
        binary = Fraction(*map(int, value.as_integer_ratio()))
        return Reading(binary, binary if isinstance(value, int | Fraction) else Fraction(str(value)))
    except (TypeError, ValueError, OverflowError):
        raise TubeError(f"{place} holds {value!r:.40}", "Give finite floats, integers or Fractions.") from None
