"""Steers the paper's methods through one cell: the simulation, the time steps, the frames and the sets S."""

from __future__ import annotations

from collections.abc import Sequence
from math import exp, inf

import numpy as np
from flint import fmpq, fmpq_mat

from intervals.exact import Undefined
from intervals.interval import Interval
from rigorous.proof.discrepancy import BloatGuess, BloatState, BloatStep, Network, SimulationGuess
from rigorous.proof.failure import FAILURES, Escaped
from rigorous.proof.integrator import Expansion, Segment
from rigorous.search import frames
from rigorous.search.attempt import Cause, Stuck, short
from rigorous.search.deadline import Deadline
from rigorous.search.taylor_steps import validated_step

_SLOTS = 64
Plan = dict[int, dict[int, fmpq_mat]]
"""By slot of the horizon, the new frames by component."""


def plan_frames(network: Network, deadline: Deadline) -> Plan:
    """From the Jacobians along a rough simulation from the cell's centre."""
    system, jacobian = network.system, network.system.state_jacobian
    count, slot = len(system.parameters), system.horizon / _SLOTS
    radius = float(max(network.cell.half_widths()))
    middles = list(map(Interval.around, network.middles))
    blocks = [np.zeros((2, _SLOTS, len(members), len(members))) for members in network.components]

    def put(slots: int | slice, i: int, j: int, centre: float, error: float) -> None:
        (home, row), (source, column) = network.homes[i], network.homes.get(j, (None, 0))
        if source == home:
            blocks[home][0, slots, row, column], blocks[home][1, slots, row, column] = centre, error

    for i, j, value in jacobian.fixed:
        put(slice(None), i, j, float(value), 0)
    expansion, time, index = network.start().expansion(), fmpq(0), 0
    try:
        while jacobian.places and index < _SLOTS and slot:
            deadline.check()
            segment = _rough_segment(expansion, system.horizon - time)
            while index < _SLOTS and (instant := slot * (2 * index + 1) / 2) <= time + segment.duration:
                box = [Interval.around(x).widened(radius + 0 * x) for x in segment.at(instant - time)]
                entries = jacobian.program.enclose(
                    [*box, *middles[:count], Interval.between(instant, instant), *middles[count:]]
                )
                for (i, j), entry in zip(jacobian.places, entries):
                    put(slice(index, None), i, j, float(entry.hi + entry.lo) / 2, float(entry.hi - entry.lo) / 2)
                index += 1
            time += segment.duration
            expansion = expansion.moved(
                [x.mid() for x in segment.at(segment.duration)], expansion.time + segment.duration
            )
    except FAILURES:
        pass  # the plan keeps the last Jacobian seen; the proof will meet the same trouble and report it
    plan: Plan = {}
    for component, (centres, errors) in enumerate(blocks):
        deadline.check()
        if slot and abs(centres).max() + errors.max() < 1e100:
            for index, frame in frames.plan(centres, errors, float(system.horizon)).items():
                plan.setdefault(index, {})[component] = frame
    return plan


def _rough_segment(expansion: Expansion, longest: fmpq) -> Segment:
    tried: list[Segment] = []

    def attempt(guess: SimulationGuess) -> Segment:
        tried.append(Segment(expansion, *guess))
        return tried[-1]

    validated_step(expansion, attempt, 1e-4, longest)
    return tried[-1]


class BloatStepper:
    """`level` refines the time step and the simulation's accuracy, as the cell is refined."""

    def __init__(self, network: Network, plan: Plan, level: int, deadline: Deadline):
        self._network, self._plan, self._deadline = network, dict(plan), deadline
        self.start = network.start()
        self._horizon = network.system.horizon
        self._shortest = float(self._horizon) / _SLOTS / 2 ** min(level / 2, 4)
        self._tolerance = fmpq(1, 2 ** (20 + 4 * level))
        self._duration = self._shortest
        self._simulation: SimulationGuess | None = None
        self._growth = [1.0] * len(network.components)
        self._first_size = float(max(network.cell.half_widths()))
        self._proposal: tuple[BloatGuess, BloatStep] | None = None
        self.blame = np.array([float(width) for width in network.cell.half_widths()])
        self.blame[network.system.size :] = 0

    def advance(self, state: BloatState) -> tuple[BloatGuess, BloatStep]:
        """Raises Stuck when no step from `state` can be validated."""
        if self._proposal and self._proposal[1].end is state:
            self._adapt(*self._proposal)
        simulation = None
        if state.segment is None or state.elapsed == state.segment.duration:
            simulation = self._simulate(state)
        left = simulation.duration if simulation else state.segment.duration - state.elapsed  # type: ignore[union-attr]
        due = [slot for slot in self._plan if slot * self._horizon <= state.time * _SLOTS + self._horizon / 2]
        changes = {component: frame for slot in sorted(due) for component, frame in self._plan[slot].items()}
        detail = ""
        for _ in range(8):
            self._deadline.check()
            duration = left if self._duration * 1.25 >= float(left) else short(self._duration)
            try:
                self._proposal = self._enclose(state, BloatGuess(duration, simulation, changes, ()))
            except FAILURES as failure:
                detail = str(failure) if isinstance(failure, Undefined) else detail
                self._duration = float(duration) / 3
            else:
                self._due = due
                return self._proposal
        raise Stuck(Cause.WIDE, detail)

    def shorten(self, step: BloatStep) -> None:
        """The step was not accepted; the next one from the same state is shorter."""
        self._duration, self._proposal = float(step.end.time - step.start.time) / 3, None

    def _simulate(self, state: BloatState) -> SimulationGuess:
        try:
            self._simulation = validated_step(
                state.expansion(), state.simulate, self._tolerance, self._horizon - state.time, self._simulation
            )
        except FAILURES as failure:
            raise Stuck(Cause.STALLED, str(failure)) from None
        return self._simulation

    def _enclose(self, state: BloatState, guess: BloatGuess) -> tuple[BloatGuess, BloatStep]:
        _, distances, _ = state.reframed(guess.frames, guess.simulation is not None)
        needed = [float(distance) * growth for distance, growth in zip(distances, self._growth)]
        for attempt in range(4):
            floor = max(needed) * 1e-3 + 1e-290
            if not floor < 1e290:
                break
            guess = guess._replace(room=[short(room * 1.02 + floor, 8) for room in needed])
            try:
                return guess, state.step(guess)
            except Escaped as escaped:
                needed = [float(width) * (1 + 0.03 * 4**attempt) for width in escaped.widths]
        raise Escaped("no set S holds the tube", ())

    def _adapt(self, guess: BloatGuess, step: BloatStep) -> None:
        for slot in self._due:
            del self._plan[slot]
        system, duration = self._network.system, float(guess.duration)
        rates = [float(rate + sum(links.values())) for rate, links in zip(step.rates, step.links)]
        distance = max(map(float, step.widest))
        sweep = max(float(side.hi - side.lo) for side in step.simulated)
        # The simulation's own sweep widens S, and so the rate. Keep it below the bloating.
        by_sweep = duration * 0.7 * distance / sweep if sweep and system.state_jacobian.places else inf
        by_rate = 0.15 / max(*rates, *(float(sum(links.values())) for links in step.links), 1e-300)
        self._duration = min(
            2 * self._duration, max(by_sweep, self._shortest), by_rate, float(self._horizon) / _SLOTS * 2
        )
        self._growth = [exp(max(rate, 0) * self._duration * 1.1) for rate in rates]
        for row in step.gains:
            for j, gain in row.items():
                if j < len(system.parameters):
                    low, high = self._network.uncertain[j]
                    self.blame[system.size + j] += _largest(gain.entries()) * float(high - low) * duration / 2
        magnitude = max(float(side.magnitude()) for side in step.simulated)
        if (
            by_rate < self._shortest / 4
            and distance > max(4 * self._first_size, 0.1 * magnitude)
            and system.state_jacobian.places
        ):
            raise Stuck(Cause.WIDE)


def _largest(values: Sequence[object]) -> float:
    return max(abs(float(value)) for value in values)  # type: ignore[arg-type]
