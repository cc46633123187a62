"""What a run of the search is asked, and what it answers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from rigorous.proof.cover import Cell
from rigorous.proof.records import WitnessRecord
from rigorous.proof.system import Side
from rigorous.proof.tube import Row as Row

METHODS = ("auto", "ldf", "ldf-ct", "compositional")


class Settings(NamedTuple):
    method: str = "auto"
    time_limit: float | None = None
    precision: int | None = None  # None: start at 53 bits and raise it when that may help
    workers: int | None = None  # None: one, then all the cores once the job proves long
    scheduler: str | None = None
    keep_tube: bool = False
    keep_certificate: bool = False
    keep_cover: bool = False
    tolerance: float | None = None  # `reach` only: how far the tube may reach past the solutions, in any state


class Progress(NamedTuple):
    cells: int
    simulations: int
    share: float  # of the cover, by volume, that is proved


class Outcome(NamedTuple):
    """For `reach`, SAFE means that every solution is enclosed. What was not kept is empty."""

    verdict: str
    method: str  # the one used: `auto` may pick `compositional`
    cells: int
    simulations: int
    reason: str | None  # for UNKNOWN: the cause, time, cell, share proved and what to try, in sentences
    margin: fmpq | None  # for SAFE: a proved lower bound on how far the unsafe condition stays from holding
    witness: WitnessRecord | None
    tube: Sequence[Row]  # of the proved cells
    final: Sequence[Side]  # for SAFE: the states at the horizon
    cover: Sequence[Cell]  # the proved cells
    splits: Mapping[str, int]  # for the certificate: the axis along which the cell at each path was halved
    proofs: Mapping[str, str]  # for the certificate: `encode_cell` of each proved cell, by path
