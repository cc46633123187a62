"""The functions `verify`, `reach` and `simulate`, and the runs that they share with the commands."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from rigorous import options
from rigorous.model.errors import InputError
from rigorous.model.expression import Expr
from rigorous.model.problem import Problem
from rigorous.model.values import to_name, to_number
from rigorous.opening import Model, as_problem
from rigorous.results import Enclosure, Result
from rigorous.search.deadline import Deadline
from rigorous.search.outcome import METHODS, Progress, Settings

OnProgress = Callable[[Progress], None] | None


def verify(
    problem: Model,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    precision: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Decides whether a solution meets the unsafe set. `problem` may be a path or a bundled model's name.

    `method` is auto, ldf, ldf-ct or compositional. After `time_limit` seconds, or Ctrl-C, the verdict is UNKNOWN.
    `precision` is in bits. `scheduler` is the address of a Dask cluster. Raises InputError.
    """
    settings = checked_settings(method, time_limit, precision, workers, scheduler)
    return run_verify(as_problem(problem), settings._replace(keep_certificate=True, keep_cover=True))


def reach(
    problem: Model,
    *,
    tolerance: float | Fraction | str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    precision: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Enclosure:
    """Encloses every solution, in a tube that reaches about `tolerance` past them. The rest is as for `verify`."""
    settings = checked_settings(method, time_limit, precision, workers, scheduler, tolerance)
    return run_reach(as_problem(problem), settings._replace(keep_tube=True))


def simulate(
    problem: Model,
    start: Mapping[Any, object] | None = None,
    *,
    precision: int | None = None,
    tolerance: float | Fraction | str | None = None,
    time_limit: float | None = None,
) -> Enclosure:
    """Encloses one solution, to a width of `tolerance` at the horizon. Raises InputError.

    `start` gives states, parameters and inputs their values. Any that it leaves out takes the centre of its range.
    """
    from rigorous.search import simulation

    problem, began = as_problem(problem), time.perf_counter()
    outcome = simulation.simulate(
        problem,
        _checked_start({} if start is None else start),
        options.checked_precision(precision),
        options.checked_tolerance(tolerance),
        Deadline(options.checked_time_limit(time_limit)),
    )
    return Enclosure.of_simulation(problem, outcome, time.perf_counter() - began)


def checked_settings(
    method: object, time_limit: object, precision: object, workers: object, scheduler: object, tolerance: object = None
) -> Settings:
    exact = options.checked_tolerance(tolerance)
    if exact is not None and not 1e-300 <= exact <= 1e300:
        raise InputError("the tolerance of a reachable set must be between 1e-300 and 1e300.")
    return Settings(
        method=options.checked_choice(method, METHODS, "the method"),
        time_limit=options.checked_time_limit(time_limit),
        precision=options.checked_precision(precision),
        workers=options.checked_workers(workers),
        scheduler=options.checked_scheduler(scheduler),
        tolerance=None if exact is None else float(exact),
    )


def run_verify(problem: Problem, settings: Settings, on_progress: OnProgress = None) -> Result:
    if problem.unsafe is None:
        raise InputError(
            'the model has no unsafe set. Add one, as in unsafe = "x > 1" or --unsafe "x > 1", '
            "or use `reach` to enclose the solutions."
        )
    from rigorous.search import refine

    began = time.perf_counter()
    outcome = refine.verify(problem, settings, on_progress)
    return Result.of_search(problem, settings, outcome, time.perf_counter() - began)


def run_reach(problem: Problem, settings: Settings, on_progress: OnProgress = None) -> Enclosure:
    from rigorous.search import refine

    began = time.perf_counter()
    outcome = refine.reach(problem, settings, on_progress)
    return Enclosure.of_search(problem, settings, outcome, time.perf_counter() - began)


def _checked_start(start: object) -> dict[str, Expr]:
    if not isinstance(start, Mapping):
        raise InputError('the start must map names to numbers, as in {"x": 1, "y": 2}.')
    named = {to_name(key, ("start",)): value for key, value in start.items()}
    return {name: to_number(value, {}, (f"the start of {name}",)) for name, value in named.items()}
