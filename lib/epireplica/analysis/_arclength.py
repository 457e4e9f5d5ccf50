"""Pseudo-arclength continuation: follow the curve on which some equations hold.

A point's first coordinate is its position in a range from 0 to 1. There is one equation for each
further coordinate, and those coordinates stay between a floor and a ceiling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize

from ..model.values import Array

LONGEST_STEP = 0.015  # about seventy points across the range, which draws smoothly
FIRST_STEP = LONGEST_STEP / 8
SHORTEST_STEP = 1e-9  # a curve that needs less has a corner
STEP_GROWTH = 1.5
MOST_CORRECTION = 0.15  # of the step; a longer one may have jumped to another curve
MOST_POINTS = 20_000
FEWEST_IN_A_LOOP = 20  # before that, a point is near the start only because it has just left
HALVINGS = 30
MOST_SECANT_STEPS = 8  # about four are needed, if the slopes at the last point still hold
SOLVED = 1e-10  # a residual, or a move along the range, below this is zero
# One more step from such a residual leaves only round-off. Near a threshold, stability needs that.
NEARLY_EXACT = 1e-13


class LostCurve(ValueError):
    """No step, however short, stays on the curve."""


@dataclass(frozen=True)
class Curve:
    """The points at which `equations` returns zeros."""

    equations: Callable[[Array], Array]
    floor: float
    ceiling: float
    longest_step: float = LONGEST_STEP

    def trace(self, seed: Array) -> tuple[Array, NDArray[np.bool_]]:
        """All the points through a seed, from the lower end, and which of them are folds."""
        tangent = linalg.null_space(self._slopes(seed))[:, 0]
        path = self._follow(seed, tangent)
        if not _has_closed(path, self.longest_step):
            other_way = self._follow(seed, -tangent)
            path = [*reversed(other_way[1:]), *path]
        if path[0][1] > path[-1][1]:
            path.reverse()

        points = np.array(path)
        folds = np.zeros(len(points), dtype=bool)
        moves = np.diff(points[:, 0])
        for i, (move_in, move_out) in enumerate(pairwise(moves), start=1):
            turns_back = move_in * move_out < 0
            if turns_back and max(abs(move_in), abs(move_out)) > SOLVED:
                points[i] = self._fold(points[i - 1], points[i], points[i + 1])
                folds[i] = True
        return points, folds

    def _follow(self, start: Array, heading: Array) -> list[Array]:
        """Walk until the range ends, the floor or the ceiling is passed, or the curve closes."""
        path = [start]
        step = min(FIRST_STEP, self.longest_step)
        slopes = self._slopes(start)
        while self.floor < path[-1][1:].min() and path[-1][1:].max() < self.ceiling:
            here = path[-1]
            guess = here + step * heading
            normal = heading
            leaves_the_range = not 0 <= guess[0] <= 1
            if leaves_the_range:  # land exactly on its end
                end = 0 if guess[0] < 0 else 1
                guess = here + heading * (end - here[0]) / heading[0]
                normal = np.eye(len(here))[0]
                if np.linalg.norm(guess - here) < SHORTEST_STEP:
                    break
            point = self._correct_by_secants(guess, normal, slopes, MOST_CORRECTION * step)
            if point is None:
                point = self._correct(guess, normal)
                slopes = self._slopes(guess)
            if point is None or np.linalg.norm(point - guess) > MOST_CORRECTION * step:
                step /= 2
                if step < SHORTEST_STEP or len(path) > MOST_POINTS:
                    raise LostCurve
                continue
            path.append(point)
            slopes = _updated(slopes, point - here, change=0.0)
            if leaves_the_range or _has_closed(path, step):
                break
            heading = (point - here) / np.linalg.norm(point - here)
            step = min(STEP_GROWTH * step, self.longest_step)
        return path

    def _slopes(self, point: Array) -> Array:
        with np.errstate(invalid="ignore"):  # where the equations are undefined, so are these
            return np.atleast_2d(optimize.approx_fprime(point, self.equations))

    def _correct_by_secants(
        self, guess: Array, normal: Array, slopes: Array, furthest: float
    ) -> Array | None:
        """As `_correct`, by Broyden's method from the slopes at a point nearby.

        That takes a third of the evaluations. It gives up at any difficulty.
        """
        point, misses = guess, self.equations(guess)
        for _ in range(MOST_SECANT_STEPS):
            try:
                move = np.linalg.solve(np.vstack([slopes, normal]), np.append(-misses, 0))
            except np.linalg.LinAlgError:
                break
            point, distance = point + move, np.linalg.norm(move)
            if distance < SOLVED and np.abs(misses).max() < NEARLY_EXACT:
                return point
            if not 0 < distance < furthest:
                break
            before, misses = misses, self.equations(point)
            slopes = _updated(slopes, move, misses - before)
        return None

    def _correct(self, guess: Array, normal: Array) -> Array | None:
        """The point of the curve on the plane through `guess`, if there is one near."""

        def residuals(shift: Array) -> Array:
            return np.append(self.equations(guess + shift), normal @ shift)

        fit = optimize.root(residuals, np.zeros_like(guess), tol=SOLVED / 10)
        return guess + fit.x if np.abs(fit.fun).max() < SOLVED else None

    def change(self, before: Array, after: Array, has_changed: Callable[[Array], bool]) -> Array:
        """The point between two others at which something about the curve changes, by bisection."""
        normal = (after - before) / np.linalg.norm(after - before)
        for _ in range(HALVINGS):
            middle = self._correct((before + after) / 2, normal)
            if middle is None:
                break
            before, after = (before, middle) if has_changed(middle) else (middle, after)
        return after

    def _fold(self, before: Array, near: Array, after: Array) -> Array:
        """The point between two others at which the position in the range turns back."""
        chord = after - before
        normal = chord / np.linalg.norm(chord)
        sign = np.sign(before[0] - near[0])  # makes either kind of turn a minimum

        def point_at(share: float) -> Array:
            point = self._correct(before + share * chord, normal)
            return near if point is None else point

        turn = optimize.minimize_scalar(lambda share: sign * point_at(share)[0], bounds=(0, 1))
        return point_at(turn.x)


def _updated(slopes: Array, move: Array, change: Array | float) -> Array:
    """The nearest slopes by which this move gives this change in the equations."""
    return slopes + np.outer(change - slopes @ move, move) / (move @ move)


def _has_closed(path: list[Array], within: float) -> bool:
    return len(path) > FEWEST_IN_A_LOOP and bool(np.linalg.norm(path[-1] - path[0]) < within)
