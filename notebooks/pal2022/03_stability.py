# %% [markdown]
# # An explosion below the threshold
#
# **The paper finds a reproduction number of 0.43 for India, proves that the disease then dies out,
# and predicts three million cases within two months. Can all three be right?**
#
# They can. The formula for the reproduction number $R_0$ is correct, and so is the threshold at 1,
# although the paper misplaces the disease-free equilibrium and one proof needs replacing. But $R_0$
# describes a population at rest, and the paper's populations start far from rest. The disease does
# die out, after infecting most of them.
#
# Governments read $R_0 < 1$ as a sign of safety, so it matters when that reading fails. This
# notebook covers Appendix B (Theorems 3 and 4) and the equilibria of Appendix C (Theorem 5), and
# rebuilds Table 4 and Figure 2.
#
# To try other values for the state of Maharashtra, put them in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 200  # random parameter sets, as a check on the algebra
changes = {}  # try {"alpha": 5e-10}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import brentq

from epireplica import (
    Exercise,
    Results,
    critical_value,
    equilibria,
    latin_hypercube,
    plots,
    say,
    show_formula,
)
from epireplica.analysis.algebra import assume_positive, same
from epireplica.analysis.stability import eigenvalues
from epireplica.papers import pal2022 as paper
from epireplica.papers.pal2022 import spell_out

results = Results("pal2022/03_stability")
results.watch(globals(), p=paper.parameters, initial=paper.initial, model=paper.model)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes
S, E, Q, I, R = model.states

# %% [markdown]
# ## The model
#
# [The model](01_model.py#notation) has susceptible people $S$, undetected cases $E$, people in
# quarantine $Q$, confirmed cases $I$ and a "secured zone" $R$ for the recovered and the withdrawn.
# Only $E$ transmits, at the rate $\alpha$, and $\Lambda$ people a day join $S$. A dot over a letter
# means its rate of change per day.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(paper.system_c2, r"\dot{#}")

# %% [markdown]
# The rates $\beta_1$ and $\beta_2$ lead into quarantine, $r_1$ and $r_2$ to a confirmed case, and
# $\sigma_1$, $\sigma_2$ and $\sigma_3$ to the secured zone. People die naturally at the rate $d_1$,
# and of the disease at the rate $d_2$. The capital letters are the total rates of leaving $S$
# (other than by infection), $E$, $Q$ and $I$. In the code, `spell_out` replaces them by these
# definitions.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(paper.exit_rates)

# %% [markdown]
# ## The disease-free equilibrium
#
# An *equilibrium* is a state in which nothing changes. The paper says that the one without disease
# is
#
# $$
# (S, E, Q, I, R) = (\Lambda/A, 0, 0, 0, 0).
# $$
#
# To test that, we put it into the five equations. All five rates of change should be zero.

# %%
printed_point = dict(zip(model.states, spell_out(paper.disease_free), strict=True))
model.rhs.subs(printed_point).applyfunc(sp.cancel)

# %% [markdown]
# The third and the fifth are not. $Q$ and $R$ are filling up, because healthy people enter them
# with or without a virus. The true equilibrium has the same $S$ and $E$, and each other compartment
# holds its inflow divided by its exit rate. We test that in the same way.

# %%
free = {S: spell_out("Lambda/A"), E: 0}
free[Q] = spell_out("beta_1*S/C").subs(free)
free[I] = spell_out("r_2*Q/D").subs(free)
free[R] = spell_out("(sigma_1*S + sigma_2*Q + sigma_3*I)/d_1").subs(free)

at_rest = same(model.rhs.subs(free))
print("all five rates are zero:", at_rest)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
resting = model.disease_free(p)
results.formula(
    "disease_free_state",
    dict(zip(model.compartments, paper.disease_free, strict=True)),
    list(free.values()),
    "The printed point is not an equilibrium. At the true one, the secured zone holds "
    f"{resting.R / resting.sum():.0%} of Maharashtra's people.",
    names=paper.abbreviations,
    arranged=paper.true_disease_free,
    cause="disease_free_state",
)

# %% [markdown]
# Theorems 3, 4 and 5 all repeat the printed coordinates. We shall see that the slip does no harm to
# Theorems 3 and 5, whose proofs never use the three wrong zeros. It does matter to Theorem 4.
#
# ## The reproduction number
#
# The *basic reproduction number* $R_0$ is the number of people whom one case infects at the
# disease-free equilibrium. An undetected case infects $\alpha S$ people a day, and stays undetected
# for $1/B$ days on average. With $S = \Lambda/A$, that makes
#
# $$
# R_0 = \frac{\alpha \Lambda}{A B}.
# $$
#
# This is the paper's formula. The library derives its own from the flows, by [the next-generation
# matrix](../das2021a/03_stability.py#the-next-generation-matrix-by-hand).

# %%
R0 = model.next_generation.r0

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula(
    "r0_formula",
    paper.r0_formula,
    R0,
    "It needs only the number of susceptible people at the disease-free equilibrium, which the "
    "paper has right.",
    symbol="R_0",
)

# %% [markdown]
# Table 4 gives India's $R_0$ for three values of $\alpha$. India's other parameters are in Table 2,
# which [seems damaged in our copy of the text](01_model.py#india-and-the-trouble-with-table-2). We
# compute $R_0$ from that table as it stands, with its values moved down a row, and from our
# reconstruction.

# %%
india = paper.repaired_parameters["India"]  # our reconstruction
versions = {
    "as_extracted": paper.regional_parameters["India"],
    "shifted": paper.shifted_india,
    "reconstructed": india,
}
alphas = np.array(list(paper.table4))
computed = {name: model.r0(x | {"alpha": alphas}) for name, x in versions.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
printed = {"printed": [float(text) for text in paper.table4.values()]}
table4 = pd.DataFrame(printed | computed, pd.Index(alphas, name="alpha"))
results.table(
    table4,
    "table04_r0",
    "Table 4. India's $R_0$ as printed, and for three versions of Table 2. The reconstruction was "
    "made to match.",
)
for row, alpha in enumerate(paper.table4, start=1):
    results.readings(
        f"table4_{row}",
        {name: model.r0(x | {"alpha": alpha}) for name, x in paper.table2_readings.items()},
        alternative=f"Our reconstruction gives {table4.reconstructed[alpha]:.5f}, but it was made "
        "to match.",
        cause="table2",
        show=row == 2,
    )

grid = pd.Index(np.linspace(0, 1e-9, 51), name="alpha")
line = pd.Series(model.r0(india | {"alpha": grid.to_numpy()}), grid, name="R0")
figure, axis = plots.panels(size=(6.5, 3.4))
axis.plot(line, label="with our reconstructed parameters")
axis.plot(table4.printed, "o", color=plots.RED, label="printed in Table 4")
axis.axhline(1, color="black", lw=0.6)
axis.set(xlabel=r"transmission rate $\alpha$, per person per day", ylabel="$R_0$")
plots.legend(figure)
results.figure(
    figure,
    "fig02_r0",
    "Figure 2. India's $R_0$ is proportional to the transmission rate. The line uses our "
    "reconstruction of Table 2, which was made to pass through the printed values.",
    line,
)

# %% [markdown]
# ## Small outbreaks fade (Theorem 3)
#
# Theorem 3 says that the disease-free equilibrium is *locally asymptotically stable* if $R_0 < 1$,
# which means that a small disturbance fades, and unstable if $R_0 > 1$. The test is the *Jacobian*,
# the matrix of derivatives of the five equations. A disturbance fades if all its eigenvalues have
# negative real parts.
#
# If we list $E$ first, the Jacobian is triangular, and its eigenvalues are the entries on its
# diagonal.

# %%
jacobian = model.jacobian.subs(free)
e_first = [1, 0, 2, 3, 4]
triangular = jacobian.extract(e_first, e_first)
sp.Matrix(triangular.diagonal().T)

# %% [markdown]
# The last four are $-A$, $-C$, $-D$ and $-d_1$, which are negative. The first is $B\,(R_0 - 1)$,
# which changes sign exactly at $R_0 = 1$. The equations are linear in $Q$, $I$ and $R$, so the
# Jacobian is the same at the printed point and at the true one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
expected = spell_out(["B*(R_0 - 1)", "-A", "-C", "-D", "-d_1"])
threshold = triangular.is_lower and same(triangular.diagonal().T, expected)

ranges = {name: (value / 10, value * 10) for name, value in paper.parameters.items()}
trials = latin_hypercube(ranges, 30 if quick else samples, seed, log=ranges)
leading = eigenvalues(model, trials, model.next_generation.state(trials))[:, 0].real
results.check((leading > 0) == (model.r0(trials) > 1), "random parameters confirm the algebra")
results.proof(
    "theorem3",
    at_rest and threshold and not model.jacobian.has(Q, I, R),
    "One eigenvalue is $B (R_0 - 1)$, and the rest are negative. The theorem misplaces the "
    "equilibrium, but its proof holds unchanged at the true one.",
)

# %% [markdown]
# ## Every outbreak ends (Theorem 4)
#
# Theorem 4 says more: if $R_0 < 1$, the point $(\Lambda/A, 0, 0, 0, 0)$ is *globally asymptotically
# stable*, so that every solution ends there, however far away it starts. But a solution can only
# end at an equilibrium, and this point is none. We run Maharashtra for two thousand years, and see
# where it does end.

# %%
end = model.simulate(p, initial, times=[2000 * 365]).iloc[0]
print(f"R0 is {model.r0(p):.2f}")
print(", ".join(f"{name} = {abs(end[name]):,.0f}" for name in model.compartments))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.allclose(end, resting, rtol=1e-3, atol=0.01), "it ends at the true equilibrium")
results.counterexample(
    "theorem4",
    model.r0(p) < 1 and end.R > 1,
    f"Maharashtra has $R_0$ = {model.r0(p):.2f}, and ends with {end.R / 1e6:.0f} million people "
    f"in $R$, {end.Q:.0f} in $Q$ and {end.I:.0f} in $I$. Its $S$ and $E$ end as the theorem says.",
    alternative="With the true coordinates in place of the three zeros, the theorem holds.",
    cause="disease_free_state",
)

# %% [markdown]
# The virus is gone, and the run has reached the true disease-free equilibrium. That is what matters
# to the paper, whose last section repeats the result without any coordinates. Does it hold for
# every solution?
#
# The paper's proof writes the equations for $x = (E, Q, I)$ as $\dot x = Mx - \hat G$, with

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(paper.metzler, "M")

# %% [markdown]
# Under $\dot x = Mx$ alone, all three would decay. If the remainder $\hat G$ is never negative, the
# real $x$ stays below that decaying solution, and must vanish too. So everything depends on the
# sign of $\hat G$. We compute it as $Mx - \dot x$.

# %%
x = sp.Matrix([E, Q, I])
remainder = (spell_out(paper.metzler) * x - model.rhs[1:4, :]).expand()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula(
    "theorem4_decomposition",
    paper.remainder,
    remainder,
    "The model adds these terms, so the remainder is negative and the comparison does not apply.",
    symbol=r"\hat G",
    arranged=["-(alpha*S*E)", "-(beta_1*S)", "0"],
    cause="comparison_sign",
)

# %% [markdown]
# A failed proof does not make a result false, so we look for another. A *Lyapunov function* is a
# kind of height. It is zero at the equilibrium and positive elsewhere, and it can only fall as time
# passes. With $S_0 = \Lambda/A$, try
#
# $$
# L = S - S_0 - S_0 \ln\frac{S}{S_0} + E.
# $$
#
# We claim that the chain rule gives
#
# $$
# \dot L = -\frac{A\,(S - S_0)^2}{S} - B\,(1 - R_0)\,E,
# $$
#
# and let SymPy check it.

# %%
height = S - free[S] - free[S] * sp.log(S / free[S]) + E
slope = height.diff(S) * model.rhs[0] + height.diff(E) * model.rhs[1]
descends = same(slope, spell_out("-A*(S - Lambda/A)**2/S - B*(1 - R_0)*E"))
print("the formula for the slope is right:", descends)

# %% [markdown]
# If $R_0 < 1$, both terms pull $L$ down until $S = S_0$ and $E = 0$. The other three compartments
# obey stable linear equations that are driven by these two, so they follow.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "global_stability",
    at_rest and descends and threshold,
    "The proof is ours, by a Lyapunov function. It holds for the model's true disease-free "
    "equilibrium, where $Q$, $I$ and $R$ are not zero as they are in Theorem 4.",
)

# %% [markdown]
# ## The endemic equilibrium (Theorem 5)
#
# At an *endemic* equilibrium the disease persists. Theorem 5 says that there is exactly one if
# $R_0 > 1$, beside exactly one that is free of disease. The equations for $S$ and $E$ involve no
# other compartment, so we can solve them by themselves.

# %%
solutions = sp.solve(model.rhs[:2], [S, E], dict=True)
sp.Matrix([sp.factor(point[S]) for point in solutions])

# %% [markdown]
# There are only two solutions, and these are their values of $S$. The first is free of disease. The
# second, which we mark with a star, is
#
# $$
# S^* = \frac{B}{\alpha}, \qquad E^* = \frac{A\,(R_0 - 1)}{\alpha},
# $$
#
# which is positive exactly when $R_0 > 1$. As before, each other compartment holds its inflow
# divided by its exit rate.

# %%
star = {S: spell_out("B/alpha")}
star[Q] = spell_out("(beta_1*S + beta_2*E)/C").subs(star)
star[I] = spell_out("(r_1*E + r_2*Q)/D").subs(star)
star[R] = spell_out("(sigma_1*S + sigma_2*Q + sigma_3*I)/d_1").subs(star)
star_E = spell_out("A*(R_0 - 1)/alpha")

endemic_at_rest = same(model.rhs.subs(star).subs(E, star_E))
print("all five rates are zero:", endemic_at_rest)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
two_states = len(solutions) == 2 and at_rest and endemic_at_rest
results.proof(
    "theorem5",
    two_states,
    r"The equations have two solutions, and the endemic one has $E^* = A (R_0 - 1)/\alpha$. The "
    "theorem misplaces the disease-free one, which does not affect the count.",
)

# %% [markdown]
# The paper also prints a formula for each endemic value. Those for $I^*$ and $R^*$ are right, that
# for $Q^*$ has a misprint, and those for $S^*$ and $E^*$ seem garbled in our copy. All five are
# among the minor checks at the end.
#
# ## Why cases explode all the same
#
# So if $R_0 < 1$, the disease must die out. Yet the paper's own curves double every few days.
#
# $R_0$ counts the infections from one case *at the disease-free equilibrium*. On day $t$ a case
# meets the $S(t)$ people who are actually there, and causes
#
# $$
# R_t = \frac{\alpha S(t)}{B} = R_0\,\frac{S(t)}{S_0}
# $$
#
# infections. This is the *effective* reproduction number, and cases grow while it exceeds 1. In
# most models the two numbers agree at the start, because the outbreak begins at the equilibrium. We
# check whether that is so in the paper's six regions.

# %%
regions = {}
for name, values in (paper.repaired_parameters | {"Maharashtra": p}).items():
    start = paper.regional_initial[name]
    regions[name] = {
        "R0": model.r0(values),
        "Rt_day_0": model.r0(values, state=start),
        "S_over_S0": start["S"] / model.disease_free(values).S,
    }

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table = pd.DataFrame(regions).T.rename_axis("region")
rates = pd.DataFrame(paper.repaired_parameters | {"Maharashtra": p}).T
growth = model.evaluate(paper.exit_rates["B"], rates) * (table.Rt_day_0 - 1)
table["doubling_days"] = np.log(2) / growth.where(growth > 0)
results.table(
    table,
    "extra_reproduction_numbers",
    "The basic reproduction number, the effective one on day 0, the ratio $S(0)/S_0$ and the "
    "doubling time. India's parameters are our reconstruction, West Bengal's transmission rate is "
    "mended, and that of Uttar Pradesh is our stand-in.",
)
results.check(table.R0.drop("Uttar Pradesh") < 1, "R0 is below 1 wherever alpha is known")
results.check(table.Rt_day_0 > 2, "every outbreak starts well above the threshold")
results.check(table.S_over_S0.between(5, 13), "S starts at 5 to 13 times its equilibrium")

# %% [markdown]
# Each region starts with 5 to 13 times its equilibrium number of susceptible people. Given many
# years, the trickle $\sigma_1$ would move most of them to the secured zone. On day 0 they are still
# in $S$. Only Uttar Pradesh has $R_0 > 1$, and its $\alpha$ is our own. We follow Maharashtra,
# whose values are all as printed.

# %%
run = model.simulate(p, initial, 300, flows=["infections"])
run["Rt"] = model.r0(p, state=run)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dated = run.set_axis(pd.date_range(paper.window[0], periods=len(run), name="date"))
figure, (left, right) = plots.panels(["Reproduction numbers", "The outbreak"])
left.plot(dated.Rt, color=plots.GREEN, label="$R_t$")
left.axhline(model.r0(p), color=plots.GREEN, ls="--", label="$R_0$")
left.axhline(1, color="black", lw=0.6)
left.set_ylabel("infections caused by one case")
right.plot(dated.S, color=plots.BLUE, label="susceptible $S$")
right.plot(dated.E, color=plots.ORANGE, label="undetected $E$")
right.plot(dated.I, color=plots.PURPLE, label="confirmed $I$")
right.set_ylabel("people")
plots.people(right)
for axis in (left, right):
    axis.axvline(dated.E.idxmax(), color=plots.GREY, ls=":", label="peak of $E$")
    plots.dates(axis, 6)
plots.legend(figure, columns=6)
results.figure(
    figure,
    "extra_effective_number",
    "The model's outbreak in Maharashtra. Undetected cases grow for as long as the effective "
    "reproduction number $R_t$ exceeds 1, whatever the value of $R_0$.",
    dated[["Rt", "S", "E", "I"]],
)
results.check(abs(run.E.idxmax() - (run.Rt < 1).idxmax()) <= 1, "E peaks where Rt passes 1")
results.check(run.infections.sum() > 0.9 * initial["S"], "most people are infected")
say(
    f"$R_0$ is {model.r0(p):.2f}, and $R_t$ starts at {run.Rt[0]:.2f}. Within 300 days, "
    f"{run.infections.sum() / initial['S']:.0%} of the {initial['S'] / 1e6:.0f} million "
    "susceptible people are infected."
)

# %% [markdown]
# ## Summary
#
# The formula for $R_0$ is right. The disease-free equilibrium is not where the paper puts it, so
# Theorem 4 names the wrong end point. What Theorems 3 to 5 say holds for the true one.
#
# There is no contradiction between $R_0 < 1$ and an enormous outbreak: stability says where a
# solution ends, and nothing about the way there. For the spring of 2020 the number that matters is
# $R_t$, and the paper's own values put it far above 1.
#
# Next: [what happens as $R_0$ passes 1?](04_bifurcation.py)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
minor = {"names": paper.abbreviations, "show": False}
results.formula("disease_free_susceptibles", paper.disease_free[0], free[S], symbol="S", **minor)
results.formula("jacobian", paper.jacobian, jacobian, symbol="J", **minor)
results.formula("eigenvalues", paper.eigenvalues, jacobian.diagonal(), symbol=r"\lambda", **minor)
results.formula(
    "theorem4_uninfected",
    dict(zip("SR", paper.uninfected_rates, strict=True)),
    model.rhs.extract([0, 4], [0]).subs({E: 0, Q: 0, I: 0}),
    "Healthy people keep entering the secured zone, so $R$ does not settle at zero.",
    symbol=r"\dot{#}",
    cause="disease_free_state",
    **minor,
)

# The paper's route to R0 splits the equations for (E, Q, I, R, S) into new infections and the rest.
new_infections = spell_out(["alpha*S*E", "0", "0", "0", "0"])
transitions = new_infections - model.rhs.extract([1, 2, 3, 4, 0], [0])
results.formula(
    "transitions",
    paper.transitions,
    transitions,
    r"It is right with $A$ for the last $\Lambda$. Our copy confuses these two letters elsewhere.",
    symbol="v",
    mended=paper.mended_transitions,
    cause="garbled_symbols",
    **minor,
)
results.formula(
    "transition_jacobian",
    paper.transition_jacobian,
    transitions.jacobian([E, Q, I, R, S]).subs(free),
    "The first three rows and columns, which alone enter $R_0$, are right.",
    symbol="Dv",
    mended=paper.mended_transition_jacobian,
    cause="jacobian_column",
    **minor,
)

slips = {
    "S": (r"The paper's next line uses the right value, $\Lambda/(A R_0)$.", "garbled_symbols"),
    "E": (r"The step before is right, and gives $A$ in place of $\Lambda$.", "garbled_symbols"),
    "Q": (r"The coefficient of $E^*$ is $\alpha \beta_2$.", "endemic_quarantine"),
}
for name, text in paper.endemic_state.items():
    finding, cause = slips.get(name, ("", ""))
    results.formula(
        f"endemic_{name}",
        text,
        (star | {E: star_E})[sp.Symbol(name)],
        finding,
        symbol=f"{name}^*",
        mended=paper.repaired_endemic_state[name] if cause else None,
        cause=cause,
        **minor,
    )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Each printed R0 allows a range of slopes R0/alpha. One slope must lie in all three ranges.
lowest, highest = (table4.printed - 5e-6) / alphas, (table4.printed + 5e-6) / alphas
results.consistent(
    "table4_proportional",
    lowest.max() <= highest.min(),
    r"They are proportional to $\alpha$, to their last digit, as the formula requires.",
    show=False,
)
steepness = R0.diff(sp.Symbol("alpha"))
results.proof(
    "fig2",
    same(R0, spell_out("alpha") * steepness)
    and steepness.xreplace(assume_positive(R0)).is_positive,
    r"$R_0$ is proportional to $\alpha$. By Table 4, India's passes 1 at "
    rf"$\alpha = {1e10 / lowest.max():.2f} \times 10^{{-10}}$.",
    show=False,
)
results.proof(
    "no_endemic_state",
    two_states and (table4.printed < 1).all(),
    "All three printed values of $R_0$ are below 1, where there is no endemic equilibrium at all.",
    show=False,
)

above = india | {"alpha": 2 * critical_value(model, india, "alpha")}
endemic = equilibria(model, above)[1].state
by_formula = {
    name: model.evaluate(spell_out(paper.endemic_state[name]), above, endemic) for name in "EQIR"
}
comparison = pd.DataFrame({"disease_free": model.disease_free(above), "endemic": endemic})
comparison.insert(0, "disease_free_printed", model.evaluate(spell_out(paper.disease_free), above))
comparison.insert(2, "endemic_printed", pd.Series(by_formula))
results.table(
    comparison.rename_axis("compartment"),
    "extra_equilibria",
    "India's equilibria in people, by the printed formulas and as computed, with our reconstructed "
    "parameters and transmission raised to give $R_0 = 2$. The printed $S^*$ and $E^*$ seem "
    "garbled in our copy of the text.",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Suppose that the virus had reached India later, with $S$ draining to the secured zone in
# the meantime. How many years of delay would have kept $R_t$ below 1 from the start? Use the
# parameters `india` and the initial state `paper.table3`, and call `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# Without infection, $S(t) = S_0 + (S(0) - S_0)\,e^{-At}$. How low must $S$ be for $R_t = 1$?
#
# </details>


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def excess(years: float) -> float:
    later = model.simulate(india, paper.table3 | {"E": 0}, times=[365 * years])
    return model.r0(india, state=later.iloc[0]) - 1


years_needed = brentq(excess, 1, 50)
exercise_1 = Exercise(years_needed, slips={"That is in days.": 365 * years_needed})

# %% [markdown] tags=["solution"]
# $S$ has to fall to $B/\alpha$. We solve the formula of the hint for $t$.

# %% tags=["solution"]
A, B = (model.evaluate(paper.exit_rates[name], india) for name in "AB")
S0 = india["Lambda"] / A
delay = np.log((paper.table3["S"] - S0) / (B / india["alpha"] - S0)) / A / 365
print(f"{delay:.1f} years")
exercise_1.check(delay)

# %% [markdown]
# **2.** What share of the population is in $S$ at the disease-free equilibrium? Find a formula in
# the model's parameters, and call `exercise_2.check("...")` with it. Why does it make $R_0$ so
# small?
#
# <details><summary>Hint</summary>
#
# Add up the five equations to find the total $N$. Neglect the few deaths from the disease.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(
    (free[S] / sum(free.values())).subs("d_2", 0),
    slips={"That is the number of people in S. Divide by the population.": free[S]},
)

# %% [markdown] tags=["solution"]
# The population settles at $\Lambda/d_1$, so the share is $d_1/A$. People withdraw to the secured
# zone far faster than they die, so only a few per cent are susceptible, and $R_0$ counts the
# infections among those alone.

# %% tags=["solution"]
print(f"{model.evaluate(spell_out('d_1/A'), p):.1%} in Maharashtra")
exercise_2.check("d_1/(sigma_1 + beta_1 + d_1)")

# %% [markdown]
# **3.** The height $L$ falls all the time, even while $E$ grows a hundred thousand times. How? Use
# $L$ to bound Maharashtra's peak of $E$ without solving any equation, and call
# `exercise_3.check(...)` with the bound.
#
# <details><summary>Hint</summary>
#
# The part of $L$ that depends on $S$ is never negative.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_3 = Exercise(
    model.evaluate(height, p, initial),
    slips={"That is the peak itself, which needs the equations solved.": run.E.max()},
)

# %% [markdown] tags=["solution"]
# The part of $L$ that depends on $S$ starts out huge, and falls by more than $E$ rises. Since that
# part is never negative, $E(t) \le L(t) \le L(0)$. A Lyapunov function permits any outbreak that
# its starting height can pay for.

# %% tags=["solution"]
S0 = model.disease_free(p).S
bound = initial["S"] - S0 - S0 * np.log(initial["S"] / S0) + initial["E"]
print(f"bound {bound / 1e6:.0f} million, peak {run.E.max() / 1e6:.0f} million")
exercise_3.check(bound)
