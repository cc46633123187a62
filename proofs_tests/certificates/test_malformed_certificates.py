"""A certificate that is damaged, or past a limit, is unreadable: one message, and no replay."""

import gzip
import json
import sys
import tracemalloc

import pytest
from ball_oracles import examples
from hypothesis import given
from hypothesis import strategies as st
from sample_proofs import FORMAT_1, document_of, first_cell

import rigorous
from rigorous.certificate import checking, document, limits
from rigorous.model.limits import MAX_PRECISION
from rigorous.proof.cover import MAX_HALVINGS

NAN = float("nan")


@pytest.fixture
def fault(monkeypatch):
    monkeypatch.setattr(checking, "_replay", lambda claim: pytest.fail("it was replayed"))

    def message(source):
        result = rigorous.check(source)
        assert (result.status, result.verdict, result.problem) == ("unreadable", None, None), result.message
        assert len(result.message) < 500 and result.message.replace("\n", "").isprintable()
        return result.message

    return message


def changed(name, path, value):
    """The sample with that value at that path, where "cell" is its first cell."""
    whole = holder = document_of(name)
    for key in path[:-1]:
        holder = first_cell(holder) if key == "cell" else holder[key]
    holder[path[-1]] = value
    return whole


LAST = ("cell", "steps", -1)
FRAMES = (*LAST, "frames")


@pytest.mark.parametrize(
    ("name", "path", "value", "cause"),
    [
        ("unsafe", ("format",), 2, "newer release"),
        ("unsafe", ("format",), True, "must be an integer"),
        ("unsafe", ("verdict",), "UNKNOWN", '"SAFE" or "UNSAFE"'),
        ("unsafe", ("margin",), "1", 'unknown key "margin"'),
        ("unsafe", ("\x1b[2J\ud800",), "1", "unknown key"),
        ("unsafe", ("problem",), "horizon = ", "its problem"),
        ("unsafe", ("problem",), 'horizon = "9^9^9^9"\n[dynamics]\nx = "1"\n[initial]\nx = 0', "its problem"),
        ("unsafe", ("witness", "initial", "x"), "nan", "initial.x"),
        ("unsafe", ("witness", "initial", "x"), "log(-1)", "initial.x"),
        ("unsafe", ("witness", "initial", "x"), "y", "initial.x"),
        ("unsafe", ("witness", "initial", "x"), NAN, "must be a string"),
        ("unsafe", ("witness", "inputs", "u"), [["pi", "0"]], "must be rational"),
        ("unsafe", ("witness", "precision"), MAX_PRECISION + 1, "past the limits"),
        ("unsafe", ("witness", "steps", -1, "order"), limits.MAX_ORDER + 1, "past the limits"),
        ("safe_auto", ("cell", "precision"), MAX_PRECISION + 1, "past the limits"),
        ("safe_auto", ("cell", "precision"), 1, "past the limits"),
        ("safe_auto", ("cell", "kind"), "trust", '"flow" or "bloat"'),
        ("safe_auto", ("cell", "monomials", 0, 0), [0, 1, 0, 0], "degree 0"),
        ("safe_auto", ("cell", "monomials", 0, 0), [-1, 0, 0, 0], "past the limits"),
        ("safe_auto", ("cell", "monomials", 0, 0), [10**9, 0, 0, 0], "past the limits"),
        ("safe_auto", ("cell", "monomials", 0, 0), [1, 0, 0, 0], "different monomials"),
        ("safe_auto", (*LAST, "degree"), limits.MAX_DEGREE + 1, "past the limits"),
        ("safe_auto", (*LAST, "order"), limits.MAX_ORDER + 1, "past the limits"),
        ("safe_auto", (*LAST, "frame_order"), limits.MAX_ORDER + 1, "past the limits"),
        ("safe_auto", (*LAST, "bits"), MAX_PRECISION + 1, "past the limits"),
        ("safe_auto", (*LAST, "duration"), "1" * (limits.MAX_RATIONAL_DIGITS + 1), "digits"),
        ("safe_auto", (*LAST, "duration"), "1/0", "exact number"),
        ("safe_auto", (*LAST, "duration"), 0.5, "exact number"),
        ("safe_auto", (*LAST, "room", 0), "nan", "exact number"),
        ("safe_auto", (*LAST, "room", 0), NAN, "exact number"),
        ("safe_auto", (*LAST, "room", 0), float("inf"), "exact number"),
        ("safe_auto", (*LAST, "halvings"), {"0" * (MAX_HALVINGS + 1): 0}, "halvings"),
        ("safe_auto", (*LAST, "curves", 0, 0), limits.MAX_SCALE + 1, "past the limits"),
        ("safe_auto", (*LAST, "curves", 0, 1), "nan", "joined by semicolons"),
        ("safe_auto", (*LAST, "curves", 0, 1), "1" * (limits.MAX_COEFFICIENT_DIGITS + 1), "digits"),
        ("safe_auto", (*LAST, "curves", 0, 1), "1;" * 500, "more coefficients"),
        ("safe_auto", (*LAST, "curves", 0), [0], "a curve must be"),
        ("safe_auto", ("splits",), {"0x1": 0}, "path of 0s and 1s"),
        ("safe_auto", ("splits",), {"1" * (MAX_HALVINGS + 1): 0}, "halvings"),
        ("safe_ldf_ct", FRAMES, [[0, [["NaN", "0"], ["0", "1"]]]], "exact number"),
        ("safe_ldf_ct", FRAMES, [[0, [["1", "0"]]]], "square"),
        ("safe_ldf_ct", FRAMES, [[0, [["1"]]]] * 2, "two frames"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_wrong_value_is_named(fault, name, path, value, cause):
    assert cause in fault(changed(name, path, value))


def test_a_fault_has_its_cell_and_step(fault):
    assert "the root cell: step 2: order is 0" in fault(changed("safe_auto", ("cell", "steps", 1, "order"), 0))


def test_a_degree_and_an_order_that_are_too_much_together(fault):
    whole = changed("safe_auto", (*LAST, "degree"), limits.MAX_DEGREE)
    first_cell(whole)["steps"][-1]["order"] = 100
    assert "terms" in fault(whole)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_truncated_file(fault, pack):
    data = pack((FORMAT_1 / "safe_ldf.json").read_bytes().rstrip())
    for length in (*range(0, len(data), len(data) // 20), len(data) - 1):
        assert "cut short" in fault(data[:length]) or length < 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"horizon = 1", "not a certificate"),
        (b"[]", "must be an object"),
        (b'{"verdict": "SAFE"}', 'lacks the key "format"'),
        (b'{"format": 1}', 'lacks the key "verdict"'),
        (b'{"format": 1, "format": 1}', "appears twice"),
        (b'{"format": 1,}', "line 1"),
        (b'{"format": ' + b"1" * 5000 + b"}", "digits"),
        (b"\x1f\x8b\x08" + bytes(range(200)), "damaged"),
        (bytes(range(256)), "damaged"),
        (b"[" * 100_000, "nested"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_other_content(fault, data, cause):
    assert cause in fault(data)


def test_nesting_of_any_depth_inside_the_steps(fault):
    text = json.dumps(changed("unsafe", ("witness", "steps"), "HERE"))
    for depth in (10, *range(sys.getrecursionlimit() - 100, sys.getrecursionlimit()), 100_000):
        message = fault(text.replace('"HERE"', "[" * depth + "]" * depth).encode())
        assert "nested" in message or "must be an object" in message


def test_what_is_not_a_file(fault, tmp_path):
    for source in (tmp_path / "absent.json", tmp_path, "nul\0"):
        assert "cannot be read" in fault(source)
    assert "not int" in fault(3)
    assert "not JSON data" in fault({"format": {1}})


def test_the_size_limit_holds_before_and_after_gunzip(fault, monkeypatch, tmp_path):
    monkeypatch.setattr(document, "MAX_BYTES", 1 << 20)
    large = tmp_path / "large.json"
    large.write_bytes(b" " * (2 << 20))
    assert "larger than the limit" in fault(large) and "larger than the limit" in fault(large.read_bytes())
    bomb = gzip.compress(b" " * (1 << 20)) * 500
    tracemalloc.start()
    try:
        assert "after gunzip" in fault(bomb)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()


def test_the_limit_on_values(fault):
    assert "values" in fault(b"[" + b"0," * limits.MAX_VALUES + b"0]")


@given(
    st.sampled_from(["safe_auto_ball", "unsafe_switching"]),
    st.integers(0, 10**6),
    st.integers(0, 3),
    st.binary(max_size=3),
)
@examples(100)
def test_damaged_bytes_give_an_answer_and_never_another_verdict(name, place, cut, inserted):
    data = (FORMAT_1 / f"{name}.json").read_bytes()
    place %= len(data)
    result = rigorous.check(data[:place] + inserted + data[place + cut :])
    assert result.verdict == (name.split("_")[0].upper() if result.status == "valid" else None) and result.message


def test_numbers_at_the_limits_are_read_and_printed():
    tiny = {"duration": "1/" + "7" * limits.MAX_RATIONAL_DIGITS, "order": 1}
    whole = document_of("unsafe_switching", horizon=2)
    whole["witness"]["steps"].append(tiny)
    result = rigorous.check(whole)
    assert result and "Proved UNSAFE" in result.message
