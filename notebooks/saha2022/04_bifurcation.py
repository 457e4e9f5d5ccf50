# %% [markdown]
# # A backward bifurcation that is real
#
# **Can reinfection keep the disease alive when the reproduction number is below 1, and how much of
# it does that take?**
#
# It can, as the paper says. With strong reinfection, a large outbreak persists where a small one
# dies out. This is called a *backward bifurcation*, and without reinfection it cannot happen. But
# it takes recovered people who are about one and a half times as easy to infect as healthy people
# who never had the disease. The paper's example makes them fifty times as easy to infect.
#
# A backward bifurcation matters because pushing the reproduction number just below 1 would then not
# end an epidemic. This notebook covers Sections 3.3 to 3.5, and rebuilds Figure 4 and Tables 3 and
# 4. The idea is [introduced in the first series](../das2021a/04_bifurcation.py).
#
# To try other values, put them in `changes` below, or change `alpha` and `rc`, and run all the
# cells. The notebook then gives no verdicts on the paper.

# %% tags=["parameters"]
quick = False
seed = 1
samples = 40_000  # cubics for Tables 3 and 4
alpha = 50.0  # as in the caption of Figure 4
rc = 0.858
changes = {}  # try {"T_3": 3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp
from matplotlib.figure import Figure
from scipy import optimize
from scipy.sparse.csgraph import connected_components

from epireplica import (
    Results,
    branches,
    centre_manifold,
    critical_value,
    equilibria,
    latin_hypercube,
    plots,
    ranges_around,
    say,
    sliders,
    solve,
)
from epireplica.analysis.algebra import assume_positive, positive_roots, same
from epireplica.analysis.precision import rounding_range
from epireplica.model.expressions import expand_names
from epireplica.model.values import Values
from epireplica.notebook.exercises import Exercise
from epireplica.notebook.formulas import show_difference, show_formula
from epireplica.papers import saha2022 as paper
from epireplica.papers.saha2022 import formulas as printed

results = Results("saha2022/04_bifurcation")
results.watch(globals(), p=paper.parameters, model=paper.model, alpha=50.0, rc=0.858)

# %%
model, infected = paper.model, list(paper.model.infected)
p = paper.parameters | changes

# %% [markdown]
# ## The model in brief
#
# In [the model](01_model.py), healthy susceptible people $S$ are infected at the rate $\lambda$,
# the *force of infection*. Those with a chronic illness, $S_c$, are infected at the rate
# $T_3\lambda$, and the recovered $R$ at the rate $\alpha\lambda$. So $\alpha = 0$ is perfect
# immunity, and $\alpha = 1$ is none. People move from $S$ to $S_c$ at the rate $\xi$, and die
# naturally at the rate $\mu$. The infected pass through seven classes, and $\lambda$ is
# proportional to their weighted share of the population $N$, to the contact rate $\beta$, and to a
# factor $1 - em$ for masks.
#
# The reproduction number [$R_c$](03_stability.py) counts the infections that one case causes in a
# disease-free population. An *endemic state* is a steady state in which the disease is present. It
# is *stable* if small disturbances of it die away.
#
# ## One cubic for all endemic states
#
# The paper reduces the ten equations of a steady state to one, its Eq. (12):
#
# $$
# f(\lambda) = A_1\lambda^3 + A_2\lambda^2 + A_3\lambda + A_4 = 0.
# $$
#
# Each positive root is an endemic state. In the coefficients, $B_c$ is the mean length of an
# infection and $B_r$ the chance of recovering from it. We write $W$ for the days of an infection,
# each weighted by how infectious it is. That is the long bracket in [the formula for
# $R_c$](03_stability.py#the-reproduction-number).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(printed.cubic)

# %% [markdown]
# We derive them afresh. Suppose that $\lambda$ is constant and $J$ people are infected each day.
# Then $B_c J$ people are infected at any time, and $B_r J$ recover each day. Two conditions close
# the loop:
#
# $$
# J = \lambda\,(S + T_3 S_c + \alpha R), \qquad \lambda N = \beta\,(1 - em)\,W J.
# $$
#
# At a steady state, the equations of $S_c$ and $R$ give $S_c = \xi S/(T_3\lambda + \mu)$ and
# $R = B_r J/(\alpha\lambda + \mu)$. We measure everything in units of $S$, and solve the first
# condition for $J$. SymPy clears the fractions in the second, which leaves a cubic. In the code,
# `x` is $\lambda$, `a` is $\alpha$ and `T` is $T_3$.

# %%
x, a, T, xi, mu, B_r, B_c = sp.symbols("lambda alpha T_3 xi mu B_r B_c")
K = expand_names("beta*(1 - e*m)*W")
S_c = xi / (T * x + mu)
R_over_J = B_r / (a * x + mu)
J = x * (1 + T * S_c) / (1 - a * x * R_over_J)
N = 1 + S_c + (B_c + R_over_J) * J
balance = sp.cancel((N - K * J / x) * (T * x + mu) * (mu + a * x * (1 - B_r)))
derived = sp.Poly(balance, x).all_coeffs()

# %% [markdown]
# Now we compare its coefficients with the paper's, which the module `printed` holds. The last one
# contains $R_c$, which in these terms is $\beta(1 - em)W(\mu + T_3\xi)/(\mu + \xi)$.

# %%
names = {"R_c": "beta*(1 - e*m)*W*(mu + T_3*xi)/(mu + xi)"}
theirs = expand_names(printed.cubic.values(), names)
for i, name in enumerate(printed.cubic):
    print(name, "is the same:", same(theirs[i], derived[i]))

# %% [markdown]
# All four are right.
#
# ## Figure 4
#
# The paper's example sets $\alpha = 50$, cites Table 5 for everything else, and reports $R_c$ =
# 0.858. But $R_c$ does not contain $\alpha$, since nobody has recovered in a disease-free
# population. Table 5 gives 2.60, so something else must have been changed too. We lower the contact
# rate, to which $R_c$ is proportional, and list the steady states.

# %%
critical = critical_value(model, p, "beta")  # where Rc = 1
example = p | {"alpha": alpha, "beta": rc * critical}
found = equilibria(model, example)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
forces = [model.evaluate("lambda", example, steady.state) for steady in found]
table = pd.DataFrame({"force": forces})
table["infected"] = [steady.state[infected].sum() for steady in found]
table["population"] = [steady.state.sum() for steady in found]
table["stable"] = [steady.stable for steady in found]
results.table(
    table, "extra_equilibria", rf"The steady states at $\alpha$ = {alpha:g} and $R_c$ = {rc}."
)

# %% [markdown]
# There are three, although $R_c < 1$. The disease-free state is stable, and so is a large endemic
# state. An unstable one lies between them. Notice the population at the stable endemic state:
# people are infected again and again until one of the infections kills them.
#
# To draw the paper's figure, we follow these states as $\beta$ varies.

# %%
step = 0.06 if quick else 0.015  # along a branch, as a share of the range
diagram = branches(model, example, "beta", (0.05 * critical, 1.3 * critical), step=step)
fold = diagram.r0[diagram.fold].min()  # the lowest Rc with an endemic state

# %% jupyter={"source_hidden": true} tags=["hide-input"]
curve = diagram[diagram.branch > 0]
levels = np.geomspace(1e-9, 0.05, 78)
figure, (left, right) = plots.panels(["All the steady states", "Close to zero, on a linear scale"])
for axis in (left, right):
    plots.branches(axis, diagram)
    axis.plot([rc] * len(forces), forces, "D", color=plots.GREEN, ms=5, label=f"$R_c$ = {rc}")
    axis.axvline(1, color="black", lw=0.6)
    axis.set(xlabel="$R_c$", ylabel=r"force of infection $\lambda^*$, per day")
left.set_yscale("symlog", linthresh=1e-8)
left.set(ylim=(-5e-9, 0.3), yticks=[0, 1e-7, 1e-5, 1e-3, 1e-1])
right.set(xlim=(0.4, 1.3), ylim=(-5e-8, 1e-6))
plots.legend(figure)
results.figure(
    figure,
    "fig04_backward_bifurcation",
    rf"Figure 4. The steady states at $\alpha$ = {alpha:g} as $\beta$ varies, with Table 5's other "
    "values. An unstable branch leaves $R_c = 1$ backward and turns at a fold into a large "
    "endemic state. That becomes stable at the Hopf point, where oscillations around it stop "
    "growing. The scale of (a) is logarithmic above $10^{-8}$.",
    pd.DataFrame({"force": levels, "Rc": np.interp(np.log(levels), np.log(curve.force), curve.r0)}),
    error={"Rc": 0.001},  # where the steps of the continuation fall may differ
)
results.point(
    "backward",
    list(table.stable) == [True, False, True],
    r"At the paper's $\alpha = 50$ and $R_c$ = 0.858, which we reach by lowering $\beta$, a stable "
    f"endemic state exists beside the disease-free one. Endemic states reach down to $R_c$ = "
    rf"{fold:.3f}. That $\alpha$ makes the recovered fifty times as susceptible as the healthy.",
)
rounded = {"beta": "0.395", "sigma_q": "0.116"}  # the others are round numbers, taken as exact
results.number(
    "fig4_rc",
    rounding_range(model.r0, p | {"alpha": 50}, rounded),
    r"$R_c$ does not depend on $\alpha$, so the figure must use some other value too.",
    cause="lower_rc",
    alternative=rf"$\beta$ = {0.858 * critical:.5f}, in place of 0.395, gives the printed value.",
)
near_fold = curve[curve.force > curve.force[curve.fold].max()]
results.check(not near_fold.stable.iloc[:2].any(), "the upper branch is unstable near the fold")

# %% [markdown]
# The point where the branch turns round is the *fold*. In a textbook diagram the branch becomes
# stable exactly there. This one stays unstable a little longer, because oscillations grow around
# it. Counting roots could not show that.
#
# ## Two fates
#
# The paper concludes that $R_c < 1$ is not enough to eliminate the disease. To see what that means,
# we expose some people in the disease-free population, once 20,000 and once 200,000.


# %%
def outbreaks(values: Values, exposed: np.ndarray, times: np.ndarray) -> pd.DataFrame:
    """The infected over time, with a column for each number exposed at first."""
    free = model.disease_free(values)
    start = dict(free) | {"S": free.S - exposed, "E": exposed}
    runs = solve(model, values, start, times=times, atol=1e-100)
    return pd.DataFrame(sum(runs[name] for name in infected).T, times, exposed)


seeds = np.array([20_000, 200_000])
pair = outbreaks(example, seeds, np.arange(0, 1096, 5))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
endemic_level = table.infected.iloc[-1]
figure, axis = plots.panels(size=(7, 3.3))
axis.semilogy(pair, label=[f"{exposed:,} exposed at first" for exposed in pair])
axis.axhline(endemic_level, color="black", ls="--", lw=0.8, label="endemic state")
axis.set(xlabel="days", ylabel="infected people", ylim=(1, 2e8))
plots.legend(figure)
results.figure(
    figure,
    "extra_two_fates",
    rf"Two runs with the same parameters, $\alpha$ = {alpha:g} and $R_c$ = {rc}. The small "
    "outbreak dies out, and the larger one becomes endemic.",
    pair.round(1).add_prefix("exposed_").rename_axis("day"),
)
small, large = outbreaks(example, seeds, [1500 * 365]).iloc[0]
results.point(
    "bistability",
    small < 1 < large and np.isclose(large, endemic_level, rtol=1e-3),
    r"At $\alpha = 50$ and $R_c$ = 0.858, an outbreak from 20,000 exposed people dies out, and "
    "one from 200,000 becomes endemic.",
)

# %% [markdown]
# At first both outbreaks shrink, as $R_c < 1$ says they must. But each case leaves behind someone
# who is very easy to infect, and the larger outbreak leaves enough of them to turn the tide.
#
# ## The paper's proof
#
# The paper proves the direction of the bifurcation with *centre-manifold* theory. Close to the
# contact rate $\beta^*$ at which $R_c = 1$, a small outbreak of size $z$ obeys
#
# $$
# \dot z = \frac{a}{2}\,z^2 + b\,(\beta - \beta^*)\,z.
# $$
#
# With $b > 0$, a positive steady $z$ exists below $\beta^*$ exactly when $a > 0$. The paper prints
# $a = 0.000253$ and $b = 1.5267$ for $\alpha = 50$, and $a = -0.0000293$ and $b = 0.9105$ for
# $\alpha = 0$. The sizes depend on the unit chosen for $z$, which it does not state, so only the
# signs can be compared.
#
# The library's `centre_manifold` returns $a$ and $b$ with the two vectors that set their scale,
# `right` and `left`. We rescale both vectors so that their entry for $E$ is 1.

# %%
signs = pd.DataFrame(columns=["a", "b"], dtype=float)
for value in (0, 50):
    c = centre_manifold(model, p | {"alpha": value}, "beta")
    unit = c.left.E * c.right.E
    signs.loc[value] = [c.a / c.right.E / unit, c.b / unit]
signs.rename_axis("alpha")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.point(
    "signs_backward", signs.a[50] > 0 and signs.b[50] > 0, "Both are positive, as printed."
)
results.point("signs_forward", signs.a[0] < 0 < signs.b[0], "The signs are as printed.", show=False)
for direction, value in {"backward": 50, "forward": 0}.items():
    for name in "ab":
        results.untestable(
            f"{name}_{direction}",
            f"With $w_3 = v_3 = 1$ it is {signs.loc[value, name]:.5g}.",
            cause="vector_scale",
            show=False,
        )

# %% [markdown]
# ## How much reinfection does it take?
#
# The bifurcation turns backward where $a$ passes through zero. Since $a$ is linear in $\alpha$, our
# two values locate that point.
#
# The cubic gives a second opinion. It is linear in $\beta$, and so in $R_c$. If $f_0$ and $f_1$ are
# the cubics at $R_c = 0$ and $R_c = 1$, then $\lambda$ is a root when
# $R_c = f_0(\lambda)/(f_0(\lambda) - f_1(\lambda))$. That gives the whole endemic branch, and its
# lowest $R_c$ is the fold.

# %%
turning = 50 * signs.a[0] / (signs.a[0] - signs.a[50])
cubic = printed.spelt(printed.cubic.values())
lambdas = np.geomspace(1e-11, 0.3, 2000)


def branch(alpha: float) -> np.ndarray:
    """The Rc at which each of the lambdas is an endemic force of infection."""
    ends = p | {"alpha": alpha, "beta": np.array([0, critical])}
    at_zero, at_one = model.evaluate(cubic, ends)[..., 0]
    return np.polyval(at_zero, lambdas) / np.polyval(at_zero - at_one, lambdas)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
alphas = pd.Index(np.geomspace(0.1, 100, 91), name="alpha")
folds = pd.Series([min(1, branch(value).min()) for value in alphas], alphas, name="fold")
leans_back = [branch(turning * factor)[0] < 1 for factor in (0.999, 1.001)]
results.check(leans_back == [False, True], "the cubic and a agree on the critical alpha")
results.check(np.isclose(branch(alpha).min(), fold, rtol=1e-4), "the cubic gives the same fold")
results.check(round(turning, 2) == 1.49, "the critical alpha is 1.49")
earliest = optimize.brentq(lambda value: branch(value).min() - 1, 0, 2 * turning)
results.check(round(earliest, 2) == 1.45, "endemic states below Rc = 1 need alpha above 1.45")

figure, axis = plots.panels(size=(7, 3.3))
axis.fill_between(alphas, 1, 1.3, color=plots.RED, alpha=0.25, lw=0, label="disease can invade")
axis.fill_between(alphas, folds, 1, color=plots.PURPLE, alpha=0.4, lw=0, label="two endemic states")
axis.fill_between(alphas, 0, folds, color=plots.BLUE, alpha=0.2, lw=0, label="no endemic state")
axis.axvline(turning, color="black", ls=":", label=rf"$\alpha$ = {turning:.2f}")
axis.plot(alpha, rc, "D", color=plots.GREEN, label="Figure 4")
axis.set(xscale="log", xlim=(0.1, 100), ylim=(0, 1.3), ylabel="$R_c$")
axis.set_xlabel(r"$\alpha$, the susceptibility of the recovered relative to $S$")
plots.legend(figure, columns=3)
results.figure(
    figure,
    "extra_critical_reinfection",
    "Endemic states exist below $R_c = 1$ only if the recovered are more susceptible than people "
    r"never infected. Table 5 has $\alpha$ = 0.0001, far to the left of this plot.",
    folds,
)
say(
    rf"The coefficient $a$ changes sign at $\alpha$ = {turning:.2f}. It describes only small "
    rf"outbreaks. Larger ones can persist below $R_c = 1$ a little sooner, from $\alpha$ = "
    f"{earliest:.2f}, because the branch sets off forward and then swings back in an S shape. "
    "Section 2 of the paper, however, assumes that the recovered are reinfected at a lower rate, "
    r"which means $\alpha < 1$."
)
results.consistent(
    "backward_with_immunity",
    alpha < 1,
    r"Figure 4 uses $\alpha = 50$. At Table 5's other values, no endemic state exists below "
    rf"$R_c = 1$ unless $\alpha$ exceeds {earliest:.2f}.",
    cause="strong_reinfection",
)

# %% [markdown]
# Both thresholds lie above 1, and that is no accident of Table 5. In [the proof of Theorem
# 3](03_stability.py), the disease dies out because the population cannot stay more susceptible than
# the disease-free one. Adding recovered people with $\alpha \le 1$ does not change that. So a
# backward bifurcation needs infection to leave people more vulnerable than before.
#
# Try it yourself. Find the smallest outbreak that takes off, then lower $\alpha$ and watch the
# branch straighten.


# %% jupyter={"source_hidden": true} tags=["hide-input", "not-quick"]
def draw(alpha: float, Rc: float, exposed: float) -> Figure:
    titles = ["Endemic states", "One run"]  # fixed margins redraw faster
    figure, (left, right) = plots.panels(titles, size=(3.6, 2.6), layout="none")
    figure.subplots_adjust(0.1, 0.18, 0.98, 0.9, wspace=0.35)
    left.plot(branch(alpha), np.log10(lambdas))
    left.axvline(Rc, color=plots.GREEN)
    left.set(xlim=(0, 1.3), ylim=(-9, 0), xlabel="$R_c$", ylabel="log₁₀ of the force")
    values = p | {"alpha": alpha, "beta": Rc * critical}
    run = outbreaks(values, np.array([exposed]), np.arange(0, 1096, 5))
    right.plot(np.log10(run.clip(lower=0.1)), color=plots.GREEN)
    right.set(ylim=(0, 8.2), xlabel="days", ylabel="log₁₀ of the infected")
    return figure


sliders(draw, alpha=(0.1, 100, 50, "log"), Rc=(0.1, 1.25, 0.858), exposed=(100, 3e7, 2e5, "log"))

# %% [markdown]
# ## No reinfection
#
# With $\alpha = 0$ the cubic becomes the quadratic $B_1\lambda^2 + B_2\lambda + B_3$ of the paper's
# Eq. (15).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(printed.quadratic)

# %% [markdown]
# Theorem 2 says that there is then one endemic state if $R_c > 1$ and none if $R_c < 1$. The first
# half follows from $B_1 > 0 > B_3$. For the second, all three coefficients must be positive, and
# only $B_2$ is in doubt. We write it in terms of $R_c$, and tell SymPy that $R_c < 1 < T_3$.

# %%
assumed = {
    "T_3": "1 + excess",
    "beta": "R_c*(mu + xi)/((1 - e*m)*W*(mu + T_3*xi))",
}
B = sp.simplify(expand_names(printed.quadratic.values(), assumed))
B_below = B.xreplace(assume_positive(B, fractions=["R_c"]))
positive = [sp.factor(coefficient).is_positive for coefficient in B_below]
print("all three coefficients are positive:", all(positive))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.proof(
    "theorem2_none",
    all(positive),
    "All three coefficients are positive, so no root is. This uses the paper's assumption that "
    "$T_3 > 1$.",
)

# %% [markdown]
# ## Tables 3 and 4: counting roots
#
# With reinfection, the paper counts the cubic's positive roots from the signs of its coefficients.
# $A_1$ is positive, and $A_4$ has the sign of $1 - R_c$. Where the signs of $A_2$ and $A_3$ leave a
# choice, it looks at $f$ at its two turning points $\lambda_- < \lambda_+$.
#
# A table of cases can be tested by brute force. We draw many cubics, and note each one's signs and
# its number of positive roots.


# %%
def describe(A: np.ndarray) -> pd.DataFrame:
    """The signs and the root count of each cubic that has two turning points."""
    A = A[A[:, 1] ** 2 > 3 * A[:, 0] * A[:, 2]]
    gap = np.sqrt(A[:, 1] ** 2 - 3 * A[:, 0] * A[:, 2])
    table = pd.DataFrame(np.sign(A), columns=list(printed.cubic))
    table["-"] = np.sign(np.polyval(A.T, (-A[:, 1] - gap) / (3 * A[:, 0])))
    table["+"] = np.sign(np.polyval(A.T, (-A[:, 1] + gap) / (3 * A[:, 0])))
    return table.assign(roots=[len(positive_roots(row)) for row in A])


# %% [markdown]
# One batch has arbitrary coefficients. The other comes from the model, over wide ranges that keep
# to the paper's bounds, in case the model cannot reach some of the rows.

# %%
count = samples // 20 if quick else samples // 2
arbitrary = np.random.default_rng(seed).normal(size=(count, 4))
arbitrary[:, 0] = abs(arbitrary[:, 0])

wide = {"alpha": (0.1, 100), "beta": (0.003, 1), "T_3": (1, 100), "xi": (1e-6, 0.01)}
wide |= {"mu": (1e-5, 0.01), "delta_h": (0.001, 1), "delta_s": (0.001, 1)}
varied = p | dict(latin_hypercube(wide, count, seed, log=wide))
from_model = model.evaluate(cubic, varied)[..., 0]
batches = {"any cubic": describe(arbitrary), "the model": describe(from_model)}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def in_row(batch: pd.DataFrame, row: tuple, a4: int) -> pd.DataFrame:
    """The cubics of a batch that belong to a row of Table 3 or 4."""
    a2, a3, condition, _ = row
    cases = batch[(a2 == batch.A_2) & (a3 == batch.A_3) & (a4 == batch.A_4)]
    if condition is None:
        return cases
    turning_point, sign = condition
    return cases[cases[turning_point] == sign]


def tabulate(rows: tuple, a4: int) -> pd.DataFrame:
    """Each printed row, with the numbers of roots that occur in it."""
    lines, word = [], {1: "> 0", -1: "< 0"}
    for row in rows:
        a2, a3, condition, roots = row
        line = {"A_2": word[a2], "A_3": word[a3], "condition": "none", "printed": str(roots)}
        if condition:
            line["condition"] = f"f(λ{condition[0]}) {word[condition[1]]}"
        for name, batch in batches.items():
            counts = sorted(set(in_row(batch, row, a4).roots))
            line[name] = " or ".join(map(str, counts)) or "not met"
        lines.append(line)
    return pd.DataFrame(lines)


def counted_right(rows: tuple, a4: int) -> np.ndarray:
    """For each cubic in each row, whether it has that row's number of roots."""
    cubics = pd.concat(batches.values())
    return np.concatenate([in_row(cubics, row, a4).roots == row[-1] for row in rows])


results.table(
    tabulate(printed.table3, -1),
    "table03_roots_above",
    "Table 3. The number of positive roots for $R_c > 1$, as printed and as found.",
)
results.table(
    tabulate(printed.table4, +1),
    "table04_roots_below",
    "Table 4. The number of positive roots for $R_c < 1$, as printed and as found.",
)
above = pd.concat(batches.values()).query("A_4 < 0")
three = (above.A_2 < 0) & (above.A_3 > 0) & (above["-"] > 0) & (above["+"] < 0)
results.check(above.roots == np.where(three, 3, 1), "three roots need both conditions")
results.sampled(
    "table3",
    counted_right(printed.table3, -1),
    "Only the last row fails: some of its cubics have one positive root, although the model "
    "rarely gives such a cubic.",
    cause="three_roots",
    alternative=r"With the further condition $f(\lambda_+) < 0$, every count is right.",
    show=False,
)
results.sampled(
    "table4",
    counted_right(printed.table4, +1),
    mended=counted_right(printed.mended_table4, +1),
    cause="table4_rows",
    show=False,
)

# %% [markdown]
# Three rows need mending, and a sketch of a cubic shows how. For three positive roots, $f$ must
# rise above zero at $\lambda_-$ and also come back below it at $\lambda_+$. Table 3 leaves out the
# second condition. For $R_c < 1$, $f$ starts above zero, so there are two roots exactly when it
# dips below zero at a positive $\lambda_+$. The paper's prose says this correctly. But the second
# row of Table 4 repeats the signs of the fourth, and the third omits the condition. No conclusion
# rests on these rows.
#
# ## Minor checks
#
# On the way to $a$ and $b$, the paper prints the *Jacobian* (the matrix of partial derivatives) at
# the disease-free state. It also prints the vectors $w$ and $v$ that this matrix sends to zero from
# the right and from the left. Their entries are numbered in the order of the compartments. The
# $J_i$ and $k_i$ are positive rates, and we write $P$ for
# $\eta_a w_4 + w_5 + T_1 w_6 + T_2 w_7 + \eta_h w_9$. Three entries of $w$ have slips:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
slips = ["w_1", "w_2", "w_9"]
show_difference(
    {name: printed.right_vector[name].replace(printed.load, "P") for name in slips},
    {name: printed.repaired_right_vector[name].replace(printed.load, "P") for name in slips},
)

# %% [markdown]
# Row 3 of the Jacobian is the derivative of $\dot E$, so it should be the printed one with every
# sign reversed:
#
# $$
# \begin{aligned}
# \text{printed:}\quad &(0, 0, \boxed{+}\,k_1, \boxed{-}\,\eta_a J_3, \boxed{-}\,J_3, \dots) \\
# \text{derived:}\quad &(0, 0, \boxed{-}\,k_1, \boxed{+}\,\eta_a J_3, \boxed{+}\,J_3, \dots)
# \end{aligned}
# $$
#
# The formulas for $a$ and $b$ that follow are right, given the true vectors:
#
# $$
# \begin{aligned}
# a &= \frac{2(1 - em)\beta\mu\, v_3 P}{\Lambda(\mu + \xi)}
# \Big(\alpha w_{10}(\mu + \xi) - (T_3 - 1)(\xi w_1 - \mu w_2) \\
# &\qquad\qquad - (w_3 + \dots + w_{10})(\xi T_3 + \mu)\Big), \\
# b &= \frac{(1 - em)\, v_3\, (\xi T_3 + \mu)\, P}{\mu + \xi}.
# \end{aligned}
# $$
#
# So are the critical contact rate, $\beta^* = (\mu + \xi)/((1 - em)\,W(\mu + T_3\xi))$, and the
# endemic state of Eq. (9). In it each infected class $x$ holds $B_x J$ people, where $B_x$ is [the
# time spent there](03_stability.py) and
#
# $$
# J = \frac{\mu + \alpha\lambda}{\mu + \alpha\lambda(1 - B_r)}
# \left(1 + \frac{T_3\xi}{T_3\lambda + \mu}\right)\lambda S.
# $$
#
# The vector $v$ is right as printed:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_formula(printed.left_vector)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for i, (name, text) in enumerate(printed.cubic.items()):
    results.formula(f"cubic_a{i + 1}", text, derived[i], symbol=name, names=[names], show=False)
results.formula(
    "quadratic",
    printed.quadratic,
    [coefficient.subs(a, 0) for coefficient in derived[1:]],
    names=[names],
    show=False,
)
A_1, A_2, A_3, A_4 = sp.symbols("A_1:5")
slope = sp.Poly([A_1, A_2, A_3, A_4], x).diff(x)
results.formula(
    "discriminant", "4*(A_2**2 - 3*A_1*A_3)", slope.discriminant(), symbol=r"\Delta", show=False
)


def is_positive(expression: sp.Expr) -> bool:
    """Whether an expression is positive whenever all its symbols are."""
    expression = sp.factor(expression)
    return bool(expression.xreplace(assume_positive(expression)).is_positive)


results.proof(
    "outer_signs",
    is_positive(derived[0]) and is_positive(derived[3] / expand_names("1 - R_c", names)),
    "$A_1$ and $A_4/(1 - R_c)$ are products of positive factors.",
    show=False,
)
results.proof(
    "theorem2_unique",
    is_positive(B[0]) and is_positive(B[2] / expand_names("1 - R_c")),
    "Then $B_1 > 0 > B_3$, so the two roots are real and have opposite signs.",
    show=False,
)
b1, b2 = sp.Symbol("B_1", positive=True), sp.Symbol("B_2", negative=True)
root_sets = [sp.roots(b1 * x**2 + b2 * x + b3, x) for b3 in (0, b2**2 / (4 * b1))]
results.proof(
    "theorem2_boundary",
    all(sum(bool(root.is_positive) for root in roots) == 1 for roots in root_sets),
    "That is true of any such quadratic, although the case does not arise when $T_3 > 1$.",
    show=False,
)
results.sampled(
    "endemic_locally_stable",
    [
        equilibria(model, p | {"alpha": 0, "beta": value * critical})[-1].stable
        for value in np.linspace(1.01, 5, 20)
    ],
    "We varied $R_c$ from 1.01 to 5. The sign of $a$ proves it only close to $R_c = 1$.",
    show=False,
)
results.readings(
    "coefficient_signs",
    {
        label: (model.evaluate(cubic, example | {"alpha": value})[1:3] < 0).all()
        for label, value in {r"Table 5's $\alpha$": p["alpha"], r"Figure 4's $\alpha$": 50}.items()
    },
    r"We lower $\beta$ until $R_c$ is 0.858. The passage probably describes Figure 4.",
    cause="which_example",
    show=False,
)


def numbers(texts: list, values: Values, *vectors: dict, state: Values | None = None) -> np.ndarray:
    """The values of printed formulas, along the last axis."""
    return model.evaluate(printed.spelt(texts, *vectors), values, state)[..., 0]


def rows_agree(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.isclose(first, second, rtol=1e-6, atol=0).all(axis=-1)


ranges = ranges_around(paper.parameters, model.parameters, 0.15)
ranges |= {"alpha": (0.01, 100), "beta": (0.2, 0.5)}
trials = latin_hypercube(ranges, 12, seed, log=["alpha"])
states = pd.DataFrame([equilibria(model, trial)[-1].state for _, trial in trials.iterrows()])
force = model.evaluate("lambda", trials, states)
from_formulas = numbers(
    [*printed.endemic_state.values(), printed.endemic_force], trials, state=states
)
results.sampled(
    "endemic_state",
    rows_agree(from_formulas, np.column_stack([states.drop(columns="S"), force])),
    "We compared them with steady states found straight from the flows.",
    show=False,
)
edges = trials.assign(beta=numbers([printed.critical_beta], trials)[:, 0])
results.sampled("critical_beta", np.isclose(model.r0(edges), 1, rtol=1e-9), show=False)

manifolds = [centre_manifold(model, edge, "beta") for _, edge in edges.iterrows()]
w_true = np.array([c.right / c.right.E for c in manifolds])
v_true = np.array([c.left / c.left.E for c in manifolds])
w_names, v_names = [f"w_{i}" for i in range(1, 11)], [f"v_{i}" for i in range(1, 11)]
results.sampled(
    "left_vector",
    np.isclose(numbers(v_names, edges, printed.left_vector), v_true).all(axis=1),
    show=False,
)
results.sampled(
    "right_vector",
    rows_agree(numbers(w_names, edges, printed.right_vector), w_true),
    "Three of its ten entries depart from the rows of the paper's own Jacobian.",
    mended=rows_agree(numbers(w_names, edges, printed.repaired_right_vector), w_true),
    cause="centre_manifold_slips",
    show=False,
)
true_vectors = (printed.repaired_right_vector, printed.left_vector)
printed_ab = numbers(printed.coefficients.values(), edges, *true_vectors)
true_ab = np.array([[c.a / c.right.E, c.b] / (c.left.E * c.right.E) for c in manifolds])
for i, name in enumerate("ab"):
    results.sampled(
        f"formula_{name}",
        rows_agree(printed_ab[:, [i]], true_ab[:, [i]]),
        "We evaluated it with the true vectors $w$ and $v$.",
        show=False,
    )
edge = example | {"beta": critical}
c = centre_manifold(model, edge, "beta")
vectors = {
    "w_printed": numbers(w_names, edge, printed.right_vector),
    "w_derived": c.right / c.right.E,
    "v_printed": numbers(v_names, edge, printed.left_vector),
    "v_derived": c.left / c.left.E,
}
results.table(
    pd.DataFrame(vectors).rename_axis("compartment"),
    "extra_null_vectors",
    rf"The null vectors of the Jacobian at $R_c = 1$ and $\alpha$ = {alpha:g}.",
    show=False,
)

free = {sp.Symbol(name): 0 for name in model.compartments}
free[sp.Symbol("S")], free[sp.Symbol("S_c")] = printed.spelt(["S_0", "S_c0"])
jacobian = model.jacobian.xreplace(free)
as_printed = printed.spelt(np.ravel(printed.jacobian)).reshape(10, 10)
mended = sp.diag(1, 1, -1, 1, 1, 1, 1, 1, 1, 1) * as_printed
results.proof(
    "jacobian",
    same(as_printed, jacobian),
    "The signs in its third row are reversed. The paper's vector $v$ uses the right ones.",
    mended=same(mended, jacobian),
    cause="centre_manifold_slips",
    show=False,
)

# The infected block is F - V. No entry off its diagonal is negative, and every class leads to
# every other, so by the Perron-Frobenius theorem only its leading eigenvalue has a positive
# eigenvector, and is simple. At Rc = 1 the times spent in each class are such a vector for zero.
others, sick = [0, 1, 9], list(range(2, 9))
block = expand_names([row[2:9] for row in printed.jacobian[2:9]])
block = sp.diag(-1, 1, 1, 1, 1, 1, 1) * block
block = block.xreplace(assume_positive(block, fractions=["d", "l"]))
off_diagonal = [sp.factor(block[i, j]) for i in range(7) for j in range(7) if i != j]
links = np.array([[entry != 0 for entry in row] for row in block.tolist()])
stays = expand_names(["B_e", "B_a", "B_s", "B_ac", "B_sc", "B_q", "B_h"], printed.stays)
at_threshold = expand_names(
    [row[2:9] for row in printed.jacobian[2:9]], printed.stays, {"J_3": "1/W"}
)
uninfected = jacobian.extract(others, others)
results.proof(
    "simple_zero",
    same(mended, jacobian)
    and same(jacobian.extract(sick, others))
    and uninfected.is_lower
    and all(is_positive(-entry) for entry in uninfected.diagonal())
    and all(entry.is_nonnegative for entry in off_diagonal)
    and connected_components(links, connection="strong")[0] == 1
    and same(at_threshold * stays),
    r"The uninfected classes give the eigenvalues $-\xi - \mu$, $-\mu$ and $-\mu$. The infected "
    "block has a positive null vector, so by the Perron-Frobenius theorem zero is its leading "
    "eigenvalue and is simple.",
    show=False,
)

# %% [markdown]
# ## Summary
#
# The cubic, the coefficients $a$ and $b$ and the backward bifurcation are all as the paper says,
# apart from some slips that do not reach the result. The phenomenon is real in the model. It needs
# recovered people to be more susceptible than people never infected, so it is no reason to doubt
# the threshold $R_c = 1$ for a disease that leaves any immunity.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1. Find the error.** The paper prints $w_1 = (P J_1 - \alpha w_{10})/k_{10}$ for the entry of
# $w$ that belongs to $S$, with $P$, $J_1$ and $k_{10}$ positive. Give two reasons, with no
# calculation, why that cannot be right.
#
# <details><summary>Hint</summary>
#
# The vector $w$ points from the disease-free state towards the endemic one. What does infection do
# to $S$? And where in the equations does $\alpha$ appear?
#
# </details>

# %% [markdown] tags=["solution"]
# Infection uses up susceptibles, so $w_1$ must be negative even when $\alpha = 0$. And the
# reinfection term $\alpha\lambda R$ is a product of two quantities that both vanish at the
# disease-free state, so $\alpha$ cannot appear in the Jacobian or its eigenvectors.

# %% [markdown]
# **2.** The bifurcation turns backward when $A_3$ changes sign at $R_c = 1$. Find the critical
# $\alpha$ for a disease that never kills, in a population where comorbidity makes no difference
# ($T_3 = 1$). Call `exercise_2.check(...)` with a formula in `B_r`, as text.
#
# <details><summary>Hint</summary>
#
# With $T_3 = 1$, the threshold is $\beta(1 - em)W = 1$. Without deaths from the disease,
# $B_r + \mu B_c = 1$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_2 = Exercise(
    "1/B_r", slips={"Nearly. Some people die naturally before they recover.": "1"}
)

# %% [markdown] tags=["solution"]
# Then $A_3 = (\mu + \xi)(1 - \alpha B_r)$, so $\alpha = 1/B_r$, a little above 1. Each infection
# removes one susceptible and returns $B_r$ people of susceptibility $\alpha$. The branch leans
# backward when that is a net gain.

# %% tags=["solution"]
special = {"T_3": "1", "beta": "1/((1 - e*m)*W)", "B_c": "(1 - B_r)/mu"}
simplest = sp.factor(expand_names(printed.cubic["A_3"], special))
exercise_2.check(sp.solve(simplest, a)[0])
