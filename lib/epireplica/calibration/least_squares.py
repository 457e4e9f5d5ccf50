"""Bounded least squares for a calibration, from many starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from .._progress import report
from ..model.values import Array
from .priors import values_at

if TYPE_CHECKING:
    from .problem import Calibration

_CANDIDATES = 50  # Latin hypercube points, of which the best becomes one start
_MOST_STEPS = 300
_NUDGE = 1e-6  # the step of the finite differences, as a share of the prior
_UNSOLVABLE = 1e9  # the error of a point at which the model has no curve


@dataclass(frozen=True)
class Fit:
    """The result of least squares.

    Args:
        estimates: The best value of each unknown.
        curve: The expected counts at those values.
        r2: The share of the counts' variance that the curve explains. For several series it is the
            mean of their shares, and `curve` is that of the series which is `observe`.
        starts: A row for each start, best first: its estimates, `r2`, and whether it `converged`.

    Example:
        >>> list(problem.least_squares(starts=2).starts)
        ['beta', 'r2', 'converged']
    """

    estimates: pd.Series
    curve: pd.Series
    r2: float
    starts: pd.DataFrame


class Errors:
    """A calibration's errors, as a function of the unknowns' shares of their priors.

    Called with a row of shares for each point, it returns a row of errors for each. They are
    divided by the `spread` of the counts, so that the sum of a row's squares is 1 - R². Several
    series stand side by side, and the sum is then 1 minus the mean of their R².

    Args:
        problem: The calibration. Its dispersion and correlation play no part.
        log: Whether to compare log(1 + count) in the place of the counts.

    Example:
        >>> Errors(problem, log=False)(np.array([[0.2], [0.5]])).shape
        (2, 70)
    """

    def __init__(self, problem: "Calibration", log: bool) -> None:
        scatter = {
            problem.named(role, series)
            for series in problem.series
            for role in ("dispersion", "correlation")
        }
        self.priors = {name: prior for name, prior in problem.priors.items() if name not in scatter}
        if not self.priors:
            raise ValueError("Nothing to fit: give a prior for a parameter or an initial value.")
        self._problem, self._log = problem, log
        self._seen, self._targets, self.spreads = {}, {}, {}
        for name in problem.series:
            data = problem.of(name).data
            self._seen[name] = data.notna().to_numpy()
            target = self._targets[name] = self._scaled(data.dropna().to_numpy())
            weight = np.sqrt(len(problem.series))
            self.spreads[name] = weight * np.linalg.norm(target - target.mean())
        self.spread = self.spreads[problem.observe]

    def _scaled(self, counts: Array) -> Array:
        return np.log1p(counts) if self._log else counts

    def __call__(self, shares: Array) -> Array:
        return np.hstack(list(self.by_series(shares).values()))

    def by_series(self, shares: Array) -> dict[str, Array]:
        """The same errors, under the name of each series."""
        expected = self._problem.expected_by_series(values_at(self.priors, shares))
        errors = {}
        for name, seen in self._seen.items():
            gaps = self._scaled(expected[name].compress(seen, axis=1)) - self._targets[name]
            errors[name] = gaps / self.spreads[name]
            if not np.isfinite(errors[name]).all():
                errors[name] = np.nan_to_num(errors[name], nan=_UNSOLVABLE)
        return errors


def descend(errors: Callable[[Array], Array], start: Array, **options: Any) -> Any:
    """Walk downhill on a sum of squares, within the unit cube, by SciPy's trust-region method.

    The slopes are finite differences, all computed in one batch.

    Args:
        errors: Takes a row for each point, and returns a row of errors for each.
        start: The first point.
        **options: For `scipy.optimize.least_squares`, whose result is returned.

    Example:
        >>> descend(lambda points: points - 0.25, np.array([0.9])).x.round(4).tolist()
        [0.25]
    """

    def at(point: Array) -> Array:
        return errors(np.array([point]))[0]

    def slopes(point: Array) -> Array:
        inwards = np.where(point < 0.5, _NUDGE, -_NUDGE)
        rows = errors(np.vstack([point, point + np.diag(inwards)]))
        return (rows[1:] - rows[0]).T / inwards

    return optimize.least_squares(at, start, slopes, bounds=(0, 1), **options)


def search(errors: Errors, starts: int, seed: int, steps: int = _MOST_STEPS) -> list[Any]:
    """Descend from several starts, each the best of fifty Latin hypercube points.

    Args:
        errors: What to minimise.
        starts: How many descents to make.
        seed: The seed of the hypercube.
        steps: The most steps of one descent.

    Returns:
        SciPy's results, best first. The `cost` of each is half of its sum of squares.

    Example:
        >>> bool(search(Errors(problem, log=False), starts=2, seed=0)[0].cost < 0.01)
        True
    """
    results: list[Any] = []
    for start in starting_points(errors, starts, seed):
        report("Least squares", len(results) / starts)
        results.append(descend(errors, start, max_nfev=steps))
    report("Least squares", 1.0)
    require_solvable(np.array([result.fun for result in results]))
    return sorted(results, key=lambda result: result.cost)


def starting_points(errors: Errors, count: int, seed: int) -> Iterator[Array]:
    """Prior shares to descend from, each the best of fifty Latin hypercube points.

    Args:
        errors: What to minimise.
        count: How many.
        seed: The seed of the hypercube.

    Example:
        >>> len(list(starting_points(Errors(problem, log=False), count=3, seed=0)))
        3
    """
    hypercube = stats.qmc.LatinHypercube(len(errors.priors), rng=seed)
    for candidates in np.split(hypercube.random(_CANDIDATES * count), count):
        squares = np.sum(errors(candidates) ** 2, axis=1)
        yield candidates[squares.argmin()]


def require_solvable(rows: Array) -> None:
    """Raise a `ValueError` if no descent found values at which the model has a curve.

    Args:
        rows: The `Errors` at the end of each descent.

    Example:
        >>> require_solvable(Errors(problem, log=False)(np.array([[0.5]])))
    """
    if np.all(rows == _UNSOLVABLE):
        raise ValueError("The model cannot be solved anywhere within the priors.")


def least_squares(problem: "Calibration", starts: int, seed: int, log: bool = False) -> Fit:
    """The values within the priors' bounds that minimise the sum of squared errors.

    A descent finds the nearest valley, which may not be the deepest, so several are made.

    Args:
        problem: The calibration.
        starts: How many descents to make.
        seed: The seed of their starting points.
        log: Whether errors and R² are those of log(1 + count).

    Example:
        >>> least_squares(problem, starts=2, seed=0).r2 > 0.99
        True
    """
    if starts < 1:
        raise ValueError(f"Least squares needs at least one start, not {starts}.")
    errors = Errors(problem, log)
    rows = []
    for result in search(errors, starts, seed):
        estimates = values_at(errors.priors, result.x)
        rows.append({**estimates, "r2": 1 - 2 * result.cost, "converged": result.success})
    table = pd.DataFrame(rows)
    best = table.loc[0, list(errors.priors)].astype(float).rename("estimate")
    return Fit(best, problem.curve(best), float(table.r2[0]), table)
