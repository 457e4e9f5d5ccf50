# %% [markdown]
# # Start here
#
# **Why does an epidemic stop before everyone has been infected?**
#
# Because each case finds fewer and fewer people to infect, until it no longer replaces itself. That
# tipping point is what a vaccination campaign aims for.
#
# This notebook takes about fifteen minutes and needs none of the papers. It uses the simplest
# epidemic model, of which all four of theirs are extensions. You will learn to
#
# - describe an epidemic as flows between compartments, and simulate it;
# - work out the reproduction number $R_0$, and say what it does and does not tell you;
# - test a computation against a formula, which is what the rest of the book does.
#
# In JupyterLab, run each cell with Shift+Enter. Every notebook opens with a cell of settings that
# you may change. Here they describe an imaginary town. Code that only imports, draws or records is
# folded away; click on it if you want to see it.

# %% tags=["parameters"]
quick = False
population = 100_000
days = 160

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import brentq

from epireplica import (
    Exercise,
    Flow,
    Model,
    Results,
    Schedule,
    flow_diagram,
    plots,
    say,
    sliders,
    solve,
)

results = Results("tutorial/01_start_here")

# %% [markdown]
# ## Compartments and flows
#
# We do not follow individuals. We sort the town's $N$ people into three *compartments* and count
# them: $S$ are susceptible, $I$ are infectious, and $R$ have recovered and are immune. People move
# in just two ways.
#
# **Infection.** An infectious person has $\beta$ contacts a day that are close enough to pass the
# disease on. If everybody mixes evenly, a share $S/N$ of these are with someone susceptible. So
# $\beta I S/N$ people a day move from $S$ to $I$.
#
# **Recovery.** The infectious recover at the rate $\gamma$ each, so $\gamma I$ people a day move
# from $I$ to $R$. An infection then lasts $1/\gamma$ days on average.
#
# That is the whole *SIR model*, and it is all that we tell the library. In a rate, `N` means the
# sum of the compartments, and any other new name is a parameter.

# %%
sir = Model(
    compartments=["S", "I", "R"],
    infected=["I"],
    flows=[Flow("S", "I", "beta*S*I/N"), Flow("I", "R", "gamma*I")],
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.figure(
    flow_diagram(sir), "extra_sir_diagram", "The SIR model. An arrow's label is a rate per person."
)

# %% [markdown]
# A compartment changes by what flows in minus what flows out. Naming the model shows the
# differential equations that follow. Each term appears once with each sign, so nobody is lost.

# %%
sir

# %% [markdown]
# ## An outbreak
#
# Let an infection last five days, with one close contact every two days, and let ten people bring
# it to town. `simulate` returns a pandas table with a row for each day. We also ask for the flow
# of `"infections"`, which adds a column with each day's new ones.

# %%
p = {"beta": 0.5, "gamma": 0.2}
start = {"S": population - 10, "I": 10, "R": 0}
run = sir.simulate(p, start, days, flows=["infections"])
run.loc[1:4].round(1)

# %% [markdown]
# The counts are not whole numbers, because the equations describe an average over many possible
# outbreaks and leave chance out. Here is the whole run.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["People in each compartment", "The epidemic curve"])
left.plot(run[["S", "I", "R"]], label=["susceptible $S$", "infectious $I$", "recovered $R$"])
right.plot(run.infections, color=plots.RED, label="new infections")
left.set(xlabel="day", ylabel="people")
right.set(xlabel="day", ylabel="people a day")
plots.people(left)
plots.legend(figure)
results.figure(figure, "extra_sir_outbreak", "An SIR outbreak that starts from ten cases.", run)
results.check(run.I.iloc[-1] < 1 < run.S.iloc[-1], "the outbreak ends and spares some people")
say(
    f"On day {run.I.idxmax()}, {run.I.max():,.0f} people are infectious at once. Then the outbreak "
    f"fades, although nobody has changed their behaviour, and {run.S.iloc[-1]:,.0f} people are "
    "never infected."
)

# %% [markdown]
# Keep the two panels apart in your mind. $I$ is a *stock*, the number of people who are ill now.
# The daily cases in a news report are a *flow*. Comparing one with the other is an easy way to get
# a fit wrong.
#
# ## The reproduction number
#
# Put one case in a town where everyone else is susceptible. It infects $\beta$ people a day for
# $1/\gamma$ days, so in all it causes
#
# $$
# R_0 = \frac{\beta}{\gamma}
# $$
#
# new cases. This is the *basic reproduction number*. Above 1, each generation of cases is larger
# than the last; below 1, the chain dies out. The library derives it from the flows, by a method
# that [also works for large models](../das2021a/03_stability.py).

# %%
sir.next_generation.r0

# %% [markdown]
# Later on, only a share $S/N$ of contacts can be infected, and a case causes $R_t = R_0 S/N$ new
# ones. This *effective* reproduction number decides whether $I$ rises or falls, as we see by
# rewriting its equation:
#
# $$
# \frac{dI}{dt} = \gamma \left(R_0 \frac{S}{N} - 1\right) I = \gamma\,(R_t - 1)\,I.
# $$
#
# So the peak must come when $R_t$ passes 1. Given a `state`, `r0` computes $R_t$.

# %%
r0 = sir.r0(p)
effective = pd.Series(sir.r0(p, state=run), run.index)
turn = (effective < 1).idxmax()  # the first day on which that is true

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(abs(turn - run.I.idxmax()) <= 1, "I peaks as Rt passes one")
say(f"$R_0$ is {r0:.1f}, and $R_t$ is first below 1 on day {turn}, as the peak passes.")

# %% [markdown]
# Here is the answer to our question. The outbreak turns when a share $1 - 1/R_0$ of the town is no
# longer susceptible, which is called the *herd immunity threshold*. Susceptible people remain, but
# they are too thinly spread for each case to replace itself.
#
# ## Move it yourself
#
# `sliders` redraws a figure as you drag. Before you try each of these, predict what will happen.
#
# - Lower `R0` towards 1. Does the peak come earlier or later?
# - Double `infectious_days` and leave `R0` alone. Does the peak get higher?
# - Raise the share that is `immune` at the start, until there is no outbreak.


# %% jupyter={"source_hidden": true} tags=["hide-input", "not-quick"]
def draw(R0: float, infectious_days: float, immune: float) -> Figure:
    """The outbreak at these values, with our first one for comparison."""
    rates = {"beta": R0 / infectious_days, "gamma": 1 / infectious_days}
    state = start | {"S": (1 - immune) * start["S"], "R": immune * start["S"]}
    new = sir.simulate(rates, state, 300)
    share = (state["S"] - new.S.iloc[-1]) / population
    figure, axis = plots.panels(f"{share:.0%} are infected within 300 days", size=(6.5, 3))
    axis.plot(100 * run.I / population, "--", color=plots.GREY, label="first outbreak")
    axis.plot(100 * new.I / population, color=plots.ORANGE, label="these values")
    axis.set(xlabel="day", ylabel="infectious (% of the town)", xlim=(0, 300), ylim=(0, 50))
    axis.legend(loc="upper right")
    return figure


sliders(draw, R0=(0.5, 5, 1.6), infectious_days=(2, 14, 5), immune=(0, 0.9, 0))

# %% [markdown]
# $R_0$ sets the *size* of an outbreak, but it has no unit of time and cannot set the *speed*. Early
# cases grow like $e^{\gamma (R_0 - 1) t}$, so a growth curve alone cannot tell a high $R_0$ from a
# short infection.
#
# ## How many are infected in the end?
#
# The outbreak turns at the threshold, but it does not stop there: those who are ill at the peak
# still infect others. Dividing the equation for $S$ by that for $R$ gives $dS/dR = -R_0 S/N$, so
# $S = S(0)\,e^{-R_0 R/N}$. At the end nobody is infectious, and the share $z = R/N$ that was ever
# infected obeys the *final size equation*
#
# $$
# 1 - z = \frac{S(0)}{N}\,e^{-R_0 z}.
# $$
#
# We now have two independent ways to the same number, so we can test one against the other.
# The first is to solve this equation for $z$, which SciPy's root finder does.


# %%
def final_size(r0: float) -> float:
    return brentq(lambda z: 1 - z - start["S"] / population * np.exp(-r0 * z), 0, 1)


# %% [markdown]
# The second is to simulate until the outbreak is over. `solve` is like `simulate`, but takes an
# array of values and makes one run for each.

# %%
values = np.linspace(0.5, 5, 46)
runs = solve(sir, p | {"beta": values * p["gamma"]}, start, times=[20_000])
sizes = pd.DataFrame(index=pd.Index(values, name="R0"))
sizes["simulated"] = runs["R"][:, -1] / population
sizes["formula"] = [final_size(value) for value in values]
sizes["threshold"] = np.maximum(1 - 1 / values, 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.allclose(sizes.simulated, sizes.formula, atol=1e-6), "the two ways agree")
figure, axis = plots.panels()
axis.plot(sizes.formula, label="final size equation")
axis.plot(sizes.simulated, "k.", label="simulated")
axis.plot(sizes.threshold, "--", color=plots.GREEN, label="herd immunity threshold")
axis.set(xlabel="$R_0$", ylabel="share ever infected")
plots.legend(figure)
results.figure(figure, "extra_sir_final_size", "An unchecked outbreak overshoots.", sizes)
say(
    f"At $R_0$ = {r0:.1f} the threshold is {1 - 1 / r0:.0%}, yet {final_size(r0):.0%} are "
    "infected. The difference is called the *overshoot*."
)

# %% [markdown] tags=["not-quick"]
# ## How to read the other notebooks
#
# The notebooks on the papers work as that last section did. Each shows what a paper says, computes
# the same thing in another way, and compares the two. Code then gives one of four verdicts.
#
# | Verdict | The paper's claim |
# |---|---|
# | Reproduced | holds with the paper's own equations and values |
# | Repaired | holds once a misprint is mended |
# | Not reproduced | does not hold |
# | Not checkable | depends on something unstated, or missing from our copy of the text |
#
# Each verdict also says what its evidence is, because a proof, a thousand samples and a single
# example are not worth the same. The [glossary](../../docs/glossary.md) explains the terms.
#
# ## Summary
#
# A compartment model is a list of flows, and its equations and $R_0$ follow from that list. An
# outbreak grows while $R_t = R_0 S/N$ exceeds 1, turns at the herd immunity threshold, and
# overshoots it. The model assumes even mixing, lasting immunity and unchanging behaviour, and none
# of these held for COVID-19. The papers add compartments to do better.
#
# Go on to [the first paper's model](../das2021a/01_model.py), whose series teaches each method in
# turn, or take a quick tour of all the methods with [a model of your own](02_your_own_model.py).
#
# ## Exercises
#
# **1. Find the error.** A report says: "With $R_0 = 2.5$, herd immunity needs 60%. So if 40% of the
# town is vaccinated beforehand, only another 20% will be infected." What is the right figure?
# Test it, as a share of the town, with `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# Move 40% of `start["S"]` to $R$, simulate for a long time, and see how far $S$ falls.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    brentq(lambda z: z - 0.6 * (1 - np.exp(-r0 * z)), 0.01, 0.6),
    tolerance=0.02,
    slips={"That many are infected by the peak. What happens afterwards?": 0.2},
)

# %% [markdown] tags=["solution"]
# The report forgets the overshoot. The outbreak *peaks* when another 20% have been infected, and
# many more are infected on the way down.

# %% tags=["solution"]
vaccinated = start | {"S": 0.6 * start["S"], "R": 0.4 * start["S"]}
left_over = sir.simulate(p, vaccinated, 2000).S.iloc[-1]
infected = (vaccinated["S"] - left_over) / population
print(f"{infected:.0%} of the town is infected")
exercise_1.check(infected)

# %% [markdown]
# **2.** The town can afford one lockdown of 30 days, which cuts $\beta$ by 70%. To have the fewest
# infections in the end, should it start at once? A parameter can change in steps:
# `Schedule({0: 0.5, 10: 0.15, 40: 0.5})` is a lockdown from day 10 to day 40.
# Find the best day to start, and test it with `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# Pass the schedule as the value of `beta`, and try each starting day from 1 to 60.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
starts = range(1, 61)
daily_beta = {
    day: np.array([p["beta"] * (0.3 if first <= day < first + 30 else 1) for first in starts])
    for day in range(91)
}
ever = solve(sir, p | {"beta": Schedule(daily_beta)}, start, times=[2000])["R"][:, -1]
exercise_2 = Exercise(
    starts[ever.argmin()], slips={"Starting at once only postpones the same outbreak.": 1}
)

# %% [markdown] tags=["solution"]
# No. An early lockdown leaves $S$ almost untouched, so the same outbreak comes later. The best one
# starts shortly before the peak and removes most of the overshoot. With no vaccine, no timing can
# get below the threshold. An early lockdown does buy time, which this score ignores.


# %% tags=["solution"]
def infected_with_lockdown(day: int) -> float:
    beta = Schedule({0: p["beta"], day: 0.3 * p["beta"], day + 30: p["beta"]})
    return sir.simulate(p | {"beta": beta}, start, 2000).R.iloc[-1] / population


shares = pd.Series({day: infected_with_lockdown(day) for day in range(1, 61)})
results.check(turn - 10 < shares.idxmin() < turn, "the best start is near the peak")
results.check(shares.min() > 1 - 1 / r0, "no lockdown gets below the threshold")
print(f"Start on day 1: {shares[1]:.0%} are infected.")
print(f"Start on day {shares.idxmin()}: {shares.min():.0%} are infected.")
exercise_2.check(shares.idxmin())

# %% [markdown]
# **3.** People who catch COVID-19 are not infectious at once. Add an exposed compartment $E$
# between $S$ and $I$, which people leave after four days on average. Which of these change: $R_0$,
# the final size, the day of the peak, its height?
#
# <details><summary>Hint</summary>
#
# Four days on average means that `E/4` people leave $E$ each day.
#
# </details>

# %% [markdown] tags=["solution"]
# Everyone in $E$ reaches $I$ and is then infectious for as long as before, so $R_0$ and the final
# size stay as they were. Each generation takes longer, so the peak is later and lower. $E$ must be
# listed as infected, although it is not infectious.

# %% tags=["solution"]
seir = Model(
    ["S", "E", "I", "R"],
    ["E", "I"],
    [Flow("S", "E", "beta*S*I/N"), Flow("E", "I", "E/4"), Flow("I", "R", "gamma*I")],
)
slow = seir.simulate(p, start | {"E": 0}, 400)
results.check([slow.I.idxmax() > turn, slow.I.max() < run.I.max()], "later and lower")
pd.DataFrame(
    {
        "SIR": [sir.r0(p), run.R.iloc[-1], run.I.idxmax(), run.I.max()],
        "SEIR": [seir.r0(p), slow.R.iloc[-1], slow.I.idxmax(), slow.I.max()],
    },
    index=["R0", "ever infected", "day of the peak", "height of the peak"],
).round(1)
