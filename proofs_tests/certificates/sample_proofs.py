"""One small proof of each kind. Run this file to write those that format_1/ lacks.

A file in format_1/ is a promise to users: every later release must accept it. Add files, and replace none.
"""

import json
from pathlib import Path

import rigorous
from rigorous import Problem

FORMAT_1 = Path(__file__).with_name("format_1")

# x(t) = x(0) / (1 - k x(0) t), so the greatest x is exactly 1. |y| stays under 0.02.
GROWTH = Problem(
    {"x": "k*x^2", "y": "-y + x*u"},
    {"x": (0.48, 0.5), "y": (0, 0.01)},
    horizon=1,
    unsafe="x > 1.04 or y > 0.3",
    parameters={"k": (0.99, 1)},
    inputs={"u": (-0.01, 0.01)},
    components={"source": ["x"], "sink": ["y"]},
)
# The distance from the origin is constant, and at most 1.1. The corners of the ball's bounding box are unsafe.
TURN = Problem({"x": "-y", "y": "x"}, {"x": 1, "y": 0}, horizon=1, radius=0.1, unsafe="x^2 + y^2 > 1.22")
# x^2 + 4 y^2 is constant, so y stays under 0.56. Without a frame, the rate is 3/2.
SQUEEZE = Problem({"x": "-4*y", "y": "x"}, {"x": (0.8, 1.1), "y": (-0.1, 0.1)}, horizon=1, unsafe="y > 0.58")
# Under a constant input, x is at most pi/100 + 1/8. With a switch at t = 1/2, it reaches pi/100 + 1/4.
SWITCH = Problem(
    {"x": "k*u*(1/2 - t)"}, {"x": (0, "pi/100")}, 1, "x > 0.275", parameters={"k": (0.5, 1)}, inputs={"u": (-1, 1)}
)

SAMPLES = {
    "safe_auto": (GROWTH, "auto"),
    "safe_auto_ball": (TURN, "auto"),
    "safe_ldf": (GROWTH, "ldf"),
    "safe_ldf_ct": (SQUEEZE, "ldf-ct"),
    "safe_compositional": (GROWTH, "compositional"),
    "unsafe": (GROWTH.replace(unsafe="x > 0.99"), "auto"),
    "unsafe_switching": (SWITCH, "auto"),
}


def certificate_of(name):
    problem, method = SAMPLES[name]
    return rigorous.verify(problem, method=method, workers=1).certificate


def document_of(name, **changes):
    """The kept certificate as JSON data, with those changes to its problem."""
    document = json.loads((FORMAT_1 / f"{name}.json").read_text())
    return document | {"problem": SAMPLES[name][0].replace(**changes).to_toml()} if changes else document


def first_cell(document):
    return next(iter(document["cells"].values()))


if __name__ == "__main__":
    FORMAT_1.mkdir(exist_ok=True)
    for name in SAMPLES:
        if not (path := FORMAT_1 / f"{name}.json").exists():
            certificate_of(name).save(path)
