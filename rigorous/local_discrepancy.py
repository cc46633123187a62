"""The function `discrepancy`: Fan and Mitra's piecewise-exponential bound on how far two solutions drift apart."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb, fmpq, fmpq_mat

from intervals import exact
from rigorous import options
from rigorous.model.constants import bounds
from rigorous.model.errors import InputError, brief
from rigorous.model.problem import Problem
from rigorous.model.values import listed, to_number
from rigorous.opening import Model, as_problem
from rigorous.proof.cover import InitialSet
from rigorous.proof.discrepancy import Network
from rigorous.proof.separation import Separation, separated, separations
from rigorous.proof.system import System
from rigorous.proof.tube import Row
from rigorous.search import refine
from rigorous.search.deadline import Deadline, Stopped
from rigorous.search.jets import Floats
from rigorous.search.outcome import Settings
from rigorous.search.partition import components
from rigorous.search.survey import Plan, plan_frames

_METHODS = ("ldf", "ldf-ct", "compositional")
_STEPS = 128
_DOUBLE_BITS = 53


@dataclass(frozen=True, eq=False, repr=False)
class Discrepancy:
    """A proved bound on the gap between any two solutions that start in the initial set. Norms are Euclidean.

    Step i runs from `times[i]` to `times[i + 1]`. During it, D = |frames[i] (x1 - x2)| stays under the solution of

        D' = rates[i] D + gains[i] |u1 - u2|

    that starts at `costs[i]` times the value at the end of the last step, or times |x1(0) - x2(0)|. Here u lists the
    `inputs`: the uncertain parameters, then the inputs, each anywhere in its range. `rates` is the paper's b[i] or
    a[i], and `gains` is its M[i]. The arrays are read-only; the frames are exact, and the rest is rounded up.
    """

    problem: Problem
    method: str
    inputs: tuple[str, ...]
    times: Floats
    _steps: Sequence[Separation]
    _components: Sequence[Sequence[int]]
    _changes: Sequence[Mapping[int, fmpq_mat]]

    @cached_property
    def rates(self) -> Floats:
        return _read_only([_float_up(step.rate) for step in self._steps])

    @cached_property
    def gains(self) -> Floats:
        return _read_only([_float_up(step.gain) for step in self._steps])

    @cached_property
    def costs(self) -> Floats:
        return _read_only([_float_up(step.cost) for step in self._steps])

    @cached_property
    def frames(self) -> tuple[Floats, ...]:
        """A square matrix for each step, over the states in their order."""
        frame, frames = _read_only(np.eye(len(self.problem.states))), []
        for changes in self._changes:
            if changes:
                frame = frame.copy()
                for home, block in changes.items():
                    frame[np.ix_(self._components[home], self._components[home])] = np.array(block.tolist(), float)
                frame.flags.writeable = False
            frames.append(frame)
        return tuple(frames)

    def bound(self, distance: object, time: object, input_gap: object = 0) -> float:
        """An upper bound on |x1 - x2| at `time`, for solutions that start at most `distance` apart.

        `input_gap` bounds |u1 - u2|: one number, or one for each step. Raises InputError.
        """
        earliest, latest = _checked_size(time, "the time")
        if earliest != latest or exact.float_down(latest) > self.times[-1]:
            raise InputError(f"the time must be a rational number from 0 to the horizon, not '{brief(str(time))}'.")
        given = listed(input_gap)
        if given is not None and len(given) != len(self._steps):
            raise InputError(f"the input gap must be one number, or {len(self._steps)}: one for each step.")
        gaps = [_checked_size(gap, "the input gap")[1] for gap in given or [input_gap]]
        times, start = list(map(exact.rational, self.times.tolist())), _checked_size(distance, "the distance")[1]
        try:
            with exact.precision(2 * _DOUBLE_BITS):
                return _float_up(separated(self._steps, times, start, gaps if given else gaps * len(times[1:]), latest))
        except exact.Undefined:
            return float("inf")

    def __repr__(self) -> str:
        return f"<Discrepancy by {self.method}: {len(self._steps)} steps, rates up to {self.rates.max():.3g}>"


def discrepancy(
    problem: Model, *, method: str = "ldf-ct", precision: int | None = None, time_limit: float | None = None
) -> Discrepancy:
    """The local discrepancy of the initial set, or its input-to-state form if there are parameters or inputs.

    `method` picks the frames: the identity for ldf, any for ldf-ct, one for each component for compositional.
    Raises InputError for bad input, and ArithmeticError, with the cause, where none can be proved in the time.
    """
    method = options.checked_choice(method, _METHODS, "the method")
    bits, seconds = options.checked_precision(precision), options.checked_time_limit(time_limit)
    problem, deadline = as_problem(problem), Deadline(seconds)
    system = System(problem)
    times = _times(system.horizon)
    reached = refine.reach(problem, Settings(time_limit=seconds, precision=bits, workers=1, keep_tube=True))
    if reached.verdict != "SAFE":
        raise ArithmeticError(f"no discrepancy is proved, as the solutions were not enclosed. {reached.reason}")
    initial = InitialSet(system)
    parts = components(system, initial) if method == "compositional" else [list(range(system.size))]
    try:
        with exact.precision(bits or _DOUBLE_BITS), np.errstate(all="ignore"):
            network = Network(system, initial, initial.root, parts)
            plan = [] if method == "ldf" else plan_frames(network, None, deadline, for_pairs=True)
            # The frames are planned on one simulation. Over a wide tube, none at all may do better.
            found = [
                _proved(network, method, reached.tube, times, frames, deadline)
                for frames in ([[], plan] if plan else [[]])
            ]
    except Stopped:
        raise ArithmeticError(f"no discrepancy is proved. The time limit of {seconds:g} s ran out.") from None
    return min(found, key=lambda candidate: candidate.bound(1, exact.fraction(system.horizon), 1))


def _proved(
    network: Network, method: str, tube: Sequence[Row], times: list[float], plan: Plan, deadline: Deadline
) -> Discrepancy:
    system = network.system
    middles = [(start + end) / 2 for start, end in pairwise(times)]
    changes: list[dict[int, fmpq_mat]] = [{} for _ in middles]
    for time, frames in plan:
        changes[min(bisect_left(middles, time), _STEPS - 1)].update(frames)
    steps: list[Separation] = []
    try:
        for step in separations(network.partition, tube, list(map(exact.rational, times)), changes):
            deadline.check()
            steps.append(step)
    except exact.Undefined as failure:
        raise ArithmeticError(
            f"no discrepancy is proved. Near t = {times[len(steps)]:.6g}, the Jacobian has no bound over the solutions"
            f" ({failure}). Try a smaller initial set, narrower ranges or a shorter horizon."
        ) from None
    names = (*system.parameter_names, *system.input_names)
    return Discrepancy(system.problem, method, names, _read_only(times), steps, network.components, changes)


def _times(horizon: fmpq) -> list[float]:
    """The last is the horizon, rounded up."""
    last = exact.float_up(horizon)
    if last == float("inf") or 0 < last < 1e-300:
        raise InputError("the horizon of a discrepancy must be 0, or between 1e-300 and 1e308.")
    return [last * (step / _STEPS) for step in range(_STEPS + 1)]


def _checked_size(value: object, what: str) -> tuple[fmpq, fmpq]:
    low, high = bounds(to_number(value, {}, (what,)))
    if low < 0:
        raise InputError(f"{what} must be 0 or more, not '{brief(str(value))}'.")
    return exact.rational(low), exact.rational(high)


def _float_up(bound: arb) -> float:
    return exact.float_up(exact.upper(bound))


def _read_only(values: Iterable[object]) -> Floats:
    array = np.array(values, float)
    array.flags.writeable = False
    return array
