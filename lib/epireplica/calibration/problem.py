"""The problem of fitting a model to case counts."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..model import Model
from ..model.solver import solve
from ..model.values import Array, Values, unknown
from . import likelihood, sampling
from .least_squares import Fit, least_squares
from .observations import Observations
from .posterior import Posterior
from .priors import Distribution, Prior, as_prior

DISPERSION_PRIOR = Prior(0.5, 1e4, log=True)
"""From wild scatter to counts that are nearly Poisson."""

# The values that describe the reporting and not the epidemic: their defaults, and upper limits.
_REPORTING = {"reported": 1.0, "dispersion": 10.0, "correlation": 0.0}
_LIMITS = {"reported": np.inf, "dispersion": np.inf, "correlation": 1}
_RECIPROCAL = "1/"


class Calibration:
    """A model, the counts that it should explain, and what is unknown.

    An unknown is a parameter, an initial value such as "E(0)", or one of these:

    - "reported": the fraction of `observe` that is counted. It is 1 if it has no prior.
    - "dispersion": k of the negative binomial law, whose variance is m + m²/k. It is always
      fitted, by default log-uniformly from 0.5 to 10,000.
    - "correlation": the share of one count's log error that carries over to the next. It is 0 if
      it has no prior.

    The unknown "1/gamma" is the reciprocal of the parameter gamma: a period in the place of a rate.

    Each series of `also` has its own three, named like "reported deaths", and its errors are
    independent of the other series'. `series` names all of them. `data` and the methods that return
    counts are about the first, and `of` turns to another.

    `data` holds the counts as they are fitted, and `start` is the model's day 0.

    Args:
        model: The model.
        parameters: Its parameters. Those with a prior are replaced.
        initial: Its state on the first date of `cases`.
        cases: Daily counts by date. NaN is a missing day.
        observe: The flow that they count, or a compartment if they are active cases.
        priors: The prior of each unknown: a `Prior`, or a frozen SciPy distribution.
        period: With 7, whole weeks of a flow are added up and dated by their last day.
        derive: A function that takes all values by name, as arrays, and returns those that it
            sets: for instance the transmission rate that gives a sampled R0. With it, an unknown
            may have any name. It returns NaN for a combination that the prior excludes.
        also: Further daily counts, each under the name of the flow or compartment that it counts.
            They are fitted over the dates of `cases`. Of a compartment, such as the people in
            hospital, the last day of each period is fitted.

    Example:
        >>> priors = {"beta": Prior(0.1, 1), "I(0)": Prior(1, 1000, log=True)}
        >>> weekly = Calibration(sir, p, start, problem.data, "cases", priors, period=7)
        >>> len(weekly.data), list(weekly.priors)
        (10, ['beta', 'I(0)', 'dispersion'])
    """

    def __init__(
        self,
        model: Model,
        parameters: Values,
        initial: Values,
        cases: pd.Series,
        observe: str,
        priors: Mapping[str, Any],
        *,
        period: int = 1,
        derive: Callable[[dict[str, Any]], Values] | None = None,
        also: Mapping[str, pd.Series] | None = None,
    ) -> None:
        self.model, self.observe, self.period, self.derive = model, observe, period, derive
        also = dict(also or {})
        if observe in also:
            raise ValueError(f"{observe!r} is observed twice. `also` is for the further series.")
        self.series = (observe, *also)
        self._parameters, self._initial = dict(parameters), dict(initial)
        self._roles = {self.named(role, name): role for name in self.series for role in _REPORTING}
        defaults = {name: _REPORTING[role] for name, role in self._roles.items()}
        initial_values = {f"{name}(0)": value for name, value in self._initial.items()}
        self._known = defaults | self._parameters | initial_values
        self.priors = {name: as_prior(name, prior) for name, prior in dict(priors).items()}
        for name in self.series:
            self.priors.setdefault(self.named("dispersion", name), DISPERSION_PRIOR)
        self._check_unknowns()

        if observe in model.compartments and period != 1:
            raise ValueError(f"Only a flow can be added up over a period, and not {observe!r}.")
        first = Observations(cases, period)
        self._observations = {observe: first}
        for name, counts in also.items():
            level = name in model.compartments
            self._observations[name] = first.alongside(name, counts, level=level)
        self.start, self.data = first.start, first.data
        self._counts = {name: x.data.dropna().to_numpy() for name, x in self._observations.items()}
        self._check_counts()
        solve(model, parameters, initial, 0, outputs=self.series)  # reports bad names at once

    def _check_unknowns(self) -> None:
        for name, prior in self.priors.items():
            if name.startswith(_RECIPROCAL):
                rate = name.removeprefix(_RECIPROCAL)
                if rate not in self._parameters:
                    raise unknown("parameter", rate, self._parameters)
                if rate in self.priors:
                    raise ValueError(f"Give a prior for {rate!r} or for {name!r}, not for both.")
            elif name not in self._known and not self.derive:
                raise unknown("parameter", name, self._known)
            if name in self._roles:
                limit = _LIMITS[self._roles[name]]
                # A distribution such as beta(2, 2) comes close to its ends without reaching them.
                too_high = (
                    prior.high > limit if isinstance(prior, Distribution) else prior.high >= limit
                )
                if prior.low < 0 or too_high:
                    raise ValueError(f"The prior of {name!r} must lie from 0 to below {limit}.")
        taken = set(_REPORTING) & set(self.model.parameters)
        if taken:
            raise ValueError(
                f"Calibration reserves the name {min(taken)!r}: rename that parameter."
            )

    def _check_counts(self) -> None:
        first = self._counts[self.observe]
        total = sum(len(counts) for counts in self._counts.values())
        if total <= len(self.priors) or len(set(first)) < 2:
            raise ValueError(
                f"{len(self.priors)} unknowns need more than that many counts, not all the same; "
                f"there are {total}."
            )
        for name, counts in self._counts.items():
            if len(set(counts)) < 2:
                raise ValueError(
                    f"The series {name!r} needs counts from {self.start:%Y-%m-%d} to "
                    f"{self.data.index[-1]:%Y-%m-%d}, not all the same; it has {len(counts)} "
                    f"for whole periods of {self.period} day(s)."
                )

    def of(self, series: str) -> "Calibration":
        """The same problem, with another of its series as `observe` and `data`.

        The likelihood and least squares still take in every series.

        Args:
            series: One of `series`.

        Example:
            >>> ill = {"I": 10 * problem.data}
            >>> both = Calibration(sir, p, start, problem.data, "cases", problem.priors, also=ill)
            >>> both.of("I").curve({}).iloc[0].item()
            100.0
        """
        if series not in self.series:
            raise unknown("series", series, self.series)
        turned = copy.copy(self)
        turned.observe, turned.data = series, self._observations[series].data
        return turned

    def named(self, role: str, series: str | None = None) -> str:
        """The name that "reported", "dispersion" or "correlation" has for a series.

        Args:
            role: One of those three.
            series: By default, the one that is `observe`.

        Example:
            >>> problem.named("reported"), problem.named("reported", "deaths")
            ('reported', 'reported deaths')
        """
        series = series or self.observe
        return role if series == self.series[0] else f"{role} {series}"

    def scatter(self, values: Values, series: str | None = None) -> dict[str, Any]:
        """A series' "dispersion" and any "correlation", under the names that `likelihood` uses.

        Args:
            values: Unknowns by name.
            series: By default, the one that is `observe`.

        Example:
            >>> problem.scatter({"beta": 0.3, "dispersion": 50})
            {'dispersion': 50}
        """
        names = {role: self.named(role, series) for role in ("dispersion", "correlation")}
        return {role: values[name] for role, name in names.items() if name in values}

    def totals(self, cases: pd.Series) -> pd.Series:
        """Daily counts, also beyond the fitted dates, added up over whole periods as `data` is.

        Args:
            cases: Daily counts by date.

        Example:
            >>> problem.totals(problem.data).equals(problem.data)
            True
        """
        return self._observations[self.observe].totals(cases)

    def dates(self, count: int) -> pd.DatetimeIndex:
        """The last days of the first periods.

        Args:
            count: How many periods.

        Example:
            >>> problem.dates(3).day.tolist()
            [1, 2, 3]
        """
        return self._observations[self.observe].dates(count)

    def periods_until(self, end: Any = None) -> int:
        """How many periods are complete at the close of a day.

        Args:
            end: The day. By default it is the last one fitted.

        Example:
            >>> problem.periods_until("2020-03-20")
            20
        """
        return self._observations[self.observe].periods_until(end)

    def complete(self, values: Values) -> dict[str, Any]:
        """Everything by name: what is fixed, these values of the unknowns, and what is derived.

        Args:
            values: Unknowns by name, as numbers or arrays. Those left out keep their fixed values.

        Example:
            >>> everything = problem.complete({"beta": 0.5})
            >>> print(everything["beta"], everything["I(0)"], everything["reported"])
            0.5 100 1.0
        """
        everything = dict(self._known)
        for name, value in dict(values).items():
            if name not in self._known and name not in self.priors:
                raise unknown("parameter", name, self._known | self.priors)
            everything[name] = np.asarray(value, dtype=float)
            if name.startswith(_RECIPROCAL):  # a period of 0 or less is excluded
                period = np.where(everything[name] > 0, everything[name], np.nan)
                everything[name.removeprefix(_RECIPROCAL)] = np.asarray(1 / period)
        if self.derive:
            everything |= dict(self.derive(everything))
        return everything

    def inputs(self, values: Values) -> tuple[dict[str, Any], dict[str, Any]]:
        """The model's parameters and initial state, ready for `solve` or `Model.r0`.

        Args:
            values: Unknowns by name, such as `Fit.estimates` or `Posterior.samples`.

        Example:
            >>> parameters, state = problem.inputs({"beta": 0.5})
            >>> round(float(sir.r0(parameters)), 6)
            5.0
        """
        return self._split(self.complete(values))

    def _split(self, everything: Values) -> tuple[dict[str, Any], dict[str, Any]]:
        parameters = {name: everything[name] for name in self._parameters}
        initial = {name: everything[f"{name}(0)"] for name in self._initial}
        return parameters, initial

    def expected(self, values: Values, end: Any = None) -> Array:
        """Expected counts: the reported fraction times the observed flow or compartment.

        There is a row for each set of values and a column for each period. A row is NaN if
        `derive` excludes its values or the solver fails on them.

        Args:
            values: Unknowns by name, as numbers or equally long arrays.
            end: The last date. By default it is the last one fitted.

        Example:
            >>> problem.expected({"beta": [0.2, 0.3]}).shape
            (2, 70)
        """
        return self._expected(values, [self.observe], end)[self.observe]

    def expected_by_series(self, values: Values) -> dict[str, Array]:
        """`expected` for every series, over the fitted dates.

        Args:
            values: Unknowns by name, as numbers or equally long arrays.

        Example:
            >>> list(problem.expected_by_series({"beta": 0.3}))
            ['cases']
        """
        return self._expected(values, self.series)

    def _expected(self, values: Values, series: Sequence[str], end: Any = None) -> dict[str, Array]:
        periods = self.periods_until(end)
        everything = self.complete(values)
        arrays = {name: np.asarray(x) for name, x in everything.items() if hasattr(x, "shape")}
        allowed = np.array([True])
        for array in arrays.values():
            allowed = allowed & np.isfinite(array)

        if not allowed.any():
            return {name: np.full((len(allowed), periods), np.nan) for name in series}

        if not allowed.all():
            everything |= {name: x[allowed] for name, x in arrays.items() if x.size > 1}
        counts = self._solve_all(everything, series, periods)
        for name, rows in counts.items():
            if len(rows) != len(allowed) or not allowed.all():
                counts[name] = np.full((len(allowed), periods), np.nan)
                counts[name][allowed] = rows
        return counts

    def _solve_all(
        self, everything: Values, series: Sequence[str], periods: int
    ) -> dict[str, Array]:
        """A flow is known at a period's end. A compartment is counted as the last day begins."""
        ends = self.period * np.arange(1, periods + 1)
        flows = [name for name in series if name not in self.model.compartments]
        compartments = [name for name in series if name in self.model.compartments]
        solved = self._solve(everything, flows, ends)
        solved |= self._solve(everything, compartments, ends - 1)
        return {name: solved[name] for name in series}

    def _solve(self, everything: Values, series: list[str], times: Any) -> dict[str, Array]:
        if not series:
            return {}
        parameters, initial = self._split(everything)
        runs = solve(
            self.model,
            parameters,
            initial,
            times=times,
            outputs=series,
            atol=1e-6,
            on_failure="nan",
            on_negative="ignore",
        )
        counts = {}
        for name in series:
            reported = np.reshape(everything[self.named("reported", name)], (-1, 1))
            counts[name] = reported * np.maximum(runs[name], 0)
        return counts

    def curve(self, values: Values, end: Any = None) -> pd.Series:
        """The expected counts by date, for one set of values.

        Args:
            values: One number for each unknown. `{}` gives the curve of the fixed values.
            end: The last date. By default it is the last one fitted.

        Example:
            >>> print(f"The peak is on {problem.curve({'beta': 0.3}).idxmax():%d %B}")
            The peak is on 01 April
        """
        counts = self.expected(values, end)
        if len(counts) > 1:
            raise ValueError("curve takes one set of values. For several, use expected.")
        if np.isnan(counts).any():
            raise ValueError(f"The model cannot be solved at {dict(values)}.")
        return pd.Series(counts[0], self.dates(counts.shape[1]), name="expected")

    def conditional(self, values: Values) -> tuple[Array, Array]:
        """The mean and dispersion of each observed count, given the counts before it.

        Args:
            values: Unknowns by name, the "dispersion" among them.

        Example:
            >>> mean, dispersion = problem.conditional({"beta": 0.3, "dispersion": 50})
            >>> mean.shape, dispersion.item()
            ((1, 70), 50)
        """
        return self._conditional(values, self.observe, self.expected(values))

    def conditional_by_series(self, values: Values) -> dict[str, tuple[Array, Array]]:
        """`conditional` for every series.

        Args:
            values: Unknowns by name, each series' dispersion among them.

        Example:
            >>> list(problem.conditional_by_series({"beta": 0.3, "dispersion": 50}))
            ['cases']
        """
        expected = self.expected_by_series(values)
        return {name: self._conditional(values, name, expected[name]) for name in self.series}

    def _conditional(self, values: Values, series: str, expected: Array) -> tuple[Array, Array]:
        data = self._observations[series].data.to_numpy()
        return likelihood.conditional(self.scatter(values, series), expected, data)

    def log_likelihood(self, values: Values) -> Array:
        """The logarithm of the probability of the data, for each set of values.

        It is the sum of `likelihood.log_density` over every series' counts that are not missing,
        and minus infinity where the model has no curve.

        Args:
            values: Unknowns by name, the "dispersion" among them.

        Example:
            >>> heights = problem.log_likelihood({"beta": [0.25, 0.3, 0.35], "dispersion": 50})
            >>> int(heights.argmax())
            1
        """
        total: Any = 0.0
        for name, (mean, dispersion) in self.conditional_by_series(values).items():
            total = total + likelihood.log_likelihood(self._counts[name], mean, dispersion)
        return np.where(np.isnan(total), -np.inf, total)

    def least_squares(self, starts: int = 20, seed: int = 0, *, log: bool = False) -> Fit:
        """Minimise the squared errors within the priors' bounds, from several starts.

        Args:
            starts: How many searches to make.
            seed: The seed of their starting points.
            log: Whether errors and R² are those of log(1 + count), which gives small counts a say.

        Example:
            >>> print(f"{problem.least_squares(starts=2).estimates.beta:.2f}")
            0.30
        """
        return least_squares(self, starts, seed, log)

    def sample(self, seed: int = 0, **options: Any) -> Posterior:
        """Sample the posterior with emcee.

        Args:
            seed: The seed, which alone decides the chain.
            **options: `walkers`, `max_steps`, `draws`, `progress` and `check_modes`, as in
                `sampling.sample`.

        Example:
            >>> problem.sample(seed=1, walkers=32).converged
            True
        """
        return sampling.sample(self, seed, **options)
