"""Chooses the order and duration of Taylor steps. Sizes are base-2 logarithms, so that no tolerance underflows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, ctx, fmpq

from intervals.exact import finite, rational
from rigorous.proof.discrepancy import SimulationGuess
from rigorous.proof.failure import FAILURES, Unproved
from rigorous.proof.integrator import Expansion, Segment

Tolerance = float | Fraction | fmpq

_MAX_ORDER = 400
_MAX_ATTEMPTS = 60
_SMALLEST_SCALE = -400  # the far tail of a pulse is not worth following digit by digit
_SPARE_BITS = 10  # a remainder over a whole step is larger than the next coefficient at its start
_GROWTH_BITS = 8  # by how much the remainder may grow from one step to the next


def log_size(value: arb | Tolerance) -> float:
    """About log2 of the magnitude; minus infinity for zero."""
    ball = value if isinstance(value, arb) else arb(value if isinstance(value, fmpq) else rational(value))
    mantissa, exponent = finite(ball).abs_upper().man_exp()
    return math.log2(int(mantissa)) + max(min(int(exponent), 1 << 60), -1 << 60) if mantissa else -math.inf


def propose(expansion: Expansion, tolerance: Tolerance, longest: fmpq) -> SimulationGuess:
    """A step of at most `longest` whose error should be within `tolerance`, relative to the size of the states."""
    bits = _bits(tolerance)
    order = min(max(math.ceil(bits * 0.36) + 2, 4), _MAX_ORDER)
    coefficients = expansion.coefficients(order + 1)
    reach = math.inf
    for terms, scale in zip(coefficients, _scales([log_size(terms[0]) for terms in coefficients])):
        slope = log_size(terms[1]) - bits - _SPARE_BITS
        for k in (order, order + 1):  # an even or odd solution lacks one of them
            if (size := log_size(terms[k])) > -math.inf:
                reach = min(reach, max((scale - bits - _SPARE_BITS - size) / k, (slope - size) / (k - 1)))
    return SimulationGuess(_short_duration(reach, longest), order)


def validated_step(
    expansion: Expansion,
    attempt: Callable[[SimulationGuess], Segment],
    tolerance: Tolerance,
    longest: fmpq,
    previous: SimulationGuess | None = None,
) -> SimulationGuess:
    """A step that `attempt` proves with a remainder within `tolerance`. It is the last one attempted.

    Raises Unproved or Undefined when the step collapses, as it does at a blow-up or the edge of a domain.
    """
    duration, order = propose(expansion, tolerance, longest)
    if previous is not None and previous.duration > 0:
        duration = min(duration, _short_duration(log_size(previous.duration) + _GROWTH_BITS / order, longest))
    bits = _bits(tolerance)
    shortest = log_size(expansion.time) - min(max(0.75 * bits, 30), 100)
    failure: Exception = Unproved("the step shrinks to nothing")
    for tries in range(_MAX_ATTEMPTS):
        if duration < longest and log_size(duration) < shortest:
            break
        guess = SimulationGuess(duration, order)
        try:
            excess = _relative_remainder(attempt(guess)) + bits
        except FAILURES as error:
            failure, halvings = error, 1 + tries / 2
        else:
            if excess <= 0:
                return guess
            halvings = min(excess / (order + 1) + 0.1, 1 + tries / 2)
        duration = _short_duration(log_size(duration) - halvings, duration)
    raise failure


def with_hindsight(segment: Segment, tolerance: Tolerance) -> SimulationGuess:
    """A better `previous` than the step itself: its duration is corrected by how large its remainder turned out."""
    spare = -_relative_remainder(segment) - _bits(tolerance) - _GROWTH_BITS - 2
    stretch = min(spare / (segment.order + 1) * (0.6 if spare > 0 else 1), 2)
    return SimulationGuess(_short_duration(log_size(segment.duration) + stretch, 4 * segment.duration), segment.order)


def _bits(tolerance: Tolerance) -> float:
    """A tolerance far below the rounding error would only waste steps."""
    return min(max(-log_size(tolerance), 1), int(ctx.prec) + 8)


def _scales(sizes: Sequence[float]) -> list[float]:
    """A state near zero is measured against 1, or against the largest state if that is smaller, within reason."""
    floor = min(max(*sizes, _SMALLEST_SCALE), 0) if max(sizes) > -math.inf else 0
    return [max(size, floor) for size in sizes]


def _relative_remainder(segment: Segment) -> float:
    length = log_size(segment.duration)
    sizes = [max(log_size(curve[0]), log_size(curve[1]) + length) for curve in segment.curves]
    return max(log_size(remainder) - scale for remainder, scale in zip(segment.remainders, _scales(sizes)))


def _short_duration(log_duration: float, longest: fmpq) -> fmpq:
    """A number of five bits just under 2^log_duration, or `longest` if that is less."""
    if log_duration >= log_size(longest):
        return longest
    log_duration = max(log_duration, log_size(longest) - 4096)
    exponent = math.floor(log_duration) - 4
    return min(int(2 ** (log_duration - exponent)) * fmpq(2) ** exponent, longest)
