"""Replays records through the kernel, as the search first ran them. Records are untrusted. A failure is Unproved."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from flint import fmpq

from intervals.exact import decimal_down, decimal_up, precision
from rigorous.model.problem import Problem
from rigorous.proof.cell_proof import CellProof, State, Step, Target
from rigorous.proof.cover import Cell, Cover, InitialSet, ProvedCell
from rigorous.proof.discrepancy import BloatGuess, Network
from rigorous.proof.failure import FAILURES, Escaped, Unproved
from rigorous.proof.flowpipe import FlowGuess, FlowState, Pipe
from rigorous.proof.piece import Piece
from rigorous.proof.records import CellRecord, FlowRecord, WitnessRecord
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet
from rigorous.proof.witness import Trajectory, require_admissible

_SHOWN_DIGITS = 6


def replay_safe(problem: Problem, splits: Mapping[str, int], records: Mapping[str, CellRecord]) -> str:
    """The verdict SAFE. `splits` has the axis of each halved cell, and `records` the proof of each other, by path."""
    system = System(problem, relax=True)
    initial, target = InitialSet(system), UnsafeSet(system)
    cover = replay_splits(initial, splits)
    for path in records:
        if path not in cover.open:
            raise Unproved(f"{cell_name(path)} has a proof, but is not a cell of the cover")
    for path in cover.open:
        if path not in records:
            raise Unproved(f"the cover has a gap: {cell_name(path)} has no proof")
    for path, cell in list(cover.open.items()):
        cover.close(_run(replay_cell(system, initial, cell, records[path], target)))
    return cover.conclude()


def replay_splits(initial: InitialSet, splits: Mapping[str, int]) -> Cover:
    """The cover after those splits, with all its cells open."""
    cover = Cover(initial)
    for path in sorted(splits, key=len):
        if path not in cover.open:
            raise Unproved(f"{cell_name(path)} is split, but is not a cell of the cover")
        if not 0 <= splits[path] < len(initial.root.sides):
            raise Unproved(f"{cell_name(path)} is split along an axis that it does not have")
        cover.split(path, splits[path])
    return cover


def replay_cell(
    system: System, initial: InitialSet, cell: Cell, record: CellRecord, target: Target | None
) -> Generator[Step, None, ProvedCell]:
    """Yields each step once it is accepted. Without a target, the steps only enclose the solutions.

    The record's precision is not in force while the caller holds a step.
    """
    name = cell_name(cell.path)
    with _placed(name), precision(record.precision):
        proof = CellProof(_start(system, initial, cell, record), system.horizon, target)
    for number, (guess, halvings) in enumerate(_guesses(record), 1):
        with _placed(f"{name}, step {number} (from t = {_down(proof.state.time)})"), precision(record.precision):
            step = _step(proof.state, guess)
            proof.accept(step, partial(_recorded_axis, halvings))
        yield step
    with _placed(f"{name}, after step {len(record.steps)} (at t = {_down(proof.state.time)})"):
        return proof.conclude()


def replay_unsafe(problem: Problem, record: WitnessRecord) -> str:
    """The verdict UNSAFE."""
    system = System(problem)
    with precision(record.precision):
        require_admissible(system, record.start)
        with _placed("the witness, at its start"):
            trajectory = Trajectory(system, record.start)
        for number, guess in enumerate(record.steps, 1):
            with _placed(f"the witness, step {number} (from t = {_down(trajectory.time)})"):
                trajectory.attempt(*guess)
                trajectory.take()
        with _placed(f"after step {len(record.steps)} (at t = {_down(trajectory.time)})"):
            return trajectory.conclude()


def cell_name(path: str) -> str:
    return f"cell '{path}'" if path else "the root cell"


def _run(steps: Generator[Step, None, ProvedCell]) -> ProvedCell:
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            proved: ProvedCell = stop.value
            return proved


def _start(system: System, initial: InitialSet, cell: Cell, record: CellRecord) -> State:
    if not record.steps:
        raise Unproved("the proof has no steps")
    if isinstance(record, FlowRecord):
        return Pipe(system, initial, cell).start(record.steps[0][0].reference.degree)
    return Network(system, initial, cell, record.components).start()


def _guesses(record: CellRecord) -> Iterable[tuple[FlowGuess | BloatGuess, Mapping[str, int]]]:
    if isinstance(record, FlowRecord):
        return record.steps
    return ((guess, {}) for guess in record.steps)


def _step(state: State, guess: FlowGuess | BloatGuess) -> Step:
    if isinstance(state, FlowState) and isinstance(guess, FlowGuess):
        _require_fitting_curves(guess, state.pipe.coordinates)
    try:
        return state.step(guess)  # type: ignore[arg-type]  # a record's guesses are of the kind that it starts from
    except Escaped as failure:
        k = [width < room for width, room in zip(failure.widths, guess.room)].index(False)
        needed = failure.widths[k].str(_SHOWN_DIGITS, radius=False)
        raise Unproved(f"{failure}: its width {needed} is not below room[{k}] = {_down(guess.room[k])}") from None


def _require_fitting_curves(guess: FlowGuess, coordinates: int) -> None:
    for curve in guess.reference.curves:
        if not curve.parts or any(set(map(len, terms)) - {coordinates + 1} for terms in curve.parts):
            raise Unproved(f"a curve is not a polynomial in the time and the cell's {coordinates} coordinates")


def _recorded_axis(halvings: Mapping[str, int], piece: Piece) -> int:
    """Halvings that no piece needs are ignored, so that a kernel with tighter bounds accepts the same records."""
    if piece.path not in halvings:
        first, last = piece.times()
        span = f"[{_down(first)}, {decimal_up(last, _SHOWN_DIGITS)}]"
        raise Unproved(f"the tube is not proved to miss the unsafe set for t in {span}")
    return halvings[piece.path]


@contextmanager
def _placed(place: str) -> Iterator[None]:
    """Says where a failure happened."""
    try:
        yield
    except FAILURES as failure:
        raise Unproved(f"{place}: {failure}") from None


def _down(value: fmpq) -> str:
    return decimal_down(value, _SHOWN_DIGITS)
