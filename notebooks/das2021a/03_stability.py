# %% [markdown]
# # $R_0$ and stability
#
# **When does an outbreak grow, and where does it settle?**
#
# It grows when the *basic reproduction number* $R_0$, the number of people whom one early case
# infects, is above 1. The paper's formula for $R_0$ is right, and so is its theorem that 1 is the
# threshold. Its table of parameters gives $R_0 = 1.54$, however, and not the printed 1.3607. Above
# the threshold the disease settles at a low, steady level, but only after many decades.
#
# $R_0$ matters because it says how much must be done: to stop an outbreak, transmission has to fall
# by a share $1 - 1/R_0$. This notebook covers Sections 3.1 and 3.2 of Das, Nadim, Das and Das
# (2021), and the first part of Section 3.3.
#
# To try other values than the paper's, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 2000
changes = {}  # try {"beta_s": 1.0}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp
from scipy import optimize

from epireplica import Exercise, Results, equilibria, latin_hypercube, plots, say, show_formula
from epireplica.analysis.algebra import assume_positive, same
from epireplica.analysis.stability import eigenvalues
from epireplica.model.expressions import expand_names
from epireplica.papers import das2021a as paper
from epireplica.papers.das2021a import formulas

results = Results("das2021a/03_stability")
results.watch(globals(), model=paper.model, p=paper.parameters)

# %% [markdown]
# ## The model
#
# In [the paper's model](01_model.py), susceptible people are healthy, $S$, or have a chronic
# illness, $C$. Infection takes them to the exposed class $E$. They then become infectious without
# symptoms, $A$, or with them, $I$. Some of the latter go to hospital, $H$, and survivors recover,
# $R$. $N$ is the whole population. We load the model with the values of the paper's Table 1.

# %%
model = paper.model
p = paper.parameters | changes
model

# %% [markdown]
# The *force of infection* $\zeta$ is the rate at which a healthy person is infected. In it,
# $\beta_s$ is the transmission rate, and $\delta_a$ and $\delta_h$ are the relative infectiousness
# of $A$ and $H$. The healthy acquire a chronic illness at the rate $\phi_s$, which multiplies their
# risk by $\rho$. A share $\xi$ of infections have symptoms. The other parameters are rates: of
# births ($\Pi_s$), natural death ($\mu$), becoming infectious ($\alpha_e$), admission ($\theta$),
# recovery ($\gamma_a$, $\gamma_i$, $\gamma_h$) and death from the disease ($\eta$).
#
# ## The disease-free state
#
# An *equilibrium* is a state in which every derivative is zero. People still move, but each
# compartment gains as many as it loses. An outbreak begins as a small disturbance of the
# equilibrium that has no disease in it, so we find that one first.
#
# With nobody infected, $\zeta = 0$, and the first two equations give what the paper prints:
#
# $$
# S^0 = \frac{\Pi_s}{\phi_s + \mu}, \qquad C^0 = \frac{\phi_s S^0}{\mu}.
# $$

# %%
S0 = p["Pi_s"] / (p["phi_s"] + p["mu"])
C0 = p["phi_s"] * S0 / p["mu"]
print(f"{S0:,.0f} people are healthy, and {C0:,.0f} have a chronic illness")

# %% [markdown]
# ## The next-generation matrix by hand
#
# In [the SIR model](../tutorial/01_start_here.py), $R_0$ is a rate of infecting times the length of
# an infection. Here a case passes through several compartments, with a different rate and a
# different stay in each. The idea is the same, but both factors become matrices.
#
# While the infected are few, they hardly change $S$ and $C$, so we hold those at $S^0$ and $C^0$.
# The equations of the four infected compartments, $x = (E, A, I, H)$, are then linear:
#
# $$
# \dot x = F x - V x.
# $$
#
# The matrix $F$ holds the new infections, and $V$ holds every other movement.
#
# **Step 1: who infects, and how fast?** Entry $(i, j)$ of $F$ is the number of people a day whom
# one person in compartment $j$ sends into $i$ by infecting them. Every infection starts in $E$, so
# only the first row is filled. A person in $I$ has $\beta_s$ contacts a day, of which a share
# $(S^0 + \rho C^0)/N$ are infected. People in $A$ and $H$ infect less, and those in $E$ not at all.

# %%
infected = ["E", "A", "I", "H"]
share = (S0 + p["rho"] * C0) / (S0 + C0)
F = pd.DataFrame(0.0, index=infected, columns=infected)
F.loc["E"] = p["beta_s"] * share * np.array([0, p["delta_a"], 1, p["delta_h"]])
F.round(3)

# %% [markdown]
# **Step 2: where do the infected go?** The diagonal of $V$ holds the total rate of leaving each
# compartment. The paper calls these rates $k_1$ to $k_4$.

# %%
k1 = p["alpha_e"] + p["mu"]
k2 = p["gamma_a"] + p["mu"]
k3 = p["gamma_i"] + p["theta"] + p["mu"]
k4 = p["gamma_h"] + p["eta"] + p["mu"]

# %% [markdown]
# Some of those who leave one infected compartment arrive in another. Since $V$ is subtracted, these
# arrivals get a minus sign. Read the matrix by columns: the first says that people leave $E$ at the
# rate $k_1$, and arrive in $A$ and in $I$.

# %%
V = pd.DataFrame(np.diag([k1, k2, k3, k4]), index=infected, columns=infected)
V.loc["A", "E"] = -(1 - p["xi"]) * p["alpha_e"]
V.loc["I", "E"] = -p["xi"] * p["alpha_e"]
V.loc["H", "I"] = -p["theta"]
V.round(3)

# %% [markdown]
# **Step 3: how long do they stay?** One over a rate of leaving is a length of stay. In the same
# way, entry $(i, j)$ of the inverse $V^{-1}$ is the number of days that someone who starts in $j$
# can expect to spend in $i$.

# %%
stay = pd.DataFrame(np.linalg.inv(V), index=infected, columns=infected)
stay.round(3)

# %% [markdown]
# Look at the first column. A new case spends 5.2 days in $E$. It spends only 0.69 days in $I$ on
# average, because it has a 62% chance of going there, and then stays 1.1 days.
#
# **Step 4: multiply.** Infections a day, times days, are infections. So $K = FV^{-1}$ turns one
# generation of cases into the next, and is called the *next-generation matrix*. After many
# generations, each is larger than the last by the largest eigenvalue of $K$. That factor is $R_0$.
# We compare it with the library, which builds both matrices from the model's flows.

# %%
K = F @ stay
by_hand = np.abs(np.linalg.eigvals(K)).max()
print(f"by hand {by_hand:.6f}, by the library {model.r0(p):.6f}")

# %% [markdown]
# Since $K$ has only one row that is not zero, that eigenvalue is simply its first entry. It is a
# sum over the compartments that a case visits, and we can list the terms.

# %%
parts = pd.DataFrame({"days": stay["E"], "infections_a_day": F.loc["E"]})
parts["infections"] = parts.days * parts.infections_a_day

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(by_hand, model.r0(p)), "the hand calculation agrees with the library")
results.check(round(stay.E.I, 2) == 0.69, "a case spends 0.69 days in I")
results.table(
    parts.rename_axis("compartment"),
    "extra_r0_parts",
    "Where an average infection spends its time, and how many people it infects there. The last "
    "column adds up to $R_0$.",
)

# %% [markdown]
# ## The paper's formula and its value
#
# The paper takes the same steps with symbols. The three terms in the bracket of its result are the
# infections caused from $A$, from $I$ and from $H$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(formulas.r0_formula, "R_0")

# %% [markdown]
# The library can keep the symbols too, and `formulas` holds the paper's formulas as text. If the
# paper is right, the difference between the two formulas cancels to zero.

# %%
ngm = model.next_generation
sp.cancel(ngm.r0 - model.expression(formulas.r0_formula))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "r0_formula",
    same(ngm.r0, model.expression(formulas.r0_formula)),
    "It is identical to the formula that we derive from the model's flows.",
)

# %% [markdown]
# Section 4.1 says that the values of Table 1 give $R_0 = 1.3607$, which is less than we found.
# Before we call that a disagreement, we try two innocent explanations. The table's values are
# rounded, so we let each move by half of its last digit. And perhaps the authors used the
# population of the first day, which has more people in $C$ than the equilibrium has.

# %%
rounded = paper.within_rounding(model.r0, p)
first_day = model.r0(p, state=paper.repaired_initial)
print(f"rounding allows {rounded.low:.4f} to {rounded.high:.4f}")
print(f"the first day's population gives {first_day:.4f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first_day_range = paper.within_rounding(lambda q: model.r0(q, state=paper.repaired_initial), p)
results.check(round(rounded.value, 2) == 1.54, "Table 1 gives 1.54")
results.check(first_day_range.low > 1.3607, "the first day's number is above the printed one")
results.number(
    "r0_value",
    rounded,
    "The paper's own formula gives this value. With the first day's population in place of the "
    f"equilibrium it is {first_day:.4f}, which is closer but still beyond rounding.",
    cause="tables",
)

# %% [markdown]
# Neither closes the gap. The printed $R_0$ may well be the authors' true result, since
# [our own fit to the data](02_calibration.py) gives 1.38. It is the table that does not match it.
#
# ## The threshold
#
# The paper's Theorem 1 says that **the disease-free state is locally asymptotically stable if
# $R_0 < 1$, and unstable if $R_0 > 1$.** Here *locally asymptotically stable* means that every
# small enough disturbance dies away.
#
# Near an equilibrium of $\dot x = f(x)$, a small disturbance $y$ obeys $\dot y \approx Jy$. The
# *Jacobian* matrix $J$ holds the derivatives $\partial f_i/\partial x_j$ at the equilibrium. Along
# an eigenvector of $J$ this is just $\dot y = \lambda y$, so the disturbance is a sum of terms
# $e^{\lambda t}$. The real part of an eigenvalue $\lambda$ is a rate of growth, and an imaginary
# part makes the term oscillate. The equilibrium is stable if all the real parts are negative.
#
# We differentiate the seven equations by the seven compartments, put in Table 1 and the
# disease-free state, and list the real parts of the eigenvalues.

# %% tags=["not-quick"]
J = model.evaluate(model.rhs.jacobian(model.states), p, model.disease_free(p))
for real_part in sorted(np.linalg.eigvals(J).real, reverse=True):
    print(f"{real_part:10.6f} a day")

# %% [markdown]
# The three tiny ones are $-\mu$, twice, and $-(\phi_s + \mu)$. They describe the slow turnover of
# the population, and are always negative. The other four are the eigenvalues of $F - V$. One is
# positive here, and it is the daily growth rate of the outbreak.
#
# The paper's proof for those four is a classic. It rewrites their equation as $n(\lambda) = 1$,
# where $n$ is the formula for $R_0$ with $\lambda$ added to every rate of leaving:
#
# $$
# \begin{aligned}
# n(\lambda) = \frac{\beta_s\alpha_e(\mu + \rho\phi_s)}{(\phi_s + \mu)(k_1 + \lambda)}
# \left[\frac{\delta_a(1 - \xi)}{k_2 + \lambda} + \frac{\xi}{k_3 + \lambda}
# + \frac{\theta\xi\delta_h}{(k_3 + \lambda)(k_4 + \lambda)}\right].
# \end{aligned}
# $$
#
# - Suppose that $R_0 < 1$. If the real part of $\lambda$ is not negative, adding $\lambda$ makes no
#   denominator smaller, so $|n(\lambda)| \le n(0) = R_0 < 1$. Such a $\lambda$ is no eigenvalue.
# - Suppose that $R_0 > 1$. As a real $\lambda$ grows from zero, $n$ falls from above 1 towards 0.
#   On the way it passes 1, at a positive eigenvalue.
#
# The argument rests on three identities. The determinant of $F - V - \lambda$, which is zero at an
# eigenvalue, must be, up to its sign, the polynomial of degree four that the paper prints. That
# *quartic* must equal $n - 1$ times the four factors $k_i + \lambda$. And $n(0)$ must be $R_0$.
# Below, `expand_names` writes out abbreviations such as $k_1$, and `same` asks SymPy whether two
# formulas are identical.

# %%
lam = sp.Symbol("lambda")
determinant = (ngm.F - ngm.V - lam * sp.eye(4)).det(method="berkowitz")
factors = "(k_1 + lambda)*(k_2 + lambda)*(k_3 + lambda)*(k_4 + lambda)"
n = f"{formulas.leading_factor}*({formulas.n_1})"
identities = [
    same(determinant, -expand_names(formulas.quartic, formulas.exit_rates)),
    same(expand_names(formulas.quartic), expand_names(f"({n} - 1)*{factors}")),
    same(expand_names(n, formulas.exit_rates).subs(lam, 0), ngm.r0),
]
print(f"{sum(identities)} of the 3 identities hold")

# %% [markdown]
# As a second test, which uses none of that algebra, we draw many sets of parameters from a tenth to
# ten times the values of Table 1. For each we compute $R_0$ and the fastest rate of growth.

# %%
ranges = {name: (value / 10, value * 10) for name, value in p.items()}
ranges["xi"] = (0.01, 1)  # a share cannot exceed 1
trials = latin_hypercube(ranges, 200 if quick else samples, seed, log=ranges)
growth = eigenvalues(model, trials, ngm.state(trials))[:, 0].real
r0 = model.r0(trials)
agrees = (growth > 0) == (r0 > 1)
print(f"the theorem holds in {agrees.sum():,} of {len(trials):,} trials")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sweep = p | {"beta_s": np.linspace(0.05, 2.5, 99)}
spectrum = np.sort(np.linalg.eigvals(model.evaluate(ngm.F - ngm.V, sweep)).real)[:, ::-1]
spectrum = pd.DataFrame(spectrum, pd.Index(model.r0(sweep), name="R0")).add_prefix("real_part_")

figure, (left, right) = plots.panels([r"Table 1, varying $\beta_s$", "Random parameter sets"])
left.plot(spectrum, color=plots.BLUE)
left.set(ylabel="real parts of the eigenvalues\nof $F - V$, per day")
right.semilogx(r0, growth, ".", markersize=2)
right.set(ylabel="largest real part of the\nJacobian's eigenvalues, per day")
right.set_yscale("symlog", linthresh=1e-6)
right.set_yticks([-1e-2, -1e-5, 0, 1e-5, 1e-2, 10])
for axis in (left, right):
    axis.axhline(0, color="black", lw=0.6)
    axis.axvline(1, color="black", lw=0.6)
    axis.set_xlabel("$R_0$")
results.figure(
    figure,
    "extra_eigenvalues",
    "An eigenvalue at the disease-free state becomes positive exactly where $R_0$ passes 1. Below "
    "that, the largest in (b) is the slow turnover of the population, which does not depend on "
    "$R_0$.",
    spectrum,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
jacobian = model.jacobian.subs(ngm.disease_free)
sick, well = [2, 3, 4, 5], [0, 1, 6]
turnover = jacobian.extract(well, well).xreplace(assume_positive(model.rhs))
separate = same(jacobian.extract(sick, well)) and turnover.is_lower
turnover_is_stable = separate and all(entry.is_negative for entry in turnover.diagonal())
results.check(0.2 < np.mean(r0 > 1) < 0.8, "the trials fall on both sides of the threshold")
results.proof(
    "theorem1",
    all(identities) and turnover_is_stable and agrees.all(),
    "The paper's argument works, apart from two misprints that do not affect it. The theorem also "
    f"held in {agrees.sum():,} of {len(trials):,} random sets of parameters.",
)

# %% [markdown]
# The theorem speaks only of small disturbances. Whether a large outbreak can sustain itself when
# $R_0 < 1$ is the question of [the next notebook](04_bifurcation.py).
#
# ## The endemic state
#
# Above the threshold, births can feed the infection for ever. An equilibrium with disease in it is
# called *endemic*, and its values get a star. To find one, pretend that the force of infection
# $\zeta$ is a known number. The equations are then linear, and SymPy solves them one from another.

# %%
equations = model.balance([expand_names(flow.rate) for flow in model.flows])
S, C, E = model.states[:3]
solved = sp.solve(equations[:3], [S, C, E])
sp.factor(solved[E])

# %% [markdown]
# This is $E^*$: the daily infections $\zeta S^* + \rho\zeta C^*$, times the stay $1/k_1$. The
# paper's formulas have the same parts, but some are misplaced. Below, $G$ is our name for a bracket
# that they repeat; it should be the daily infections divided by $S^*$. As printed it adds the rate
# $\zeta$ to a pure number, so its units already show a misprint. Boxes mark the differences.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
zeta, rho, G = sp.symbols("zeta rho G")
derived = {"S": solved[S], "C": solved[C] / solved[S] * S}
derived["G"] = zeta * (1 + rho * solved[C] / solved[S])
for name, value in sp.solve(equations[2:], model.states[2:]).items():
    derived[str(name)] = value.subs(C, (G / zeta - 1) * S / rho)
results.formula(
    "endemic_state",
    formulas.short_endemic_state,
    derived,
    "The paper's next step, Eq. (7), has two coefficients that follow from the mended expressions.",
    names=[formulas.exit_rates],
    mended=formulas.mended_endemic_state,
    cause="endemic_inflow",
)

# %% [markdown]
# One condition remains: the state must give back the $\zeta$ that we assumed. `equilibria` solves
# that condition for any model. It lists the disease-free state first and any endemic ones after it.

# %%
found = equilibria(model, p)
disease_free, final = found[0], found[-1]
for equilibrium in found:
    verdict = "stable" if equilibrium.stable else "unstable"
    print(f"{equilibrium.state.I:6,.0f} people with symptoms: {verdict}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
force = model.evaluate("zeta", p, final.state)
by_formula = {}
for name, formula in formulas.endemic_state.items():
    known = {"zeta": force, **p, **by_formula}
    by_formula[name] = float(expand_names(formula, formulas.exit_rates).subs(known))
states = pd.DataFrame(
    {"disease_free": disease_free.state, "endemic": final.state, "printed_formula": by_formula}
)
results.check(final.stable and not disease_free.stable, "only the endemic state is stable")
results.table(
    states.rename_axis("compartment"),
    "extra_equilibria",
    "The equilibria at Table 1, in people, and the printed formulas at the endemic force of "
    f"infection, {force:.4e} a day.",
)

# %% [markdown]
# The last column shows that the misprints would matter to anyone who copied the formulas: it has
# more recovered people than the world has inhabitants.
#
# The endemic state is stable, but how soon is it reached? We double the number of infected people
# in it and wait two hundred years.

# %%
nudged = final.state.copy()
nudged[infected] *= 2
run = model.simulate(p, nudged, times=np.arange(0, 200 * 365, 73))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axis = plots.panels(size=(7.5, 3))
axis.plot(run.index / 365, run.I, label="simulation")
axis.axhline(final.state.I, color=plots.RED, ls="--", label="equilibrium")
axis.set(xlabel="years", ylabel="people with symptoms, $I$")
plots.legend(figure)
results.figure(
    figure,
    "extra_endemic_approach",
    "After the number infected is doubled, the model takes generations to return to equilibrium.",
    run.I,
)
for value in final.eigenvalues:
    if value.imag > 0 and -0.01 < value.real < 0:
        say(
            f"The waves come from a pair of complex eigenvalues. They repeat every "
            f"{2 * np.pi / value.imag / 365:.0f} years, and take {-1 / value.real / 365:.0f} years "
            "to shrink by a factor of $e$."
        )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula(
    "disease_free_state",
    formulas.disease_free,
    list(ngm.disease_free.values()),
    symbol="#^0",
    show=False,
)
new_infections = model.expression(formulas.new_infections)
results.formula(
    "splitting",
    formulas.transitions,
    (new_infections - model.rhs[2:6, :]).applyfunc(sp.cancel),
    symbol=r"\tilde V",
    mended=formulas.mended_transitions,
    cause="transition",
    show=False,
)
results.formula(
    "jacobian",
    formulas.short_jacobian,
    jacobian,
    r"The entries $a_{ij}$ are the derivatives of the infection terms, named as in Eq. (8).",
    symbol="J",
    names=[formulas.exit_rates, formulas.jacobian_entries],
    mended=formulas.mended_jacobian,
    cause="jacobian_corner",
    show=False,
)
results.proof(
    "quartic",
    identities[0],
    r"The quartic is the equation $n(\lambda) = 1$ with its denominators cleared, which is the "
    "characteristic equation of $F - V$.",
    show=False,
)
at_zero = formulas.n_1.replace(" + lambda", "")
results.formula(
    "n_lambda",
    at_zero,
    ngm.r0,
    symbol="n_1(0)",
    names=[formulas.exit_rates],
    mended=f"{formulas.leading_factor}*({at_zero})",
    cause="n1_factor",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The formula for $R_0$ and the threshold theorem hold. The printed value of $R_0$ does not follow
# from Table 1, and the formulas for the endemic state have misprints. That state is reached over
# generations, so it says little about the months to which the model was fitted. Keep this in mind
# for [the bifurcation analysis](04_bifurcation.py), which is all about equilibria.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Which value of $\rho$ makes $R_0$ independent of $\phi_s$? Explain it without algebra, and
# give the value to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# $\phi_s$ only moves people from $S$ to $C$. When does it not matter which of the two they are in?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
slope = ngm.r0.diff("phi_s").subs({name: p[name] for name in p if name != "rho"})
(neutral,) = sp.solve(sp.expand(slope), rho)
exercise_1 = Exercise(neutral, slips={"Then everyone who moves to C is safe from infection.": 0})

# %% [markdown] tags=["solution"]
# With $\rho = 1$ the two susceptible classes are alike, so moving people between them changes
# nothing.

# %% tags=["solution"]
exercise_1.check(1)

# %% [markdown]
# **2.** $R_0$ counts cases per generation, not per day. Solve $n(\lambda) = 1$ for the daily growth
# rate at Table 1. How many days does the outbreak take to double? Call `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# Adding $\lambda$ to every rate of leaving adds it to the diagonal of $V$. Repeat steps 3 and 4 of
# the hand calculation with that matrix, and let `optimize.brentq` find the $\lambda$ that gives 1.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fastest = disease_free.eigenvalues[0].real
exercise_2 = Exercise(
    np.log(2) / fastest,
    slips={
        "That is the growth rate. How long does doubling take?": fastest,
        "That is the time to grow by a factor e, not 2.": 1 / fastest,
    },
)

# %% [markdown] tags=["solution"]
# Cases grow like $e^{\lambda t}$, so they double in $\ln 2/\lambda$ days. The rate is the positive
# eigenvalue that we saw above.


# %% tags=["solution"]
def n_at(rate: float) -> float:
    return (F.to_numpy() @ np.linalg.inv(V + rate * np.eye(4)))[0, 0]


rate = optimize.brentq(lambda rate: n_at(rate) - 1, -0.999 * min(k1, k2, k3, k4), 5)
print(f"growth {rate:.4f} a day, doubling every {np.log(2) / rate:.1f} days")
exercise_2.check(np.log(2) / rate)
