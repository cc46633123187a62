"""Steers the paper's methods through one cell: the simulation, the time steps, the frames and the sets S."""

from __future__ import annotations

from collections import deque
from math import ceil, exp, expm1
from typing import NamedTuple

import numpy as np
from flint import arb_mat, fmpq

from intervals.exact import Undefined
from rigorous.proof.discrepancy import BloatGuess, BloatState, BloatStep, Network, SimulationGuess
from rigorous.proof.failure import FAILURES, Escaped
from rigorous.search.attempt import Cause, Stuck, short
from rigorous.search.deadline import Deadline
from rigorous.search.survey import Plan
from rigorous.search.taylor_steps import validated_step

_FEWEST_STEPS = 16
_MOST_PARTS = 16  # of a Taylor step; a tube that needs far more is too wide
_LOSS = 0.01  # by how much one step may overestimate the distances, relatively
_EPSILON = 2.0**-9  # the simulation's error in one step, against the distances
_WORTH_EFFORT = 2.0
_RUNAWAY = 3.0  # e-foldings, over the time that is left


class _Pace(NamedTuple):
    """What the last step suggests of a component's next one: D' = rate D + forcing."""

    rate: float = 0.0
    forcing: float = 0.0
    bending: float = 0.0  # the part of the rate that D itself causes
    waste: float = 0.0  # the part that shorter steps would save

    def widest(self, distance: float, duration: float) -> float:
        exponent = min(self.rate * duration, 5)
        gathered = duration * (expm1(exponent) / exponent if exponent else 1)
        return max(distance, exp(exponent) * distance + self.forcing * gathered)


class BloatStepper:
    """`effort` refines the time step and the simulation. The simulation's accuracy also follows the tube's width."""

    def __init__(self, network: Network, plan: Plan, effort: int, deadline: Deadline):
        self._network, self._plan, self._effort, self._deadline = network, deque(plan), effort, deadline
        self.start = network.start()
        self._horizon = network.system.horizon
        self._duration = float(self._horizon) / _FEWEST_STEPS / 4
        self._span = 0.0  # of the last Taylor step
        self._simulation: SimulationGuess | None = None
        self._proposal: tuple[BloatGuess, BloatStep] | None = None
        self._paces = [_Pace()] * len(network.components)
        self._due = 0  # how many of the plan's changes the proposal makes
        self._lost = 0.0  # the logarithm of what the steps' length has cost so far
        self._fastest = 0.0  # of the rates on the simulation so far, in size
        self.blame = np.array([float(width) for width in network.cell.half_widths()])
        self._distance = float(self.blame.max())
        self.blame[network.system.size :] = 0
        for home, frame in plan[0][1].items() if plan and not plan[0][0] else ():
            self.blame[list(network.components[home])] *= np.linalg.norm(np.array(frame.tolist(), float), axis=0)

    def advance(self, state: BloatState) -> tuple[BloatGuess, BloatStep]:
        """Raises Stuck when no step from `state` can be validated."""
        if self._proposal and self._proposal[1].end is state:
            self._adapt(self._proposal[1])
        left = state.segment.duration - state.elapsed if state.segment else fmpq(0)
        simulation = None if left else self._simulate(state)
        left = simulation.duration if simulation else left
        detail = ""
        for _ in range(8):
            self._deadline.check()
            parts = ceil(float(left) / self._duration - 0.25) if self._duration else 1
            duration = left if parts <= 1 else short(float(left) / parts, 6)
            due = [frames for time, frames in self._plan if time <= float(state.time + duration / 2)]
            changes = {home: frame for frames in due for home, frame in frames.items()}
            try:
                self._proposal = self._enclose(state, BloatGuess(duration, simulation, changes, ()))
            except FAILURES as failure:
                detail = str(failure) if isinstance(failure, Undefined) else detail
                self._duration = float(duration) / 3
                if not self._duration:
                    break
            else:
                self._due = len(due)
                return self._proposal
        raise Stuck(Cause.WIDE, detail)

    def shorten(self, step: BloatStep) -> None:
        """The step was not accepted; the next one from the same state is shorter."""
        self._duration, self._proposal = float(step.duration) / 3, None

    def effort_helps(self) -> bool:
        """If shorter steps gain more than halving every side would, or halving has long been tried alone."""
        network = self._network
        sides = len(network.initial.axes)
        patience = 3 if network.system.inputs else 8  # halvings of every side; they do nothing for what inputs add
        return self._lost * sides > _WORTH_EFFORT or len(network.cell.path) >= sides * patience * (self._effort + 1)

    def _simulate(self, state: BloatState) -> SimulationGuess:
        scale = max(1e-300, *(abs(float(ball)) for ball in state.centre))
        scale *= max(_largest(metric.frame) for metric in state.metrics)
        finest = 2.0 ** -(24 + 12 * self._effort)
        tolerance = min(max(self._distance * _EPSILON / scale, finest), 2.0 ** -(10 + 4 * self._effort))
        try:
            self._simulation = validated_step(
                state.expansion(), state.simulate, tolerance, self._horizon - state.time, self._simulation
            )
        except FAILURES as failure:
            raise Stuck(Cause.STALLED, str(failure)) from None
        self._span = float(self._simulation.duration)
        return self._simulation

    def _enclose(self, state: BloatState, guess: BloatGuess) -> tuple[BloatGuess, BloatStep]:
        _, distances = state.reframed(guess.frames, guess.simulation is not None)
        needed = [pace.widest(float(distance), float(guess.duration)) for distance, pace in zip(distances, self._paces)]
        for attempt in range(4):
            floor = max(needed) * 1e-3 + 1e-290
            if not floor < 1e290:
                break
            guess = guess._replace(room=[short(room * 1.05 + floor, 8) for room in needed])
            try:
                return guess, state.step(guess)
            except Escaped as escaped:
                needed = [float(width) * (1 + 0.03 * 4**attempt) for width in escaped.widths]
        raise Escaped("no set S holds the tube", ())

    def _adapt(self, step: BloatStep) -> None:
        """Learns from an accepted step. Raises Stuck if the tube's own width now drives its growth."""
        for _ in range(self._due):
            self._plan.popleft()
        self._blame_parameters(step)
        self._distance = max(map(float, step.widest))
        self._paces = [self._pace(step, home) for home in range(len(self._paces))]
        steepest, duration = max(pace.rate for pace in self._paces), float(step.duration)
        loss = max(pace.waste for pace in self._paces) * duration
        self._lost += loss
        stretch = min((_LOSS / 2**self._effort / loss) ** 0.4, 2) if loss > 0 else 2
        if stretch >= 1:  # the step may have been cut short by the end of a Taylor step
            duration = max(duration, self._duration / stretch)
        longest, steady = float(self._horizon) / _FEWEST_STEPS, 0.4 / max(steepest, 1e-300)
        shortest = min(self._span, longest) / _MOST_PARTS / 2**self._effort
        if steady < shortest / 4:
            raise Stuck(Cause.WIDE)
        self._duration = min(max(duration * stretch, shortest), longest, steady)
        self._fastest = max(self._fastest, *(abs(pace.rate - pace.bending) for pace in self._paces))
        remaining, bending = float(self._horizon - step.end.time), max(pace.bending for pace in self._paces)
        if steepest > 0 and bending * remaining > _RUNAWAY * 2**self._effort * (1 + self._fastest * remaining / 2):
            raise Stuck(Cause.WIDE)

    def _pace(self, step: BloatStep, home: int) -> _Pace:
        slopes, duration = step.slopes[home], float(step.duration)
        rate, bending, waste = float(slopes.rate), 0.0, 0.0
        if trend := step.trends.get(home):
            first, middle, last, bulge, bend = map(float, trend)
            ahead = max(middle, 2 * last - middle) + bulge
            bending = min(rate - ahead, bend * float(step.widest[home]))
            rate = ahead + bending
            waste = bulge / 3 + (first + last - 2 * middle) / 4 + abs(rate - middle) * abs(rate) * duration / 2
        elif self._network.partition.blocks[home][home].varying:
            waste = abs(rate - self._paces[home].rate) / 2
        pull = sum(float(link * step.widest[source]) for source, link in slopes.links.items())
        linked = pull / max(float(step.widest[home]), 1e-300)
        waste += linked * min((abs(rate) + linked) * duration, 1) / 2  # neighbours count at their widest throughout
        return _Pace(rate, pull + float(step.pushes[home]), bending, waste)

    def _blame_parameters(self, step: BloatStep) -> None:
        system = self._network.system
        for slopes in step.slopes:
            for j, gain in slopes.gains.items():
                if j < len(system.parameters):
                    low, high = self._network.uncertain[j]
                    self.blame[system.size + j] += _largest(gain) * float((high - low) * step.duration) / 2


def _largest(matrix: arb_mat) -> float:
    return max(abs(float(entry)) for entry in matrix.entries())
