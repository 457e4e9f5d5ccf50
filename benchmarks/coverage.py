"""Do 95% intervals hold the truth, and 95% bands new data, in 95% of simulated outbreaks?

The data owe nothing to our solver or likelihood: SciPy integrates the mean, and correlated
counts are Poisson around a log-normal autoregression, which is not quite the law that we fit.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import odeint

from epireplica import Calibration, outbreak

from .common import PAPERS, initial, show, slope

DATA_SETS, POPULATION = 300, 5e6
DATES = pd.date_range("2021-01-04", periods=238)
FITTED = 210
# In each model, one wave peaks well within the fitted days.
R = {"das2021a": 1.5, "das2021b": 2.0, "saha2022": 2.0, "pal2022": 3.0}
TRUTH = {"infected": 2000, "reported": 0.3, "dispersion": 25, "correlation": 0.6}
EXPERIMENTS = {  # whether the data are correlated, and whether the fit allows for it
    "daily, independent": (False, False),
    "weekly, correlated": (True, True),
    "weekly, correlation ignored": (True, False),
}


def noisy(mean: np.ndarray, correlated: bool, rng: np.random.Generator) -> np.ndarray:
    k, rho = TRUTH["dispersion"], TRUTH["correlation"]
    if not correlated:
        return rng.negative_binomial(k, k / (k + mean))
    lags = np.abs(np.subtract.outer(*[np.arange(len(mean))] * 2))
    variance = 1 / (k * (1 - rho**2))
    logs = rng.multivariate_normal(
        np.full(len(mean), -variance / 2), variance * rho**lags, method="cholesky"
    )
    return rng.poisson(mean * np.exp(logs))


def trial(correlated: bool, allowed: bool, seed: int) -> dict[str, float]:
    """Simulate one data set, fit it, and note what the intervals and bands hold."""
    name = list(PAPERS)[seed % len(PAPERS)]
    paper, rng, period = PAPERS[name], np.random.default_rng(seed), 7 if correlated else 1
    model, truth = paper.model, TRUTH | {"R": R[name]}
    setting = partial(outbreak, model, paper.parameters, initial(paper), population=POPULATION)
    template = setting(pd.Series(np.arange(len(DATES)), DATES))
    p, state = template.inputs(truth)
    y0 = [*(state[x] for x in model.compartments), 0]
    times, values = np.arange(0, len(DATES) + 1, period), [float(p[x]) for x in model.parameters]
    path = odeint(slope(model, "cases"), y0, times, (values,), tfirst=True, rtol=1e-11, atol=1e-9)
    mean = truth["reported"] * np.diff(path[:, -1])
    counts, fresh, size = *(noisy(mean, correlated, rng) for _ in range(2)), FITTED // period

    daily = pd.Series(0.0, DATES[:FITTED])
    daily.iloc[::period] = counts[:size]
    priors = {k: x for k, x in template.priors.items() if k != "correlation" or allowed}
    problem = Calibration(
        model, p, state, daily, "cases", priors, period=period, derive=template.derive
    )
    posterior = problem.sample(seed)
    table, bands = posterior.summary(), posterior.bands(DATES[-1])
    low, high = bands.predictive_low.to_numpy(), bands.predictive_high.to_numpy()
    credible = (bands.credible_low <= mean) & (mean <= bands.credible_high)
    held = {k: table.low[k] <= truth[k] <= table.high[k] for k in ("R", "infected", "reported")}
    held |= {
        k: table.low[k] <= truth[k] <= table.high[k]
        for k in ("dispersion", "correlation")
        if k in priors and correlated == allowed
    }
    return held | {
        "credible band, true mean": credible.iloc[:size].mean(),
        "predictive band, new data": np.mean(((low <= fresh) & (fresh <= high))[:size]),
        "predictive band, next 28 days": np.mean(((low <= counts) & (counts <= high))[size:]),
        "chains converged": posterior.converged,
    }


def classical(count: int) -> pd.Series:
    """How often the textbook intervals of a linearised fit hold, on the first daily data sets.

    They need no sampler, so they show how much of a shortfall is the luck of those data sets.
    """
    names, held = ["R", "infected", "reported"], []
    for first, (name, paper) in enumerate(PAPERS.items()):
        days, truth = pd.Series(np.arange(len(DATES)), DATES), TRUTH | {"R": R[name]}
        problem = outbreak(
            paper.model, paper.parameters, initial(paper), days, POPULATION, period=1
        )
        (mean,) = problem.expected(truth)
        nudged = np.vstack([problem.expected(truth | {k: truth[k] * 1.00001}) for k in names])
        slopes, weights = np.log(nudged / mean) / 1e-5, mean / (1 + mean / truth["dispersion"])
        weights[FITTED:] = 0
        covariance = np.linalg.inv(slopes * weights @ slopes.T)
        for seed in range(first, count, len(PAPERS)):
            errors = noisy(mean, False, np.random.default_rng(seed)) / mean - 1
            miss = covariance @ slopes @ (weights * errors)
            held.append(np.abs(miss) < 1.96 * np.sqrt(covariance.diagonal()))
    return pd.Series(100 * np.mean(held, axis=0), pd.Index(names, name="holds"))


def main() -> None:
    columns = {}
    with ProcessPoolExecutor() as pool:
        for label, design in EXPERIMENTS.items():
            trials = pd.DataFrame(pool.map(partial(trial, *design), range(DATA_SETS)), dtype=float)
            columns[label] = trials.apply(lambda x: f"{100 * x.mean():.1f} ± {100 * x.sem():.1f}")
            print(f"Fitted {DATA_SETS} data sets: {label}", flush=True)
    low, high = np.array(stats.binom.interval(0.95, DATA_SETS, 0.95)) / DATA_SETS
    print(f"\nPer cent ± standard error. By chance, an interval's is {low:.1%} to {high:.1%}.\n")
    show(
        pd.DataFrame(columns)
        .reindex(columns["weekly, correlated"].index)
        .fillna("")
        .rename_axis("holds")
    )
    print("Classical intervals, on the same daily data sets and on many more:\n")
    show(pd.DataFrame({f"{count:,} data sets": classical(count) for count in (DATA_SETS, 20_000)}))
