# %% [markdown]
# # Shield, distance or admit?
#
# **Is it better to shield people with a chronic illness, to reduce contact for everyone, or to
# admit the sick to hospital faster?**
#
# At the paper's values, shielding does almost nothing, because those values already make the
# chronically ill hard to infect. Which of the other two is better depends on a price that we have
# to invent, and a mixture beats both. Along the way, the optimiser exposes a flaw of the model.
#
# Every measure against an epidemic has a cost, so the practical question is how much of each to
# use, and when. *Optimal control* is the mathematics of that question. This notebook is our own
# extension: Das, Nadim, Das and Das (2021) pose no such problem, and nothing here tests their
# claims. It teaches the method, which two of the later papers use.
#
# To try other values, change the prices below or put parameters in `changes`, and run all the
# cells.

# %% tags=["parameters"]
quick = False
days = 365
harm = 30.0  # w, the cost of infecting everybody
admission_price = 0.1  # k_h
changes = {}  # try {"rho": 0.8}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import sympy as sp
from scipy.integrate import solve_ivp

from epireplica import Exercise, Model, Results, optimal_control, plots, say
from epireplica.control import OptimalControl, Pontryagin
from epireplica.papers import das2021a as paper

results = Results("das2021a/07_control")
results.watch(globals(), model=paper.model, p=paper.parameters, initial=paper.repaired_initial)

# %% [markdown]
# ## The model
#
# In [the paper's model](01_model.py#notation), healthy susceptible people, $S$, are infected at the
# rate $\zeta$. Those with a chronic illness, or *comorbidity*, $C$, are infected at the rate
# $\rho\zeta$. The infected are first exposed, $E$. At the rate $\alpha_e$ they become infectious, a
# share $\xi$ of them with symptoms, $I$, and the rest without, $A$. Those in $I$ go to hospital,
# $H$, at the rate $\theta$. Survivors recover, $R$, and $\mu$ is the rate of natural death.
#
# We load the values of Table 1, and the initial state with
# [its misprint mended](01_model.py#one-digit-too-many).

# %%
model = paper.model
p = paper.parameters | changes
initial = paper.repaired_initial
population = sum(initial.values())

# %% [markdown]
# ## Three levers
#
# A *control* is a parameter that we may change from moment to moment. Shielding, $s(t)$, removes a
# share of the contacts of people in $C$. Distancing, $u(t)$, removes a share of everybody's.
# Admission, $h(t)$, adds to the rate at which the sick enter hospital, where they are less
# infectious. Three of the model's flows change.

# %%
rates = {
    "S->E": "(1 - u)*zeta*S",
    "C->E": "(1 - u)*(1 - s)*rho*zeta*C",
    "I->H": "(theta + h)*I",
}
flows = [replace(flow, rate=rates.get(flow.route, flow.rate)) for flow in model.flows]
controlled = Model(model.compartments, model.infected, flows, model.definitions)

# %% [markdown]
# Each lever has a limit. Before optimising, let us see how far it reaches: how many people does one
# case infect on the first day, with that lever pulled all the way?

# %%
levers = {"s": "shielding", "u": "distancing", "h": "admission"}
bounds = {"s": (0, 0.9), "u": (0, 0.9), "h": (0, 1)}
idle = p | {"s": 0, "u": 0, "h": 0}
reach = {"none": controlled.r0(idle, state=initial)}
for lever, name in levers.items():
    reach[name] = controlled.r0(idle | {lever: bounds[lever][1]}, state=initial)
pd.Series(reach, name="new cases for each case").round(3)

# %% [markdown]
# An epidemic grows while that number is above 1. Distancing can bring it far below, and admission
# to about 1. Shielding hardly moves it.
#
# ## The cost
#
# If effort were free we would pull every lever to its limit. To have a question we need prices. We
# minimise the total cost $J = \int_0^T L\,dt$, where the *running cost* is
#
# $$
# L = w\,\frac{\text{new infections a day}}{N(0)}
# + \tfrac12\left(u^2 + k_s s^2 + k_h h^2\right).
# $$
#
# The squares say that the first contacts are easy to give up and the last are hard. They also fix
# the unit: a day of total isolation for the whole population $N(0)$ costs $1/2$. So $w = 30$ makes
# an infection as bad as 60 days of isolation for one person. Shielding burdens only the comorbid,
# so its price $k_s$ is their share of the population. Nothing in the model suggests a price $k_h$
# for admission, so we will vary it. The horizon $T$ is a year; think of it as the day on which a
# vaccine arrives.

# %%
infections = "(1 - u)*zeta*(S + (1 - s)*rho*C)"
cost = f"w*{infections}/N_0 + (u**2 + k_s*s**2 + k_h*h**2)/2"
prices = {"w": harm, "k_s": initial["C"] / population, "k_h": admission_price}
values = p | prices | {"N_0": population}

# %% [markdown]
# ## Pontryagin's principle
#
# Write the model as $\dot x = f(x, u)$, with $x$ for all the compartments. In this section $u$
# stands for all three controls, and not for distancing alone. The difficulty is that a change in
# $u$ today changes $x$ on every later day. A trick of Lagrange's removes it. Since $f - \dot x$ is
# zero, we may add it to the cost, multiplied by *any* functions $\lambda(t)$, one for each
# compartment:
#
# $$
# J = \int_0^T \left[\mathcal H - \lambda\cdot\dot x\right] dt, \qquad
# \mathcal H = L + \lambda\cdot f.
# $$
#
# $\mathcal H$ is called the *Hamiltonian*. Now nudge the controls by $\delta u(t)$, which moves the
# path by some $\delta x(t)$. Integrating the term $\lambda\cdot\delta\dot x$ by parts gives the
# change in the cost:
#
# $$
# \begin{aligned}
# \delta J = {}& \int_0^T \left[\left(\frac{\partial \mathcal H}{\partial x} + \dot\lambda\right)
# \cdot\delta x + \frac{\partial \mathcal H}{\partial u}\cdot\delta u\right] dt \\
# & - \lambda(T)\cdot\delta x(T) + \lambda(0)\cdot\delta x(0).
# \end{aligned}
# $$
#
# We do not know $\delta x$, but $\lambda$ is ours to choose. So we choose it to make the unknown
# terms vanish:
#
# $$
# \dot\lambda = -\frac{\partial \mathcal H}{\partial x}, \qquad \lambda(T) = 0.
# $$
#
# The functions $\lambda$ are called the *adjoints*, and their equations run backward from the last
# day. What remains of $\delta J$ tells us two things.
#
# 1. Its last term says that each adjoint is a price. $\lambda_I$, for example, is what one more
#    person in $I$ would add to the cost from then on. On the last day nobody can add anything,
#    which is why $\lambda(T) = 0$.
# 2. With the start fixed, $\delta J = \int \partial\mathcal H/\partial u \cdot \delta u\,dt$. At an
#    optimum no permitted nudge may lower $J$. So at each moment either
#    $\partial\mathcal H/\partial u = 0$, or the control rests on one of its limits.
#
# One hard choice among functions has become an easy choice among numbers at each moment. Like
# $g'(x) = 0$ in calculus, these conditions are necessary for a minimum but do not guarantee one.
#
# Take admission as an example. It enters $\mathcal H$ through its cost $k_h h^2/2$, and through the
# flow $hI$, which leaves $I$ and arrives in $H$. So
# $\partial\mathcal H/\partial h = k_h h + (\lambda_H - \lambda_I) I$. The library does such
# differentiation for every control and compartment, and solves for the $h$ that makes this zero.

# %%
conditions = Pontryagin(controlled, list(levers), cost)
sp.Eq(sp.Symbol("h"), conditions.stationary["h"])

# %% [markdown]
# Each admission turns a person who costs $\lambda_I$ into one who costs $\lambda_H$. So we should
# admit in proportion to that saving and to the number of people it applies to, divided by the
# price. The adjoint equations can be read in the same way. This is $\dot\lambda_E$ at a time when
# nobody is infectious.

# %% tags=["not-quick"]
quiet = conditions.adjoints["E"].subs({"A": 0, "I": 0, "H": 0})
sp.collect(quiet, conditions.multipliers)

# %% [markdown]
# If $\lambda_E$ is steady and we neglect $\mu$, it equals $\xi\lambda_I + (1-\xi)\lambda_A$. An
# exposed person costs the average of what they may become.
#
# ## A forward-backward sweep by hand
#
# We know the compartments on the first day and the adjoints on the last, so no single integration
# can solve the problem. The *forward-backward sweep* goes to and fro. It starts from a guessed
# *plan*, which gives the value of each control on each day, and improves it in three steps.
#
# First we turn SymPy's formulas into functions that a solver can call. The running cost rides along
# as an eighth equation, so that the solver adds up $J$ for us.

# %% tags=["not-quick"]
x, lam = controlled.states, conditions.multipliers


def numeric(formulas: list) -> Callable:
    with_values = [formula.subs(values) for formula in formulas]
    return sp.lambdify([x, lam, list(levers)], with_values, cse=True)


state_slopes = numeric([*controlled.rhs, conditions.cost])
adjoint_slopes = numeric(list(conditions.adjoints.values()))
best_controls = numeric([conditions.stationary[lever] for lever in levers])

# %% [markdown]
# A plan is an array with a row for each lever and a column for each day. Between days we
# interpolate.

# %%
times = np.arange(days + 1)
options = {"method": "LSODA", "dense_output": True, "rtol": 1e-6}


def at(plan: np.ndarray, t: float) -> list[float]:
    return [np.interp(t, times, row) for row in plan]


# %% [markdown]
# **Step 1: forward.** Simulate the epidemic under the plan, from the first day to the last. The
# result is a function that gives the state at any time.


# %%
def forward(plan: np.ndarray) -> Callable:
    def slopes(t: float, state: np.ndarray) -> list:
        return state_slopes(state[:7], np.zeros(7), at(plan, t))

    start = [initial[name] for name in model.compartments]
    return solve_ivp(slopes, (0, days), [*start, 0], **options).sol


# %% [markdown]
# **Step 2: backward.** Starting from zero on the last day, work out the prices along that epidemic.


# %%
def backward(plan: np.ndarray, path: Callable) -> Callable:
    def slopes(t: float, adjoints: np.ndarray) -> list:
        return adjoint_slopes(path(t)[:7], adjoints, at(plan, t))

    return solve_ivp(slopes, (days, 0), np.zeros(7), atol=1e-14, **options).sol


# %% [markdown]
# **Step 3: update.** On each day, take the control at which $\partial\mathcal H/\partial u = 0$ at
# those prices, and cut it off at its limits. That is the new plan, and we go back to step 1. We
# sweep one lever at a time, starting from no control.


# %%
def sweep(lever: str, rounds: int) -> tuple[list[float], np.ndarray]:
    plan, row, costs = np.zeros((3, days + 1)), list(levers).index(lever), []
    for _ in range(rounds):
        path = forward(plan)
        adjoints = backward(plan, path)
        costs.append(path(days)[7])
        advice = best_controls(path(times)[:7], adjoints(times), plan)[row]
        plan[row] = np.clip(advice, *bounds[lever])
    return costs, plan[row]


# %% [markdown]
# Here is the cost in each round, for shielding and for distancing.

# %% tags=["not-quick"]
shielding_costs, shielding_plan = sweep("s", 6)
distancing_costs, _ = sweep("u", 6)
rounds = pd.DataFrame({"shielding": shielding_costs, "distancing": distancing_costs})
rounds.rename_axis("round").round(4)

# %% [markdown]
# For shielding the sweep settles within a few rounds. For distancing it does not. Distancing is
# strong enough to move the wave, so each round acts against a wave that is then no longer there.
# Once the wave has been pushed past the horizon, contact looks cheap, the control collapses, and we
# are back at the start. Averaging the old and new plans helps, but the right share depends on the
# problem.
#
# What the sweep lacks is a sense of how fast the prices change when the plan does. The library's
# `optimal_control` carries that backward too, as Newton's method uses a second derivative, and it
# accepts only steps that lower the cost. We hold unused levers at zero through their limits.

# %%
search = {"guesses": 1, "grid_tolerance": 0.01} if quick else {}  # a quick run searches less


def best(allowed: str, state: dict = initial, **other: float) -> OptimalControl:
    limits = {lever: bounds[lever] if lever in allowed else (0, 0) for lever in levers}
    return optimal_control(controlled, values | other, state, days, limits, cost, **search)


strategies = {"none": best("")}
for lever, name in levers.items():
    strategies[name] = best(lever)
strategies["all three"] = together = best("suh")

# %% [markdown]
# An optimiser always returns something, so we check it in four ways. Where our sweep settled, the
# two should agree on the cost and on the plan. Our `forward`, which shares no numerical code with
# the library, should confirm the cost of the library's plan for distancing. And $\lambda_E(0)$
# should really be a price: we add ten exposed people, optimise again, and see what each one cost.

# %% tags=["not-quick"]
shielding, distancing = strategies["shielding"], strategies["distancing"]
replayed = forward(distancing.controls[list(levers)].to_numpy().T)(days)[7]
ten_more = best("suh", initial | {"E": initial["E"] + 10})
checks = {
    "cost of shielding": (shielding.cost, shielding_costs[-1]),
    "mean shielding": (shielding.controls.s.mean(), shielding_plan.mean()),
    "cost of distancing": (distancing.cost, replayed),
    "price of E": (together.adjoints.E[0], (ten_more.cost - together.cost) / 10),
}
checks = pd.DataFrame(checks, index=["library", "by hand"]).T
checks.map("{:.4g}".format)

# %% jupyter={"source_hidden": true} tags=["hide-input", "not-quick"]
results.check(abs(rounds.shielding.diff().iloc[-1]) < 1e-3, "the sweep settles for shielding")
results.check((rounds.distancing.diff() > 1).any(), "the sweep does not settle for distancing")
results.check(np.allclose(checks.library, checks["by hand"], rtol=0.01, atol=0), "the checks agree")

# %% [markdown]
# ## The answer at our prices
#
# The figure shows the best plans and the epidemics that they leave.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(reach["shielding"] > 1.3 and reach["distancing"] < 0.5, "distancing reaches furthest")
results.check(abs(reach["admission"] - 1) < 0.05, "admission reaches about 1")

figure, axes = plots.panels(
    ["Each lever alone", "All three together", "New infections", "Price of an exposed person"], 2
)
colours = dict(zip(strategies, [plots.GREY, *plots.PALETTE[:3], "black"], strict=True))
curves = {}
for lever, name in levers.items():
    curves[f"{lever} alone"] = strategies[name].controls[lever]
    curves[f"{lever} together"] = together.controls[lever]
    axes[0].plot(curves[f"{lever} alone"], color=colours[name])
    axes[1].plot(curves[f"{lever} together"], color=colours[name])
for name, optimum in strategies.items():
    style = {"color": colours[name], "ls": "--" if name == "none" else "-"}
    curves[f"infections, {name}"] = optimum.daily("infections")
    curves[f"price, {name}"] = optimum.adjoints.E * population / harm
    axes[2].semilogy(curves[f"infections, {name}"], label=name, **style)
    axes[3].plot(curves[f"price, {name}"], **style)
axes[3].set_yscale("symlog", linthresh=1)
effort = "$s$, $u$ (shares); $h$ (per day)"
labels = [effort, effort, "people a day", r"$\lambda_E$, in infections"]
for axis, label in zip(axes, labels, strict=True):
    axis.set(xlabel="days since 25 March 2020", ylabel=label)
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_control_schedules",
    "Our extension: optimal shielding, distancing and admission, the epidemics that they leave, "
    "and how many infections one more exposed person would add. Shielding nearly hides the line "
    "for no control.",
    pd.DataFrame(curves),
    error=1e-6,
)

# %% [markdown]
# The effective strategies begin at once, when almost nobody is ill, and hold a nearly level effort
# that lets the epidemic grow only slowly. (The spike in the first days catches the many people who
# are infectious at the start.) Panel (d) explains the hurry: under suppression, one early case has
# a year of descendants. With no control it matters very little, because the epidemic will run its
# course with or without that case. (Its price is even a little below zero at first. It brings the
# wave forward, to a time when births have added fewer people to $S$.)
#
# Near the end every control fades and infections climb, since $\lambda(T) = 0$ declares the future
# free. That is sensible only if a vaccine really arrives. Exercise 2 asks what happens otherwise.
#
# Next we add up each strategy's year.

# %%
outcomes = pd.DataFrame(columns=["cost", "infections", "deaths"], dtype=float)
for name, result in strategies.items():
    outcomes.loc[name] = result.cost, result.total("infections"), result.total("deaths")
outcomes["share averted"] = 1 - outcomes.infections / outcomes.infections["none"]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    outcomes.rename_axis("strategy"),
    "extra_control_strategies",
    "Each strategy at its optimum, over the whole horizon.",
)
averted = outcomes["share averted"]
exposure = p["rho"] * initial["C"] / (initial["S"] + p["rho"] * initial["C"])
saving = 1 - outcomes.cost["all three"] / outcomes.cost.drop("all three").min()
results.check(averted.shielding < 0.05 < 0.5 < averted.iloc[2:].min(), "shielding does least")
results.check(saving > 0.3, "sharing the effort is cheaper")
say(
    f"Shielding averts {averted.shielding:.1%} of infections, distancing {averted.distancing:.0%} "
    f"and admission {averted.admission:.0%}. The comorbid are {prices['k_s']:.0%} of the people, "
    f"and suffer {exposure:.1%} of the first infections. Using all three levers costs {saving:.0%} "
    "less than the best single one."
)

# %% [markdown]
# Shielding fails because Table 1 has done it already: with $\rho = 0.1433$, few of the comorbid are
# infected anyway. A mixture wins because effort is squared, so that two moderate efforts are
# cheaper than one large one.
#
# ## How much of this is the prices?
#
# We distrust two numbers. One is the price of admission $k_h$, which we made up. We solve again
# over a wide range of it.

# %%
points = 3 if quick else 9
by_price = pd.DataFrame(columns=["cost", "deaths"], dtype=float)
for k_h in np.geomspace(0.03, 3, points):
    optimum = best("h", k_h=k_h)
    by_price.loc[k_h] = optimum.cost, optimum.total("deaths")

# %% [markdown]
# The other is $\rho$, since the paper's introduction says that the comorbid are at *greater* risk.
# As we raise it we lower the transmission rate $\beta_s$, so that the epidemic starts at the same
# speed.

# %%
by_risk = pd.DataFrame(columns=["none", "shielding", "distancing"], dtype=float)
for rho in np.geomspace(0.125, 32, points):
    faster = model.r0(p | {"rho": rho}, state=initial) / reach["none"]
    other = {"rho": rho, "beta_s": p["beta_s"] / faster}
    by_risk.loc[rho] = [best(allowed, **other).cost for allowed in ("", "s", "u")]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(["Cost by price", "Deaths by price", "Cost by risk"])
for axis, column, label in zip(axes[:2], ["cost", "deaths"], ["cost $J$", "deaths"], strict=True):
    axis.semilogx(by_price[column], "o-", color=colours["admission"], label="admission")
    axis.axhline(outcomes[column]["distancing"], color=colours["distancing"], label="distancing")
    axis.axhline(outcomes[column]["none"], color=colours["none"], ls="--", label="none")
    axis.set(xlabel="price of admission, $k_h$", ylabel=label)
plots.people(axes[1])
for name, costs in by_risk.items():
    axes[2].semilogx(costs, "--" if name == "none" else "o-", color=colours[name], label=name)
axes[2].set(xlabel=r"risk of the comorbid, $\rho$", ylabel="cost $J$")
plots.legend(figure)
results.figure(
    figure,
    "extra_control_prices",
    "Our extension: each lever alone at its optimum, as the price of admission and the relative "
    "risk of the comorbid change.",
    pd.concat([by_price.reset_index(names="k_h"), by_risk.reset_index(names="rho")], axis=1),
)
cheap = by_price.cost < outcomes.cost["distancing"]
risky = by_risk.shielding < by_risk.distancing
results.check(0 < cheap.sum() < points, "admission is better only when it is cheap")
results.check(risky.any() and not risky[risky.index < 2].any(), "shielding wins only at high risk")
results.check(by_price.deaths.max() > outcomes.deaths["none"], "admission can add deaths")

# %% [markdown]
# In panel (a), admission beats distancing only while it is cheap, so its lead at our price means
# little. In panel (c), shielding overtakes distancing once the comorbid are at several times the
# risk of the healthy, and the epidemic is mainly theirs.
#
# Panel (b) holds a warning: optimal admission can *raise* the number of deaths. In this model
# people die only in hospital, so a patient who stays at home always survives. The assumption is
# harmless for fitting case counts, but makes the model unfit for choosing an admission policy.
# Likewise, the real reason to shield people with a comorbidity is that they fare worse once
# infected, and the model has no such effect. An optimiser exploits whatever a model leaves out.
#
# ## Summary
#
# Pontryagin's principle puts a price on every compartment, and then balances effort against those
# prices, moment by moment. At Table 1, shielding is the weakest lever. Whether admission or
# distancing comes first depends on a price that we had to invent, and a mixture beats both. These
# are statements about the model, which was not built to weigh deaths.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** A student writes the adjoint equation of $R$ as $\dot\lambda_R = \mu\lambda_R$, "because
# the recovered take no part in infection", and concludes that $\lambda_R = 0$. What is missing?
# With all three levers in use, by how many infections' worth does one more recovered person on the
# first day change the cost? Call `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# The force of infection $\zeta$ is divided by the whole population. The adjoints are in
# `together.adjoints`, and one infection costs `harm / population`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
more_recovered = best("suh", initial | {"R": initial["R"] + 1e5})
each = (more_recovered.cost - together.cost) / 1e5
exercise_1 = Exercise(
    each * population / harm,
    tolerance=0.02,
    slips={"That is in units of cost. Divide it by the cost of one infection.": each},
)

# %% [markdown] tags=["solution"]
# $N$ contains $R$. A recovered person absorbs contacts that would have reached a susceptible one,
# and so lowers the cost: $\lambda_R < 0$.

# %% tags=["solution"]
in_infections = together.adjoints.R[0] * population / harm
print(f"one more recovered person is worth {in_infections:.3f} infections")
exercise_1.check(in_infections)

# %% [markdown]
# **2.** Suppose that no vaccine comes, and all measures end on day $T$. Predict the share of
# infections that each strategy averts in the end. Then continue each run for two more years.
#
# <details><summary>Hint</summary>
#
# How many people are still susceptible on day $T$? The last row of a strategy's `states` can serve
# as the initial state for `model.simulate`.
#
# </details>

# %% [markdown] tags=["solution"]
# Suppression leaves nearly everyone susceptible, so the wave is only postponed, and most of the
# benefit disappears. A `terminal=` cost on $S(T)$ is one way to tell the optimiser so.

# %% tags=["solution"]
in_the_end = outcomes.infections.copy()
for name, result in strategies.items():
    later = model.simulate(p, result.states.iloc[-1], 730, flows=["infections"])
    in_the_end[name] += later.infections.sum()
lasting = 1 - in_the_end / in_the_end["none"]
pd.DataFrame({"by day T": outcomes["share averted"], "in the end": lasting}).round(3)

# %% jupyter={"source_hidden": true} tags=["hide-input", "solution"]
results.check(lasting["all three"] < averted["all three"] / 4, "most of the benefit disappears")

# %% [markdown]
# **3.** Let the comorbid be a share $k_s$ of the people and suffer a share $e$ of the infections.
# For a small cut in transmission, when is shielding cheaper than distancing? Turn your answer into
# a value of $\rho$, give it to `exercise_3.check(...)`, and compare it with panel (c).
#
# <details><summary>Hint</summary>
#
# Which $u$, and which $s$, cut all infections by a share $c$? Compare their running costs. On the
# first day, $e = \rho C/(S + \rho C)$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
risks = np.geomspace(0.1, 100, 2000)
shares = risks * initial["C"] / (initial["S"] + risks * initial["C"])
exercise_3 = Exercise(
    np.interp(1, shares**2 / prices["k_s"], risks),
    slips={"That would be so if effort were not squared.": 1},
)

# %% [markdown] tags=["solution"]
# A cut $c$ needs $u = c$, which costs $c^2/2$, or $s = c/e$, which costs $k_s c^2/2e^2$. So
# shielding wins if $e > \sqrt{k_s}$. That is close to the crossing in panel (c). It is not exact,
# because the best cut is not small, and $C$ is used up as the epidemic goes on.

# %% tags=["solution"]
e = np.sqrt(prices["k_s"])
crossing = e / (1 - e) * initial["S"] / initial["C"]
print(f"shielding is cheaper for rho above {crossing:.1f}")
exercise_3.check(crossing)
