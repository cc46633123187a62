"""Local optimisation in floats: moves a start, parameters and inputs so that the trajectory gets deeper."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rigorous.search.choices import Choices, ChoiceSpace, joined
from rigorous.search.float_depth import FloatDepth
from rigorous.search.float_flow import Accuracy, FloatFlow, Runs
from rigorous.search.float_program import Floats
from rigorous.search.switching import better_signals

_ELITE = 12
_OVERTIME = 8  # generations
_PATIENCE = 3  # generations in a row that may gain next to nothing


class Summit(NamedTuple):
    """One choice, with the greatest depth of its trajectory and the time of that."""

    choice: Choices
    depth: float
    time: float


class Ranking(NamedTuple):
    """Choices, deepest first, with the run of the first and the place of its peak."""

    choices: Choices
    depths: Floats
    run: Runs
    place: float
    median_steps: float

    def summit(self) -> Summit:
        time = self.run.path(0, self.place)[self.run.flow.clock, -1]
        return Summit(self.choices.pick([0]), float(self.depths[0]), float(time))


class Ascent:
    """Looks at the times from `since` to `until`, with an accuracy that rises with `effort`.

    A batch costs little more than one run. So each generation tries many lengths of step along the adjoint's
    gradient, and fills up with differential evolution, which copes with kinks and narrow ridges.
    """

    def __init__(self, flow: FloatFlow, space: ChoiceSpace, depth: FloatDepth, effort: int, since: float, until: float):
        self._flow, self._space, self._depth, self._since, self._until = flow, space, depth, since, until
        self._accuracy = Accuracy(max(1e-6 / 30**effort, 1e-12), 500 * 4**effort, 16 * 2 ** min(effort, 6))
        self._samples, self._zooms = min(2 + effort, 6), min(6 + 3 * effort, 20)
        self.members = int(np.clip(8000 // flow.rates.size, 8, 40))

    def depths(self, choices: Choices, patience: int = 1) -> tuple[Runs, Floats, Floats]:
        """The runs, and each one's peak: its depth and place. `patience` multiplies the limit on steps."""
        accuracy = self._accuracy._replace(steps=self._accuracy.steps * patience)
        runs = self._flow.run(self._space.batch(choices), self._until, accuracy)
        return runs, *self._depth.peaks(runs, self._since, self._samples, self._zooms)

    def rank(self, choices: Choices) -> Ranking:
        runs, depths, places = self.depths(choices)
        order = np.argsort(-depths, kind="stable")[:_ELITE].tolist()
        place, median_steps = float(places[order[0]]), float(np.median(runs.steps))
        return Ranking(choices.pick(order), depths[order], runs.only(order[0]), place, median_steps)

    def climb(self, best: Ranking, work: float, random: np.random.Generator) -> Summit:
        """Until it is well inside, stalls, or `flow.work` has reached `work`; a little longer while it gains fast."""
        reach, idle, overtime = 1.0, 0, 0
        slots = int(np.clip(2 * best.median_steps, 32, 2000))
        while not self._space.is_one_point and idle < _PATIENCE:
            before = best.depths[0]
            lengths = np.geomspace(1, 0.02 * reach, self.members // 4).repeat(2)
            trials = [self._moves(best, best.place, lengths, slots), self._offspring(best.choices, random)]
            if self._flow.system.inputs:  # with more time to act, they may do more than at the present peak
                last = float(best.run.steps[0])
                later = random.uniform(best.place, last) if idle else last
                trials.append(self._moves(best, later, np.array([1, 0.5, 0.5, 0.25]), slots))
            best, earlier = self._merged(best, self.rank(self._space.projected(joined(trials)))), best
            idle = 0 if best.depths[0] - before > 0.02 * abs(before) else idle + 1
            moved = np.abs(best.choices.points[:, 0] - earlier.choices.points[:, 0]).max()
            reach = float(np.clip(max(moved, reach / 8), 1e-12, 1))
            overtime += self._flow.work > work
            if before > 0 or (overtime and best.depths[0] < 0.6 * before) or overtime > _OVERTIME:
                break
        return best.summit()

    def _moves(self, best: Ranking, place: float, lengths: Floats, slots: int) -> Choices:
        """Steps that should deepen the best run at that place."""
        choice, path = best.choices.pick([0]), best.run.path(0, place)
        costates = self._flow.costates(path, self._depth.gradient(best.run, 0, place))
        points = self._space.uphill(choice.points, costates[:, 0], lengths)
        if not self._flow.system.inputs or path[self._flow.clock, -1] == 0:
            return Choices(points, choice.switches, choice.levels.repeat(len(lengths), 2))
        signals = better_signals(self._flow, self._space, choice, path, costates, lengths, slots)
        return signals._replace(points=points)

    def _offspring(self, elite: Choices, random: np.random.Generator) -> Choices:
        count, parents = self.members // 2, elite.points.shape[1]
        weights = np.zeros((parents, count))
        base, plus, minus = random.integers(parents, size=(3, count))
        stride, children = random.uniform(0.3, 1, count), np.arange(count)
        for parent, weight in ((base // 3, np.ones(count)), (plus, stride), (minus, -stride)):
            weights[parent, children] += weight
        return Choices(elite.points @ weights, elite.switches, elite.levels @ weights)

    @staticmethod
    def _merged(old: Ranking, new: Ranking) -> Ranking:
        """Equal depths count once, which keeps the elite varied."""
        depths = np.r_[old.depths, new.depths]
        order = np.unique(-depths, return_index=True)[1][:_ELITE].tolist()
        leader = new if new.depths[0] > old.depths[0] else old
        return leader._replace(choices=joined([old.choices, new.choices]).pick(order), depths=depths[order])
