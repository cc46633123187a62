"""The three tables of Fan and Mitra (2015), with each of our methods beside their figures."""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from benchmarks.bench import Answer, Bench, model_path, published
from benchmarks.report import Table, Target, every, show

SECONDS = 60
METHODS = ("ldf", "ldf-ct", "auto")
AIRCRAFT = "paper_fixed_wing_stand_in_10"
# The width of the stand-in's box in V, h, H and y, and the diameter in the row of Table 1 that it stands in for.
AIRCRAFT_DIAMETER = 3

TABLE_1_NOTE = (
    "Entries are seconds (simulations). The paper's come from an unsound floating-point implementation in Matlab, on "
    "another machine, with a time-out of 30 minutes. It gives a centre for the robot arm only; the others are ours. "
    "A stand-in replaces a model whose equations it does not give, so the figures in those rows do not compare. "
    "The limit cycle crosses the paper's limit in row 1, x > 2: row 1a moves the limit to 2.25 and row 1b keeps it."
)
TABLE_2_NOTE = "The robot arm, from a ball of the given diameter. Entries are seconds (simulations)."
TABLE_3_NOTE = (
    "Every row is a stand-in, and does not compare with the paper's. The paper starts its aircraft from balls. We "
    f"widen each side of the stand-in's box about its centre by diameter / {AIRCRAFT_DIAMETER}, so that V, h, H and y "
    "each span the diameter and the angles grow in proportion. Entries are seconds (simulations)."
)


@dataclass(frozen=True)
class Case:
    """One row. `figures` is its entry in data/paper.toml."""

    label: str
    model: str
    options: tuple[str, ...]
    figures: dict[str, Any]

    @property
    def expected(self) -> str:
        return str(self.figures.get("verdict", "SAFE"))


Results = list[tuple[Case, dict[str, Answer]]]


def run(bench: Bench) -> list[Target]:
    tables = published("paper")
    first = _table(bench, "Table 1: benchmarks", TABLE_1_NOTE, list(map(_benchmark_case, tables["table_1"])), METHODS)
    second = _table(bench, "Table 2: a nearing limit", TABLE_2_NOTE, list(map(_arm_case, tables["table_2"])), METHODS)
    aircraft = list(map(_aircraft_case, tables["table_3"]))
    third = _table(bench, "Table 3: growing initial sets", TABLE_3_NOTE, aircraft, ("ldf-ct", "auto"))
    ordinary = [(case, answers) for case, answers in first if not case.figures.get("hard")]
    right = {
        f"{method} on row {case.label}": answer.verdict == case.expected or answer.verdict not in ("SAFE", "UNSAFE")
        for case, answers in first + second + third
        for method, answer in answers.items()
    }
    return [
        every(f"`auto` decides Table 1 in {SECONDS} s a row, the hard suite's rows aside", _decided(ordinary)),
        every(f"`auto` decides Table 2 in {SECONDS} s a row", _decided(second)),
        every("No verdict is wrong", right),
    ]


def _decided(results: Results) -> dict[str, bool]:
    return {case.label: answers["auto"].holds(case.expected, SECONDS) for case, answers in results}


def _benchmark_case(row: dict[str, Any]) -> Case:
    mark = " (stand-in)" if row.get("stand_in") else ""
    options = ("--unsafe", row["unsafe"]) if "unsafe" in row else ()
    return Case(f"{row['row']}. {row['title']}{mark}", row["model"], options, row)


def _arm_case(row: dict[str, Any]) -> Case:
    radius = Decimal(str(row["diameter"])) / 2
    options = ("--set", f"radius={radius}", "--unsafe", row["unsafe"])
    return Case(f"{row['row']}. diameter {row['diameter']}, {row['unsafe']}", "paper_robot_arm", options, row)


def _aircraft_case(row: dict[str, Any]) -> Case:
    box = tomllib.loads(model_path(AIRCRAFT).read_text(encoding="utf-8"), parse_float=Decimal)["initial"]
    options = ["--unsafe", row["unsafe"]]
    for state, (low, high) in box.items():
        centre = Decimal(low + high) / 2
        reach = round((high - centre) * row["diameter"] / AIRCRAFT_DIAMETER, 4)
        options += ["--set", f"{state}=[{centre - reach},{centre + reach}]"]
    return Case(f"{row['row']}. diameter {row['diameter']}, {row['unsafe']} (stand-in)", AIRCRAFT, tuple(options), row)


def _table(bench: Bench, title: str, note: str, cases: list[Case], methods: tuple[str, ...]) -> Results:
    quoted = [method for method in methods if method in cases[0].figures]
    columns = (
        "Row",
        "Expected",
        *(f"{method}, paper" for method in quoted),
        *(f"{method}, ours" for method in methods),
    )
    table = Table(title, columns, (case.label for case in cases), note)
    results = []
    for case in cases:
        commands = [bench.verify_command(model_path(case.model), *case.options, "--method", name) for name in methods]
        answers = bench.answers(*commands)
        theirs = [_paper_cell(case.figures[method]) for method in quoted]
        table.row(case.label, case.expected, *theirs, *(_our_cell(answer, case.expected) for answer in answers))
        results.append((case, dict(zip(methods, answers))))
    return results


def _paper_cell(figures: list[float] | str) -> str:
    return figures if isinstance(figures, str) else f"{figures[0]:,} ({figures[1]:,})"


def _our_cell(answer: Answer, expected: str) -> str:
    figures = f"{show(answer.cost.seconds)} ({show(answer.simulations)})"
    return figures if answer.verdict == expected else f"{answer.verdict}, {figures}"
