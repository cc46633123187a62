"""Checks a certificate: reads it, and has the kernel replay it."""

from __future__ import annotations

import json
import os
from typing import Any, Literal, NamedTuple

from rigorous.certificate.document import NESTED_TOO_DEEP, Malformed, file_content
from rigorous.certificate.reading import Claim, CoverRecord, read_certificate
from rigorous.certificate.statement import statement
from rigorous.certificate.writing import Certificate
from rigorous.files import FilePath
from rigorous.model.compare import first_difference
from rigorous.model.errors import brief
from rigorous.model.problem import Problem
from rigorous.proof.failure import FAILURES, Unproved
from rigorous.proof.replay import replay_safe, replay_unsafe

Source = FilePath | Certificate | bytes | dict[str, Any]


class CheckResult(NamedTuple):
    """True only when the certificate is valid.

    `verdict` is the one that was proved, and None otherwise. `problem` is the certificate's, unless that is unreadable.
    """

    status: Literal["valid", "invalid", "unreadable"]
    verdict: str | None
    problem: Problem | None
    message: str

    def __bool__(self) -> bool:
        return self.status == "valid"


def check(source: Source, model: Problem | None = None) -> CheckResult:
    """Replays a certificate: a path, a Certificate, a file's bytes or its JSON object. Its faults never raise.

    With `model`, the certificate is valid only if its problem means the same.
    """
    name = brief(os.fsdecode(source), 200) if isinstance(source, str | os.PathLike) else "The certificate"
    try:
        claim = read_certificate(_content(source))
    except (Malformed, MemoryError) as fault:
        cause = fault if isinstance(fault, Malformed) else "there is not enough memory to read it"
        return CheckResult("unreadable", None, None, _sentence(f"{name} is unreadable: {cause}"))
    if model is not None and (difference := first_difference(claim.problem, model)):
        cause = f"{name} is about another problem. In the certificate and in the model, {difference}."
        return CheckResult("invalid", None, claim.problem, cause)
    try:
        verdict = _replay(claim)
    except FAILURES as failure:
        cause = brief(str(failure), 2000)
    except (ArithmeticError, ValueError, MemoryError) as error:  # FLINT's own refusals
        cause = f"its arithmetic could not be carried out ({brief(repr(error), 200)})"
    else:
        return CheckResult("valid", verdict, claim.problem, statement(claim))
    return CheckResult("invalid", None, claim.problem, f"{name} does not prove {claim.verdict}: {cause}.")


def _content(source: object) -> bytes:
    if isinstance(source, Certificate):
        return source.to_bytes()
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        return file_content(source)
    if not isinstance(source, dict):
        raise Malformed(f"a path, a Certificate, bytes or a dict is needed, not {type(source).__name__}")
    try:
        return json.dumps(source).encode()
    except RecursionError:
        raise Malformed(NESTED_TOO_DEEP) from None
    except (TypeError, ValueError) as error:
        raise Malformed(f"it is not JSON data ({brief(str(error), 200)})") from None


def _replay(claim: Claim) -> str:
    proof = claim.proof
    verdict = (
        replay_safe(claim.problem, *proof) if isinstance(proof, CoverRecord) else replay_unsafe(claim.problem, proof)
    )
    if verdict != claim.verdict:
        raise Unproved(f"it holds a proof of {verdict}")
    return verdict


def _sentence(message: str) -> str:
    """A message that ends in an excerpt with its caret takes no full stop."""
    return message if message.endswith((".", "?", "^")) else f"{message}."
