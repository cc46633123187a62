"""Taylor polynomials of the elementary functions, with Lagrange's remainder."""

from collections.abc import Callable

from flint import arb, arb_poly, fmpq

from intervals.exact import finite
from intervals.interval import Interval
from intervals.series import Tape

_MAX_ORDER = 40
# Bounds on the k-th Taylor coefficient at any real point, from the poles. Series over a wide ball are far looser.
_COEFFICIENT_BOUNDS: dict[str, Callable[[int], arb]] = {
    "atan": lambda k: arb(fmpq(1, k)),
    "tanh": lambda k: (2 / arb.pi()) ** (k - 1),
}


def taylor_polynomial(
    function: str | fmpq, centre: arb, span: Interval, spread: arb, degree: int, bits: int
) -> tuple[arb_poly, arb]:
    """The Taylor polynomial of a function or power at `centre`, and Lagrange's bound on its error over `span`.

    `span` holds the centre. The accuracy is that of `bits`, or of a cut at `degree` in an argument of that `spread`.
    """
    tape = Tape()

    def coefficients(point: arb) -> list[arb]:
        line = tape.line(point, arb(1))
        return (line.apply(function) if isinstance(function, str) else line.power(function)).terms

    at_centre, known = coefficients(centre), _COEFFICIENT_BOUNDS.get(str(function))
    anywhere = known or coefficients(span.ball()).__getitem__
    reach = Interval(span.lo - centre, span.hi - centre).magnitude()
    tape.grow_to(degree + 2)
    cut = sum((abs(at_centre[k]) * spread**k for k in (degree + 1, degree + 2)), arb(0))
    enough = cut / 8 + (abs(at_centre[0]) + abs(at_centre[1]) * reach) / 2 ** max(bits - 6, 0)
    best, least = 0, arb.pos_inf()
    for order in range(1, _MAX_ORDER + 1):
        tape.grow_to(order)
        error = finite(anywhere(order) * reach**order).abs_upper()
        if error < least:
            best, least = order, error
        if least <= enough or order > best + 4:
            break
    return arb_poly(at_centre[:best]), least
