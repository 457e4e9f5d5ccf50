"""The controls that minimise a cost over time, and what follows from them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from ..model import Model
from ..model.expressions import names_in, vectorise
from ..model.solver import NegativeCompartment, SolverError
from ..model.values import Array, Values, is_whole_number, require_known, stack
from ._descent import GUESSES, Candidate, Search
from ._grid import NEARLY_EMPTY, GridProblem
from .pontryagin import Pontryagin

_MOST_DAYS = 50_000  # there is at least one step a day, and the steps must still be halved
_SIMPSON_WEIGHTS = np.array([1, 4, 1]) / 6  # of the start, middle and end of a step
_vectorise_once = lru_cache(maxsize=256)(vectorise)


class ControlError(SolverError):
    """No control was found that meets the optimality conditions to the required accuracy.

    Example:
        >>> try:
        ...     optimal_control(sir, p, start, 60, {"gamma": (0.1, 0.5)}, "log(-I)")
        ... except ControlError as error:
        ...     print(str(error).split(":")[0])
        The model and cost could not be integrated under any constant control
    """


@dataclass(frozen=True)
class OptimalControl:
    """The best controls that `optimal_control` found.

    Args:
        cost: Their cost.
        controls: Their values, with a row for each of days 0 to the last.
        states: The compartments on those days.
        adjoints: What one more person in a compartment on that day would add to the cost.
        converged: Whether `residual` and `grid_error` are both within their tolerances.
        residual: The share of the cost that any admissible change of the controls saves, to first
            order.
        grid_error: The relative change in the cost or the compartments when the time step is
            halved.
        iterations: The number of Newton steps that led here.
        local_costs: The cost of each distinct minimum that was reached, best first.
        steps: The controls exactly as applied. Each row holds from its time until the next.
        conditions: Pontryagin's conditions for this problem, as formulas.

    Example:
        >>> best = optimal_control(sir, p, start, 60, {"gamma": (0.1, 0.5)}, "I + 1e3*gamma**2")
        >>> best.converged, best.states.shape
        (True, (61, 3))
    """

    cost: float
    controls: pd.DataFrame = field(repr=False)
    states: pd.DataFrame = field(repr=False)
    adjoints: pd.DataFrame = field(repr=False)
    converged: bool
    residual: float
    grid_error: float
    iterations: int
    local_costs: tuple[float, ...]
    steps: pd.DataFrame = field(repr=False)
    conditions: Pontryagin = field(repr=False)
    _samples: Mapping[str, Array] = field(repr=False)

    def daily(self, what: str) -> pd.Series:
        """A rate's total since the day before, by Simpson's rule on each time step.

        Args:
            what: A flow, such as "infections" or "S->I", or an expression, such as "u**2/2".

        Example:
            >>> best = optimal_control(sir, p, start, 60, {"gamma": (0.1, 0.5)}, "I + 1e3*gamma**2")
            >>> best.daily("Lambda").head(3).round(6).tolist()
            [nan, 100.0, 100.0]
        """
        model = self.conditions.model
        flow_names = ["infections", *(flow.name for flow in model.flows)]
        is_flow = "->" in what or what in flow_names
        rate = model.flow_rate(what) if is_flow else model.expression(what)
        names = tuple(self._samples)
        require_known("name", names_in(rate), names)

        step_means = _SIMPSON_WEIGHTS @ _vectorise_once(names, rate)(*self._samples.values())
        days = len(self.states) - 1
        day_means = step_means.reshape(days, -1).mean(axis=1)
        return pd.Series([np.nan, *day_means], index=self.states.index, name=what)

    def total(self, what: str) -> float:
        """A rate's total over all the days.

        Args:
            what: A flow or an expression, as in `daily`.

        Example:
            >>> best = optimal_control(sir, p, start, 60, {"gamma": (0.1, 0.5)}, "I + 1e3*gamma**2")
            >>> round(best.total("I + 1e3*gamma**2") / best.cost, 4)
            1.0
        """
        return float(self.daily(what).iloc[1:].sum(skipna=False))


def optimal_control(
    model: Model,
    parameters: Values,
    initial: Values,
    days: int,
    controls: Mapping[str, tuple[float, float]],
    cost: str,
    *,
    terminal: str = "0",
    tolerance: float = 1e-6,
    grid_tolerance: float = 1e-4,
    max_iterations: int = 500,
    guesses: int = GUESSES,
    strict: bool = True,
    on_negative: Literal["warn", "ignore"] = "warn",
) -> OptimalControl:
    r"""Choose controls over time to minimise $\int_0^T \mathrm{cost}\,dt + \mathrm{terminal}$.

    The controls are constant over short time steps. Each iteration sweeps forward through the
    states and back through the adjoints, as the textbook method does. It also carries second
    derivatives back, which gives a Newton step (differential dynamic programming). The search
    starts from several constant controls, and halves the time step until that changes nothing. The
    minimum that it finds is a local one.

    Args:
        model: The model.
        parameters: A number or a `Schedule` for each parameter, and for each weight in the costs.
        initial: The number of people in each compartment on day 0.
        days: The last day, $T$.
        controls: The lowest and highest value of each parameter that can be chosen. Equal bounds
            pin it.
        cost: The cost of a day. It may use compartments, `N`, definitions, controls, parameters,
            the model's time and weights of its own. A named weight can be changed without
            compiling again.
        terminal: The cost of the state on the last day.
        tolerance: The largest `residual` to accept.
        grid_tolerance: The largest `grid_error` to accept.
        max_iterations: The most Newton steps for each starting guess and each grid.
        guesses: How many constant controls to start from, evenly spaced from the lower bounds to
            the upper. A single one is their midpoint. More may find a cheaper minimum.
        strict: Whether to raise `ControlError` if a tolerance is not met. Otherwise the last
            attempt is returned, with `converged` false.
        on_negative: Whether to "warn" if the controls take a compartment below zero.

    Reference: Tassa, Mansard and Todorov (2014), Control-limited differential dynamic programming,
    IEEE International Conference on Robotics and Automation.

    Example:
        >>> best = optimal_control(sir, p, start, 60, {"gamma": (0.1, 0.5)}, "I + 1e3*gamma**2")
        >>> best.controls.gamma[[0, 60]].round(2).tolist()  # treat hard at first, and then stop
        [0.5, 0.1]
    """
    if not (is_whole_number(days) and 1 <= days <= _MOST_DAYS):
        raise ValueError(
            f"days must be a whole number, at least 1 and at most {_MOST_DAYS:,}: {days!r}"
        )
    if not (tolerance > 0 and grid_tolerance > 0 and max_iterations >= 1):
        raise ValueError("tolerance, grid_tolerance and max_iterations must be positive.")
    if not (is_whole_number(guesses) and guesses >= 1):
        raise ValueError(f"guesses must be a whole number, at least 1: {guesses!r}")
    if on_negative not in ("warn", "ignore"):
        raise ValueError(f'on_negative must be "warn" or "ignore": {on_negative!r}')
    bounds = _bounds(controls)
    conditions = Pontryagin(model, list(controls), cost, terminal)
    start = stack("compartment", initial, model.compartments)
    if start.ndim > 1 or (start < 0).any():
        raise ValueError(f"Each compartment starts at one number, not negative: {dict(initial)}")
    problem = GridProblem(conditions, parameters, bounds, int(days))

    with np.errstate(all="ignore"):  # a trial that overflows is refused, and is no error
        search = Search(problem, int(max_iterations), tolerance, grid_tolerance, int(guesses))
        minima = search.minima(start)
        if not minima:
            raise ControlError(
                "The model and cost could not be integrated under any constant control: a rate "
                "or the cost may be undefined, or the model too stiff for so many days."
            )
        best = minima[0]
        converged = best.residual <= tolerance and best.grid_error <= grid_tolerance
        if strict and not converged:
            raise ControlError(
                f"No convergence after {best.iterations} iterations: the optimality residual is "
                f"{best.residual:.2g} (tolerance {tolerance:g}) and the grid error "
                f"{best.grid_error:.2g} (grid_tolerance {grid_tolerance:g}). Raise max_iterations, "
                "make the costs smooth and quadratic in each control, or pass strict=False to "
                "inspect the last attempt."
            )
        result = _tabulate(problem, minima, converged)
    if on_negative == "warn":
        _warn_if_negative(result.states, grid_tolerance)
    return result


def _warn_if_negative(states: pd.DataFrame, tolerance: float) -> None:
    peaks = states.abs().max()
    is_negative = states < -(tolerance * peaks + NEARLY_EMPTY * peaks.max())
    if is_negative.any(axis=None):
        day = is_negative.any(axis=1).idxmax()
        name = is_negative.loc[day].idxmax()
        warnings.warn(
            f"The compartment {name!r} is negative on day {day}, and falls to "
            f"{states[name].min():,.6g}. A flow out of it should stop when it is empty. If this is "
            'intended, pass on_negative="ignore".',
            NegativeCompartment,
            stacklevel=3,
        )


def _bounds(controls: Mapping[str, tuple[float, float]]) -> Array:
    """A row (low, high) for each control."""
    if not isinstance(controls, Mapping):
        raise ValueError('controls maps each name to its bounds, such as {"u": (0, 1)}.')
    rows = []
    for name, bounds in controls.items():
        complaint = f"The control {name!r} needs finite bounds (low, high): {bounds!r}"
        try:
            low, high = map(float, bounds)
        except (TypeError, ValueError):
            raise ValueError(complaint) from None
        if not -np.inf < low <= high < np.inf:
            raise ValueError(complaint)
        rows.append((low, high))
    return np.array(rows)


def _tabulate(problem: GridProblem, minima: Sequence[Candidate], converged: bool) -> OptimalControl:
    """Turn the best path, which has a row for each time step, into tables by day."""
    best = minima[0]
    compartments = list(problem.conditions.model.compartments)
    controls = list(problem.conditions.controls)
    applied = best.path[:-1, problem.controls]
    steps_per_day = len(applied) // problem.days
    days = pd.RangeIndex(problem.days + 1, name="day")
    step_starts = pd.Index(np.arange(len(applied)) / steps_per_day, name="day")

    fine_path, _ = problem.halve_steps(best.path)  # more accurate, and has each step's middle
    states = fine_path[:: 2 * steps_per_day, problem.compartments]
    adjoints = best.gradient[::steps_per_day, problem.compartments]
    return OptimalControl(
        cost=best.cost,
        controls=pd.DataFrame(problem.daily_controls(best.path), days, controls),
        states=pd.DataFrame(states, days, compartments),
        adjoints=pd.DataFrame(adjoints, days, compartments),
        converged=converged,
        residual=best.residual,
        grid_error=best.grid_error,
        iterations=best.iterations,
        local_costs=tuple(minimum.cost for minimum in minima),
        steps=pd.DataFrame(applied, step_starts, controls),
        conditions=problem.conditions,
        _samples=problem.simpson_samples(best.path, fine_path),
    )
