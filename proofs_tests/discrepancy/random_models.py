"""Random models, and a float oracle for their solutions that shares no code with the product."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import rigorous

ORACLE_ERROR = 1e-8
RUNS = 24
_LONGEST_SUBSTEP = 1 / 128
_FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "tanh", "exp")}
_SMOOTH = ("{a}", "{a}*{b}/4", "sin({a})", "tanh({a} - {b})", "cos(3*t)*{a}", "{a}/(2 + {b}**2)", "exp(-{a}**2)")
_UNCERTAIN = ("u", "p", "u*{a}", "p*{a}", "sin(u + {a})", "u*v", "v")


class Model(NamedTuple):
    """The arguments of `Problem`, in floats."""

    dynamics: dict
    initial: dict
    horizon: float
    radius: float
    parameters: dict
    inputs: dict
    components: dict

    def problem(self):
        return rigorous.Problem(**self._asdict())


@st.composite
def models(draw, uncertain=False, parts=1):
    """Each of the `parts` is a damped, lopsided rotation plus random terms, which may read any other part."""
    weights = st.sampled_from([-1, -0.5, 0.25, 0.5, 1])
    components = {
        f"c{k}": [f"x{k}_{i}" for i in range(draw(st.integers(1, 3 if parts == 1 else 2)))] for k in range(parts)
    }
    states = [state for members in components.values() for state in members]
    names, dynamics = st.sampled_from(states), {}
    for members in components.values():
        for index, state in enumerate(members):
            forms = [*draw(st.lists(st.sampled_from(_SMOOTH), min_size=1, max_size=2))]
            forms += [draw(st.sampled_from(_UNCERTAIN))] if uncertain else []
            terms = [f"{draw(weights)}*{form.format(a=draw(names), b=draw(names))}" for form in forms]
            turning = [f"{(3, -0.5, 1)[index]}*{members[index - 1]}"] if len(members) > 1 else []
            dynamics[state] = " + ".join([f"{draw(st.sampled_from([-2, -0.5, 0]))}*{state}", *turning, *terms])
    centres, widths = st.sampled_from([-1, -0.25, 0, 0.5]), st.sampled_from([1 / 32, 1 / 256, 0])
    initial = {state: (centre := draw(centres), centre + draw(widths)) for state in states}
    return Model(
        dynamics=dynamics,
        initial=initial,
        horizon=draw(st.sampled_from([1, 0.5])),
        radius=draw(st.sampled_from([1 / 64, 0])),
        parameters={"p": (0.5, 0.53125)} if uncertain else {},
        inputs={"u": (-0.03125, 0.0625), "v": (1, 1.03125)} if uncertain else {},
        components=components,
    )


class Oracle:
    """Runge-Kutta solutions from the edges of the initial set, under inputs that switch at random.

    `states` is [state, run]. Run 0 is from the centre, with the middle of each parameter and input.
    """

    def __init__(self, model, seed):
        self._model, self._random, self.time = model, np.random.default_rng(seed), 0.0
        self._code = compile(f"[{', '.join(model.dynamics.values())}]", "field", "eval")
        directions = self._random.normal(size=(len(model.initial), RUNS))
        directions *= (np.arange(RUNS) > 0) * model.radius / np.linalg.norm(directions, axis=0)
        self.states = self._ends(model.initial) + directions
        self.parameters, self.inputs = self._ends(model.parameters), self._ends(model.inputs)

    def _ends(self, ranges):
        shares = np.where(np.arange(RUNS), self._random.integers(0, 2, (len(ranges), RUNS)), 0.5)
        low, high = np.array(list(ranges.values()), float).reshape(-1, 2).T
        return low[:, None] + shares * (high - low)[:, None]

    def field(self, time, states, parameters, inputs):
        model = self._model
        values = dict(zip([*model.dynamics, *model.parameters, *model.inputs], [*states, *parameters, *inputs]), t=time)
        return np.array([rate + 0 * states[0] for rate in eval(self._code, _FUNCTIONS, values)])

    def jacobian(self):
        """At run 0, by central differences. Its columns are the states, the parameters, then the inputs."""
        point = np.concatenate([self.states[:, 0], self.parameters[:, 0], self.inputs[:, 0]])
        cuts, nudges = np.cumsum([len(self.states), len(self.parameters)]), 1e-6 * np.eye(len(point))
        above, below = (self.field(self.time, *np.split(point[:, None] + sign * nudges, cuts)) for sign in (1, -1))
        return (above - below) / 2e-6

    def switch(self):
        """Some runs switch often, and some never."""
        switching = self._random.random(RUNS) < np.linspace(-0.2, 0.5, RUNS)
        self.inputs = np.where(switching, self._ends(self._model.inputs), self.inputs)

    def advance(self, until):
        count = int((until - self.time) / _LONGEST_SUBSTEP) + 1
        h, given = (until - self.time) / count, (self.parameters, self.inputs)
        for time in self.time + h * np.arange(count):
            a = self.field(time, self.states, *given)
            b = self.field(time + h / 2, self.states + h / 2 * a, *given)
            c = self.field(time + h / 2, self.states + h / 2 * b, *given)
            d = self.field(time + h, self.states + h * c, *given)
            self.states = self.states + h / 6 * (a + 2 * b + 2 * c + d)
        self.time = until
