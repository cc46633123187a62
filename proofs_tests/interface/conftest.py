import json
from typing import NamedTuple

import pytest

import rigorous
from rigorous import cli


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def spiral():
    """x + iy = (x0 + i y0) exp(-(1/2 + i) t), so y is least, at -1.0281, from x0 = 2 and y0 = 0."""
    dynamics = {"x": "y - x/2", "y": "-x - y/2"}
    return rigorous.Problem(dynamics, {"x": (1, 2), "y": (0, 0.5)}, 2, "y < -1.5", name="spiral")


@pytest.fixture(scope="session")
def safe(spiral):
    return rigorous.verify(spiral)


@pytest.fixture(scope="session")
def unsafe(spiral):
    return rigorous.verify(spiral.replace(unsafe="y < -1"))


@pytest.fixture
def folder(tmp_path, monkeypatch, spiral):
    """The working directory, which holds spiral.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "spiral.toml").write_text(spiral.to_toml())
    return tmp_path


@pytest.fixture
def run(folder, capfd):
    """Runs `rigorous WORDS`. A string is split at its spaces; further arguments are taken whole."""

    def running(words, *whole):
        return Run(cli.run([*words.split(), *whole]), *capfd.readouterr())

    return running
