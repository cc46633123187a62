"""Damaged files give a usable result or an InputError that names the file, and nothing else."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigorous.formats.loading import load, model_text
from rigorous.formats.tubes import read_tube
from rigorous.model.errors import InputError
from rigorous.model.toml_file import parse_toml

MODELS = {
    "fuzz.model": """continuous reachability { state var x, y par { k = 2 } setting { time 3 }
        ltv ode { time-var { u } { x' = (t)*y + [0, 1] y' = -k*x^2 + u } } init { x in [0, 1] y in [1, 1] } }
        unsafe { x + y >= k  x in [1, 2] }""",
    "fuzz.hyxml": """<hyxml><automaton name="a"><variable name="x"/><variable name="t"/><mode name="m">
        <dai equation="x_dot = 1/x"/><dai equation="t_dot = 1"/><dai equation="x_out = x"/>
        <invariant equation="t &lt;= 2"/>
        </mode></automaton><property name="p" initialSet="m: x == 1 and t == 0" unsafeSet="x_out > 2">
        <parameters timehorizon="3"/></property></hyxml>""",
    "fuzz.xml": """<sspaceex><component id="a"><param name="x"/><param name="k" dynamics="const"/><param name="u"/>
        <param name="y" local="true"/><location name="on"><invariant>k >= u >= 0 and y == 1/k</invariant>
        <flow>x' == y*x + u</flow></location></component><component id="b"><param name="x"/><param name="u"/>
        <param name="k"/><bind component="a" as="one"><map key="x">x</map><map key="k">k</map></bind>
        </component></sspaceex>""",
    "fuzz.cfg": """system = b
        initially = "0 <= x <= 1/k & k == 2 & loc(one) == on"
        forbidden = one.y == x\ntime-horizon = 3""",
}
TUBES = [
    "t_lo;t_hi;x_lo;x_hi\n0;0,5;1;2\n0,5;1;1;2\n",
    'set xlabel "t"\nset ylabel "x"\nplot \'-\'\n0 1.5\n1 2\n2 0\n0 1.5\n\n1 1\n2 2\n1 1\ne\n',
    "P\nVerified\nm\ntime x y\n1\n1\n1\ns\nr\ni\nu\n% mode 1\n0 1 2\n1 2 3\n",
    "On\n0 1 2 0\n1 2 3 1\n",
    '{"0": {"type": "reachtube", "trace": {"car": [[0, 1, 2], [1, 2.5, 3]]}}}',
]
PIECES = st.sampled_from(
    [*"xytku0019-+*/^=<>&|!()[]{},;:.'\"#% \n\t", "", "", "==", "1e999", "1e-9999", "nan", "θ", "pi", "false", "x0"]
)


@st.composite
def damaged(draw, text):
    words = re.findall(r"\w+|\W", text)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.sampled_from(range(len(words))))
        words[start : start + draw(st.sampled_from([0, 1, 1, 1, 2, 7]))] = [draw(PIECES | st.sampled_from(words))]
    return "".join(words)


def load_among_whole_files(saved, name, text):
    paths = {other: saved(other, text if other == name else whole) for other, whole in MODELS.items()}
    return load(paths[name.replace(".cfg", ".xml")])


@pytest.mark.parametrize("name", MODELS)
def test_the_undamaged_models_load(saved, name):
    assert load_among_whole_files(saved, name, MODELS[name]).states[0] == "x"


@pytest.mark.parametrize("name", MODELS)
@given(data=st.data())
def test_damaged_models(saved, name, data):
    try:
        problem = load_among_whole_files(saved, name, data.draw(damaged(MODELS[name])))
    except InputError as error:
        assert re.search(r"fuzz\.\w+(, line \d+)?: ", str(error))
    else:
        assert parse_toml(model_text(problem, ".toml"), "converted") == problem


@pytest.mark.parametrize("sample", range(len(TUBES)))
@given(data=st.data())
def test_damaged_tubes(saved, sample, data):
    try:
        tube = read_tube(saved("fuzz.tube", data.draw(damaged(TUBES[sample]) | st.binary(max_size=20))), ["x", "y"])
    except InputError as error:
        assert re.search(r"fuzz\.tube(, line \d+)?: ", str(error))
    else:
        assert tube.regions
        for region in tube.regions:
            assert len(region.bounds) == len(tube.axes) > 0
            assert all(low <= high for low, high in region.bounds)
