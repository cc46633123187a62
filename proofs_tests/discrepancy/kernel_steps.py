"""Drives the kernel of the paper's methods with guesses that a test chooses."""

from flint import fmpq, fmpq_mat

import rigorous
from intervals.exact import fraction, lower, rational, upper
from rigorous.proof.cover import InitialSet
from rigorous.proof.discrepancy import BloatGuess, Network, SimulationGuess
from rigorous.proof.system import System


def start(dynamics, initial, parts=None, **more):
    system = System(rigorous.Problem(dynamics, initial, horizon=10, **more), relax=True)
    states = InitialSet(system)
    return Network(system, states, states.root, parts or [list(range(system.size))]).start()


def step(state, duration, *room, frames=None, order=20):
    """With a Taylor step of its own. `frames` has nested lists by component."""
    exact = {home: fmpq_mat([list(map(rational, row)) for row in frame]) for home, frame in (frames or {}).items()}
    duration = fmpq(duration) if isinstance(duration, str) else rational(duration)
    return state.step(BloatGuess(duration, SimulationGuess(duration, order), exact, list(map(rational, room))))


def ends(side):
    return fraction(lower(side.lo)), fraction(upper(side.hi))


def top(side):
    return ends(side)[1]
