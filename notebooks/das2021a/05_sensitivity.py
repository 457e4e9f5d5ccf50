# %% [markdown]
# # Which parameters matter?
#
# **Are $\beta_s$, $\rho$ and $\phi_s$ the influential parameters, as the paper concludes?**
#
# This notebook covers Sections 4.2 and 4.3 and rebuilds Table 3 and Figures 3 and 4. You will learn
# to
#
# - measure local sensitivity with elasticities;
# - measure global sensitivity with a Latin hypercube and partial rank correlation;
# - see why such a ranking belongs to the sampling ranges as much as to the model.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 500
spread = 0.2  # each parameter varies by this fraction of its value

# %%
import numpy as np
import pandas as pd
import seaborn as sns

from epireplica import (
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
model, p, names = paper.model, paper.parameters, list(paper.table3_parameters)
samples = min(samples, 100) if quick else samples

# %% [markdown]
# ## One parameter at a time
#
# No parameter is known exactly. A sensitivity analysis asks which of them the result depends on
# most. That tells us what is worth measuring better, and what a policy should try to change.
#
# A plain derivative will not do, because the parameters have different units and sizes: adding 0.01
# is nothing to $\beta_s$ and enormous to $\phi_s$. So we compare relative changes. The *elasticity*
#
# $$\frac{\partial \ln R_0}{\partial \ln p} = \frac{p}{R_0}\,\frac{\partial R_0}{\partial p}$$
#
# is the percentage change in $R_0$ when the parameter $p$ rises by one per cent. If $R_0$ is
# proportional to $p^k$, the elasticity is $k$. It is exact, but *local*: it holds at one point,
# with every other parameter fixed.

# %%
local = elasticities(model, p)
results.table(local.sort_values(), "extra_elasticities", "Elasticities of R0 at Table 1.")
share = model.disease_free(p).pipe(lambda state: state.C / state.sum())
results.check(local[["rho", "phi_s"]].abs() < 0.05, "comorbidity barely moves R0")
say(
    f"$R_0$ is proportional to $\\beta_s$. The comorbidity parameters barely move it, because only "
    f"{share:.0%} of the disease-free population is in $C$."
)

# %% [markdown]
# ## All at once
#
# A *global* analysis lets all the parameters vary together, over ranges that express our doubt. A
# grid is out of the question, since ten values for each of eight parameters make a hundred million
# runs. Random points would do, but they leave gaps and clumps.
#
# A *Latin hypercube* cuts each parameter's range into as many slices as there are samples, and uses
# each slice once, pairing them at random. Think of rooks on a chessboard, placed so that none can
# take another. It covers every range evenly with few runs.
#
# The paper takes 500 uniform samples of eight parameters, but it does not give their ranges. We
# begin with ±20% of Table 1, from the [repaired initial state](01_model.py), and record what the
# paper records: $I$ on three days, and $R_0$.


# %%
def experiment(ranges: dict[str, tuple[float, float]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sampled parameters, and the four responses for each sample."""
    inputs = latin_hypercube(ranges, samples, seed)
    values = p | dict(inputs)
    runs = solve(model, values, paper.repaired_initial, times=[100, 150, 200], atol=1e-100)
    outputs = pd.DataFrame(runs["I"], columns=["I_100", "I_150", "I_200"])
    return inputs, outputs.assign(R_0=model.r0(values))


inputs, outputs = experiment(ranges_around(p, names, spread))

# %% [markdown]
# The *partial rank correlation coefficient* (PRCC) of a parameter takes three steps. Replace all
# values by their ranks, so that any monotone relation becomes a straight one. Remove from both the
# parameter and the response whatever the other parameters explain. Correlate what is left. Here it
# is by hand, for $\theta$ and $R_0$.

# %%
pair = np.column_stack([inputs.theta.rank(), outputs.R_0.rank()])
others = inputs.drop(columns="theta").rank().assign(constant=1).to_numpy()
left_over = pair - others @ np.linalg.lstsq(others, pair)[0]
by_hand = np.corrcoef(left_over.T)[0, 1]
by_library = prcc(inputs, outputs.R_0).prcc["theta"]
results.check(np.isclose(by_hand, by_library), "the two PRCCs agree")
print(f"by hand {by_hand:.4f}, by the library {by_library:.4f}")

# %% [markdown]
# ## Table 3 and Figure 3
#
# A PRCC lies between −1 and 1, and its sign is the direction of the effect. Its size says how
# *reliably* the parameter moves the response once the others are accounted for, and not by how
# much. So several parameters can all come near 1, although one has twice the effect of another.
#
# Even a parameter that does nothing gets a small PRCC by chance. The *p-value* is the probability
# that chance alone would give one as large as ours. With many samples a tiny effect has a small
# p-value too, so "significant" does not mean "important".


# %%
def correlate(inputs: pd.DataFrame, outputs: pd.DataFrame, column: str = "prcc") -> pd.DataFrame:
    return pd.DataFrame({name: prcc(inputs, y)[column] for name, y in outputs.items()})


ours, p_values = correlate(inputs, outputs), correlate(inputs, outputs, "p_value")
printed = pd.DataFrame(dict(paper.table3), ours.index)
table3 = pd.concat(
    {"printed": printed.stack(), "computed": ours.stack(), "p_value": p_values.stack()}, axis=1
)
results.table(
    table3.rename_axis(["parameter", "response"])
    .swaplevel()
    .sort_index(level=0, sort_remaining=False),
    "table03_prcc",
    f"Table 3. PRCC as printed, and as computed for ranges of ±{spread:.0%}.",
)

# %%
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
    f"Figure 3. PRCC from {samples} samples within ±{spread:.0%}, above the values of the printed "
    "Table 3. Hollow bars in (a) and (b) are not significant at the 5% level.",
)

# %% [markdown]
# Why does $\beta_s$ change sign between day 100 and day 200? A faster epidemic is also over sooner.
# PRCC assumes a monotone relation, so one should always look at the scatter behind it.

# %%
days = outputs.columns[:3]
figure, axes = plots.panels([plots.symbol(name) for name in days], size=(3.4, 2.8), sharey=True)
for axis, name in zip(axes, days, strict=True):
    axis.semilogy(inputs.beta_s, outputs[name], ".", markersize=3)
    axis.set_xlabel(r"$\beta_s$, per day")
axes[0].set_ylabel("symptomatic people")
results.figure(figure, "extra_scatter", "By day 150, I no longer rises steadily with transmission.")
results.check(ours.I_100.beta_s > 0 > ours.I_200.beta_s, "beta_s changes sign")

# %% [markdown]
# ## The ranges decide
#
# Our bars are not the paper's, above all for $\rho$ and $\phi_s$. But the ranges were our guess, so
# we try three more: wider ones; the ranges of the paper's Figure 4 for its three parameters; and a
# set that we chose, *after seeing Table 3*, to favour comorbidity.

# %%
schemes = {
    f"±{spread:.0%}": ranges_around(p, names, spread),
    "±50%, all": ranges_around(p, names, 0.5),
    "as in Fig. 4": ranges_around(p, names, spread)
    | {"beta_s": (0, 2), "rho": (0, 1), "phi_s": (0, 0.1)},
    "wide comorbidity": ranges_around(p, names, 0.5) | {"rho": (0, 1), "phi_s": (0, 2e-4)},
}
tried = {label: correlate(*experiment(ranges)) for label, ranges in schemes.items()}
tried["printed"] = printed

figure, axes = plots.panels(["PRCC with $I_{100}$", "PRCC with $R_0$"], 1, size=(8, 2.5))
for axis, response in zip(axes, ["I_100", "R_0"], strict=True):
    grid = pd.DataFrame({label: table[response] for label, table in tried.items()}).T
    grid = grid.rename(columns=plots.symbol).rename_axis(columns=None)
    sns.heatmap(grid, vmin=-1, vmax=1, cmap="vlag", annot=True, fmt=".2f", cbar=False, ax=axis)
results.figure(
    figure,
    "extra_ranges",
    "The same analysis under four choices of ranges, and as printed.",
    pd.concat(tried, names=["ranges"]),
)

# %%
rho = pd.Series({label: tried[label].R_0.rho for label in schemes})
results.check(rho.min() < 0.2 and rho.max() > 0.8, "the ranges decide the influence of rho")
say(
    f"The PRCC of $\\rho$ with $R_0$ runs from {rho.min():.2f} to {rho.max():.2f}. The last choice "
    "resembles the printed row for $R_0$. That shows the row to be plausible, and no more, since "
    "we picked those ranges with the answer in view."
)
results.claim(
    "table3",
    "Table 3, Fig. 3",
    "The partial rank correlations (PRCC) of eight parameters with I and R0 are as tabulated.",
    True,
    None,
    cause="The sampling ranges are not stated. Over four choices, the PRCC of ρ with R0 runs "
    f"from {rho.min():.2f} to {rho.max():.2f}.",
)
results.claim(
    "influential",
    "Sects. 4.2, 5",
    "The influential parameters are β_s, ρ and ξ (Sect. 4.2), or β_s, ρ and φ_s (Sect. 5).",
    True,
    None,
    cause="The ranking depends on the unstated ranges. Near Table 1, β_s and ξ matter, and ρ "
    "and φ_s hardly do. The paper's own PRCCs of φ_s with I are at most "
    f"{printed.loc['phi_s', days].abs().max():.2f} in size.",
)

# %% [markdown]
# Signs are another matter. $R_0$ is monotone in these parameters near Table 1, so the elasticities
# settle them.

# %%
results.claim(
    "positive_signs",
    "Sect. 4.2",
    "R0 rises with β_s, δ_a, ρ and ξ.",
    True,
    (local[["beta_s", "delta_a", "rho", "xi"]] > 0).all(),
)
results.claim("phi_sign", "Sect. 4.2", "R0 falls with φ_s.", True, local.phi_s < 0)
results.claim(
    "only_phi_negative",
    "Sect. 4.2",
    "Of the eight parameters, only φ_s is negatively correlated with R0.",
    True,
    list(local[names].index[local[names] < 0]) == ["phi_s"],
    cause=f"R0 also falls with θ (elasticity {local.theta:.3f}) and slightly with η, as the "
    "paper's own Table 3 shows.",
)

# %% [markdown]
# ## Figure 4: $R_0$ over three planes
#
# The paper takes $\phi_s$ up to 0.1 a day. But $R_0$ depends on $\phi_s$ through its ratio to
# $\mu$, so all the change happens below about 0.001. We use a log axis, which shows what a linear
# one hides against its edge.

# %%
grids = {
    "rho": np.linspace(0.01, 1, 34),
    "phi_s": np.geomspace(1e-6, 0.1, 36),
    "beta_s": np.linspace(0.05, 2, 40),
}
planes = [("rho", "phi_s"), ("rho", "beta_s"), ("phi_s", "beta_s")]
figure, axes = plots.panels(
    [f"{plots.symbol(x)} and {plots.symbol(y)}" for x, y in planes], size=(3.8, 3.2)
)
labels = {name: plots.symbol(name) + ("" if name == "rho" else ", per day") for name in grids}
surfaces = {}
for axis, (x, y) in zip(axes, planes, strict=True):
    values = model.r0(p | {x: grids[x][None, :], y: grids[y][:, None]})
    surfaces[f"{x}, {y}"] = pd.DataFrame(values, grids[y], grids[x])
    scales = {f"{k}scale": "log" for k, name in (("x", x), ("y", y)) if name == "phi_s"}
    axis.set(xlabel=labels[x], ylabel=labels[y], **scales)
    plots.surface(axis, grids[x], grids[y], values, "$R_0$", level=1, vmin=0, vmax=2)
results.figure(
    figure,
    "fig04_r0_planes",
    "Figure 4. R0 over pairs of parameters, with the others as in Table 1. The white line is R0 = "
    "1.",
    pd.concat({k: v.stack() for k, v in surfaces.items()}, names=["plane", "y", "x"]).rename("R0"),
)

# %%
a, b, c = surfaces.values()
results.claim(
    "fig4a",
    "Fig. 4a",
    "Of ρ and φ_s, only raising ρ can lift R0 from below 1 to above it.",
    True,
    ((a < 1).any(axis=1) & (a > 1).any(axis=1)).any()
    and (np.diff(a, axis=1) > 0).all()
    and (np.diff(a, axis=0) < 1e-12).all(),
)
results.claim(
    "fig4b",
    "Fig. 4b",
    "R0 rises with both ρ and β_s.",
    True,
    (np.diff(b, axis=0) > 0).all() and (np.diff(b, axis=1) > 0).all(),
)
edge = critical_value(model, p | {"beta_s": 2}, "phi_s")
results.claim(
    "fig4c",
    "Fig. 4c",
    "R0 stays below 1 for φ_s up to 0.1 and β_s up to 2.",
    True,
    (c < 1).all(axis=None),
    cause=f"At β_s = 2, R0 exceeds 1 for φ_s below {edge:.2g}. The strip is too thin to see "
    "on a linear axis, but Table 1 itself lies in it.",
)

# %% [markdown]
# ## Summary
#
# The directions in which the parameters push $R_0$ are mostly as the paper says. Their ranking
# cannot be checked without the ranges, and comorbidity is influential only far from the fitted
# values. When you report a PRCC, report the ranges.

# %%
results.verdicts()

# %% [markdown]
# ## Exercises
#
# **1.** How many of the digits printed in Table 3 are meaningful? Repeat the $R_0$ row with twenty
# seeds.

# %% [markdown] tags=["solution"]
# A PRCC near zero has a standard error of about $1/\sqrt{n}$, so with 500 samples even the second
# decimal is noise. Values near ±1 are steadier.

# %% tags=["solution"]
repeats = [latin_hypercube(ranges_around(p, names, spread), samples, s) for s in range(20)]
pd.DataFrame([prcc(x, model.r0(p | dict(x))).prcc for x in repeats]).agg(["mean", "std"]).round(3)

# %% [markdown]
# **2.** Find a response for which $\beta_s$ keeps one sign, and which a health minister would care
# about more than $I$ on one day. Which parameters lead now?

# %% [markdown] tags=["solution"]
# Total deaths grow with transmission however early the peak comes. They also bring out $\theta$ and
# $\eta$, since this model's patients die only in hospital.

# %% tags=["solution"]
deaths = solve(model, p | dict(inputs), paper.repaired_initial, times=[730], outputs=["deaths"])
prcc(inputs, deaths["deaths"][:, 0]).sort_values("prcc", ascending=False).round(3)
