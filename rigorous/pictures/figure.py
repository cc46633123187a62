"""A result's figure: states against time on the left, and a phase plane on the right."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigorous.model.errors import brief
from rigorous.model.printer import condition_text
from rigorous.pictures import canvas, choices
from rigorous.pictures.geometry import as_float
from rigorous.pictures.panel import Axis, Legend, draw_panel
from rigorous.pictures.scene import Scene


def draw(scene: Scene, axes: choices.Axes) -> Figure:
    states = choices.chosen_axes(scene.problem, axes)
    inputs = [] if scene.witness is None else list(scene.witness.inputs)[:1]
    rows, has_plane = len(states) + len(inputs), len(states) > 1
    figure = canvas.new_figure(11 if has_plane else 8.5, max(5, 1.2 + 1.3 * rows))
    grid = figure.add_gridspec(rows, 1 + has_plane, width_ratios=[1.15, 1][: 1 + has_plane], wspace=0.05)
    time, lines = Axis.of_time(scene), [Axis.of_state(scene, state) for state in states]
    legend: Legend = {}
    panels = [figure.add_subplot(grid[row, 0]) for row in range(rows)]
    for panel, line in zip(panels, lines):
        legend |= draw_panel(panel, scene, time, line)
    for panel, name in zip(panels[len(states) :], inputs):
        _draw_input(panel, scene, name)
    for panel, name in zip(panels, [*states, *inputs]):
        canvas.dress(panel, "time" if panel is panels[-1] else "", name)
        panel.set_xlim(*time.view)
        panel.tick_params(labelbottom=panel is panels[-1])
    figure.align_ylabels(panels)
    if has_plane:
        plane = figure.add_subplot(grid[:, 1])
        legend |= draw_panel(plane, scene, *lines[:2])
        canvas.dress(plane, *states[:2])
    figure.suptitle(_title(scene, states), x=0.008, ha="left", fontsize=12, **canvas.PLAIN_TEXT)
    figure.legend(
        legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 5), frameon=False, fontsize=9
    )
    return figure


def _draw_input(panel: Axes, scene: Scene, name: str) -> None:
    if scene.witness is not None:
        signal = [(time, value) for time, value in scene.witness.inputs[name] if time <= scene.witness.time]
        edges = [*(as_float(time) for time, _ in signal), as_float(scene.witness.time)]
        panel.stairs([as_float(value) for _, value in signal], edges, baseline=None, color=canvas.WITNESS, lw=1.3)


def _title(scene: Scene, states: Sequence[str]) -> str:
    problem = scene.problem
    parts = [f"{brief(problem.name)}: {scene.verdict}" if problem.name else scene.verdict]
    if problem.unsafe is not None:
        parts.append(f"unsafe set {brief(condition_text(problem.unsafe), 40)}")
    if len(states) < len(problem.states):
        parts.append(f"{len(states)} of {len(problem.states):,} states")
    return "   |   ".join(parts)
