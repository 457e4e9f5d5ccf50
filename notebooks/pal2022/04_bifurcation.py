# %% [markdown]
# # A textbook transcritical bifurcation
#
# **What happens as the reproduction number $R_0$ passes 1, and would anyone living through the
# outbreak notice?**
#
# The paper says that a stable endemic state, in which the disease persists, grows smoothly out of
# the disease-free one. That is right, and its two coefficients are exact. But nobody in 2020 would
# have noticed, because the size of the outbreak is decided at a far lower transmission rate.
#
# In some models a disease can persist even below $R_0 = 1$, which makes it much harder to
# eliminate. The calculation here rules that out. It covers the second half of Appendix C. The paper
# draws no figure for it, so ours are additions.
#
# To try other values for the state of Maharashtra, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 40  # random parameter sets, as a check on the algebra
changes = {}  # try {"sigma_1": 1e-4}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import brentq

from epireplica import (
    Exercise,
    Results,
    branches,
    centre_manifold,
    equilibria,
    latin_hypercube,
    plots,
    say,
    show_formula,
    solve,
)
from epireplica.analysis.algebra import agree, assume_positive, same
from epireplica.papers import pal2022 as paper
from epireplica.papers.pal2022 import spell_out

results = Results("pal2022/04_bifurcation")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes
S, E, Q, I, R = model.states
alpha = sp.Symbol("alpha")

# %% [markdown]
# ## The model
#
# [The model](01_model.py#notation) has susceptible people $S$, undetected cases $E$, people in
# quarantine $Q$, confirmed cases $I$ and a "secured zone" $R$. Only $E$ transmits, at the rate
# $\alpha$, and $\Lambda$ people a day join $S$. A dot over a letter means its rate of change per
# day.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(paper.system_c2, r"\dot{#}")

# %% [markdown]
# The rates $\beta_1$ and $\beta_2$ lead into quarantine, $r_1$ and $r_2$ to a confirmed case, and
# $\sigma_1$, $\sigma_2$ and $\sigma_3$ to the secured zone, while $d_1$ is the natural death rate.
# $A$, $B$, $C$ and $D$ are the total rates of leaving $S$ (other than by infection), $E$, $Q$ and
# $I$. In the code, `spell_out` writes them out in full.
#
# Without the disease, $S$ settles at $\Lambda/A$, and one case would then infect
# [$R_0 = \alpha\Lambda/(AB)$ people](03_stability.py).
#
# ## At the threshold
#
# A *bifurcation* is a point at which the equilibria, or their stability, change as a parameter
# moves. The paper moves $\alpha$, and $R_0$ equals 1 at
#
# $$
# \alpha^* = \frac{AB}{\Lambda}.
# $$
#
# The *Jacobian* $J$ is the matrix of derivatives of the five equations, and its eigenvalues are the
# rates at which small disturbances grow. We take it at the disease-free equilibrium, with
# $\alpha = \alpha^*$. It depends on no compartments but $S$ and $E$.

# %%
at_threshold = {S: spell_out("Lambda/A"), E: 0, alpha: spell_out("A*B/Lambda")}
J = model.jacobian.subs(at_threshold).applyfunc(sp.cancel)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(same(J, spell_out(paper.critical_jacobian)), "the matrix shown is the Jacobian")
show_formula(paper.critical_jacobian, "J")

# %% [markdown]
# This is the paper's matrix (C.4). The row for $E$ is all zeros: a few extra cases neither grow nor
# fade. With that row and its column put first, the matrix is triangular, so the eigenvalues are on
# its diagonal. The method below needs zero to be a *simple* eigenvalue, one that occurs only once.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
e_first = [1, 0, 2, 3, 4]
triangular = J.extract(e_first, e_first)
results.proof(
    "critical_eigenvalues",
    triangular.is_lower and same(triangular.diagonal().T, spell_out(paper.critical_eigenvalues)),
    "With $E$ listed first the Jacobian is triangular, and these are its diagonal entries.",
)

# %% [markdown]
# ## The slow direction
#
# Four of the five directions decay. What is left after they have is a curve, the *centre manifold*,
# along which the state creeps. The method is [introduced in the first
# series](../das2021a/04_bifurcation.py), and needs two vectors.
#
# - The *right null vector* $\omega$, with $J\omega = 0$, points along the curve.
# - The *left null vector* $v$, with $vJ = 0$, measures how far along it a state lies.
#
# We scale both so that their entry for $E$ is 1. Since the row for $E$ is zero,
# $v = (0, 1, 0, 0, 0)$. For $\omega$, each other row of $J\omega = 0$ gives one entry from those
# before it. In the code $\omega$ is `w`.

# %%
v = sp.Matrix([0, 1, 0, 0, 0])
w = sp.Matrix([0, 1, 0, 0, 0])
for row in (0, 2, 3, 4):
    w[row] = -J.row(row).dot(w) / J[row, row]

print("both products are zero:", same(J * w) and same(v.T * J))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(same(w, spell_out(paper.mended_right_vector)), "the vector shown is the null vector")
results.check(same(J * w) and same(v.T * J), "both are null vectors")
show_formula(paper.mended_right_vector, r"\omega")

# %% [markdown]
# These are the paper's vectors, apart from one misprint and one subscript that our copy seems to
# have garbled. Neither reaches the result, and both are among the minor checks at the end.
#
# ## The coefficients $a$ and $b$
#
# Write $f$ for the right-hand sides of the equations and $x$ for the state. A theorem of
# [Castillo-Chavez and Song (2004)](../../docs/bibliography.md) decides the kind of bifurcation from
# two numbers:
#
# $$
# a = \sum_{k,i,j} v_k \omega_i \omega_j \frac{\partial^2 f_k}{\partial x_i \partial x_j},
# \qquad
# b = \sum_{k,i} v_k \omega_i \frac{\partial^2 f_k}{\partial x_i \partial \alpha}.
# $$
#
# The first sum has 125 terms, but $v$ picks out the equation for $E$, whose only curved part is
# $\alpha S E$. So $a = 2\alpha^* \omega_1 \omega_2$ and $b = S \omega_2$. The paper gets
# $a = -2B^2/\Lambda$ and $b = \Lambda/A$. We let SymPy do the full sums.

# %%
slow = v.dot(model.rhs)
a = w.dot(sp.hessian(slow, model.states) * w)
b = sum(w[i] * slow.diff(x, alpha) for i, x in enumerate(model.states))
a, b = sp.factor(a.subs(at_threshold)), sp.factor(b.subs(at_threshold))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula("coefficient_a", paper.coefficients["a"], a, symbol="a", names=paper.abbreviations)
results.formula("coefficient_b", paper.coefficients["b"], b, symbol="b", names=paper.abbreviations)

# %% [markdown]
# The library's `centre_manifold` knows none of this algebra. It finds the threshold and the null
# vectors numerically, so it makes an independent check.

# %%
centre = centre_manifold(model, p, "alpha")
print(f"numerically: a = {centre.a:.4g}, b = {centre.b:.4g}")
print(f"by formula:  a = {model.evaluate(a, p):.4g}, b = {model.evaluate(b, p):.4g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {}
for region, values in (paper.repaired_parameters | {"Maharashtra": p}).items():
    found = centre_manifold(model, values, "alpha")
    rows[region] = {"critical_alpha": found.critical, "a": found.a, "b": found.b}
    for name, text in paper.coefficients.items():
        rows[region][f"{name}_printed_formula"] = model.evaluate(spell_out(text), values)
table = pd.DataFrame(rows).T.rename_axis("region")
results.check(agree(table.a, table.a_printed_formula), "a agrees in every region")
results.check(agree(table.b, table.b_printed_formula), "b agrees in every region")
results.table(
    table,
    "extra_centre_manifold",
    "The threshold and its coefficients, by region. India's parameters are our reconstruction.",
    show=False,
)

# %% [markdown]
# ## What the coefficients predict
#
# Along the slow direction, the number of undetected cases obeys approximately
#
# $$
# \dot E = b\,(\alpha - \alpha^*)\,E + \tfrac{1}{2}\,a\,E^2.
# $$
#
# This is logistic growth. It has two equilibria, $E = 0$ and $E = -2b\,(\alpha - \alpha^*)/a$,
# which cross at $\alpha^*$ and exchange their stability. Such a crossing is called a
# *transcritical* bifurcation. Since $a < 0 < b$, the second equilibrium is positive only above the
# threshold, and the bifurcation is called *forward*.
#
# To see how far this approximation reaches, we follow the exact equilibria from $R_0 = 0.2$ to $3$.

# %%
diagram = branches(model, p, "alpha", (0.2 * centre.critical, 3 * centre.critical))
endemic = diagram[diagram.branch > 0]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
near = np.array([1, 1.6])
figure, (left, right) = plots.panels(["Undetected cases", "Confirmed cases"])
for axis, name in ((left, "E"), (right, "I")):
    plots.branches(axis, diagram, y=name)
    tangent = -2 * centre.b * (near - 1) * centre.critical / centre.a * centre.right[name]
    base = model.disease_free(p)[name]
    axis.plot(near, base + tangent, ":", color="black", label="tangent from $a$ and $b$")
    axis.set(xlabel=r"$R_0$, varied through $\alpha$", ylabel=f"${name}$ at equilibrium, people")
    plots.people(axis)
plots.legend(figure)

grid = np.linspace(0.2, 3, 29) + 0.05
states = [equilibria(model, p | {"alpha": r0 * centre.critical})[-1].state for r0 in grid]
results.figure(
    figure,
    "extra_transcritical",
    "Maharashtra's equilibria. A stable endemic branch rises from $R_0 = 1$, along the tangent "
    "that the paper's coefficients give.",
    pd.DataFrame(states, pd.Index(grid, name="R0")),
)
results.check((endemic.r0 > 1).all() and not diagram.fold.any(), "the branch runs forward")
positive = assume_positive(model.rhs)
results.proof(
    "transcritical",
    a.xreplace(positive).is_negative and b.xreplace(positive).is_positive,
    "The two signs hold for all positive parameters, so the bifurcation is always forward.",
)

# %% [markdown]
# The branch bends away from its tangent, towards $E = \Lambda/B$, where every newcomer gets
# infected.
#
# ## Beyond the threshold
#
# The paper concludes that the endemic equilibrium is stable whenever $R_0 > 1$. The centre manifold
# shows that only for $R_0$ *slightly* above 1, but the gap is easy to close.
#
# $Q$, $I$ and $R$ contribute the negative eigenvalues $-C$, $-D$ and $-d_1$ at any state. The other
# two come from the block of the Jacobian for $S$ and $E$. Both have negative real parts if the
# block's trace is negative and its determinant is positive. We compute these at [the endemic
# equilibrium](03_stability.py#the-endemic-equilibrium-theorem-5), and compare them with $-AR_0$ and
# $AB\,(R_0 - 1)$.

# %%
star = {S: spell_out("B/alpha"), E: spell_out("A*(R_0 - 1)/alpha")}
block = model.jacobian[:2, :2].subs(star)
determinant = block[0, 0] * block[1, 1] - block[0, 1] * block[1, 0]

trace_agrees = same(block.trace(), spell_out("-A*R_0"))
determinant_agrees = same(determinant, spell_out("A*B*(R_0 - 1)"))
print("both formulas are right:", trace_agrees and determinant_agrees)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ranges = {name: (value / 10, value * 10) for name, value in paper.parameters.items()}
ranges["R0"] = (1.001, 100)
trials = latin_hypercube(ranges, 10 if quick else samples, seed, log=ranges)
trials["alpha"] = trials.pop("R0") * model.evaluate(at_threshold[alpha], trials)
stable = [equilibria(model, row)[1].stable for _, row in trials.iterrows()]
results.check(stable, "random parameters confirm the algebra")
results.proof(
    "endemic_stability",
    same(model.rhs[:2, :].subs(star)) and trace_agrees and determinant_agrees,
    "The paper's argument covers $R_0$ close to 1. For the rest, the block for $S$ and $E$ has the "
    "trace $-A R_0 < 0$ and the determinant $A B (R_0 - 1) > 0$.",
)

# %% [markdown]
# ## Would anyone notice?
#
# A bifurcation concerns the state that is reached in the end. To see what it means for an outbreak,
# we start from the paper's initial state, vary $\alpha$ across the threshold, and count the
# infections of the first three years.

# %%
r0 = np.geomspace(0.02, 3, 60 if quick else 150)
varied = p | {"alpha": r0 * centre.critical}
outbreaks = solve(model, varied, initial, times=[3 * 365], outputs=["infections"])
size = outbreaks["infections"][:, 0]

# %% [markdown]
# The outbreak has a threshold of its own. It takes off if a case on day 0 infects more than one
# person, that is, if the *effective* reproduction number $R_t = \alpha S(t)/B$ starts above 1. We
# find the $R_0$ at which that happens.

# %%
ignition = model.r0(p) / model.r0(p, state=initial)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sizes = pd.Series(size, pd.Index(r0, name="R0"), name="infections")
figure, axis = plots.panels(size=(7, 3.6))
axis.loglog(sizes)
axis.axvline(ignition, color=plots.GREEN, ls="--", label="$R_t = 1$ on day 0")
axis.axvline(model.r0(p), color=plots.RED, ls=":", label=r"Maharashtra's $\alpha$")
axis.axvline(1, color="black", lw=0.6, label="the bifurcation")
axis.set(xlabel=r"$R_0$, varied through $\alpha$", ylabel="infections in three years")
plots.people(axis)
plots.legend(figure)
results.figure(
    figure,
    "extra_outbreak_size",
    "The size of the model's outbreak in Maharashtra takes no notice of the bifurcation at "
    "$R_0 = 1$. It is set by the effective reproduction number $R_t$ on day 0.",
    sizes,
)
below, beyond = np.interp([0.9, 1.1], r0, size)
results.check(beyond / below < 1.01, "the bifurcation barely changes the outbreak")
results.check(size[-1] > 1e4 * size[0], "the outbreak has a threshold of its own")
say(
    f"Going from $R_0$ = 0.9 to 1.1 adds {beyond / below - 1:.1%} to the outbreak. The steep rise "
    f"comes just above $R_0$ = {ignition:.3f}. A government that aimed for $R_0 < 1$ would allow "
    f"{1 / ignition:.0f} times too much transmission."
)

# %% [markdown]
# ## Summary
#
# The paper's bifurcation analysis is right. Its $a$ and $b$ are exact, the bifurcation is forward
# for all parameters, and the endemic equilibrium is stable wherever it exists. But this threshold
# belongs to a population that is many years away from that of 2020.
#
# Next: [which parameters matter most?](05_sensitivity.py)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
minor = {"names": paper.abbreviations, "show": False}
(critical,) = sp.solve(model.next_generation.r0 - 1, alpha)
results.formula("critical_alpha", paper.critical_alpha, critical, symbol=r"\alpha^*", **minor)
results.formula("critical_jacobian", paper.critical_jacobian, J, symbol="J", **minor)
results.formula(
    "right_vector",
    paper.right_vector,
    w,
    "Our copy has $r_3$, which the model lacks. With $r_2$ in its place the vector is right.",
    symbol=r"\omega",
    mended=paper.mended_right_vector,
    cause="garbled_symbols",
    **minor,
)
results.formula(
    "left_vector",
    paper.left_vector,
    v,
    "An eigenvector cannot be zero, and the paper's next step takes $v_2 = 1$.",
    symbol="v",
    mended=paper.mended_left_vector,
    cause="left_vector",
    **minor,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** The exact endemic value is $E^* = A\,(R_0 - 1)/\alpha$. By what factor does the tangent
# overestimate it? Find a formula, and call `exercise_1.check(...)` with its value at $R_0 = 2.5$.
#
# <details><summary>Hint</summary>
#
# Put $\alpha = R_0\,\alpha^*$ into both expressions.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exact = equilibria(model, p | {"alpha": 2.5 * centre.critical})[1].state.E
exercise_1 = Exercise(-2 * centre.b * 1.5 * centre.critical / centre.a / exact)

# %% [markdown] tags=["solution"]
# The tangent is $-2b\,\alpha^* (R_0 - 1)/a = \Lambda\,(R_0 - 1)/B$, and the exact value is
# $\Lambda\,(R_0 - 1)/(B R_0)$. The factor is $R_0$ itself.

# %% tags=["solution"]
exercise_1.check(2.5)

# %% [markdown]
# **2.** The logistic equation cannot oscillate, but an epidemic can. How far above 1 must
# Maharashtra's $R_0$ be before the approach to the endemic equilibrium becomes a spiral? Call
# `exercise_2.check(...)` with $R_0 - 1$. What does that say about the reach of the centre manifold?
#
# <details><summary>Hint</summary>
#
# The eigenvalues of a 2 × 2 matrix are complex when the square of its trace is less than four times
# its determinant.
#
# </details>


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def discriminant(excess: float) -> float:
    matrix = model.evaluate(block, p | {"alpha": (1 + excess) * centre.critical})
    return np.trace(matrix) ** 2 - 4 * np.linalg.det(matrix)


spirals = discriminant(1) < 0  # false only if S is renewed faster than E
first_spiral = brentq(discriminant, 0, 1, xtol=1e-9) if spirals else np.inf
exercise_2 = Exercise(first_spiral, 0.02, slips={"Subtract 1 from that.": 1 + first_spiral})

# %% [markdown] tags=["solution"]
# The eigenvalues turn complex when $(AR_0)^2 < 4AB\,(R_0 - 1)$, that is, from about
# $R_0 = 1 + A/(4B)$. The reduction to one equation needs $E$ to move more slowly than $S$, and $S$
# takes years. So it describes the *motion* only within a fraction of a per cent of the threshold.

# %% tags=["solution"]
margin = model.evaluate(spell_out("A/(4*B)"), p)
print(f"the spiral starts at R0 = {1 + margin:.4f}")
exercise_2.check(margin)
