"""pymcmcstat's DRAM, in an old environment. It asks the parent process for each log-likelihood."""

import pickle
import sys

import numpy as np
from pymcmcstat.MCMC import MCMC

questions, answers = sys.stdout.buffer, sys.stdin.buffer
sys.stdout = sys.stderr


def send(message: object) -> None:
    pickle.dump(message, questions)
    questions.flush()


def deviance(point: np.ndarray, _: object) -> float:
    send(point.tolist())
    return -2 * pickle.load(answers)


start, steps = pickle.load(answers)
sampler = MCMC(rngseed=1)
sampler.data.add_data_set(np.zeros(1), np.zeros(1))
for i, share in enumerate(start):
    sampler.parameters.add_model_parameter(f"share{i}", share, minimum=0, maximum=1)
sampler.model_settings.define_model_settings(sos_function=deviance, sigma2=1)
sampler.simulation_options.define_simulation_options(
    nsimu=steps, method="dram", qcov=1e-6 * np.eye(len(start)), waitbar=False, verbosity=0
)
sampler.run_simulation()
send({"chain": sampler.simulation_results.results["chain"].tolist()})
