# %% [markdown]
# # Entropy of the force of infection
#
# **Does a stronger force of infection go with more "disorder"?**
#
# The paper says so, and measures disorder by Shannon's entropy. Its trends in the mean force of
# infection hold however we read them. Its results on entropy depend on how the values are grouped
# into bins, which it does not say. One natural choice gives a correlation of +0.99, which supports
# the paper, but others give +0.14 and −0.93. So we can neither confirm nor dispute them.
#
# The authors propose entropy as a sign that infection is reaching much of a population. Before
# relying on such a sign, an epidemiologist needs to know what it responds to. This notebook covers
# Sections 4.5 and 4.6 of Das, Nadim, Das and Das (2021), and rebuilds Figures 7 and 8.
#
# To try other values than the paper's, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
days = 220
bins = 20
points = 40  # along each parameter's axis
changes = {}  # try {"rho": 0.8}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from epireplica import Exercise, Results, equilibria, plots, say, shannon_entropy
from epireplica.analysis.entropy import daily_force, rank_correlation
from epireplica.papers import das2021a as paper

results = Results("das2021a/06_entropy")
results.watch(globals(), model=paper.model, p=paper.parameters, initial=paper.repaired_initial)
results.watch(globals(), days=220)

# %% [markdown]
# ## The force of infection
#
# In [the paper's model](01_model.py#notation), the *force of infection* $\zeta$ is the rate at
# which a healthy susceptible person is infected. It is the transmission rate $\beta_s$ times the
# infectious share of the population, with less weight for those who have no symptoms or are in
# hospital. Healthy people acquire a chronic illness, or *comorbidity*, at the rate $\phi_s$. At the
# values of Table 1, that *lowers* their risk of infection to a seventh.
#
# We load those values, and the initial state with
# [its misprint mended](01_model.py#one-digit-too-many).

# %%
model = paper.model
p = paper.parameters | changes
initial = paper.repaired_initial

# %% [markdown]
# The paper studies a series $\zeta^*(1), \dots, \zeta^*(n)$ and its mean,
#
# $$
# \langle\zeta^*\rangle = \frac{1}{n}\sum_{i=1}^{n} \zeta^*(i).
# $$
#
# Elsewhere the star marks an equilibrium, but an equilibrium is one number and not a series. The
# text speaks of daily cases, so we take the force of infection on each day of the fitted period.
#
# ## Figure 7: the mean
#
# The paper says that **the mean falls as $\phi_s$ rises to 0.1, and rises as $\beta_s$ rises to
# 2.** We vary each by itself, and then both over a grid. For each setting, `daily_force` simulates
# the model and returns its series of $\zeta$.

# %%
size = min(points, 15) if quick else points
phi, beta = np.linspace(0.1 / size, 0.1, size), np.linspace(2 / size, 2, size)
phi_grid, beta_grid = np.meshgrid(phi, beta)
sweeps = {"phi_s": {"phi_s": phi}, "beta_s": {"beta_s": beta}}
sweeps["both"] = {"phi_s": phi_grid.ravel(), "beta_s": beta_grid.ravel()}
series = {name: daily_force(model, p | x, initial, days) for name, x in sweeps.items()}
mean = {name: zeta.mean(axis=1) for name, zeta in series.items()}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def three_panels(values: dict, label: str, scale: str) -> tuple[Figure, pd.DataFrame]:
    """The paper's layout, and the numbers in it."""
    titles = [r"Varying $\phi_s$", r"Varying $\beta_s$", "Both"]
    figure, axes = plots.panels(titles, size=(3.7, 3.1))
    for axis, name, x in zip(axes[:2], ["phi_s", "beta_s"], [phi, beta], strict=True):
        axis.plot(x, values[name], ".-")
        axis.set(xlabel=f"{plots.symbol(name)}, per day", ylabel=label, yscale=scale)
    plots.surface(axes[2], phi, beta, values["both"].reshape(size, size), label, norm=scale)
    axes[2].set(xlabel=r"$\phi_s$, per day", ylabel=r"$\beta_s$, per day")
    tables = []
    for name, varied in sweeps.items():
        columns = {"varied": name, "phi_s": p["phi_s"], "beta_s": p["beta_s"]} | varied
        tables.append(pd.DataFrame(columns | {"value": values[name]}))
    return figure, pd.concat(tables, ignore_index=True)


figure, numbers = three_panels(mean, r"$\langle\zeta\rangle$, per day", "log")
results.figure(
    figure,
    "fig07_mean_force",
    f"Figure 7. The mean daily force of infection over {days} days, on a log scale. It falls with "
    r"the rate of comorbidity $\phi_s$ and rises with the transmission rate $\beta_s$.",
    numbers,
)

# %% [markdown]
# The paper describes trends and gives no numbers. We measure a trend by *Spearman's rank
# correlation*, the ordinary correlation of the ranks. It is +1 for any curve that only rises and −1
# for one that only falls, whatever its shape. We call a trend present if it is beyond ±0.7.
#
# The length of the series was our choice, so we also try a shorter and a longer one, and the
# initial state as printed. In the last column, both parameters rise together.

# %%
runs = {f"{length} days": (initial, length) for length in (100, days, 730)}
runs["printed C(0)"] = (paper.initial, days)
lines = {"phi_s": sweeps["phi_s"], "beta_s": sweeps["beta_s"]}
lines["together"] = {"phi_s": phi, "beta_s": beta}
trends = pd.DataFrame(index=list(runs), columns=list(lines), dtype=float)
for label, (state, length) in runs.items():
    for name, varied in lines.items():
        means = daily_force(model, p | varied, state, length).mean(axis=1)
        trends.loc[label, name] = rank_correlation(np.arange(size), means)
trends.round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "mean_phi",
    dict(trends.phi_s < -0.7),
    r"It falls because the fitted $\rho$ is below 1, so that comorbidity protects from infection.",
    cause="bins",
)
results.readings("mean_beta", dict(trends.beta_s > 0.7), cause="bins")

# %% [markdown]
# ## An entropy by hand
#
# Suppose that one of several events will happen, with probabilities $q_1, q_2, \dots$ Call
# $-\ln q_i$ the *surprise* of event $i$: a certain event brings none, and a rare one a great deal.
# Shannon's *entropy* is the average surprise,
#
# $$
# H = -\sum_i q_i \ln q_i.
# $$
#
# This $H$ has nothing to do with the hospital compartment. Its unit is the *nat*, because the
# logarithm is natural. Let us try it on three coins.


# %%
def entropy_of(probabilities: list[float]) -> float:
    return sum(q * np.log(1 / q) for q in probabilities if q > 0)


for coin in ([0.5, 0.5], [0.9, 0.1], [1.0, 0.0]):
    print(coin, f"{entropy_of(coin):.3f}")

# %% [markdown]
# The harder the outcome is to guess, the higher the entropy. The most that $n$ events can have is
# $\ln n$, when all are equally likely.
#
# An epidemic curve is not a list of probabilities, so somebody has to say what the events are. The
# paper uses the formula above with the relative frequencies of the values of $\zeta^*$. But no
# value of a smooth curve occurs twice, so the values must first be grouped.
#
# **Step 1: sort the days into bins.** We take the series at Table 1, and cut the range from its
# lowest to its highest value into equal *bins*. Then we count the days in each.

# %%
(zeta,) = daily_force(model, p, initial, days)
counts, edges = np.histogram(zeta, bins)
counts

# %% [markdown]
# **Step 2: turn the counts into shares.** These are the probabilities that a day picked at random
# falls in each bin.

# %%
shares = counts / counts.sum()
shares.round(2)

# %% [markdown]
# **Step 3: average the surprise.** The library's `shannon_entropy` takes the same three steps.

# %%
by_hand, by_library = entropy_of(shares), shannon_entropy(zeta, bins)
print(f"by hand {by_hand:.4f}, by the library {by_library:.4f}")

# %% [markdown]
# To get a feeling for this number, compare three transmission rates.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(by_hand, by_library), "the two entropies agree")
examples = np.array([0.8, 1.35, p["beta_s"]])
figure, (left, right) = plots.panels(["Three series", "Their histograms"])
curves = daily_force(model, p | {"beta_s": examples}, initial, days)
for rate, curve in zip(examples, curves, strict=True):
    left.semilogy(curve, label=rf"$\beta_s$ = {rate:.2f}: $H$ = {shannon_entropy(curve, bins):.2f}")
    right.stairs(np.histogram(curve, bins)[0], np.arange(bins + 1) + 0.5, lw=1.5)
left.set(xlabel="days since 25 March 2020", ylabel=r"force of infection $\zeta$, per day")
right.set(xlabel="bin, from the series' lowest value to its highest", ylabel="days")
right.set_xticks([1, bins])
plots.legend(figure)
results.figure(
    figure,
    "extra_entropy_examples",
    "How a series becomes a distribution. The more evenly its days fill the bins, the higher its "
    "entropy $H$.",
)

# %% [markdown]
# An outbreak that dies quickly spends most of its days in the lowest bin. One that rises and falls
# visits every bin more often. Nothing here is random or irregular: $H$ describes the *shape* of a
# smooth curve.
#
# ## Figure 8: the entropy
#
# The paper says that **the entropy falls with $\phi_s$, rises with $\beta_s$, and is highly
# correlated with the mean force of infection.** We compute it for every series of Figure 7.

# %%
entropy = {name: shannon_entropy(values, bins) for name, values in series.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, numbers = three_panels(entropy, "entropy, nats", "linear")
results.figure(
    figure,
    "fig08_entropy",
    f"Figure 8. The entropy of the daily force of infection, with {bins} bins over each series' "
    "own range. These bins give the paper's trends, but it does not state its own, and other "
    "reasonable bins reverse them.",
    numbers,
    error={"value": 0.005},  # rounding can move a day across the edge of a bin
)

# %% [markdown]
# With these bins we see the trends that the paper describes, although panel (b) rises only on the
# whole. Its sharp dip is where the outbreak neither grows nor dies, so that the series is nearly
# flat and crowds into a few bins. Just beyond, a slow and steady rise fills the bins most evenly,
# and larger epidemics score somewhat less.
#
# ## Does it survive other bins?
#
# Our bins were one choice among several that are just as natural. We can use fewer or more. We can
# use the same bins for every series, so that their entropies can be compared. We can space those
# shared bins evenly in $\ln\zeta$, which suits a quantity that spans many powers of ten. Or we can
# do without bins, and take each day's share of the series' total as its probability.


# %%
def six_entropies(zeta: np.ndarray) -> dict[str, np.ndarray]:
    logs = np.log(zeta)
    found = {}
    for count in (bins, bins // 4, bins * 5):
        found[f"own range, {count} bins"] = shannon_entropy(zeta, count)
    shared = np.linspace(0, zeta.max(), bins + 1)
    shared_logs = np.linspace(logs.min(), logs.max(), bins + 1)
    found["shared bins"] = shannon_entropy(zeta, shared)
    found["shared log bins"] = shannon_entropy(logs, shared_logs)
    found["daily shares"] = shannon_entropy(zeta, None)
    return found


# %% [markdown]
# For each choice, and each of the three sweeps, we correlate the entropy with the mean.

# %%
entropies = {name: pd.DataFrame(six_entropies(x)) for name, x in series.items()}
survival = pd.DataFrame()
for name, table in entropies.items():
    survival[name] = table.apply(rank_correlation, y=mean[name])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    survival.rename_axis("binning"),
    "extra_binning",
    "Rank correlation of entropy with the mean force of infection, by binning and by what is "
    "varied.",
    error=0.002,  # rounding can move a day across the edge of a bin
)
figure, axes = plots.panels(list(survival.index), size=(3.4, 2.6), sharex=True)
for axis, (_, values) in zip(axes, entropies["both"].items(), strict=True):
    axis.semilogx(mean["both"], values, ".", markersize=2)
    axis.set_ylabel("entropy, nats")
for axis in axes[3:]:
    axis.set_xlabel(r"$\langle\zeta\rangle$, per day")
results.figure(
    figure,
    "extra_binning_scatter",
    r"Entropy against the mean force of infection over the plane of $\phi_s$ and $\beta_s$. The "
    "series are the same in all six panels, and only the bins differ.",
)
quoted = survival.both.iloc[[0, 3, 4]]
results.check(np.allclose(quoted, [0.99, 0.14, -0.93], atol=0.01), "the three correlations")

# %% [markdown]
# Four of the six choices support the paper. With shared bins the rank correlation over the plane
# almost vanishes, because nearly every series stays in the lowest bin and has no entropy at all.
# The few that leave it do follow the paper's trend, as panel (d) shows. With shared log bins the
# correlation is reversed.
#
# The reversal has a plain cause. Over most of this plane the outbreak dies out. The faster it dies,
# the lower its mean, and the more it crowds the lowest of its own bins. But the faster it dies, the
# more powers of ten it crosses, and so the more log bins it visits. One decay gives opposite
# entropies.
#
# Our rule for anything that a paper leaves unstated is to try the reasonable readings, and to give
# a verdict only if they agree.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "entropy_correlation",
    dict((survival > 0.7).all(axis=1)),
    f"Over the plane of Figure 8c the rank correlation is {quoted.iloc[0]:+.2f} with each series' "
    f"own bins, {quoted.iloc[1]:+.2f} with shared bins and {quoted.iloc[2]:+.2f} with shared log "
    "bins.",
    cause="bins",
)

# %% [markdown]
# ## Does high entropy mean widespread infection?
#
# The abstract takes the correlation as **evidence that infection reaches a significant proportion
# of the susceptible.** We can ask directly. A healthy person escapes infection with the probability
# $\exp(-\sum_t \zeta(t))$. So along Figure 8b we take the quarter of the series that have the
# highest entropy, and look up the median risk of infection among them. We count 10% as a
# significant proportion. For comparison, we also list the risk in the one series whose entropy is
# highest of all.

# %%
risk = pd.Series(1 - np.exp(-series["beta_s"].sum(axis=1)))
reach = pd.DataFrame(columns=["top quarter", "highest"], dtype=float)
for name, values in entropies["beta_s"].items():
    top = values.nlargest(size // 4).index
    reach.loc[name] = risk[top].median(), risk[top[0]]
reach.map("{:.1%}".format)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
typical = reach["top quarter"]
results.readings(
    "entropy_reach",
    dict(typical > 0.1),
    "Along Figure 8b, the quarter of the runs with most entropy typically infect "
    f"{typical.iloc[0]:.0%} of the healthy with each series' own bins, but "
    f"{typical['shared log bins']:.1%} with shared log bins.",
    cause="bins",
)
say(
    f"The largest epidemic along that axis infects {risk.max():.0%} of the healthy. Yet with "
    f"each series' own bins, the highest entropy belongs to one that infects "
    f"{reach.highest.iloc[0]:.1%}. Such bins see an epidemic's shape and not its size, as "
    "Exercise 1 shows."
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
falling = entropies["phi_s"].apply(rank_correlation, y=phi) < -0.7
rising = entropies["beta_s"].apply(rank_correlation, y=beta) > 0.7
results.readings("entropy_phi", dict(falling), cause="bins", show=False)
results.readings("entropy_beta", dict(rising), cause="bins", show=False)
results.readings(
    "mean_composite",
    dict(trends.together > 0.7),
    "We raise the two together, along the diagonal of Figure 7c.",
    cause="bins",
    show=False,
)
coarse = {"phi_s": phi_grid[::4, ::4].ravel(), "beta_s": beta_grid[::4, ::4].ravel()}
depends = {}
for label, (state, length) in runs.items():
    means = daily_force(model, p | coarse, state, length).mean(axis=1)
    depends[label] = (np.diff(means.reshape(phi_grid[::4, ::4].shape), axis=1) < 0).all()
results.readings(
    "mean_plane",
    depends,
    r"It falls with $\phi_s$ at every $\beta_s$ on a grid.",
    cause="bins",
    show=False,
)
results.untestable(
    "entropy_values",
    "The text gives no numbers, series or bins, and our copy has no images.",
    cause="bins",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The mean force of infection has the trends that the paper reports. On the most direct reading, so
# does its entropy. But that is a property of the bins as much as of the epidemic, and other
# reasonable bins remove or reverse it. We would not take this entropy as evidence of anything that
# the curve itself does not show.
#
# That completes the paper. [The last notebook](07_control.py) asks its model a question of our own.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Take the series `zeta` of Table 1. Make the epidemic a million times smaller, and shuffle
# its days so that the curve is as erratic as can be. Predict the entropy of the result, with bins
# over its own range, and call `exercise_1.check(...)`. What does that say about "disorder"?
#
# <details><summary>Hint</summary>
#
# Go through the three steps by hand. Does either change alter the counts of step 1?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    by_hand, slips={"That would need the same number of days in every bin.": np.log(bins)}
)

# %% [markdown] tags=["solution"]
# It does not change. Bins over a series' own range ignore its scale, and any histogram ignores its
# order. This entropy sees neither the size of an epidemic nor how erratic it is.

# %% tags=["solution"]
shuffled = np.random.default_rng(0).permutation(zeta / 1e6)
exercise_1.check(shannon_entropy(shuffled, bins))

# %% [markdown]
# **2.** Take the star in $\zeta^*$ literally, as the force of infection at an *endemic
# equilibrium*, a steady state with disease in it. At how many of our values `phi` is there one?
# Call `exercise_2.check(...)`. What would Figure 7a look like?
#
# <details><summary>Hint</summary>
#
# Compute the reproduction number $R_0$ along the axis with `model.r0`, and recall
# [the direction of the bifurcation](04_bifurcation.py).
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(np.sum(model.r0(p | {"phi_s": phi}) > 1))

# %% [markdown] tags=["solution"]
# At none. $R_0$ is below 1 at every point that we plotted, and the bifurcation is forward. The
# figure would be zero throughout, which is why we left this reading out.

# %% tags=["solution"]
endemic = sum(len(equilibria(model, p | {"phi_s": value})) > 1 for value in phi)
exercise_2.check(endemic)
