"""Many rough least-squares descents at once, so that each step is one batch for the solver."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.values import Array

_NUDGE = 1e-6  # the step of the finite differences
_EDGE = 1e-6  # how far inside the unit cube the points stay
_TOWARDS_THE_EDGE = 0.9  # the most of its way to a bound that a point may go in one step
_DAMPINGS = np.array([0.05, 1, 20])  # each step tries these multiples of the last good damping
_LEAST_DAMPING, _FIRST_DAMPING, _STUCK = 1e-12, 1e-3, 1e4  # as shares of the largest curvature

ErrorsOf = Callable[[Array, Any], Array]
"""Takes points, and the number of the descent that each belongs to. Gives their rows of errors."""


def descend_together(
    errors: ErrorsOf, starts: Array, steps: int, least_gain: float
) -> tuple[Array, Array]:
    """Levenberg-Marquardt steps within the unit cube. Return where each ends, and its errors.

    A descent ends once a step lowers its sum of squares by less than the share `least_gain`.
    """
    points = starts.clip(_EDGE, 1 - _EDGE)
    going = np.arange(len(points))
    misses = errors(points, going)
    damping = np.full(len(points), _FIRST_DAMPING)
    for _ in range(steps):
        dampings = damping[going, None] * _DAMPINGS
        trials = _trials(errors, going, points[going], misses[going], dampings)
        trial_misses = _errors_of_groups(errors, going, trials)
        sums = np.sum(trial_misses**2, axis=2)
        best = np.arange(len(going)), sums.argmin(axis=1)
        before = np.sum(misses[going] ** 2, axis=1)
        improved = sums[best] < before

        points[going[improved]] = trials[best][improved]
        misses[going[improved]] = trial_misses[best][improved]
        failed_damping = dampings[:, -1] * _DAMPINGS[-1]
        damping[going] = np.where(improved, dampings[best], failed_damping).clip(min=_LEAST_DAMPING)
        has_arrived = improved & (sums[best] > before * (1 - least_gain))
        going = going[~has_arrived & (damping[going] < _STUCK)]
        if len(going) == 0:
            break
    return points, misses


def _errors_of_groups(errors: ErrorsOf, descents: Any, points: Array) -> Array:
    """The errors at `points[descent, member]`."""
    count, members, size = points.shape
    rows = errors(points.reshape(-1, size), np.repeat(descents, members))
    return rows.reshape(count, members, -1)


def _trials(
    errors: ErrorsOf, descents: Any, points: Array, misses: Array, dampings: Array
) -> Array:
    """For each point, where a step with each of its dampings leads."""
    size = points.shape[1]
    inwards = np.where(points < 0.5, _NUDGE, -_NUDGE)[:, :, None]
    nudged = _errors_of_groups(errors, descents, points[:, None] + inwards * np.eye(size))
    slopes = (nudged - misses[:, None]) / inwards
    gradient = np.vecdot(slopes, misses[:, None])
    curvature = slopes @ slopes.swapaxes(1, 2)

    # Coleman and Li's term slows an unknown as it nears a bound, and leaves the others free.
    room = np.where(gradient > 0, points, 1 - points)
    largest = curvature.max(axis=(1, 2)) + 1e-300
    diagonals = (np.abs(gradient) / room)[:, None] + (dampings * largest[:, None])[:, :, None]
    systems = curvature[:, None] + diagonals[..., None] * np.eye(size)
    moves = -np.linalg.solve(systems, gradient[:, None, :, None])[..., 0]
    here = points[:, None]
    moves = moves.clip(-_TOWARDS_THE_EDGE * here, _TOWARDS_THE_EDGE * (1 - here))
    return (here + moves).clip(_EDGE, 1 - _EDGE)
