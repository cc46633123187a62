import json
import re
from pathlib import Path

import numpy as np
import pytest
from properties.reference_solutions import solve, witness_state

import rigorous
from rigorous.cli import run

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
DECAY = 'horizon = 1\n[dynamics]\nx = "-x"\nc = 1\n[initial]\nx = [1, 2]\nc = 0\n'
# 1/e is 0.36787944, so this tube's floor was rounded up.
PRINTED = " % mode 1\n0 0.36788 0\n1 2 1\n"


@pytest.fixture
def command(capsys):
    def audit(*words):
        status = run(["audit", *map(str, words), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return audit


@pytest.fixture
def files(tmp_path):
    def save(tube):
        (tmp_path / "model.toml").write_text(DECAY)
        (tmp_path / "tube").write_text(tube)
        return tmp_path / "model.toml", tmp_path / "tube"

    return save


@pytest.fixture
def flowstar():
    if not SHARED.is_dir():
        pytest.skip("other tools' sample files are absent")
    return SHARED / "cases/speed/van_der_pol.toml", SHARED / "peer-files/tubes/van_der_pol_t_y.plt"


def plt(*polygons, axes="tx"):
    blocks = ["".join(f"{a:f} {b:f}\n" for a, b in [*polygon, polygon[0]]) for polygon in polygons]
    return f'set xlabel "{axes[0]}"\nset ylabel "{axes[1]}"\nplot \'-\'\n' + "\n\n".join(blocks) + "\n\ne\n"


def test_printed_digits_are_allowed_for_unless_the_slack_is_given(command, files):
    status, answer = command(*files(PRINTED.replace("0.36788", "0.367879")))
    assert (status, answer["verdict"], answer["witness"]) == (0, "CONFIRMED", None)
    assert answer["slack"].startswith("half a unit of the last printed digit")
    status, answer = command(*files(PRINTED), "--slack", "0")
    assert (status, answer["verdict"], answer["slack"]) == (10, "REFUTED", "none")
    assert answer["witness"] == {"initial": {"x": "1", "c": "0"}, "parameters": {}, "inputs": {}, "time": "1"}
    assert command(*files(PRINTED), "--slack", "1e-6")[0] == 0


@pytest.mark.parametrize(("corner", "status"), [(1.22, 0), (1.21, 10)])
@pytest.mark.parametrize("axes", ["tx", "cx"])
def test_a_polygon_over_part_of_the_horizon(command, files, axes, corner, status):
    polygon = [(0, 1), (0.25, 0.7), (0.5, 0.6), (0.5, corner), (0.25, 1.7), (0, 2)]  # 2/e^0.5 is 1.213
    found, answer = command(*files(plt(polygon, axes=axes)))
    assert (found, answer["span"], answer["states"], answer["timed"]) == (status, ["0", "0.5"], ["x"], True)
    assert 1.1 < answer["width_ratios"]["x"] < 1.25


def test_unknown_and_bad_input_have_their_own_status(command, files):
    status, answer = command(*files(PRINTED), "--time-limit", "0")
    assert (status, answer["verdict"]) == (20, "UNKNOWN")
    status, answer = command(*files("nothing"))
    assert status == 2 and "not a tube in a known format" in answer["error"]


@pytest.mark.parametrize("axes", ["t_y", "x_y"])
def test_flowstar_tubes_are_confirmed(command, flowstar, axes):
    model, tube = flowstar
    status, answer = command(model, tube.with_name(f"van_der_pol_{axes}.plt"))
    assert (status, answer["verdict"], answer["timed"], answer["span"]) == (0, "CONFIRMED", axes == "t_y", ["0", "7"])
    assert 0.7 < answer["width_ratios"]["y"] < 1.5


@pytest.mark.parametrize(("index", "removed"), [(100, True), (57, False), (200, False)])
def test_a_tampered_flowstar_tube_is_refuted(command, flowstar, tmp_path, index, removed):
    model, tube = flowstar
    problem, boxes = rigorous.load(model), tube.read_text().split("\n\n\n")
    (start, _), _, (end, top), *_ = map(str.split, boxes[index].split("\n"))
    starts = np.array(np.meshgrid(np.linspace(1.25, 1.55, 31), np.linspace(2.35, 2.45, 5))).reshape(2, -1)
    lowered = solve(problem, starts, {}, [(0, {})], np.linspace(float(start), float(end), 9))[:, 1].max() - 0.001
    boxes[index] = "" if removed else boxes[index].replace(top, f"{lowered:f}")
    (tmp_path / "tampered.plt").write_text("\n\n\n".join(boxes))
    status, answer = command(model, tmp_path / "tampered.plt")
    assert (status, answer["verdict"]) == (10, "REFUTED")
    witness = rigorous.Witness.of_fields(answer["witness"])
    assert float(start) < witness.time < float(end)
    assert 1.25 <= float(witness.initial["x"]) <= 1.55 and 2.35 <= float(witness.initial["y"]) <= 2.45
    assert removed or witness_state(problem, witness)[1] > lowered + 1e-6


def test_the_examples_in_the_manual_run():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/audit.md").read_text(), re.DOTALL):
        exec(example, names)
    assert names["found"].partner is not None
