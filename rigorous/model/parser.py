"""Text to expressions and conditions. The text is only ever read, never run.

condition = clause, joined by `and`, then by `or`
clause    = {"not"} ("(" condition ")" | sum comparison sum {comparison sum})
sum       = product {("+" | "-") product}
product   = factor {("*" | "/") factor}
factor    = {"+" | "-"} atom ["^" factor | superscript]
atom      = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Literal

from rigorous.model import guards
from rigorous.model.condition import Condition, Inequality, Junction, negation
from rigorous.model.errors import EntryError
from rigorous.model.expression import KINKED_FUNCTIONS, ONE, PI, TIME, Expr, call, const, linear, mul, power
from rigorous.model.limits import MAX_DIGITS, MAX_EXPONENT, MAX_MODEL_SIZE, MAX_NESTING
from rigorous.model.tokens import BUILTIN_PREFIX, COMPARISONS, FUNCTIONS, Token, tokenize

# A weight times a node with no weight of its own; a rational number is its weight times ONE. Keeping the weight apart
# lets each step of the exact arithmetic be held to the limits.
_Term = tuple[Fraction, Expr]
_UNIT = Fraction(1)
_BUILTIN_VALUES = {"t": TIME, "pi": PI, "π": PI}


def parse_expression(text: str, names: Mapping[str, Expr]) -> Expr:
    """A smooth expression. `names` gives each declared name's meaning, and wins over built-ins. Raises InputError."""
    parser = _Parser(text, names, kinks=False)
    expression = parser.vetted(parser.sum())
    parser.expect("end")
    return expression


def parse_condition(text: str, names: Mapping[str, Expr]) -> Condition:
    """An unsafe set, in which `a > b` has the depth `a - b`. Raises InputError."""
    parser = _Parser(text, names, kinks=True)
    condition = parser.junction("or", _bracketed_conditions(parser.tokens))
    parser.expect("end")
    return condition


def parse_number(text: str, names: Mapping[str, Expr] | None = None) -> Expr:
    """A constant expression, such as `0.1` or `pi/4`. Raises InputError."""
    names = names or {}
    number = parse_expression(text, names)
    if not number.is_constant:
        from rigorous.model.advice import not_a_number

        raise not_a_number(text, names)
    return number


def _bracketed_conditions(tokens: list[Token]) -> set[Token]:
    """The opening brackets that hold a comparison, and so a condition rather than a sum."""
    found: set[Token] = set()
    unclosed: list[Token] = []
    for token in tokens:
        if token.kind == "(":
            unclosed.append(token)
        elif unclosed and token.kind in COMPARISONS:
            found.add(unclosed[-1])
        elif unclosed and token.kind == ")" and unclosed.pop() in found:
            found.update(unclosed[-1:])
    return found | set(unclosed) if found.intersection(unclosed) else found


def _split(node: Expr) -> _Term:
    if node.op == "const":
        return node.value, ONE
    if node.op == "sum" and len(node.args) == 1 and not node.value:
        return node.weights[0], node.args[0]
    return _UNIT, node


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Expr], kinks: bool):
        if len(text) > MAX_MODEL_SIZE:
            raise EntryError(guards.TEXT_TOO_LONG)
        self.text, self.names, self.kinks = text, names, kinks
        self.tokens = tokenize(text, names)
        self.position = self.depth = 0
        self.token = self.tokens[0]
        self.origins: dict[Expr, Token] = {}

    def junction(self, kind: Literal["and", "or"], brackets: set[Token]) -> Condition:
        parts: list[Condition] = []
        while not parts or self.accept(kind):
            parts.append(self.junction("and", brackets) if kind == "or" else self.clause(brackets))
        return Junction(kind, tuple(parts)) if parts[1:] else parts[0]

    def clause(self, brackets: set[Token]) -> Condition:
        negated = False
        while self.accept("not"):
            negated = not negated
        if self.token in brackets:
            self.descend(self.take())
            condition = self.junction("or", brackets)
            self.close()
        else:
            condition = self.comparisons()
        return negation(condition) if negated else condition

    def comparisons(self) -> Condition:
        left = self.sum()
        parts: list[Condition] = []
        while self.token.kind in COMPARISONS:
            sign = self.take()
            right = self.sum()
            above, below = (left, right) if sign.kind[0] == ">" else (right, left)
            depth = linear([(1, above), (-1, below)])
            for number in (depth.value, *depth.weights):
                self.fitted(number, sign)
            parts.append(Inequality(self.vetted(depth), strict=len(sign.kind) == 1))
            left = right
        if not parts:
            raise self.unexpected("comparison")
        return Junction("and", tuple(parts)) if parts[1:] else parts[0]

    def sum(self) -> Expr:
        weights: dict[Expr, Fraction] = {}
        while not weights or self.token.kind in ("+", "-"):
            start = self.token
            weight, node = self.product()  # it reads the sign, since -a*b is -(a*b)
            weights[node] = self.fitted(weights[node] + weight, start) if node in weights else weight
        return linear(zip(weights.values(), weights))

    def product(self) -> _Term:
        weight, node = self.factor()
        while self.token.kind in ("*", "/"):
            operator = self.take()
            scale, other = self.factor()
            if operator.kind == "/":
                scale, other = self.raised(linear([(scale, other)]), const(-1), operator)
            if scale is not _UNIT:
                weight = self.fitted(weight * scale, operator)
            node = other if node is ONE else node if other is ONE else mul(node, other)
        return weight, node

    def factor(self) -> _Term:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.take().kind == "-"
        weight, node = self.atom()
        if self.token.kind == "^":
            operator = self.take()
            self.descend(operator)
            exponent = linear([self.factor()])
            self.depth -= 1
            weight, node = self.raised(linear([(weight, node)]), exponent, operator)
        elif self.token.kind == "superscript":
            operator = self.take()
            weight, node = self.raised(linear([(weight, node)]), const(self.literal(operator)), operator)
        return -weight if negative else weight, node

    def atom(self) -> _Term:
        if self.token.kind not in ("number", "name", "("):
            raise self.unexpected("value")
        token = self.take()
        if token.kind == "number":
            return self.literal(token), ONE
        if token.kind == "(":
            self.descend(token)
            inner = self.sum()
            self.close()
            return _split(inner)
        if token.text in self.names:
            return _split(self.names[token.text])
        name = token.text.removeprefix(BUILTIN_PREFIX)
        if name in _BUILTIN_VALUES:
            return _UNIT, _BUILTIN_VALUES[name]
        if name not in FUNCTIONS:
            from rigorous.model.advice import unknown_name

            raise self.error(unknown_name(token, self.token, self.names), token)
        self.descend(self.expect("("))
        arguments = [self.sum()]
        while self.token.kind == ",":
            self.refuse_decimal_comma(FUNCTIONS[name], len(arguments))
            self.take()
            arguments.append(self.sum())
        self.close()
        return self.applied(FUNCTIONS[name], arguments, token)

    def refuse_decimal_comma(self, function: str, count: int) -> None:
        """`min(x, 0,5)` must not pass for three arguments."""
        before, comma, after = self.tokens[self.position - 1 : self.position + 2]
        if not (
            before.text.isdigit() and after.text.isdigit() and after.offset - before.offset == len(before.text) + 1
        ):
            return
        if function not in ("min", "max", "pow") or count > 1 or self.tokens[self.position + 2].kind != ")":
            raise self.error("this may be a decimal comma. Write a point, or put a space after the comma.", comma)

    def applied(self, function: str, arguments: list[Expr], token: Token) -> _Term:
        if function in KINKED_FUNCTIONS and not self.kinks:
            cause = f"{function} is not smooth, so only the unsafe set may use it."
            raise self.error(f"{cause} A smooth stand-in for abs(x) is sqrt(x^2 + 1e-6).", token)
        if function in ("min", "max"):
            if len(arguments) < 2:
                raise self.error(f"{function} takes two or more arguments.", token)
            return _UNIT, reduce(lambda left, right: call(function, left, right), arguments)
        if len(arguments) != (2 if function == "pow" else 1):
            raise self.error(f"{token.text} takes {'two arguments' if function == 'pow' else 'one argument'}.", token)
        if function == "pow":
            return self.raised(arguments[0], arguments[1], token)
        node = call(function, *arguments)
        self.origins.setdefault(node, token)
        return _UNIT, node

    def raised(self, base: Expr, exponent: Expr, operator: Token) -> _Term:
        if exponent.op != "const":
            self.origins.setdefault(call("log", base), operator)
        elif abs(exponent.value) > MAX_EXPONENT:
            raise self.error(guards.EXPONENT_TOO_LARGE, operator)
        elif base.op == "const" and not base.value and exponent.value < 0:
            raise self.error("this divides by zero.", operator)
        elif base.op == "const" and not guards.power_may_fit(base.value, exponent.value):
            raise self.error(guards.NUMBER_TOO_LONG, operator)
        weight, node = _split(power(base, exponent))
        self.origins.setdefault(node, operator)
        return self.fitted(weight, operator), node

    def literal(self, token: Token) -> Fraction:
        """The exact value. A decimal that fits the limit has under 4 * MAX_DIGITS places."""
        exponent = token.text.lower().partition("e")[2].lstrip("+-0")
        if len(token.text) > 4 * MAX_DIGITS or len(exponent) > len(str(MAX_DIGITS)):
            raise self.error(guards.NUMBER_TOO_LONG, token)
        return self.fitted(Fraction(*Decimal(token.text).as_integer_ratio()), token)

    def fitted(self, number: Fraction, token: Token) -> Fraction:
        if not guards.fits(number):
            raise self.error(guards.NUMBER_TOO_LONG, token)
        return number

    def vetted(self, expression: Expr) -> Expr:
        if flaw := guards.first_flaw(expression):
            node, cause = flaw
            raise self.error(cause, self.origins.get(node, self.tokens[0]))
        return expression

    def descend(self, token: Token) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(guards.NESTED_TOO_DEEP, token)

    def close(self) -> None:
        self.expect(")")
        self.depth -= 1

    def take(self) -> Token:
        taken = self.token
        self.position += taken.kind != "end"
        self.token = self.tokens[self.position]
        return taken

    def accept(self, kind: str) -> bool:
        return self.token.kind == kind and bool(self.take())

    def expect(self, kind: str) -> Token:
        if self.token.kind != kind:
            raise self.unexpected(kind)
        return self.take()

    def unexpected(self, wanted: str) -> EntryError:
        from rigorous.model.advice import unexpected

        return self.error(*unexpected(self.tokens, self.position, wanted, in_condition=self.kinks))

    def error(self, cause: str, token: Token) -> EntryError:
        return EntryError(cause, text=self.text, offset=token.offset)
