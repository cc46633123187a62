"""SpaceEx models: a network of components with one location each, flattened, and the problem that its .cfg states."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from dataclasses import dataclass, field

from rigorous.formats.automaton import INITIAL, INVARIANT, Automaton, to_problem
from rigorous.formats.constraints import conjuncts, read_condition, read_constraints
from rigorous.formats.foreign import HYBRID, Names, Overrides, Snippet, undotted
from rigorous.formats.spaceex_config import config_beside, read_config
from rigorous.formats.xml_file import Element
from rigorous.model.errors import brief, suggestion
from rigorous.model.expression import Expr, const, var
from rigorous.model.limits import MAX_NESTING, MAX_STATES
from rigorous.model.parser import parse_expression, parse_number
from rigorous.model.problem import Problem

_FLOW = re.compile(r"([\w.]+)\s*['′’]\s*==?")
_EQUATION = re.compile(r"([^<>=!|']*)==?([^<>=!|']*)")
_LOCATION = re.compile(r"\bloc\s*\(\s*([\w.]*)\s*\)\s*(==?|!=)\s*([\w.]+)")
_NO_HORIZON = const(-1)


@dataclass
class _Network:
    """The flattened system, as it is gathered. An instance's path is the names of the binds that lead to it."""

    components: dict[str, Element]
    automaton: Automaton
    paths: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of each variable
    locations: dict[tuple[str, ...], str] = field(default_factory=dict)
    relations: list[tuple[Snippet, Names]] = field(default_factory=list)  # invariants and algebraic equations
    instances: int = 0


def read_spaceex(root: Element, config: str | None, overrides: Overrides) -> Problem:
    config = config or config_beside(root.source)
    entries = read_config(config) if config else {}
    expected = os.path.splitext(os.path.basename(root.source))[0] + ".cfg"
    automaton = Automaton(root.source, config or f"a file {expected} beside the model (there is none) or a --config")
    network = _Network(_components(root), automaton)
    system = _system(root, network.components, entries.get("system"))
    _instantiate(network, system, (), {})
    for place, scope in network.relations:
        if not _defines_output(automaton, place, scope):
            automaton.invariant += read_constraints(place, scope, INVARIANT)
    names = _config_names(network, system.attributes["id"])
    for place in conjuncts(entries["initially"]) if "initially" in entries else ():
        automaton.initial += read_constraints(place, names, INITIAL, _without_locations(place, network))
    if overrides.unsafe is None and (forbidden := entries.get("forbidden")):
        automaton.unsafe = read_condition(forbidden, names, _without_locations(forbidden, network))
    if overrides.horizon is None and "time-horizon" in entries:
        horizon = entries["time-horizon"].parse(parse_number, {})
        automaton.horizon = None if horizon is _NO_HORIZON else horizon
    return to_problem(automaton, overrides)


def _components(root: Element) -> dict[str, Element]:
    components: dict[str, Element] = {}
    for component in root.all("component"):
        if components.setdefault(component.attribute("id").text, component) is not component:
            raise component.error("another component has this id. Rename one.")
    return components


def _system(root: Element, components: dict[str, Element], chosen: Snippet | None) -> Element:
    if chosen:
        return _component(components, chosen)
    bound = {bind.attribute("component").text for each in components.values() for bind in each.all("bind")}
    tops = [name for name in components if name not in bound]
    if len(tops) != 1:
        cause = f"the system could be any of {brief(', '.join(tops), 200)}" if tops else "no component is the system"
        raise root.error(f"{cause}. Name it with system = NAME in a .cfg file, beside the model or given as --config.")
    return components[tops[0]]


def _component(components: dict[str, Element], name: Snippet) -> Element:
    if name.text not in components:
        mend = suggestion(name.text, components) or f" It has {brief(', '.join(components), 200) or 'none'}."
        raise name.error(f"the model has no component '{brief(name.text)}'.{mend}")
    return components[name.text]


def _instantiate(network: _Network, component: Element, path: tuple[str, ...], mapped: Names) -> None:
    """Adds one instance of `component`. Its parameters that are not `mapped` become variables of their own."""
    network.instances += 1
    if len(path) > MAX_NESTING or network.instances > 3 * MAX_STATES:
        limits = f"{MAX_NESTING} levels and {3 * MAX_STATES:,} instances"
        raise component.error(f"this network is past the limits of {limits}. Check that no component binds itself.")
    scope = {}
    for name, param in _params(component).items():
        if name in mapped:
            scope[name] = mapped[name]
        else:
            scope[name] = network.automaton.declare(undotted("_".join((*path, name))), param.attribute("name"))
            network.paths[scope[name].name] = (*path, name)
        if param.attributes.get("dynamics") == "const" and scope[name].op == "var":
            network.automaton.constants.add(scope[name].name)
    _add_location(network, component, path, scope)
    for bind in component.all("bind"):
        inner = _component(network.components, bind.attribute("component"))
        instance = re.sub(r"\W", "_", bind.attribute("as").text)
        _instantiate(network, inner, (*path, instance), _mapped(bind, inner, scope))


def _params(component: Element) -> dict[str, Element]:
    """The numeric parameters. Labels synchronise transitions, and there are none."""
    params: dict[str, Element] = {}
    for param in component.all("param"):
        name = param.attribute("name")
        if any(param.attributes.get(size, "1") != "1" for size in ("d1", "d2")):
            raise name.error(f"'{brief(name.text)}' is a vector or a matrix. Declare each entry on its own.")
        if param.attributes.get("type") != "label" and params.setdefault(undotted(name.text), param) is not param:
            raise name.error(f"'{brief(name.text)}' is declared twice. Remove one.")
    return params


def _mapped(bind: Element, inner: Element, scope: Names) -> dict[str, Expr]:
    """What each shared parameter of `inner` stands for: what its map says, or else the outer one of that name."""
    params = _params(inner)
    declared = {undotted(param.attribute("name").text) for param in inner.all("param")}
    mapped = {}
    for entry in bind.all("map"):
        key = undotted(entry.attribute("key").text)
        if key in mapped:
            raise entry.error(f"'{brief(key)}' is mapped twice. Remove one map.")
        if key not in declared:
            raise entry.error(f"the bound component has no parameter '{brief(key)}'.{suggestion(key, params)}")
        if key in params and entry.content().text:
            mapped[key] = entry.content().parse(parse_expression, scope)
    for name, param in params.items():
        if name not in mapped and param.attributes.get("local") != "true":
            if name not in scope:
                raise bind.error(f"this bind does not map '{brief(name)}'. Map it, or make the parameter local.")
            mapped[name] = scope[name]
    return mapped


def _add_location(network: _Network, component: Element, path: tuple[str, ...], scope: Names) -> None:
    locations, transitions = component.all("location"), component.all("transition")
    if len(locations) > 1 or transitions:
        has = f"{len(locations)} locations" if len(locations) > 1 else "a transition"
        name = brief(component.attributes["id"])
        raise component.error(f"this is a hybrid model: the component '{name}' has {has}. {HYBRID}")
    for location in locations:
        network.locations[path] = location.attributes.get("name", "")
        for invariant in location.all("invariant"):
            network.relations += [(place, scope) for place in conjuncts(invariant.content())]
        for flow in location.all("flow"):
            for place in conjuncts(flow.content()):
                _add_flow(network, place, scope)


def _add_flow(network: _Network, place: Snippet, scope: Names) -> None:
    if equation := _FLOW.match(place.text):
        state = place.part(*equation.span(1)).parse(parse_expression, scope)
        if state.op != "var":
            raise place.error(f"'{brief(equation[1])}' has a derivative, so it must be, or be mapped to, a variable.")
        network.automaton.set_rate(state.name, place.part(equation.end()).parse(parse_expression, scope), place)
    elif _EQUATION.fullmatch(place.text):
        network.relations.append((place, scope))
    elif place.text != "true":
        mend = "Write x' == ..., with an input that the invariant bounds for any uncertainty."
        raise place.error(f"the flow '{brief(place.text, 80)}' is not an equation for one derivative. {mend}")


def _defines_output(automaton: Automaton, place: Snippet, scope: Names) -> bool:
    """Whether this is `y == ...` for a variable y that nothing else determines. If so, it becomes y's definition."""
    equation = _EQUATION.fullmatch(place.text)
    if equation is None or _LOCATION.search(place.text):
        return False
    sides = [place.part(*equation.span(side)).parse(parse_expression, scope) for side in (1, 2)]
    for output, value in (sides, sides[::-1]):
        taken = (automaton.rates, automaton.outputs, automaton.constants)
        if output.op == "var" and output is not value and not any(output.name in names for names in taken):
            automaton.outputs[output.name] = value
            return True
    return False


def _config_names(network: _Network, system: str) -> dict[str, Expr]:
    """Each variable by its full dotted name, and by each ending of it that no other variable shares."""
    endings = defaultdict(set)
    for name, path in network.paths.items():
        for start in range(len(path) + 1):
            endings["_".join((system, *path)[start:])].add(name)
    unique = {ending: var(names.pop()) for ending, names in endings.items() if len(names) == 1}
    return unique | {name: var(name) for name in network.paths}


def _without_locations(place: Snippet, network: _Network) -> str:
    """The text with each `loc(instance) == name` replaced by its truth, as each instance has only one location."""

    def truth(test: re.Match[str]) -> str:
        instance = tuple(test[1].split("."))
        named = [name for path, name in network.locations.items() if path[-len(instance) :] == instance]
        if test[3] not in (named or network.locations.values()):
            mend = suggestion(test[3], network.locations.values()) or " Correct the name, or remove this test."
            raise place.error(f"there is no such location '{brief(test[3])}'.{mend}", test.start(3))
        return ("false" if test[2] == "!=" else "true").ljust(len(test[0]))

    return _LOCATION.sub(truth, place.text)
