"""An untrusted certificate as a claim, and the records that are said to prove it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rigorous.certificate import values
from rigorous.certificate.decoding import decode_cell, decode_witness, require_well_formed
from rigorous.certificate.document import Malformed, json_value
from rigorous.certificate.limits import FORMAT
from rigorous.model.errors import InputError, brief
from rigorous.model.problem import Problem
from rigorous.model.toml_file import parse_toml
from rigorous.proof.cover import InitialSet
from rigorous.proof.records import CellRecord, WitnessRecord
from rigorous.proof.replay import cell_name
from rigorous.proof.system import System

_HEADING = ("format", "verdict", "method", "problem")


class CoverRecord(NamedTuple):
    """By path: the axis of each cell that is halved, and the proof of each that is not."""

    splits: Mapping[str, int]
    cells: Mapping[str, CellRecord]


class Claim(NamedTuple):
    """Nothing here is checked yet, except that it is well formed and within the limits."""

    verdict: str
    problem: Problem
    proof: CoverRecord | WitnessRecord


class _Cells(Mapping[str, CellRecord]):
    """Decodes a cell each time that it is asked for."""

    def __init__(self, cells: dict[str, Any], coordinates: int):
        self._cells, self._coordinates = cells, coordinates

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __contains__(self, path: object) -> bool:
        return path in self._cells

    def __getitem__(self, path: str) -> CellRecord:
        return decode_cell(self._cells[path], self._coordinates)


def read_certificate(data: bytes) -> Claim:
    """Raises Malformed. Every step is read here once, so that no fault of form waits for a long replay."""
    document = values.mapping(json_value(data), "a certificate")
    _require_known_format(document)
    body = ("witness",) if "witness" in document else ("splits", "cells")
    _, verdict, method, model, *proof = values.members(document, "the certificate", *_HEADING, *body)
    if verdict not in ("SAFE", "UNSAFE"):
        raise values.wrong_kind(verdict, "verdict", '"SAFE" or "UNSAFE"')
    values.text(method, "method")
    try:
        problem = parse_toml(values.text(model, "problem"), "its problem")
        problem.to_toml()  # messages print it, and written out it may be past the limit on a model's size
    except InputError as error:
        raise Malformed(str(error)) from None
    return Claim(verdict, problem, decode_witness(*proof) if "witness" in document else _cover(problem, *proof))


def _require_known_format(document: dict[str, Any]) -> None:
    if "format" not in document:
        raise Malformed('it is not a certificate: it lacks the key "format"')
    number = values.integer(document["format"], "format")
    if number != FORMAT:
        mend = "Check it with a newer release of Rigorous" if number > FORMAT else "No release has written that format"
        raise Malformed(f"it is in format {brief(str(number))}, and this release reads format {FORMAT}. {mend}")


def _cover(problem: Problem, splits: object, proofs: object) -> CoverRecord:
    axes = values.axes_by_path(splits, "splits")
    cells, coordinates = values.by_path(proofs, "cells"), len(InitialSet(System(problem)).axes)
    for path, cell in cells.items():
        with values.inside(cell_name(path)):
            require_well_formed(cell, coordinates)
    return CoverRecord(axes, _Cells(cells, coordinates))
