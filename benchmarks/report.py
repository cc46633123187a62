"""Markdown output. Rows are printed as they are measured, since a suite can take many minutes."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from benchmarks.bench import Answer

Cell = str | int | float | None

ANSWER_COLUMNS = ("Verdict", "Cells", "Simulations", "Seconds", "Scaled", "Peak MB")


@dataclass(frozen=True)
class Target:
    goal: str
    measured: str
    met: bool


def show(cell: Cell) -> str:
    """Floats to three significant digits, without an exponent."""
    if cell is None:
        return "-"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 99.95 else f"{cell:#.3g}"
    return f"{cell:,}" if isinstance(cell, int) else cell


def answer_cells(answer: Answer) -> tuple[Cell, ...]:
    """The cells under ANSWER_COLUMNS."""
    cost = answer.cost
    return answer.verdict, answer.cells, answer.simulations, cost.seconds, cost.scaled_seconds, cost.megabytes


def paragraph(text: str) -> None:
    print(f"\n{textwrap.fill(text, 120, break_on_hyphens=False)}", flush=True)


class Table:
    """Prints its title and header at once. `labels` are the first column's entries, and set its width."""

    def __init__(self, title: str, columns: Sequence[str], labels: Iterable[str], note: str = "") -> None:
        self._widths = [max(map(len, [columns[0], *labels])), *(max(len(column), 8) for column in columns[1:])]
        print(f"\n## {title}")
        if note:
            paragraph(note)
        print()
        self.row(*columns)
        self.row(*("-" * width for width in self._widths))

    def row(self, *cells: Cell) -> None:
        padded = (show(cell).ljust(width) for cell, width in zip(cells, self._widths, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)


def every(goal: str, held: dict[str, bool]) -> Target:
    """A target that each named case must meet."""
    missed = [name for name, holds in held.items() if not holds]
    tally = f"{len(held) - len(missed)} of {len(held)}"
    return Target(goal, f"{tally}. Missed: {'; '.join(missed)}" if missed else tally, not missed)


def print_targets(targets: Sequence[Target]) -> None:
    table = Table("Targets", ("Target", "Met", "Measured"), (target.goal for target in targets))
    for target in targets:
        table.row(target.goal, "yes" if target.met else "NO", target.measured)
