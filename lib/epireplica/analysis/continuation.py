"""Branches of equilibria as one parameter varies: the curves of a bifurcation diagram."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._progress import report
from ..model import Model
from ..model._steady.search import Active, States
from ..model.applicability import NotApplicable
from ..model.assumptions import warn_of
from ..model.disease_free import come_to_rest
from ..model.values import Array, Values, require_known
from ._arclength import LONGEST_STEP, Curve, LostCurve
from ._endemic import MAY_BE_INCOMPLETE, Equations, choose_equations, endemic_roots, one_set
from .stability import eigenvalues, is_stable, warn_if_sizes_matter

_DISEASE_FREE_POINTS = 401
_SEED_POSITIONS = np.linspace(0, 1, 9)  # where in the range endemic branches are looked for
_TYPICAL_POSITION = 0.537  # at which a parameter is unlikely to equal another, or zero
_FINEST_STEP, _COARSEST_STEP = 0.001, 0.1
_FAR_OUTSIDE = 2  # a trial position beyond this has left the range for good

# A point of a branch is its position in the range, then the logarithm of each unknown (a force of
# infection, or a compartment) in these units. That makes a step across the range and a step in the
# unknown about equally long.
_LOG_UNIT = 10.0
_HIGHEST_LOG = 40  # an unknown of 1e17 has exploded
_ON_THE_AXIS = 1e-5  # the most that a Hopf point's real part may be, as a share of its frequency
_GROWING = 1e-14  # a real part above this share of the largest eigenvalue is positive


def branches(
    model: Model,
    parameters: Values,
    parameter: str,
    bounds: tuple[float, float],
    *,
    log: bool = False,
    population: float | None = None,
    initial: Values | None = None,
    step: float = LONGEST_STEP,
) -> pd.DataFrame:
    """Every branch of equilibria as one parameter varies, followed round its folds.

    The method is pseudo-arclength continuation: step along the branch's own direction, then
    correct back onto it at a right angle. Unlike steps in the parameter, this can turn round at a
    fold. Branches are picked up at nine values, so a closed loop between two of them is missed.

    The table's rows run along each `branch`, of which number 0 is disease-free. Its other columns
    are the parameter, `r0`, the compartments, `force` (of infection), `stable`, `fold` and `hopf`.
    At a Hopf point, a pair of complex eigenvalues crosses the imaginary axis: oscillations that
    died away start to grow, or the reverse. Each such point has a row of its own.

    Args:
        model: The model.
        parameters: A number for each parameter.
        parameter: The name of the one that varies.
        bounds: Its lowest and highest value.
        log: Whether to take even steps in its logarithm.
        population: As in `Model.disease_free`.
        initial: As in `Model.disease_free`.
        step: The longest step along a branch, as a share of the range, from 0.001 to 0.1. Longer
            ones are quicker. They find a fold as precisely, but can pass over two that lie close.

    Reference: Allgower and Georg (2003), Introduction to Numerical Continuation Methods, SIAM.

    Example:
        >>> table = branches(sir, p, "beta", (0.05, 0.3))
        >>> endemic = table[table.branch == 1]
        >>> print(round(endemic.r0.min(), 3), endemic.stable.all())
        1.0 True
    """
    low, high = bounds
    require_known("parameter", [parameter], model.parameters)
    if not -np.inf < low < high < np.inf or (log and low <= 0):
        raise ValueError(f"bounds must be finite and increasing (and positive for log): {bounds}")
    if not _FINEST_STEP <= step <= _COARSEST_STEP:
        raise ValueError(f"step must be from {_FINEST_STEP} to {_COARSEST_STEP}: {step!r}")
    model.require_constant_rates("A branch of equilibria")
    model = model.next_generation.model
    one_set(model, dict(parameters) | {parameter: low})
    sweep = _Sweep(model, parameters, parameter, low, high, log, population, initial)
    tables = [_disease_free_branch(sweep), *_endemic_branches(sweep, step)]
    typical = sweep.parameters_at(_TYPICAL_POSITION)
    with suppress(NotApplicable):  # for its warnings, which hold for the column r0 too
        model.r0(typical, population=population, initial=initial)
    if population is None and initial is None:
        warn_if_sizes_matter(model, come_to_rest(model, typical))
    for number, table in enumerate(tables):
        table.insert(0, "branch", number)
    return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class _Sweep:
    """A model along the range of one parameter, from position 0 to position 1."""

    model: Model
    parameters: Values
    parameter: str
    low: float
    high: float
    log: bool
    population: float | None
    initial: Values | None

    def parameters_at(self, position: float | Array) -> dict[str, Any]:
        if self.log:
            value = self.low * (self.high / self.low) ** position
        else:
            value = self.low + (self.high - self.low) * position
        return dict(self.parameters) | {self.parameter: value}

    def equations_at(self, position: float) -> Equations:
        return self._equations_at(float(position))

    def unit(self, active: Active) -> float:
        """Compartments move together, so with more of them each takes a smaller part of a step."""
        is_states = isinstance(self.equations_at(_TYPICAL_POSITION), States)
        return _LOG_UNIT * np.sqrt(len(active)) if is_states else _LOG_UNIT

    def table(self, positions: Array, states: Values, folds: Any, hopfs: Any) -> pd.DataFrame:
        model = self.model
        parameters = self.parameters_at(positions)
        force = np.nan
        if model.susceptible:
            with np.errstate(all="ignore"):
                force = model.evaluate(model.force_of_infection, parameters, states)
        return pd.DataFrame(
            {
                self.parameter: parameters[self.parameter],
                "r0": self._r0(positions),
                **states,
                "force": force,
                "stable": is_stable(eigenvalues(model, parameters, states)),
                "fold": folds,
                "hopf": hopfs,
            }
        )

    def _r0(self, positions: Any) -> Any:
        """R0 at each position, and NaN at those where there is no such threshold."""
        parameters, generation = self.parameters_at(positions), self.model.next_generation
        try:
            return generation.radius(parameters, None, self.population, self.initial, warn=False)
        except NotApplicable:
            return [self._r0(position) for position in positions] if np.ndim(positions) else np.nan

    @cached_property
    def _equations_at(self) -> Callable[[float], Equations]:
        """The search for a point returns to the same position several times."""
        middle = self.parameters_at(_TYPICAL_POSITION)
        rest = come_to_rest(self.model, middle, self.population, self.initial)
        equations = choose_equations(self.model, rest.values[0], rest.start[0])

        @lru_cache(maxsize=4)
        def equations_at(position: float) -> Equations:
            return equations(one_set(self.model, self.parameters_at(position)))

        return equations_at


@dataclass(frozen=True)
class _Branch:
    """The equilibria of a sweep at which certain unknowns are not zero."""

    sweep: _Sweep
    active: Active
    unit: float

    def mismatch(self, point: Array) -> Array:
        """Zero if the point is an equilibrium."""
        if not np.isfinite(point).all() or abs(point[0]) > _FAR_OUTSIDE:
            return np.full(len(self.active), np.nan)
        return self.sweep.equations_at(point[0]).mismatch(self.active, self.unit * point[1:])

    def states(self, points: Array) -> pd.DataFrame:
        rows = [
            self.sweep.equations_at(point[0]).state(self.active, self.unit * point[1:])
            for point in points
        ]
        return pd.DataFrame(rows, columns=self.sweep.model.compartments)

    def spectra(self, points: Array, states: pd.DataFrame | None = None) -> Any:
        if states is None:
            states = self.states(points)
        return eigenvalues(self.sweep.model, self.sweep.parameters_at(points[:, 0]), states)

    def hopf_points(self, curve: Curve, points: Array, states: pd.DataFrame) -> dict[int, Array]:
        """Each Hopf point, by the number of the point that follows it."""
        growing = _count_growing(self.spectra(points, states))
        found = {}
        for i in np.flatnonzero(np.abs(np.diff(growing)) >= 2).tolist():

            def has_crossed(point: Array, before: int = growing[i]) -> bool:
                return bool(abs(_count_growing(self.spectra(point[np.newaxis]))[0] - before) >= 2)

            point = curve.change(points[i], points[i + 1], has_crossed)
            (spectrum,) = self.spectra(point[np.newaxis])
            if (np.abs(spectrum.real) < _ON_THE_AXIS * np.abs(spectrum.imag)).any():
                found[i + 1] = point
        return found

    def table(self, curve: Curve, points: Array, folds: Any) -> pd.DataFrame:
        hopfs = np.zeros_like(folds)
        states = self.states(points)
        for i, point in reversed(self.hopf_points(curve, points, states).items()):
            points = np.insert(points, i, point, axis=0)
            folds, hopfs = np.insert(folds, i, False), np.insert(hopfs, i, True)
        if hopfs.any():
            states = self.states(points)
        return self.sweep.table(points[:, 0], states, folds, hopfs)


def _count_growing(spectra: Any) -> Any:
    return (spectra.real > _GROWING * np.abs(spectra).max(axis=-1, keepdims=True)).sum(axis=-1)


def _disease_free_branch(sweep: _Sweep) -> pd.DataFrame:
    positions = np.linspace(0, 1, _DISEASE_FREE_POINTS)
    parameters = sweep.parameters_at(positions)
    states = sweep.model.next_generation.state(parameters, sweep.population, sweep.initial)
    return sweep.table(positions, states, folds=False, hopfs=False)


def _endemic_branches(sweep: _Sweep, step: float) -> Iterator[pd.DataFrame]:
    traced: dict[Active, list[Array]] = {}
    for branch, seed, floor in _seeds(sweep):
        earlier = traced.setdefault(branch.active, [])
        if any(np.linalg.norm(points - seed, axis=1).min() < step for points in earlier):
            continue
        curve = Curve(branch.mismatch, floor, _HIGHEST_LOG / branch.unit, step)
        try:
            points, folds = curve.trace(seed)
        except LostCurve:
            raise NotApplicable(
                "A branch of equilibria could not be followed any further. If a min or max gives "
                "it a corner, smooth that rate, or call equilibria at each value."
            ) from None
        earlier.append(points)
        yield branch.table(curve, points, folds)


def _seeds(sweep: _Sweep) -> Iterator[tuple[_Branch, Array, float]]:
    """Endemic equilibria to start from: the branch, the point, and where its curve ends."""
    is_thorough = True
    for position in _SEED_POSITIONS:
        report("Following the equilibria", position)
        equations = sweep.equations_at(position)
        for active, logs in endemic_roots(sweep.model, equations):
            # One that is right on the threshold is left for another seed to find.
            if (logs > equations.log_floor).all():
                unit = sweep.unit(active)
                seed = np.append(position, logs / unit)
                yield _Branch(sweep, active, unit), seed, equations.log_floor / unit
        is_thorough &= equations.is_thorough
    if not is_thorough:
        warn_of(MAY_BE_INCOMPLETE)
