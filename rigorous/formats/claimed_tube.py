"""A tube that someone claims holds every trajectory: a union of convex regions, in exact numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

Span = tuple[Fraction, Fraction]
_GridPoint = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Face:
    """The half-space `time_weight * t + weights . x <= limit`, where x runs over the tube's axes."""

    time_weight: Fraction
    weights: tuple[Fraction, ...]
    limit: Fraction


@dataclass(frozen=True, slots=True)
class Region:
    """The points within `time` and `bounds` that also satisfy every face. A box has no faces."""

    time: Span | None
    bounds: tuple[Span, ...]
    faces: tuple[Face, ...] = ()


@dataclass(frozen=True, slots=True)
class ClaimedTube:
    """`regions` over the states `axes`, and over time if `timed`, already widened as `allowance` says in words.

    `span` is the first and last time as they were given, before widening.
    """

    axes: tuple[str, ...]
    timed: bool
    regions: tuple[Region, ...]
    source: str
    allowance: str
    span: Span | None


def box_region(sides: Sequence[Span], timed: bool) -> Region:
    """The product of `sides`, of which the first is time if `timed`."""
    return Region(sides[0], tuple(sides[1:])) if timed else Region(None, tuple(sides))


def polygon_region(vertices: Sequence[Sequence[Span]], timed: bool) -> Region:
    """The convex hull of `vertices`, each a rectangle in the plane, whose first axis is time if `timed`."""
    scale = lcm(*(end.denominator for vertex in vertices for side in vertex for end in side))
    corners: set[_GridPoint] = set()
    for vertex in vertices:
        xs, ys = ([end.numerator * (scale // end.denominator) for end in side] for side in vertex)
        corners.update((x, y) for x in xs for y in ys)
    hull = _half_hull(sorted(corners)) + _half_hull(sorted(corners, reverse=True))
    faces = []
    for (x, y), (next_x, next_y) in zip(hull, hull[1:] + hull[:1]):
        a, b = next_y - y, x - next_x  # the outward normal, as the hull runs anticlockwise
        if a and b:  # the bounds give the other edges, and the ends of a hull that is a point or a segment
            size = max(abs(a), abs(b))
            first, second, limit = Fraction(a, size), Fraction(b, size), Fraction(a * x + b * y, size * scale)
            faces.append(Face(first, (second,), limit) if timed else Face(Fraction(0), (first, second), limit))
    box = box_region([(Fraction(min(axis), scale), Fraction(max(axis), scale)) for axis in zip(*corners)], timed)
    return Region(box.time, box.bounds, tuple(faces))


def _half_hull(points: list[_GridPoint]) -> list[_GridPoint]:
    """Andrew's monotone chain: the hull from the first of the sorted points up to, but without, the last."""
    chain: list[_GridPoint] = []
    for x, y in points:
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            chain.pop()
        chain.append((x, y))
    return chain[:-1]
