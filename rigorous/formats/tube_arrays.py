"""Boxes from nested sequences or NumPy arrays, with each float at its exact binary value."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from rigorous.formats.printed_tube import TubeError, checked_box, read_number


def array_boxes(
    axes: Sequence[str | None], times: Iterable[Any], lower: Iterable[Any], upper: Iterable[Any]
) -> list[Sequence[Sequence[Fraction]]]:
    """Each box's low and high corner, over `axes`, of which time is the first."""
    lows, highs = _table(lower, "lower"), _table(upper, "upper")
    if len(lows) != len(highs):
        raise TubeError(f"lower has {len(lows)} rows, but upper has {len(highs)}", "Give one of each for every box.")
    boxes = []
    for index, ((start, end), low, high) in enumerate(zip(_time_ranges(times, len(lows)), lows, highs)):
        if not len(low) == len(high) == len(axes) - 1:
            cause = f"row {index} of lower and upper has {len(low)} and {len(high)} numbers, not {len(axes) - 1}"
            raise TubeError(cause, "Give one column for each state, or name the columns with `axes`.")
        boxes.append(checked_box([start, *low], [end, *high], axes, f"Swap the two in row {index}.", None))
    return boxes


def _time_ranges(times: Iterable[Any], boxes: int) -> Sequence[Sequence[Fraction]]:
    rows = _table(times, "times")
    if len(rows) == boxes and all(len(row) == 2 for row in rows):
        return rows
    if len(rows) == boxes + 1 and all(len(row) == 1 for row in rows):
        return list(pairwise(edge for (edge,) in rows))
    mend = f"Give {boxes} pairs (start, end) or {boxes + 1} edges: a box holds over a range of time."
    raise TubeError(f"times does not fit {boxes} boxes", mend)


def _table(array: Iterable[Any], name: str) -> list[list[Fraction]]:
    """The rows of `array`. A flat one is a single column."""
    if not _is_sequence(array):
        raise TubeError(f"{name} is not an array", "Give a list or a NumPy array.")
    rows = (row if _is_sequence(row) else [row] for row in array)
    return [[_exact(cell, f"{name}[{index}]") for cell in row] for index, row in enumerate(rows)]


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _exact(value: Any, place: str) -> Fraction:
    if isinstance(value, str):
        return Fraction(read_number(value.strip(), None))
    try:
        if hasattr(value, "as_integer_ratio"):
            return Fraction(*map(int, value.as_integer_ratio()))
        return Fraction(operator.index(value))
    except (TypeError, ValueError, OverflowError):
        raise TubeError(f"{place} holds {value!r:.40}", "Give finite floats, integers or Fractions.") from None
