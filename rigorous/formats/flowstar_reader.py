"""Continuous models in the language of Flow* 2.1.0, with the meaning that Flow* gives them."""

from __future__ import annotations

import re
from collections import ChainMap
from dataclasses import dataclass, field
from itertools import count

from rigorous.formats.flowstar_syntax import NAME, NUMBER, Cursor
from rigorous.formats.foreign import HYBRID, Overrides, Snippet, in_file, undotted, without_comments
from rigorous.model.condition import Condition, Inequality, Junction
from rigorous.model.errors import InputError, brief, suggestion
from rigorous.model.expression import ONE, TIME, ZERO, Expr, const, linear, var
from rigorous.model.parser import parse_expression
from rigorous.model.problem import Problem, Range

_UNIT_RANGE = Range(const(-1), ONE)
_ODE = r"(?:poly\s+ode(?:\s+[123]\b)?|(?:nonpoly|lti|ltv|linear)\s+ode)\b"
_EQUATION = re.compile(rf"(?<![\w.])({NAME})\s*['′’]\s*=")
_INTERVAL = re.compile(r"\[[^\[\]]*,[^\[\]]*\]")
_BRACKET_OR_TIME = re.compile(r"[()]|(?<![\w.])t(?![\w.])")
_RELATION = r"[<>]=?|==?|[≤≥]|(?<![\w.])in\b"
# Text that Flow* reads in one way and everyone else in another.
_TRAPS = {
    rf"(?:^|[-+*/(])\s*-(?=[0-9.]){NUMBER}\s*\^": "Flow* reads -2^2 as (-2)^2. Write (-2)^2 or -(2^2).",
    rf"\^\s*{NUMBER}\s*\^": "Flow* reads x^2^3 as (x^2)^3. Add brackets.",
    r"\^\s*(?:-[0-9.]|[0-9]*\.0*[1-9](?![0-9]*[eE])|[0-9.]+[eE]-)": (
        "Flow* computes only whole powers from 0 up, and misreads others. Write 1/x^2, sqrt(x) or exp(0.3*log(x))."
    ),
}
# A stand-in for an interval is a name of one letter, so that the text keeps its offsets.
_FIRST_STAND_IN, _STAND_INS = 0x20000, 40_000


@dataclass
class _Model:
    names: dict[str, Expr] = field(default_factory=dict)
    states: list[str] = field(default_factory=list)
    parameters: dict[str, Range] = field(default_factory=dict)
    inputs: dict[str, Range] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def declare(self, place: Snippet) -> str:
        name = undotted(place.text)
        if name in self.names:
            raise place.error(f"'{brief(name)}' is declared twice. Rename one.")
        self.names[name] = var(name)
        return name

    def new_input(self, ends: Range) -> Expr:
        name = next(
            name
            for number in count(len(self.inputs) + 1)
            if (name := f"w{number}") not in self.names and name not in self.inputs
        )
        self.inputs[name] = ends
        return var(name)

    def state(self, place: Snippet, given: dict[str, Expr] | dict[str, Range]) -> str:
        """The state named at `place`, which has no entry in `given` yet."""
        name = undotted(place.text)
        if name not in self.names or name in self.parameters or name in self.inputs:
            mend = suggestion(name, self.states) or " Add it to `state var`."
            raise place.error(f"'{brief(name)}' is not a state.{mend}")
        if name in given:
            raise place.error(f"'{brief(name)}' is given twice in this block. Remove one.")
        return name


def parse_flowstar(text: str, source: str, overrides: Overrides) -> Problem:
    """The problem that Flow* sees in `text`. Overrides only excuse what they replace; the caller applies them."""
    file = Cursor(Snippet.of(source, 1, without_comments(text)))
    if hybrid := file.take(r"hybrid\s+reachability"):
        raise hybrid.error(f"this is a hybrid model. {HYBRID}")
    file.expect(r"continuous\s+reachability", "`continuous reachability`, which starts a Flow* model,")
    body = file.block()
    model = _Model()
    body.expect(r"state\s+var\b", "`state var`")
    model.states = [model.declare(name) for name in body.names()]
    if body.take(r"par\b"):
        _read_constants(body.block(), model)
    horizon = _horizon(body.block() if body.take(r"setting\b") else None, source, overrides)
    dynamics = _dynamics(body, model)
    body.expect(r"init\b", "`init`")
    initial = _initial(body.block(), model, overrides)
    body.finish("the model's closing }")
    unsafe_block = file.block() if file.take(r"unsafe\b") else None
    file.finish("`unsafe { ... }` or the end of the file")
    unsafe = _unsafe(unsafe_block, model) if unsafe_block and overrides.unsafe is None else None
    with in_file(source):
        description = " ".join(model.notes) or None
        return Problem(dynamics, initial, horizon, unsafe, 0, model.parameters, model.inputs, description=description)


def _read_constants(block: Cursor, model: _Model) -> None:
    while not block.at_end():
        name = model.declare(block.expect(NAME, "a constant's name"))
        block.expect("=", "=")
        value = block.number()
        model.parameters[name] = Range(value, value)


def _horizon(settings: Cursor | None, source: str, overrides: Overrides) -> Expr:
    """Of the settings, only `time` is part of the problem."""
    if overrides.horizon is not None:
        return ZERO
    if settings is None or not settings.skip_past(r"(?<![\w.])time(?=\s+[-+−.0-9])"):
        raise InputError(
            f"{source}: there is no time horizon. Add a line such as `time 10` to `setting`, or --horizon."
        )
    horizon = settings.number()
    if stray := settings.take(r"[^\w\s]|[0-9]"):
        raise stray.error("the time must be one decimal number, such as 6.5.")
    return horizon


def _dynamics(body: Cursor, model: _Model) -> dict[str, Expr]:
    kind = body.expect(_ODE, "`poly ode 1`, `poly ode 2`, `poly ode 3`, `nonpoly ode`, `lti ode` or `ltv ode`")
    body.take(rf"\{{\s*{NUMBER}\s*\}}")  # the length of a queue of symbolic remainders
    block = body.block()
    uncertain = False
    while keyword := block.take(r"time-(?:inv|var)\b"):
        block.take(NUMBER)
        listing, uncertain = block.block(), True
        section = model.parameters if keyword.text == "time-inv" else model.inputs
        section |= {model.declare(name): _UNIT_RANGE for name in ([] if listing.at_end() else listing.names())}
        listing.finish("a comma or }")
    equations = block.block().rest() if uncertain else block.rest()
    block.finish("}")
    rates = _equations(equations, model, time_in_brackets=kind.text.startswith("ltv"))
    for state in model.states:
        if state not in rates and kind.text.startswith("nonpoly"):
            raise kind.error(f"'{brief(state)}' has no equation. Add {brief(state)}' = ... to this block.")
        if state not in rates:
            model.notes.append(f"{state} has no equation, so it is constant, as in Flow*.")
    return {state: rates.get(state, ZERO) for state in model.states}


def _equations(block: Snippet, model: _Model, time_in_brackets: bool) -> dict[str, Expr]:
    starts = list(_EQUATION.finditer(block.text))
    if not starts or starts[0].start():
        raise block.error("an equation is needed here. Write x' = ... for each state.")
    rates: dict[str, Expr] = {}
    for start, end in zip(starts, [*(later.start() for later in starts[1:]), None]):
        state = model.state(block.part(*start.span(1)), rates)
        rates[state] = _rate(block.part(start.end(), end), model, time_in_brackets)
    return rates


def _rate(place: Snippet, model: _Model, time_in_brackets: bool) -> Expr:
    """Each interval in it is an input of its own. In an `ltv ode`, t in a coefficient's brackets is always time."""
    _refuse_traps(place)
    stand_ins: dict[str, Expr] = {}
    depth = 0

    def stand_in(value: Expr, width: int) -> str:
        if len(stand_ins) >= _STAND_INS:
            raise place.error(f"this equation is past the limit of {_STAND_INS:,} intervals. Merge some.")
        letter = chr(_FIRST_STAND_IN + len(stand_ins))
        stand_ins[letter] = value
        return letter.center(width)

    def for_interval(match: re.Match[str]) -> str:
        ends = Cursor(place.part(*match.span())).interval()
        return stand_in(ends.low if ends.low is ends.high else model.new_input(ends), len(match[0]))

    def for_time(match: re.Match[str]) -> str:
        nonlocal depth
        depth += (match[0] == "(") - (match[0] == ")")
        return stand_in(TIME, 1) if match[0] == "t" and depth else match[0]

    text = _INTERVAL.sub(for_interval, place.text)
    if time_in_brackets:
        text = _BRACKET_OR_TIME.sub(for_time, text)
    return place.parse(parse_expression, ChainMap(stand_ins, model.names), text)


def _refuse_traps(place: Snippet) -> None:
    for pattern, cause in _TRAPS.items():
        if trap := re.search(pattern, place.text):
            raise place.error(cause, trap.start() + trap[0].index("^"))


def _initial(block: Cursor, model: _Model, overrides: Overrides) -> dict[str, Range]:
    if taylor := block.take(r"tm\s+var\b"):
        raise taylor.error("this initial set is a Taylor model, which we cannot express. Give a box: x in [1, 2].")
    if block.sees(r"\{"):
        union, block = block, block.block()
        if not union.at_end():
            raise union.rest().error("this initial set is a union of boxes. Verify each box on its own.")
    ranges: dict[str, Range] = {}
    while not block.at_end():
        state = model.state(block.expect(NAME, "a state's name"), ranges)
        block.expect(r"in\b", "`in [low, high]`")
        ranges[state] = block.interval()
    for state in model.states:
        if state not in ranges and state not in overrides.settings:
            model.notes.append(f"{state} has no initial value, so it starts at 0, as in Flow*.")
    return {state: ranges.get(state, Range(ZERO, ZERO)) for state in model.states}


def _unsafe(block: Cursor, model: _Model) -> Condition:
    """The states that satisfy every line; with no lines, that is all of them."""
    parts: list[Condition] = []

    def bound() -> Expr:
        return block.expect(rf"{NUMBER}|{NAME}", "a number or a constant's name").parse(parse_expression, model.names)

    while not block.at_end():
        place, relation = block.up_to(_RELATION, "<=, >=, = or `in`")
        _refuse_traps(place)
        value = place.parse(parse_expression, model.names)
        if relation == "in":
            low, high = block.pair(bound)
        else:
            low = high = bound()
        block.refuse_more_arithmetic()
        if relation[0] not in "<≤":
            parts.append(Inequality(linear([(1, value), (-1, low)]), strict=relation == ">"))
        if relation[0] not in ">≥":
            parts.append(Inequality(linear([(1, high), (-1, value)]), strict=relation == "<"))
    return Junction("and", tuple(parts)) if parts[1:] else parts[0] if parts else Inequality(ZERO, strict=False)
