# %% [markdown]
# # Shield, distance or admit?
#
# **Is it better to shield people with a comorbidity, to reduce contact for everyone, or to
# hospitalise faster?**
#
# This is an extension: the paper has no control problem, so nothing here tests its claims. We use
# its model, Table 1 and the [repaired initial state](01_model.py). The prices are ours. You will
# learn to
#
# - turn a policy question into an optimal control problem;
# - derive Pontryagin's conditions, and read an adjoint as a price;
# - see why the textbook iteration fails, and check a solution without trusting its solver;
# - tell which conclusions come from the model and which from the prices.

# %% tags=["parameters"]
quick = False
days = 365
harm = 30.0  # w, the cost of infecting everybody
admission_price = 0.1  # k_h

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
import sympy as sp
from scipy.integrate import solve_ivp

from epireplica import Model, Results, optimal_control, plots, say
from epireplica.control import OptimalControl, Pontryagin
from epireplica.papers import das2021a as paper

results = Results("das2021a/07_control")
start = paper.repaired_initial
population = sum(start.values())

# %% [markdown]
# ## Three levers
#
# A *control* is a parameter that we may change from moment to moment. Shielding, $s(t)$, removes a
# share of the contacts of people in $C$. Distancing, $u(t)$, removes a share of everybody's.
# Admission, $h(t)$, adds to the rate $\theta$ at which the sick enter hospital, where they are less
# infectious. Three flows change.

# %%
rates = {"S->E": "(1 - u)*zeta*S", "C->E": "(1 - u)*(1 - s)*rho*zeta*C", "I->H": "(theta + h)*I"}
flows = [replace(flow, rate=rates.get(flow.route, flow.rate)) for flow in paper.model.flows]
model = Model(paper.model.compartments, paper.model.infected, flows, paper.model.definitions)

bounds = {"s": (0, 0.9), "u": (0, 0.9), "h": (0, 1)}
levers = {"s": "shielding", "u": "distancing", "h": "admission"}
idle = paper.parameters | dict.fromkeys(bounds, 0)

# %% [markdown]
# Before optimising, see how far each lever reaches: how many people does a case on day 0 infect
# with that lever at its limit?

# %%
reach = {"none": model.r0(idle, state=start)}
reach |= {name: model.r0(idle | {x: bounds[x][1]}, state=start) for x, name in levers.items()}
pd.Series(reach, name="new cases for each case").round(3).to_frame()

# %% [markdown]
# ## The cost
#
# If effort were free we would pull every lever to its limit. To have a question we need prices. We
# minimise $J = \int_0^T L\,dt$, with the *running cost*
#
# $$L = w\,\frac{\text{new infections a day}}{N(0)}
# + \tfrac12\left(u^2 + k_s s^2 + k_h h^2\right).$$
#
# The squares say that the first contacts are easy to give up and the last are hard. They also fix
# the unit: a day of total isolation for everybody costs $1/2$, so $w = 30$ makes an infection as
# bad as 60 days of isolation for one person. Shielding burdens only the comorbid, so $k_s$ is their
# share of the population. Nothing in the model suggests a value for $k_h$, so we will vary it. The
# horizon $T$ is a year; think of it as the day a vaccine arrives.

# %%
cost = "w*(1 - u)*zeta*(S + (1 - s)*rho*C)/N_0 + (u**2 + k_s*s**2 + k_h*h**2)/2"
prices = {"w": harm, "k_s": start["C"] / population, "k_h": admission_price, "N_0": population}
p = paper.parameters | prices

# %% [markdown]
# ## Pontryagin's principle
#
# Write the model as $\dot x = f(x, u)$, with $u$ standing for all the controls. The difficulty is
# that a change in $u$ today changes $x$ on every later day. Lagrange's trick removes it. For *any*
# functions $\lambda(t)$, one for each compartment, we may add zero to the cost:
#
# $$J = \int_0^T \left[L + \lambda\cdot(f - \dot x)\right] dt
# = \int_0^T \left[\mathcal H - \lambda\cdot\dot x\right] dt, \qquad
# \mathcal H = L + \lambda\cdot f.$$
#
# $\mathcal H$ is the *Hamiltonian*. Now nudge the controls by $\delta u(t)$, which moves the path
# by some $\delta x(t)$, and integrate the term $\lambda\cdot\delta\dot x$ by parts:
#
# $$\delta J = \int_0^T \left[\left(\frac{\partial \mathcal H}{\partial x} + \dot\lambda\right)
# \cdot\delta x + \frac{\partial \mathcal H}{\partial u}\cdot\delta u\right] dt
# - \lambda(T)\cdot\delta x(T) + \lambda(0)\cdot\delta x(0).$$
#
# We do not know $\delta x$, but $\lambda$ is ours to choose. So we choose it to make the unknown
# terms vanish:
#
# $$\dot\lambda = -\frac{\partial \mathcal H}{\partial x}, \qquad \lambda(T) = 0.$$
#
# These are the *adjoint equations* and the *transversality condition*. They run backward from the
# last day. What remains of $\delta J$ tells us two things.
#
# 1. The last term says that $\lambda_X$ is a price: what one more person in $X$ would add to the
#    cost from then on. On the last day nobody can add anything, hence $\lambda(T) = 0$.
# 2. With the start fixed, $\delta J = \int \partial\mathcal H/\partial u \cdot \delta u\,dt$. At an
#    optimum no permitted nudge may lower $J$. So at each moment either
#    $\partial\mathcal H/\partial u = 0$, or the control rests on a bound that it wants to cross.
#
# Pontryagin proved more: at almost every moment the optimal controls *minimise* $\mathcal H$. One
# choice among functions has become a small choice among numbers at each moment. The conditions are
# necessary but not sufficient, like $g'(x) = 0$ in calculus.
#
# The library does the differentiation. Here is the admission rate at which
# $\partial\mathcal H/\partial h = 0$.

# %%
conditions = Pontryagin(model, list(bounds), cost)
sp.Eq(sp.Symbol("h"), conditions.stationary["h"])

# %% [markdown]
# Each admission turns a person who costs $\lambda_I$ into one who costs $\lambda_H$. So admit in
# proportion to that saving and to the number of people it applies to, divided by the price.
# $\mathcal H$ is a parabola in $h$, so if this value lies outside the bounds, the nearest bound is
# best. The adjoint equations can be read in the same way. This is $\dot\lambda_E$ when no infection
# is going on:

# %%
sp.collect(conditions.adjoints["E"].subs({"A": 0, "I": 0, "H": 0}), conditions.multipliers)

# %% [markdown]
# Where $\lambda_E$ is steady, and neglecting $\mu$, it equals $\xi\lambda_I + (1-\xi)\lambda_A$. An
# exposed person costs the average of what they may become.
#
# ## The textbook iteration, and why it fails
#
# The states are known at the start and the adjoints at the end, so no single integration solves the
# problem. The *forward-backward sweep* guesses a control, integrates the states forward and the
# adjoints backward, takes the control that minimises $\mathcal H$, and repeats. We try it with
# distancing alone.

# %%
fixed, x, lam = p | {"s": 0, "h": 0}, model.states, conditions.multipliers
f = sp.lambdify([x, "u"], [e.subs(fixed) for e in (*model.rhs, conditions.cost)], cse=True)
g = sp.lambdify([x, lam, "u"], [e.subs(fixed) for e in conditions.adjoints.values()], cse=True)
rule = sp.lambdify([x, lam], conditions.stationary["u"].subs(fixed))
t = np.arange(days + 1)


def sweep(u: np.ndarray) -> tuple[float, np.ndarray]:
    """The cost of the control u, and the control that its adjoints recommend."""
    options = {"method": "LSODA", "dense_output": True, "rtol": 1e-6}
    ahead = solve_ivp(
        lambda t_, y: f(y[:7], np.interp(t_, t, u)), (0, days), [*start.values(), 0], **options
    ).sol
    back = solve_ivp(
        lambda t_, y: g(ahead(t_)[:7], y, np.interp(t_, t, u)),
        (days, 0), np.zeros(7), atol=1e-14, **options,
    ).sol  # fmt: skip
    return ahead(days)[7], np.clip(rule(ahead(t)[:7], back(t)), *bounds["u"])


# %%
u, rounds = np.zeros(days + 1), []
for _ in range(3 if quick else 6):
    J, advice = sweep(u)
    rounds.append({"mean u": u.mean(), "cost": J})
    u = advice
rounds = pd.DataFrame(rounds).rename_axis("round")
results.check((rounds.cost.diff() > 1).any(), "the sweep does not descend")
rounds.round(3)

# %% [markdown]
# It does not settle. Each round distances against the wave of the round before, which only moves
# the wave. Once the wave has been pushed past the horizon, contact looks cheap, the control
# collapses, and we are back at the start. Averaging the old and new controls helps, but the right
# share depends on the problem.
#
# What the sweep lacks is curvature: how fast the prices change when the control does.
# `optimal_control` carries that backward too, which makes each round a Newton step, and it accepts
# only steps that lower the cost. It also starts from three guesses, since there may be several
# local minima. Equal bounds pin a control, so one function serves for every strategy.


# %%
def best(allowed: str, state: dict[str, float] = start, **changes: float) -> OptimalControl:
    """The optimum when only the controls with these letters may be used."""
    limits = {name: limit if name in allowed else (0, 0) for name, limit in bounds.items()}
    return optimal_control(model, p | changes, state, days, limits, cost)


strategies = {"none": best("")} | {name: best(x) for x, name in levers.items()}
strategies["all three"] = together = best("suh")
say(
    f"With distancing alone the least cost is {strategies['distancing'].cost:.3f}; the sweep's "
    f"best round cost {rounds.cost.min():.3f}."
)

# %% [markdown]
# ## Three checks
#
# An optimiser always returns something, so we test what theory predicts. First, our own sweep,
# which shares no numerical code with the library, should confirm the cost of the library's control.
# Second, the admission rate should obey the formula above. Third, $\lambda_E(0)$ should be a price:
# add ten exposed people, optimise again, and see what they cost.

# %%
swept, _ = sweep(strategies["distancing"].controls.u.to_numpy())
saving = together.adjoints.I - together.adjoints.H
formula = np.clip(saving * together.states.I / p["k_h"], *bounds["h"])
each = (best("suh", start | {"E": start["E"] + 10}).cost - together.cost) / 10

checks = pd.DataFrame(
    [
        (strategies["distancing"].cost, swept),
        (together.controls.h[days // 2], formula[days // 2]),
        (together.adjoints.E[0], each),
    ],
    index=["cost of distancing", "h at mid-year", "price of an exposed person"],
    columns=["library", "check"],
)
results.check(np.allclose(checks.library, checks.check, rtol=0.01, atol=0), "the checks agree")
checks.map("{:.4g}".format)

# %% [markdown]
# ## The answer at our prices

# %%
figure, axes = plots.panels(
    ["Each lever alone", "All three together", "New infections", "Price of an exposed person"], 2
)
colours = dict(zip(strategies, [plots.GREY, *plots.PALETTE[:3], "black"], strict=True))
curves = {}
for x_, name in levers.items():
    curves[f"{x_} alone"] = strategies[name].controls[x_]
    curves[f"{x_} together"] = together.controls[x_]
    axes[0].plot(curves[f"{x_} alone"], color=colours[name])
    axes[1].plot(curves[f"{x_} together"], color=colours[name])
for name, optimum in strategies.items():
    curves[f"infections, {name}"] = optimum.daily("infections")
    style = {"color": colours[name], "ls": "--" if name == "none" else "-"}
    axes[2].semilogy(curves[f"infections, {name}"], label=name, **style)
    curves[f"price, {name}"] = optimum.adjoints.E * population / p["w"]
    axes[3].plot(curves[f"price, {name}"], **style)
axes[3].set_yscale("symlog", linthresh=1)
labels = ["$s$, $u$ (shares); $h$ (per day)"] * 2 + ["people a day", r"$\lambda_E$, in infections"]
for axis, label in zip(axes, labels, strict=True):
    axis.set(xlabel="days since 25 March 2020", ylabel=label)
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_control_schedules",
    "Optimal shielding, distancing and admission, the epidemics that they leave, and how many "
    "infections one more exposed person would add. Shielding nearly hides the line for no control.",
    pd.DataFrame(curves),
    error=1e-6,
)

# %%
outcomes = pd.DataFrame(
    {
        name: {"cost": x.cost, "infections": x.total("infections"), "deaths": x.total("deaths")}
        for name, x in strategies.items()
    }
).T.rename_axis("strategy")
outcomes["share averted"] = 1 - outcomes.infections / outcomes.infections["none"]
results.table(
    outcomes, "extra_control_strategies", "Each strategy at its optimum, over the whole horizon."
)

# %%
averted = outcomes["share averted"]
exposure = p["rho"] * start["C"] / (start["S"] + p["rho"] * start["C"])
results.check(averted.shielding < 0.05 < 0.5 < averted.iloc[2:].min(), "shielding does least")
results.check(outcomes.cost["all three"] < 0.7 * outcomes.cost[:4].min(), "sharing is cheaper")
say(
    f"Shielding averts {averted.shielding:.1%} of infections, distancing {averted.distancing:.0%} "
    f"and admission {averted.admission:.0%}. Shielding fails because Table 1 has done it already: "
    f"with $\\rho$ = {p['rho']}, the comorbid are {p['k_s']:.0%} of the people but suffer only "
    f"{exposure:.1%} of the first infections. Using all three costs "
    f"{1 - outcomes.cost['all three'] / outcomes.cost[:4].min():.0%} less than the best single "
    "lever, because two moderate efforts are cheaper than one large one when effort is squared."
)

# %% [markdown]
# The effective strategies begin at once, when almost nobody is ill, and hold a nearly level effort
# that lets the epidemic grow only slowly. (The spike in the first days catches the many people who
# are infectious at the start.) Panel (d) explains the hurry: under suppression, one early case has
# a year of descendants. With no control it matters very little, because the epidemic will run its
# course with or without that case. Shielding cannot suppress, so it just trims the peak.
#
# Near the end every control fades and infections climb, since $\lambda(T) = 0$ declares the future
# free. That is sensible only if a vaccine really arrives. Exercise 2 asks what happens otherwise.
#
# ## How much of this is the prices?
#
# We distrust two numbers. One is $k_h$, which we made up. The other is $\rho$, since the paper's
# introduction says that the comorbid are at *greater* risk. When we raise $\rho$ we lower $\beta_s$
# so that the epidemic starts at the same speed.

# %%
points = 3 if quick else 9
by_price, by_risk = {}, {}
for k_h in np.geomspace(0.03, 3, points):
    optimum = best("h", k_h=k_h)
    by_price[k_h] = {"cost": optimum.cost, "deaths": optimum.total("deaths")}
for rho in np.geomspace(0.125, 32, points):
    beta_s = p["beta_s"] * reach["none"] / model.r0(idle | {"rho": rho}, state=start)
    by_risk[rho] = {
        name: best(x, rho=rho, beta_s=beta_s).cost
        for name, x in {"none": "", "shielding": "s", "distancing": "u"}.items()
    }
by_price = pd.DataFrame(by_price).T.rename_axis("k_h")
by_risk = pd.DataFrame(by_risk).T.rename_axis("rho")

# %%
figure, axes = plots.panels(["Cost by price", "Deaths by price", "Cost by risk"])
for axis, column in zip(axes, ["cost", "deaths"], strict=False):
    axis.semilogx(by_price[column], "o-", color=colours["admission"], label="admission")
    axis.axhline(outcomes[column]["distancing"], color=colours["distancing"], label="distancing")
    axis.axhline(outcomes[column]["none"], color=colours["none"], ls="--", label="none")
    axis.set(xlabel="price of admission, $k_h$", ylabel={"cost": "cost $J$"}.get(column, column))
plots.people(axes[1])
for name, column in by_risk.items():
    axes[2].semilogx(column, "--" if name == "none" else "o-", color=colours[name], label=name)
axes[2].set(xlabel=r"risk of the comorbid, $\rho$", ylabel="cost $J$")
plots.legend(figure)
results.figure(
    figure,
    "extra_control_prices",
    "Each lever alone at its optimum, as the price of admission and the relative risk of the "
    "comorbid change.",
    pd.concat([by_price.reset_index(), by_risk.reset_index()], axis=1),
)

# %%
cheap = by_price.cost < outcomes.cost["distancing"]
risky = by_risk.shielding < by_risk.distancing
results.check(0 < cheap.sum() < points and risky[risky].index.min() > 1, "both rankings turn")
results.check(by_price.deaths.max() > outcomes.deaths["none"], "admission can add deaths")
say(
    f"Admission loses to distancing somewhere between $k_h$ = {cheap[cheap].index.max():.2g} and "
    f"{cheap[~cheap].index.min():.2g}, so its lead at our price means little. Shielding overtakes "
    f"distancing between $\\rho$ = {risky[~risky].index.max():.2g} and "
    f"{risky[risky].index.min():.2g}, as the epidemic becomes one of the comorbid minority.\n\n"
    "Panel (b) holds a warning. Optimal "
    f"admission can *raise* deaths, from {outcomes.deaths['none']:,.0f} to as many as "
    f"{by_price.deaths.max():,.0f}."
)

# %% [markdown]
# The reason is that in this model people die only in hospital, so a patient who stays at home
# always survives. The assumption is harmless for fitting case counts and absurd for choosing an
# admission policy. Likewise, the real reason to shield people with a comorbidity is that they fare
# worse once infected, and the model has no such effect. An optimiser exploits whatever a model
# gets wrong.
#
# ## Summary
#
# Pontryagin's principle puts a price on every compartment and then balances effort against those
# prices, moment by moment. At Table 1, shielding is the weakest lever, for a reason that no price
# changes. Whether admission or distancing comes first depends on a price that we had to invent, and
# a mixture beats both. These are statements about the model, which cannot weigh deaths sensibly.
#
# ## Exercises
#
# **1. Find the error.** A student writes the adjoint equation of $R$ as $\dot\lambda_R =
# \mu\lambda_R$, "because the recovered take no part in infection", and concludes that
# $\lambda_R = 0$. What is missing, and what sign should $\lambda_R$ have?

# %% [markdown] tags=["solution"]
# The force of infection is divided by $N$, and $N$ contains $R$. A recovered person absorbs
# contacts that would have reached a susceptible, so lowers the cost: $\lambda_R < 0$. The
# [next paper](../das2021b/07_control.py) prints an adjoint with this very omission.

# %% tags=["solution"]
results.check(together.adjoints.R.iloc[:-1] < 0, "the recovered lower the cost")
in_infections = together.adjoints.R[0] * population / p["w"]
print(f"One more recovered person on day 0 changes infections by {in_infections:.2f}")

# %% [markdown]
# **2.** Suppose that no vaccine comes and all measures end on day $T$. Predict the share of
# infections that each strategy averts in the end, then continue each run for two more years.

# %% [markdown] tags=["solution"]
# Suppression leaves nearly everyone susceptible, so the wave is only postponed, and most of the
# benefit disappears. A `terminal=` cost on $S(T)$ is one way to tell the optimiser so.

# %% tags=["solution"]
later = {
    name: model.simulate(idle, x.states.iloc[-1], 730, flows=["infections"]).infections.sum()
    for name, x in strategies.items()
}
in_the_end = outcomes.infections + pd.Series(later)
lasting = 1 - in_the_end / in_the_end["none"]
results.check(lasting["all three"] < averted["all three"] / 4, "most of the benefit disappears")
pd.DataFrame({"averted by day T": averted, "averted in the end": lasting}).round(3)

# %% [markdown]
# **3.** Let the comorbid be a share $k_s$ of the people and suffer a share $e$ of the infections.
# For a small cut in transmission, when is shielding cheaper than distancing? Turn your answer into
# a value of $\rho$ and compare it with panel (c).

# %% [markdown] tags=["solution"]
# A cut $c$ needs $u = c$, which costs $c^2/2$, or $s = c/e$, which costs $k_s c^2/2e^2$. Shielding
# wins if $e > \sqrt{k_s}$, where $e = \rho C/(S + \rho C)$. That is close to the
# crossing, though not exact, because the best cut is not small and $C$ is depleted as it goes.

# %% tags=["solution"]
e = np.sqrt(p["k_s"])
print(f"Shielding is cheaper for rho above {e / (1 - e) * start['S'] / start['C']:.1f}")
