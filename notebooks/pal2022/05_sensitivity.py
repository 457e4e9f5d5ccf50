# %% [markdown]
# # Is transmission the only lever?
#
# **The paper concludes that the transmission rate $\alpha$ matters most, and that the other
# parameters hardly count. Do its own formulas say so?**
#
# They support the first half: no parameter moves the reproduction number $R_0$ more than $\alpha$
# does. But two others, the rates of detection and of withdrawal from contact, move it nearly as
# much. And the predicted cases depend strongly on an input that $R_0$ does not contain at all.
#
# A sensitivity analysis tells a health service where its effort would pay, so a lever that is
# wrongly called weak may go unused. This notebook covers the sensitivity analysis of Appendix B.
# Its second half is our extension.
#
# To try other values for the chosen `region`, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 1000
spread = 0.2  # each input varies by this fraction of its value
region = "Maharashtra"  # for the second half
changes = {}  # try {"beta_2": 0.1}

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
    say,
    show_formula,
    solve,
)
from epireplica.analysis.algebra import assume_positive, same
from epireplica.calibration.posterior import intervals
from epireplica.papers import pal2022 as paper

results = Results("pal2022/05_sensitivity")
results.watch(
    globals(), p=paper.parameters, initial=paper.initial, model=paper.model, region="Maharashtra"
)

# %%
model, initial = paper.model, paper.regional_initial[region]
p = paper.repaired_parameters[region] | changes

# %% [markdown]
# ## The model and its $R_0$
#
# In [the model](01_model.py#notation), susceptible people $S$ are infected by undetected cases $E$,
# at the rate $\alpha$. Confirmed cases $I$ are isolated and infect nobody. In a population at rest,
# one case infects [this many people](03_stability.py):
#
# $$
# R_0 = \frac{\alpha \Lambda}{(\beta_1 + \sigma_1 + d_1)(r_1 + \beta_2 + d_1)}.
# $$
#
# Here $\Lambda$ is the daily number of newcomers. The first bracket is the rate of leaving $S$: by
# quarantine $\beta_1$, by withdrawal to a "secured zone" $\sigma_1$, or by natural death $d_1$. The
# second is the rate of leaving $E$: by detection $r_1$, by quarantine $\beta_2$, or by death.
#
# ## The sensitivity indices
#
# The *sensitivity index*, or elasticity, of a parameter $x$ is
#
# $$
# \frac{x}{R_0}\,\frac{\partial R_0}{\partial x}.
# $$
#
# It is the percentage by which $R_0$ changes when $x$ rises by 1%. Here are four of the indices in
# the paper's Eq. (B.1), without the absolute-value bars that it puts around the last three. A fifth
# line is garbled in our copy of the text, and is among the minor checks.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
legible = {name: text for name, text in paper.indices.items() if name != "d_1"}
show_formula(legible, r"\text{index of }#")

# %% [markdown]
# We differentiate $R_0$ ourselves, for all seven of its parameters.

# %%
R0 = model.next_generation.r0
names = ["alpha", "Lambda", "beta_1", "sigma_1", "r_1", "beta_2", "d_1"]
derived = {}
for x in sp.symbols(names):
    derived[x.name] = sp.factor(x / R0 * R0.diff(x))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sums = {"d_1": "-d_1/(beta_1 + sigma_1 + d_1) - d_1/(r_1 + beta_2 + d_1)"}
results.check(same(model.expression(sums["d_1"]), derived["d_1"]), "the short form is right")
show_formula(derived | sums, r"\text{index of }#")

# %% [markdown]
# The four agree. The pattern is simple: a factor on top of the fraction has the index 1, and a term
# in a sum underneath has minus its *share* of that sum.
#
# ## Less than 1 is not small
#
# The paper notes that the indices of $\beta_1$, $\sigma_1$, $d_1$, $r_1$ and $\beta_2$ are below 1
# in size, so that they move $R_0$ less than $\alpha$ does. It goes on to call their effects very
# small, and gives no values. But the shares of each sum add up to 1, so these five indices add up
# to $-2$, and they cannot all be small. We put in the paper's values for each region.

# %%
regions = paper.repaired_parameters | {region: p}
local = pd.DataFrame({name: elasticities(model, x) for name, x in regions.items()})
local.loc[names].round(3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
indices = local.loc[names]
by_formula = [model.evaluate(derived[name], p) for name in names]
results.check(np.allclose(indices[region], by_formula, atol=1e-7), "formulas and numbers agree")

figure, axis = plots.panels(size=(8, 3.6))
plots.bars(axis, indices.rename(columns=lambda name: f"{name} "))  # a space keeps names upright
axis.set_ylabel("sensitivity index of $R_0$")
plots.legend(figure, columns=6)
results.figure(
    figure,
    "extra_indices",
    r"The sensitivity indices of $R_0$. Withdrawal $\sigma_1$ and detection $r_1$ are nearly as "
    r"strong as transmission $\alpha$. India's parameters are our reconstruction.",
    indices,
)

# %% [markdown]
# No bar is longer than that of $\alpha$. But $\sigma_1$ and $r_1$ each dominate their sum, so 1%
# more of either does almost as much as 1% less transmission. The verdicts use the five states,
# whose tables are complete.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
states = local[list(paper.states)]
others = states.loc[["beta_1", "sigma_1", "d_1", "r_1", "beta_2"]]
results.sampled(
    "alpha_most_sensitive",
    states.abs().max() <= states.loc["alpha"] + 1e-6,
    r"The samples are the five states. The index of $\alpha$ is 1, and none is larger. That of "
    r"recruitment $\Lambda$, which the paper leaves out, is also 1.",
)
sizes = others.abs()
results.check(sizes.loc[["sigma_1", "r_1"]] > 0.75, "two indices are nearly as large as 1")
results.sampled(
    "small_effects",
    (sizes < 0.5).all(),
    r"The samples are the five states, and we would accept anything below half the index of "
    rf"$\alpha$. That of $\sigma_1$ is at least {sizes.loc['sigma_1'].min():.2f} in size, and that "
    f"of $r_1$ at least {sizes.loc['r_1'].min():.2f}. The other three are small.",
    cause="small_indices",
)

# %% [markdown]
# The paper draws one more lesson, that prevention is better than treatment. Prevention lowers
# $\alpha$. Treatment raises the recovery rate $\sigma_3$ of confirmed cases, or lowers their death
# rate $d_2$, and neither appears in $R_0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "prevention",
    derived["alpha"] == 1 and not R0.has(*sp.symbols("sigma_3 d_2")),
    "This is built into the model, since patients under treatment infect nobody. If wider access "
    "to treatment means faster detection, $r_1$, its index is still smaller, but not by much.",
)

# %% [markdown]
# ## But is $R_0$ the right thing to look at?
#
# The paper's aim is to predict cases, and [$R_0$ does not govern its
# outbreaks](03_stability.py#why-cases-explode-all-the-same). So we ask which inputs move the
# predictions.
#
# We vary all eleven parameters at once. The four that are not in $R_0$ are $\sigma_3$, $d_2$, and
# the rates $r_2$ and $\sigma_2$ of detection in quarantine and release from it. We also vary two
# initial values that nobody could have counted, $S(0)$ and $E(0)$. A *Latin hypercube* spreads the
# samples evenly over each range. The ranges are our choice.

# %%
centre = p | {"S(0)": initial["S"], "E(0)": initial["E"]}
varied = [*names, "r_2", "sigma_2", "sigma_3", "d_2", "S(0)", "E(0)"]
count = min(samples, 200) if quick else samples
inputs = latin_hypercube(ranges_around(centre, varied, spread), count, seed)

# %% [markdown]
# For each sample we run the model, and keep three responses: $R_0$, the confirmed cases on day 60,
# and the confirmed cases at their peak.

# %%
values = inputs[list(model.parameters)]
start = initial | {"S": inputs["S(0)"], "E": inputs["E(0)"]}
confirmed = solve(model, values, start, 400)["I"]

outputs = pd.DataFrame(
    {"R0": model.r0(values), "I_60": confirmed[:, 60], "peak": confirmed.max(axis=1)}
)

# %% [markdown]
# The [partial rank correlation
# coefficient](../das2021a/05_sensitivity.py#a-partial-rank-correlation-by-hand), or PRCC, measures
# how steadily a response rises with one input, once the others are allowed for. It runs from $-1$
# to $1$.

# %%
tests = {name: prcc(inputs, response) for name, response in outputs.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(confirmed.argmax(axis=1) < 400, "every run has peaked")
coefficients = pd.DataFrame({name: test.prcc for name, test in tests.items()})
p_values = pd.DataFrame({name: test.p_value for name, test in tests.items()})

titles = ["$R_0$", "Confirmed cases $I$ on day 60", "Confirmed cases $I$ at the peak"]
figure, axes = plots.panels(titles, 1, size=(8, 2.1), sharey=True)
for axis, name in zip(axes, outputs, strict=True):
    plots.bars(axis, coefficients[[name]], p_values)
    axis.set(ylabel="PRCC", ylim=(-1.05, 1.05))
results.figure(
    figure,
    "extra_prcc",
    f"Partial rank correlations for {region}, from {count:,} samples within ±{spread:.0%}. Hollow "
    "bars are not significant at the 5% level.",
    coefficients.join(p_values.add_prefix("p_value_")),
)

strong = coefficients.abs() > 0.5
results.check(strong.R0[["Lambda", "sigma_1"]], "Lambda and sigma_1 drive R0")
results.check(coefficients.I_60[["Lambda", "sigma_1"]].abs() < 0.2, "but not the prediction")
results.check(strong.I_60["S(0)"] and not strong.R0["S(0)"], "S(0) does the reverse")
results.check(strong.peak.sigma_3, "recovery lowers the peak")
listed = {name: ", ".join(map(plots.symbol, strong.index[strong[name]])) for name in outputs}
say(
    f"These inputs have a PRCC beyond ±0.5:\n\n- for $R_0$: {listed['R0']}\n"
    f"- for day 60: {listed['I_60']}\n- for the peak: {listed['peak']}"
)

# %% [markdown]
# Three responses give three rankings. $\Lambda$ and $\sigma_1$ set the number of susceptible people
# many years from now, so they rule $R_0$ and barely touch day 60. $S(0)$ is absent from $R_0$, yet
# it matters to the prediction as much as $\alpha$ does, because infections depend on the product
# $\alpha S$. And the recovery rate $\sigma_3$, which does nothing for $R_0$, helps to decide how
# many beds are needed at the peak.
#
# A PRCC says how *steadily* an input moves the response. It does not say how far. For that we look
# at the middle 95% of the responses themselves.

# %%
ranges = intervals(outputs)
ranges["high_over_low"] = ranges.high / ranges.low

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    ranges.rename_axis("response"),
    "extra_response_ranges",
    f"The middle 95% of each response in {region}, with every input uncertain by ±{spread:.0%}.",
)
factor = ranges.high_over_low
results.check(factor.I_60 > 100 and factor.R0 < 5, "the prediction is far less certain than R0")
say(
    f"The same modest doubts leave $R_0$ uncertain by a factor of {factor.R0:.1f}, and the 60-day "
    f"prediction by a factor of {factor.I_60:,.0f}. An error in a growth rate is compounded daily."
)

# %% [markdown]
# ## Summary
#
# The printed indices that we can read are right, and no parameter outranks $\alpha$. The others are
# not all negligible: detection and withdrawal have indices near $-1$. For the cases that the paper
# predicts, the assumed number of susceptible people is as influential as $\alpha$, and an analysis
# of $R_0$ cannot see it.
#
# Next: [did the predictions put the cases in the right places?](06_entropy.py)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for name, text in legible.items():
    label = r"\text{index of }" + plots.symbol(name).strip("$")
    results.formula(f"index_{name}", text, derived[name], symbol=label, show=False)

garbled = model.expression(paper.indices["d_1"])
results.proof(
    "index_d_1",
    any(same(garbled**2, derived[name] ** 2) for name in ("r_1", "d_1")),
    r"Our copy has the size of $-d_1/(\beta_1 + \sigma_1 + d_1) + d_1/(r_1 + \beta_1 + d_1)$, "
    "which is neither index. It seems to have run two lines together.",
    cause="garbled_symbols",
    show=False,
)
results.sampled(
    "indices_below_one",
    (sizes < 1).all(),
    "The samples are the five states. The index of $d_1$ could exceed 1 in size, but only at a "
    "far higher death rate.",
    show=False,
)
positive = assume_positive(R0)
results.proof(
    "inverse_relation",
    all(derived[name].xreplace(positive).is_negative for name in others.index),
    "All five indices are negative for all positive parameters.",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** What do all seven indices add up to? Call `exercise_1.check(...)` with the sum, and explain
# it.
#
# <details><summary>Hint</summary>
#
# What happens to each parameter, and to $R_0$, if time is measured in weeks?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    round(indices[region].sum(), 6), slips={"Include the index of recruitment, too.": -1}
)

# %% [markdown] tags=["solution"]
# Each of the seven is a rate, so a change from days to weeks multiplies them all by 7. $R_0$ is a
# pure number and cannot change. So the indices must add up to zero, which is a quick test for any
# such table.

# %% tags=["solution"]
exercise_1.check(sp.cancel(sum(derived.values())))

# %% [markdown]
# **2.** At the paper's values no index exceeds 1 in size. At other values one can. Which is it?
# Call `exercise_2.check(...)` with the most negative value that it can approach.
#
# <details><summary>Hint</summary>
#
# One parameter appears in both sums.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(
    elasticities(model, p | {"d_1": 1e3}).d_1, slips={"That counts only one of the sums.": -1}
)

# %% [markdown] tags=["solution"]
# $d_1$ appears in both sums. If it dominates them, its index approaches $-2$.

# %% tags=["solution"]
exercise_2.check(sp.limit(derived["d_1"], sp.Symbol("d_1"), sp.oo))

# %% [markdown]
# **3.** Estimate on paper the sensitivity index of $I(60)$ to $\alpha$. Call
# `exercise_3.check(...)`, which allows an error of 20%. How precisely must $\alpha$ be known for a
# prediction that is good to 10%?
#
# <details><summary>Hint</summary>
#
# Early on, $I$ is roughly proportional to $e^{gt}$, where $g$ is $\alpha S(0)$ minus the rate of
# leaving $E$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
nudged = p | {"alpha": p["alpha"] * np.array([1, 1.001])}
before, after = solve(model, nudged, initial, times=[60])["I"][:, 0]
exercise_3 = Exercise(
    np.log(after / before) / np.log(1.001), 0.2, slips={"That is the index of $R_0$.": 1}
)

# %% [markdown] tags=["solution"]
# The index of $e^{gt}$ is $\alpha S(0)\,t$. The true value is a little lower, chiefly because a
# faster outbreak has fewer accumulated patients for each new one.

# %% tags=["solution"]
estimate = p["alpha"] * initial["S"] * 60
print(f"the index is about {estimate:.1f}: alpha must be known to {0.1 / estimate:.1%}")
exercise_3.check(estimate)
