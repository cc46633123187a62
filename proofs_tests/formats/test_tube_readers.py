import json
from fractions import Fraction as F
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigorous.formats.tubes import Region, read_tube, tube_from_arrays
from rigorous.model.errors import InputError

CSV = "t_lo,t_hi,x_lo,x_hi,y_lo,y_hi\n0,0.5,-1.5,2,0.25,1e1\n0.5,1,3,4,5,6\n"
BOXES = (
    Region((0, F(1, 2)), ((F(-3, 2), 2), (F(1, 4), 10))),
    Region((F(1, 2), 1), ((3, 4), (5, 6))),
)
ROWS = "0 -1.5 0.25\n0.5 2 10\n0.5 3 5\n1 4 6\n"


@pytest.fixture(scope="module")
def read(saved):
    return lambda text, states=("x", "y"), **options: read_tube(saved("tube.txt", text), states, **options)


def plt(*polygons, axes="xy", number="{:f}", end="e\n"):
    blocks = ["".join(f"{number} {number}\n".format(*vertex) for vertex in [*each, each[0]]) for each in polygons]
    head = f'set autoscale\nset xlabel "{axes[0]}"\nset ylabel "{axes[1]}"\nplot \'-\' notitle with lines ls 1\n'
    return head + "\n\n".join(blocks) + "\n\n" + end


def rectangle(left, right, bottom, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def verse(*traces, kind="reachtube"):
    return json.dumps({str(index): {"type": kind, "trace": trace} for index, trace in enumerate(traces)}, indent=1)


def contains(region, x, y):
    within = all(low <= value <= high for value, (low, high) in zip((x, y), region.bounds))
    return within and all(face.weights[0] * x + face.weights[1] * y <= face.limit for face in region.faces)


def test_our_csv_gets_no_allowance_unless_asked(read):
    tube = read(CSV)
    assert (tube.axes, tube.timed, tube.regions, tube.span, tube.allowance) == (("x", "y"), True, BOXES, (0, 1), "none")
    wider = read(CSV, slack=F(1, 4))
    assert wider.regions[1] == Region((F(1, 4), F(5, 4)), ((F(11, 4), F(17, 4)), (F(19, 4), F(25, 4))))
    assert (wider.span, wider.allowance) == ((0, 1), "0.25 on every number")


@pytest.mark.parametrize(
    "text",
    [
        CSV.replace(",", ";").replace(".", ","),
        "sep=;\n" + CSV.replace(",", ";"),
        CSV.replace(",", "\t").replace(".", ","),
        CSV.replace(",", "  "),
        CSV.replace(",", " , ").replace("-", "−"),
        CSV.upper(),
        "Tube of run 3, final,,,,\n\n" + CSV.replace("\n", ",\n,,,,,,\n\n"),
        "# " + CSV,
        CSV.replace("\n", "\n#first run\n", 1),
        CSV.replace("y_hi", "y_hi,Remarks").replace(",10", ",10,checked"),
        CSV.replace("0.5", '"0,5"').replace("-1.5", '"-1,5"').replace("0.25", '"0,25"'),
        ",x_hi,t_hi,y_hi,y_lo,x_lo,t_lo\n0,2,.5,10,.25,-1.5,0\n1,4,1,6,5,3,.5".replace("x_lo", '"x_lo"'),
        CSV.replace("\n", "\r\n").encode("utf-16"),
        ("Résumé\r" + CSV.replace("\n", "\r")).encode("cp1252"),
        CSV.encode("utf-8-sig"),
    ],
)
def test_a_csv_reads_the_same_however_it_is_saved(read, text):
    tube = read(text)
    order = [tube.axes.index(axis) for axis in "xy"]
    assert tuple(Region(each.time, tuple(each.bounds[axis] for axis in order)) for each in tube.regions) == BOXES


@pytest.mark.parametrize(
    ("header", "states", "axes", "time"),
    [
        ("t_lo,t_hi,y_lo,y_hi", "xy", ("y",), (0, 1)),
        ("t_lo,t_hi,t_lo,t_hi", "xt", ("t",), (0, 1)),
        ("t_lo,t_hi,x_lo,x_hi", "xt", ("x",), (0, 1)),
        ("T_LO,T_HI,T_LO,T_HI", "xt", ("t",), (0, 1)),
        ("T_lo,T_hi,t_lo,t_hi", "xT", ("T",), (2, 3)),
        ("t_lo,t_hi,X_lo,X_hi", "xX", ("X",), (0, 1)),
        ("t_lo,t_hi,x_lo_lo,x_lo_hi", ["x", "x_lo"], ("x_lo",), (0, 1)),
        ("y_lo,y_hi,x_lo,x_hi", "xy", ("y", "x"), None),
    ],
)
def test_csv_columns_are_matched_to_time_and_states(read, header, states, axes, time):
    tube = read(header + "\n0,1,2,3", list(states))
    assert (tube.axes, tube.regions[0].time) == (axes, time)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("3,4", "4,3"), "line 3: the low bound of x is above its high bound. Swap"),
        (CSV.replace(",4,", ",NaN,"), r"line 3: the bound NaN is not finite.*\n.*\n {12}\^"),
        (CSV.replace("-1.5", "-inf"), "line 2: the bound -inf is not finite"),
        (CSV.replace(",4,", ",,"), "line 3: a number is missing"),
        (CSV.replace(",4,", ",1e999999999,"), "line 3: this number is past the limit"),
        (CSV.replace(".", ","), "line 2: this row has 9 cells.*semicolons"),
        (CSV[:-3], "line 3: this row has 5 cells"),
        (CSV.replace(",", ";").replace("0.25", "0,25"), "line 2: 0,25 has a comma, but .* has a decimal point"),
        ("t_lo\tt_hi\tx_lo\tx_hi\n0\t1\t2\t1,250", "decimals or thousands"),
        (CSV.replace("y_", "yy_"), "line 1: the axis 'yy' is not a state of the model. Did you mean 'y'"),
        (CSV.replace("y_lo,y_hi", "ylo,yhi"), "the column 'ylo' is neither"),
        (CSV.replace("y_lo,y_hi", "y,note"), "the column 'y' is neither"),
        (CSV.replace("\n0,", "\n#DIV/0!,"), "line 2: '#DIV/0!' is not a number"),
        (CSV.replace("\n0,", "\n#N/A,"), "line 2: '#N/A' is not a number"),
        (CSV.replace(",y_hi", ""), "no column y_hi"),
        (CSV.replace("y_", "x_"), "gives x twice"),
        ("x_lo,x_hi,t_lo,t_hi,t_lo,t_hi\n1,2,3,4,5,6", "could be time or a state"),
        ("t_lo,t_hi\n0,1", "bounds no state"),
        ("t_lo,t_hi,x_lo,x_hi\n", "the tube is empty"),
        ("", "not a tube in a known format"),
        (plt(rectangle(0, 1, 2, 3), axes="xz"), "line 3: the axis 'z' is not a state"),
        (plt(rectangle(0, 1, 2, 3)).replace("xlabel", "title"), "does not name both axes"),
        (plt(rectangle(0, 1, 2, 3), end="").rsplit("\n", 5)[0], "line 7: the last polygon is not closed"),
        (plt(rectangle(0, 1, 2, 3), rectangle(5, 6, 7, 8)).replace("\n\n", ""), "line 9: a polygon closes here"),
        (plt(rectangle(0, 1, 2, 3)) * 2, "goes on after the closing"),
        ("% mode 1\n" + ROWS + "2 1 1\n", "line 6: a low row has no high row"),
        ("% mode 1\n0 1\n1 2\n", "line 2: a row has 2 numbers, but time and the model's states make 3"),
        ("On\n0 1 1 5\n1 2 2 5\n1 2 2 5\n2 3 3 5\n", "a row has 4 numbers"),
        ("% mode 1\n0 2 1\n1 1 2\n", "line 2: the low bound of x .* a simulation's trace"),
        (verse({"car": []}, kind="simtrace"), "node 0: its `type` is not reachtube"),
        (verse({"a": [], "b": []}), "it traces 2 agents"),
        (verse({"car": [[0, 1, float("nan")], [1, 2, 3]]}), "node 0: the bound NaN is not finite"),
        (verse({"car": [[0, 1, 2], [1, 2, 3]]})[:-20], r"line \d+: this is not valid JSON"),
        ('{"0":' + "[" * 100_000, "nested too deeply|not valid JSON"),
    ],
    ids=lambda text: text[:30],
)
def test_faults_get_a_place_and_a_mend(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("axes", ["ty", "yt", ("Time", "y")])
def test_time_may_be_either_axis_of_a_plot(read, axes):
    tube = read(plt(rectangle(0, 1, 2, 3), axes=axes), slack=F(0))
    time, bound = ((2, 3), (0, 1)) if axes == "yt" else ((0, 1), (2, 3))
    assert (tube.axes, tube.span, tube.regions) == (("y",), time, (Region(time, (bound,)),))


def test_a_state_called_t_is_no_time_axis(read):
    tube = read(plt(rectangle(0, 1, 2, 3), axes="ty"), ["y", "t"])
    assert (tube.axes, tube.timed, tube.span) == (("t", "y"), False, None)


def test_a_slanted_face_weighs_time(read):
    (face,) = read(plt([(0, 0), (0, 1), (2, 1)], axes="yt"), slack=F(0)).regions[0].faces
    assert (face.time_weight, face.weights, face.limit) == (-1, (F(1, 2),), 0)  # y <= 2 t


@pytest.mark.parametrize(
    ("number", "margins"),
    [("{:f}", ("5e-7", "5e-7")), ("{:.3f}", ("5e-4", "5e-4")), ("{:e}", ("5e-7", "5e-5")), ("{:g}", ("5e-6", "5e-4"))],
)
def test_half_a_unit_of_the_last_digit_counts_dropped_zeros(read, number, margins):
    tube = read(plt(rectangle(1.5, 125, 1.23456789, 2.3456789), number=number, end=""))
    assert tube.regions[0].bounds[0] == (F("1.5") - F(margins[0]), 125 + F(margins[1]))
    assert not tube.regions[0].faces
    assert "half a unit" in tube.allowance


@pytest.mark.parametrize(("edited", "margin"), [("2.7", "5e-7"), ("2.7123456789012", "5e-14")])
def test_one_edited_number_leaves_the_others_allowance(read, edited, margin):
    tube = read(plt(rectangle(1, 2, 1, 2.5), *[rectangle(1, 2, 3, 4)] * 5).replace("2.500000", edited))
    assert tube.regions[0].bounds[1] == (1 - F("5e-7"), F(edited) + F(margin))


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=4, max_size=12), st.sampled_from(["{:f}", "{:e}", "{:g}", "{:.3g}", "{!r}"])
)
def test_the_allowance_covers_what_printing_lost(read, values, number):
    pairs = [sorted(pair) for pair in zip(values[::2], values[1::2])]
    tube = read(plt(*(rectangle(*pair, *pair) for pair in pairs), number=number))
    for (low, high), region in zip(pairs, tube.regions):
        below, above = region.bounds[0]
        assert 0 <= F(low) - below <= abs(low) / 50 + 1
        assert 0 <= above - F(high) <= abs(high) / 50 + 1


SMALL = st.integers(-3, 3)


def in_hull(points, x, y):
    """By Carathéodory's theorem: in a triangle of the points, which may be flat."""
    for triangle in combinations([*points, points[0], points[0]], 3):
        turns = [
            (bx - ax) * (y - ay) - (by - ay) * (x - ax)
            for (ax, ay), (bx, by) in zip(triangle, triangle[1:] + triangle[:1])
        ]
        between = all(min(axis) <= value <= max(axis) for axis, value in zip(zip(*triangle), (x, y)))
        if between and (min(turns) >= 0 or max(turns) <= 0):
            return True
    return False


@given(
    st.lists(st.tuples(SMALL, SMALL), min_size=2, max_size=3),
    st.sampled_from([0, 1]),
    st.lists(st.tuples(SMALL, SMALL), min_size=6, max_size=6),
)
def test_a_polygon_is_the_hull_of_its_vertices_plus_the_slack_box(read, vertices, slack, probes):
    (region,) = read(plt(vertices), slack=F(slack)).regions
    corners = list({(x + dx, y + dy) for x, y in vertices for dx in (-slack, slack) for dy in (-slack, slack)})
    assert all(contains(region, *corner) for corner in corners)
    assert [contains(region, *probe) for probe in probes] == [in_hull(corners, *probe) for probe in probes]


def test_an_octagon_cuts_its_corners(read):
    (region,) = read(plt([(1, 0), (2, 0), (3, 1), (3, 2), (2, 3), (1, 3), (0, 2), (0, 1)])).regions
    assert len(region.faces) == 4
    assert contains(region, F(1, 2), F("0.499999"))
    assert not contains(region, F(1, 2), F("0.4999989"))


C2E2_HEADER = "P1\nVerified\nGo \ntime x y \n0.5\n1.0\n2000.0\nODEINT: Adaptive\nDefault Strategy\nGo: x==1\nx>=2\n"


@pytest.mark.parametrize(
    "text",
    [
        " % mode 1\n" + ROWS,
        " 1\n" + ROWS,
        ROWS,
        C2E2_HEADER + " % mode 1 unsafe\n" + ROWS,
        "On,0\n0 -1.5 0.25\n0.5 2 10\nOn,0->Off,1\n0.5 3 5\n1 4 6\n",
        "On\n0 -1.5 0.25 0\n0.5 2 10 0.5\nOn->Off\n0 3 5 0.5\n0.5 4 6 1\n",
        verse({"car": [[0, -1.5, 0.25], [0.5, 2, 1e1]]}, {"car": [[0.5, 3, 5], [1, 4, 6]]}),
    ],
)
def test_alternating_rows(read, text):
    tube = read(text, slack=F(0))
    assert (tube.axes, tube.span, tube.regions) == (("x", "y"), (0, 1), BOXES)


def test_c2e2_names_its_columns_and_prints_six_digits(read):
    tube = read(C2E2_HEADER + ROWS, ["y", "z", "x"])
    assert tube.axes == ("x", "y")
    assert tube.regions[0].bounds == ((F("-1.500005"), F("2.000005")), (F("0.2499995"), F("10.00005")))


def test_json_floats_are_doubles(read):
    low, high = read(verse({"car": [[0, 0.1], [1, 0.3]]}), ["x"]).regions[0].bounds[0]
    assert F("0.1") - F("1e-17") < low < min(F(0.1), F("0.1"))
    assert max(F(0.3), F("0.3")) < high < F("0.3") + F("3e-17")


@pytest.mark.parametrize("times", [[0, 0.5, 1], [(0, 0.5), ("0.5", F(1))], np.array([0, 0.5, 1], dtype=np.float32)])
def test_arrays_take_edges_or_ranges(times):
    tube = tube_from_arrays(["x", "y"], times, np.array([[-1.5, 0.25], [3, 5]]), np.array([[2, 10], [4, 6]]))
    assert (tube.axes, tube.span, tube.regions, tube.allowance) == (("x", "y"), (0, 1), BOXES, "none")


def test_array_floats_are_their_binary_values():
    tube = tube_from_arrays(["x", "y"], [0, 1], [0.1], [0.3], axes=["y"], slack=F(1))
    assert (tube.axes, tube.regions) == (("y",), (Region((-1, 2), ((F(0.1) - 1, F(0.3) + 1),)),))


def test_by_default_a_float_also_reaches_the_decimal_that_it_prints_as():
    tube = tube_from_arrays(["x"], [0, 1], [0.1], [0.3])
    assert F(0.1) > F("0.1") and F(0.3) < F("0.3")
    assert tube.regions[0].bounds == ((F("0.1"), F("0.3")),)
    assert "decimal" in tube.allowance


def test_a_clock_is_the_time_of_a_tube_that_has_none(saved):
    path = saved("clock.plt", plt(rectangle(0, 1, 2, 3), axes="cx"))
    assert read_tube(path, "xc").span is None
    tube = read_tube(path, "xc", clocks="c")
    assert (tube.axes, tube.span) == (("x",), (0, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [0]}, "1 pairs .* or 2 edges"),
        ({"times": [1, 0]}, "low bound of time"),
        ({"lower": [[3, 0]]}, "low bound of x .* row 0"),
        ({"lower": [[0, 0]] * 2}, "lower has 2 rows"),
        ({"upper": [[1]]}, "2 and 1 numbers, not 2"),
        ({"upper": np.array([[1, np.inf]])}, r"upper\[0\] holds"),
        ({"upper": None}, "upper is not an array"),
        ({"axes": ["x", "z"]}, "'z' is not a state"),
        ({"slack": F(-1)}, "slack must be 0 or more"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        tube_from_arrays(["x", "y"], **{"times": [0, 1], "lower": [[0, 0]], "upper": [[1, 1]]} | change)
