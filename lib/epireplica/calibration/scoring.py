"""Scores for a fitted curve, and for forecasts that are given as simulated counts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model.values import Array
from ._quantiles import quantiles

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
"""The central intervals that the weighted interval score uses by default."""


def r_squared(observed: ArrayLike, predicted: ArrayLike) -> float:
    r"""The share of the observations' variance that a prediction explains.

    $$R^2 = 1 - \frac{\sum (y - \hat y)^2}{\sum (y - \bar y)^2}$$

    It is 1 for a perfect prediction, 0 for a flat line at the mean, and negative for a worse one.

    Args:
        observed: The values $y$. Missing ones are left out.
        predicted: The prediction $\hat y$ of each.

    Example:
        >>> r_squared([1, 2, 3], [1, 2, 4])
        0.5
    """
    y, prediction = np.asarray(observed, dtype=float), np.asarray(predicted, dtype=float)
    seen = ~np.isnan(y)
    y, prediction = y[seen], prediction[seen]
    return float(1 - np.sum((y - prediction) ** 2) / np.sum((y - y.mean()) ** 2))


def interval_coverage(draws: ArrayLike, observed: ArrayLike, level: float = 0.95) -> float:
    """The share of the observations inside a forecast's central interval, ends included.

    Args:
        draws: Simulated counts, a row for each simulation and a column for each date.
        observed: The count on each date. Missing ones are left out.
        level: The share of the draws that the interval holds.

    Example:
        >>> interval_coverage([[0, 0], [100, 100]], [50, 200])
        0.5
    """
    simulated, y = _checked(draws, observed)
    (low,), (high,) = _intervals(simulated, [level])
    seen = ~np.isnan(y)
    if not seen.any():
        raise ValueError("Coverage needs at least one observation that is not missing.")
    inside = (low <= y) & (y <= high)
    return float(np.mean(inside[seen]))


def weighted_interval_score(
    draws: ArrayLike, observed: ArrayLike, levels: Sequence[float] = LEVELS
) -> pd.DataFrame:
    r"""The weighted interval score of each date, in the observations' unit. Lower is better.

    An interval $[l, u]$ that should miss the outcome $y$ with probability $a$ costs

    $$\frac{a}{2}(u - l) + \max(l - y, 0) + \max(y - u, 0).$$

    The columns `spread`, `overprediction` and `underprediction` are these three terms, averaged
    over the intervals and the median, which counts half. `wis` is their sum. For a forecast with
    no spread, or with no `levels`, it is the absolute error of the median.

    Args:
        draws: Simulated counts, a row for each simulation and a column for each date.
        observed: The count on each date. Where it is NaN, so is the score. A Series lends the
            table its index.
        levels: The share of the draws that each interval holds, $1 - a$.

    Reference: Bracher, Ray, Gneiting and Reich (2021), "Evaluating epidemic forecasts in an
    interval format", PLOS Computational Biology 17, e1008618.

    Example:
        >>> weighted_interval_score([[10]], [13]).wis.round(6).tolist()
        [3.0]
    """
    simulated, y = _checked(draws, observed)
    # The median is the interval of level 0. It is one quantile and not two, so it counts half.
    all_levels = [0, *levels]
    weights = np.array([0.5] + [1] * len(levels)) / (len(levels) + 0.5)
    low, high = _intervals(simulated, all_levels)
    tails = (1 - np.array(all_levels)[:, None]) / 2

    index = observed.index if isinstance(observed, pd.Series) else None
    parts = {
        "spread": np.where(np.isnan(y), np.nan, weights @ (tails * (high - low))),
        "overprediction": weights @ np.maximum(low - y, 0),
        "underprediction": weights @ np.maximum(y - high, 0),
    }
    return pd.DataFrame(parts | {"wis": sum(parts.values())}, index)


def score(draws: ArrayLike, observed: ArrayLike) -> pd.Series:
    """A forecast's scores over all its dates.

    They are the means of the columns of `weighted_interval_score`, then `inside_50` and
    `inside_95`, the shares of the observations inside the central 50% and 95% intervals.

    Args:
        draws: Simulated counts, a row for each simulation and a column for each date.
        observed: The count on each date. Missing ones are left out.

    Example:
        >>> score([[10, 20]], [13, 20])[["wis", "inside_95"]].round(6).tolist()
        [1.5, 0.5]
    """
    scores = weighted_interval_score(draws, observed).mean()
    scores["inside_50"] = interval_coverage(draws, observed, 0.5)
    scores["inside_95"] = interval_coverage(draws, observed, 0.95)
    return scores


def _checked(draws: ArrayLike, observed: ArrayLike) -> tuple[Array, Array]:
    simulated, y = np.asarray(draws, dtype=float), np.asarray(observed, dtype=float)
    if simulated.ndim != 2 or not simulated.size or y.shape != simulated.shape[1:]:
        raise ValueError(
            "The draws need at least one row, and a column for each observation: their shape is "
            f"{simulated.shape} and that of the observations {y.shape}."
        )
    if not np.isfinite(simulated).all() or np.isinf(y).any():
        raise ValueError("The draws must be finite, and the observations finite or NaN.")
    return simulated, y


def _intervals(simulated: Array, levels: Sequence[float]) -> tuple[Array, Array]:
    """The lower and the upper ends of the central intervals, a row for each level."""
    for level in levels:
        if not 0 <= level < 1:
            raise ValueError(f"A level is a share from 0 to below 1, such as 0.95, not {level}.")
    tails = (1 - np.asarray(levels)) / 2
    ends = quantiles(simulated, np.concatenate([tails, 1 - tails]))
    return ends[: len(tails)], ends[len(tails) :]
