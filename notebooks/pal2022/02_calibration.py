# %% [markdown]
# # Sixty days from thirteen
#
# **The paper fits 13 days of counts and predicts the next two months, for India and five of its
# states. Do the predictions follow from its tables, and did they come true?**
#
# For Maharashtra, Kerala and Delhi they follow as printed, and for West Bengal once a lost zero is
# restored. We cannot obtain those for Uttar Pradesh, and cannot check those for India. All the
# 60-day predictions turned out many times too high, as the authors warned that they might. Our own
# fits to the same days overshoot too, and one of them does far worse.
#
# Early forecasts decide how many beds are prepared, so it matters what two weeks of counts can and
# cannot tell. This notebook covers Sections 3 and 4 of the paper, and rebuilds Figures 3 to 16.
#
# To try other values for Maharashtra, put them in `changes` and run all the cells. The settings
# from `cases_file` to `forecast_days` govern only our own fits, in the last part.

# %% tags=["parameters"]
quick = False
seed = 1
cases_file = "india.csv"  # or "india_states.csv", or the path of your own file
region = ""  # for a file with several regions
start = "2020-03-21"
end = "2020-04-02"
population = 0  # scales the paper's initial state; 0 leaves it as it is
forecast_days = 48  # to the paper's day 60
changes = {}  # try {"alpha": 2e-9}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from collections.abc import Mapping
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.optimize import brentq

from epireplica import (
    Calibration,
    Exercise,
    Flow,
    Model,
    Posterior,
    Prior,
    Results,
    data_file,
    plots,
    r_squared,
    read_active,
    read_totals,
    rounding_range,
    say,
)
from epireplica.calibration.baselines import score_forecast
from epireplica.calibration.implications import implications
from epireplica.calibration.outbreaks import rescale
from epireplica.calibration.posterior import coverage_table, persistence_table
from epireplica.papers import pal2022 as paper

results = Results("pal2022/02_calibration")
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
printed = paper.regional_parameters | {"Maharashtra": p}  # the rates of each region
starts = paper.regional_initial | {"Maharashtra": initial}  # and its people on day 0

# %% [markdown]
# ## What is predicted
#
# In [the model](01_model.py#notation), undetected cases $E$ infect susceptible people $S$ at the
# rate $\alpha$. They are detected at the rate $r_1$, or pass through quarantine, and become
# confirmed cases $I$, who are isolated until they recover or die. Each region has its own rates and
# initial state, and day 0 is 21 March 2020.
#
# The rates and initial states are in [the paper's tables](01_model.py#the-values-for-five-states),
# except for $\alpha$, which the captions of its figures give:
#
# | State | $\alpha$ |
# |---|---|
# | Maharashtra | $2.5 \times 10^{-9}$ |
# | Kerala | $1.64 \times 10^{-8}$ |
# | Uttar Pradesh | $2.0 \times 10^{-7}$, and once $2.0 \times 10^{-8}$ |
# | Delhi | $2.1 \times 10^{-8}$ |
# | West Bengal | $4.7 \times 10^{-8}$ |
#
# Every prediction is a value of $I$, the "infected population", on day 30 or day 60. This function
# computes one.


# %%
def infected(rates: Mapping, state: Mapping, day: int) -> float:
    return model.simulate(rates, state, day).I[day]


print(f"Maharashtra on day 60: {infected(p, initial, 60):,.0f}")

# %% [markdown]
# The paper prints 260,000. Is that close enough? Two things limit the precision.
#
# - The predictions are round numbers read off curves, for which we allow 5%.
# - The inputs are rounded. Delhi's $\alpha = 2.1 \times 10^{-8}$ could be anything from 2.05 to
#   2.15 times $10^{-8}$, and exponential growth magnifies the difference.
#
# `rounding_range` moves every printed rate by half of its last digit, and finds the least and the
# most that the prediction could be. We do that for all five states.

# %%
recomputed = {}
for state, day in product(paper.states, (30, 60)):
    prediction = partial(infected, state=starts[state], day=day)
    digits = paper.digits[state]
    recomputed[state, day] = rounding_range(prediction, printed[state], digits)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
claimed = pd.Series({key: float(x.replace(",", "")) for key, (_, x) in paper.predictions.items()})
rows = {key: [claimed[key], x.value, x.low, x.high] for key, x in recomputed.items()}
ranges = pd.DataFrame(rows, ["printed", "recomputed", "least", "most"]).T
results.table(
    ranges.round().astype(int).rename_axis(["state", "day"]),
    "extra_rounding",
    "The states' predictions as printed, as recomputed from the printed inputs, and the least and "
    "most that the rounding of those inputs allows.",
)
excess = ranges.recomputed / ranges.printed - 1
results.check(excess[["Maharashtra", "Kerala", "Delhi"]].abs() < 0.055, "three are within 5%")

# %% [markdown]
# ## Three states agree, and a fourth has lost a zero
#
# The ranges are wide, because some rates have only one digit. But Maharashtra, Kerala and Delhi
# hardly need them: their six predictions come out within about 5% of the printed ones.
#
# West Bengal's are far off. Its captions write $\alpha$ as 0.000000047, which infects most of the
# state within a month, where the paper predicts 1,100 on day 30 and 210,000 on day 60. We try one
# more zero.

# %%
bengal = printed["West Bengal"] | {"alpha": 4.7e-9}
digits = paper.digits["West Bengal"] | {"alpha": "4.7e-9"}
mended = {}
for day in (30, 60):
    prediction = partial(infected, state=starts["West Bengal"], day=day)
    mended["West Bengal", day] = rounding_range(prediction, bengal, digits)
    print(f"West Bengal on day {day}: {prediction(bengal):,.0f}")

# %% [markdown]
# One change, with no value to adjust, gives both numbers. That is the mark of a misprint.
#
# These four states repeat one calculation, so we count them as one conclusion. Each of the eight
# numbers also has a verdict of its own, among the minor checks at the end.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
four = [(state, day) for state, day in recomputed if state != "Uttar Pradesh"]
best = recomputed | mended


def all_follow(found: Mapping) -> bool:
    return all(
        found[x].low <= 1.05 * claimed[x] and found[x].high >= 0.95 * claimed[x] for x in four
    )


for state, day in four:
    results.number(
        f"{state.lower().replace(' ', '_')}_day{day}",
        recomputed[state, day],
        mended=mended.get((state, day)),
        cause="west_bengal" if (state, day) in mended else "",
        show=False,
    )
worst = max(abs(best[x].value / claimed[x] - 1) for x in four)
results.point(
    "four_states",
    all_follow(recomputed),
    "The point is the paper's own inputs. Maharashtra, Kerala and Delhi follow as printed, and "
    rf"West Bengal with $\alpha = 4.7 \times 10^{{-9}}$. All eight numbers are then within "
    f"{worst:.1%}, which the precision allows.",
    mended=all_follow(best),
    cause="west_bengal",
)

# %% [markdown]
# ## The puzzle of Uttar Pradesh
#
# Here $\alpha$ is printed as $2.0 \times 10^{-7}$ in one caption and as $2.0 \times 10^{-8}$ in the
# next. Either infects tens of millions within a month, where the paper predicts 4,400 on day 30 and
# 620,000 on day 60. Could $\alpha$ be some other number? We solve for the value that each
# prediction needs.

# %%
UP, targets = "Uttar Pradesh", {30: 4400, 60: 620_000}


def miss(alpha: float, day: int, rates_of: str = UP, start_of: str = UP) -> float:
    """The relative error of a prediction, with any region's rates and initial state."""
    rates = printed[rates_of] | {"alpha": alpha}
    return infected(rates, starts[start_of], day) / targets[day] - 1


needed = {day: brentq(miss, 5e-10, 5e-9, args=day, xtol=1e-16) for day in targets}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.check(miss(needed[30], 60) > 0.5, "no single alpha gives both predictions")
say(
    rf"Day 30 needs $\alpha = {needed[30] * 1e9:.2f} \times 10^{{-9}}$, and day 60 needs "
    rf"${needed[60] * 1e9:.2f} \times 10^{{-9}}$. These look alike, but the first overshoots day "
    f"60 by {miss(needed[30], 60):.0%}."
)

# %% [markdown]
# So with the state's other inputs, no $\alpha$ gives both. Adjusting a second input would prove
# nothing, since two free numbers can usually hit two targets. We try only slips that have no
# adjustable value: a wrong count of zeros in $\alpha$, together with the rates or the initial state
# of another region. We rank them by the larger of their two errors.

# %%
slips = []
for alpha, rates_of, start_of in product([2e-7, 2e-8, 2e-9, 2e-10], printed, starts):
    errors = [miss(alpha, day, rates_of, start_of) for day in targets]
    slips.append([alpha, rates_of, start_of, *errors])
slips.sort(key=lambda slip: max(abs(error) for error in slip[-2:]))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
columns = ["alpha", "parameters_of", "initial_state_of", "error_day_30", "error_day_60"]
results.table(
    pd.DataFrame(slips[:4], columns=columns),
    "extra_uttar_pradesh",
    f"The closest of {len(slips)} possible slips for Uttar Pradesh, with their relative errors "
    "(0.07 is 7% too high).",
)
results.check(slips[0][:3] == [paper.figure12_alpha, UP, "Kerala"], "Kerala's start is closest")

# %% [markdown]
# One stands out. It has the second printed $\alpha$ and the state's own rates, but the initial
# state of Kerala, which the paper simulates just before. That would be an easy slip to make in a
# script. But it is the best of many tries, and nothing else in the paper points to it, so we report
# it as a lead and not as a repair.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for day in targets:
    prediction = partial(infected, state=starts[UP], day=day)
    second = printed[UP] | {"alpha": paper.figure12_alpha}
    digits = paper.digits[UP] | {"alpha": "2.0e-8"}
    results.readings(
        f"uttar_pradesh_day{day}",
        {
            "the transmission rate of Fig. 11": recomputed[UP, day],
            "that of Fig. 12": rounding_range(prediction, second, digits),
        },
        "Rounding cannot close the gap, and no other transmission rate gives both predictions.",
        alternative=r"With Kerala's initial state and $\alpha = 2.0 \times 10^{-8}$, the model "
        f"gives {infected(second, starts['Kerala'], day):,.0f}. That is the closest of "
        f"{len(slips)} slips that we tried.",
        cause="uttar_pradesh",
        show=day == 60,
    )

# %% [markdown]
# Where we need a curve for Uttar Pradesh, we use its own initial state and a stand-in,
# $\alpha = 1.4 \times 10^{-9}$.
#
# ## India cannot be checked
#
# The paper predicts 32,000 cases in India on day 30, three million on day 60, and a peak after
# about 120 days. These depend on Table 2, which [seems damaged in our copy of the
# text](01_model.py#india-and-the-trouble-with-table-2). We run it as it stands, with its values
# moved down a row, and in our reconstruction, which we made with the printed results in view.

# %%
ours = paper.repaired_parameters | {"Maharashtra": p}  # the rates that we draw with
versions = paper.table2_readings | {"our reconstruction": ours["India"]}
india = pd.DataFrame(
    {name: model.simulate(x, starts["India"], 365).I for name, x in versions.items()}
)
outline = {"day 30": india.loc[30], "day 60": india.loc[60], "peak day": india.idxmax()}
pd.DataFrame(outline).round().astype(int)

# %% [markdown]
# No version gives all three. The table as it stands does peak near day 120, but with hundreds of
# times too many cases on day 30, so it cannot be what the authors ran.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
readings = india[list(paper.table2_readings)]
rebuilt = india["our reconstruction"]
daily_peak = model.simulate(ours["India"], paper.table3, 365, flows=["cases"]).cases.idxmax()
results.check(readings.iloc[30, 0] > 200 * claimed["India", 30], "hundreds of times too many")
for day in (30, 60):
    results.readings(
        f"india_day{day}",
        readings.loc[day].round(),
        alternative=f"Our reconstruction gives {rebuilt[day]:,.0f}.",
        cause="table2",
        show=day == 60,
    )
results.readings(
    "peak_day",
    readings.idxmax(),
    "Neither reading gives the paper's other numbers for India.",
    alternative=f"In our reconstruction $I$ peaks on day {rebuilt.idxmax()}, and the daily new "
    f"cases on day {daily_peak}.",
    cause="table2",
)

# %% [markdown]
# ## Do the curves follow the first 13 days?
#
# The paper says that its curves for India, Maharashtra and Kerala coincide with the real counts
# from 21 March to 2 April. It does not print those counts, so we use the ones of covid19india.org.
# There are two kinds.
#
# - *Active* cases are the confirmed, minus the recovered and the dead. That is what $I$ means in
#   the model.
# - *Cumulative* cases are all that were ever confirmed. The authors seem to have used these,
#   sometimes a day behind our source: their $I(0)$ is our cumulative count of 21 March for Delhi,
#   and of 20 March for Kerala and Uttar Pradesh.

# %%
active, cumulative = {}, {}
for name in printed:
    file = data_file("india.csv" if name == "India" else "india_states.csv")
    state = None if name == "India" else name
    active[name], cumulative[name] = read_active(file, state), read_totals(file, state)

# %% [markdown]
# We measure agreement by $R^2$, the share of the counts' variation that a curve explains, and ask
# for at least 0.9. It is negative if the curve does worse than a flat line. We try three readings
# of "the real counts": active, cumulative, and cumulative a day behind.


# %%
def curve(rates: Mapping, state: Mapping, days: int = 60) -> pd.Series:
    dates = pd.date_range("2020-03-21", periods=days + 1, name="date")
    return model.simulate(rates, state, days).I.set_axis(dates)


def agreement(name: str, rates: Mapping) -> pd.Series:
    """R² over the first 13 days, for each reading of the counts."""
    fitted = curve(rates, starts[name], 12)
    counts = pd.DataFrame({"active": active[name], "cumulative": cumulative[name]})
    counts["cumulative, a day behind"] = counts.cumulative.shift(1)
    return counts.loc[fitted.index].apply(lambda count: r_squared(count, fitted))


scores = pd.DataFrame({name: agreement(name, ours[name]) for name in ours}).T

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first, last = map(pd.Timestamp, paper.window)
for name, date in {"Delhi": "2020-03-21", "Kerala": "2020-03-20", UP: "2020-03-20"}.items():
    results.check(starts[name]["I"] == cumulative[name][date], "I(0) is a cumulative count")
early = scores.set_axis(["r2", "r2_cumulative", "r2_cumulative_day_behind"], axis=1)
early.insert(0, "I_0", [starts[name]["I"] for name in early.index])
early.insert(1, "active_day_0", [active[name][first] for name in early.index])
results.table(
    early.rename_axis("region"),
    "extra_first_days",
    "The paper's $I(0)$ beside our count, and $R^2$ over the first 13 days against active cases "
    "(r2) and cumulative ones. India's parameters are our reconstruction, West Bengal's "
    "transmission rate is mended, and that of Uttar Pradesh is our stand-in.",
)
for name in ("Maharashtra", "Kerala"):
    r2 = scores.loc[name]
    results.readings(
        f"{name.lower()}_first_days",
        r2 >= 0.9,
        f"With these counts $R^2$ is {r2.min():.2f} to {r2.max():.2f}, and we ask for 0.9.",
        cause="counts",
    )

# %% [markdown]
# The paper makes no such claim for the other three states. For India the authors tried three values
# of $\alpha$, and kept $2.5 \times 10^{-10}$. Their Figure 3 compares the three. We can only redraw
# it with our reconstruction, so ours cannot say whether they chose well.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def every_few_days(axis: Axes, dates: pd.DatetimeIndex, step: int) -> None:
    axis.set_xticks(dates[::step], [f"{date.day} {date:%b}" for date in dates[::step]])


three = pd.DataFrame(
    {x: curve(ours["India"] | {"alpha": x}, paper.table3, 15) for x in paper.table4}
)
seen = pd.DataFrame({"active": active["India"], "cumulative": cumulative["India"]})[first:last]
figure, axis = plots.panels("India, with our reconstructed parameters", size=(7, 3.8))
for alpha, style in zip(three, [":", "-", "--"], strict=True):
    axis.plot(three[alpha], style, label=rf"$I$ at $\alpha = {alpha * 1e10:.1f} \times 10^{{-10}}$")
plots.observations(axis, seen.active, "active cases", markersize=6)
axis.plot(seen.cumulative, "k+", markersize=5, label="cumulative cases")
axis.set_ylabel("people")
every_few_days(axis, three.index, 3)
plots.legend(figure, columns=3)
results.figure(
    figure,
    "fig03_india_alphas",
    "Figure 3. The model's infected population $I$ in India for three transmission rates, beside "
    "the reported cases of 2020. The curves use our reconstruction of Table 2.",
    three.add_prefix("alpha_").join(seen),
)

follows = {}
for name, rates in paper.table2_readings.items():
    r2 = pd.DataFrame({x: agreement("India", rates | {"alpha": x}) for x in paper.table4})
    follows[name] = ((r2.idxmax(axis=1) == 2.5e-10) & (r2[2.5e-10] >= 0.9)).any()
results.readings(
    "india_first_days",
    follows,
    "We ask that this value fit best, with an $R^2$ of 0.9, for any of our three kinds of count.",
    alternative=f"Our reconstruction has an $R^2$ of {scores.cumulative.India:.2f} against the "
    "cumulative cases.",
    cause="table2",
    show=False,
)

# %% [markdown]
# ## Did the predictions come true?
#
# This is another question than whether the paper's calculation can be repeated, so it gets an
# evaluation and no verdict. The authors made their predictions for unchanged restrictions. They say
# that the numbers may not come true, because the government keeps changing its measures. India's
# lockdown began a few days after day 0, too late to show in most of the fitted counts.
#
# We put the counts of days 30 and 60 beside each prediction.

# %%
happened = {}
for name, day in paper.predictions:
    date = pd.Timestamp("2020-03-21") + pd.Timedelta(days=day)
    happened[name, day] = [active[name][date], cumulative[name][date]]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
curves = {name: curve(ours[name], starts[name]) for name in ours}
table = pd.DataFrame(happened, ["happened", "happened_cumulative"]).T
table.insert(0, "printed", claimed)
table.insert(1, "printed_inputs", [infected(printed[x], starts[x], day) for x, day in table.index])
table.insert(2, "our_inputs", [curves[name].iloc[day] for name, day in table.index])
results.table(
    table.round().astype(int).rename_axis(["region", "day"]),
    "extra_predictions",
    "The infected population as predicted and as recomputed, and the active and cumulative cases "
    "that were reported. Our inputs differ from the printed ones for India, Uttar Pradesh and "
    "West Bengal.",
    show=False,
)

day60 = table.xs(60, level=1)
figure, axis = plots.panels("Day 60: 20 May 2020", size=(7.5, 3.9))
places = np.arange(len(day60))
axis.plot(day60.printed, places, "D", color=plots.RED, markersize=9, label="printed prediction")
ours_only = day60.our_inputs.where(day60.index == "West Bengal")
as_printed = day60.printed_inputs.where(day60.index != "India")
axis.plot(as_printed, places, "o", color=plots.BLUE, label="from the printed inputs")
axis.plot(ours_only, places, "s", color=plots.GREEN, label="with a lost zero restored")
axis.plot(day60.happened, places, "k.", markersize=8, label="reported active cases")
axis.plot(day60.happened_cumulative, places, "k+", label="reported cumulative cases")
axis.set(xscale="log", xlabel="people", ylim=(len(day60) - 0.5, -0.5))
axis.set_yticks(places, day60.index)
axis.grid(axis="y", color="0.9")
plots.legend(figure, columns=3)
results.figure(
    figure,
    "extra_predictions_compared",
    "The 60-day predictions. Three follow from the printed inputs, West Bengal's once a zero is "
    "restored, and Uttar Pradesh's does not; India's inputs are damaged in our copy of the text. "
    "All lie far above the reported cases, as the authors warned that they might.",
    day60.rename_axis("region"),
)

over_active = (table.printed / table.happened).unstack()
over_cumulative = (table.printed / table.happened_cumulative).unstack()
for day in (30, 60):
    to_total, to_active = over_cumulative[day], over_active[day]
    results.evaluation(
        f"outcome_day{day}",
        f"They were {to_total.min():.1f} ({to_total.idxmin()}) to {to_total.max():.3g} "
        f"({to_total.idxmax()}) times the cumulative cases, which the authors seem to have used, "
        f"and {to_active.min():.1f} to {to_active.max():.3g} times the active cases. India had "
        f"{table.happened_cumulative['India', day]:,.0f} cumulative and "
        f"{table.happened['India', day]:,.0f} active cases, against "
        f"{claimed['India', day]:,.0f} predicted.",
    )
factors = [f(x[60]) for x in (over_cumulative, over_active) for f in (min, max)]
results.check(np.allclose(factors, [6.6, 120, 9.4, 313], rtol=0.01), "the report's factors")

# %% [markdown]
# The paper's Figure 4 follows India through the peak.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
year = curve(ours["India"], paper.table3, 365)
real = active["India"].reindex(year.index)
figure, (left, right) = plots.panels(["India", "On a log scale"])
right.set_yscale("log")
for axis in (left, right):
    axis.plot(year, label="$I$, with our reconstructed parameters")
    axis.plot(real, color="black", label="reported active cases")
    axis.axvline(first + pd.Timedelta(days=120), color=plots.RED, ls=":", label="printed peak")
    axis.set_ylabel("people")
    plots.dates(axis, 6)
    plots.people(axis)
plots.legend(figure)
results.figure(
    figure,
    "fig04_india_peak",
    "Figure 4. A year of the model's infected population $I$ in India, beside the reported active "
    "cases. The curve uses our reconstruction of Table 2, and may differ from the authors'.",
    pd.DataFrame({"I": year, "active": real}),
)
results.evaluation(
    "outcome_peak",
    f"Active cases peaked on {real.idxmax():%d %B %Y}, day {(real.idxmax() - first).days}, at "
    f"{real.max() / 1e6:.1f} million. The restrictions had changed by then.",
)

# %% [markdown]
# ### Figures 5 to 16
#
# These are the paper's twelve curves, for 30 and 60 days in each region. The left panel is the
# paper's view. The right one has a log scale, on which steady growth is a straight line, and adds
# the counts that came after the fitted days. A curve that does not come from the printed inputs
# says so in its label.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
origins = dict.fromkeys(paper.states, "the printed inputs") | {
    "India": "our reconstructed parameters",
    UP: r"our stand-in $\alpha = 1.4 \times 10^{-9}$",
    "West Bengal": r"$\alpha$ mended to $4.7 \times 10^{-9}$",
}


def draw_prediction(name: str, day: int, number: int) -> None:
    shown = pd.DataFrame({"model": curves[name].iloc[: day + 1]})
    shown["active"], shown["cumulative"] = active[name], cumulative[name]
    figure, (left, right) = plots.panels([name, "On a log scale"], size=(4.3, 3.1))
    right.set_yscale("log")
    for axis, counts in ((left, shown[:last]), (right, shown)):
        axis.plot(shown.model, label=f"$I$, with {origins[name]}")
        axis.plot(shown.index[-1], claimed[name, day], "D", color=plots.RED, label="printed value")
        plots.observations(axis, counts.active, "reported active cases", markersize=4)
        axis.plot(counts.cumulative, "+", color=plots.GREY, ms=3, label="reported cumulative cases")
        axis.axvspan(first, last, color="0.93", zorder=0, label="the 13 fitted days")
        axis.set_ylabel("people")
        every_few_days(axis, shown.index, day // 3)

    caption = (
        f"Figure {number}. The model's infected population $I$ in {name} over {day} days from 21 "
        f"March 2020, with {origins[name]}, beside the reported cases."
    )
    if name in (UP, "West Bengal"):  # the judged curve, which would flatten the left panel
        rates = printed[name] | ({"alpha": paper.figure12_alpha} if number == 12 else {})
        shown["printed inputs"] = curve(rates, starts[name])
        right.plot(shown["printed inputs"], ":", color=plots.PURPLE, label="$I$, printed inputs")
        caption += " The dotted curve in (b) has the transmission rate of the paper's caption."
    if name == UP:
        slip = printed[UP] | {"alpha": paper.figure12_alpha}
        lead = curve(slip, starts["Kerala"], day)
        shown["from Kerala's initial state"] = lead
        for axis in (left, right):
            axis.plot(lead, "--", color=plots.ORANGE, label="$I$, from Kerala's initial state")
        caption += r" The dashed one has $\alpha = 2.0 \times 10^{-8}$ and Kerala's initial state."
    for axis in (left, right):
        plots.people(axis)
    plots.legend(figure, columns=3)
    file = f"fig{number:02}_{name.lower().replace(' ', '_')}_{day}_days"
    results.figure(figure, file, caption, shown)


for (name, day), (number, _) in paper.predictions.items():
    draw_prediction(name, day, number)

# %% [markdown]
# ## Would a careful fit have done better?
#
# The rest of this notebook is our extension. We fit the model to India's active cases on the same
# 13 days, with our reconstructed parameters, and forecast to day 60. The first three lines matter
# only if you have chosen another `region` or `population` at the top.

# %%
home = region if region in ours else "India"
scale = population / sum(starts[home].values()) if population else 1
rates, state = rescale(model, ours[home], starts[home], scale)

reported = read_active(data_file(cases_file), region or None)
cases = reported[start:end]
horizon = min(cases.index[-1] + pd.Timedelta(days=forecast_days), reported.index[-1])

# %% [markdown]
# The fit is Bayesian. We give each unknown a *prior*, a range of values that we would believe, and
# [a sampler](../das2021a/02_calibration.py#a-metropolis-sampler-by-hand) draws values in proportion
# to how well they explain the counts. Today's active cases are mostly yesterday's, so one day's
# error tends to carry over to the next. The unknown `correlation` measures how much, and the
# library adds a `dispersion` for the size of the errors.
#
# We begin with $\alpha$ as the model's only unknown, as in the paper's Figure 3. Its prior lets a
# case infect 0.01 to 1 people a day.

# %%
memory = {"correlation": Prior(0, 0.95)}
transmission = {"alpha": Prior(0.01 / state["S"], 1 / state["S"])}
priors = transmission | memory
problems = {"alpha only": Calibration(model, rates, state, cases, "I", priors)}

# %% [markdown]
# Nobody counted the undetected cases $E(0)$, so it is tempting to fit them too, along with $I(0)$.
# That is our second fit. The third is a rival that any early forecast should beat: a plain
# exponential, $\dot I = gI$.

# %%
opening = max(cases.dropna().iloc[0], 1)
first_I = {"I(0)": Prior(opening / 3, opening * 3, log=True)}
first_E = {"E(0)": Prior(opening / 100, opening * 1000, log=True)}
priors = transmission | first_E | first_I | memory
problems["initial state too"] = Calibration(model, rates, state, cases, "I", priors)

plain = Model(["I"], ["I"], [Flow(None, "I", "g*I")])
priors = {"g": Prior(-0.5, 1)} | first_I | memory
problems["exponential"] = Calibration(plain, {"g": 0}, {"I": 1}, cases, "I", priors)

# %% [markdown]
# We sample all three. In the figure, the dark *credible* band shows how uncertain the curve is, and
# the light *predictive* band adds the scatter of the counts. Here the two nearly coincide.

# %%
budget = {"max_steps": 50, "draws": 320, "walkers": 32} if quick else {}
fits = {name: problem.sample(seed, **budget) for name, problem in problems.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
if lacking := [note for note in reported.attrs["notes"] if "stay active" in note]:
    say(" ".join(lacking))
results.check([fit.converged for fit in fits.values()], "the chains are long enough")
status = " ".join(f"{name.capitalize()}: {fit.status}" for name, fit in fits.items())
results.table(
    pd.concat({name: fit.summary() for name, fit in fits.items()}, names=["fit"]),
    "extra_estimates",
    f"Posterior medians and 95% intervals from {len(cases)} days of active cases. {status}",
    error=pd.concat({name: fit.error(Posterior.summary) for name, fit in fits.items()}),
    show=False,
)
lag1, errors = persistence_table(fits)
results.table(
    lag1,
    "extra_residual_correlation",
    "The correlation of each day's error with the next, before and after the correction. "
    "Independent errors seldom exceed the value under chance.",
    error=errors,
    show=False,
)
covered, errors = coverage_table(fits, reported[:horizon])
results.table(
    covered,
    "extra_coverage",
    "The share of counts inside the 95% predictive band.",
    error=errors,
    show=False,
)

titles = [r"SEQIR, $\alpha$ only", "SEQIR, initial state too", "A plain exponential"]
figure, axes = plots.panels(titles, size=(3.3, 3.9), sharey=True)
bands = {}
for axis, (name, fit) in zip(axes, fits.items(), strict=True):
    bands[name] = plots.forecast(axis, fit, reported, horizon).rename(
        columns={"reported": "active"}
    )
    plots.dates(axis, 4)
highest = max(band.predictive_high.max() for band in bands.values())
axes[0].set_ylim(top=2 * highest)
plots.legend(figure, columns=5)

final = pd.DataFrame({name: band.iloc[-1] for name, band in bands.items()})
too_high = final.loc["median"] / reported[horizon]
results.check(covered.fitted > 0.8, "the bands cover the fitted days")
results.check(too_high > 10, "every median is over ten times too high")
results.check(covered.forecast["alpha only"] > 0.9, "the band with alpha only holds the counts")
results.check(final["initial state too"]["median"] > 1e8, "over a hundred million")
results.check(
    too_high["initial state too"] > 10 * too_high.exponential, "the exponential is closer"
)
results.check(too_high.idxmin() == "alpha only", "the simplest fit is closest")
results.check(reported[horizon] == 63_343, "the count that the report quotes")
judgement = (
    " All three medians are more than ten times too high. The second fit is implausible, with over "
    "a hundred million active cases, and the plain exponential beats it. A naive forecast of no "
    "change scores better than all three."
)
holds = too_high.min() > 10 and too_high["initial state too"] > too_high.exponential
results.figure(
    figure,
    "extra_forecast",
    f"Our three forecasts for {region or home}, from {len(cases)} days of active cases."
    + (judgement if holds and not results.changed else ""),
    pd.concat(bands, names=["fit"]),
    error=pd.concat({x: fits[x].error(lambda part: part.bands(horizon)) for x in fits}),
)
one, two, rival = (final[name] for name in fits)
say(
    f"On {horizon:%d %B %Y} there were {reported[horizon]:,.0f} active cases. With only "
    rf"$\alpha$ free, the median forecast is {one['median'] / 1e6:.2g} million, in a 95% band from "
    f"{one.predictive_low / 1e3:,.0f} thousand to {one.predictive_high / 1e6:.0f} million. With "
    f"the initial state free too, it is {two['median'] / 1e6:,.0f} million. The exponential "
    f"gives {rival['median'] / 1e6:.2g} million."
)

# %% [markdown]
# The simplest fit is the best of the three. Its median is far too high, but its band is wide enough
# to hold what happened. Freeing the initial state makes the forecast much worse, and that is a
# fault of our fit, not of the paper.
#
# To see why, note that $E$ grows early on at the rate $g = \alpha S(0) - B$, where $B$ is the rate
# of leaving $E$. The confirmed cases add up what leaves $E$, so $I$ is roughly a constant plus an
# exponential. With a small $E(0)$, the curve can start flat and bend sharply upwards. It then
# follows a jump in the last three days, and takes that for the trend.
#
# ### What the fits imply
#
# A curve can follow the counts and still describe an impossible epidemic. So we ask what else each
# fit says about day 60: the share of people ever infected, the fraction of infections that are
# reported, the days for which a case is infectious, the deaths, and the early growth rate $g$.


# %%
def medians(fit: Posterior) -> pd.Series:
    table = implications(fit.problem, fit.samples, horizon)
    B = model.evaluate(paper.exit_rates["B"], rates)
    table["growth_a_day"] = fit.samples.alpha.median() * state["S"] - B
    return table.drop(columns="infection_days").median()


seqir = ["alpha only", "initial state too"]
implied = pd.DataFrame({name: medians(fits[name]) for name in seqir})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
deaths = read_totals(data_file("india.csv"), column="deceased")["2020-05-20"]
judgement = (
    f" India had reported {deaths:,.0f} deaths by 20 May, and a survey found antibodies in 0.73% "
    "of adults. The first fit has too many deaths, and the second is implausible on both counts."
)
results.table(
    implied.rename_axis("quantity"),
    "extra_implications",
    f"What our two fits of the model imply by {horizon:%d %B %Y}, as posterior medians. Deaths "
    "and infections are counted from the first fitted day."
    + ("" if results.changed else judgement),
    error=pd.DataFrame({name: fits[name].error(medians) for name in implied}),
)
simple, free = (implied[name] for name in implied)
results.check(free.ever_infected > 10 * 0.0113, "the survey rules out the second fit")
results.check(0.0034 < simple.ever_infected < 0.0113, "the first fit agrees with the survey")
results.check(simple.reported_fraction > 0.1, "the first fit confirms too large a share")
results.check(simple.deaths > 2 * deaths, "the first fit has too many deaths")
results.check(free.growth_a_day > 1.5 * simple.growth_a_day, "the second fit grows faster")

# %% [markdown]
# A national survey in May and June 2020 found antibodies in 0.73% of adults, with a 95% interval
# from 0.34% to 1.13% ([Murhekar et al., 2021](../../docs/bibliography.md)). That rules out the
# second fit. The first agrees with the survey on the share infected, but it is not realistic in
# other ways. It has several times the reported deaths, and it confirms a large share of infections,
# where the survey suggests one or two in a hundred. In both fits a case is infectious for 22 days,
# which is set by the rates that we kept fixed.
#
# ### Against forecasts that need no model
#
# Two *baselines* use only the counts. The *naive* one says that the last count will stay, and the
# *trend* one that the recent growth will go on. We compare them with each fit by the *weighted
# interval score* (`wis`), which is an average error in people that also rewards honest bands.
# Lower is better.

# %%
contests = {name: score_forecast(fit, reported, horizon) for name, fit in fits.items()}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def with_baselines(by_fit: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = {name: table.loc["model"] for name, table in by_fit.items()}
    rows |= {name: by_fit["alpha only"].loc[name] for name in ("naive", "trend")}
    return pd.DataFrame(rows).T[["wis"]].rename_axis("forecast")


contest = with_baselines(contests)
score = partial(score_forecast, cases=reported, end=horizon)
results.check(contest.wis.idxmin() == "naive", "the naive forecast beats them all")
results.check(contest.wis["alpha only"] < contest.wis.trend, "the first fit beats the trend")
results.table(
    contest,
    "extra_forecast_scores",
    "The weighted interval score of our three fits and of two baselines, over the days after the "
    f"fit. Lower is better, and the best is the {contest.wis.idxmin()} forecast.",
    error=with_baselines({name: fit.error(score) for name, fit in fits.items()}),
)

# %% [markdown]
# Even the naive forecast, which expects no growth at all, beats every fit. Nothing in these models
# can slow down before millions are infected, whereas the real curve slowed in April, after the
# fitted days.
#
# ## Summary
#
# The paper's calculation can be repeated for four of the five states, in one case after mending a
# misprint. Uttar Pradesh's numbers remain unexplained, and India's need a sound copy of Table 2.
#
# The 60-day predictions were many times too high. Thirteen days of growth cannot say when growth
# will slow, and our own fits fail in the same way. They add a second lesson: a more flexible fit
# can follow the counts more closely and forecast far worse.
#
# Next: [how can cases explode when $R_0$ is below 1?](03_stability.py)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.number(
    "peak_date", (pd.Timestamp("2020-07-21") - first).days, "We count the days.", show=False
)
falls = {}
for name, path in readings.items():
    falls[name] = path.idxmax() < 365 and path[path.idxmax() :].is_monotonic_decreasing
results.readings("decline", falls, "We follow the first year.", cause="table2", show=False)

new_cases = cumulative["Maharashtra"].diff()[first:last]
r2_daily = r_squared(new_cases, curves["Maharashtra"][:last])
results.point(
    "fitted_quantity",
    r2_daily >= 0.9,
    "Maharashtra's curve lies far above the daily new cases. It follows the number of people "
    f"infected, which the captions name, with an $R^2$ of {scores.active.Maharashtra:.2f}.",
    mended=scores.active.Maharashtra >= 0.9,
    cause="daily_cases",
    show=False,
)

kerala = table.loc["Kerala"]
counts = {"active cases": kerala.happened, "cumulative cases": kerala.happened_cumulative}
results.readings(
    "kerala_below",
    {name: (count < kerala.printed / 2).all() for name, count in counts.items()},
    "We ask for less than half the prediction on days 30 and 60. The cumulative cases were "
    f"{kerala.happened_cumulative[30]:.0f} and {kerala.happened_cumulative[60]:.0f}.",
    show=False,
)
beside = [
    f"{cumulative[name][date]:.0f} in {name}" for name, (date, _, _) in paper.quoted_counts.items()
]
results.untestable(
    "quoted_counts",
    "The ministry's bulletins, which the paper cites, are not among our data. For the same dates "
    f"covid19india.org has {', '.join(beside)}.",
    cause="counts",
    show=False,
)
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** Our reconstruction puts India's two predictions about a sixth too high. Move a part of the
# detection rate `r_1` to the quarantine rate `beta_2`, keeping their sum. Which `r_1` gives three
# million on day 60? Call `exercise_1.check(...)`, which allows 3%. Why have we not adopted that
# value?
#
# <details><summary>Hint</summary>
#
# The growth rate depends only on the sum, and the level of $I$ is nearly proportional to $r_1$.
#
# </details>


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def excess_at(r_1: float) -> float:
    beta_2 = ours["India"]["r_1"] + ours["India"]["beta_2"] - r_1
    return infected(ours["India"] | {"r_1": r_1, "beta_2": beta_2}, paper.table3, 60) - 3e6


exercise_1 = Exercise(brentq(excess_at, 0.01, 0.045), tolerance=0.03)

# %% [markdown] tags=["solution"]
# Scaling $r_1$ by the ratio of the two predictions gives about 0.035, and leaves $R_0$ as it is.
# But nothing in the paper supports that value, so adopting it would be fitting our inputs to the
# paper's answers.

# %% tags=["solution"]
r_1 = ours["India"]["r_1"] * 3e6 / infected(ours["India"], paper.table3, 60)
print(f"r_1 = {r_1:.4f}")
exercise_1.check(r_1)

# %% [markdown]
# **2.** Fit an exponential to 13 days of India's active cases, starting on 21 March, then a week
# later, and so on. Call `exercise_2.check(...)` with the doubling time, in days, of the stretch
# that starts on 2 May. What would the model need in order to follow the change?
#
# <details><summary>Hint</summary>
#
# On a log scale an exponential is a straight line, which `np.polyfit` can fit. The doubling time is
# $\ln 2$ divided by its slope.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
logs = np.log(active["India"]["2020-05-02":"2020-05-14"])
slope = np.cov(np.arange(13), logs)[0, 1] / np.var(np.arange(13), ddof=1)
exercise_2 = Exercise(
    np.log(2) / slope, 0.05, slips={"That is the time to grow by a factor e.": 1 / slope}
)

# %% [markdown] tags=["solution"]
# Doubling slows through April, while only a tiny share of India has been infected. So a shortage of
# susceptible people cannot be the cause. The model needs an $\alpha$ that falls with time, as in
# [the control notebook](07_control.py).

# %% tags=["solution"]
for opened in pd.date_range("2020-03-21", "2020-05-02", freq="7D"):
    stretch = active["India"][opened:].iloc[:13]
    doubling = np.log(2) / np.polyfit(np.arange(13), np.log(stretch), 1)[0]
    print(f"from {opened:%d %B}: doubling every {doubling:.1f} days")
exercise_2.check(doubling)

# %% [markdown]
# **3.** Halve India's $S(0)$ and double its $\alpha$. By what factor does the peak of $I$ fall?
# Call `exercise_3.check(...)`. Could the first 13 days tell the two curves apart?
#
# <details><summary>Hint</summary>
#
# Use `curve` with `ours["India"]` and `paper.table3`, for 365 days.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
halved = curve(ours["India"] | {"alpha": 5e-10}, paper.table3 | {"S": 4e8}, 365)
exercise_3 = Exercise(year.max() / halved.max(), tolerance=0.03)

# %% [markdown] tags=["solution"]
# The early curve depends almost only on the product $\alpha S(0)$, while the peak is proportional
# to $S(0)$. So the peak halves. The height of Figure 4 is an assumption, which the fitted days
# cannot test.

# %% tags=["solution"]
exercise_3.check(2)
