"""Whole powers in any arithmetic that can multiply."""

from typing import Protocol, Self, TypeVar


class _Factor(Protocol):
    def __mul__(self, other: Self) -> Self: ...


F = TypeVar("F", bound=_Factor)


def natural_power(base: F, exponent: int) -> F:
    """`base` to an exponent of at least 1, by squaring."""
    result = base
    for bit in bin(exponent)[3:]:
        result = result * result
        if bit == "1":
            result = result * base
    return result
