# %% [markdown]
# # Signs before sizes
#
# **Which parameters matter most, and how much of the paper's answer can be checked?**
#
# The paper's table of sensitivities comes from random samples whose ranges it does not state, and
# most of its entries change with those ranges. A few signs can be settled by calculus. The basic
# reproduction number $R_0$ rises with the transmission rate and falls with the recovery rate
# $\gamma_c$, as the paper says. It also falls with the other recovery rate, $\gamma_i$, where the
# paper has it rising.
#
# Sensitivity tells an epidemiologist which quantities are worth measuring well, and which are worth
# trying to change. A wrong sign would point an intervention the wrong way.
#
# This notebook covers Sections 5.2 and 5.3 of the paper, and rebuilds Table 2 and Figures 3 and 4.
# To explore, change these settings or put your own values in `changes`, and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 500
spread = 0.2  # each parameter varies by this fraction of its value
changes = {}  # try {"gamma_i": 0.47, "gamma_c": 0.47}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
    Exercise,
    Results,
    elasticities,
    latin_hypercube,
    plots,
    prcc,
    ranges_around,
    solve,
)
from epireplica.analysis.algebra import assume_positive
from epireplica.papers import das2021b as paper

results = Results("das2021b/05_sensitivity")
results.watch(
    globals(), p=paper.parameters, initial=paper.initial, model=paper.model, samples=500, spread=0.2
)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# In [the model](01_model.py), infectious people pass on the disease at the rate $\beta_s$. Those
# whom they infect fall ill at the rate $\alpha_e$. A share $\xi$ then enter $I$ and recover at the
# rate $\gamma_i$. The others have a comorbidity, enter $C$ and recover at the rate $\gamma_c$.
# Everyone dies at the natural rate $\mu$.
#
# ## The paper's table
#
# The paper draws 500 random sets of these six parameters, and runs the model for each. It records
# $I$ and $C$ on days 100, 150 and 200, and $R_0$. Then it computes *partial rank correlation
# coefficients* (PRCC). A PRCC near +1 or -1 says that a response rises or falls steadily with a
# parameter, once the others are allowed for. We [work one by hand in the first
# series](../das2021a/05_sensitivity.py#a-partial-rank-correlation-by-hand). Here is the printed
# Table 2.

# %%
names = list(paper.table2_parameters)
printed = pd.DataFrame(dict(paper.table2), names)
printed.T

# %% [markdown]
# We repeat the experiment. A *Latin hypercube* spreads the samples evenly over each range. Very few
# people are still infected on day 200, so we set a tiny absolute tolerance, `atol`, which makes the
# solver follow even those accurately.

# %%
days = [100, 150, 200]


def experiment(ranges: dict, count: int) -> pd.DataFrame:
    """The PRCC and its p-value, for each response and parameter."""
    inputs = latin_hypercube(ranges, count, seed)
    values = p | dict(inputs)
    runs = solve(model, values, initial, times=days, atol=1e-100)
    tables = {}
    for x in "IC":
        for column, day in enumerate(days):
            tables[f"{x}_{day}"] = prcc(inputs, runs[x][:, column])
    tables["R_0"] = prcc(inputs, model.r0(values))
    return pd.concat(tables, axis=1).swaplevel(axis=1)


# %% [markdown]
# The paper gives no ranges, so we begin with 20% either side of the values in its Table 1.

# %%
near = ranges_around(p, names, spread)
first_try = experiment(near, samples)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ours, p_values = first_try["prcc"], first_try["p_value"]
table2 = pd.DataFrame(
    {"printed": printed.unstack(), "computed": ours.unstack(), "p_value": p_values.unstack()}
)
results.table(
    table2.rename_axis(["response", "parameter"]),
    "table02_prcc",
    f"Table 2. PRCC as printed, and as computed for ranges of ±{spread:.0%}, which are our choice.",
    show=False,
)
groups = {"$I$": "I_", "$C$": "C_", "$R_0$": "R_"}
titles = [f"{name}, {source}" for source in ("computed", "as printed") for name in groups]
figure, axes = plots.panels(titles, size=(3.6, 2.7), sharey=True)
for row, table, tests in zip(axes.reshape(2, 3), (ours, printed), (p_values, None), strict=True):
    for axis, stem in zip(row, groups.values(), strict=True):
        labels = {x: f"on day {x[2:]}" for x in table if x.startswith(stem)}
        part = table[list(labels)].rename(columns=labels)
        plots.bars(axis, part, None if tests is None else tests.rename(columns=labels))
    row[0].set(ylabel="PRCC", ylim=(-1.05, 1.05))
    for bar in row[2].patches:  # R0 belongs to no day
        bar.set(edgecolor="0.4", facecolor="white" if min(bar.get_facecolor()) == 1 else "0.4")
plots.legend(figure)
results.figure(
    figure,
    "fig03_prcc",
    f"Figure 3. Partial rank correlations (PRCC) from {samples} samples within ±{spread:.0%} of "
    "Table 1, above those of the printed Table 2. The paper states no ranges, and others give "
    "other values. Hollow bars in (a) to (c) are not significant at the 5% level.",
)

# %% [markdown]
# The figure's two rows agree on little. That alone is no fault of the paper, because a PRCC depends
# on the ranges and ours are a guess. We need tests that do not depend on one guess.
#
# ## Signs that no range can change
#
# The paper's own formula, which [is right](03_stability.py), is
#
# $$
# R_0 = \frac{\beta_s \alpha_e}{\alpha_e + \mu}
# \left(\frac{\xi}{\gamma_i + \mu} + \frac{1 - \xi}{\gamma_c + \mu}\right).
# $$
#
# If it falls with a parameter *everywhere*, then no choice of ranges can find that it rises, except
# by chance. So we differentiate, and ask SymPy for the sign, given only that rates are positive and
# $\xi$ is a fraction.

# %%
r0 = model.next_generation.r0
positive = assume_positive(r0, fractions=["xi"])


def direction(name: str) -> str:
    slope = sp.factor(r0.diff(sp.Symbol(name)).xreplace(positive))
    if slope.is_positive:
        return "rises"
    return "falls" if slope.is_negative else "depends"


# %% [markdown]
# Beside each sign we put the *elasticity*: the percentage change in $R_0$ when the parameter rises
# by 1% from Table 1.

# %%
signs = pd.DataFrame({"printed_prcc": printed.R_0})
signs["computed_prcc"] = first_try["prcc"].R_0
signs["elasticity"] = elasticities(model, p)
signs["everywhere"] = [direction(name) for name in names]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    signs.rename_axis("parameter"),
    "extra_r0_signs",
    "How $R_0$ responds to each parameter: the partial rank correlations, the elasticity at "
    "Table 1, and the sign of the derivative over all parameter values.",
)

# %% [markdown]
# Faster recovery shortens an infection, and so does a higher death rate. Yet Table 2 has $R_0$
# rising with both $\gamma_i$ and $\mu$. Chance is a very unlikely explanation: with 500 samples, a
# parameter that does nothing gets a PRCC within about $2/\sqrt{500} = 0.09$ of zero nineteen times
# in twenty.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for name in ("beta_s", "gamma_c", "gamma_i", "mu"):
    said = "rises" if printed.R_0[name] > 0 else "falls"
    results.proof(
        f"r0_sign_{name}",
        signs.everywhere[name] == said,
        f"By the paper's formula, $R_0$ {signs.everywhere[name]} with {plots.symbol(name)} at all "
        "parameter values.",
        cause="r0_correlations",
        show=name != "mu",
    )

# %% [markdown]
# ## Signs that depend on the ranges
#
# For the other entries we try five *designs*, or sets of ranges. The first takes the only ranges
# that the paper prints, those of its Figure 4: 0.2 to 0.7 for $\beta_s$, $\gamma_i$ and $\gamma_c$,
# and 0.01 to 1 for $\alpha_e$. Three are centred on Table 1. The paper speaks of a 95% "confidence
# domain", which might mean 5% or 95% either side, so we try both beside our 20%. The last is
# centred on recovery rates that are scaled up to give the paper's printed $R_0$ of 1.0607, which
# [Table 1 does not give](03_stability.py). We take ten times as many samples, so that our own luck
# plays no part.

# %%
factor = model.r0(p) / float(paper.printed_r0)
faster = p | {"gamma_i": factor * p["gamma_i"], "gamma_c": factor * p["gamma_c"]}
designs = {
    "ranges of Fig. 4": near | paper.ranges,
    "Table 1 ± 5%": ranges_around(p, names, 0.05),
    f"Table 1 ± {spread:.0%}": near,
    "Table 1 ± 95%": ranges_around(p, names, 0.95),
    f"faster recovery ± {spread:.0%}": ranges_around(faster, names, spread),
}
count = samples if quick else 10 * samples
found = {label: experiment(x, count)["prcc"] for label, x in designs.items()}

# %% [markdown]
# Take the effect of $\beta_s$, which the paper finds to be positive for all six counts of infected
# people.


# %%
def compare(name: str) -> pd.DataFrame:
    """One parameter's PRCC with each response, as printed and in each design."""
    rows = {label: table.loc[name] for label, table in found.items()}
    return pd.DataFrame({"printed": printed.loc[name]} | rows).T.round(2)


compare("beta_s")

# %% [markdown]
# Around Table 1 the signs are negative: more transmission, fewer cases. In the other two designs
# they lean the paper's way. A plot shows how both can be true.

# %%
multiples = np.array([0.8, 1, 1.2])
curves = {}
for label, values in {"Table 1": p, "Faster recovery": faster}.items():
    varied = values | {"beta_s": multiples * p["beta_s"]}
    runs = solve(model, varied, initial, 220, atol=1e-100)
    curves[label] = pd.DataFrame(runs["I"].T, columns=multiples)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(list(curves))
for axis, curve in zip(axes, curves.values(), strict=True):
    axis.semilogy(curve, label=[rf"$\beta_s \times {x:g}$" for x in multiples])
    for day in days:
        axis.axvline(day, color=plots.GREY, lw=0.8, zorder=0)
    axis.set(xlabel="days", ylabel="people in $I$")
plots.legend(figure)
results.figure(
    figure,
    "extra_timing",
    "More transmission leaves (a) fewer cases on the three days of Table 2 (grey lines) at "
    "Table 1's values, but (b) more until about day 100 with recovery rates that give the printed "
    "$R_0$.",
    pd.concat(curves, names=["epidemic", "day"]).rename(columns=lambda x: f"times_{x:g}"),
)
on_day_100 = {label: curve.loc[100].diff().dropna() for label, curve in curves.items()}
results.check(on_day_100["Table 1"] < 0, "at Table 1 transmission lowers I on day 100")
results.check(on_day_100["Faster recovery"] > 0, "with faster recovery it raises I on day 100")

# %% [markdown]
# At Table 1 the wave is over long before day 100, and a faster wave leaves fewer cases behind. With
# faster recovery the epidemic is weak, and more transmission prolongs it.
#
# To judge a printed sign, we count a PRCC as clear if it is beyond ±0.15, which 500 samples would
# reach by chance about once in a thousand times. A design supports a claim if all its signs are
# clear and agree. It contradicts the claim if a clear sign disagrees. Otherwise it leaves the claim
# undecided.

# %%
clear = 0.15


def supports(table: pd.DataFrame, name: str, responses: list) -> bool | None:
    agreement = (table * np.sign(printed)).loc[name, responses]
    if (agreement < -clear).any():
        return False
    return True if (agreement > clear).all() else None


# %% jupyter={"source_hidden": true} tags=["hide-input"]
infected = list(printed.columns[:-1])


def by_design(name: str, responses: list) -> dict:
    return {label: supports(table, name, responses) for label, table in found.items()}


results.readings(
    "infected_rise_with_beta",
    by_design("beta_s", infected),
    "The undecided designs have the paper's sign on day 100, but it is within chance by day 200.",
    cause="sampling_ranges",
)
for label in (list(designs)[0], list(designs)[-1]):
    results.check(found[label].loc["beta_s", ["I_100", "C_100"]] > 0, "the paper's sign appears")

# %% [markdown]
# Next comes $\xi$, which the paper finds to lower $I$ and $R_0$ and to raise $C$.

# %%
compare("xi")

# %% [markdown]
# Since $\xi$ sends people to $I$, it raises $I$ wherever its effect is clear. The printed signs
# would make sense if $\xi$ were the share *with* a comorbidity, as it is in [the paper's text but
# not its equations](01_model.py). Its effect on $R_0$ has the sign of $\gamma_c - \gamma_i$, and
# our ranges contain both orders about equally often. With the ranges of Figure 4 no effect is
# clear, so we cannot rule the printed signs out.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "xi_signs",
    by_design("xi", infected),
    r"No design gives the printed signs. They would suit Section 2's other meaning of $\xi$.",
    cause="sampling_ranges",
)
results.check([x is not True for x in by_design("xi", infected).values()], "no design agrees")
comparison = {}
for label, table in found.items():
    comparison[label] = {
        "clear_signs_that_agree": (table * np.sign(printed) > clear)[infected].to_numpy().sum(),
        "clear_signs_that_differ": (table * np.sign(printed) < -clear)[infected].to_numpy().sum(),
        "largest_gap": (table - printed)[infected].abs().max(axis=None),
    }
comparison = pd.DataFrame(comparison).T.rename_axis("design")
results.table(
    comparison,
    "extra_designs",
    "Five sampling designs against the 36 partial rank correlations with $I$ and $C$ in the "
    f"printed Table 2. A sign is clear if the correlation is beyond ±{clear}.",
)

# %% [markdown]
# No design matches the whole table, but the designs also differ greatly from each other. A miss may
# mean only that we have not guessed the ranges.
#
# ## Figure 4: $R_0$ over three planes
#
# These panels need no sampling, and their ranges are printed. For the other parameters we take
# Table 1, which has the paper's only values. The paper says that in the plane of $\alpha_e$ and
# $\beta_s$, raising $\beta_s$ takes $R_0$ from below 1 to above 1. In the other two, it says that
# raising both parameters together raises $R_0$.

# %%
grids = {name: np.linspace(*ends, 34) for name, ends in paper.ranges.items()}
planes = {}
for name in ("alpha_e", "gamma_i", "gamma_c"):
    plane = {name: grids[name], "beta_s": grids["beta_s"][:, None]}
    planes[name] = model.r0(p | plane)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
titles = [rf"{plots.symbol(x)} and $\beta_s$" for x in planes]
figure, axes = plots.panels(titles, size=(3.8, 3.2))
for axis, (x, values) in zip(axes, planes.items(), strict=True):
    plots.surface(axis, grids[x], grids["beta_s"], values, "$R_0$", level=1, vmin=0, vmax=6)
    axis.set(xlabel=f"{plots.symbol(x)}, per day", ylabel=r"$\beta_s$, per day")
stacked = {x: pd.DataFrame(z, grids["beta_s"], grids[x]).stack() for x, z in planes.items()}
results.figure(
    figure,
    "fig04_r0_planes",
    "Figure 4. $R_0$ over pairs of parameters, with the others as in Table 1. The white line is "
    "$R_0 = 1$, which only panel (c) reaches.",
    pd.concat(stacked, names=["plane", "beta_s", "x"]).rename("R0"),
)
a, b, c = planes.values()
results.check(c.min() < 1 < min(a.min(), b.min()), "only panel (c) reaches the threshold")
low, high = model.r0(faster | {"beta_s": np.array([0.2, 0.7])})
results.check(low < 1 < high, "faster recovery reaches the threshold")
results.point(
    "fig4a",
    ((a[0] < 1) & (a[-1] > 1)).any(),
    f"With the other values as in Table 1, $R_0$ is at least {a.min():.2f} over the whole plane. "
    r"It is true that $\beta_s$ matters here and $\alpha_e$ hardly does.",
    cause="table1_r0",
    alternative=f"With recovery rates that give the printed $R_0$, it runs from {low:.2f} to "
    f"{high:.2f}.",
)

# %% [markdown]
# In panels (b) and (c), $R_0$ does rise along the diagonal, as the paper says. The two differ only
# because of $\xi$. Four cases in five pass through $C$, so speeding up *their* recovery can reach
# the threshold, and speeding up the others' cannot.
#
# ## Summary
#
# Without the sampling ranges, most of Table 2 can be neither confirmed nor refuted. Two of its
# signs for $R_0$ follow from the paper's own formula, and two contradict it. Figure 4a, like Figure
# 5a, needs a lower $R_0$ than Table 1 gives. Before trusting a table of correlations, test the
# entries whose sign you can work out by hand.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "r0_sign_alpha_e",
    by_design("alpha_e", ["R_0"]),
    "The derivative has the paper's sign, but the effect is too slight for a correlation to show: "
    f"the elasticity is {signs.elasticity['alpha_e']:.4f}.",
    cause="sampling_ranges",
    show=False,
)
results.readings(
    "r0_sign_xi",
    by_design("xi", ["R_0"]),
    r"The derivative has the sign of $\gamma_c - \gamma_i$, which changes within the ranges.",
    cause="sampling_ranges",
    show=False,
)
results.untestable(
    "table2",
    "A size cannot be checked without the ranges. Our five designs differ from the table, and "
    "from each other.",
    cause="sampling_ranges",
    show=False,
)
results.check(comparison.largest_gap > clear, "no design matches the table")
sensitive = {"I": ["beta_s", "alpha_e", "gamma_c"], "C": ["beta_s", "xi", "gamma_c", "gamma_i"]}
for x, chosen in sensitive.items():
    outcomes = {}
    for label, table in found.items():
        weakest = table.filter(like=f"{x}_").loc[chosen].abs().max(axis=1).min()
        outcomes[label] = None if 0.09 < weakest <= clear else weakest > clear
    results.readings(
        f"influential_{x.lower()}",
        outcomes,
        f"Each named parameter must pass ±{clear} on some day. A design fails if one stays within "
        "±0.09, which the paper's 500 samples would not find significant.",
        cause="sampling_ranges",
        show=False,
    )
for panel, name in (("b", "gamma_i"), ("c", "gamma_c")):
    results.sampled(
        f"fig4{panel}",
        np.diff(planes[name].diagonal()) > 0,
        f"We stepped along the plane's diagonal. Raising {plots.symbol(name)} alone lowers $R_0$.",
        show=False,
    )
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Work out by hand the elasticity of $R_0$ to $\gamma_i$ at Table 1, where $\xi = 0.21$ and
# the two recovery rates are almost equal. Give it to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# The route through $I$ contributes a share of $R_0$, and that share is inversely proportional to
# $\gamma_i$ if we ignore $\mu$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exact = elasticities(model, paper.parameters)
exercise_1 = Exercise(
    exact["gamma_i"], slips={"That is for the route through C.": exact["gamma_c"]}
)

# %% [markdown] tags=["solution"]
# The route through $I$ contributes 21% of $R_0$, and 1% faster recovery takes 1% off that part. So
# the elasticity is $-\xi$.

# %% tags=["solution"]
exercise_1.check(-0.21)

# %% [markdown]
# **2.** Incubation barely affects $R_0$. Does it follow that it barely affects the epidemic?
# Compare the PRCC of $\alpha_e$ with the height of the peak in $I + C$, and with the total ever
# infected.
#
# <details><summary>Hint</summary>
#
# Pass `outputs=["I", "C", "infections"]` to `solve`. Each output has a row for each sample and a
# column for each day.
#
# </details>

# %% [markdown] tags=["solution"]
# No. $R_0$ counts infections per generation, and $\alpha_e$ sets how long a generation takes. A
# shorter incubation packs the same epidemic into fewer days, so the peak is higher and the total is
# much the same.

# %% tags=["solution"]
inputs = latin_hypercube(near, samples, seed)
runs = solve(model, p | dict(inputs), initial, 200, outputs=["I", "C", "infections"])
peak = (runs["I"] + runs["C"]).max(axis=1)
total = np.nansum(runs["infections"], axis=1)
pd.DataFrame({"peak": prcc(inputs, peak).prcc, "total": prcc(inputs, total).prcc})
