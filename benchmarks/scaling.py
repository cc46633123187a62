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
# Memory counts as flat if CELL_GROWTH times the cells, or more, cost at most MEMORY_GROWTH times as much.
CELL_GROWTH = 10
MEMORY_GROWTH = 1.1

CELLS_MODEL = "paper_robot_arm"
MANY_CELLS = ("--method", "ldf-ct", "--set", "radius=0.18")
FEW_CELLS = ("--method", "ldf-ct", "--set", "radius=0.001")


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
        "few cells, one worker": bench.verify_command(model, *FEW_CELLS),
        "many cells, one worker": bench.verify_command(model, *MANY_CELLS),
        "many cells, two workers": bench.verify_command(model, *MANY_CELLS, workers=2),
    }
    note = f"{CELLS_MODEL}, with `{' '.join(FEW_CELLS)}` for few cells and `{' '.join(MANY_CELLS)}` for many."
    few, many, shared = _compare(bench, "Cells and workers", note, jobs)
    workers = f"Two workers are at least {WORKER_GAIN} times as fast as one"
    memory = f"{CELL_GROWTH} times the cells, or more, take at most {MEMORY_GROWTH} times the memory"
    enough_cells = (many.cells or 0) >= CELL_GROWTH * (few.cells or 1)
    return [
        _ratio_target(workers, many, shared, _seconds, lambda ratio: ratio >= WORKER_GAIN),
        _ratio_target(memory, many, few, _megabytes, lambda ratio: ratio <= MEMORY_GROWTH)
        if enough_cells
        else Target(memory, f"too few cells to tell: {show(many.cells)} against {show(few.cells)}", False),
    ]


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
