import cmath
import dataclasses
from fractions import Fraction

import flint
import numpy as np
import pytest

import rigorous


def solution(x, y, time):
    value = complex(x, y) * cmath.exp(-(0.5 + 1j) * time)
    return value.real, value.imag


def overshoot(tube, states_at):
    """The least and the most by which a row reaches past the sampled solutions. `states_at` maps times to samples."""
    gaps = []
    for (first, last), lower, upper in zip(tube.times, tube.lower, tube.upper):
        samples = np.array([states for time in np.linspace(first, last, 9) for states in states_at(time)])
        gaps += [*(samples.min(axis=0) - lower), *(upper - samples.max(axis=0))]
    return min(gaps), max(gaps)


def corners_at(time):
    return [solution(x, y, time) for x in (1, 2) for y in (0, 0.5)]


def test_the_public_names_resolve():
    assert all(getattr(rigorous, name).__name__ == name for name in rigorous.__all__)
    assert not hasattr(rigorous, "verfy")


def test_a_result_is_frozen_and_neither_true_nor_false(safe):
    with pytest.raises(TypeError, match="UNKNOWN"):
        bool(safe)
    with pytest.raises(dataclasses.FrozenInstanceError):
        safe.verdict = "UNSAFE"


def test_attributes_go_with_their_verdict(spiral, safe, unsafe):
    unknown = rigorous.verify(spiral, time_limit=0)
    present = [
        {name for name in ("reason", "margin", "witness", "tube", "certificate") if getattr(result, name) is not None}
        for result in (safe, unsafe, unknown)
    ]
    assert present == [{"margin", "tube", "certificate"}, {"witness", "certificate"}, {"reason"}]


def test_the_witness_is_exact_and_arrives(unsafe):
    witness = unsafe.witness
    assert all(isinstance(number, Fraction) for number in (*witness.initial.values(), witness.time))
    assert solution(witness.initial["x"], witness.initial["y"], witness.time)[1] < -1


def test_the_replayed_tube_is_tight_and_covers_the_horizon(safe):
    tube = safe.tube
    assert (tube.times[0, 0], tube.times[-1, 1]) == (0, 2)
    assert (tube.times[1:, 0] <= tube.times[:-1, 1]).all()
    least, most = overshoot(tube, corners_at)
    assert -1e-14 < least <= most < 0.05


@pytest.mark.parametrize("method", ["auto", "ldf", "ldf-ct", "compositional"])
def test_the_replayed_tube_is_the_one_that_the_command_writes(run, folder, spiral, method):
    assert run(f"verify spiral.toml --method {method} --workers 1 --tube direct.csv").status == 0
    rigorous.verify(spiral, method=method, workers=1).tube.save("replayed.csv")
    assert (folder / "direct.csv").read_text() == (folder / "replayed.csv").read_text()
    assert np.allclose(np.loadtxt("direct.csv", delimiter=",", skiprows=1)[:, :2].max(), 2)


def test_a_tube_converts_to_arrays_but_never_inward(safe):
    table = np.asarray(safe.tube)
    assert (table[:, :2] == safe.tube.times).all()
    assert (table[:, 4:] == safe.tube.bounds("y")).all()
    with pytest.raises(TypeError, match="inward"):
        np.asarray(safe.tube, np.float32)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_reach_keeps_to_its_tolerance(tolerance):
    """x = x0 / (1 + x0 t) is monotone in both, so the samples hold its extremes."""
    enclosure = rigorous.reach(rigorous.Problem({"x": "-x^2"}, {"x": (1, 2)}, 1), tolerance=tolerance, workers=1)
    tube, (low, high) = enclosure.tube, enclosure.final["x"]
    assert 0 <= Fraction(1, 2) - low <= tolerance and 0 <= high - Fraction(2, 3) <= tolerance
    first, last = tube.times.T
    assert (tube.upper[:, 0] - 2 / (1 + 2 * first)).max() <= tolerance
    assert (1 / (1 + last) - tube.lower[:, 0]).max() <= tolerance
    for start in np.linspace(1, 2, 7):
        for time in np.linspace(0, 1, 23):
            state = start / (1 + start * time)
            assert ((first <= time) & (time <= last) & (tube.lower[:, 0] <= state) & (state <= tube.upper[:, 0])).any()


def test_reach_finds_an_extreme_inside_the_initial_set():
    """y(1) = x - x^3 peaks at 2/sqrt(27)."""
    problem = rigorous.Problem({"x": 0, "y": "x - x^3"}, {"x": (0, 1), "y": 0}, 1)
    assert 0 <= rigorous.reach(problem, tolerance=1e-3, workers=1).final["y"][1] - 2 / 27**0.5 <= 1e-3


def test_a_tolerance_that_cannot_be_met_gives_unknown():
    enclosure = rigorous.reach(rigorous.Problem({"x": "-x"}, {"x": 1}, 1), tolerance=1e-60)
    assert (enclosure.verdict, enclosure.tube, enclosure.final) == ("UNKNOWN", None, None)
    assert "larger tolerance" in enclosure.reason


def test_no_call_leaves_the_precision_changed(spiral, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 77)
    result = rigorous.verify(spiral, precision=100)
    assert len(result.tube) and rigorous.check(result.certificate)
    assert rigorous.simulate(spiral, tolerance=1e-25).verdict == rigorous.reach(spiral).verdict == "ENCLOSED"
    assert flint.ctx.prec == 77


@pytest.mark.parametrize(
    "call",
    [
        lambda problem: rigorous.verify(problem.replace(unsafe=None)),
        lambda problem: rigorous.verify({"x": "-x"}),
        lambda problem: rigorous.verify(problem, workers=1.5),
        lambda problem: rigorous.verify(problem, time_limit=True),
        lambda problem: rigorous.verify(problem, scheduler=""),
        lambda problem: rigorous.reach(problem, tolerance="1e-400"),
        lambda problem: rigorous.simulate(problem, [1, 2]),
        lambda problem: rigorous.simulate(problem, {"x": (1, 2)}),
    ],
)
def test_bad_arguments_raise_input_error(spiral, call):
    with pytest.raises(rigorous.InputError):
        call(spiral)
