# %% [markdown]
# # Lockdown or quarantine?
#
# **The paper ends by urging stricter measures. In its own model, how should a state divide its
# effort between locking everyone down and quarantining the undetected?**
#
# This is an extension: the paper poses no control problem. We use its model and its values for
# Maharashtra. The controls and their prices are ours, so the results illustrate a method and are
# not advice. You will learn to
#
# - predict the shape of an optimal policy from the growth rate alone;
# - recognise a problem with two local optima, which stand for two different strategies;
# - spot the artefacts that a final day and a careless objective produce.
#
# Pontryagin's principle and adjoints are [taught here](../das2021a/07_control.py).

# %% tags=["parameters"]
quick = False
region = "Maharashtra"
days = 365
price = 2e5  # W: a day of either measure at full effort costs as much as W/2 infections
tracing = 0.1  # kappa: the extra rate of quarantine at full effort, per day

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

from epireplica import Flow, Model, Results, Schedule, optimal_control, plots, say, solve
from epireplica.control import OptimalControl
from epireplica.papers import pal2022 as paper

results = Results("pal2022/07_control")
initial = paper.regional_initial[region]
p = paper.repaired_parameters[region] | {"kappa": tracing}

# %% [markdown]
# ## Two controls
#
# A lockdown $u(t)$ removes a share of all contacts, at most 90%. A quarantine effort $v(t)$,
# between 0 and 1, finds undetected cases and moves them to $Q$ at the extra rate $\kappa v$. We
# change one flow and add another.

# %%
flows = [
    replace(flow, rate=f"(1 - u)*{flow.rate}") if flow.route == "S->E" else flow
    for flow in paper.model.flows
]
model = Model(paper.model.compartments, ["E"], [*flows, Flow("E", "Q", "kappa*v*E")])
model

# %% [markdown]
# We count the cost in infections, over a year, after which we suppose that a vaccine arrives:
#
# $$J = \int_0^T (1 - u)\,\alpha S E + \frac{W}{2}\left(u^2 + v^2\right) dt.$$
#
# The squares say that the first steps of either measure are cheap and the last are dear.

# %%
bounds = {"u": (0, 0.9), "v": (0, 1)}
infections, effort = "(1 - u)*alpha*S*E", "W*(u**2 + v**2)/2"


def best(W: float = price, harm: str = infections, **limits: tuple[float, float]) -> OptimalControl:
    return optimal_control(
        model, p | {"W": W}, initial, days, bounds | limits, f"{harm} + {effort}"
    )


# %% [markdown]
# ## A guess before solving
#
# While $S$ is near $S(0)$, the outbreak grows at the rate
#
# $$g = (1 - u)\,\alpha S - B - \kappa v,$$
#
# where $B$ is the ordinary exit rate from $E$. Any lasting $g > 0$ ends in millions of cases, and
# pushing $g$ far below zero buys little once cases are few. So we expect a policy that holds $g$
# near zero. The cheapest point on the line $g = 0$ is the one nearest the origin, where the efforts
# are in proportion to their effects: $u : v = \alpha S : \kappa$.

# %%
effects = np.array([p["alpha"] * initial["S"], tracing])
growth = effects[0] - paper.model.evaluate(paper.exit_rates["B"], paper.repaired_parameters[region])
guess = growth * effects / (effects @ effects)
results.check(tracing < growth < 0.9 * effects[0], "only lockdown can stop growth alone")
say(
    f"Uncontrolled, $g$ = {growth:.3f} a day. The guess is $u$ = {guess[0]:.2f} and $v$ = "
    f"{guess[1]:.2f}. Lockdown alone would need $u$ = {growth / effects[0]:.2f}. Quarantine alone "
    f"cannot stop the growth, since $\\kappa$ is only {tracing:g}."
)

# %% [markdown]
# ## The optimal policies
#
# We solve with both measures, with each alone, and with neither.

# %%
off = (0, 0)
policies = {
    "both": best(),
    "lockdown only": best(v=off),
    "quarantine only": best(u=off),
    "neither": best(u=off, v=off),
}
dates = pd.date_range(paper.window[0], periods=days + 1, name="date")
paths = {}
for name, policy in policies.items():
    spread = model.r0(p | dict(policy.controls), state=policy.states)
    paths[name] = policy.controls.assign(Rt=spread, I=policy.states.I).set_axis(dates)

titles = ["Lockdown", "Quarantine effort", "Effective reproduction number", "Confirmed cases"]
figure, axes = plots.panels(titles, 2, size=(4.6, 2.7))
for axis, column, label in zip(axes, paths["both"], ["$u$", "$v$", "$R_t$", "$I$"], strict=True):
    for (name, path), style in zip(paths.items(), ["-", "--", "-.", ":"], strict=True):
        axis.plot(path[column], style, label=name)
    axis.set_ylabel(label)
    plots.dates(axis, 6)
for axis, value in zip(axes, guess, strict=False):
    axis.plot(dates[0], value, "ko", markersize=4, label="our guess")
axes[2].axhline(1, color="black", lw=0.6)
axes[3].set(yscale="log", ylabel="$I$, people")
plots.people(axes[3])
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_policies",
    f"The best use of lockdown and quarantine in {region}, with our prices.",
    pd.concat(paths, names=["policy"]),
    error={"u": 1e-4, "v": 1e-4, "Rt": 1e-3},  # the solver may settle on another time step
)

# %%
summary = pd.DataFrame(
    {
        name: {"cost": x.cost, "infections": x.total("infections"), "peak_I": x.states.I.max()}
        | {"mean_u": x.total("u") / days, "mean_v": x.total("v") / days}
        for name, x in policies.items()
    }
).T.rename_axis("policy")
results.table(summary, "extra_policy_costs", "Each policy's cost, counted in infections.")

both = policies["both"]
results.check(summary.cost.is_monotonic_increasing, "the policies rank as listed")
results.check(np.allclose(both.controls.iloc[0], guess, atol=0.05), "the guess is close")
results.check(summary.infections["quarantine only"] > 20 * summary.infections["both"], "it fails")
say(
    f"The optimal policy opens with $u$ = {both.controls.u[0]:.2f} and $v$ = "
    f"{both.controls.v[0]:.2f}, close to the guess. It costs "
    f"{1 - both.cost / summary.cost['lockdown only']:.0%} less than lockdown alone. Quarantine "
    f"alone lets {summary.infections['quarantine only'] / 1e6:.0f} million people be infected, "
    f"against {summary.infections['neither'] / 1e6:.0f} million with no measures."
)

# %% [markdown]
# The best policy does not eliminate the virus. It keeps $R_t$ a little above 1, and near the end it
# lets go. That is an artefact of the horizon: an infection on the last day has no descendants that
# $J$ can see. The adjoint $\lambda_E$, the cost of one more undetected case, shows it directly.

# %%
worth = both.adjoints.E
results.check(paths["both"].Rt.iloc[: days // 2].between(1, 1.3), "Rt stays a little above 1")
results.check(worth.is_monotonic_decreasing and worth.iloc[-1] == 0, "a case loses its price")
say(
    f"One more case on day 0 costs as much as {worth[0]:,.0f} infections, one on day {days // 2} "
    f"costs {worth[days // 2]:,.0f}, and one on the last day costs nothing."
)

# %% [markdown]
# ## Is it really the best?
#
# Two checks need no control theory. We replay the policy in the ordinary solver and add up its
# cost. Then we try a grid of constant policies, none of which should do better.

# %%
replay = {name: Schedule(dict(values)) for name, values in both.steps.items()}
replayed = solve(model, p | replay, initial, times=[days], outputs=["infections"])["infections"]
replayed = replayed.item() + price / 2 * days * (both.steps**2).sum(axis=1).mean()

u, v = map(np.ravel, np.meshgrid(np.linspace(0, 0.9, 46), np.linspace(0, 1, 51)))
runs = solve(model, p | {"u": u, "v": v}, initial, times=[days], outputs=["infections"])
constant = runs["infections"][:, 0] + price / 2 * days * (u**2 + v**2)
results.check(np.isclose(replayed, both.cost, rtol=1e-3), "the replay has the same cost")
results.check(both.cost < constant.min() < 1.15 * both.cost, "a constant is a little worse")
say(
    f"The solver reports $J$ = {both.cost:,.0f}, and the replay gives {replayed:,.0f}. The best of "
    f"{len(constant):,} constant policies costs {constant.min() / both.cost - 1:.1%} more. Most of "
    "the benefit comes from the level of effort, and little from its timing."
)

# %% [markdown]
# ## Two strategies, and nothing between
#
# What if measures cost more? One might expect the best policy to relax gradually. We raise the
# price and solve again. The solver starts from several guesses and keeps the cheapest result.

# %%
prices = np.geomspace(1e5, 1e7, 7 if quick else 21)
solutions = [best(W) for W in prices]
sweep = pd.DataFrame(
    {
        "mean_u": [x.total("u") / days for x in solutions],
        "mean_v": [x.total("v") / days for x in solutions],
        "infections": [x.total("infections") for x in solutions],
    },
    pd.Index(prices, name="W"),
)

figure, (left, right) = plots.panels(["Effort", "Outcome"])
left.semilogx(sweep.mean_u, "o", label="lockdown, $u$")
left.semilogx(sweep.mean_v, "s", label="quarantine, $v$")
left.set(xlabel="price $W$, infections a day", ylabel="mean effort", ylim=(0, None))
right.loglog(sweep.infections, "ko")
right.set(xlabel="price $W$, infections a day", ylabel="infections in the year")
plots.people(right)
plots.legend(figure)
results.figure(
    figure,
    "extra_price",
    "As measures grow dearer, the best policy jumps from holding the outbreak down to letting it "
    "run.",
    sweep,
)

# %%
jump = sweep.mean_u.diff().argmin()
before, after = sweep.iloc[jump - 1], sweep.iloc[jump]
estimate = 2 * summary.infections["neither"] / (days * guess @ guess)
results.check(before.mean_u > 5 * after.mean_u, "the policy jumps")
results.check(before.name / 2 < estimate < 2 * after.name, "the rough estimate finds the jump")
say(
    f"Between $W$ = {before.name / 1e6:.1f} and {after.name / 1e6:.1f} million, the mean lockdown "
    f"drops from {before.mean_u:.2f} to {after.mean_u:.2f}. Holding our guess for the whole period "
    f"costs as much as the uncontrolled epidemic at $W$ = {estimate / 1e6:.1f} million, which "
    "roughly locates the jump."
)

# %% [markdown]
# Half measures pay for a lockdown and get the epidemic anyway. So the cost has two valleys,
# *suppress* and *let it run*, and the optimum leaps from one to the other. A method that only walks
# downhill from a single guess can end in the wrong one.
#
# ## Summary
#
# With our prices, the best policy uses both measures, each in proportion to its effect on the
# growth rate, and holds $R_t$ a little above 1. The paper's $R_0$ is below 1 without any of this,
# and would have called for no action at all. Whether to suppress is a judgement about prices that
# the model cannot make. How hard to suppress, once that is decided, depends on them very little.
#
# ## Exercises
#
# **1.** A government is judged on *confirmed* cases. Replace infections in the cost by the flow
# into $I$. Which measure gains, and why should that worry you?

# %% [markdown] tags=["solution"]
# In this model [almost nobody in quarantine is ever confirmed](01_model.py). Quarantine therefore
# lowers the count twice, by preventing infections and by hiding them. The new policy leans a little
# more on it and allows more real infections. An optimiser exploits any gap between what is measured
# and what is meant.

# %% tags=["solution"]
counted = best(harm="r_1*E + r_2*Q")
mix = {name: x.total("v") / x.total("u") for name, x in {"true": both, "count": counted}.items()}
results.check(mix["count"] > mix["true"], "counting favours quarantine")
results.check(counted.total("infections") > 2 * both.total("infections"), "and allows more")
for name, policy in {"infections": both, "confirmed cases": counted}.items():
    totals = f"{policy.total('infections'):,.0f} infected, {policy.total('cases'):,.0f} confirmed"
    print(f"minimising {name}: v/u = {policy.total('v') / policy.total('u'):.3f}, {totals}")

# %% [markdown]
# **2.** Suppose that no vaccine comes. Remove the relaxation at the end by charging for each person
# who is still in $E$ on the last day. What is a sensible charge?

# %% [markdown] tags=["solution"]
# A case on the last day should cost what it would if the problem went on, and the adjoint in
# mid-year is an estimate of that. With this `terminal` cost the measures stay in force.

# %% tags=["solution"]
values = p | {"W": price, "charge": worth[days // 2]}
lasting = optimal_control(
    model, values, initial, days, bounds, f"{infections} + {effort}", terminal="charge*E"
)
results.check(lasting.controls.u[days] > 0.8 * lasting.controls.u[0], "the lockdown lasts")
pd.DataFrame({"no charge": both.controls.loc[days], "charge": lasting.controls.loc[days]}).round(2)

# %% [markdown]
# **3.** Set $\partial H/\partial u$ and $\partial H/\partial v$ to zero, and show that $u : v$ is
# close to $\alpha S : \kappa$ whenever a case costs far more than one infection.

# %% [markdown] tags=["solution"]
# The conditions are $Wu = \alpha S E\,(1 + \lambda_E - \lambda_S)$ and
# $Wv = \kappa E\,(\lambda_E - \lambda_Q)$. Nothing downstream of $Q$ is charged, so
# $\lambda_Q = 0$. When $\lambda_E$ dwarfs 1 and $\lambda_S$, the two brackets agree and cancel in
# the ratio.

# %% tags=["solution"]
ratio = both.controls.u / both.controls.v / (p["alpha"] * both.states.S / tracing)
results.check(abs(ratio[: days // 2] - 1) < 0.02, "the efforts are in proportion")
ratio[[0, days // 2, days - 30, days - 5]].round(3).to_frame("u/v over alpha S/kappa")
