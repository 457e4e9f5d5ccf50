"""The names that the examples in the library's docstrings may use."""

import gc
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import epireplica
from epireplica import Calibration, Flow, Model, Prior, Results, plots

matplotlib.use("agg")

SIR = Model(
    compartments=["S", "I", "R"],
    infected=["I"],
    flows=[
        Flow(None, "S", "Lambda"),
        Flow("S", "I", "beta*S*I/N", name="cases"),
        Flow("I", "R", "gamma*I"),
        *(Flow(name, None, f"mu*{name}") for name in "SIR"),
    ],
)
PARAMETERS = {"Lambda": 100, "beta": 0.3, "gamma": 0.099, "mu": 0.001}  # R0 is 3
START = {"S": 99_900, "I": 100, "R": 0}
EXAMPLE_PROJECT = Path(__file__).parent / "tests" / "example_project"


@pytest.fixture(scope="session")
def example_fit():
    """Seventy days of simulated counts with beta unknown, and a short chain for them."""
    means = SIR.simulate(PARAMETERS, START, 70, flows=["cases"]).cases.iloc[1:]
    counts = np.random.default_rng(1).poisson(means).astype(float)
    cases = pd.Series(counts, pd.date_range("2020-03-01", periods=70))
    problem = Calibration(SIR, PARAMETERS, START, cases, "cases", {"beta": Prior(0.1, 1)})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # so short a chain need not converge
        posterior = problem.sample(seed=1, walkers=32, max_steps=300, draws=640)
    return {"problem": problem, "posterior": posterior}


@pytest.fixture(autouse=True)
def example_names(request, doctest_namespace, monkeypatch):
    if not isinstance(request.node, pytest.DoctestItem):
        return
    doctest_namespace.update({name: getattr(epireplica, name) for name in epireplica.__all__})
    doctest_namespace.update(np=np, pd=pd, plots=plots, sir=SIR)
    doctest_namespace.update(p=dict(PARAMETERS), start=dict(START))
    source = "".join(example.source for example in request.node.dtest.examples)
    if "problem" in source or "posterior" in source:
        doctest_namespace.update(request.getfixturevalue("example_fit"))
    if "results." in source:
        monkeypatch.setenv("EPIREPLICA_PROJECT", str(EXAMPLE_PROJECT))
        doctest_namespace["results"] = Results("example/01_model")


@pytest.fixture(autouse=True, scope="module")
def _collect_garbage():
    """Jupyter leaves event loops open. Their warnings must not fall into a later file's test."""
    yield
    gc.collect()
