"""One measurement, under whichever release is on the path. It prints its findings as JSON."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from epireplica.papers import das2021a

from .problems import POSTERIORS, age_groups

DAYS, ROUNDS, CALLS = 220, 60, 100


def seconds(work: Callable[[], Any], calls: int = 1) -> float:
    """Processor time for each call."""
    start = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - start) / calls


def one_run() -> dict[str, float]:
    """The median time of `simulate` and of SciPy, in turns, each with a relative error of 1e-7."""
    model, start = das2021a.model, dict(das2021a.repaired_initial)
    p = {name: das2021a.parameters[name] for name in model.parameters}
    names = [sp.Symbol(name) for name in p]
    slopes = sp.lambdify([model.states, names], list(model.rhs), "math", cse=True, dummify=True)
    y0, values = [start[name] for name in model.compartments], list(p.values())
    options = {"t_eval": np.arange(DAYS + 1), "rtol": 1e-7, "atol": 1e-6}

    def by_scipy(method: str) -> Any:
        return solve_ivp(lambda _, y: slopes(y.tolist(), values), (0, DAYS), y0, method, **options)

    np.testing.assert_allclose(model.simulate(p, start, DAYS), by_scipy("RK45").y.T, 1e-5)
    times: dict[str, list[float]] = {"simulate": [], "RK45": [], "LSODA": []}
    for _ in range(ROUNDS):
        times["simulate"].append(seconds(lambda: model.simulate(p, start, DAYS), CALLS))
        times["RK45"].append(seconds(lambda: by_scipy("RK45")))
        times["LSODA"].append(seconds(lambda: by_scipy("LSODA")))
    return {name: float(np.median(found)) for name, found in times.items()}


def first_call(compartments: str) -> float:
    """The first `simulate` of a model in this process, with what it imports and compiles."""
    if compartments == "7":
        model, p, start = das2021a.model, das2021a.parameters, das2021a.repaired_initial
    else:
        model, p, start = age_groups()
    return seconds(lambda: model.simulate(p, start, DAYS))


def sample(name: str, seeds: str) -> list[dict[str, Any]]:
    """For each seed, the whole of `sample`. Compilation comes before, and is not counted."""
    warnings.simplefilter("ignore")
    problem = POSTERIORS[name]()
    problem.log_likelihood(
        {x: prior.quantile(np.array([0.5])) for x, prior in problem.priors.items()}
    )
    chains = []
    for seed in range(int(seeds)):
        start = time.process_time()
        posterior = problem.sample(seed)
        chains.append(
            {
                "seconds": time.process_time() - start,
                "ess": posterior.diagnostics().ess.min(),
                "converged": posterior.converged,
                "quantiles": np.quantile(posterior.chain, [0.025, 0.5, 0.975], (0, 1)).tolist(),
            }
        )
    return chains


if __name__ == "__main__":
    task = {"one_run": one_run, "first_call": first_call, "sample": sample}[sys.argv[1]]
    print(json.dumps(task(*sys.argv[2:])))
