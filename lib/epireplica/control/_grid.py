"""A control problem in numbers, on a grid of equal time steps.

A path has a row for the start of each step and one for the end of the last. A row holds the
compartments, then the controls that apply during that step. If the rates or costs depend on time, a
clock stands between the two, and the sweeps take it for one more compartment.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp

from .._compiled.functions import Sweeps
from ..model._switches import CLOCK, Switches, between_switches, inside
from ..model.expressions import derivatives
from ..model.schedule import days_of_change, parameters_by_day
from ..model.values import Array, Values, stack
from .pontryagin import Pontryagin

TINY = 1e-300  # keeps 0/0 away
NEARLY_EMPTY = 1e-12  # a compartment below this share of the largest has no relative error
INSTANT = 1e-30  # days; over a step this short, minimising the cost is minimising the Hamiltonian
MOST_STEPS_FOR_JUMPS = 2**14  # in the first grid, which must still be halved a few times
SAME_MOMENT = 1e-9  # days
FINAL_NEWTON_STEPS = 20  # one is enough if the Hamiltonian is quadratic in the controls


class NewtonStep(NamedTuple):
    """What a backward sweep finds. `_compiled.sweeps` explains the arrays."""

    exists: bool
    gains: Array
    gradient: Array

    @property
    def control_changes(self) -> Array:
        return self.gains[..., -1]


class GridProblem:
    """The model, the costs and the bounds, for a path with any number of steps."""

    def __init__(
        self, conditions: Pontryagin, parameters: Values, bounds: Array, days: int
    ) -> None:
        self.conditions = conditions
        self.days = days
        self.low = bounds[:, 0].copy()
        self.high = bounds[:, 1].copy()
        model = conditions.model
        self.compartments = slice(len(model.compartments))  # their columns in a path
        rows = (*model.rhs, conditions.cost, conditions.terminal)
        states, names = model.compartments, conditions.parameters
        if conditions.changes_in_time:
            *slopes, cost, terminal = between_switches(rows, str(model.time))
            rows = (*slopes, sp.S.One, cost, terminal)
            states, names = (*states, CLOCK[0]), (*names, *CLOCK[1:])
        self.controls = slice(len(states), None)

        given = dict(parameters)
        for name in conditions.controls:
            given.pop(name, None)
        self._changes = days_of_change(given)
        periods = [
            stack("parameter", in_force, conditions.parameters)
            for in_force in parameters_by_day(given, self._changes)
        ]
        if any(period.ndim > 1 for period in periods):
            raise ValueError("optimal_control takes one value for each parameter, not arrays.")
        self._periods = np.array(periods)

        self._sweeps = Sweeps(rows, states + conditions.controls, names, derivatives)

    def constant_path(self, start: Array, controls: Array, steps: int) -> Array:
        """A path that `integrate` can fill in, from these compartments and constant controls."""
        clock = [0.0] if self.conditions.changes_in_time else []
        return np.tile([*start, *clock, *controls], (steps + 1, 1))

    def fewest_steps_a_day(self) -> int:
        """Enough to put each jump in time on the grid, or failing that a step between any two."""
        moments = self._moments()
        most = max(MOST_STEPS_FOR_JUMPS // self.days, 1)
        fractions = [Fraction(moment).limit_denominator(most) for moment in moments]
        steps = math.lcm(*(fraction.denominator for fraction in fractions))
        if steps <= most and np.allclose(np.array(fractions, float), moments, 0, SAME_MOMENT):
            return steps
        gaps = np.diff(moments)
        shortest = gaps[gaps > SAME_MOMENT].min(initial=1.0)
        if 1 / shortest > most:
            raise ValueError(
                f"A rate or cost holds for only {shortest:.3g} days, which is too short for the "
                f"equal time steps of optimal_control over {self.days} days."
            )
        return math.ceil(1 / shortest)

    def _moments(self) -> list[float]:
        """The times at which a rate or the running cost jumps."""
        conditions = self.conditions
        if not conditions.changes_in_time:
            return []
        formulas = [*conditions.model.rates, conditions.cost]
        switches = Switches(formulas, str(conditions.model.time), conditions.parameters)
        edges = pairwise([*(day for day in self._changes if day < self.days), self.days])
        found = [
            switches.moments(values[:, np.newaxis], start, end)[0]
            for values, (start, end) in zip(self._periods, edges, strict=False)
        ]
        return np.concatenate(found).tolist()

    def parameters_by_step(self, steps: int) -> Array:
        """The parameters in force in the middle of each step, then any limits of the clock."""
        middles = (np.arange(steps) + 0.5) * (self.days / steps)
        values = self._periods[np.searchsorted(self._changes, middles) - 1]
        if not self.conditions.changes_in_time:
            return values
        edges = np.linspace(0, self.days, steps + 1)
        return np.column_stack([values, *inside(edges[:-1], edges[1:])])

    def forward(self, path: Array, gains: Array, length: float) -> tuple[Array, Array]:
        """The path after this share of a Newton step, and the cost of each of its steps."""
        return self._sweeps.forward(self._grid_of(path), path, gains, length)

    def backward(self, path: Array, damping: Array) -> NewtonStep:
        """The gradient of the cost along a path, and the Newton step from it."""
        return self._sweep_back(self._grid_of(path), path, damping)

    def integrate(self, path: Array) -> tuple[Array, Array]:
        """The path that follows from this one's first row and controls, and its costs."""
        no_gains = np.zeros((len(path), len(self.low), self.controls.start + 1))
        return self.forward(path, no_gains, 0.0)

    def halve_steps(self, path: Array) -> tuple[Array, float]:
        """The same controls on steps half as long, and the relative change in the compartments."""
        fine, _ = self.integrate(np.repeat(path, 2, axis=0)[:-1])
        peaks = np.abs(path[:, self.compartments]).max(axis=0)
        changes = np.abs(fine[::2] - path)[:, self.compartments]
        return fine, float(np.max(changes / (peaks + NEARLY_EMPTY * peaks.max() + TINY)))

    def daily_controls(self, path: Array) -> Array:
        """The controls at the start of each day, from their means over the steps around it."""
        means = path[:-1, self.controls]
        # The start of the parabola that has the first three means.
        first = means[0] + (5 * (means[0] - means[1]) - 2 * (means[1] - means[2])) / 6
        between_steps = (means[:-1] + means[1:]) / 2
        values = np.vstack([first, between_steps, self._final_controls(path)])
        steps_per_day = len(means) // self.days
        return np.clip(values[::steps_per_day], self.low, self.high)

    def simpson_samples(self, path: Array, fine: Array) -> dict[str, Array]:
        """Every name's value in each step; for compartments, at its start, middle and end."""
        people = fine[:, self.compartments]
        points = np.stack([people[:-1:2], people[1::2], people[2::2]])
        conditions = self.conditions
        parameters = self.parameters_by_step(len(path) - 1).T
        columns = [
            *np.moveaxis(points, -1, 0),
            *path[:-1, self.controls].T,
            *parameters[: len(conditions.parameters)],
        ]
        names = conditions.model.compartments + conditions.controls + conditions.parameters
        samples = dict(zip(names, columns, strict=True))
        if conditions.model.time is not None:
            edges = np.linspace(0, self.days, len(path))
            earliest, latest = inside(edges[:-1], edges[1:])
            samples[conditions.model.time] = np.stack([earliest, (earliest + latest) / 2, latest])
        return samples

    def _final_controls(self, path: Array) -> Array:
        """Controls can drop within the last step, so minimise the Hamiltonian at its very end."""
        end = np.append(path[-1, : self.controls.start], path[-2, self.controls])
        moment = np.array([end, end])
        last_parameters = self.parameters_by_step(len(path) - 1)[-1:]
        grid = (last_parameters, INSTANT, self.low, self.high)
        for _ in range(FINAL_NEWTON_STEPS):
            step = self._sweep_back(grid, moment, damping=np.zeros_like(self.low))
            moment[0, self.controls] += step.control_changes[0]
        return moment[0, self.controls]

    def _grid_of(self, path: Array) -> tuple[Array, float, Array, Array]:
        """What the sweeps need: the parameters of each step, its duration, and the bounds."""
        steps = len(path) - 1
        return self.parameters_by_step(steps), self.days / steps, self.low, self.high

    def _sweep_back(
        self, grid: tuple[Array, float, Array, Array], path: Array, damping: Array
    ) -> NewtonStep:
        return NewtonStep(*self._sweeps.backward(grid, path, damping))
