"""The falsifier finds hard witnesses, each of which replays, and finds none where there is none."""

from fractions import Fraction

import pytest

from rigorous import Problem
from rigorous.model.expression import const
from rigorous.proof.replay import replay_unsafe
from rigorous.search.counterexample import Falsifier
from rigorous.search.deadline import Deadline, Stopped

SPRING = {"x": "y", "y": "-x"}
PENDULUM = {"x": "y", "y": "-sin(x)"}
PUSHED = {"x": "y", "y": "-x + u"}
REST = {"x": 0, "y": 0}
UNIT = {"u": (-1, 1)}
BUMP = "1000*exp(-(1000*(x - 0.5371))^2)"
LOOP = [f"x{i}" for i in range(200)]

UNSAFE = {
    "at the start": Problem({"x": "-x"}, {"x": (0, 1)}, 1, "x >= 1"),
    "at an irrational corner": Problem({"x": "-x"}, {"x": (0, "pi/4")}, 1, "x >= pi/4"),
    "on the rim of a ball": Problem({"x": "-x", "y": "-y"}, REST, 1, "x + y > 1.414", radius=1),
    "irrational box and ball": Problem(SPRING, {"x": "pi/4", "y": (0, "sqrt(2)")}, "pi", "x > 1.931", radius="pi/10"),
    "only at the horizon": Problem({"x": "x"}, {"x": (0, 1)}, "1/3", "t >= 1/3 and x > 1.39"),
    "at an irrational horizon": Problem({"x": "1"}, {"x": (0, 1)}, "pi", "x > 4.14159265358979"),
    "at one instant": Problem({"x": "x"}, {"x": (0, 1)}, 1, "0.3 <= t <= 0.3 and x > 1.3"),
    "with no time at all": Problem({"x": "u"}, {"x": (0, 1)}, 0, "x > 0.9", inputs=UNIT),
    "a thin wall crossed fast": Problem(
        {"x": "100", "y": "p"},
        {"x": (0, 1), "y": 0},
        1,
        "53.7 < x < 53.700000001 and y > 0.53",
        parameters={"p": (0, 1)},
    ),
    "a small square": Problem(
        PENDULUM, {"x": (0, 1), "y": (0, 1)}, 7, "max(abs(x - 0.5), abs(y - 0.3)) < 1e-5 and t > 6.9"
    ),
    "just before a blow-up": Problem({"x": "x^2"}, {"x": (0, 1)}, 3, "x > 1e6"),
    "near a domain's edge": Problem({"x": "-1", "y": "log(x)"}, {"x": (0.1, 2), "y": 0}, 3, "y < -0.99"),
    "partly undefined set": Problem({"x": "1"}, {"x": (-3, -2)}, 3, "log(x) > -0.01 or sqrt(-x) > 5"),
    "stiff": Problem({"x": "-300*(x - cos(t))", "y": "x"}, {"x": (0, 1), "y": (0, 0.1)}, 3, "y > 1.09"),
    "tiny states": Problem(SPRING, {"x": 0, "y": (0, 1e-15)}, 10, "x < -0.99e-15"),
    "a margin of 1e-40": Problem(SPRING, {"x": 0, "y": (0, 1)}, 2, "x > 1 - 1e-40"),
    "a drift below one ulp": Problem({"x": "1e-20"}, {"x": 1}, 1, "x > 1"),
    "a narrow bump": Problem({"x": "1", "y": f"4*a*(1 - a)*{BUMP}"}, REST, 1, "y > 1.77", parameters={"a": (0.2, 1.7)}),
    "a resonant frequency": Problem(
        {"x": "y", "y": "-x - 0.1*y + sin(w*t)"}, REST, 40, "x > 8.2", parameters={"w": (0.1, 5)}
    ),
    "a ball in 200 dimensions": Problem(
        {x: f"{y} - {x}" for x, y in zip(LOOP, LOOP[1:] + LOOP)},
        dict.fromkeys(LOOP, 0),
        0.5,
        f"{' + '.join(LOOP)} > 14.1 and t > 0.2",
        radius=1,
    ),
    "switches timed finely": Problem(PUSHED, REST, 20, "x > 12.59", inputs=UNIT),  # the bound is 12.5919
    "an input inside its range": Problem({"x": "u - 3*u^2"}, {"x": 0}, 1, "x > 0.0833", inputs=UNIT),
    "an input that tracks a curve": Problem({"x": "0.01 - (u - sin(t))^2"}, {"x": 0}, 6, "x > 0.05", inputs=UNIT),
    "parking": Problem({"x": "y", "y": "u"}, REST, 2.05, "x > 1 and abs(y) < 0.01", inputs=UNIT),
}

SAFE = {
    "a miss of 1e-20": Problem(SPRING, {"x": 0, "y": (0, 1)}, 2, "x > 1 + 1e-20"),
    "a touch of an open set": Problem({"x": "0.1"}, {"x": 0}, 3, "x > 0.3"),
    "a corner outside the ball": Problem({"x": "0", "y": "0"}, REST, 1, "x > 0.7072 and y > 0.7072", radius=1),
    "just past the horizon": Problem({"x": "1"}, {"x": 0}, "pi", "x > 3.14159265358979324"),
    "the best input falls short": Problem(PUSHED, REST, 20, "x > 12.592", inputs=UNIT),
    "only after a blow-up": Problem({"x": "x^2"}, {"x": (1, 1.1)}, 2, "x < 0"),
    "undefined from the start": Problem({"x": "log(x)"}, {"x": (-2, -1)}, 1, "x > 0"),
    "too stiff to follow": Problem({"x": "-1e9*(x - cos(t))"}, {"x": (0, 1)}, 3, "x > 2"),
}


def first_witness(problem, rounds=3, precision=None):
    falsifier = Falsifier(problem, Deadline(None), precision)
    return next(filter(None, map(falsifier.search, range(rounds))), None)


@pytest.mark.parametrize("name", UNSAFE)
def test_a_witness_is_found_and_replays(name):
    assert replay_unsafe(UNSAFE[name], first_witness(UNSAFE[name])) == "UNSAFE"


@pytest.mark.parametrize("name", SAFE)
def test_no_witness_is_found_where_there_is_none(name):
    assert first_witness(SAFE[name], rounds=1) is None


def test_a_suspect_outside_the_ball_leads_to_a_witness_inside():
    problem = Problem(SPRING, REST, 2, "x > 0.999 and t > 0.7", radius=1)
    witness = Falsifier(problem, Deadline(None), None).try_point([1, 1], 0.8)
    assert replay_unsafe(problem, witness) == "UNSAFE"
    assert sum(value.value**2 for value in witness.start.initial.values()) <= 1


def test_a_witness_with_room_to_spare_is_in_short_decimals():
    problem = Problem({"x": "0", "y": "0.1 - (x - 1/3)^2"}, {"x": (0, 1), "y": 0}, 1, "y > 0.09")
    assert first_witness(problem).start.initial["x"] is const(Fraction(3, 10))


def test_a_resonant_input_switches_once_in_each_half_period():
    signal = first_witness(UNSAFE["switches timed finely"]).start.inputs["u"]
    assert [value.value for _, value in signal] == [1, -1, 1, -1, 1, -1, 1]


def test_the_search_is_deterministic():
    assert first_witness(UNSAFE["parking"]) == first_witness(UNSAFE["parking"])


def test_a_given_precision_is_kept():
    assert first_witness(UNSAFE["a drift below one ulp"], precision=53) is None
    assert first_witness(UNSAFE["a drift below one ulp"], precision=90).precision == 90


def test_the_search_stops_at_the_deadline():
    with pytest.raises(Stopped):
        Falsifier(SAFE["too stiff to follow"], Deadline(-1), None).search(9)
