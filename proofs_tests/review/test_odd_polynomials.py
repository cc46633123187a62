"""A certificate chooses a reference's terms, their labels and what products keep. No choice may break an enclosure."""

import math
import random

import pytest
from flint import arb, fmpq

from intervals.exact import Undefined, precision
from intervals.interval import Interval
from intervals.polynomial import Space
from rigorous.model.expression import SMOOTH_FUNCTIONS, var
from rigorous.model.parser import parse_expression
from rigorous.model.program import Program

NAMES = {name: var(name) for name in "xy"}
TEXTS = [
    *(f"{function}(x*y)" for function in SMOOTH_FUNCTIONS),
    *(f"(x + y^2)^({exponent})" for exponent in ("3", "-1", "-2", "1/3", "-3/2")),
    "exp(x)/cosh(y) - pi*x*x",
]


def mislabelled(rng, space):
    """Each term goes into any part, whatever its degree."""
    size, parts = rng.choice([2**4, 2**8, 2**11]), [{} for _ in range(rng.randint(1, 4))]
    for _ in range(rng.randint(0, 5)):
        exponents = tuple(rng.choice([0, 0, 1, 2, 3]) for _ in space.origin)
        rng.choice(parts)[exponents] = rng.randint(-size, size)
    parts[0][space.origin] = rng.randint(-(2**12), 2**13)
    return space.polynomial(parts, fmpq(rng.choice([1, 1, 1, -1]), 2**12))


def value(polynomial, point):
    terms = (term for part in polynomial.parts for term in part.to_dict().items())
    return polynomial.unit * sum(c * math.prod(x ** int(k) for x, k in zip(point, powers)) for powers, c in terms)


@pytest.mark.parametrize("text", TEXTS)
def test_the_result_holds_the_true_values(text):
    rng, program, defined = random.Random(text), Program([parse_expression(text, NAMES)], list(NAMES.values())), 0
    for _ in range(100):
        space = Space(rng.randint(0, 2), rng.randint(0, 4), rng.randint(1, 6), rng.choice([1, 5, 12, 40]))
        arguments = [mislabelled(rng, space) for _ in NAMES]
        try:
            with precision(rng.choice([2, 8, 53, 53])):
                (result,) = program.run(arguments, space.constant)
                span, magnitude = result.range(), result.magnitude()
        except Undefined:
            continue
        defined += 1
        with precision(400):
            for _ in range(6):
                point = [fmpq(rng.choice([-8, 8, rng.randint(-8, 8)]), 8) for _ in space.origin]
                true = program.enclose([Interval.around(arb(value(each, point))) for each in arguments])[0].ball()
                assert not abs(true - value(result, point)) > result.radius
                assert not (true < span.lo or true > span.hi or abs(true) > magnitude)
    assert defined >= 10
