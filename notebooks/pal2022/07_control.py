# %% [markdown]
# # Lockdown or quarantine?
#
# **The paper ends by urging stricter measures. In its own model, how should a state divide its
# effort between locking everyone down and quarantining the undetected?**
#
# It should use both, each in proportion to its effect on the growth of cases, and just hard enough
# to hold that growth near zero. If the measures cost more, the best policy hardly changes at first.
# Then it jumps to letting the epidemic run.
#
# Every government faced this choice in 2020. This notebook is our extension, and judges no claim,
# since the paper poses no control problem. The controls and their prices are ours, so the results
# illustrate a method and are not advice.
#
# To try another price, edit it below. To try other values of the model's parameters, put them in
# `changes`. Then run all the cells.

# %% tags=["parameters"]
quick = False
region = "Maharashtra"
days = 365
price = 2e5  # W: a day of either measure at full effort costs W/2 infections
tracing = 0.1  # kappa: the extra rate of quarantine at full effort, per day
changes = {}  # try {"r_1": 0.1}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd

from epireplica import Exercise, Flow, Model, Results, Schedule, optimal_control, plots, say, solve
from epireplica.control import OptimalControl
from epireplica.papers import pal2022 as paper

results = Results("pal2022/07_control")
results.watch(globals(), p=paper.parameters, initial=paper.initial, region="Maharashtra")

# %%
initial = paper.regional_initial[region]
p = paper.repaired_parameters[region] | changes

# %% [markdown]
# ## Two controls
#
# In [the model](01_model.py#notation), undetected cases $E$ infect susceptible people $S$ at the
# rate $\alpha$. They leave $E$ at the total rate $B$, mostly by becoming confirmed cases $I$ or by
# entering quarantine $Q$. Nobody in $I$ or $Q$ transmits, and both lead on to a "secured zone" $R$.
#
# We add two *controls*, which are rates that a government can set day by day.
#
# - A lockdown $u(t)$ removes a share of all contacts, at most 90%.
# - A quarantine effort $v(t)$, between 0 and 1, finds undetected cases and moves them to $Q$ at the
#   extra rate $\kappa v$.
#
# That changes one flow and adds another.

# %%
flows = [flow for flow in paper.model.flows if flow.route != "S->E"]
flows += [Flow("S", "E", "(1 - u)*alpha*S*E"), Flow("E", "Q", "kappa*v*E")]
controlled = Model(paper.model.compartments, ["E"], flows)
values = p | {"kappa": tracing}

# %% [markdown]
# We count the cost $J$ in infections, over $T = 365$ days, after which we suppose that a vaccine
# arrives. The price $W$ converts effort into the same unit:
#
# $$
# J = \int_0^T \left[ (1 - u)\,\alpha S E + \frac{W}{2}\left(u^2 + v^2\right) \right] dt.
# $$
#
# The squares say that the first steps of either measure are cheap and the last are dear.
# `optimal_control` finds the $u(t)$ and $v(t)$ with the least cost, from the conditions that [the
# first series solves by hand](../das2021a/07_control.py#a-forward-backward-sweep-by-hand).

# %%
bounds = {"u": (0, 0.9), "v": (0, 1)}
cost = "(1 - u)*alpha*S*E + W*(u**2 + v**2)/2"
search = {"guesses": 1} if quick else {}  # a quick run searches less


def best(W: float = price, **limits: tuple[float, float]) -> OptimalControl:
    """The cheapest policy at the price W, with any bounds replaced by `limits`."""
    priced = values | {"W": W}
    return optimal_control(controlled, priced, initial, days, bounds | limits, cost, **search)


# %% [markdown]
# ## A guess before solving
#
# While $S$ is near its initial value, the outbreak grows at the rate
#
# $$
# g = (1 - u)\,\alpha S - B - \kappa v.
# $$
#
# Any lasting $g > 0$ ends in millions of cases, and pushing $g$ far below zero buys little once
# cases are few. So we expect a policy that holds $g$ near zero. The cheapest point $(u, v)$ on the
# line $g = 0$ is the one nearest the origin. There the efforts are in proportion to their effects,
# $u : v = \alpha S : \kappa$.

# %%
effects = np.array([p["alpha"] * initial["S"], tracing])
growth = effects[0] - paper.model.evaluate(paper.exit_rates["B"], p)
guess = max(growth, 0) * effects / (effects @ effects)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(tracing < growth < 0.9 * effects[0], "only lockdown can stop growth alone")
say(
    f"Without measures, $g$ = {growth:.3f} a day. The guess is $u$ = {guess[0]:.2f} and $v$ = "
    f"{guess[1]:.2f}."
)

# %% [markdown]
# A lockdown could stop this growth alone. Quarantine could not, because at full effort it lowers
# $g$ only by $\kappa = 0.1$.
#
# ## The optimal policies
#
# We solve with both measures, with each alone, and with neither. The figure also shows the
# *effective reproduction number* $R_t$, the number of people whom a case infects on day $t$. Cases
# grow while it exceeds 1.

# %%
off = (0, 0)
policies = {
    "both": best(),
    "lockdown only": best(v=off),
    "quarantine only": best(u=off),
    "neither": best(u=off, v=off),
}
both = policies["both"]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dates = pd.date_range(paper.window[0], periods=days + 1, name="date")
paths = {}
for name, policy in policies.items():
    spread = controlled.r0(values | dict(policy.controls), state=policy.states)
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
    f"The best use of lockdown and quarantine in the model of {region}, together and alone. The "
    "controls and their prices are ours.",
    pd.concat(paths, names=["policy"]),
    error={"u": 1e-4, "v": 1e-4, "Rt": 1e-3},  # the solver may settle on another time step
)

rows = {}
for name, policy in policies.items():
    rows[name] = {
        "cost": policy.cost,
        "infections": policy.total("infections"),
        "peak_I": policy.states.I.max(),
        "mean_u": policy.total("u") / days,
        "mean_v": policy.total("v") / days,
    }
summary = pd.DataFrame(rows).T.rename_axis("policy")
results.table(summary, "extra_policy_costs", "Each policy's cost, counted in infections.")
results.check(summary.cost.is_monotonic_increasing, "the policies rank as listed")
results.check(np.allclose(both.controls.iloc[0], guess, atol=0.05), "the guess is close")
say(
    f"The optimal policy opens with $u$ = {both.controls.u[0]:.2f} and $v$ = "
    f"{both.controls.v[0]:.2f}. It costs {1 - both.cost / summary.cost['lockdown only']:.0%} less "
    f"than lockdown alone. Quarantine alone lets "
    f"{summary.infections['quarantine only'] / 1e6:.0f} million people be infected, against "
    f"{summary.infections['neither'] / 1e6:.0f} million with no measures."
)

# %% [markdown]
# Our guess was close. The best policy does not eliminate the virus: it keeps $R_t$ a little above
# 1, and near the end it lets go. That is an artefact of stopping on day $T$, since an infection on
# the last day causes no others that $J$ can see.
#
# The solver shows this directly. It computes an *adjoint* $\lambda_E(t)$, which is what one more
# undetected case on day $t$ would add to the cost.

# %%
worth = both.adjoints.E
worth[[0, days // 2, days]].round().to_frame("cost of one more case")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(paths["both"].Rt.iloc[: days // 2].between(1, 1.3), "Rt stays a little above 1")
results.check(worth.is_monotonic_decreasing and worth.iloc[-1] == 0, "a case loses its price")

# %% [markdown]
# ## Is it really the best?
#
# Two checks need no control theory. First we replay the policy in the ordinary solver, and add up
# its cost ourselves.


# %%
def infections_under(controls: dict) -> np.ndarray:
    inputs = values | controls
    run = solve(controlled, inputs, initial, times=[days], outputs=["infections"])
    return run["infections"][:, 0]


replay = {name: Schedule(dict(steps)) for name, steps in both.steps.items()}
mean_square = (both.steps**2).sum(axis=1).mean()
replayed = infections_under(replay)[0] + price / 2 * days * mean_square

# %% [markdown]
# Then we try a grid of constant policies. None of them should do better.

# %%
u, v = map(np.ravel, np.meshgrid(np.linspace(0, 0.9, 46), np.linspace(0, 1, 51)))
constant = infections_under({"u": u, "v": v}) + price / 2 * days * (u**2 + v**2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(replayed, both.cost, rtol=1e-3), "the replay has the same cost")
results.check(both.cost < constant.min() < 1.15 * both.cost, "a constant is a little worse")
say(
    f"The solver reports $J$ = {both.cost:,.0f}, and the replay gives {replayed:,.0f}. The best of "
    f"{len(constant):,} constant policies costs {constant.min() / both.cost - 1:.1%} more."
)

# %% [markdown]
# Both checks pass. They also show that most of the benefit comes from the level of effort, and
# little from its timing.
#
# ## Two strategies, and nothing between
#
# What if measures cost more? One might expect the best policy to relax gradually. We raise the
# price in steps and solve again. Each time, the solver starts from several guesses and keeps the
# cheapest result.

# %%
prices = np.geomspace(1e5, 1e7, 7 if quick else 21)
solutions = [best(W) for W in prices]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sweep = pd.DataFrame(
    {
        "mean_u": [policy.total("u") / days for policy in solutions],
        "mean_v": [policy.total("v") / days for policy in solutions],
        "infections": [policy.total("infections") for policy in solutions],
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
    f"As measures grow dearer, the best policy for {region} jumps from holding the outbreak down "
    "to letting it run.",
    sweep,
)
jump = sweep.mean_u.diff().argmin()
before, after = sweep.iloc[jump - 1], sweep.iloc[jump]
results.check(before.mean_u > 5 * after.mean_u, "the policy jumps")
say(
    f"The largest drop comes between $W$ = {before.name / 1e6:.1f} and {after.name / 1e6:.1f} "
    f"million, where the mean lockdown goes from {before.mean_u:.2f} to {after.mean_u:.2f}."
)

# %% [markdown]
# Half measures pay for a lockdown and get the epidemic anyway. So the cost has two valleys,
# *suppress* and *let it run*, and the optimum leaps from one to the other. A method that only walks
# downhill from a single guess can end in the wrong one.
#
# ## Summary
#
# With our prices, the best policy uses both measures, each in proportion to its effect on the
# growth rate, and holds $R_t$ a little above 1. Whether to suppress is a judgement about prices
# that the model cannot make. How hard to suppress, once that is decided, depends on them very
# little.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** A government is judged on *confirmed* cases. Replace infections in the cost by the flow
# into $I$, which is `r_1*E + r_2*Q`. Which measure gains, and why should that worry you?
#
# <details><summary>Hint</summary>
#
# Call `optimal_control` as `best` does, with another cost. A policy's `total("v")` and
# `total("infections")` add those up over the year.
#
# </details>

# %% [markdown] tags=["solution"]
# In this model [almost nobody in quarantine is ever confirmed](01_model.py). Quarantine therefore
# lowers the count twice, by preventing infections and by hiding them. The new policy leans a little
# more on it, and allows more real infections. An optimiser exploits any gap between what is
# measured and what is meant.

# %% tags=["solution"]
counting = "r_1*E + r_2*Q + W*(u**2 + v**2)/2"
priced = values | {"W": price}
counted = optimal_control(controlled, priced, initial, days, bounds, counting)

totals = pd.DataFrame(index=["u", "v", "infections", "cases"])
for aim, policy in {"fewest infections": both, "fewest confirmed": counted}.items():
    totals[aim] = [policy.total(name) for name in totals.index]
mix = totals.loc["v"] / totals.loc["u"]
results.check(mix.is_monotonic_increasing, "counting favours quarantine")
results.check(totals.loc["infections"].is_monotonic_increasing, "and allows more")
totals.round(1)

# %% [markdown]
# **2.** Suppose that no vaccine comes. Remove the relaxation at the end by charging for each person
# who is still in $E$ on the last day. What is a sensible charge?
#
# <details><summary>Hint</summary>
#
# `optimal_control` takes a cost for the last day, such as `terminal="charge*E"`. The adjoint says
# what a case costs.
#
# </details>

# %% [markdown] tags=["solution"]
# A case on the last day should cost what it would if the problem went on, and the adjoint in
# mid-year is an estimate of that. With this charge the measures stay in force.

# %% tags=["solution"]
charged = values | {"W": price, "charge": worth[days // 2]}
problem = (controlled, charged, initial, days, bounds, cost)
lasting = optimal_control(*problem, terminal="charge*E")
results.check(lasting.controls.u[days] > 0.8 * lasting.controls.u[0], "it lasts")
last_day = {"no charge": both.controls.loc[days], "charge": lasting.controls.loc[days]}
pd.DataFrame(last_day).round(2)

# %% [markdown]
# **3.** Estimate, without solving any control problem, the price $W$ at which the best policy
# jumps. Call `exercise_3.check(...)`, which allows an error of 50%.
#
# <details><summary>Hint</summary>
#
# Compare the cost of holding `guess` for the whole year with that of doing nothing,
# `policies["neither"].cost`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_3 = Exercise(np.sqrt(before.name * after.name), tolerance=0.5)

# %% [markdown] tags=["solution"]
# Suppression costs about $W T (u^2 + v^2)/2$ with our guess for $u$ and $v$, and has few
# infections. Letting the epidemic run costs its infections. The jump is near the price at which the
# two are equal.

# %% tags=["solution"]
estimate = 2 * policies["neither"].cost / (days * guess @ guess)
print(f"W = {estimate / 1e6:.1f} million")
exercise_3.check(estimate)
