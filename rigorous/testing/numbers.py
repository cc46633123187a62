"""Strategies for exact intervals, interval matrices and their members."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

Span = tuple[Fraction, Fraction]

_SHARES = st.sampled_from([Fraction(0), Fraction(1)]) | st.fractions(0, 1, max_denominator=64)


def tenths(low: int, high: int) -> st.SearchStrategy[Fraction]:
    """From low/10 to high/10."""
    return st.integers(low, high).map(lambda count: Fraction(count, 10))


def intervals(bound: int = 8) -> st.SearchStrategy[Span]:
    """(low, high) within [-bound, bound], as Fractions: points, wide ones, and some thinner than a float can tell."""
    whole = st.integers(-bound, bound).map(Fraction)
    ends = whole | st.integers(-105 * bound, 105 * bound).map(lambda count: Fraction(count, 105))
    near = st.builds(lambda end, digits: [end, end * (1 - Fraction(1, 10**digits))], ends, st.integers(1, 30))
    return (st.lists(ends, min_size=1, max_size=2) | near).map(lambda pair: (min(pair), max(pair)))


@st.composite
def interval_matrices(draw: st.DrawFn, max_size: int = 4, *, bound: int = 8) -> list[list[Span]]:
    """Square matrices, as rows of `intervals`. Some are symmetric, and some have repeated eigenvalues."""
    indices = range(draw(st.integers(1, max_size)))
    shape = draw(st.sampled_from(["repeated", "symmetric", "any"]))
    if shape == "repeated":
        diagonal, elsewhere = draw(intervals(bound)), draw(intervals(bound))
        return [[diagonal if i == j else elsewhere for j in indices] for i in indices]
    rows = [[draw(intervals(bound)) for _ in indices] for _ in indices]
    return rows if shape == "any" else [[rows[min(i, j)][max(i, j)] for j in indices] for i in indices]


def members(enclosure: Span | Sequence[Any]) -> st.SearchStrategy[Any]:
    """Exact members of an interval, often its ends. For nested lists of intervals, nested lists of members."""
    if all(isinstance(part, Sequence) for part in enclosure):
        return st.tuples(*map(members, enclosure)).map(list)  # type: ignore[arg-type]
    low, high = map(Fraction, enclosure)
    return _SHARES.map(lambda share: low + share * (high - low))
