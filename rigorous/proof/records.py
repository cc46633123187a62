"""A proof as plain exact data: the guesses that the kernel accepted, and none of the bounds that it derived."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rigorous.proof.discrepancy import BloatGuess, SimulationGuess
from rigorous.proof.flowpipe import FlowGuess
from rigorous.proof.witness import Start


class FlowRecord(NamedTuple):
    """One cell by `auto`. It starts from `Pipe.start(degree of the first reference)`.

    With each step goes the axis of each piece that was halved, by its path.
    """

    precision: int
    steps: Sequence[tuple[FlowGuess, Mapping[str, int]]]


class BloatRecord(NamedTuple):
    """One cell by `ldf`, `ldf-ct` or `compositional`. Components list the positions of their states."""

    precision: int
    components: Sequence[Sequence[int]]
    steps: Sequence[BloatGuess]


CellRecord = FlowRecord | BloatRecord


class WitnessRecord(NamedTuple):
    """The witness's time is the sum of the steps' durations."""

    precision: int
    start: Start
    steps: Sequence[SimulationGuess]
