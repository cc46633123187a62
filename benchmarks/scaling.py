"""How cost grows with the horizon, the size of a network and the number of cells, and falls with workers."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.bench import Answer, Bench, Command, model_path
from benchmarks.report import ANSWER_COLUMNS, Table, Target, answer_cells, show
from benchmarks.ring import ring_model

HELP_SECONDS = 0.25
HORIZON_GROWTH = 12
RING_GROWTH = 15
WORKER_GAIN = 1.6
MEMORY_GROWTH = 1.1  # at most, for memory to count as flat

CELLS_MODEL = "paper_robot_arm"
# The initial radius and the workers: for one cell, many, more, and many again on two workers.
CELL_JOBS = {
    "radius 0.001, one worker": ("0.001", 1),
    "radius 0.18, one worker": ("0.18", 1),
    "radius 0.24, one worker": ("0.24", 1),
    "radius 0.18, two workers": ("0.18", 2),
}


def run(bench: Bench) -> list[Target]:
    return [_start_up(bench), _horizon(bench), *_ring(bench), *_cells(bench)]


def _start_up(bench: Bench) -> Target:
    label = "rigorous --help"
    table = Table("Start-up", ("Command", "Seconds", "Scaled", "Peak MB"), [label])
    (cost,) = bench.measure([*bench.rigorous, "--help"])
    table.row(label, cost.seconds, cost.scaled_seconds, cost.megabytes)
    measured = f"{show(cost.scaled_seconds)} s" if cost.succeeded else cost.failure
    met = cost.succeeded and cost.scaled_seconds < HELP_SECONDS
    return Target(f"`{label}` takes under {HELP_SECONDS} s, scaled", measured, met)


def _horizon(bench: Bench) -> Target:
    jobs = {f"horizon {t}": bench.verify_command(model_path(f"paper_fixed_wing_stand_in_{t}")) for t in (10, 100)}
    short, long = _compare(bench, "Horizon", "The stand-in for the paper's fixed-wing aircraft.", jobs)
    goal = f"Ten times the horizon takes at most {HORIZON_GROWTH} times the time"
    return _ratio_target(goal, long, short, _seconds, lambda ratio: ratio <= HORIZON_GROWTH)


def _ring(bench: Bench) -> list[Target]:
    with tempfile.TemporaryDirectory() as folder:
        jobs = {}
        for size in (50, 500):
            model = Path(folder, f"ring_of_{size}.toml")
            model.write_text(ring_model(size), encoding="utf-8")
            jobs[f"ring of {size}"] = bench.verify_command(model, "--method", "compositional")
        small, large = _compare(bench, "Network size", "Two-state components, with `--method compositional`.", jobs)
    goal = f"Ten times the ring takes at most {RING_GROWTH} times the"
    return [
        _ratio_target(f"{goal} {name}", large, small, quantity, lambda ratio: ratio <= RING_GROWTH)
        for name, quantity in (("time", _seconds), ("memory", _megabytes))
    ]


def _cells(bench: Bench) -> list[Target]:
    model = model_path(CELLS_MODEL)
    jobs = {
        label: bench.verify_command(model, "--method", "ldf-ct", "--set", f"radius={radius}", workers=workers)
        for label, (radius, workers) in CELL_JOBS.items()
    }
    note = f"{CELLS_MODEL}, with `--method ldf-ct`. The job of one cell ends before any search for a counterexample."
    one, many, more, shared = _compare(bench, "Cells and workers", note, jobs)
    workers = f"Two workers are at least {WORKER_GAIN} times as fast as one"
    return [
        _ratio_target(workers, many, shared, _seconds, lambda ratio: ratio >= WORKER_GAIN),
        _flat_memory("From one cell", one, many, cell_growth=10),
        _flat_memory("From many cells", many, more, cell_growth=3),
    ]


def _flat_memory(start: str, small: Answer, large: Answer, cell_growth: int) -> Target:
    goal = f"{start}, {cell_growth} times as many or more take at most {MEMORY_GROWTH} times the memory"
    if (large.cells or 0) < cell_growth * (small.cells or 1):
        return Target(goal, f"too few cells to tell: {show(large.cells)} against {show(small.cells)}", False)
    return _ratio_target(goal, large, small, _megabytes, lambda ratio: ratio <= MEMORY_GROWTH)


def _compare(bench: Bench, title: str, note: str, jobs: dict[str, Command]) -> list[Answer]:
    table = Table(title, ("Job", *ANSWER_COLUMNS), jobs, note)
    answers = bench.answers(*jobs.values())
    for label, answer in zip(jobs, answers):
        table.row(label, *answer_cells(answer))
    return answers


def _ratio_target(
    goal: str, top: Answer, bottom: Answer, quantity: Callable[[Answer], float], accept: Callable[[float], bool]
) -> Target:
    if not (top.safe and bottom.safe):
        return Target(goal, "a job was not proved SAFE", False)
    ratio = quantity(top) / quantity(bottom)
    return Target(goal, f"{show(ratio)} times", accept(ratio))


def _seconds(answer: Answer) -> float:
    return answer.cost.seconds


def _megabytes(answer: Answer) -> float:
    return answer.cost.megabytes
