"""What a picture shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from rigorous.model.problem import Problem
from rigorous.tube import Tube

if TYPE_CHECKING:
    from rigorous.results import Exact, Witness


class Scene(NamedTuple):
    """`label` says what the tube holds. When that is one solution, `start` has the values that select it."""

    problem: Problem
    verdict: str
    tube: Tube
    label: str
    start: Mapping[str, Exact] | None = None
    witness: Witness | None = None
