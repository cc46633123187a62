"""Puts an UNKNOWN into words: the cause, the time, the cell, the share proved and what to try."""

from __future__ import annotations

from fractions import Fraction

from rigorous.model.expression import ZERO
from rigorous.proof.cover import Cell
from rigorous.proof.system import System
from rigorous.search.attempt import PAST_TOLERANCE, Cause, Setback
from rigorous.search.outcome import Settings

_NAMED_SIDES = 8
_ADVICE = {
    Cause.NEAR: "The solutions may touch the edge of the unsafe set: move it a little, one way or the other",
    Cause.INSIDE: "The solutions may only touch the edge of the unsafe set: move it a little, one way or the other",
    Cause.WIDE: "Try a shorter horizon, and check that the dynamics stay smooth and the solutions finite",
    Cause.STALLED: "A solution may blow up, or leave the domain of a function, at that time: try a shorter horizon",
}


def explain(ending: str, system: System, settings: Settings, last: tuple[Cell, Setback] | None, share: Fraction) -> str:
    """`ending` is "hopeless", "time", "overflow", "interrupt", or a sentence that says how a worker was lost."""
    smaller = "a smaller initial set or a shorter horizon"
    opening, advice = {
        "hopeless": ("Splitting the initial set cannot help.", ""),
        "time": (f"The time limit of {settings.time_limit or 0:g} s ran out.", f"Try a longer time limit, {smaller}"),
        "overflow": ("The search's floats overflowed.", "Rescale the model, so that its numbers stay under 1e300"),
        "interrupt": ("The run was interrupted.", f"Try a longer run, {smaller}"),
    }.get(ending, (ending, "Check that the workers are running and have enough memory, or use one worker"))
    sentences = [opening]
    if last:
        cell, setback = last
        detail = f" ({setback.detail})" if setback.detail else ""
        sentences.append(f"Near t = {setback.time:.6g}, {setback.cause.value}{detail}, from {_describe(system, cell)}.")
        if ending == "hopeless":
            advice = _ADVICE[setback.cause]
            if system.inputs and setback.cause in (Cause.NEAR, Cause.WIDE):
                sentences.append("The inputs alone make the tube that wide, and their ranges cannot be split.")
                advice = "Try narrower input ranges, a shorter horizon or an unsafe set further away"
        if setback.detail == PAST_TOLERANCE:
            advice = "Try a larger tolerance"
    sentences.append(_share_text(system, share))
    if settings.method != "auto":
        advice += "; the default method, auto, is often tighter"
    if settings.precision:
        advice += "; more precision may help too"
    return " ".join([*sentences, advice + "."])


def _share_text(system: System, share: Fraction) -> str:
    """Rounded down. A ball is covered by boxes, and it is their volume that is known."""
    tenths = int(share * 1000)
    amount = "Under 0.1%" if share and not tenths else f"{tenths / 10:g}%"
    whole = "the initial set" if system.problem.radius is ZERO else "the cover of the initial set"
    return f"{amount} of {whole} is proved."


def _describe(system: System, cell: Cell) -> str:
    names = [*system.problem.states, *system.parameter_names]
    parts = []
    for name, side in zip(names[:_NAMED_SIDES], cell.sides):
        low, high = (f"{float(end):.6g}" for end in side)
        parts.append(f"{name} = {low}" if low == high else f"{name} in [{low}, {high}]")
    return ", ".join(parts) + (", ..." if len(names) > _NAMED_SIDES else "")
