"""How the suites call `rigorous` and read its answers."""

import json
import shlex
import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.measure import Measurement, measure

FOLDER = Path(__file__).resolve().parent
VERDICTS = {0: "SAFE", 10: "UNSAFE", 20: "UNKNOWN"}
DECIDED = (0, 10)

Command = Sequence[str]


def model_path(name: str) -> Path:
    return FOLDER.parent / "models" / f"{name}.toml"


def published(name: str) -> dict[str, Any]:
    """The figures in data/NAME.toml."""
    return tomllib.loads((FOLDER / "data" / f"{name}.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Answer:
    """What `rigorous verify` said and what it cost. `verdict` may also be "time-out" or "exit N"."""

    verdict: str
    cells: int | None
    simulations: int | None
    cost: Measurement

    @classmethod
    def read(cls, cost: Measurement) -> "Answer":
        try:
            said = json.loads(cost.last.output)
            verdict, cells, simulations = said["verdict"], said["cells"], said["simulations"]
        except (ValueError, KeyError, TypeError):
            return cls(cost.failure, None, None, cost)
        agreed = verdict == VERDICTS.get(cost.last.status) and not cost.timed_out
        return cls(verdict if agreed else cost.failure, cells, simulations, cost)

    @property
    def safe(self) -> bool:
        return self.verdict == "SAFE"

    def holds(self, expected: str, seconds: float) -> bool:
        """Whether the expected verdict came within that much wall time."""
        return self.verdict == expected and self.cost.seconds <= seconds


@dataclass(frozen=True)
class Bench:
    """The commands under test, how often each runs, and the seconds allowed for each run."""

    rigorous: Command
    peer: Command | None
    repeat: int
    limit: float

    def verify_command(self, model: Path, *options: str, workers: int | None = 1) -> Command:
        """With `workers` None, the verifier chooses how many to start."""
        command = [*self.rigorous, "verify", str(model), "--json", "--time-limit", f"{self.limit:g}", *options]
        return command if workers is None else [*command, "--workers", str(workers)]

    def measure(self, *commands: Command) -> list[Measurement]:
        """Interleaved runs. A failed command's last complaint is passed on to standard error."""
        costs = measure(commands, self.repeat, self.limit, DECIDED)
        for command, cost in zip(commands, costs):
            if cost.last.status not in VERDICTS and (complaint := cost.last.errors.strip()):
                print(f"{shlex.join(command)}: {complaint.splitlines()[-1]}", file=sys.stderr)
        return costs

    def answers(self, *commands: Command) -> list[Answer]:
        return [Answer.read(cost) for cost in self.measure(*commands)]
