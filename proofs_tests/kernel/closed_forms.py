"""Fields with known solutions: by name, the dynamics and the solution from a start in [1/4, 1/2] for t in [0, 1]."""

from mpmath import asinh, atan, cos, exp, log, sin, sinh, sqrt, tan, tanh


def _limit_cycle(t, x, y):
    square = x * x + y * y
    scale = 1 / sqrt(square + (1 - square) * exp(-2 * t))
    return [scale * (x * cos(t) - y * sin(t)), scale * (x * sin(t) + y * cos(t))]


CLOSED_FORMS = {
    "decay": ({"x": "-3*x"}, lambda t, x: [x * exp(-3 * t)]),
    "blow-up": ({"x": "x^2"}, lambda t, x: [x / (1 - x * t)]),
    "tangent": ({"x": "1 + x^2"}, lambda t, x: [tan(t + atan(x))]),
    "root": ({"x": "sqrt(x)"}, lambda t, x: [(sqrt(x) + t / 2) ** 2]),
    "reciprocal": ({"x": "1/(x + 1)"}, lambda t, x: [sqrt((x + 1) ** 2 + 2 * t) - 1]),
    "exp": ({"x": "exp(-x)"}, lambda t, x: [log(exp(x) + t)]),
    "log": ({"x": "-x*log(x)"}, lambda t, x: [exp(log(x) * exp(-t))]),
    "sine": ({"x": "sin(x)"}, lambda t, x: [2 * atan(tan(x / 2) * exp(t))]),
    "tanh": ({"x": "tanh(x)"}, lambda t, x: [asinh(sinh(x) * exp(t))]),
    "forced": ({"x": "x*cos(5*t)"}, lambda t, x: [x * exp(sin(5 * t) / 5)]),
    "late": ({"x": "12*t^11"}, lambda t, x: [x + t**12]),
    "front": ({"x": "4*(1 - tanh(4*t - 2)^2)"}, lambda t, x: [x + tanh(4 * t - 2) + tanh(2)]),
    "rotation": (
        {"x": "-6*y", "y": "6*x"},
        lambda t, x, y: [x * cos(6 * t) - y * sin(6 * t), x * sin(6 * t) + y * cos(6 * t)],
    ),
    "shear": ({"x": "-x + 20*y", "y": "-y"}, lambda t, x, y: [(x + 20 * t * y) * exp(-t), y * exp(-t)]),
    "limit cycle": ({"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}, _limit_cycle),
}
