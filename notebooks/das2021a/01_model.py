# %% [markdown]
# # The SCEAIHR model
#
# **What does the model of Das, Nadim, Das and Das (2021) say, and does it run as printed?**
#
# The model follows COVID-19 through a population in which some people have a chronic illness. Its
# equations are sound: no group of people can become negative or grow without limit. But with the
# printed starting values there is no epidemic at all. One of them has a digit too many, and the
# paper's other table shows what was meant.
#
# Checks like these come before any use of a model, because every forecast and every piece of advice
# inherits its mistakes. This notebook covers Section 2 and Lemmas 3.1 and 3.2 of
# [the paper](../../docs/bibliography.md), and rebuilds Figure 1 and Tables 1 and 2. If compartment
# models are new to you, [start with the tutorial](../tutorial/01_start_here.py).
#
# We work from the paper's extracted text, without its images. So we match figures to their
# captions, and an apparent misprint may come from our copy and not from the authors.
#
# The next cell holds the settings. To try other values than the paper's, put them in `changes` and
# run all the cells. The notebook then gives no verdicts, since it is no longer testing the paper.

# %% tags=["parameters"]
quick = False
seed = 1
days = 220  # 25 March to 31 October 2020
changes = {}  # try {"beta_s": 1.0}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
    Exercise,
    Results,
    flow_diagram,
    latin_hypercube,
    plots,
    ranges_around,
    say,
    solve,
)
from epireplica.analysis.algebra import assume_positive
from epireplica.papers import das2021a as paper
from epireplica.papers.das2021a import formulas

results = Results("das2021a/01_model")
results.watch(globals(), model=paper.model, p=paper.parameters, initial=paper.initial)

# %% [markdown]
# The library keeps what the paper prints in `paper`. From it we load the model, its parameters `p`
# and its initial state.

# %%
model = paper.model
p = paper.parameters | changes
initial = paper.initial

# %% [markdown]
# ## Seven compartments
#
# A *comorbidity* is a chronic illness, such as diabetes, that a person has besides the infection.
# The authors ask how it shapes an epidemic. They sort the population into seven groups, or
# *compartments*, whose letters give the model its name.
#
# People who can still be infected are either healthy, $S$, or have a comorbidity, $C$. Infection
# moves them to the exposed class $E$, which is not yet infectious. After some days they become
# infectious, either without symptoms, $A$, or with them, $I$. Some of those with symptoms are
# admitted to hospital, $H$, the only place where anybody dies of the disease. Survivors end in $R$
# and stay immune.
#
# The library holds this story as a list of *flows*, each with a source, a target and a number of
# people a day. `None` is the world outside. The first four flows are births, infection of the
# healthy, onset of a comorbidity, and infection of the comorbid.

# %%
model.flows[:4]

# %% [markdown]
# Everything else is derived from that list, beginning with the picture. The label on an arrow is a
# rate for each person in the compartment that the arrow leaves.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.figure(
    flow_diagram(model),
    "fig01_flow_diagram",
    "Figure 1. The SCEAIHR model. Infected compartments are orange; grey arrows are births and "
    "deaths.",
)

# %% [markdown]
# ## Notation
#
# The code spells out the paper's symbols. All rates are per day.
#
# | In the paper | In our code | Meaning |
# |---|---|---|
# | $S$, $C$ | `S`, `C` | susceptible people, without and with a comorbidity |
# | $E$ | `E` | exposed: infected, but not yet infectious |
# | $A$, $I$ | `A`, `I` | infectious, without and with symptoms |
# | $H$ ($J$ in Table 2) | `H` | in hospital |
# | $R$ | `R` | recovered |
# | $N$ | `N` | the whole population |
# | $\zeta$ | `zeta` | force of infection: the rate at which one person in $S$ is infected |
# | $\Pi_s$ | `Pi_s` | recruitment: people who are born or arrive each day |
# | $\mu$ | `mu` | rate of death from other causes |
# | $\beta_s$ | `beta_s` | transmission rate of a person in $I$ |
# | $\delta_a$, $\delta_h$ | `delta_a`, `delta_h` | infectiousness of $A$ and $H$ relative to $I$ |
# | $\phi_s$ | `phi_s` | rate at which the healthy acquire a comorbidity |
# | $\rho$ | `rho` | risk of infection in $C$ relative to $S$ |
# | $\alpha_e$ | `alpha_e` | rate at which the exposed become infectious |
# | $\xi$ | `xi` | share of infections that have symptoms |
# | $\theta$ | `theta` | rate of admission from $I$ to hospital |
# | $\gamma_a$, $\gamma_i$, $\gamma_h$ | `gamma_a`, `gamma_i`, `gamma_h` | rates of recovery |
# | $\eta$ | `eta` | rate of death from the disease in hospital |
# | $k_1, \dots, k_4$ | `k_1` to `k_4` | total rates of leaving $E$, $A$, $I$ and $H$ |
#
# ## The equations and their values
#
# Each compartment changes by what flows in minus what flows out. Naming the model shows the
# equations that follow, which are the paper's system (1).

# %%
model

# %% [markdown]
# Notice how little comorbidity does here. It multiplies the risk of *catching* the disease by
# $\rho$. People in $E$ are all alike, wherever they came from, so comorbidity has no effect on
# symptoms, admission or death.
#
# The authors estimate six of the parameters from India's case counts, and cite the others.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table1 = pd.DataFrame.from_dict(
    dict(paper.table1), orient="index", columns=["value", "meaning", "origin"]
).rename_axis("parameter")
results.table(table1, "table01_parameters", "Table 1. The parameters, as printed.")
results.check(round(1 / p["rho"]) == 7, "the comorbid have a seventh of the risk")
results.check(round(1 / (p["gamma_i"] + p["theta"]), 1) == 1.1, "symptoms last 1.1 days")

# %% [markdown]
# Two things in this table deserve a second look.
#
# **Comorbidity protects.** With $\rho = 0.1433$, a person with a comorbidity has one seventh of a
# healthy person's risk of infection. The paper's introduction starts from the opposite premise,
# that such people are at greater risk. The value could describe people who shield themselves, and
# the authors do read $\rho = 0$ in that way. But it means that in this model more comorbidity
# always gives *less* transmission.
#
# **Illness is very short.** People leave $I$ at the rate $\gamma_i + \theta$, so they stay there
# for $1/(\gamma_i + \theta) = 1.1$ days on average.
#
# ## One digit too many
#
# Table 2 gives the number of people in each compartment on 25 March 2020. It has
#
# $$
# S(0) = 1{,}037{,}297{,}349, \qquad C(0) = 1{,}803{,}340{,}169.
# $$
#
# The second number alone is more than the population of India. Table 1 lets us test it. That table
# sets births equal to natural deaths, and prints the result:
#
# $$
# \Pi_s = \mu N = 4.7387 \times 10^4 \text{ people a day}.
# $$
#
# So we can work backwards from $\Pi_s$ to the population, and from there to $C(0)$.

# %%
others = sum(initial.values()) - initial["C"]
print(f"Table 2 prints  C(0) = {initial['C']:13,.0f}")
print(f"Table 1 implies C(0) = {p['Pi_s'] / p['mu'] - others:13,.0f}")

# %% [markdown]
# The two begin with the same digits, but the printed one is ten times as large. It seems that a 3
# was typed twice. Without it the number is 180,340,169, which also appears in
# [the group's second paper](../das2021b/01_model.py). We call this the *mended* state; tables and
# figures label it *repaired*.

# %%
mended = initial | {"C": 180_340_169}
table2 = pd.DataFrame({"printed": dict(initial), "repaired": mended})
table2.loc["N"] = table2.sum()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(mended == paper.repaired_initial, "the other notebooks use this state")
results.table(
    table2.rename_axis("compartment"),
    "table02_initial_state",
    "Table 2. People in each compartment on 25 March 2020, as printed and with $C(0)$ repaired.",
)
results.number(
    "recruitment",
    paper.within_rounding(lambda q: q["mu"] * table2.printed["N"], p),
    mended=paper.within_rounding(lambda q: q["mu"] * table2.repaired["N"], p),
    cause="c0",
)

# %% [markdown]
# That box is a *verdict*. A claim is *reproduced* if it holds as printed, and *repaired* if it
# holds once a misprint is mended. Otherwise it is *not reproduced*, or *not checkable* if the
# answer depends on something that the paper leaves open.
#
# Does one digit matter? We simulate from both states. The paper compares its data with the daily
# admissions $\theta I$, the flow that our model names `"cases"`.

# %%
starts = {"printed": initial, "repaired": mended}
daily = pd.DataFrame()
for name, state in starts.items():
    daily[name] = model.simulate(p, state, days, flows=["cases"]).cases.dropna()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axis = plots.panels()
for name, cases in daily.items():
    dates = pd.Timestamp(paper.window[0]) + pd.to_timedelta(cases.index - 1, unit="D")
    axis.semilogy(dates, cases, label=f"{name} $C(0)$")
axis.set(ylabel="new cases a day")
plots.dates(axis)
plots.legend(figure)
results.figure(
    figure,
    "extra_initial_state",
    "Daily cases with Table 1's parameters, from the printed and the repaired initial state.",
    daily,
)
offspring = {name: model.r0(p, state=state) for name, state in starts.items()}
results.check(offspring["printed"] < 1 < offspring["repaired"], "only the mended outbreak grows")
say(
    f"From the printed state, a case on the first day causes {offspring['printed']:.2f} new ones. "
    f"From the mended state it causes {offspring['repaired']:.2f}, and cases peak at "
    f"{daily.repaired.max():,.0f} a day."
)

# %% [markdown]
# So that one digit decides whether there is an epidemic. The surplus people in $C$ are hard to
# infect, yet they count in $N$, so they absorb contacts that would have reached the healthy. The
# later notebooks use the mended state unless they say otherwise.
#
# ## Nobody goes negative
#
# A differential equation does not know that it counts people. Lemma 3.1 promises that this one
# behaves as if it did: **if no compartment is negative at the start, none ever becomes negative.**
#
# To become negative, a compartment must first pass through zero. It cannot do so if its derivative
# is zero or positive whenever it is empty. So we empty each compartment in turn and look at what is
# left of its equation. `model.rhs` holds the right-hand sides, as SymPy formulas.

# %%
pairs = zip(model.states, model.rhs, strict=True)
when_empty = [rate.subs(compartment, 0) for compartment, rate in pairs]
sp.Matrix(when_empty)

# %% [markdown]
# Only inflows remain, because every outflow is proportional to the compartment that it drains.
# SymPy can confirm the signs if we tell it that all symbols are positive and that $\xi$ is below 1.
# Each `True` below says that one of the seven expressions cannot be negative.

# %%
positive = assume_positive(model.rhs, fractions=["xi"])
safe = [sp.factor(rate.xreplace(positive)).is_nonnegative for rate in when_empty]
safe

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof("positivity", all(safe), "An empty compartment has inflows but no outflow.")

# %% [markdown]
# ## The population is bounded
#
# Lemma 3.2 says that **no solution grows without limit**. Its proof adds the seven equations. Every
# flow between two compartments then cancels, and only births and deaths are left.

# %%
growth = sp.collect(sp.expand(sum(model.rhs)), "mu")
growth

# %% [markdown]
# The paper has $dN/dt = \Pi_s - \mu N$, without the deaths in hospital, $\eta H$. That does no
# harm. Those deaths only lower $N$, so $dN/dt \le \Pi_s - \mu N$, and it follows that
#
# $$
# N(t) \le \frac{\Pi_s}{\mu} + \left(N(0) - \frac{\Pi_s}{\mu}\right) e^{-\mu t}.
# $$

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shortfall = sp.expand(growth - model.expression("Pi_s - mu*N"))
results.proof(
    "boundedness",
    shortfall.xreplace(positive).is_nonpositive,
    r"The sum of the equations is at most $\Pi_s - \mu N$.",
)

# %% [markdown]
# A proof about equations says nothing about our solver. So we also run the model for ten years,
# many times, with every parameter moved at random by up to 60%. No compartment should fall below
# zero by more than the solver's own error, which we set to $10^{-100}$ of a person. And $N$ divided
# by its bound, which is 1 at the start, should never exceed 1.

# %%
ranges = ranges_around(p, model.parameters, 0.6)
trials = latin_hypercube(ranges, 20 if quick else 200, seed)
runs = solve(model, trials, mended, times=np.arange(0, 3651, 10), atol=1e-100)
N = runs.values.sum(axis=0)  # a row for each trial, a column for each time
limit = (trials.Pi_s / trials.mu).to_numpy()[:, None]
bound = limit + (N[:, :1] - limit) * np.exp(-np.outer(trials.mu, runs.times))
print(f"smallest compartment {runs.values.min():.1g}")
print(f"largest N / bound    {(N / bound).max():.6f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(runs.values.min() > -1e-9 and (N / bound).max() < 1 + 1e-9, "the runs obey both")
results.formula(
    "boundary_rates",
    dict(zip(model.compartments, formulas.when_empty, strict=True)),
    when_empty,
    "Our copy has $T$ in the expression for $E$, which we read as $C$.",
    symbol=r"\dot{#}",
    names=[{"N": "S + C + A + I + H + R"}],  # N occurs only where E is empty
    mended=dict(zip(model.compartments, formulas.mended_when_empty, strict=True)),
    cause="stray_s",
    show=False,
)
results.formula(
    "population_equation",
    "Pi_s - mu*N",
    growth,
    "The bound that the lemma draws from it still holds.",
    symbol=r"\dot N",
    names=[{"N": " + ".join(model.compartments)}],
    arranged="Pi_s - mu*N - eta*H",
    cause="hospital_deaths",
    show=False,
)
wall = dict.fromkeys(model.compartments, 0.0) | {"R": p["Pi_s"] / p["mu"], "I": 1e6}
outward = model.evaluate(model.rhs[-1], p, wall)
results.counterexample(
    "invariant_region",
    outward > 0,
    rf"With $R = \Pi_s/\mu$ and a million people in $I$, $R$ grows by {outward:,.0f} a day.",
    cause="box",
    alternative=r"No solution leaves the region in which the sum $N$ is at most $\Pi_s/\mu$.",
    show=False,
)

# %% [markdown]
# ## Summary
#
# Both lemmas hold: solutions stay non-negative and bounded. Their proofs have three harmless slips,
# which are listed under the minor checks below. The printed initial state gives no epidemic, but
# the paper itself shows how to mend it. [The next notebook](02_calibration.py) asks whether the
# mended state gives *India's* epidemic.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** The proof of Lemma 3.1 prints $\dot I = \xi \alpha_e E S$ for the moment when $I = 0$. Show
# by units alone that this cannot be right, and find the correct expression. Is the lemma harmed?
# Test your answer by giving it as text, as in `exercise_1.check("theta*I")`.
#
# <details><summary>Hint</summary>
#
# $E$ and $S$ are numbers of people, $\alpha_e$ is a rate per day, and $\xi$ has no unit. Which
# arrow of Figure 1 leads into $I$?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    model.flow_rate("E->I"), slips={"Not every exposed person gets symptoms.": "alpha_e*E"}
)

# %% [markdown] tags=["solution"]
# $\dot I$ is in people a day, but $\alpha_e E S$ is in people squared a day, so the factor $S$ is
# stray. Neither expression can be negative, so the lemma stands.

# %% tags=["solution"]
exercise_1.check("xi*alpha_e*E")

# %% [markdown]
# **2.** How large can $C(0)$ be before the outbreak fails to grow? Keep the other compartments as
# they are, and give the number of people to `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# `model.r0(p, state=...)` is the number of people whom one case infects in a given state. Find it
# for a population that is all in $S$. Then ask what share of contacts can be infected when some
# people are in $C$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sizes = np.geomspace(1e6, 1e11, 2000)
by_size = model.r0(p, state=initial | {"C": sizes})
exercise_2 = Exercise(np.interp(1, by_size[::-1], sizes[::-1]))

# %% [markdown] tags=["solution"]
# Let $B$ be the number of infections that a case would cause if everybody were in $S$. If we ignore
# the few infected people, it really causes $B\,(S + \rho C)/(S + C)$. That equals 1 when
# $C = S\,(B - 1)/(1 - \rho B)$.

# %% tags=["solution"]
B = model.r0(p, state=dict.fromkeys(model.compartments, 0) | {"S": 1})
threshold = initial["S"] * (B - 1) / (1 - p["rho"] * B)
print(f"C(0) = {threshold:,.0f}")
exercise_2.check(threshold)
