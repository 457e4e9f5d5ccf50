# %% [markdown]
# # The SEQIR model
#
# **Pal, Ghosh, Santra and Mahapatra (2022) print their model twice, with different signs. Which
# version is meant, and is it a sound model?**
#
# The first version, system (6), is meant. The second has two misprinted signs, which make people
# vanish. With the right signs, no compartment turns negative and the population stays bounded, as
# the paper says. The model has one oddity: it confirms a few cases even when there is no virus.
#
# Every prediction in the paper comes from these equations. Before trusting a forecast, an
# epidemiologist wants to know that its model keeps count of people, and who in it can spread the
# disease.
#
# This notebook covers Section 2 and Appendix A of [the paper](../../docs/bibliography.md), and
# rebuilds Figure 1 and Tables 1-3 and 5-7. We work from the paper's extracted text, without its
# images. Where a fault may lie in that copy, we say so, and do not hold it against the authors.
#
# To try other values, put them in `changes` and run all the cells. They replace the paper's values
# for the state of Maharashtra, and the notebook then gives no verdicts.

# %% tags=["parameters"]
quick = False
seed = 1
changes = {}  # try {"beta_1": 1e-3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
    Exercise,
    Flow,
    Model,
    Results,
    flow_diagram,
    latin_hypercube,
    plots,
    ranges_around,
    say,
    solve,
)
from epireplica.analysis.algebra import assume_positive, same
from epireplica.papers import pal2022 as paper

results = Results("pal2022/01_model")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## Five compartments, with unusual meanings
#
# The paper describes India in the first days of its lockdown, in March 2020. It sorts the $N$
# people into five compartments. The letters are familiar, but their meanings are not those of a
# textbook SEIR model.
#
# - $S$ are the susceptible.
# - $E$ are infected and *undetected*. They are the only people who transmit.
# - $Q$ are in quarantine, whether infected or not.
# - $I$ are confirmed cases under treatment. They are isolated and infect nobody.
# - $R$ is a "secured zone". It holds the recovered, and also healthy people who have withdrawn from
#   all contact.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
places = {"S": (0, 0), "E": (2.2, 1.6), "Q": (3.2, 0), "I": (5.6, 1.6), "R": (5.6, -1.5)}
results.figure(
    flow_diagram(model, places),
    "fig01_flow_diagram",
    "Figure 1. The SEQIR model. Only the undetected cases $E$, in orange, transmit. Grey arrows "
    "are births and deaths. Apart from births, each label is a rate per person.",
)

# %% [markdown]
# Each compartment changes by what flows in minus what flows out. That gives these equations, with
# the time $t$ in days. They are the paper's system (6).

# %%
model

# %% [markdown]
# Infection follows *mass action*, $\alpha S E$, with no division by the population. So $\alpha$ is
# a rate for each pair of people, and a large region needs a small $\alpha$ to have the same
# epidemic as a small one. That is why it is as small as $2.5 \times 10^{-9}$ in Maharashtra.
#
# ## Notation
#
# All rates are per day. The compartments have the same letters in the code as in the paper.
#
# | Paper | Our name | Meaning |
# |---|---|---|
# | $\Lambda$ | `Lambda` | People who join $S$, by birth or migration |
# | $\alpha$ | `alpha` | Transmission, from $S$ to $E$ |
# | $\beta_1$ | `beta_1` | Quarantine of the susceptible, from $S$ to $Q$ |
# | $\beta_2$ | `beta_2` | Quarantine of the undetected, from $E$ to $Q$ |
# | $\sigma_1$ | `sigma_1` | Withdrawal to the secured zone, from $S$ to $R$ |
# | $\sigma_2$ | `sigma_2` | Release from quarantine, from $Q$ to $R$ |
# | $\sigma_3$ | `sigma_3` | Recovery, from $I$ to $R$ |
# | $r_1$ | `r_1` | Detection outside quarantine, from $E$ to $I$ |
# | $r_2$ | `r_2` | Detection in quarantine, from $Q$ to $I$ |
# | $d_1$ | `d_1` | Natural death, in every compartment |
# | $d_2$ | `d_2` | Death from the disease, in $I$ |
# | $A = \sigma_1 + \beta_1 + d_1$ | `A` | The rate of leaving $S$, other than by infection |
# | $B = r_1 + \beta_2 + d_1$ | `B` | The rate of leaving $E$ |
# | $C = r_2 + \sigma_2 + d_1$ | `C` | The rate of leaving $Q$ |
# | $D = \sigma_3 + d_1 + d_2$ | `D` | The rate of leaving $I$ |
#
# We call the last four the *exit rates*. The function `paper.spell_out` turns a printed formula
# into SymPy, and replaces them by their definitions.
#
# ## System (6) against system (7)
#
# The paper shortens its equations with the exit rates, calls the result system (7), and states
# every theorem for that. The two should be the same system. Here is (7), with a box around each
# term that differs from (6). A dot over a letter means its rate of change.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula(
    "system7",
    paper.system7,
    model.rhs,
    "With two signs mended it is system (6), and the paper's own third copy, (C.2).",
    symbol=r"\dot{#}",
    names=paper.abbreviations,
    mended=paper.system_c2,
    cause="system7_signs",
)

# %% [markdown]
# How do we know which version is right? Someone who moves from $E$ to $Q$ must be subtracted once
# and added once. So the sum of all five equations should leave only births and deaths, and the
# paper's own proof of Theorem 2 says that it does:
#
# $$
# \dot N = \Lambda - d_1 N - d_2 I.
# $$
#
# We add up each system and take these terms away. Nothing should remain.

# %%
six = paper.spell_out(paper.system6.values())
seven = paper.spell_out(paper.system7.values())
births_and_deaths = model.expression("Lambda - d_1*N - d_2*I")

print("left over in (6):", sp.expand(sum(six) - births_and_deaths))
print("left over in (7):", sp.expand(sum(seven) - births_and_deaths))

# %% [markdown]
# System (7) subtracts these people twice, so it is the misprinted one. To see what the slip would
# do, we run both systems with the paper's values for the state of Maharashtra, which are tabled
# below. System (7) is no set of flows between compartments, so we enter each equation whole, as a
# flow from outside (`None`).

# %%
flows = [Flow(None, name, rate) for name, rate in paper.system7.items()]
misprinted = Model(model.compartments, ["E"], flows, paper.exit_rates)

run = model.simulate(p, initial, 60)
misprinted_run = misprinted.simulate(p, initial, 60, on_negative="ignore")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
quarantined = pd.DataFrame({"system_6": run.Q, "system_7": misprinted_run.Q})
figure, axis = plots.panels(size=(7, 3.2))
axis.plot(quarantined.system_6[:45], label="system (6)")
axis.plot(quarantined.system_7[:45], "--", label="system (7), as printed")
axis.axhline(0, color="black", lw=0.6)
axis.set(xlabel="days since 21 March 2020", ylabel="people in quarantine, $Q$")
plots.legend(figure)
results.check(quarantined.system_7.min() < 0, "system (7) goes negative")
results.figure(
    figure,
    "extra_signs",
    "Quarantine in Maharashtra under the two printed systems. With the misprinted signs of "
    "system (7), the number of people turns negative.",
    quarantined,
)

# %% [markdown]
# ## No negative people (Theorem 1)
#
# Theorem 1 says that a solution which starts with no negative compartment never has one. To turn
# negative, a compartment must pass through zero. So it is enough to show that its rate of change
# cannot be negative while it is empty. We set each compartment to zero in its own equation, and ask
# SymPy for the sign of what remains.


# %%
def stays_positive(system: sp.Matrix) -> bool:
    positive = assume_positive(system)  # every symbol stands for a positive number
    pairs = zip(model.states, system, strict=True)
    when_empty = [rate.subs(compartment, 0) for compartment, rate in pairs]
    return all(rate.xreplace(positive).is_nonnegative for rate in when_empty)


print("system (6) stays positive:", stays_positive(six))
print("system (7) stays positive:", stays_positive(seven))

# %% [markdown]
# The theorems name system (7), but their proofs calculate with the signs of (6). We have counted
# that misprint once, so we judge this theorem and all the later ones for system (6).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "theorem1",
    stays_positive(six),
    "With the signs of system (6), which the proof uses, an empty compartment can only fill.",
)

# %% [markdown]
# The paper's own proof takes another route. It says that no compartment falls faster than its exit
# rate allows. That is right for $E$, $Q$, $I$ and $R$. For the susceptible it claims
#
# $$
# S(t) \ge S(0)\,e^{-At},
# $$
#
# but $A$ does not include infection. We compare the two sides after a year.

# %%
year = model.simulate(p, initial, 365)
floor = initial["S"] * np.exp(-model.evaluate(paper.exit_rates["A"], p) * 365)
print(f"S is {year.S[365]:,.0f}, and the claimed floor is {floor:,.0f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.counterexample(
    "susceptible_bound",
    year.S[365] < floor,
    f"After a year Maharashtra has {year.S[365] / 1e6:.1f} million susceptible people, where the "
    f"bound asks for {floor / 1e6:.0f} million. They stay positive, so the theorem is unharmed.",
    cause="susceptible_bound",
)

# %% [markdown]
# ## A bounded population (Theorem 2)
#
# Theorem 2 says that in the long run $N \le \Lambda/\zeta$, where $\zeta = \min(d_1, d_1 + d_2)$ is
# simply $d_1$. This follows from the sum that we checked above. Deaths from the disease only lower
# $N$, so $\dot N \le \Lambda - d_1 N$, and therefore
#
# $$
# N(t) \le N(0)\,e^{-d_1 t} + \frac{\Lambda}{d_1}.
# $$
#
# As a check on the algebra, we also try this ceiling on ten-year runs with every parameter moved at
# random by up to 60%.

# %%
ranges = ranges_around(p, model.parameters, 0.6)
trials = latin_hypercube(ranges, 20 if quick else 200, seed)
last_day = solve(model, trials, initial, times=[3650])
population = sum(last_day[name][:, 0] for name in model.compartments)
ceiling = sum(initial.values()) * np.exp(-trials.d_1 * 3650)
ceiling += trials.Lambda / trials.d_1
print(f"{(population <= ceiling).sum()} of {len(trials)} runs end below the ceiling")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(population <= ceiling, "the runs respect the ceiling")
results.proof(
    "theorem2",
    same(sum(six), births_and_deaths) and stays_positive(six),
    r"With the signs of system (6), which the proof uses, $\dot N \le \Lambda - d_1 N$.",
)

# %% [markdown]
# ## Cases without a virus
#
# Follow the arrows of Figure 1 from $S$ through $Q$ to $I$. The path never touches $E$. Quarantine
# mixes healthy people with infected ones, and then confirms a fixed share of the mixture. So the
# model should produce patients even if the virus has never existed. We start it with nobody in $E$,
# $Q$ or $I$.

# %%
virus_free = initial | {"E": 0, "Q": 0, "I": 0}
phantom = model.simulate(p, virus_free, 365, flows=["cases", "deaths"])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(phantom.E.max() == 0 and phantom.I[60] < 1e-3 * run.I[60], "these cases are few")
say(
    f"Within a year the model confirms {phantom.cases.sum():,.0f} cases in Maharashtra, and "
    f"{phantom.deaths.sum():,.0f} people die of a disease that nobody caught. On day 60 there are "
    f"{phantom.I[60]:,.0f} such patients, against {run.I[60]:,.0f} in the outbreak."
)

# %% [markdown]
# The predictions hardly notice, but the theory does. The *basic reproduction number* $R_0$ counts
# the infections that one case causes in a population that is at rest and free of the disease. To
# define it we must name the infected compartments, and they must be empty in that population. The
# paper names $E$, $Q$ and $I$, but the last two are never empty.
#
# We therefore declare **only $E$** as infected. Nobody in $Q$ or $I$ transmits or ever returns to
# $E$, so nothing is lost, and $R_0$ comes out as in the paper. [The stability
# notebook](03_stability.py) derives it.
#
# ## The values for five states
#
# The paper fits each state separately. Day 0 is 21 March 2020. The transmission rates are in no
# table: they appear in the captions of the figures, and we take them up [with the
# predictions](02_calibration.py).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for table, name, label, caption in (
    (paper.table5, "table05_initial_states", "compartment", "Table 5. People on 21 March 2020."),
    (paper.table6, "table06_demography", "parameter", "Table 6. Recruitment and mortality, daily."),
    (paper.table7, "table07_parameters", "parameter", "Table 7. The states' other rates, per day."),
):
    results.table(pd.DataFrame(dict(table), paper.states).T.rename_axis(label), name, caption)

# %% [markdown]
# ## India, and the trouble with Table 2
#
# In our copy of the text, the table for India has no $d_1$, and its $\alpha$ is not the one in any
# figure. Its $\beta_1 = 0.1$ would quarantine a tenth of the country every day, where each state
# has $4 \times 10^{-7}$. That very number stands one row higher, against $\alpha$. The rows seem to
# have slipped. We try three versions, all with the $\alpha$ of the figures:
#
# 1. **As extracted**, with $d_1 = 2 \times 10^{-5}$ assumed.
# 2. **Shifted**: every value after $\Lambda$ moves down one row, which also fills $d_1$.
# 3. **Reconstructed**: the shifted values, but with Maharashtra's $\beta_2$, $\sigma_2$ and $r_1$,
#    and with $\beta_1 = 5 \times 10^{-7}$.

# %%
versions = {
    "as_extracted": paper.regional_parameters["India"],
    "shifted": paper.shifted_india,
    "reconstructed": paper.repaired_parameters["India"],
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table2 = pd.DataFrame.from_dict(dict(paper.table2), "index", columns=["printed", "origin"])
table2 = table2.reindex(list(paper.table1)).join(pd.DataFrame(versions))
results.table(
    table2.rename_axis("parameter"),
    "table02_india_parameters",
    "Table 2. India's parameters as our copy of the text prints them, with the origin that the "
    "paper gives each, and in three versions. NaN marks the missing row.",
)
results.table(
    pd.Series(dict(paper.table3), name="people").astype(int).rename_axis("compartment"),
    "table03_india_initial_state",
    "Table 3. India on 21 March 2020.",
)

# %% [markdown]
# The paper prints $R_0 = 0.42675$ for India, and 32,000 cases in $I$ on day 30. We compute both for
# each version, and ask how many of those cases would appear without any virus.

# %%
outcomes = {}
for name, values in versions.items():
    with_virus = model.simulate(values, paper.table3, 30)
    without = model.simulate(values, paper.table3 | {"E": 0}, 30)
    outcomes[name] = [model.r0(values), with_virus.I[30], without.I[30]]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
columns = ["R0", "I_30", "I_30_without_virus"]
table = pd.DataFrame.from_dict(outcomes, "index", columns=columns).rename_axis("reading")
results.table(
    table,
    "extra_india_readings",
    "$R_0$ and the cases on day 30 for each version of Table 2. The paper has 0.42675 and 32,000.",
)
extracted = table.loc["as_extracted"]
results.check(extracted.I_30_without_virus > 0.99 * extracted.I_30, "these cases need no virus")
results.consistent(
    "table2",
    set(paper.table2) == set(model.parameters) and paper.table2["alpha"][0] in paper.table4,
    r"Our copy has no $d_1$, and an $\alpha$ that no figure uses. With the gaps filled it gives "
    f"{extracted.I_30 / 1e6:.0f} million cases on day 30, nearly all of them healthy people who "
    "passed through quarantine.",
    cause="table2",
)

# %% [markdown]
# Only the reconstruction comes near both printed numbers, so we draw India's curves with it. But we
# built it with those numbers in view. Its agreement with them confirms nothing, and no verdict
# rests on it.
#
# ## Summary
#
# The model is system (6), and system (7) is a misprint of it. Both theorems of Appendix A hold with
# the right signs, although one line of a proof does not. Only the undetected transmit, and a
# trickle of healthy people is counted as cases. The five states have complete tables, but India's
# table cannot be used as our copy has it.
#
# Next: [do the predictions follow from these tables?](02_calibration.py)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table1 = pd.DataFrame.from_dict(dict(paper.table1), "index", columns=["meaning", "described_as"])
table1["in_system_6"] = [
    " ".join(flow.route for flow in model.flows if name in flow.rate.split("*"))
    for name in table1.index
]
results.table(
    table1.rename_axis("parameter"),
    "table01_parameters",
    "Table 1. The parameters, with the route that the paper's table gives each and its route in "
    "the equations.",
    show=False,
)
described, routes = dict(table1.described_as), dict(table1.in_system_6)
results.consistent(
    "table1",
    described == routes,
    "The other nine descriptions agree with the equations.",
    mended=(described | paper.section2_routes) == routes,
    cause="table1_routes",
    show=False,
)
results.proof(
    "system6",
    same(six, model.rhs) and same(paper.spell_out(paper.system_c2.values()), model.rhs),
    "Both equal the equations that follow from the arrows of Figure 1.",
    show=False,
)
results.proof(
    "population_equation",
    same(sum(six), births_and_deaths),
    "With the signs of system (6), every flow between two compartments cancels.",
    show=False,
)
inflows = (six[1:, :] + paper.spell_out(["B*E", "C*Q", "D*I", "d_1*R"])).expand()
results.proof(
    "lower_bounds",
    all(inflow.is_nonnegative for inflow in inflows.xreplace(assume_positive(six))),
    "With the signs of system (6), each equation is its exit term plus inflows that cannot be "
    "negative.",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** What share of infections is ever confirmed in Maharashtra? Work it out from the branching
# in Figure 1, and call `exercise_1.check(...)` with your number.
#
# <details><summary>Hint</summary>
#
# A person leaves $E$ by each arrow with a chance equal to that arrow's rate divided by $B$. There
# are two ways from $E$ to $I$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cohort = dict.fromkeys(model.compartments, 0) | {"E": 1000}
totals = model.simulate(p | {"Lambda": 0}, cohort, 2000, flows=["cases"]).sum()
only_direct = model.evaluate(paper.spell_out("r_1/B"), p)
exercise_1 = Exercise(
    totals.cases / cohort["E"],
    tolerance=0.001,
    slips={"Some people are confirmed in quarantine, too.": only_direct},
)

# %% [markdown] tags=["solution"]
# A person leaves $E$ for $I$ with the chance $r_1/B$. Or they leave for $Q$ with the chance
# $\beta_2/B$, and then for $I$ with the chance $r_2/C$. That last chance is small: most infected
# people in quarantine are released without ever being counted.

# %% tags=["solution"]
share = model.evaluate(paper.spell_out("r_1/B + beta_2/B * r_2/C"), p)
print(f"{share:.3f}")
exercise_1.check(share)

# %% [markdown]
# **2.** Mend the model so that it has no cases without a virus, and $E$, $Q$ and $I$ can all be
# called infected. Call `exercise_2.check(...)` with the formula for its $R_0$.
#
# <details><summary>Hint</summary>
#
# Give healthy people a quarantine of their own. `model.flows` is the list of flows, and a model's
# formula is its `next_generation.r0`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(
    paper.r0_formula,
    slips={
        "Healthy people should still leave S for their own quarantine.": (
            "alpha*Lambda/((sigma_1 + d_1)*(r_1 + beta_2 + d_1))"
        )
    },
)

# %% [markdown] tags=["solution"]
# Healthy people enter a new compartment $W$, from which they are only released. $S$ loses people at
# the same rate as before, so $R_0$ is unchanged.

# %% tags=["solution"]
kept = [flow for flow in model.flows if flow.route != "S->Q"]
added = [
    Flow("S", "W", "beta_1*S"),
    Flow("W", "R", "sigma_2*W"),
    Flow("W", None, "d_1*W"),
]
mended = Model([*model.compartments, "W"], ["E", "Q", "I"], kept + added)
exercise_2.check(mended.next_generation.r0)

# %% [markdown]
# **3. Find the error.** The proof of Theorem 1 begins with $\dot S \ge -AS$. Under what condition
# is that true? Call `exercise_3.check(...)` with the first whole day on which it fails in
# Maharashtra, and give a bound that always holds.
#
# <details><summary>Hint</summary>
#
# Write out the equation for $S$. Which two terms has the inequality dropped?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
change_in_S = model.evaluate(model.rhs[0], p, year)
too_fast = change_in_S < -model.evaluate(paper.exit_rates["A"], p) * year.S
exercise_3 = Exercise(too_fast.idxmax())

# %% [markdown] tags=["solution"]
# It needs $\alpha S E \le \Lambda$, that is, fewer infections than births. Dropping $\Lambda$ alone
# gives $S(t) \ge S(0) \exp(-At - \alpha \int_0^t E)$, which is positive too.

# %% tags=["solution"]
day = (p["alpha"] * year.S * year.E > p["Lambda"]).idxmax()
print(f"infections outnumber births from day {day}")
exercise_3.check(day)
