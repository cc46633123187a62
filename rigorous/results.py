"""What `verify`, `reach` and `simulate` return."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

from intervals.exact import decimal_down, fraction
from rigorous import summary
from rigorous.files import FilePath
from rigorous.model.expression import Expr
from rigorous.model.parser import parse_number
from rigorous.model.printer import expression_text
from rigorous.model.problem import Problem
from rigorous.tube import Tube, outward_decimals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rigorous.certificate.writing import Certificate
    from rigorous.pictures.scene import Scene
    from rigorous.proof.system import Side
    from rigorous.search.outcome import Outcome, Settings
    from rigorous.search.simulation import SimulationOutcome

Exact = Fraction | str  # text, such as "pi/4", only where the number is not rational
Box = Mapping[str, tuple[Fraction, Fraction]]


@dataclass(frozen=True, repr=False)
class Witness:
    """The solution from `initial`, under these `parameters` and `inputs`, is in the unsafe set at `time`.

    An input is a series of (from time, value). Numbers are exact: Fractions, or text such as "pi/4".
    """

    initial: Mapping[str, Exact]
    parameters: Mapping[str, Exact]
    inputs: Mapping[str, tuple[tuple[Fraction, Exact], ...]]
    time: Fraction

    @classmethod
    def of_fields(cls, fields: Mapping[str, Any]) -> Witness:
        """From its JSON form."""
        initial, parameters = (
            {name: _exact(parse_number(text)) for name, text in fields[key].items()}
            for key in ("initial", "parameters")
        )
        inputs = {
            name: tuple((Fraction(time), _exact(parse_number(text))) for time, text in signal)
            for name, signal in fields["inputs"].items()
        }
        return cls(initial, parameters, inputs, Fraction(fields["time"]))

    def __repr__(self) -> str:
        values = summary.assignments({**self.initial, **self.parameters})
        return f"<Witness from {values}, unsafe at t {summary.equals(self.time)}>"


class _Shown(ABC):
    """How a result is displayed and drawn."""

    @property
    @abstractmethod
    def _summary(self) -> summary.Summary: ...

    @abstractmethod
    def _scene(self) -> Scene: ...

    def plot(self, path: FilePath | None = None, *, axes: Sequence[str] | str | None = None) -> Figure:
        """A Matplotlib figure, also saved to `path` (.png, .svg or .pdf) if that is given.

        `axes` names the phase plane's two states, or one state to draw against time.
        """
        from rigorous.pictures.canvas import save_figure
        from rigorous.pictures.figure import draw

        figure = draw(self._scene(), axes)
        if path is not None:
            save_figure(figure, path)
        return figure

    def __bool__(self) -> NoReturn:
        raise TypeError(
            'a result is neither true nor false, as it may be UNKNOWN. Compare its .verdict, as in == "SAFE".'
        )

    def __str__(self) -> str:
        return self._summary.text()

    def _repr_html_(self) -> str:
        from rigorous.pictures.markup import summary_card

        return summary_card(self._summary)


@dataclass(frozen=True, eq=False, repr=False)
class Result(_Shown):
    """The answer of `verify`: SAFE, UNSAFE with a `witness`, or UNKNOWN with a `reason`.

    For SAFE, `margin` is a lower bound on how far the unsafe condition stays from holding.
    """

    problem: Problem
    verdict: str
    reason: str | None
    witness: Witness | None
    margin: Fraction | None
    method: str
    cells: int
    simulations: int
    seconds: float
    _settings: Settings
    _outcome: Outcome

    @classmethod
    def of_search(cls, problem: Problem, settings: Settings, outcome: Outcome, seconds: float) -> Result:
        fields = _witness_fields(problem, outcome)
        return cls(
            problem=problem,
            verdict=outcome.verdict,
            reason=outcome.reason,
            witness=None if fields is None else Witness.of_fields(fields),
            margin=None if outcome.margin is None else fraction(outcome.margin),
            method=outcome.method,
            cells=outcome.cells,
            simulations=outcome.simulations,
            seconds=seconds,
            _settings=settings,
            _outcome=outcome,
        )

    @property
    def tube(self) -> Tube | None:
        """For SAFE, a tube that holds every solution. It is computed on first use."""
        return self._proved_tube if self.verdict == "SAFE" else None

    @cached_property
    def certificate(self) -> Certificate | None:
        """For SAFE and UNSAFE, the proof that `check` replays."""
        from rigorous.certificate.writing import safe_certificate, unsafe_certificate

        outcome = self._outcome
        if outcome.witness is not None:
            return unsafe_certificate(self.problem, self.method, outcome.witness)
        if self.verdict == "SAFE":
            return safe_certificate(self.problem, self.method, outcome.splits, outcome.proofs)
        return None

    @cached_property
    def cover(self) -> tuple[Box, ...]:
        """The cells that were proved safe: the range of each state and uncertain parameter."""
        uncertain = [name for name, span in self.problem.parameters.items() if span.low is not span.high]
        return tuple(_box([*self.problem.states, *uncertain], cell.sides) for cell in self._outcome.cover)

    def report(self, path: FilePath, *, axes: Sequence[str] | str | None = None) -> None:
        """Writes one self-contained HTML page: the verdict, the problem, plots, the cover and the proof."""
        from rigorous.pictures.report import save_report

        save_report(self._summary, self._scene(), self.cover, self.certificate, axes, path)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        margin = self._outcome.margin
        return {
            "verdict": self.verdict,
            "method": self.method,
            "cells": self.cells,
            "simulations": self.simulations,
            "seconds": round(self.seconds, 4),
            "reason": self.reason,
            "margin": None if margin is None else decimal_down(margin, 6),
            "witness": _witness_fields(self.problem, self._outcome),
        }

    @cached_property
    def _proved_tube(self) -> Tube:
        rows = self._outcome.tube
        if not self._settings.keep_tube:
            from rigorous.search.tube import replayed_tube

            rows = replayed_tube(self.problem, self._outcome.splits, self._outcome.proofs)
        return Tube(self.problem.states, rows, self._settings.precision)

    @property
    def _summary(self) -> summary.Summary:
        return summary.of_result(self)

    def _scene(self) -> Scene:
        from rigorous.pictures.scene import Scene

        if self.witness is None or self._outcome.witness is None:
            label = "all solutions" if self.verdict == "SAFE" else "solutions from the proved cells only"
            return Scene(self.problem, self.verdict, self._proved_tube, label)
        from rigorous.search.tube import witness_tube

        tube = Tube(self.problem.states, witness_tube(self.problem, self._outcome.witness))
        return Scene(self.problem, self.verdict, tube, "witness", self.witness.initial, self.witness)

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {summary.work(self.cells, self.simulations, self.seconds, self.method)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Enclosure(_Shown):
    """The answer of `reach` and `simulate`: ENCLOSED, or UNKNOWN with a `reason`.

    `final` bounds each state at the horizon. For `simulate`, `start` holds the values that select the solution.
    """

    problem: Problem
    verdict: str
    reason: str | None
    final: Box | None
    start: Mapping[str, Exact] | None
    seconds: float
    _proved_tube: Tube
    _decimals: Mapping[str, tuple[str, str]]
    _work: Mapping[str, str | int]

    @classmethod
    def of_search(cls, problem: Problem, settings: Settings, outcome: Outcome, seconds: float) -> Enclosure:
        final = outcome.final if outcome.verdict == "SAFE" else None
        return cls(
            problem=problem,
            verdict="UNKNOWN" if final is None else "ENCLOSED",
            reason=outcome.reason,
            final=None if final is None else _box(problem.states, final),
            start=None,
            seconds=seconds,
            _proved_tube=Tube(problem.states, outcome.tube, settings.precision),
            _decimals=_decimal_box(problem.states, final or (), settings.precision),
            _work={"method": outcome.method, "cells": outcome.cells, "simulations": outcome.simulations},
        )

    @classmethod
    def of_simulation(cls, problem: Problem, outcome: SimulationOutcome, seconds: float) -> Enclosure:
        start, final = outcome.start, outcome.final
        inputs = {name: signal[0][1] for name, signal in start.inputs.items()}
        return cls(
            problem=problem,
            verdict="UNKNOWN" if final is None or outcome.reason else "ENCLOSED",
            reason=outcome.reason,
            final=None if final is None else _box(problem.states, final),
            start=_exact_values({**start.initial, **start.parameters, **inputs}),
            seconds=seconds,
            _proved_tube=Tube(problem.states, outcome.tube, outcome.precision),
            _decimals=_decimal_box(problem.states, final or (), outcome.precision),
            _work={"precision": outcome.precision},
        )

    @property
    def tube(self) -> Tube | None:
        """For ENCLOSED, the enclosure over the whole horizon."""
        return self._proved_tube if self.verdict == "ENCLOSED" else None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        start = {} if self.start is None else {"start": {k: summary.exact_text(v) for k, v in self.start.items()}}
        return {
            "verdict": self.verdict,
            **self._work,
            "seconds": round(self.seconds, 4),
            "reason": self.reason,
            **start,
            "final": {name: list(ends) for name, ends in self._decimals.items()} or None,
        }

    @property
    def _summary(self) -> summary.Summary:
        return summary.of_enclosure(self)

    def _scene(self) -> Scene:
        from rigorous.pictures.scene import Scene

        if self.start is not None:
            return Scene(self.problem, self.verdict, self._proved_tube, "the solution", start=self.start)
        label = "all solutions" if self.verdict == "ENCLOSED" else "solutions from the proved cells only"
        return Scene(self.problem, self.verdict, self._proved_tube, label)

    def __repr__(self) -> str:
        return f"<Enclosure {self.verdict}: {len(self._proved_tube)} boxes, {self.seconds:.2f} s>"


def _witness_fields(problem: Problem, outcome: Outcome) -> dict[str, Any] | None:
    if outcome.witness is None:
        return None
    from rigorous.certificate.writing import witness_fields

    return witness_fields(problem, outcome.witness)


def _exact(number: Expr) -> Exact:
    return number.value if number.op == "const" else expression_text(number)


def _exact_values(values: Mapping[str, Expr]) -> dict[str, Exact]:
    return {name: _exact(value) for name, value in values.items()}


def _box(names: Sequence[str], sides: Sequence[Side]) -> Box:
    return {name: (fraction(low), fraction(high)) for name, (low, high) in zip(names, sides)}


def _decimal_box(names: Sequence[str], sides: Sequence[Side], precision: int | None) -> dict[str, tuple[str, str]]:
    return {name: outward_decimals(side, precision) for name, side in zip(names, sides)}
