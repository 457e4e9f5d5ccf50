# %% [markdown]
# # A forward bifurcation
#
# **What happens as $R_0$ passes 1, and does comorbidity decide it?**
#
# As the basic reproduction number $R_0$ rises through 1, a steady level of infection appears and
# grows smoothly from zero. This is called a *forward bifurcation*, and the paper is right that its
# model has one. Its Figure 5a is said to show this, but with the values of its Table 1 we find that
# $R_0$ never comes down to 1. Whether comorbidity tips the balance depends on what the parameter
# $\xi$ means, and the paper's text and equations disagree on that.
#
# The direction matters in practice. After a forward bifurcation, bringing $R_0$ just below 1 ends
# the disease. After a [backward one](../das2021a/04_bifurcation.py), it may not.
#
# This notebook covers Sections 3.3, 3.4 and 5.4 of the paper, and rebuilds Figure 5. To explore,
# put your own values in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 2000
changes = {}  # try {"beta_s": 0.2}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
    Exercise,
    Results,
    branches,
    critical_value,
    equilibria,
    latin_hypercube,
    plots,
    show_formula,
)
from epireplica.analysis.algebra import assume_positive, same
from epireplica.analysis.stability import eigenvalues
from epireplica.model.expressions import expand_names
from epireplica.papers import das2021b as paper
from epireplica.papers.das2021b import formulas

results = Results("das2021b/04_bifurcation")
results.watch(globals(), p=paper.parameters, model=paper.model)

# %%
model = paper.model
p = paper.parameters | changes

# %% [markdown]
# In [the model](01_model.py), susceptible people $S$ are infected at the rate
# $\eta = \beta_s (I + C)/N$, the *force of infection*, where $N$ is the population. They are
# exposed, $E$, until they fall ill at the rate $\alpha_e$. A share $\xi$ then enter $I$ and recover
# at the rate $\gamma_i$. The others have a comorbidity, enter $C$ and recover at the rate
# $\gamma_c$. The recovered are $R$. There are $\Pi_s$ births a day, and everyone dies at the rate
# $\mu$. The paper abbreviates the rates of leaving $E$, $I$ and $C$ as $k_1 = \alpha_e + \mu$,
# $k_2 = \gamma_i + \mu$ and $k_3 = \gamma_c + \mu$.
#
# ## The endemic state
#
# An *endemic state* is an equilibrium in which some people are infected. If we pretend that its
# force of infection $\eta$ is known, the equations are linear, and the paper solves them. A star
# marks a value at this state, and $S$ on the right is $S^*$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(formulas.endemic_state, "#^*")

# %% [markdown]
# This state must give back the force that we assumed. The paper reduces that condition to
# $P_1 \eta^* + P_0 = 0$, with
#
# $$
# \begin{aligned}
# P_1 &= \mu k_2 k_3 + k_2 \alpha_e (1 - \xi)(\mu + \gamma_c)
# + \xi \alpha_e k_3 (\mu + \gamma_i), \\
# P_0 &= \mu k_1 k_2 k_3 (1 - R_0).
# \end{aligned}
# $$
#
# The first coefficient looks long, but it factorises.

# %%
k = formulas.exit_rates
P1, P0 = expand_names(formulas.linear.values(), k)
sp.factor(P1)

# %% [markdown]
# That is $k_1 k_2 k_3$, so the paper's equation comes down to
#
# $$
# \eta^* = \mu\,(R_0 - 1).
# $$
#
# To test it, we put the printed state into $\beta_s (I + C)/N$, and solve for the $\eta$ that
# reproduces itself.

# %%
eta, mu, beta_s = sp.symbols("eta mu beta_s")
R0 = model.next_generation.r0
state = {x: expand_names(str(x), k, formulas.endemic_state) for x in model.states}
ratio = sp.cancel(eta / model.force_of_infection.xreplace(state))  # must equal 1
(root,) = sp.solve(ratio - 1, eta, simplify=False, check=False)
print("the root is the paper's -P0/P1:", same(root, -P0 / P1))
print("the root is mu (R0 - 1):", same(root, mu * (R0 - 1)))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "linear_equation", same(root, -P0 / P1), r"Its root simplifies to $\eta^* = \mu (R_0 - 1)$."
)
results.proof(
    "unique_endemic",
    same(root, mu * (R0 - 1)),
    r"The only root, $\mu (R_0 - 1)$, is positive exactly when $R_0 > 1$.",
)

# %% [markdown]
# ## The direction of the bifurcation
#
# **Theorem 3** says that the bifurcation at $R_0 = 1$ is forward, and that the endemic state is
# locally stable if $R_0 > 1$: small disturbances of it die away.
#
# The proof uses the *centre manifold* theorem. Let $\beta_s^*$ be the transmission rate at which
# $R_0 = 1$. There the Jacobian $J$, the matrix of first derivatives at the state without disease,
# has a zero eigenvalue. So there are *null vectors* $u$ and $v$ with $Ju = 0$ and $vJ = 0$. The
# paper gives them as follows, in the order $S, E, I, C, R$. It leaves $u_2$ and $v_2$ free, and we
# set them to 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(formulas.right_vector | formulas.left_vector)

# %% [markdown]
# The centre manifold theorem says that near the threshold the model soon settles on a line in the
# direction $u$, so that one number describes it. Call that small amount of infection $z$. It
# changes at a rate proportional to
#
# $$
# \tfrac{1}{2} a z^2 + b\,z\,(\beta_s - \beta_s^*).
# $$
#
# If $b > 0$, more transmission makes the infection grow. If $a < 0$, the infection holds itself
# back. Together these make the bifurcation forward. To find $a$ we apply the second derivatives of
# the equations to $u$, and weight them by $v$. Only the equation for $E$ contributes, since the one
# other nonlinear equation has the weight $v_1 = 0$. For $b$ we differentiate $J$ by $\beta_s$.

# %%
vectors = [formulas.right_vector, formulas.left_vector]
u, v = (expand_names(vector.values()) for vector in vectors)
disease_free = model.next_generation.disease_free
J = model.jacobian.subs(disease_free)
second_derivatives = sp.hessian(model.rhs[1], model.states).subs(disease_free)

a = v[1] * (u.T * second_derivatives * u)[0]
b = (v.T * J.diff(beta_s) * u)[0]

# %% [markdown]
# Both differ from the printed coefficients, in the boxed places.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for name, derived in {"a": a, "b": b}.items():
    results.formula(
        f"{name}_formula",
        formulas.coefficients[name],
        derived,
        "Its sign, which is all that the theorem needs, is right.",
        symbol=name,
        names=vectors,
        arranged=formulas.derived_coefficients[name],
        cause=f"coefficient_{name}",
    )

# %% [markdown]
# Why trust our version? The rate above is zero at $z = -2b\,(\beta_s - \beta_s^*)/a$, and with
# $u_2 = 1$, $z$ is the number of exposed people. So the coefficients predict how fast $E^*$ grows
# past the threshold. We can measure that slope by finding the equilibrium numerically, a small step
# beyond it.

# %%
critical = critical_value(model, p, "beta_s")
step = 1e-5 * critical
_, endemic = equilibria(model, p | {"beta_s": critical + step})

printed_a, printed_b = expand_names(formulas.coefficients.values(), *vectors)
at_threshold = p | {"beta_s": critical}
slopes = {
    "printed a and b": model.evaluate(-2 * printed_b / printed_a, at_threshold),
    "derived a and b": model.evaluate(-2 * b / a, at_threshold),
    "measured": endemic.state.E / step,
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    pd.Series(slopes, name="slope").rename_axis("source"),
    "extra_branch_slope",
    "The slope of the endemic number exposed against the transmission rate, just past $R_0 = 1$.",
)
results.check(
    np.isclose(slopes["derived a and b"], slopes["measured"], rtol=1e-3), "our slope is measured"
)

# %% [markdown]
# The derived coefficients predict the measurement, and the printed ones do not. But the theorem
# needs only their signs, and those are as the paper says, because $u_2$ to $u_5$ are all positive.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
positive = assume_positive(sp.Matrix([a, b]), fractions=["xi"])
a_sign, b_sign = (sp.factor(x.xreplace(positive)) for x in (a, b))
results.proof(
    "forward",
    bool(a_sign.is_negative and b_sign.is_positive),
    "The derived $a$ is negative and the derived $b$ is positive for all parameter values.",
)

# %% [markdown]
# One gap remains. This argument shows that the endemic state is stable for $R_0$ *slightly* above
# 1, and further out it might give way to lasting oscillations. So we draw parameter sets from ten
# times below Table 1 to ten times above, and compute the eigenvalues at each endemic state. It is
# stable if all have negative real parts.

# %%
ranges = {name: (x / 10, x * 10) for name, x in p.items()} | {"xi": (0.01, 1)}
trials = latin_hypercube(ranges, 200 if quick else samples, seed, log=ranges)
trials = trials[model.r0(trials) > 1]
steady = {}
for x, size in state.items():
    steady[str(x)] = model.evaluate(size.subs(eta, mu * (R0 - 1)), trials)
stable = (eigenvalues(model, trials, steady).real < 0).all(axis=1)
print(f"{stable.sum()} of {len(stable)} endemic states are stable")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.sampled(
    "theorem3",
    stable,
    "The printed proof covers $R_0$ near 1, and our samples go far beyond that.",
)
results.check(model.r0(trials).max() > 50, "the samples go far beyond R0 = 1")

# %% [markdown]
# ## Figure 5
#
# The paper draws the bifurcation by varying $\gamma_c$ from 0.1 to 0.6, with all else as in
# Table 1. But [Table 1 gives $R_0 = 3.98$](03_stability.py), where the paper prints 1.0607. So we
# draw the figure twice: as captioned, and with both recovery rates scaled up to give the printed
# $R_0$. The second setting is our own, and only one of the ways to reach that value. The function
# `branches` follows every equilibrium as a parameter changes.

# %%
factor = model.r0(p) / float(paper.printed_r0)
faster = p | {"gamma_i": factor * p["gamma_i"], "gamma_c": factor * p["gamma_c"]}
settings = {"Table 1": p, "Faster recovery": faster}
stride = 0.06 if quick else 0.015  # along a branch, as a share of the range
diagrams = {}
for label, values in settings.items():
    diagrams[label] = branches(model, values, "gamma_c", (0.1, 0.6), step=stride)

# %% [markdown]
# The paper's second panel repeats this for several values of $\xi$, which its text does not list.
# Against $R_0$, every such curve lies on the same line $\mu (R_0 - 1)$. To tell them apart, we plot
# them against $\gamma_c$.

# %%
shares = [0.0, 0.21, 0.5, 0.8]
gamma_c = np.linspace(0.1, 0.6, 251)
curves = {}
for label, values in settings.items():
    for xi in shares:
        r0 = model.r0(values | {"xi": xi, "gamma_c": gamma_c})
        force = p["mu"] * np.maximum(r0 - 1, 0)
        curves[label, xi] = pd.DataFrame({"R0": r0, "force": force}, gamma_c)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
titles = []
for label in settings:
    titles += [label, rf"{label}, four values of $\xi$"]
figure, axes = plots.panels(titles, 2, size=(4.6, 3), sharey=True)
colours = ("black", plots.GREEN, plots.ORANGE, plots.PURPLE)
for (single, several), label in zip(axes.reshape(2, 2), settings, strict=True):
    plots.branches(single, diagrams[label])
    single.axvline(1, color=plots.GREY, lw=0.8, zorder=0)
    single.set(xlabel="$R_0$", ylabel=r"$\eta^*$, per day", xlim=(0.5, 5))
    for xi, colour in zip(shares, colours, strict=True):
        several.plot(curves[label, xi].force, color=colour, label=rf"$\xi$ = {xi:g}")
    several.set(xlabel=r"$\gamma_c$, per day")
plots.legend(figure, columns=6)
results.figure(
    figure,
    "fig05_bifurcation",
    r"Figure 5. The force of infection at equilibrium as $\gamma_c$ runs from 0.1 to 0.6. (a, b) "
    r"At the paper's Table 1; (a) never reaches $R_0 = 1$. (c, d) Our variant, with $\gamma_i$ "
    f"= {faster['gamma_i']:.2f} to suit the printed $R_0$. Panels (b) and (d) show the stable "
    r"state against $\gamma_c$, because against $R_0$ all values of $\xi$ give the same line.",
    pd.concat(curves, names=["setting", "xi", "gamma_c"]),
)
crosses = {label: x.r0.min() < 1 < x.r0.max() for label, x in diagrams.items()}
results.check(crosses["Faster recovery"], "faster recovery reaches the threshold")
captioned = diagrams["Table 1"].r0
results.point(
    "fig5a",
    crosses["Table 1"],
    f"$R_0$ stays between {captioned.min():.2f} and {captioned.max():.2f}.",
    cause="table1_r0",
    alternative="With recovery rates that give the printed $R_0$, the bifurcation appears.",
)

# %% [markdown]
# The paper says that the "region" of the bifurcation grows with $\xi$, without defining it. It
# could mean how high the endemic branch lies, or how much of the range of $\gamma_c$ has an endemic
# state, or how long a stretch of $R_0$ the branch covers. We measure all three at Table 1.

# %%
sizes = {}
for xi in shares:
    curve = curves["Table 1", xi]
    sizes[xi] = {
        "mean height": curve.force.mean(),
        "share of the range": (curve.R0 > 1).mean(),
        "stretch of R0": np.ptp(curve.R0.clip(lower=1)),
    }
sizes = pd.DataFrame(sizes).T.rename_axis("xi")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    sizes,
    "extra_endemic_range",
    r"Three measures of the endemic region of Figure 5b, for four values of $\xi$.",
)

# %% [markdown]
# The first two measures grow with $\xi$, and the third shrinks. Our faster recovery is no help
# here: in panel (d) the branch sinks as $\xi$ rises, over most of the range.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grows = (sizes.diff().dropna() >= 0).all() & (sizes.iloc[-1] > sizes.iloc[0])
heights = [curves["Faster recovery", xi].force.mean() for xi in shares]
results.check(np.diff(heights) < 0, "with faster recovery the branch sinks")
results.readings("fig5b", grows.to_dict(), cause="region")

# %% [markdown]
# ## Does comorbidity make the disease persist?
#
# The abstract and the conclusion draw a lesson from Figure 5b: as more of the exposed have a
# comorbidity, the model passes through the bifurcation and the disease persists. To give this its
# best chance, we go from $\xi = 0$ to $\xi = 1$ at every $\gamma_c$ in the figure's range.

# %%
ends = pd.DataFrame(index=pd.Index(gamma_c, name="gamma_c"))
ends["all in C"] = model.r0(p | {"xi": 0.0, "gamma_c": gamma_c})
ends["all in I"] = model.r0(p | {"xi": 1.0, "gamma_c": gamma_c})
ends.iloc[::50].round(2)

# %% [markdown]
# The table shows $R_0$. In its last rows, raising $\xi$ does take $R_0$ from below 1 to above it,
# because it moves cases into $I$, where recovery is slower.
#
# What that says about comorbidity depends on who is in $I$. Two sentences of Section 2 give $\xi$
# and $\gamma_i$ to the people *with* a comorbidity. Then more comorbidity means more slow cases,
# and the conclusion is right. In the equations and Table 1, the people with a comorbidity are those
# in $C$. Then more comorbidity means going from the right column to the left, which never takes
# $R_0$ up through 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
in_c, in_i = ends["all in C"], ends["all in I"]
at_table1 = model.r0(p | {"xi": np.array([1.0, 0.0])})
results.readings(
    "comorbidity_drives",
    {
        r"the comorbid share is $\xi$, as in the text": ((in_c < 1) & (in_i > 1)).any(),
        r"it is $1 - \xi$, as in the equations": ((in_i < 1) & (in_c > 1)).any(),
    },
    rf"At $\gamma_c = 0.6$, raising $\xi$ takes $R_0$ from {in_c.iloc[-1]:.2f} to "
    f"{in_i.iloc[-1]:.2f}. At the fitted recovery rates it stays between {at_table1.min():.2f} "
    f"and {at_table1.max():.2f}.",
    cause="xi_meaning",
)

# %% [markdown]
# The idea behind the conclusion is sound: a group that stays infectious for longer can keep a
# disease going. The paper's fitted values give no evidence that people with a comorbidity are such
# a group, since its two recovery rates are almost equal.
#
# ## Summary
#
# The endemic force of infection is $\mu (R_0 - 1)$, and the bifurcation is forward for all
# parameter values. Theorem 3 holds, although the two coefficients in its proof are right only in
# sign. Figure 5a needs other values than those of Table 1. The conclusion about comorbidity holds
# under one of the paper's two meanings of $\xi$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
left_over = model.balance([expand_names(flow.rate) for flow in model.flows]).xreplace(state)
results.proof(
    "endemic_state", same(left_over), "They make all five rates of change zero.", show=False
)
for side, product in (("right", J * u), ("left", v.T * J)):
    results.proof(
        f"{side}_vector",
        same(product.xreplace({beta_s: beta_s / R0})),
        "Its product with the Jacobian is zero.",
        show=False,
    )
names, unit = model.compartments, model.expression("mu*beta_s/Pi_s")
listed = sp.zeros(5)
for (x, y), entry in formulas.second_derivatives.items():
    i, j = names.index(x), names.index(y)
    listed[i, j] = listed[j, i] = entry
results.proof(
    "second_derivatives",
    same(unit * listed, second_derivatives),
    r"In units of $-\mu\beta_s/\Pi_s$, they are 2 for any pair from $I$ and $C$, and 1 for either "
    "with $E$ or $R$. The paper lists the latter in one order of differentiation only.",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** At Table 1's endemic state, for how many years does a susceptible person wait, on average,
# to be infected? Leave death aside. Give the number to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# The mean wait for an event is one over its rate, and the rates in this model are per day.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
settled = equilibria(model, paper.parameters)[1].state
wait = 1 / model.evaluate("eta", paper.parameters, settled)
exercise_1 = Exercise(wait / 365, slips={"That is in days.": wait})

# %% [markdown] tags=["solution"]
# The wait is $1/\eta^*$, which is the life expectancy divided by $R_0 - 1$: about 24 years.

# %% tags=["solution"]
exercise_1.check(70.4 / (model.r0(paper.parameters) - 1))

# %% [markdown]
# **2.** Let comorbidity decide whether the disease persists, with the labels of the equations. Keep
# Table 1's $\gamma_c = 0.1241$, and take $\beta_s = 0.2$ and $\gamma_i = 0.4$. Above what share of
# cases with a comorbidity does the disease persist? Give it to `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# Ignoring $\mu$, a case causes $\beta_s/\gamma_i$ infections in $I$ and $\beta_s/\gamma_c$ in $C$.
# Find the mixture whose average is 1.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
critical_xi = critical_value(model, paper.parameters | {"beta_s": 0.2, "gamma_i": 0.4}, "xi")
exercise_2 = Exercise(1 - critical_xi, slips={"That is the share without one.": critical_xi})

# %% [markdown] tags=["solution"]
# The two kinds of case cause 0.5 and 1.61 infections. Their average is 1 when 45% of the cases have
# a comorbidity.

# %% tags=["solution"]
without, with_one = 0.2 / 0.4, 0.2 / 0.1241
exercise_2.check((1 - without) / (with_one - without))
