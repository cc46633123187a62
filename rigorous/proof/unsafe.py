"""The unsafe set: proofs that an enclosure misses it, and that a box lies inside it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from flint import arb, fmpq

from intervals.exact import Undefined, lower
from intervals.interval import Box, Interval
from rigorous.model.condition import Condition, Inequality, inequalities
from rigorous.model.expression import KINKED_FUNCTIONS, Expr, ordered
from rigorous.model.program import Program
from rigorous.proof.failure import Unproved
from rigorous.proof.piece import Feature, Piece
from rigorous.proof.system import System

_WIDEST_MARGIN = arb((1, 4096))  # a wider one may be too long to write out

Depths = dict[Expr, Interval | None]
"""The range of each inequality's depth; None where it may be undefined."""


class UnsafeSet:
    """`prepare` may put known values into the depths."""

    def __init__(self, system: System, prepare: Callable[[list[Expr]], list[Expr]] = list):
        if system.problem.unsafe is None:
            raise Unproved("the problem has no unsafe set")
        self.system, self.condition = system, system.problem.unsafe
        written = [inequality.depth for inequality in inequalities(self.condition)]
        self.depth_of = dict(zip(written, prepare(system.with_constants(written))))
        self._on_box = {key: _Evaluator(depth, system.observables) for key, depth in self.depth_of.items()}

    def holds(self, box: Box) -> bool:
        """True only if all of a box of states, parameters and time is unsafe."""
        return holds(self.condition, {key: depth.over(box) for key, depth in self._on_box.items()})

    def box_margin(self, box: Box) -> fmpq | None:
        """By how much the whole box fails the condition, or None if that is not proved."""
        return margin(self.condition, {key: depth.over(box) for key, depth in self._on_box.items()})

    @cached_property
    def tracked(self) -> list[Expr]:
        """The largest smooth parts of the depths, and the variables of those that are not affine."""
        kinked: set[Expr] = set()
        nodes = ordered(self.depth_of.values())
        for node in nodes:
            if node.op in KINKED_FUNCTIONS or kinked.intersection(node.args):
                kinked.add(node)
        parts = [*self.depth_of.values(), *(arg for node in nodes if node in kinked for arg in node.args)]
        smooth = [part for part in parts if part not in kinked and not part.is_constant]
        curved = [part for part in smooth if any(node.args and node.op != "sum" for node in ordered([part]))]
        return list(dict.fromkeys([*smooth, *(node for node in ordered(curved) if node.op in ("var", "time"))]))

    @cached_property
    def states_read(self) -> list[int]:
        nodes = set(ordered(self.depth_of.values()))
        return [index for index, state in enumerate(self.system.states) if state in nodes]

    @cached_property
    def features(self) -> list[Feature]:
        return [Feature(self.system, function) for function in self.tracked]

    @cached_property
    def _on_features(self) -> dict[Expr, list[_Evaluator]]:
        """Each depth from its smooth parts, and from its variables too where those are tracked."""
        variables = [node if node.op in ("var", "time") else None for node in self.tracked]
        evaluators = {}
        for key, depth in self.depth_of.items():
            direct = all(node in variables for node in ordered([depth]) if node.op in ("var", "time"))
            evaluators[key] = [_Evaluator(depth, self.tracked), *([_Evaluator(depth, variables)] if direct else [])]
        return evaluators

    def depths(self, ranges: Sequence[Interval | None]) -> Depths:
        """Given the ranges of `tracked`."""
        depths: Depths = {}
        for key, evaluators in self._on_features.items():
            found = [value for evaluator in evaluators if (value := evaluator.over(ranges))]
            depths[key] = found[0].meet(found[-1]) if found else None
        return depths

    def piece_margin(self, piece: Piece) -> fmpq | None:
        return margin(self.condition, self.depths(piece.ranges()))


class _Evaluator:
    """One depth as a function of some of its nodes."""

    def __init__(self, depth: Expr, known: Sequence[Expr | None]):
        position = {node: index for index, node in enumerate(known) if node is not None}
        read = [node for node in ordered([depth], stop=position) if node in position]
        self._reads, self._program = [position[node] for node in read], Program([depth], read)

    def over(self, ranges: Sequence[Interval | None]) -> Interval | None:
        values = [value for index in self._reads if (value := ranges[index])]
        try:
            return self._program.enclose(values)[0] if len(values) == len(self._reads) else None
        except Undefined:
            return None


def margin(condition: Condition, depths: Depths) -> fmpq | None:
    """A lower bound on how far the depths are from meeting the condition; None unless it is proved false."""
    if isinstance(condition, Inequality):
        depth = depths[condition.depth]
        if depth and (depth.hi <= 0 if condition.strict else depth.hi < 0):
            return lower(_WIDEST_MARGIN.min(-depth.hi))
        return None
    proved = [found for part in condition.parts if (found := margin(part, depths)) is not None]
    if condition.kind == "and":
        return max(proved, default=None)
    return min(proved, default=fmpq(0)) if len(proved) == len(condition.parts) else None


def holds(condition: Condition, depths: Depths) -> bool:
    if isinstance(condition, Inequality):
        depth = depths[condition.depth]
        return depth is not None and bool(depth.lo > 0 if condition.strict else depth.lo >= 0)
    return (all if condition.kind == "and" else any)(holds(part, depths) for part in condition.parts)
