"""For every method, the tube of `reach` holds SciPy's solutions of random fields, and is not much wider."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from reference_solutions import ERROR, sample
from whole_runs import FEATURES, unshrunk

import rigorous
from rigorous import testing

SYSTEMS = testing.problems(**FEATURES)
NETWORKS = testing.problems(5, components=True, **FEATURES)
SEEDS = st.integers(0, 1000)

# How many times wider than the sampled solutions a tube may be. The paper's methods bloat by one norm in every state.
LOOSENESS = {"auto": 2, "ldf": 30, "ldf-ct": 30, "compositional": 60}
PATIENCE = 60  # seconds; it only keeps a hopeless example from hanging the run


def check_tube(problem, method, precision, seed, floor):
    """`floor` is the width that the method may add even to a single solution."""
    found = rigorous.reach(problem, method=method, precision=precision, workers=1, time_limit=PATIENCE)
    times, solutions = sample(problem, seed)
    # `auto` must succeed, but for its stated limit: an input's range cannot be split.
    if precision or method != "auto" or "The inputs alone" in str(found.reason):
        assume(found.verdict == "ENCLOSED")
    assert found.verdict == "ENCLOSED", found.reason
    tube, spread = found.tube, np.ptp(solutions, axis=2).max()
    travel = np.ptp(solutions, axis=(0, 2)).max()
    for time, states in zip(times, solutions):
        now = (tube.times[:, 0] <= time) & (time <= tube.times[:, 1])
        lower, upper = tube.lower[now, :, None], tube.upper[now, :, None]
        assert ((lower <= states + ERROR) & (states - ERROR <= upper)).all(1).any(0).all(), f"outside at t = {time}"
        assert (upper.max(0) - lower.min(0)).max() <= LOOSENESS[method] * (spread + floor) + travel / 2
    lower, upper = np.array([found.final[name] for name in problem.states], float).T[:, :, None]
    assert ((lower <= solutions[-1] + ERROR) & (solutions[-1] - ERROR <= upper)).all()
    assert (upper - lower).max() <= LOOSENESS[method] * (spread + floor)


@pytest.mark.parametrize("method", ["auto", "ldf", "ldf-ct"])
@unshrunk(10)
@given(SYSTEMS, SEEDS)
def test_the_tube_holds_the_solutions(method, problem, seed):
    check_tube(problem, method, None, seed, floor=1e-2)


@unshrunk(10)
@given(NETWORKS, SEEDS)
def test_the_tube_of_a_network_holds_the_solutions(problem, seed):
    check_tube(problem, "compositional", None, seed, floor=1e-2)


@pytest.mark.parametrize("method", LOOSENESS)
@unshrunk(4)
@given(testing.problems(2, components=True, **FEATURES), st.sampled_from([12, 16]), SEEDS)
def test_the_tube_holds_the_solutions_when_rounding_matters(method, problem, precision, seed):
    check_tube(problem.replace(horizon="1/3"), method, precision, seed, floor=2 ** (7 - precision))


@pytest.mark.parametrize("method", LOOSENESS)
@unshrunk(4)
@given(testing.problems(time=True), st.sampled_from([12, 16, 24]))
def test_one_solution_is_held_where_the_width_is_all_error(method, problem, precision):
    point = {name: span.low for name, span in problem.initial.items()}
    check_tube(problem.replace(initial=point, horizon="1/3"), method, precision, 0, floor=1e-3 + 2 ** (7 - precision))
