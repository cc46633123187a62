"""Numbers of a problem, such as `0.1` or `pi/4`, as exact rational bounds."""

from fractions import Fraction

from intervals.exact import fraction, lower, precision, upper
from rigorous.model.expression import Expr
from rigorous.model.program import Program


def bounds(number: Expr, bits: int = 256) -> tuple[Fraction, Fraction]:
    """Rationals below and above a constant expression, equal when it is a rational constant. Raises Undefined."""
    if number.op == "const":
        return number.value, number.value
    with precision(bits):
        (value,) = Program([number], []).enclose([])
        return fraction(lower(value.lo)), fraction(upper(value.hi))
