"""emcee against DRAM, the sampler of the Das papers, on two hard posteriors of their models."""

import os
import pickle
import subprocess
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import emcee
import numpy as np
import pandas as pd

from epireplica import Calibration
from epireplica.calibration._starting_points import plausible_points
from epireplica.calibration.priors import values_at

from .common import environment, show
from .problems import HARD

STEPS = 100_000
PINS = ("pymcmcstat==1.9.1", "numpy==1.23.5", "scipy==1.10.1")


@dataclass
class Run:
    """A sampler's chain, as steps × walkers × unknowns, and what it cost."""

    chain: np.ndarray
    seconds: float
    likelihoods: int

    def quantiles(self) -> np.ndarray:
        """The median, and the ends of the 95% interval, a column for each unknown."""
        return np.quantile(self.chain, [0.5, 0.025, 0.975], axis=(0, 1))

    def costs(self) -> dict[str, str]:
        steps, walkers, _ = self.chain.shape
        tau = emcee.autocorr.integrated_time(self.chain, tol=0).max()
        effective = steps * walkers / tau
        return {
            "seconds": f"{self.seconds:.0f}",
            "autocorrelation times": f"{steps / tau:.0f}",
            "least effective samples": f"{effective:,.0f}",
            "a second": f"{effective / self.seconds:.1f}",
            "per 1,000 likelihoods": f"{1000 * effective / self.likelihoods:.1f}",
        }


def clock() -> float:
    """Processor time, that of finished child processes included."""
    return sum(os.times()[:4])


def by_emcee(problem: Calibration) -> Run:
    started = clock()
    with mock.patch.object(problem, "log_likelihood", wraps=problem.log_likelihood) as likelihood:
        posterior = problem.sample(1)
    batches = [call.args[0]["dispersion"] for call in likelihood.call_args_list]
    return Run(posterior.chain, clock() - started, sum(map(len, batches)))


def by_dram(python: Path, problem: Calibration) -> Run:
    """The worker asks for one log-likelihood after another, and at last sends its chain."""
    started, likelihoods = clock(), 0
    starts = plausible_points(problem, 16, seed=1)
    best = starts[problem.log_likelihood(values_at(problem.priors, starts)).argmax()]
    answer = (best.tolist(), STEPS)
    command = [python, "-I", Path(__file__).with_name("dram_worker.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        while True:
            pickle.dump(answer, worker.stdin)
            worker.stdin.flush()
            message = pickle.load(worker.stdout)
            if isinstance(message, dict):
                break
            answer = problem.log_likelihood(values_at(problem.priors, np.array([message]))).item()
            likelihoods += 1
    after_burn_in = np.array(message["chain"])[STEPS // 4 :]
    chain = np.column_stack(list(values_at(problem.priors, after_burn_in).values()))
    return Run(chain[:, None], clock() - started, likelihoods)


def compare(python: Path, problem: Calibration) -> None:
    runs = {"emcee": by_emcee(problem), "DRAM": by_dram(python, problem)}
    table = pd.DataFrame(index=pd.Index(problem.priors, name="unknown"))
    for name, run in runs.items():
        table[name] = [f"{m:.4g} ({low:.4g} to {high:.4g})" for m, low, high in run.quantiles().T]
    ours, theirs = runs["emcee"].quantiles(), runs["DRAM"].quantiles()
    _, low, high = ours
    gaps = np.abs(ours - theirs).max(axis=0) / (high - low)
    table["largest gap, of the width"] = [f"{gap:.0%}" for gap in gaps]
    show(table)
    show(pd.DataFrame({name: run.costs() for name, run in runs.items()}).T.rename_axis("sampler"))


def main() -> None:
    try:
        python = environment("pymcmcstat", PINS)  # its NumPy and SciPy exist up to Python 3.11
    except subprocess.CalledProcessError:
        print("Not run: pymcmcstat could not be installed. It needs Python 3.11.")
        return
    for paper, problem in HARD.items():
        print(f"{paper}:\n")
        compare(python, problem())
