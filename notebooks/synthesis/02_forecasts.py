# %% [markdown]
# # A forecasting contest
#
# **Given the same weeks of India's first wave, which of the three Indian models best predicts the
# next twelve? Does any beat a forecast that knows no epidemiology?**
#
# All three fit the weeks that they are shown, but none forecasts reliably. The model that does best
# from the later date does worst from the earlier one. After the peak, simply continuing the recent
# trend beats all three. A planner who is offered a model because it fits the past well should ask
# for a test like this one.
#
# This notebook is our own comparison. None of the papers scores a forecast, so it gives no verdicts
# on them. [The previous notebook](01_models.py) introduces the models, and
# [das2021a/02](../das2021a/02_calibration.py) teaches the fitting. In the first cell you can change
# the dates, or name a file of your own.

# %% tags=["parameters"]
quick = False
seed = 1
cases_file = "india.csv"  # or the path of your own file
region = ""  # for a file with several regions
start = "2020-04-25"
end = "2020-10-30"
population = 0  # scales each paper's initial state; 0 leaves them as they are
forecast_weeks = 12
earlier_weeks = 11  # the second contest ends its fit this much sooner

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import numpy as np
import pandas as pd

from epireplica import (
    Calibration,
    Exercise,
    Posterior,
    Prior,
    Results,
    data_file,
    plots,
    read_cases,
)
from epireplica.calibration.baselines import baseline
from epireplica.calibration.implications import implications
from epireplica.calibration.outbreaks import rescale
from epireplica.calibration.scoring import score, weighted_interval_score
from epireplica.papers import das2021a, das2021b, pal2022

results = Results("synthesis/02_forecasts")

# %% [markdown]
# ## The rules
#
# The models are fitted to weekly totals of new cases from 25 April 2020. We hold the contest twice.
# In the *late* contest the fit runs to 30 October, some way past September's peak. In the *early*
# one it stops in mid-August, while cases were still rising.

# %%
reported = read_cases(data_file(cases_file), region or None)
week = pd.Timedelta(weeks=1)
cutoffs = {"late": pd.Timestamp(end), "early": pd.Timestamp(end) - earlier_weeks * week}

# %% [markdown]
# Each entrant brings its model, its parameters, its initial state and the name of its transmission
# rate. For pal2022 the parameters are our reconstruction of its table for India.

# %%
india = pal2022.repaired_parameters["India"]
entrants = {
    "das2021a": (das2021a, das2021a.parameters, das2021a.repaired_initial, "beta_s"),
    "das2021b": (das2021b, das2021b.parameters, das2021b.initial, "beta_s"),
    "pal2022": (pal2022, india, pal2022.table3, "alpha"),
}

# %% [markdown]
# To be fair, we give each model the same three unknowns, each with a *prior*: the range that we
# allow before looking at the data.
#
# - `R` is its reproduction number at the start, which sets the transmission rate.
# - `reported` is the share of its flow of cases that appears in the data.
# - `seed_size` is the initial number in the exposed compartment $E$, times that share. The data fix
#   this product far better than either factor, which makes the fitting easier.
#
# A week that lies above the curve tends to be followed by another. So we also estimate the
# `correlation`, the share of one week's error that carries over to the next.

# %%
priors = {
    "R": Prior(1, 5),
    "reported": Prior(1e-3, 1, log=True),
    "seed_size": Prior(1, 1e6, log=True),
    "correlation": Prior(0, 0.95),
}

# %% [markdown]
# Everything else stays as in the paper. Each run starts three weeks before the data with only $E$
# infected, so that the other compartments have filled when the data begin. The function `derive`
# turns our unknowns into the model's own values.


# %%
def enter(name: str, last: pd.Timestamp) -> Calibration:
    """One model's calibration to the weeks from `start` to `last`."""
    paper, p, state, transmission = entrants[name]
    model = paper.model
    state = state | {x: 0 for x in state if x in (*model.infected, "Q", "I")}
    scale = population / sum(state.values()) if population else 1
    p, state = rescale(model, p, state, scale)
    rate_for_one = p[transmission] / model.r0(p, state=state)

    def derive(values: dict) -> dict:
        exposed = values["seed_size"] / values["reported"]
        return {transmission: rate_for_one * values["R"], "E(0)": exposed}

    days = pd.date_range(pd.Timestamp(start) - 3 * week, last)
    cases = reported[start:last].reindex(days)
    return Calibration(model, p, state, cases, "cases", priors, period=7, derive=derive)


# %% [markdown]
# ## The fits
#
# For each model and contest we sample the *posterior*: many sets of the unknowns, each drawn in
# proportion to how well it explains the data. This is the slow cell.

# %%
budget = {"max_steps": 50, "draws": 320, "walkers": 32} if quick else {}
fits = {}
for contest, last in cutoffs.items():
    for name in entrants:
        fits[contest, name] = enter(name, last).sample(seed, **budget)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
converged = [fit.converged for fit in fits.values()]
results.check(converged, "every chain is long enough")
status = f"{sum(converged)} of the {len(fits)} chains are converged (50 autocorrelation times)."


def gather(rows: dict[tuple[str, str], pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(rows).T.rename_axis(["contest", "model"])


def estimates(part: Posterior) -> pd.DataFrame:
    return part.summary()[["median", "low", "high", "converged"]]


results.table(
    pd.concat({key: estimates(fit) for key, fit in fits.items()}, names=["contest", "model"]),
    "extra_estimates",
    f"Posterior medians and 95% intervals. {status}",
    error=pd.concat({key: fit.error(estimates) for key, fit in fits.items()}),
    show=False,
)

# %% [markdown]
# The three models explain the same counts in different ways. Here are the median estimates of the
# late contest, with the share of the population that each fit supposes to have been infected by its
# last day.

# %%
late = {}
for name in entrants:
    fit = fits["late", name]
    median = fit.samples.median()
    infected = implications(fit.problem, median).ever_infected
    late[name] = {"R": median.R, "reported": median.reported, "ever_infected": infected}
late = pd.DataFrame(late).T
late.round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(late.R.is_monotonic_increasing, "longer generations need a larger R")
results.check(late.reported < 0.5, "every model needs many unseen cases")
results.check(late.ever_infected > 0.15, "every fit infects over twice the surveyed share")
lag1 = gather({key: fit.persistence() for key, fit in fits.items()})
results.check(lag1.after.abs() < lag1.chance, "what is left of the correlation could be chance")
results.table(
    lag1,
    "extra_residual_correlation",
    "The correlation between one week's error and the next, before and after it is allowed for, "
    "and the size that chance seldom exceeds.",
    error=gather({key: fit.error(Posterior.persistence) for key, fit in fits.items()}),
    show=False,
)

# %% [markdown]
# `R` rises with the models' [generation times](01_models.py). These models can end a wave only by
# running out of susceptible people, so each must suppose a great many unseen infections. India's
# national antibody survey of August and September 2020 found that 6.6% had been infected ([Murhekar
# and others, 2021](../../docs/bibliography.md)). The fits reach a month or two further, but even so
# they suppose far more. That is a first warning.
#
# ## Two rivals that know no epidemiology
#
# A score means nothing alone, so we add two *baselines*. The *naive* forecast says that every week
# will be like the last one. The *trend* forecast continues the mean growth or decline of the last
# eight weeks. Each wanders at random about its line, in steps as large as the recent changes.
#
# First we split the weekly totals into what a forecaster has seen and what is to come.

# %%
weekly = fits["late", "das2021a"].problem.totals(reported).dropna()
past, future = {}, {}
for contest, last in cutoffs.items():
    past[contest] = weekly[start:last].asfreq("7D")
    future[contest] = weekly[weekly.index > last].iloc[:forecast_weeks]

# %% [markdown]
# A forecast is a table of simulated futures, with a row for each simulation and a column for each
# week. A model's simulations come from its posterior.


# %%
def forecast(fit: Posterior, contest: str) -> pd.DataFrame:
    dates = future[contest].index
    _, counts = fit.predict(dates[-1])
    return pd.DataFrame(counts, columns=fit.problem.dates(counts.shape[1]))[dates]


# %% [markdown]
# Now all five contestants make their forecasts.

# %%
draws = {}
for contest in cutoffs:
    dates = future[contest].index
    weeks = (dates[-1] - past[contest].index[-1]) // week
    for name in entrants:
        draws[contest, name] = forecast(fits[contest, name], contest)
    for name, trend in {"naive": False, "trend": True}.items():
        walks = baseline(past[contest], weeks, trend=trend, seed=seed)
        draws[contest, name] = walks[dates]


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def quantiles(simulated: pd.DataFrame, contest: str) -> pd.DataFrame:
    levels = {"low_95": 0.025, "low_50": 0.25, "median": 0.5, "high_50": 0.75, "high_95": 0.975}
    table = pd.DataFrame({name: simulated.quantile(level) for name, level in levels.items()})
    return table.assign(reported=future[contest])


bands = {key: quantiles(simulated, key[0]) for key, simulated in draws.items()}
noise = {key: pd.DataFrame(0.0, band.index, band.columns) for key, band in bands.items()}
for key, fit in fits.items():
    noise[key] = fit.error(lambda part, c=key[0]: quantiles(forecast(part, c), c))

names = [*entrants, "naive", "trend"]
order = [(contest, name) for name in names for contest in ("early", "late")]
titles = [f"{name}, {contest} contest" for contest, name in order]
figure, axes = plots.panels(titles, 2, size=(4.0, 1.9), sharex=True, sharey=True)
for axis, (contest, name) in zip(axes, order, strict=True):
    band = bands[contest, name]
    for level, alpha in ((95, 0.15), (50, 0.4)):
        low, high = band[f"low_{level}"], band[f"high_{level}"]
        label = f"{level}% of the simulations"
        axis.fill_between(band.index, low, high, color=plots.RED, alpha=alpha, lw=0, label=label)
    axis.plot(band["median"], color=plots.RED, label="median")
    plots.observations(axis, past[contest], "seen", markersize=4)
    plots.observations(axis, future[contest], "not seen", color=plots.BLUE, markersize=5)
    axis.set_yscale("log")
    plots.people(axis)
    plots.dates(axis, 6)
for axis in axes[::2]:
    axis.set_ylabel("cases a week")
plots.legend(figure, columns=5)
results.figure(
    figure,
    "extra_forecasts",
    "Forecasts of weekly cases from before the peak (left) and after it (right), on a log scale. "
    f"After the peak, all three models fall too fast, and the trend baseline beats them. {status}",
    pd.concat(bands, names=["contest", "model"]),
    error=pd.concat(noise),
)

# %% [markdown]
# ## Two scores
#
# *Coverage* is the share of weeks that fall inside an interval. A 95% interval should cover about
# 95% of them. But an interval from zero to infinity covers everything, so coverage alone cannot
# rank forecasts.
#
# The *interval score* charges for width as well. Take an interval from $l$ to $u$ that should miss
# with probability $a$, and an outcome $y$. The score is the width, plus a penalty for the size of
# any miss:
#
# $$
# \mathrm{IS}_a = (u - l) + \frac{2}{a}\max(l - y, 0) + \frac{2}{a}\max(y - u, 0).
# $$
#
# The *weighted interval score* combines $K = 11$ intervals, from 10% to 98%, with the error of the
# median $m$:
#
# $$
# \mathrm{WIS} = \frac{1}{K + 1/2} \left(\frac{|y - m|}{2} + \sum_a
# \frac{a}{2}\,\mathrm{IS}_a\right).
# $$
#
# It is measured in cases, and lower is better. It is also *proper*: on average, nobody gains by
# reporting other intervals than those they believe. We average it over the weeks, and divide by the
# naive forecast's score, so that a value below 1 beats the naive forecast.

# %%
scores = {key: score(simulated, future[key[0]]) for key, simulated in draws.items()}
scores = pd.DataFrame(scores).T.rename_axis(["contest", "model"])
relative = scores.wis.unstack("contest")
relative = relative / relative.loc["naive"]
relative.round(2)

# %% [markdown]
# A forecast loses points in three ways: by the width of its intervals, by being too high, and by
# being too low.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, axes = plots.panels(["From before the peak", "From after the peak"], size=(4.6, 2.8))
for axis, contest in zip(axes, ["early", "late"], strict=True):
    parts = scores.loc[contest, ["spread", "overprediction", "underprediction"]] / 1000
    parts = parts.set_axis(["width", "too high", "too low"], axis=1)
    parts[::-1].plot.barh(ax=axis, stacked=True, legend=False, ylabel="", width=0.7)
    axis.set_xlabel("weighted interval score, thousands of cases")
    axis.set_xlim(0, 1.05 * parts.sum(axis=1).max())
plots.legend(figure)
results.figure(
    figure,
    "extra_score_parts",
    "Where each forecast loses its points. Shorter is better. No model beats the naive baseline "
    "in both contests, and after the peak the trend baseline beats all three.",
)

errors = {}
for key, fit in fits.items():
    errors[key] = fit.error(lambda part, c=key[0]: score(forecast(part, c), future[c]))
errors = gather(errors).reindex(scores.index, fill_value=0)
shares = ["inside_50", "inside_95"]
errors[shares] = errors[shares].clip(lower=0.25 / forecast_weeks)  # a week on a band's edge
results.table(
    scores,
    "extra_scores",
    f"The mean weighted interval score of {forecast_weeks} weeks, in cases, with its three parts "
    f"and the share of weeks inside the 50% and 95% intervals. {status}",
    error=errors,
    show=False,
)

# %% [markdown]
# Coverage tells the rest of the story. The next table compares the weeks that a model was fitted to
# with the weeks that it forecast.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
covered = {}
for (contest, name), fit in fits.items():
    covered[contest, name] = fit.coverage(reported[start : future[contest].index[-1]])
coverage = gather({key: share for key, (share, _) in covered.items()})
results.table(
    coverage,
    "extra_coverage",
    "The share of weeks inside each model's 95% interval.",
    error=gather({key: error for key, (_, error) in covered.items()}),
)

models = relative.loc[list(entrants)]
results.check(models.late.idxmin() == models.early.idxmax() == "pal2022", "first, then last")
results.check(models.early.idxmin() == "das2021a", "das2021a wins the early contest")
results.check(models.max(axis=1) > 1, "no model beats the naive forecast twice")
results.check(relative.late.idxmin() == "trend", "the trend wins the late contest")
results.check(relative.early["trend"] > 1, "the trend fails before the peak")
results.check(coverage.fitted > 0.85, "every band covers the fitted weeks")
results.check(coverage.forecast["late"] < 0.7, "the late bands fail")
results.check(coverage.forecast["early"] > 0.9, "the early bands cover")
too_low = (scores.underprediction > scores.wis / 2)["late"]
results.check(too_low[list(entrants)], "all three models fall too fast")

# %% [markdown] tags=["not-quick"]
# After the peak, all three models are confident and wrong. They expect a steep fall, and the real
# one was slow. The trend does better than any of them. Among the models, pal2022 errs least,
# probably because its long generation time gives every wave a long tail. That rests on our
# reconstruction of its parameters.
#
# Before the peak, the models cannot know how many susceptible people are left, and their wide
# intervals say so. They cover the truth, at the price of that width. Here the trend does badly,
# because it cannot foresee a peak at all. The two models by Das and colleagues differ mostly in the
# share of cases that they suppose to be reported. Since that share cannot exceed 1, our prior caps
# the wave of das2021a lower, which helps it here.
#
# ## Summary
#
# All three models fit the weeks that they have seen, with very different parameters. The best model
# of the late contest is the worst of the early one, none beats the naive forecast in both, and
# after the peak a plain trend beats them all. Twelve consecutive weeks are closer to one
# observation than to twelve, so two contests cannot establish a ranking. They do show that a good
# fit is no evidence of a good forecast.
#
# ## Exercises
#
# **1.** A forecaster's 80% interval runs from 100 to 200 cases, and 230 are reported. What is the
# interval score? Test it with `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# An 80% interval should miss with probability $a = 0.2$.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draws spread evenly from 87.5 to 212.5 have that interval, and the median 150.
even = np.linspace(87.5, 212.5, 1001)[:, None]
combined = weighted_interval_score(even, [230], levels=[0.8]).wis.iloc[0]
exercise_1 = Exercise(
    (1.5 * combined - (230 - 150) / 2) / 0.1,
    slips={"Use the chance of a miss, 0.2, and not the level, 0.8.": 100 + 2 / 0.8 * 30},
)

# %% [markdown] tags=["solution"]
# The width is 100, and the outcome lies 30 above the interval. A narrow interval that misses costs
# more than one that is twice as wide and does not.

# %% tags=["solution"]
exercise_1.check((200 - 100) + 2 / 0.2 * (230 - 200))

# %% [markdown]
# **2.** A score in cases is dominated by the weeks with most cases. Score the logarithms, which
# measures relative error. Which forecasts lose ground, and why?
#
# <details><summary>Hint</summary>
#
# Apply `np.log1p` to both arguments of `score`.
#
# </details>

# %% [markdown] tags=["solution"]
# A forecast that is too low can miss by no more than the count itself, but by any factor. So the
# late forecasts of the two fast-falling models look much worse on a log scale. Choose the scale
# before seeing the outcome, by what the forecast is for.

# %% tags=["solution"]
on_logs = {}
for (contest, name), simulated in draws.items():
    on_logs[contest, name] = score(np.log1p(simulated), np.log1p(future[contest])).wis
on_logs = pd.Series(on_logs).rename_axis(["contest", "model"]).unstack("contest")
on_logs = on_logs / on_logs.loc["naive"]
worse = on_logs.late > 1.5 * relative.late
results.check(worse[["das2021a", "das2021b"]], "the Das models lose ground")
pd.concat({"cases": relative, "logarithms": on_logs}, axis=1).round(2)

# %% [markdown]
# **3.** Test that the score is proper. Draw outcomes from a standard normal law, and score
# forecasters who know that law but report it 0.25, 0.5, 1, 2 or 4 times as wide. Which width scores
# best? Test it with `exercise_3.check(...)`.
#
# <details><summary>Hint</summary>
#
# `rng.standard_normal((400, 1000))` gives 400 simulations of each of 1,000 outcomes. Multiply it by
# the width.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_3 = Exercise(1, slips={"That width has the best coverage, but not the best score.": 4})

# %% [markdown] tags=["solution"]
# The honest width scores best. Coverage alone would reward the widest.

# %% tags=["solution"]
rng = np.random.default_rng(seed)
outcomes, belief = rng.standard_normal(1000), rng.standard_normal((400, 1000))
widths = (0.25, 0.5, 1, 2, 4)
trials = pd.DataFrame({width: score(width * belief, outcomes) for width in widths}).T
exercise_3.check(trials.wis.idxmin())
trials[["wis", "inside_95"]].round(3)
