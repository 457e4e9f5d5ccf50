# %% [markdown]
# # Comorbidity, masks and reinfection
#
# **What disease does the model of Saha, Podder and Niger (2022) describe, and in what population?**
#
# This notebook covers Sections 2 and 3.1 of the paper (*Infectious Disease Modelling*, 2022), and
# rebuilds Figure 1 and Tables 1, 2 and 5. You will learn to
#
# - read a model with ten compartments and 37 parameters without getting lost;
# - turn a table of rates into chances and durations that you can judge;
# - choose an initial state when a paper gives none, and find out how much the choice matters.
#
# We work from the paper's extracted text, without its images. Figures are matched to their
# captions, and an apparent misprint may come from the extraction and not from the authors.

# %% tags=["parameters"]
quick = False
seed = 1
days = 509  # 24 February 2020 to 16 July 2021

# %%
import numpy as np
import pandas as pd
import sympy as sp
from scipy.integrate import cumulative_trapezoid

from epireplica import (
    Results,
    data_file,
    flow_diagram,
    latin_hypercube,
    plots,
    ranges_around,
    say,
    solve,
)
from epireplica.papers import saha2022 as paper

results = Results("saha2022/01_model")
model, p = paper.model, paper.parameters

# %% [markdown]
# ## Ten compartments
#
# As in [the first paper](../das2021a/01_model.py), the susceptible are split into the healthy and
# those with a chronic illness, or *comorbidity*. This model adds three ideas. Contact tracing moves
# exposed people into quarantine. Masks weaken every contact. And the recovered can be infected
# again.

# %%
results.table(
    pd.Series(dict(paper.table1), name="meaning").rename_axis("compartment"),
    "table01_compartments",
    "Table 1. The compartments.",
)

# %% [markdown]
# Read the diagram from left to right. Every infection starts in $E$ and fans out into four
# infectious classes, directly or by way of quarantine. From there it ends in recovery or death,
# perhaps after a stay in hospital. One arrow runs backward, from $R$ to $E$.

# %%
positions = {"S": (0, 1.3), "S_c": (0, -1.3), "E": (2, 0), "Q": (3.2, -3.6), "H": (10, 2.2)}
positions |= {"I_a": (6.4, 3.3), "I_s": (6.4, 1.4), "I_ac": (6.4, -0.5), "I_sc": (6.4, -2.4)}
results.figure(
    flow_diagram(model, positions | {"R": (10, -3.6)}),
    "fig01_flow_diagram",
    "Figure 1. The model. Infected compartments are orange; grey arrows are recruitment and "
    "deaths. A label is the rate for one person in the compartment that the arrow leaves.",
)

# %% [markdown]
# These flows give the paper's system (2). In the force of infection $\lambda$, a share $m$ of
# people wear masks that stop a share $e$ of transmission, and each infectious class has a weight.
# People in quarantine have none.

# %%
model

# %% [markdown]
# Two features are easy to miss. There is only one exposed class, so the model forgets whether an
# infected person came from $S$ or $S_c$. The shares $d_i$ and $l_i$ then deal out comorbidity
# afresh, however common it is among the susceptible. Also, quarantine is a waiting room. Those who
# do not recover or die there move on to the ordinary infectious classes, and infect as many people
# as if they had never been traced.
#
# ## The parameters

# %%
table = pd.DataFrame.from_dict(
    dict(paper.table5), orient="index", columns=["value", "meaning", "unit", "origin"]
).rename_axis("parameter")
results.table(
    table[["meaning", "unit"]],
    "table02_parameter_meanings",
    "Table 2. The parameters, with the meanings and units that the equations give them.",
)

# %% [markdown]
# The units are ours, because two of the paper's descriptions differ from its equations. It calls
# $\xi$ a proportion, but $\xi S$ is a flow, so $\xi$ is a rate. And it calls $\alpha$ the rate at
# which the recovered return, but $\alpha$ multiplies $\lambda$. It is a pure number that compares
# the risk of a recovered person with that of someone never infected. That will matter when the
# paper sets it to 50.

# %%
returning = model.flow_rate("R->E") / sp.Symbol("R")
results.claim(
    "alpha_meaning",
    "Table 2, Sect. 2",
    "Recovered people return to the exposed class at the rate α.",
    True,
    returning == model.expression("alpha"),
    repair=(
        "the rate is α times the force of infection, so α is a relative susceptibility.",
        returning == model.expression("alpha*lambda"),
    ),
)

# %%
results.table(table[["value", "origin"]], "table05_parameters", "Table 5. The values, as printed.")
for share, source in (("d", "E"), ("l", "Q")):
    results.claim(
        f"remaining_share_{share}",
        "Table 5",
        f"The share of those progressing from {source} who enter I_sc.",
        "0.15",
        model.evaluate(f"1 - {share}", p),
    )
results.claim(
    "parameter_bounds",
    "Sect. 2",
    "The values keep to the stated bounds: T1, T2 and T3 above 1, and e, m, η_a and η_h below 1.",
    True,
    all(p[x] > 1 for x in ("T_1", "T_2", "T_3"))
    and all(0 < p[x] < 1 for x in ("e", "m", "eta_a", "eta_h")),
)

# %% [markdown]
# ## What the values mean together
#
# A death rate of 0.02 a day is hard to judge on its own, because it competes with recovery and
# admission. So we run an experiment: expose one person, switch off transmission and recruitment,
# and add up the flows until the infection is over. Each total is then a probability.

# %%
one_person = dict.fromkeys(model.compartments, 0) | {"E": 1}
events = {"E->Q": "traced", "cases": "symptoms", "admissions": "hospital", "deaths": "death"}
course = model.simulate(p | {"beta": 0, "Lambda": 0}, one_person, 400, flows=list(events))
chances = course[list(events)].sum().rename(events).rename("chance").rename_axis("event")
results.table(chances, "extra_course", "What happens to an infected person at Table 5's values.")

# %%
reported_deaths = pd.read_csv(data_file("usa.csv"), index_col="date").deceased[paper.window[1]]
results.check(chances.death > 0.1 and chances.hospital > 0.35, "the disease is severe")
say(
    f"This is a severe disease. It sends {chances.hospital:.0%} of all infected people to hospital "
    f"and kills {chances.death:.0%}, counting those who never have symptoms. The United States had "
    f"reported {reported_deaths:,.0f} deaths by 16 July 2021. At this fatality, they would imply "
    f"only {reported_deaths / chances.death / 1e6:.0f} million infections."
)

# %% [markdown]
# ## Positive and bounded (Theorem 1)
#
# The argument is [the one we used before](../das2021a/01_model.py). Every outflow vanishes when its
# compartment is empty, so nothing can be drained below zero. We confirm that symbolically. Then we
# follow random parameter sets for fifteen years from random positive states, some of them with
# more people than recruitment can sustain.

# %%
count, rng = 20 if quick else 60, np.random.default_rng(seed)
trials = latin_hypercube(ranges_around(p, model.parameters, 0.15), count, seed)
people = rng.dirichlet(np.ones(10), count) * np.linspace(1e6, 2.5e8, count)[:, None]
starts = pd.DataFrame(people, columns=model.compartments)
runs = solve(model, trials, starts, times=np.arange(0, 15 * 365 + 1, 15), atol=1e-300)

pairs = zip(model.flows, model.rates, strict=True)
stop_when_empty = all(rate.subs(sp.Symbol(f.source), 0) == 0 for f, rate in pairs if f.source)
results.claim(
    "positivity",
    "Theorem 1",
    "Solutions that start positive stay positive.",
    True,
    stop_when_empty and runs.values.min() > 0,
    note=f"Every outflow vanishes with its compartment, symbolically; {count} random runs agree.",
)

# %% [markdown]
# The paper's proof solves the equation for $S$ with an integrating factor. With
# $G(t) = \int_0^t \lambda\,du + (\mu + \xi)\,t$,
#
# $$S(t) = e^{-G(t)} \left( S(0) + \int_0^t \Lambda\, e^{G(x)}\,dx \right),$$
#
# which is plainly positive. In our text the minus sign reaches only the first term of $G$, and the
# inner exponent has $t$ for $x$. We evaluate both versions along a simulation.

# %%
run = model.simulate(p, paper.initial, times=np.arange(0, days, 0.25))
t, leaving = run.index.to_numpy(), p["mu"] + p["xi"]
exposure = cumulative_trapezoid(model.evaluate("lambda", p, run), t, initial=0)
G = exposure + leaving * t
recruits = p["Lambda"] * cumulative_trapezoid(np.exp([G, exposure]), t, initial=0)
mended = np.exp(-G) * (run.S[0] + recruits[0])
as_printed = np.exp(leaving * t - exposure) * (run.S[0] + np.exp(leaving * t) * recruits[1])
results.claim(
    "integrating_factor",
    "Theorem 1",
    "The proof's formula for S(t) solves the equation for S.",
    True,
    np.allclose(as_printed, run.S, rtol=1e-4),
    repair=(
        "the minus sign also covers (μ + ξ)t, and the inner exponent has x in place of t.",
        np.allclose(mended, run.S, rtol=1e-4),
    ),
    cause="Both versions are positive, so the proof stands. Brackets may have been lost when the "
    "text was extracted.",
)

# %% [markdown]
# Adding the ten equations leaves recruitment and deaths, which is Eq. (3). No compartment is larger
# than $N$, so with $\delta$ the sum of the six death rates from the disease,
#
# $$\Lambda - (\mu + \delta) N \le \dot N < \Lambda - \mu N.$$
#
# The upper bound keeps solutions inside the *feasible region* $\mathcal D$, where
# $N \le \Lambda/\mu$, and draws the others towards it.

# %%
growth = sp.expand(sum(model.rhs))
deaths = "delta_a*I_a + delta_s*I_s + delta_ac*I_ac + delta_sc*I_sc + delta_q*Q + delta_h*H"
results.claim(
    "population_equation",
    "Eq. (3)",
    "The population changes by recruitment, natural death and six kinds of death from the disease.",
    True,
    sp.expand(growth - model.expression(f"Lambda - mu*N - ({deaths})")) == 0,
)

N, delta = runs.values.sum(axis=0), trials.filter(like="delta").sum(axis=1)
slope = model.evaluate(growth, trials, starts)
results.claim(
    "population_bounds",
    "Eqs. (4), (5)",
    "dN/dt lies between Λ − (μ + δ)N and Λ − μN, where δ sums the death rates from the disease.",
    True,
    (trials.Lambda - (trials.mu + delta) * N[:, 0] <= slope).all()
    and (slope < trials.Lambda - trials.mu * N[:, 0]).all(),
    note=f"It follows from Eq. (3), and was tested at {count} random states.",
)


# %%
def relaxing(rate: pd.Series) -> np.ndarray:
    """Each run's N if everybody died at this rate."""
    limit = (trials.Lambda / rate).to_numpy()[:, None]
    return limit + (N[:, :1] - limit) * np.exp(-np.outer(rate, runs.times))


below = N / relaxing(trials.mu) <= 1 + 1e-9
above = N / relaxing(trials.mu + delta) >= 1 - 1e-9
results.claim(
    "boundedness",
    "Sect. 3.1",
    "In the long run N lies between Λ/(μ + δ) and Λ/μ.",
    True,
    below.all() and above.all(),
    note=f"Tested on {count} random runs, each staying between two curves with these limits.",
)
relative = N * (trials.mu / trials.Lambda).to_numpy()[:, None]
inside = relative[:, 0] <= 1
results.check(0 < inside.mean() < 1, "runs start both inside and outside the region")
results.claim(
    "invariant_region",
    "Sect. 3.1",
    "The region in which N is at most Λ/μ is positively invariant and attracting.",
    True,
    (relative[inside] <= 1).all() and below[~inside].all(),
    note=f"Tested on {count} random runs that start inside and outside it.",
)

# %%
figure, axis = plots.panels(size=(7.5, 3.2))
axis.axhspan(0, 1, color=plots.GREEN, alpha=0.12, lw=0, label=r"the region $\mathcal{D}$")
axis.plot(runs.times / 365, relative.T, color=plots.BLUE, lw=0.5)
axis.set(xlabel="years", ylabel=r"$N$ over $\Lambda/\mu$", ylim=(0, None))
plots.legend(figure)
results.figure(
    figure, "extra_invariant_region", "Runs that start in the feasible region never leave it."
)

# %% [markdown]
# ## The missing initial state
#
# The paper simulates the United States but never says where its runs begin, so we have to choose.
# We take 331 million people on 24 February 2020, expose 1,000 of them, and put the rest in $S$.
# That is the choice with the fewest invented numbers. It also reveals a mismatch: Table 5 cannot
# sustain so many people, and our start lies outside $\mathcal D$. Over a year or two that does no
# harm, since recruitment and natural death are slow.

# %%
capacity = p["Lambda"] / p["mu"]
results.claim(
    "initial_state",
    "Sect. 4",
    "The simulations of the United States, from the values of Table 5.",
    True,
    None,
    cause="No initial state is given. We start from 331 million people, 1,000 of them exposed, "
    f"although Table 5 sustains only Λ/μ = {capacity / 1e6:.0f} million in the long run.",
)

# %% [markdown]
# How much hangs on our choice? We try a seed a hundred times larger, and a population in which five
# in seven people have a comorbidity, as they do at the model's disease-free equilibrium.

# %%
choices = {
    "our choice": paper.initial,
    "100,000 exposed": paper.initial | {"E": 100_000},
    "five in seven comorbid": paper.comorbid_initial,
}
outcomes = {x: model.simulate(p, y, days, flows=["cases", "deaths"]) for x, y in choices.items()}
daily = pd.DataFrame({name: x.cases for name, x in outcomes.items()}).dropna()

figure, axis = plots.panels(size=(7.5, 3.4))
axis.plot(daily, label=list(daily))
axis.set(xlabel="days since 24 February 2020", ylabel="new symptomatic cases a day")
plots.people(axis)
plots.legend(figure)
results.figure(figure, "extra_initial_state", "Table 5 from three initial states.", daily)

# %%
peak, when = daily.max(), daily.idxmax()
results.check(np.isclose(*peak.iloc[:2], rtol=0.03), "the seed leaves the height alone")
say(
    f"From our start, cases peak at {peak.iloc[0] / 1e6:.1f} million a day, and "
    f"{outcomes['our choice'].deaths.sum() / 1e6:.0f} million people die. The larger seed brings "
    f"the wave {when.iloc[0] - when.iloc[1]} days forward and hardly changes its height. "
    f"Comorbidity raises the peak to {peak.iloc[2] / 1e6:.1f} million. So the date of the wave is "
    "ours to choose, but its enormous size belongs to Table 5."
)
results.claim(
    "background_figures",
    "Sect. 1",
    "The introduction's figures on worldwide cases, deaths by age and comorbidity among patients.",
    True,
    None,
    cause="They are quoted background, do not enter the model, and need data that we do not hold.",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The model is well posed, and Section 3.1 holds but for a bracket. Table 5 describes a disease that
# kills about one infected person in eight, in a population that settles at 125 million or fewer.
# Started in one the size of the United States, it gives a single huge wave.
# [The next notebook](02_calibration.py) sets that beside what was reported.

# %%
results.check(round(1 / chances.death) == 8 and round(capacity / 1e6) == 125, "summary's numbers")
results.verdicts()

# %% [markdown]
# ## Exercises
#
# **1.** Suppose that nobody has a comorbidity and nobody ever acquires one. What share of
# symptomatic cases does the model still place in the comorbid class $I_{sc}$? Predict it from
# Table 5, then simulate. What would you add to the model to mend this?

# %% [markdown] tags=["solution"]
# The share is $0.15/(0.525 + 0.15) = 2/9$, whatever the population is like. To carry comorbidity
# through an infection, the model needs its own $E$ and $Q$ for people who come from $S_c$.

# %% tags=["solution"]
routes = ["E->I_sc", "Q->I_sc"]
healthy = model.simulate(p | {"xi": 0}, paper.initial, days, flows=[*routes, "cases"]).sum()
results.check(np.isclose(healthy[routes].sum() / healthy.cases, 2 / 9), "the share is 2/9")
print(f"{healthy[routes].sum() / healthy.cases:.4f} of cases are comorbid")

# %% [markdown]
# **2.** Tracing is meant to protect other people. Does it also change the fate of the person who is
# traced? Repeat the experiment on one person with no tracing and with instant tracing, and explain
# the difference from the rates out of $Q$.

# %% [markdown] tags=["solution"]
# About half of those in $Q$ recover there, at the rate $\psi_q$, and never fall ill. An untraced
# person has no such exit. So in this model a phone call from a tracer acts as a treatment.

# %% tags=["solution"]
tracing = {"beta": 0, "Lambda": 0, "sigma_q": np.array([0, 100])}
fatal = solve(model, p | tracing, one_person, times=[400], outputs=["deaths"])["deaths"][:, 0]
print(f"fatality {fatal[0]:.1%} if never traced, {fatal[1]:.1%} if traced at once")
