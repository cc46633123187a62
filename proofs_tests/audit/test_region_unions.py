"""The exact geometry under CONFIRMED and REFUTED."""

from itertools import product

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from rigorous.proof.regions import Face, Region, Union
from rigorous.proof.sweep import Band, Solid


def exact(*sides):
    return [(fmpq(low), fmpq(high)) for low, high in sides]


def boxes(size):
    side = st.lists(st.integers(0, 4), min_size=2, max_size=2).map(sorted)
    wide = st.one_of(side, st.just([0, 4]))
    return st.lists(wide, min_size=size, max_size=size).map(lambda sides: exact(*sides))


def grid(box, per_unit):
    return product(*([low + fmpq(k, per_unit) for k in range(int((high - low) * per_unit) + 1)] for low, high in box))


def contains(region, point):
    within = all(low <= x <= high for x, (low, high) in zip(point, region.sides))
    return within and all(sum(w * x for w, x in zip(face.weights, point)) <= face.limit for face in region.faces)


faces = st.builds(Face, st.tuples(*[st.sampled_from([fmpq(-1), fmpq(1)])] * 2), st.integers(-2, 7).map(fmpq))
polygons = st.builds(Region, boxes(2), st.lists(faces, max_size=2))


@settings(max_examples=100)
@given(boxes(3), st.lists(boxes(3), min_size=1, max_size=12))
def test_a_box_has_a_gap_exactly_when_the_boxes_leave_a_point_of_it_out(box, others):
    regions = [Region(sides, []) for sides in others]
    covered = all(any(contains(region, point) for region in regions) for point in grid(box, 2))
    assert (Union(regions).gap(box, Solid()) is None) == covered


@settings(max_examples=100)
@given(boxes(2), st.lists(polygons, min_size=1, max_size=10))
def test_a_box_with_no_gap_lies_in_the_polygons(box, regions):
    covered = all(any(contains(region, point) for region in regions) for point in grid(box, 4))
    assert covered or Union(regions).gap(box, Solid()) is not None


@given(boxes(2), polygons)
def test_a_region_that_misses_a_box_shares_no_point_with_it(box, region):
    meets = any(contains(region, point) for point in grid(box, 2))
    assert not (meets and region.misses(box))
    assert meets or region.faces or region.misses(box)


@pytest.mark.parametrize(("limit", "inside"), [(2, True), (fmpq(1999, 1000), False)])
def test_a_face_may_touch_the_box(limit, inside):
    union = Union([Region(exact((0, 4), (0, 4)), [Face((fmpq(1), fmpq(1)), fmpq(limit))])])
    assert (union.gap(exact((0, 1), (0, 1)), Solid()) is None) == inside


@pytest.mark.parametrize(("rates", "expected"), [((2, 3), (2, 7)), ((-3, -2), (-6, -1)), ((-1, 1), (-2, 3))])
def test_a_band_is_widest_at_the_right_end_of_the_times(rates, expected):
    start, rates, times = exact((0, 1), rates, (1, 2))
    assert Band(start, rates).during(times) == expected


def test_running_out_of_cuts_proves_nothing(monkeypatch):
    union = Union([Region(exact((0, 1), side), []) for side in ((0, 1), (1, 2))])
    assert union.gap(exact((0, 1), (0, 2)), Solid()) is None
    monkeypatch.setattr("rigorous.proof.regions._SPARE_CUTS", -7)  # leaves one of the eight
    assert union.gap(exact((0, 1), (0, 2)), Solid()) is not None
