"""Fan and Mitra's discrepancy, corrected: a simulation from the cell's centre, bloated by a ball for each component.

`ldf` (Figure 2) is one component in the identity frame. `ldf-ct` (Figure 3) changes the frame now and then.
`compositional` (Section 4) has many components, each with its neighbours' states as inputs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from intervals.exact import finite
from intervals.interval import Box, Interval
from intervals.matrix import (
    absolute,
    column,
    diagonal_roots,
    identity,
    inverse,
    largest_eigenvalue,
    length,
    norm,
    root_up,
)
from rigorous.proof.cover import Cell, InitialSet
from rigorous.proof.failure import Escaped, Unproved
from rigorous.proof.integrator import Expansion, Segment
from rigorous.proof.system import System

_ZERO = arb(0)
_SQUARINGS_FOR_LINKS = 6


class SimulationGuess(NamedTuple):
    duration: fmpq
    order: int


class BloatGuess(NamedTuple):
    """`room` guesses S: each component stays that near the simulation, in its frame."""

    duration: fmpq
    simulation: SimulationGuess | None  # None goes on with the last Taylor step
    frames: Mapping[int, fmpq_mat]  # by component; the others keep theirs
    room: Sequence[fmpq]


class Metric:
    """Measures a component's distances as |P e|. P is a guess; its inverse is enclosed."""

    def __init__(self, frame: arb_mat):
        self.frame, self.inverse = frame, inverse(frame)
        self.stretches = diagonal_roots(self.inverse * self.inverse.transpose())  # |e_k| <= stretches[k] |P e|


class Network:
    """What all the steps from one cell share. `components` must be a partition of the states' positions."""

    def __init__(self, system: System, initial: InitialSet, cell: Cell, components: Sequence[Sequence[int]]):
        if sorted(state for members in components for state in members) != list(range(system.size)) or not all(
            components
        ):
            raise Unproved("the components are not a partition of the states")
        self.system, self.initial, self.cell, self.components = system, initial, cell, components
        self.homes = {state: (home, k) for home, members in enumerate(components) for k, state in enumerate(members)}
        # The simulation takes the middle of each parameter and input; the rest of its range is a disturbance.
        self.uncertain = [*cell.sides[system.size :], *system.input_ranges]
        self.middles = [arb((low + high) / 2) for low, high in self.uncertain]

    def start(self) -> BloatState:
        metrics = [Metric(identity(len(members))) for members in self.components]
        return BloatState(self, fmpq(0), None, fmpq(0), metrics, None)

    def bloated(self, simulated: Box, metrics: Sequence[Metric], distances: Sequence[arb]) -> Box:
        """Holds every point that is, component by component, within those distances of a point of `simulated`."""
        homes = map(self.homes.__getitem__, range(len(simulated)))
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
    ):
        self.network, self.cell, self.time = network, network.cell, time
        self.segment, self.elapsed, self.metrics, self.distances = segment, elapsed, metrics, distances
        self._expansion: Expansion | None = None
        self._simulated: tuple[SimulationGuess, Segment] | None = None

    def centre(self) -> list[arb]:
        size = self.network.system.size
        return self.segment.at(self.elapsed) if self.segment else list(map(arb, self.cell.centre()[:size]))

    def box(self) -> Box:
        """The states now."""
        metrics, distances, _ = self.reframed({}, restart=False)
        return self.network.bloated(list(map(Interval.around, self.centre())), metrics, distances)

    def expansion(self) -> Expansion:
        """Of the solution through the midpoint of the simulation's enclosure."""
        if self._expansion is None:
            system, middles = self.network.system, self.network.middles
            start, count = [ball.mid() for ball in self.centre()], len(system.parameters)
            self._expansion = Expansion(system, start, arb(self.time), middles[:count], middles[count:])
        return self._expansion

    def simulate(self, guess: SimulationGuess) -> Segment:
        """Kept, so that trying another frame or room costs no second simulation."""
        if self._simulated is None or self._simulated[0] is not guess:
            self._simulated = guess, Segment(self.expansion(), *guess)
        return self._simulated[1]

    def reframed(self, frames: Mapping[int, fmpq_mat], restart: bool) -> tuple[list[Metric], list[arb], list[arb]]:
        """The metrics, the distances in them, and the factor that each change of frame cost."""
        network, metrics = self.network, list(self.metrics)
        costs = [arb(1)] * len(metrics)
        for component, frame in frames.items():
            if not (
                0 <= component < len(metrics) and frame.nrows() == frame.ncols() == len(network.components[component])
            ):
                raise Unproved("a frame does not fit its component")
            metrics[component] = Metric(arb_mat(frame))
            costs[component] = norm(metrics[component].frame * self.metrics[component].inverse)
        if self.distances is None:
            distances = [network.initial_distance(component, metric) for component, metric in enumerate(metrics)]
        else:
            distances = [cost * distance for cost, distance in zip(costs, self.distances)]
        if restart:  # the paper's epsilon: the simulation goes on from the midpoint of its enclosure
            centre = self.centre()
            for component, (members, metric) in enumerate(zip(network.components, metrics)):
                distances[component] += length(metric.frame * column([centre[k] - centre[k].mid() for k in members]))
        return metrics, distances, costs

    def step(self, guess: BloatGuess) -> BloatStep:
        """Raises Unproved or Undefined unless every solution exists, and is enclosed, for the whole step."""
        return BloatStep(self, guess)


class BloatStep:
    """One pass of the loop of Figures 2 and 3. `box` holds the states, the parameters and the time throughout.

    For each component, `rates` has b[i], and `gains` has the block of P J for each parameter and input.
    """

    def __init__(self, start: BloatState, guess: BloatGuess):
        network, duration = start.network, guess.duration
        segment, elapsed = (
            (start.simulate(guess.simulation), fmpq(0)) if guess.simulation else (start.segment, start.elapsed)
        )
        if segment is None or len(guess.room) != len(network.components):
            raise Unproved("a step needs a simulation, and room for each component")
        self.start, self.room = start, [arb(room).abs_upper() for room in guess.room]
        self.metrics, distances, self.costs = start.reframed(guess.frames, guess.simulation is not None)
        self.simulated = segment.over(elapsed, elapsed + duration)  # R_i
        given = [Interval.between(*side) for side in network.uncertain]
        given.insert(len(network.system.parameters), Interval.between(start.time, start.time + duration))
        self._bound_jacobian([*network.bloated(self.simulated, self.metrics, self.room), *given])  # over S

        widest, _ = self._grow(distances, self.room, duration)
        # The rates are valid inside S. While every component is in its S, each stays in the interior; so none leaves.
        if not all(needed < room for needed, room in zip(widest, self.room)):
            raise Escaped("the tube is not proved to stay inside S", widest)
        self.widest, ends = self._grow(distances, widest, duration)
        self.box: Box = [
            *network.bloated(self.simulated, self.metrics, self.widest),
            *given[: len(network.system.parameters) + 1],
        ]
        self.end = BloatState(network, start.time + duration, segment, elapsed + duration, self.metrics, ends)

    def _bound_jacobian(self, region: Box) -> None:
        network, metrics = self.start.network, self.metrics
        size, jacobian = network.system.size, network.system.full_jacobian
        values = [(i, j, value.ball()) for (i, j), value in zip(jacobian.places, jacobian.program.enclose(region))]
        blocks = [{home: arb_mat(len(members), len(members))} for home, members in enumerate(network.components)]
        columns: list[dict[int, arb_mat]] = [{} for _ in metrics]
        for i, j, value in (*jacobian.fixed, *values):
            home, row = network.homes[i]
            source, k = network.homes[j] if j < size else (j - size, 0)
            matrices = (blocks if j < size else columns)[home]
            if source not in matrices:
                matrices[source] = arb_mat(
                    len(network.components[home]), len(network.components[source]) if j < size else 1
                )
            matrices[source][row, k] = value
        self.rates: list[arb] = []
        self.links: list[dict[int, arb]] = []
        for home, (metric, row_blocks) in enumerate(zip(metrics, blocks)):
            framed = {source: metric.frame * block * metrics[source].inverse for source, block in row_blocks.items()}
            self.rates.append(largest_eigenvalue(framed.pop(home)))
            self.links.append({source: norm(block, _SQUARINGS_FOR_LINKS) for source, block in framed.items()})
        self.gains = [{j: metric.frame * block for j, block in row.items()} for metric, row in zip(metrics, columns)]
        reaches = [(high - low) / 2 for low, high in network.uncertain]
        self._pushes = [sum((length(block) * reaches[j] for j, block in row.items()), _ZERO) for row in self.gains]

    def _grow(self, distances: Sequence[arb], assumed: Sequence[arb], duration: fmpq) -> tuple[list[arb], list[arb]]:
        """The reduced model, one state for each component: its widest and last values, with neighbours as `assumed`."""
        ends = []
        for distance, rate, links, push in zip(distances, self.rates, self.links, self._pushes):
            forcing = sum((gain * assumed[source] for source, gain in links.items()), push)
            ends.append(grown(distance, rate, forcing, arb(duration)))
        # D' = b D + d is monotone in time, so it is widest at one end.
        return [finite(end.max(distance)).upper() for end, distance in zip(ends, distances)], ends


def grown(distance: arb, rate: arb, forcing: arb, duration: arb) -> arb:
    """An exact bound on D(duration) when D(0) <= distance and D' <= rate D + forcing. `rate` is exact."""
    exponent = rate * duration
    return finite(
        exponent.exp() * distance + forcing * (duration if rate.is_zero() else exponent.expm1() / rate)
    ).upper()
