"""The conditions of SpaceEx and C2E2, which may hold equalities, and the boxes that they describe."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from rigorous.formats.foreign import Names, Snippet
from rigorous.model.condition import Condition, Inequality, Junction
from rigorous.model.constants import bounds
from rigorous.model.errors import EntryError, InputError, brief
from rigorous.model.expression import Expr, linear, var
from rigorous.model.limits import MAX_NESTING
from rigorous.model.parser import parse_condition, parse_expression
from rigorous.model.printer import expression_text, variable_names
from rigorous.model.problem import Range

Affine = tuple[dict[str, Fraction], Expr]

_EQUALS = re.compile(r"(?<![<>!=])==?(?![<>=])")
_TRUTH = re.compile(r"\b(?:true|false)\b")
_STRUCTURE = re.compile(r"[()]|&&?|\|\|?|\band\b|\bor\b")


class Constraint(NamedTuple):
    """`depth > 0` when strict, else `depth >= 0`; part of the text at `place`."""

    depth: Expr
    strict: bool
    place: Snippet

    def refusal(self, role: str, cause: str) -> InputError:
        return self.place.error(f"{role} '{brief(self.place.text, 80)}' {cause}")


class Ends(NamedTuple):
    low: Expr | None = None
    high: Expr | None = None


def conjuncts(text: Snippet, depth: int = 0) -> list[Snippet]:
    """The parts that `&` joins, with the brackets around them removed. A disjunction is one part."""
    level, cuts, first_close = 0, [], None
    for match in _STRUCTURE.finditer(text.text):
        level += (match[0] == "(") - (match[0] == ")")
        if not level and match[0] == ")":
            first_close = first_close or match.end()
        elif not level and match[0] in ("|", "||", "or"):
            return [text]
        elif not level:
            cuts.append(match.span())
    if cuts:
        starts, ends = [0, *(end for _, end in cuts)], [*(start for start, _ in cuts), None]
        return [part for start, end in zip(starts, ends) for part in conjuncts(text.part(start, end), depth)]
    if text.text.startswith("(") and first_close == len(text.text) and depth < MAX_NESTING:
        return conjuncts(text.part(1, len(text.text) - 1), depth + 1)
    return [text] if text.text else []


def read_condition(place: Snippet, names: Names, text: str | None = None) -> Condition:
    """As `parse_condition`, with `==`, `true` and `false`. `text` stands in for the snippet's, at the same length."""
    text = _TRUTH.sub(lambda word: "0<=0" if word[0] == "true" else "0 < 0", place.text if text is None else text)

    def reading(sign: str) -> Condition:
        return place.parse(parse_condition, names, _EQUALS.sub(lambda equals: sign.ljust(len(equals[0])), text))

    return _both(reading("≤"), reading("≥"))


def _both(below: Condition, above: Condition) -> Condition:
    """Joins the two readings of each equality. One that is strict stood under `not`."""
    if isinstance(below, Junction) and isinstance(above, Junction):
        return Junction(below.kind, tuple(map(_both, below.parts, above.parts)))
    negated = isinstance(below, Inequality) and below.strict
    return below if below == above else Junction("or" if negated else "and", (above, below))


def read_constraints(place: Snippet, names: Names, role: str, text: str | None = None) -> list[Constraint]:
    """The inequalities of a conjunction. `role` names it if it is not one."""
    found, pending = [], [read_condition(place, names, text)]
    while pending:
        part = pending.pop()
        if isinstance(part, Inequality):
            found.append(Constraint(part.depth, part.strict, place))
        elif part.kind == "and":
            pending += part.parts
        else:
            raise place.error(f"{role} '{brief(place.text, 80)}' is a union of sets. Verify each part on its own.")
    return found


def substituted(expression: Expr, values: Mapping[str, Expr]) -> Expr:
    """`expression` with `values` for its variables. It goes through the parser, which holds it to the limits."""
    used = variable_names([expression])
    if not any(name in values for name in used):
        return expression
    return parse_expression(expression_text(expression), {name: values.get(name) or var(name) for name in used})


def affine_form(expression: Expr) -> Affine | None:
    """The nonzero weight of each variable, and the constant term; None if `expression` is not of that form."""
    terms, constant = summands(expression)
    if any(node.op != "var" for node in terms):
        return None
    return {node.name: weight for node, weight in terms.items() if weight}, constant


def summands(expression: Expr) -> tuple[dict[Expr, Fraction], Expr]:
    """The weight of each term that varies, through any brackets, and the sum of those that do not."""
    terms: dict[Expr, Fraction] = defaultdict(Fraction)
    offset, pending = Fraction(0), [(Fraction(1), expression)]
    while pending:
        weight, node = pending.pop()
        if node.op in ("sum", "const"):
            offset += weight * node.value
            pending += reversed([(weight * inner, arg) for inner, arg in zip(node.weights, node.args)])
        else:
            terms[node] += weight
    constant = linear(((weight, node) for node, weight in terms.items() if node.is_constant), offset)
    return {node: weight for node, weight in terms.items() if not node.is_constant}, constant


def affine_range(form: Affine, ranges: Mapping[str, Range]) -> tuple[Fraction, Fraction]:
    """Rationals below and above every value of `form` over `ranges`."""
    least, most = bounds(form[1])
    for name, weight in form[0].items():
        ends = weight * bounds(ranges[name].low)[0], weight * bounds(ranges[name].high)[1]
        least, most = least + min(ends), most + max(ends)
    return least, most


def _holds(constraint: Constraint, form: Affine | None, ranges: Mapping[str, Range]) -> bool:
    """Whether `constraint`, whose depth is `form`, is proved to hold throughout `ranges`."""
    if form is None or any(name not in ranges for name in form[0]):
        return False
    least = affine_range(form, ranges)[0]
    return least > 0 if constraint.strict else least >= 0


def box(constraints: Iterable[Constraint], known: Mapping[str, Expr], role: str) -> dict[str, Ends]:
    """The closure of the set that `constraints` describe, given the `known` values. Raises unless it is a box.

    A variable with a single value may appear in another's bounds, as in `x <= 2*k & k == 1`. A linear
    constraint on several variables must hold throughout the box.
    """
    ends: dict[str, Ends] = defaultdict(Ends)
    points = dict(known)
    pending = everything = list(constraints)
    while (left := [each for each in pending if not _narrow(ends, each, points, role)]) != pending:
        points |= {name: low for name, (low, high) in ends.items() if low and low is high}
        pending = left
    ranges = {name: Range(low, high) for name, (low, high) in ends.items() if low and high}
    for constraint in pending:
        if not _holds(constraint, affine_form(substituted(constraint.depth, points)), ranges):
            raise constraint.refusal(role, "is not a bound on one variable. Give a box, such as 1 <= x & x <= 2.")
    for constraint in everything:
        if constraint.strict:  # 1 <= x < 1 is empty, though its bounds leave a point
            _narrow(ends, constraint, points, role)
    return dict(ends)


def _narrow(ends: dict[str, Ends], constraint: Constraint, points: Mapping[str, Expr], role: str) -> bool:
    """Applies `constraint` to `ends`, if it bounds at most one variable."""
    try:
        form = affine_form(substituted(constraint.depth, points))
    except EntryError as error:
        raise constraint.place.error(error.cause) from None
    if form is None or len(form[0]) > 1:
        return False
    weights, offset = form
    if not weights and not _holds(constraint, form, {}):
        raise constraint.refusal(role, "cannot hold, so the set is empty. Correct it, or the bounds beside it.")
    for name, weight in weights.items():
        bound = summands(linear([(-1 / weight, offset)]))[1]
        low, high = ends[name]
        if weight > 0:
            low = max(low or bound, bound, key=bounds)
        else:
            high = min(high or bound, bound, key=bounds)
        if low and high and bounds(low)[0] > bounds(high)[1]:
            raise constraint.refusal(role, f"leaves {name} no value, so the set is empty. Correct its bounds.")
        ends[name] = Ends(low, high)
    return True
