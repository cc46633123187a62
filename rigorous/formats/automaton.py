"""A hybrid automaton with one mode, as SpaceEx and C2E2 describe a continuous system, and the problem that it is."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from rigorous.formats.constraints import Constraint, Ends, box, substituted
from rigorous.formats.foreign import Overrides, Snippet, in_file, undotted
from rigorous.formats.invariants import first_deadline, horizon_within
from rigorous.model.condition import Condition, Inequality, Junction, inequalities
from rigorous.model.errors import EntryError, InputError, brief
from rigorous.model.expression import ZERO, Expr, var
from rigorous.model.limits import MAX_STATES
from rigorous.model.parser import parse_condition
from rigorous.model.printer import condition_text, expression_text, variable_names
from rigorous.model.problem import Problem, Range
from rigorous.model.tokens import is_name

INITIAL, INVARIANT = "the initial condition", "the invariant"


@dataclass
class Automaton:
    """A variable is a state if it has a rate, an output if an equation defines it, and else a constant or an input."""

    source: str
    setup: str  # where the initial set and the horizon belong, for messages
    variables: dict[str, Snippet] = field(default_factory=dict)
    constants: set[str] = field(default_factory=set)
    rates: dict[str, Expr] = field(default_factory=dict)
    outputs: dict[str, Expr] = field(default_factory=dict)
    invariant: list[Constraint] = field(default_factory=list)
    initial: list[Constraint] = field(default_factory=list)
    unsafe: Condition | None = None
    horizon: Expr | None = None
    notes: list[str] = field(default_factory=list)

    def declare(self, name: str, place: Snippet) -> Expr:
        if not is_name(name):
            raise place.error(f"'{brief(name)}' cannot be a name. Use a letter or _, then letters, digits or _.")
        if name in self.variables:
            raise place.error(f"two variables are called '{brief(name)}'. Rename one.")
        if len(self.variables) >= 3 * MAX_STATES:
            raise place.error(f"this is past the limit of {MAX_STATES:,} each of states, parameters and inputs.")
        self.variables[name] = place
        return var(name)

    def set_rate(self, name: str, rate: Expr, place: Snippet) -> None:
        if self.rates.setdefault(name, rate) is not rate:
            raise place.error(f"'{brief(name)}' has two different derivatives. Remove one.")


def to_problem(automaton: Automaton, overrides: Overrides) -> Problem:
    """Raises InputError for whatever is missing or cannot be expressed."""
    with in_file(automaton.source):
        _eliminate_outputs(automaton)
        outline = _outline(automaton, overrides)
    settings = {undotted(name): value for name, value in overrides.settings.items()}
    given = outline.override(_unsafe_text(automaton, overrides.unsafe), overrides.horizon, settings)
    with in_file(automaton.source):
        problem = _with_ranges(automaton, given, settings)
        horizon = _horizon(automaton, problem, None if overrides.horizon is None else given.horizon)
        return problem.replace(horizon=horizon, description=" ".join(automaton.notes) or None)


def _eliminate_outputs(automaton: Automaton) -> None:
    """Writes everything, the outputs too, in terms of the other variables."""
    outputs = automaton.outputs
    try:
        order = list(TopologicalSorter({name: variable_names([outputs[name]]) for name in outputs}).static_order())
    except CycleError as error:
        loop = error.args[1]
        cause = f"{brief(' -> '.join(loop), 80)} is an algebraic loop. Solve its equations for these variables."
        raise automaton.variables[loop[0]].error(cause) from None
    for name in filter(outputs.__contains__, order):
        outputs[name] = substituted(outputs[name], outputs)

    def in_condition(condition: Condition) -> Condition:
        if isinstance(condition, Inequality):
            return condition._replace(depth=substituted(condition.depth, outputs))
        return Junction(condition.kind, tuple(map(in_condition, condition.parts)))

    automaton.rates = {name: substituted(rate, outputs) for name, rate in automaton.rates.items()}
    automaton.unsafe = automaton.unsafe and in_condition(automaton.unsafe)
    for constraints in (automaton.invariant, automaton.initial):
        constraints[:] = [each._replace(depth=substituted(each.depth, outputs)) for each in constraints]


def _outline(automaton: Automaton, overrides: Overrides) -> Problem:
    """The problem with 0 for every range and for the horizon. Variables that nothing uses are left out."""
    for name, rate in automaton.rates.items():
        if name in automaton.constants and rate is not ZERO:
            raise automaton.variables[name].error(
                f"'{brief(name)}' is const, but has a derivative. Remove one of the two."
            )
    if not automaton.rates:
        raise InputError(f"{automaton.source}: no variable has a derivative. Give the model's flow.")
    unsafe = inequalities(automaton.unsafe) if automaton.unsafe else []
    used = {*map(undotted, overrides.settings), *variable_names(automaton.rates.values())}
    used.update(variable_names([each.depth for each in unsafe] + [each.depth for each in automaton.invariant]))
    used.update(automaton.constants.intersection(variable_names(each.depth for each in automaton.initial)))
    states = [name for name in automaton.variables if name in automaton.rates]
    others = [name for name in automaton.variables if name in used and name not in automaton.rates]
    others = [name for name in others if name not in automaton.outputs]
    return Problem(
        dynamics={name: automaton.rates[name] for name in states},
        initial=dict.fromkeys(states, 0),
        horizon=0,
        unsafe=automaton.unsafe,
        parameters={name: 0 for name in others if name in automaton.constants},
        inputs={name: 0 for name in others if name not in automaton.constants},
    )


def _unsafe_text(automaton: Automaton, text: str | None) -> str | None:
    """The user's unsafe set, which may name outputs and dotted variables, without them."""
    if text is None:
        return None
    names = {name: automaton.outputs.get(name) or var(name) for name in automaton.variables}
    try:
        return condition_text(parse_condition(undotted(text), names), names)
    except EntryError as error:
        raise EntryError(error.cause, ("--unsafe",), text, error.offset) from None


def _with_ranges(automaton: Automaton, given: Problem, overridden: Collection[str]) -> Problem:
    """`given` with the file's range for each name that is not overridden."""
    starts = [constraint for constraint in automaton.initial if not _is_overridden(constraint, given, overridden)]
    limits: list[Constraint] = []
    for constraint in automaton.invariant:
        if not _mentions(constraint, given.initial) and not _is_overridden(constraint, given, overridden):
            (limits if _mentions(constraint, given.inputs) else starts).append(constraint)
    if any(_mentions(constraint, given.inputs) for constraint in starts):
        automaton.notes.append("An input's initial value is left out: one instant of a signal has no effect.")
    if any(constraint.strict for constraint in starts + limits):
        automaton.notes.append("Strict bounds on initial values, constants and inputs are taken as closed.")

    def filled(ranges: Mapping[str, Range], ends: Mapping[str, Ends], lack: str) -> dict[str, Range]:
        return {
            name: ranges[name] if name in overridden else _range(automaton, name, ends.get(name, Ends()), lack)
            for name in ranges
        }

    chosen = {name: ends for name, ends in {**given.initial, **given.parameters}.items() if name in overridden}
    ends = box(starts, _points(chosen), INITIAL)
    initial = filled(given.initial, ends, f"in the initial set. Bound it in {automaton.setup}")
    parameters = filled(given.parameters, ends, f"though it is a constant. Bound it in {automaton.setup}")
    ends = box(limits, _points(parameters), INVARIANT)
    inputs = filled(given.inputs, ends, "and no derivative. Give it a derivative, or bounds in the invariant")
    return given.replace(initial=initial, parameters=parameters, inputs=inputs)


def _mentions(constraint: Constraint, names: Collection[str]) -> list[str]:
    return [name for name in variable_names([constraint.depth]) if name in names]


def _is_overridden(constraint: Constraint, problem: Problem, overridden: Collection[str]) -> bool:
    """Whether the user has set all that `constraint` is about: its states, else its inputs, else its constants."""
    for kind in (problem.initial, problem.inputs, problem.parameters):
        if subjects := _mentions(constraint, kind):
            return all(name in overridden for name in subjects)
    return False


def _points(ranges: Mapping[str, Range]) -> dict[str, Expr]:
    return {name: low for name, (low, high) in ranges.items() if low is high}


def _range(automaton: Automaton, name: str, ends: Ends, lack: str) -> Range:
    if ends.low is None or ends.high is None:
        missing = "upper bound" if ends.low else "lower bound" if ends.high else "value"
        mend = f"or use --set {brief(name)}=NUMBER or --set '{brief(name)}=[LOW, HIGH]'."
        raise automaton.variables[name].error(f"'{brief(name)}' has no {missing} {lack}, {mend}")
    return Range(ends.low, ends.high)


def _horizon(automaton: Automaton, problem: Problem, chosen: Expr | None) -> Expr:
    """The user's horizon, or else the file's, which the invariant may shorten."""
    horizon = chosen or automaton.horizon
    on_states = [constraint for constraint in automaton.invariant if _mentions(constraint, problem.initial)]
    if deadline := first_deadline(on_states, problem):
        allowed = horizon_within(deadline, horizon, may_shorten=chosen is None)
        if allowed is not horizon:
            automaton.notes.append(f"The invariant ends every run at time {expression_text(allowed)}, the horizon.")
        return allowed
    if horizon is None:
        raise InputError(f"{automaton.source}: there is no time horizon. Give one in {automaton.setup}, or --horizon.")
    return horizon
