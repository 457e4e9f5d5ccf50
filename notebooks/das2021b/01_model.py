# %% [markdown]
# # The SEICR model
#
# **What does comorbidity do in the model of Das, Upadhyay, Misra, Rihan, Das and Ghosh (2021)?**
#
# Very little, at the paper's values. A *comorbidity* is a chronic illness, such as diabetes, that a
# patient has besides the infection. In this model it changes only how fast people recover, and the
# paper's two recovery rates are almost equal. The model is sound: its solutions stay positive and
# bounded. Its initial state is the weak point, since a seventh of India starts out incubating the
# virus.
#
# An epidemiologist should ask this of any model with an extra compartment, because a compartment
# that changes nothing cannot support advice about the people in it.
#
# This notebook covers Section 2, Lemmas 3.1 and 3.2 and the initial state of the paper (*Nonlinear
# Dynamics* 106, doi:10.1007/s11071-021-06517-w), and rebuilds Figure 1 and Table 1. We work from
# the paper's text, without its images.
#
# To explore, put your own values in `changes` and run all the cells. The notebook then gives no
# verdicts on the paper.

# %% tags=["parameters"]
quick = False
days = 281  # 25 April 2020 to 31 January 2021
changes = {}  # try {"gamma_c": 0.03}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import pandas as pd
import sympy as sp
from IPython.display import display

from epireplica import (
    Exercise,
    Flow,
    Model,
    Results,
    flow_diagram,
    plots,
    rounding_range,
    say,
    show_formula,
)
from epireplica.analysis.algebra import assume_positive, same
from epireplica.analysis.precision import Rounded
from epireplica.papers import das2021a as first
from epireplica.papers import das2021b as paper
from epireplica.papers.das2021b import formulas

results = Results("das2021b/01_model")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model, days=281)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## Five compartments
#
# Susceptible people, $S$, are infected and spend some days exposed, $E$, before they can infect
# others. Then the path forks. A share $\xi$ become infectious without a comorbidity, $I$, and the
# rest become infectious with one, $C$. Both groups recover into $R$ and stay immune. Nobody dies of
# the disease: people are born at the rate $\Pi_s$ and leave only at the natural death rate $\mu$.
# The five letters give the model its name, SEICR.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.figure(
    flow_diagram(model),
    "fig01_flow_diagram",
    "Figure 1. The SEICR model. Infected compartments are orange; grey arrows are births and "
    "deaths.",
)

# %% [markdown]
# Each compartment gains what flows in and loses what flows out, which gives the paper's system (1).
# Here $N$ is the whole population. The *force of infection* $\eta$ is the rate at which one
# susceptible person is infected, and it counts $I$ and $C$ with equal weight.

# %%
model

# %% [markdown]
# ## Notation
#
# | In the paper | In our code | Meaning |
# |---|---|---|
# | $S$, $E$, $R$ | `S`, `E`, `R` | Susceptible, exposed and recovered people |
# | $I$, $C$ | `I`, `C` | Infectious people without and with a comorbidity |
# | $\Pi_s$ | `Pi_s` | Recruitment: births and immigration |
# | $\beta_s$ | `beta_s` | Transmission rate |
# | $\mu$ | `mu` | Natural death rate |
# | $\alpha_e$ | `alpha_e` | Rate at which incubation ends |
# | $\xi$ | `xi` | Share of the exposed who enter $I$ |
# | $\gamma_i$, $\gamma_c$ | `gamma_i`, `gamma_c` | Recovery rates of $I$ and $C$ |
# | $\eta^*$ | `eta` | Force of infection |
# | $k_1$, $k_2$, $k_3$ | `k_1`, `k_2`, `k_3` | Total rates of leaving $E$, $I$ and $C$ |
# | $u(t)$, $v(t)$ | `u`, `v` | Distancing and vaccination, in the control problem |
# | $V$ | `V` | Amount of vaccine |
# | $\epsilon_i$, $\epsilon_c$, $\epsilon_u$, $\epsilon_v$ | `epsilon_i`, ... | Cost weights |
# | $\lambda_1$ to $\lambda_5$ | `lambda_S` to `lambda_R` | Adjoints of the five compartments |
#
# The paper gives the parameters these values.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table1 = pd.DataFrame.from_dict(
    dict(paper.table1), orient="index", columns=["value", "meaning", "origin"]
).rename_axis("parameter")
results.table(table1, "table01_parameters", "Table 1. The parameters, as printed.")

# %% [markdown]
# One ambiguity will matter later. Section 2 defines $I$ as the people *without* a comorbidity, and
# the equations give them the share $\xi$ and the rate $\gamma_i$. But the sentences after the
# equations give both to the people *with* one. We can ask the model what share of the people who
# fall ill enter $C$.

# %%
with_comorbidity = sp.cancel(model.flow_rate("E->C") / model.flow_rate("cases"))
with_comorbidity

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.consistent(
    "xi_meaning",
    same(with_comorbidity, model.expression("xi")),
    f"By the equations, {1 - p['xi']:.0%} of cases have a comorbidity at Table 1.",
    mended=same(with_comorbidity, model.expression("1 - xi")),
    cause="xi_meaning",
)

# %% [markdown]
# We follow the equations. Where a claim turns on the meaning of $\xi$, as
# [one conclusion does](04_bifurcation.py), we try both.
#
# ## Does the extra compartment matter?
#
# [The authors' earlier model](../das2021a/01_model.py) also has a compartment called $C$, but it
# stands for a different idea.
#
# | | Earlier model | This model |
# |---|---|---|
# | Who is in $C$? | Uninfected people with a chronic illness | Infectious people with one |
# | How do they get there? | From $S$, over years | From $E$, within days |
# | What does it change? | The risk of infection | The time to recovery |
#
# So here the only effect of comorbidity is the gap between $\gamma_i$ and $\gamma_c$. If the two
# were equal, adding the equations for $I$ and $C$ would make $\xi$ vanish and leave the textbook
# SEIR model, which has one infectious compartment. To see how much the fork adds, we declare that
# simpler model.

# %%
seir = Model(
    compartments=["S", "E", "I", "R"],
    infected=["E", "I"],
    flows=[
        Flow(None, "S", "Pi_s"),
        Flow("S", "E", "beta_s*I*S/N"),
        Flow("E", "I", "alpha_e*E"),
        Flow("I", "R", "gamma*I"),
        *(Flow(name, None, f"mu*{name}") for name in "SEIR"),
    ],
)

# %% [markdown]
# We run both models from the same state, and give an infection in SEIR the average length that it
# has in SEICR.


# %%
def infectious(values: dict) -> pd.DataFrame:
    """The number of infectious people on each day, in both models."""
    length = values["xi"] / values["gamma_i"] + (1 - values["xi"]) / values["gamma_c"]
    rates = {name: values[name] for name in ("Pi_s", "beta_s", "alpha_e", "mu")}
    merged = {name: initial[name] for name in "SER"}
    merged["I"] = initial["I"] + initial["C"]
    forked = model.simulate(values, initial, days)
    simple = seir.simulate(rates | {"gamma": 1 / length}, merged, days)
    return pd.DataFrame({"SEICR": forked.I + forked.C, "SEIR": simple.I})


# %% [markdown]
# For contrast, we also try a comorbidity that matters. One case in five has it and takes a month to
# recover, while the others take four days.

# %%
unequal = {"xi": 0.8, "gamma_i": 1 / 4, "gamma_c": 1 / 30}
runs = {"Table 1": infectious(p), "Unequal recovery": infectious(p | unequal)}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(list(runs), sharey=True)
for axis, run in zip(axes, runs.values(), strict=True):
    axis.plot(run.SEICR, lw=2.5, color=plots.ORANGE, label="SEICR, $I + C$")
    axis.plot(run.SEIR, "--", color="black", lw=1, label="SEIR with the same mean length")
    axis.set(xlabel="days since 25 April 2020", xlim=(0, 150))
    plots.people(axis)
axes[0].set_ylabel("infectious people")
plots.legend(figure)
results.figure(
    figure,
    "extra_against_seir",
    "(a) At Table 1 the model cannot be told from one without comorbidity. (b) The two differ if "
    "a fifth of the cases take 30 days to recover and the rest take 4.",
    pd.concat(runs, names=["parameters"]),
)
gaps = [(run.SEICR - run.SEIR).abs().max() / run.SEIR.max() for run in runs.values()]
results.check(gaps[0] < 1e-4 and gaps[1] > 0.1, "only unequal recovery rates matter")
say(
    f"In (a), an infection lasts {1 / p['gamma_i']:.2f} days without a comorbidity and "
    f"{1 / p['gamma_c']:.2f} days with one, and the curves differ by at most {gaps[0]:.4%} of the "
    f"peak. In (b) they differ by {gaps[1]:.0%} of it."
)

# %% [markdown]
# With unequal rates the peak is lower, and the slow cases leave a long tail. The structure can do
# something, but the printed values do not use it.
#
# ## Solutions stay positive and bounded
#
# **Lemma 3.1** says that no compartment becomes negative. That is so if each one's rate of change
# is at least zero whenever it is empty. We set each compartment to zero in its own equation, which
# leaves only its inflows. A dot marks a rate of change, so $\dot S$ is $dS/dt$.

# %%
equations = dict(zip(model.compartments, model.rhs, strict=True))
when_empty = {name: rate.subs(sp.Symbol(name), 0) for name, rate in equations.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(formulas.mended_when_empty, r"\dot{#}\big|_{# = 0}")
positive = assume_positive(model.rhs, fractions=["xi"])
results.proof(
    "positivity",
    all(sp.factor(rate.xreplace(positive)).is_nonnegative for rate in when_empty.values()),
    "An empty compartment has inflows only, and none of them is negative.",
)

# %% [markdown]
# **Lemma 3.2** says that solutions are bounded. Adding the five equations cancels every flow
# between compartments.

# %%
growth = sp.collect(sp.expand(sum(model.rhs)), "mu", sp.factor)
growth

# %% [markdown]
# The bracket is $-N$, so $\dot N = \Pi_s - \mu N$. The epidemic has no effect on the population,
# which moves steadily from wherever it starts towards $\Pi_s/\mu$:
#
# $$
# N(t) = \frac{\Pi_s}{\mu} + \left(N(0) - \frac{\Pi_s}{\mu}\right) e^{-\mu t}.
# $$

# %% jupyter={"source_hidden": true} tags=["hide-input"]
solution = model.expression("Pi_s/mu + (N_0 - Pi_s/mu)*exp(-mu*t)")
Pi_s, mu, t = sp.symbols("Pi_s mu t")
results.proof(
    "boundedness",
    same(growth, model.expression("Pi_s - mu*N")) and same(solution.diff(t), Pi_s - mu * solution),
    r"$N$ moves from $N(0)$ towards $\Pi_s/\mu$, and no compartment can exceed it.",
)

# %% [markdown]
# The lemma adds two remarks about the box $\Xi$ in which *each* compartment is at most $\Pi_s/\mu$:
# that no solution leaves it, and that every solution lies in it. We test the first from a corner of
# the box, with $I$ and $R$ both full, and the second with the paper's own initial state. Here is
# the largest compartment of each run, as a multiple of the bound.

# %%
bound = p["Pi_s"] / p["mu"]
corner = {"S": 0, "E": 0, "I": bound, "C": 0, "R": bound}
from_corner = model.simulate(p, corner, days).max(axis=None) / bound
from_initial = model.simulate(p, initial, days).max(axis=None) / bound
print(f"from the corner: {from_corner:.2f}; from the initial state: {from_initial:.2f}")

# %% [markdown]
# Both exceed 1, so both remarks go too far. The argument bounds the *sum* of the compartments, and
# only if it starts below $\Pi_s/\mu$. No theorem of the paper depends on the difference.
#
# ## An initial state with a history
#
# Section 5.1 starts the model on 25 April 2020. Here is its initial state beside that of the
# authors' earlier paper, each in the order of its own compartments. That model has two more: $A$
# for people without symptoms, and $H$ for those in hospital.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
both = {"first": first.repaired_initial, "second": paper.initial}
columns = {}
for which, state in both.items():
    columns[f"{which}_compartment"] = pd.Series(list(state))
    columns[f"{which}_people"] = pd.Series(list(state.values()))
results.table(
    pd.DataFrame(columns).convert_dtypes(),
    "extra_initial_states",
    "The initial states of the authors' first paper (25 March 2020, with a misprint in C(0) "
    "mended) and of this second one (25 April 2020).",
    show=False,
)
slots = {}
for title, state in zip(["Earlier paper", "This paper"], both.values(), strict=True):
    slots[title] = {place: f"{x} = {state[x]:,}" for place, x in enumerate(state, start=1)}
display(pd.DataFrame(slots).fillna(""))
results.check(set(paper.initial.values()) <= set(first.repaired_initial.values()), "all five recur")

# %% [markdown]
# All five numbers appear in the earlier paper. There the second number counts the 180 million
# people who live with a chronic illness. Here the second compartment is $E$, so they are all
# incubating the virus. One day of simulation shows what that does.

# %%
population = sum(initial.values())
first_day = model.simulate(p, initial, 1, flows=["cases"]).cases[1]
print(f"exposed at the start: {initial['E'] / population:.0%} of the population")
print(f"people who fall ill on the first day: {first_day:,.0f}")

# %% [markdown]
# India reported 1,835 cases that day. It looks as if the list was carried from one model to the
# other, though only the authors could say. We keep it as printed wherever we test the paper, and
# [the next notebook](02_calibration.py) estimates $E(0)$ from the data.
#
# ## Summary
#
# Comorbidity here is a branch in the course of an infection, not a group at risk. At the printed
# values the two branches are so alike that the model is SEIR in all but name. Solutions are
# positive and bounded. The initial state has a seventh of the population exposed.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(round(population / initial["E"]) == 7, "a seventh of the population is exposed")
total = {"N": "S + E + I + C + R"}
with_n = {
    name: rate.subs(model.expression("N") - sp.Symbol(name), sp.Symbol("N"))
    for name, rate in when_empty.items()
}
results.formula(
    "boundary_rates",
    formulas.when_empty,
    with_n,
    "The missing factor does not change the sign.",
    symbol=r"\dot{#}\big|_{# = 0}",
    mended=formulas.mended_when_empty,
    cause="missing_s",
    show=False,
)
results.formula(
    "population_equation", "Pi_s - mu*N", growth, symbol=r"\dot N", names=[total], show=False
)
results.counterexample(
    "invariant_region",
    from_corner > 1,
    f"From a corner of the box, $R$ rises to {from_corner:.2f} times the bound.",
    cause="box",
    alternative=r"The region $N \le \Pi_s/\mu$ cannot be left.",
    show=False,
)
results.counterexample(
    "always_in_region",
    from_initial > 1,
    f"From the printed initial state, a compartment reaches {from_initial:.2f} times the bound.",
    cause="box",
    show=False,
)


def deaths_a_day(people: float) -> Rounded:
    """Natural deaths among so many people, allowing for the rounding of the life expectancy."""
    years = {"years": 1 / (365 * p["mu"])}
    return rounding_range(lambda x: people / (365 * x["years"]), years, {"years": "70.4"})


results.readings(
    "recruitment",
    {
        "$N$ is the whole initial state": deaths_a_day(population),
        "$N$ leaves out the 180 million exposed": deaths_a_day(population - initial["E"]),
    },
    "The difference has no visible effect over the fitted months.",
    cause="initial_exposed",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** A survey of people who are infectious *today* finds the share $C/(I + C)$ with a
# comorbidity. Is that an estimate of $1 - \xi$? Work it out for a steady flow of cases, of whom one
# in five has a comorbidity and is ill for 30 days, while the others are ill for 4. Give the share
# to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# In a steady state, the size of a group is its daily inflow times the number of days for which each
# person stays.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
steady = model.simulate(paper.parameters | unequal, paper.initial, times=[365 * 2000]).iloc[-1]
exercise_1 = Exercise(
    steady.C / (steady.I + steady.C),
    slips={"That is the share of new cases. Slow cases stay longer.": 0.2},
)

# %% [markdown] tags=["solution"]
# No. Slow cases stay longer, so a survey finds too many of them: 65%, where only 20% of new cases
# have a comorbidity.

# %% tags=["solution"]
exercise_1.check(0.2 * 30 / (0.8 * 4 + 0.2 * 30))

# %% [markdown]
# **2.** Give comorbidity a consequence: let people in $C$ die of the disease at the rate
# $\delta = 0.01$ a day. Declare that model. At Table 1, does the reproduction number $R_0$, the
# number of people whom one case infects, rise or fall? Give its new value to
# `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# Add `Flow("C", None, "delta*C")` to `model.flows`, and pass on `model.definitions`. A model's
# method `r0` takes the parameters.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
faster_exit = {"gamma_c": paper.parameters["gamma_c"] + 0.01}
exercise_2 = Exercise(
    model.r0(paper.parameters | faster_exit),
    slips={"That is the value without deaths.": model.r0(paper.parameters)},
)

# %% [markdown] tags=["solution"]
# It falls, from 3.98 to 3.75, because death ends an infectious period just as recovery does. A
# lower $R_0$ is not always good news.

# %% tags=["solution"]
flows = [*model.flows, Flow("C", None, "delta*C")]
deadly = Model(model.compartments, model.infected, flows, model.definitions)
exercise_2.check(deadly.r0(paper.parameters | {"delta": 0.01}))
