"""Learns from each of `auto`'s steps how to take the next: its length, degree, order and frame."""

from __future__ import annotations

from math import ceil, comb, log, log10

import numpy as np
from flint import arb_mat

from rigorous.proof.flowpipe import FlowStep, Pipe
from rigorous.search.collocation import Sketch
from rigorous.search.gauge import Gauge, floats
from rigorous.search.jets import Floats

_MAX_DEGREE, _MAX_ORDER, _MIN_FRAME_ORDER, _MAX_FRAME_ORDER = 10, 14, 3, 36
# At effort 0, and the factor for each effort more:
_ACCURACY = 1e-4, 0.03  # the defect over the whole horizon, relative to the set's size
_PAIRS = 500, 3  # of monomials, in one product
_EXCESS = 0.1, 0.5  # the error's growth in one step that shorter steps would avoid
_STRETCH, _LINEAR_STRETCH = 10, 200  # of the frame over half a step; more where one frame serves all
_FEEDBACK = 0.03  # the share of the disturbance that the frame's own errors may add


def _degree_limit(coordinates: int, effort: int) -> int:
    degree = 1
    while degree < _MAX_DEGREE and comb(2 * coordinates + degree + 1, degree + 1) <= _at(_PAIRS, effort):
        degree += 1
    return degree


def _at(setting: tuple[float, float], effort: int) -> float:
    return setting[0] * setting[1] ** effort


def _radius(matrix: arb_mat, start: Floats) -> float:
    """Estimates the spectral radius of a non-negative matrix, by the power method."""
    entries = floats(matrix).reshape(len(start), -1)
    entries /= (scale := entries.max() + 1e-300)
    square = entries @ entries
    early = square @ (square @ start)
    return float(scale * (((square @ early) / start).sum() / ((early / start).sum() + 1e-300)) ** 0.5)


class Control:
    """Errors are in the gauge's units, and defects in the step's own time, which runs from -1 to 1."""

    def __init__(self, pipe: Pipe, effort: int, gauge: Gauge):
        system = pipe.system
        self._gauge, self._effort, self._horizon = gauge, effort, float(system.horizon)
        self._has_inputs = bool(system.inputs)
        self._one_frame = all(j >= system.size for _, j in system.state_jacobian.places)
        self._most_stretch: float = _LINEAR_STRETCH if self._one_frame else _STRETCH
        if self._has_inputs:  # the bound on their effect is as loose as the frame is bent
            self._most_stretch = 1 + 0.5 ** (effort + 1)
        linear = self._one_frame and not system.parameters
        self._degree_limit = 0 if linear or not pipe.coordinates else _degree_limit(pipe.coordinates, effort)
        self.degree, self.order, self.frame_order = self._degree_limit, 7, 4
        self.duration = self._horizon / 64
        self.crowded = False
        """The error's own growth is what shortens the steps."""
        self.blame = np.zeros(pipe.coordinates)
        self._stretch = 0.0  # the logarithm of the last frame's size
        self._unavoidable = 0.0  # defect per unit of time that the degree or the error's own growth causes anyway

    def tolerance(self, duration: float) -> float:
        """The defect that is not worth avoiding."""
        rate = max(_at(_ACCURACY, self._effort) / (self._horizon or 1), self._unavoidable)
        return max(rate * duration, 3e-16 * self._gauge(self._gauge.scales))

    def time_error(self, sketch: Sketch) -> float:
        """Extrapolates the decay of the slope's Chebyshev coefficients to the first one left out."""
        *first, a, b, c, d = (abs(sketch.slopes).sum(axis=2) / self._gauge.units[:, None]).max(axis=0).tolist()
        decay = min(1.0, ((c + d) / (a + b + 1e-300)) ** 0.5)
        if decay > 0.3 and c + d < 1e-8 * sum(first):  # the floats' noise, which no shorter step would reduce
            return 0
        return float(max(d * decay, c * decay * decay))

    def retreat(self, duration: float, excess: float) -> None:
        """After a sketch whose error in time is `excess` times the tolerance."""
        if self.order < min(self._best_order(self.tolerance(duration)) + 1, _MAX_ORDER):
            self.order, excess = self.order + 1, max(excess / 6, 1)
        self.duration = duration * max(0.2, excess ** (-1 / self.order))

    def learn(self, step: FlowStep, sketch: Sketch, ends: Floats) -> None:
        gauge, discrepancy, duration = self._gauge, step.discrepancy, float(step.reference.guess.duration)
        tolerance, time_error = self.tolerance(duration), self.time_error(sketch)
        defect = gauge(floats(step.reference.defects))
        pulled = gauge(floats(discrepancy.transport.from_pull + discrepancy.bending))
        truncation = defect - tolerance - 6 * time_error
        self._choose_degree(sketch, ends, tolerance, truncation > tolerance)
        self._unavoidable = max(0.1 * pulled, 0.3 * truncation * (0 < self.degree == self._degree_limit)) / duration
        from_inputs = 1e-3 * gauge(gauge.widths) * self._has_inputs * duration / self._horizon
        factor = max(self._choose_order(tolerance, time_error, self._growth_allowed(step)), 0.3)
        if self._one_frame and 0.9 < factor < 1.4:  # a new length means a new frame, most of a linear model's cost
            factor = 1
        self.duration = duration * factor * 1.03
        self._choose_frame(step, 0.2 * (pulled + max(defect, tolerance)) + from_inputs, factor)
        if sketch.basis.degree:  # the error's relative growth goes to the coordinates of the highest terms
            masses = (abs(sketch.top()).sum(axis=1) / gauge.units[:, None]).sum(axis=0)
            shares = masses @ sketch.basis.powers[-len(masses) :]
            self.blame += shares / (shares.sum() + 1e-300) * (defect + pulled) / (gauge(gauge.widths) + 1e-300)

    def _choose_degree(self, sketch: Sketch, ends: Floats, tolerance: float, truncated: bool) -> None:
        gauge = self._gauge
        if truncated:
            self.degree = min(self.degree + 1, self._degree_limit)
        elif self.degree > 1:
            gathered = gauge(ends[:, sketch.basis.ends[-2] :])
            if gauge(sketch.top()) < tolerance / 2 and gathered < tolerance + 0.03 * gauge(gauge.widths):
                self.degree -= 1

    def _growth_allowed(self, step: FlowStep) -> float:
        """The factor by which the error's bound lets the step grow."""
        transport = step.discrepancy.transport
        frame, units = transport.frame, self._gauge.units
        gain = _radius(transport.forcing.pull * frame.response, units)
        self._stretch = stretch = log(max(_radius(frame.flow_size, units), 1 + 1e-9))
        by_gain = (_at(_EXCESS, self._effort) / (gain * (gain + stretch) + 1e-9)) ** 0.4
        self.crowded = by_gain < 1
        return float(min(by_gain, log(self._most_stretch) / stretch, 3))

    def _choose_frame(self, step: FlowStep, allowed: float, factor: float) -> None:
        """The order at which the frame's own errors stay small, once the step grows by `factor`."""
        transport, order = step.discrepancy.transport, self.frame_order
        feedback = _radius(transport.frame.feedback, self._gauge.units)
        excess = max(self._gauge(floats(transport.from_frame)) / allowed, feedback / _FEEDBACK) * factor**order
        if excess < 0.02 and not self._one_frame:
            order = max(order - 1, _MIN_FRAME_ORDER)
        while excess > (0.1 if self._one_frame and factor != 1 else 1) and order < _MAX_FRAME_ORDER:
            order += 1
            excess *= min(max(2 * self._stretch * factor / order, 0.1), 0.7)
        self.frame_order = order

    def _best_order(self, tolerance: float) -> int:
        digits = log10(max(1, self._gauge(self._gauge.scales) / tolerance))
        # The bound on the defect magnifies the floats' noise, 2.4 times for each order.
        return min(_MAX_ORDER, max(4, ceil(min(digits, max(7, 2.6 * (16 - digits))))))

    def _choose_order(self, tolerance: float, time_error: float, by_frame: float) -> float:
        """Sets the order in time. Returns the factor by which the step may grow."""
        by_time = 0.95 * (tolerance / (time_error + 1e-300)) ** (1 / self.order)
        best = self._best_order(tolerance)
        if by_time < by_frame and self.order < best:
            self.order, by_time = self.order + 1, by_time * 1.1
        elif self.order > 4 and (by_time > 2 * by_frame or self.order > best + 1):
            self.order, by_time = self.order - 1, by_time / 1.3
        return float(min(by_frame, by_time))
