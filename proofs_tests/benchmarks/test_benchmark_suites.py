"""The benchmarks name models that exist, and judge a run by its verdict. Nothing here is timed."""

import sys

import pytest

from benchmarks import hard, paper, scaling
from benchmarks.bench import Bench, model_path, published

MODELS = {
    *published("peers"),
    *hard.MODELS,
    *(row["model"] for row in published("paper")["table_1"]),
    paper.AIRCRAFT,
    scaling.CELLS_MODEL,
}


@pytest.mark.parametrize("name", sorted(MODELS))
def test_a_suites_model_is_bundled(name):
    assert model_path(name).is_file()


def test_a_run_is_read_from_the_commands_answer():
    bench = Bench([sys.executable, "-m", "rigorous"], None, 1, 120)
    model = model_path("van_der_pol")
    safe, unsafe = bench.answers(bench.verify_command(model), bench.verify_command(model, "--unsafe", "y > 2"))
    assert (safe.verdict, safe.cells, safe.safe) == ("SAFE", 1, True)
    assert (unsafe.verdict, unsafe.safe) == ("UNSAFE", False)
