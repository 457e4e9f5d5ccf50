# %% [markdown]
# # How widely is the epidemic spread?
#
# **The paper's predictions for day 60 turned out far too high. Did they at least say *where* the
# cases would be?**
#
# They did not. The model spreads India's cases over about the right number of regions, but over the
# wrong ones. Assuming that each region keeps its share would have done better. The reason is that
# small errors in six separate growth rates are compounded for two months.
#
# A national health service has to divide beds and staff among regions, so the shares matter even
# when the total is uncertain. This notebook is our extension, and judges no claim. The paper has no
# entropy analysis, and its authors warn that new measures may keep their predictions from coming
# true.
#
# To try other values for the state of Maharashtra, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
changes = {}  # try {"alpha": 2.8e-9}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from itertools import product

import numpy as np
import pandas as pd
from scipy import special, stats

from epireplica import Exercise, Results, data_file, plots, read_active, say, shannon_entropy, solve
from epireplica.papers import pal2022 as paper

results = Results("pal2022/06_entropy")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## Six predictions
#
# In [the model](01_model.py#notation), undetected cases $E$ infect susceptible people $S$ at the
# rate $\alpha$. Once detected, they become confirmed cases $I$, who are isolated. The paper runs it
# separately for India and for five states, from 21 March 2020.
#
# We use its values wherever they [give its predictions](02_calibration.py). For India we use our
# reconstruction, for Uttar Pradesh a stand-in $\alpha$, and for West Bengal the mended one. Each
# row of these two tables is a region.

# %%
parameters = pd.DataFrame(paper.repaired_parameters | {"Maharashtra": p}).T
starts = pd.DataFrame(paper.regional_initial | {"Maharashtra": initial}).T
dates = pd.date_range("2020-03-21", periods=61, name="date")


def predict(values: pd.DataFrame) -> pd.DataFrame:
    """The confirmed cases I, by date and region."""
    return pd.DataFrame(solve(model, values, starts, 60)["I"].T, dates, values.index)


# %% [markdown]
# The counterpart of $I$ in the data is the number of *active* cases: confirmed, minus recovered,
# minus deceased.

# %%
active = pd.DataFrame({"India": read_active(data_file("india.csv"))}, dates)
for state in paper.states:
    active[state] = read_active(data_file("india_states.csv"), state)

# %% [markdown]
# Shares must not overlap, and India contains the five states. So our sixth region is the *rest of
# India*, the national count minus the other five.


# %%
def shares(cases: pd.DataFrame) -> pd.DataFrame:
    parts = cases[list(paper.states)].div(cases.India, axis=0)
    parts["Rest of India"] = (1 - parts.sum(axis=1)).clip(lower=0)
    return parts.div(parts.sum(axis=1), axis=0)  # in case the states exceed India


predicted, reported = shares(predict(parameters)), shares(active)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check((predicted > 0) & (reported > 0), "the five states never exceed the country")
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
    "Where India's active cases were in 2020, by the six separate models and as reported. The "
    "parameters for India and Uttar Pradesh are our own, and West Bengal's are mended.",
    pd.concat(both, names=["source"]),
)

model_end, real_end = predicted.iloc[-1], reported.iloc[-1]
results.check(real_end[:5].idxmax() == "Maharashtra", "Maharashtra led in reality")
say(
    f"On day 60 the model has {model_end['Uttar Pradesh']:.0%} of the cases in Uttar Pradesh and "
    f"{model_end['Maharashtra']:.0%} in Maharashtra. The reported shares were "
    f"{real_end['Uttar Pradesh']:.0%} and {real_end['Maharashtra']:.0%}."
)

# %% [markdown]
# ## The effective number of regions
#
# Pick an active case at random, and let $p_i$ be the chance that this person lives in region $i$.
# The [entropy](../das2021a/06_entropy.py#an-entropy-by-hand)
#
# $$
# H = -\sum_i p_i \ln p_i
# $$
#
# measures how uncertain we are about the region. If $n$ regions share the cases equally,
# $H = \ln n$. So $e^H$ reads as an *effective number of regions*: 1 if one region has every case,
# and 6 if all six have as many. The regions are ready-made bins, so there is nothing to choose.

# %%
spread = pd.DataFrame(index=dates)
spread["model"] = np.exp(shannon_entropy(predicted, bins=None))
spread["reported"] = np.exp(shannon_entropy(reported, bins=None))

# %% [markdown]
# Entropy ignores the labels. Swap two states' shares and it does not change, so it cannot tell
# whether a forecast has the right places. For that we need the *relative entropy* of the reported
# shares $p_i$ from the predicted shares $q_i$:
#
# $$
# D = \sum_i p_i \ln \frac{p_i}{q_i}.
# $$
#
# It is zero only if all the shares agree, and grows with the disagreement. With natural logarithms,
# its unit is called the *nat*. As a yardstick we take a forecast that needs no model: the shares
# stay frozen as they were on 2 April, the last day that the authors fitted.

# %%
frozen = reported.loc[["2020-04-02"]]
surprise = pd.DataFrame(index=dates)
surprise["model"] = stats.entropy(reported, predicted, axis=1)
surprise["frozen"] = stats.entropy(reported, frozen, axis=1)
surprise.loc[:"2020-04-01", "frozen"] = np.nan  # that forecast was not yet made

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["Effective number of regions", "Error in the shares"])
left.plot(spread.model, color=plots.BLUE, label="model")
plots.observations(left, spread.reported, markersize=4)
left.set(ylabel="$e^H$", ylim=(1, 6))
right.plot(surprise.model, color=plots.BLUE)
right.plot(surprise.frozen, "--", color=plots.RED, label="shares frozen on 2 April")
right.set(ylabel="relative entropy $D$, nats", ylim=(0, None))
for axis in (left, right):
    plots.dates(axis, 5)
plots.legend(figure)
results.figure(
    figure,
    "extra_entropy",
    "How India's active cases were spread over six regions. By day 60 the model has roughly the "
    "right degree of spread, but its shares are further off than those frozen on 2 April.",
    spread.add_prefix("regions_").join(surprise.add_prefix("error_")),
)
regions, errors = spread.iloc[-1], surprise.iloc[-1]
results.check(abs(regions.model / regions.reported - 1) < 0.25, "the spread is similar")
results.check(errors.model > errors.frozen, "frozen shares do better")
say(
    f"On day 60 the model has {regions.model:.1f} effective regions and the data have "
    f"{regions.reported:.1f}. The model's relative entropy is {errors.model:.2f} nats, against "
    f"{errors.frozen:.2f} for shares that never move."
)

# %% [markdown]
# So one summary number looks respectable while the map is wrong. Which region is to blame? Adding
# $q_i - p_i$ to each term of $D$ leaves the total alone and makes every term non-negative, so that
# each reads as one region's part of the error.

# %%
day60 = pd.DataFrame({"model": predicted.iloc[-1], "reported": reported.iloc[-1]})
day60["part_of_error"] = special.kl_div(day60.reported, day60.model)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(day60.part_of_error.sum(), errors.model), "the parts add up")
results.check(day60.part_of_error.idxmax() == "Maharashtra", "Maharashtra is the largest error")
results.table(
    day60.rename_axis("region"),
    "extra_share_errors",
    "Shares of active cases on day 60, and each region's part of the relative entropy, in nats.",
)

# %% [markdown]
# ## Why the shares drift
#
# The largest part is Maharashtra, which the model expects to fall behind. In these weeks each
# region grows at its own fixed rate $g = \alpha S(0) - B$, where $B$ is the rate of leaving $E$.
# The ratio of two regions then changes like $e^{(g_1 - g_2)\,t}$. Nothing holds them together,
# because nobody travels between the six models.

# %%
B = model.evaluate(paper.exit_rates["B"], parameters)
growth = parameters.alpha * starts.S - B
gain = np.exp(60 * (growth - growth.India))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    pd.DataFrame({"growth_a_day": growth, "gain_in_60_days": gain}).rename_axis("region"),
    "extra_growth_rates",
    "Each region's early growth rate, and the factor by which it gains on India in 60 days.",
)
results.check(growth.Maharashtra < growth.India < growth["Uttar Pradesh"], "the ranking holds")

# %% [markdown]
# A difference of two or three hundredths a day decides the map, and 13 noisy days of counts cannot
# measure growth so finely. Would the predicted pattern survive a small error in each $\alpha$? We
# let each state's value be 5% too low, right, or 5% too high, in every combination, and see which
# state has the most cases on day 60.

# %%
options = pd.DataFrame(
    predict(parameters.assign(alpha=factor * parameters.alpha)).iloc[-1]
    for factor in (0.95, 1, 1.05)
)
every_choice = product(*(options[state] for state in paper.states))
combinations = pd.DataFrame(every_choice, columns=paper.states)
leads = combinations.idxmax(axis=1).value_counts(normalize=True)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    leads.reindex(paper.states, fill_value=0).rename("share_of_combinations").rename_axis("state"),
    "extra_leaders",
    f"How often each state has the most cases on day 60, over {len(combinations)} combinations of "
    r"errors of up to 5% in $\alpha$.",
)
results.check(len(leads) >= 3, "small errors change the leader")
say(f"Errors this small are enough to put {len(leads)} of the five states in first place.")

# %% [markdown]
# ## Summary
#
# Dividing by the national total removes the error that all the predictions share, and leaves a test
# of their geography. The model gets the entropy roughly right and the places wrong, and assuming no
# change would have been better. Agreement in one summary number is weak evidence. Shares that come
# from separate exponentials are as fragile as the differences between their rates.
#
# Next: [lockdown or quarantine?](07_control.py)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Two of our six parameter sets are not the paper's. Does the conclusion depend on them?
# Compute $D$ on day 60 from the paper's printed predictions, and call `exercise_1.check(...)`. They
# are 3,000,000 for India, 260,000 for Maharashtra, 50,000 for Kerala, 620,000 for Uttar Pradesh,
# 400,000 for Delhi and 210,000 for West Bengal.
#
# <details><summary>Hint</summary>
#
# The rest of India has what the five states leave over. The reported shares are `day60.reported`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
numbers = {name: [float(paper.predictions[name, 60][1].replace(",", ""))] for name in starts.index}
printed_shares = shares(pd.DataFrame(numbers)).iloc[0]
printed_error = stats.entropy(day60.reported, printed_shares)
results.check(printed_error > errors.frozen, "the printed shares lose too")
exercise_1 = Exercise(
    printed_error,
    slips={"You have swapped the two sets of shares.": stats.entropy(printed_shares, real_end)},
)

# %% [markdown] tags=["solution"]
# It does not. The printed numbers need no repair or stand-in, and they too lose to frozen shares.

# %% tags=["solution"]
five = np.array([260_000, 50_000, 620_000, 400_000, 210_000]) / 3_000_000
q = np.append(five, 1 - five.sum())
D = (day60.reported * np.log(day60.reported / q)).sum()
print(f"printed predictions {D:.2f} nats, frozen shares {surprise.frozen.iloc[-1]:.2f}")
exercise_1.check(D)

# %% [markdown]
# **2.** The curve for India should never lie below the sum of its five states. Do the six models
# respect that between day 60 and the end of a year? What does the answer say about fitting a
# country and its parts separately?
#
# <details><summary>Hint</summary>
#
# `solve(model, parameters, starts, 365)["I"]` has a row for each region, with India first.
#
# </details>

# %% [markdown] tags=["solution"]
# A sum of exponentials ends up growing at its fastest rate. So a state that outgrows the country
# must overtake it, unless it runs out of susceptible people first. Here the states do run out in
# time, but nothing in the equations enforces it. A consistent national model would be the sum of
# its regions.

# %% tags=["solution"]
year = solve(model, parameters, starts, 365)["I"]
part = year[1:].sum(axis=0) / year[0]
results.check(part.max() < 1, "the states stay below the country")
print(f"from day 60 on, the states hold at most {part[60:].max():.0%} of India's cases")

# %% [markdown]
# **3.** "Rest of India" lumps together most of the country. By how much does the reported entropy
# on day 60 rise if we split it into ten equal parts? Call `exercise_3.check(...)`. What happens to
# $D$ if both the forecast and the data are split that way?
#
# <details><summary>Hint</summary>
#
# One term $-p \ln p$ becomes ten terms, each with $p/10$ in the place of $p$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
split = [*real_end[:5], *[real_end["Rest of India"] / 10] * 10]
exercise_3 = Exercise(
    stats.entropy(split) - stats.entropy(real_end),
    slips={"Only a part of the cases is split. Weight by its share.": np.log(10)},
)

# %% [markdown] tags=["solution"]
# The term $-p \ln p$ becomes $-p \ln (p/10)$, so $H$ rises by $p \ln 10$. In $D$ the two factors of
# 10 cancel. So the effective number of regions depends on how the map is drawn, while the error
# changes only if the split reveals a disagreement.

# %% tags=["solution"]
exercise_3.check(day60.reported["Rest of India"] * np.log(10))
