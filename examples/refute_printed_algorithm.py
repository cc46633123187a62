"""Finds a problem on which the printed algorithm's tube is wrong, shrinks it, and prints the proved witness.

Run it as `python examples/refute_printed_algorithm.py`. It needs Hypothesis.
"""

from functools import partial

import numpy as np
from hypothesis import HealthCheck, Phase, given, reject, seed, settings
from printed_algorithm import reachtube

from rigorous import testing


def with_one_start(problem):
    """Refinement shrinks cells towards points, where no bloating hides a fault."""
    return problem.replace(initial={name: span.low for name, span in problem.initial.items()})


@seed(0)
@settings(
    max_examples=1000,
    database=None,
    deadline=None,
    phases=[Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
@given(testing.problems(max_states=2).map(with_one_start))
def tube_holds_every_solution(problem):
    floats = testing.FloatProblem(problem)
    low, high = floats.initial.T
    field, jacobian = partial(floats.field, 0), partial(floats.jacobian, 0)
    try:
        with np.errstate(over="raise", invalid="raise"):
            tube = reachtube(field, jacobian, (low + high) / 2, np.linalg.norm(high - low) / 2, floats.horizon)
    except FloatingPointError:
        reject()  # the tube grew without bound, and so claims nothing
    testing.assert_encloses(problem, tube, effort="search")


if __name__ == "__main__":
    try:
        tube_holds_every_solution()
    except AssertionError as refutation:
        print(f"REFUTED: {refutation}")
    else:
        raise SystemExit("No tube was refuted.")
