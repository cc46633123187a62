"""What the methods share: how hard to try on a cell, and how an attempt reports its failure."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from math import floor, log2
from typing import NamedTuple

from flint import fmpq

from intervals.exact import rational
from rigorous.proof.cell_proof import Step
from rigorous.proof.cover import Cell
from rigorous.proof.failure import Unproved

PAST_TOLERANCE = "it is wider than the tolerance"  # the detail of such a setback


class Job(NamedTuple):
    """`effort` rises from 0; it buys degree, accuracy, shorter steps and precision."""

    cell: Cell
    method: str
    effort: int


class Cause(Enum):
    NEAR = "the tube could not be told apart from the unsafe set"
    INSIDE = "the simulation enters the unsafe set, but no counterexample could be proved"
    WIDE = "the tube grew too wide"
    STALLED = "the steps shrank to nothing"


class Setback(NamedTuple):
    """Why a cell was not proved, and what may help. Plain data, so that a worker can send it."""

    cause: Cause
    detail: str
    time: float
    suspect: Sequence[float]  # the states and parameters from which a counterexample is likeliest
    blame: Sequence[float]  # for each side of the cell, how much it fed the error
    effort_helps: bool  # more effort looks cheaper than a split


class Stuck(Exception):
    """A stepper can go no further."""

    def __init__(self, cause: Cause, detail: str = ""):
        super().__init__(detail)
        self.cause, self.detail = cause, detail


def short(value: float, bits: int = 4) -> fmpq:
    """At most `value`, with few bits, which keeps times and certificates short."""
    unit = fmpq(2) ** (floor(log2(value)) - bits + 1)
    return (rational(value) / unit).floor() * unit


class KeptSteps:
    """The steps that end at or after a time. Rows are cut once the cell is proved."""

    def __init__(self, since: fmpq):
        self._since = since
        self.steps: list[Step] = []

    def add(self, step: Step) -> None:
        if step.end.time >= self._since:
            self.steps.append(step)


def no_choice(piece: object) -> int:
    raise Unproved("the tube is not proved to miss the unsafe set")
