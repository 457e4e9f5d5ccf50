# %% [markdown]
# # Which parameters matter?
#
# **Are transmission and comorbidity the influential parameters, as the paper concludes?**
#
# Transmission certainly is. For comorbidity it depends on how far its parameters are allowed to
# vary, which the paper does not say. Near the fitted values they hardly matter, and over wide
# ranges they matter greatly. The *directions* in which the parameters act are as the paper says.
#
# No parameter is known exactly. A *sensitivity analysis* asks which of them a result depends on
# most, and so tells us what is worth measuring better and what a policy should try to change. This
# notebook covers Sections 4.2 and 4.3 of Das, Nadim, Das and Das (2021), and rebuilds Table 3 and
# Figures 3 and 4.
#
# To try other values than the paper's, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 500
spread = 0.2  # each parameter varies by this fraction of its value
changes = {}  # try {"phi_s": 1e-4}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import seaborn as sns

from epireplica import (
    Exercise,
    Results,
    critical_value,
    elasticities,
    latin_hypercube,
    plots,
    prcc,
    ranges_around,
    say,
    solve,
)
from epireplica.papers import das2021a as paper

results = Results("das2021a/05_sensitivity")
results.watch(globals(), model=paper.model, p=paper.parameters, initial=paper.repaired_initial)
results.watch(globals(), samples=500)

# %% [markdown]
# ## The model
#
# In [the paper's model](01_model.py#notation), susceptible people are healthy, $S$, or have a
# chronic illness, a *comorbidity*, $C$. The paper studies two results, or *responses*. One is the
# number of people with symptoms, $I$. The other is the reproduction number $R_0$, the number of
# people whom one early case infects. It varies eight parameters:
#
# | Parameter | Meaning |
# |---|---|
# | $\beta_s$ | transmission rate |
# | $\delta_a$, $\delta_h$ | relative infectiousness of people without symptoms, and in hospital |
# | $\phi_s$ | rate at which the healthy acquire a comorbidity |
# | $\rho$ | risk of infection with a comorbidity, relative to the healthy |
# | $\xi$ | share of infections that have symptoms |
# | $\theta$, $\eta$ | rates of admission to hospital, and of death there |
#
# We load the values of Table 1, and the initial state with
# [its misprint mended](01_model.py#one-digit-too-many).

# %%
model = paper.model
p = paper.parameters | changes
initial = paper.repaired_initial
names = list(paper.table3_parameters)

# %% [markdown]
# ## One parameter at a time
#
# A plain derivative is no measure of importance, because the parameters have different units and
# sizes. Adding 0.01 is nothing to $\beta_s$ and enormous to $\phi_s$. So we compare relative
# changes. The *elasticity* of $R_0$ to a parameter $q$,
#
# $$
# \frac{q}{R_0}\,\frac{\partial R_0}{\partial q},
# $$
#
# is the percentage change in $R_0$ when $q$ rises by one per cent. It is exact, but *local*: it
# holds at one point, with every other parameter fixed.

# %%
local = elasticities(model, p)
local[names].to_frame().round(4)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    local.sort_values(), "extra_elasticities", "Elasticities of $R_0$ at Table 1.", show=False
)
free = model.disease_free(p)
results.check(local[["rho", "phi_s"]].abs() < 0.05, "comorbidity barely moves R0")
results.check(round(free.C / free.sum(), 2) == 0.04, "4% of the population is comorbid")

# %% [markdown]
# $R_0$ is proportional to $\beta_s$, so that elasticity is 1. The comorbidity parameters barely
# move $R_0$, because at Table 1 only 4% of the disease-free population is in $C$. That is the
# long-run share, on which $R_0$ rests; the initial state has 15%.
#
# ## All at once
#
# A *global* analysis lets all the parameters vary together, over ranges that express our doubt. A
# grid is out of the question, since ten values for each of eight parameters make a hundred million
# runs. Random points would do, but they leave gaps and clumps.
#
# A *Latin hypercube* cuts each parameter's range into as many slices as there are samples, uses
# each slice once, and pairs the slices at random. Think of rooks on a chessboard, placed so that
# none can take another. It covers every range evenly with few runs. Here are five samples of two
# parameters that run from 0 to 1. We shuffle the slices, and take a random point within each.

# %%
rng = np.random.default_rng(seed)
slices = pd.DataFrame({"first": rng.permutation(5), "second": rng.permutation(5)})
((slices + rng.random((5, 2))) / 5).round(2)

# %% [markdown]
# Each column has one value in each fifth of the range. The library's `latin_hypercube` does the
# same for any ranges.
#
# The paper takes 500 such samples around Table 1. It speaks of a 95% confidence domain, but does
# not print its limits. We begin with ±20%, and record what the paper records: $I$ on days 100, 150
# and 200, and $R_0$.


# %%
def responses(inputs: pd.DataFrame) -> pd.DataFrame:
    values = p | dict(inputs)
    runs = solve(model, values, initial, times=[100, 150, 200], atol=1e-100)
    table = pd.DataFrame(runs["I"], columns=["I_100", "I_150", "I_200"])
    return table.assign(R_0=model.r0(values))


inputs = latin_hypercube(ranges_around(p, names, spread), samples, seed)
outputs = responses(inputs)

# %% [markdown]
# ## A partial rank correlation by hand
#
# Does the admission rate $\theta$ affect $R_0$? It should, since people infect less in hospital.
# But the ordinary correlation over our samples is faint, because $\beta_s$ and the others are
# varying at the same time and drown its effect.

# %%
print(f"correlation {inputs.theta.corr(outputs.R_0):.3f}")

# %% [markdown]
# The *partial rank correlation coefficient*, or PRCC, digs the effect out in three steps.
#
# **Step 1: take ranks.** Replace each value by its place in order, from 1 for the smallest to 500
# for the largest. Any curve that only rises then becomes a straight line, so we need not know the
# shape of a relation.

# %%
ranks = inputs.assign(R_0=outputs.R_0).rank()
ranks.head(3)

# %% [markdown]
# **Step 2: remove what the other parameters explain.** We predict the rank of $R_0$ from the ranks
# of the other seven parameters by linear regression, and keep the error, or *residual*. We do the
# same for $\theta$, in case our sample happens to tie it to the others.

# %%
others = ranks.drop(columns=["theta", "R_0"]).assign(constant=1)


def residual(column: pd.Series) -> pd.Series:
    weights = np.linalg.lstsq(others, column)[0]
    return column - others @ weights


theta_left, r0_left = residual(ranks.theta), residual(ranks.R_0)

# %% [markdown]
# **Step 3: correlate what is left.** The library's `prcc` does all this for each parameter in turn.

# %%
by_hand = theta_left.corr(r0_left)
by_library = prcc(inputs, outputs.R_0).prcc["theta"]
print(f"by hand {by_hand:.4f}, by the library {by_library:.4f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(by_hand, by_library), "the two PRCCs agree")
results.check(by_hand < -2 * abs(inputs.theta.corr(outputs.R_0)), "the PRCC is much clearer")
figure, axes = plots.panels(["The samples", "Their ranks", "The residuals"], size=(3.5, 2.9))
stages = [
    (inputs.theta, outputs.R_0, r"$\theta$, per day", "$R_0$"),
    (ranks.theta, ranks.R_0, r"rank of $\theta$", "rank of $R_0$"),
    (theta_left, r0_left, r"residual rank of $\theta$", "residual rank of $R_0$"),
]
for axis, (x, y, x_label, y_label) in zip(axes, stages, strict=True):
    axis.plot(x, y, ".", markersize=3)
    axis.set(xlabel=x_label, ylabel=y_label)
results.figure(
    figure,
    "extra_prcc_steps",
    r"The steps of a partial rank correlation. The effect of $\theta$ on $R_0$ shows only in (c), "
    "where that of the other parameters has been removed.",
)

# %% [markdown]
# A PRCC lies between −1 and 1, and its sign is the direction of the effect. Its size says how
# *reliably* the parameter moves the response, and not by how much.
#
# Even a parameter that does nothing gets a small PRCC by chance. The *p-value* is the probability
# that chance alone would give one as large as ours. Like the paper, we call a PRCC *significant* if
# its p-value is below 0.05. With 500 samples that means beyond about ±0.09.
#
# ## Table 3 and Figure 3
#
# Here are the PRCCs that the paper prints in its Table 3.

# %%
printed = pd.DataFrame(dict(paper.table3), pd.Index(names, name="parameter"))
printed

# %% [markdown]
# We compute ours for all four responses, with their p-values.


# %%
def correlations(inputs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    found = {name: prcc(inputs, y) for name, y in responses(inputs).items()}
    sizes = pd.DataFrame({name: table.prcc for name, table in found.items()})
    chances = pd.DataFrame({name: table.p_value for name, table in found.items()})
    return sizes, chances


ours, p_values = correlations(inputs)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table3 = pd.concat(
    {"printed": printed.stack(), "computed": ours.stack(), "p_value": p_values.stack()}, axis=1
)
table3 = table3.rename_axis(["parameter", "response"]).swaplevel()
results.table(
    table3.sort_index(level=0, sort_remaining=False),
    "table03_prcc",
    f"Table 3. PRCC as printed, and as computed for ranges of ±{spread:.0%}.",
    show=False,
)
titles = ["$I$, computed", "$R_0$, computed", "$I$, as printed", "$R_0$, as printed"]
figure, axes = plots.panels(titles, 2, size=(4.8, 2.8), sharey=True)
plots.bars(axes[0], ours.drop(columns="R_0"), p_values)
plots.bars(axes[1], ours[["R_0"]], p_values)
plots.bars(axes[2], printed.drop(columns="R_0"))
plots.bars(axes[3], printed[["R_0"]])
axes[0].set(ylabel="PRCC", ylim=(-1.05, 1.05))
axes[2].set(ylabel="PRCC")
for bar in (*axes[1].patches, *axes[3].patches):  # R0 belongs to no day
    bar.set(edgecolor="0.4", facecolor="white" if min(bar.get_facecolor()) == 1 else "0.4")
plots.legend(figure)
results.figure(
    figure,
    "fig03_prcc",
    "Figure 3. Partial rank correlations with $I$ on three days and with $R_0$. Above, ours from "
    f"{samples} samples within ±{spread:.0%} of Table 1; hollow bars are not significant at the 5% "
    "level. Below, the paper's Table 3, whose ranges are not stated.",
)

# %% [markdown]
# Our bars are not the paper's, above all for $\rho$ and $\phi_s$. Before we ask why, notice that
# $\beta_s$ changes sign between day 100 and day 200 in panel (a). A PRCC assumes that a relation
# only rises or only falls, so one should always look at the points behind it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
days = list(outputs.columns[:3])
figure, axes = plots.panels([plots.symbol(name) for name in days], size=(3.4, 2.8), sharey=True)
for axis, name in zip(axes, days, strict=True):
    axis.semilogy(inputs.beta_s, outputs[name], ".", markersize=3)
    axis.set_xlabel(r"$\beta_s$, per day")
axes[0].set_ylabel("people with symptoms")
results.figure(
    figure,
    "extra_scatter",
    "The number with symptoms on days 100, 150 and 200. A faster epidemic is also over sooner, so "
    "on later days more transmission can mean fewer cases.",
)
results.check(ours.I_100.beta_s > 0 > ours.I_200.beta_s, "beta_s changes sign")

# %% [markdown]
# ## The ranges decide
#
# The ranges were our guess, so it would be unfair to stop here. We try three more sets. One is
# simply wider. One takes the paper's own ranges from its Figure 4. The last we chose after seeing
# Table 3, to come close to it.

# %%
narrow, wide = ranges_around(p, names, spread), ranges_around(p, names, 0.5)
designs = {
    f"within {spread:.0%}": narrow,
    "within 50%": wide,
    "as in Fig. 4": narrow | {"beta_s": (0, 2), "rho": (0, 1), "phi_s": (0, 0.1)},
    "wide comorbidity": wide | {"rho": (0, 1), "phi_s": (0, 2e-4)},
}

# %% [markdown]
# We repeat the whole analysis with each.

# %%
drawn, sizes = {}, {}
for label, ranges in designs.items():
    drawn[label] = latin_hypercube(ranges, samples, seed)
    sizes[label], _ = correlations(drawn[label])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tried = sizes | {"printed": printed}
figure, axes = plots.panels(["PRCC with $I$ on day 100", "PRCC with $R_0$"], 1, size=(8, 2.5))
for axis, response in zip(axes, ["I_100", "R_0"], strict=True):
    grid = pd.DataFrame({label: table[response] for label, table in tried.items()}).T
    grid = grid.rename(columns=plots.symbol).rename_axis(columns=None)
    sns.heatmap(grid, vmin=-1, vmax=1, cmap="vlag", annot=True, fmt=".2f", cbar=False, ax=axis)
results.figure(
    figure,
    "extra_ranges",
    "Partial rank correlations under four choices of ranges, and as the paper prints them.",
    pd.concat(tried, names=["ranges"]),
)
of_rho = pd.Series({label: table.R_0.rho for label, table in sizes.items()})
results.check(of_rho.min() < 0.2 and of_rho.max() > 0.8, "the ranges decide the influence of rho")
say(rf"The PRCC of $\rho$ with $R_0$ runs from {of_rho.min():.2f} to {of_rho.max():.2f}.")

# %% [markdown]
# The last choice resembles the printed row for $R_0$. That shows the row to be plausible, and no
# more, since we picked those ranges with the answer in view.
#
# The paper concludes that **$\beta_s$, $\rho$ and $\phi_s$ have a significant influence on the
# number infected and on $R_0$.** How large must a PRCC be for that? The effects on $R_0$ that the
# paper singles out are those beyond ±0.3, and in its own table each of these three parameters gets
# that far with at least one response. So we ask the same, and list each one's largest PRCC in size.

# %%
three = ["beta_s", "rho", "phi_s"]
largest = pd.DataFrame()
for label, table in (sizes | {"printed": printed}).items():
    largest[label] = table.loc[three].abs().max(axis=1)
largest.round(2)

# %% [markdown]
# Two of our four choices meet that standard. If we ask only for significance at the paper's 5%
# level, beyond ±0.09, three do. Our rule for anything that a paper leaves unstated is to try the
# reasonable readings, and to give a verdict only if they agree. Here they do not.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(largest.printed > 0.3, "the paper's own table meets the criterion")
results.check(largest.loc["beta_s"] > 0.3, "beta_s is always influential")
results.check((largest[list(designs)] > 0.09).all().sum() == 3, "three meet the 5% level")
results.readings(
    "influential",
    dict((largest[list(designs)] > 0.3).all()),
    r"We ask for a PRCC beyond ±0.3 with some response. $\beta_s$ always has one, but $\rho$ and "
    r"$\phi_s$ have one only if they range far beyond their fitted values.",
    cause="ranges",
)
results.untestable(
    "table3",
    "The values depend on the ranges, which are not printed. Over our four choices, the PRCC of "
    rf"$\rho$ with $R_0$ runs from {of_rho.min():.2f} to {of_rho.max():.2f}; the paper has 0.76.",
    cause="ranges",
)

# %% [markdown]
# ## The directions
#
# The paper also says that **$R_0$ rises with $\beta_s$, $\delta_a$, $\rho$ and $\xi$, and falls
# with $\phi_s$.** Signs are easier to settle than sizes, because we have
# [a formula for $R_0$](03_stability.py). We evaluate its derivatives at every sample of all four
# designs, and count how often each is positive.

# %%
points = p | dict(pd.concat(drawn.values(), ignore_index=True))
r0 = model.next_generation.r0
slopes = pd.DataFrame({name: model.evaluate(r0.diff(name), points) for name in names})
(slopes > 0).mean().map("{:.0%}".format).to_frame("samples with a positive slope")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.sampled(
    "positive_signs",
    (slopes[["beta_s", "delta_a", "rho", "xi"]] > 0).all(axis=1),
    "We test the sign of the exact derivatives, over four choices of ranges.",
)
results.sampled(
    "phi_sign",
    slopes.phi_s < 0,
    r"The derivative is negative whenever $\rho < 1$, because comorbidity then protects.",
)

# %% [markdown]
# $R_0$ also falls with $\theta$ and $\eta$, as the paper's own table shows. So when its text says
# that *only* $\phi_s$ is negatively correlated, it is speaking of the five strong effects that the
# sentence lists, and it is right about those.
#
# ## Figure 4: $R_0$ over three planes
#
# The paper draws $R_0$ over pairs of parameters, with $\rho$ up to 1, $\phi_s$ up to 0.1 a day and
# $\beta_s$ up to 2 a day. Its text makes two main observations. In the plane of $\rho$ and
# $\phi_s$, **raising $\rho$ can lift $R_0$ above 1, and raising $\phi_s$ cannot**. And in the plane
# of $\phi_s$ and $\beta_s$, **$R_0$ is always below 1.**

# %%
grids = {
    "rho": np.linspace(0.01, 1, 34),
    "phi_s": np.geomspace(1e-6, 0.1, 36),
    "beta_s": np.linspace(0.05, 2, 40),
}
surfaces = {}
for x, y in [("rho", "phi_s"), ("rho", "beta_s"), ("phi_s", "beta_s")]:
    surfaces[x, y] = model.r0(p | {x: grids[x][None, :], y: grids[y][:, None]})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
layout = [(pair, "linear") for pair in surfaces]
layout += [(pair, "log") for pair in surfaces if "phi_s" in pair]
titles = [f"{plots.symbol(x)} and {plots.symbol(y)}" for x, y in surfaces]
titles += [r"As (a), with $\phi_s$ on a log scale", r"As (c), with $\phi_s$ on a log scale"]
figure, axes = plots.panels(titles, size=(3.8, 3.1))
labels = {"rho": r"$\rho$", "phi_s": r"$\phi_s$, per day", "beta_s": r"$\beta_s$, per day"}
for axis, ((x, y), scale) in zip(axes, layout, strict=True):
    axis.set(xlabel=labels[x], ylabel=labels[y])
    axis.set(xscale=scale if x == "phi_s" else "linear", yscale=scale if y == "phi_s" else "linear")
    plots.surface(axis, grids[x], grids[y], surfaces[x, y], "$R_0$", vmin=0, vmax=2)
    axis.contour(grids[x], grids[y], surfaces[x, y], [1], colors="white")
    if scale == "log":
        axis.plot(p[x], p[y], "o", color=plots.RED, label="Table 1")
plots.legend(figure)
numbers = {
    f"{x}, {y}": pd.DataFrame(values, grids[y], grids[x]).stack()
    for (x, y), values in surfaces.items()
}
results.figure(
    figure,
    "fig04_r0_planes",
    "Figure 4. $R_0$ over pairs of parameters, with the others as in Table 1. The white line is "
    "$R_0 = 1$. Panels (a) to (c) cover the paper's ranges on linear axes. Panels (d) and (e) "
    r"open out the thin strip near $\phi_s = 0$, in which the fitted values lie.",
    pd.concat(numbers, names=["plane", "y", "x"]).rename("R0"),
)

# %% [markdown]
# Panel (c) looks just as the paper describes it. But $R_0$ depends on $\phi_s$ through its ratio to
# the natural death rate, which is tiny. So all the change happens in a strip along the edge, and it
# takes the log scale of panel (e) to see it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
a, b, c = surfaces.values()
crosses = ((a < 1).any(axis=1) & (a > 1).any(axis=1)).any()
as_described = (np.diff(a, axis=1)[1:] > 0) & (np.diff(a, axis=0)[:, 1:] < 1e-12)
results.sampled(
    "fig4a",
    (as_described & crosses).ravel(),
    r"On a grid over the plane, $R_0$ rises through 1 with $\rho$, and never rises with $\phi_s$.",
)
edge = critical_value(model, paper.parameters | {"beta_s": 2}, "phi_s")
results.check(round(edge, 6) == 4.8e-5, "the strip ends at 4.8e-5")
results.counterexample(
    "fig4c",
    model.r0(p) > 1 and p["phi_s"] <= 0.1 and p["beta_s"] <= 2,
    f"Table 1 lies in this plane and has $R_0$ = {model.r0(p):.2f}. The statement does hold for "
    rf"all but the lowest {edge / 0.1:.2%} of the range of $\phi_s$.",
    cause="thin_strip",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.sampled(
    "fig4b",
    ((np.diff(b, axis=1)[1:] > 0) & (np.diff(b, axis=0)[:, 1:] > 0)).ravel(),
    "On a grid over the plane, $R_0$ rises with each of the two.",
    show=False,
)
strong = printed.R_0[printed.R_0.abs() > 0.3]
listed = {"beta_s", "delta_a", "rho", "xi", "phi_s"}
results.consistent(
    "only_phi_negative",
    set(strong.index) == listed and list(strong.index[strong < 0]) == ["phi_s"],
    "The sentence lists the five parameters whose PRCC in Table 3 is beyond ±0.3, and of those "
    r"only $\phi_s$ is negative. Our derivatives have the same five signs.",
    show=False,
)
results.consistent(
    "influential_infected",
    all(set(printed[day].abs().nlargest(3).index) == {"beta_s", "rho", "xi"} for day in days),
    "In Table 3 these three have the largest PRCCs with $I$ on each day. The table itself cannot "
    "be checked without the ranges.",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The parameters push $R_0$ in the directions that the paper reports. How much they matter cannot be
# checked without the ranges, and comorbidity matters greatly only far from its fitted values. When
# you report a PRCC, report the ranges. [The next notebook](06_entropy.py) meets a similar problem.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Table 3 prints four decimals. How many of them mean anything? Repeat the PRCC of $\eta$
# with $R_0$ for 200 seeds, and give its standard deviation to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# Draw each sample with `latin_hypercube(narrow, samples, seed)`. You need no simulation, since
# `model.r0(p | dict(sample))` gives the response.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    1 / np.sqrt(samples - len(names)),
    tolerance=0.2,
    slips={"That is the variance. Take its square root.": 1 / samples},
)

# %% [markdown] tags=["solution"]
# A PRCC near zero has a standard deviation of about $1/\sqrt{n}$ for $n$ samples. With 500 that is
# 0.045, so even the second decimal is noise. Values near ±1 are steadier.

# %% tags=["solution"]
repeats = []
for other_seed in range(200):
    sample = latin_hypercube(narrow, samples, other_seed)
    repeats.append(prcc(sample, model.r0(p | dict(sample))).prcc["eta"])
print(f"standard deviation {np.std(repeats):.3f}")
exercise_1.check(np.std(repeats))

# %% [markdown]
# **2.** Find a response for which $\beta_s$ keeps one sign, and which a health minister would care
# about more than $I$ on one day. Which parameters lead now?
#
# <details><summary>Hint</summary>
#
# A total over the whole epidemic does not depend on when the peak comes. `solve` adds up a flow if
# you name it, as in `outputs=["deaths"]`.
#
# </details>

# %% [markdown] tags=["solution"]
# Total deaths grow with transmission however early the peak comes. They also bring out $\theta$ and
# $\eta$, since this model's patients die only in hospital.

# %% tags=["solution"]
totals = solve(model, p | dict(inputs), initial, times=[730], outputs=["deaths"])
prcc(inputs, totals["deaths"][:, 0]).sort_values("prcc", ascending=False).round(3)
