"""emcee against NumPyro's NUTS, which takes its gradients through a diffrax solver."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from epireplica import Calibration
from epireplica.calibration.priors import values_at
from epireplica.calibration.sampling import autocorrelation_times

from .common import environment, show
from .problems import das2021a_simple

PINS = ("numpyro==0.22.0", "diffrax==0.7.2", "jax==0.10.2")
CHAINS, WARM_UP, DRAWS = 2, 500, 1000


def described(problem: Calibration, start: np.ndarray) -> dict[str, Any]:
    """The problem as plain data. In the equations, y0 is a compartment and p0 a parameter."""
    model = problem.model
    slots = {sp.Symbol(name): sp.Symbol(f"y{i}") for i, name in enumerate(model.compartments)}
    slots |= {sp.Symbol(name): sp.Symbol(f"p{i}") for i, name in enumerate(model.parameters)}
    rates = [*model.rhs, model.flow_rate(problem.observe)]
    parameters, initial = problem.inputs({})
    return {
        "equations": [str(rate.xreplace(slots)) for rate in rates],
        "parameters": {name: float(parameters[name]) for name in model.parameters},
        "initial": {f"{name}(0)": float(initial[name]) for name in model.compartments},
        "priors": {name: vars(prior) for name, prior in problem.priors.items()},
        "counts": problem.data.tolist(),
        "start": start.tolist(),
        "sampling": {"chains": CHAINS, "warm_up": WARM_UP, "draws": DRAWS},
    }


def costs(chain: np.ndarray, seconds: float, compiling: float) -> dict[str, str]:
    steps, walkers, _ = chain.shape
    effective = steps * walkers / autocorrelation_times(chain).max()
    return {
        "seconds": f"{seconds:.1f}",
        "of which compiling": f"{compiling:.1f}",
        "least effective samples": f"{effective:,.0f}",
        "a second": f"{effective / seconds:,.0f}",
        "without compiling": f"{effective / (seconds - compiling):,.0f}",
    }


def main() -> None:
    python = environment("numpyro", PINS)
    with tempfile.TemporaryDirectory() as empty:
        os.environ["EPIREPLICA_CACHE"] = empty
        started = time.process_time()
        problem = das2021a_simple()
        problem.log_likelihood(values_at(problem.priors, np.full((1, len(problem.priors)), 0.5)))
        compiling = time.process_time() - started
        ours = problem.sample(1).chain
        seconds = time.process_time() - started

    # NUTS sets out from our medians, so it is spared the search that our time includes.
    medians = np.median(ours, axis=(0, 1))
    start = np.array(
        [x.share(value) for x, value in zip(problem.priors.values(), medians, strict=True)]
    )
    command = [python, "-I", Path(__file__).with_name("nuts_worker.py")]
    request = json.dumps(described(problem, start))
    answer = json.loads(subprocess.check_output(command, input=request, text=True))
    theirs = np.stack(list(values_at(problem.priors, np.array(answer["shares"])).values()), axis=-1)

    (height,) = problem.log_likelihood(values_at(problem.priors, start[None]))
    print(f"Log-likelihood at the start: {height:.4f}, and by JAX {answer['height']:.4f}.")
    print(f"Divergent steps of NUTS: {answer['divergences']}.\n")
    table = pd.DataFrame(index=pd.Index(problem.priors, name="unknown"))
    ends = {}
    for name, chain in {"emcee": ours, "NUTS": theirs}.items():
        ends[name] = np.quantile(chain, [0.5, 0.025, 0.975], axis=(0, 1))
        table[name] = [f"{m:.4g} ({low:.4g} to {high:.4g})" for m, low, high in ends[name].T]
    _, low, high = ends["emcee"]
    gaps = np.abs(ends["emcee"] - ends["NUTS"]).max(axis=0) / (high - low)
    table["largest gap, of the width"] = [f"{gap:.0%}" for gap in gaps]
    show(table)
    rows = {
        "emcee": costs(ours, seconds, compiling),
        "NUTS": costs(theirs, answer["seconds"], answer["compiling"]),
    }
    show(pd.DataFrame(rows).T.rename_axis("sampler"))
