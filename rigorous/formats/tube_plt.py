"""Flow*'s gnuplot files: two axis labels, then polygons set apart by blank lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from rigorous.formats.printed_tube import Point, PrintedTube, TubeError, read_axes, read_number

_PLOT = re.compile(r"""^[ \t]*plot[ \t]+['"]-['"]""", re.MULTILINE)
_LABEL = re.compile(r"""set\s+([xy])label\s+(["'])(.*?)\2""")
_CLOSED_OCTAGON = 9


def is_plt(text: str) -> bool:
    return _PLOT.search(text) is not None


def read_plt(text: str, states: Sequence[str]) -> PrintedTube:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if not line.startswith("#")]
    start = next((index for index, (_, line) in enumerate(lines) if _PLOT.match(line)), None)
    if start is None:
        raise TubeError("there is no line `plot '-'`", "Give the .plt file as Flow* wrote it.")
    axes = _axes(lines[:start], states)
    end = next((index for index in range(start, len(lines)) if lines[index][1] == "e"), len(lines))
    for number, line in lines[end + 1 :]:
        if line:
            raise TubeError("the file goes on after the closing `e`", "Keep one plot in each file.", number)
    blocks = [list(block) for filled, block in groupby(lines[start + 1 : end], lambda row: bool(row[1])) if filled]
    polygons = [_polygon(block) for block in blocks]
    if polygons and end == len(lines) and polygons[-1][0] != polygons[-1][-1]:
        mend = "The file looks cut short: write it again, or remove that polygon."
        raise TubeError("the last polygon is not closed", mend, blocks[-1][-1][0])
    return PrintedTube(axes, polygons, polygons=True, least_digits=1)


def _axes(commands: list[tuple[int, str]], states: Sequence[str]) -> list[str | None]:
    labels = {found[1]: (number, found[3].strip()) for number, line in commands if (found := _LABEL.match(line))}
    if len(labels) < 2:
        raise TubeError("the plot does not name both axes", 'Add lines such as set xlabel "t" and set ylabel "x".')
    for number, label in labels.values():
        read_axes([label], states, number)  # so that a wrong label is reported on its own line
    return read_axes([labels["x"][1], labels["y"][1]], states, labels["y"][0])


def _polygon(block: list[tuple[int, str]]) -> list[Point]:
    vertices: list[Point] = []
    for number, line in block:
        cells = line.split()
        if len(cells) != 2:
            raise TubeError("a vertex needs two numbers", "Write one vertex on each line, as `0.5 1.25`.", number)
        vertices.append([read_number(cell, number) for cell in cells])
    if len(vertices) < 3:
        mend = "List a polygon's vertices with no blank line between them."
        raise TubeError("a polygon needs at least three vertices", mend, block[0][0])
    # The hull of polygons that ran together would claim less than their union does.
    if len(vertices) > _CLOSED_OCTAGON and vertices[0] in vertices[2:-1]:
        line_number = block[vertices.index(vertices[0], 2)][0]
        raise TubeError("a polygon closes here and another follows", "Put a blank line between them.", line_number)
    return vertices
