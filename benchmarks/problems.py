"""The problems that several benchmarks share. They use nothing that the first release lacks."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epireplica import Calibration, Flow, Model, Prior, data_file, outbreak, read_active, read_cases
from epireplica.papers import das2021a, das2021b, pal2022, saha2022

AGES = range(16)
CARRIED = {"correlation": Prior(0, 0.8)}


def india(start: str, end: str) -> pd.Series:
    return read_cases(data_file("india.csv"), revisions="missing")[start:end]


def das2021a_with(priors: dict[str, Prior]) -> Calibration:
    """The paper's model and dates, with these unknowns."""
    paper, cases = das2021a, india("2020-03-25", "2020-10-31")
    return Calibration(
        paper.model, paper.parameters, paper.repaired_initial, cases, "cases", priors
    )


def das2021a_simple() -> Calibration:
    """The first fit of its calibration notebook. With the dispersion it has four unknowns."""
    priors = {
        "beta_s": Prior(0.2, 2),
        "theta": Prior(1e-3, 1, log=True),
        "E(0)": Prior(100, 1e7, log=True),
    }
    return das2021a_with(priors)


def das2021a_problem() -> Calibration:
    """The six parameters that the paper estimates, and E(0)."""
    priors = {
        "beta_s": Prior(0.2, 2),
        "delta_a": Prior(0, 1),
        "delta_h": Prior(0, 1),
        "phi_s": Prior(1e-7, 0.1, log=True),
        "rho": Prior(0, 1),
        "theta": Prior(1e-3, 1, log=True),
        "E(0)": Prior(100, 1e7, log=True),
    }
    return das2021a_with(priors)


def das2021b_parameters(values: dict[str, Any]) -> dict[str, Any]:
    """The paper's parameters from the growth rate, the comorbid share and a ratio of recoveries."""
    xi = 1 - values["share"]
    gamma_c = values["ratio"] * values["gamma_i"]
    shift = values["mu"] + values["growth"]
    stay = xi / (values["gamma_i"] + shift) + (1 - xi) / (gamma_c + shift)
    return {"xi": xi, "gamma_c": gamma_c, "beta_s": (1 + shift / values["alpha_e"]) / stay}


def das2021b_problem() -> Calibration:
    """The four parameters that the paper estimates, E(0) and the reported fraction."""
    priors = {
        "growth": Prior(0, 0.3),
        "share": Prior(0.005, 1, log=True),
        "gamma_i": Prior(1 / 30, 1, log=True),
        "ratio": Prior(0.01, 1, log=True),
        "E(0)": Prior(1e3, 2e8, log=True),
        "reported": Prior(1e-3, 1, log=True),
    }
    paper, cases = das2021b, india("2020-04-25", "2021-01-31")
    return Calibration(
        paper.model,
        paper.parameters,
        paper.initial,
        cases,
        "cases",
        priors,
        derive=das2021b_parameters,
    )


def das2021b_simple(period: int) -> Calibration:
    """The notebook's fit of three unknowns. Weekly errors are correlated."""
    priors = {
        "beta_s": Prior(0.01, 2),
        "E(0)": Prior(1, 2e8, log=True),
        "reported": Prior(1e-3, 1, log=True),
    }
    priors |= CARRIED if period == 7 else {}
    paper, cases = das2021b, india("2020-04-25", "2021-01-31")
    return Calibration(
        paper.model, paper.parameters, paper.initial, cases, "cases", priors, period=period
    )


def saha2022_simple(period: int) -> Calibration:
    """The notebook's fit of three unknowns to seventeen months of the United States."""
    priors = {
        "E(0)": Prior(1, 1e7, log=True),
        "reported": Prior(0.01, 1, log=True),
        "beta": Prior(0.15, 1),
    }
    priors |= CARRIED if period == 7 else {}
    paper = saha2022
    cases = read_cases(data_file("usa.csv"), revisions="missing")["2020-02-24":"2021-07-16"]
    return Calibration(
        paper.model, paper.parameters, paper.initial, cases, "cases", priors, period=period
    )


def pal2022_problem() -> Calibration:
    """The notebook's fit of the contact rate and the initial state to 13 days of active cases."""
    paper = pal2022
    priors = {
        "alpha": Prior(1.25e-11, 1.25e-9),
        "E(0)": Prior(3, 3e5, log=True),
        "I(0)": Prior(100, 900, log=True),
        "correlation": Prior(0, 0.95),
    }
    cases = read_active(data_file("india.csv"))["2020-03-21":"2020-04-02"]
    return Calibration(paper.model, paper.parameters, paper.initial, cases, "I", priors)


def india_outbreak(paper: Any) -> Calibration:
    """What `epireplica fit` sets up for India's first wave, with one prior for every release."""
    initial = getattr(paper, "repaired_initial", paper.initial)
    cases, priors = india("2020-04-25", "2020-12-31"), {"reported": Prior(1e-4, 1, log=True)}
    return outbreak(paper.model, paper.parameters, initial, cases, 1.38e9, priors=priors)


HARD = {"das2021b": das2021b_problem, "das2021a": das2021a_problem}
POSTERIORS = {
    "das2021a, daily": das2021a_simple,
    "das2021a, all its unknowns": das2021a_problem,
    "das2021b, daily": partial(das2021b_simple, 1),
    "das2021b, weekly": partial(das2021b_simple, 7),
    "das2021b, all its unknowns": das2021b_problem,
    "saha2022, daily": partial(saha2022_simple, 1),
    "saha2022, weekly": partial(saha2022_simple, 7),
    "pal2022": pal2022_problem,
    "outbreak, das2021a": partial(india_outbreak, das2021a),
    "outbreak, das2021b": partial(india_outbreak, das2021b),
    "outbreak, saha2022": partial(india_outbreak, saha2022),
    "outbreak, pal2022": partial(india_outbreak, pal2022),
}


def age_groups() -> tuple[Model, dict[str, float], dict[str, float]]:
    """SEIRS in each group: 64 compartments and 260 parameters."""
    random = np.random.default_rng(0)
    flows, start = [], {}
    for i in AGES:
        met = " + ".join(f"c_{i}_{j}*I{j}/N{j}" for j in AGES)
        flows += [
            Flow(f"S{i}", f"E{i}", f"beta*S{i}*({met})"),
            Flow(f"E{i}", f"I{i}", f"sigma*E{i}"),
            Flow(f"I{i}", f"R{i}", f"gamma*I{i}"),
            Flow(f"R{i}", f"S{i}", f"omega*R{i}"),
        ]
        start |= {f"S{i}": random.uniform(1e5, 5e6), f"E{i}": 0, f"I{i}": 10, f"R{i}": 0}
    sizes = {f"N{i}": f"S{i} + E{i} + I{i} + R{i}" for i in AGES}
    infected = [f"{stage}{i}" for i in AGES for stage in "EI"]
    p = {f"c_{i}_{j}": random.uniform(0.1, 2) for i in AGES for j in AGES}
    p |= {"beta": 0.03, "sigma": 0.25, "gamma": 0.2, "omega": 0.005}
    return Model(list(start), infected, flows, sizes), p, start
