"""Tubes whose rows `t x1 ... xn` alternate low and high: C2E2's and DryVR's text, and Verse's JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from rigorous.formats.printed_tube import Point, PrintedTube, TubeError, checked_box, read_axes, read_number
from rigorous.formats.rounding import DOUBLE_DIGITS
from rigorous.model.errors import brief

_C2E2_DIGITS = 6
_C2E2_HEADER_LINES = 11
_ROW_START = re.compile(r"[-+−]?(?:\.?[0-9]|(?:nan|inf)\b)", re.IGNORECASE)
_CLOCK_TOLERANCE = 1e-4


class _Row(NamedTuple):
    line: int | None
    numbers: Point


def read_rows(text: str, states: Sequence[str]) -> PrintedTube:
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    axes: list[str | None] = [None, *states]
    named = len(lines) > 3 and lines[1][1] in (["Verified"], ["Simulated"])
    if named:  # C2E2's output folder puts the property first, with the columns' names on the fourth line
        axes = [None, *read_axes(lines[3][1][1:], states, lines[3][0])]
        if None in axes[1:]:
            raise TubeError("a column after the first is time", "Name it after a state.", lines[3][0])
        lines = [(number, cells) for number, cells in lines if number > _C2E2_HEADER_LINES]
    blocks: list[list[_Row]] = [[]]
    for number, cells in lines:
        if len(cells) > 1 and _ROW_START.match(cells[0]):
            blocks[-1].append(_Row(number, [read_number(cell, number) for cell in cells]))
        elif cells[0].startswith("%") or len(blocks[-1]) % 2 == 0:
            blocks.append([])
        else:
            raise TubeError("a high row should follow the low one", "Give rows in pairs, low then high.", number)
    if not any(blocks):
        mend = "Give a CSV with the header t_lo,t_hi,x_lo,x_hi, a Flow* .plt, or a C2E2, DryVR or Verse tube."
        raise TubeError("this is not a tube in a known format", mend)
    if not named and all(_ends_in_global_time(block, len(axes)) for block in blocks):
        blocks = [[_Row(line, [row[-1], *row[1:-1]]) for line, row in block] for block in blocks]
    boxes = [box for block in blocks for box in _boxes(block, axes)]
    return PrintedTube(axes, boxes, polygons=False, least_digits=_C2E2_DIGITS)


def _ends_in_global_time(block: list[_Row], columns: int) -> bool:
    """Whether there is one column too many, and it keeps pace with the first in the low rows and in the high ones."""
    if any(len(row.numbers) != columns + 1 for row in block):
        return False
    times = [(float(row.numbers[0]), float(row.numbers[-1])) for row in block]
    return all(
        abs((later - earlier) - (local_later - local_earlier)) <= _CLOCK_TOLERANCE * abs(later)
        for (local_earlier, earlier), (local_later, later) in zip(times, times[2:])
    ) and all(local <= overall for local, overall in times)


def _boxes(block: list[_Row], axes: Sequence[str | None]) -> list[Sequence[Point]]:
    for line, numbers in block:
        if len(numbers) != len(axes):
            cause = f"a row has {len(numbers)} numbers, but time and the model's states make {len(axes)}"
            raise TubeError(cause, "Check the model, or use a CSV, whose header can name some states.", line)
    if len(block) % 2:
        raise TubeError("a low row has no high row", "Give rows in pairs, low then high.", block[-1].line)
    mend = "Rows alternate low and high; a simulation's trace is not a tube."
    return [checked_box(low.numbers, high.numbers, axes, mend, low.line) for low, high in zip(block[::2], block[1::2])]


def read_verse(text: str, states: Sequence[str]) -> PrintedTube:
    try:
        nodes = json.loads(text, parse_float=_Numeral, parse_int=_Numeral, parse_constant=_Numeral)
    except json.JSONDecodeError as error:
        mend = "Give the file as Verse's `dump` wrote it."
        raise TubeError(f"this is not valid JSON ({error.msg})", mend, error.lineno) from None
    except RecursionError:
        raise TubeError("the JSON is nested too deeply", "Give the file as Verse's `dump` wrote it.") from None
    axes = [None, *states]
    boxes = []
    for name, node in nodes.items():
        try:
            boxes += _boxes(_node_rows(node), axes)
        except TubeError as error:
            raise TubeError(f"node {brief(name)}: {error.cause}", error.mend) from None
    return PrintedTube(axes, boxes, polygons=False, least_digits=DOUBLE_DIGITS)


class _Numeral(str):
    """A JSON number, kept as text until it proves to be part of a trace."""


def _node_rows(node: object) -> list[_Row]:
    if not isinstance(node, dict) or not isinstance(node.get("trace"), dict):
        raise TubeError("there is no `trace`", "Give the file as Verse's `dump` wrote it.")
    kind = node.get("type")
    if not isinstance(kind, str) or not kind.lower().replace("_", "").endswith("reachtube"):
        raise TubeError("its `type` is not reachtube", "Dump the result of Verse's `verify`, not of `simulate`.")
    if len(node["trace"]) != 1:
        raise TubeError(f"it traces {len(node['trace'])} agents", "Keep only the agent that the model describes.")
    (trace,) = node["trace"].values()
    if not isinstance(trace, list) or not all(isinstance(row, list) for row in trace):
        raise TubeError("the trace is not a list of rows", "Give rows [t, x1, ..., xn], low then high.")
    return [_Row(None, [_json_number(cell) for cell in row]) for row in trace]


def _json_number(cell: object) -> Decimal:
    if not isinstance(cell, _Numeral):
        raise TubeError("a row holds something other than numbers", "Give rows [t, x1, ..., xn], low then high.")
    return read_number(cell, None)
