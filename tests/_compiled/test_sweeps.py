"""The compiled sweeps of optimal control against plain NumPy, with differences for derivatives."""

import numpy as np
import pytest
import sympy as sp
from scipy import optimize

from epireplica._compiled.functions import Sweeps
from epireplica.model.expressions import derivatives, parse, symbols

TEXTS = ["-b*(1 - u)*S*I - v*S", "b*(1 - u)*S*I - I/4", "I + u**2 + 2*v**2 + u*v/2", "I**2 + S/10"]
VARIABLES, N = ("S", "I", "u", "v"), 2
ROWS = tuple(map(parse, TEXTS))
rows = sp.lambdify([symbols(VARIABLES), sp.Symbol("b")], list(ROWS), dummify=True)
B, H = np.linspace(1.0, 1.5, 6)[:, None], 0.5


def step(z, b):
    """A classical Runge-Kutta step: the compartments after it, and last its cost."""

    def slope(state):
        return np.array(rows([*state[:N], *z[N:]], b)[: N + 1])

    start = np.append(z[:N], 0)
    k1 = slope(start)
    k2 = slope(start + H / 2 * k1)
    k3 = slope(start + H / 2 * k2)
    k4 = slope(start + H * k3)
    return start + H / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def plain_forward(old, gains, length, low, high):
    path, costs = old.copy(), []
    for t, (b,) in enumerate(B):
        change = length * gains[t, :, N] + gains[t, :, :N] @ (path[t, :N] - old[t, :N])
        path[t, N:] = np.clip(old[t, N:] + change, low, high)
        *path[t + 1, :N], cost = step(path[t], b)
        costs.append(cost)
    return path, [*costs, rows(path[-1], b)[-1]]


def quadratic(function, point, nudge=1e-4):
    """The slope and the curvature, by central differences."""
    moves = nudge * np.eye(len(point))

    def slope(x):
        return np.array([function(x + move) - function(x - move) for move in moves]) / (2 * nudge)

    return slope(point), np.array([slope(point + x) - slope(point - x) for x in moves]) / (
        2 * nudge
    )


def plain_backward(path, damping, low, high):
    slope, curvature = quadratic(lambda x: rows([*x, 0, 0], B[-1, 0])[-1], path[-1, :N])
    gains = np.zeros((len(B), 2, N + 1))
    for t in reversed(range(len(B))):

        def cost_from_here(z, t=t, slope=slope, curvature=curvature):
            *after, cost = step(z, B[t, 0])
            gap = after - path[t + 1, :N]
            return cost + slope @ gap + gap @ curvature @ gap / 2

        q, Q = quadratic(cost_from_here, path[t])
        Q[N:, N:] += np.diag(damping)
        root = np.linalg.cholesky(Q[N:, N:])
        room = (low - path[t, N:], high - path[t, N:])
        best = optimize.lsq_linear(root.T, -np.linalg.solve(root, q[N:]), room, "bvls")
        free = best.active_mask == 0
        gains[t, :, N] = best.x
        gains[t, free, :N] = -np.linalg.solve(Q[N:, N:][np.ix_(free, free)], Q[N:, :N][free])
        slope = q[:N] + Q[:N, N:] @ best.x
        curvature = Q[:N, :N] + Q[:N, N:] @ gains[t, :, :N]
    return gains


@pytest.fixture(params=[(-5, 5), (0, 0.12)], ids=["free", "partly on a bound"])
def problem(request):
    low, high = (np.full(2, float(bound)) for bound in request.param)
    guess = np.tile([0.9, 0.1, 0.1, 0.05], (len(B) + 1, 1))
    path, _ = plain_forward(guess, np.zeros((len(B), 2, N + 1)), 0, low, high)
    return Sweeps(ROWS, VARIABLES, ("b",), derivatives), (B, H, low, high), path


def test_the_forward_sweep(problem):
    sweeps, grid, path = problem
    gains = np.random.default_rng(0).normal(scale=0.2, size=(len(B), 2, N + 1))
    plain = plain_forward(path, gains, 0.5, *grid[2:])
    for found, wanted in zip(sweeps.forward(grid, path, gains, 0.5), plain, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-13)


def test_the_backward_sweep(problem):
    sweeps, grid, path = problem
    damping = np.array([0.3, 0.1])
    exists, gains, gradient = sweeps.backward(grid, path, damping)
    assert exists
    np.testing.assert_allclose(gains, plain_backward(path, damping, *grid[2:]), atol=1e-6)

    def whole_cost(first_row):
        start = np.vstack([first_row, path[1:]])
        return sum(plain_forward(start, 0 * gains, 0, -np.inf, np.inf)[1])

    np.testing.assert_allclose(gradient[0], quadratic(whole_cost, path[0])[0], rtol=1e-5)


def test_arrays_of_another_shape_are_refused(problem):
    sweeps, grid, path = problem
    with pytest.raises(ValueError, match="broadcast"):
        sweeps.backward(grid, path[:, :3], np.zeros(2))
    with pytest.raises(ValueError, match="broadcast"):
        sweeps.backward(grid, path[:4], np.zeros(2))
