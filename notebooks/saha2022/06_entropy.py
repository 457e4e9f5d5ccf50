# %% [markdown]
# # Does entropy follow the force of infection?
#
# **The two papers by Das and colleagues say that a stronger force of infection goes with a higher
# entropy. Is that so in this model too?**
#
# Only among outbreaks that die out. Among those that take off, the link is reversed, and another
# way of measuring entropy swaps the two. What the entropy follows is how long a wave lasts, and not
# how bad it is.
#
# A single number for the disorder of an epidemic would be useful if it tracked severity. Carrying
# it to another model is a good test of what it means. This notebook is our extension: the paper by
# Saha and colleagues has no entropy analysis, so there are no verdicts here.
#
# To try other values, put them in `changes` below and run all the cells.

# %% tags=["parameters"]
quick = False
days = 509
bins = 20
points = 60  # along each parameter's axis
changes = {}  # try {"beta": 0.3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import stats

from epireplica import Results, critical_value, plots, say, shannon_entropy
from epireplica.analysis.entropy import daily_force, rank_correlation
from epireplica.model.values import Values
from epireplica.notebook.exercises import Exercise
from epireplica.papers import saha2022 as paper

results = Results("saha2022/06_entropy")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## The same measurement, in a new model
#
# The *force of infection* $\lambda$ is a healthy person's daily risk of being infected. [This
# model](01_model.py) offers four quite different ways to change it: the contact rate $\beta$, the
# share $m$ of people who wear masks, the rate $\xi$ at which people acquire a chronic illness that
# makes them more susceptible, and the susceptibility $\alpha$ of the recovered. We start from 1,000
# exposed people among 331 million, and record $\lambda$ on each of 509 days.
#
# [*Entropy*](../das2021a/06_entropy.py#an-entropy-by-hand) measures how evenly a series is spread
# over its possible values. We cut the range between its lowest and highest value into 20 equal
# bins. With $p_i$ for the share of days in bin $i$, the entropy, in units called nats, is
#
# $$
# H = -\sum_i p_i \ln p_i.
# $$
#
# On this page $H$ is always the entropy, and never the people in hospital. It is zero if all days
# fall in one bin, and largest if every bin has as many. We vary each of the four parameters in
# turn, with the others at the paper's Table 5.


# %%
def force(values: Values, days: int = days) -> np.ndarray:
    """The daily force of infection, with a row for each run."""
    return daily_force(model, p | values, initial, days)[:, 1:]  # it is 0 on day 0


count = min(points, 30) if quick else points
sweeps = {
    "beta": np.linspace(0.02, 0.8, count),
    "m": np.linspace(0, 1, count),
    "xi": np.geomspace(1e-5, 0.1, count),
    "alpha": np.geomspace(1e-4, 50, count),
}

# %% [markdown]
# For each run we keep the mean force $\langle\lambda\rangle$ and the entropy.

# %%
series, measured = {}, {}
for name, grid in sweeps.items():
    series[name] = force({name: grid})
    measured[name] = pd.DataFrame(index=pd.Index(grid, name="value"))
    measured[name]["mean_force"] = series[name].mean(axis=1)
    measured[name]["entropy"] = shannon_entropy(series[name], bins)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
titles = [f"Varying {plots.symbol(name)}" for name in sweeps]
figure, axes = plots.panels(titles * 2, 4, size=(2.7, 2.4), sharex="col", sharey="row")
for top, bottom, (name, table) in zip(axes[:4], axes[4:], measured.items(), strict=True):
    top.semilogy(table.mean_force, color=plots.BLUE)
    bottom.plot(table.entropy, color=plots.RED)
    bottom.set(xlabel=plots.symbol(name), xscale="log" if name in ("xi", "alpha") else "linear")
    for axis in (top, bottom):
        axis.axvline(p[name], color=plots.GREY, ls=":", label="Table 5")
axes[0].set_ylabel(r"$\langle\lambda\rangle$, per day")
axes[4].set_ylabel("entropy, nats")
plots.legend(figure)
results.figure(
    figure,
    "extra_entropy_sweeps",
    "The mean force of infection (above) and its entropy (below), as one parameter varies.",
    pd.concat(measured, names=["parameter"]),
    error={"entropy": 0.005},  # rounding can move a day across the edge of a bin
)

# %% [markdown]
# The top row behaves as anyone would expect, although $\xi$ moves it too little to see on this
# scale. The bottom row does not follow it. To put a number on that we use the *rank correlation*,
# which is 1 if two quantities always rise together, and $-1$ if one always falls as the other
# rises.

# %%
links = pd.Series(dtype=float, name="correlation")
for name, table in measured.items():
    links[name] = rank_correlation(table.mean_force, table.entropy)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    links.rename_axis("parameter"),
    "extra_entropy_links",
    "Rank correlation of the entropy with the mean force of infection, by the parameter varied.",
    error=0.01,
)
results.check(links < 0, "the link is negative in every sweep")
results.check(links.xi < -0.9, "for comorbidity it is almost perfect")

# %% [markdown]
# All four are negative. For comorbidity, the subject of all three papers, the link is almost
# perfect, and the wrong way round.
#
# ## Two regimes
#
# The sweep of $\beta$ holds the explanation, since its entropy first rises and then falls. We find
# the *threshold*, the contact rate above which the outbreak grows, and look at four runs around it.
# Each is divided by its own maximum, because the bins see only its shape.

# %%
threshold = p["beta"] / model.r0(p, state=initial)
examples = threshold * np.array([0.5, 1.03, 1.4, 3.5])
shapes = force({"beta": examples})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(["Dying", "Smouldering", "A slow wave", "A fast wave"], 4, (2.6, 2.5))
for axis, contact_rate, shape in zip(axes, examples, shapes, strict=True):
    axis.plot(shape / shape.max())
    entropy = shannon_entropy(shape, bins)
    axis.set_xlabel(f"days\n$\\beta$ = {contact_rate:.2f}, $H$ = {entropy:.2f}")
axes[0].set_ylabel(r"$\lambda$ over its maximum")
results.figure(
    figure,
    "extra_entropy_shapes",
    "Four runs, from the weakest force of infection to the strongest. The slow ones in the middle "
    "have the highest entropy.",
)

# %% [markdown]
# The first run and the last differ in size by a factor of millions, but they have much the same
# histogram: a short burst, and then a long time near zero. Entropy is high when the curve spends
# its days evenly among the levels, which means that it changes slowly. An outbreak is slowest near
# the threshold, where it neither grows nor dies.
#
# That explains the three peaks in the sweep of $\beta$. The two tall ones lie on either side of the
# threshold. Between them the curve is almost flat after its first few days, so it fills fewer bins.
# The third peak marks the contact rate at which one whole wave just fills the 509 days, as in panel
# (c).
#
# The entropy also depends on how the values are grouped, so we try several ways. "Daily shares"
# uses no bins, and takes $p_i$ to be day $i$'s share of the total force. "Shared log bins" uses the
# same bins for all runs, on a logarithmic scale.

# %%
beta, forces = sweeps["beta"], series["beta"]
binnings = {}
for n in (bins // 4, bins, bins * 5):
    binnings[f"own range, {n} bins"] = shannon_entropy(forces, n)
binnings["daily shares"] = shannon_entropy(forces, None)
logs = np.log(forces)
edges = np.linspace(logs.min(), logs.max(), bins + 1)
binnings["shared log bins"] = shannon_entropy(logs, edges)

# %% [markdown]
# Now we split the sweep at the threshold, and measure the link in each half.

# %%
mean = forces.mean(axis=1)
regimes = pd.DataFrame(index=pd.Index(binnings, name="binning"))
for half, rows in {"dying": beta < threshold, "growing": beta > threshold}.items():
    regimes[half] = [rank_correlation(mean[rows], H[rows]) for H in binnings.values()]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    regimes,
    "extra_entropy_regimes",
    r"Rank correlation of entropy with the mean force as $\beta$ varies, below and above the "
    "threshold.",
    error=0.01,
)
results.check(regimes.dying.iloc[:4] > 0.7, "the link holds for dying outbreaks")
results.check(regimes.growing.iloc[:4] < -0.7, "it reverses for growing ones")
results.check(regimes.iloc[4] * regimes.iloc[1] < 0, "log bins reverse both signs")

# %% [markdown]
# Among outbreaks that die out, the link holds almost perfectly. Among those that take off, it is
# reversed. Bins on a log scale swap the two signs, and no grouping here gives one sign on both
# sides. Table 5 lies well above the threshold, which is why our four sweeps came out negative.
#
# ## The entropy of a wave, from its duration
#
# If entropy only measures slowness, we should be able to predict it from a wave's duration. Suppose
# that a share $f$ of the days lie above the lowest of the $n$ bins, and are spread evenly over the
# other $n - 1$. Then
#
# $$
# H = -(1 - f) \ln(1 - f) - f \ln\frac{f}{n - 1}.
# $$
#
# This formula knows nothing about contacts, masks or the height of the wave. We try it on all the
# runs.


# %%
def predicted(f: np.ndarray) -> np.ndarray:
    """The entropy if a share f of the days is spread over all bins but the lowest."""
    return stats.entropy([1 - f, f]) + f * np.log(bins - 1)


pooled = np.vstack(list(series.values()))
in_lowest_bin = np.array([np.histogram(row, bins)[0][0] for row in pooled])
duration = 1 - in_lowest_bin / days
actual = shannon_entropy(pooled, bins)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["Against the mean", "Against the duration"], sharey=True)
for name, rows in zip(sweeps, np.split(np.arange(len(pooled)), 4), strict=True):
    left.semilogx(pooled.mean(axis=1)[rows], actual[rows], ".", label=plots.symbol(name))
    right.plot(duration[rows], actual[rows], ".")
shares = np.linspace(0, 1, 101)
right.plot(shares, predicted(shares), color="black", lw=0.8, label="the formula")
left.set(xlabel=r"$\langle\lambda\rangle$, per day", ylabel="entropy, nats")
right.set_xlabel("share of days above the lowest bin")
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_entropy_duration",
    "All four sweeps together. The entropy follows how long a wave lasts, not how strong it is.",
    pd.DataFrame({"mean_force": pooled.mean(axis=1), "duration": duration, "entropy": actual}),
    error={"entropy": 0.005, "duration": 0.002},
)
brief = duration < 0.5
miss = np.abs(predicted(duration) - actual)[brief].max(initial=0)
results.check(miss < 0.2, "the formula predicts the entropy of a brief wave")
say(
    f"For the {brief.sum()} runs whose wave fills less than half of the days, the formula is "
    f"never off by more than {miss:.2f} nats."
)

# %% [markdown]
# The formula is an upper bound, since an even spread has the most entropy. The cluster far below
# the line holds the runs with strong reinfection. There the force climbs to a plateau and stays on
# it, so its days crowd into the highest bins. These are the worst epidemics in this notebook, and
# the entropy rates them as more orderly than a mild wave.
#
# ## Summary
#
# The link between the mean force of infection and its entropy does not carry over to this model.
# Its sign depends on whether the outbreak grows, and on the bins. With bins over each run's own
# range, the entropy measures how much of the time the curve spends away from its resting level.
# That tells us about the speed of an epidemic, and nothing about its severity.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** A wave rises in a straight line for 50 days and falls in the same way for 50 more. The
# force is zero for the other 409 days. Predict its entropy with 20 bins, and call
# `exercise_1.check(...)` with it.
#
# <details><summary>Hint</summary>
#
# A straight line spends equally long in each bin, and that includes the lowest. What is $f$?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
triangle = np.interp(np.arange(509) + 0.25, [0, 50, 100], [0, 1, 0])
exercise_1 = Exercise(
    shannon_entropy(triangle, 20),
    tolerance=0.02,
    slips={"Five of the wave's days lie in the lowest bin too.": 1.074},
)

# %% [markdown] tags=["solution"]
# The wave spends 95 days above the lowest bin, so $f = 95/509$. Its height never enters.

# %% tags=["solution"]
f = 95 / 509
exercise_1.check(-(1 - f) * np.log(1 - f) - f * np.log(f / 19))

# %% [markdown]
# **2.** With $\alpha = 50$ and a reproduction number of 0.858, the model has [two
# fates](04_bifurcation.py): a small outbreak dies out and a large one takes off. Compute the mean
# force and the entropy of each. Could the entropy tell a health minister which had happened?
#
# <details><summary>Hint</summary>
#
# `critical_value(model, p, "beta", 0.858)` gives the contact rate. Start from
# `paper.comorbid_initial`, with 20,000 and with 2,000,000 exposed.
#
# </details>

# %% [markdown] tags=["solution"]
# No. The mean is tens of thousands of times larger in the second run, and yet the outbreak that
# dies out has the higher entropy, because it fades slowly.

# %% tags=["solution"]
bistable = p | {"alpha": 50, "beta": critical_value(model, p, "beta", 0.858)}
fates = {}
for exposed in (20_000, 2_000_000):
    run = model.simulate(bistable, paper.comorbid_initial | {"E": exposed}, days)
    x = model.evaluate("lambda", bistable, run)
    fates[exposed] = {"mean force": x.mean(), "entropy": shannon_entropy(x, bins)}
pd.DataFrame(fates).T.rename_axis("exposed at first")
