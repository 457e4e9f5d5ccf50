"""Which parameters matter: elasticities near one point, and PRCC over whole ranges."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..model import Model
from ..model.applicability import NotApplicable
from ..model.assumptions import warn_of
from ..model.values import Array, Values, require_known, stack

_NUDGE = 1e-5  # the relative step at which a central difference is most accurate
_DECIMALS = 9  # the accuracy that this step gives
_CORNER = 0.01  # slopes on either side that differ by more than this share meet at a corner
_ROUND_OFF = 1e-9  # of a rank, for each sample


def elasticities(
    model: Model,
    parameters: Values,
    *,
    population: float | None = None,
    initial: Values | None = None,
) -> pd.Series:
    r"""The percentage change in R0 for a change of one per cent in each parameter.

    For a parameter $p$ this is $\partial \ln R_0 / \partial \ln p$, also called the normalised
    sensitivity index. It is found by a central difference, to nine decimals.

    Args:
        model: The model.
        parameters: A number for each parameter.
        population: As in `Model.disease_free`.
        initial: As in `Model.disease_free`.

    Example:
        >>> elasticities(sir, p).to_dict()
        {'Lambda': 0.0, 'beta': 1.0, 'gamma': -0.99, 'mu': -0.01}
    """
    names = model.parameters
    values = stack("parameter", parameters, names)
    r0 = model.r0(parameters, population=population, initial=initial)
    if np.ndim(r0):
        raise ValueError("Elasticities need one parameter set, with R0 above zero.")
    if r0 == 0:
        raise NotApplicable("Elasticities need one parameter set, with R0 above zero.")

    def r0_with_each_nudged(nudge: float) -> Array:
        sets = values[:, np.newaxis] * np.exp(nudge * np.eye(len(names)))  # column j moves name j
        nudged = dict(zip(names, sets, strict=True))
        return model.next_generation.radius(nudged, None, population, initial, warn=False)

    above, below = r0_with_each_nudged(_NUDGE), r0_with_each_nudged(-_NUDGE)
    slopes = np.log(above / below) / (2 * _NUDGE)
    bends = np.abs(np.log(above / r0) - np.log(r0 / below)) / _NUDGE
    corners = np.array(names)[bends > _CORNER * (1 + np.abs(slopes))]
    if len(corners):
        warn_of(
            f"R0 has a corner here in {', '.join(corners)}, as where two strains tie. Each of "
            "those elasticities is the mean of the two on either side."
        )
    slopes = np.round(slopes, _DECIMALS)
    slopes[slopes == 0] = 0.0  # and not -0.0, which would suggest a sign
    return pd.Series(slopes, pd.Index(names, name="parameter"), name="elasticity")


def ranges_around(
    parameters: Values, names: Iterable[str], spread: float
) -> dict[str, tuple[float, float]]:
    """Ranges that reach equally far either side of some parameters' values.

    Args:
        parameters: Values by name.
        names: Those that get a range.
        spread: How far it reaches, as a fraction of the value.

    Example:
        >>> ranges_around(p, ["Lambda"], spread=0.25)
        {'Lambda': (75.0, 125.0)}
    """
    values = dict(parameters)
    ranges = {}
    for name in names:
        require_known("parameter", [name], values)
        margin = abs(values[name]) * spread
        ranges[name] = (values[name] - margin, values[name] + margin)
    return ranges


def latin_hypercube(
    ranges: Mapping[str, tuple[float, float]], samples: int, seed: int, *, log: Collection[str] = ()
) -> pd.DataFrame:
    """Random parameter sets that cover each range evenly, with a row for each set.

    Each range is cut into as many equal slices as there are samples. Every slice is used once, in
    an order that is shuffled for each parameter.

    Args:
        ranges: The lowest and highest value, by name.
        samples: The number of sets.
        seed: The same seed gives the same sets.
        log: The names whose slices are equal in the logarithm.

    Reference: McKay and others (1979), A comparison of three methods for selecting values of input
    variables in the analysis of output from a computer code, Technometrics.

    Example:
        >>> sets = latin_hypercube({"days": (0, 4)}, samples=4, seed=1)
        >>> sorted(sets.days.astype(int))
        [0, 1, 2, 3]
    """
    require_known("parameter", log, ranges)
    shares = stats.qmc.LatinHypercube(len(ranges), rng=seed).random(samples)
    columns = {}
    for (name, (low, high)), share in zip(ranges.items(), shares.T, strict=True):
        if not -np.inf < low < high < np.inf or (name in log and low <= 0):
            raise ValueError(
                f"The range of {name!r} must be finite, increasing and, on a log scale, positive: "
                f"{low}, {high}"
            )
        if name in log:
            columns[name] = low * (high / low) ** share
        else:
            columns[name] = low + (high - low) * share
    return pd.DataFrame(columns)


def prcc(samples: pd.DataFrame, response: ArrayLike) -> pd.DataFrame:
    r"""The partial rank correlation of each parameter with a response, and its p-value.

    Every value is replaced by its rank. What the other parameters explain, by linear regression,
    is taken out of both this parameter and the response, and $r$ is the correlation of what is
    left. For $n$ samples of $k$ parameters, the two-sided p-value compares
    $t = r \sqrt{(n - k - 1) / (1 - r^2)}$ with Student's distribution on $n - k - 1$ degrees of
    freedom.

    The result has a row for each parameter, and the columns `prcc` and `p_value`. For a whole time
    series it has a row for each day instead, and `prcc` and `p_value` are each a table with a
    column for each parameter. They are NaN on a day that is alike in all samples, such as day 0.

    Args:
        samples: A row for each sample and a column for each parameter.
        response: A result for each sample, in the same order. Or a time series for each, as a row:
            `solve(...)["I"]`, or a DataFrame whose columns are the days.

    Reference: Marino, Hogue, Ray and Kirschner (2008), Journal of Theoretical Biology 254, 178-196.

    Example:
        >>> sets = latin_hypercube(ranges_around(p, ["beta", "gamma"], 0.2), samples=200, seed=1)
        >>> prcc(sets, sir.r0(p | dict(sets))).prcc.round(1).to_dict()
        {'beta': 1.0, 'gamma': -1.0}
        >>> by_day = prcc(sets, solve(sir, p | dict(sets), start, days=100)["I"]).prcc
        >>> by_day.beta[[10, 100]].round().tolist()  # a faster epidemic is also over sooner
        [1.0, -1.0]
    """
    samples = pd.DataFrame(samples)
    results = np.asarray(response, dtype=float)
    _check_samples(samples, results)
    names = samples.columns.rename("parameter")
    if results.ndim == 1:
        _check_rankable("The response", results)
        r, p_value = _correlations(samples, results[:, np.newaxis])
        return pd.DataFrame({"prcc": r[0], "p_value": p_value[0]}, names)

    days = pd.DataFrame(response).columns.rename("day")
    has_ranks = ~np.isnan(results).all(axis=0) & (results != results[0]).any(axis=0)
    if not has_ranks.any():
        raise ValueError("The response is constant, so it has no ranks to correlate.")
    for day, column in zip(days[has_ranks], results.T[has_ranks], strict=True):
        _check_rankable(f"The response on day {day}", column)
    r, p_value = np.full((2, len(days), len(names)), np.nan)
    r[has_ranks], p_value[has_ranks] = _correlations(samples, results[:, has_ranks])
    tables = {"prcc": pd.DataFrame(r, days, names), "p_value": pd.DataFrame(p_value, days, names)}
    return pd.concat(tables, axis=1)


def _correlations(samples: pd.DataFrame, responses: Array) -> tuple[Array, Array]:
    """The coefficients and their p-values, with a row for each column of the responses."""
    parameter_ranks = _centred_ranks(samples.to_numpy(dtype=float))
    response_ranks = _centred_ranks(responses)
    n, k = samples.shape
    if np.linalg.matrix_rank(parameter_ranks) < k:
        raise ValueError(
            "Some parameters have the same ranks, so their effects cannot be told apart."
        )

    r = _partial_correlations(parameter_ranks, response_ranks)
    freedom = n - k - 1
    with np.errstate(divide="ignore"):  # a perfect correlation has an infinite t
        t = np.abs(r) * np.sqrt(freedom / (1 - r**2))
    return r, 2 * stats.t.sf(t, freedom)


def _check_samples(samples: pd.DataFrame, response: Array) -> None:
    n, k = samples.shape
    if response.shape[:1] != (n,) or response.ndim > 2:
        raise ValueError(
            f"The response needs one value for each of {n} samples, or one row of days for each, "
            f"not {response.shape}."
        )
    if n < k + 2:
        raise ValueError(f"PRCC of {k} parameters needs at least {k + 2} samples, not {n}.")
    for name, values in samples.items():
        _check_rankable(repr(name), values.to_numpy(dtype=float))


def _check_rankable(label: str, values: Array) -> None:
    if not np.isfinite(values).all():
        raise ValueError(f"{label} has values that are not finite.")
    if np.ptp(values) == 0:
        raise ValueError(f"{label} is constant, so it has no ranks to correlate.")


def _centred_ranks(values: Array) -> Array:
    """Ranks with a mean of zero in each column, so that a regression needs no constant term."""
    return stats.rankdata(values, axis=0) - (len(values) + 1) / 2


def _partial_correlations(xs: Array, ys: Array) -> Array:
    """That of each y with each x, once what the other xs explain is taken out of both.

    One regression on all the xs is enough. What is left of a y then has two parts at right angles:
    the share that this x alone explains, and the errors of the regression.
    """
    basis, triangle = np.linalg.qr(xs)
    inverse = np.linalg.inv(triangle)
    slopes = inverse @ (basis.T @ ys)
    left_of_xs = 1 / np.linalg.norm(inverse, axis=1)
    explained = slopes.T * left_of_xs
    unexplained = np.linalg.norm(ys - xs @ slopes, axis=0)
    left_of_ys = np.hypot(explained, unexplained[:, None])
    left_of_ys[left_of_ys <= _ROUND_OFF * len(xs)] = np.inf  # the other xs explain it entirely
    return explained / left_of_ys + 0.0
