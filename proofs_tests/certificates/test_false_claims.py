"""No certificate of a false claim is valid, however it is edited."""

import re
from copy import deepcopy
from fractions import Fraction

import pytest
from ball_oracles import examples
from hypothesis import given
from hypothesis import strategies as st
from sample_proofs import document_of, first_cell

import rigorous

# Each change makes the sample's verdict false; sample_proofs.py gives the solutions.
SPOILS_GROWTH = {
    "larger initial set": {"initial": {"x": (0.48, 0.51), "y": (0, 0.01)}},
    "added radius": {"radius": 0.01},
    "longer horizon": {"horizon": 1.04},
    "nearer unsafe set": {"unsafe": "x > 0.9999"},
    "unsafe for an instant": {"unsafe": "0.30001 < t < 0.30002 and x > 0.5"},
    "changed dynamics": {"dynamics": {"x": "1.04*k*x^2", "y": "-y + x*u"}},
    "hidden domain": {"dynamics": {"x": "k*x^2 + 0*sqrt(0.99 - x)", "y": "-y + x*u"}},
    "wider parameter": {"parameters": {"k": (0.95, 1.04)}},
    "wider input": {"inputs": {"u": (-1, 1)}},
}
FALSE_CLAIMS = {
    **{
        f"{name}, {label}": (name, changes)
        for name in ("safe_auto", "safe_ldf", "safe_compositional")
        for label, changes in SPOILS_GROWTH.items()
    },
    "ball, nearer unsafe set": ("safe_auto_ball", {"unsafe": "x^2 + y^2 > 1.2099"}),
    "ball, larger radius": ("safe_auto_ball", {"radius": 0.105}),
    "frames, nearer unsafe set": ("safe_ldf_ct", {"unsafe": "y > 0.559"}),
    "frames, larger initial set": ("safe_ldf_ct", {"initial": {"x": (0.8, 1.15), "y": (-0.1, 0.1)}}),
    "witness, farther unsafe set": ("unsafe", {"unsafe": "x > 1"}),
    "witness, smaller initial set": ("unsafe", {"initial": {"x": (0.48, 0.497), "y": (0, 0.01)}}),
    "witness, shorter horizon": ("unsafe", {"horizon": 0.98}),
    "witness, changed dynamics": ("unsafe", {"dynamics": {"x": "0.98*k*x^2", "y": "-y + x*u"}}),
    "witness, narrower parameter": ("unsafe_switching", {"parameters": {"k": (0.5, 0.97)}}),
    "witness, narrower input": ("unsafe_switching", {"inputs": {"u": (-0.9, 1)}}),
}
JUNK = [None, True, -1, 0, 1, 2, 0.5, float("nan"), "", "0", "-1", "1/0", "nan", "1e9", [], [0], [[]], {}, {"": 0}]


def false_claim(label):
    name, changes = FALSE_CLAIMS[label]
    return document_of(name, **changes)


def refusal(document):
    result = rigorous.check(document)
    assert (result.status, result.verdict, bool(result)) == ("invalid", None, False), result.message
    return result.message


@pytest.mark.parametrize("label", FALSE_CLAIMS)
def test_a_proof_does_not_carry_over_to_a_false_claim(label):
    assert re.search(r"(cell.*step \d+ \(.*t = |witness).*\w", refusal(false_claim(label)))


def places(value):
    """Each (container, key) under the value."""
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def rescaled(value, factor):
    if isinstance(value, int):
        return round(value * factor)
    if re.fullmatch(r"-?\d+([./][1-9]\d*)?", value):
        return str(Fraction(value) * factor)
    return re.sub(r"\d+", lambda digits: str(round(int(digits[0]) * factor)), value)


def edit(document, choose):
    """Changes a number, drops, repeats or spoils a part, or changes one key's value throughout."""
    proof = [document[key] for key in ("splits", "cells", "witness") if key in document]
    found = [place for part in proof for place in places(part)]
    if not found:
        return
    kind = choose.choice(["scale", "scale", "scale all", "scale all", "drop", "repeat", "junk"])
    numbers = [(holder, key) for holder, key in found if type(holder[key]) in (int, str) and key != "kind"]
    factor = Fraction(choose.choice(["0", "-1", "1/1000", "1/2", "99/100", "101/100", "2"]))
    if kind == "scale" and numbers:
        holder, key = choose.choice(numbers)
        holder[key] = rescaled(holder[key], factor)
    elif kind == "scale all":
        name = choose.choice(["room", "duration", "precision", "order", "degree", "bits", "frames", "initial"])
        named = [(holder, key) for holder, key in found if key == name]
        named += [place for holder, key in named for place in places(holder[key])]
        for holder, key in named:
            if type(holder[key]) in (int, str):
                holder[key] = rescaled(holder[key], factor)
    elif kind == "junk":
        holder, key = choose.choice(found)
        holder[key] = deepcopy(choose.choice(JUNK))
    else:
        whole = [(holder, key) for holder, key in found if isinstance(holder[key], dict) or holder is proof[0]]
        holder, key = choose.choice(whole or found)
        if kind == "drop":
            del holder[key]
        elif isinstance(holder, list):
            holder.insert(key, holder[key])
        else:
            holder[key + "0"] = holder[key]


@given(st.sampled_from(list(FALSE_CLAIMS)), st.integers(1, 3), st.randoms(use_true_random=True))
@examples(200)
def test_no_edit_makes_a_false_claim_valid(label, count, choose):
    document = false_claim(label)
    for _ in range(count):
        edit(document, choose)
    assert not rigorous.check(document)


@given(
    st.sampled_from(sorted({name for name, _ in FALSE_CLAIMS.values()})),
    st.integers(0, 2),
    st.randoms(use_true_random=True),
)
@examples(30)
def test_no_proof_supports_the_opposite_verdict(name, count, choose):
    document = document_of(name)
    document["verdict"] = {"SAFE": "UNSAFE", "UNSAFE": "SAFE"}[document["verdict"]]
    for _ in range(count):
        edit(document, choose)
    assert not rigorous.check(document)


@pytest.mark.parametrize("name", ["safe_auto", "safe_ldf_ct"])
def test_an_empty_cover(name):
    assert "gap" in refusal(document_of(name) | {"cells": {}})
    assert "gap: the root cell" in refusal(document_of(name) | {"cells": {}, "splits": {}})


def test_each_cell_is_needed_and_must_be_in_the_cover():
    document = document_of("safe_ldf_ct")
    cells, splits = document["cells"], document["splits"]
    for path in cells:
        assert f"gap: cell '{path}'" in refusal(document | {"cells": {k: cells[k] for k in cells if k != path}})
    assert "is not a cell of the cover" in refusal(document | {"cells": cells | {"": first_cell(document)}})
    assert "is split, but" in refusal(document | {"splits": splits | {"0" * 50: 0}})
    for axis in (-1, 2):
        assert "axis that it does not have" in refusal(document | {"splits": splits | {"": axis}})


@pytest.mark.parametrize("name", ["safe_auto", "safe_ldf"])
def test_the_steps_must_reach_the_horizon(name):
    document = document_of(name)
    first_cell(document)["steps"].pop()
    assert "stop short of the horizon" in refusal(document)
    first_cell(document)["steps"].clear()
    assert "no steps" in refusal(document)


@pytest.mark.parametrize("name", ["safe_auto", "safe_ldf", "safe_compositional"])
@pytest.mark.parametrize(
    ("key", "factor", "cause"),
    [("room", 0, "is not below room[0]"), ("room", -1e-30, "is not below room[0]"), ("duration", -1, "step")],
)
def test_a_wrong_guess_is_named_with_its_cell_and_step(name, key, factor, cause):
    document = document_of(name)
    step = first_cell(document)["steps"][2]
    scaled = [rescaled(value, Fraction(factor)) for value in (step[key] if key == "room" else [step[key]])]
    step[key] = scaled if key == "room" else scaled[0]
    assert re.search(rf"cell.*, step 3 \(from t = 0\.\d+\): .*{re.escape(cause)}", refusal(document))


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([[0, [["0", "0"], ["0", "0"]]]], "not proved invertible"),
        ([[0, [["1", "2"], ["2", "4"]]]], "not proved invertible"),
        ([[0, [["1"]]]], "does not fit"),
        ([[-1, [["1", "0"], ["0", "1"]]]], "does not fit"),
    ],
)
def test_a_singular_or_misfitting_frame(frames, cause):
    document = document_of("safe_ldf_ct")
    first_cell(document)["steps"][1]["frames"] = frames
    assert cause in refusal(document)


@pytest.mark.parametrize("components", [[[0]], [[0], [0]], [[0, 1], [1]], [[0, 1], []], [[0], [-1]], []])
def test_components_must_be_a_partition(components):
    document = document_of("safe_compositional")
    first_cell(document)["components"] = components
    assert "not a partition" in refusal(document)


@pytest.mark.parametrize(("halvings", "cause"), [({}, "not proved to miss"), ({"": 3}, "axis"), ({"": -1}, "axis")])
def test_a_step_needs_its_halvings(halvings, cause):
    document = document_of("safe_auto_ball")
    next(step for step in first_cell(document)["steps"] if step["halvings"])["halvings"] = halvings
    assert cause in refusal(document)


def test_curves_for_another_number_of_coordinates():
    assert "coordinates" in refusal(document_of("safe_auto", initial={"x": (0.48, 0.5), "y": 0}))


@pytest.mark.parametrize("name", ["safe_auto", "unsafe"])
def test_a_problem_without_an_unsafe_set(name):
    assert "no unsafe set" in refusal(document_of(name, unsafe=None))
