"""Looks for a counterexample in floats, then has the kernel prove it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rigorous.model.problem import Problem
from rigorous.proof.records import WitnessRecord
from rigorous.proof.system import System
from rigorous.proof.unsafe import UnsafeSet
from rigorous.proof.witness import Start
from rigorous.search.ascent import Ascent, Summit
from rigorous.search.choices import ChoiceSpace, joined
from rigorous.search.deadline import Deadline
from rigorous.search.float_depth import FloatDepth
from rigorous.search.float_flow import Accuracy, FloatFlow
from rigorous.search.witness_proof import Pursuit, pursue

_WORK = 600  # of round 0, in float steps of a small model
_DIGITS = (1, 2, 3, 4, 6, 9, 12, 16)


class Falsifier:
    """Deterministic. A witness that it returns has been accepted by the kernel. It raises Stopped at the deadline."""

    def __init__(self, problem: Problem, deadline: Deadline, precision: int | None):
        self._system, self._deadline, self._precision = System(problem), deadline, precision
        self._flow, self._space = FloatFlow(self._system, deadline), ChoiceSpace(self._system)
        self._depth = FloatDepth(self._system, UnsafeSet(self._system).condition)
        self._horizon = self._space.horizon
        self._random = np.random.default_rng(0)
        self._effort = 0
        self._best: Summit | None = None  # of the last round
        self._pursued: set[object] = set()

    def try_point(self, suspect: Sequence[float], time: float) -> WitnessRecord | None:
        """A quick local search from these states and parameters, whose trajectory looks unsafe near `time`."""
        with np.errstate(all="ignore"):
            until = min(1.5 * time + self._horizon / 8, self._horizon)
            ascent = self._ascent(0, until)
            summit = ascent.climb(ascent.rank(self._space.nearest(suspect)), self._flow.work + _WORK, self._random)
            if summit.depth > 0 and (witness := self._prove(summit)):
                return witness
            return self._scout(summit, until, 200 * 2**self._effort)

    def search(self, round_: int) -> WitnessRecord | None:
        """A global search, whose work grows fourfold with each round."""
        with np.errstate(all="ignore"):
            self._effort = round_
            work = self._flow.work + _WORK * 4**round_
            summits: list[Summit] = []
            while not summits or (self._flow.work < work and not self._space.is_one_point):
                ascent = self._ascent(*self._window(len(summits)))
                count = 1 if self._space.is_one_point else ascent.members * (1 + min(round_, 3))
                starts = self._space.scattered(count, 16 * 2 ** min(round_, 3), self._random)
                if self._best and not summits:
                    starts = joined([self._best.choice, starts])
                summits.append(ascent.climb(ascent.rank(starts), work, self._random))
                if summits[-1].depth > 0 and (witness := self._prove(summits[-1])):
                    return witness
            steps = _WORK * 4**round_ // (10 + self._flow.rates.size)
            self._best = max(summits, key=lambda summit: summit.depth)
            return self._scout(self._best, self._horizon, steps)

    def _ascent(self, since: float, until: float) -> Ascent:
        return Ascent(self._flow, self._space, self._depth, self._effort, since, until)

    def _window(self, climbs: int) -> tuple[float, float]:
        """The nearest miss may be far in time from the best peak, so climbs take turns at parts of the horizon."""
        if climbs % 3 == 0:
            return 0, self._horizon
        end = self._horizon * (1 if climbs == 1 else self._random.uniform(0.05, 1))
        return 0.7 * end, end

    def _prove(self, summit: Summit) -> WitnessRecord | None:
        """In the shortest decimals that keep some of the depth, or else in full."""
        until = min(1.05 * summit.time + self._horizon / 100, self._horizon)
        starts = [self._space.exact(summit.choice, summit.time, digits) for digits in _DIGITS]
        depths = self._ascent(0, until).depths(joined(list(map(self._space.of, starts))), patience=8)[1]
        short = [start for start, depth in zip(starts, depths) if depth > min(summit.depth / 20, 1e-3)]
        for start in (*short[:1], starts[-1]):
            if witness := self._pursue(start, until, None).witness:
                return witness
        return None

    def _scout(self, summit: Summit, until: float, steps: int) -> WitnessRecord | None:
        """Lets the validated integrator lead: it sees what is too narrow, or too slight, for floats."""
        start = self._space.exact(summit.choice, until, _DIGITS[-1])
        witness, times, states = self._pursue(start, until, steps)
        if witness:
            short = self._space.exact(summit.choice, until, _DIGITS[2])
            return (short != start and self._pursue(short, until, steps).witness) or witness
        if len(times) > 1:
            runs = self._flow.run(self._space.batch(summit.choice), times[-1], Accuracy(steps=20 * len(times)))
            floats = runs.nodes[:, : len(states), 0]
            if (np.abs(floats[-1] - states) > 1e-3 * np.abs(floats).max(0)).any():
                self._flow.knots = np.array(times)
        return None

    def _pursue(self, start: Start, until: float, steps: int | None) -> Pursuit:
        values = (*start.initial.values(), *start.parameters.values(), *map(tuple, start.inputs.values()))
        task = (values, round(8 * until / (self._horizon or 1)), steps, self._effort)
        if task in self._pursued:
            return Pursuit(None, [], [])
        self._pursued.add(task)
        return pursue(self._system, start, until, self._deadline, self._precision, 3 + self._effort, steps)
