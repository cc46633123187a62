"""What `audit` returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

from rigorous import summary
from rigorous.model.constants import bounds
from rigorous.model.errors import brief
from rigorous.model.printer import expression_text
from rigorous.model.problem import Problem
from rigorous.results import Witness

_LISTED = 12
_CLAIMS = {
    ("tube", "CONFIRMED"): "proved that every solution stays in the tube.",
    ("tube", "REFUTED"): "proved that a solution is outside the tube at t {}.",
    ("discrepancy", "CONFIRMED"): "proved that no two solutions drift further apart than the discrepancy allows.",
    ("discrepancy", "REFUTED"): "proved that two solutions are further apart at t {} than the discrepancy allows.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """The answer of `audit`: CONFIRMED, REFUTED with a `witness`, or UNKNOWN with a `reason`.

    The verdict is about these `states` over the times `span`, with the claim widened as `slack` says in words.
    """

    problem: Problem
    kind: str  # "tube" or "discrepancy"
    verdict: str
    reason: str | None
    states: tuple[str, ...]
    span: tuple[Fraction, Fraction]
    timed: bool
    slack: str
    seconds: float
    _witnesses: Sequence[Mapping[str, Any]]
    _width_ratios: Callable[[], Mapping[str, float | None] | None]

    @cached_property
    def witness(self) -> Witness | None:
        """For REFUTED, a solution that is outside the tube at its time, or too far from `partner`."""
        return Witness.of_fields(self._witnesses[0]) if self._witnesses else None

    @cached_property
    def partner(self) -> Witness | None:
        """For a refuted discrepancy, the other solution of the pair."""
        return Witness.of_fields(self._witnesses[1]) if self._witnesses[1:] else None

    @cached_property
    def width_ratios(self) -> Mapping[str, float | None] | None:
        """By state, the tube's mean width over that of ours; None if we have no tube. It is computed on first use."""
        return self._width_ratios()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        witness, partner, *_ = [*self._witnesses, None, None]
        return {
            "verdict": self.verdict,
            "seconds": round(self.seconds, 4),
            "reason": self.reason,
            "witness": witness,
            **({"partner": partner} if self.kind == "discrepancy" else {}),
            "states": list(self.states),
            "span": list(map(summary.exact_text, self.span)),
            "timed": self.timed,
            "slack": self.slack,
            "width_ratios": self.width_ratios,
        }

    @property
    def _summary(self) -> summary.Summary:
        facts = summary.model_facts(self.problem)
        claim = _CLAIMS.get((self.kind, self.verdict), "the claim was neither proved nor refuted.")
        if self.witness:
            claim = claim.format(summary.equals(self.witness.time))
            facts += summary.witness_facts(self.witness)
        if self.partner:
            facts.append(("other start", summary.assignments(self.partner.initial)))
        if self.reason:
            facts.append(("reason", self.reason))
        facts += [("states", self._states_text()), ("times", self._times_text()), ("slack", self.slack)]
        if self.kind == "tube":
            facts.append(("width", self._width_text()))
        return summary.Summary(self.verdict, claim, [*facts, ("work", f"{self.seconds:.2f} s")])

    def _states_text(self) -> str:
        others = [name for name in self.problem.states if name not in self.states]
        return f"{_listing(self.states)} only; not {_listing(others)}" if others else f"all: {_listing(self.states)}"

    def _times_text(self) -> str:
        first, last = self.span
        horizon = brief(expression_text(self.problem.horizon))
        if not self.timed:
            return f"the tube has no time axis, so it is taken to hold the solutions from 0 to the horizon, {horizon}"
        if not first and last >= bounds(self.problem.horizon)[0]:
            return f"all: from 0 to the horizon, {horizon}"
        return f"only from t {summary.equals(first)} to t {summary.equals(last)}; the horizon is {horizon}"

    def _width_text(self) -> str:
        if self.width_ratios is None:
            return "not compared, as `reach` did not enclose the solutions quickly"
        return _listing(
            [
                f"ours has none in {brief(name)}" if ratio is None else f"{ratio:.3g} times ours in {brief(name)}"
                for name, ratio in self.width_ratios.items()
            ]
        )

    def __bool__(self) -> NoReturn:
        raise TypeError(
            'an audit is neither true nor false, as it may be UNKNOWN. Compare its .verdict, as in == "CONFIRMED".'
        )

    def __str__(self) -> str:
        return self._summary.text()

    def __repr__(self) -> str:
        return f"<Audit {self.verdict}: a {self.kind} in {_listing(self.states)}, {self.seconds:.2f} s>"


def _listing(items: Sequence[str]) -> str:
    more = f", and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(brief(item, 80) for item in items[:_LISTED]) + more
