# %% [markdown]
# # One wave against many
#
# **Does the model follow the daily cases of the United States, and what would it need to?**
#
# Not from any start that we could find. With constant parameters the model makes one wave, where
# the data have several. Three fitted unknowns give a rough outline of the epidemic, and agree with
# antibody surveys. A contact rate that changes in steps follows every wave, but every one of these
# fits implies over ten times the deaths that were reported.
#
# A model's advice is only as good as its picture of the epidemic, and a close fit to one series can
# hide a wrong picture. This notebook rebuilds Figures 2 and 3 of the paper's Section 4, and then
# extends the model. Least squares and the sampler are [taught in the first
# series](../das2021a/02_calibration.py#a-metropolis-sampler-by-hand).
#
# To try other values or your own counts, edit the cell below and run all the cells. The notebook
# then gives no verdicts on the paper.

# %% tags=["parameters"]
quick = False
seed = 1
cases_file = "usa.csv"  # or the path of your own file
region = ""  # for a file with several regions
start = "2020-02-24"
end = "2021-07-16"
population = 0  # scales our initial state; 0 leaves it at 331 million
forecast_days = 76  # to 30 September 2021
reported_share = 0.5  # of symptomatic cases, in the extension
change_dates = [  # when the contact rate changes; dates outside the fit are ignored
    *("2020-03-25", "2020-04-07", "2020-06-14", "2020-07-19", "2020-09-23"),
    *("2021-01-12", "2021-03-06", "2021-04-26", "2021-06-23"),
]
changes = {}  # try {"psi_h": 0.2}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import warnings

import numpy as np
import pandas as pd

from epireplica import (
    Calibration,
    Prior,
    Results,
    Schedule,
    data_file,
    plots,
    r_squared,
    read_cases,
    say,
)
from epireplica.calibration.baselines import score_forecast
from epireplica.calibration.implications import implications
from epireplica.calibration.outbreaks import rescale, usual_period
from epireplica.calibration.posterior import Posterior, coverage_table, persistence_table
from epireplica.cases import CaseDataWarning
from epireplica.notebook.exercises import Exercise
from epireplica.papers import saha2022 as paper

if isinstance(changes, list):  # a list of dates means change_dates
    change_dates, changes = changes, {}

results = Results("saha2022/02_calibration")
results.watch(globals(), model=paper.model, population=0)
results.watch(globals(), cases_file="usa.csv", region="")
results.watch(globals(), start=paper.window[0], end=paper.window[1])
results.watch(globals(), p=paper.parameters, initial=paper.initial)

# %%
model = paper.model
scale = population / paper.population if population else 1
p, initial = rescale(model, paper.parameters | changes, paper.initial, scale)
budget = {"max_steps": 50, "draws": 320, "walkers": 32} if quick else {}

# %% [markdown]
# ## The model and the data
#
# In [the model](01_model.py), susceptible people are infected at a rate proportional to the contact
# rate $\beta$. They incubate the disease in the exposed class $E$, become infectious with or
# without symptoms, and recover or die. The paper's Table 5 gives all the rates, with $\beta$ =
# 0.395 a day. It gives no initial state, so we start with 331 million people, of whom $E(0)$ are
# exposed. We call $E(0)$ the *seed*.
#
# The paper compares the model with daily symptomatic cases, which we take to be the new entries
# into its two symptomatic classes. It does not name its source, so we use the national totals of
# The New York Times. The reader of case files warns about anything odd, and we print its notes.

# %%
with warnings.catch_warnings(action="ignore", category=CaseDataWarning):
    published = read_cases(data_file(cases_file), region or None)
print(*published.attrs["notes"], sep="\n")

# %% [markdown]
# A day with negative cases is a correction: earlier reports were withdrawn, and we are not told
# which. Setting it to zero would invent an observation, so we mark the day as missing. Cumulative
# totals keep the revision, as published.

# %%
reported = published.mask(published < 0)
cases = reported[start:end]
total = published[start:end].cumsum()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ratio = cases / cases.rolling(7, center=True).mean()
rhythm = ratio.groupby(ratio.index.day_of_week).median()
rhythm.index = pd.Index(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], name="weekday")

figure, (left, right) = plots.panels(["The last ten weeks", "The weekly rhythm"], size=(4.6, 3))
recent = published[start:end].iloc[-70:]
left.bar(recent.index, recent, color=[plots.RED if x < 0 else plots.BLUE for x in recent], lw=0)
left.set_ylabel("new cases a day")
plots.people(left)
plots.dates(left, 5)
right.bar(rhythm.index, rhythm)
right.axhline(1, color="black", lw=0.6)
right.set_ylabel("day over the mean of its week")
results.figure(
    figure,
    "extra_data_flaws",
    "Two flaws of the reported cases that no model of transmission can follow: a downward "
    "revision, and the rhythm of the working week.",
    rhythm.rename("ratio"),
)

# %% [markdown]
# ## The simplest fit: three unknowns
#
# We keep Table 5 and free only three things: the seed, the contact rate, and the *reported
# fraction* of symptomatic cases. Least squares finds the values whose curve lies closest to the
# counts. We score it by $R^2$, the share of the variance of the counts that the curve explains: 1
# is perfect, and 0 is no better than a flat line. Each unknown has a `Prior`, which is the range of
# values that we allow it.

# %%
priors = {
    "E(0)": Prior(1, 1e7 * scale, log=True),
    "reported": Prior(0.01, 1, log=True),
    "beta": Prior(0.15, 1),
}
daily = Calibration(model, p, initial, cases, "cases", priors)
fit = daily.least_squares(2 if quick else 6, seed)

# %% [markdown]
# Least squares cares most about the largest counts. A *posterior*, the distribution of the values
# that are plausible given the data, weighs relative errors instead. It also gives intervals. We
# sample it for weekly totals, which removes the rhythm, and let part of each week's error carry
# over to the next. For Figure 2 we sample it for the daily counts too.

# %%
carried = {"correlation": Prior(0, 0.9)}
period = usual_period(cases)  # 7 days, unless the series is very short
weekly = Calibration(model, p, initial, cases, "cases", priors | carried, period=period)
weekly_posterior = weekly.sample(seed, **budget | {"walkers": 32})
posterior = daily.sample(seed, **budget | {"walkers": 32})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(posterior.converged, "the daily chain is long enough")
results.check(weekly_posterior.converged, "the weekly chain is long enough")
results.check(period == 7, "there are ten weeks of data; if not, the weekly fit is really daily")
results.table(
    weekly_posterior.summary(),
    "extra_estimates_weekly",
    "Three unknowns fitted to weekly totals: medians and 95% intervals. The fit makes one wave "
    f"and implies far too many deaths. {weekly_posterior.status}",
    error=weekly_posterior.error(lambda part: part.summary()),
)
summary = posterior.summary()
summary.insert(0, "least_squares", fit.estimates)
results.table(
    summary,
    "extra_estimates",
    "Three unknowns fitted to daily counts. The intervals are too narrow, because the errors are "
    f"not independent. {posterior.status}",
    error=posterior.error(lambda part: part.summary()).assign(least_squares=0.001 * fit.estimates),
    show=False,
)
say(
    rf"Least squares gives $\beta$ = {fit.estimates['beta']:.3f} and $R^2$ = {fit.r2:.2f}. The "
    rf"weekly posterior puts $\beta$ at {weekly_posterior.samples['beta'].median():.3f}."
)

# %% [markdown]
# In the table, `correlation` is the part of an error that carries over, and a large `dispersion`
# means little noise. `width` compares each interval with the range that we allowed. `edge` is far
# from zero if the samples pile up against one of our limits, as they begin to for the reported
# fraction. The sampler moves several *walkers* through the possible values, and an *autocorrelation
# time* is the number of steps that one needs to forget where it was. A run that lasts many such
# times has *converged*.
#
# ### What the fit implies
#
# A fit to cases also says how many people were infected and how many died, and both were measured.
# Among blood donors in the United States, 3.5% had antibodies from infection in July 2020 and 20.2%
# in May 2021 (Jones and colleagues, JAMA 2021, doi:10.1001/jama.2021.15161).


# %%
def implied(problem: Calibration, values: pd.Series) -> pd.Series:
    """What a fit implies on the days of the surveys, and by its last day."""
    row = {}
    for date in paper.antibody_surveys:
        if pd.Timestamp(date) >= problem.start:
            then = implications(problem, values, date)
            row[f"share infected by {date}"] = then.ever_infected
    final = implications(problem, values, cases.index[-1])
    row["deaths, millions"] = final.deaths / 1e6
    row["reported share of all infections"] = final.reported_fraction
    row["length of an infection, days"] = final.infection_days
    return pd.Series(row)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
usa = pd.read_csv(data_file("usa.csv"), index_col="date")
measured = {f"share infected by {date}": share for date, share in paper.antibody_surveys.items()}
measured["deaths, millions"] = usa.deceased[paper.window[1]] / 1e6
constant = pd.DataFrame({"weekly posterior": implied(weekly, weekly_posterior.samples.median())})
constant["least squares"] = implied(daily, fit.estimates)
constant["measured in the US"] = pd.Series(measured)
constant.index.name = "quantity"
results.table(
    constant,
    "extra_implications",
    "What the fits with three unknowns imply, beside antibody surveys and reported deaths. An "
    "infection's length includes incubation and hospital. The last two rows were not measured.",
    error={"weekly posterior": 0.03 * constant["weekly posterior"]},
)
ratios = constant.iloc[:, :2].div(constant["measured in the US"], axis=0).dropna()
excess = ratios.loc["deaths, millions"]
results.check(excess > 10, "both fits imply over ten times the reported deaths")
results.check(ratios["weekly posterior"].iloc[:-1].between(0.7, 1.4), "it is close to the surveys")
say(
    f"The weekly posterior implies {excess['weekly posterior']:.0f} times the deaths reported in "
    f"the United States, and least squares {excess['least squares']:.0f} times."
)

# %% [markdown]
# The weekly posterior is the most plausible fit in this notebook. It was fitted to cases alone, and
# yet its share ever infected is close to both surveys. Least squares misses both. But neither comes
# near the deaths. Table 5 [kills one infected person in eight](01_model.py), and no fit to cases
# can mend that.
#
# ## Figure 2: the paper's own values
#
# The paper says that with Table 5, the model matches the daily cases well. It gives no score, so
# the standard is ours: we call a match good if $R^2$ is at least 0.9.
#
# We first run Table 5 as printed, from our initial state. But the authors may have started
# elsewhere, so we then choose the seed and the reported fraction that suit Table 5 best. A smaller
# fraction acts like a smaller population, and a seed below one person like a later start. We also
# try a population in which five in seven have a chronic illness, which makes them more susceptible.
# We leave out starts at which many are already immune. They make no sense for a new virus, and
# would act like a lower $\beta$, which we have just tried.

# %%
unstated = {"E(0)": Prior(1e-9, 1e7 * scale, log=True), "reported": priors["reported"]}
comorbid = rescale(model, p, paper.comorbid_initial, scale)[1]

printed = daily.curve({})
best_start = Calibration(model, p, initial, cases, "cases", unstated)
tries = 2 if quick else 8
generous = best_start.least_squares(tries, seed)
other = Calibration(model, p, comorbid, cases, "cases", unstated).least_squares(tries, seed)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
bands = posterior.bands()
figure, (wide, close) = plots.panels(["Table 5", "Three unknowns fitted"], size=(5, 3.7))
wide.plot(printed, color=plots.BLUE, label="Table 5, from 1,000 exposed")
wide.plot(generous.curve, "--", color=plots.PURPLE, label="Table 5, best seed and fraction")
close.plot(fit.curve, "--", color=plots.GREEN, label="least squares", zorder=3)
plots.bands(close, bands, label="posterior median")
for axis in (wide, close):
    plots.observations(axis, daily.data)
    plots.people(axis)
    plots.dates(axis, 6)
    axis.set(ylabel="new cases a day", ylim=(0, 1.5 * cases.max()))
plots.legend(figure)
results.figure(
    figure,
    "fig02_daily_fit",
    r"Figure 2. Daily cases against (a) Table 5 and (b) our fits of $\beta$, the seed and a "
    f"reported fraction. From 1,000 exposed, Table 5 peaks at {printed.max():,.0f} cases a day. "
    "Every curve has one wave, and the fits imply "
    f"over ten times the reported deaths. {posterior.status}",
    bands.assign(
        reported=daily.data, printed=printed, least_squares=fit.curve, best_start=generous.curve
    ),
    error=posterior.error(lambda part: part.bands()).assign(
        least_squares=0.001 * fit.curve, best_start=0.001 * generous.curve
    ),
)
seed_share = unstated["E(0)"].share(generous.estimates["E(0)"])
results.check(0.05 < seed_share < 0.95, "the best seed lies well inside our limits")
results.check(round(generous.r2, 2) == 0.45 and round(fit.r2, 2) == 0.78, "R² is 0.45 and 0.78")
close_match = 0.9
results.readings(
    "fit",
    {
        "our initial state": r_squared(daily.data, printed) >= close_match,
        "the best seed and fraction": generous.r2 >= close_match,
        "the same, with five in seven comorbid": other.r2 >= close_match,
    },
    f"We ask for $R^2$ of at least {close_match}, and the best start gives {generous.r2:.2f}.",
    cause="one_wave",
    alternative=rf"Fitting $\beta$ as well gives $R^2$ = {fit.r2:.2f}, with a single broad wave.",
)

# %% [markdown]
# In panel (a), the best start puts Table 5's one wave on the winter peak, and misses the other
# waves. In panel (b), the *credible* band holds the model's curve with 95% probability, and the
# wider *predictive* band should hold 95% of the counts. Least squares also aims at the winter peak.
# The posterior spreads one low wave over the whole period, and calls the rest noise. Neither can
# rise twice. We have not seen the paper's image, so we cannot say which curve the authors drew.
#
# ## Figure 3: why cumulative plots flatter
#
# The paper also shows the running total of cases. To be fair to that figure, we give Table 5 the
# seed and fraction that suit the totals best. We try a grid of seeds. The fraction only scales a
# curve, so for each seed the best one is the slope of a straight line through the origin, fitted to
# the reported totals against the model's.

# %%
seeds = unstated["E(0)"].quantile(np.linspace(0, 1, 321))
shapes = best_start.expected({"E(0)": seeds}).cumsum(axis=1)
known = shapes[:, total.notna()]
fractions = np.minimum(known @ total.dropna() / np.sum(known**2, axis=1), 1)
totals = fractions[:, None] * shapes
best_total = max(totals, key=lambda curve: r_squared(total, curve))

# %% [markdown]
# As a control we add a "model" with no epidemiology in it, which predicts the same number of cases
# on every day. We score each curve twice, on the daily counts and on their running total.

# %%
curves = pd.DataFrame({"Table 5": printed})
curves["Table 5, best seed and fraction"] = generous.curve
curves["Table 5, best for the totals"] = np.diff(best_total, prepend=0)
curves["least squares"] = fit.curve
curves["posterior median"] = posterior.bands()["median"]
curves["the same every day"] = cases.mean()

scores = pd.DataFrame({"daily": curves.apply(lambda x: r_squared(daily.data, x))})
scores["cumulative"] = curves.cumsum().apply(lambda x: r_squared(total, x))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def cumulative(part: Posterior) -> pd.DataFrame:
    """The median and 95% credible band of the running total."""
    sums = daily.expected(part.samples).cumsum(axis=1)
    columns = ["median", "credible_low", "credible_high"]
    return pd.DataFrame(np.quantile(sums, [0.5, 0.025, 0.975], axis=0).T, curves.index, columns)


sums, band = curves.cumsum(), cumulative(posterior)
judged, flat = "Table 5, best for the totals", "the same every day"
figure, (left, right) = plots.panels(["Table 5", "Our fits, and a control"], size=(5, 3.7))
left.plot(sums["Table 5"], color=plots.BLUE, label="Table 5, from 1,000 exposed")
left.plot(sums[judged], "--", color=plots.PURPLE, label="Table 5, seed and fraction fitted")
right.plot(sums["least squares"], "--", color=plots.GREEN, label="least squares")
right.plot(sums[flat], "-.", color=plots.GREY, label=flat)
right.plot(band["median"], color=plots.RED, label="posterior median and 95% band")
right.fill_between(band.index, band.credible_low, band.credible_high, color=plots.RED, alpha=0.3)
for axis in (left, right):
    plots.observations(axis, total.iloc[::7])
    plots.people(axis)
    plots.dates(axis, 6)
    axis.set(ylabel="cases so far", ylim=(0, 1.4 * total.max()))
plots.legend(figure, columns=3)
results.figure(
    figure,
    "fig03_cumulative_fit",
    "Figure 3. Cumulative cases. (a) From our initial state Table 5 leaves the plot, and ends at "
    f"{printed.sum():,.0f}. With a seed and a reported fraction fitted to the totals it has $R^2$ "
    f"= {scores.cumulative[judged]:.2f}. (b) The fits of Figure 2, added up, beside a constant "
    f"number of cases a day, which has $R^2$ = {scores.cumulative[flat]:.2f}. {posterior.status}",
    band.assign(
        reported=total,
        printed=sums["Table 5"],
        least_squares=sums["least squares"],
        best_for_totals=sums[judged],
    ),
    error=posterior.error(cumulative).assign(least_squares=0.001 * sums["least squares"]),
)
results.table(
    scores.round(6).rename_axis("curve"),
    "extra_cumulative_scores",
    "$R^2$ of each curve on daily and on cumulative cases.",
    error=1e-3,
)
results.check(scores.cumulative[flat] > 0.8, "a flat line scores well on totals")
results.readings(
    "cumulative_fit",
    {
        "our initial state": scores.cumulative["Table 5"] >= close_match,
        "the best seed and fraction": scores.cumulative[judged] >= close_match,
    },
    f"We ask for $R^2$ of at least {close_match}, and the best start gives "
    f"{scores.cumulative[judged]:.2f}. The test is weak, since a constant number of cases a day "
    f"scores {scores.cumulative[flat]:.2f}.",
    cause="initial_state",
)
results.untestable(
    "table5_fitted",
    "No value is marked as fitted, and no source of data or method of fitting is given.",
    cause="fitting_method",
    show=False,
)

# %% [markdown]
# The flat line explains none of the daily variance and most of the cumulative. Every running total
# starts at zero and rises, and that shared trend is nearly all of its variance. So judge a fit on
# new cases.
#
# ## Freeing more: a contact rate that changes
#
# Behaviour, rules and the virus itself all changed during these seventeen months. A `Schedule`
# makes a parameter a step function of time, and each step can be fitted. This is our extension, and
# says nothing about the paper's claims.
#
# We chose the dates of change by looking at these same data, and the bands below leave out the
# doubt about them. We also fix the reported fraction at one half, because with $\beta$ free to
# change, the counts say little about it.

# %%
first, last = weekly.start, weekly.data.index[-1]
inside = sorted(date for date in pd.to_datetime(change_dates) if first < date < last)
dates = pd.DatetimeIndex([first, *inside])
names = [f"beta_{i + 1}" for i in range(len(dates))]
contact = Schedule(dict(zip((dates - first).days, names, strict=True)))
stepped = p | {"beta": contact} | dict.fromkeys(names, p["beta"])

# %% [markdown]
# Now we sample the contact rates and the seed together.


# %%
def in_periods(share: float) -> Calibration:
    """The weekly problem with a contact rate for each period."""
    unknowns = dict.fromkeys(names, Prior(0.03, 3, log=True))
    unknowns |= {"E(0)": priors["E(0)"]} | carried
    options = {"period": period, "derive": lambda values: {"reported": share}}
    return Calibration(model, stepped, initial, cases, "cases", unknowns, **options)


periods = in_periods(reported_share)
stepped_posterior = periods.sample(seed, **budget)

# %% [markdown]
# We also forecast the following weeks, with the last contact rate held. Two rivals know no
# epidemiology. The *naive* forecast repeats the last week, and the *trend* forecast continues the
# average growth of the last eight. To judge them we need the counts up to the end of the forecast.

# %%
horizon = cases.index[-1] + pd.Timedelta(days=forecast_days)
later = reported[:horizon]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(stepped_posterior.converged, "the chain with periods is long enough")
estimates = stepped_posterior.summary()
estimates.insert(0, "from", pd.Series(dates.strftime("%Y-%m-%d"), names))
results.table(
    estimates.fillna({"from": ""}),
    "extra_estimates_periods",
    "Weekly totals with a contact rate for each period. The fit implies far too many deaths. "
    f"{stepped_posterior.status}",
    error=stepped_posterior.error(lambda part: part.summary()),
    show=False,
)
stepped_implies = implied(periods, estimates["median"])
deaths = stepped_implies["deaths, millions"]
results.check(deaths > 10 * measured["deaths, millions"], "it implies ten times the deaths")

figure, (top, bottom) = plots.panels(["Weekly cases", "The contact rate"], 1, (8, 3), sharex=True)
has_future = later.index[-1] >= last + pd.Timedelta(days=period)
forecast = plots.forecast(top, stepped_posterior, later, horizon, baselines=has_future, log=False)
top.set_ylim(0, 1.05 * forecast[["reported", "predictive_high"]].max(axis=None))
steps, edges = estimates.loc[names], [*dates, horizon]
bottom.stairs(steps.high, edges, baseline=steps.low, fill=True, color=plots.RED, alpha=0.4, lw=0)
bottom.stairs(steps["median"], edges, baseline=None, color=plots.RED)
bottom.axhline(p["beta"], color=plots.GREY, ls="--", label=r"$\beta$ of Table 5")
bottom.set(ylabel=r"$\beta$, per day", yscale="log")
bottom.set_yticks([0.2, 0.4, 0.8, 1.6], ["0.2", "0.4", "0.8", "1.6"])
bottom.minorticks_off()
plots.dates(bottom)
plots.legend(figure, columns=4)
errors = stepped_posterior.error(lambda part: part.bands(horizon))
results.figure(
    figure,
    "extra_periods_forecast",
    "Our extension: a contact rate that changes in steps follows every wave. It is not a "
    f"plausible epidemic, because it implies {deaths:.0f} million deaths "
    "where the United States reported 0.6 million. The forecast holds the last contact rate, and "
    f"misses the turn of the next wave. {stepped_posterior.status}",
    forecast,
    error=errors.join(0.02 * forecast.filter(["naive", "trend"])),
)
comparison = stepped_implies.to_frame("periods")
comparison["measured in the US"] = pd.Series(measured)
results.table(
    comparison.rename_axis("quantity"),
    "extra_implications_periods",
    "What the fit with periods implies, beside antibody surveys and reported deaths.",
    error={"periods": 0.01 * comparison.periods},
)

# %% [markdown]
# The curve is excellent, and the epidemic behind it is less plausible than before: more people
# infected than the later survey found, and more deaths still. Do not read every step as a change in
# behaviour, either. The first also has to absorb the growth of testing, and the later ones absorb
# vaccination and new variants, none of which the model contains.
#
# Now the forecasts. The *weighted interval score* measures how far a forecast's intervals are from
# what happened, so lower is better.


# %%
def rivals(part: Posterior) -> pd.Series:
    """The score of each forecast, over that of the naive one."""
    return score_forecast(part, later).relative


# %% jupyter={"source_hidden": true} tags=["hide-input"]
if has_future:
    contest = pd.DataFrame(
        {"constant": rivals(weekly_posterior), "periods": rivals(stepped_posterior)}
    )
    results.table(
        contest,
        "extra_forecast_scores",
        "The weighted interval score of each fit's forecast and of the baselines, over that of "
        "the naive forecast. Lower is better.",
        error={
            "constant": weekly_posterior.error(rivals),
            "periods": stepped_posterior.error(rivals),
        },
    )
    results.check(contest.constant.idxmax() == "model", "both rivals beat the constant fit")
    results.check(contest.periods.idxmin() == "model", "the periods beat both baselines")

# %% [markdown]
# With a constant contact rate the epidemic is ending, so the summer wave comes as a complete
# surprise and both rivals do better. The fit with periods beats both rivals, but only because we
# put its last step at the start of that wave. The real wave then rose faster and turned, while ours
# keeps growing.
#
# ### Are the bands honest?
#
# If a fit and its error model are both right, one error says nothing about the next. We measure the
# correlation of neighbouring errors, before and after the carried-over part is taken out. We also
# count how many observations fall inside the 95% predictive band.

# %%
fits = {"daily": posterior, "weekly": weekly_posterior}
fits["weekly, periods"] = stepped_posterior
neighbours, neighbour_errors = persistence_table(fits)
covered, covered_errors = coverage_table(fits, later)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.table(
    neighbours,
    "extra_residual_correlation",
    "The correlation of neighbouring errors, before and after the correction. The daily fit has "
    "no correction. Independent errors would mostly stay within the chance limit.",
    error=neighbour_errors,
)
clean = neighbours.after.abs() < neighbours.chance
results.check(list(clean) == [False, False, True], "only the periods leave independent errors")
results.table(
    covered,
    "extra_coverage",
    "The share of counts inside the 95% predictive band.",
    error=covered_errors,
)
results.check(covered.iloc[:, -1] < 0.95, "no forecast covers enough weeks")

# %% [markdown]
# Only the fit with periods brings the correlation within the limit that chance would explain. All
# three bands hold the counts that they were fitted to, but none holds 95% of the later counts. So
# their forecasts are too confident.
#
# ## Summary
#
# With constant parameters the model makes one wave, and no start that we tried turns that into the
# American epidemic. A cumulative plot hides most of the difference. A contact rate that changes in
# steps fits closely, but each turn of the curve has to be put in by hand. All the fits imply over
# ten times the reported deaths, because Table 5's death rates are too high.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Could better reporting explain the deaths? Suppose that every symptomatic case was
# reported. How many deaths would Table 5 imply for the cases in `total.iloc[-1]`, once all had run
# their course? Call `exercise_1.check(...)` with the number.
#
# <details><summary>Hint</summary>
#
# Follow one exposed person with $\beta = 0$, as [the first notebook](01_model.py) does, and compare
# the flows `"deaths"` and `"cases"`.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flows = ["infections", "cases", "deaths"]
whole = model.simulate(p | {"beta": 1.0, "alpha": 0}, initial, 1000, flows=flows).sum()
per_infection = total.iloc[-1] * whole.deaths / whole.infections
exercise_1 = Exercise(
    total.iloc[-1] * whole.deaths / whole.cases,
    slips={"That uses the deaths per infection. Not every infection has symptoms.": per_infection},
)

# %% [markdown] tags=["solution"]
# Over seven million, which is still more than ten times the deaths reported. So no reported
# fraction can close the gap.

# %% tags=["solution"]
one_person = dict.fromkeys(model.compartments, 0) | {"E": 1}
alone = p | {"beta": 0, "Lambda": 0}
course = model.simulate(alone, one_person, 400, flows=["cases", "deaths"]).sum()
exercise_1.check(total.iloc[-1] * course.deaths / course.cases)

# %% [markdown]
# **2.** Refit the periods by least squares with reported fractions of 0.35 and 1. Compare the
# quality of the fits and the share of people ever infected. Can the counts of cases tell you the
# reported fraction? What can?
#
# <details><summary>Hint</summary>
#
# `in_periods(share).least_squares(1, seed, log=True)` fits the logarithms of the counts, and
# `implied` does the rest.
#
# </details>

# %% [markdown] tags=["solution"]
# The fits are about equally good, with very different epidemics behind them. Cases alone cannot
# choose between them. The antibody survey can, and it favours the higher fraction.

# %% tags=["solution"]
rows = {}
for share in (0.35, 1.0):
    problem = in_periods(share)
    refit = problem.least_squares(1 if quick else 2, seed, log=True)
    rows[share] = {"R² of logs": refit.r2, **implied(problem, refit.estimates)}
pd.DataFrame(rows).rename_axis(columns="reported").round(3)
