"""C2E2's .hyxml models: automata with one mode each, joined by the names of their inputs and outputs."""

from __future__ import annotations

import re

from rigorous.formats.automaton import INITIAL, INVARIANT, Automaton, to_problem
from rigorous.formats.constraints import conjuncts, read_condition, read_constraints
from rigorous.formats.foreign import HYBRID, Names, Overrides
from rigorous.formats.xml_file import Element
from rigorous.model.condition import Junction
from rigorous.model.errors import brief, suggestion
from rigorous.model.expression import var
from rigorous.model.parser import parse_expression, parse_number
from rigorous.model.problem import Problem

_EQUATION = re.compile(r"(\w+)\s*==?")


def read_c2e2(root: Element, chosen_property: str | None, overrides: Overrides) -> Problem:
    parts = root.all("automaton")
    modes = [_only_mode(part) for part in parts]
    automaton = Automaton(root.source, "a <property>")
    _declare_variables(automaton, parts)
    names = {name: var(name) for name in automaton.variables}
    for mode in modes:
        for equation in mode.all("dai"):
            _add_equation(automaton, equation, names)
        for invariant in mode.all("invariant"):
            for place in conjuncts(invariant.attribute("equation")):
                automaton.invariant += read_constraints(place, names, INVARIANT)
    if properties := _properties(root, chosen_property):
        _add_properties(automaton, properties, modes, overrides)
    return to_problem(automaton, overrides)


def _only_mode(part: Element) -> Element:
    modes, name = part.all("mode"), brief(part.attributes.get("name", ""))
    if not modes:
        raise part.error(f"the automaton '{name}' has no <mode>. Add one, with its equations.")
    if len(modes) > 1 or part.all("transition"):
        has = f"{len(modes)} modes" if len(modes) > 1 else "a transition"
        raise part.error(f"this is a hybrid model: the automaton '{name}' has {has}. {HYBRID}")
    return modes[0]


def _declare_variables(automaton: Automaton, parts: list[Element]) -> None:
    """An input is the variable of that name in another automaton, if there is one."""
    variables = [variable for part in parts for variable in part.all("variable")]
    for variable in sorted(variables, key=_is_input):
        name = variable.attribute("name")
        if not (_is_input(variable) and name.text in automaton.variables):
            automaton.declare(name.text, name)


def _is_input(variable: Element) -> bool:
    return variable.attributes.get("scope") == "INPUT_DATA"


def _add_equation(automaton: Automaton, dai: Element, names: Names) -> None:
    """`x_dot = ...` is a derivative. `y = ...` is an output, which needs no declaration if it ends in `_out`."""
    place = dai.attribute("equation")
    equation = _EQUATION.match(place.text)
    if equation is None:
        raise place.error("this is not an equation. Write x_dot = ... for a derivative, or y = ... for an output.")
    name, value = equation[1], place.part(equation.end()).parse(parse_expression, names)
    state = name.removesuffix("_dot")
    if state != name and state in names:
        automaton.set_rate(state, value, place)
    elif name in names or name.endswith("_out"):
        if name not in automaton.variables:
            automaton.declare(name, place)
        if automaton.outputs.setdefault(name, value) is not value:
            raise place.error(f"'{brief(name)}' has two different equations. Remove one.")
    else:
        raise place.error(f"'{brief(state)}' is not declared.{suggestion(state, names) or ' Add its <variable>.'}")
    if state in automaton.rates and state in automaton.outputs:
        raise place.error(f"'{brief(state)}' has both a derivative and an equation. Remove one.")


def _properties(root: Element, chosen: str | None) -> list[Element]:
    """The chosen property, or else all, provided that they differ only in their unsafe sets."""
    properties = root.all("property")
    names = [each.attributes.get("name", "") for each in properties]
    listed = brief(", ".join(names), 200) or "none"
    if chosen is not None:
        properties = [each for each, name in zip(properties, names) if name == chosen]
        if not properties:
            raise root.error(f"--config names a property, and there is no '{brief(chosen)}'. The model has {listed}.")
    if len({_setting(each) for each in properties}) > 1:
        cause = f"the properties {listed} differ in their initial sets or horizons. Choose one with --config NAME."
        raise properties[1].error(cause)
    return properties


def _setting(element: Element) -> tuple[str | None, ...]:
    horizons = (parameters.attributes.get("timehorizon") for parameters in element.all("parameters"))
    return "".join(element.attributes.get("initialSet", "").split()), *horizons


def _add_properties(
    automaton: Automaton, properties: list[Element], modes: list[Element], overrides: Overrides
) -> None:
    names = {name: var(name) for name in automaton.variables}
    first = properties[0]
    if "initialSet" in first.attributes:
        initial = first.attribute("initialSet")
        mode, colon, _ = initial.text.rpartition(":")
        only = modes[0].attributes.get("name", "") if len(modes) == 1 else None  # composing renames the modes
        if colon and only is not None and mode.strip() != only.strip():
            raise initial.error(f"there is no mode '{brief(mode)}'. The model's one mode is '{brief(only)}'.")
        for place in conjuncts(initial.part(len(mode + colon))):
            automaton.initial += read_constraints(place, names, INITIAL)
    for parameters in first.all("parameters"):
        if overrides.horizon is None and "timehorizon" in parameters.attributes:
            automaton.horizon = parameters.attribute("timehorizon").parse(parse_number, {})
    stated = [each.attribute("unsafeSet") for each in properties if each.attributes.get("unsafeSet", "").strip()]
    if overrides.unsafe is None and stated:
        sets = tuple(read_condition(place, names) for place in stated)
        automaton.unsafe = Junction("or", sets) if sets[1:] else sets[0]
        if sets[1:]:
            automaton.notes.append(f"The unsafe set is the union of those of {len(sets)} properties.")
