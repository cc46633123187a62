"""Reads the tubes that tools claim, from files or arrays, widened for the digits that printing lost."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any

from rigorous.formats.claimed_tube import ClaimedTube, Face, Region, Span, box_region, polygon_region
from rigorous.formats.printed_tube import Number, PrintedTube, TubeError, read_axes
from rigorous.formats.rounding import printing_allowance
from rigorous.formats.tube_arrays import AS_PRINTED, array_boxes
from rigorous.formats.tube_csv import find_header, read_csv
from rigorous.formats.tube_plt import is_plt, read_plt
from rigorous.formats.tube_rows import read_rows, read_verse
from rigorous.model.errors import InputError, error_at
from rigorous.model.printer import number_text
from rigorous.model.text import read_text

__all__ = ["ClaimedTube", "Face", "Region", "read_tube", "tube_from_arrays"]


def read_tube(
    path: str | os.PathLike[str], states: Sequence[str], *, slack: Fraction | None = None, clocks: Collection[str] = ()
) -> ClaimedTube:
    """The tube in our CSV, a Flow* .plt, or a C2E2, DryVR or Verse file; the content tells which.

    Every number is moved outward by `slack`, or else by half a unit of its last printed digit. Our CSV is rounded
    outward already, so by default it is taken as it stands. `clocks` are states that equal the time: one of them
    serves as the time of a tube that has none. Raises InputError.
    """
    source, text = os.fspath(path), read_text(path)
    try:
        axes, shapes, polygons, least_digits = _printed_tube(text, states)
    except TubeError as error:
        raise _placed(error, source, text) from None
    if not shapes:
        raise InputError(f"{source}: the tube is empty. Check that the tool which wrote it finished a step.")
    if None not in axes and len(axes) > 1:
        clock = next((axis for axis in axes if axis in clocks), None)
        axes = [None if axis == clock else axis for axis in axes]
    if slack is None and least_digits is not None:
        numbers = [number for shape in shapes for point in shape for number in point]
        return _widened(source, axes, shapes, polygons, *printing_allowance(numbers, least_digits))
    return _widened(source, axes, shapes, polygons, *fixed_allowance(slack))


def tube_from_arrays(
    states: Sequence[str],
    times: Iterable[Any],
    lower: Iterable[Any],
    upper: Iterable[Any],
    axes: Sequence[str] | None = None,
    slack: Fraction | None = None,
) -> ClaimedTube:
    """N boxes, from the rows of `lower` and `upper`, whose columns are `axes` (by default all `states`).

    `times` is N pairs (start, end), or N + 1 edges. A float stands for its binary value, moved outward by `slack`; by
    default, as far as the decimal that it prints as, which is how a Problem reads it. Raises InputError.
    """
    columns = read_axes([axes] if isinstance(axes, str) else list(states if axes is None else axes), states, None)
    if None in columns or not columns:
        raise InputError("`states` must name one or more states. Time goes in `times`.")
    boxes, moved = array_boxes([None, *columns], times, lower, upper, as_printed_too=slack is None)
    if not boxes:
        raise InputError("the tube is empty. Give one row of lower and of upper for each box.")
    margin, allowance = fixed_allowance(slack)
    return _widened("arrays", [None, *columns], boxes, False, margin, AS_PRINTED if moved else allowance)


def _printed_tube(text: str, states: Sequence[str]) -> PrintedTube:
    if text.lstrip().startswith("{"):
        return read_verse(text, states)
    if is_plt(text):
        return read_plt(text, states)
    if header := find_header(text):
        return read_csv(text, header, states)
    return read_rows(text, states)


def _placed(error: TubeError, source: str, text: str) -> InputError:
    if error.line is None:
        return InputError(f"{source}: {error}")
    *before, rest = text.split("\n", error.line - 1)
    column = max(0, rest.partition("\n")[0].find(error.at))
    return error_at(source, text, sum(len(line) + 1 for line in before) + column, str(error))


def fixed_allowance(slack: Fraction | None) -> tuple[Callable[[object], Fraction], str]:
    margin = Fraction(slack or 0)
    if margin < 0:
        raise InputError(f"the slack must be 0 or more, and it is {number_text(margin)}.")
    return lambda _: margin, f"{number_text(margin)} on every number" if margin else "none"


def _widened(
    source: str,
    axes: Sequence[str | None],
    shapes: Sequence[Sequence[Sequence[Number]]],
    polygons: bool,
    margin: Callable[[Number], Fraction],
    allowance: str,
) -> ClaimedTube:
    covered = tuple(axis for axis in axes if axis is not None)
    if not covered:
        raise InputError(f"{source}: the tube bounds no state. Add columns such as x_lo,x_hi.")
    timed = None in axes
    order = sorted(range(len(axes)), key=lambda index: axes[index] is not None)  # time first

    def side(low: Number, high: Number) -> Span:
        return Fraction(low) - margin(low), Fraction(high) + margin(high)

    if polygons:
        rectangles = ([[side(point[axis], point[axis]) for axis in order] for point in shape] for shape in shapes)
        regions = tuple(polygon_region(vertices, timed) for vertices in rectangles)
    else:
        regions = tuple(box_region([side(low[axis], high[axis]) for axis in order], timed) for low, high in shapes)
    times = [point[order[0]] for shape in shapes for point in shape]
    span = (Fraction(min(times)), Fraction(max(times))) if timed else None
    return ClaimedTube(covered, timed, regions, source, allowance, span)
