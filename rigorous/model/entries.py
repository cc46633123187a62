"""The rules for each entry of a problem. A fault raises EntryError with that entry's key."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from rigorous.model.condition import Condition, inequalities
from rigorous.model.constants import bounds
from rigorous.model.errors import EntryError, Key, brief, suggestion
from rigorous.model.expression import ZERO, Expr, var
from rigorous.model.limits import MAX_STATES
from rigorous.model.printer import expression_text, variable_names
from rigorous.model.tokens import is_name, tokenize
from rigorous.model.values import Names, listed, to_condition, to_name, to_number

_ROLES = {"dynamics": "a state", "parameters": "a parameter", "inputs": "an input"}


class Range(NamedTuple):
    """The reals from `low` to `high`, which are constant expressions. For a single value, `low is high`."""

    low: Expr
    high: Expr


def table(value: object, section: str) -> dict[str, object]:
    """A mapping, or None for an empty one, with its keys as strings."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise EntryError("this must be a table (a dict), with one entry for each name.", (section,))
    if len(value) > MAX_STATES:
        raise EntryError(f"{len(value):,} entries are past the limit of {MAX_STATES:,}.", (section,))
    entries: dict[str, object] = {}
    for key, entry in value.items():
        name = to_name(key, (section,))
        if name in entries:
            raise EntryError(f"'{brief(name)}' is declared twice. Remove one.", (section, name))
        entries[name] = entry
    return entries


def declared_names(sections: Mapping[str, Collection[str]]) -> dict[str, Expr]:
    """A variable for each state, parameter and input."""
    roles: dict[str, str] = {}
    for section, names in sections.items():
        for name in names:
            if not is_name(name):
                rule = "A name is a letter or _, then letters, digits or _; 'and', 'or' and 'not' are taken."
                if section == "dynamics" and name.endswith(("'", "′", "’", "/dt")):
                    rule = 'Put the state alone on the left and its derivative on the right, as in x = "-x".'
                raise EntryError(f"'{brief(name)}' cannot be a name. {rule}", (section, name))
            if name in roles:
                cause = f"'{brief(name)}' is declared twice, as {roles[name]} and as {_ROLES[section]}. Rename one."
                raise EntryError(cause, (section, name))
            roles[name] = _ROLES[section]
    return {name: var(name) for name in roles}


def to_range(value: object, names: Names, key: Key) -> Range:
    ends = listed(value)
    if ends is None:
        point = to_number(value, names, key)
        return Range(point, point)
    if len(ends) != 2:
        mend = "Put a comma between them, or give one value without brackets."
        if len(ends) > 2:
            mend = "If these are decimal commas, write points, as in [1.25, 1.55]."
        raise EntryError(f"a range is two numbers, [low, high], and this has {len(ends)}. {mend}", key)
    low, high = (to_number(end, names, (*key, index)) for index, end in enumerate(ends))
    if not _proved_in_order(low, high):
        shown_low, shown_high = brief(expression_text(low)), brief(expression_text(high))
        if not _proved_in_order(high, low):
            raise EntryError(f"{shown_low} and {shown_high} are too close to put in order. Give one value.", key)
        cause = f"the range is empty: its low end is above its high end. Write [{shown_high}, {shown_low}]."
        raise EntryError(cause, key)
    return Range(low, high)


def to_size(value: object, names: Names, section: str) -> Expr:
    """The horizon or the radius."""
    size = to_number(value, names, (section,))
    if not _proved_in_order(ZERO, size):
        raise EntryError(f"the {section} must be 0 or more, and it is {brief(expression_text(size))}.", (section,))
    return size


def _proved_in_order(low: Expr, high: Expr) -> bool:
    return low is high or bounds(low)[1] <= bounds(high)[0]


def to_initial(value: object, states: Collection[str], names: Names) -> dict[str, Range]:
    """A range for each state, in their order, from a mapping or from a sequence in that order."""
    rows = listed(value)
    if rows is not None and len(rows) != len(states):
        raise EntryError(f"there are {len(rows)} entries for {len(states)} states. Give one for each.", ("initial",))
    given = table(value, "initial") if rows is None else dict(zip(states, rows))
    for name in given:
        _require_state(name, states, ("initial", name))
    for state in states:
        if state not in given:
            cause = f"the state '{brief(state)}' has no initial value. Add {brief(state)} = 0, or a range [low, high]."
            raise EntryError(cause, ("initial",))
    return {state: to_range(given[state], names, ("initial", state)) for state in states}


def to_unsafe(value: object, names: Names, inputs: Collection[str]) -> Condition:
    condition = to_condition(value, names, ("unsafe",))
    for name in variable_names(inequality.depth for inequality in inequalities(condition)) if inputs else ():
        if name in inputs:
            cause = f"'{brief(name)}' is an input, and the unsafe set may use only states, parameters and the time."
            text = value if isinstance(value, str) else None
            offset = next((token.offset for token in tokenize(text or "", names) if token.text == name), 0)
            raise EntryError(cause, ("unsafe",), text, offset)
    return condition


def to_partition(value: object, states: Collection[str]) -> dict[str, tuple[str, ...]]:
    components: dict[str, tuple[str, ...]] = {}
    owners: dict[str, str] = {}
    for component, entry in table(value, "components").items():
        key = ("components", to_label(component, "components"))
        members = listed(entry)
        if not members:
            raise EntryError('a component is a list of one or more states, such as ["x", "y"].', key)
        components[component] = tuple(to_name(member, key) for member in members)
        for index, state in enumerate(components[component]):
            _require_state(state, states, (*key, index))
            if state in owners:
                cause = f"the state '{brief(state)}' is already in '{brief(owners[state])}'. List each state once."
                raise EntryError(cause, (*key, index))
            owners[state] = component
    for state in states if components else ():
        if state not in owners:
            raise EntryError(f"the state '{brief(state)}' is in no component. Add it to one.", ("components",))
    return components


def to_label(value: object, section: str) -> str:
    """Free text that can be saved as UTF-8."""
    if not isinstance(value, str) or value.encode(errors="replace").decode() != value:
        raise EntryError("this must be text, in quotes.", (section,))
    return str(value)


def _require_state(name: str, states: Collection[str], key: Key) -> None:
    if name not in states:
        mend = suggestion(name, states) or " The states are the names in [dynamics]."
        raise EntryError(f"'{brief(name)}' is not a state.{mend}", key)
