"""A problem in the language of Flow* 2.1.0. Where that cannot be exact, it is widened by a hair, and says so."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from functools import cache
from math import lcm

from rigorous.formats.constraints import summands
from rigorous.formats.flowstar_syntax import KEYWORDS
from rigorous.model.condition import Condition, Inequality, inequalities
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError, brief
from rigorous.model.expression import ONE, TIME, ZERO, Expr, call, const, div, linear, mul, ordered, power, rewrite, var
from rigorous.model.printer import condition_text, expression_text, number_text
from rigorous.model.problem import Problem, Range

_DIGITS = 20  # more than the doubles hold that Flow* reads numbers into
_STEPS = 500
_STAND_IN = re.compile(r"«([^»]*)»")  # for an input or a number, each of which becomes an interval

_TEMPLATE = """\
continuous reachability
{{
  state var {states}
{constants}
  # Only `time` is part of the problem. The rest is a starting point for tuning Flow*.
  setting
  {{
    fixed steps {step}
    time {horizon}
    remainder estimation 1e-2
    identity precondition
    gnuplot interval {axes}
    fixed orders 5
    cutoff 1e-10
    precision 53
    output flowpipes
    print off
  }}

{ode}
{init}}}
"""


def write_flowstar(problem: Problem) -> str:
    """Raises InputError, naming it, for whatever Flow* cannot express."""
    if problem.radius is not ZERO:
        raise _refusal("the radius, as its initial sets are boxes", "Drop the ball with --set radius=0.")
    writer = _Writer(problem)
    text = writer.model() + writer.unsafe()
    return "".join(f"# {remark}\n" for remark in writer.remarks) + text


def _refusal(what: str, mend: str) -> InputError:
    return InputError(f"Flow* cannot express {what}. {mend}")


class _Writer:
    def __init__(self, problem: Problem):
        self.problem = problem
        self.remarks: dict[str, None] = {}
        self.names = _flowstar_names([*problem.states, *problem.parameters])
        self.clock = _unused("t", self.names.values())
        self.remarks |= {f"{new} stands for {old}.": None for old, new in self.names.items() if new != old}
        self.intervals = dict(problem.inputs)
        self.replacement = cache(self._replacement)

    def model(self) -> str:
        problem = self.problem
        rates = self.rates()
        initial = {self.names[state]: ends for state, ends in problem.initial.items()}
        constants = []
        for name, ends in problem.parameters.items():
            if ends.low is ends.high and _is_decimal(ends.low):
                constants.append(f"{self.names[name]} = {self.decimal(ends.low, ROUND_FLOOR)}")
            else:
                rates[self.names[name]], initial[self.names[name]] = "0", ends
                self.remarks[f"The parameter {name} is a state that stays constant."] = None
        depths = [inequality.depth for inequality in inequalities(problem.unsafe)] if problem.unsafe else []
        if TIME in ordered([*problem.dynamics.values(), *depths]):
            rates[self.clock], initial[self.clock] = "1", Range(ZERO, ZERO)
            self.remarks[f"The state {self.clock} is the time."] = None
        polynomial = not any(re.search(r"/|\w\(", rate) for rate in rates.values())
        states, step = list(rates), bounds(problem.horizon)[1] / _STEPS or Fraction(1)
        return _TEMPLATE.format(
            states=", ".join(states),
            constants="\n" + _block("par", constants) if constants else "",
            step=f"{Context(prec=1).divide(step.numerator, step.denominator):f}",
            horizon=self.decimal(problem.horizon, ROUND_CEILING),
            axes=", ".join((states * 2)[:2]),
            ode=_block("poly ode 2" if polynomial else "nonpoly ode", (f"{x}' = {rate}" for x, rate in rates.items())),
            init=_block("init", (f"{state} in {self.interval(ends)}" for state, ends in initial.items())),
        )

    def rates(self) -> dict[str, str]:
        texts = {self.names[state]: self.text(rate) for state, rate in self.problem.dynamics.items()}
        uses = Counter(name for text in texts.values() for name in _STAND_IN.findall(text))
        for name, (low, high) in self.problem.inputs.items():
            if uses[name] > 1 and low is not high:
                what = f"the input {name} in {uses[name]} places, as each of its intervals is a signal of its own"
                raise _refusal(what, f"Give each place its own input, or fix this one with --set {name}=NUMBER.")
        return {
            state: _STAND_IN.sub(lambda stand_in: self.interval(self.intervals[stand_in[1]]), text)
            for state, text in texts.items()
        }

    def unsafe(self) -> str:
        if self.problem.unsafe is None:
            return ""
        lines = [self.constraint(inequality) for inequality in self.conjunction(self.problem.unsafe)]
        return "\n" + _block("unsafe", filter(None, lines), indent="")

    def conjunction(self, condition: Condition) -> list[Inequality]:
        if isinstance(condition, Inequality):
            return [condition]
        if condition.kind == "or" and condition.parts[1:]:
            what = f"the unsafe set {brief(condition_text(condition), 80)}, which is a union"
            raise _refusal(what, "Convert one part at a time, with --unsafe.")
        return [inequality for part in condition.parts for inequality in self.conjunction(part)]

    def constraint(self, inequality: Inequality) -> str:
        """A polynomial with decimal coefficients, compared with a number. Empty if it always holds."""
        if inequality.depth.op == "const" and inequality.depth.value >= 0 and not inequality.strict:
            return ""
        weights, offset = summands(inequality.depth)
        terms = [(weight, node) for node, weight in weights.items()]
        scale = lcm(*(weight.denominator for weight, _ in terms if not _is_decimal(const(weight))))
        scale *= -1 if terms and terms[0][0] < 0 else 1
        left = self.text(linear((scale * weight, node) for weight, node in terms))
        if not terms or re.search(r"[/«]|\w\(", left):
            what = f"the unsafe set {brief(condition_text(inequality), 80)}"
            raise _refusal(
                what, "It takes only polynomials in the states with decimal coefficients: give one with --unsafe."
            )
        if inequality.strict:
            self.remarks["Flow* has no strict inequalities, so this unsafe set includes its boundary."] = None
        sign, rounding = (">=", ROUND_FLOOR) if scale > 0 else ("<=", ROUND_CEILING)
        return f"{left} {sign} {self.decimal(linear([(-scale, offset)]), rounding)}"

    def text(self, expression: Expr) -> str:
        return expression_text(self.translated(expression), ())

    def translated(self, expression: Expr) -> Expr:
        return rewrite([expression], self.replacement)[0]

    def _replacement(self, node: Expr) -> Expr | None:
        """`node` in Flow*'s names and operations, or None if it needs no change beyond its arguments'."""
        if node.op == "var":
            return var(self.names.get(node.name, f"«{node.name}»"))
        if node.op == "time":
            return var(self.clock)
        if node.op in ("pi", "atan") and node.is_constant:
            self.intervals[str(id(node))] = Range(node, node)
            return var(f"«{id(node)}»")
        if node.op == "atan":
            raise _refusal(brief(expression_text(node), 80), "Make it a state, whose derivative is that of the atan.")
        if node.op in ("tan", "sinh", "cosh", "tanh"):
            return _by_simpler_functions(node.op, self.translated(node.args[0]))
        if node.op == "pow" and (node.value < 0 or node.value.denominator > 1):
            return _by_whole_powers(self.translated(node.args[0]), node.value)
        return None

    def interval(self, ends: Range) -> str:
        return f"[{self.decimal(ends.low, ROUND_FLOOR)}, {self.decimal(ends.high, ROUND_CEILING)}]"

    def decimal(self, number: Expr, rounding: str) -> str:
        if _is_decimal(number):
            return number_text(number.value)
        self.remarks[f"{brief(expression_text(number))} is rounded outward to {_DIGITS} digits."] = None
        end = bounds(number)[rounding == ROUND_CEILING]
        return f"{Context(prec=_DIGITS, rounding=rounding).divide(end.numerator, end.denominator):f}"


def _is_decimal(number: Expr) -> bool:
    return number.op == "const" and "/" not in number_text(number.value)


def _by_simpler_functions(function: str, x: Expr) -> Expr:
    if function == "tan":
        return div(call("sin", x), call("cos", x))
    if function == "tanh":
        return linear([(-2, div(ONE, linear([(1, call("exp", linear([(2, x)])))], 1)))], 1)
    half = Fraction(1, 2)
    return linear([(half, call("exp", x)), (half if function == "cosh" else -half, call("exp", linear([(-1, x)])))])


def _by_whole_powers(base: Expr, exponent: Fraction) -> Expr:
    if exponent.denominator > 2:
        return call("exp", mul(const(exponent), call("log", base)))
    raised = power(call("sqrt", base) if exponent.denominator == 2 else base, const(abs(exponent.numerator)))
    return div(ONE, raised) if exponent < 0 else raised


def _block(heading: str, lines: Iterable[str], indent: str = "  ") -> str:
    return "".join(f"{indent}{line}\n" for line in (heading, "{", *(f"  {line}" for line in lines), "}"))


def _flowstar_names(names: list[str]) -> Mapping[str, str]:
    """A name for each that is ASCII and no keyword of Flow*: θ becomes theta, and time becomes time_."""
    taken = {name for name in names if name.isascii() and name not in KEYWORDS}
    result = {}
    for name in names:
        if name.isascii() and name not in KEYWORDS:
            result[name] = name
        else:
            result[name] = _unused("".join(map(_spelt, name)), taken)
            taken.add(result[name])
    return result


def _spelt(letter: str) -> str:
    """The last word of the letter's Unicode name, leaving out accents."""
    if letter.isascii():
        return letter
    word = unicodedata.name(letter, "_").partition(" WITH ")[0].split()[-1]
    return word.lower() if word.isalpha() else "_"


def _unused(name: str, taken: Iterable[str]) -> str:
    forbidden = KEYWORDS.union(taken, ("and", "or", "not"))
    while name in forbidden:
        name += "_"
    return name
