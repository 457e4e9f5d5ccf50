# %% [markdown]
# # Four models side by side
#
# **The four papers each report a reproduction number and a bifurcation. Do those mean the same
# thing from one paper to the next?**
#
# Only in part. The models assume very different delays between one case and the next, so the same
# case counts would give each of them another reproduction number. That matters to anyone who
# compares such numbers between studies, or who reads from one how far transmission must be cut. On
# bifurcations the models agree: at the values in their tables, bringing the reproduction number
# below 1 ends the disease.
#
# This notebook is our own comparison and gives no verdicts. It can be read before or after the four
# series. In the first cell you can change the speed of the epidemic at which the models are
# compared.

# %% tags=["parameters"]
quick = False
doubling_days = 20  # for the comparison of generation times

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
    Exercise,
    Results,
    branches,
    centre_manifold,
    critical_value,
    data_file,
    plots,
    read_cases,
    say,
)
from epireplica.papers import das2021a, das2021b, pal2022, saha2022

results = Results("synthesis/01_models")

# %% [markdown]
# ## The four models
#
# Each model sorts people into *compartments*, such as the susceptible $S$ and the exposed $E$, and
# moves them between these at given rates. Three are about *comorbidity*, a lasting illness such as
# diabetes that a person has beside the infection.
#
# - [das2021a](../das2021a/01_model.py), for India, gives some *susceptible* people a comorbidity,
#   which changes their risk of infection.
# - [das2021b](../das2021b/01_model.py), for India, gives some *infected* people a comorbidity,
#   which changes how fast they recover.
# - [saha2022](../saha2022/01_model.py), for the United States, does both, and adds masks,
#   quarantine and reinfection.
# - [pal2022](../pal2022/01_model.py), for India, separates undetected from confirmed cases.
#
# We gather each paper's model and values, and the name of its transmission rate.

# %%
papers = {
    "das2021a": das2021a,
    "das2021b": das2021b,
    "saha2022": saha2022,
    "pal2022": pal2022,
}
models = {name: paper.model for name, paper in papers.items()}
parameters = {name: paper.parameters for name, paper in papers.items()}
initial = {name: paper.initial for name, paper in papers.items()}
transmission = dict(das2021a="beta_s", das2021b="beta_s", saha2022="beta")
transmission["pal2022"] = "alpha"

# %% [markdown]
# Three of these inputs are partly ours. We drop a misprinted digit from the initial state of
# das2021a. saha2022 prints no initial state, so we supply one. Our copy of pal2022's table for
# India seems to be garbled, so we use a reconstruction of it.

# %%
initial["das2021a"] = das2021a.repaired_initial
parameters["pal2022"] = pal2022.repaired_parameters["India"]
initial["pal2022"] = pal2022.table3

# %% [markdown]
# Letters are a poor guide to these models. $E$ infects nobody in three of them, and is the only
# source of infection in the fourth. $C$ is susceptible in one and infectious in another. So the
# next table says what the compartments *do*. Its column `divides_by_N` says whether infections are
# divided by the population $N$, so that a person has as many contacts in a large country as in a
# small one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {}
for name, model in models.items():
    infections = [flow for flow in model.flows if model.is_infection(flow)]
    F = model.next_generation.F
    transmit = [x for i, x in enumerate(model.infected) if not F[:, i].is_zero_matrix]
    rows[name] = {
        "compartments": len(model.compartments),
        "parameters": len(model.parameters),
        "can_be_infected": " ".join(dict.fromkeys(flow.source for flow in infections)),
        "transmit": " ".join(transmit),
        "divides_by_N": model.force_of_infection.has(sp.Symbol("R")),  # R enters only through N
        "disease_kills": any(flow.name == "deaths" for flow in model.flows),
    }
structure = pd.DataFrame(rows).T.rename_axis("paper")
results.table(structure, "extra_structure", "The structure of the four models.")

# %% [markdown]
# ## The reproduction numbers
#
# The *basic reproduction number* $R_0$ is the number of infections that one case causes in a
# population that has settled down without the disease. Each paper prints one beside its table of
# parameters.

# %%
printed = {
    "das2021a": 1.3607,  # Section 4.1
    "das2021b": float(das2021b.printed_r0),
    "saha2022": 0.858,  # Figure 4, which cites Table 5
    "pal2022": float(pal2022.table4[parameters["pal2022"]["alpha"]]),
}

# %% [markdown]
# We recompute each from its table, by the [next-generation matrix](../das2021a/03_stability.py). We
# also compute the *effective* number $R_t$ on day 0, which counts the same infections in the
# population as the simulation starts it. It is this number that governs the first weeks.

# %%
numbers = pd.DataFrame({"printed": printed}).rename_axis("paper")
for name, model in models.items():
    numbers.loc[name, "recomputed"] = model.r0(parameters[name])
    numbers.loc[name, "day_0"] = model.r0(parameters[name], state=initial[name])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axis = plots.panels(size=(7.5, 3.4))
labels = ["$R_0$ as printed", "$R_0$ recomputed", "$R_t$ on day 0"]
numbers.set_axis(labels, axis=1).plot.bar(ax=axis, rot=0, width=0.8, legend=False, xlabel="")
for bars in axis.containers:
    axis.bar_label(bars, fmt="%.2f", padding=2, bbox={"color": "white", "pad": 0})
axis.axhline(1, color="black", lw=0.6, zorder=0)
axis.set(ylabel="new cases for each case", ylim=(0, 1.1 * numbers.max(axis=None)))
plots.legend(figure)
results.figure(
    figure,
    "extra_reproduction_numbers",
    "Each paper's reproduction number as printed, as its own table gives it, and at its initial "
    "state. The parameters of pal2022 are reconstructed from its printed value.",
    numbers,
)
ratio = (numbers.recomputed / numbers.printed).drop("pal2022")
results.check(ratio > 1.1, "three tables give more than was printed")
results.check(numbers.recomputed.pal2022 < 1 < numbers.day_0.min(), "every outbreak grows at first")
say(
    f"In three papers the table gives a larger number than the text, by factors from "
    f"{ratio.min():.2f} to {ratio.max():.2f}. For pal2022 the two agree because we built our "
    f"reconstruction to match. Its $R_0$ is {numbers.recomputed.pal2022:.2f}, yet its outbreak "
    f"starts at {numbers.day_0.pal2022:.2f}, because its population "
    "[starts far from equilibrium](../pal2022/03_stability.py)."
)

# %% [markdown]
# ## Generations are not days
#
# A reproduction number counts cases per generation, but data show growth per day. The link between
# them is the *generation time* $T$, the mean delay between catching the disease and passing it on.
# Doubling in each generation is slow growth if a generation takes a month, and fast growth if it
# takes a week.
#
# Two matrices describe the infected compartments. $F$ holds the rates at which their people cause
# new infections, and $V$ the rates at which they move on, recover or die.

# %%
F, V = {}, {}
for name, model in models.items():
    F[name] = model.evaluate(model.next_generation.F, parameters[name])
    V[name] = model.evaluate(model.next_generation.V, parameters[name])

# %% [markdown]
# In all four models every infection starts in $E$, the first infected compartment. So $R_0$ is the
# first entry of $FV^{-1}$. A second factor $V^{-1}$ weights each infection by how long after the
# first it happens, which gives
#
# $$
# T = \frac{(F V^{-2})_{EE}}{(F V^{-1})_{EE}}.
# $$


# %%
def generation_time(name: str) -> float:
    stay = np.linalg.inv(V[name])
    return (F[name] @ stay @ stay)[0, 0] / (F[name] @ stay)[0, 0]


# %% [markdown]
# Now let cases grow at the rate $g$ a day. A late infection then counts for less, because the
# epidemic has grown in the meantime. That has the same effect as adding $g$ to every rate of
# leaving, the diagonal of $V$. So to grow at the rate $g$, a model needs the reproduction number
#
# $$
# R(g) = \frac{(F V^{-1})_{EE}}{(F\,(V + g\,\mathbb{1})^{-1})_{EE}} \approx 1 + gT,
# $$
#
# where $\mathbb{1}$ is the identity matrix. The transmission rate cancels from both formulas. What
# is left is only what a paper assumes about the course of an infection.


# %%
def needed(name: str, growth: float) -> float:
    """The reproduction number at which a model grows at this daily rate."""
    faster = V[name] + growth * np.eye(len(V[name]))
    plain = F[name] @ np.linalg.inv(V[name])
    discounted = F[name] @ np.linalg.inv(faster)
    return plain[0, 0] / discounted[0, 0]


# %% [markdown]
# Here is what each model needs in order to double its cases in the same number of days.

# %%
rate = np.log(2) / doubling_days
clocks = pd.DataFrame(index=pd.Index(papers, name="paper"))
clocks["generation_days"] = [generation_time(name) for name in papers]
clocks["R_needed"] = [needed(name, rate) for name in papers]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    clocks,
    "extra_generation_times",
    f"The generation time, and the reproduction number that doubles cases in {doubling_days} days.",
)

# %% [markdown]
# For a real growth rate, we fit a straight line to the logarithm of India's daily cases in June and
# July 2020, and ask each model what it would make of that slope.

# %%
daily = read_cases(data_file("india.csv"))["2020-06-01":"2020-07-31"]
observed = np.polyfit(np.arange(len(daily)), np.log(daily), 1)[0]
implied = pd.Series({name: needed(name, observed) for name in papers})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = pd.Index(np.linspace(0, 0.16, 33), name="growth_a_day")
curves = pd.DataFrame({name: [needed(name, g) for g in grid] for name in papers}, grid)
figure, axis = plots.panels(size=(7, 3.6))
for name, style in zip(papers, ["-", "--", "-.", ":"], strict=True):
    axis.plot(curves[name], style, label=name)
axis.axvline(observed, color=plots.GREY, lw=1, label="India, June-July 2020")
axis.set(xlabel="growth rate, per day", ylabel="reproduction number needed")
plots.legend(figure, columns=5)
results.figure(
    figure, "extra_growth", "One growth rate means four different reproduction numbers.", curves
)
results.check(clocks.generation_days.max() > 3 * clocks.generation_days.min(), "the clocks differ")
say(
    f"In those months, India's daily cases doubled every {np.log(2) / observed:.0f} days. "
    f"Fitted to that, {implied.idxmin()} would report $R$ = {implied.min():.2f} and "
    f"{implied.idxmax()} would report {implied.max():.2f}. To stop the growth, one would cut "
    f"transmission by {1 - 1 / implied.min():.0%} and the other by {1 - 1 / implied.max():.0%}."
)

# %% [markdown]
# ## Forward or backward?
#
# An *endemic* state is a steady state in which the disease persists. Usually there is one only
# while $R_0$ exceeds 1, which is called a *forward* bifurcation. At a *backward* bifurcation, an
# established disease can persist below 1, so the usual target for control is not enough.
#
# das2021a reports a backward bifurcation with the values of its table. saha2022 shows one with its
# reinfection factor $\alpha$ raised from 0.0001 to 50, and does not claim one at its table. We try
# each model at its table, saha2022 also as in its figure, and das2021a also with a far deadlier
# disease of our own invention.

# %%
regimes = {(name, "table"): parameters[name] for name in papers}
regimes["das2021a", "deadly disease"] = das2021a.backward_regime
regimes["saha2022", "reinfection factor 50"] = saha2022.parameters | {"alpha": 50}

# %% [markdown]
# We find the direction in two independent ways. [`centre_manifold`](../das2021a/04_bifurcation.py)
# reads it from the equations at $R_0 = 1$. `branches` follows every steady state while the
# transmission rate varies.

# %%
step = 0.06 if quick else 0.015  # along a branch, as a share of the range
computed, diagrams = {}, {}
for (name, regime), p in regimes.items():
    centre = centre_manifold(models[name], p, transmission[name])
    span = (0.1 * centre.critical, 2 * centre.critical)
    computed[name, regime] = centre.direction
    diagrams[name, regime] = branches(models[name], p, transmission[name], span, step=step)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper_reports = {
    ("das2021a", "table"): "backward",
    ("das2021b", "table"): "forward",
    ("pal2022", "table"): "forward",
    ("saha2022", "reinfection factor 50"): "backward",
}
rows = {}
for key, diagram in diagrams.items():
    rows[key] = {
        "paper_reports": paper_reports.get(key, "not shown"),
        "computed": computed[key],
        "endemic_from_R0": diagram.r0[diagram.fold].min() if diagram.fold.any() else 1.0,
    }
directions = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["paper", "regime"])
results.table(
    directions,
    "extra_directions",
    "The direction of the bifurcation, and the lowest $R_0$ with an endemic state. The deadly "
    "regime is ours, and the reinfection factor of 50 is that of saha2022's Figure 4.",
)
backward = directions.computed == "backward"
results.check(backward == (directions.endemic_from_R0 < 1), "the two ways agree")
results.check(list(backward) == [False] * 4 + [True] * 2, "only the two regimes are backward")
upper = diagrams["saha2022", "reinfection factor 50"].query("force > 2e-4")
results.check(upper.stable.any() and not upper.stable.all(), "part of the upper branch is unstable")

# %% [markdown]
# The next figure draws those steady states. Its vertical axis is the *force of infection*, the
# chance per day that a susceptible person is infected. A *stable* state is one to which the
# epidemic returns after a small disturbance, and a *fold* is where a branch turns round.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels([", ".join(key) for key in diagrams], size=(3.5, 2.8), sharex=True)
for axis, diagram in zip(axes, diagrams.values(), strict=True):
    plots.branches(axis, diagram)
    axis.set_yscale("symlog", linthresh=1e-6)
    axis.set_ylim(-2e-7, 3)
for axis in axes[::3]:
    axis.set_ylabel("force of infection, per day")
for axis in axes[3:]:
    axis.set_xlabel("$R_0$")
plots.legend(figure)
results.figure(
    figure,
    "extra_bifurcations",
    "Equilibria as transmission varies. The vertical scale is linear below one in a million and "
    "logarithmic above. At their tables' values, (a) to (d), all four bifurcations are forward.",
)

# %% [markdown] tags=["not-quick"]
# Ordinarily infection uses up its own fuel, so more disease means less spread and the branch leans
# forward. To lean backward, a little disease must make further spread *easier*.
#
# In saha2022 that happens if recovered people are more susceptible than those who were never
# infected. In das2021a the disease must kill most of those whom it infects, so that the survivors'
# contacts are concentrated on susceptible newcomers. The other two models have no such feedback.
#
# Panel (f) also warns that a fold is not the whole story. Just beyond it, even the upper branch is
# unstable, so an endemic state that exists need not be one where the disease can settle.
#
# ## Summary
#
# The four models share a method, but not a clock. Their generation times differ threefold, so their
# reproduction numbers cannot be compared directly. At the tabulated values every bifurcation is
# forward. [The next notebook](02_forecasts.py) compares the three Indian models on the one scale
# that they do share: the data.
#
# ## Exercises
#
# **1.** Check $R(g)$ without the formula. Set the transmission rate of das2021b so that $R_0$ is
# the value in the table of generation times, and find the doubling time from the eigenvalues of $F
# - V$. Test it with `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# `critical_value(model, p, "beta_s", r0)` finds the rate. The largest eigenvalue is the daily
# growth rate $g$, and cases double in $\ln 2/g$ days.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    doubling_days, slips={"That is the growth rate. Turn it into a doubling time.": rate}
)

# %% [markdown] tags=["solution"]
# The model should double as fast as we asked it to.

# %% tags=["solution"]
model, p = models["das2021b"], parameters["das2021b"]
beta = critical_value(model, p, "beta_s", clocks.R_needed["das2021b"])
matrix = model.next_generation.F - model.next_generation.V
growth = np.linalg.eigvals(model.evaluate(matrix, p | {"beta_s": beta})).real.max()
exercise_1.check(np.log(2) / growth)

# %% [markdown]
# **2.** Double the population of pal2022, by doubling its recruitment `Lambda`. By what factor does
# $R_0$ change? Predict it from the table of structures, and test it with `exercise_2.check(...)`.
# What does that mean for carrying a fitted transmission rate from one region to another?
#
# <details><summary>Hint</summary>
#
# Look at the column `divides_by_N`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
recruitment = sp.Symbol("Lambda")
formula = pal2022.model.next_generation.r0
exercise_2 = Exercise(
    sp.simplify(formula.subs(recruitment, 2 * recruitment) / formula),
    slips={"That holds for the three models that divide by $N$, but not for this one.": 1},
)

# %% [markdown] tags=["solution"]
# In pal2022 contacts grow with the population, and so does $R_0$. Its transmission rate must be
# rescaled for each region, which is why Kerala's is so much larger than India's.

# %% tags=["solution"]
model, p = models["pal2022"], parameters["pal2022"]
exercise_2.check(model.r0(p | {"Lambda": 2 * p["Lambda"]}) / model.r0(p))

# %% [markdown]
# **3.** Is it enough for saha2022's recovered to be *as* susceptible as everyone else? Find the
# smallest reinfection factor `alpha` at which the bifurcation turns backward, and test it with
# `exercise_3.check(...)`.
#
# <details><summary>Hint</summary>
#
# `centre_manifold(model, p, "beta").a` is positive for a backward bifurcation. It is a straight
# line in `alpha`, so two values are enough.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from scipy.optimize import brentq


def coefficient(alpha: float) -> float:
    return centre_manifold(saha2022.model, saha2022.parameters | {"alpha": alpha}, "beta").a


exercise_3 = Exercise(brentq(coefficient, 0.1, 10, rtol=1e-4))

# %% [markdown] tags=["solution"]
# It is not enough. With a factor of 1, recovery at best returns the fuel that infection used. The
# factor must exceed the average susceptibility before the epidemic, which comorbidity raises above
# 1.

# %% tags=["solution"]
model, p = models["saha2022"], parameters["saha2022"]
at_one = centre_manifold(model, p | {"alpha": 1}, "beta").a
at_two = centre_manifold(model, p | {"alpha": 2}, "beta").a
turn = 1 + at_one / (at_one - at_two)
print(f"The bifurcation turns backward at a factor of {turn:.4f}.")
exercise_3.check(turn)
