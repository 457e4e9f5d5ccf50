# %% [markdown]
# # Is the bifurcation backward?
#
# **Can comorbidity keep the disease alive when $R_0 < 1$?**
#
# The paper's central result is that it can, down to $R_0 = 0.4617$. We find that at the paper's
# parameters it cannot. In this model that would take a disease that kills more than three in four
# of those it infects, and the paper's values kill about one in 750. One printed coefficient differs
# from the model's, and may be how the result arose.
#
# The question matters for policy. The usual goal is to push the reproduction number $R_0$, the
# number of people whom one early case infects, just below 1. If the paper were right, India would
# have had to push it below one half. This notebook covers Sections 3.3, 3.4 and 4.4 of Das, Nadim,
# Das and Das (2021), and rebuilds Figures 5 and 6.
#
# To try other values than the paper's, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 120
changes = {}  # try {"eta": 0.5}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp
from scipy import optimize

from epireplica import (
    Exercise,
    Results,
    branches,
    centre_manifold,
    critical_value,
    equilibria,
    latin_hypercube,
    plots,
    say,
    show_formula,
)
from epireplica.analysis.algebra import assume_positive, positive_roots, same
from epireplica.model.expressions import expand_names
from epireplica.papers import das2021a as paper
from epireplica.papers.das2021a import formulas

results = Results("das2021a/04_bifurcation")
results.watch(globals(), model=paper.model, p=paper.parameters)

# %% [markdown]
# ## The model
#
# In [the paper's model](01_model.py#notation), $\Pi_s$ people a day are born healthy, $S$, and
# everyone dies of other causes at the rate $\mu$. The healthy acquire a chronic illness, or
# *comorbidity*, at the rate $\phi_s$, and are then in $C$. A healthy person is infected at the rate
# $\zeta$, called the *force of infection*, and a comorbid one at the rate $\rho\zeta$. The force is
# proportional to the transmission rate $\beta_s$ and to the infectious share of the population $N$.
#
# The infected are first exposed, $E$, and become infectious at the rate $\alpha_e$. A share $\xi$
# have symptoms, $I$, and the rest do not, $A$. Those in $I$ go to hospital, $H$, at the rate
# $\theta$, and die there at the rate $\eta$. The rates of recovery are $\gamma_a$, $\gamma_i$ and
# $\gamma_h$, and $\delta_a$ and $\delta_h$ are the infectiousness of $A$ and $H$ relative to $I$.
# The paper writes $k_1, \dots, k_4$ for the total rates of leaving $E$, $A$, $I$ and $H$.
#
# We load the model with the values of the paper's Table 1.

# %%
model = paper.model
p = paper.parameters | changes

# %% [markdown]
# ## Forward and backward
#
# An *equilibrium* is a state that does not change, and it is *endemic* if it has disease in it. It
# is *stable* if the model returns to it after a small push. Plot the force of infection at every
# equilibrium against $R_0$. The disease-free states lie along the axis, and at $R_0 = 1$ a branch
# of endemic states splits off. Such a split is a *bifurcation*.
#
# Usually the branch leans *forward*, towards $R_0 > 1$, and pushing $R_0$ below 1 ends the disease.
# If it leans *backward*, it turns round at a *fold*, $R_0^* < 1$. Between the fold and 1, an
# established disease persists although a new one could not invade.
#
# It helps to see a real example first. We invent a deadly disease in the same model: every
# infection has symptoms, and nearly all are fatal within hours of becoming infectious. The comorbid
# are many and almost immune. These are the values that we change.

# %%
deadly = paper.backward_regime
both = pd.DataFrame({"Table 1": dict(paper.parameters), "deadly": dict(deadly)})
both[both.deadly != both["Table 1"]].map("{:.4g}".format)

# %% [markdown]
# The function `branches` traces the equilibria as $\beta_s$ changes, by *continuation*. From one
# known equilibrium it takes a small step along the branch, and then corrects that guess by Newton's
# method until every derivative is zero again. Since it steps along the curve and not along the
# axis, it can follow the branch round a fold.
#
# $R_0$ is proportional to $\beta_s$, so we measure $\beta_s$ in units of the *critical* value that
# gives $R_0 = 1$.


# %%
def diagram(values: dict) -> pd.DataFrame:
    """The endemic states from R0 = 0.3 to 1.6."""
    critical = critical_value(model, values, "beta_s")
    span = (0.3 * critical, 1.6 * critical)
    table = branches(model, values, "beta_s", span, step=0.06 if quick else 0.015)
    return table[table.branch > 0]


example = diagram(deadly)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
below = deadly | {"beta_s": critical_value(model, deadly, "beta_s", 0.7)}
none, _, established = equilibria(model, below)
arrivals = none.state.copy()
arrivals["E"] = 1e6
flare = established.state.copy()
flare["E"] *= 4
dying, lasting = (model.simulate(below, state, 400).E for state in (arrivals, flare))

figure, (left, right) = plots.panels(["The endemic states", "Two runs at $R_0$ = 0.7"])
plots.branches(left, example)
left.axvline(1, color="black", lw=0.6)
left.set(xlabel="$R_0$", ylabel=r"force of infection $\zeta^*$, per day", yscale="log")
left.set_ylim(1e-6, 3)
right.semilogy(dying, color=plots.GREEN, label="a million exposed newcomers")
right.semilogy(lasting, color=plots.PURPLE, label="an established disease")
right.set(xlabel="days", ylabel="exposed people, $E$", ylim=(1, 1e7))
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_backward",
    "A backward bifurcation in the paper's model, for a deadly disease of our own invention. At "
    "$R_0 = 0.7$ a new outbreak dies out, but an established disease persists.",
)
results.check(dying.iloc[-1] < 1 < 1e5 < lasting.iloc[-1], "one run dies and the other persists")
say(f"The fold is at $R_0^*$ = {example.r0[example.fold].min():.3f}.")

# %% [markdown]
# So the model *can* bend backward. Section 4.4 of the paper says that **it does so at Table 1, for
# $\rho$ from 0.01 to 0.8, with a fold at $R_0^* = 0.4617$.** We test that in three independent
# ways: by algebra, by continuation, and by the centre-manifold theorem.
#
# ## One quadratic decides
#
# The paper reduces the equilibrium equations to one equation for the force of infection, its
# Eq. (6):
#
# $$
# P_2\,\zeta^2 + P_1\,\zeta + P_0 = 0.
# $$
#
# Each positive root is an endemic state. Let us derive the coefficients. Two numbers sum up the
# course of an infection. $B$ is the number of people whom it would infect if everyone were in $S$.
# And $d$ is the chance that it ends in death, which takes symptoms, then admission, and then death
# in hospital. Here `formulas` holds the paper's formulas as text, and `names` lists the
# abbreviations that `expand_names` will write out for us.

# %%
course = {
    "B": f"{formulas.r0_formula}*(phi_s + mu)/(rho*phi_s + mu)",
    "d": "(xi*alpha_e/k_1)*(theta/k_3)*(eta/k_4)",
}
names = [formulas.exit_rates, course]

# %% [markdown]
# At an equilibrium the inflow and outflow of $S$ balance, and so do those of $C$. That gives both
# in terms of $\zeta$, and with them the daily infections, which we call $Y$. Deaths balance births,
# so $\mu N + dY = \Pi_s$.

# %%
zeta, rho, phi, mu, B, d, Pi = sp.symbols("zeta rho phi_s mu B d Pi_s")
S = Pi / (zeta + phi + mu)
C = phi * S / (rho * zeta + mu)
Y = zeta * S + rho * zeta * C
N = (Pi - d * Y) / mu

# %% [markdown]
# Over its course, each infection makes $B$ contacts that would infect a healthy person. In a steady
# state that is $BY$ such contacts a day, shared among $N$ people, so $\zeta = BY/N$. We write this
# as $N - BY/\zeta = 0$, clear the fractions, and collect the powers of $\zeta$.

# %%
quadratic = sp.cancel((N - B * Y / zeta) * mu * (rho * zeta + mu) / S)
ours = sp.Poly(quadratic, zeta).all_coeffs()
sp.Matrix([sp.collect(coefficient, [d, B], sp.factor) for coefficient in ours])

# %% [markdown]
# These are the coefficients of $\zeta^2$, $\zeta$ and 1. Since
# $R_0 = B(\mu + \rho\phi_s)/(\mu + \phi_s)$, the last is $\mu(\phi_s + \mu)(1 - R_0)$. Multiplied
# by $k_1k_2k_3k_4$, the three should be the paper's $P_2$, $P_1$ and $P_0$.

# %%
printed, derived = {}, {}
for name, coefficient in zip(["P_2", "P_1", "P_0"], ours, strict=True):
    printed[name] = expand_names(formulas.quadratic[name], *names)
    derived[name] = expand_names(f"k_1*k_2*k_3*k_4*({coefficient})", *names)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coefficients = pd.DataFrame(
    {
        "printed": {name: model.evaluate(x, p) for name, x in printed.items()},
        "derived": {name: model.evaluate(x, p) for name, x in derived.items()},
    }
).rename_axis("coefficient")
results.table(coefficients, "extra_quadratic", "The coefficients of Eq. (7) at Table 1.")

# %% [markdown]
# $P_0$ agrees exactly, and $P_2$ differs by one misprinted subscript. But $P_1$ is quite different.
# Here is the printed one above ours, with boxes around the differences.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula(
    "p1",
    formulas.quadratic["P_1"],
    derived["P_1"],
    f"At Table 1 it is {coefficients.printed.P_1 / coefficients.derived.P_1:.0f} times the derived "
    r"value, nearly all through $\rho\beta_s$ in the place of $\rho\phi_s$. The lone $\mu$ may be "
    r"a fault of our copy, but the missing factors $\rho$ recur in three terms.",
    symbol="P_1",
    names=names,
    arranged=formulas.arranged_p1,
    cause="p1",
)

# %% [markdown]
# Could the mistake be ours? The library's `equilibria` finds the endemic states straight from the
# model's flows, with no quadratic. We compare it with our roots for the deadly disease, where there
# can be none, one or two states, at many random values of $\beta_s$, $\rho$ and $\phi_s$.

# %%
ranges = {"beta_s": (5, 600), "rho": (0.003, 0.03), "phi_s": (1e-3, 1e-2)}
draws = latin_hypercube(ranges, 20 if quick else samples, seed, log=ranges)
trials = [deadly | draw for draw in draws.to_dict("records")]

# %% [markdown]
# For each trial we list the endemic forces of infection both ways.

# %%
counts, matches = [], []
for q in trials:
    found = [model.evaluate("zeta", q, x.state) for x in equilibria(model, q)[1:]]
    roots = positive_roots(model.evaluate(P, q) for P in derived.values())
    counts.append(len(found))
    matches.append(len(roots) == len(found) and np.allclose(roots, sorted(found)))
print(f"our quadratic is right in {sum(matches)} of {len(trials)} trials")

# %% [markdown]
# ## What a backward bifurcation needs
#
# Below $R_0 = 1$, the constant term $P_0$ is positive, and so is $P_2$. If $P_1$ is positive too,
# no positive $\zeta$ can make the sum zero. **An endemic state below the threshold needs
# $P_1 < 0$.** This is the paper's Theorem 2, and we agree with it.
#
# Our $P_1$ falls as $B$ rises, so its best chance is at the largest $B$ that keeps $R_0 \le 1$. We
# put in that value, write $x$ for $\rho\phi_s/\mu$, and ask at which fatality $d$ it becomes zero.

# %%
x = sp.Symbol("x")
at_threshold = ours[1].subs(B, (phi + mu) / (rho * phi + mu)).subs(phi, x * mu / rho)
(needed,) = sp.solve(at_threshold, d)
sp.factor(needed)

# %% [markdown]
# $P_1$ is negative only if $d$ exceeds this. And this is never below $3/4$, because the difference
# is a sum of terms that cannot be negative:
#
# $$
# \frac{1 + x + \rho x + x^2}{(1+x)^2} - \frac34 = \frac{(x-1)^2 + 4\rho x}{4(1+x)^2}.
# $$
#
# So more than three infections in four must be fatal. How many are?

# %%
fatality = expand_names("d", *names)
print(f"our parameters:     {model.evaluate(fatality, p):.2%}")
print(f"the deadly disease: {model.evaluate(fatality, deadly):.2%}")

# %% [markdown]
# The fatality $d$ contains neither $\rho$ nor $\phi_s$ nor $\beta_s$. No choice of those three can
# make the bifurcation backward while the other values are those of Table 1.
#
# There is a plain reason. Infection uses up susceptible people, which makes further infection
# harder. For a backward bifurcation it must make further infection *easier*. Here that happens only
# if the disease kills so many that the population shrinks, so that the newborn, who are fully
# susceptible, replace the well-protected comorbid.
#
# ## Figure 5: the branches
#
# Continuation should now show branches that lean forward. The paper's Figure 5a varies $\rho$ from
# 0.01 to 0.8. By itself that hardly moves $R_0$, which stays above 1.5, so we draw a branch for
# each end of the range and move $R_0$ with $\beta_s$.
#
# Figure 5b has $\rho = 0$, so that the comorbid are never infected, and varies $\phi_s$. There the
# paper finds **a single endemic state when $R_0 > 1$, which is stable.** Besides drawing that
# branch, we count and test the endemic states at 35 values of $\phi_s$.

# %%
by_rho = {value: diagram(p | {"rho": value}) for value in (0.01, 0.8)}
shielded = branches(model, p | {"rho": 0}, "phi_s", (1e-5, 2.7e-5))
one_and_stable = []
for value in np.linspace(1e-5, 2.7e-5, 35):
    q = p | {"rho": 0, "phi_s": value}
    if model.r0(q) > 1:
        endemic = equilibria(model, q)[1:]
        one_and_stable.append(len(endemic) == 1 and endemic[0].stable)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def largest_roots(values: dict, name: str, grid: np.ndarray) -> pd.DataFrame:
    """The largest endemic force of infection by each quadratic, or NaN where there is none."""
    rows = []
    for value in grid:
        q = values | {name: value}
        row = {"R0": model.r0(q), "rho": q["rho"], "phi_s": q["phi_s"]}
        for label, version in {"printed": printed, "derived": derived}.items():
            roots = positive_roots(model.evaluate(P, q) for P in version.values())
            row[label] = max(roots, default=np.nan)
        rows.append(row)
    return pd.DataFrame(rows)


def across_r0(values: dict) -> pd.DataFrame:
    grid = critical_value(model, values, "beta_s") * np.arange(0.3125, 1.6, 0.025)
    return largest_roots(values, "beta_s", grid)


FORCE = r"force of infection $\zeta^*$, per day"
figure, (left, right) = plots.panels(
    [r"Varying $\beta_s$, at two values of $\rho$", r"Varying $\phi_s$, at $\rho$ = 0"],
    size=(4.8, 3.9),
)
tables = []
for (value, table), colour in zip(by_rho.items(), [plots.ORANGE, plots.PURPLE], strict=True):
    tables.append(across_r0(p | {"rho": value}))
    plots.branches(left, table, colour=colour)
    left.plot([], [], color=colour, label=rf"model, $\rho$ = {value}")
    printed_label = rf"printed Eq. (7), $\rho$ = {value}"
    left.plot(tables[-1].R0, tables[-1].printed, ":", color=colour, label=printed_label)
left.plot([0.3, 1], [0, 0], color=plots.BLUE)
left.plot([1, 1.6], [0, 0], "--", color=plots.RED, zorder=1)
left.axvline(0.4617, color=plots.GREY, label="the paper's fold, 0.4617")

tables.append(largest_roots(p | {"rho": 0}, "phi_s", np.linspace(1e-5, 2.7e-5, 35)))
plots.branches(right, shielded)
right.plot(
    tables[-1].R0, tables[-1].printed, ":", color=plots.GREEN, label=r"printed Eq. (7), $\rho$ = 0"
)
for axis in (left, right):
    axis.set(xlabel="$R_0$", ylabel=FORCE)
plots.legend(figure)
results.figure(
    figure,
    "fig05_bifurcation",
    "Figure 5. The equilibria of the model, with the other values of Table 1; the disease-free "
    "ones lie at zero. The paper reports endemic states down to $R_0 = 0.4617$ in (a). Neither the "
    "model nor the printed quadratic (dotted) has any below $R_0 = 1$. Panel (b) is as the paper "
    "describes it.",
    pd.concat(tables, ignore_index=True),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
excess = ((x - 1) ** 2 + 4 * rho * x) / (4 * (1 + x) ** 2)
chance = model.evaluate(fatality, p)
bound_is_proved = same(needed - sp.Rational(3, 4), excess) and all(matches)
ruled_out = bound_is_proved and chance < 3 / 4
results.check(bound_is_proved, "our quadratic and the bound of 3/4 are right")
results.check(740 < 1 / chance < 760, "about one infection in 750 is fatal")
results.check(model.r0(p | {"rho": 0.01}) > 1.5, "rho alone leaves R0 above 1.5")
results.check([table.r0.min() > 0.999 for table in by_rho.values()], "the branches lean forward")
results.proof(
    "backward",
    not ruled_out,
    "An endemic state below $R_0 = 1$ needs more than 75% of infections to be fatal. At Table 1 "
    rf"{chance:.2%} are, whatever $\rho$, $\phi_s$ and $\beta_s$ are. Continuation agrees.",
    cause="p1",
    alternative="The model does bend backward for a far deadlier disease, in which "
    f"{model.evaluate(fatality, deadly):.0%} of infections are fatal.",
)
results.sampled(
    "transcritical",
    np.array(one_and_stable, dtype=bool),
    r"The samples span the values of $\phi_s$ in Figure 5b at which $R_0 > 1$.",
)

# %% [markdown]
# ## Where might the backward branch have come from?
#
# Our Figure 5a holds a puzzle: even the printed quadratic has no backward branch, because the
# printed $P_1$ is large and positive. The paper's formula for the fold is

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(formulas.fold_formula, "R_0^*")

# %% [markdown]
# and with the printed coefficients it gives no sensible value anywhere in the range of $\rho$.

# %%
fold = expand_names(formulas.fold_formula, *names)
for value in (0.01, p["rho"], 0.8):
    lowest = model.evaluate(fold.subs(printed), p | {"rho": value})
    print(f"rho = {value:<6}  R0* = {lowest:,.0f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
printed_fold = fold.subs(printed)
along_rho = model.evaluate(printed_fold, p | {"rho": np.linspace(0.01, 0.8, 80)})
results.check(along_rho < 0, "the printed fold is negative over the whole range")
results.readings(
    "fold",
    {
        rf"$\rho$ = {value}": paper.within_rounding(
            lambda q, value=value: model.evaluate(printed_fold, q | {"rho": value}), p
        )
        for value in (0.01, p["rho"], 0.8)
    },
    r"The paper does not say at which $\rho$ it evaluates its formula, which is negative over the "
    "whole range. The model has no fold there.",
    cause="p1",
)

# %% [markdown]
# So the authors' figure is unlikely to come from $P_1$ exactly as our copy prints it. Two of its
# slips look like typing: the lone $\mu$ at the start, and $\rho\beta_s$ where the neighbouring
# terms have $\rho\phi_s$. What if their own calculation had neither?

# %%
partly_mended = expand_names(formulas.partly_mended_p1, *names)
versions = {"printed": printed["P_1"], "two slips mended": partly_mended}
versions["the model's"] = derived["P_1"]
for name, P1 in versions.items():
    print(f"{name:17} P_1 = {model.evaluate(P1, p):9.2e}")

# %% [markdown]
# The sign changes. What is left still lacks the factor $\rho$ in the terms that are subtracted, so
# too much is subtracted. And a negative $P_1$ is just what a backward bifurcation needs.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
guess = printed | {"P_1": partly_mended}
beta = sp.Symbol("beta_s")
forces = np.linspace(0, 6e-4, 200)
figure, (left, right) = plots.panels(["The endemic branch", "The paper's formula for the fold"])
for label, version, colour in (
    ("two slips of $P_1$ mended", guess, plots.RED),
    ("the model", derived, plots.BLUE),
):
    # The quadratic is linear in beta_s, so each force of infection has one transmission rate.
    at_zero, at_one = (
        np.polyval([model.evaluate(P, p | {"beta_s": b}) for P in version.values()], forces)
        for b in (0, 1)
    )
    r0 = model.r0(p | {"beta_s": 1}) * at_zero / (at_zero - at_one)
    left.plot(r0, forces, color=colour, label=label)
    if version is guess:
        results.check(r0.min() < 0.99, "the partly mended branch bends backward")
left.axvline(1, color="black", lw=0.6)
left.set(xlabel="$R_0$", ylabel=FORCE, xlim=(0.8, 1.6), ylim=(0, 3e-4))
rhos = np.linspace(0.15, 0.8, 131)
guessed_fold = pd.Series(
    model.evaluate(fold.subs(guess), p | {"rho": rhos}), pd.Index(rhos, name="rho"), name="fold"
)
right.plot(guessed_fold, color=plots.RED)
right.axhline(0.4617, color=plots.GREY, label="the paper's fold, 0.4617")
right.set(xlabel=r"$\rho$", ylabel="$R_0^*$")
plots.legend(figure)
results.figure(
    figure,
    "extra_p1_slips",
    r"With its lone $\mu$ removed and $\rho\phi_s$ for $\rho\beta_s$, the printed $P_1$ gives a "
    "backward branch at Table 1 that the model does not have. This is our guess at how the paper's "
    "result arose.",
    guessed_fold,
)
results.check(model.evaluate(partly_mended, p) < 0 < coefficients.derived.P_1, "the signs differ")
results.check(abs((guessed_fold - 0.4617).abs().idxmin() - 0.3) < 0.03, "it passes near 0.3")

# %% [markdown]
# With this $P_1$ the branch in panel (a) does bend backward as $\beta_s$ falls. The paper's formula
# for the fold keeps $\beta_s$ at Table 1's value inside $P_1$, and so reaches further. In panel (b)
# it passes through the printed 0.4617 near $\rho = 0.3$. That is no evidence by itself, since a
# curve that climbs so far must pass through many values. We have not seen the authors' code, and
# offer this only as a way in which the result may have come about.
#
# ## Figure 6: does faster comorbidity widen the backward range?
#
# The paper says that **the range of $R_0$ below 1 in which the disease persists grows with
# $\phi_s$.** It does not list the values that it draws, so we take four multiples of $\mu$. We
# follow the branches at Table 1, and for the deadly disease.

# %%
at_table1, when_deadly = {}, {}
for multiple in (3, 10, 100, 1000):
    faster = {"phi_s": multiple * p["mu"]}
    at_table1[multiple] = diagram(p | faster)
    when_deadly[multiple] = diagram(deadly | faster)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(["Printed Eq. (7)", "The model at Table 1", "Our deadly disease"])
rows = []
for (multiple, table), colour in zip(when_deadly.items(), plots.PALETTE, strict=False):
    by_quadratic = across_r0(p | {"phi_s": multiple * p["mu"]})
    label = rf"$\phi_s = {multiple}\mu$"
    axes[0].plot(by_quadratic.R0, by_quadratic.printed, color=colour, label=label)
    plots.branches(axes[1], at_table1[multiple], colour=colour)
    plots.branches(axes[2], table, colour=colour)
    rows.append(
        {
            "phi_s_over_mu": multiple,
            "deadly_fold": table.r0[table.fold].min(),
            "table1_folds": at_table1[multiple].fold.sum(),
        }
    )
for axis in axes:
    axis.axvline(1, color="black", lw=0.6)
    axis.set(xlabel="$R_0$", xlim=(0.3, 1.6), yscale="log")
axes[0].set(ylabel=FORCE, ylim=(1e-9, 1e-4))
axes[1].set_ylim(1e-6, 1e-3)
axes[2].set_ylim(1e-6, 3)
plots.legend(figure, columns=5)
folds = pd.DataFrame(rows)
results.figure(
    figure,
    "fig06_comorbidity_rate",
    r"Figure 6. Endemic branches for four rates of comorbidity $\phi_s$, on log scales; dashed "
    "parts are unstable. At Table 1, neither (a) the printed quadratic nor (b) the model reaches "
    "below $R_0 = 1$. In (b) the two fastest rates overlap. Only (c), a far deadlier disease of "
    "our own, bends backward.",
    folds,
)
results.check(folds.table1_folds == 0, "continuation finds no fold at Table 1")
results.check(folds.deadly_fold.idxmin() in (1, 2), "the range widens and then narrows")
results.proof(
    "backward_region_grows",
    not ruled_out,
    r"With the other values of Table 1 there is no such range, for any $\phi_s$.",
    cause="p1",
    alternative=r"For a far deadlier disease the range does widen with $\phi_s$ at first, and then "
    "narrows again.",
)

# %% [markdown]
# ## The centre-manifold coefficients
#
# The paper has a second argument, which does not use the quadratic. At $R_0 = 1$ the Jacobian, the
# matrix of the derivatives of the equations $f_k$, has an eigenvalue of zero. Disturbances in its
# direction are much slower than all others, so near the threshold the model acts like a single
# equation for the amount of infection $z$:
#
# $$
# \dot z \approx \tfrac{a}{2}\,z^2 + b\,z\,(\beta_s - \beta_s^*).
# $$
#
# Here $\beta_s^*$ is the critical transmission rate. The endemic state is at
# $z = -2b\,(\beta_s - \beta_s^*)/a$. With $b > 0$, it is positive below the threshold if $a > 0$,
# so **the bifurcation is backward if $a > 0$ and forward if $a < 0$.** The theorem of
# [Castillo-Chavez and Song](../../docs/bibliography.md) gives both numbers:
#
# $$
# a = \sum_{k,i,j} w_k v_i v_j \frac{\partial^2 f_k}{\partial x_i \partial x_j}, \qquad
# b = \sum_{k,i} w_k v_i \frac{\partial^2 f_k}{\partial x_i \partial \beta_s}.
# $$
#
# The $x_i$ are the compartments, and $v$ and $w$ are the right and left *null vectors*, the
# eigenvectors for the eigenvalue zero. That is, $Jv = 0$ and $wJ = 0$ for the Jacobian $J$ at the
# disease-free state. Think of $v$ as the mix of compartments in a slow outbreak, and of $w$ as how
# much a person in each adds to it. Their entries are numbered in the order $S, C, E, A, I, H, R$.
#
# A null vector can be scaled at will, so we set the entries for $E$ to 1: $v_3 = w_3 = 1$. The
# other six equations are linear, and give the rest.

# %%
free = model.next_generation.disease_free
jacobian = model.jacobian.xreplace(free).applyfunc(sp.factor)
others = [0, 1, 3, 4, 5, 6]  # Python counts from 0, so E is 2
rest = jacobian.extract(others, others)
v = rest.LUsolve(-jacobian.extract(others, [2])).row_insert(2, sp.ones(1))
w = rest.T.LUsolve(-jacobian.extract([2], others).T).row_insert(2, sp.ones(1))
v, w = v.applyfunc(sp.factor), w.applyfunc(sp.factor)

# %% [markdown]
# Only one equation counts in the sum for $a$. The entries of $w$ for $S$, $C$ and $R$ are zero, and
# the equations for $A$, $I$ and $H$ are linear, with no second derivatives. That leaves $f_3$, the
# equation for $E$, whose matrix of second derivatives is its *Hessian*. We evaluate both sums at
# $\beta_s^*$, beside the direction that the library's `centre_manifold` finds.

# %%
hessian = sp.hessian(model.rhs[2], model.states).xreplace(free)
true_a = (v.T * hessian * v)[0]
true_b = (w.T * jacobian.diff(sp.Symbol("beta_s")) * v)[0]
for name, values in {"our parameters": p, "the deadly disease": deadly}.items():
    library = centre_manifold(model, values, "beta_s")
    at_critical = values | {"beta_s": library.critical}
    a, b = model.evaluate(true_a, at_critical), model.evaluate(true_b, at_critical)
    print(f"{name:19} a = {a:8.1e}, b = {b:.1e}; the library: {library.direction}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(a / b, library.a / library.b / library.right.E, atol=0), "a and b agree")

# %% [markdown]
# This agrees with the other two methods. The paper writes out 27 second derivatives, and 14
# of them differ from the model's; they are listed under the minor checks. From them it gets an $a$
# that is a positive multiple of
#
# $$
# (\rho - 1)A_9 - (\mu + \rho\phi_s)B_9,
# $$
#
# where $A_9$ and $B_9$ are our names for two long sums that it calls $A$ and $B$. In terms of the
# entries of $v$ they are

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(formulas.condition9)

# %% [markdown]
# Theorem 3 says that the bifurcation is backward under condition (9), which is meant to express
# $a > 0$:
#
# $$
# \rho > \frac{A_9 + \mu B_9}{A_9 - \phi_s B_9}, \quad\text{provided } A_9 - \phi_s B_9 > 0,
# \quad\text{that is, } \phi_s > \frac{A_9}{B_9}.
# $$
#
# As $B_9$ is positive, the two forms of the proviso are opposites, so we try each. The size of $a$
# depends on how the null vectors are scaled, so only signs can be compared. We use the paper's $v$
# with its misprints mended, so that they are not counted twice. For one pair of $\rho$ and
# $\phi_s$, `compare` gives the printed $a$, whether (9) holds with the first or the second form of
# the proviso, and the model's own $a$ and $b$, as the library scales them.

# %%
in_full = [*names, formulas.repaired_null_vector, formulas.condition9]
sums = expand_names(["A_9", "B_9"], *in_full)


def compare(rho: float, phi: float) -> dict:
    q = p | {"rho": rho, "phi_s": phi}
    true = centre_manifold(model, q, "beta_s")
    A9, B9 = model.evaluate(sums, q | {"beta_s": true.critical}).ravel()
    above = rho > (A9 + p["mu"] * B9) / (A9 - phi * B9)
    row = {"rho": rho, "phi_s": phi}
    row["printed_a"] = (rho - 1) * A9 - (p["mu"] + rho * phi) * B9
    row["first_form"] = above and A9 - phi * B9 > 0
    row["second_form"] = above and phi > A9 / B9
    return row | {"a": true.a, "b": true.b}


# %% [markdown]
# We try five values of $\rho$ with three of $\phi_s$, and show the rows for Table 1's $\phi_s$.

# %%
signs = pd.DataFrame(
    compare(r, f) for r in (0, 0.01, p["rho"], 0.8, 1) for f in (p["phi_s"], 1e-3, 0.1)
)
shown = signs.iloc[::3].set_index("rho")
numbers = shown[["printed_a", "a"]].map("{:.3g}".format)
numbers.join(shown[["first_form", "second_form"]])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    signs,
    "extra_centre_manifold",
    "The printed $a$, up to a positive factor; whether condition (9) holds, with each form of its "
    "proviso; and the model's $a$ and $b$. Other values are those of Table 1.",
    show=False,
)

# %% [markdown]
# The other ten rows have the same pattern. The printed $a$ is positive whenever $\rho < 1$, which
# would mean a backward bifurcation, but the model's $a$ is always negative. Condition (9) is never
# met in its first form, so that form promises nothing here. (An outbreak drains $S$ and $C$, which
# makes $v_1$, $v_2$ and $A_9$ negative.) In its second form it is met at $\rho = 1$, where the
# bifurcation is forward.
#
# Theorem 4 says that **with $\rho = 0$ the bifurcation is not backward**; the paper calls the
# forward kind *transcritical*. That is true for all parameters. The printed $a$ does not show it,
# but our quadratic does. With $\rho = 0$ we have $x = 0$, and a negative $P_1$ would need a
# fatality $d$ above 1, which is impossible.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(signs.a < 0, "the model's a is negative in every row")
results.check((signs.printed_a > 0) == (signs.rho < 1), "the printed a is positive below rho = 1")
results.check(not signs.first_form.any(), "the first form of (9) is never met")
results.check(signs.second_form == (signs.rho == 1), "the second form is met at rho = 1")
promised = {
    r"condition (9) with $\phi_s > A/B$": signs.second_form,
    "a positive printed $a$": signs.printed_a > 0,
}
results.readings(
    "theorem3",
    {name: (signs.a[met] > 0).all() if met.any() else None for name, met in promised.items()},
    r"The bifurcation is forward at points that meet either. With the proviso $A - \phi_s B > 0$, "
    f"the condition is met at none of the {len(signs)} points tried.",
    cause="second_derivatives",
)
results.proof(
    "theorem4",
    same(ours[0].subs(rho, 0)) and same(ours[1].subs(rho, 0), mu * (1 - d)),
    r"With $\rho = 0$ the quadratic is linear and $P_1$ is positive, so there is one endemic state "
    "if $R_0 > 1$ and none otherwise.",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula(
    "p2",
    formulas.quadratic["P_2"].removeprefix("rho*"),  # a bare sum can be broken into lines
    derived["P_2"] / rho,
    symbol=r"P_2/\rho",
    names=names,
    mended=formulas.mended_p2.removeprefix("rho*"),
    cause="p2",
    show=False,
)
results.formula(
    "p0",
    formulas.short_p0,
    derived["P_0"],
    symbol="P_0",
    names=[*names, {"R_0": formulas.r0_formula}],
    show=False,
)
discriminant = expand_names(f"P_1**2 - 4*P_2*{formulas.short_p0}")
results.formula(
    "fold_formula",
    formulas.fold_formula,
    sp.solve(discriminant, sp.Symbol("R_0"))[0],
    symbol="R_0^*",
    arranged=formulas.fold_formula,
    show=False,
)

as_promised, cases_seen = [], set()
for q, count in zip(trials, counts, strict=True):
    P2, P1, P0 = (model.evaluate(P, q) for P in derived.values())
    if P0 < 0:
        case, holds = 2, count >= 1
    elif P1 > 0:
        case, holds = 4, count == 0
    elif P1**2 > 4 * P2 * P0:
        case, holds = 1, count == 2
    else:
        continue  # the theorem says nothing about complex roots
    as_promised.append(holds)
    cases_seen.add(case)
results.check(cases_seen == {1, 2, 4}, "all three cases of Theorem 2 occur")
results.sampled(
    "theorem2",
    as_promised,
    "We use the model's own coefficients, since the slips in Eq. (7) are judged separately, and a "
    "deadly disease for which all three cases occur.",
    show=False,
)

double_roots = []
for eta in (deadly["eta"], 0.05):
    fixed = {name: value for name, value in deadly.items() if name != "beta_s"} | {"eta": eta}
    P2, P1, P0 = (P.subs(fixed) for P in derived.values())
    for b in sp.Poly(P1**2 - 4 * P2 * P0, beta).nroots():
        if b > 0:
            root, middle = (float(value.subs(beta, b)) for value in (-P1 / (2 * P2), P1))
            double_roots.append({"root": root, "P_1": middle})
double = pd.DataFrame(double_roots)
results.sampled(
    "theorem2_case3",
    double.root > 0,
    "Where the discriminant is zero, the double root is $-P_1/2P_2$, which is negative if "
    "$P_1 > 0$.",
    mended=double.root[double.P_1 < 0] > 0,
    cause="case3",
    show=False,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
entries = [formulas.exit_rates, formulas.jacobian_entries, {"a_11": str(jacobian[0, 0])}]
results.formula(
    "right_vector",
    formulas.short_right_vector,
    v,
    "Here $v_3 = 1$, and $a_{ij}$ is the entry of the Jacobian in row $i$ and column $j$.",
    symbol="v",
    names=entries,
    mended=formulas.mended_right_vector,
    cause="v2",
    show=False,
)
results.formula(
    "left_vector",
    formulas.short_left_vector,
    w,
    "Here $w_3 = 1$.",
    symbol="w",
    names=entries,
    show=False,
)

printed_b = expand_names(formulas.coefficient_b, *in_full)
positive = assume_positive(model.rhs, fractions=["xi"])
results.proof(
    "b_positive",
    same(printed_b, true_b) and bool(sp.factor(printed_b.xreplace(positive)).is_positive),
    r"The printed $b = w_3 (v_4\delta_a + v_5 + v_6\delta_h)(\mu + \rho\phi_s)/(\phi_s + \mu)$ is "
    "the derived one, and all its terms are positive.",
    show=False,
)

unit = expand_names(formulas.second_derivative_unit)
place = {name: i for i, name in enumerate(model.compartments)}
second = {
    pair: sp.factor(hessian[place[pair[0]], place[pair[1]]] / unit)
    for pair in formulas.second_derivatives
}
printed_second = expand_names(list(formulas.second_derivatives.values()))
differing = [not same(a, b) for a, b in zip(printed_second, second.values(), strict=True)]
results.check(sum(differing) == 14, "14 second derivatives differ")
results.formula(
    "second_derivatives",
    formulas.second_derivatives,
    second,
    r"$f_{XY}$ is the derivative by $X$ and $Y$, in units of $\mu\beta_s/(\Pi_s(\phi_s + \mu))$. "
    "Some pairs, such as $f_{SI}$ and $f_{IS}$, must be equal but are printed differently. A few "
    "slips may come from our copy of the text.",
    symbol="f_{#}",
    cause="second_derivatives",
    show=False,
)
results.sampled(
    "a_formula",
    signs.a * signs.printed_a > 0,
    r"We compare only signs, at pairs of $\rho$ and $\phi_s$ with the other values of Table 1. The "
    "model's $a$ is negative at all of them.",
    cause="second_derivatives",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The quadratic, continuation and the centre manifold agree: with the other values of Table 1, the
# bifurcation is forward for every $\rho$ and $\phi_s$. Pushing $R_0$ below 1 leaves no endemic
# state. The paper's method is sound, and its results for $\rho = 0$ hold, but the coefficients
# $P_1$ and $a$ that it works out are not those of its model.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** One of the printed second derivatives is
#
# $$
# \frac{\partial^2 f_3}{\partial A^2} =
# \frac{2\mu\beta_s\delta_a(\mu + \rho\phi_s)}{\Pi_s(\phi_s + \mu)},
# $$
#
# where $f_3$ is the equation for $E$. Argue without calculation that its sign cannot be right. Then
# derive it at the disease-free state, and give your formula to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# The force of infection contains $A/N$, and $N$ contains $A$. To let SymPy do the work, use
# `model.rhs[2]` and `model.next_generation.disease_free`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
as_printed = unit * expand_names(formulas.second_derivatives["AA"])
exercise_1 = Exercise(-as_printed, slips={"That is the printed one. Check its sign.": as_printed})

# %% [markdown] tags=["solution"]
# $A/N$ grows less than in proportion to $A$, so its graph bends downward and its second derivative
# is negative.

# %% tags=["solution"]
curvature = sp.diff(model.rhs[2], "A", 2).subs(model.next_generation.disease_free)
exercise_1.check(sp.factor(curvature))

# %% [markdown]
# **2.** For the deadly disease, lower the death rate $\eta$ until the bifurcation turns forward.
# What share $d$ of infections is fatal at that point? Predict it first, then compute it and call
# `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# The deadly disease has $\rho = 0.01$ and $\phi_s = 100\mu$. What is $x$? To compute the answer,
# find the $\eta$ at which `centre_manifold(...).a` changes sign.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(
    needed.subs({x: 1, rho: deadly["rho"]}),
    tolerance=0.001,
    slips={"That is the bound for all values. Here rho adds a little to it.": 0.75},
)

# %% [markdown] tags=["solution"]
# With $x = 1$ and $\rho = 0.01$, the fatality needed is $3.01/4 = 0.7525$. The zero of $a$ must be
# there, since both methods describe the same bifurcation.


# %% tags=["solution"]
def a_at(eta: float) -> float:
    return centre_manifold(model, deadly | {"eta": eta}, "beta_s").a


turning = optimize.brentq(a_at, 0.01, 5)
share = model.evaluate(fatality, deadly | {"eta": turning})
print(f"a = 0 at eta = {turning:.4f}, where d = {share:.4f}")
exercise_2.check(share)
