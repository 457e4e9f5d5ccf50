# %% [markdown]
# # Distancing and vaccination
#
# **Does the paper's control problem recommend combining distancing with vaccination?**
#
# Yes, once one sign is mended. As printed, vaccination *adds* susceptible people, so the best
# strategy never uses it. The paper's own later equations show that a minus sign was meant. With it,
# vaccination lowers both the cost and the number of infections, as the paper concludes. The mended
# model still has weaknesses: it can vaccinate more people than there are, and the vaccinated vanish
# from the population. We end with a version of our own that keeps them.
#
# Optimal control turns a model into advice on what to do and when. That advice is only as good as
# the equations and the costs behind it, so it is worth learning to audit both.
#
# This notebook covers Sections 4 and 5.7 of the paper, and rebuilds Figure 9. To explore, put your
# own values in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
days = 100  # the paper states no horizon, but its text speaks of about 100 days
changes = {}  # try {"epsilon_u": 1e6}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from collections.abc import Callable

import numpy as np
import pandas as pd
import sympy as sp
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

from epireplica import (
    Exercise,
    Model,
    Results,
    Schedule,
    optimal_control,
    plots,
    say,
    show_difference,
    show_formula,
    sliders,
)
from epireplica.analysis.algebra import same
from epireplica.control import OptimalControl, Pontryagin
from epireplica.papers.das2021b import control as paper

results = Results("das2021b/07_control")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model, days=100)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# ## The problem
#
# In [the model](01_model.py), susceptible people $S$ are infected at the rate $\eta$ and become
# exposed, $E$. They fall ill at the rate $\alpha_e$, a share $\xi$ without a comorbidity, $I$, and
# the rest with one, $C$. They recover into $R$ at the rates $\gamma_i$ and $\gamma_c$. The
# population $N$ has $\Pi_s$ births a day and the death rate $\mu$.
#
# The paper's system (9) adds two *controls*, which may change from day to day. Distancing, $u(t)$,
# stands for all measures other than medicine, and removes that share of contacts. Vaccination,
# $v(t)$, comes with an "amount of vaccine" $V = 1.3 \times 10^{-7}$. In this notebook, `model` is
# that system, as printed.

# %%
model

# %% [markdown]
# The controls are to minimise a cost that adds up illness and effort until a final day $t_f$:
#
# $$
# J = \int_0^{t_f} \left[\epsilon_i I + \epsilon_c C
# + \tfrac12\left(\epsilon_u u^2 + \epsilon_v v^2\right)\right] dt.
# $$
#
# The weights are $\epsilon_i = \epsilon_c = \epsilon_u = 0.1$ and $\epsilon_v = 0.01$. We have to
# fill some gaps. We take $t_f$ = 100 days and the initial state of the paper's fit. We read the
# controls' upper bound, "$1 - \epsilon$" for a small $\epsilon$, as 0.99. The paper sets the basic
# reproduction number $R_0$ to 1.5 without saying how, so the parameters `p` have the transmission
# rate $\beta_s$ scaled to give it.
#
# ## One sign
#
# Look at the equation for $S$. The paper says that the susceptible become vaccinated, but the term
# $v(1 - V)N$ has a plus sign. We will compare that system with one in which the sign is a minus.
# Here is what one unit of $v$ does to $S$ in each, per head of the population.

# %%
systems = {"as printed": model, "sign mended": paper.mended_model}
v = sp.Symbol("v")
N = model.expression("N")
effect = {label: sp.cancel(x.rhs[0].diff(v) / N) for label, x in systems.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(effect, r"#:\quad \frac{1}{N}\frac{\partial \dot S}{\partial v}")

# %% [markdown]
# Which did the authors mean? Their next equations tell us. *Pontryagin's principle*, which we [work
# by hand in the first series](../das2021a/07_control.py#a-forward-backward-sweep-by-hand), gives
# each compartment $X$ an *adjoint* $\lambda_X$. This is the cost that one more person in $X$ would
# cause from now on. The paper writes $\lambda_1$ to $\lambda_5$ for those of $S$, $E$, $I$, $C$ and
# $R$. They obey
#
# $$
# \dot\lambda_X = -\frac{\partial H}{\partial X}, \qquad
# H = \epsilon_i I + \epsilon_c C + \tfrac12\left(\epsilon_u u^2 + \epsilon_v v^2\right)
# + \sum_X \lambda_X \dot X,
# $$
#
# where $H$ is called the *Hamiltonian*. So the adjoint equations carry a record of the system from
# which they were derived. We derive them from both systems, and ask which of the five printed ones
# match exactly. (In the equations for $I$ and $C$, our copy of the text has undefined symbols in
# the place of one $v$. We read them as in the equation for $E$.)

# %%
conditions, matches = {}, {}
for label, system in systems.items():
    conditions[label] = Pontryagin(system, ["u", "v"], paper.cost)
    matches[label] = {
        x: same(system.expression(text), conditions[label].adjoints[x])
        for x, text in paper.adjoint_equations.items()
    }
pd.DataFrame(matches).T

# %% [markdown]
# None fits the printed system. With the minus sign, the equations for $E$ and $I$ are exactly
# right. The printed equations for $S$ and $C$ also have the term $+\lambda_S v(1 - V)$, which only
# the minus sign gives. So the plus in system (9) is a misprint.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
lowers = {label: x.subs(p) < 0 for label, x in effect.items()}
results.proof(
    "control_vaccination_term",
    lowers["as printed"],
    "As printed, vaccination adds to $S$. With a minus sign it takes people out of $S$, although "
    "only the tiny share $V$ of them arrive in $R$.",
    mended=lowers["sign mended"],
    cause="vaccination_sign",
)

# %% [markdown]
# ## The remaining slips
#
# Here are the five printed equations. Where one differs from that of the mended system, ours
# follows it, with the differences boxed.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_difference(paper.adjoint_equations, paper.derived_adjoint_equations, r"\dot\lambda_{#}")
derived = conditions["sign mended"]
for x, text in paper.derived_adjoint_equations.items():
    results.check(same(model.expression(text), derived.adjoints[x]), "we show the derived adjoints")

# %% [markdown]
# The equation for $C$ has one wrong subscript. That for $S$ has the wrong sign before $\mu$ and
# lacks a tiny term. That for $R$ overlooks that the recovered are part of $N$, and so dilute
# everybody's contacts. We show the verdicts for $E$ and $R$ here, and the other three among the
# minor checks.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
with_subscript = model.expression(paper.adjoint_equations["C"].replace("gamma_i", "gamma_c"))
once_mended = matches["sign mended"] | {"C": same(with_subscript, derived.adjoints["C"])}
remarks = {
    "S": (
        r"The term in $\mu$ has the wrong sign, and $-\lambda_5 vV$ is missing.",
        "adjoint_terms",
    ),
    "E": ("", "vaccination_sign"),
    "I": ("", "vaccination_sign"),
    "C": ("The sign in system (9) must be mended too.", "adjoint_subscript"),
    "R": ("$R$ is part of $N$, and two terms that follow from that are missing.", "adjoint_terms"),
}
for number, (x, (finding, cause)) in enumerate(remarks.items(), start=1):
    results.proof(
        f"adjoint{number}",
        matches["as printed"][x],
        finding,
        mended=None if cause == "adjoint_terms" else once_mended[x],
        cause=cause,
        show=x in "ER",
    )

# %% [markdown]
# Why believe our derivation? An adjoint on day 0 is the cost of one more person, and that can be
# measured with no adjoint at all. We hold both controls at fixed levels, add a thousand people to
# one compartment, and see how $J$ changes.

# %%
mended = systems["sign mended"]
held = {"u": (0.3, 0.3), "v": (0.002, 0.002)}  # equal bounds pin a control
base = optimal_control(mended, p, initial, days, held, paper.cost)
measured = {}
for x in initial:
    more = initial | {x: initial[x] + 1000}
    nudged = optimal_control(mended, p, more, days, held, paper.cost)
    measured[x] = (nudged.cost - base.cost) / 1000

# %% [markdown]
# Then we integrate both sets of adjoint equations backward along the same run, from zero on the
# last day.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fixed = p | {name: low for name, (low, _) in held.items()}
accurate = {"rtol": 1e-9, "atol": 1e-12, "dense_output": True}
rates = sp.lambdify([model.states], list(mended.rhs.subs(fixed)))
path = solve_ivp(lambda _, y: rates(y), (0, days), list(initial.values()), **accurate).sol


def adjoints_on_day_0(equations: dict) -> np.ndarray:
    slopes = model.expression(list(equations.values())).subs(fixed)
    slope = sp.lambdify([model.states, derived.multipliers], list(slopes))
    backward = solve_ivp(lambda t, y: slope(path(t), y), (days, 0), np.zeros(5), **accurate)
    return backward.y[:, -1]


prices = pd.DataFrame({"measured": measured}).rename_axis("compartment")
prices["derived"] = adjoints_on_day_0(paper.derived_adjoint_equations)
prices["printed"] = adjoints_on_day_0(paper.adjoint_equations)
results.table(
    prices,
    "extra_adjoint_prices",
    "The cost of one more person on day 0, in system (9) with its sign mended and constant "
    "controls: measured by rerunning the model, and predicted by the derived and the printed "
    "adjoint equations.",
)
results.check(np.allclose(prices.derived, prices.measured, rtol=1e-3), "ours are the prices")
results.check(prices.measured.R < 0 == prices.printed.R, "the printed adjoint of R is zero")

# %% [markdown]
# The derived equations predict all five measurements. The printed ones miss that an immune person
# *lowers* the cost.
#
# Last come the controls themselves. Setting $\partial H/\partial u = \partial H/\partial v = 0$
# gives their best values, before they are cut off at their bounds. The paper's formula for $u^*$ is
# right. Its formula for $v^*$ is exactly minus that of the mended system. This says nothing on
# which system was meant, since the formula would also fit the printed one if $\lambda_R$ had the
# other sign.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
total = [{"N": "S + E + I + C + R"}]
results.formula(
    "optimal_u", paper.optimal["u"], derived.tidy(derived.stationary["u"]), symbol="u^*"
)
negated = "-((lambda_S + lambda_R)*V - lambda_S)*N/epsilon_v"
results.formula(
    "optimal_v",
    paper.optimal["v"],
    derived.stationary["v"],
    "We derive it from the mended system. It is one sign away from that of the printed system too.",
    symbol="v^*",
    names=total,
    mended=negated,
    cause="optimal_vaccination",
)
flipped = model.expression(paper.optimal["v"].replace("+ lambda_R", "- lambda_R"))
results.check(same(flipped, conditions["as printed"].stationary["v"]), "v* is one sign from both")

# %% [markdown]
# ## Figure 9
#
# The function `optimal_control` finds the controls of least cost within given bounds.


# %%
def best(
    system: Model,
    values: dict,
    most_v: float,
    most_u: float = 0.99,
) -> OptimalControl:
    bounds = {"u": (0, most_u), "v": (0, most_v)}
    return optimal_control(system, values, initial, days, bounds, paper.cost, on_negative="ignore")


no_control = best(model, p, most_v=0, most_u=0)
as_printed = best(model, p, most_v=0.99)

# %% [markdown]
# The mended system needs one more decision. It removes about $vN$ people a day from $S$, whether or
# not any are left. At the paper's bound, $v = 0.99$, it would empty $S$ in two days and then make
# it negative. The paper speaks of about 100 days, so something that it does not state must have
# held $v$ down. We cap $v$ at the highest value, in steps of 0.001, that keeps $S$ positive.


# %%
def highest_cap(values: dict) -> float:
    cap = 0.001
    while cap < 0.05 and best(mended, values, cap + 0.001).states.S.min() > 0:
        cap += 0.001
    return cap


cap = highest_cap(p)
combined = best(mended, p, cap)
print(f"v is capped at {cap:.3f}")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def eight_panels(runs: dict, cost: str, name: str, caption: str) -> None:
    """The panels of Figure 9, with a curve for each run."""
    titles = ["Susceptible", "Exposed", "Infected, no comorbidity", "Infected, comorbidity"]
    titles += ["Recovered", "Vaccination", "Distancing", "Cost so far"]
    figure, axes = plots.panels(titles, columns=4, size=(2.9, 2.7))
    styles = [(plots.GREY, ":"), (plots.BLUE, "-"), (plots.ORANGE, "--"), (plots.GREEN, "-.")]
    tables = []
    for (label, run), (colour, line) in zip(runs.items(), styles, strict=False):
        table = run.states.join(run.controls[["v", "u"]])
        table["J"] = run.daily(cost).fillna(0).cumsum()
        for axis, column in zip(axes, table, strict=True):
            axis.plot(table[column], color=colour, ls=line, label=label)
            unit = ", people" if column in initial else ""
            axis.set(xlabel="days", ylabel=f"${column}${unit}")
        tables.append(table.add_suffix(f", {label}"))
    for axis in axes:
        if axis.get_ylim()[1] > 1000:
            plots.people(axis)
    plots.legend(figure)
    results.figure(figure, name, caption, pd.concat(tables, axis=1), error=1e-7)


eight_panels(
    {"no control": no_control, "optimum, sign mended": combined, "optimum, as printed": as_printed},
    paper.cost,
    "fig09_control",
    "Figure 9. The optimal controls of system (9). As printed, the optimum never vaccinates. With "
    "the sign of the vaccination term mended it vaccinates throughout, at the cap of "
    f"{cap:.3f} that we set to keep $S$ positive. Both distance at the limit, so their curves of "
    "infection and cost nearly coincide.",
)
results.check(as_printed.steps.v.max() < 1e-9, "the printed system never vaccinates")
say(
    f"With the sign mended, $S$ falls to {combined.states.S.iloc[-1] / initial['S']:.1%} of its "
    f"first value. There are {combined.total('infections') / 1e6:.2f} million new infections, "
    f"against {as_printed.total('infections') / 1e6:.2f} million as printed and "
    f"{no_control.total('infections') / 1e6:.0f} million with no control."
)

# %% [markdown]
# The mended system gives the picture that the paper describes: the susceptible are vaccinated over
# about 100 days while the infection fades. We chose the cap, so the agreement on *timing* is no
# evidence.
#
# Distancing does nearly all the work, and stays at its limit. The reason is that $I$ and $C$ are
# head counts. A whole country's day at $u = 0.99$ costs $\epsilon_u u^2/2 = 0.05$, while one
# person's day of illness costs $\epsilon_i = 0.1$.
#
# ## What the paper says of Figure 9
#
# We have the paper's description of the figure, but not its curves. A verdict should not hang on
# our own choices, so we try three readings. The first is the one just drawn, and the second halves
# the cap. The third counts the infected as shares of the population, since the paper's text speaks
# of fractions where its caption speaks of counts.

# %%
population = sum(initial.values())
shares = p | {x: p[x] / population for x in ("epsilon_i", "epsilon_c")}
readings = {
    "head counts": (p, cap),
    "head counts, half the cap": (p, cap / 2),
    "shares of the population": (shares, highest_cap(shares)),
}

# %% [markdown]
# The paper concludes that a *combined* strategy is effective and lowers the cost. This needs a
# careful test. An optimiser with two controls can always leave one unused, so it can never do worse
# than with one, and finding that would prove nothing. We ask two things that can fail. Does the
# optimum use both controls, and leave fewer infections than the best distancing alone? And if we
# *impose* a vaccination campaign, does the cost go down?


# %%
def impose(system: Model, values: dict, campaign: float | Schedule) -> OptimalControl:
    """The optimum when vaccination is imposed and only distancing is free."""
    imposed, free = values | {"v": campaign}, {"u": (0, 0.99)}
    return optimal_control(system, imposed, initial, days, free, paper.cost)


# %% [markdown]
# Here are both measures for each system and reading, as changes from the best distancing alone. The
# first column is for the optimum with both controls, and the second for a campaign imposed at the
# cap.

# %%
optimum, alone, gains = {}, {}, {}
for label, system in systems.items():
    for reading, (values, most_v) in readings.items():
        key = label, reading
        optimum[key], alone[key] = best(system, values, most_v), best(system, values, 0)
        infections = optimum[key].total("infections") / alone[key].total("infections")
        cost = impose(system, values, most_v).cost / alone[key].cost
        gains[key] = {"infections, %": infections - 1, "cost, %": cost - 1}
gains = 100 * pd.DataFrame(gains).T
gains.round(2) + 0  # adding zero turns -0.00 into 0.00

# %% [markdown]
# As printed, the optimum is distancing alone, and an imposed campaign raises the cost. With the
# sign mended, vaccination helps under every reading, although with head counts it saves very little
# of the cost.
#
# Does that depend on our cap? We try a campaign near the paper's own bound, which stops just before
# $S$ runs out. Its `Schedule` sets $v$ to 0.94 on day 0, and to zero on day 2.

# %%
rush = Schedule({0: 0.94, 2: 0})
rushed = {}
for label, system in systems.items():
    rushed[label] = impose(system, p, rush).cost / alone[label, "head counts"].cost - 1
    print(f"{label}: the cost changes by {rushed[label]:+.2%}")

# %% [markdown]
# In the mended system this too beats the best distancing alone. So with no cap, and only the demand
# that $S$ stay positive, the best strategy would still have to vaccinate.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def vaccinates(key: tuple) -> bool:
    return bool(optimum[key].steps.v.max() > 1e-4)


def under(label: str, test: Callable) -> dict:
    """A test's outcome for one system, under each reading."""
    return {reading: bool(test((label, reading))) for reading in readings}


def judge(id: str, test: Callable, finding: str, show: bool = True) -> None:
    """Judge a statement on the printed system, and again with its sign mended."""
    results.readings(
        id,
        under("as printed", test),
        finding,
        mended=under("sign mended", test),
        cause="vaccination_sign",
        show=show,
    )


def effective(key: tuple) -> bool:
    distances = optimum[key].steps.u.max() > 0.01
    return distances and vaccinates(key) and gains.loc[key, "infections, %"] < -0.1


results.check(impose(mended, p, rush).states.S > 0, "the campaign of two days keeps S positive")
judge(
    "control_effective",
    effective,
    "As printed, the optimum never vaccinates. With the sign mended, and vaccination capped so "
    "that $S$ stays positive, it uses both controls and leaves fewer infections than distancing "
    "alone.",
)
cheaper = {}
for label in systems:
    cheaper[label] = under(label, lambda key: gains.loc[key, "cost, %"] < 0)
    cheaper[label]["a campaign of two days"] = rushed[label] < 0
results.readings(
    "control_fig9h",
    cheaper["as printed"],
    "Imposing vaccination on top of the best distancing raises the cost in the printed system, and "
    "lowers it once the sign is mended.",
    mended=cheaper["sign mended"],
    cause="vaccination_sign",
)

# %% [markdown]
# Two statements are about timing: that vaccination takes about 100 days, and that distancing can be
# light after a few days but must go on. These do depend on the reading, as the mended system shows.
# We accept the first if nine in ten are vaccinated by day 100. For the second, $u$ must be below
# 0.5 after day 10, but above 0.001 while many people, a tenth or more, are still susceptible.

# %%
timing = {}
for reading in readings:
    run = optimum["sign mended", reading]
    u, many_left = run.controls.u, run.states.S / initial["S"] > 0.1
    timing[reading] = {
        "share vaccinated": run.total("vaccinations") / initial["S"],
        "highest u after day 10": u.iloc[10:].max(),
        "lowest u while many are left": u[many_left].iloc[1:-1].min(),
    }
timing = pd.DataFrame(timing).T
timing.round(3)

# %% [markdown]
# Only the first reading vaccinates nearly everybody, and only the last has light distancing. None
# gives both, so the authors' settings probably differ from all three.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "control_fig9a",
    (timing["share vaccinated"] > 0.9).to_dict(),
    "We mend the sign and ask that nine in ten be vaccinated. Our cap sets the time this takes.",
    cause="control_setting",
)
light = (timing["highest u after day 10"] < 0.5) & (timing["lowest u while many are left"] > 0.001)
results.readings(
    "control_fig9g",
    light.to_dict(),
    "We mend the sign. With head counts distancing stays at its limit; with shares it is light, "
    "and tapers off towards the end.",
    cause="control_setting",
)

# %% [markdown]
# ## Our alternative: keep the vaccinated
#
# Adding up the mended equations gives $\dot N = \Pi_s - \mu N - v(1 - 2V)N$. Almost everyone who is
# vaccinated disappears from the population, where in life they would stay and absorb contacts. What
# follows is our own model, and it upholds no claim of the paper.
#
# We make three changes. Vaccination moves $vVS$ people a day from $S$ to $R$, so it needs no cap.
# The capacity $V$ becomes 0.02, a fast campaign that can reach 2% of the susceptible a day. And the
# cost counts $I$ and $C$ as shares of the initial population $N_0$, so that illness and effort are
# of similar size.


# %%
def ours(most_u: float = 0.99, most_v: float = 0.99, **new: float) -> OptimalControl:
    system, cost = paper.conserving_model, paper.conserving_cost
    values = p | {"V": 0.02, "N_0": population} | new
    bounds = {"u": (0, most_u), "v": (0, most_v)}
    return optimal_control(system, values, initial, days, bounds, cost, guesses=1 if quick else 3)


strategies = {
    "no control": ours(most_u=0, most_v=0),
    "both": ours(),
    "distancing": ours(most_v=0),
    "vaccination": ours(most_u=0),
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
eight_panels(
    strategies,
    paper.conserving_cost,
    "extra_control_conserving",
    "The panels of Figure 9 for our own model, in which the vaccinated move from $S$ to $R$, "
    "under four strategies. It is not the paper's model.",
)


def averted(run: OptimalControl) -> float:
    return 1 - run.total("infections") / no_control.total("infections")


problems = {
    "as printed": {"no control": no_control, "both": as_printed},
    "sign mended": {"distancing": alone["sign mended", "head counts"], "both": combined},
    "our model": strategies,
}
rows = []
for problem, runs in problems.items():
    uncontrolled = runs.get("no control", no_control)
    for strategy, run in runs.items():
        relative, share = run.cost / uncontrolled.cost, round(averted(run), 4) + 0.0
        rows.append((problem, strategy, relative, run.total("infections"), share))
columns = ["problem", "strategy", "cost against no control", "infections", "share averted"]
results.table(
    pd.DataFrame(rows, columns=columns),
    "extra_control_strategies",
    "Strategies by cost and by new infections averted, each at its optimum with the named "
    "controls allowed.",
    show=False,
)
stages = {
    "as printed": as_printed,
    "people conserved": ours(V=paper.vaccine, N_0=1),
    "and V = 0.02": ours(N_0=1),
    "and cost in shares": strategies["both"],
}
results.table(
    pd.DataFrame(
        [(*x.steps.mean(), x.total("vaccinations") / initial["S"]) for x in stages.values()],
        index=pd.Index(stages, name="problem"),
        columns=["mean u", "mean v", "share of S(0) vaccinated"],
    ),
    "extra_control_repairs",
    "The optimum after each of the three changes that lead to our own model.",
    show=False,
)
say(
    f"Both controls together avert {averted(strategies['both']):.0%} of new infections, at a cost "
    f"of $J$ = {strategies['both'].cost:.4f}. Vaccination alone averts "
    f"{averted(strategies['vaccination']):.0%}, and distancing alone "
    f"{averted(strategies['distancing']):.0%}."
)

# %% [markdown]
# The schedules make sense. A vaccine protects for all the remaining days, so it is given early.
# Distancing helps only while people are infectious, so it starts near zero and follows the wave.
#
# How much of each to use is decided by the weights, and no data could fix those: they say how much
# a society minds illness against effort. We move the price of each control a hundredfold either
# way.

# %%
factors = np.logspace(-2, 2, 3 if quick else 9)
by_weights = {}
for epsilon_v in p["epsilon_v"] * factors:
    for epsilon_u in p["epsilon_u"] * factors:
        run = ours(epsilon_u=epsilon_u, epsilon_v=epsilon_v)
        by_weights[epsilon_u, epsilon_v] = run

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = pd.DataFrame(
    [(*weights, *run.steps.mean(), averted(run)) for weights, run in by_weights.items()],
    columns=["epsilon_u", "epsilon_v", "mean u", "mean v", "share averted"],
)
figure, axes = plots.panels(["Distancing", "Vaccination", "Infections averted"], size=(3.8, 3.1))
for axis, column in zip(axes, grid.columns[2:], strict=True):
    z = grid.pivot(index="epsilon_v", columns="epsilon_u", values=column)
    plots.surface(axis, z.columns, z.index, z, column, vmin=0)
    axis.plot(p["epsilon_u"], p["epsilon_v"], "o", color="white", markeredgecolor="black")
    axis.set(xscale="log", yscale="log", xlabel=r"$\epsilon_u$", ylabel=r"$\epsilon_v$")
results.figure(
    figure,
    "extra_control_weights",
    r"The optimum of our own model as the prices of distancing, $\epsilon_u$, and vaccination, "
    r"$\epsilon_v$, change. The dot marks the printed weights.",
    grid,
)
say(
    f"The optimal policy averts anything from {grid['share averted'].min():.0%} to "
    f"{grid['share averted'].max():.0%} of new infections. Move the two prices yourself."
)


# %% jupyter={"source_hidden": true} tags=["hide-input", "not-quick"]
def draw(epsilon_u: float, epsilon_v: float) -> Figure:
    run = ours(epsilon_u=epsilon_u, epsilon_v=epsilon_v)
    figure, axis = plots.panels(f"{averted(run):.0%} of new infections averted", size=(5.5, 2.8))
    axis.plot(run.controls, label=["distancing, $u$", "vaccination, $v$"])
    axis.set(xlabel="days", ylabel="control", ylim=(0, 1.05))
    plots.legend(figure)
    return figure


sliders(draw, epsilon_u=(1e-3, 10, 0.1, "log"), epsilon_v=(1e-4, 1, 0.01, "log"))

# %% [markdown]
# ## Summary
#
# One misprinted sign in system (9) explains most of what fails here. With it mended, two adjoint
# equations are exact and a third needs only a subscript. The optimum then combines distancing with
# vaccination, as the paper concludes. The adjoint equations for $S$ and $R$ lack terms under either
# sign. How long vaccination takes, and how strict the distancing is, depend on settings that the
# paper does not state.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "transversality",
    not any(derived.transversality.values()),
    "The cost has no term for the final state.",
    show=False,
)
results.proof(
    "control_bounded",
    same(sum(model.rhs), model.expression("Pi_s + (v - mu)*N")),
    r"As printed no compartment can become negative, and $\dot N = \Pi_s + (v - \mu)N$ allows at "
    "most exponential growth.",
    show=False,
)
results.untestable(
    "control_setting",
    "The paper does not say which parameter it changed to reach this $R_0$, and our copy has no "
    "images. We test what its text says of the curves.",
    cause="control_setting",
    show=False,
)

along = combined.states.join(combined.adjoints.add_prefix("lambda_")).assign(**p).iloc[:-1]
formula = along.assign(N=combined.states.sum(axis=1)).eval(paper.optimal["v"])
results.point(
    "optimal_v_bounds",
    formula.between(0, 1).all(),
    f"Along the optimal path the printed formula falls to {formula.min() / 1e6:.0f} million. "
    "Negated and kept within the bounds, it is the control that our solver finds.",
    mended=np.allclose((-formula).clip(0, cap), combined.controls.v.iloc[:-1], atol=1e-4),
    cause="optimal_vaccination",
    show=False,
)


def exposed_fall(key: tuple) -> bool:
    return vaccinates(key) and optimum[key].states.E.iloc[:-1].is_monotonic_decreasing


def fewer_infected(key: tuple) -> bool:
    return vaccinates(key) and all(optimum[key].total(x) < alone[key].total(x) for x in "IC")


def recovered_rise(key: tuple) -> bool:
    states = optimum[key].states
    change, infected = states.iloc[-1] - states.iloc[0], states.E + states.I + states.C
    return vaccinates(key) and change.R > 0 > change.S and infected.iloc[-1] < infected.iloc[0]


unused = "As printed nobody is vaccinated. In the mended system we cap vaccination."
judge("control_fig9b", exposed_fall, unused, show=False)
judge("control_fig9cd", fewer_infected, unused, show=False)
judge("control_fig9e", recovered_rise, unused, show=False)
judge("control_fig9f", vaccinates, unused, show=False)

# The same comparison of the adjoint equations, one process at a time.
price = dict(zip(model.compartments, derived.multipliers, strict=True)) | {None: 0}
processes = {"S->E": "infection", "E->I": "progression", "E->C": "progression"}
processes |= {"I->R": "recovery", "C->R": "recovery", "->R": "vaccination into R"}
parts = {"cost": derived.cost}
for flow, rate in zip(mended.flows, mended.rates, strict=True):
    process = processes.get(flow.route, "death")
    if flow.name == "vaccinations":
        process = "vaccination into S"
    parts[process] = parts.get(process, 0) + rate * (price[flow.target] - price[flow.source])


def compare(x: str, process: str) -> str:
    right = -parts[process].diff(sp.Symbol(x))
    printed = model.expression(paper.adjoints.get((x, process), "0"))
    if printed == 0:
        return "absent" if right == 0 else "missing"
    if same(printed, right):
        return "agrees"
    return "sign" if same(printed, -right) else "differs"


audit = pd.DataFrame({x: {name: compare(x, name) for name in parts} for x in model.compartments})
results.table(
    audit.rename(index={"vaccination into S": "vaccination out of S"}).rename_axis("process"),
    "extra_adjoint_terms",
    "Each term of the printed adjoint equations (columns) against those of system (9) with its "
    "sign mended. 'sign' marks a term with the opposite sign, and 'absent' one that is rightly so.",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Derive the best vaccination $v^*$ for our own model, before it is cut off at its bounds.
# Why does vaccination stop on the last day? Give the formula to `exercise_1.check(...)`, as text in
# `lambda_S`, `lambda_R`, `V`, `S` and `epsilon_v`.
#
# <details><summary>Hint</summary>
#
# Only two terms of $H$ contain $v$: its price, and a flow of $vVS$ people who leave $S$ and enter
# $R$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
our_conditions = Pontryagin(paper.conserving_model, ["u", "v"], paper.conserving_cost)
exercise_1 = Exercise(
    our_conditions.stationary["v"],
    slips={"The vaccinated also arrive in R.": "lambda_S*V*S/epsilon_v"},
)

# %% [markdown] tags=["solution"]
# $H$ contains $\epsilon_v v^2/2 + (\lambda_R - \lambda_S)\,vVS$, so
# $v^* = (\lambda_S - \lambda_R)VS/\epsilon_v$. Both adjoints vanish at $t_f$: a dose on the last
# day prevents nothing that the cost can see.

# %% tags=["solution"]
exercise_1.check("(lambda_S - lambda_R)*V*S/epsilon_v")

# %% [markdown]
# **2.** Even a perfect and free lockdown leaves a cost, because the 180 million people who start in
# $E$ fall ill anyway. Estimate that floor for the paper's cost $J$, and give it to
# `exercise_2.check(...)`. How much of the cost in Figure 9h could any strategy still save?
#
# <details><summary>Hint</summary>
#
# Each of these people is ill for about $1/\gamma_c$ days, with $\gamma_c = 0.1241$, and each day
# costs $\epsilon_c$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
pinned = {"u": (0, 0), "v": (0, 0)}
no_spread = paper.parameters | {"beta_s": 0}
floor = optimal_control(paper.model, no_spread, paper.initial, 100, pinned, paper.cost)
exercise_2 = Exercise(floor.cost)

# %% [markdown] tags=["solution"]
# The floor is about 145 million, and the optimum costs 147 million. Only about 1% of that cost is
# left to save, which is why vaccination changes it so little when the infected are counted by
# heads.

# %% tags=["solution"]
exercise_2.check(0.1 * paper.initial["E"] / 0.1241)
