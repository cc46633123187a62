"""Records as the text of a certificate."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import repeat
from operator import index
from typing import Any, NamedTuple

from intervals.exact import fraction
from rigorous.certificate.limits import FORMAT
from rigorous.files import FilePath, write_whole
from rigorous.model.printer import expression_text, number_text
from rigorous.model.problem import Problem
from rigorous.proof.discrepancy import BloatGuess, SimulationGuess
from rigorous.proof.flowpipe import Curve, FlowGuess
from rigorous.proof.records import CellRecord, FlowRecord, WitnessRecord
from rigorous.proof.witness import Start

_Monomials = Sequence[Sequence[tuple[int, ...]]]
_GZIP_LEVEL = 3
_GZIP_WINDOW = 31  # zlib's code for a gzip wrapper, which it writes with no name and no date


class Certificate(NamedTuple):
    """The proof of a verdict, as JSON text that `rigorous.check` replays."""

    text: str
    verdict: str

    def to_bytes(self, compressed: bool = False) -> bytes:
        """The file's content. The same certificate gives the same bytes."""
        import zlib

        data = self.text.encode()
        return zlib.compress(data, _GZIP_LEVEL, _GZIP_WINDOW) if compressed else data

    def save(self, path: FilePath) -> None:
        """Writes the file whole or not at all, gzipped when the name ends in `.gz`. Raises InputError."""
        write_whole(path, self.to_bytes(os.fspath(path).lower().endswith(".gz")))

    def __repr__(self) -> str:
        return f"<Certificate of {self.verdict}, {len(self.text):,} characters>"


def safe_certificate(
    problem: Problem, method: str, splits: Mapping[str, int], proofs: Mapping[str, str]
) -> Certificate:
    """`proofs` has `encode_cell` of each cell, by path. The order in which cells were proved leaves no trace."""
    cells = ",\n".join(f"{_json(path)}:{proofs[path]}" for path in sorted(proofs))
    return _certificate(problem, "SAFE", method, splits=_json(dict(sorted(splits.items()))), cells=f"{{\n{cells}\n}}")


def unsafe_certificate(problem: Problem, method: str, witness: WitnessRecord) -> Certificate:
    steps = list(map(_simulation, witness.steps))
    fields = {**_start(witness.start), "precision": witness.precision, "steps": steps}
    return _certificate(problem, "UNSAFE", method, witness=_json(fields))


def witness_fields(problem: Problem, witness: WitnessRecord) -> dict[str, Any]:
    """The witness as `--json` shows it: with its time, and with the parameters and inputs that have one value."""
    start = witness.start
    complete = Start(
        {name: start.initial[name] for name in problem.states},
        {name: start.parameters.get(name, span.low) for name, span in problem.parameters.items()},
        {name: start.inputs.get(name, [(Fraction(0), span.low)]) for name, span in problem.inputs.items()},
    )
    time = sum((fraction(step.duration) for step in witness.steps), Fraction(0))
    return {**_start(complete), "time": number_text(time)}


def encode_cell(record: CellRecord) -> str:
    """The JSON text of one cell's proof."""
    if isinstance(record, FlowRecord):
        monomials = _monomials(record)
        steps = [_flow_step(guess, halvings, monomials) for guess, halvings in record.steps]
        return _json({"kind": "flow", "precision": record.precision, "monomials": monomials, "steps": steps})
    components, steps = list(map(list, record.components)), list(map(_bloat_step, record.steps))
    return _json({"kind": "bloat", "precision": record.precision, "components": components, "steps": steps})


def _certificate(problem: Problem, verdict: str, method: str, **proof: str) -> Certificate:
    """The values of `proof` are JSON text already."""
    heading = {"format": FORMAT, "verdict": verdict, "method": method, "problem": problem.to_toml()}
    members = {key: _json(value) for key, value in heading.items()} | proof
    return Certificate("{\n" + ",\n".join(f'"{key}":{text}' for key, text in members.items()) + "\n}\n", verdict)


def _json(value: object) -> str:
    # `index` admits the integers of NumPy and FLINT, and nothing inexact.
    return json.dumps(value, separators=(",", ":"), default=index)


def _start(start: Start) -> dict[str, Any]:
    return {
        "initial": {name: expression_text(value) for name, value in start.initial.items()},
        "parameters": {name: expression_text(value) for name, value in start.parameters.items()},
        "inputs": {
            name: [[number_text(time), expression_text(value)] for time, value in signal]
            for name, signal in start.inputs.items()
        },
    }


def _monomials(record: FlowRecord) -> _Monomials:
    """The exponents that the cell's curves use, by degree. High powers of time, whose terms are rarest, come last."""
    used: list[dict[tuple[int, ...], int]] = []
    for guess, _ in record.steps:
        for curve in guess.reference.curves:
            used += [{} for _ in range(len(used), len(curve.parts))]
            for seen, terms in zip(used, curve.parts):
                seen.update(terms)
    return list(map(sorted, used))


def _flow_step(guess: FlowGuess, halvings: Mapping[str, int], monomials: _Monomials) -> dict[str, object]:
    reference = guess.reference
    return {
        "duration": str(reference.duration),
        "degree": reference.degree,
        "order": reference.order,
        "bits": reference.bits,
        "frame_order": guess.frame_order,
        "room": list(map(str, guess.room)),
        "halvings": dict(halvings),
        "curves": [_curve(curve, monomials) for curve in reference.curves],
    }


def _curve(curve: Curve, monomials: _Monomials) -> list[object]:
    parts = (map(terms.get, listed, repeat("")) for terms, listed in zip(curve.parts, monomials))
    return [curve.exponent, *(";".join(map(str, coefficients)).rstrip(";") for coefficients in parts)]


def _bloat_step(guess: BloatGuess) -> dict[str, object]:
    return {
        "duration": str(guess.duration),
        "simulation": guess.simulation and _simulation(guess.simulation),
        "frames": [[home, [list(map(str, row)) for row in frame.tolist()]] for home, frame in guess.frames.items()],
        "room": list(map(str, guess.room)),
    }


def _simulation(guess: SimulationGuess) -> dict[str, object]:
    return {"duration": str(guess.duration), "order": guess.order}
