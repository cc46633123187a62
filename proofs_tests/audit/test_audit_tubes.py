from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from hypothesis import assume, given, settings
from properties.reference_solutions import witness_state

import rigorous
from rigorous import InputError, Problem, audit
from rigorous.auditing.hunting import Hunter
from rigorous.auditing.refinement import reworded
from rigorous.proof.cover import InitialSet
from rigorous.proof.system import System
from rigorous.search.attempt import Cause, Setback
from rigorous.search.outcome import Settings
from rigorous.search.reasons import explain
from rigorous.testing import known_problems, problems

DECAY = Problem({"x": "-x", "y": "x"}, {"x": (1, 2), "y": 0}, 1)
EDGES = np.linspace(0, 1, 11)
LOWER, UPPER = np.exp(-EDGES[1:]) - 1e-4, 2 * np.exp(-EDGES[:-1]) + 1e-4
EVERYTHING = {"time": True, "balls": True, "parameters": True, "inputs": True}


@settings(max_examples=8)
@given(problems(2, **EVERYTHING))
def test_our_own_tube_is_confirmed(tmp_path_factory, problem):
    tube = rigorous.reach(problem, workers=1, time_limit=20).tube
    assume(tube is not None)
    path = tmp_path_factory.mktemp("own") / "tube.csv"
    tube.save(path)
    found = audit(problem, path, time_limit=30)
    assert (found.verdict, found.slack, found.states) == ("CONFIRMED", "none", problem.states)
    assert all(ratio is None or ratio == pytest.approx(1, abs=0.01) for ratio in found.width_ratios.values())


@pytest.mark.parametrize(
    "make",
    [
        lambda problem: rigorous.verify(problem.replace(unsafe="x > 2")).tube,
        lambda problem: rigorous.reach(problem, method="ldf").tube,
        lambda problem: rigorous.reach(problem, method="ldf-ct").tube,
    ],
)
def test_tubes_from_our_other_methods_are_confirmed(make):
    problem = Problem({"x": "y", "y": "(1 - x^2)*y - x"}, {"x": (1.25, 1.3), "y": (2.35, 2.4)}, 0.2)
    tube = make(problem)
    assert audit(problem, tube).verdict == "CONFIRMED"
    assert audit(problem, (tube.times, tube.lower, tube.upper), slack=0).verdict == "CONFIRMED"


def test_a_simulation_holds_its_own_solution_and_no_other():
    tube = rigorous.simulate(DECAY, {"x": 1}).tube
    assert audit(DECAY.replace(initial={"x": 1, "y": 0}), tube).verdict == "CONFIRMED"
    assert audit(DECAY.replace(initial={"x": (1, 1.000001), "y": 0}), tube).verdict == "REFUTED"


@settings(max_examples=15)
@given(known_problems((1, 5), time=True, balls=True, parameters=True))
def test_a_ceiling_near_the_true_peak_gets_the_true_verdict(known):
    limit = -known.problem.unsafe.depth.value
    found = audit(known.problem, ([0, 100], [-1000], [limit]), states=["x"], time_limit=30)
    assert found.verdict == {"SAFE": "CONFIRMED", "UNSAFE": "REFUTED"}[known.verdict]
    assert found.witness is None or witness_state(known.problem, found.witness)[0] > limit - 1e-9


@pytest.mark.parametrize("row", [0, 4, 9])
def test_one_lowered_top_is_refuted_in_that_row(row):
    upper = UPPER.copy()
    upper[row] -= 1.01e-4
    found = audit(DECAY, (EDGES, LOWER, upper), states=["x"])
    assert found.verdict == "REFUTED" and found.partner is None
    assert 1 <= found.witness.initial["x"] <= 2 and EDGES[row] <= found.witness.time <= EDGES[row + 1]
    assert witness_state(DECAY, found.witness)[0] > upper[row]
    assert audit(DECAY, (EDGES, LOWER, upper), states=["x"], slack=2e-6).verdict == "CONFIRMED"


def test_a_gap_in_time_too_short_for_floats_is_refuted():
    after = Fraction(1, 3) + Fraction(1, 10**30)
    found = audit(DECAY, ([[0, Fraction(1, 3)], [after, 1]], [0, 0], [3, 3]), states=["x"])
    assert Fraction(1, 3) < found.witness.time < after


def test_a_hole_inside_the_tube_is_refuted():
    found = audit(DECAY, ([[0, 1], [0, 1]], [0, 1.50001], [1.5, 3]), states=["x"])
    assert 1.5 < witness_state(DECAY, found.witness)[0] < 1.50001


def test_a_witness_may_need_a_switching_input():
    problem = Problem({"x": "y", "y": "u - x"}, {"x": 0, "y": 0}, "2*pi", inputs={"u": (-1, 1)})
    found = audit(problem, ([0, 7], [-3.99], [3.99]), states=["x"])
    assert len(found.witness.inputs["u"]) > 1
    assert abs(witness_state(problem, found.witness)[0]) > 3.99
    assert audit(problem, ([0, 7], [-4.6], [4.6]), states=["x"]).verdict == "CONFIRMED"


def test_the_answer_says_what_was_covered_and_how_wide_it_is():
    middle, half = (UPPER + LOWER)[2:6] / 2, (UPPER - LOWER)[2:6] / 2
    before = ctx.prec
    tight, wide = (
        audit(DECAY, (["0.2", "0.3", "0.4", "0.5", "0.6"], middle - k * half, middle + k * half), states=["x"], slack=0)
        for k in (1, 3)
    )
    assert (wide.verdict, wide.states, wide.span) == ("CONFIRMED", ("x",), (Fraction("0.2"), Fraction("0.6")))
    assert 1.1 < tight.width_ratios["x"] < 1.16  # (2 e^0.05 - e^-0.05) is 1.151
    assert wide.width_ratios["x"] == pytest.approx(3 * tight.width_ratios["x"])
    assert "x only; not y" in str(wide) and "only from t = 0.2 to t = 0.6; the horizon is 1" in str(wide)
    assert ctx.prec == before
    with pytest.raises(TypeError, match="neither true nor false"):
        bool(wide)


def test_solutions_need_only_exist_while_the_tube_lasts():
    problem = Problem({"x": "x^2"}, {"x": (0.9, 1)}, 2)
    assert audit(problem, ([0, 0.5], [0], [2.01])).verdict == "CONFIRMED"
    assert audit(problem, ([0, 2], [0], [100])).verdict == "REFUTED"


def test_a_time_limit_gives_unknown():
    found = audit(DECAY, (EDGES, LOWER, UPPER), states=["x"], time_limit=0)
    assert (found.verdict, found.witness) == ("UNKNOWN", None)
    assert "time limit" in found.reason


@pytest.mark.parametrize("cause", Cause)
@pytest.mark.parametrize("inputs", [{}, {"u": (0, 1)}])
def test_a_reason_speaks_of_the_claim_and_not_of_an_unsafe_set(cause, inputs):
    system = System(DECAY.replace(inputs=inputs))
    last = InitialSet(system).root, Setback(cause, "", 0.5, [], [], False)
    reason = reworded(explain("hopeless", system, Settings(), last, Fraction(0)))
    assert "Near t = 0.5" in reason and "unsafe" not in reason and "the tube" not in reason


def test_ctrl_c_gives_unknown(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Hunter, "search", interrupt)
    found = audit(DECAY, (EDGES, LOWER, UPPER), states=["x"])
    assert (found.verdict, found.reason, found.width_ratios) == ("UNKNOWN", "The run was interrupted.", None)


@pytest.mark.parametrize(
    ("claim", "options", "message"),
    [
        (None, {}, "the claim must be a tube's path"),
        (([2, 3], [0], [1]), {"states": ["x"]}, "outside the model's time"),
        (([0, 1], [0], [1]), {}, "name the columns with `states`"),
        (([0, 1], [0], [1]), {"states": ["x"], "slack": "a bit"}, "the slack must be a number"),
        (([0, 1], [0], [1]), {"states": ["x"], "slack": -1}, "the slack must be 0 or more"),
        ("tube.csv", {"states": ["x"]}, "Leave it out"),
        (([0, 1], [1, 2]), {}, "2 times and 2 rates"),
        (([1, 2], [1]), {}, "must rise from 0"),
        (([0, 1], [float("nan")]), {}, r"rates\[0\] holds nan"),
        (([0, 1], [[0, 1]]), {}, "must be a flat list"),
    ],
)
def test_bad_claims_are_refused(claim, options, message):
    with pytest.raises(InputError, match=message):
        audit(DECAY, claim, **options)
