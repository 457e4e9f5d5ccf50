"""Reading a posterior: intervals, bands, diagnostics and Monte Carlo errors."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..model.values import Array
from . import _arviz, likelihood
from ._predictions import Predictions, SomePredictions
from ._quantiles import quantiles
from .implications import generation_days, implications, reproduction_numbers
from .plausibility import ImplausibleFitWarning, implausible

if TYPE_CHECKING:
    from .problem import Calibration

LONG_ENOUGH = 50
"""Autocorrelation times that a chain needs before its estimate of them can be trusted."""
_LOW, _HIGH = 0.025, 0.975  # the ends of a 95% interval
_EDGE = 0.05  # the share of a prior that counts as close to one of its bounds
# By the fewest draws that they need: the groups between which a Monte Carlo error is measured.
_GROUPS = {1000: 32, 400: 8, 0: 4}
_KEPT = "_kept_predictions"
_CURVES = 800  # samples for which R is computed on every day


@dataclass(frozen=True)
class Posterior:
    """Draws from the posterior, after the warm-up. `Calibration.sample` makes one.

    Args:
        problem: The calibration.
        chain: Steps × walkers × unknowns, in the order of `problem.priors`.
        samples: Draws spread evenly over the chain, walker after walker.
        tau: The autocorrelation time of each unknown, in steps.
        acceptance: The share of the proposed moves that were made.
        seed: The seed of the chain, and of the counts that `predict` simulates.
        missed_modes: A row for each separate peak of the posterior that the chain did not reach:
            its `mass`, as a share of the whole, and the median of each unknown there.

    Example:
        >>> list(posterior.samples)
        ['beta', 'dispersion']
    """

    problem: "Calibration"
    chain: Array
    samples: pd.DataFrame
    tau: pd.Series
    acceptance: float
    seed: int
    missed_modes: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _predictions(self) -> Predictions | SomePredictions:
        """Those that were made before, unless the samples have been altered since."""
        known = vars(self).get(_KEPT)
        if known is None or not known.samples.equals(self.samples):
            known = vars(self)[_KEPT] = Predictions(self.problem, self.samples, self.seed)
        return known

    def __getstate__(self) -> dict[str, Any]:
        """A stored posterior leaves out its predictions, which are large."""
        return {name: value for name, value in vars(self).items() if name != _KEPT}

    @property
    def converged(self) -> bool:
        """Whether the chain is over 50 autocorrelation times long, and has missed no mode."""
        return bool(len(self.chain) > LONG_ENOUGH * self.tau.max()) and self.missed_modes.empty

    @property
    def status(self) -> str:
        """The length of the chain or the mode that it missed, to stand beside any result."""
        if not self.missed_modes.empty:
            return self._about_missed_modes()
        steps, walkers, _ = self.chain.shape
        verdict = "Converged" if self.converged else f"NOT CONVERGED (needs {LONG_ENOUGH})"
        return (
            f"{verdict}: {steps / self.tau.max():.0f} autocorrelation times, "
            f"{steps:,} steps of {walkers} walkers."
        )

    def _about_missed_modes(self) -> str:
        masses, there = self.missed_modes.iloc[:, 0], self.missed_modes.iloc[0, 1:]
        here = self.samples[there.index]
        name = ((there - here.median()).abs() / here.std()).idxmax()  # what differs most
        return (
            f"NOT CONVERGED: the chain missed about {masses.sum():.0%} of the posterior. Another "
            f"mode has {name} near {there[name]:.4g}, where the chain has "
            f"{here[name].median():.4g}. Fit each with a prior that excludes the other, or add "
            "data that tell them apart."
        )

    def of(self, series: str) -> "Posterior":
        """The same fit, turned to another of its series.

        Its bands, residuals, coverage, scores and charts are then those of that series.

        Args:
            series: One of `problem.series`.

        Example:
            >>> posterior.of("cases").bands().equals(posterior.bands())
            True
        """
        return replace(self, problem=self.problem.of(series))

    def diagnostics(self) -> pd.DataFrame:
        """How well the chain has explored each unknown.

        The effective sample size `ess` is the number of draws over the autocorrelation time `tau`:
        about as many independent draws would give the same precision.

        Example:
            >>> list(posterior.diagnostics())
            ['tau', 'ess', 'steps', 'acceptance', 'converged']
        """
        steps, walkers, _ = self.chain.shape
        table = pd.DataFrame({"tau": self.tau, "ess": steps * walkers / self.tau, "steps": steps})
        converged = (steps > LONG_ENOUGH * self.tau) & self.missed_modes.empty
        return table.assign(acceptance=self.acceptance, converged=converged)

    def summary(self) -> pd.DataFrame:
        """Each unknown's prior, median and 95% interval, and how it sits in its prior.

        `width` is the share of the prior that lies inside the interval. If it is near 0.95, the
        data taught us nothing.

        If the samples pile up against a limit that we chose, the estimate reflects our limit and
        not the data. `edge` measures that: it is the share of the samples in the prior's top
        twentieth, minus the share in its bottom twentieth.

        If a prior lets "reported" exceed 1, a column `note` says that it is then no fraction.

        Example:
            >>> print(f"{posterior.summary().loc['beta', 'median']:.2f}")
            0.30
        """
        rows, converged = {}, self.converged
        for name, prior in self.problem.priors.items():
            draws = self.samples[name].to_numpy()
            median, low, high = quantiles(draws, [0.5, _LOW, _HIGH])
            shares = prior.share(draws)
            rows[name] = {
                "prior": str(prior),
                "median": median,
                "low": low,
                "high": high,
                "width": prior.share(high) - prior.share(low),
                "edge": np.mean(shares > 1 - _EDGE) - np.mean(shares < _EDGE),
                "converged": converged,
            }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

        notes = {}
        for series in self.problem.series:
            name = self.problem.named("reported", series)
            if name in table.index and self.problem.priors[name].high > 1:
                notes[name] = f"not a fraction: reports for each one in the model's '{series}'"
        if notes:
            table["note"] = [notes.get(name, "") for name in table.index]
        return table

    def residuals(self) -> pd.Series:
        r"""Each count's error in standard deviations, given the counts before it.

        That is $(y - m) / \sqrt{m + m^2/k}$, with the posterior medians of the mean and of the
        variance. If the error model is right, the residuals are uncorrelated.

        Example:
            >>> round(posterior.residuals().std())
            1
        """
        return self._residuals(self.problem.scatter(self.samples))

    def _residuals(self, scatter: dict[str, Any]) -> pd.Series:
        data, expected = self.problem.data, self._predictions().expected(None)
        means, dispersions = likelihood.conditional(scatter, expected, data.to_numpy())
        (mean,) = quantiles(means, [0.5])
        (variance,) = quantiles(means + means**2 / dispersions, [0.5])
        errors = np.full(len(data), np.nan)
        seen = data.notna().to_numpy()
        errors[seen] = (data.to_numpy()[seen] - mean) / np.sqrt(variance)
        return pd.Series(errors, data.index, name="residual")

    def persistence(self) -> pd.Series:
        r"""The correlation of each error with the next.

        "before" is that of the errors about the curve, and "after" is what remains once the share
        that carries over is taken out. For $n$ independent errors it seldom exceeds "chance",
        which is $2/\sqrt{n}$.

        Example:
            >>> lag1 = posterior.persistence()
            >>> bool(abs(lag1.after) < lag1.chance)
            True
        """
        after = before = self.residuals().autocorr()
        scatter = self.problem.scatter(self.samples)
        if "correlation" in scatter:
            before = self._residuals({"dispersion": scatter["dispersion"]}).autocorr()
        chance = 2 / np.sqrt(self.problem.data.count())
        return pd.Series({"before": before, "after": after, "chance": chance})

    def predict(self, end: Any = None) -> tuple[Array, Array]:
        """Expected and simulated counts, a row for each sample and a column for each period.

        Over the fitted dates the simulated counts are a fresh data set. After them they are a
        forecast, which sets out from the last observed error if errors are correlated.

        Args:
            end: The last date. By default it is the last one fitted.

        Example:
            >>> expected, simulated = posterior.predict("2020-05-16")
            >>> simulated.shape
            (640, 77)
        """
        predictions = self._predictions()
        return predictions.expected(end) + likelihood.LEAST_MEAN, predictions.simulated(end).copy()

    def bands(self, end: Any = None) -> pd.DataFrame:
        """The median curve and its two 95% bands, by date.

        The *credible* band holds 95% of the expected counts, and so shows our doubt about the
        curve. The *predictive* band holds 95% of the simulated counts, which scatter about it.

        Args:
            end: The last date. By default it is the last one fitted.

        Example:
            >>> list(posterior.bands())
            ['median', 'credible_low', 'credible_high', 'predictive_low', 'predictive_high']
        """
        expected, simulated = self.predict(end)
        median, low, high = quantiles(expected, [0.5, _LOW, _HIGH])
        columns = {"median": median, "credible_low": low, "credible_high": high}
        columns["predictive_low"], columns["predictive_high"] = quantiles(simulated, [_LOW, _HIGH])
        return pd.DataFrame(columns, self.problem.dates(expected.shape[1]))

    def coverage(self, cases: pd.Series) -> tuple[pd.Series, pd.Series]:
        """The share of the counts inside the 95% predictive band, and its Monte Carlo error.

        Each has an entry for the "fitted" dates and, if there are later ones, for the "forecast".
        The error comes from the counts so close to the band's edge that another chain could put
        them on the other side. Each of those is taken as the toss of a coin.

        Args:
            cases: Daily counts, which may go on past the fitted dates.

        Example:
            >>> inside, error = posterior.coverage(problem.data)
            >>> bool(inside["fitted"] > 0.9)
            True
        """
        counts = self.problem.totals(cases)
        _, simulated = self.predict(counts.index[-1])
        low, high = quantiles(simulated, [_LOW, _HIGH])

        rank = np.mean(simulated < counts.to_numpy(), axis=0)
        tail = np.minimum(rank, 1 - rank)
        independent_draws = min(len(simulated), self.diagnostics().ess.min())
        tail_error = np.sqrt(_LOW * _HIGH / independent_draws)
        close = np.abs(tail - _LOW) < 4 * tail_error

        table = pd.DataFrame({"inside": counts.between(low, high), "close": close})
        table["dates"] = np.where(table.index > self.problem.data.index[-1], "forecast", "fitted")
        groups = table[counts.notna()].groupby("dates")
        error = 0.5 * np.sqrt(groups.close.sum()) / groups.size()
        return groups.inside.mean(), error

    def reproduction(self, end: Any = None) -> pd.DataFrame:
        """The effective reproduction number on each day: its median and its 95% interval.

        It is `implications.reproduction_numbers`, for about 800 of the samples.

        Args:
            end: The last date. By default it is the last one fitted.

        Example:
            >>> posterior.reproduction()["median"].iloc[[0, -1]].round(1).tolist()
            [3.0, 0.3]
        """
        some = self.samples.iloc[:: max(1, len(self.samples) // _CURVES)]
        return intervals(reproduction_numbers(self.problem, some, end)).rename_axis("date")

    def implied(self, *, warn: bool = True) -> pd.DataFrame:
        """The median and 95% interval of the `implications`, and of the `generation_days`.

        Args:
            warn: Whether to give an `ImplausibleFitWarning` for each that is hard to believe.

        Example:
            >>> print(f"{posterior.implied().loc['generation_days', 'median']:.1f}")
            10.0
        """
        draws = implications(self.problem, self.samples)
        draws["generation_days"] = generation_days(self.problem, self.samples)
        table = intervals(draws)
        if warn:
            for text in implausible(self.problem, table, self.reproduction()):
                warnings.warn(text, ImplausibleFitWarning, stacklevel=2)
        return table

    def to_arviz(self, end: Any = None) -> Any:
        """The fit for ArviZ: an `InferenceData`, or from ArviZ 1.0 on an xarray `DataTree`.

        Each walker is a chain, with the draws of `samples`. The groups `observed_data`,
        `log_likelihood` and `posterior_predictive` have a variable for each series, without its
        missing counts. With correlated errors, a count's likelihood is that given the earlier
        counts. An unknown such as "1/gamma" is named "1 over gamma".

        Args:
            end: A date after the fit, up to which the group `predictions` holds a forecast.

        Example:
            >>> posterior.to_arviz().log_likelihood["cases"].shape  # doctest: +SKIP
            (32, 20, 70)
        """
        return _arviz.to_arviz(self, end)

    def error(self, statistic: Callable[["Posterior"], Any]) -> Any:
        r"""The Monte Carlo standard error of anything that is computed from the samples.

        The statistic is computed for each of 32 groups of walkers. Its standard deviation between
        the groups, over $\sqrt{32}$, is the error of its value for all of them together. With
        fewer than 1,000 samples there are 8 groups, and with fewer than 400 there are 4, so that
        each has enough for a quantile.

        Args:
            statistic: Takes a posterior, and returns a number, an array, a Series or a DataFrame.
                The error has the same form, without any columns that are not numbers.

        Example:
            >>> bool(posterior.error(lambda part: part.samples.beta.median()) < 0.001)
            True
        """
        groups = max(count for draws, count in _GROUPS.items() if len(self.samples) >= draws)
        edges = np.linspace(0, len(self.samples), groups + 1).round().astype(int)
        predictions, values = self._predictions(), []
        for number, (start, stop) in enumerate(pairwise(edges), start=1):
            rows = slice(start, stop)
            part = replace(self, samples=self.samples.iloc[rows], seed=self.seed + number)
            vars(part)[_KEPT] = SomePredictions(predictions, rows)
            value = statistic(part)
            values.append(
                value.select_dtypes("number") if isinstance(value, pd.DataFrame) else value
            )
        error = np.std(np.array(values, dtype=float), axis=0, ddof=1) / np.sqrt(groups)

        like = values[0]
        if isinstance(like, pd.DataFrame):
            return pd.DataFrame(error, like.index, like.columns)
        if isinstance(like, pd.Series):
            return pd.Series(error, like.index, name=like.name)
        return error


def intervals(draws: Any) -> pd.DataFrame:
    """The median and the central 95% interval of each column of draws.

    Args:
        draws: A DataFrame, or a dictionary of arrays, with a row for each draw.

    Example:
        >>> intervals({"x": np.arange(1001)}).loc["x"].tolist()
        [500.0, 25.0, 975.0]
    """
    table = pd.DataFrame(draws).quantile([0.5, _LOW, _HIGH]).T
    return table.set_axis(["median", "low", "high"], axis=1).rename_axis("quantity")


def persistence_table(fits: Mapping[str, Posterior]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`Posterior.persistence` with a row for each fit, and its Monte Carlo errors.

    Args:
        fits: Posteriors by name.

    Example:
        >>> table, errors = persistence_table({"daily": posterior})
        >>> list(table)
        ['before', 'after', 'chance']
    """
    values = {name: fit.persistence() for name, fit in fits.items()}
    errors = {name: fit.error(Posterior.persistence) for name, fit in fits.items()}
    return _by_fit(values), _by_fit(errors)


def coverage_table(
    fits: Mapping[str, Posterior], cases: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`Posterior.coverage` with a row for each fit, and its Monte Carlo errors.

    Args:
        fits: Posteriors by name.
        cases: Daily counts, which may go on past the fitted dates.

    Example:
        >>> table, errors = coverage_table({"daily": posterior}, problem.data)
        >>> list(table)
        ['fitted']
    """
    values, errors = {}, {}
    for name, fit in fits.items():
        values[name], errors[name] = fit.coverage(cases)
    return _by_fit(values), _by_fit(errors)


def _by_fit(rows: Mapping[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="fit"))
    return table.rename_axis(columns=None)
