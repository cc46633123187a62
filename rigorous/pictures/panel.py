"""One panel: the tube, the initial set, the unsafe set and the witness, on two axes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch

from rigorous.model.expression import TIME, Expr, var
from rigorous.pictures import canvas
from rigorous.pictures.geometry import LARGEST, Floats, Span, as_float, boxes_path, rounded_box
from rigorous.pictures.scene import Scene
from rigorous.pictures.unsafe_region import Region, sampled

Legend = dict[str, Artist]
_REACH_FOR_UNSAFE = 1.5  # the view grows by up to this many of its widths to show the unsafe set


class Axis(NamedTuple):
    """One coordinate of everything in a scene. `start` is that of the one solution, if the scene has only one."""

    variable: Expr
    boxes: Floats
    initial: Span
    radius: float
    start: float | None
    view: Span

    @classmethod
    def of_time(cls, scene: Scene) -> Axis:
        horizon = as_float(scene.problem.horizon)
        view = Span(0, horizon).widened(0.015) if horizon else Span(-1, 1)
        return cls(TIME, scene.tube.times, Span(0, 0), 0, None if scene.start is None else 0, view)

    @classmethod
    def of_state(cls, scene: Scene, state: str) -> Axis:
        boxes, radius = scene.tube.bounds(state), as_float(scene.problem.radius)
        initial = Span(*map(as_float, scene.problem.initial[state]))
        start = None if scene.start is None else as_float(scene.start[state])
        return cls(
            var(state), boxes, initial, radius, start, Span.around(boxes, initial.low - radius, initial.high + radius)
        )


def draw_panel(panel: Axes, scene: Scene, x: Axis, y: Axis) -> Legend:
    x_view, y_view = _views(scene, x, y)
    legend = _draw_tube(panel, scene, x, y) | _draw_initial_set(panel, x, y)
    legend |= _draw_unsafe_set(panel, sampled(scene.problem, [x.variable, y.variable], x_view, y_view))
    if x.start is not None and y.start is not None:
        (legend["start"],) = panel.plot(x.start, y.start, "o", color=canvas.WITNESS, markeredgecolor="white", zorder=6)
    if scene.witness is not None and len(scene.tube):
        end = x.boxes[-1].mean(), y.boxes[-1].mean()
        (legend["proved unsafe here"],) = panel.plot(*end, "X", color="black", ms=9, markeredgecolor="white", zorder=7)
    panel.set(xlim=x_view, ylim=y_view)
    return legend


def _views(scene: Scene, x: Axis, y: Axis) -> tuple[Span, Span]:
    """The axes' own views, grown to show the nearest part of the unsafe set if that is not far."""
    timed = x.variable is TIME
    wide = x.view if timed else x.view.widened(_REACH_FOR_UNSAFE), y.view.widened(_REACH_FOR_UNSAFE)
    region = sampled(scene.problem, [x.variable, y.variable], *wide)
    rows, columns = np.nonzero((region.possible if region.is_informative else region.certain) > 0)
    if not len(rows):
        return x.view, y.view
    xs, ys = region.xs[columns], region.ys[rows]
    x_gaps, y_gaps = (abs(at - np.clip(at, *view)) / view.width for at, view in ((xs, x.view), (ys, y.view)))
    nearest = np.argmin(x_gaps + y_gaps)
    if not x_gaps[nearest] + y_gaps[nearest]:
        return x.view, y.view
    return x.view if timed else _grown(x.view, xs[nearest]), _grown(y.view, ys[nearest])


def _grown(view: Span, point: float) -> Span:
    depth = view.width / 15  # how much of the set to show
    return Span(min(view.low, point - depth), max(view.high, point + depth))


def _draw_tube(panel: Axes, scene: Scene, x: Axis, y: Axis) -> Legend:
    if not len(scene.tube):
        return {"no solution was enclosed": Patch(color="none")}
    colour = canvas.TUBE if scene.start is None else canvas.WITNESS_FILL
    # `add_patch` would walk the path in Python to find limits that we set ourselves.
    panel.add_artist(
        PathPatch(boxes_path(x.boxes, y.boxes), color=colour, linewidth=0.5, joinstyle="round", zorder=3, snap=False)
    )
    if x.start is None or y.start is None:
        return {scene.label: Patch(color=colour)}
    (curve,) = panel.plot(_course(x.start, x.boxes), _course(y.start, y.boxes), color=canvas.WITNESS, lw=1.4, zorder=4)
    return {scene.label: curve}


def _course(start: float, boxes: Floats) -> Floats:
    """Through the centres of one solution's boxes."""
    return np.append(start, np.clip(boxes, -LARGEST, LARGEST).mean(axis=1))


def _draw_initial_set(panel: Axes, x: Axis, y: Axis) -> Legend:
    if x.variable is TIME:
        outline = np.array([[0, y.initial.low - y.radius], [0, y.initial.high + y.radius]])
    else:
        outline = rounded_box(x.initial, y.initial, y.radius)
    tiny = (np.ptp(outline, axis=0) < np.array([x.view.width, y.view.width]) / 100).all()
    if tiny:
        panel.plot(*outline.mean(axis=0), "s", color=canvas.INITIAL, markersize=4, zorder=5)
    else:
        panel.plot(
            *outline.T,
            color=canvas.INITIAL,
            linewidth=3 if x.variable is TIME else 1.6,
            zorder=5,
            solid_capstyle="butt",
        )
    return {"initial set": Patch(facecolor="none", edgecolor=canvas.INITIAL, linewidth=1.6)}


def _draw_unsafe_set(panel: Axes, region: Region) -> Legend:
    legend: Legend = {}
    if region.is_informative and ((region.possible > 0) & ~(region.certain > 0)).any():
        _shade(panel, region, region.possible, "#fdf3e3", "#d98a1f", "dashed")
        legend["unsafe only if conditions off these axes hold too"] = Patch(fc="#fdf3e3", ec="#d98a1f", ls="dashed")
    if (region.certain > 0).any():
        _shade(panel, region, region.certain, canvas.UNSAFE_FILL, canvas.UNSAFE, "solid")
        legend["unsafe set"] = Patch(facecolor=canvas.UNSAFE_FILL, edgecolor=canvas.UNSAFE)
    return legend


def _shade(panel: Axes, region: Region, depth: Floats, fill: str, edge: str, style: str) -> None:
    panel.contourf(region.xs, region.ys, depth, levels=[0, depth.max() * 2], colors=[fill], zorder=1)
    if depth.min() < 0:
        panel.contour(region.xs, region.ys, depth, [0], colors=[edge], linewidths=1, linestyles=style, zorder=4)
