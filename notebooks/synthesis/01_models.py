# %% [markdown]
# # Four models side by side
#
# **The four papers each report a reproduction number and a bifurcation. Do those mean the same
# thing from one paper to the next?**
#
# This notebook is our own comparison, and can be read before or after the four series. Every result
# comes from one loop over the four declarations. You will learn to
#
# - compare models by their structure, whatever letters they use;
# - see why equal reproduction numbers need not mean equal epidemics;
# - tell which feedback can turn a bifurcation backward.

# %% tags=["parameters"]
quick = False
doubling_days = 20  # for the comparison of generation times

# %%
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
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
papers = {"das2021a": das2021a, "das2021b": das2021b, "saha2022": saha2022, "pal2022": pal2022}
models = {name: paper.model for name, paper in papers.items()}
parameters = {name: paper.parameters for name, paper in papers.items()}
initial = {name: paper.initial for name, paper in papers.items()}
transmission = dict(zip(papers, ["beta_s", "beta_s", "beta", "alpha"], strict=True))

initial["das2021a"] = das2021a.repaired_initial
parameters["pal2022"], initial["pal2022"] = pal2022.repaired_parameters["India"], pal2022.table3

# %% [markdown]
# ## The cast
#
# - [das2021a](../das2021a/01_model.py), for India, gives some *susceptible* people a comorbidity,
#   which changes their risk of infection. We use its repaired initial state.
# - [das2021b](../das2021b/01_model.py), for India, gives some *infected* people a comorbidity,
#   which changes how fast they recover.
# - [saha2022](../saha2022/01_model.py), for the United States, does both, and adds masks,
#   quarantine and reinfection. It prints no initial state, so we supply one.
# - [pal2022](../pal2022/01_model.py), for India, has no comorbidity. It separates undetected from
#   confirmed cases. We use our reconstruction of its national parameters.
#
# Letters are a poor guide. $E$ is harmless in three of the models and is the only source of
# infection in the fourth. $C$ is susceptible in one and infectious in another. So we ask each
# declaration what its compartments *do*.

# %%
rows = {}
for name, model in models.items():
    infections = [flow for flow in model.flows if model.is_infection(flow)]
    F = model.next_generation.F
    rows[name] = {
        "compartments": len(model.compartments),
        "parameters": len(model.parameters),
        "can_be_infected": " ".join(dict.fromkeys(flow.source for flow in infections)),
        "transmit": " ".join(x for i, x in enumerate(model.infected) if not F[:, i].is_zero_matrix),
        "divides_by_N": model.force_of_infection.has(sp.Symbol("R")),  # R enters only through N
        "disease_kills": any(flow.name == "deaths" for flow in model.flows),
    }
structure = pd.DataFrame(rows).T.rename_axis("paper")
results.table(structure, "extra_structure", "The structure of the four models.")

# %% [markdown]
# ## The reproduction numbers
#
# For each paper we take the reproduction number that it attaches to its own table of parameters,
# and recompute it from the [next-generation matrix](../das2021a/03_stability.py). We add the
# effective number at the initial state, which is what governs the first weeks of a simulation.

# %%
printed = {
    "das2021a": 1.3607,  # Section 4.1
    "das2021b": float(das2021b.printed_r0),
    "saha2022": 0.858,  # Figure 4, which cites Table 5
    "pal2022": float(pal2022.table4[parameters["pal2022"]["alpha"]]),
}
numbers = pd.DataFrame(
    {
        "printed": printed,
        "recomputed": {x: models[x].r0(parameters[x]) for x in papers},
        "day_0": {x: models[x].r0(parameters[x], state=initial[x]) for x in papers},
    }
).rename_axis("paper")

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

# %%
ratio = numbers.recomputed / numbers.printed
results.check(ratio.drop("pal2022") > 1.1, "three tables give more than was printed")
results.check(numbers.recomputed.pal2022 < 1 < numbers.day_0.min(), "every outbreak grows at first")
say(
    f"In three papers the table gives a larger number than the text, by factors from "
    f"{ratio.drop('pal2022').min():.2f} to {ratio.max():.2f}. The agreement for pal2022 is by "
    f"construction, and there the trouble is another: $R_0$ is {numbers.recomputed.pal2022:.2f} "
    f"while the outbreak starts at {numbers.day_0.pal2022:.2f}, because its population "
    "[starts far from equilibrium](../pal2022/03_stability.py)."
)

# %% [markdown]
# ## Generations are not days
#
# A reproduction number counts cases per generation, but data show growth per day. The link is the
# *generation time* $T$, the mean delay between catching the disease and passing it on. In all four
# models every infection starts in $E$, so with the matrices $F$ and $V$ of new infections and
# transitions,
#
# $$T = \frac{(F V^{-2})_{EE}}{(F V^{-1})_{EE}}.$$
#
# To grow at the rate $g$, a model needs the reproduction number
#
# $$R(g) = \frac{(F V^{-1})_{EE}}{(F\,(V + g\,\mathbb{1})^{-1})_{EE}} \approx 1 + gT.$$
#
# The transmission rate cancels from both, which leaves only what a paper assumes about the course
# of an infection.

# %%
matrices = {
    name: [model.evaluate(x, parameters[name]) for x in (ngm.F, ngm.V)]
    for name, model in models.items()
    for ngm in [model.next_generation]
}


def needed(name: str, growth: float) -> float:
    """The reproduction number at which a model grows at this daily rate."""
    F, V = matrices[name]
    plain, discounted = (F @ np.linalg.inv(V + g * np.eye(len(V))) for g in (0, growth))
    return plain[0, 0] / discounted[0, 0]


def generation_time(name: str) -> float:
    F, V = matrices[name]
    stay = np.linalg.inv(V)
    return (F @ stay @ stay)[0, 0] / (F @ stay)[0, 0]


rate = np.log(2) / doubling_days
clocks = pd.DataFrame(
    {x: {"generation_days": generation_time(x), "R_needed": needed(x, rate)} for x in papers}
).T.rename_axis("paper")
results.table(
    clocks,
    "extra_generation_times",
    f"The generation time, and the reproduction number that doubles cases in {doubling_days} days.",
)

# %%
grid = pd.Index(np.linspace(0, 0.16, 33), name="growth_a_day")
curves = pd.DataFrame({name: [needed(name, g) for g in grid] for name in papers}, grid)
daily = read_cases(data_file("india.csv"))["2020-06-01":"2020-07-31"]
observed = np.polyfit(np.arange(len(daily)), np.log(daily), 1)[0]

figure, axis = plots.panels(size=(7, 3.6))
for name, style in zip(papers, ["-", "--", "-.", ":"], strict=True):
    axis.plot(curves[name], style, label=name)
axis.axvline(observed, color=plots.GREY, lw=1, label="India, June-July 2020")
axis.set(xlabel="growth rate, per day", ylabel="reproduction number needed")
plots.legend(figure, columns=5)
results.figure(
    figure, "extra_growth", "One growth rate means four different reproduction numbers.", curves
)

implied = pd.Series({name: needed(name, observed) for name in papers})
results.check(clocks.generation_days.max() > 3 * clocks.generation_days.min(), "the clocks differ")
say(
    f"In June and July 2020, India's daily cases doubled every {np.log(2) / observed:.0f} days. "
    f"Fitted to that, {implied.idxmin()} would report $R$ = {implied.min():.2f} and "
    f"{implied.idxmax()} would report {implied.max():.2f}. To stop the growth, one would cut "
    f"transmission by {1 - 1 / implied.min():.0%} and the other by {1 - 1 / implied.max():.0%}."
)

# %% [markdown]
# ## Forward or backward?
#
# At a *forward* bifurcation, bringing $R_0$ below 1 ends the disease. At a *backward* one, an
# established disease can persist below 1. The sign of the
# [centre-manifold coefficient](../das2021a/04_bifurcation.py) $a$ tells them apart. Two papers
# report a backward bifurcation. We test each model at its table's values, and those two also in a
# regime that favours one.

# %%
regimes = {(name, "table"): parameters[name] for name in papers}
regimes["das2021a", "deadly disease"] = das2021a.backward_regime
regimes["saha2022", "reinfection × 50"] = saha2022.parameters | {"alpha": 50}
reported = dict(zip(papers, ["backward", "forward", "backward", "forward"], strict=True))

diagrams, rows = {}, {}
for (name, regime), p in regimes.items():
    model, knob = models[name], transmission[name]
    centre = centre_manifold(model, p, knob)
    diagram = branches(model, p, knob, (0.1 * centre.critical, 2 * centre.critical))
    diagrams[name, regime] = diagram
    rows[name, regime] = {
        "paper_reports": reported[name],
        "computed": centre.direction,
        "endemic_from_R0": diagram.r0[diagram.fold].min() if diagram.fold.any() else 1.0,
    }
directions = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["paper", "regime"])
results.table(
    directions,
    "extra_directions",
    "The direction of the bifurcation, and the lowest R0 with an endemic state. The deadly regime "
    "is ours, and the reinfection factor of 50 is that of saha2022's Figure 4.",
)
backward = directions.computed == "backward"
results.check(backward == (directions.endemic_from_R0 < 1), "the sign of a agrees with the folds")
results.check(list(backward) == [False] * 4 + [True] * 2, "only the two regimes are backward")
upper = diagrams["saha2022", "reinfection × 50"].query("force > 2e-4")
results.check(upper.stable.any() and not upper.stable.all(), "part of the upper branch is unstable")

# %%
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

# %% [markdown]
# Ordinarily infection uses up its own fuel, so more disease means less spread and the branch leans
# forward. To lean backward, a little disease must make further spread *easier*.
#
# In saha2022 that happens if recovered people are more susceptible than those who were never
# infected. The effect is real in the model, but the paper shows it with a factor of 50, where its
# table has 0.0001. In das2021a the disease must kill most of those whom it infects, so that the
# survivors' contacts are concentrated on susceptible newcomers. The other two models have no such
# feedback.
#
# Panel (f) also warns that a fold is not the whole story. Just beyond it, even the upper branch is
# unstable, so an endemic state that exists need not be one where the disease can settle.
#
# ## Summary
#
# The four models share a method and little else. Their printed reproduction numbers either do not
# follow from their tables or do not describe their outbreaks. Even correct ones could not be
# compared directly, since the generation times differ threefold. At the tabulated values every
# bifurcation is forward. [The next notebook](02_forecasts.py) compares the three Indian models on
# the one scale that they do share: the data.
#
# ## Exercises
#
# **1.** Check $R(g)$ without the formula. Set each model's transmission so that $R_0$ is the value
# in the table of generation times, and find the doubling time from the eigenvalues of $F - V$.

# %% [markdown] tags=["solution"]
# The leading eigenvalue is the daily growth rate, so all four should double equally fast.

# %% tags=["solution"]
for name, model in models.items():
    knob, ngm = transmission[name], model.next_generation
    value = critical_value(model, parameters[name], knob, clocks.R_needed[name])
    leading = np.linalg.eigvals(model.evaluate(ngm.F - ngm.V, parameters[name] | {knob: value}))
    results.check(np.isclose(leading.real.max(), rate), "the growth rates agree")
    print(f"{name}: doubling every {np.log(2) / leading.real.max():.2f} days")

# %% [markdown]
# **2.** Double the population of each model, by doubling its recruitment. Predict from the table of
# structures which $R_0$ changes. What does that mean for carrying a fitted transmission rate from
# one region to another?

# %% [markdown] tags=["solution"]
# Where the force of infection is divided by $N$, a person has the same number of contacts in any
# population. Under the mass action of pal2022, contacts grow with the population. Its $\alpha$ must
# be rescaled for each region, which is why Kerala's is so much larger than India's.

# %% tags=["solution"]
for name, model in models.items():
    (births,) = (flow.rate for flow in model.flows if flow.source is None)
    doubled = model.r0(parameters[name] | {births: 2 * parameters[name][births]})
    print(f"{name}: R0 is multiplied by {doubled / numbers.recomputed[name]:.2f}")

# %% [markdown]
# **3.** Is it enough for saha2022's recovered to be *as* susceptible as everyone else? Find the
# smallest reinfection factor at which the bifurcation turns backward.

# %% [markdown] tags=["solution"]
# It is not. With a factor of 1, recovery at best returns the fuel that infection used. The factor
# must exceed the average susceptibility before the epidemic, which comorbidity raises above 1.

# %% tags=["solution"]
a = [centre_manifold(saha2022.model, saha2022.parameters | {"alpha": x}, "beta").a for x in (1, 2)]
results.check(a[0] < 0 < a[1], "the turn lies between 1 and 2")
print(f"a is linear in the factor, and changes sign at {1 + a[0] / (a[0] - a[1]):.4f}")
