"""A result in words, for the terminal, a notebook and the report alike."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from intervals.exact import decimal_down, decimal_up, rational
from rigorous.model.errors import brief
from rigorous.model.printer import condition_text, expression_text, number_text
from rigorous.model.problem import Problem

if TYPE_CHECKING:
    from rigorous.results import Enclosure, Exact, Result, Witness

_SHOWN = 12  # names in a list
_SHOWN_SWITCHES = 4
_SHORT = 12  # characters of a number that is shown whole
_Facts = list[tuple[str, str]]


class Summary(NamedTuple):
    verdict: str
    claim: str
    facts: Sequence[tuple[str, str]]

    def text(self) -> str:
        width = max(len(label) for label, _ in self.facts)
        indent = "\n" + " " * (width + 4)
        lines = [f"  {label:{width}}  " + fact.replace("\n", indent) for label, fact in self.facts]
        return "\n".join([f"{self.verdict}: {self.claim}", *lines])


def of_result(result: Result) -> Summary:
    problem = result.problem
    facts = model_facts(problem)
    if problem.unsafe is not None:
        facts.append(("unsafe set", brief(condition_text(problem.unsafe, _declared(problem)), 200)))
    if result.witness is not None:
        claim = f"proved that a solution is in the unsafe set at t {equals(result.witness.time)}."
        facts += witness_facts(result.witness)
    elif result.verdict == "SAFE":
        claim = f"proved that no solution from the initial set meets the unsafe set for t in [0, {_horizon(problem)}]."
        if result.margin is not None:
            margin = decimal_down(rational(result.margin), 3)
            facts.append(("margin", f"at least {margin} (how far the unsafe condition stays from holding)"))
    else:
        claim = "neither safety nor a counterexample was proved."
        facts.append(_reason_fact(result.reason))
    facts.append(("work", work(result.cells, result.simulations, result.seconds, result.method)))
    return Summary(result.verdict, claim, facts)


def of_enclosure(enclosure: Enclosure) -> Summary:
    problem, fields = enclosure.problem, enclosure.to_dict()
    facts = model_facts(problem)
    if enclosure.start is None:
        subject, effort = (
            "every solution",
            work(fields["cells"], fields["simulations"], enclosure.seconds, fields["method"]),
        )
    else:
        subject, effort = "the solution", f"{enclosure.seconds:.2f} s at {fields['precision']} bits"
        facts.append(("start", assignments(enclosure.start)))
    if enclosure.verdict == "ENCLOSED":
        claim = f"proved that {subject} exists up to t = {_horizon(problem)}, and is then within these bounds."
    else:
        claim = "the enclosure that was asked for was not proved."
        facts.append(_reason_fact(enclosure.reason))
    final = list((enclosure.final or {}).items())
    facts += [(f"{brief(name)}({_horizon(problem)})", _range_text(*ends)) for name, ends in final[:_SHOWN]]
    if len(final) > _SHOWN:
        facts.append(("...", f"and {count(len(final) - _SHOWN, 'more state')}"))
    return Summary(enclosure.verdict, claim, [*facts, ("work", effort)])


def work(cells: int, simulations: int, seconds: float, method: str) -> str:
    return f"{count(cells, 'cell')}, {count(simulations, 'simulation')}, {seconds:.2f} s, method {method}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def exact_text(number: Exact) -> str:
    return number if isinstance(number, str) else number_text(number)


def equals(number: Exact) -> str:
    """`= 1.55` for a short number, and `~ 1.55432` for one that had to be cut."""
    text = exact_text(number)
    if isinstance(number, str) or len(text) <= _SHORT:
        return f"= {brief(text)}"
    return f"~ {(decimal_down if number > 0 else decimal_up)(rational(number), 7)}"


def assignments(values: Mapping[str, Exact]) -> str:
    shown = [f"{brief(name)} {equals(value)}" for name, value in list(values.items())[:_SHOWN]]
    return ", ".join(shown) + (f", and {len(values) - _SHOWN} more" if len(values) > _SHOWN else "")


def model_facts(problem: Problem) -> _Facts:
    return [("model", brief(problem.name, 100))] if problem.name else []


def witness_facts(witness: Witness) -> _Facts:
    facts = [("start", assignments(witness.initial))]
    if witness.parameters:
        facts.append(("parameters", assignments(witness.parameters)))
    for name, signal in list(witness.inputs.items())[:_SHOWN]:
        pieces = [f"{brief(name)} {equals(value)} from t {equals(time)}" for time, value in signal[:_SHOWN_SWITCHES]]
        more = len(signal) - _SHOWN_SWITCHES
        facts.append(("input", ", ".join(pieces) + (f", and {count(more, 'more change')}" if more > 0 else "")))
    if len(witness.inputs) > _SHOWN:
        facts.append(("...", f"and {count(len(witness.inputs) - _SHOWN, 'more input')}"))
    return facts


def _reason_fact(reason: str | None) -> tuple[str, str]:
    """A line for each sentence."""
    return "reason", re.sub(r"(?<=\.) (?=[A-Z0-9])", "\n", str(reason))


def _range_text(low: Fraction, high: Fraction) -> str:
    """Rounded outward, a few digits past the first in which the ends differ."""
    size = max(abs(low), abs(high))
    digits = 6 if low == high else max(6, int(size / (high - low)).bit_length() * 3 // 10 + 3)
    return f"in [{decimal_down(rational(low), digits)}, {decimal_up(rational(high), digits)}]"


def _declared(problem: Problem) -> set[str]:
    return {*problem.states, *problem.parameters, *problem.inputs}


def _horizon(problem: Problem) -> str:
    return brief(expression_text(problem.horizon))
