"""Bounds on how fast the field drives solutions apart, component by component, each in its own frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat

from intervals.exact import finite
from intervals.interval import Box
from intervals.matrix import diagonal_roots, inverse, largest_eigenvalue, norm
from intervals.series import Tape
from rigorous.model.derivative import gradients
from rigorous.model.expression import Expr
from rigorous.model.program import Program
from rigorous.proof.failure import Unproved
from rigorous.proof.system import System

_ZERO, _UNIT_BALL = arb(0), arb(0, 1)
_ROUGH = 6  # squarings, for a norm to within a percent or so
_LARGEST_CURVED = 12  # states; the second derivatives of a larger component cost more than they save


class Metric:
    """Measures a component's distances as |P e|. P is a guess; its inverse is enclosed."""

    def __init__(self, frame: arb_mat):
        self.frame, self.inverse = frame, inverse(frame)
        self.stretches = diagonal_roots(self.inverse * self.inverse.transpose())  # |e_k| <= stretches[k] |P e|

    def rate(self, block: arb_mat) -> arb:
        """Bounds lambda_max sym(P J P^-1) for every J in `block`: its value at the centre, plus Weyl's term."""
        return largest_eigenvalue(self.frame * block * self.inverse)

    def cost_after(self, old: Metric) -> arb:
        """|P e| <= cost |P_old e|."""
        return norm(self.frame * old.inverse)


class Slopes(NamedTuple):
    """One component's rows of the Jacobian, bounded over a box."""

    metric: Metric
    rate: arb  # the paper's b[i]
    links: dict[int, arb]  # by neighbour: bounds |P J P_neighbour^-1|
    gains: dict[int, arb_mat]  # by parameter, then input: holds that column of P J


class Block:
    """A part of the Jacobian: its rational entries, and where the others go."""

    def __init__(self, rows: int, columns: int):
        self.fixed = fmpq_mat(rows, columns)
        self.varying: list[tuple[tuple[int, int], int]] = []

    def filled(self, values: Box) -> arb_mat:
        """Given the outputs of the Jacobian's program."""
        matrix = arb_mat(self.fixed)
        for place, index in self.varying:
            matrix[place] = values[index].ball()
        return matrix


class Trend(NamedTuple):
    """A component's rate on the simulation, as s runs from -1 to 1, and what its distance adds to that.

    On the simulation it is at most bulge s^2 above the broken line through `first`, `middle` and `last`.
    """

    first: arb
    middle: arb
    last: arb
    bulge: arb
    bend: arb

    def highest(self, distance: arb) -> arb:
        return self.first.max(self.middle).max(self.last) + self.bulge + self.bend * distance

    def mean(self, distance: arb) -> arb:
        return (self.first + 2 * self.middle + self.last) / 4 + self.bulge / 3 + self.bend * distance


class Partition:
    """The states' positions, by component. It holds no matrix larger than a component's block."""

    def __init__(self, system: System, components: Sequence[Sequence[int]]):
        listed = sorted(state for members in components for state in members)
        if listed != list(range(system.size)) or not all(components):
            raise Unproved("the components are not a partition of the states")
        self.system, self.components = system, components
        homes = {state: (home, k) for home, members in enumerate(components) for k, state in enumerate(members)}
        self.homes = [homes[state] for state in listed]
        # For each component: its blocks by the component that they read, and its columns by parameter, then input.
        self.blocks = [{home: Block(len(members), len(members))} for home, members in enumerate(components)]
        self.columns: list[dict[int, Block]] = [{} for _ in components]
        for i, j, value in system.full_jacobian.fixed:
            block, place = self._locate(i, j)
            block.fixed[place] = value
        for index, (i, j) in enumerate(system.full_jacobian.places):
            block, place = self._locate(i, j)
            block.varying.append((place, index))

    def _locate(self, i: int, j: int) -> tuple[Block, tuple[int, int]]:
        (home, row), is_state = self.homes[i], j < self.system.size
        source, k = self.homes[j] if is_state else (j - self.system.size, 0)
        blocks = (self.blocks if is_state else self.columns)[home]
        if source not in blocks:
            blocks[source] = Block(len(self.components[home]), len(self.components[source]) if is_state else 1)
        return blocks[source], (row, k)

    def slopes(self, metrics: Sequence[Metric], region: Box, earlier: Sequence[Slopes] = ()) -> list[Slopes]:
        """Over a box of the system's variables. Raises Undefined unless the field is C^1 on it.

        The bound on a constant block is taken from `earlier`, if its frames are still the same.
        """
        values, found = self.system.full_jacobian.program.enclose(region), []
        kept = {home for home, slopes in enumerate(earlier) if slopes.metric is metrics[home]}
        for home, metric in enumerate(metrics):
            bounds = {}
            for source, block in self.blocks[home].items():
                if home in kept and source in kept and not block.varying:
                    bounds[source] = earlier[home].rate if source == home else earlier[home].links[source]
                elif source == home:
                    bounds[source] = metric.rate(block.filled(values))
                else:
                    bounds[source] = norm(metric.frame * block.filled(values) * metrics[source].inverse, _ROUGH)
            gains = {j: metric.frame * block.filled(values) for j, block in self.columns[home].items()}
            found.append(Slopes(metric, bounds.pop(home), bounds, gains))
        return found

    @cached_property
    def curvature(self) -> Curvature:
        return Curvature(self)


class Curvature:
    """The first and second derivatives of each small component with respect to its own states, if they vary."""

    def __init__(self, partition: Partition):
        system = partition.system
        self.sizes: dict[int, int] = {}
        firsts: dict[tuple[int, int], Expr] = {}  # by component and position in its flattened block
        seconds: dict[tuple[int, int], Expr] = {}
        for home, members in enumerate(partition.components):
            if (n := len(members)) > _LARGEST_CURVED:
                continue
            states = [system.states[k] for k in members]
            rows = gradients([system.rates[k] for k in members], states)
            block = {i * n + j: entry for i, row in enumerate(rows) for j, entry in row.items()}
            if not all(entry.is_constant for entry in block.values()):
                self.sizes[home] = n
                for (place, entry), row in zip(block.items(), gradients(list(block.values()), states)):
                    firsts[home, place] = entry
                    for k, second in row.items():
                        if k <= place % n:  # mixed derivatives commute
                            seconds[home, place * n + k] = seconds[home, (place - place % n + k) * n + place % n] = (
                                second
                            )
        self.first_places, self.first = list(firsts), Program(list(firsts.values()), system.variables)
        self.second_places, self.second = list(seconds), Program(list(seconds.values()), system.variables)

    def trends(self, metrics: Sequence[Metric], path: Sequence[arb_poly], region: Box) -> dict[int, Trend]:
        """`path` has the system's variables as s runs from -1 to 1. Raises Undefined unless the field is smooth."""
        # Taylor's theorem along the path: J(s) is in value + slope s + rest s^2.
        value, slope = self._along(path, _ZERO, range(2))
        (rest,) = self._along(path, _UNIT_BALL, range(2, 3))
        hessians = self._blocks(self.second_places, [entry.ball() for entry in self.second.enclose(region)], 2)
        trends = {}
        for home, hessian in hessians.items():
            metric, block, change = metrics[home], value[home], slope[home]
            # lambda_max is convex, so between two of these it lies under their chord.
            first, middle, last = map(metric.rate, (block - change, block, block + change))
            trends[home] = Trend(first, middle, last, metric.rate(rest[home]).max(_ZERO), _bend(metric, hessian))
        return trends

    def _along(self, path: Sequence[arb_poly], s: arb, orders: range) -> list[dict[int, arb_mat]]:
        """Those Taylor coefficients of the blocks, at every member of `s`."""
        tape, shift = Tape(), arb_poly([s, 1])
        variables = [tape.series(finite(terms[0]), terms.__getitem__) for terms in (curve(shift) for curve in path)]
        entries = self.first.run(variables, tape.line)
        tape.grow_to(orders[-1])
        return [self._blocks(self.first_places, [entry.terms[k] for entry in entries], 1) for k in orders]

    def _blocks(self, places: Sequence[tuple[int, int]], values: Iterable[arb], order: int) -> dict[int, arb_mat]:
        blocks = {home: arb_mat(n, n**order) for home, n in self.sizes.items()}
        for (home, place), value in zip(places, values):
            blocks[home][divmod(place, self.sizes[home] ** order)] = value
        return blocks


def _bend(metric: Metric, hessian: arb_mat) -> arb:
    """Bounds z . P H(e, e) / 2 by bend |z|^3, where z = P e. Row i of `hessian` is H_i, flattened."""
    back = metric.inverse.transpose()
    # Each product puts one index into the frame, and each turn brings the next index to the front.
    tensor = back * _turned(back * _turned(metric.frame * hessian))
    turned = _turned(tensor)
    # The cubic form is the same for every order of the indices, so it is that of their mean.
    return norm((tensor + turned + _turned(turned)).transpose(), _ROUGH) * fmpq(1, 6)


def _turned(tensor: arb_mat) -> arb_mat:
    """From T[i, (j, k)] to T[k, (i, j)]."""
    return arb_mat(tensor.ncols(), tensor.nrows(), tensor.entries()).transpose()
