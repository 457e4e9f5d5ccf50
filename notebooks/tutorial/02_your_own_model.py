# %% [markdown]
# # A model of your own
#
# **Can a vaccine bring $R_0$ below 1 and still fail to remove a disease?**
#
# Yes. If recovery strips people of their protection, a disease that is already common can sustain
# itself although a new outbreak would die out. A campaign that aims only at $R_0 < 1$ then fails.
#
# The library knows nothing about the four papers, so whatever it does for their models it will do
# for a fifth. Here we invent one, with invented values and simulated data, and replicate it. This
# notebook follows [Start here](01_start_here.py), uses each method briefly, and links to the
# notebook that teaches it. You will learn to
#
# - type in a paper's equations, and check what is derived from them against algebra of your own;
# - turn them into a replication, with verdicts and a report, in one command;
# - go further: find the bifurcation, try a fit on data whose truth you know, and design a control.

# %% tags=["parameters"]
quick = False
seed = 1
population = 100_000

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import brentq

from epireplica import (
    Calibration,
    Exercise,
    Flow,
    Model,
    Posterior,
    Prior,
    Results,
    branches,
    centre_manifold,
    critical_value,
    equilibria,
    flow_diagram,
    latin_hypercube,
    optimal_control,
    plots,
    prcc,
    ranges_around,
    say,
    solve,
)

results = Results("tutorial/02_your_own_model")

# %% [markdown]
# ## Type in the paper
#
# Our paper is about a bacterium that people carry for a while, and can catch again as soon as they
# have cleared it. The susceptible, $S$, are vaccinated at the rate $\phi$. The vaccine is imperfect
# in two ways. It *leaks*: the vaccinated, $V$, are still infected at $\sigma$ times the usual rate.
# And it *wanes*, at the rate $\theta$. The infected, $I$, recover at the rate $\gamma$ and return
# to $S$ with no protection. There are $\Lambda$ births a day, and everyone dies at the rate $\mu$.
# With $N = S + V + I$, the paper prints
#
# $$
# \begin{aligned}
# \dot S &= \Lambda - \beta S I/N - (\phi + \mu) S + \theta V + \gamma I, \\
# \dot V &= \phi S - \sigma \beta V I/N - (\theta + \mu) V, \\
# \dot I &= \beta (S + \sigma V) I/N - (\gamma + \mu) I.
# \end{aligned}
# $$
#
# It reports $R_0 = 0.63$, and concludes that vaccination at this rate removes the disease.
#
# We type the right-hand sides as they stand, and say which compartments hold the infection. `N`
# always means the sum of the compartments.

# %%
equations = {
    "S": "Lambda - beta*S*I/N - (phi + mu)*S + theta*V + gamma*I",
    "V": "phi*S - sigma*beta*V*I/N - (theta + mu)*V",
    "I": "beta*(S + sigma*V)*I/N - (gamma + mu)*I",
}
model = Model.from_equations(equations, infected=["I"])

# %% [markdown]
# The library works with *flows* of people. It finds them by matching each term that one equation
# loses with the same term where another gains it. A term with no partner is a birth or a death.
#
# So the diagram is your proofreader. An arrow that leads nowhere, and is not a death, is a slip in
# your typing or in the paper. A mistyped name becomes a new parameter, so look at
# `model.parameters` too.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
places = {"S": (0, 0), "V": (1.5, -2.3), "I": (3, 0)}  # optional
results.figure(
    flow_diagram(model, places), "extra_vaccine_diagram", "A model with a leaky vaccine that wanes."
)

# %%
model.parameters

# %% [markdown]
# Next comes the paper's table of values. A carrier stays infected for ten days, and the vaccine
# lasts two years. Twenty cases arrive on the day that vaccination begins.

# %%
p = {
    "beta": 0.3,  # all rates are per day
    "gamma": 1 / 10,
    "phi": 1 / 100,
    "theta": 1 / 730,
    "sigma": 0.1,
    "mu": 1 / (70 * 365),
    "Lambda": population / (70 * 365),
}
start = {"S": population - 20, "V": 0, "I": 20}

# %% [markdown]
# ## The reproduction number
#
# Write $m = \mu + \theta$ and $g = \mu + \gamma$. With no disease, a share $\phi/(m + \phi)$ of the
# people are vaccinated. A case lasts $1/g$ days, and its contacts with them count only $\sigma$
# each, so we expect
#
# $$
# R_0 = \frac{\beta}{g}\,\frac{m + \sigma\phi}{m + \phi}.
# $$
#
# The library builds the [next-generation matrix](../das2021a/03_stability.py) from the flows.

# %%
model.next_generation.r0

# %% [markdown]
# That is our formula, arranged differently. The numbers agree too.

# %%
beta, phi, sigma = p["beta"], p["phi"], p["sigma"]
m, g = p["mu"] + p["theta"], p["mu"] + p["gamma"]
by_hand = beta / g * (m + sigma * phi) / (m + phi)
print(f"By hand {by_hand:.4f}, from the library {model.r0(p):.4f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.isclose(model.r0(p), by_hand), "R0 is as derived")
results.check(model.r0(p) < 1 < model.r0(p | {"phi": 0}), "vaccination brings R0 below one")
say(f"Vaccination lowers $R_0$ from {model.r0(p | {'phi': 0}):.2f} to {model.r0(p):.2f}.")

# %% [markdown]
# ## Equilibria
#
# That looks like success. But $R_0$ speaks only of a *few* cases in a population that is otherwise
# free of disease. Let us ask for every steady state.

# %%
steady = equilibria(model, p)
table = pd.DataFrame([x.state for x in steady])
table["stable"] = [x.stable for x in steady]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(list(table.stable) == [True, False, True], "two stable states and one between")
results.table(table, "extra_vaccine_equilibria", "The steady states, in people.")

# %% [markdown]
# There are three, and two are stable. A small outbreak dies out, but a large one sustains itself.
# Infection strips people of their protection, since they recover into $S$, and while the disease is
# common they are reinfected before the vaccinators reach them.
#
# We can check this by hand. Setting the derivatives to zero and eliminating $S$ and $V$ leaves a
# quadratic for the infected share $i = I/N$:
#
# $$
# \beta\,(1 - i)\,(m + \sigma\phi + \sigma\beta i) = g\,(m + \phi + \sigma\beta i).
# $$

# %%
i = np.polynomial.Polynomial([0, 1])
left_side = beta * (1 - i) * (m + sigma * phi + sigma * beta * i)
right_side = g * (m + phi + sigma * beta * i)
roots = (left_side - right_side).roots()
population * roots

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(np.allclose(population * roots, table.I.iloc[1:]), "the roots agree")

# %% [markdown] tags=["not-quick"]
# ## Make it a replication
#
# So the paper's number is right, and its conclusion is not. One command turns such work into a
# replication like our four. It needs a Python file that defines `model`, `parameters` and
# `initial`. We work in a temporary folder here, so that nothing is added to your project.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def terminal(command: str, folder: Path) -> None:
    """Run one of epireplica's commands as a terminal would, with this folder as the project."""
    (folder / "notebooks").mkdir(exist_ok=True)
    done = subprocess.run(
        [sys.executable, "-m", *command.split()],
        cwd=folder,
        env=os.environ | {"EPIREPLICA_PROJECT": str(folder)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode != 0:
        raise RuntimeError(done.stdout + done.stderr)


# %%
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)

with open(folder / "vaccine.py", "w") as file:
    file.write(f"""from epireplica import Model

model = Model.from_equations({equations}, infected=["I"])
parameters = {p}
initial = {start}
""")

# %% [markdown]
# In your own project you would type the next command in a terminal, which our `terminal` stands in
# for. `--r0` states the value that the paper prints. `--from` would also take an SBML file.

# %%
terminal("epireplica new vaccine --from vaccine.py --r0 0.63", folder)

for path in sorted(folder.glob("*/vaccine/*")):
    print(path.relative_to(folder).as_posix())

# %% [markdown]
# The paper has a folder, and there are seven notebooks on it for you to edit. `claims.toml` holds
# what the paper says, which so far is its $R_0$. Any further claim takes two steps. First we state
# it there, in words that the authors would accept.

# %%
with open(folder / "papers/vaccine/claims.toml", "a") as file:
    file.write("""
[claims.removal]
where = "Conclusion"
role = "conclusion"
statement = 'Vaccination that brings $R_0$ below 1 removes the disease.'
""")

# %% [markdown]
# Then a notebook supplies the evidence. The third has already found the equilibria, so we add a
# line to it: one stable endemic state with $R_0 < 1$ is a counterexample. A claim that fails needs
# a `cause` in `review.toml`, where `unexplained` stands in until you have written the real one.

# %%
with open(folder / "notebooks/vaccine/03_stability.py", "a") as file:
    file.write("""
stays = r0.value < 1 and any(x.stable and x.state["I"] > 0 for x in steady)
finding = "An endemic state is stable at the paper's own values."
results.counterexample("removal", stays, finding, cause="unexplained")
""")

# %% [markdown]
# `epireplica build vaccine` would run all seven notebooks. We need only the third. Code derives
# each verdict, and the build gathers them in `figures/`, with a report to read.

# %%
terminal("epireplica build vaccine/03", folder)

verdicts = pd.read_csv(folder / "figures/claims.csv", index_col="id", dtype=str)
scratch.cleanup()
verdicts[["printed", "computed", "verdict"]].fillna("")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(verdicts.verdict["r0_value"] == "reproduced", "the paper's number is right")
results.check(verdicts.verdict["removal"] == "not reproduced", "its conclusion is not")

# %% [markdown]
# The seven notebooks serve any model, so they ask general questions, and say so where one does not
# apply. [Replicating another paper](../../docs/new-paper.md) lists them. A good replication goes on
# to questions of its own, as we do now.
#
# ## The bifurcation
#
# Endemic states below $R_0 = 1$ are the mark of a [backward
# bifurcation](../das2021a/04_bifurcation.py). `centre_manifold` finds the direction at the
# threshold, and `branches` follows the equilibria as one parameter varies.

# %%
threshold = centre_manifold(model, p, "beta")
curves = branches(model, p, "beta", (0.15, 0.6))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axis = plots.panels()
plots.branches(axis, curves, y="I")
axis.axvline(model.r0(p), color=plots.GREY, ls=":", label="the paper's values")
axis.set(xlabel=r"$R_0$, varied through $\beta$", ylabel="infected people at equilibrium")
plots.people(axis)
plots.legend(figure)
results.figure(
    figure, "extra_vaccine_bifurcation", "The leaky vaccine gives a backward bifurcation.", curves
)
results.check(threshold.direction == "backward", "the bifurcation is backward")
say(
    f"At $\\beta$ = {threshold.critical:.3f}, where $R_0 = 1$, the bifurcation is "
    f"{threshold.direction}. $R_0 < 1$ keeps the disease out, but to remove it once it is "
    f"established, $R_0$ must fall below the fold at {curves.r0[curves.fold].min():.2f}."
)

# %% [markdown]
# ## Which parameters matter?
#
# The twenty first cases come too soon for vaccination to hold them back. We draw parameter sets
# within 25% of the paper's values, run them all in one call, and compute [partial rank
# correlations](../das2021a/05_sensitivity.py) with two outcomes. A PRCC near $\pm 1$ means that the
# outcome rises or falls reliably with that parameter.

# %%
ranges = ranges_around(p, ["beta", "gamma", "phi", "theta", "sigma"], 0.25)
samples = latin_hypercube(ranges, 200 if quick else 1000, seed)
trials = p | dict(samples)
runs = solve(model, trials, start, times=[0, 60], outputs=["infections"])
outcomes = {"R0": model.r0(trials), "cases in 60 days": runs["infections"][:, -1]}
tests = pd.concat({name: prcc(samples, y) for name, y in outcomes.items()}, axis=1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coefficients = tests.xs("prcc", axis=1, level=1)
figure, axis = plots.panels()
plots.bars(axis, coefficients, tests.xs("p_value", axis=1, level=1))
axis.set(ylabel="PRCC", ylim=(-1, 1))
plots.legend(figure)
results.figure(
    figure, "extra_vaccine_prcc", "PRCC with two outcomes. A hollow bar has p ≥ 0.05.", coefficients
)
waning = coefficients.loc["theta"]
results.check(waning.iloc[0] > 0.7 and abs(waning.iloc[1]) < 0.3, "waning matters only for R0")

# %% [markdown]
# The answer depends on the question. Waning, $\theta$, weighs heavily on $R_0$, which describes the
# long run, and hardly at all on the first two months. Expect early data to say little about it.
#
# ## Calibrate it
#
# Before you fit real data, fit data that you made yourself. If the method cannot recover a known
# truth, it will not find an unknown one. We simulate 150 days of that outbreak, report 30% of the
# cases, and add negative binomial noise, which scatters more than Poisson counts do.

# %%
truth = {"beta": beta, "sigma": sigma, "I(0)": 20, "reported": 0.3, "dispersion": 30}
run = model.simulate(p, start, 150, flows=["infections"])
mean = truth["reported"] * run.infections.iloc[1:]
k = truth["dispersion"]
counts = np.random.default_rng(seed).negative_binomial(k, k / (k + mean))
cases = pd.Series(counts, pd.date_range("2025-01-01", periods=len(counts)))

# %% [markdown]
# With real data, `cases = read_cases("my_file.csv")` takes the place of that cell. A
# [calibration](../das2021a/02_calibration.py) needs the flow that the data count and a prior range
# for each unknown. The unknowns' entries in `p` and `start` are not used.

# %%
priors = {
    "beta": Prior(0.1, 1),
    "sigma": Prior(0, 1),
    "I(0)": Prior(1, 1000, log=True),
    "reported": Prior(0.05, 1),
}
options = {"seed": seed, "walkers": 32, "draws": 3200}
if quick:
    options |= {"draws": 320, "max_steps": 50}
problem = Calibration(model, p, start, cases, "infections", priors)
posterior = problem.sample(**options)

# %% [markdown]
# We fit a second time, as if a survey had shown that 28% to 32% of cases are reported.

# %%
survey = priors | {"reported": Prior(0.28, 0.32)}
informed = Calibration(model, p, start, cases, "infections", survey).sample(**options)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fits = {"counts alone": posterior, "with the survey": informed}
status = " ".join(f"{name.capitalize()}. {fit.status}" for name, fit in fits.items())


def estimates(part: Posterior) -> pd.DataFrame:
    return part.summary()[["median", "low", "high"]]


summary = pd.concat({name: estimates(fit) for name, fit in fits.items()}, names=["fit"])
summary = summary.join(pd.Series(truth, name="truth"), on="parameter")
results.table(
    summary,
    "extra_vaccine_estimates",
    f"Posterior medians and 95% intervals beside the truth. {status}",
    error=pd.concat({name: fit.error(estimates) for name, fit in fits.items()}, names=["fit"]),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["The fit to the counts alone", "Draws of two unknowns"])
plots.bands(left, posterior.bands())
plots.observations(left, cases, label="simulated reports")
plots.dates(left, 6)
left.set(ylabel="reported cases a day")
for (name, fit), colour in zip(fits.items(), (plots.BLUE, plots.GREEN), strict=True):
    right.plot(fit.samples["sigma"], fit.samples["reported"], ".", ms=2, color=colour, label=name)
right.plot(truth["sigma"], truth["reported"], "k*", ms=7, label="truth")
right.set(xlabel=r"leak $\sigma$", ylabel="share reported")
plots.legend(figure)
results.figure(figure, "extra_vaccine_fit", f"Two fits to simulated data. {status}")
alone, helped = (summary.loc[name, "sigma"] for name in fits)
results.check(posterior.converged and informed.converged, "both chains have converged")
results.check(alone["median"] > 1.3 * sigma, "the counts alone overstate the leak")
results.check(helped.low < sigma < helped.high < alone["median"], "the survey recovers the leak")
last = summary.loc["with the survey"]
missed = last.index[~last.truth.between(last.low, last.high)]
say(
    f"The curve fits well, yet the counts alone put the leak at {alone['median']:.2f} "
    f"({alone.low:.2f} to {alone.high:.2f}), when it is really {sigma}. With the survey, the "
    f"estimate is {helped['median']:.3f} ({helped.low:.3f} to {helped.high:.3f}). Intervals "
    f"that still miss the truth, as one in twenty should by chance: {', '.join(missed) or 'none'}."
)

# %% [markdown]
# Panel (b) shows why. More leak with less reporting gives much the same counts, so the draws lie
# along a ridge. Where the data cannot choose, the prior does, and ours gives far more room to a
# leaky vaccine than to a good one. Estimates that are tied to the leak are pulled along with it, so
# several intervals can miss together. Only a known truth could have warned us, and it took a
# different kind of data to put things right.
#
# Even this is the best case: the model is exactly right, the other parameters are known, and the
# errors are independent. Real counts grant none of that.
#
# ## Control it
#
# Now let the disease be established, and give a health service one year in which to find and treat
# carriers. Treatment is one more `Flow`, from $I$ to $S$, at a rate $u(t)$ that [optimal
# control](../das2021a/07_control.py) chooses to minimise
#
# $$
# J = \int_0^{365} \left(\frac{I}{N} + \frac{w}{2}\,u^2\right) dt.
# $$
#
# The weight $w$ prices effort against illness, and the square makes a crash programme dear.

# %%
flows = [*model.flows, Flow("I", "S", "u*I")]
treated = Model(model.compartments, model.infected, flows, model.definitions)
endemic = steady[-1].state
cost = "I/N + w*u**2/2"
plan = optimal_control(treated, p | {"w": 20}, endemic, 365, {"u": (0, 0.2)}, cost)

# %% [markdown]
# Then we stop the treatment, and watch for one more year.

# %%
afterwards = model.simulate(p, plan.states.iloc[-1], 365)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
infected = pd.concat([plan.states.I, afterwards.I.iloc[1:]], ignore_index=True).rename_axis("day")
figure, (left, right) = plots.panels(["The best effort", "Its effect"])
left.plot(plan.controls.u, color=plots.GREEN)
left.set(xlabel="day", ylabel="treatment rate $u$, per day")
right.axhline(endemic["I"], color=plots.GREY, ls="--", label="no treatment")
right.plot(infected, color=plots.ORANGE, label="optimal treatment")
right.axvline(365, color="black", ls=":", label="the programme ends")
right.set(xlabel="day", ylabel="infected people")
plots.people(right)
plots.legend(figure)
results.figure(
    figure,
    "extra_vaccine_control",
    "A temporary programme has a lasting effect.",
    plan.controls.join(infected, how="right"),
    error={"u": 1e-4, "I": 1.0},  # the optimiser's tolerance leaves the last digits open
)
results.check(plan.converged and infected.iloc[-1] < 1, "the disease does not come back")
say(
    f"The plan costs $J$ = {plan.cost:.1f}, against {365 * endemic['I'] / population:.1f} for "
    "doing nothing. Treatment holds the disease down while vaccination catches up. After that the "
    "population is on the other side of the unstable state, and the disease does not return."
)

# %% [markdown] tags=["not-quick"]
# ## Take it elsewhere
#
# SBML is an exchange format that many simulators read. With the extra `sbml` installed, this
# writes the model, its values and its initial state to a file, which `from_sbml` reads back:
#
# ```python
# from epireplica import to_sbml
#
# Path("vaccine.xml").write_text(to_sbml(model, p, start), encoding="utf-8")
# ```
#
# ## Summary
#
# Three printed equations gave us $R_0$, the equilibria, the bifurcation, sensitivities, a fit and a
# control, and `epireplica new` made a replication of them. We checked the first two against algebra
# and the fit against a known truth, and your own paper deserves the same. In this one, $R_0 < 1$
# prevents an invasion but does not end an established disease, while a temporary effort can.
#
# ## Exercises
#
# **1. Find the error.** A manuscript on this model says that the bifurcation is backward exactly
# when $\sigma \phi g > (m + \sigma\phi)^2$. Find a value of $\sigma$ for which this cannot be true,
# without computing. Then derive the right condition from the quadratic, and test it.
# Give its left side as text, as in `exercise_1.check("sigma*phi*g")`.
#
# <details><summary>Hint</summary>
#
# What does the vaccine do when $\sigma = 1$?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sigma_, phi_, m_, g_, share = sp.symbols("sigma phi m g i")
critical = g_ * (m_ + phi_) / (m_ + sigma_ * phi_)
gains = (1 - share) * (m_ + sigma_ * phi_ + sigma_ * critical * share)
slope = sp.log(gains / (m_ + phi_ + sigma_ * critical * share)).diff(share).subs(share, 0)
exercise_1 = Exercise(
    sp.factor((slope + 1) * (m_ + sigma_ * phi_) ** 2),
    slips={"That is the manuscript's. It should vanish for a useless vaccine.": "sigma*phi*g"},
)

# %% [markdown] tags=["solution"]
# At $\sigma = 1$ the vaccine does nothing, so there can be no backward bifurcation, yet our values
# meet the condition. Divide the quadratic by its right-hand side. The bifurcation is backward if
# the result rises with $i$ at $i = 0$ when $R_0 = 1$. Its logarithmic derivative there is
# $-1 + \sigma\beta/(m + \sigma\phi) - \sigma\beta/(m + \phi)$, and substituting the critical
# $\beta$ gives $\sigma (1 - \sigma)\,\phi g > (m + \sigma\phi)^2$. A factor $1 - \sigma$ was lost.

# %% tags=["solution"]
leaks = pd.Series([0.001, 0.01, 0.1, 0.5, 0.85, 0.95, 1.0], name="sigma")
a = [centre_manifold(model, p | {"sigma": leak}, "beta").a for leak in leaks]
backward = pd.DataFrame({"sigma": leaks, "computed": np.array(a) > 0})
backward["manuscript"] = leaks * phi * g > (m + leaks * phi) ** 2
backward["corrected"] = leaks * (1 - leaks) * phi * g > (m + leaks * phi) ** 2
results.check(backward.corrected == backward.computed, "our condition is right")
results.check(backward.manuscript.iloc[-1], "theirs holds for a useless vaccine")
exercise_1.check("sigma*(1 - sigma)*phi*g")
backward

# %% [markdown]
# **2.** How fast must we vaccinate to keep the disease out, and how fast to remove it once it is
# established, with no treatment? Use `critical_value` and `branches`.
# Test both rates with `exercise_2.check({"keep out": ..., "remove": ...})`.
#
# <details><summary>Hint</summary>
#
# Vary `phi`. The table of `branches` marks the turning point in its column `fold`.
#
# </details>


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def discriminant(rate: float) -> float:
    """Zero where the two roots of the quadratic meet."""
    left = beta * (1 - i) * (m + sigma * rate + sigma * beta * i)
    c, b, a = (left - g * (m + rate + sigma * beta * i)).coef
    return b**2 - 4 * a * c


threshold_rate = m * (beta - g) / (g - sigma * beta)
exercise_2 = Exercise({"keep out": threshold_rate, "remove": brentq(discriminant, phi, 0.05)})

# %% [markdown] tags=["solution"]
# The first rate makes $R_0 = 1$. The second is at the fold, beyond which no endemic state exists.

# %% tags=["solution"]
keep_out = critical_value(model, p, "phi")
by_rate = branches(model, p, "phi", (0.002, 0.05))
remove = by_rate.phi[by_rate.fold].max()
print(f"To keep it out, {keep_out:.2%} of S a day; to remove it, {remove:.2%}.")
exercise_2.check({"keep out": keep_out, "remove": remove})

# %% [markdown]
# **3.** Suppose that recovery protects as well as the vaccine does, so that people recover into
# $V$. Predict what happens to $R_0$ and to the bifurcation, then change the equations and see.
#
# <details><summary>Hint</summary>
#
# Move the term `gamma*I` from one equation to another.
#
# </details>

# %% [markdown] tags=["solution"]
# $R_0$ does not depend on where a case goes afterwards, so it is unchanged. But infection now adds
# to the population's protection, where before it took protection away. The feedback that kept a
# large outbreak going is gone. Two models with the same $R_0$ can need very different policies.

# %% tags=["solution"]
moved = {"S": equations["S"] + " - gamma*I", "V": equations["V"] + " + gamma*I"}
protective = Model.from_equations(equations | moved, infected=["I"])
direction = centre_manifold(protective, p, "beta").direction
results.check(direction == "forward", "the bifurcation is now forward")
print(f"R0 = {protective.r0(p):.2f}, and the bifurcation is {direction}.")
