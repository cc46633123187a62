"""A frame that follows the linearised flow through one step, in which time s runs from -1 to 1."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb_mat, fmpq

from intervals.matrix import absolute, inverse
from rigorous.proof.integrator import linear_flow


class Frame:
    """Polynomial matrices F(s) and G(s) with F' close to A F and F G close to I, where `slopes` are A's coefficients.

    F and G are the Taylor polynomials of the flow of A and of its inverse, so the errors start at high orders.
    Every bound here is entrywise, and holds for all s. A chord is the straight line between the values at -1 and 1.
    """

    def __init__(self, slopes: Sequence[arb_mat], order: int):
        self.flow = flow = linear_flow(slopes, order)
        back = [flow[0]]
        for k in range(1, order + 1):
            if len(slopes) == 1:  # exp(-A s)
                back.append(-flow[k] if k % 2 else flow[k])
            else:
                back.append(-sum((flow[j] * back[k - j] for j in range(1, k)), flow[k]))
        flow_sizes, back_sizes = ([terms[0], *map(absolute, terms[1:])] for terms in (flow, back))
        zero = flow[0] * 0
        tails = [zero]  # tails[j]: the sum of |F_k| over the top j orders
        for size in reversed(flow_sizes):
            tails.append(tails[-1] + size)
        self.flow_size = tails[-1]
        """Bounds |F|."""
        self.flow_bend = tails[-3]
        """Bounds |F - its chord|."""
        self.back_size = sum((size * fmpq(2, k + 1) for k, size in enumerate(back_sizes)), zero)
        """Bounds the integral of |G|."""
        self.back_bend = sum((back_sizes[k] * (2 - k % 2 - fmpq(2, k + 1)) for k in range(2, order + 1)), zero)
        """Bounds the integral of |G - its chord|."""
        self.residual = sum((absolute(slope) * tails[min(j, order) + 1] for j, slope in enumerate(slopes)), zero)
        """Bounds |A F - F'|, the sum of A_j F_k s^(j + k) over j + k >= order."""
        self.mismatch = sum((tails[k] * back_sizes[k] for k in range(1, order + 1)), zero)
        """Bounds |F G - I|, the sum of F_j G_k s^(j + k) over j + k > order."""
        self.response = self.flow_size * self.back_size
        self.feedback = self.residual * self.back_size + self.mismatch
        self.back_ends = _ends(back)
        first, last = _ends(flow)
        self.entry = inverse(first)
        self.across = last * self.entry
        """F(1) F(-1)^-1: the step's linear map."""
        self.entry_size, self.exit_size, self.across_size = map(absolute, (self.entry, last, self.across))


def _ends(terms: Sequence[arb_mat]) -> tuple[arb_mat, arb_mat]:
    """A polynomial's values at -1 and 1."""
    even, odd = sum(terms[2::2], terms[0]), sum(terms[3::2], terms[1])
    return even - odd, even + odd
