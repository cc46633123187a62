"""The cover's figure: the proved cells, seen along the two sides that were split most."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from rigorous.model.problem import Problem
from rigorous.pictures import canvas
from rigorous.pictures.geometry import Span, as_float
from rigorous.results import Box

_MOST_OUTLINES = 1000  # more are drawn as one bitmap


def split_names(cover: Sequence[Box]) -> list[str]:
    """The sides of positive width, from the most to the least divided."""
    wide = [name for name, (low, high) in cover[0].items() if low < high]
    return sorted(wide, key=lambda name: -len({cell[name] for cell in cover}))


def draw_cover(problem: Problem, cover: Sequence[Box], names: Sequence[str]) -> Figure:
    """`names` are one or two sides. The view takes in the whole initial set, so what is not proved shows as a gap."""
    sides = [np.array([[as_float(end) for end in cell[name]] for cell in cover]) for name in names]
    xs, ys = sides if len(sides) == 2 else (sides[0], np.tile([0.0, 1.0], (len(cover), 1)))
    corners = np.unique(np.stack([xs[:, [0, 1, 1, 0]], ys[:, [0, 0, 1, 1]]], axis=-1), axis=0)
    figure = canvas.new_figure(6, 4 if len(names) == 2 else 1.4)
    panel = figure.add_subplot()
    many = len(corners) > _MOST_OUTLINES
    panel.add_collection(PolyCollection(list(corners), facecolors="#d5e5f4", edgecolors="none", rasterized=many))
    # Outlines come second, so that no cell hides one that lies behind it along another side.
    outlines = PolyCollection(list(corners), facecolors="none", edgecolors="#2b6399", rasterized=many)
    outlines.set_linewidth(0.2 if many else 0.8)
    panel.add_collection(outlines)
    canvas.dress(panel, names[0], names[1] if len(names) == 2 else "")
    ends = [list(map(as_float, {**problem.initial, **problem.parameters}[name])) for name in names]
    panel.set(xlim=Span.around(xs, *ends[0]), ylim=Span.around(ys, *(ends[1] if len(names) == 2 else ())))
    if len(names) == 1:
        panel.set_yticks([])
        panel.spines["left"].set_visible(False)
    return figure
