"""The discrepancy around a reference, through one step: e' = A(s) e + B u + w, with |w| <= push + pull |e|."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb_mat, fmpq

from intervals.ellipsoid import Ellipsoid
from intervals.exact import epsilon, finite
from intervals.matrix import absolute, column, entries, identity, radii, row_sums
from rigorous.proof.failure import Unproved
from rigorous.proof.frame import Frame


class Deviation(NamedTuple):
    """A point of `error`, plus `linear` times the cell's coordinates, where the reference leaves those out."""

    error: Ellipsoid
    linear: arb_mat | None


class Forcing(NamedTuple):
    """What the frame does not follow. `channels` are B's columns, each for an input in [-1, 1]."""

    push: arb_mat
    pull: arb_mat
    channels: list[arb_mat]


class Transport:
    """Writes e = F(s) z. Then z' = G(s) (B u + v), and |v| <= `disturbance` for as long as `forcing` is valid.

    `widths` bounds |e| over the whole step. Raises Unproved when the disturbance cannot be bounded.
    """

    def __init__(self, frame: Frame, start: Deviation, forcing: Forcing):
        self.frame = frame
        self._start = start.error.image(frame.entry)
        self.linear = None if start.linear is None else frame.entry * start.linear
        z_widths, turned = column(self._start.half_widths()), column(self._start.image(frame.flow[1]).half_widths())
        if self.linear is not None:
            z_widths += column(row_sums(absolute(self.linear)))
            turned += column(row_sums(absolute(frame.flow[1] * self.linear)))
        unforced = z_widths + turned + frame.flow_curvature * z_widths
        inputs = sum(map(absolute, forcing.channels), z_widths * 0)
        # With m bounding |B u + v|: z moves by at most back_size m, and e by at most response m.
        response = frame.flow_size * frame.back_size
        self.gain = forcing.pull * response + frame.residual * frame.back_size + frame.mismatch
        self.from_frame = frame.residual * z_widths + frame.mismatch * inputs
        self.from_pull = forcing.pull * unforced
        self.disturbance = _supersolution(
            forcing.push + self.from_pull + frame.residual * z_widths + self.gain * inputs, self.gain
        )
        total = self.disturbance + inputs
        self.widths = [finite(width).upper() for width in entries(unforced + response * total)]
        segments = [Ellipsoid(channel * channel.transpose()) for channel in forcing.channels]
        self._source = Ellipsoid.around_sum([Ellipsoid.around_box(entries(self.disturbance)), *segments])
        self._curved = Ellipsoid.around_box(entries(frame.back_curvature * total))

    def until(self, s: fmpq) -> Ellipsoid:
        """Holds z, less its linear part, at every time up to s."""
        length, slope = s + 1, self.frame.back_slope
        # Cauchy-Schwarz in time: the integral of (I + G_1 s) w lies in `length` times the integral of the shapes.
        mean = self._source.image(self.frame.flow[0] + slope * ((s - 1) / 2))
        gathered = (mean.shape + self._source.image(slope).shape * (length * length / 12)) * (length * length)
        return Ellipsoid.around_sum([self._start, Ellipsoid(gathered), self._curved])

    def end(self) -> Deviation:
        error = self.until(fmpq(1)).image(self.frame.exit)
        if self.linear is None:
            return Deviation(error, None)
        linear = self.frame.exit * self.linear
        return Deviation(Ellipsoid.around_sum([error, Ellipsoid.around_box(row_sums(radii(linear)))]), linear.mid())


def _supersolution(source: arb_mat, gain: arb_mat) -> arb_mat:
    """An exact v > 0 with source + gain v < v, in every row."""
    floor = sum(entries(source), epsilon(-4096)) * epsilon(16).min(fmpq(1, 64))
    wanted = source * fmpq(129, 128) + column([floor] * source.nrows())
    guess = (identity(gain.nrows()) - gain * fmpq(129, 128)).solve(wanted, nonstop=True, algorithm="approx").mid()
    if not all(bound > 0 and needed < bound for needed, bound in zip(entries(source + gain * guess), entries(guess))):
        raise Unproved("the discrepancy feeds on itself: no bound on the disturbance holds over the step")
    return column(list(map(finite, entries(guess))))
