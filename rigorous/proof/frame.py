"""A frame that follows the linearised flow through one step, in which time s runs from -1 to 1."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_mat, fmpq

from intervals.matrix import absolute, inverse
from rigorous.proof.integrator import linear_flow


class Frame:
    """Polynomial matrices F(s) and G(s) with F' close to A F and F G close to I, where `slopes` are A's coefficients.

    F and G are the Taylor polynomials of the flow of A and of its inverse, so the errors start at high orders.
    Every bound here is entrywise, and holds for all s.
    """

    def __init__(self, slopes: Sequence[arb_mat], order: int):
        self.flow = flow = linear_flow(slopes, order)
        back = [flow[0]]
        for k in range(1, order + 1):
            back.append(-_total([flow[j] * back[k - j] for j in range(1, k)], flow[k]))
        self.back_slope = back[1]
        flow_sizes, back_sizes = ([terms[0], *map(absolute, terms[1:])] for terms in (flow, back))
        zero = flow[0] * 0
        tails = [zero]  # tails[j]: the sum of |F_k| over the top j orders
        for size in reversed(flow_sizes):
            tails.append(tails[-1] + size)
        self.flow_size = tails[-1]
        """Bounds |F|."""
        self.flow_curvature = tails[-3]
        """Bounds |F - I - F_1 s|."""
        self.back_curvature = _total([back_sizes[k] * fmpq(2, k + 1) for k in range(2, order + 1)], zero)
        """Bounds the integral of |G - I - G_1 s|."""
        self.back_size = self.back_curvature + back_sizes[1] + back_sizes[0] * 2
        """Bounds the integral of |G|."""
        self.residual = _total([absolute(slope) * tails[min(j, order) + 1] for j, slope in enumerate(slopes)], zero)
        """Bounds |A F - F'|, the sum of A_j F_k s^(j + k) over j + k >= order."""
        self.mismatch = _total([tails[k] * back_sizes[k] for k in range(1, order + 1)], zero)
        """Bounds |F G - I|, the sum of F_j G_k s^(j + k) over j + k > order."""
        self.entry = inverse(self.at(arb(-1)))
        self.exit = self.at(arb(1))

    def at(self, s: arb) -> arb_mat:
        value = self.flow[-1]
        for term in reversed(self.flow[:-1]):
            value = value * s + term
        return value


def _total(terms: Sequence[arb_mat], start: arb_mat) -> arb_mat:
    for term in terms:
        start = start + term
    return start
