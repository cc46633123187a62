"""A problem in the form that the kernel computes with."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from flint import fmpq

from intervals.exact import Undefined, lower, precision, rational, upper
from intervals.interval import Interval
from rigorous.model.constants import bounds
from rigorous.model.derivative import gradients
from rigorous.model.expression import TIME, Expr, ordered, rewrite, var
from rigorous.model.problem import Problem, Range
from rigorous.model.program import Program

Side = tuple[fmpq, fmpq]
_INPUT_PIECES = 64


def outer_side(span: Range) -> Side:
    return rational(bounds(span.low)[0]), rational(bounds(span.high)[1])


def may_be_undefined(node: Expr) -> bool:
    return node.op in ("log", "tan") or (node.op == "pow" and (node.value < 0 or node.value.denominator != 1))


class Jacobian:
    """Sparse partial derivatives: `fixed` holds the rational ones, `program` computes those at `places`.

    The program also computes every node of the field that has a domain, so where it runs, the field is C^1.
    """

    def __init__(self, system: System, columns: Sequence[Expr]):
        found = [(i, j, entry) for i, row in enumerate(gradients(system.rates, columns)) for j, entry in row.items()]
        self.fixed = [(i, j, rational(entry.value)) for i, j, entry in found if entry.op == "const"]
        self.places = [(i, j) for i, j, entry in found if entry.op != "const"]
        varying = [entry for _, _, entry in found if entry.op != "const"]
        self.program = Program([*varying, *filter(may_be_undefined, ordered(system.rates))], system.variables)


class System:
    """x' = rates(variables), where the variables are the states, the uncertain parameters, the time and the inputs.

    Parameters and inputs of one value become constants. With `relax`, each nonlinear function of the inputs alone
    becomes an input of its own, which keeps every solution and makes `u^2` or `sqrt(u)` as easy as `u`.
    """

    def __init__(self, problem: Problem, relax: bool = False):
        self.problem = problem
        declared = {**problem.parameters, **problem.inputs}
        self._constants = {var(name): span.low for name, span in declared.items() if span.low is span.high}
        self.parameter_names = [name for name in problem.parameters if var(name) not in self._constants]
        self.input_names = [name for name in problem.inputs if var(name) not in self._constants]
        self.size = len(problem.states)
        self.earliest_horizon, self.horizon = map(rational, bounds(problem.horizon))
        self.horizon_is_exact = problem.horizon.op == "const"
        self.rates = self.with_constants(list(problem.dynamics.values()))
        self.states, self.parameters = list(map(var, problem.states)), list(map(var, self.parameter_names))
        inputs = {var(name): outer_side(problem.inputs[name]) for name in self.input_names}
        if relax and inputs:
            self.rates, inputs = _relaxed(self.rates, inputs)
        self.inputs, self.input_ranges = list(inputs), list(inputs.values())
        self.observables = [*self.states, *self.parameters, TIME]
        self.variables = [*self.observables, *self.inputs]
        self.field = Program(self.rates, self.variables)

    def with_constants(self, expressions: Sequence[Expr]) -> list[Expr]:
        return rewrite(expressions, self._constants.get) if self._constants else list(expressions)

    @cached_property
    def state_jacobian(self) -> Jacobian:
        """Columns: the states, then the inputs."""
        return Jacobian(self, [*self.states, *self.inputs])

    @cached_property
    def full_jacobian(self) -> Jacobian:
        """Columns: the states, the parameters, then the inputs."""
        return Jacobian(self, [*self.states, *self.parameters, *self.inputs])


def _relaxed(rates: list[Expr], inputs: dict[Expr, Side]) -> tuple[list[Expr], dict[Expr, Side]]:
    sources: dict[Expr, set[Expr]] = {}  # for each function of the inputs alone, the inputs that it reads
    for node in ordered(rates):
        if node in inputs or node.is_constant:
            sources[node] = {node} & inputs.keys()
        elif node.args and all(arg in sources for arg in node.args):
            sources[node] = set().union(*(sources[arg] for arg in node.args))
    nonlinear = [node for node, read in sources.items() if read and node.op not in ("var", "sum")]
    stand_ins = {node: var(f"input {index}") for index, node in enumerate(nonlinear)}
    relaxed = rewrite(rates, stand_ins.get)
    used = set(ordered(relaxed))
    ranges = {variable: side for variable, side in inputs.items() if variable in used}
    try:
        for node, stand_in in stand_ins.items():
            if stand_in in used:
                ranges[stand_in] = _range(node, {u: side for u, side in inputs.items() if u in sources[node]})
    except Undefined:
        return rates, inputs
    return relaxed, ranges


def _range(function: Expr, inputs: dict[Expr, Side]) -> Side:
    """The hull of its ranges over slices of the first input."""
    program = Program([function], list(inputs))
    (low, high), *others = inputs.values()
    edges = [low + (high - low) * fmpq(k, _INPUT_PIECES) for k in range(_INPUT_PIECES + 1)]
    with precision(64):
        values = [program.enclose([Interval.between(*side) for side in (edge, *others)])[0] for edge in pairwise(edges)]
        return min(lower(value.lo) for value in values), max(upper(value.hi) for value in values)
