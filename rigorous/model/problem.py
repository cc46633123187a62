"""A bounded-time safety problem: dynamics, an initial set, a horizon and an unsafe set."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

from rigorous.model import entries
from rigorous.model.condition import Condition
from rigorous.model.entries import Range
from rigorous.model.errors import EntryError
from rigorous.model.expression import Expr
from rigorous.model.values import to_expression

if TYPE_CHECKING:
    from rigorous.model.compare import Meaning

__all__ = ["SETTINGS", "TABLES", "Problem", "Range"]

SETTINGS = ("name", "description", "horizon", "unsafe", "radius")
TABLES = ("parameters", "inputs", "dynamics", "initial", "components")


class Problem:
    """Does a solution of x' = `dynamics` that starts within `radius` of the box `initial` meet `unsafe` by `horizon`?

    An expression is a string, a number or a SymPy expression. A range is a number or a pair (low, high). A float is
    the decimal that it prints as. `parameters` are constant in time; `inputs` are any measurable signals within their
    ranges. `components` is a partition of the states. Bad input raises InputError.

    Problems are immutable, and equal when they mean the same, even if they list their states in different orders.
    """

    states: tuple[str, ...]
    dynamics: Mapping[str, Expr]
    initial: Mapping[str, Range]
    horizon: Expr
    unsafe: Condition | None
    radius: Expr
    parameters: Mapping[str, Range]
    inputs: Mapping[str, Range]
    components: Mapping[str, tuple[str, ...]]
    name: str | None
    description: str | None

    def __init__(
        self,
        dynamics: Mapping[Any, object],
        initial: object,
        horizon: object,
        unsafe: object = None,
        radius: object = 0,
        parameters: Mapping[Any, object] | None = None,
        inputs: Mapping[Any, object] | None = None,
        components: Mapping[Any, object] | None = None,
        name: str | None = None,
        description: str | None = None,
    ):
        given = {"dynamics": dynamics, "parameters": parameters, "inputs": inputs}
        sections = {section: entries.table(value, section) for section, value in given.items()}
        states = sections["dynamics"]
        if not states:
            raise EntryError('there are no states. Give each one its derivative, as in x = "-x".', ("dynamics",))
        names = entries.declared_names(sections)

        def converted(section: str, convert: Callable[..., object]) -> Mapping[str, object]:
            items = sections[section].items()
            return MappingProxyType({key: convert(value, names, (section, key)) for key, value in items})

        vars(self).update(
            states=tuple(states),
            parameters=converted("parameters", entries.to_range),
            inputs=converted("inputs", entries.to_range),
            dynamics=converted("dynamics", to_expression),
            initial=MappingProxyType(entries.to_initial(initial, states, names)),
            horizon=entries.to_size(horizon, names, "horizon"),
            radius=entries.to_size(radius, names, "radius"),
            unsafe=None if unsafe is None else entries.to_unsafe(unsafe, names, sections["inputs"]),
            components=MappingProxyType(entries.to_partition(components, states)),
            name=None if name is None else entries.to_label(name, "name"),
            description=None if description is None else entries.to_label(description, "description"),
        )

    def replace(self, **changes: Any) -> Problem:
        """A new problem with these arguments of the constructor changed."""
        return Problem(**{field: getattr(self, field) for field in SETTINGS + TABLES} | changes)

    def override(
        self, unsafe: str | None = None, horizon: str | None = None, settings: Mapping[str, str] | None = None
    ) -> Problem:
        """The problem under `--unsafe`, `--horizon` and `--set name=value`, where a value is a number or [low, high].

        A name is a parameter, an input, a state (for its initial value) or `radius`.
        """
        if unsafe is None and horizon is None and not settings:
            return self
        from rigorous.model.overrides import overridden

        return overridden(self, unsafe, horizon, settings or {})

    def to_toml(self) -> str:
        """A model file that reads back as this problem, with the same graphs in the same order."""
        from rigorous.model.writer import toml_text

        return toml_text(self)

    @cached_property
    def _meaning(self) -> Meaning:
        from rigorous.model.compare import meaning

        return meaning(self)

    def __eq__(self, other: object) -> bool:
        return self._meaning == other._meaning if isinstance(other, Problem) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self._meaning.items()))

    def __repr__(self) -> str:
        from rigorous.model.writer import plain_data

        return f"Problem({', '.join(f'{key}={value!r}' for key, value in plain_data(self).items())})"

    def __reduce__(self) -> tuple[Callable[[str, str], Problem], tuple[str, str]]:
        from rigorous.model.toml_file import parse_toml

        return parse_toml, (self.to_toml(), "a pickled problem")

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"a Problem cannot be changed; use problem.replace({name}=...)")

    __delattr__ = __setattr__
