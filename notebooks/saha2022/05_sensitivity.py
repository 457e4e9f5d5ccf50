# %% [markdown]
# # Thirty parameters at once
#
# **With the paper's own ranges, do we find the same leading parameters?**
#
# Very nearly. For the reproduction number we find seven of the paper's nine, and for symptomatic
# cases nine of its eleven. Most of what differs traces to two rows of its table of ranges that look
# misprinted, and to the day on which the cases are counted, which it does not state. So we can
# neither confirm nor fault its exact lists. Its practical advice holds: fewer contacts, more masks
# and more tracing all matter.
#
# Such rankings tell an epidemiologist which quantities are worth measuring better, and which
# measures are worth taking. This notebook covers Section 5, and rebuilds Table 6 and Figures 15
# to 19.
#
# To try other values, put them in `changes` below and run all the cells. A changed parameter's
# range is scaled with it. The notebook then gives no verdicts on the paper.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 509
days = 509
day = 60  # on which the compartments are read
changes = {}  # try {"beta": 0.3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from epireplica import Results, latin_hypercube, plots, prcc, solve
from epireplica.model.values import Values
from epireplica.notebook.exercises import Exercise
from epireplica.papers import saha2022 as paper

results = Results("saha2022/05_sensitivity")
results.watch(globals(), p=paper.parameters, model=paper.model, initial=paper.comorbid_initial)
results.watch(globals(), samples=509, days=509, day=60)

# %%
model, initial = paper.model, paper.comorbid_initial
p = paper.parameters | changes

# %% [markdown]
# ## The model and the method
#
# In [the model](01_model.py), people are infected at a rate proportional to the contact rate
# $\beta$ and to $1 - em$, where $e$ is the efficacy of masks and $m$ the share who wear them.
# People acquire a chronic illness, or comorbidity, at the rate $\xi$, which makes them $T_3$ times
# as susceptible. The exposed become infectious at the rate $\sigma_i$, or are traced into
# quarantine $Q$ at the rate $\sigma_q$ and leave it infectious at the rate $\Omega$. Each $\psi$ is
# a rate of recovery, each $\phi$ of admission to hospital, and each $\delta$ of death; $\mu$ is
# natural death. Each $\eta$ is a relative infectiousness. The subscripts are $a$ for asymptomatic,
# $s$ for symptomatic, $c$ for comorbid and $h$ for hospital.
#
# The paper draws 509 sets of 30 parameters, spread evenly over given ranges (a *Latin hypercube*),
# and computes a response for each. A [*partial rank correlation
# coefficient*](../das2021a/05_sensitivity.py#a-partial-rank-correlation-by-hand), or PRCC, then
# says how steadily the response rises with one parameter, once the others are allowed for. It runs
# from $-1$ to $1$. The paper calls a parameter most important if
#
# $$
# |\text{PRCC}| > 0.5 \quad\text{and}\quad p < 0.01,
# $$
#
# where $p$ is the chance of so large a coefficient from a parameter with no effect. We call this
# *the cut*.
#
# ## Table 6
#
# The paper prints its ranges, so its analysis can be repeated. It says that each baseline lies at
# or near the middle of its range. We compute that position, from 0 at the minimum to 1 at the
# maximum, and list the rows outside the middle half.

# %%
table6 = pd.DataFrame(dict(paper.table6), index=["low", "baseline", "high"]).T
table6["position"] = (table6.baseline - table6.low) / (table6.high - table6.low)
lopsided = table6[~table6.position.round(9).between(0.25, 0.75)]
lopsided

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    table6.assign(table5=pd.Series(dict(paper.parameters))).rename_axis("parameter"),
    "table06_ranges",
    "Table 6. The sampling ranges as printed, beside Table 5.",
    show=False,
)
results.consistent(
    "baselines_central",
    lopsided.empty,
    f"{len(lopsided)} of the 30 lie outside the middle half of their range, and that of $e$ lies "
    "outside its range altogether.",
    cause="table6_ranges",
)

# %% [markdown]
# Keep an eye on two rows. That of $e$ cannot be right, since its minimum exceeds its baseline.
# Either the baseline should be 0.65, which changes no sample, or the minimum is wrong. A minimum of
# 0.3 would centre the baseline. And the maximum of $\mu$, 0.0009 a day, is a life expectancy of
# three years. It looks like 0.00009 with a zero lost. The paper does not show what the right values
# are, so we sample the table as printed and try these two guesses beside it.

# %%
ranges = {}
for name, row in table6.iterrows():
    factor = p[name] / paper.parameters[name]  # 1, unless you have changed it
    ranges[name] = (factor * row.low, factor * row.high)

wider_e = ranges | {"e": paper.repaired_e_range}
smaller_mu = ranges | {"mu": (0.00003, 0.00009)}

# %% [markdown]
# ## Figure 15: the reproduction number
#
# The first response is [$R_c$](03_stability.py), the number of infections that one case causes. The
# paper names nine leading parameters:
#
# $$
# m,\ \beta,\ T_3,\ \sigma_i,\ \sigma_q,\ \psi_a,\ \psi_s,\ \psi_h,\ \eta_h.
# $$
#
# We repeat its calculation, with the seven parameters that it does not sample left at Table 5. To
# keep our own sampling noise out of the comparison, we take twenty times as many samples.

# %%
many = (4 if quick else 20) * samples


def with_rc(bounds: dict) -> pd.Series:
    """The PRCC of each parameter with Rc."""
    inputs = latin_hypercube(bounds, many, seed)
    return prcc(inputs, model.r0(p | dict(inputs))).prcc


ranking = pd.DataFrame({"as printed": with_rc(ranges)})


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def draw(coefficients: pd.Series, response: str, number: int, what: str) -> None:
    """The coefficients above their p-values, with the paper's leading parameters in orange."""
    freedom = samples - len(ranges) - 1
    t = coefficients.abs() * np.sqrt(freedom / (1 - coefficients**2))
    table = pd.DataFrame({"prcc": coefficients, "p_value": 2 * stats.t.sf(t, freedom)})
    named = table.index.isin(paper.leading[response])
    titles = [f"PRCC with {plots.symbol(response)}", f"Its $p$-value at {samples} samples"]
    figure, (top, bottom) = plots.panels(titles, 1, (9, 2.1), sharex=True, height_ratios=[2, 1])
    top.axhspan(-0.5, 0.5, color=plots.GREY, alpha=0.15, lw=0)
    x = np.arange(len(table))
    for rows, colour, label in ((named, plots.RED, "named"), (~named, plots.BLUE, "not named")):
        top.bar(x[rows], table.prcc[rows], color=colour, label=f"{label} by the paper")
        bottom.plot(x[rows], table.p_value[rows].clip(lower=1e-8), "o", color=colour, ms=4)
    bottom.axhline(0.01, color="black", ls=":", label="$p$ = 0.01")
    top.set(ylabel="PRCC", ylim=(-1, 1), xlim=(-0.7, len(x) - 0.3))
    bottom.set(yscale="log", ylim=(2e-9, 5))
    bottom.set_yticks([1e-8, 1e-4, 1], ["$\\leq 10^{-8}$", "$10^{-4}$", "1"], minor=False)
    bottom.minorticks_off()
    bottom.set_xticks(x, [plots.symbol(name) for name in table.index])
    top.tick_params(labelbottom=True)
    plots.legend(figure)
    results.figure(
        figure,
        f"fig{number}_prcc_{response.replace('_', '').lower()}",
        f"Figure {number}. The sensitivity of {what}, from {many:,} samples of Table 6 as "
        "printed. (a) Bars that leave the grey strip pass the paper's cut. (b) The $p$-value that "
        f"each coefficient would have with {samples} samples.",
        table.assign(named_by_paper=named),
    )


def listed(names: Iterable[str]) -> str:
    """Names as symbols, in the order of Table 6."""
    return ", ".join(plots.symbol(x) for x in table6.index if x in set(names)) or "none"


draw(ranking["as printed"], "R_c", 15, "$R_c$")

# %% [markdown]
# The orange bars are mostly the long ones, but $\mu$ and $\xi$ stand out and the paper names
# neither. They enter $R_c$ through the comorbid share of the population, $\xi/(\xi + \mu)$. If
# $\mu$ is much smaller than $\xi$, that share is nearly 1 and neither matters. So we try the
# smaller maximum for $\mu$.

# %%
ranking["mu up to 0.00009"] = with_rc(smaller_mu)

# %% [markdown]
# The authors had only 509 samples, so their coefficients were uncertain too. Near 0.5, two standard
# errors come to about 0.07. We say that a list *matches* if every parameter on it passes the cut
# and no other does, give or take that much.

# %%
noise = 2 * (1 - 0.5**2) / np.sqrt(samples - len(ranges))


def matches(coefficients: pd.Series, response: str) -> bool:
    """Whether the cut gives the paper's list, within the noise of its sample."""
    size, named = coefficients.abs(), list(paper.leading[response])
    return size[named].min() > 0.5 - noise and size.drop(named).max() < 0.5 + noise


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def passing(coefficients: pd.Series) -> set[str]:
    """The parameters beyond the cut. At 509 samples they are all significant."""
    return set(coefficients.index[coefficients.abs() > 0.5])


named = set(paper.leading["R_c"])
larger = ranking[ranking.abs().max(axis=1) > 0.3]
results.table(
    larger.assign(named_by_paper=larger.index.isin(named)),
    "extra_rc_ranking",
    r"The larger PRCCs with $R_c$, for the printed range of $\mu$ and for a smaller one.",
)
found = passing(ranking["as printed"])
results.check(len(found & named) == 7, "we find seven of the nine for Rc")
results.readings(
    "leading_rc",
    {
        "Table 6 as printed": matches(ranking["as printed"], "R_c"),
        r"$\mu$ up to 0.00009": matches(ranking["mu up to 0.00009"], "R_c"),
    },
    f"As printed, {len(found & named)} of the paper's {len(named)} pass its cut, and so do "
    f"{listed(found - named)}.",
    cause="table6_ranges",
)

# %% [markdown]
# With that one change, all nine of the paper's parameters pass the cut. So does $\delta_h$, but by
# less than the noise, so the lists match. That is a hint about the range that the authors used.
#
# ## Figures 16 to 19: four compartments
#
# The other responses are the numbers of people in $I_s$, $I_{ac}$, $I_{sc}$ and $Q$. For $I_s$ the
# paper names the nine above, and also $e$ and $\Omega$. It names the same eleven for $Q$, drops
# $\psi_a$ for $I_{ac}$, and adds $\phi_s$ for $I_{sc}$.
#
# A compartment changes with time. The paper says that each run lasts 509 days, but gives neither
# the initial state nor the day on which it looks. We have to find the reading that makes sense of
# its results. First the day: we follow the PRCCs with $I_s$ through the epidemic.

# %%
inputs = latin_hypercube(ranges, samples, seed)
runs = solve(model, p | dict(inputs), initial, days, outputs=["I_s"], atol=1e-60)
grid = pd.Index(np.arange(10, days + 1, 10), name="day")
over_time = pd.DataFrame([prcc(inputs, runs["I_s"][:, t]).prcc for t in grid], grid)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shown = ["beta", "m", "xi", "psi_h", "sigma_q", "e"]
figure, (top, bottom) = plots.panels(
    ["Forty of the runs", "PRCC with $I_s$"], 1, (8, 2.6), sharex=True
)
top.plot(runs["I_s"][:40].T, color=plots.GREY, lw=0.5)
top.set_ylabel("people in $I_s$")
plots.people(top)
bottom.axhspan(-0.5, 0.5, color=plots.GREY, alpha=0.15, lw=0)
for name, line in zip(shown, ["-", "-", "-", "--", "--", ":"], strict=True):
    bottom.plot(over_time[name], ls=line, label=plots.symbol(name))
bottom.set(xlabel="days", ylabel="PRCC", ylim=(-1, 1))
for axis in (top, bottom):
    axis.axvline(day, color="black", lw=0.8, label=f"day {day}")
plots.legend(figure, columns=7)
results.figure(
    figure,
    "extra_prcc_over_time",
    "The larger PRCCs are steady while the wave rises, and reverse their signs as it passes.",
    over_time[shown],
)
results.check(over_time.beta.iloc[5] > 0.5 > -0.5 > over_time.beta.iloc[-1], "beta changes sign")
results.check(np.median(runs["I_s"][:, -1]) < 1, "less than one person is left on the last day")

# %% [markdown]
# Whatever speeds the epidemic up also ends it sooner. On the last day less than one person is left
# in $I_s$, and masks appear to raise the cases. The paper concludes the opposite, so that cannot be
# what it means. We read day 60, while the wave is rising.
#
# Next the initial state. We try 1,000 exposed people in two populations of 331 million. In one
# nobody is comorbid yet. In the other five in seven are, as in the model's disease-free state.


# %%
def on_day(day: int, bounds: dict, start: Values, count: int = 2000) -> pd.DataFrame:
    """The PRCC of each parameter with each compartment on this day."""
    inputs = latin_hypercube(bounds, count, seed)
    runs = solve(model, p | dict(inputs), start, times=[day], outputs=compartments)
    return pd.DataFrame({x: prcc(inputs, runs[x][:, 0]).prcc for x in compartments})


compartments = ["I_s", "I_ac", "I_sc", "Q"]
from_healthy = on_day(day, ranges, paper.initial)
from_comorbid = on_day(day, ranges, initial, many)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
swap = pd.DataFrame(
    {"nobody comorbid": from_healthy.I_s, "five in seven comorbid": from_comorbid.I_s}
).loc[["xi", "T_3"]]
results.table(
    swap, "extra_prcc_initial_state", f"PRCC with $I_s$ on day {day}, from two initial states."
)
results.check(swap.iloc[0, 0] > 0.5 > swap.iloc[0, 1], "xi leads only from an empty S_c")
results.check(swap.iloc[1, 1] > 0.5 > swap.iloc[1, 0], "T_3 leads only from a full S_c")

# %% [markdown]
# If the comorbid class starts empty, the speed $\xi$ at which it fills is what matters. If it
# starts full, the risk $T_3$ of being in it takes over. The paper names $T_3$ in every list and
# $\xi$ in none, so we use the second start. Here are its four figures under that reading.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for number, name in enumerate(compartments, start=16):
    what = f"{plots.symbol(name)} on day {day}, with five in seven comorbid at first"
    draw(from_comorbid[name], name, number, what)

# %% [markdown]
# The four figures are much alike, as the paper's four lists are, because in a growing epidemic all
# the infected classes keep fixed proportions. Quarantine differs in one way: tracing fills it and
# also slows the epidemic, and on day 60 the two effects nearly cancel.
#
# To judge the lists, we also try an earlier and a later day, and the wider range of $e$.

# %%
readings = {
    "day 30": on_day(30, ranges, initial),
    f"day {day}": from_comorbid,
    "day 90": on_day(90, ranges, initial),
    f"day {day} with $e$ from 0.3": on_day(day, wider_e, initial),
}

# %% [markdown]
# The paper reads its lists off its figures, and may not have applied the cut strictly. So our last
# reading, *significance alone*, is lenient. It asks only that every named parameter have $p < 0.01$
# on day 60. Most of the 30 parameters do, so it is a weak test.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coefficients = dict(from_comorbid) | {"R_c": ranking["as printed"]}
rows = {}
for response, names in paper.leading.items():
    ours, theirs = passing(coefficients[response]), set(names)
    groups = {"both": ours & theirs, "paper only": theirs - ours, "ours only": ours - theirs}
    rows[response] = {key: ", ".join(sorted(group)) or "none" for key, group in groups.items()}
results.table(
    pd.DataFrame(rows).T.rename_axis("response"),
    "extra_leading_parameters",
    f"The paper's lists beside the parameters that pass its cut, on day {day} with Table 6 as "
    "printed.",
)
results.check(rows["I_s"]["paper only"] == "e, psi_a", "we find nine of the eleven for I_s")

significant = 2.58 / np.sqrt(samples - len(ranges))  # the PRCC at which p is 0.01
for name in compartments:
    ours, theirs = passing(from_comorbid[name]), set(paper.leading[name])
    outcomes = {f"the cut on {label}": matches(x[name], name) for label, x in readings.items()}
    margin = from_comorbid[name][list(theirs)].abs().min() - significant
    outcomes["significance alone"] = None if abs(margin) < noise else margin > 0
    results.readings(
        f"leading_{name.replace('_', '').lower()}",
        outcomes,
        f"On day {day}, {len(ours & theirs)} of the paper's {len(theirs)} pass its cut. Missing: "
        f"{listed(theirs - ours)}. Others that pass: {listed(ours - theirs)}.",
        cause="prcc_reading",
        show=name == "I_s",
    )

# %% [markdown]
# ## The paper's conclusions
#
# The paper concludes that five parameters are the most important: $e$, $m$, $\beta$, $T_3$ and
# $\sigma_q$. It also concludes that fewer contacts, more quarantine and effective protective
# measures will have a strong effect. We put the five side by side, for $R_c$ and for symptomatic
# cases, with the printed table and with our guesses. For the first conclusion, all five must pass
# the cut in one column. For the second, $\beta$ must pass it with a positive sign, and $m$ and
# $\sigma_q$ with a negative one. As before, we allow for the noise of 509 samples.

# %%
five = pd.DataFrame({"Rc, as printed": ranking["as printed"]})
five["Rc, e and mu changed"] = with_rc(wider_e | {"mu": smaller_mu["mu"]})
five["I_s, as printed"] = from_comorbid.I_s
five["I_s, e changed"] = readings[f"day {day} with $e$ from 0.3"].I_s
five.loc[[*paper.most_important, "psi_h"]].round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
large = five.abs() > 0.5 - noise
labels = [
    "$R_c$ with Table 6 as printed",
    r"$R_c$ with $e$ from 0.3 and $\mu$ up to 0.00009",
    f"$I_s$ on day {day} with Table 6 as printed",
    f"$I_s$ on day {day} with $e$ from 0.3",
]
others = [name for name in paper.most_important if name != "e"]
results.check(five.loc[others].abs() > 0.5, "the other four pass under every reading")
results.check(five.loc["psi_h"].abs() > five.loc["sigma_q"].abs(), "psi_h outranks sigma_q")
results.readings(
    "most_important",
    dict(zip(labels, large.loc[list(paper.most_important)].all(), strict=True)),
    "Four of the five always have a PRCC beyond the paper's cut of 0.5 in size. Whether $e$ does "
    "depends on its range.",
    cause="table6_ranges",
)
protective = (five.loc["beta"] > 0) & (five.loc["m"] < 0) & (five.loc["sigma_q"] < 0)
results.readings(
    "intervention_signs",
    dict(zip(labels, protective & large.loc[["beta", "m", "sigma_q"]].all(), strict=True)),
    "The contact rate, mask coverage and tracing each have a PRCC beyond 0.5 in size, with the "
    "expected sign. Tracing passes narrowly.",
)

results.number("lhs_parameters", len(table6), "We counted the rows of Table 6.", show=False)
results.number(
    "lhs_days",
    len(pd.date_range(*paper.window)),
    "That is the length of the period in Figures 2 and 3.",
    show=False,
)

# %% [markdown]
# Four of the five stand out under every reading, and $e$ joins them if its range is widened. The
# paper's own lists do not settle that range. It leaves $e$ out for $R_c$, which suits the printed
# range, and names it for every compartment, which suits the wider one.
#
# These five are not the only important parameters. The rate of recovery in hospital, $\psi_h$,
# outranks most of them. The paper names it in every list, though not in its conclusion.
#
# ## Summary
#
# We recover most of every list, and the whole list for $R_c$ if the range of $\mu$ has lost a zero.
# The remaining differences depend on a doubtful range and an unstated day, so they count neither
# for nor against the paper. Its advice on contacts, masks and tracing holds for $R_c$, and for the
# cases while the wave is rising.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Only the product $em$ appears in the model, so surely $e$ and $m$ must be equally
# important. Why are their PRCCs so different? Keep the middle of the range of $e$ at 0.65, and find
# the maximum that makes the two alike. Call `exercise_1.check(...)` with it.
#
# <details><summary>Hint</summary>
#
# By what share of its middle value does Table 6 vary each of them?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(0.975, slips={"That matches the widths. Match the relative widths.": 0.7})

# %% [markdown] tags=["solution"]
# Table 6 varies $m$ by half of its value and $e$ by a thirteenth. A PRCC measures the effect of a
# parameter times the width that we chose to give it.

# %% tags=["solution"]
highest = 0.65 * table6.high.m / table6.baseline.m
alike = with_rc(ranges | {"e": (1.3 - highest, highest)})
print(alike[["e", "m"]].round(2))
exercise_1.check(highest)

# %% [markdown]
# **2.** With 509 samples of 30 parameters, how large must a PRCC be for $p < 0.01$? Call
# `exercise_2.check(...)` with it. What does the second half of the paper's cut add to the first?
#
# <details><summary>Hint</summary>
#
# For a coefficient $r$, the quantity $r\sqrt{n/(1 - r^2)}$ follows Student's $t$ law with
# $n = 509 - 31$ degrees of freedom. The test is two-sided.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(
    np.tanh(2.5758 / np.sqrt(509 - 32)), slips={"That is a one-sided test.": 0.106}
)

# %% [markdown] tags=["solution"]
# About 0.12. A coefficient beyond 0.5 is therefore always significant, and the second half adds
# nothing. A small $p$ says that an effect exists, and not that it matters.

# %% tags=["solution"]
t = stats.t.ppf(0.995, 509 - 31)
exercise_2.check(t / np.sqrt(509 - 31 + t**2))
