# %% [markdown]
# # The force of infection and its entropy
#
# **Does the entropy of the force of infection rise with its mean, as the paper concludes?**
#
# We cannot tell. The *force of infection* is the rate at which one susceptible person is infected.
# Its mean follows the trends that the paper describes. Its *entropy*, a measure of how varied its
# values are, depends on how those values are grouped into bins. The paper does not say which bins
# it used, and reasonable choices give opposite trends.
#
# The paper offers entropy as evidence of how far an outbreak has spread. Before an epidemiologist
# relies on such a measure, it should give the same message whoever computes it.
#
# This notebook covers Sections 5.5 and 5.6 of the paper, and rebuilds Figures 6 to 8 and Table 3.
# To explore, change these settings or put your own values in `changes`, and run all the cells.

# %% tags=["parameters"]
quick = False
days = 281  # 25 April 2020 to 31 January 2021
bins = 20
points = 51  # along each parameter's range; the planes have half as many a side
changes = {}  # try {"gamma_i": 0.47, "gamma_c": 0.47}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.axes import Axes

from epireplica import Exercise, Results, plots, shannon_entropy
from epireplica.analysis.entropy import daily_force, rank_correlation
from epireplica.papers import das2021b as paper

results = Results("das2021b/06_entropy")
results.watch(
    globals(), p=paper.parameters, initial=paper.initial, model=paper.model, days=281, bins=20
)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## Which series?
#
# In [the model](01_model.py) the force of infection is $\eta = \beta_s (I + C)/N$. Here $\beta_s$
# is the transmission rate and $N$ the population. $I$ and $C$ are the infectious people without and
# with a comorbidity, who recover at the rates $\gamma_i$ and $\gamma_c$. The paper takes the mean
# of a series of $T$ values:
#
# $$
# \langle\eta^*\rangle = \frac{1}{T} \sum_{i=1}^{T} \eta^*(i).
# $$
#
# It does not say what the series is. Its Eq. (5) defines $\eta^*$ at the endemic equilibrium, but
# that is [a single number](04_bifurcation.py), which has no entropy. So our main reading is the
# force on each day of the fitted period, starting from the printed initial state.
#
# The paper varies $\beta_s$, $\gamma_i$ and $\gamma_c$ from 0.2 to 0.7: one at a time, along three
# *lines*, and then in pairs, over two *planes*.

# %%
grid = np.linspace(0.2, 0.7, min(points, 21) if quick else points)
lines = {name: {name: grid} for name in ("beta_s", "gamma_i", "gamma_c")}
across, up = np.meshgrid(grid[::2], grid[::2])
planes = {}
for name in ("gamma_i", "gamma_c"):
    planes[f"{name}, beta_s"] = {name: across.ravel(), "beta_s": up.ravel()}
settings = lines | planes

# %% [markdown]
# Each setting gives an array with a row for each run of the model and a column for each day.

# %%
series = {x: daily_force(model, p | settings[x], initial, days) for x in settings}
mean = {x: eta.mean(axis=1) for x, eta in series.items()}

# %% [markdown]
# ## The mean
#
# The paper says that the mean rises with $\beta_s$ and falls with both recovery rates. It also
# gives a *box plot* for each parameter, which we take to sum up the means along that line. A box
# runs from the first quartile, Q1, to the third, Q3, with a line at the median, M. The whiskers end
# at the lower and upper adjacent values, LA and UA: the furthest points within one and a half box
# lengths of the box. Anything beyond is an outlier, OL. The paper's Table 3 lists these numbers.
#
# We know that [Table 1 does not give the printed reproduction number](03_stability.py) $R_0$ of
# 1.0607. So beside Table 1 we try recovery rates that are scaled up to give it.

# %%
factor = model.r0(p) / float(paper.printed_r0)
faster = p | {"gamma_i": factor * p["gamma_i"], "gamma_c": factor * p["gamma_c"]}
faster_mean = {}
for x in lines:
    faster_mean[x] = daily_force(model, faster | lines[x], initial, days).mean(axis=1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mean_label = r"$\langle\eta\rangle$, per day"
line_titles = [f"Varying {plots.symbol(x)}" for x in lines]
plane_titles = [rf"{plots.symbol(x.split(',')[0])} and $\beta_s$" for x in planes]
box_keys = ("whislo", "q1", "med", "q3", "whishi")


def draw(axis: Axes, setting: str, values: np.ndarray, label: str) -> None:
    """A quantity along a line, or over a plane."""
    if setting in lines:
        axis.plot(grid, values, ".-", markersize=4)
        axis.set_ylabel(label)
    else:
        plots.surface(axis, grid[::2], grid[::2], values.reshape(across.shape), label)
        axis.set_ylabel(r"$\beta_s$, per day")
    axis.set_xlabel(f"{plots.symbol(setting.split(',')[0])}, per day")


def numbers(values: dict, which: dict) -> pd.DataFrame:
    """The numbers behind a figure."""
    fixed = {name: p[name] for name in lines}
    rows = [{"varied": x} | fixed | settings[x] | {"value": values[x]} for x in which]
    return pd.concat(map(pd.DataFrame, rows), ignore_index=True)


titles = line_titles + [f"Spread over {plots.symbol(x)}" for x in lines]
figure, axes = plots.panels(titles, size=(3.5, 2.8))
for x, top, bottom in zip(lines, axes[:3], axes[3:], strict=True):
    draw(top, x, mean[x], mean_label)
    *five, outlier = paper.table3[x]
    printed_box = dict(zip(box_keys, five, strict=True), fliers=[outlier] if outlier else [])
    bottom.bxp(
        [printed_box, *cbook.boxplot_stats([mean[x], faster_mean[x]])],
        widths=0.5,
        flierprops={"marker": "+", "markeredgecolor": plots.RED},
        medianprops={"color": plots.RED},
    )
    bottom.set_xticklabels(["printed\nTable 3", "ours,\nTable 1", "ours, faster\nrecovery"])
    bottom.set(ylabel=mean_label, ylim=(0, None))
    for axis in (top, bottom):
        axis.ticklabel_format(axis="y", scilimits=(-3, -3))  # thousandths, as in Table 3
results.figure(
    figure,
    "fig06_mean_force",
    f"Figure 6. (a-c) The force of infection at Table 1, averaged over {days} days. (d-f) The box "
    "plots of the printed Table 3, beside those of our means at Table 1 and with recovery rates "
    "that give the printed $R_0$. The paper does not state its series, so the scales may differ.",
    numbers(mean, lines),
)
figure, axes = plots.panels(plane_titles)
for axis, x in zip(axes, planes, strict=True):
    draw(axis, x, mean[x], mean_label)
results.figure(
    figure,
    "fig07_mean_force_planes",
    f"Figure 7. The force of infection, averaged over {days} days, over two planes of parameters.",
    numbers(mean, planes),
)

# %% [markdown]
# The curves go the paper's way. To see whether that depends on our reading, we try two more: a
# series of only 100 days, and the force at the endemic equilibrium, $\mu (R_0 - 1)$, where $\mu$ is
# the natural death rate. That force is zero if $R_0 < 1$.

# %%
means = {f"mean of {days} days": mean, "mean of 100 days": {}, "equilibrium": {}}
for x, varied in settings.items():
    means["mean of 100 days"][x] = series[x][:, :101].mean(axis=1)
    means["equilibrium"][x] = p["mu"] * np.maximum(model.r0(p | varied) - 1, 0)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def rises(values: np.ndarray) -> bool:
    """Whether each row never falls, and ends higher than it starts."""
    return bool((np.diff(values) >= 0).all() and (values[..., -1] > values[..., 0]).all())


trends = {"beta_s": 1, "gamma_i": -1, "gamma_c": -1}
for x, sign in trends.items():
    results.readings(f"mean_{x}", {label: rises(sign * m[x]) for label, m in means.items()})

# %% [markdown]
# There is a reason why the readings agree. Over a few months births and deaths hardly matter, so
# the susceptible, $S$, obey $\dot S = -\eta S$. Integrating over $T$ days gives
#
# $$
# \langle\eta\rangle = \frac{1}{T} \ln \frac{S(0)}{S(T)}.
# $$
#
# The mean force of infection is the size of the epidemic on another scale, and it rises with
# anything that raises $R_0$. Once the wave is over it is proportional to $1/T$, so its value means
# nothing without the length of the series.
#
# ## Table 3
#
# Here is the printed table, in thousandths per day. NaN marks a box with no outlier.

# %%
printed = 1000 * pd.DataFrame(dict(paper.table3), paper.table3_measures, dtype=float).T
printed.round(1)

# %% [markdown]
# Without the length of the series we cannot check these numbers. We can still compare the *shapes*
# of the boxes. If only the scale were different, dividing a printed measure by ours would always
# give the same ratio.


# %%
def box(values: np.ndarray) -> np.ndarray:
    """LA, Q1, M, Q3 and UA."""
    (stats,) = cbook.boxplot_stats(values)
    return np.array([stats[key] for key in ("whislo", "q1", "med", "q3", "whishi")])


ratios = {}
for label, ours in {"Table 1": mean, "faster recovery": faster_mean}.items():
    for x in lines:
        ratios[label, x] = paper.table3[x][:5] / box(ours[x])
ratios = pd.DataFrame(ratios, paper.table3_measures[:5]).T
ratios.round(2)

# %% [markdown]
# At Table 1 the ratios differ more than tenfold. With faster recovery they are all near 2, and the
# box for $\gamma_i$ has almost exactly the printed shape, down to its outlier in Figure 6e. That is
# no replication, since we chose those rates. It does suggest that the authors computed much as we
# do, from other values than those of Table 1.
#
# The printed table points the same way, whatever the series was. Think of the one run that has
# exactly the values of Table 1. It lies on the line for $\beta_s$, since $\beta_s = 0.4945$ is
# between 0.2 and 0.7. Every run on the line for $\gamma_c$ recovers faster than it does, since its
# $\gamma_c = 0.1241$ is below 0.2, and so has a lower force. The box for $\beta_s$ should therefore
# reach higher than that for $\gamma_c$, as it does for our means at Table 1. But the printed column
# UA has 7.3 for $\beta_s$ and 13.5 for $\gamma_c$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {}
for x in lines:
    rows[x, "printed"] = paper.table3[x]
    sources = {"daily mean": mean, "equilibrium": means["equilibrium"]}
    for label, values in (sources | {"daily mean, faster recovery": faster_mean}).items():
        outliers = cbook.boxplot_stats(values[x])[0]["fliers"]
        rows[x, label] = [*box(values[x]), min(outliers, default=np.nan)]
table3 = pd.DataFrame(rows, paper.table3_measures, dtype=float).T
results.table(
    table3.rename_axis(["parameter", "source"]),
    "table03_box_plots",
    "Table 3. Box-plot measures of the force of infection, per day: as printed, for its mean over "
    f"{days} days, at the endemic equilibrium, and for its mean with recovery rates that give the "
    "printed $R_0$. OL is the smallest outlier, if there is one.",
    show=False,
)
spreads = {x: ratios.loc[x].max(axis=None) / ratios.loc[x].min(axis=None) for x, _ in ratios.index}
results.check(spreads["Table 1"] > 10 > 2 > spreads["faster recovery"], "faster recovery is nearer")
results.check(np.ptp(ratios.loc["faster recovery", "gamma_i"]) < 0.2, "one row has the same shape")
results.check(table3.OL["gamma_i", "daily mean, faster recovery"] > 0, "that row has an outlier")
results.check(faster_mean["beta_s"].max() < faster_mean["gamma_c"].max(), "the printed order")
tops = printed.max(axis=1)
results.consistent(
    "table3_consistent",
    tops.beta_s >= tops.gamma_c,
    r"If each box sums up one line of Figure 6, that for $\beta_s$ must reach higher than that for "
    rf"$\gamma_c$. They reach {tops.beta_s:.1f} and {tops.gamma_c:.1f} thousandths.",
    cause="table1_r0",
    alternative="Recovery rates that give the printed $R_0$ also give the printed order.",
)

# %% [markdown]
# ## The entropy
#
# The paper defines Shannon's entropy as
#
# $$
# H = -\sum_i p_i \ln p_i,
# $$
#
# where $p_i$ is the share of days on which the force of infection takes its $i$-th value. With the
# natural logarithm, the unit of $H$ is called the *nat*. The entropy is zero if every day is alike,
# and large if the days are spread over many values. We [work one by hand in the first
# series](../das2021a/06_entropy.py#an-entropy-by-hand). The paper says that $H$ rises with
# $\beta_s$ and falls with both recovery rates, just as the mean does.
#
# No two days have exactly the same force, so the values must be grouped into bins, and the paper
# does not say how. One natural rule cuts each series' own range into equal bins. Another gives all
# the runs the same bins.

# %%
highest = max(eta.max() for eta in series.values())


def entropies(rule: int | np.ndarray | None) -> dict:
    return {x: shannon_entropy(eta, rule) for x, eta in series.items()}


own = entropies(bins)
shared = entropies(np.linspace(0, highest, bins + 1))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def figure8(entropy: dict, name: str, caption: str) -> None:
    figure, axes = plots.panels(line_titles + plane_titles, size=(3.7, 2.9))
    for axis, x in zip(axes, settings, strict=True):
        draw(axis, x, entropy[x], "entropy, nats")
    # Rounding can move a day across the edge of a bin.
    results.figure(figure, name, caption, numbers(entropy, settings), error={"value": 0.005})


figure8(
    own,
    "fig08_entropy",
    f"Figure 8. The entropy of the daily force of infection, with {bins} bins over each series' "
    "own range. The trends in (a) to (c) are the reverse of those that the paper describes. Its "
    "bins are not stated, and bins that all runs share can give its trends.",
)
figure8(
    shared,
    "extra_entropy_shared",
    f"Figure 8 with {bins} bins that all runs share. The entropy now rises with transmission and "
    "falls with recovery, as the paper describes, though only faintly in (b).",
)

# %% [markdown]
# The same runs give opposite trends. To see why, look at three of them. Each is a single wave
# followed by months of quiet, and higher transmission makes the wave both *taller* and *briefer*.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
chosen = [0, len(grid) // 2, len(grid) - 1]
figure, (left, right) = plots.panels(["On one scale", "Each on its own scale"])
for beta, eta in zip(grid[chosen], series["beta_s"][chosen], strict=True):
    left.plot(eta, label=rf"$\beta_s$ = {beta:.2f}")
    right.plot(eta / eta.max())
for axis, first_edge in ((left, highest / bins), (right, 1 / bins)):
    axis.axhspan(0, first_edge, color=plots.GREY, alpha=0.3, lw=0, label="the lowest bin")
    axis.set(xlabel="days", xlim=(0, 150))
left.set_ylabel(r"$\eta$, per day")
right.set_ylabel(r"$\eta$, relative to its peak")
plots.legend(figure)
results.figure(
    figure,
    "extra_entropy_shapes",
    "The force of infection at three transmission rates, as seen by (a) bins that all runs share "
    "and (b) bins over each run's own range.",
)

# %% [markdown]
# On a shared scale, a tall wave reaches more bins, which means more entropy. On its own scale every
# wave has the same height, and a brief one leaves more days in the lowest bin, which means less.
#
# We add three more rules: one bin fewer, much finer bins, and no bins at all, with $p_i$ as day
# $i$'s share of the total. For each we compute the *rank correlation* of the entropy with the mean.
# It is +1 if the two always rise together, and -1 if one always falls as the other rises. The table
# has a column for each of the three lines and the two planes.

# %%
rules = {
    f"own range, {bins} bins": own,
    f"shared, {bins} bins": shared,
    f"shared, {bins - 1} bins": entropies(np.linspace(0, highest, bins)),
    f"shared, {5 * bins} bins": entropies(np.linspace(0, highest, 5 * bins + 1)),
    "each day's share of the total": entropies(None),
}
together = pd.DataFrame(index=list(rules), columns=list(settings), dtype=float)
for rule, entropy in rules.items():
    together.loc[rule] = [rank_correlation(mean[x], entropy[x]) for x in settings]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    together.rename_axis("rule"),
    "extra_binning",
    "Rank correlation of entropy with the mean force of infection, by rule and by what is varied.",
    error=0.01,  # rounding can move a day across the edge of a bin
)
results.check(together.iloc[0][list(lines)] < -0.5, "own bins reverse the paper's trends")
results.check(together.iloc[1] > 0.5, "shared bins give the paper's trends")


def by_rule(which: Iterable[str]) -> dict:
    """Whether entropy follows the mean in all these settings, or None if there is no trend."""
    outcomes = {}
    for rule, weakest in together[list(which)].min(axis=1).items():
        outcomes[rule] = weakest > 0 if abs(weakest) > 0.5 else None
    return outcomes


results.readings(
    "entropy_correlation",
    by_rule(lines),
    "We count a rank correlation beyond ±0.5 as a trend, and ask for one along all three lines.",
    cause="bins",
)

# %% [markdown]
# ## Summary
#
# The mean force of infection follows the paper's trends, because it measures the size of the
# epidemic. Table 3 cannot be checked without the series, but its shape suits faster recovery than
# Table 1 has. The entropy rises or falls with the mean according to the bins, so we can call the
# paper's conclusion neither right nor wrong.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for x in lines:  # the mean follows the stated trend, so the entropy does if it follows the mean
    results.readings(f"entropy_{x}", by_rule([x]), cause="bins", show=False)
results.readings("entropy_planes", by_rule(planes), cause="bins", show=False)
surfaces = {label: [m[x].reshape(across.shape) for x in planes] for label, m in means.items()}
results.readings(
    "mean_planes",
    {label: all(rises(-z) for z in pair) for label, pair in surfaces.items()},
    show=False,
)
results.readings(
    "mean_composite",
    {label: all(rises(z.diagonal()) for z in pair) for label, pair in surfaces.items()},
    "We raise both parameters together, along the diagonal of each plane.",
    show=False,
)
for x in lines:
    medians = 1e3 * table3.M[x]
    results.untestable(
        f"table3_{x}",
        "A mean depends on the length of its series. Our median is "
        f"{medians['daily mean']:.1f} thousandths over {days} days, and "
        f"{medians['equilibrium']:.2f} at equilibrium.",
        cause="series",
        show=False,
    )
results.untestable(
    "entropy_values",
    "The series, its length and the bins are not stated, and our copy has no images.",
    cause="series",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** The printed box for $\gamma_i$ has Q1 = 3.3, Q3 = 4.4 and an outlier at 5.9, all in
# thousandths. At face value the whisker may reach $4.4 + 1.5 \times 1.1 = 6.05$, so 5.9 would be no
# outlier. But the quartiles are rounded. What is the lowest limit for the whisker that their
# rounding allows? Give it, in thousandths, to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# Each quartile may be off by 0.05. The limit is lowest when the box is shortest.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
limits = [q3 + 1.5 * (q3 - q1) for q1 in (3.25, 3.35) for q3 in (4.35, 4.45)]
exercise_1 = Exercise(min(limits), 0.002, slips={"That is the highest limit.": max(limits)})

# %% [markdown] tags=["solution"]
# With Q1 = 3.35 and Q3 = 4.35 the limit is 5.85, so the printed outlier is possible. Always allow
# for rounding before calling a number wrong.

# %% tags=["solution"]
exercise_1.check(4.35 + 1.5 * (4.35 - 3.35))

# %% [markdown]
# **2.** Follow Table 1's epidemic for 562 days instead of 281. Nothing new happens in the extra
# days. By what factor is the mean force of infection multiplied? Give it to
# `exercise_2.check(...)`. What becomes of the entropy?
#
# <details><summary>Hint</summary>
#
# Use the formula for $\langle\eta\rangle$ in terms of $S(0)$ and $S(T)$. For the entropy, ask which
# bin the extra days fall in.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
long_run = daily_force(model, paper.parameters, paper.initial, 562)[0]
exercise_2 = Exercise(long_run.mean() / long_run[:282].mean())

# %% [markdown] tags=["solution"]
# The mean halves. The entropy falls too, as quiet days fill the lowest bin. Both describe the
# window as much as the epidemic.

# %% tags=["solution"]
exercise_2.check(281 / 562)
