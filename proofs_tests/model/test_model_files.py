"""Model files as people save and type them: the same problem, or a message with the line, a caret and the mend."""

import codecs
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigorous.model.bundled import bundled_models
from rigorous.model.errors import InputError
from rigorous.model.problem import Problem
from rigorous.model.text import decode
from rigorous.model.toml_file import parse_toml, read_toml

CLEAN = """\
description = "Modèle n° 1"
horizon = 10  # seconds
unsafe = "y >= 2.75 or x < -3"
[parameters]
"µ" = 0.5
[dynamics]
x = "y"
y = "µ*(1 - x^2)*y - x"
z = "0.001"
[initial]
x = [-1.25, 1.55]
y = 2.4
z = 0
"""
EXPECTED = Problem(
    dynamics={"x": "y", "y": "µ*(1 - x^2)*y - x", "z": "1/1000"},
    initial={"x": ("-5/4", "31/20"), "y": "12/5", "z": 0},
    horizon=10,
    unsafe="y >= 11/4 or x < -3",
    parameters={"µ": "1/2"},
)
ROOT = Path(__file__).parents[2]


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(mark, f"utf-{kind}") for mark in ("", "\ufeff") for kind in ("8", "16-le", "16-be", "32-le", "32-be")]
    + [("", "cp1252")],
)
def test_however_it_is_saved(tmp_path, mark, encoding, line_end):
    path = tmp_path / "model.toml"
    path.write_bytes((mark + CLEAN.replace("\n", line_end)).encode(encoding))
    problem = read_toml(path)
    assert problem == EXPECTED
    assert (problem.name, problem.description) == (None, "Modèle n° 1")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ", "\t"),
        (" ", "\u00a0"),
        ('"µ"', "µ"),
        ("-", "−"),
        (">=", "≥"),
        (" or ", " || "),
        ("0.5", ".5"),
        ("0.5", "1/2"),
        ("0.5", '"1/2"'),
        ("10 ", "10. "),
        ("10 ", "1_0.0 "),
        ('"0.001"', "1E-3"),
        ('"0.001"', "0.001"),
        ('"', ""),
        ('"', "'"),
        ('"y"', "“y”"),
        ("[-1.25, 1.55]", "[\n  -5/4,  # low\n  pow(1.55, 1),\n]"),
        ("[-1.25, 1.55]", "[-1.25,1.55]"),
        ('[parameters]\n"µ" = 0.5', "parameters = {µ = .5}"),
        ('[parameters]\n"µ" = 0.5', "parameters.µ = 0.5"),
        ('"y >= 2.75 or x < -3"', '["y >= 2.75", x < -3]'),
        ('"µ*(1 - x^2)*y - x"', '"""µ*(1 - x^2)*y\n  - x"""'),
    ],
)
def test_however_it_is_typed(old, new):
    assert parse_toml(edited(old, new), "model.toml") == EXPECTED


def test_greek_names_need_no_quotes():
    problem = parse_toml("horizon = 1\n[dynamics]\nθ = 'ω₁'\nω₁ = 0\n[initial]\nθ = π/4\nω₁ = [1,5]", "model.toml")
    assert problem == Problem({"θ": "ω₁", "ω₁": 0}, {"θ": "pi/4", "ω₁": (1, 5)}, 1)


@pytest.mark.parametrize(
    ("old", "new", "line", "pointed_at", "advice"),
    [
        ("x^2", "2x", 8, "x)*y", "2*x"),
        ("x^2", "xx^2", 8, "xx", "x*x"),
        ('"y"', '"""y\n + sinn(x)"""', 8, "sinn", "Did you mean 'sin'"),
        ("[-1.25, 1.55]", "[1,25, 1,55]", 11, "x =", "decimal commas"),
        ("[-1.25, 1.55]", "[1,25; 1,55]", 11, "x =", "decimal commas"),
        ("[-1.25, 1.55]", "[0,05]", 11, ",05", "decimal comma"),
        ("[-1.25, 1.55]", "[1.55, 1.25]", 11, "x =", "Write [1.25, 1.55]"),
        ("[-1.25, 1.55]", "[1 -2]", 11, "-2", "a range or a sum"),
        ("[-1.25, 1.55]", "1.25 – 1.55", 11, "– 1.55", "a range or a sum"),
        ("[-1.25, 1.55]", "1.4 +- 0.1", 11, "+-", "a range or a sum"),
        ("[-1.25, 1.55]", "(1, 2)", 11, ", 2", "[low, high]"),
        ("[-1.25, 1.55]", "[1, 2", 11, "", "closing ]"),
        ("[-1.25, 1.55]", "[1, inf]", 11, "inf", "finite"),
        ("2.4", "2,4", 12, ",4", "decimal point"),
        ("2.4", "", 12, "", "value is missing"),
        ("2.4", "2020-01-01", 12, "y =", "not a date"),
        ("y = 2.4", "y: 2.4", 12, ": 2.4", "= is missing"),
        ("y = 2.4", "Y = 2.4", 12, "Y", "Did you mean 'y'"),
        ("y = 2.4\n", "", 10, "initial", "'y' has no initial value"),
        ("y = 2.4", "y = 2.4\ny = 2.5", 13, "y = 2.5", "'y' is declared twice"),
        ('"µ" = 0.5', '"µ" = 0.5\nµ = 1', 6, "µ = 1", "declared twice"),
        ('"µ" = 0.5', "x = 0.5", 5, "x =", "as a state and as a parameter"),
        ('x = "y"', 'x = "y', 7, '"y', "never closed"),
        ('x = "y"', 'x = "y";', 7, ";", "on a line of its own"),
        ('x = "y"', 'x\' = "y"', 7, "x'", "state alone on the left"),
        ("description", "```toml\ndescription", 1, "```", "Markdown fence"),
        ("horizon", "horizn", 2, "horizn", "Did you mean 'horizon'"),
        ("[initial]", "[Initial]", 10, "Initial", "Did you mean 'initial'"),
        ("[initial]", "[initial", 10, "", "square brackets"),
        ("[initial]", "[[initial]]", 10, "initial", "must be a table"),
        ("[initial]", "[initial] x = 1", 10, "x = 1", "alone on its line"),
        ('"y >= 2.75 or x < -3"', '["y > 1", "x == 1"]', 3, "==", "give a band"),
        ("z = 0\n", "z = 0\nradius = 0.1", 14, "radius", "Move it above the first table"),
        ("[dynamics]", "radius = 0.1\n[dynamics]", 6, "radius", "Move it above the first table"),
        ("[initial]", "radius = 0.1\n[initial]", 10, "radius", "Move it above the first table"),
        ("z = 0\n", 'z = 0\n[components]\na = ["x", "y"]', 14, "components", "'z' is in no component"),
        ("z = 0\n", 'z = 0\n[components]\na = ["x", "y"]\nb = ["z", "x"]', 16, '"x"', "already in 'a'"),
    ],
)
def test_a_fault_gets_its_line_a_caret_and_the_mend(old, new, line, pointed_at, advice):
    with pytest.raises(InputError) as caught:
        parse_toml(edited(old, new), "model.toml")
    cause, shown, marker = str(caught.value).split("\n")
    assert cause.startswith(f"model.toml, line {line}: ")
    assert advice in cause
    assert shown[marker.index("^") :].startswith(pointed_at) if pointed_at else len(shown) == marker.index("^")


def test_a_missing_horizon():
    without = edited("horizon = 10", "")
    with pytest.raises(InputError, match=r"^model\.toml: 'horizon' is missing"):
        parse_toml(without, "model.toml")
    with pytest.raises(InputError, match=r"line 14: 'horizon' stands below \[initial\]"):
        parse_toml(without + "horizon = 10", "model.toml")


@pytest.mark.parametrize("rate", ["radius", "0"])
def test_a_parameter_may_be_called_radius(rate):
    problem = Problem({"x": rate}, {"x": 0}, 1, parameters={"radius": 2})
    assert parse_toml(problem.to_toml(), "model.toml") == problem


@pytest.mark.parametrize("name", ["absent.toml", ".", "nul\0.toml"])
def test_a_file_that_cannot_be_read(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_toml(tmp_path / name)


@pytest.mark.parametrize("data", [b"PK\x03\x04\x00\x00\x08", codecs.BOM_UTF16_LE + b"a\0b", b"\x81\x8d"])
def test_a_file_that_is_not_text(data):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        decode(data, "model.toml")


def test_a_stray_byte_does_not_turn_utf_8_into_windows_1252():
    with pytest.raises(InputError, match="line 14: this byte is not UTF-8"):
        decode(CLEAN.encode() + b"# \xe9", "model.toml")


def test_an_empty_file():
    with pytest.raises(InputError, match="empty"):
        parse_toml("\n", "model.toml")


def test_accents_are_composed():
    assert decode("e\u0301".encode(), "model.toml") == "\u00e9"


FRAGMENTS = [*"[]{}\"'=,.#\n\\-θ“0", '"""', "true", "[inputs]", "radius = ", "[[a]]", "1e9", "07:32:00", "a.b"]
edits = st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 6), st.sampled_from(FRAGMENTS) | st.text(max_size=2))


@settings(max_examples=600)
@given(st.lists(edits, min_size=1, max_size=3))
def test_a_damaged_file_is_a_problem_or_a_clean_error(changes):
    text = CLEAN
    for start, length, fragment in changes:
        text = text[:start] + fragment + text[start + length :]
    try:
        problem = parse_toml(text, "model.toml")
    except InputError as error:
        assert str(error).startswith("model.toml")
        assert all(line.isprintable() for line in str(error).split("\n"))
    else:
        assert vars(parse_toml(problem.to_toml(), "again")) == vars(problem)


@given(st.binary(max_size=30))
def test_any_bytes_are_a_clean_error(data):
    with pytest.raises(InputError, match=r"^model\.toml"):
        parse_toml(decode(data, "model.toml"), "model.toml")


@pytest.mark.parametrize("name", bundled_models())
def test_a_bundled_model_is_labelled_and_reads_back(name):
    problem = read_toml(bundled_models()[name])
    assert problem.name == name
    assert problem.description.startswith("Stand-in") == ("stand_in" in name)
    assert vars(parse_toml(problem.to_toml(), name)) == vars(problem)


@pytest.mark.skipif(not (ROOT.parent / "shared/cases").is_dir(), reason="the reference cases are absent")
def test_the_bundled_models_are_the_reference_cases():
    folders = [ROOT.parent / "shared/cases" / folder for folder in ("paper", "speed", "hard", "inputs")]
    cases = {read_toml(path) for folder in folders for path in folder.glob("*.toml")}
    assert cases
    assert cases <= {read_toml(path) for path in bundled_models().values()}


def test_the_manual_s_file_and_python_examples_are_the_same_problem():
    manual = (ROOT / "docs/model-format.md").read_text(encoding="utf-8")
    file, script = (re.search(f"```{language}\n(.*?)```", manual, re.DOTALL)[1] for language in ("toml", "python"))
    scope = {}
    exec(script.replace("from rigorous import", "from rigorous.model.problem import"), scope)
    assert scope["problem"] == parse_toml(file, "the manual")
