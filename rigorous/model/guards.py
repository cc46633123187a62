"""What a well-formed expression must also satisfy: its numbers exist, and nothing in it is past the limits."""

from __future__ import annotations

from fractions import Fraction

from intervals.exact import Undefined, precision
from rigorous.model.expression import Expr, ordered
from rigorous.model.limits import MAX_DIGITS, MAX_EXPONENT, MAX_MODEL_SIZE, MAX_NESTING
from rigorous.model.program import Program

LARGEST: int = 10**MAX_DIGITS
NUMBER_TOO_LONG = f"this number is past the limit of {MAX_DIGITS:,} digits. Rescale the model, or round the number."
EXPONENT_TOO_LARGE = f"this power is past the limit: exponents, multiplied when nested, go up to {MAX_EXPONENT:,}."
TEXT_TOO_LONG = f"as text, this is past the limit of {MAX_MODEL_SIZE:,} characters."
NESTED_TOO_DEEP = f"this is nested past the limit of {MAX_NESTING} levels. Write it with fewer brackets."


def fits(number: Fraction) -> bool:
    return abs(number.numerator) <= LARGEST and number.denominator <= LARGEST


def power_may_fit(base: Fraction, exponent: Fraction) -> bool:
    """False only if the power is past the limits; if True, it is cheap to compute."""
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    return exponent.denominator != 1 or bits * abs(exponent) <= LARGEST.bit_length()


def first_flaw(root: Expr) -> tuple[Expr, str] | None:
    """A node that is too high a power, or a constant that is undefined or too large, and the cause."""
    nodes = ordered([root])
    heights: dict[Expr, int] = {}
    for node in nodes:
        height = max(map(heights.__getitem__, node.args), default=1)
        heights[node] = height * max(1, -(-abs(node.value) // 1)) if node.op == "pow" else height
        if heights[node] > MAX_EXPONENT:
            return node, EXPONENT_TOO_LARGE
    constants = [node for node in nodes if node.is_constant and node.args]
    if not constants or not _constant_flaw(constants):
        return None
    from bisect import bisect_left

    count = bisect_left(range(len(constants)), True, key=lambda last: bool(_constant_flaw(constants[: last + 1])))
    return constants[count], _constant_flaw(constants[: count + 1])


def _constant_flaw(constants: list[Expr]) -> str:
    try:
        with precision(256):
            values = Program(constants, []).enclose([])
            return "" if all(value.magnitude() <= LARGEST for value in values) else NUMBER_TOO_LONG
    except Undefined as error:
        return f"this number is not defined: {error}."
