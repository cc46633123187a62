"""Solutions by SciPy, from a walk over the expression graph that shares no code with the verifier."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

ERROR = 1e-9  # SciPy's, at most


def value(node, known=None):
    args = [value(arg, known) for arg in node.args]
    match node.op:
        case "const":
            return float(node.value)
        case "pi":
            return math.pi
        case "var" | "time":
            return known[node.name or "t"]
        case "sum":
            return float(node.value) + sum(float(weight) * arg for weight, arg in zip(node.weights, args))
        case "mul":
            return args[0] * args[1]
        case "pow":
            return args[0] ** float(node.value)
    return getattr(np, "arctan" if node.op == "atan" else node.op)(*args)


def solve(problem, start, parameters, pieces, times, max_step=np.inf):
    """[time, state, run]. `pieces` lists (from time, inputs by name). Each value has one entry for each run."""
    state, found = np.array(start, float), np.empty((len(times), *np.shape(start)))
    found[:] = state
    for (begin, inputs), (end, _) in pairwise([*pieces, (times[-1], None)]):

        def slope(t, flat, inputs=inputs, shape=state.shape):
            known = dict(zip(problem.states, flat.reshape(shape)), t=t, **parameters, **inputs)
            return np.concatenate([value(rate, known) + np.zeros(shape[1]) for rate in problem.dynamics.values()])

        if begin < end:
            options = {"rtol": 1e-12, "atol": 1e-13, "dense_output": True, "max_step": max_step}
            solution = solve_ivp(slope, (begin, end), state.ravel(), "DOP853", **options)
            assert solution.success
            for index in np.flatnonzero((begin <= times) & (times <= end)):
                found[index] = solution.sol(times[index]).reshape(state.shape)
            state = solution.y[:, -1].reshape(state.shape)
    return found


def sample(problem, seed, runs=48, instants=40):
    """Times, and solutions at them: from corners, the sphere and the inside, under steady and switching inputs."""
    random, horizon = np.random.default_rng(seed), value(problem.horizon)

    def drawn(ranges):
        shares = np.where(np.arange(runs) % 4, random.integers(0, 2, (len(ranges), runs)), random.random(runs))
        ends = {name: (value(low), value(high)) for name, (low, high) in ranges.items()}
        return {name: low + share * (high - low) for (name, (low, high)), share in zip(ends.items(), shares)}

    directions = random.normal(size=(len(problem.states), runs))
    start = list(drawn(problem.initial).values()) + value(problem.radius) * directions / np.hypot.reduce(
        abs(directions)
    )
    pieces = [(0, drawn(problem.inputs))]
    for time in np.sort(random.uniform(0, horizon, 5 * bool(problem.inputs))):
        switching, held = random.random(runs) < np.linspace(-0.5, 1, runs), pieces[-1][1]
        pieces.append((time, {u: np.where(switching, new, held[u]) for u, new in drawn(problem.inputs).items()}))
    times = np.r_[0, np.sort(random.uniform(0, horizon, instants)), horizon]
    return times, solve(problem, start, drawn(problem.parameters), pieces, times)


def witness_state(problem, witness):
    """The states at the witness's time."""
    fixed = {name: value(span.low) for name, span in {**problem.parameters, **problem.inputs}.items()}
    signals = witness.inputs
    switches = sorted({0, *(time for signal in signals.values() for time, _ in signal if time < witness.time)})
    pieces = [
        (float(now), {u: float([held for time, held in signal if time <= now][-1]) for u, signal in signals.items()})
        for now in switches
    ]
    parameters = {name: float(witness.parameters.get(name, fixed[name])) for name in fixed.keys() - signals.keys()}
    start = [[float(witness.initial[name])] for name in problem.states]
    longest = value(problem.horizon) / 200
    return solve(problem, start, parameters, pieces, np.array([float(witness.time)]), longest)[0, :, 0]
