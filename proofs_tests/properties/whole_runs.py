"""Hypothesis settings for properties in which each example is a whole run of the verifier."""

from ball_oracles import examples
from hypothesis import Phase, settings

FEATURES = {"time": True, "balls": True, "parameters": True, "inputs": True}


def unshrunk(count):
    """Shrinking a failure would take many minutes."""
    return settings(examples(count), phases=[Phase.generate])
