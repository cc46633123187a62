"""Looks in floats for solutions that break a claim, then has the kernel prove that they do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from intervals.exact import fraction, precision, rational
from rigorous.auditing.excess import Excess, RateExcess, TubeExcess, probe_times, time_gap
from rigorous.model.constants import bounds
from rigorous.model.expression import const
from rigorous.model.problem import Problem
from rigorous.proof.discrepancy import SimulationGuess
from rigorous.proof.failure import FAILURES
from rigorous.proof.rate_claim import Exponent, refute_rates, variational
from rigorous.proof.records import WitnessRecord
from rigorous.proof.system import Side, System
from rigorous.proof.tube_claim import TubeClaim
from rigorous.proof.witness import Start, Trajectory
from rigorous.search.ascent import Ascent, Summit
from rigorous.search.choices import Choices, ChoiceSpace
from rigorous.search.deadline import Deadline
from rigorous.search.float_flow import Accuracy, Batch, FloatFlow
from rigorous.search.float_program import Floats
from rigorous.search.simulation import follow
from rigorous.search.witness_proof import shortest_decimal

_WORK = 600  # of one climb, in float steps of a small model
_FLOAT_ERROR = 1e-5  # an excess within this of 0 may have either sign
_RUNGS = ((53, 34), (128, 100))  # precision, and bits of tolerance
_SHORT, _LONGER, _FULL = 4, 7, 16  # digits of a witness


class Refuted(Exception):
    """The kernel has accepted these solutions as breaking the claim."""

    def __init__(self, *witnesses: WitnessRecord):
        self.witnesses = witnesses


class _Followed(NamedTuple):
    trajectory: Trajectory
    record: WitnessRecord


class Hunter:
    """Deterministic. Its methods raise Refuted when they succeed, and Stopped at the deadline."""

    def __init__(self, system: System, flow: FloatFlow, space: ChoiceSpace, excess: Excess):
        self._system, self._flow, self._space, self._excess = system, flow, space, excess
        self._random = np.random.default_rng(0)
        self._effort = 0
        self._tried: set[object] = set()

    def try_point(self, suspect: Sequence[float], time: float) -> None:
        """A local search from these states and parameters, whose solution seems to break the claim at `time`."""
        with np.errstate(all="ignore"):
            self._climb(self._space.nearest(suspect), time)

    def search(self, round_: int) -> None:
        """A global search, whose work grows fourfold with each round."""
        self._effort = round_
        with np.errstate(all="ignore"):
            times = probe_times(self._excess.edges, 100 * 2 ** min(round_, 4))
            count = 1 if self._space.is_one_point else self._ascent(0).members * (1 + min(round_, 3))
            starts = self._space.scattered(count, 16 * 2 ** min(round_, 3), self._random)
            found = self._excess.along(self._flow.run(self._space.batch(starts), times[-1], Accuracy()), times)
            windows = np.array_split(np.arange(len(times)), min(2 * 4**round_, len(times)))
            bests = [window[found[window].max(1).argmax()] for window in windows]
            for best in sorted(bests, key=lambda index: -found[index].max()):
                self._climb(starts.pick(np.argsort(-found[best], kind="stable")[:8].tolist()), float(times[best]))

    def _ascent(self, time: float) -> Ascent:
        return Ascent(self._flow, self._space, self._excess, self._effort + 1, time, time)

    def _climb(self, starts: Choices, time: float) -> None:
        ascent = self._ascent(time)
        summit = ascent.climb(ascent.rank(starts), self._flow.work + _WORK, self._random)._replace(time=time)
        if summit.depth > _FLOAT_ERROR or (summit.depth > -_FLOAT_ERROR and self._is_new(summit)):
            for digits in (_SHORT, _LONGER, _FULL) if summit.depth > _FLOAT_ERROR else (_FULL,):
                self._prove(self._starts(summit, digits), self._exact_time(time, digits), digits == _FULL)

    def _is_new(self, summit: Summit) -> bool:
        key = summit.time, summit.choice.points.tobytes(), summit.choice.levels.tobytes()
        known = key in self._tried
        self._tried.add(key)
        return not known

    def _exact_time(self, time: float, digits: int) -> fmpq:
        """Within the claim's span and the horizon."""
        first, last = self._excess.edges[0], self._excess.edges[-1]
        last = min(last, rational(bounds(self._system.problem.horizon)[0]))
        near, leeway = min(max(rational(time), first), last), (last - first) / 10 ** (digits + 2)
        low, high = max(near - leeway, first), min(near + leeway, last)
        return shortest_decimal(low, high) if low < high else near

    def _prove(self, candidates: Iterator[list[Start]], time: fmpq, thoroughly: bool) -> None:
        for starts in candidates:
            for bits, tolerance in _RUNGS[: 1 + thoroughly]:
                with precision(bits):
                    try:
                        followed = [self._follow(start, time, bits, tolerance) for start in starts]
                        self._refute([each.trajectory for each in followed])
                    except FAILURES:
                        continue
                raise Refuted(*(each.record for each in followed))

    def _follow(self, start: Start, time: fmpq, bits: int, tolerance: int) -> _Followed:
        trajectory = Trajectory(self._system, start)
        steps: list[SimulationGuess] = [
            guess for _, guess, _ in follow(trajectory, time, fmpq(1, 1 << tolerance), self._flow.deadline)
        ]
        return _Followed(trajectory, WitnessRecord(bits, start, steps))

    def _starts(self, summit: Summit, digits: int) -> Iterator[list[Start]]:
        """Witnesses to try: each is the starts of the solutions that it takes to refute the claim."""
        raise NotImplementedError

    def _refute(self, trajectories: list[Trajectory]) -> None:
        raise NotImplementedError


class TubeHunter(Hunter):
    def __init__(self, claim: TubeClaim, excess: TubeExcess, deadline: Deadline):
        system = System(claim.system.problem)
        super().__init__(system, FloatFlow(system, deadline), ChoiceSpace(system), excess)
        self._claim = claim

    def search(self, round_: int) -> None:
        if not round_ and (gap := time_gap(self._claim.union.regions, self._claim.span)):
            with np.errstate(all="ignore"):
                centre = self._space.nearest(list(map(float, self._claim.initial.root.centre())))
            time = shortest_decimal((3 * gap[0] + gap[1]) / 4, (gap[0] + 3 * gap[1]) / 4)
            self._prove(self._starts(Summit(centre, 1, float(time)), _SHORT), time, thoroughly=True)
        super().search(round_)

    def _starts(self, summit: Summit, digits: int) -> Iterator[list[Start]]:
        yield [self._space.exact(summit.choice, summit.time, digits)]

    def _refute(self, trajectories: list[Trajectory]) -> None:
        self._claim.refute(*trajectories)


class PairHunter(Hunter):
    """Finds a start at which the flow stretches too much, and takes two starts close to it that differ in `free`."""

    def __init__(self, problem: Problem, free: Sequence[str], exponent: Exponent, span: Side, deadline: Deadline):
        system, self._free = System(problem), free
        self._exponent, self._stretch = exponent, RateExcess(exponent, span, system.size, len(self._free))
        flow = FloatFlow(System(variational(problem, free)), deadline)
        super().__init__(system, flow, _WithIdentity(system, self._free), self._stretch)

    def try_point(self, suspect: Sequence[float], time: float) -> None:
        parameters = suspect[len(suspect) - len(self._system.parameters) :]
        super().try_point([*suspect[: self._system.size], *parameters], time)

    def _starts(self, summit: Summit, digits: int) -> Iterator[list[Start]]:
        problem, choice = self._system.problem, summit.choice
        runs = self._flow.run(self._space.batch(choice), summit.time, Accuracy())
        direction = dict(zip(self._free, self._stretch.widest_direction(runs.nodes[-1, :, 0]).tolist()))
        widths = [bounds(problem.initial[name].high)[0] - bounds(problem.initial[name].low)[1] for name in self._free]
        room = max(min(widths) / 2, Fraction(0)) + bounds(problem.radius)[0]
        if room <= 0:
            return
        for zeros in {_SHORT: (1, 2), _LONGER: (4,), _FULL: (7, 12)}[digits]:
            # Moving this share of the way to the centre leaves that share of `room` on every side.
            share, points = Fraction(1, 10**zeros), choice.points.copy()
            points[: self._system.size] *= 1 - float(share)
            points[len(self._system.observables) - 1 :] *= 1 - float(share)
            first = self._space.exact(choice._replace(points=points), summit.time, min(digits + zeros, _FULL))
            reach = fraction(shortest_decimal(rational(share * room / 4), rational(share * room / 2)))
            moved = {
                name: const(bounds(first.initial[name])[0] + reach * round(Fraction(part), digits))
                for name, part in direction.items()
            }
            yield [first, first._replace(initial={**first.initial, **moved})]

    def _refute(self, trajectories: list[Trajectory]) -> None:
        refute_rates(self._exponent, *trajectories)


class _WithIdentity(ChoiceSpace):
    """The choices of a problem, for runs of its variational system."""

    def __init__(self, system: System, free: Sequence[str]):
        super().__init__(system)
        self._size = system.size
        self._identity = np.array([[float(state == name)] for name in free for state in system.problem.states])

    def batch(self, choices: Choices) -> Batch:
        batch = super().batch(choices)
        states, parameters = np.split(batch.points, [self._size])
        return batch._replace(points=np.vstack([states, self._identity.repeat(states.shape[1], 1), parameters]))

    def uphill(self, point: Floats, gradient: Floats, lengths: Floats) -> Floats:
        return super().uphill(point, np.delete(gradient, self._size + np.arange(len(self._identity))), lengths)
