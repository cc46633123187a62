"""Hypothesis strategies and assertions for testing a reachability tool, or its interval arithmetic."""

try:
    import hypothesis  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("rigorous.testing needs Hypothesis: pip install hypothesis", name=error.name) from None

from rigorous.testing.assertions import assert_bounds_eigenvalues, assert_encloses, assert_verdict
from rigorous.testing.floats import FloatProblem
from rigorous.testing.known import KnownProblem, known_problems
from rigorous.testing.numbers import interval_matrices, intervals, members
from rigorous.testing.random_fields import problems

__all__ = [
    "FloatProblem",
    "KnownProblem",
    "assert_bounds_eigenvalues",
    "assert_encloses",
    "assert_verdict",
    "interval_matrices",
    "intervals",
    "known_problems",
    "members",
    "problems",
]
