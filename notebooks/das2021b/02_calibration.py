# %% [markdown]
# # Fitting India's first wave
#
# **Do the paper's values fit India's daily cases, and if not, what is the least that must change?**
#
# They do not. The printed initial state gives 32 million cases on the first day, when 1,835 were
# reported, and we found no values of the paper's four fitted parameters that make up for that. We
# get a close fit by estimating the transmission rate, the number first exposed and the share of
# cases that were reported. But that fit infects far more people than an antibody survey found, and
# it rules out the second wave that came.
#
# A fitted model is used to estimate what cannot be seen, such as how many people are immune. This
# is a case where a curve passes through the data and those estimates are still wrong.
#
# This notebook covers Section 5.1 of the paper and rebuilds Figure 2. To explore, change these
# settings or put your own values in `changes`, and run all the cells.

# %% tags=["parameters"]
quick = False
seed = 1
cases_file = "india.csv"  # or the path of your own file
region = ""  # for a file with several regions
start = "2020-04-25"
end = "2021-01-31"
population = 0  # scales the paper's initial state; 0 leaves it as it is
forecast_days = 89  # February to April 2021
starts = 12
changes = {}  # try {"alpha_e": 1 / 3}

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
    r_squared,
    read_cases,
    read_totals,
    say,
)
from epireplica.calibration.baselines import score_forecast
from epireplica.calibration.implications import implications
from epireplica.calibration.outbreaks import rescale, usual_period
from epireplica.calibration.posterior import coverage_table, intervals, persistence_table
from epireplica.papers import das2021b as paper

results = Results("das2021b/02_calibration")
results.watch(
    globals(),
    p=paper.parameters,
    initial=paper.initial,
    model=paper.model,
    cases_file="india.csv",
    region="",
    start=paper.window[0],
    end=paper.window[1],
    population=0,
)

# %%
model, initial = paper.model, paper.initial
p = paper.parameters | changes

# %% [markdown]
# We read the daily cases, and scale the model if you have given another population. A quick run
# takes fewer starting points and shorter chains.

# %%
reported = read_cases(data_file(cases_file), region or None, revisions="missing")
cases = reported[start:end]

scale = population / sum(initial.values()) if population else 1
fixed, state = rescale(model, p, initial, scale)
tries = 1 if quick else starts
budget = {"max_steps": 50, "draws": 320, "walkers": 32} if quick else {}

# %% [markdown]
# ## The paper's fit
#
# In [the model](01_model.py), infectious people pass on the disease at the rate $\beta_s$. Those
# whom they infect are exposed, $E$, until they fall ill at the rate $\alpha_e$. A share $\xi$ then
# enter $I$ and recover at the rate $\gamma_i$. The others have a comorbidity, enter $C$ and recover
# at the rate $\gamma_c$.
#
# The paper starts the model on 25 April 2020, with $E(0) = 180{,}340{,}169$ people exposed. It fits
# four parameters to the daily cases by *least squares*, which minimises the sum of the squared
# errors, and reports
#
# $$
# \beta_s = 0.4945, \qquad \xi = 0.21, \qquad \gamma_i = 0.1245, \qquad \gamma_c = 0.1241.
# $$
#
# It gives no bounds for the search, so ours are generous. Nor does it say what a "daily case" is in
# the model. The natural choice is everybody who falls ill, $\alpha_e E$ a day, which we have named
# `"cases"`.
#
# Below, a `Prior` gives the range of one unknown, and a `Calibration` joins the model to the data.
# With no unknown changed, its `curve` is the model at the printed values.

# %%
four = {
    "beta_s": Prior(0.01, 2),
    "xi": Prior(0, 1),
    "gamma_i": Prior(1e-3, 1, log=True),
    "gamma_c": Prior(1e-3, 1, log=True),
}
printed = Calibration(model, fixed, state, cases, "cases", four).curve({})
print(f"first day: {printed.iloc[0]:,.0f} in the model, {cases.iloc[0]:,.0f} reported")
print(f"all the reported cases together: {cases.sum():,.0f}")

# %% [markdown]
# The first day alone exceeds the whole wave. Other values of the four parameters cannot help,
# because the people who start in $E$ fall ill at the rate $\alpha_e$, which is not among the four.
#
# Perhaps the authors compared something else with the data. We try three more readings of a daily
# case, each at the printed values and with the four parameters fitted again. The score is $R^2$,
# the share of the data's variance that a curve explains. It is 1 for a perfect fit, 0 for a flat
# line at the mean, and negative for anything worse. We call a fit close if it reaches 0.9.

# %%
readings = {
    "all who fall ill": "cases",
    "those who fall ill without comorbidity": "E->I",
    "new infections": "infections",
    "the number in I": "I",
}
refits, scores = {}, {}
for label, observe in readings.items():
    trial = Calibration(model, fixed, state, cases, observe, four)
    refits[label] = trial.least_squares(tries, seed)
    at_table1 = r_squared(trial.data, trial.curve({}))
    scores[label] = {"table1": at_table1, "refitted": refits[label].r2}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
scores = pd.DataFrame(scores).T.rename_axis("compared_with_the_data")
results.table(
    scores,
    "extra_readings",
    "$R^2$ under four readings of a daily case, with the printed initial state: at Table 1, and "
    f"with the paper's four parameters fitted again (the best of {tries} starts).",
    error={"refitted": 0.002},  # where the optimiser stops along a flat valley
)
results.check(printed.iloc[0] > cases.sum(), "the first day exceeds the whole wave")
results.check(scores.table1 < 0, "Table 1 fits under no reading")

# %% [markdown]
# At the values of the paper's Table 1, $R^2$ is far below zero under every reading. Fitting again
# helps, but never comes near 0.9.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "fit",
    (scores.table1 >= 0.9).to_dict(),
    f"In the model {printed.iloc[0] / 1e6:.0f} million people fall ill on the first day, against "
    f"{cases.iloc[0]:,.0f} reported. Under each reading it fits worse than a flat line.",
    cause="initial_exposed",
)

# %% [markdown]
# ## Our fit, with three unknowns
#
# What follows is our own work, and upholds no claim of the paper.
#
# The obvious change is to estimate $E(0)$, but that is not enough. With constant parameters, a
# growing epidemic turns only when it runs short of susceptible people. India had confirmed about
# one case for every hundred people by February 2021. If those were all the infections, the model
# would have no reason to turn. So we also estimate a *reported fraction*: the data count only some
# of those who fall ill.
#
# We first free these two and $\beta_s$, and leave the rest as printed. Then we see what other sets
# of unknowns can do.

# %%
exposed = {"E(0)": Prior(scale, 2e8 * scale, log=True)}
fraction = {"reported": Prior(1e-3, 1, log=True)}
three = {"beta_s": four["beta_s"]} | exposed | fraction
choices = {
    "beta_s, E(0) and reported": three,
    "the paper's four and E(0)": four | exposed,
    "the paper's four and reported": four | fraction,
    "the paper's four and both": four | exposed | fraction,
}
fits = {}
for label, unknowns in choices.items():
    trial = Calibration(model, fixed, state, cases, "cases", unknowns)
    fits[label] = trial.least_squares(tries, seed)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
own, simplest = refits["all who fall ill"], fits["beta_s, E(0) and reported"]
every_fit = fits | {"the paper's four": own}
ladder = pd.DataFrame({name: {"r2": x.r2, **x.estimates} for name, x in every_fit.items()}).T
results.table(
    ladder.rename_axis("unknowns"),
    "extra_repairs",
    "Least squares with different unknowns. A missing value (NaN) is held as printed, or at 1 for "
    "the reported fraction. Other estimates may fit equally well.",
    error=dict.fromkeys(ladder, np.inf) | {"r2": 0.002},
)
r2 = ladder.r2.to_numpy()
results.check(r2[0] > 0.9 > max(r2[1:3]) and r2[3] < r2[0] + 0.05, "three unknowns are enough")

# %% [markdown]
# Read down the column `r2`. Three unknowns give a close fit, and the six of the fourth row add
# little. The second and third rows show that neither $E(0)$ nor the reported fraction is enough
# without the other.
#
# Least squares gives one curve. To learn how uncertain it is, we draw samples from the *posterior*,
# the probability of the unknowns given the counts. We [build such a sampler by hand in the first
# series](../das2021a/02_calibration.py#a-metropolis-sampler-by-hand). This one runs many chains
# side by side, called *walkers*. The captions give their length in *autocorrelation times*, the
# number of steps that a chain needs to forget where it was.
#
# Daily counts are not independent evidence: reports dip on the same weekday each week, and the
# curve stays on one side of the data for weeks at a time. So besides the daily counts we fit weekly
# totals, and let a share of each week's error, the `correlation`, carry over to the next.

# %%
daily = Calibration(model, fixed, state, cases, "cases", three).sample(seed, **budget)

carry = {"correlation": Prior(0, 0.8)}
week = usual_period(cases)  # 7 days, if there are enough data
by_week = Calibration(model, fixed, state, cases, "cases", three | carry, period=week)
weekly = by_week.sample(seed, **budget)

# %% [markdown]
# We take our estimates from the weekly fit. In the table, `low` and `high` bound a 95% interval,
# and the `dispersion` measures how closely the counts follow the curve. If the samples pile up
# against a limit that we chose, the estimate reflects our limit and not the data. The column `edge`
# is then far from zero, as it is here for the correlation. The column `width` is the share of our
# range that the interval fills.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
posteriors = {"daily": daily, "weekly": weekly}
results.check([x.converged for x in posteriors.values()], "the chains are long enough")
results.table(
    weekly.summary(),
    "extra_estimates",
    "Our fit of three unknowns to weekly totals: medians and 95% intervals. They hold only within "
    f"this model, which misses an antibody survey. {weekly.status}",
    error=weekly.error(lambda part: part.summary()),
)

# %% [markdown]
# Did the weekly fit deal with the errors that carry over? The next table shows that it did. What is
# left of their correlation, under `after`, is within chance. In the daily fit it is not, so that
# fit is surer of itself than it should be.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
correlations, errors = persistence_table(posteriors)
results.table(
    correlations,
    "extra_residual_correlation",
    "The correlation of each error with the one before, before and after the carried-over share is "
    "taken out. The daily fit carries nothing over. Independent errors seldom exceed the value "
    "under 'chance'.",
    error=errors,
)
results.check(correlations.after["daily"] > correlations.chance["daily"], "daily errors persist")
results.check(abs(correlations.after["weekly"]) < correlations.chance["weekly"], "weekly ones go")

# %% [markdown]
# ## Is the fit plausible?
#
# A fit says more than its curve. It implies how many people have been infected, and that can be
# measured. India's national antibody survey of August and September 2020 found that 6.6% had been,
# with a 95% interval of 5.8% to 7.4% (Murhekar and others, 2021, in the
# [bibliography](../../docs/bibliography.md)). The function `implications` gives our fit's value for
# the same share on 1 September.

# %%
survey_day = pd.Timestamp("2020-09-01")
if survey_day not in cases.index:  # with your own data, take the last day
    survey_day = cases.index[-1]
at_survey = implications(by_week, weekly.samples, survey_day).median()
at_end = implications(by_week, weekly.samples).median()
print(f"ever infected on {survey_day:%d %B %Y}: {at_survey.ever_infected:.1%}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
survey_date = f"{survey_day.day} {survey_day:%B %Y}"
survey = "an antibody survey of India found 6.6%"
too_many = f"infects {at_survey.ever_infected:.0%} of the people by {survey_date}"
results.check(at_survey.ever_infected > 2 * 0.066, "the fit infects over twice the survey's share")
if cases_file == "india.csv" and not population:
    deaths = read_totals(data_file(cases_file), column="deceased")[:end].iloc[-1]
    say(
        "By the end the fit has infected "
        f"{at_end.ever_infected:.0%}, and one infection in {1 / at_end.reported_fraction:.0f} was "
        f"reported. Nobody dies of the disease in this model. India reported {deaths:,.0f} deaths, "
        f"which would be one for every {round(at_end.infections / deaths, -2):,.0f} infections."
    )

titles = ["The paper's initial state", "Our fit of three unknowns"]
figure, (wide, close) = plots.panels(titles, size=(5, 3.7))
wide.semilogy(printed, color=plots.BLUE, label="Table 1")
wide.semilogy(own.curve, color=plots.PURPLE, label="its four parameters refitted")
wide.set_ylim(cases[cases > 0].min() / 30, 3 * printed.max())
close.plot(simplest.curve, "--", color=plots.GREEN, label="least squares", zorder=3)
bands = daily.bands()
plots.bands(close, bands, label="posterior median")
plots.people(close)
for axis in (wide, close):
    plots.observations(axis, daily.problem.data)
    plots.dates(axis, 6)
    axis.set_ylabel("new cases a day")
plots.legend(figure)
curves = {"printed": printed, "four_parameters": own.curve, "least_squares": simplest.curve}
results.figure(
    figure,
    "fig02_fit",
    "Figure 2. Daily cases against (a) the model from the printed initial state, on a log scale, "
    r"and (b) our fit of $\beta_s$, $E(0)$ and a reported fraction. Our fit is close ($R^2$ = "
    f"{simplest.r2:.2f} by least squares) but not plausible: fitted to weekly totals, it "
    f"{too_many}, where {survey}. The bands are from the daily fit; the credible one is for the "
    f"curve, and the predictive one for a count. {daily.status}",
    bands.assign(reported=daily.problem.data, **curves),
    error=daily.error(lambda x: x.bands()).assign(four_parameters=np.inf, least_squares=np.inf),
)

# %% [markdown]
# The fit infects too many people, and it has to. Running short of susceptible people is its only
# way to end a wave, so the reported fraction becomes whatever makes them run short in September.
# Changes in behaviour could have turned the wave too, and the model has none.
#
# ## What more freedom does
#
# Could the comorbid branch help? We now free $\xi$ and both recovery rates as well. The sampler
# needs two aids. Case counts cannot tell which branch has the comorbidity, so we assume that it
# does not speed up recovery: the `ratio` $\gamma_c/\gamma_i$ is at most 1. And the data fix the
# early growth rate $r$ far better than $\beta_s$, so we sample $r$, as `growth`. The
# [equation for the eigenvalues](03_stability.py), in which $\mu$ is the natural death rate, then
# gives $\beta_s$:
#
# $$
# 1 = \frac{\beta_s \alpha_e}{\alpha_e + \mu + r}
# \left(\frac{\xi}{\gamma_i + \mu + r} + \frac{1 - \xi}{\gamma_c + \mu + r}\right).
# $$


# %%
def derive(x: dict) -> dict:
    """The paper's parameters from the ones that we sample."""
    xi, gamma_c = 1 - x["share"], x["ratio"] * x["gamma_i"]
    shift = x["mu"] + x["growth"]
    stay = xi / (x["gamma_i"] + shift) + (1 - xi) / (gamma_c + shift)
    return {"xi": xi, "gamma_c": gamma_c, "beta_s": (1 + shift / x["alpha_e"]) / stay}


# %% [markdown]
# The `share` of cases with a comorbidity may be small, so it gets a log scale.

# %%
six = {
    "growth": Prior(0, 0.3),
    "share": Prior(0.005, 1, log=True),
    "gamma_i": Prior(1 / 30, 1, log=True),
    "ratio": Prior(0.01, 1, log=True),
    "E(0)": Prior(1e3 * scale, 2e8 * scale, log=True),
} | fraction
freer = Calibration(
    model, fixed, state, cases, "cases", six | carry, period=week, derive=derive
).sample(seed, **budget)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def in_papers_terms(part: Posterior) -> pd.DataFrame:
    """Medians and 95% intervals of what the paper prints, and of what a fit implies."""
    values, people = part.problem.inputs(part.samples)
    draws = {name: values[name] for name in paper.estimated}
    draws |= {"E(0)": people["E"], "R0": model.r0(values)}
    implied = implications(part.problem, part.samples, survey_day)
    shown = ["reported_fraction", "infectious_days", "ever_infected"]
    return intervals(implied[shown].assign(**draws)[[*draws, *shown]])


both = {"three unknowns": weekly, "six unknowns": freer}
table = pd.concat({name: in_papers_terms(x) for name, x in both.items()}, names=["fit"])
in_paper = p | {"E(0)": initial["E"], "R0": float(paper.printed_r0)}
table.insert(0, "printed", [in_paper.get(name, np.nan) for _, name in table.index])
results.table(
    table,
    "extra_estimates_against_printed",
    "Our two weekly fits beside the printed values, and what they imply. Neither is plausible: "
    f"the share ever infected is for {survey_date}, when {survey}, and with six unknowns "
    f"most cases are infectious for little more than a day. Six unknowns: {freer.status}",
    error=pd.concat({name: x.error(in_papers_terms) for name, x in both.items()}, names=["fit"]),
)
typical, edge = table["median"]["six unknowns"], freer.summary().edge
results.check(freer.converged, "the chain of six unknowns is long enough")
results.check(1 < 1 / typical.gamma_i < 1.5 and typical.xi > 0.9, "most cases last about a day")
results.check(edge["share"] < -0.3 < 0.3 < edge["gamma_i"], "two bounds bind")
say(
    f"With six unknowns, {typical.xi:.1%} of cases are infectious for "
    f"{1 / typical.gamma_i:.1f} days, and the rest for {1 / typical.gamma_c:.0f} days."
)

# %% [markdown]
# We should not believe this as medicine. India's wave fell more slowly than it rose, and a few very
# long infections are the model's only way to draw such a tail. Both $\gamma_i$ and the share are
# pressed against our limits. The extra freedom has bought a slightly better curve and a worse
# account of the disease.
#
# ## February to April 2021
#
# The paper's data end on 31 January. It makes no forecast, so this is a test of our fits and not of
# the authors. We compare them with two *baselines* that know no epidemiology. The naive one expects
# next week to be like this one, and the trend one continues the recent rise or fall. Each is scored
# by the *weighted interval score*, `wis`, an average error that also rewards honest uncertainty.
# Lower is better, and `relative` divides it by that of the naive forecast.

# %%
horizon = cases.index[-1] + pd.Timedelta(days=forecast_days)
later = reported[:horizon]
contest = score_forecast(weekly, later)
contest.loc["model, six unknowns"] = score_forecast(freer, later).loc["model"]
contest[["wis", "relative"]].round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
best_baseline = contest.wis[["naive", "trend"]].idxmin()
beaten = contest.wis[best_baseline] < contest.wis[["model", "model, six unknowns"]].min()
results.check(beaten and best_baseline == "naive", "the naive baseline beats both fits")
figure, axes = plots.panels(["Three unknowns", "Six unknowns"], size=(5, 3.7), sharey=True)
drawn = [
    plots.forecast(axis, x, later, horizon, baselines=True)
    for axis, x in zip(axes, both.values(), strict=True)
]
plots.legend(figure)
results.figure(
    figure,
    "extra_forecast",
    "Our two weekly fits, carried forward against what was reported, on a log scale. "
    + (f"The {best_baseline} baseline forecasts better than either. " if beaten else "")
    + f"Three unknowns: {weekly.status} Six: {freer.status}",
    drawn[0].drop(columns=["naive", "trend"]),
    error=weekly.error(lambda part: part.bands(horizon)),
)
covered, errors = coverage_table(posteriors | {"weekly, six unknowns": freer}, later)
results.table(
    covered,
    "extra_coverage",
    "The share of counts inside the 95% predictive band, over the fitted dates and after them.",
    error=errors,
)
results.check(covered.iloc[:, -1] < 0.5, "the forecasts miss")
results.check(covered.iloc[:, 0] > 0.9, "the bands hold the fitted counts")

# %% [markdown]
# The predictive bands hold nearly all the fitted counts, and few of the later ones. The baselines
# miss the second wave too, but the naive one misses it by less. No values of the unknowns could
# have done much better. To end the first wave, the model had to use up enough susceptible people
# for each case to cause fewer than one more. Immunity is permanent and $\beta_s$ is constant, so
# only births can undo that, and they take years. The mechanism that explains the first wave forbids
# the second.
#
# ## Summary
#
# From the printed initial state, we found no values of the paper's four parameters that fit the
# data, under any of four readings of a daily case. Estimating $\beta_s$, $E(0)$ and a reported
# fraction gives a close fit. It infects over twice as many people as the antibody survey found, and
# the naive baseline forecasts better. Freeing the comorbid branch makes the fit less plausible
# still.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "estimates",
    (scores.refitted - scores.table1 < 0.01).to_dict(),
    "Other values have a far smaller squared error.",
    cause="initial_exposed",
    show=False,
)
results.readings(
    "model_can_fit",
    (scores.refitted >= 0.9).to_dict(),
    f"The best $R^2$ that we found is {scores.refitted.max():.2f}, and we ask for 0.9.",
    cause="initial_exposed",
    alternative=r"Fitting $\beta_s$, $E(0)$ and a reported fraction gives $R^2$ = "
    f"{simplest.r2:.2f}.",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Switch transmission off. From the printed initial state, how many people still fall ill on
# the first day? Work it out by hand, with $\alpha_e = 1/5.2$ a day, and give it to
# `exercise_1.check(...)`.
#
# <details><summary>Hint</summary>
#
# With no new infections, and leaving deaths aside, $\dot E = -\alpha_e E$. How far does $E$ fall in
# one day?
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
no_spread = model.simulate(paper.parameters | {"beta_s": 0}, paper.initial, 1, flows=["cases"])
exercise_1 = Exercise(
    no_spread.cases[1],
    slips={"That is the rate at the start, but E falls during the day.": paper.initial["E"] / 5.2},
)

# %% [markdown] tags=["solution"]
# It is $E(0)\,(1 - e^{-\alpha_e})$, or nearly 32 million. No fit of the paper's four parameters can
# get below that.

# %% tags=["solution"]
exercise_1.check(paper.initial["E"] * (1 - np.exp(-1 / 5.2)))

# %% [markdown]
# **2.** Suppose that only people without a comorbidity were counted, so that the data are the flow
# `"E->I"`. Free the paper's four parameters and $E(0)$, but add no reported fraction. Predict
# whether the model can fit, and what $\xi$ will be.
#
# <details><summary>Hint</summary>
#
# The observed flow is $\xi \alpha_e E$. Compare that with a reported fraction of $\alpha_e E$.
#
# </details>

# %% [markdown] tags=["solution"]
# It can fit. The share $\xi$ takes over the job of the reported fraction, and comes out at a per
# cent or two. A parameter means what it does in the fit, whatever its name.

# %% tags=["solution"]
disguised = Calibration(model, fixed, state, cases, "E->I", four | exposed)
answer = disguised.least_squares(tries, seed)
print(f"R² = {answer.r2:.3f} with xi = {answer.estimates.xi:.3f}")
