# %% [markdown]
# # From local to global stability
#
# **If $R_0 < 1$, does every outbreak die out, or only the small ones?**
#
# Every one, as the paper says. Its formula for the basic reproduction number $R_0$ is right, and so
# are both of its theorems on stability. Its *value* of $R_0$ is another matter: the paper prints
# 1.0607, but its own table of parameters gives 3.98.
#
# This matters for control. If only small outbreaks died out, measures that bring $R_0$ just below 1
# might come too late. And the value of $R_0$ says how strong those measures must be.
#
# This notebook covers Sections 3.1 and 3.2 of the paper, and the value of $R_0$ in Section 5.1. To
# explore, put your own values in `changes` and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 2000
changes = {}  # try {"beta_s": 0.1}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from epireplica import (
    Exercise,
    Results,
    critical_value,
    latin_hypercube,
    plots,
    rounding_range,
    show_formula,
    solve,
)
from epireplica.analysis.algebra import same
from epireplica.analysis.stability import eigenvalues
from epireplica.model.expressions import expand_names
from epireplica.papers import das2021b as paper
from epireplica.papers.das2021b import formulas

results = Results("das2021b/03_stability")
results.watch(globals(), p=paper.parameters, model=paper.model)

# %%
model = paper.model
p = paper.parameters | changes

# %% [markdown]
# In [the model](01_model.py), susceptible people $S$ are infected at the rate $\beta_s (I + C)/N$,
# where $N$ is the population. They are exposed, $E$, until they fall ill at the rate $\alpha_e$. A
# share $\xi$ then enter $I$ and recover at the rate $\gamma_i$. The others have a comorbidity,
# enter $C$ and recover at the rate $\gamma_c$. The recovered are $R$. There are $\Pi_s$ births a
# day, and everyone dies at the rate $\mu$.
#
# ## Two routes, one number
#
# $R_0$ is the number of people whom one case infects when everybody else is susceptible. The paper
# finds it from the next-generation matrix, a method that we [work by hand in the first
# series](../das2021a/03_stability.py#the-next-generation-matrix-by-hand). The library applies that
# method to the model's flows, and we set its result beside the paper's.

# %%
derived_r0 = model.next_generation.r0

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.formula("r0_formula", formulas.r0_formula, derived_r0, symbol="R_0")

# %% [markdown]
# Read the printed form from the inside. A case is infectious for $1/(\gamma_i + \mu)$ days with
# probability $\xi$, and for $1/(\gamma_c + \mu)$ days otherwise. It infects $\beta_s$ people on
# each of those days. The factor $\alpha_e/(\alpha_e + \mu)$ is the chance of living through the
# incubation, which is all but certain.
#
# ## The value of $R_0$
#
# Section 5.1 says that Table 1 gives $R_0 = 1.0607$. The table has $\beta_s = 0.4945$,
# $\gamma_i = 0.1245$ and $\gamma_c = 0.1241$. That is half an infection a day for eight days, so we
# expect about 4. The printed inputs are rounded, so we also ask how far their rounding could move
# the result.

# %%
r0 = rounding_range(model.r0, p, paper.printed_estimates)
print(f"R0 = {r0.value:.4f}, or from {r0.low:.4f} to {r0.high:.4f} within rounding")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
factor = r0.value / float(paper.printed_r0)
results.number(
    "r0_value",
    r0,
    "The paper's own formula gives the computed value.",
    cause="table1_r0",
    alternative=f"Recovery rates {factor:.2f} times those of Table 1 give the printed value, and "
    rf"so does $\beta_s$ = {p['beta_s'] / factor:.4f}.",
)

# %% [markdown]
# The gap matters. At $R_0 = 1.06$ a 6% cut in contacts stops an epidemic, and at 3.98 it takes a
# cut of three quarters. Which of the two did the authors work with? We cannot know, but what they
# say of [Figure 5a](04_bifurcation.py) and [Figure 4a](05_sensitivity.py) suits the lower one, and
# so does [Table 3](06_entropy.py).
#
# ## Theorem 1: small outbreaks
#
# In the *disease-free state* nobody is infected and $S = \Pi_s/\mu$. **Theorem 1** says that this
# state is locally stable if $R_0 < 1$, which means that small outbreaks die out, and unstable if
# $R_0 > 1$.
#
# Near that state the model is almost linear. Its matrix of derivatives is the *Jacobian*, and a
# small outbreak is a sum of terms $e^{\lambda t}$, one for each eigenvalue $\lambda$ of that
# matrix. So the state is stable if every eigenvalue has a negative real part.

# %%
disease_free = model.next_generation.disease_free
jacobian = model.jacobian.subs(disease_free).applyfunc(sp.cancel)
jacobian

# %% [markdown]
# Two eigenvalues are $-\mu$. Write $k_1 = \alpha_e + \mu$, $k_2 = \gamma_i + \mu$ and
# $k_3 = \gamma_c + \mu$ for the rates of leaving $E$, $I$ and $C$. The paper shows that the other
# three eigenvalues solve $n(\lambda) = 1$, where
#
# $$
# n(\lambda) = \beta_s \alpha_e \left[\frac{1 - \xi}{(k_1 + \lambda)(k_3 + \lambda)}
# + \frac{\xi}{(k_1 + \lambda)(k_2 + \lambda)}\right].
# $$
#
# Its argument is short. First, $n(0) = R_0$. Giving $\lambda$ a positive real part, or an imaginary
# one, only enlarges the denominators. So if $R_0 < 1$, no such $\lambda$ can bring $n$ up to 1. If
# $R_0 > 1$, then $n$ passes through 1 on its way down to zero, at a positive eigenvalue.
#
# We check the two identities on which this rests. The module `formulas` holds the paper's formulas
# as text, `expand_names` writes out the abbreviations in them, and `same` decides by algebra
# whether two expressions are equal.

# %%
lam, mu, beta_s, alpha_e = sp.symbols("lambda mu beta_s alpha_e")
k = formulas.exit_rates
n = beta_s * alpha_e * sum(expand_names(formulas.n_terms, k))
brackets = expand_names("(k_1 + lambda)*(k_2 + lambda)*(k_3 + lambda)", k)
determinant = (jacobian - lam * sp.eye(5)).det(method="berkowitz")

gives_eigenvalues = same(determinant, (lam + mu) ** 2 * brackets * (n - 1))
starts_at_r0 = same(n.subs(lam, 0), derived_r0)
print("the other eigenvalues solve n = 1:", gives_eigenvalues)
print("n(0) is R0:", starts_at_r0)

# %% [markdown]
# As a check on the reasoning, we also compute the eigenvalues for many parameter sets, from ten
# times below Table 1 to ten times above. The stable sets should be exactly those with $R_0 < 1$.

# %%
ranges = {name: (x / 10, x * 10) for name, x in p.items()} | {"xi": (0.01, 1)}
trials = latin_hypercube(ranges, 200 if quick else samples, seed, log=ranges)
spectra = eigenvalues(model, trials, model.next_generation.state(trials))
stable, below = (spectra.real < 0).all(axis=1), model.r0(trials) < 1
print(f"R0 < 1: {stable[below].sum()} of {below.sum()} sets are stable")
print(f"R0 > 1: {stable[~below].sum()} of {(~below).sum()} sets are stable")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(stable == below, "the trials agree with Theorem 1")
results.proof(
    "theorem1",
    gives_eigenvalues and starts_at_r0,
    r"The eigenvalues other than $-\mu$ solve $n(\lambda) = 1$, and $|n(\lambda)| \le n(0) = R_0$ "
    "wherever the real part is not negative. Two misprints in the proof do not affect this.",
)

# %% [markdown]
# ## Theorem 2: outbreaks of any size
#
# Eigenvalues speak only of states near the equilibrium. A model can be locally stable and still
# sustain a large outbreak, as in a [backward bifurcation](../das2021a/04_bifurcation.py). **Theorem
# 2** rules that out: if $R_0 < 1$, the disease-free state is *globally* stable, so the model
# returns to it from anywhere.
#
# The paper states it for the bounded region of [Lemma 3.2](01_model.py). It checks two conditions,
# and then appeals to a known result.
#
# - **A.** Without infection, $S$ and $R$ return to the disease-free state.
# - **B.** The infected never grow faster than they would if everybody were susceptible.
#
# To see why these suffice, we prove the theorem directly, for any starting state. We use a
# *Lyapunov function*: a quantity that is zero only when nobody is infected, and that always falls.
# The number infected will not do, since it can rise for a while. So we weight each person by the
# infections that they would still cause in a fully susceptible population:
#
# $$
# L = R_0\,E + \frac{\beta_s}{k_2}\,I + \frac{\beta_s}{k_3}\,C.
# $$
#
# Differentiating along the equations, nearly everything should cancel and leave
#
# $$
# \dot L = \beta_s (I + C)\left(R_0 \frac{S}{N} - 1\right).
# $$
#
# SymPy can confirm that by the chain rule.

# %%
S, E, I, C, R = model.states
L = derived_r0 * E + expand_names("beta_s/k_2*I + beta_s/k_3*C", k)
slope = sp.Matrix([L]).jacobian(model.states).dot(model.rhs)
cancels = same(slope, beta_s * (I + C) * (derived_r0 * S / sum(model.states) - 1))
print("L changes at that rate:", cancels)

# %% [markdown]
# Condition B comes down to $S \le N$. So the bracket is negative if $R_0 < 1$, and $L$ falls as
# long as anyone is infectious. It can come to rest only where $I$ and $C$ stay empty, and they
# cannot while $E$ feeds them. So the infection vanishes. After that, births and deaths restore $S$
# and empty $R$, which is condition A. The paper gives that return explicitly, from the starting
# values $S_0$ and $R_{start}$:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
t = sp.Symbol("t")
path = {sp.Symbol(name): expand_names(x) for name, x in formulas.uninfected_solution.items()}
along = model.rhs.subs({E: 0, I: 0, C: 0}).subs(path)
solves = same(sp.Matrix([x.diff(t) for x in path.values()]), along.extract([0, 4], [0]))
returns = all(x.subs(sp.exp(-mu * t), 0) == disease_free[name] for name, x in path.items())
show_formula(formulas.uninfected_solution, "#(t)")
results.proof(
    "theorem2",
    cancels and solves and returns,
    r"A weighted count of the infected changes at the rate $\beta_s (I + C)(R_0 S/N - 1)$, so it "
    "falls from any state if $R_0 < 1$.",
)

# %% [markdown]
# ## Watching the proof
#
# The weights in $L$ differ most when the recovery rates do. So we let a fifth of the cases take a
# month to recover and the rest four days, and lower $\beta_s$ until $R_0 = 0.9$.

# %%
mild = p | {"xi": 0.8, "gamma_i": 1 / 4, "gamma_c": 1 / 30}
mild["beta_s"] = critical_value(model, mild, "beta_s", 0.9)

# %% [markdown]
# We start from 40 mixtures of the five compartments. The first is a small outbreak in $C$. The
# others are random, and in some nearly everybody is infected.

# %%
population = p["Pi_s"] / p["mu"]
shares = np.random.default_rng(seed).dirichlet(np.full(5, 0.4), 40)
mixtures = pd.DataFrame(shares * population, columns=model.compartments)
mixtures.loc[0] = [population - 10_000, 0, 0, 10_000, 0]

runs = solve(model, mild, mixtures, 60)
states = {name: runs[name] for name in model.compartments}
infected = model.evaluate(E + I + C, mild, states)
level = model.evaluate(L, mild, states)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["People infected", "The Lyapunov function"])
for axis, y, label in ((left, infected, "$E + I + C$"), (right, level, "$L$")):
    relative = y / y[:, :1]
    axis.plot(relative[1:].T, color=plots.BLUE, lw=0.6, alpha=0.6)
    axis.plot([], [], color=plots.BLUE, lw=0.6, label="random starts")
    axis.plot(relative[0], color=plots.RED, lw=2, label="10,000 in $C$, all others in $S$")
    axis.set(xlabel="days", ylabel=f"{label}, relative to day 0")
plots.legend(figure)
results.figure(
    figure,
    "extra_lyapunov",
    "With $R_0 = 0.9$ the number infected can rise at first, but the Lyapunov function $L$, which "
    "weights each person by the infections still to come, only falls.",
    pd.DataFrame({"infected": infected[0], "lyapunov": level[0]}).rename_axis("day"),
)
results.check(infected[0].max() > infected[0, 0], "the number infected rises at first")
results.check(np.diff(level) < 0, "the Lyapunov function only falls")

# %% [markdown]
# ## Summary
#
# The formula for $R_0$ and both theorems hold. Table 1 gives nearly four times the printed value of
# $R_0$.
#
# We also checked each printed line of the two proofs, and the folded table has the results. Three
# lines have a misprint that changes nothing. Two more look wrong in our copy of the text, in ways
# that its extraction could have caused, so we do not hold them against the paper.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(3.5 < factor < 4, "R0 is nearly four times as large")
total = {"N": "S + E + I + C + R"}
infected_rhs = model.rhs[1:4, :]
results.formula(
    "disease_free_state",
    {"S": "Pi_s/mu", "E": "0", "I": "0", "C": "0", "R": "0"},
    {str(name): value for name, value in disease_free.items()},
    symbol="#^0",
    show=False,
)
results.formula(
    "splitting",
    formulas.new_infections,
    infected_rhs + model.expression(formulas.transitions),
    "The transitions are right, and the new infections lack a factor $S$.",
    symbol=r"\tilde F",
    names=[total],
    mended=formulas.mended_new_infections,
    cause="missing_s",
    show=False,
)
results.formula("jacobian", formulas.jacobian, jacobian, symbol="J", show=False)
results.formula(
    "cubic",
    formulas.cubic,
    sp.cancel(determinant / (lam + mu) ** 2),
    symbol="0",
    names=[k],
    arranged=formulas.cubic,
    show=False,
)
printed_n = " + ".join(formulas.n_terms)
results.formula(
    "n_lambda",
    printed_n,
    1 + determinant / ((lam + mu) ** 2 * brackets),
    symbol=r"n(\lambda)",
    names=[k],
    mended=f"beta_s*alpha_e*({printed_n})",
    cause="n_factor",
    show=False,
)
exchanged = [x.replace("k_2", "k_3") for x in formulas.n_bounds[:1]]
exchanged += [x.replace("k_3", "k_2") for x in formulas.n_bounds[1:]]
results.formula(
    "n_bounds",
    formulas.n_bounds,
    formulas.n_terms,
    "Each bound should be the absolute value of its own term.",
    symbol="n",
    mended=exchanged,
    cause="n_subscripts",
    show=False,
)
results.sampled("negative_eigenvalues", stable[below], show=False)
results.formula(
    "decomposition",
    dict(zip("SREIC", formulas.uninfected_equations + formulas.infected_equations, strict=True)),
    dict(zip(model.compartments, model.rhs, strict=True)),
    symbol=r"\dot{#}",
    names=[total],
    show=False,
)
results.proof(
    "condition_a", solves and returns, "We substituted them into the equations.", show=False
)
B = model.next_generation.F - model.next_generation.V
results.formula(
    "metzler",
    formulas.metzler,
    B,
    symbol="B",
    mended=formulas.mended_metzler,
    cause="copy_of_theorem2",
    show=False,
)
results.formula(
    "shortfall",
    formulas.shortfall,
    B * sp.Matrix([E, I, C]) - infected_rhs,
    symbol=r"\hat H",
    names=[total],
    mended=formulas.mended_shortfall,
    cause="copy_of_theorem2",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** At Table 1, what share of all contacts must be cut to bring $R_0$ down to 1? Give the share
# to `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# Cutting a share $u$ of contacts multiplies $\beta_s$, and so $R_0$, by $1 - u$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
threshold = critical_value(model, paper.parameters, "beta_s")
exercise_1 = Exercise(
    1 - threshold / paper.parameters["beta_s"],
    slips={"That uses the printed R0, not the one that Table 1 gives.": 1 - 1 / 1.0607},
)

# %% [markdown] tags=["solution"]
# We need $(1 - u) R_0 = 1$, so $u = 1 - 1/R_0$, which is three quarters.

# %% tags=["solution"]
exercise_1.check(1 - 1 / model.r0(paper.parameters))

# %% [markdown]
# **2.** Use $\dot L$ to bound the total number of infections that an outbreak can still cause when
# $R_0 < 1$. Work out the bound for the thick run in the figure, and give it to
# `exercise_2.check(...)`, which compares it with a simulation.
#
# <details><summary>Hint</summary>
#
# New infections arrive at no more than $\beta_s (I + C)$ a day, and
# $-\dot L \ge (1 - R_0)\,\beta_s (I + C)$. Integrate both over all time. The run starts with $L$
# equal to `level[0, 0]`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
decade = solve(model, mild, mixtures.loc[0], times=[3650], outputs=["infections"])
exercise_2 = Exercise(
    decade["infections"].item(),
    tolerance=0.03,
    slips={"That is the first generation only. Each causes another.": level[0, 0]},
)

# %% [markdown] tags=["solution"]
# The total is at most $L(0)/(1 - R_0)$, the sum of a geometric series of generations. The bound is
# nearly exact here, because almost everyone is susceptible.

# %% tags=["solution"]
exercise_2.check(level[0, 0] / (1 - model.r0(mild)))
