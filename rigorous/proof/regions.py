"""A union of convex regions in time and some states: exact tests that a set lies in it, or outside it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from flint import fmpq

from rigorous.proof.system import Side
from rigorous.proof.tube import hull

Sides = Sequence[Side]
"""A box. Its first side is time."""

_LEAF = 8
_SPARE_CUTS = 32


class Face(NamedTuple):
    """The half-space weights . (t, x) <= limit."""

    weights: tuple[fmpq, ...]
    limit: fmpq

    def top(self, box: Sides) -> fmpq:
        return sum((weight * side[weight > 0] for weight, side in zip(self.weights, box)), fmpq(0))

    def bottom(self, box: Sides) -> fmpq:
        return sum((weight * side[weight < 0] for weight, side in zip(self.weights, box)), fmpq(0))


class Region(NamedTuple):
    """The points of a closed box that satisfy every face."""

    sides: Sides
    faces: Sequence[Face]

    def misses(self, box: Sides) -> bool:
        return _apart(self.sides, box) or any(face.bottom(box) > face.limit for face in self.faces)


class Shape(Protocol):
    """A closed set that is known better than by its bounding box."""

    def within(self, box: Sides) -> Sides | None:
        """A box around its part in `box`; None if there is no such part."""

    def satisfies(self, face: Face, box: Sides) -> bool:
        """True only if its part in `box` does."""


class Union:
    """The regions, in a tree of bounding boxes. Neighbours in the list should be near one another."""

    def __init__(self, regions: Sequence[Region]):
        self.regions, middle = regions, len(regions) // 2
        self._halves = [Union(regions[:middle]), Union(regions[middle:])] if len(regions) > _LEAF else []
        self.sides: Sides = hull([part.sides for part in self._halves] or [region.sides for region in regions])

    def near(self, box: Sides) -> list[Region]:
        if _apart(self.sides, box):
            return []
        if self._halves:
            return self._halves[0].near(box) + self._halves[1].near(box)
        return [region for region in self.regions if not region.misses(box)]

    def gap(self, box: Sides, shape: Shape) -> Sides | None:
        """None only if the shape's part in `box` lies in the union. Otherwise, a box where that was not proved."""
        waiting = [(box, self.near(box))]
        for _ in range(_SPARE_CUTS + 2 * len(box) * len(waiting[0][1])):
            outer, regions = waiting.pop()
            if part := shape.within(outer):
                regions = [region for region in regions if not _apart(region.sides, part)]
                for region in _likeliest_first(regions, part):
                    inner, rest = _cut(part, region.sides, shape)
                    if inner is None or all(shape.satisfies(face, inner) for face in region.faces):
                        others = [other for other in regions if other is not region]
                        waiting += [(slab, others) for slab in rest]
                        break
                else:
                    return part
            if not waiting:
                return None
        return waiting[-1][0]


def _apart(first: Sides, second: Sides) -> bool:
    return any(high < bottom or top < low for (low, high), (bottom, top) in zip(first, second))


def _likeliest_first(regions: list[Region], box: Sides) -> list[Region]:
    """Any choice is sound. This is those at the box's middle time, by how much of the box they hold."""

    def share(region: Region) -> float:
        total = 1.0
        for (low, high), (bottom, top) in zip(box, region.sides):
            if bottom > low or top < high:
                total *= float((min(high, top) - max(low, bottom)) / (high - low)) * 0.99
        return total

    middle = (box[0][0] + box[0][1]) / 2
    present = [region for region in regions if region.sides[0][0] <= middle <= region.sides[0][1]]
    return present if len(present) < 2 else sorted(present, key=share, reverse=True)


def _cut(box: Sides, sides: Sides, shape: Shape) -> tuple[Sides | None, list[Sides]]:
    """Boxes that together hold the shape's part in `box`: one within `sides`, and the slabs around it."""
    slabs: list[Sides] = []
    for axis, (bottom, top) in enumerate(sides):
        (low, high), before, after = box[axis], box[:axis], box[axis + 1 :]
        if low < bottom:
            slabs.append([*before, (low, min(bottom, high)), *after])
        if top < high:
            slabs.append([*before, (max(top, low), high), *after])
        if low < bottom or top < high:
            inner = shape.within([*before, (max(low, bottom), min(high, top)), *after])
            if inner is None:
                return None, slabs
            box = inner
    return box, slabs
