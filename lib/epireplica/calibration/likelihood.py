"""How reported counts scatter about a model's curve: their density, and their simulation.

A count is negative binomial with mean m and *dispersion* k, so its variance is m + m²/k. If the
values include a *correlation*, part of each count's error carries over to the next, which changes
that count's m and k. `carry_over` says how, for the density and the simulation alike.
"""

from typing import Any

import numpy as np
from scipy import special

from .._compiled import density
from ..model.values import Array, Values

LEAST_MEAN = 1e-9
"""Added to each expected count, so that a case on a day with none expected is not impossible."""
_LARGEST_POISSON_MEAN = 1e18  # NumPy refuses much larger ones
_DISPERSIONS = (1e-100, 1e10)  # beyond these the arithmetic fails, and the law no longer changes
_LARGEST_LOG_LIFT = 100  # only a dispersion near 0 comes to this, and then the lift would overflow


def log_density(counts: Array, mean: Array, dispersion: Array) -> Array:
    r"""The logarithm of the negative binomial probability of each count.

    $$P(y) = \frac{\Gamma(y + k)}{\Gamma(k)\, y!} \frac{m^y k^k}{(k + m)^{y + k}}$$

    Args:
        counts: The counts $y$.
        mean: Their means $m$.
        dispersion: Their dispersions $k$. The larger it is, the closer the law is to Poisson's.

    Example:
        >>> round(float(np.exp(log_density(0, mean=3, dispersion=1))), 6)
        0.25
    """
    y, m, k = counts, mean, np.clip(dispersion, *_DISPERSIONS)
    with_the_mean = special.gammaln(y + k) + y * np.log(m) - (y + k) * np.log(k + m)
    without_it = k * np.log(k) - special.gammaln(k) - special.gammaln(y + 1)
    return with_the_mean + without_it


def log_likelihood(counts: Array, mean: Array, dispersion: Array) -> Array:
    """The sum of `log_density` over the counts, in compiled code.

    Args:
        counts: The counts.
        mean: Their means, with a row for each set of values.
        dispersion: For each row, one dispersion or one for each count.

    Example:
        >>> log_likelihood(np.zeros(2), np.array([[3.0, 3.0]]), np.array([[1.0]])).round(4).tolist()
        [-2.7726]
    """
    dispersion = np.minimum(np.maximum(dispersion, _DISPERSIONS[0]), _DISPERSIONS[1])
    return density.summed(counts, mean, dispersion) - special.gammaln(counts + 1).sum()


def draw(mean: Array, dispersion: Array, rng: np.random.Generator) -> Array:
    """Random counts with that density: Poisson counts, whose own means have a gamma law.

    Args:
        mean: Their means.
        dispersion: Their dispersions.
        rng: The source of random numbers.

    Example:
        >>> counts = draw(np.full(100_000, 10.0), 5, np.random.default_rng(0))
        >>> round(counts.mean()), round(counts.var())
        (10, 30)
    """
    dispersion = np.clip(dispersion, *_DISPERSIONS)
    rates = rng.gamma(dispersion, mean / dispersion)
    return rng.poisson(np.minimum(rates, _LARGEST_POISSON_MEAN)).astype(float)


def carry_over(values: Values, means: Array, ratio: Array, lag: Any) -> tuple[Array, Array]:
    r"""The mean and dispersion of counts, given the error of an earlier count.

    The log errors follow a first-order autoregression. After $l$ periods the share $\rho^l$ of the
    old error is left, and new error has built up, so the dispersion is
    $k (1 - \rho^2) / (1 - \rho^{2l})$.

    Args:
        values: The "correlation" $\rho$ and the "dispersion" $k$, one of each for a row of `means`.
        means: The expected counts.
        ratio: The earlier count over its expected value.
        lag: How many periods earlier it was. A first count has an infinite lag.

    Example:
        >>> values = {"correlation": 0.5, "dispersion": 1000}
        >>> mean, dispersion = carry_over(values, np.array([100.0]), ratio=4.0, lag=1)
        >>> round(mean.item()), round(dispersion.item())
        (200, 1000)
    """
    distinct_lags = sorted(set(np.ravel(lag).tolist()))  # usually two, so little is computed twice
    column = np.searchsorted(distinct_lags, np.atleast_1d(lag))
    left, lift, dispersion = (x.take(column, axis=1) for x in _after(values, distinct_lags))
    return means * ratio**left * lift, dispersion


def _after(values: Values, lags: Any) -> tuple[Array, Array, Array]:
    """After these lags: the share of an error that is left, a lift of the mean, the dispersion."""
    correlation = _column(values["correlation"])
    left = correlation ** np.array(lags)
    dispersion = np.maximum(_column(values["dispersion"]), _DISPERSIONS[0])
    long_run_dispersion = dispersion * (1 - correlation**2)
    # A power of a ratio whose mean is 1 has a mean below 1. Without this the counts would sag.
    lift = np.exp(np.minimum(left * (1 - left) / (2 * long_run_dispersion), _LARGEST_LOG_LIFT))
    return left, lift, long_run_dispersion / (1 - left**2)


def conditional(values: Values, expected: Array, data: Array) -> tuple[Array, Array]:
    """The mean and dispersion of each observed count, given the counts before it.

    Args:
        values: The "dispersion" and perhaps the "correlation", for each row of `expected`.
        expected: The model's counts, a row for each set of values and a column for each period.
        data: The count of each period. Those that are NaN get no column in the result.

    Example:
        >>> data = np.array([5, np.nan, 9])
        >>> mean, _ = conditional({"dispersion": 10}, np.array([[4.0, 6.0, 8.0]]), data)
        >>> mean.round(6).tolist()
        [[4.0, 8.0]]
    """
    seen = np.flatnonzero(~np.isnan(data))
    means = expected.take(seen, axis=1) + LEAST_MEAN
    if "correlation" not in values:
        return means, _column(values["dispersion"])
    earlier_ratios = np.ones_like(means)
    earlier_ratios[:, 1:] = _ratio(data[seen[:-1]], means[:, :-1])
    lags = np.concatenate([[np.inf], seen[1:] - seen[:-1]])
    return carry_over(values, means, earlier_ratios, lags)


def simulate(values: Values, expected: Array, data: Array, rng: np.random.Generator) -> Array:
    """Random counts about each row of `expected`.

    Over the periods of `data` they are a fresh data set. After those they are a forecast, which
    sets out from the last observed error if errors are correlated.

    Args:
        values: The "dispersion" and perhaps the "correlation", for each row of `expected`.
        expected: The model's counts, all positive, with a column for each period.
        data: The observed counts of the first periods, with NaN for a missing one.
        rng: The source of random numbers.

    Example:
        >>> expected, data = np.full((3, 5), 20.0), np.array([18.0, 25.0])
        >>> simulate({"dispersion": 10}, expected, data, np.random.default_rng(0)).shape
        (3, 5)
    """
    if "correlation" not in values:
        return draw(expected, _column(values["dispersion"]), rng)
    last_seen = np.flatnonzero(~np.isnan(data))[-1]
    counts = np.empty_like(expected)
    at_first, one_period_later = _after(values, np.inf), _after(values, 1)
    ratio = np.ones((len(expected), 1))
    for period in range(expected.shape[1]):
        column = slice(period, period + 1)
        left, lift, dispersion = one_period_later if period else at_first  # as in `carry_over`
        counts[:, column] = draw(expected[:, column] * ratio**left * lift, dispersion, rng)
        latest = data[period] if period == last_seen else counts[:, column]
        ratio = _ratio(latest, expected[:, column])
    return counts


def _ratio(counts: Array, means: Array) -> Array:
    """A count over its expected value. The ones keep a count of zero from silencing the next."""
    return (counts + 1) / (means + 1)


def _column(values: Any) -> Array:
    return np.asarray(values).reshape(-1, 1)
