# %% [markdown]
# # Global stability, put to the test
#
# **Without reinfection, does every epidemic end up where the reproduction number says it will?**
#
# Below the threshold, yes: the disease always dies out, as the paper's Theorem 3 says, although its
# proof needs one more step. Above the threshold, Theorem 4 says that every epidemic settles at a
# steady level. That is what we find at the paper's own values. But it is not true for all values,
# and we show a very deadly disease that returns in waves for ever.
#
# Such theorems tell a planner that one number decides the long run, however many people are ill
# today. This notebook covers Sections 3.2, 3.5.1 and 3.5.3, and rebuilds Figures 5, 6 and 7.
#
# To try other values, put them in `changes` below and run all the cells. The notebook then gives no
# verdicts on the paper.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 20_000  # states at which the proof of Theorem 4 is tested
changes = {}  # try {"beta": 0.3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import mpmath
import numpy as np
import pandas as pd
import sympy as sp
from scipy.sparse.csgraph import connected_components

from epireplica import (
    Results,
    critical_value,
    equilibria,
    latin_hypercube,
    plots,
    ranges_around,
    solve,
)
from epireplica.analysis.algebra import agree, same
from epireplica.analysis.stability import eigenvalues
from epireplica.model.expressions import expand_names
from epireplica.model.values import Values
from epireplica.notebook.exercises import Exercise
from epireplica.notebook.formulas import show_formula
from epireplica.papers import saha2022 as paper
from epireplica.papers.saha2022 import formulas as printed

results = Results("saha2022/03_stability")
results.watch(globals(), p=paper.parameters, model=paper.model)

# %%
model, infected = paper.model, list(paper.model.infected)
p = paper.parameters | changes
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The model in brief
#
# In [the model](01_model.py), susceptible people are healthy ($S$) or have a chronic illness, a
# comorbidity ($S_c$). They are recruited at the rate $\Lambda$, become comorbid at the rate $\xi$,
# and everybody dies naturally at the rate $\mu$. Infection leads to the exposed class $E$ and then,
# directly or through quarantine $Q$, to one of four infectious classes: $I_a$, $I_s$, $I_{ac}$ and
# $I_{sc}$, for asymptomatic or symptomatic, without or with a comorbidity. Some go on to hospital
# $H$, and survivors end in $R$. The daily risk of infection is
#
# $$
# \lambda = (1 - em)\,\beta\,\frac{P}{N}, \qquad
# P = \eta_a I_a + I_s + T_1 I_{ac} + T_2 I_{sc} + \eta_h H.
# $$
#
# Here $\beta$ is the contact rate, $1 - em$ the effect of masks, $N$ the population, and $P$ our
# name for the weighted number of infectious people. The risk is $T_3 > 1$ times as high for the
# comorbid and $\alpha$ times as high for the recovered, so $\alpha = 0$ means no reinfection.
#
# ## The reproduction number
#
# The *reproduction number* is the number of infections that one infection causes in a population
# free of the disease. The paper writes $R_c$, because the controls (masks and quarantine) are
# already counted. Its Eq. (7) has a term for each infectious class:
#
# $$
# R_c = \beta\,(1 - em)\,\mathbb F\,
# (\eta_a B_a + B_s + T_1 B_{ac} + T_2 B_{sc} + \eta_h B_h).
# $$
#
# The factor $\mathbb F = (S + T_3 S_c)/N$ is the mean susceptibility of the disease-free
# population, in which $S = \Lambda/(\xi + \mu)$ and $S_c = \xi S/\mu$. Each $B_x$ is the time that
# an average infection spends in class $x$. The paper prints them as follows, where $k_1$ to $k_7$
# are the total rates of leaving $E$, the four infectious classes, $Q$ and $H$. The $u_x$ are our
# abbreviations, and the other symbols are in [the table of notation](01_model.py#notation).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
time_names = ["B_a", "B_s", "B_ac", "B_sc", "B_h"]
show_formula({name: printed.stays[name] for name in ["u_a", "u_s", "u_ac", "u_sc", *time_names]})

# %% [markdown]
# We test this with the [next-generation
# matrix](../das2021a/03_stability.py#the-next-generation-matrix-by-hand). Its matrix $V$ holds the
# rates of moving between the infected classes, and the first column of $V^{-1}$ holds the days that
# a newly exposed person will spend in each. The matrix $F$ holds the infections caused on each such
# day. Their product is that class's part of $R_c$, such as $R_a$ for $I_a$. Here we compute the
# parts at Table 5. The folded cell repeats the calculation in symbols, and compares it with the
# printed $B_x$.

# %%
F = model.evaluate(model.next_generation.F, p)
V = model.evaluate(model.next_generation.V, p)
parts = pd.DataFrame({"days": np.linalg.inv(V)[:, 0]}, index=infected)
parts["infections"] = F[0] * parts.days

# %% jupyter={"source_hidden": true} tags=["hide-input"]
five = ["R_a", "R_s", "R_ac", "R_sc", "R_h"]
shown = parts.drop(["E", "Q"]).set_axis(pd.Index(five, name="part"))
shown.loc["R_c"] = shown.sum()
shown["share"] = shown.infections / shown.infections["R_c"]
results.table(shown, "extra_rc_parts", "The five parts of $R_c$ at Table 5, and their sum.")
results.check(shown.share[five].idxmax() == "R_h", "hospitals cause most infections")
results.check(round(model.r0(p), 2) == 2.6, "Table 5 gives Rc = 2.60")

# The same calculation in symbols, with each k_i kept whole.
symbolic_F, symbolic_V = model.next_generation.F, expand_names(printed.transitions)
spelt_V = printed.spelt(np.ravel(printed.transitions)).reshape(7, 7)
matrices_agree = (
    same(spelt_V, model.next_generation.V)
    and same(printed.spelt(printed.new_infections).T, symbolic_F[0, :])
    and same(symbolic_F[1:, :])
)
stay = symbolic_V.LUsolve(sp.eye(7)[:, 0])
times_agree = same(expand_names(time_names, printed.stays), stay.extract([1, 2, 3, 4, 6], [0]))
results.proof(
    "rc_formula",
    matrices_agree and times_agree,
    f"The printed times $B_x$ are entries of $V^{{-1}}$. Table 5 gives $R_c$ = {model.r0(p):.2f}.",
)

# %% [markdown]
# The formula is right. Its largest part may be a surprise: patients in hospital cause more
# infections than any other class, because their stays are long and the model leaves them two thirds
# as infectious as a symptomatic case outside.
#
# ## Figures 6 and 7
#
# An *equilibrium* is a state that does not change. It is *disease-free* if nobody is infected, and
# *endemic* otherwise. The paper's Figure 6 shows solutions that tend to the disease-free state with
# $R_c < 1$, and its Figure 7 shows solutions that tend to an endemic state with $R_c > 1$. Both
# captions cite Table 5, which gives $R_c$ = 2.60. So some value was changed for Figure 6, and the
# paper does not say which. We try two ways. One lowers $\beta$ until $R_c$ is 0.858, the value
# quoted under Figure 4. The other puts very good masks on most people.


# %%
def at_rc(values: Values, rc: float) -> Values:
    """The same parameters, with the contact rate that gives this Rc."""
    return values | {"beta": critical_value(model, values, "beta", rc)}


below = at_rc(p, 0.858)
above = p if model.r0(p) > 1 else at_rc(p, 2.6)  # in case you have lowered beta
masked = above | {"e": 0.9, "m": 0.9}
nobody, endemic = equilibria(model, above)[0].state, equilibria(model, above)[-1].state

# %% [markdown]
# We start from random states of the *feasible region* $\mathcal D$, in which $N \le \Lambda/\mu$,
# and ask where they are after a very long time.


# %%
def feasible(count: int, weights: float | list = 1.0) -> pd.DataFrame:
    """Random states in D. Compartments with larger weights get more people."""
    shares = rng.dirichlet(np.full(10, weights), count)
    sizes = rng.uniform(0.05, 1, (count, 1)) * p["Lambda"] / p["mu"]
    return pd.DataFrame(shares * sizes, columns=model.compartments)


def arrives(values: Values, starts: pd.DataFrame, target: pd.Series) -> np.ndarray:
    """Whether each run is at the target after 1,500 years, to 0.1% or one person."""
    ends = solve(model, values, starts, times=[1500 * 365], atol=1e-300).values[:, :, 0]
    return np.isclose(ends.T, target, rtol=1e-3, atol=1).all(axis=1)


# %% [markdown]
# We draw six states in which most people are susceptible, and run each with all three sets of
# values.

# %%
starts = feasible(6, weights=[2, 2, *[0.05] * 7, 0.5])
die_out = arrives(below, starts, nobody)
die_out_masked = arrives(masked, starts, nobody)
settle = arrives(above, starts, endemic)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def follow(values: Values) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The infected, S and S_c over 500 years, each with a column for every run."""
    years = pd.Index(np.union1d(np.linspace(0, 2.5, 251), np.arange(4001) / 8), name="years")
    runs = solve(model, values, starts, times=365 * years, atol=1e-300)
    series = sum(runs[name] for name in infected), runs["S"], runs["S_c"]
    return tuple(pd.DataFrame(x.T, years).add_prefix("run_") for x in series)


figure, (left, right) = plots.panels(["The infected", "The susceptible, over 500 years"])
sick, healthy, comorbid = follow(below)
sick = sick.loc[:2.5]
right.plot(healthy / 1e6, comorbid / 1e6, lw=0.9)
right.plot(starts.S / 1e6, starts.S_c / 1e6, "o", color=plots.GREY, ms=4, label="start")
right.plot(nobody.S / 1e6, nobody.S_c / 1e6, "k*", ms=11, label="equilibrium")
right.set(xlabel="$S$, millions", ylabel="$S_c$, millions")
left.semilogy(sick, lw=0.9)
left.set(xlabel="years", ylabel="infected people", ylim=(1, 2e8))
plots.legend(figure)
results.figure(
    figure,
    "fig06_disease_free",
    r"Figure 6. Six runs die out. The values are Table 5's, with $\beta$ lowered to "
    f"{below['beta']:.4f} so that $R_c$ = 0.858.",
    sick,
    error=0.001 * sick + 1,
)
results.readings(
    "fig6",
    {"a lower contact rate": die_out.all(), "better masks": die_out_masked.all()},
    f"All six runs die out. Table 5 itself gives $R_c$ = {model.r0(p):.2f}, so the figure uses "
    "some value that the paper does not state.",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["The infected, in one run", "The distance left, in all six"])
sick, healthy, comorbid = follow(above)
distance = np.hypot(healthy - endemic.S, comorbid - endemic.S_c).iloc[:-1]
right.semilogy(distance.groupby(distance.index // 50 * 50 + 25).max(), "o-", lw=0.9, ms=3)
right.set(xlabel="years", ylabel="people")
left.semilogy(sick.run_0, lw=0.8)
left.axhline(endemic[infected].sum(), color="black", ls="--", lw=0.8, label="endemic level")
left.set(xlabel="years", ylabel="infected people", ylim=(1, 2e8))
plots.legend(figure)
results.figure(
    figure,
    "fig07_endemic",
    f"Figure 7. At Table 5, where $R_c$ = {model.r0(above):.2f}, six runs reach one endemic "
    "state. (a) They get there through ever smaller waves, over centuries. (b) The greatest "
    "distance of $(S, S_c)$ from that state in each fifty years.",
    sick.iloc[::8],
    error=0.001 * sick.iloc[::8] + 1,
)
results.sampled("fig7", settle, "Runs from random states reach it, after some centuries.")

# %% [markdown]
# Look at the time axis of Figure 7. After the first wave the infected fall far below one person,
# where a real epidemic would be over. The equations keep a fraction of a person alive until
# recruitment has replaced the susceptibles, decades later.
#
# ## Theorem 3: true, with one more step
#
# Six runs prove nothing about a seventh. An equilibrium is *globally stable* if every solution
# tends to it, and the paper claims this:
#
# > **Theorem 3.** Without reinfection, the disease-free state is globally stable if $R_c < 1$.
#
# The usual tool is a *Lyapunov function*: a measure $\mathcal L$ of the distance to the equilibrium
# that never increases along a solution. The chain rule gives its rate of change $\dot{\mathcal L}$
# from the model's equations, so we can test it at any state without solving anything.
#
# The paper's $\mathcal L$ is a weighted count of the infected, $f_E E + f_a I_a + \dots + f_H H$.
# The weights are listed under Minor checks, below. Each is proportional to the infections that a
# person in that class has yet to cause. They are right, but the derivative has a factor that the
# printed one lacks:
#
# $$
# \begin{aligned}
# \text{printed:}\quad \dot{\mathcal L} &= \frac{k_7}{\eta_h}\,(R_c - 1)\,P \\
# \text{derived:}\quad \dot{\mathcal L} &= \frac{k_7}{\eta_h}
# \left(R_c\,\boxed{\frac{S + T_3 S_c}{N\,\mathbb F}} - 1\right) P
# \end{aligned}
# $$
#
# The box compares the susceptibility of the present population with that of the disease-free one.
# The paper's argument needs it to be at most 1. But it is larger when nearly everybody is comorbid.
# We try such a state, at $R_c$ = 0.99. The module `printed` holds the paper's formulas, and its
# function `spelt` writes out their abbreviations.

# %%
near = at_rc(p | {"alpha": 0}, 0.99)
state = dict.fromkeys(model.compartments, 1000) | {"S_c": 100e6}

weights = printed.spelt(printed.linear_weights.values())
derivative = weights.dot(model.rhs[2:9, :])  # the rows of the infected classes
as_printed = printed.spelt([printed.linear_derivative])[0]
true_slope = model.evaluate(derivative, near, state)
printed_slope = model.evaluate(as_printed, near, state)
print(f"the derivative is {true_slope:+.1f}, and as printed {printed_slope:+.1f}")

# %% [markdown]
# So $\mathcal L$ can rise for a while. The theorem survives, because no population stays that
# comorbid. Follow the ratio $r = S_c/S$. The first two equations of the model give
#
# $$
# \dot r = \xi + r\left(\xi - \frac{\Lambda}{S} - (T_3 - 1)\lambda\right).
# $$
#
# In the long run $S \le \Lambda/(\xi + \mu)$, since that is where $S$ would settle with no
# infection at all. With the paper's assumption that $T_3 > 1$, this leaves
# $\dot r \le \xi - \mu r$. So $r$ ends up no higher than its disease-free value $\xi/\mu$, and the
# box no higher than 1. From then on $\mathcal L$ falls, as the paper says. SymPy confirms the
# equation for $r$.

# %%
S, S_c = sp.symbols("S S_c")
ratio_slope = (model.rhs[1] * S - S_c * model.rhs[0]) / S**2
ratio_is_right = same(
    ratio_slope,
    model.expression("xi + S_c/S*(xi - Lambda/S - (T_3 - 1)*lambda)"),
)
print("the equation for r is right:", ratio_is_right)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The derived formula follows if the weights times V give back the weights in P.
row = expand_names(printed.linear_weights.values(), printed.stays).T
in_P = expand_names(["0", "eta_a", "1", "T_1", "T_2", "0", "eta_h"]).T
weights_are_right = same(row * symbolic_V, expand_names("k_7/eta_h") * in_P)
results.check(arrives(near, feasible(8, weights=0.2), nobody), "random runs die out")
results.proof(
    "theorem3",
    matrices_agree and weights_are_right and ratio_is_right,
    r"The printed proof leaves a gap, which closes because $S_c/S$ ends up no higher than "
    r"$\xi/\mu$. That uses the paper's own assumption that $T_3 > 1$.",
)
results.counterexample(
    "linear_lyapunov",
    true_slope > 0,
    "At $R_c$ = 0.99 it rises where nearly everybody is comorbid. Solutions leave such states, "
    "so the theorem is not affected.",
    cause="susceptibility_bound",
)
results.counterexample(
    "linear_derivative",
    true_slope > 0 > printed_slope,
    f"Where nearly everybody is comorbid it is {true_slope:+.1f}, and the formula gives "
    f"{printed_slope:+.1f}.",
    cause="susceptibility_bound",
    show=False,
)
incubating = dict(nobody / 2) | {"E": 1000.0, "Q": 1000.0}
results.counterexample(
    "linear_zero_set",
    abs(model.evaluate(derivative, near, incubating)) < 1e-9,
    "It is also zero when all the infected are in $E$ or $Q$. Solutions leave such states at "
    "once, so the argument still works.",
    cause="zero_set",
    show=False,
)

# %% [markdown]
# ## Theorem 4: a counterexample
#
# > **Theorem 4.** Without reinfection, the endemic state is globally stable whenever $R_c > 1$.
#
# We believe that this is not true for all values. That is a serious thing to say of a published
# theorem, so we go slowly, and check each step in more than one way. First, at the paper's own
# values we see nothing wrong: runs from all over $\mathcal D$ reach the endemic state.

# %%
immune = above | {"alpha": 0}
star = equilibria(model, immune)[-1].state
reached = arrives(immune, feasible(8 if quick else 24), star)
print(f"{reached.sum()} of {len(reached)} runs reach the endemic state")

# %% [markdown]
# ### The values
#
# The theorem speaks of all values, however, so one exception is enough. We take Table 5 with
# $\alpha = 0$, divide every recovery rate $\psi_x$ by 100, multiply every death rate $\delta_x$ by
# 10, and set $\beta$ so that $R_c$ = 1.1. This disease kills nearly everyone it infects, and is
# nothing like COVID-19. But it meets every condition that the paper states. All rates are positive,
# the $T_i$ are above 1, and the shares and the $\eta_x$ are below 1, as they are in Table 5.
#
# By the paper's own Theorem 2, there is exactly one endemic state. Here it is.

# %%
deadly = at_rc(paper.deadly_regime, 1.1)
_, suspect = equilibria(model, deadly)
suspect.state.round().astype(int).to_frame("people").T

# %% [markdown]
# All ten numbers are positive and their sum is below $\Lambda/\mu$ = 125 million, so the state lies
# inside $\mathcal D$.
#
# ### Its eigenvalues
#
# If the state is globally stable, then small disturbances of it must die away. They grow or shrink
# like $e^{zt}$, where $z$ runs through the eigenvalues of the *Jacobian*, the matrix of the model's
# partial derivatives. So no eigenvalue may have a positive real part. These are the three with the
# largest real parts, per year. Python writes `j` for the imaginary unit.

# %%
for z in 365 * suspect.eigenvalues[:3]:
    print(f"{z:+.5f}")

# %% [markdown]
# The first two have a positive real part. It is small, so could it be rounding error? We find the
# equilibrium and its eigenvalues again, by other routines and with 50 digits.

# %%
exact = {sp.Symbol(name): sp.Rational(str(x)) for name, x in deadly.items()}
unknowns = sp.symbols(model.compartments)
root = sp.nsolve(model.rhs.xreplace(exact), unknowns, list(suspect.state), prec=50)
jacobian = model.jacobian.xreplace(exact | dict(zip(unknowns, root, strict=True)))
with mpmath.workdps(50):
    spectrum = mpmath.eig(mpmath.matrix(jacobian), right=False)
growth_rate = 365 * float(max(z.real for z in spectrum))
print(f"the largest real part is {growth_rate:.10f} a year")

# %% [markdown]
# It is the same number.
#
# ### A run
#
# Last, we watch it happen, with no linear algebra. We start at the endemic state, add a tenth to
# the exposed, and simulate. We also compute the leading eigenvalue over a range of $R_c$, to see
# whether the example is a fluke.

# %%
nudged = dict(suspect.state) | {"E": 1.1 * suspect.state.E}
run = model.simulate(deadly, nudged, times=np.arange(0, 365 * 800, 73), atol=1e-100)

growth = pd.DataFrame(index=pd.Index(np.linspace(1.01, 1.5, 8 if quick else 25), name="Rc"))
for name, values in {"Table 5": immune, "deadly regime": deadly}.items():
    found = [equilibria(model, at_rc(values, rc))[-1] for rc in growth.index]
    growth[name] = [365 * x.eigenvalues[0].real for x in found]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["Stability of the endemic state", "A run at $R_c$ = 1.1"])
left.plot(growth, label=list(growth))
left.axhline(0, color="black", lw=0.6)
left.set(xlabel="$R_c$", ylabel="largest real part of\nan eigenvalue, per year")
right.plot(run.index / 365, run.sum(axis=1) / 1e6, color=plots.ORANGE, lw=0.9)
right.axhline(suspect.state.sum() / 1e6, color="black", ls="--", lw=0.8, label="endemic state")
right.set(xlabel="years", ylabel="population $N$, millions")
plots.legend(figure)
results.figure(
    figure,
    "extra_counterexample",
    "An exception to Theorem 4. Without reinfection, the endemic state is stable at Table 5. With "
    "recovery 100 times slower and death 10 times faster it is unstable over a range of $R_c$ "
    "(a), and a run that starts beside it swings away into lasting waves (b).",
    growth,
)
leading = 365 * suspect.eigenvalues[0]
inside = suspect.state.min() > 0 and suspect.state.sum() < deadly["Lambda"] / deadly["mu"]
results.check(agree(growth_rate, leading.real, 1e-6), "50 digits give the same eigenvalue")
results.check(np.ptp(run.sum(axis=1).iloc[-500:]) > 2e7, "the oscillation persists")
results.check(growth["Table 5"] < 0, "the endemic state is stable at Table 5")
results.counterexample(
    "theorem4",
    inside and growth_rate > 0,
    r"Take Table 5 with $\alpha = 0$, every $\psi$ divided by 100, every $\delta$ multiplied by "
    rf"10 and $\beta$ = {deadly['beta']:.4f}, so that $R_c$ = 1.1. The only endemic state has "
    f"eigenvalues {leading.real:.4f} ± {abs(leading.imag):.3f}i a year, and is unstable. Such "
    "a disease is almost always fatal; at Table 5 itself we found no exception.",
    cause="constant_population",
)
results.sampled("theorem4_table5", reached, "This is evidence, and not a proof.")

# %% [markdown]
# The waves grow and never settle, and they do so over a whole range of $R_c$. Such a birth of
# oscillations is called a *Hopf bifurcation*. Since the risk of infection is divided by $N$, deaths
# do not thin out contacts. The survivors are as easy to infect as before, and the epidemic
# overshoots. Recruitment then refills the population until the next one.
#
# ### Where the proof goes wrong
#
# A counterexample is only convincing if we can also find the faulty step. The paper builds its
# Lyapunov function by a method of Shuai and van den Driessche (2013). Write $x^*$ for the value of
# a compartment $x$ at the endemic state. The term $x - x^* - x^* \ln(x/x^*)$ is zero there and
# positive elsewhere. The paper takes one such term $\mathcal L_i$ for each of the seven infected
# classes, adds those of $S$ and $S_c$ to the first, and bounds their derivatives:
#
# $$
# \dot{\mathcal L}_i \le \sum_j a_{ij}\,(g_j - g_i), \qquad
# g_i = \frac{x_i}{x_i^*} - \ln\frac{x_i}{x_i^*}.
# $$
#
# Here $a_{ij}$ is the number of people a day that class $j$ sends into class $i$ at equilibrium, by
# progression or by infecting them. These are the weights of the arrows in the paper's Figure 5.

# %%
A = np.zeros((7, 7))
for (i, j), formula in printed.arcs.items():
    A[i - 1, j - 1] = model.evaluate(printed.spelt([formula])[0], immune, star)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
heads, tails = np.transpose(list(printed.arcs)) - 1
places = np.array([(0, 0), (5, 3.3), (5, 1.4), (5, -1.4), (5, -3.3), (10, -1.1), (10, 1.1)])


def label_position(head: int, tail: int) -> float:
    """How far along an arc its label stands clear of the others."""
    by_tail, by_head = {6: 0.5, 5: 0.82}, {6: 0.18, 0: 0.3, 5: 0.3}
    return by_tail.get(tail, by_head.get(head, 0.7))


figure, axis = plots.panels(size=(9, 6))
for i, j in zip(heads, tails, strict=True):
    colour = plots.RED if i == 0 else "0.3"
    bend = 0.07 if A[j, i] > 0 else 0
    arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0.5 + A[i, j] / 600}
    arrow |= {"connectionstyle": f"arc3,rad={bend}", "shrinkA": 21, "shrinkB": 21}
    axis.annotate("", places[i], places[j], arrowprops=arrow)
    along, chord = label_position(i, j), places[i] - places[j]
    sideways = 2 * along * (1 - along) * bend * chord @ [[0, -1], [1, 0]]
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    label = f"$a_{{{i + 1}{j + 1}}}$ = {A[i, j]:.0f}"
    spot = places[j] + along * chord + sideways
    axis.text(*spot, label, color=colour, ha="center", va="center", size=8, bbox=box)
axis.scatter(*places.T, s=1500, color=plots.RED, alpha=0.25)
for i, name in enumerate(infected):
    axis.text(*places[i], f"{i + 1}: {plots.symbol(name)}", ha="center", va="center", size=11)
axis.set(xlim=(-0.6, 10.6), ylim=(-3.9, 3.9), aspect="equal")
axis.set_axis_off()
results.figure(
    figure,
    "fig05_digraph",
    r"Figure 5. The weighted graph of the infected classes at the endemic state of Table 5 with "
    r"$\alpha = 0$, in people a day. Orange arcs are infection, and grey arcs are progression.",
    pd.DataFrame(A, pd.Index(infected, name="to"), infected),
)

# %% [markdown]
# The method then seeks constants $c_i$ that make the right-hand sides cancel in
# $\mathcal L = \sum_i c_i \mathcal L_i$. They come from the graph's *Laplacian* matrix, which has
# $-a_{ij}$ off its diagonal and rows that add up to zero. Each $c_i$ is a *cofactor*: the
# determinant left when row and column $i$ are struck out. The paper sets $c_1$ to $c_5$ to 1 and
# finds $c_6 = 4\Omega Q^*/(\sigma_q E^*)$. But the cofactors can only be scaled all together, so
# choosing $c_1$ fixes the rest.

# %%
laplacian = np.diag(A.sum(axis=1)) - A
minors = [np.delete(np.delete(laplacian, i, 0), i, 1) for i in range(7)]
cofactors = np.linalg.det(minors) / np.linalg.det(minors[0])
constants = model.evaluate(printed.spelt(printed.constants), immune, star)[:, 0]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    pd.DataFrame({"printed": constants, "cofactor": cofactors}, pd.Index(infected, name="class")),
    "extra_lyapunov_constants",
    r"The constants of the Lyapunov function in Theorem 4, at Table 5 with $\alpha = 0$.",
)

# %% [markdown]
# That slip could be mended by using the cofactors. The deeper one is the bound on
# $\dot{\mathcal L}_1$, which the paper states without working. The model divides the risk of
# infection by $N$, which changes, but the bound contains only its steady value $N^*$.
#
# To see whether that matters, we compute the derivatives at many states, about half of them near
# the equilibrium. We do so for the model, and for an altered one that divides by $N^*$. Multiplying
# $\beta$ by $N/N^*$ makes that alteration.

# %%
around = star.to_numpy() * np.exp(rng.normal(0, 0.3, (samples // 2, 10)))
states = pd.concat([feasible(samples // 2), pd.DataFrame(around, columns=star.index)])
states = states[states.sum(axis=1) <= p["Lambda"] / p["mu"]].reset_index(drop=True)
frozen = immune | {"beta": immune["beta"] * states.sum(axis=1) / star.sum()}

slopes = {}
for name, values in {"the model": immune, "N held at N*": frozen}.items():
    terms = (1 - star / states) * model.evaluate(model.rhs, values, states)[..., 0]
    terms["E"] += terms.S + terms.S_c
    slopes[name] = terms[infected].to_numpy()

# %% [markdown]
# Now we compare each derivative with its printed bound, and count the states at which the first one
# obeys it.

# %%
relative = (states / star)[infected].to_numpy()
g = relative - np.log(relative)
bounds = g @ A.T - g * A.sum(axis=1)
bounded = {name: slope <= bounds + 1e-6 for name, slope in slopes.items()}
for name, obeys in bounded.items():
    print(f"{name}: {obeys[:, 0].sum():,} of {len(obeys):,} states")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(bounded["N held at N*"], "every bound holds with N held at N*")
results.sampled(
    "first_block_bound",
    bounded["the model"][:, 0],
    r"The states are random, at Table 5 with $\alpha = 0$.",
    cause="constant_population",
    alternative="It holds at every one of them if the risk of infection is divided by $N^*$.",
)

# %% [markdown]
# Last, we add up the parts with either set of constants, and ask how often the whole function
# $\mathcal L$ rises.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rises = pd.DataFrame(index=pd.Index(["printed", "cofactors"], name="constants"))
for name, slope in slopes.items():
    rises[name] = [np.mean(slope @ constants > 0), np.mean(slope @ cofactors > 0)]
results.table(
    rises,
    "extra_lyapunov_test",
    "The share of test states at which the function of Theorem 4 rises. For a Lyapunov function "
    "it is zero.",
)
results.check(rises.loc["cofactors", "N held at N*"] == 0, "the method works with N held at N*")
results.sampled(
    "endemic_lyapunov",
    slopes["the model"] @ constants <= 0,
    r"It rises at the other states, at Table 5 with $\alpha = 0$.",
    cause="constant_population",
    alternative="With the cofactors as constants and $N$ held at $N^*$, it rises at none of them.",
    show=False,
)

# %% [markdown]
# With the cofactors and a constant $N$, the function never rises. So the method is sound, and the
# authors' argument works for a model that divides by a fixed population. It does not cover a
# disease that changes the population's size, which is why we looked for the exception among very
# deadly ones.
#
# ## Minor checks
#
# The folded table below covers the remaining steps. Among them is Lemma 1, that the disease-free
# state is stable against small outbreaks exactly when $R_c < 1$. So are three results on graphs
# that the paper quotes as Theorems 5 to 7, which we try on Figure 5.
#
# For reference, these are the paper's weights for Theorem 3. We have shortened its $f_E$ and $f_Q$
# by writing them in terms of the others.
#
# $$
# \begin{aligned}
# f_H &= 1, &
# f_a &= \frac{\eta_h \phi_a + \eta_a k_7}{k_2 \eta_h}, &
# f_s &= \frac{\eta_h \phi_s + k_7}{k_3 \eta_h}, \\
# & &
# f_{ac} &= \frac{\eta_h \phi_{ac} + T_1 k_7}{k_4 \eta_h}, &
# f_{sc} &= \frac{\eta_h \phi_{sc} + T_2 k_7}{k_5 \eta_h},
# \end{aligned}
# $$
#
# $$
# \begin{aligned}
# f_Q &= \frac{\Omega}{k_6}\big(l_1 f_a + l_2 f_s + l_3 f_{ac} + (1 - l) f_{sc}\big), \\
# f_E &= \frac{u_a f_a + u_s f_s + u_{ac} f_{ac} + u_{sc} f_{sc}}{k_1 k_6}.
# \end{aligned}
# $$
#
# The only filled row of its matrix $F$ is $\beta(1 - em)\mathbb F$ times
# $(0, \eta_a, 1, T_1, T_2, 0, \eta_h)$, and its matrix $V$ is this:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(printed.transitions, "V")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
free_state = [model.next_generation.disease_free[sp.Symbol(x)] for x in ("S", "S_c")]
results.formula(
    "disease_free_state",
    {"S": printed.disease_free["S_0"], "S_c": printed.disease_free["S_c0"]},
    free_state,
    show=False,
)
results.proof(
    "next_generation_matrices",
    matrices_agree,
    r"All entries equal those derived from the flows. We read $\beta_a$ in our copy as $\beta$.",
    show=False,
)
trials = latin_hypercube(ranges_around(paper.parameters, model.parameters, 0.15), 400, seed)
trials["beta"] *= np.geomspace(0.1, 1.5, len(trials))
free = pd.DataFrame(model.next_generation.state(trials))
unstable = eigenvalues(model, trials, free)[:, 0].real > 0
results.sampled(
    "lemma1",
    unstable == (model.r0(trials) > 1),
    "We computed the eigenvalues at parameter sets on both sides of the threshold.",
    show=False,
)

arcs_in, arcs_out = (A > 0).sum(axis=1), (A > 0).sum(axis=0)
results.point(
    "digraph",
    connected_components(A, connection="strong")[0] == 1 and (cofactors > 0).all(),
    "The graph is rebuilt from the printed weights.",
    show=False,
)
results.consistent(
    "degrees", arcs_out[6] == 1 and arcs_in[5] == 1, "The printed weights agree.", show=False
)
scaled = cofactors[:, None] * A
whole_inflow = np.isclose(scaled[heads, tails], scaled.sum(axis=1)[tails])
whole_outflow = np.isclose(scaled[heads, tails], scaled.sum(axis=0)[heads])
results.point(
    "theorem5",
    whole_inflow[arcs_in[tails] == 1].all(),
    "On Figure 5 it holds if one arc leaves $j$, which is how the paper applies it.",
    mended=whole_inflow[arcs_out[tails] == 1].all(),
    cause="degrees_swapped",
    show=False,
)
results.point(
    "theorem6",
    whole_outflow[arcs_out[tails] == 1].all(),
    "On Figure 5 it holds if one arc enters $i$, which is how the paper applies it.",
    mended=whole_outflow[arcs_in[heads] == 1].all(),
    cause="degrees_swapped",
    show=False,
)
results.point("constant_c7", agree(constants[6], cofactors[6]), "It is the cofactor.", show=False)
listed = ", ".join(f"{x:.2f}" for x in cofactors[1:5])
results.point(
    "constants",
    agree(constants, cofactors),
    f"Once $c_1 = 1$, the graph fixes the others. At Table 5, $c_2$ to $c_5$ are {listed}.",
    cause="free_constants",
    show=False,
)
results.sampled("block_bounds", bounded["the model"][:, 1:].all(axis=1), show=False)
cycles = [[(4, 6), (1, 4), (6, 1)], [(6, 1), (2, 6), (7, 2), (1, 7)]]
symbolic_g = sp.symbols("g_0:8")
sums = [sum(symbolic_g[j] - symbolic_g[i] for i, j in cycle) for cycle in cycles]
results.proof(
    "cycle_sums",
    sums == [0, 0] and all(set(cycle) <= set(printed.arcs) for cycle in cycles),
    "Each $G_{ij}$ is $g_j - g_i$, so the terms cancel round any cycle.",
    show=False,
)
results.sampled(
    "theorem7",
    slopes["N held at N*"] @ cofactors <= 0,
    "Tried on Figure 5 with $N$ held at $N^*$, where the theorem's conditions are met.",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The formula for $R_c$ is right. Theorem 3 is true, and a short argument completes its proof.
# Theorem 4 is not true for all values, and one step of its proof needs a constant population. The
# exception that we found is far deadlier than the paper's disease, and at Table 5 every run that we
# tried behaves as the theorem says.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** The paper's function for Theorem 3 can rise only where the susceptibility is high enough.
# Below which $R_c$ does it fall everywhere in $\mathcal D$, at Table 5's other values? Call
# `exercise_1.check(...)` with that number.
#
# <details><summary>Hint</summary>
#
# The box in the derived formula is largest when everybody is in $S_c$. What is it then?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
all_comorbid = dict.fromkeys(model.compartments, 0) | {"S_c": 1e6}
exercise_1 = Exercise(
    model.r0(p) / model.r0(p, state=all_comorbid),
    tolerance=0.005,
    slips={"The disease-free population is partly comorbid too: F is not 1.": 1 / p["T_3"]},
)

# %% [markdown] tags=["solution"]
# With everybody in $S_c$ the box is $T_3/\mathbb F$. So the printed argument is complete as it
# stands for $R_c < \mathbb F/T_3$, which is about 0.9.

# %% tags=["solution"]
susceptibility = (p["mu"] + p["T_3"] * p["xi"]) / (p["mu"] + p["xi"])
exercise_1.check(susceptibility / p["T_3"])

# %% [markdown]
# **2.** Our extra step for Theorem 3 used $T_3 > 1$, yet the paper's Figure 14 considers
# $T_3 = 0.3$. Is the theorem still true there? Count the endemic states of the deadly regime with
# $T_3 = 0.3$ and $R_c$ = 0.97, and call `exercise_2.check(...)` with the count.
#
# <details><summary>Hint</summary>
#
# `equilibria` lists the disease-free state first, and then the endemic ones.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
quadratic = printed.spelt(printed.quadratic.values())
coefficients = model.evaluate(quadratic, at_rc(deadly | {"T_3": 0.3}, 0.97))[:, 0]
roots = np.roots(coefficients)
count = np.sum(np.isreal(roots) & (roots.real > 0))
exercise_2 = Exercise(count, slips={"Leave out the disease-free state.": count + 1})
results.check(count == 2, "there are two endemic states below the threshold")

# %% [markdown] tags=["solution"]
# There are two, so the disease-free state is not globally stable. With $T_3 < 1$ the comorbid are
# the protected group. A deadly epidemic kills people before they join it, which leaves the
# population more susceptible than it was.

# %% tags=["solution"]
shielded = equilibria(model, at_rc(deadly | {"T_3": 0.3}, 0.97))
exercise_2.check(len(shielded) - 1)
