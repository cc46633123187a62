"""Fan and Mitra's discrepancy, corrected: a simulation from the cell's centre, bloated by a ball for each component.

`ldf` (Figure 2) is one component in the identity frame. `ldf-ct` (Figure 3) changes the frame now and then.
`compositional` (Section 4) has many components, each with its neighbours' states as inputs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat

from intervals.exact import Undefined, finite
from intervals.interval import Box, Interval
from intervals.matrix import absolute, column, identity, length, norm, root_up
from rigorous.proof.cover import Cell, InitialSet
from rigorous.proof.failure import Escaped, Unproved
from rigorous.proof.integrator import Expansion, Segment
from rigorous.proof.rates import Metric, Partition, Slopes, Trend
from rigorous.proof.system import System

_ZERO = arb(0)
_shared_partition = lru_cache(maxsize=1)(Partition)  # its derivatives serve every cell


class SimulationGuess(NamedTuple):
    duration: fmpq
    order: int


class BloatGuess(NamedTuple):
    """`room` guesses S: each component stays that near the simulation, in its frame."""

    duration: fmpq
    simulation: SimulationGuess | None  # None goes on with the last Taylor step
    frames: Mapping[int, fmpq_mat]  # by component; the others keep theirs
    room: Sequence[fmpq]


class Network:
    """What all the steps from one cell share. `components` must be a partition of the states' positions."""

    def __init__(self, system: System, initial: InitialSet, cell: Cell, components: Sequence[Sequence[int]]):
        self.system, self.initial, self.cell, self.components = system, initial, cell, components
        self.partition = _shared_partition(system, tuple(map(tuple, components)))
        # The simulation takes the middle of each parameter and input; the rest of its range is a disturbance.
        self.uncertain = [*cell.sides[system.size :], *system.input_ranges]
        self.middles = [arb((low + high) / 2) for low, high in self.uncertain]

    def start(self) -> BloatState:
        metrics = [Metric(identity(len(members))) for members in self.components]
        return BloatState(self, fmpq(0), None, fmpq(0), metrics, None)

    def bloated(self, simulated: Box, metrics: Sequence[Metric], distances: Sequence[arb]) -> Box:
        """Holds every point that is, component by component, within those distances of a point of `simulated`."""
        homes = self.partition.homes
        return [side.widened(distances[home] * metrics[home].stretches[k]) for side, (home, k) in zip(simulated, homes)]

    def initial_distance(self, component: int, metric: Metric) -> arb:
        """Bounds |P (x - centre)| over the cell's initial states."""
        members, initial = self.components[component], self.initial
        products = absolute(metric.frame.transpose() * metric.frame)

        def over_box(half_widths: list[fmpq]) -> arb:
            widths = column(list(map(arb, half_widths)))
            return root_up((widths.transpose() * products * widths)[0, 0])

        sides, core = [self.cell.sides[k] for k in members], [initial.box[k] for k in members]
        offset = column([arb((low + high - bottom - top) / 2) for (low, high), (bottom, top) in zip(core, sides)])
        over_ball = length(metric.frame * offset) + over_box([(high - low) / 2 for low, high in core])
        over_ball += norm(metric.frame) * initial.radius
        return over_box([(top - bottom) / 2 for bottom, top in sides]).min(over_ball).upper()


class BloatState:
    """At `time`, each component of each solution is within its distance of the simulation, in its metric.

    The simulation is `segment` after `elapsed`. At the start there is none yet, and no distances.
    """

    def __init__(
        self,
        network: Network,
        time: fmpq,
        segment: Segment | None,
        elapsed: fmpq,
        metrics: list[Metric],
        distances: list[arb] | None,
        slopes: Sequence[Slopes] = (),
    ):
        self.network, self.cell, self.time = network, network.cell, time
        self.segment, self.elapsed, self.metrics, self.distances = segment, elapsed, metrics, distances
        self.slopes = slopes  # of the last step
        self._expansion: Expansion | None = None
        self._simulated: tuple[SimulationGuess, Segment] | None = None

    @cached_property
    def centre(self) -> list[arb]:
        size = self.network.system.size
        return self.segment.at(self.elapsed) if self.segment else list(map(arb, self.cell.centre()[:size]))

    def box(self) -> Box:
        """The states now."""
        metrics, distances = self.reframed({}, restart=False)
        return self.network.bloated(list(map(Interval.around, self.centre)), metrics, distances)

    def expansion(self) -> Expansion:
        """Of the solution through the midpoint of the simulation's enclosure."""
        if self._expansion is None:
            system, middles = self.network.system, self.network.middles
            start, count = [ball.mid() for ball in self.centre], len(system.parameters)
            self._expansion = Expansion(system, start, arb(self.time), middles[:count], middles[count:])
        return self._expansion

    def simulate(self, guess: SimulationGuess) -> Segment:
        """Kept, so that trying another frame or room costs no second simulation."""
        if self._simulated is None or self._simulated[0] is not guess:
            self._simulated = guess, Segment(self.expansion(), *guess)
        return self._simulated[1]

    def reframed(self, frames: Mapping[int, fmpq_mat], restart: bool) -> tuple[list[Metric], list[arb]]:
        """The metrics after those changes of frame, and the distances in them."""
        network, metrics = self.network, list(self.metrics)
        for home, frame in frames.items():
            if not (0 <= home < len(metrics) and frame.nrows() == frame.ncols() == len(network.components[home])):
                raise Unproved("a frame does not fit its component")
            metrics[home] = Metric(arb_mat(frame))
        if self.distances is None:
            distances = [network.initial_distance(home, metric) for home, metric in enumerate(metrics)]
        else:
            distances = list(self.distances)
            for home in frames:  # paid before the frame is used, so that S is large enough
                distances[home] *= metrics[home].cost_after(self.metrics[home])
        if restart:  # the paper's epsilon: the simulation goes on from the midpoint of its enclosure
            errors = [ball - ball.mid() for ball in self.centre]
            for home, (members, metric) in enumerate(zip(network.components, metrics)):
                distances[home] += length(metric.frame * column([errors[k] for k in members]))
        return metrics, distances

    def step(self, guess: BloatGuess) -> BloatStep:
        """Raises Unproved or Undefined unless every solution exists, and is enclosed, for the whole step."""
        return BloatStep(self, guess)


class BloatStep:
    """One pass of the loop of Figures 2 and 3. `box` holds the states, the parameters and the time throughout."""

    def __init__(self, start: BloatState, guess: BloatGuess):
        network, duration = start.network, guess.duration
        segment, elapsed = (
            (start.simulate(guess.simulation), fmpq(0)) if guess.simulation else (start.segment, start.elapsed)
        )
        if segment is None or len(guess.room) != len(network.components):
            raise Unproved("a step needs a simulation, and room for each component")
        self.start, self.duration = start, duration
        self.metrics, self.distances = start.reframed(guess.frames, guess.simulation is not None)
        self.simulated = segment.over(elapsed, elapsed + duration)  # R_i
        count, room = len(network.system.parameters), [arb(room).abs_upper() for room in guess.room]
        given = [Interval.between(*side) for side in network.uncertain]
        given.insert(count, Interval.between(start.time, start.time + duration))
        region = [*network.bloated(self.simulated, self.metrics, room), *given]  # S
        self.slopes = network.partition.slopes(self.metrics, region, start.slopes)
        self.trends = self._trends(segment, elapsed, region)
        reaches = [(high - low) / 2 for low, high in network.uncertain]
        self.pushes = [sum((length(gain) * reaches[j] for j, gain in row.gains.items()), _ZERO) for row in self.slopes]

        widest, _ = self._grow(room)
        # The rates are valid inside S. While every component is in its S, each stays in the interior; so none leaves.
        if not all(needed < allowed for needed, allowed in zip(widest, room)):
            raise Escaped("the tube is not proved to stay inside S", widest)
        self.widest, ends = self._grow(widest)
        self.box: Box = [*network.bloated(self.simulated, self.metrics, self.widest), *given[: count + 1]]
        self.end = BloatState(
            network, start.time + duration, segment, elapsed + duration, self.metrics, ends, self.slopes
        )

    def _trends(self, segment: Segment, elapsed: fmpq, region: Box) -> dict[int, Trend]:
        """A second bound on the rates, which is far lower where S is small. Without it, the first one stands."""
        network, half = self.start.network, self.duration / 2
        if not network.partition.curvature.sizes:
            return {}
        span = arb_poly([elapsed + half, half])
        given = [arb_poly([middle]) for middle in network.middles]
        given.insert(len(network.system.parameters), arb_poly([self.start.time + half, half]))
        path = [*(curve(span) for curve in segment.curves), *given]
        try:
            return network.partition.curvature.trends(self.metrics, path, region)
        except Undefined:
            return {}

    def _grow(self, assumed: Sequence[arb]) -> tuple[list[arb], list[arb]]:
        """The reduced model, one state for each component: its widest and last values, while within `assumed`."""
        duration, widest, ends = arb(self.duration), [], []
        for home, (distance, slopes, push) in enumerate(zip(self.distances, self.slopes, self.pushes)):
            forcing = sum((link * assumed[source] for source, link in slopes.links.items()), push)
            highest = mean = slopes.rate
            if trend := self.trends.get(home):
                highest = highest.min(trend.highest(assumed[home])).upper()
                mean = mean.min(trend.mean(assumed[home]))
            # The solution of D' = highest D + forcing is monotone in time, so it is widest at one end.
            widest.append(grown(distance, highest, forcing, duration).max(distance).upper())
            ends.append(finite((mean * duration).exp() * distance + grown(_ZERO, highest, forcing, duration)).upper())
        return widest, ends


def grown(distance: arb, rate: arb, forcing: arb, duration: arb) -> arb:
    """An exact bound on D(duration) when D(0) <= distance and D' <= rate D + forcing. `rate` is exact."""
    exponent = rate * duration
    gathered = duration if rate.is_zero() else exponent.expm1() / rate
    return finite(exponent.exp() * distance + forcing * gathered).upper()
