from fractions import Fraction

import pytest

from rigorous.formats.loading import load, model_text
from rigorous.formats.tubes import read_tube
from rigorous.model.errors import InputError
from rigorous.model.problem import Problem


def numbered(*rates):
    return {f"x{index}": rate for index, rate in enumerate(rates, 1)}


BRUSSELATOR = {"x": "1 + x^2*y - 2.5*x", "y": "1.5*x - x^2*y"}
EXPECTED = {
    "flowstar/Lotka_Volterra.model": Problem({"x": "1.5*x - x*y", "y": "x*y - 3*y"}, [(4.8, 5.2), (1.8, 2.2)], 1),
    "flowstar/t_independent_flowpipe.model": Problem({"x": "x - x^3", "y": 0}, [(0.0999999, 0.900001), 0], 3),
    "flowstar/van_der_pol.model": Problem(
        {"x": "y", "y": "y - x - x^2*y", "t": 1}, [(1.25, 1.55), (2.35, 2.45), 0], 7, "y >= 2.75"
    ),
    "spaceex/brusselator.xml": Problem(BRUSSELATOR, [(0.9, 1), (0, 0.1)], 15),
    "spaceex/vanderpol.xml": Problem({"x": "y", "y": "(1 - x^2)*y - x"}, [0.25, 0.4], 10, "x <= 0"),
    "spaceex/biology7d.xml": Problem(
        numbered("50*x3*x4 - 0.4*x1", "0.4*x1 - x2", "x2 - 50*x3*x4", "50*(x5*x6 - x3*x4)", "50*(x3*x4 - x5*x6)",
                 "x7/2 - 50*x5*x6", "50*x5*x6 - x7/2"),
        [(0.1, 0.105)] * 7, 0.2,
    ),
    "c2e2/bruss.hyxml": Problem(BRUSSELATOR, [(2, 3), (1, 1.5)], 10, "x >= 10"),
    "c2e2/7d_model_flowstar.hyxml": Problem(
        numbered("1.4*x3 - 0.9*x1", "2.5*x5 - 1.5*x2", "0.6*x7 - 0.8*x2*x3", "2 - 1.3*x3*x4", "0.7*x1 - x4*x5",
                 "0.3*x1 - 3.1*x6", "1.8*x6 - 1.5*x2*x7"),
        [1.2, 1.05, 1.5, 2.4, 1, 0.1, 0.45], 10, "x1 >= 10",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", EXPECTED)
def test_continuous_models_load(peer_files, name):
    problem = load(peer_files / name)
    assert problem == EXPECTED[name]
    assert problem.states == EXPECTED[name].states


def test_the_helicopter_binds_a_clock_and_zero_inputs(peer_files):
    problem = load(peer_files / "spaceex/heli.xml")
    assert problem.states == (*(f"x{index}" for index in range(1, 29)), "t")
    known = {"x1": "0.99857378006*x4 + 0.053384274244*x5", "t": 1}
    initial = [0.1] * 8 + [0] * 21
    assert problem == Problem({**problem.dynamics, **known}, initial, 30)


@pytest.mark.parametrize("suffix", [".toml", ".model"])
@pytest.mark.parametrize("name", [*EXPECTED, "spaceex/heli.xml"])
def test_converting_keeps_the_problem(peer_files, saved, name, suffix):
    problem = load(peer_files / name)
    text = model_text(problem, suffix)
    assert "exact problem" not in text
    assert load(saved("converted" + suffix, text)) == problem


@pytest.mark.parametrize(
    "name", ["spaceex/heaterLygeros.xml", "c2e2/cardiacCell.hyxml", "c2e2/power_exp_log_test.hyxml"]
)
def test_hybrid_models_are_refused(peer_files, name):
    with pytest.raises(InputError, match=r"this is a hybrid model: .* has 2 (locations|modes)"):
        load(peer_files / name)


def test_flowstar_tubes(peer_files):
    timed, plane = (read_tube(peer_files / f"tubes/van_der_pol_{axes}.plt", "xy") for axes in ("t_y", "x_y"))
    assert (timed.axes, timed.span, len(timed.regions)) == (("y",), (0, 7), 350)
    assert (plane.axes, plane.timed, len(plane.regions)) == (("x", "y"), False, 350)
    assert timed.regions[0].bounds == plane.regions[0].bounds[1:] == ((Fraction("2.2468145"), Fraction("2.4500005")),)
