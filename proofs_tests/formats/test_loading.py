import subprocess
import sys

import pytest

from rigorous.formats.loading import load, model_text
from rigorous.model.errors import InputError
from rigorous.model.problem import Problem

DECAY = Problem({"x": "-k*x"}, {"x": (1, 2)}, 3, unsafe="x > 5", parameters={"k": "1/3"})


@pytest.mark.parametrize("name", ["decay.toml", "DECAY.TOML", "decay.model", "decay.v2.Model"])
def test_the_extension_picks_the_format_in_any_case(saved, name):
    assert load(saved(name, model_text(DECAY, name[name.rindex(".") :]))) == DECAY


@pytest.mark.parametrize("suffix", [".toml", ".model"])
def test_overrides_apply(saved, suffix):
    path = saved("decay" + suffix, model_text(DECAY, suffix))
    problem = load(path, unsafe="x < 0", horizon="pi", settings={"k": "[1, 2]", "x": "7"})
    assert problem == Problem({"x": "-k*x"}, {"x": 7}, "pi", unsafe="x < 0", parameters={"k": (1, 2)})


def test_a_bundled_name_loads_even_beside_a_folder_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "van_der_pol").mkdir()
    assert load("van_der_pol").states == ("x", "y")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("van_der_poll", "Did you mean 'van_der_pol'"),
        ("zzz", "`rigorous models` lists"),
        ("./plnat.toml", "Did you mean 'plant.toml'"),
        ("plant.txt", "the extension does not tell the format"),
        ("plant.cfg", "Name its .xml model"),
        (".", "this is a folder"),
        ("no\0name", "no such file"),
    ],
)
def test_a_wrong_name_gets_a_mend(tmp_path, monkeypatch, model, message):
    monkeypatch.chdir(tmp_path)
    for name in ("plant.toml", "plant.txt", "plant.cfg"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=message):
        load(model)


def test_a_config_is_never_ignored():
    with pytest.raises(InputError, match="--config goes with"):
        load("van_der_pol", config="plant.cfg")


def test_only_two_formats_are_written():
    with pytest.raises(InputError, match=r"cannot be written as '\.xml'"):
        model_text(DECAY, ".xml")


def test_loading_toml_imports_no_other_reader():
    script = "import sys; from rigorous.formats.loading import load; load('van_der_pol'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in modules if name.startswith(("rigorous.formats.", "defusedxml"))] == [
        "rigorous.formats.loading"
    ]
