"""Our own tube CSV, `t_lo,t_hi,x_lo,x_hi,...`, also as a spreadsheet saves it."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from rigorous.formats.printed_tube import TIME_LABELS, PrintedTube, TubeError, checked_box, read_axes, read_number
from rigorous.model.errors import brief

_DELIMITERS = ",;\t| "
_HEADING = re.compile(r"(.+)[_ -](?:(lo|low|lower|min)|hi|high|upper|max)", re.IGNORECASE)
_BOUND_WORD = re.compile(r"^(?:lo|hi|min|max|upper)|(?:lo|low|lower|min|hi|high|upper|max)\W*$", re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(?![A-Z][A-Z/0]*[!?]|N/A|#+[,;\t])")  # not a spreadsheet's #DIV/0!, #N/A or ####
_GROUPED_INTEGER = re.compile(r"[-+−]?[1-9][0-9]{0,2},[0-9]{3}")
_LINES_BEFORE_HEADER = 50
_EXAMPLE = "t_lo,t_hi,x_lo,x_hi"


class Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


class _Column(NamedTuple):
    position: int
    label: str


def find_header(text: str) -> Header | None:
    """The first line that has two headings such as `x_lo`. Whatever is above it is a title."""
    for number, line in enumerate(text.split("\n", _LINES_BEFORE_HEADER)[:_LINES_BEFORE_HEADER], 1):
        for delimiter in _DELIMITERS:
            cells = _cells(line.lstrip("# "), delimiter, number)
            headings = sum(bool(_HEADING.fullmatch(cell)) for cell in cells)
            if headings >= 2 and 2 * headings >= sum(map(bool, cells)):
                return Header(number, delimiter, cells)
    return None


def read_csv(text: str, header: Header, states: Sequence[str]) -> PrintedTube:
    lows, highs = _columns(header, states)
    axes = list(lows)
    rows = _rows(text, header)
    positions = [*lows.values(), *(highs[axis] for axis in axes)]
    table = [(number, [cells[position] for position in positions]) for number, cells in rows]
    _check_decimal_marks(table, header.delimiter)
    boxes = []
    for number, cells in table:
        ends = [read_number(cell.replace(",", "."), number) for cell in cells]
        boxes.append(checked_box(ends[: len(axes)], ends[len(axes) :], axes, "Swap the two.", number))
    return PrintedTube(axes, boxes, polygons=False, least_digits=None)


def _cells(line: str, delimiter: str, number: int) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise TubeError(f"this line is not CSV ({error})", "Save the file again as CSV.", number) from None


def _columns(header: Header, states: Sequence[str]) -> tuple[dict[str | None, int], dict[str | None, int]]:
    """The position of each axis's low and high column. Time comes first."""
    sides: tuple[list[_Column], list[_Column]] = [], []
    for position, cell in enumerate(header.cells):
        if heading := _HEADING.fullmatch(cell):
            sides[not heading[2]].append(_Column(position, heading[1]))
        elif cell in states or _BOUND_WORD.search(cell):  # any other column is a remark
            mend = f"Remove it, or name it as in {_EXAMPLE}."
            raise TubeError(f"the column '{brief(cell)}' is neither a low nor a high bound", mend, header.line, cell)
    lows, highs = (_positions(side, states, header.line) for side in sides)
    for present, absent, end in ((lows, highs, "hi"), (highs, lows, "lo")):
        for axis in present:
            if axis not in absent:
                raise TubeError(f"there is no column {axis or 't'}_{end}", "Give both bounds.", header.line)
    return lows, highs


def _positions(columns: list[_Column], states: Sequence[str], line: int) -> dict[str | None, int]:
    time = _time_column(columns, states, line)
    others = [column for column in columns if column != time]
    axes = read_axes([column.label for column in others], states, line)
    if None in axes:
        raise TubeError("the tube gives time twice", "Give each axis once.", line)
    positions = {axis: column.position for axis, column in zip(axes, others)}
    return {None: time.position, **positions} if time else positions


def _time_column(columns: list[_Column], states: Sequence[str], line: int) -> _Column | None:
    """The column called t, even if a state is called t too. Of two such columns, time must come first of all."""
    timelike = [column for column in columns if column.label.casefold() in TIME_LABELS]
    unclaimed = [column for column in timelike if column.label not in states]
    exact = [column for column in timelike if column.label == "t"]
    candidates = unclaimed or exact
    if len(candidates) == 1 or (candidates and candidates[0] == columns[0]):
        return candidates[0]
    if candidates or (timelike and timelike[0] == columns[0]):
        cause = f"the columns of {timelike[0].label} could be time or a state"
        raise TubeError(cause, "Put time in the first two columns, as t_lo,t_hi.", line)
    return None


def _rows(text: str, header: Header) -> list[tuple[int, list[str]]]:
    width = max(position for position, cell in enumerate(header.cells) if cell) + 1
    needed = max(position for position, cell in enumerate(header.cells) if _HEADING.fullmatch(cell)) + 1
    rows = []
    for number, line in enumerate(text.split("\n")[header.line :], header.line + 1):
        cells = [] if _COMMENT.match(line) else _cells(line, header.delimiter, number)
        if not any(cells) or cells == header.cells:
            continue
        if len(cells) < (width if header.delimiter == " " else needed) or any(cells[width:]):
            mend = "Give one number under each heading."
            if len(cells) > width and header.delimiter == ",":
                mend += " With decimal commas, separate the cells by semicolons."
            raise TubeError(f"this row has {len(cells)} cells, but the header has {width}", mend, number)
        rows.append((number, cells))
    return rows


def _check_decimal_marks(table: list[tuple[int, list[str]]], delimiter: str) -> None:
    """Raises unless every comma in a cell is plainly a decimal mark."""
    commas = [(number, cell) for number, cells in table for cell in cells if "," in cell]
    if not commas:
        return
    number, cell = commas[0]
    mend = "Use one decimal mark throughout, and no thousands separators."
    if point := next((other for _, cells in table for other in cells if "." in other), None):
        raise TubeError(f"{brief(cell)} has a comma, but {brief(point)} has a decimal point", mend, number, cell)
    if delimiter != ";" and all(_GROUPED_INTEGER.fullmatch(other) for _, other in commas):
        raise TubeError(f"the comma in {cell} could mark decimals or thousands", "Use decimal points.", number, cell)
