# %% [markdown]
# # Comorbidity, masks and reinfection
#
# **What disease does the model of Saha, Podder and Niger (2022) describe, and in what population?**
#
# The model is well posed: no group of people can become negative or grow without limit, as the
# paper proves. Its values describe a very severe disease, which kills about one infected person in
# eight. The paper does not say where its simulations start. From a population the size of the
# United States, they give one enormous wave.
#
# A table of 37 rates is hard to judge by eye. An epidemiologist wants to know what they add up to,
# such as the chance that an infection ends in hospital, before trusting any scenario built on them.
# This notebook covers Sections 2 and 3.1 of the paper, and rebuilds Figure 1 and Tables 1, 2 and 5.
# We work from the paper's extracted text, without its images, so an apparent misprint may be a
# fault of our copy.
#
# To try other values, put them in `changes` below and run all the cells. The notebook then gives no
# verdicts on the paper.

# %% tags=["parameters"]
quick = False
seed = 1
days = 509  # 24 February 2020 to 16 July 2021
changes = {}  # try {"beta": 0.3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp
from scipy.integrate import cumulative_trapezoid

from epireplica import Results, data_file, flow_diagram, plots, say, solve
from epireplica.analysis.algebra import assume_positive, same
from epireplica.notebook.exercises import Exercise
from epireplica.papers import saha2022 as paper

results = Results("saha2022/01_model")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model, days=509)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## Ten compartments
#
# The model sorts people into ten groups, or *compartments*. A *comorbidity* is a chronic illness,
# such as diabetes, that a person has besides COVID-19. As in [the first
# paper](../das2021a/01_model.py), the susceptible are split into those with one and those without.
# This model adds three ideas. Contact tracing moves exposed people into quarantine, masks weaken
# every contact, and the recovered can be infected again.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
meanings = pd.Series(dict(paper.table1), name="meaning").rename_axis("compartment")
results.table(meanings, "table01_compartments", "Table 1. The compartments.")

# %% [markdown]
# Read the diagram from left to right. Every infection starts in $E$ and fans out into four
# infectious classes, directly or by way of quarantine. It ends in recovery or death, perhaps after
# a stay in hospital. One arrow runs backward, from $R$ to $E$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
positions = {"S": (0, 1.3), "S_c": (0, -1.3), "E": (2, 0), "Q": (3.2, -3.6), "H": (10, 2.2)}
positions |= {"I_a": (6.4, 3.3), "I_s": (6.4, 1.4), "I_ac": (6.4, -0.5), "I_sc": (6.4, -2.4)}
results.figure(
    flow_diagram(model, positions | {"R": (10, -3.6)}),
    "fig01_flow_diagram",
    "Figure 1. The model. Infected compartments are orange; grey arrows are recruitment and "
    "deaths. A label is the rate for one person in the compartment that the arrow leaves.",
)

# %% [markdown]
# The *force of infection* $\lambda$ is the daily risk of infection for a healthy susceptible
# person:
#
# $$
# \lambda = (1 - em)\,\beta\,
# \frac{\eta_a I_a + I_s + T_1 I_{ac} + T_2 I_{sc} + \eta_h H}{N}.
# $$
#
# Here $N$ is the whole population and $\beta$ the contact rate. A share $m$ of people wear masks,
# which stop a share $e$ of transmission. Each infectious class has a weight that compares it with
# $I_s$, and people in quarantine have none. The arrows of the diagram then give the paper's system
# (2).

# %%
model

# %% [markdown]
# Two features are easy to miss. There is only one exposed class, so the model forgets whether an
# infected person came from $S$ or $S_c$. The shares $d_i$ and $l_i$ then deal out comorbidity
# afresh, however common it is among the susceptible. Also, quarantine is a waiting room. Those who
# do not recover or die there move on to the ordinary infectious classes, and infect as many people
# as if they had never been traced.
#
# ## Notation
#
# Our names in code spell out the paper's symbols.
#
# | The paper | Our name | Meaning |
# |---|---|---|
# | $\Lambda$, $\mu$ | `Lambda`, `mu` | recruitment into $S$, and natural death |
# | $\beta$, $\lambda$ | `beta`, `lambda` | contact rate, and force of infection |
# | $e$, $m$ | `e`, `m` | efficacy and coverage of masks |
# | $\mathcal T_1$, $\mathcal T_2$ | `T_1`, `T_2` | extra infectiousness of comorbid cases |
# | $\mathcal T_3$ | `T_3` | extra susceptibility of comorbid people |
# | $\eta_a$, $\eta_h$ | `eta_a`, `eta_h` | infectiousness without symptoms, and in hospital |
# | $\xi$ | `xi` | rate of acquiring a comorbidity |
# | $\alpha$ | `alpha` | susceptibility of the recovered |
# | $\sigma_i$, $\sigma_q$ | `sigma_i`, `sigma_q` | end of incubation, and tracing into quarantine |
# | $\Omega$ or $\omega$ | `Omega` | progress from quarantine to an infectious class |
# | $d_1, d_2, d_3$; sum $d$ | `d_1`, ... | shares of $E$ that go to $I_a$, $I_s$ and $I_{ac}$ |
# | $l_1, l_2, l_3$; sum $l$ | `l_1`, ... | the same shares of $Q$ |
# | $\phi_x$ or $\varphi_x$ | `phi_x` | admission to hospital from class $x$ |
# | $\psi_x$, $\delta_x$ | `psi_x`, `delta_x` | recovery and death in class $x$ |
# | $k_1, \dots, k_7$ | `k_1`, ... | total rates of leaving the seven infected classes |
# | $\mathbb F$ | `F` | mean susceptibility of the disease-free population |
# | $\mathcal R_c$ | `model.r0(p)` | reproduction number, with masks and quarantine |
#
# Our copy of the text also writes $\mathcal F_i$ and $\tau_3$ for the $\mathcal T_i$. We write
# $T_i$ and $R_c$ throughout.
#
# Table 5 gives the values. Each is assumed, or taken or estimated from another modelling paper.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table = pd.DataFrame.from_dict(
    dict(paper.table5), orient="index", columns=["value", "meaning", "unit", "origin"]
).rename_axis("parameter")
results.table(
    table[["meaning", "unit"]],
    "table02_parameter_meanings",
    "Table 2. The parameters, with the meanings and units that the equations give them.",
    show=False,
)
results.table(
    table[["value", "origin", "meaning", "unit"]],
    "table05_parameters",
    "Table 5. The values as printed, with the meanings and units that the equations give them.",
)

# %% [markdown]
# One entry needs care. The paper calls $\alpha$ the rate at which the recovered are exposed again,
# but in its equations that rate is $\alpha\lambda$. So $\alpha$ is a pure number, which compares
# the risk of a recovered person with that of someone never infected. That will matter when [the
# paper sets it to 50](04_bifurcation.py).
#
# ## What the values mean together
#
# A death rate of 0.02 a day is hard to judge on its own, because it competes with recovery and
# admission. So we run an experiment. We expose one person, switch off transmission and recruitment,
# and add up the flows until the infection is over. Each total is then a probability.

# %%
one_person = dict.fromkeys(model.compartments, 0) | {"E": 1}
alone = p | {"beta": 0, "Lambda": 0}
events = ["E->Q", "cases", "admissions", "deaths"]
chances = model.simulate(alone, one_person, 400, flows=events)[events].sum()
chances.index = ["traced", "symptoms", "hospital", "death"]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    chances.rename("chance").rename_axis("event"),
    "extra_course",
    "What happens to an infected person at Table 5's values.",
)
reported_deaths = pd.read_csv(data_file("usa.csv"), index_col="date").deceased[paper.window[1]]
results.check(round(1 / chances.death) == 8, "one infected person in eight dies")
say(
    f"The model sends {chances.hospital:.0%} of all infected people to hospital and kills "
    f"{chances.death:.0%}, counting those who never have symptoms. The United States had reported "
    f"{reported_deaths:,.0f} deaths by 16 July 2021. At this fatality, they would imply only "
    f"{reported_deaths / chances.death / 1e6:.0f} million infections."
)

# %% [markdown]
# Over 30 million cases had been confirmed by then, so the death rates are too high for COVID-19.
# Read the tolls in this series as comparisons between scenarios, and not as estimates.
#
# ## Positive and bounded
#
# The paper's Theorem 1 says that solutions which start positive stay positive. The idea of our test
# is that a compartment cannot be drained below zero if each of its outflows is a multiple of its
# own size. So we empty the source of each flow, and look at what is left of its rate.

# %%
leftovers = [
    rate.subs(sp.Symbol(flow.source), 0)
    for flow, rate in zip(model.flows, model.rates, strict=True)
    if flow.source is not None
]
print(f"{leftovers.count(0)} of the {len(leftovers)} flows stop when their source is empty")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "positivity",
    set(leftovers) == {0},
    "Every outflow is a bounded multiple of the compartment that it leaves, so no compartment "
    "can reach zero.",
)

# %% [markdown]
# Next the paper adds up the ten equations. Every move between compartments cancels, and its Eq. (3)
# keeps only recruitment and deaths:
#
# $$
# \begin{aligned}
# \dot N = \Lambda - \mu N &- \delta_a I_a - \delta_s I_s - \delta_{ac} I_{ac} \\
# &- \delta_{sc} I_{sc} - \delta_q Q - \delta_h H.
# \end{aligned}
# $$
#
# We let SymPy do the same sum.

# %%
growth = sp.expand(sum(model.rhs))
sp.collect(growth, sp.Symbol("mu"))

# %% [markdown]
# It is the same. No compartment is larger than $N$. So with $\delta$ for the sum of the six death
# rates from the disease, the paper's Eq. (4) follows:
#
# $$
# \Lambda - (\mu + \delta) N \le \dot N < \Lambda - \mu N.
# $$
#
# To confirm it, we subtract each side from the next, and ask whether the gap is positive whenever
# all the symbols are.

# %%
delta = "delta_a + delta_s + delta_ac + delta_sc + delta_q + delta_h"
lower = model.expression(f"Lambda - (mu + {delta})*N")
upper = model.expression("Lambda - mu*N")
gaps = [sp.expand(growth - lower), sp.expand(upper - growth)]
bounded = all(gap.xreplace(assume_positive(gap)).is_positive for gap in gaps)
print("both gaps are positive:", bounded)

# %% [markdown]
# So $N$ can never overtake the solution of $\dot N = \Lambda - \mu N$:
#
# $$
# N(t) \le \frac{\Lambda}{\mu} + \left(N(0) - \frac{\Lambda}{\mu}\right) e^{-\mu t}.
# $$
#
# The paper calls the states with $N \le \Lambda/\mu$ the *feasible region* $\mathcal D$. The bound
# says that a solution inside it stays inside, and that one outside is drawn towards it. In the same
# way, $N$ ends up no lower than $\Lambda/(\mu + \delta)$. To see it happen, we follow random states
# of many sizes for fifteen years.

# %%
capacity = p["Lambda"] / p["mu"]
sizes = capacity * np.linspace(0.01, 2, 20)
shares = np.random.default_rng(seed).dirichlet(np.ones(10), len(sizes))
starts = pd.DataFrame(shares * sizes[:, None], columns=model.compartments)
runs = solve(model, p, starts, times=np.arange(0, 15 * 365, 15))
relative = runs.values.sum(axis=0) / capacity

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axis = plots.panels(size=(7.5, 3.2))
axis.axhspan(0, 1, color=plots.GREEN, alpha=0.12, lw=0, label=r"the region $\mathcal{D}$")
axis.plot(runs.times / 365, relative.T, color=plots.BLUE, lw=0.7)
axis.set(xlabel="years", ylabel=r"population $N$ over $\Lambda/\mu$", ylim=(0, None))
plots.legend(figure)
results.figure(
    figure,
    "extra_invariant_region",
    "Twenty runs from random states. Those that start in the feasible region never leave it, "
    "and the others sink towards it.",
)
results.check(relative[sizes <= capacity] <= 1, "no run leaves the region")

time, size, rate, recruitment = sp.symbols("t N_0 mu Lambda", positive=True)
envelope = recruitment / rate + (size - recruitment / rate) * sp.exp(-rate * time)
solves = same(envelope.diff(time), recruitment - rate * envelope)
settles = sp.limit(envelope, time, sp.oo) == recruitment / rate
results.proof(
    "invariant_region",
    bounded and solves and settles,
    r"$N$ stays below a curve that moves steadily from $N(0)$ to $\Lambda/\mu$.",
)

# %% [markdown]
# ## The missing initial state
#
# The paper simulates the United States but does not say where its runs begin, so we have to choose.
# We take 331 million people on 24 February 2020, expose 1,000 of them, and put the rest in $S$.
# Table 5 sustains only $\Lambda/\mu$ = 125 million people, so this start lies outside $\mathcal D$.
# Over a year or two that does no harm, since recruitment and natural death are slow.
#
# How much hangs on our choice? We also try a hundred times as many exposed people. And we try a
# population in which five in seven have a comorbidity, which is the mix $\xi/(\xi + \mu)$ at which
# the model settles when there is no disease.

# %%
choices = {
    "1,000 exposed": initial,
    "100,000 exposed": initial | {"E": 100_000},
    "five in seven comorbid": paper.comorbid_initial,
}
daily = pd.DataFrame()
for name, state in choices.items():
    daily[name] = model.simulate(p, state, days, flows=["cases"]).cases.dropna()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axis = plots.panels(size=(7.5, 3.4))
axis.plot(daily, label=list(daily))
axis.set(xlabel="days since 24 February 2020", ylabel="new symptomatic cases a day")
plots.people(axis)
plots.legend(figure)
results.figure(
    figure,
    "extra_initial_state",
    "The model at Table 5, from three initial states of 331 million people.",
    daily,
)
peak, when = daily.max(), daily.idxmax()
results.check(np.isclose(*peak.iloc[:2], rtol=0.03), "the seed leaves the height alone")
say(
    f"The three runs peak at {peak.iloc[0]:,.0f}, {peak.iloc[1]:,.0f} and {peak.iloc[2]:,.0f} "
    f"cases a day, on days {when.iloc[0]}, {when.iloc[1]} and {when.iloc[2]}."
)
results.untestable(
    "initial_state",
    "The paper's own curves cannot be redrawn. We start from 331 million people.",
    cause="initial_state",
)

# %% [markdown]
# More exposed people bring the wave forward and hardly change its height. The comorbid are more
# susceptible, so a population with many of them has an earlier and taller wave. The date of the
# wave is thus ours to choose, but from all three starts it peaks at millions of cases a day.
#
# ## Minor checks
#
# The proof of Theorem 1 solves the equation for $S$. With $L(t) = \int_0^t \lambda\,du$ and
# $k = \mu + \xi$, its last line has a lost bracket, and $t$ where $x$ belongs:
#
# $$
# \begin{aligned}
# \text{printed:}\quad S(t) &= e^{-L(t) \boxed{+}\, kt}
# \left( S(0) + \int_0^t \Lambda\, e^{L(x) + k \boxed{t}}\,dx \right) \\
# \text{mended:}\quad S(t) &= e^{-L(t) \boxed{-}\, kt}
# \left( S(0) + \int_0^t \Lambda\, e^{L(x) + k \boxed{x}}\,dx \right)
# \end{aligned}
# $$
#
# Both are positive, so the proof stands. We evaluate both along a simulation. That result and a few
# other small checks are in the folded table of the summary.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
run = model.simulate(p, initial, times=np.arange(0, days, 0.25))
t, leaving = run.index.to_numpy(), p["mu"] + p["xi"]
exposure = cumulative_trapezoid(model.evaluate("lambda", p, run), t, initial=0)
exponent = exposure + leaving * t
recruits = p["Lambda"] * cumulative_trapezoid(np.exp([exponent, exposure]), t, initial=0)
mended = np.exp(-exponent) * (run.S[0] + recruits[0])
as_printed = np.exp(leaving * t - exposure) * (run.S[0] + np.exp(leaving * t) * recruits[1])
results.point(
    "integrating_factor",
    np.allclose(as_printed, run.S, rtol=1e-4),
    "Both versions were compared with a simulation at Table 5. Both are positive.",
    mended=np.allclose(mended, run.S, rtol=1e-4),
    cause="integrating_factor",
    show=False,
)

deaths = "delta_a*I_a + delta_s*I_s + delta_ac*I_ac + delta_sc*I_sc + delta_q*Q + delta_h*H"
results.formula(
    "population_equation",
    f"Lambda - mu*N - ({deaths})",
    growth,
    symbol=r"\dot N",
    names=[{"N": " + ".join(model.compartments)}],
    show=False,
)
results.proof("population_bounds", bounded, "Both gaps are sums of positive terms.", show=False)
results.proof(
    "boundedness",
    bounded and solves and settles,
    "The two bounds of Eq. (4) are linear equations, whose solutions tend to these limits.",
    show=False,
)

returning = model.flow_rate("R->E") / sp.Symbol("R")
results.consistent(
    "alpha_meaning",
    same(returning, model.expression("alpha")),
    r"System (2) has the rate $\alpha\lambda$.",
    mended=same(returning, model.expression("alpha*lambda")),
    cause="alpha_wording",
    show=False,
)
results.number("remaining_share_d", model.evaluate("1 - d", p), show=False)
results.number("remaining_share_l", model.evaluate("1 - l", p), show=False)
above_one = all(p[name] > 1 for name in ("T_1", "T_2", "T_3"))
below_one = all(0 < p[name] < 1 for name in ("e", "m", "eta_a", "eta_h"))
results.consistent(
    "parameter_bounds", above_one and below_one, "All seven lie within their bounds.", show=False
)
results.untestable(
    "background_figures",
    "They are quoted as background, do not enter the model, and need data that we do not hold.",
    cause="background",
    show=False,
)
results.check(round(capacity / 1e6) == 125, "Table 5 sustains 125 million people")

# %% [markdown]
# ## Summary
#
# The model is well posed, and Section 3.1 holds but for a misprint. Table 5 describes a disease
# that kills about one infected person in eight, in a population that settles at 125 million or
# fewer. Started in one the size of the United States, it gives a single huge wave. [The next
# notebook](02_calibration.py) sets that beside what was reported.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Suppose that nobody has a comorbidity and nobody ever acquires one. What share of new
# symptomatic cases does the model still place in the comorbid class $I_{sc}$? Predict it from Table
# 5 or simulate it, and call `exercise_1.check(...)` with the share. What would you add to the model
# to mend this?
#
# <details><summary>Hint</summary>
#
# The symptomatic classes are $I_s$ and $I_{sc}$. Which shares of those who leave $E$ go to each?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
to_comorbid = model.evaluate("1 - d", p)
exercise_1 = Exercise(
    to_comorbid / (p["d_2"] + to_comorbid),
    slips={"That is the share of all cases. Count only those with symptoms.": to_comorbid},
)

# %% [markdown] tags=["solution"]
# The share is $0.15/(0.525 + 0.15) = 2/9$, whatever the population is like. To carry comorbidity
# through an infection, the model needs a separate $E$ and $Q$ for people who come from $S_c$.

# %% tags=["solution"]
routes = ["E->I_sc", "Q->I_sc"]
healthy = model.simulate(p | {"xi": 0}, initial, days, flows=[*routes, "cases"])
exercise_1.check(healthy[routes].sum().sum() / healthy.cases.sum())

# %% [markdown]
# **2.** Tracing is meant to protect other people. Does it also change the fate of the person who is
# traced? Find the chance of death for someone who is never traced, and call `exercise_2.check(...)`
# with it. Why is it higher than the chance that we found above?
#
# <details><summary>Hint</summary>
#
# Repeat the experiment on one person with $\sigma_q = 0$. Then look at the ways out of $Q$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
untraced = solve(model, alone | {"sigma_q": 0}, one_person, times=[400], outputs=["deaths"])
exercise_2 = Exercise(
    untraced["deaths"].item(),
    slips={"That is the chance with Table 5's tracing. Set sigma_q to 0.": chances.death},
)

# %% [markdown] tags=["solution"]
# About half of those in $Q$ recover there, at the rate $\psi_q$, and never fall ill. An untraced
# person has no such exit. So in this model a call from a tracer acts as a treatment.

# %% tags=["solution"]
course = model.simulate(alone | {"sigma_q": 0}, one_person, 400, flows=["deaths"])
exercise_2.check(course.deaths.sum())
