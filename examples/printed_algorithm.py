"""Fan and Mitra's ComputeLDF (2015, Figure 2) as printed, in plain floats. It is NOT sound; see docs/testing.md."""

from itertools import pairwise, product

import numpy as np

EPSILON = 1e-6  # the simulation's error bound, far above its true error


def simulate(field, start, times, substeps=10):
    """The samples R_i, by the classical Runge-Kutta method."""
    samples = [start]
    for before, after in pairwise(times):
        x, h = samples[-1], (after - before) / substeps
        for _ in range(substeps):
            k1 = field(x)
            k2 = field(x + h / 2 * k1)
            k3 = field(x + h / 2 * k2)
            k4 = field(x + h * k3)
            x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        samples.append(x)
    return samples


def reachtube(field, jacobian, centre, delta, horizon, steps=10):
    """(times, lower, upper) for x' = field(x), from the ball of radius `delta` about `centre`."""
    times = np.linspace(0, horizon, steps + 1)
    samples = simulate(field, centre, times)
    lipschitz = max(np.linalg.norm(jacobian(sample), 2) for sample in samples)
    lower, upper = [], []
    for tau, ends in zip(np.diff(times), pairwise(samples)):
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)  # hull(R_{i-1}, R_i)
        d = (delta + EPSILON) * np.exp(lipschitz * tau)
        grid = product(*np.linspace(low - d, high + d, 3).T)  # points of S
        j = jacobian((low + high) / 2)
        error = max(np.linalg.norm(jacobian(x) + jacobian(x).T - j - j.T, 2) for x in grid)
        b = np.linalg.eigvalsh((j + j.T) / 2).max() + error / 2
        bloat = (delta + EPSILON) * max(1, np.exp(b * tau))
        delta = (delta + EPSILON) * np.exp(b * tau)
        lower.append(low - bloat)
        upper.append(high + bloat)
    return times, np.array(lower), np.array(upper)
