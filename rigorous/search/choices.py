"""What a counterexample is free to choose: its start, parameters and input signals, as floats and as exact numbers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from rigorous.model.constants import bounds
from rigorous.model.expression import Expr, const
from rigorous.model.problem import Range
from rigorous.proof.system import System
from rigorous.proof.witness import Start
from rigorous.search.float_flow import Batch
from rigorous.search.float_program import Floats, to_float


class Choices(NamedTuple):
    """A column for each member. Every number is between -1 and 1, the two ends of its range.

    `points` has the states and parameters within their box, then the offset within the ball, if there is one.
    """

    points: Floats  # [coordinate, member]
    switches: Floats
    levels: Floats  # [switch, input, member]

    def pick(self, members: Sequence[int]) -> Choices:
        """Those members, without the switches that none of them uses."""
        levels = self.levels[:, :, members]
        used = np.r_[True, (levels[1:] != levels[:-1]).any((1, 2))]
        return Choices(self.points[:, members], self.switches[used], levels[used])

    def levels_at(self, times: Floats) -> Floats:
        return self.levels[self.switches.searchsorted(times, "right") - 1]


def joined(groups: Sequence[Choices]) -> Choices:
    switches = np.unique(np.concatenate([group.switches for group in groups]))
    levels = np.concatenate([group.levels_at(switches) for group in groups], axis=2)
    return Choices(np.hstack([group.points for group in groups]), switches, levels)


class _Ranges:
    def __init__(self, ranges: Sequence[Range]):
        self._ranges = ranges
        self._inner = [(bounds(low)[1], bounds(high)[0]) for low, high in ranges]
        self.centres: Floats = np.array([to_float((low + high) / 2) for low, high in self._inner]).reshape(-1, 1)
        self.halves: Floats = np.array([max(to_float((high - low) / 2), 0) for low, high in self._inner]).reshape(-1, 1)

    def values(self, shares: Floats) -> Floats:
        return self.centres + self.halves * shares

    def shares(self, values: Floats) -> Floats:
        return np.nan_to_num((values - self.centres) / self.halves).clip(-1, 1)

    def exact(self, index: int, share: float, digits: int) -> Expr:
        """A member of the range, to that many digits of its width."""
        span, (low, high) = self._ranges[index], self._inner[index]
        if low >= high or abs(share) == 1:
            return span.high if share > 0 else span.low
        unit = _unit(high - low, digits)
        value = round((low + high + Fraction(share) * (high - low)) / 2 / unit) * unit
        return span.low if value <= low else span.high if value >= high else const(value)


class ChoiceSpace:
    """Use it under `np.errstate`."""

    def __init__(self, system: System):
        problem = system.problem
        self._system = system
        initial = [problem.initial[name] for name in problem.states]
        self._box = _Ranges([*initial, *(problem.parameters[name] for name in system.parameter_names)])
        self.inputs = _Ranges([problem.inputs[name] for name in system.input_names])
        self._exact_radius = max(bounds(problem.radius)[0], Fraction(0))
        self._radius, self._sides = to_float(self._exact_radius), len(self._box.centres)
        self._ball = system.size if self._radius else 0
        self._free = np.vstack([self._box.halves > 0, np.ones((self._ball, 1), bool)])
        self.horizon = min(to_float(bounds(problem.horizon)[1]), 1e300)
        self.is_one_point = not (self._free.any() or system.inputs)

    def batch(self, choices: Choices) -> Batch:
        points = self._box.values(choices.points[: self._sides])
        points[: self._ball] += self._radius * choices.points[self._sides :]
        return Batch(points, choices.switches, self.inputs.values(choices.levels))

    def projected(self, choices: Choices) -> Choices:
        """The nearest that are allowed."""
        points = np.nan_to_num(choices.points) * self._free
        box, ball = points[: self._sides], points[self._sides :]
        points = np.vstack([box.clip(-1, 1), ball / np.maximum(np.linalg.norm(ball, axis=0), 1)])
        return Choices(points, choices.switches, choices.levels.clip(-1, 1))

    def nearest(self, point: Sequence[float]) -> Choices:
        """To these states and parameters, under the middle inputs."""
        values = np.array(point, dtype=float).reshape(-1, 1)
        shares = self._box.shares(values)
        offset = (values - self._box.values(shares))[: self._ball] / self._radius
        levels = np.zeros((1, len(self._system.inputs), 1))
        return self.projected(Choices(np.vstack([shares, offset]), np.zeros(1), levels))

    def scattered(self, count: int, slots: int, random: np.random.Generator) -> Choices:
        """The centre, then corners and inner points in turn, under signals that switch more and more often."""
        extreme = np.arange(count) % 2 == 1
        points = random.uniform(-1, 1, (len(self._free), count))
        points[: self._sides, extreme] = np.sign(points[: self._sides, extreme])
        ball = random.normal(size=(self._ball, count))
        lengths = np.where(extreme, 1, random.random(count) ** (1 / self._system.size))
        points[self._sides :] = ball * lengths / np.linalg.norm(ball, axis=0)
        levels = random.uniform(-1, 1, (slots, len(self._system.inputs), count))
        levels[:, :, extreme] = np.sign(levels[:, :, extreme])
        switching = random.random(levels.shape) < np.linspace(-0.5, 1, count).clip(0) ** 2
        latest = np.maximum.accumulate(switching * np.arange(slots)[:, None, None])
        levels = np.take_along_axis(levels, latest, 0)
        points[:, 0] = levels[:, :, 0] = 0
        switches = np.linspace(0, self.horizon, slots, endpoint=False)
        return self.projected(Choices(points, switches, levels)).pick(range(count))

    def uphill(self, point: Floats, gradient: Floats, lengths: Floats) -> Floats:
        """Moves from a point, given the gradient by states and parameters: to the best corner, then along it."""
        slope = np.vstack([self._box.halves * gradient[:, None], self._radius * gradient[: self._ball, None]])
        box, ball = slope[: self._sides], slope[self._sides :]
        corner = np.vstack([np.sign(box), ball / np.linalg.norm(ball)])
        corner = np.where((slope == 0) | np.isnan(corner), point, corner)
        slope[: self._sides] *= box * point[: self._sides] < np.abs(box)  # a side that is at its end cannot move on
        along = np.nan_to_num(slope / np.abs(slope).max())
        return np.hstack([point + (corner - point) * lengths[::2], point + 2 * along * lengths[1::2]])

    def exact(self, choice: Choices, until: float, digits: int) -> Start:
        """The first member in decimals of about that many digits. Its inputs do not switch after `until`."""
        point, system = choice.points[:, 0].tolist(), self._system
        values = [self._box.exact(index, share, digits) for index, share in enumerate(point[: self._sides])]
        offset = list(map(Fraction, point[self._sides :]))
        if sum(part * part for part in offset) > 1 - Fraction(not system.problem.radius.value, 10**14):
            offset = [part * (1 - Fraction(1, 10**14)) for part in offset]
        for index, part in enumerate(offset):
            values[index] = _shifted(values[index], part * self._exact_radius, _unit(self._exact_radius, digits))
        signals = {name: self._signal(choice, index, until, digits) for index, name in enumerate(system.input_names)}
        parameters = dict(zip(system.parameter_names, values[system.size :]))
        return Start(dict(zip(system.problem.states, values)), parameters, signals)

    def _signal(self, choice: Choices, index: int, until: float, digits: int) -> list[tuple[Fraction, Expr]]:
        used = choice.switches < until
        used[0] = True
        unit = _unit(Fraction(until or 1), digits + 1)
        by_time = {
            round(Fraction(time) / unit) * unit: level
            for time, level in zip(choice.switches[used].tolist(), choice.levels[used, index, 0].tolist())
        }
        signal: list[tuple[Fraction, Expr]] = []
        for time, level in by_time.items():
            value = self.inputs.exact(index, level, digits)
            if not signal or signal[-1][1] is not value:
                signal.append((time, value))
        return signal

    def of(self, start: Start) -> Choices:
        """The inverse of `exact`."""
        point = self.nearest([_number(value) for value in (*start.initial.values(), *start.parameters.values())]).points
        signals = [np.array([(float(time), _number(value)) for time, value in one]).T for one in start.inputs.values()]
        switches = np.unique(np.concatenate([[0.0], *(times for times, _ in signals)]))
        values = np.array([held[times.searchsorted(switches, "right") - 1] for times, held in signals])
        return Choices(point, switches, self.inputs.shares(values.reshape(-1, len(switches))).T[:, :, None])


def _number(value: Expr) -> float:
    return to_float(bounds(value)[0])


def _unit(size: Fraction, digits: int) -> Fraction:
    """The place of that significant digit of `size`."""
    return Fraction(10) ** (floor(log10(size.numerator) - log10(size.denominator)) - digits + 1)


def _shifted(anchor: Expr, offset: Fraction, unit: Fraction) -> Expr:
    """A multiple of `unit` between `anchor` and `anchor + offset`, as far out as can be; else `anchor`."""
    low, high = bounds(anchor)
    value = floor((low + offset) / unit) * unit if offset > 0 else ceil((high + offset) / unit) * unit
    return const(value) if (value > high if offset > 0 else offset < 0 and value < low) else anchor
