"""A frame's bounds, against exact polynomial arithmetic on rational matrices."""

from fractions import Fraction

import numpy as np
from flint import arb_mat, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from intervals.exact import Undefined, fraction, precision, upper
from rigorous.proof.frame import Frame

EIGHTHS = st.integers(-6, 6).map(lambda k: Fraction(k, 8))
MATRICES = st.lists(EIGHTHS, min_size=4, max_size=4).map(lambda entries: np.array(entries).reshape(2, 2))
IDENTITY = np.array([[Fraction(1), Fraction(0)], [Fraction(0), Fraction(1)]])
MIDPOINTS = [Fraction(2 * k + 1, 16) - 1 for k in range(16)]


def value(terms, s):
    return sum(term * s**k for k, term in enumerate(terms))


def off_chord(terms, s):
    return value(terms, s) - (value(terms, -1) * (1 - s) + value(terms, 1) * (1 + s)) / 2


def exact_frame(slopes, order):
    """F from F' = A F, and G from G' = -G A, which is not how the kernel finds it."""
    flow, back = [IDENTITY], [IDENTITY]
    for k in range(order):
        flow.append(sum(a @ flow[k - j] for j, a in enumerate(slopes[: k + 1])) / (k + 1))
        back.append(-sum(back[k - j] @ a for j, a in enumerate(slopes[: k + 1])) / (k + 1))
    return flow, back


def bound(matrix):
    return np.array([[fraction(upper(entry)) for entry in row] for row in matrix.tolist()])


def kernel_frame(slopes, order):
    return Frame([arb_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in a]) for a in slopes], order)


@settings(max_examples=40)
@given(st.lists(MATRICES, min_size=1, max_size=3), st.integers(1, 5), st.sampled_from([10, 53]))
def test_every_bound_holds_throughout_the_step(slopes, order, bits):
    flow, back = exact_frame(slopes, order)
    with precision(bits):
        try:
            frame = kernel_frame(slopes, order)
        except Undefined:
            return
    derivative = [term * k for k, term in enumerate(flow)][1:]
    for s in (Fraction(-1), Fraction(-1, 2), Fraction(0), Fraction(3, 5), Fraction(1)):
        f = value(flow, s)
        assert (abs(f) <= bound(frame.flow_size)).all()
        assert (abs(off_chord(flow, s)) <= bound(frame.flow_bend)).all()
        assert (abs(value(slopes, s) @ f - value(derivative, s)) <= bound(frame.residual)).all()
        assert (abs(f @ value(back, s) - IDENTITY) <= bound(frame.mismatch)).all()
    # The midpoint rule is within one part in a hundred here.
    assert (sum(abs(value(back, s)) for s in MIDPOINTS) / 8 <= bound(frame.back_size) * Fraction(101, 100)).all()
    assert (sum(abs(off_chord(back, s)) for s in MIDPOINTS) / 8 <= bound(frame.back_bend) * Fraction(102, 100)).all()


def test_the_errors_fall_with_the_order():
    slopes = [np.array([[0, Fraction(1, 2)], [Fraction(-1, 2), 0]]), IDENTITY / 8]
    frame = kernel_frame(slopes, 12)
    assert bound(frame.residual).max() < 1e-8
    assert bound(frame.mismatch).max() < 1e-6
