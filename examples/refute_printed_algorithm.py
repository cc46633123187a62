"""Finds a problem on which the printed algorithm's tube is wrong, shrinks it, and prints the proved witness.

Run it as `python examples/refute_printed_algorithm.py`. It needs Hypothesis.
"""

from functools import partial

import numpy as np
from hypothesis import HealthCheck, Phase, assume, given, settings
from printed_algorithm import reachtube

from rigorous import testing


@settings(
    derandomize=True, deadline=None, phases=[Phase.generate, Phase.shrink], suppress_health_check=list(HealthCheck)
)
@given(testing.problems(max_states=2))
def tube_holds_every_solution(problem):
    floats = testing.FloatProblem(problem)
    low, high = floats.initial.T
    field, jacobian = partial(floats.field, 0), partial(floats.jacobian, 0)
    with np.errstate(all="ignore"):
        tube = reachtube(field, jacobian, (low + high) / 2, np.linalg.norm(high - low) / 2, floats.horizon)
    assume(np.isfinite(tube[1:]).all())
    testing.assert_encloses(problem, tube)


if __name__ == "__main__":
    try:
        tube_holds_every_solution()
    except AssertionError as refutation:
        print(f"REFUTED: {refutation}")
    else:
        raise SystemExit("No tube was refuted.")
