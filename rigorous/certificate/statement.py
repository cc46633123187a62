"""What a valid certificate proves, in words."""

from __future__ import annotations

from rigorous.certificate.reading import Claim, CoverRecord
from rigorous.certificate.writing import witness_fields
from rigorous.model.errors import brief
from rigorous.model.printer import condition_text, expression_text
from rigorous.model.problem import Problem
from rigorous.proof.records import WitnessRecord


def statement(claim: Claim) -> str:
    """The problem is printed from what was parsed, so the file's comments and layout cannot mislead."""
    problem, proof = claim.problem, claim.proof
    lines = _safe(problem, proof) if isinstance(proof, CoverRecord) else _unsafe(problem, proof)
    lines += ["", "The problem:", *(f"    {line}".rstrip() for line in problem.to_toml().rstrip().split("\n"))]
    return "\n".join(brief(line, len(line)) for line in lines)


def _safe(problem: Problem, proof: CoverRecord) -> list[str]:
    under = [
        words
        for words, ranges in (("value of the parameters", problem.parameters), ("input signal", problem.inputs))
        if any(span.low is not span.high for span in ranges.values())
    ]
    horizon, count = expression_text(problem.horizon, _declared(problem)), len(proof.cells)
    return [
        f"Proved SAFE: every solution from the initial set exists for t in [0, {horizon}]"
        f" and never meets the unsafe set, {_unsafe_set(problem)}.",
        *([f"This holds for every {' and every '.join(under)} in range."] if under else []),
        f"The proof covers the initial set with {count:,} {'cell' if count == 1 else 'cells'}.",
    ]


def _unsafe(problem: Problem, proof: WitnessRecord) -> list[str]:
    witness = witness_fields(problem, proof)
    lines = [
        f"Proved UNSAFE: a solution from the initial set is in the unsafe set, {_unsafe_set(problem)},"
        f" at t = {witness['time']}."
    ]
    for heading, given in (("It starts at", witness["initial"]), ("Its parameters are", witness["parameters"])):
        if given:
            lines.append(f"{heading} {', '.join(f'{name} = {value}' for name, value in given.items())}.")
    for name, signal in witness["inputs"].items():
        lines.append(f"Its input {name} is {', then '.join(f'{value} from t = {time}' for time, value in signal)}.")
    return lines


def _unsafe_set(problem: Problem) -> str:
    return brief(condition_text(problem.unsafe, _declared(problem)), 200) if problem.unsafe else "which is empty"


def _declared(problem: Problem) -> set[str]:
    return {*problem.states, *problem.parameters, *problem.inputs}
