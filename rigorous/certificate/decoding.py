"""The JSON values of a cell's proof, and of a witness, as records. Whether they prove anything is the kernel's call."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any, TypeVar

from flint import fmpq, fmpq_mat, fmpz

from intervals.polynomial import Terms
from rigorous.certificate import values
from rigorous.certificate.document import Malformed
from rigorous.certificate.limits import MAX_COEFFICIENT_DIGITS, MAX_DEGREE, MAX_ORDER, MAX_SCALE, MAX_TERMS
from rigorous.certificate.values import array, bounded, constant, integer, mapping, members, pair, rational
from rigorous.model.errors import brief
from rigorous.model.expression import Expr
from rigorous.model.limits import MAX_PRECISION
from rigorous.proof.discrepancy import BloatGuess, SimulationGuess
from rigorous.proof.flowpipe import Curve, FlowGuess, ReferenceGuess
from rigorous.proof.records import BloatRecord, CellRecord, FlowRecord, WitnessRecord
from rigorous.proof.witness import Start

_Guess = TypeVar("_Guess")
_Exponents = list[tuple[int, ...]]
_Converter = Callable[[str, _Exponents], Terms]
_COEFFICIENTS = re.compile(rf";*+(?:-?[0-9]{{1,{MAX_COEFFICIENT_DIGITS}}}+(?:;++|\Z))*+")


class _Steps(Sequence[_Guess]):
    """Decodes a step each time that it is asked for, so that a long proof is never in memory as polynomials."""

    def __init__(self, value: object, decode: Callable[[object], _Guess]):
        self._values, self._decode = array(value, "steps"), decode

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> Any:
        with values.inside(f"step {index + 1}"):
            return self._decode(self._values[index])


def decode_cell(value: object, coordinates: int) -> CellRecord:
    """Raises Malformed, and so does reading a malformed step. `coordinates` is how many the problem's cells have."""
    return _cell(value, coordinates, _terms)


def require_well_formed(value: object, coordinates: int) -> None:
    """Reads every step of a cell, but spares the work of converting its coefficients. Raises Malformed."""
    deque(_cell(value, coordinates, lambda *_: {}).steps, maxlen=0)


def _cell(value: object, coordinates: int, convert: _Converter) -> CellRecord:
    kind = mapping(value, "the proof").get("kind")
    if kind == "flow":
        _, bits, listed, steps = members(value, "the proof", "kind", "precision", "monomials", "steps")
        curve = partial(_curve, monomials=_monomials(listed), convert=convert)
        return FlowRecord(_precision(bits), _Steps(steps, lambda step: _flow_step(step, curve, coordinates)))
    if kind == "bloat":
        _, bits, listed, steps = members(value, "the proof", "kind", "precision", "components", "steps")
        components = [_indices(states, "a component") for states in array(listed, "components")]
        return BloatRecord(_precision(bits), components, _Steps(steps, _bloat_step))
    raise values.wrong_kind(kind, "kind", '"flow" or "bloat"')


def decode_witness(value: object) -> WitnessRecord:
    """Raises Malformed."""
    initial, parameters, inputs, bits, steps = members(
        value, "the witness", "initial", "parameters", "inputs", "precision", "steps"
    )
    with values.inside("the witness"):
        signals = {name: _signal(signal, brief(name)) for name, signal in mapping(inputs, "inputs").items()}
        start = Start(_constants(initial, "initial"), _constants(parameters, "parameters"), signals)
        return WitnessRecord(_precision(bits), start, list(_Steps(steps, _simulation)))


def _precision(value: object) -> int:
    return bounded(value, "precision", 2, MAX_PRECISION)


def _indices(value: object, name: str) -> list[int]:
    return [integer(item, f"an item of {name}") for item in array(value, name)]


def _rationals(value: object, name: str) -> list[fmpq]:
    return [rational(item, f"an item of {name}") for item in array(value, name)]


def _monomials(value: object) -> list[_Exponents]:
    groups = array(value, "monomials")
    bounded(max(len(groups) - 1, 0), "the monomials' degree", 0, MAX_DEGREE)
    monomials = []
    for degree, group in enumerate(groups):
        name = f"monomials[{degree}]"
        listed = [
            tuple(bounded(power, "an exponent", 0, MAX_ORDER) for power in array(exponents, "a monomial"))
            for exponents in array(group, name)
        ]
        if len(set(listed)) < len(listed) or any(sum(exponents[1:]) != degree for exponents in listed):
            raise Malformed(f"{name} must list different monomials, each of degree {degree} in the coordinates")
        monomials.append(listed)
    return monomials


def _flow_step(value: object, curve: Callable[[object], Curve], coordinates: int) -> tuple[FlowGuess, dict[str, int]]:
    duration, degree, order, bits, frame_order, room, halvings, curves = members(
        value, "the step", "duration", "degree", "order", "bits", "frame_order", "room", "halvings", "curves"
    )
    reference = ReferenceGuess(
        rational(duration, "duration"),
        bounded(degree, "degree", 0, MAX_DEGREE),
        bounded(order, "order", 1, MAX_ORDER),
        bounded(bits, "bits", 1, MAX_PRECISION),
        list(map(curve, array(curves, "curves"))),
    )
    if fmpz.bin_uiui(coordinates + degree, degree) * order > MAX_TERMS:
        raise Malformed(f"with this degree and order, a product is past the limit of {MAX_TERMS:,} terms")
    guess = FlowGuess(reference, bounded(frame_order, "frame_order", 1, MAX_ORDER), _rationals(room, "room"))
    return guess, values.axes_by_path(halvings, "halvings")


def _curve(value: object, monomials: list[_Exponents], convert: _Converter) -> Curve:
    items = array(value, "a curve")
    if not 2 <= len(items) <= len(monomials) + 1:
        raise Malformed("a curve must be an exponent, then coefficients for one or more of the degrees in monomials")
    exponent, *parts = items
    for part, listed in zip(parts, monomials):
        if not (isinstance(part, str) and _COEFFICIENTS.fullmatch(part)):
            kind = f"integers within the limit of {MAX_COEFFICIENT_DIGITS:,} digits, joined by semicolons"
            raise values.wrong_kind(part, "a curve's coefficients", kind)
        if part and part.count(";") >= len(listed):
            raise Malformed("a curve has more coefficients than there are monomials")
    return Curve(bounded(exponent, "a curve's exponent", -MAX_SCALE, MAX_SCALE), list(map(convert, parts, monomials)))


def _terms(coefficients: str, listed: _Exponents) -> Terms:
    fields = coefficients.split(";")
    return dict(zip(compress(listed, fields), map(int, filter(None, fields))))


def _bloat_step(value: object) -> BloatGuess:
    duration, simulation, listed, room = members(value, "the step", "duration", "simulation", "frames", "room")
    changes = [pair(change, "an item of frames") for change in array(listed, "frames")]
    frames = {integer(component, "a frame's component"): _matrix(rows) for component, rows in changes}
    if len(frames) < len(changes):
        raise Malformed("a component has two frames")
    restart = None if simulation is None else _simulation(simulation)
    return BloatGuess(rational(duration, "duration"), restart, frames, _rationals(room, "room"))


def _matrix(value: object) -> fmpq_mat:
    rows = [_rationals(row, "a frame's row") for row in array(value, "a frame")]
    if not rows or any(len(row) != len(rows) for row in rows):
        raise Malformed("a frame must be a square matrix")
    return fmpq_mat(rows)


def _simulation(value: object) -> SimulationGuess:
    duration, order = members(value, "the Taylor step", "duration", "order")
    return SimulationGuess(rational(duration, "duration"), bounded(order, "order", 1, MAX_ORDER))


def _constants(value: object, name: str) -> dict[str, Expr]:
    return {key: constant(number, f"{name}.{brief(key)}") for key, number in mapping(value, name).items()}


def _signal(value: object, name: str) -> list[tuple[Fraction, Expr]]:
    signal = []
    for piece in array(value, f"inputs.{name}"):
        time, level = (constant(number, f"inputs.{name}") for number in pair(piece, f"an item of inputs.{name}"))
        if time.op != "const":
            raise Malformed(f"the times of inputs.{name} must be rational")
        signal.append((time.value, level))
    return signal
