"""Default settings on one worker, against a hand-tuned Flow* or another peer."""

import math
import statistics
from dataclasses import dataclass
from typing import Any

from benchmarks.bench import Answer, Bench, model_path, published
from benchmarks.measure import Run
from benchmarks.report import ANSWER_COLUMNS, Table, Target, answer_cells, every, paragraph, show

MEAN_RATIO = 3
WORST_SLOWDOWN = 1.5
MEGABYTES = 300

PUBLISHED_NOTE = (
    "Flow*'s times are recorded ones, scaled to the reference speed, with start-up left out. "
    "Ratio is its time over our scaled time."
)
LIVE_NOTE = "The peer's runs alternate with ours. Ratio is its time over our time, neither scaled."
CAPD_NOTE = "CAPD's times are recorded single runs, not scaled: trust them to a factor of two."


@dataclass(frozen=True)
class Race:
    """`peer` is its seconds, or why it has none. `ratio` is None unless both sides proved the model safe."""

    ours: Answer
    peer: float | str
    ratio: float | None


def run(bench: Bench) -> list[Target]:
    cases = published("peers")
    columns = ("Model", *ANSWER_COLUMNS, "Peer s" if bench.peer else "Flow* s", "Ratio", "CAPD s (cells)")
    table = Table("Speed", columns, cases, f"{LIVE_NOTE if bench.peer else PUBLISHED_NOTE} {CAPD_NOTE}")
    races = {}
    for name, figures in cases.items():
        race = races[name] = _race(bench, name, figures["flowstar"])
        table.row(name, *answer_cells(race.ours), race.peer, race.ratio, _capd_cell(figures["capd"]))
    if ahead := [name for name, race in races.items() if _capd_is_ahead(race.ours, cases[name]["capd"])]:
        paragraph(f"CAPD's figure is ahead of our scaled time on {', '.join(ahead)}.")
    largest = max(race.ours.cost.megabytes for race in races.values())
    return [
        every("Every model is proved SAFE", {name: race.ours.safe for name, race in races.items()}),
        *_ratio_targets(races),
        Target(f"No model needs more than {MEGABYTES} MB", f"{show(largest)} MB", largest <= MEGABYTES),
    ]


def _race(bench: Bench, name: str, recorded: dict[str, Any]) -> Race:
    model = model_path(name)
    peer: float | str
    if bench.peer:
        cost, theirs = bench.measure(bench.verify_command(model), [*bench.peer, str(model)])
        seconds = cost.seconds
        peer = statistics.median(map(_peer_seconds, theirs.runs)) if theirs.succeeded else theirs.failure
    else:
        (cost,) = bench.measure(bench.verify_command(model))
        seconds = cost.scaled_seconds
        peer = recorded.get("seconds", "no proof")
    ours = Answer.read(cost)
    return Race(ours, peer, peer / seconds if ours.safe and not isinstance(peer, str) else None)


def _peer_seconds(run: Run) -> float:
    """The time that the peer printed on its last line, or else its wall time."""
    try:
        stated = float(run.output.strip().rpartition("\n")[2])
    except ValueError:
        return run.seconds
    return stated if 0 < stated < math.inf else run.seconds


def _capd_cell(figures: dict[str, Any]) -> str:
    if "seconds" in figures:
        return f"{figures['seconds']} ({figures['cells']:,})"
    return f"not in {figures['stopped_after']} s"


def _capd_is_ahead(ours: Answer, figures: dict[str, Any]) -> bool:
    return "seconds" in figures and (not ours.safe or figures["seconds"] < ours.cost.scaled_seconds)


def _ratio_targets(races: dict[str, Race]) -> list[Target]:
    """Over the models that the peer proves. If we fail on one of those, both targets are missed."""
    mean_goal = f"The geometric mean of the ratios is at least {MEAN_RATIO}"
    worst_goal = f"No model takes more than {WORST_SLOWDOWN} times the peer's time"
    ratios = {name: race.ratio for name, race in races.items() if race.ratio is not None}
    if not ratios:
        return [Target(goal, "no model was proved by both", False) for goal in (mean_goal, worst_goal)]
    lost = [name for name, race in races.items() if not race.ours.safe and not isinstance(race.peer, str)]
    caveat = f"; only the peer proves {', '.join(lost)}" if lost else ""
    mean = statistics.geometric_mean(ratios.values())
    lowest, worst = min((ratio, name) for name, ratio in ratios.items())
    return [
        Target(mean_goal, f"{show(mean)} over {len(ratios)} models{caveat}", mean >= MEAN_RATIO and not lost),
        Target(
            worst_goal, f"worst ratio {show(lowest)}, on {worst}{caveat}", lowest * WORST_SLOWDOWN >= 1 and not lost
        ),
    ]
