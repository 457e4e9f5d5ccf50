# %% [markdown]
# # Fitting India's first wave
#
# **Can the model describe India's daily cases, and should we believe what the fit says?**
#
# It can. With only three unknowns the model explains 98% of the variation in the counts, and its
# reproduction number is 1.38, close to the paper's 1.3607. The values in the paper's tables do not
# give that curve, however. And the good fit is only partly believable: it gets the deaths about
# right, but infects about twice as many people as an antibody survey found, and forecasts badly.
#
# An epidemiologist fits a model in order to learn about things that nobody counts, so those are
# what we must check. This notebook covers Section 4.1 of Das, Nadim, Das and Das (2021), rebuilds
# Figure 2, and teaches the methods of fitting that the later series use.
#
# To try other values than the paper's, put them in `changes`, or name your own file of cases, and
# run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
cases_file = "india.csv"  # or the path of your own file
region = ""  # for a file with several regions
start = "2020-03-25"
end = "2020-10-31"
population = 0  # scales the paper's initial state; 0 leaves it as it is
forecast_days = 92
starts = 12
changes = {}  # try {"gamma_i": 0.2}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import stats

from epireplica import (
    Calibration,
    Exercise,
    Prior,
    Results,
    data_file,
    plots,
    r_squared,
    read_cases,
    say,
)
from epireplica.calibration.baselines import score_forecast
from epireplica.calibration.implications import implications
from epireplica.calibration.observations import usual_period
from epireplica.calibration.outbreaks import rescale
from epireplica.calibration.posterior import Posterior, coverage_table, intervals, persistence_table
from epireplica.papers import das2021a as paper

results = Results("das2021a/02_calibration")
results.watch(globals(), model=paper.model, p=paper.parameters, initial=paper.repaired_initial)
results.watch(globals(), cases_file="india.csv", region="", population=0)
results.watch(globals(), start=paper.window[0], end=paper.window[1])

# %% [markdown]
# ## The model and the data
#
# In [the paper's model](01_model.py#notation), susceptible people are healthy, $S$, or have a
# chronic illness, $C$. The healthy acquire one at the rate $\phi_s$, and it multiplies their risk
# of infection by $\rho$. The infected are first exposed, $E$, and then infectious with symptoms,
# $I$, or without. Those in $I$ transmit at the rate $\beta_s$, and go to hospital at the rate
# $\theta$. People without symptoms and people in hospital are $\delta_a$ and $\delta_h$ times as
# infectious. The *reproduction number* $R_0$ is the number of people whom one early case infects.
#
# We load the parameters of Table 1 and the initial state of Table 2. The table's $C(0)$ has
# [a digit too many](01_model.py#one-digit-too-many), which we remove.

# %%
model = paper.model
p = paper.parameters | changes
initial = paper.repaired_initial
scale = population / sum(initial.values()) if population else 1
fixed, state = rescale(model, p, initial, scale)

# %% [markdown]
# The data are India's daily confirmed cases from covid19india.org, the source that the paper names.
# The paper matches them to the daily admissions $\theta I$, the flow that our model calls
# `"cases"`. We keep the later months aside to test a forecast.

# %%
reported = read_cases(data_file(cases_file), region or None, revisions="missing")
cases = reported[start:end]
horizon = cases.index[-1] + pd.Timedelta(days=forecast_days)

# %% [markdown]
# ## Three unknowns are enough
#
# To *calibrate* a model is to choose its unknown values so that it follows the data. The paper
# estimates six parameters and part of the initial state. We begin with fewer. A single wave has a
# steepness, a height and a date, and one unknown governs each: $\beta_s$ sets how fast it grows,
# $\theta$ how many infections are counted, and $E(0)$ when it comes. All else stays as printed.
#
# Each unknown gets a range, called its `Prior`. The paper gives none, so these are ours. Where even
# the order of magnitude is in doubt, we use a log scale.

# %%
priors = {
    "beta_s": Prior(0.2, 2),
    "theta": Prior(1e-3, 1, log=True),
    "E(0)": Prior(100 * scale, 1e7 * scale, log=True),
}
problem = Calibration(model, fixed, state, cases, observe="cases", priors=priors)

# %% [markdown]
# Like the authors, we use *least squares*: we look for the values with the smallest sum of squared
# errors. The score $R^2$ is the share of the data's variance that a curve explains. It is 1 for a
# perfect curve, 0 for a flat line at the mean, and negative for anything worse. The search runs
# downhill from three random starts, and keeps the best result.

# %%
fit = problem.least_squares(3, seed)
fitted, _ = problem.inputs(fit.estimates)
print(f"R² = {fit.r2:.3f}, R0 = {model.r0(fitted):.4f}")
fit.estimates.to_frame().round(4)

# %% [markdown]
# This is the main result. The paper prints $R_0 = 1.3607$, and our fit gives 1.38 without having
# been told of it.
#
# ## The printed tables
#
# The paper says that **Tables 1 and 2 hold its fitted values, and that Figure 2 shows their curve
# following the data.** It gives no score, so we ask only for $R^2 \ge 0.9$. We try the tables with
# $C(0)$ mended, and exactly as printed.

# %%
_, printed_state = rescale(model, p, paper.initial, scale)
tables = problem.curve({})
as_printed = problem.curve({"C(0)": printed_state["C"]})
print(f"C(0) mended:  R² = {r_squared(problem.data, tables):.1f}")
print(f"C(0) printed: R² = {r_squared(problem.data, as_printed):.1f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(round(fit.r2, 2) == 0.98, "three unknowns explain 98% of the variance")
results.check(round(model.r0(fitted), 2) == 1.38, "their R0 is 1.38")
results.check(np.allclose(fit.estimates, [1.43, 0.032, 157e3], rtol=0.01), "the errata's values")
results.check(5 < tables.max() / cases.max() < 6, "the tables' wave is over five times too high")
results.point(
    "fit",
    max(r_squared(problem.data, curve) for curve in (tables, as_printed)) >= 0.9,
    f"As printed, the outbreak dies out. With $C(0)$ mended it peaks at {tables.max():,.0f} cases "
    f"a day, against {cases.max():,.0f} reported.",
    cause="tables",
    alternative=rf"Refitting only $\beta_s$, $\theta$ and $E(0)$ gives $R^2$ = {fit.r2:.3f} and "
    f"$R_0$ = {model.r0(fitted):.3f}, close to the printed 1.3607.",
)

# %% [markdown]
# The abstract makes a broader claim: that **the model can be calibrated to these data.** Our fit
# suggests so, but it rests on our mending of $C(0)$. To test the claim with no help from us, we fit
# again from the printed $C(0)$. We also free $\rho$, which is one of the paper's own unknowns.

# %%
with_rho = priors | {"rho": Prior(0, 1)}
unmended = Calibration(model, fixed, printed_state, cases, "cases", with_rho)
unmended_fit = unmended.least_squares(1 if quick else 3, seed)
print(f"R² = {unmended_fit.r2:.3f}, with rho = {unmended_fit.estimates.rho:.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.point(
    "model_can_fit",
    unmended_fit.r2 >= 0.9,
    r"From the printed initial state, fitting $\beta_s$, $\theta$, $\rho$ and $E(0)$ gives $R^2$ = "
    f"{unmended_fit.r2:.3f}. With $C(0)$ mended, three unknowns give {fit.r2:.3f}.",
)

# %% [markdown]
# ## What the fit implies
#
# A model that follows the cases also says how many people were infected unnoticed, and how many
# died. We did not fit those numbers, so they make a fair test.
#
# An *antibody survey* tests the blood of a random sample of people, and so measures the share who
# have ever been infected. India ran two ([Murhekar and others, 2021](../../docs/bibliography.md)).
# They found 0.73% of adults in May and June 2020 (95% interval 0.34 to 1.13), and 6.6% of people
# aged ten or more in August and September (5.8 to 7.4). We read the model at the close of 1 June
# and of 1 September. The library's `implications` works out that share, and the other rows of the
# table below.

# %%
surveys = {"2020-06-01": 0.73, "2020-09-01": 6.6}


def implied(problem: Calibration, values: pd.Series) -> pd.Series:
    row = {}
    for date in surveys:
        if pd.Timestamp(date) >= problem.start:
            share = implications(problem, values, date).ever_infected
            row[f"% ever infected, {date}"] = 100 * share
    return pd.concat([pd.Series(row, dtype=float), implications(problem, values)])


# %% jupyter={"source_hidden": true} tags=["hide-input"]
india = pd.read_csv(data_file("india.csv"), index_col="date")
observed = {f"% ever infected, {date}": share for date, share in surveys.items()}
observed["deaths"] = india.deceased[paper.window[1]] - india.deceased["2020-03-24"]
three = implied(problem, fit.estimates)
labels = {
    "ever_infected": "share ever infected, last day",
    "reported_fraction": "share of infections reported",
    "infection_days": "days that an infection lasts",
    "infectious_days": "days that it is infectious",
}
beside = pd.DataFrame({"three unknowns": three, "observed in India": pd.Series(observed)})
beside = beside.loc[three.index].drop("infections").rename(labels).rename_axis("quantity")
results.table(
    beside,
    "extra_implications",
    "What the least-squares fit with three unknowns implies, beside India's antibody surveys and "
    "its reported deaths over the fitted dates. An empty cell was not observed.",
)
june, september = (three.get(f"% ever infected, {date}", np.nan) for date in surveys)
results.check(0.34 < june < 1.13, "the fit agrees with the first survey")
results.check(round(september) == 15, "it infects 15%, over twice the second survey's share")
on_1_september = model.simulate(*problem.inputs(fit.estimates), 161).iloc[-1]
results.check(round(on_1_september.R / on_1_september.sum(), 2) == 0.13, "13% have recovered")
results.check(1.1 < three.deaths / observed["deaths"] < 1.3, "its deaths are a fifth too many")
results.check(round(1 / three.reported_fraction) == 43, "one infection in 43 is reported")
results.check(round(three.infectious_days, 1) == 1.3, "a case is infectious for 1.3 days")

# %% [markdown]
# The fit agrees with the first survey, and its deaths are only about a fifth above the reported
# ones. That second agreement says less than it seems, because Table 1 takes its death rate from the
# same source as the cases.
#
# By September the fit has infected over twice the share that the survey found. Antibodies take some
# days to appear, so a survey misses the latest infections. But even if we count only the recovered,
# the fit has 13%.
#
# The model has its own reason to run high. Nothing in it changes with time, so it can end a wave
# only by running short of susceptible people. It must infect a great many, and explain the counts
# by reporting just 2.3% of them, or one in 43. A case is also infectious for only 1.3 days, which
# follows from Table 1's recovery rates.
#
# ## A likelihood for counts
#
# Least squares gives one answer and no error bars. It also treats an error of 500 cases alike in
# March, when that is the whole signal, and in September, when it is nothing. To do better we must
# say how a count $y$ scatters about the model's value $m$. We use the *negative binomial* law,
# whose variance is
#
# $$
# \operatorname{Var}(y) = m + m^2/k.
# $$
#
# Large counts then scatter by a fraction $1/\sqrt{k}$. The *dispersion* $k$ is a fourth unknown.
#
# The *likelihood* is the probability of all the counts, given values of the unknowns. If the days
# are independent, it is the product of their probabilities, so its logarithm is a sum. We work it
# out for the least-squares curve with $k = 20$. SciPy describes the law by $k$ and $k/(k + m)$.

# %%
k = 20
each_day = stats.nbinom.logpmf(problem.data, k, k / (k + fit.curve))
guess = dict(fit.estimates) | {"dispersion": k}
(by_library,) = problem.log_likelihood(guess)
print(f"by hand {np.nansum(each_day):.2f}, by the library {by_library:.2f}")

# %% [markdown]
# Only differences in this number matter: values that raise it by 1 make the data $e$ times as
# probable. The *prior* says which values we allowed beforehand; ours is flat over each range. By
# Bayes' rule, our belief after seeing the data, the *posterior*, is proportional to prior times
# likelihood.
#
# It is convenient to describe each unknown by its position in its range, from 0 to 1. The prior is
# then constant, and the logarithm of the posterior is just the log-likelihood, up to a constant. A
# range's `quantile` turns a position into a value, and its `share` turns it back.

# %%
ranges = problem.priors  # our three, and one for the dispersion


def values_at(position: np.ndarray) -> dict:
    pairs = zip(ranges, position.T, strict=True)
    return {name: ranges[name].quantile(share) for name, share in pairs}


def log_posterior(position: np.ndarray) -> float:
    if position.min() <= 0 or position.max() >= 1:
        return -np.inf  # the prior rules it out
    return problem.log_likelihood(values_at(position))[0]


# %% [markdown]
# ## A Metropolis sampler by hand
#
# We can compute the height of the posterior at any point, but we want its averages and intervals. A
# *sampler* gets them from a random walk that visits each region in proportion to its probability.
# Metropolis's rule for the walk has three steps.
#
# 1. Propose a random step from where you are.
# 2. If the posterior is higher there, go. If it is lower by a factor $r$, go with probability $r$.
# 3. Write down where you are, whether or not you moved, and repeat.
#
# Why does it work? Take two points, one twice as probable as the other. Moves up are always
# accepted, and moves down half of the time. The traffic between them balances only when the walker
# is at the higher point twice as often, which is what we want. The list of points is the *chain*.

# %%
rng = np.random.default_rng(seed)


def metropolis(here: np.ndarray, covariance: np.ndarray, steps: int) -> np.ndarray:
    chain, height = [], log_posterior(here)
    for step in rng.multivariate_normal(np.zeros(len(here)), covariance, steps):
        new_height = log_posterior(here + step)
        if np.log(rng.random()) < new_height - height:
            here, height = here + step, new_height
        chain.append(here)
    return np.array(chain)


# %% [markdown]
# We start at the least-squares fit. The `covariance` sets the size and direction of the proposed
# steps. Knowing no better, we move each unknown independently, by about 0.3% of its range.

# %%
first = np.array([ranges[name].share(guess[name]) for name in ranges])
steps = 150 if quick else 2000
plain = metropolis(first.clip(0.001, 0.999), 0.003**2 * np.eye(4), steps)

# %% [markdown]
# The walk spends its first steps climbing to the probable region. That stretch, the *warm-up*, is
# not a fair sample. After it the walk is correct, but slower than it need be. The unknowns
# compensate for each other: a faster epidemic from a smaller seed gives almost the same curve. So
# the posterior is a ridge, and many blind steps fall off it and are refused.
#
# The remedy is to learn the ridge's shape from the chain so far, and to propose steps along it. The
# shape is the covariance of the chain's points. A common rule of thumb multiplies it by $2.4^2$
# over the number of unknowns, which here is about 1.4. We do that twice, and keep the last run.

# %%
adapted = plain
for length in (steps // 2, 2 * steps):
    shape = np.cov(adapted.T) + 1e-10 * np.eye(4)  # never exactly flat
    adapted = metropolis(adapted[-1], 1.4 * shape, length)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(["Blind steps", "Steps along the ridge", "Where the walks went"])
chains = {"blind steps": values_at(plain), "adapted steps": values_at(adapted[-steps:])}
for axis, (label, chain), colour in zip(
    axes[:2], chains.items(), [plots.RED, plots.BLUE], strict=True
):
    axis.plot(chain["beta_s"], color=colour, lw=0.7, label=label)
    axis.set(xlabel="step", ylabel=r"$\beta_s$, per day")
    axes[2].plot(chain["beta_s"], chain["E(0)"], ".", color=colour, markersize=2)
axes[1].sharey(axes[0])
axes[2].set(xlabel=r"$\beta_s$, per day", ylabel="$E(0)$, people")
plots.people(axes[2])
plots.legend(figure)
results.figure(
    figure,
    "extra_metropolis",
    "Two Metropolis walks over the same posterior, which is a ridge (c). Blind steps (a) climb "
    "onto it and wander slowly. Steps that have learnt its shape (b) travel along it faster.",
)
memory = [pd.Series(chain["beta_s"][steps // 10 :]).autocorr(10) for chain in chains.values()]
say(
    rf"The correlation of $\beta_s$ with its value ten steps earlier is {memory[0]:.2f} in the "
    f"blind walk, and {memory[1]:.2f} in the adapted one, which thus forgets its past sooner."
)
results.check(np.isclose(np.nansum(each_day), by_library), "the two likelihoods agree")
results.check(memory[1] < memory[0], "the adapted walk forgets its past sooner")

# %% [markdown]
# ### What DRAM and emcee add
#
# The paper's sampler, DRAM, is this one with two additions. *Adaptive Metropolis* (AM) keeps
# learning the covariance from the chain, as we just did. *Delayed rejection* (DR) follows a refused
# step with a second, smaller try, under a rule that keeps the traffic balanced.
#
# The library uses emcee, which runs a crowd of *walkers* at once. A walker can step along the line
# between two others, and since the crowd lies along the ridge, so does the step. All three samplers
# aim at the same posterior and differ only in speed. So emcee's median and 95% interval, from `low`
# to `high`, should be ours.

# %%
budget = {"max_steps": 50, "draws": 320, "walkers": 32} if quick else {}
posterior = problem.sample(seed, **budget)
by_hand, by_emcee = intervals(values_at(adapted)), intervals(posterior.samples)
pd.concat({"by hand": by_hand, "emcee": by_emcee}, axis=1).round(4)

# %% [markdown]
# They agree to within the noise of our short chain.
#
# How long must a chain be? Successive steps resemble each other. The *autocorrelation time* `tau`
# is the number of steps that a walker needs to forget where it was. The number of draws divided by
# `tau` is the *effective sample size*, `ess`. The library runs until the chain is 50 times `tau`,
# and then calls it converged. The `acceptance` is the share of proposed steps that were taken. A
# healthy chain looks like a band of noise with no drift.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gap = (by_hand["median"] - by_emcee["median"]).abs() / (by_emcee.high - by_emcee.low)
results.check(gap < 0.2, "the sampler by hand agrees with emcee")
results.check(posterior.converged, "the daily chain is long enough")
results.table(
    posterior.diagnostics(),
    "extra_diagnostics",
    f"The sampler on daily counts, with three unknowns and the dispersion. {posterior.status}",
    error=np.inf,
)
figure, axes = plots.panels([plots.symbol(name) for name in priors], size=(3.5, 2.4))
for column, axis in enumerate(axes):
    axis.plot(posterior.chain[:, :6, column], lw=0.5)
    axis.set(xlabel="step after warm-up")
results.figure(figure, "extra_traces", f"Six of emcee's walkers. {posterior.status}")

# %% [markdown]
# ## Figure 2
#
# Each draw from the posterior gives a curve. The *credible* band holds 95% of these curves, and
# shows our doubt about the expected count. The *predictive* band adds the scatter of the counts, so
# it is the one that should contain 95% of the dots.

# %%
bands = posterior.bands()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (wide, close) = plots.panels(
    ["The parameters of Table 1", r"Refitting $\beta_s$, $\theta$ and $E(0)$"], size=(5, 3.9)
)
wide.plot(tables, color=plots.BLUE, label="Tables 1-2, $C(0)$ repaired")
wide.plot(as_printed, color=plots.ORANGE, label="Tables 1-2 as printed")
close.plot(fit.curve, "--", color=plots.GREEN, label="least squares", zorder=3)
plots.bands(close, bands, label="posterior median")
for axis in (wide, close):
    plots.observations(axis, problem.data)
    plots.people(axis)
    plots.dates(axis)
    axis.set_ylabel("new cases a day")
plots.legend(figure)
results.figure(
    figure,
    "fig02_fit",
    "Figure 2. Daily cases against (a) the paper's tables and (b) our fit with three unknowns; the "
    "vertical scales differ. The dark band is for the expected count, and the pale one for single "
    f"days. Least squares gives $R^2$ = {fit.r2:.3f} and $R_0$ = "
    f"{model.r0(fitted):.3f} (printed: 1.3607). That fit is only partly plausible: it has infected "
    f"{september:.0f}% of people by 1 September 2020, where an antibody survey in India found "
    "6.6%.",
    bands.assign(
        reported=problem.data, printed=tables, least_squares=fit.curve, unrepaired=as_printed
    ),
    error=posterior.error(lambda part: part.bands()).assign(least_squares=1.0),
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def record_estimates(sampled: Posterior, squares: pd.Series, name: str, caption: str) -> None:
    summary = sampled.summary()
    summary.insert(0, "printed", pd.Series(sampled.problem.complete({})).drop("dispersion"))
    summary.insert(1, "least_squares", squares)
    error = sampled.error(lambda part: part.summary()).assign(least_squares=np.inf)
    results.table(summary, name, caption, error=error, show=False)


record_estimates(
    posterior,
    fit.estimates,
    "extra_estimates",
    "The fit with three unknowns: the printed values beside least squares and the posterior median "
    "with its 95% interval.",
)

# %% [markdown]
# The two curves in panel (b) differ a little. Least squares cares mostly about the peak, while the
# likelihood gives the small early counts an equal say.
#
# ## Are the error bars honest?
#
# The likelihood assumes that each day's error is independent of the others. To check, we divide
# each error by its standard deviation, and correlate it with the error some days earlier. For
# independent errors this *autocorrelation* would be near zero at every lag.

# %%
residuals = posterior.residuals()
lags = pd.Series({lag: residuals.autocorr(lag) for lag in range(1, 22)})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
chance = 2 / np.sqrt(len(residuals))
figure, (left, right) = plots.panels(["Standardised errors", "Their autocorrelation"])
plots.observations(left, residuals)
left.axhline(0, color=plots.GREY)
left.set_ylabel("standard deviations")
plots.dates(left, 6)
right.bar(lags.index, lags)
right.axhspan(-chance, chance, color=plots.GREY, alpha=0.3, lw=0)
right.set(xlabel="lag in days", ylabel="correlation", xticks=[1, 7, 14, 21])
results.figure(
    figure,
    "extra_residuals",
    "Errors of the daily fit with three unknowns. Independent errors would stay mostly within the "
    "grey strip.",
)
results.check(lags[1] > chance, "daily errors are correlated")

# %% [markdown]
# The errors are not independent: they persist for weeks. So the data hold less information than the
# likelihood believes, and our intervals are too narrow. We make two changes. We fit weekly totals,
# which removes the rhythm of weekdays and weekends. And we let a share of each week's error, the
# `correlation`, carry over to the next.

# %%
carried = priors | {"correlation": Prior(0, 0.95)}
period = usual_period(cases)  # seven days, if there are enough weeks
weekly = Calibration(model, fixed, state, cases, "cases", carried, period=period)
fits = {"daily": posterior, "weekly": weekly.sample(seed, **budget)}

# %% [markdown]
# Any function of the unknowns has a posterior too: we just compute it for every draw. Here is
# $R_0$.


# %%
def r0_draws(sampled: Posterior) -> np.ndarray:
    parameters, _ = sampled.problem.inputs(sampled.samples)
    return model.r0(parameters)


r0 = intervals({name: r0_draws(sampled) for name, sampled in fits.items()})
r0.round(3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(period == 7, "there are ten weeks of data; if not, the weekly fit is really daily")
results.check(fits["weekly"].converged, "the weekly chain is long enough")
results.table(
    fits["weekly"].summary(),
    "extra_estimates_weekly",
    f"The posterior from weekly totals with correlated errors. {fits['weekly'].status}",
    error=fits["weekly"].error(lambda part: part.summary()),
    show=False,
)
left_over, errors = persistence_table(fits)
results.table(
    left_over,
    "extra_residual_correlation",
    "Lag-1 autocorrelation of the errors, before and after the carried-over share is taken out, "
    "and the size that chance seldom exceeds. The daily fit carries nothing over.",
    error=errors,
    show=False,
)
figure, axis = plots.panels(size=(7.5, 3))
r0_errors = []
for (name, sampled), colour in zip(fits.items(), [plots.ORANGE, plots.RED], strict=True):
    style = {"color": colour, "alpha": 0.6, "lw": 0, "label": f"{name} counts"}
    axis.hist(r0_draws(sampled), 60, density=True, histtype="stepfilled", **style)
    r0_errors.append(sampled.error(lambda part, name=name: intervals({name: r0_draws(part)})))
axis.axvline(model.r0(fitted), color=plots.GREEN, ls="--", label="least squares")
axis.axvline(1.3607, color="black", label="printed")
axis.axvline(model.r0(p), color=plots.BLUE, label="from Table 1")
axis.set(xlabel="$R_0$", ylabel="posterior density")
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_r0_posterior",
    "The posterior of $R_0$ with three unknowns, from daily counts with independent errors and "
    "from weekly counts with correlated ones. Both take the rest of Table 1 as exact.",
    r0,
    error=pd.concat(r0_errors),
)
widths = r0.high - r0.low
results.check(widths.weekly > 2 * widths.daily, "the weekly interval is several times as wide")
results.check(r0.low.weekly < 1.3607 < r0.high.weekly < model.r0(p), "it holds only the printed R0")

# %% [markdown]
# The weekly interval is several times as wide, and it is the one to quote. It holds the printed
# $R_0$, but not [the 1.54 that Table 1 gives](03_stability.py). Even so it is too confident, since
# it takes the other parameters as exact.
#
# ## What freeing more does
#
# Now we free all six of the paper's parameters, and $E(0)$. For $\rho$ and $\phi_s$ we borrow the
# limits of the paper's Figure 4. Least squares walks downhill to the nearest valley, which may not
# be the deepest, so we start it from several places and keep every answer.

# %%
more = {"delta_a": Prior(0, 1), "delta_h": Prior(0, 1), "rho": Prior(0, 1)}
more["phi_s"] = Prior(1e-7, 0.1, log=True)
full = Calibration(model, fixed, state, cases, "cases", priors | more)
full_fit = full.least_squares(1 if quick else starts, seed)
full_fit.starts.drop(columns="converged").map("{:.4g}".format)

# %% [markdown]
# Four more unknowns have bought almost nothing in $R^2$, and very different values fit equally
# well. We say that the data do not *identify* them. Let us see what the sampler makes of this.

# %%
full_posterior = full.sample(seed, **budget)
medians = full_posterior.samples.median()
later = model.simulate(*full.inputs(medians), 60).iloc[-1]
print(f"comorbid on day 60: {later.C / later.sum():.0%} of the population")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
summary = full_posterior.summary()
good = full_fit.starts[full_fit.starts.r2 > full_fit.r2 - 0.001]
results.check(full_fit.r2 - fit.r2 < 0.002, "four more unknowns add almost nothing")
results.check(np.ptp(good.rho) > 0.4, "equally good fits have very different rho")
results.check(full_posterior.converged, "the chain with seven unknowns is long enough")
results.check(summary.width.delta_h > 0.8, "delta_h is not identified")
results.check(summary.edge[["beta_s", "delta_a", "phi_s"]] > 0.3, "three press on their limits")
results.check(later.C / later.sum() > 0.95, "nearly everyone is comorbid by day 60")
record_estimates(
    full_posterior,
    full_fit.estimates,
    "extra_estimates_seven",
    "The fit with seven unknowns, which is not plausible: it makes nearly all of India comorbid.",
)
figure, axes = plots.panels([plots.symbol(name) for name in summary.index], 4, size=(2.6, 2.2))
printed = pd.Series(full.complete({})).drop("dispersion")
for axis, (name, prior) in zip(axes, full.priors.items(), strict=True):
    edges = prior.quantile(np.linspace(0, 1, 61))
    counts, _ = np.histogram(full_posterior.samples[name], edges)
    axis.stairs(counts, edges, fill=True, color=plots.RED, lw=0, label="posterior")
    if name in printed:
        axis.axvline(printed[name], color=plots.BLUE, label="printed")
    axis.set(xscale="log" if prior.log else "linear", xlim=edges[[0, -1]], yticks=[])
plots.legend(figure)
results.figure(
    figure,
    "extra_posterior",
    "The posterior with seven unknowns, each drawn across the whole of its range. This fit is not "
    f"plausible: it presses on our limits, and makes {later.C / later.sum():.0%} of the population "
    f"comorbid by day 60. {full_posterior.status}",
)


def implied_by_medians(sampled: Posterior) -> pd.Series:
    return implied(sampled.problem, sampled.samples.median()).drop("infections").rename(labels)


posteriors = {"three unknowns": posterior, "seven unknowns": full_posterior}
both = pd.DataFrame({name: implied_by_medians(x) for name, x in posteriors.items()})
results.table(
    both.join(beside["observed in India"]).rename_axis("quantity"),
    "extra_implications_posterior",
    "What the posterior medians imply, with three and with seven unknowns.",
    error=pd.DataFrame({name: x.error(implied_by_medians) for name, x in posteriors.items()}),
)

# %% [markdown]
# A posterior that fills its whole range, like that of $\delta_h$, means that the data have taught
# us nothing. One that piles up against a limit that we chose, like those of $\beta_s$, $\delta_a$
# and $\phi_s$, reflects our limit and not the data.
#
# This fit follows the small early counts more closely, but its story cannot be true: nearly all of
# India acquires a chronic illness within two months. The early counts grew faster than the later
# ones, and the model has only one way to slow an epidemic early, which is to move everyone from $S$
# into the less susceptible $C$. Our fit uses comorbidity to imitate a lockdown. So these counts
# tell us nothing about comorbidity, and we prefer the fit with three unknowns.
#
# ## A forecast
#
# The hardest test is data that the fit never saw. We run that fit three months on, beside two
# *baselines* that know no epidemiology. The naive one says that every week will be like the last,
# and the other continues the recent trend. The *weighted interval score*, `wis`, is like an average
# error that also punishes false confidence. Lower is better, and `relative` divides each score by
# the naive one.

# %%
scores = score_forecast(fits["weekly"], reported, horizon)
scores[["wis", "relative"]].round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = plots.panels(["Daily counts", "Weekly totals"], size=(5, 3.9))
plots.forecast(left, fits["daily"], reported, horizon)
drawn = plots.forecast(right, fits["weekly"], reported, horizon, baselines=True)
plots.legend(figure)
ratio = scores.wis["model"] / scores.wis["trend"]
results.figure(
    figure,
    "extra_forecast",
    "The fit with three unknowns carried forward, on a log scale. On the weekly totals its error "
    f"score is {ratio:.1f} times that of simply continuing the recent trend.",
    drawn,
    error=fits["weekly"].error(lambda part: part.bands(horizon)).assign(naive=np.inf, trend=np.inf),
)
results.table(
    scores,
    "extra_forecast_scores",
    "The weekly forecast against two baselines. A lower weighted interval score (wis) is better.",
    error=fits["weekly"].error(lambda part: score_forecast(part, reported, horizon)),
    show=False,
)
covered, errors = coverage_table(fits, reported[:horizon])
results.table(
    covered, "extra_coverage", "The share of counts inside the 95% predictive band.", error=errors
)
results.check(covered.fitted > 0.85, "the bands cover the fitted data")
results.check(covered.iloc[:, -1] < 0.5, "the forecast misses most of what came next")
results.check(ratio > 1, "the trend forecasts better than the model")
last = drawn.iloc[-1]
say(
    f"For the period that ends on {last.name:%d %B %Y}, the model expects {last['median']:,.0f} "
    f"cases, and {last.reported:,.0f} were reported."
)

# %% [markdown]
# The bands cover the data that they were fitted to, and miss most of what came next. Continuing the
# trend does better. The model predicts a fall about as steep as the rise, and the real decline was
# slower. A band measures doubt about the parameters of a model. It has no room for the model being
# wrong. This is our test and not a claim of the paper, which makes no forecast.
#
# ## Summary
#
# The model can be calibrated to India's first wave, as the paper says, and three unknowns give
# nearly the printed $R_0$. Tables 1 and 2 do not give that fit. The fit needs about twice as many
# infections as the second survey found, says nothing about comorbidity, and forecasts worse than a
# simple trend. [The next notebook](03_stability.py) derives $R_0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** How many infections does the least-squares fit need for each reported case? Work it out
# from the parameters in `fitted`, without a simulation, and call `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# To be reported, an infection must have symptoms, which has the chance $\xi$. The person must then
# leave $I$ for hospital, at the rate $\theta$, before recovering, at the rate $\gamma_i$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
after_the_wave = implications(problem, fit.estimates, problem.start + pd.Timedelta(days=1000))
exercise_1 = Exercise(
    1 / after_the_wave.reported_fraction,
    tolerance=0.02,
    slips={"Not every infection has symptoms.": 1 + fitted["gamma_i"] / fitted["theta"]},
)

# %% [markdown] tags=["solution"]
# The chance of being reported is $\xi\theta/(\theta + \gamma_i)$, if we neglect natural deaths. The
# answer is a little less than the 43 found above, where the latest infections had not yet had
# time to be reported.

# %% tags=["solution"]
admitted = fitted["theta"] / (fitted["theta"] + fitted["gamma_i"])
chance_of_report = fitted["xi"] * admitted
print(f"{1 / chance_of_report:.1f} infections for each reported case")
exercise_1.check(1 / chance_of_report)

# %% [markdown]
# **2.** Table 1 makes people infectious for little more than a day. Suppose that it is five days,
# so that $\gamma_a = \gamma_i = 0.2$, and fit the three unknowns again. Does the fit get worse?
# What is $R_0$ now? Give it to `exercise_2.check(...)`.
#
# <details><summary>Hint</summary>
#
# Build a new `Calibration` from `fixed | {"gamma_a": 0.2, "gamma_i": 0.2}`. The counts fix how fast
# the wave grows from day to day. What does that mean for growth from generation to generation?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
slower = fixed | {"gamma_a": 0.2, "gamma_i": 0.2}
reference = Calibration(model, slower, state, cases, "cases", priors)
exercise_2 = Exercise(
    model.r0(reference.inputs(reference.least_squares(2, seed + 1).estimates)[0]),
    slips={"That is the R0 of the first fit. Use the new recovery rates.": model.r0(fitted)},
)

# %% [markdown] tags=["solution"]
# The fit is as good, but $R_0$ is higher. Each generation now takes longer, so it must be larger to
# give the same daily growth. Case counts alone cannot fix $R_0$; it also rests on the assumed
# length of an infection.

# %% tags=["solution"]
longer = fixed | {"gamma_a": 0.2, "gamma_i": 0.2}
again = Calibration(model, longer, state, cases, "cases", priors)
refit = again.least_squares(2, seed)
new_r0 = model.r0(again.inputs(refit.estimates)[0])
print(f"R² = {refit.r2:.3f}, R0 = {new_r0:.3f}")
exercise_2.check(new_r0)
