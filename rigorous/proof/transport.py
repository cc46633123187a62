"""The discrepancy around a reference, through one step: e' = A(s) e + B u + w, with |w| <= push + pull |e|."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from intervals.exact import epsilon, finite
from intervals.matrix import absolute, absolute_row_sums, column, diagonal, entries, identity
from intervals.zonotope import Zonotope
from rigorous.proof.failure import Unproved
from rigorous.proof.frame import Frame

# How many segments are kept, and how many products a map of them may cost. The inputs' are fewer, and matter more.
_ERROR_SEGMENTS, _ERROR_PRODUCTS = 512, 40_000
_INPUT_SEGMENTS, _INPUT_PRODUCTS = 1024, 2_000_000


class Deviation(NamedTuple):
    """The sum of a point of `error`, one of `driven`, one within `box`, and `linear` times the cell's coordinates.

    `driven` is the inputs' effect. `linear` has columns only where the reference leaves the coordinates out.
    """

    error: Zonotope
    driven: Zonotope
    box: arb_mat
    linear: arb_mat

    def half_widths(self) -> arb_mat:
        """Without the linear part."""
        return self.error.half_widths + self.driven.half_widths + self.box

    def extent(self, directions: arb_mat) -> arb_mat:
        """For each row l, a bound on l . e, without the linear part."""
        return self.error.extent(directions) + self.driven.extent(directions) + absolute(directions) * self.box


class Forcing(NamedTuple):
    """What the frame does not follow. `channels` is B, for inputs in [-1, 1]."""

    push: arb_mat
    pull: arb_mat
    channels: arb_mat


class Transport:
    """Writes e = F(s) z. Then z' = G(s) (B u + v), where v is w and what the frame's own errors add."""

    def __init__(self, frame: Frame, start: Deviation, forcing: Forcing):
        self.frame, self.start, self.forcing = frame, start, forcing
        self.carried = Deviation(
            start.error.image(frame.across),
            start.driven.image(frame.across),
            frame.across_size * start.box,
            frame.across * start.linear,
        )
        self.linear = frame.entry * start.linear
        """The part of z that is linear in the coordinates."""
        first, last = (entries(end.half_widths() + absolute_row_sums(end.linear)) for end in (start, self.carried))
        z_widths = frame.entry_size * start.half_widths() + absolute_row_sums(self.linear)
        # Along F's chord, |e| is convex in s, so it is largest at one end.
        self.unforced = column(list(map(arb.max, first, last))) + frame.flow_bend * z_widths
        self.inputs = absolute_row_sums(forcing.channels)
        # With m bounding |B u + v|: z moves by at most back_size m, and e by at most response m.
        self.gain = forcing.pull * frame.response + frame.feedback
        self.from_frame, self.from_pull = frame.residual * z_widths, forcing.pull * self.unforced
        self.source = forcing.push + self.from_pull + self.from_frame + self.gain * self.inputs


class Discrepancy:
    """Bounds on e for as long as `bending` bounds the part of w that the forcing leaves out.

    `disturbance` bounds |v| and `widths` bounds |e|, over the whole step. Raises Unproved when none is found.
    """

    def __init__(self, transport: Transport, bending: arb_mat):
        self.transport, self.bending = transport, bending
        self.disturbance = _supersolution(transport.source + bending, transport.gain)
        self._total = self.disturbance + transport.inputs
        widths = transport.unforced + transport.frame.response * self._total
        self.widths = [finite(width).upper() for width in entries(widths)]

    def extent(self, directions: arb_mat, s: fmpq) -> list[arb]:
        """For each row l, a bound on |l . z| at every time up to s, without z's linear part."""
        frame, start, channels = self.transport.frame, self.transport.start, self.transport.forcing.channels
        extent = start.extent(directions * frame.entry)
        late = (s + 1) ** 2 / 4  # G's chord is a mean of its ends; these are the integrals of their weights
        for end, weight in zip(frame.back_ends, (s + 1 - late, late)):
            turned = directions * end
            extent += (absolute(turned) * self.disturbance + absolute_row_sums(turned * channels)) * weight
        return entries(extent + absolute(directions) * (frame.back_bend * self._total))

    def end(self) -> Deviation:
        """Along G's chord, all the forcing acts as one kick at the step's start and one at its end."""
        frame, carried, channels = self.transport.frame, self.transport.carried, self.transport.forcing.channels
        kick = self.disturbance + frame.mismatch * self._total
        first = frame.across * diagonal([side.upper() for side in entries(self.transport.start.box + kick)])
        cost, driven = first.nrows() ** 2, carried.driven
        error = carried.error.plus(first.transpose(), min(_ERROR_SEGMENTS, _ERROR_PRODUCTS // cost))
        for columns in (frame.across * channels, channels) if channels.ncols() else ():
            driven = driven.plus(columns.transpose(), min(_INPUT_SEGMENTS, _INPUT_PRODUCTS // cost))
        (error, error_rounding), (driven, driven_rounding) = error.settled(), driven.settled()
        linear = carried.linear.mid()
        rounding = error_rounding + driven_rounding + absolute_row_sums(carried.linear - linear)
        return Deviation(error, driven, kick + frame.exit_size * (frame.back_bend * self._total) + rounding, linear)


def _supersolution(source: arb_mat, gain: arb_mat) -> arb_mat:
    """An exact v > 0 with source + gain v < v, in every row."""
    floor = sum(entries(source), epsilon(-4096)) * epsilon(16).min(fmpq(1, 64))
    slack = 1 + epsilon(4).max(fmpq(1, 128))
    wanted = source * slack + column([floor] * source.nrows())
    guess = (identity(gain.nrows()) - gain * slack).solve(wanted, nonstop=True, algorithm="approx").mid()
    if not all(bound > 0 and needed < bound for needed, bound in zip(entries(source + gain * guess), entries(guess))):
        raise Unproved("the discrepancy feeds on itself: no bound on the disturbance holds over the step")
    return column(list(map(finite, entries(guess))))
