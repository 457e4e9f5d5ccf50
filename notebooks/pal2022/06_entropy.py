# %% [markdown]
# # How widely is the epidemic spread?
#
# **The paper's predictions were far too high. Did they at least say *where* the cases would be?**
#
# This is an extension: the paper has no entropy analysis. It does model six regions at once, which
# none of the other papers does, and entropy is the natural measure of how a total is shared out.
# You will learn to
#
# - turn an entropy into an effective number of regions;
# - measure the distance between two sets of shares with relative entropy;
# - see why separate exponentials always end with one winner.
#
# Shannon entropy is [introduced here](../das2021a/06_entropy.py), where a series had to be cut into
# bins and the answer depended on the cut. Here there is no such choice: the regions are the bins.

# %% tags=["parameters"]
quick = False

# %%
import numpy as np
import pandas as pd
from scipy import special, stats

from epireplica import Results, data_file, plots, say, shannon_entropy, solve
from epireplica.cases import read_active
from epireplica.papers import pal2022 as paper

results = Results("pal2022/06_entropy")
model, regions = paper.model, list(paper.repaired_parameters)
dates = pd.date_range(paper.window[0], periods=61, name="date")
fitted = pd.Timestamp(paper.window[1])

# %% [markdown]
# ## Six shares
#
# Shares must not overlap, and India contains the five states. So our sixth region is the *rest of
# India*: the national curve minus the other five. We use the
# [repaired parameters](02_calibration.py), which for India and Uttar Pradesh are our own, and
# compare $I$ with the active cases that were reported.

# %%
parameters = pd.DataFrame([dict(paper.repaired_parameters[name]) for name in regions], regions)
initial = pd.DataFrame([dict(paper.regional_initial[name]) for name in regions], regions)


def predict(values: pd.DataFrame) -> pd.DataFrame:
    """I by date and region, from one batch of six runs."""
    return pd.DataFrame(solve(model, values, initial, len(dates) - 1)["I"].T, dates, regions)


def shares(cases: pd.DataFrame) -> pd.DataFrame:
    parts = cases[list(paper.states)].div(cases.India, axis=0)
    return parts.assign(**{"Rest of India": 1 - parts.sum(axis=1)})


predicted = shares(predict(parameters))
active = {state: read_active(data_file("india_states.csv"), state) for state in paper.states}
reported = shares(pd.DataFrame(active | {"India": read_active(data_file("india.csv"))}, dates))
results.check((predicted > 0) & (reported > 0), "the five states never exceed the country")

# %%
both = {"model": predicted, "reported": reported}
figure, axes = plots.panels(["The model", "Reported"], sharey=True)
for axis, table in zip(axes, both.values(), strict=True):
    colours = [*plots.PALETTE[:5], "0.85"]
    axis.stackplot(dates, table.T, labels=table.columns, colors=colours, lw=0)
    axis.set(xlim=dates[[0, -1]], ylim=(0, 1))
    axis.set_xticks(dates[::14], [f"{date.day} {date:%b}" for date in dates[::14]])
axes[0].set_ylabel("share of India's active cases")
plots.legend(figure, columns=6)
results.figure(
    figure,
    "extra_shares",
    "Where India's active cases were, by the six separate models and as reported.",
    pd.concat(both, names=["source"]),
)

# %%
end = pd.DataFrame({name: table.iloc[-1] for name, table in both.items()})
results.check(end.reported[:5].idxmax() == "Maharashtra", "Maharashtra led in reality")
results.check(end.model[:5].idxmax() == "Uttar Pradesh", "Uttar Pradesh leads in the model")
say(
    f"On day 60 the model has {end.model['Uttar Pradesh']:.0%} of the cases in Uttar Pradesh and "
    f"{end.model['Maharashtra']:.0%} in Maharashtra. The reported shares were "
    f"{end.reported['Uttar Pradesh']:.0%} and {end.reported['Maharashtra']:.0%}."
)

# %% [markdown]
# ## The effective number of regions
#
# Pick an active case at random. The entropy $H = -\sum_i p_i \ln p_i$ of the shares $p_i$ is our
# uncertainty about where that person lives. If $n$ regions share the cases equally, $H = \ln n$. So
# $e^H$ reads as an *effective number of regions*: 1 if one region has every case, and 6 if all six
# have as many.
#
# Entropy ignores the labels. Swap two states' shares and it does not change, so it cannot tell
# whether a forecast has the right places. For that we need the *relative entropy* of the reported
# shares $p$ from the predicted shares $q$,
#
# $$D = \sum_i p_i \ln \frac{p_i}{q_i}.$$
#
# It is the extra surprise, for each case, of someone who believed $q$. It is zero only if $q = p$.
# As a yardstick we take a forecast that needs no model: the shares stay as they were on 2 April,
# the last day that the authors fitted.

# %%
spread = pd.DataFrame({name: np.exp(shannon_entropy(x, None)) for name, x in both.items()}, dates)
surprise = pd.DataFrame(
    {
        "model": stats.entropy(reported, predicted, axis=1),
        "frozen": stats.entropy(reported, reported.loc[[fitted]], axis=1),
    },
    dates,
)
surprise.loc[surprise.index < fitted, "frozen"] = np.nan

figure, (left, right) = plots.panels(["Effective number of regions", "Error in the shares"])
left.plot(spread.model, color=plots.BLUE, label="model")
plots.observations(left, spread.reported, markersize=4)
left.set(ylabel="$e^H$", ylim=(1, 6))
right.plot(surprise.model, color=plots.BLUE)
right.plot(surprise.frozen, "--", color=plots.RED, label="shares frozen on 2 April")
right.set(ylabel="relative entropy, nats", ylim=(0, None))
for axis in (left, right):
    plots.dates(axis, 5)
plots.legend(figure)
results.figure(
    figure,
    "extra_entropy",
    "The model has roughly the right degree of spread, but it puts the cases in the wrong places.",
    spread.add_prefix("regions_").join(surprise.add_prefix("error_")),
)

# %%
results.check(abs(spread.model.iloc[-1] / spread.reported.iloc[-1] - 1) < 0.25, "similar spread")
results.check(surprise.model.iloc[-1] > surprise.frozen.iloc[-1], "frozen shares do better")
say(
    f"On day 60 the model has {spread.model.iloc[-1]:.1f} effective regions and the data have "
    f"{spread.reported.iloc[-1]:.1f}, which looks respectable. But the model's relative entropy "
    f"is {surprise.model.iloc[-1]:.2f} nats, against {surprise.frozen.iloc[-1]:.2f} for shares "
    "that never move."
)

# %% [markdown]
# The sum for $D$ can be split among the regions. Adding $q_i - p_i$ to each term leaves the total
# alone and makes every term non-negative, so that each reads as one region's part of the blame.

# %%
blame = end.assign(part_of_error=special.kl_div(end.reported, end.model))
results.check(np.isclose(blame.part_of_error.sum(), surprise.model.iloc[-1]), "the parts add up")
results.check(blame.part_of_error.idxmax() == "Maharashtra", "Maharashtra is the largest error")
results.table(
    blame.rename_axis("region"),
    "extra_share_errors",
    "Shares of active cases on day 60, and each region's part of the relative entropy, in nats.",
)

# %% [markdown]
# ## Why the shares drift
#
# Most of the error is Maharashtra, which the model expects to fall behind. The reason is simple. In
# these weeks each region grows at its own fixed rate $g = \alpha S(0) - B$, where $B$ is the rate
# of leaving $E$. The ratio of two regions then changes like $e^{(g_1 - g_2)\,t}$, and nothing holds
# them together, because nobody travels between the six models.

# %%
growth = parameters.alpha * initial.S - model.evaluate(paper.exit_rates["B"], parameters)
drift = pd.DataFrame(
    {"growth_a_day": growth, "gain_in_60_days": np.exp(60 * (growth - growth.India))}
)
results.table(
    drift.rename_axis("region"),
    "extra_growth_rates",
    "Each region's early growth rate, and the factor by which it gains on India in 60 days.",
)
results.check(growth.Maharashtra < growth.India < growth["Uttar Pradesh"], "the ranking holds")

# %% [markdown]
# A difference of two or three hundredths a day, far less than 13 noisy days can resolve, decides
# the map. How much of the predicted pattern would survive a small error in each $\alpha$? We let
# each state's value be 5% too low, right, or 5% too high, in every combination, and look at the
# shares among the five states alone.

# %%
factors = np.array([0.95, 1, 1.05])
day60 = np.array([predict(parameters.assign(alpha=parameters.alpha * x)).iloc[-1] for x in factors])
combinations = np.stack(np.meshgrid(*day60[:, 1:].T), axis=-1).reshape(-1, len(paper.states))
effective = np.exp(shannon_entropy(combinations, None))
leader = pd.Series(np.array(paper.states)[combinations.argmax(axis=1)])
leads = leader.value_counts(normalize=True).reindex(paper.states, fill_value=0)
results.table(
    leads.rename("share_of_combinations").rename_axis("state"),
    "extra_leaders",
    f"How often each state has the most cases on day 60, over {len(leader)} combinations of errors "
    "of up to 5% in α.",
)
results.check((leads > 0).sum() >= 3, "small errors change the leader")
say(
    f"{(leads > 0).sum()} different states can come first, and the effective number of states "
    f"runs from {effective.min():.1f} to {effective.max():.1f}."
)

# %% [markdown]
# ## Summary
#
# Dividing by the national total removes the error that all the predictions share, and leaves a
# test of their geography. The model gets the entropy roughly right and the places wrong: assuming
# no change would have been better. Agreement in one summary number is weak evidence, and shares
# that come from separate exponentials are as fragile as the differences between their rates.
#
# ## Exercises
#
# **1.** Two of our six parameter sets are not the paper's. Does the conclusion depend on them?
# Repeat the day-60 comparison with the paper's printed predictions.

# %% [markdown] tags=["solution"]
# It does not. The printed numbers need no repair or stand-in, and they too lose to frozen shares.

# %% tags=["solution"]
numbers = {x: [float(paper.predictions[x, 60][1].replace(",", ""))] for x in regions}
as_printed = stats.entropy(end.reported, shares(pd.DataFrame(numbers)).iloc[0])
results.check(as_printed > surprise.frozen.iloc[-1], "the printed shares lose too")
print(f"printed predictions {as_printed:.2f} nats, frozen shares {surprise.frozen.iloc[-1]:.2f}")

# %% [markdown]
# **2.** The paper's curve for India should never lie below the sum of its five states. Do the six
# models respect that after day 60? What does the answer say about fitting a country and its parts
# separately?

# %% [markdown] tags=["solution"]
# A sum of exponentials ends up growing at its fastest rate, so a state that outgrows the country
# must overtake it unless it runs out of susceptibles first. Here the states do run out in time,
# which is luck: nothing in the equations enforces it. A consistent national model would be the sum
# of its regions.

# %% tags=["solution"]
year = solve(model, parameters, initial, 365)["I"]
part = year[1:].sum(axis=0) / year[0]
results.check(growth.max() > growth.India and part.max() < 1, "the states stay below the country")
print(f"from day 60 on, the five states hold at most {part[60:].max():.0%} of India's cases")

# %% [markdown]
# **3.** "Rest of India" lumps together most of the country. Show that splitting it into $n$ equal
# parts raises $H$ by $p \ln n$, where $p$ is its share. What happens to $D$ if both the forecast
# and the data are split that way?

# %% [markdown] tags=["solution"]
# The term $-p \ln p$ becomes $-p \ln (p/n)$. In $D$ the two factors of $n$ cancel. So the effective
# number of regions depends on how the map is drawn, while the error changes only if the split
# reveals a disagreement.

# %% tags=["solution"]
split = pd.concat([end[:-1], *[end[-1:] / 10] * 10])
gain = shannon_entropy(split.reported, None) - shannon_entropy(end.reported, None)
print(f"H rises by {gain:.3f}, and p ln n is {end.reported.iloc[-1] * np.log(10):.3f}")
print(f"D is still {stats.entropy(split.reported, split.model):.2f}")
