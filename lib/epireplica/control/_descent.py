"""The search for the cheapest controls: starting guesses, damped Newton steps and finer grids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._progress import report
from ..model.values import Array
from ._grid import TINY, GridProblem, NewtonStep

FEWEST_STEPS = 100
MOST_STEPS = 2**17  # a model that needs more is too stiff for explicit steps
GUESSES = 3  # every control at its lower bound, its midpoint and its upper bound
STABLE_DRIFT = 0.1  # a grid will do for a start if halving its steps changes less than this share
NEGLIGIBLE_COST = 1e-8  # of a typical guess's; this gives a scale to a least cost of zero
SAME_MINIMUM = 1e-6  # relative difference in cost, on the starting grid

# Damping adds curvature, which shortens Newton's step and turns it downhill. It is measured in
# the whole cost for a change of a control across its whole range.
LEAST_DAMPING = 1e-18  # so that a control without any effect stays where it is
DAMPING_AFTER_FAILURE = 1e-4  # at least
MOST_DAMPING = 1e12  # no step is left to take
FAILURE_FACTOR = 10
# The shares of Newton's step to try, and what a success with each divides the damping by.
RELIEF_BY_LENGTH = {1.0: 10, 0.5: 1, 0.25: 1, 0.1: 1 / 3, 0.03: 1 / 3}
ROUND_OFF = 1e-13  # a relative rise in cost that still counts as no rise
SETTLED = 1e-9  # for the residual, the relative change of a control, and the damping
MOST_POLISHING = 10  # iterations to wait for the controls once the cost has settled


@dataclass(frozen=True)
class Candidate:
    """The path at which a descent ended, and how near to optimal it is."""

    path: Array
    cost: float
    gradient: Array
    cost_scale: float  # what errors in the cost are relative to
    residual: float
    iterations: int
    grid_error: float = np.inf


@dataclass(frozen=True)
class Search:
    """A problem, with the limits and tolerances of `optimal_control`."""

    problem: GridProblem
    max_iterations: int
    tolerance: float
    grid_tolerance: float
    guesses: int = GUESSES

    def minima(self, start: Array) -> list[Candidate]:
        """The distinct minima, cheapest first. None, if no constant control can be integrated."""
        guesses = self._guesses(start)
        if not guesses:
            return []
        typical_cost = np.median([np.abs(costs).sum() for _, costs in guesses])
        least_scale = float(NEGLIGIBLE_COST * typical_cost + TINY)
        coarse = [self._descend(path, least_scale) for path, _ in guesses]
        fine = [self._refine(candidate) for candidate in self._distinct(coarse, SAME_MINIMUM)]
        return self._distinct(fine, self.grid_tolerance)

    def _guesses(self, start: Array) -> list[tuple[Array, Array]]:
        """Paths and costs under constant controls, on the coarsest grid that suits most of them."""
        problem = self.problem
        if self.guesses == 1:
            levels = np.array([(problem.low + problem.high) / 2])
        else:
            levels = np.unique(np.linspace(problem.low, problem.high, self.guesses), axis=0)
        fewest = problem.days * problem.fewest_steps_a_day()
        steps = fewest * math.ceil(FEWEST_STEPS / fewest)
        best: list[tuple[Array, Array]] = []
        while 2 * steps <= MOST_STEPS and len(best) < len(levels):
            stable = []
            for controls in levels:
                path, costs = problem.integrate(problem.constant_path(start, controls, steps))
                if np.isfinite(costs.sum()) and problem.halve_steps(path)[1] < STABLE_DRIFT:
                    stable.append((path, costs))
            if len(stable) > len(best):
                best = stable
            steps *= 2
        return best

    def _descend(self, path: Array, least_scale: float) -> Candidate:
        """Take damped Newton steps from the controls of a path."""
        report("Finding the best controls")
        problem = self.problem
        widths = np.where(problem.high > problem.low, problem.high - problem.low, 1.0)
        path, costs = problem.integrate(path)
        damping = 0.0
        polishing = 0
        for iteration in range(self.max_iterations + 1):
            scale = max(np.abs(costs).sum(), least_scale)
            added_curvature = (damping + LEAST_DAMPING) * scale / len(path) / widths**2
            step = problem.backward(path, added_curvature)
            residual = self._possible_saving(path, step.gradient) / scale

            # The cost stops changing before a cheap control does, so go on until both settle.
            if residual < SETTLED:
                polishing += 1
            largest_change = np.max(np.abs(step.control_changes) / widths)
            controls_settled = step.exists and largest_change < SETTLED and damping < SETTLED
            finished = (polishing > 0 and controls_settled) or polishing > MOST_POLISHING
            if finished or damping > MOST_DAMPING or iteration == self.max_iterations:
                break

            improved = self._line_search(path, costs, step, scale)
            if improved is None:
                damping = max(FAILURE_FACTOR * damping, DAMPING_AFTER_FAILURE)
            else:
                path, costs, length = improved
                damping /= RELIEF_BY_LENGTH[length]
        return Candidate(path, float(costs.sum()), step.gradient, scale, float(residual), iteration)

    def _possible_saving(self, path: Array, gradient: Array) -> float:
        """What moving each control to its better bound would save, to first order."""
        controls = path[:-1, self.problem.controls]
        slopes = gradient[:-1, self.problem.controls]
        by_lowering = slopes * (controls - self.problem.low)
        by_raising = slopes * (controls - self.problem.high)
        return np.maximum(by_lowering, by_raising).sum()

    def _line_search(
        self, path: Array, costs: Array, step: NewtonStep, scale: float
    ) -> tuple[Array, Array, float] | None:
        """The path, costs and length of the longest share of the step that costs no more."""
        if not step.exists:
            return None
        for length in RELIEF_BY_LENGTH:
            trial, trial_costs = self.problem.forward(path, step.gains, length)
            rise = (trial_costs - costs).sum()
            if np.isfinite(rise) and rise <= ROUND_OFF * scale:
                return trial, trial_costs, length
        return None

    def _refine(self, candidate: Candidate) -> Candidate:
        """Halve the time step and descend again, until that makes no difference."""
        finer_path, _ = self.problem.halve_steps(candidate.path)
        while len(finer_path) <= MOST_STEPS:
            coarse = candidate
            fine = self._descend(finer_path, least_scale=coarse.cost_scale / 2)
            finer_path, drift = self.problem.halve_steps(fine.path)
            cost_change = abs(fine.cost - coarse.cost) / fine.cost_scale
            candidate = replace(
                fine,
                grid_error=float(np.maximum(cost_change, drift)),
                iterations=coarse.iterations + fine.iterations,
            )
            too_coarse = candidate.grid_error > self.grid_tolerance
            if not (too_coarse and self._is_minimum(candidate)):
                break
        return candidate

    def _distinct(self, candidates: Sequence[Candidate], gap: float) -> list[Candidate]:
        """The cheapest candidate, then the other minima whose costs lie a relative `gap` apart."""
        cheapest, *others = sorted(candidates, key=lambda candidate: candidate.cost)
        kept = [cheapest]
        for candidate in filter(self._is_minimum, others):
            if candidate.cost - kept[-1].cost > gap * candidate.cost_scale:
                kept.append(candidate)
            elif not self._is_minimum(kept[-1]):  # the same cost, and this one has converged
                kept[-1] = candidate
        return kept

    def _is_minimum(self, candidate: Candidate) -> bool:
        return candidate.residual <= self.tolerance
