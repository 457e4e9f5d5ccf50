# %% [markdown]
# # Masks, distance and tracing
#
# **Which measures can stop this epidemic, and if none can, when are they best used?**
#
# Every trend that the paper describes holds: comorbidity and reinfection make the epidemic worse,
# and masks, distance and tracing make it smaller. Strict distancing with good masks stops it. Masks
# alone can too, but they must be far better and more widely worn than the paper says. It calls an
# efficacy of 0.5 on half of the people enough.
#
# A smaller epidemic and no epidemic are different goals, and a health authority needs to know which
# one a measure can reach. This notebook covers the scenarios of Section 4 and rebuilds Figures 8
# to 14. The optimal schedule at the end is our extension.
#
# To try other values, put them in `changes` below and run all the cells. The notebook then gives no
# verdicts on the paper.

# %% tags=["parameters"]
quick = False
days = 509  # for the scenarios
horizon = 509  # for the optimal schedule
cheap = 0.05  # two prices of effort, explained below
dear = 0.2
changes = {}  # try {"beta": 0.3}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

from epireplica import (
    Results,
    Schedule,
    critical_value,
    optimal_control,
    plots,
    say,
    sliders,
    solve,
)
from epireplica.analysis.precision import rounding_range
from epireplica.model.values import Values
from epireplica.notebook.exercises import Exercise
from epireplica.papers import saha2022 as paper

results = Results("saha2022/07_control")
results.watch(globals(), p=paper.parameters, model=paper.model, initial=paper.comorbid_initial)
results.watch(globals(), days=509)

# %%
model, initial = paper.model, paper.comorbid_initial
p = paper.parameters | changes

# %% [markdown]
# ## The model and its outcomes
#
# In [the model](01_model.py), the risk of infection is proportional to the contact rate $\beta$ and
# to $1 - em$, where a share $m$ of people wear masks of efficacy $e$. People acquire a chronic
# illness, or *comorbidity*, at the rate $\xi$, which makes them $T_3$ times as susceptible. The
# recovered are $\alpha$ times as susceptible. Tracing moves exposed people into quarantine at the
# rate $\sigma_q$.
#
# The paper plots daily cases, hospital cases and cumulative deaths, and describes how they respond
# to each parameter. Our text does not give the values that its figures compare, so those are ours,
# and we test the trends. The cases may be new ones or current ones, so we record both.


# %%
def run(values: Values, start: Values = initial) -> pd.DataFrame:
    """The outcomes on each day, with some parameters changed."""
    flows = ["cases", "admissions", "deaths"]
    table = model.simulate(p | values, start, days, flows=flows).iloc[1:]
    table["deaths"] = table.deaths.cumsum()
    table["active"] = table[list(paper.infectious)].sum(axis=1)
    return table[[*flows, "active", "H"]]


# %% [markdown]
# A trend holds if the highest value of every outcome grows from each run to the next. The paper
# gives no initial state, so we test every trend from two. Both have 1,000 exposed people among 331
# million. In one, nobody is comorbid yet. In the other, five in seven are, which is the mix at
# which the model settles without disease. The figures use the second, unless they say otherwise.

# %%
starts = {"nobody comorbid at first": paper.initial, "five in seven comorbid": initial}


def rises(scenarios: list[Values]) -> dict[str, bool]:
    """For each start, whether every outcome grows from one scenario to the next."""
    verdicts = {}
    for name, start in starts.items():
        peaks = [run(values, start).max() for values in scenarios]
        verdicts[name] = (np.diff(peaks, axis=0) > 0).all()
    return verdicts


# %% [markdown]
# ## Comorbidity and reinfection: Figures 8 to 10
#
# The paper says that cases, hospital cases and deaths rise with $\xi$ and with $T_3$, and that
# cases rise with reinfection. We try four values of each. In the table, `True` means that the trend
# holds from that start.

# %%
onset = [{"xi": x} for x in (0.0001, 0.001, 0.003, 0.01)]
risk = [{"T_3": x} for x in (1, 1.25, 1.5, 2)]
again = [{"alpha": x} for x in (0.0001, 0.25, 0.5, 0.75)]
pd.DataFrame({"xi": rises(onset), "T_3": rises(risk), "alpha": rises(again)})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
labels = {
    "cases": "new cases a day",
    "admissions": "admissions a day",
    "deaths": "deaths so far",
    "active": "active cases",
}
outcomes = ["cases", "admissions", "deaths"]
Lines = dict[str, pd.DataFrame]


def lines(scenarios: list[Values], name: str, start: Values = initial) -> Lines:
    """A run for each scenario, labelled with its value of one parameter."""
    return {f"{plots.symbol(name)} = {values[name]:g}": run(values, start) for values in scenarios}


def show(columns: dict[str, Lines], name: str, caption: str, rows: list[str] = outcomes) -> None:
    """A panel for each outcome and column, and a line for each scenario."""
    cells = [(row, column) for row in rows for column in columns]
    titles = [column or labels[row].capitalize() for row, column in cells]
    if len(cells) == 1:
        figure, axes = plots.panels()
    elif len(columns) == 1:
        figure, axes = plots.panels(titles, sharex=True, size=(3.5, 3))
    else:
        figure, axes = plots.panels(titles, sharex=True, size=(3.5, 2.3), sharey="row")
    weekly = {}
    for axis, (row, column) in zip(np.ravel(axes), cells, strict=True):
        for label, table in columns[column].items():
            axis.plot(table[row], label=label)
            scenario = f"{column} {label}".strip().replace("$", "").replace("\\", "")
            weekly[scenario] = table[rows].iloc[::7]
        plots.people(axis)
        if axis.get_subplotspec().is_first_col() or len(columns) == 1:
            axis.set_ylabel(labels[row])
        if axis.get_subplotspec().is_last_row():
            axis.set_xlabel("days")
    plots.legend(figure)
    results.figure(figure, name, caption, pd.concat(weekly, names=["scenario"]))


show(
    {"": lines(onset, "xi", paper.initial)},
    "fig08_comorbidity",
    r"Figure 8. The epidemic at four rates $\xi$ of acquiring a comorbidity, from a start at which "
    "nobody has one. The values compared are ours, and the others are Table 5's.",
    ["active", "admissions", "deaths"],
)
show(
    {"": lines(risk, "T_3")},
    "fig09_susceptibility",
    "Figure 9. The epidemic at four susceptibilities $T_3$ of comorbid people. The values "
    "compared are ours, and the others are Table 5's.",
)
as_rising = "We read the paper's word proportional as rising."
results.readings("fig8", rises(onset), as_rising, show=False)
results.readings("fig9", rises(risk), as_rising, show=False)

# %% [markdown]
# The peaks respond much more than the deaths. Most people are infected either way, and once
# infected they all face the same odds.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show(
    {"": lines(again, "alpha")},
    "fig10_reinfection",
    r"Figure 10. New cases at four susceptibilities $\alpha$ of the recovered. The values compared "
    "are ours, and the others are Table 5's.",
    ["cases"],
)
fewest, most = run(again[0]).cases, run(again[-1]).cases
in_table6 = run({"alpha": paper.table6["alpha"][2]}).cases.sum() / fewest.sum() - 1
results.readings(
    "fig10",
    rises(again),
    rf"As $\alpha$ goes from 0.0001 to 0.75, values of our choosing, the cases in {days} days "
    rf"grow {most.sum() / fewest.sum():.1f}-fold. Over Table 6's range of $\alpha$ they grow by "
    f"only {in_table6:.2%}, so the quick rise that Section 6 describes needs far larger values.",
)

# %% [markdown]
# Reinfection leaves the start of the wave alone, because nobody has recovered yet. It changes the
# end. The larger $\alpha$ is, the longer the recovered keep the wave going. At 0.75 the disease can
# spread among them alone, and the cases fall mainly because the population is dying.
#
# ## Masks, distance and tracing: Figures 11 to 13
#
# The paper says that all three outcomes fall with better masks, with fewer contacts and with more
# tracing. We list each set of scenarios from the strongest measure to the weakest.

# %%
masks = {}
for m in (0.25, 0.5, 0.75):
    masks[m] = [{"e": e, "m": m} for e in (0.8, 0.6, 0.4, 0.2)]
distance = [{"beta": x} for x in (0.3, 0.395, 0.5)]
tracing = [{"sigma_q": x} for x in (0.5, 0.116, 0)]

trends = pd.DataFrame({f"masks on {m:.0%}": rises(x) for m, x in masks.items()})
trends.assign(distance=rises(distance), tracing=rises(tracing))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show(
    {f"$m$ = {m}": lines(scenarios[::-1], "e") for m, scenarios in masks.items()},
    "fig11_masks",
    "Figure 11. Masks of four efficacies $e$, at three levels of coverage $m$. The values "
    "compared are ours, and the others are Table 5's.",
)
results.readings("fig11", dict(trends.all(axis=1)), show=False)
results.readings("fig12", rises(distance), show=False)
results.readings("fig13", rises(tracing), show=False)

# %% [markdown]
# Figure 12 also compares populations with and without comorbidity, and we do the same in Figure 13.
# To remove comorbidity we start with nobody comorbid and set $\xi = 0$. We must also send every
# infection to the classes without it, since [the model deals it out afresh](01_model.py) by the
# shares $d_i$ and $l_i$. The table divides the highest value of each outcome with comorbidity by
# that without, so a ratio above 1 supports the paper. For the verdict we ask this at all three
# contact rates.

# %%
healthy = {"xi": 0, "d_3": 0, "l_3": 0}
healthy |= {"d_1": p["d_1"] + p["d_3"], "d_2": 1 - p["d_1"] - p["d_3"]}
healthy |= {"l_1": p["l_1"] + p["l_3"], "l_2": 1 - p["l_1"] - p["l_3"]}


def excess(values: Values, start: Values) -> pd.Series:
    """The highest value of each outcome with comorbidity, over that without."""
    return run(values, start).max() / run(healthy | values, paper.initial).max()


pd.DataFrame({name: excess({}, start) for name, start in starts.items()}).round(2)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def with_and_without(scenarios: list[Values], name: str) -> dict[str, Lines]:
    return {
        f"{plots.symbol(name)} = {values[name]:g}": {
            "without comorbidity": run(healthy | values, paper.initial),
            "with comorbidity": run(values),
        }
        for values in scenarios
    }


show(
    with_and_without(distance, "beta"),
    "fig12_distancing",
    r"Figure 12. Three contact rates $\beta$, with five in seven people comorbid and with none. "
    "The middle rate is Table 5's, and the others are ours.",
)
show(
    with_and_without(tracing[::-1], "sigma_q"),
    "fig13_tracing",
    r"Figure 13. No tracing, Table 5's rate $\sigma_q$, and fast tracing, with five in seven "
    "people comorbid and with none.",
)
worse = {
    name: all((excess(values, start) > 1).all() for values in distance)
    for name, start in starts.items()
}
ratio = excess({}, initial)
results.readings(
    "comorbidity_burden",
    worse,
    f"With five in seven comorbid, Table 5 gives {ratio.cases:.1f} times the peak of cases and "
    f"{ratio.deaths:.1f} times the deaths. The size follows from the assumed extra risks.",
)

# %% [markdown]
# ## Figure 14: what it takes to stop it
#
# A smaller epidemic is still an epidemic. To prevent one, a measure has to bring the reproduction
# number [$R_c$](03_stability.py), the infections caused by one case, below 1. The paper names two
# regions where that is so:
#
# $$
# e \ge 0.5 \text{ and } m \ge 0.5, \qquad\text{or}\qquad
# \sigma_q \ge 0.2 \text{ and } T_3 \le 0.3.
# $$
#
# $R_c$ is highest at the corner of each region, so we compute it there.

# %%
half = model.r0(p | {"e": 0.5, "m": 0.5})
traced = model.r0(p | {"sigma_q": 0.2, "T_3": 0.3})
print(f"Rc is {half:.3f} with those masks, and {traced:.3f} with that tracing")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
unit, rates = np.linspace(0, 1, 41), np.linspace(0, 2, 41)
planes = {("e", "m"): (unit, unit, (0.5, 0.5)), ("sigma_q", "T_3"): (unit, rates, (0.2, 0.3))}
figure, axes = plots.panels(["Masks", "Tracing and susceptibility"], size=(4.8, 3.8))
surfaces = {}
for axis, ((x, y), (xs, ys, corner)) in zip(axes, planes.items(), strict=True):
    rc = model.r0(p | {x: xs[None, :], y: ys[:, None]})
    surfaces[f"{x}, {y}"] = pd.DataFrame(rc, ys, xs).stack()
    plots.surface(axis, xs, ys, rc, "$R_c$", level=1, vmin=0, vmax=4)
    axis.contour(xs, ys, rc, [0.5, 1.5, 2, 2.5, 3, 3.5], colors="white", linewidths=0.4, alpha=0.6)
    axis.plot(*corner, "D", color=plots.RED, mec="white", label="said to have $R_c < 1$")
    axis.plot(p[x], p[y], "o", color="black", mec="white", label="Table 5")
axes[0].set(xlabel="efficacy $e$", ylabel="coverage $m$")
axes[1].set(xlabel=r"tracing rate $\sigma_q$, per day", ylabel="susceptibility $T_3$")
plots.legend(figure)
results.figure(
    figure,
    "fig14_rc_contours",
    "Figure 14. $R_c$ over two planes, with the other values of Table 5. The bold line is "
    f"$R_c = 1$, and the thin ones are 0.5 apart. At the diamonds $R_c$ is {half:.2f} in (a) and "
    f"{traced:.2f} in (b).",
    pd.concat(surfaces, names=["plane", "y", "x"]).rename("Rc"),
)
needed = 1 - 1 / model.r0(p | {"m": 0})
results.check(round(half, 2) == 2.05 and round(needed, 2) == 0.63, "Rc is 2.05; em must pass 0.63")
digits = {"e": "0.5", "m": "0.5", "beta": "0.395", "sigma_q": "0.116"}
lowest = rounding_range(model.r0, p | {"e": 0.5, "m": 0.5}, digits).low
enough = critical_value(model, p | {"e": 0.5, "m": 0.5}, "beta")
results.check(round(enough, 2) == 0.19, "these masks need a contact rate below 0.19")
results.point(
    "masks_threshold",
    lowest < 1,
    f"At $e = m = 0.5$, $R_c$ is {half:.3f}, or {lowest:.2f} at the most favourable rounding. It "
    f"falls below 1 only if the product $em$ exceeds {needed:.3f}.",
    cause="lower_rc",
    alternative=f"These masks would be enough at a contact rate below {enough:.3f}, not 0.395.",
)
region = p | {"sigma_q": np.geomspace(0.2, 100, 30), "T_3": np.linspace(0, 0.3, 31)[:, None]}
floor = model.r0(p | {"sigma_q": 1e9})
results.check(floor > 1, "tracing alone cannot stop the epidemic")
results.sampled(
    "tracing_threshold",
    np.ravel(model.r0(region) < 1),
    f"$R_c$ is {traced:.3f} at the corner. But the model assumes $T_3 > 1$, and at Table 5's $T_3$ "
    f"even instant tracing leaves $R_c$ at {floor:.2f}.",
)

# %% [markdown]
# The first corner is far on the wrong side of the line. The second is right, but it works by making
# comorbid people three times less susceptible than the healthy. Tracing alone can never do it,
# because half of those in quarantine leave it infectious.
#
# ### The paper's two conclusions on elimination
#
# The abstract says that efficacious masks, worn in public, could eliminate the disease to a
# satisfactory level. Since $R_c$ is proportional to $1 - em$, perfect masks on everybody always
# would. So the question is which masks are meant. We try those of its Figure 14, and then the best
# efficacy in its Table 6, which is 0.7.
#
# Its conclusion adds strict distancing, again with no numbers. We read that as half or a quarter of
# the contacts, with such masks on half of the people.

# %%
masks_only = {
    "the paper's efficacy 0.5 on half of the people": {"e": 0.5, "m": 0.5},
    "efficacy 0.7 on three quarters": {"e": 0.7, "m": 0.75},
    "efficacy 0.7 on everybody": {"e": 0.7, "m": 1},
}
with_distance = {
    "half the contacts": {"e": 0.7, "m": 0.5, "beta": p["beta"] / 2},
    "a quarter of the contacts": {"e": 0.7, "m": 0.5, "beta": p["beta"] / 4},
}
reach = pd.Series({k: model.r0(p | v) for k, v in (masks_only | with_distance).items()})
reach.round(2).to_frame("Rc")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.readings(
    "masks_alone",
    dict(reach[list(masks_only)] < 1),
    f"At Table 5, masks alone eliminate the disease only if efficacy times coverage exceeds "
    f"{needed:.3f}.",
    cause="which_masks",
)
results.readings(
    "elimination",
    dict(reach[list(with_distance)] < 1),
    "With masks of efficacy 0.7 on half of the people, halving the contacts gives $R_c$ = "
    f"{reach['half the contacts']:.2f}. Contacts must fall by at least about "
    f"{1 - 0.5 / reach['half the contacts']:.0%}.",
)
results.untestable(
    "scenario_values",
    "Our copy has neither the curves nor the values that they compare.",
    cause="initial_state",
    show=False,
)

# %% [markdown]
# Try the masks yourself. How good must they be if four people in five wear them?

# %% jupyter={"source_hidden": true} tags=["hide-input", "not-quick"]
baseline = run({}).cases


def draw(efficacy: float, coverage: float) -> Figure:
    chosen = {"e": efficacy, "m": coverage}
    table = run(chosen)
    title = f"Rc = {model.r0(p | chosen):.2f}, {table.deaths.iloc[-1]:,.0f} deaths in {days} days"
    figure, axis = plots.panels(title, size=(6, 2.8))
    axis.plot(baseline, color=plots.GREY, label="Table 5")
    axis.plot(table.cases, color=plots.BLUE, label="with these masks")
    axis.set(xlabel="days", ylabel="new cases a day")
    axis.legend(loc="upper right")
    plots.people(axis)
    return figure


sliders(draw, efficacy=(0, 1, 0.5), coverage=(0, 1, 0.5))

# %% [markdown]
# ## Extension: the best schedule of masks and tracing
#
# So far every measure has been constant. Now a planner may change the coverage $m(t)$ from day to
# day, between Table 5's 0.1 and 0.9, and the tracing rate $\sigma_q(t)$, between 0.116 and 0.5. The
# planner minimises the cost
#
# $$
# J = \frac{\text{deaths}}{10^6} + \frac{w}{2} \int_0^{509}
# \left( (m - 0.1)^2 + (\sigma_q - 0.116)^2 \right) dt.
# $$
#
# The squares say that the last mask and the last contact are the hardest to get. The price $w$ of
# effort is a judgement of value that no model can supply, so we try two. The method is [worked by
# hand in the first series](../das2021a/07_control.py#a-forward-backward-sweep-by-hand).

# %%
bounds = {"m": (p["m"], 0.9), "sigma_q": (p["sigma_q"], 0.5)}
effort = f"((m - {p['m']})**2 + (sigma_q - {p['sigma_q']})**2)/2"
cost = f"({model.flow_rate('deaths')})/1e6 + w*{effort}"
prices = {"cheap": cheap, "dear": dear}

search = {"guesses": 1} if quick else {}  # a quick run searches less
best = {}
for name, w in prices.items():
    best[name] = optimal_control(model, p | {"w": w}, initial, horizon, bounds, cost, **search)

# %% [markdown]
# We replay each schedule through the ordinary solver, as a check of its cost. We also let the run
# continue after the plan has ended, with both measures back at Table 5. For comparison we add doing
# nothing, and the best policy that stays constant throughout the plan. In the table, `3.5e+07`
# means 35 million.


# %%
def replay(steps: pd.DataFrame) -> pd.DataFrame:
    """Daily cases and deaths under a policy, and for as long again after it."""
    schedules = {x: Schedule(dict(steps[x]) | {horizon: p[x]}) for x in bounds}
    flows = ["cases", "deaths"]
    return model.simulate(p | schedules, initial, 2 * horizon, flows=flows).iloc[1:]


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def score(steps: pd.DataFrame, table: pd.DataFrame, w: float) -> dict[str, float]:
    """The cost of a policy, its deaths and its peak. Each step holds until the next."""
    lengths = np.diff([*steps.index, horizon])
    spent = lengths @ model.evaluate(effort, p | dict(steps))
    during = table.deaths.loc[:horizon].sum()
    return {
        "J": during / 1e6 + w * spent,
        "deaths_during": during,
        "deaths_in_all": table.deaths.sum(),
        "peak": table.cases.max(),
    }


def constant(levels: Iterable[float]) -> pd.DataFrame:
    return pd.DataFrame([list(levels)], columns=list(bounds))


def best_constant(w: float) -> pd.DataFrame:
    """The cheapest constant policy on a grid of 41 by 41."""
    levels = np.meshgrid(*(np.linspace(*ends, 41) for ends in bounds.values()))
    grid = pd.DataFrame(dict(zip(bounds, map(np.ravel, levels), strict=True)))
    values = p | dict(grid)
    deaths = solve(model, values, initial, times=[horizon], outputs=["deaths"])["deaths"][:, 0]
    costs = deaths / 1e6 + w * horizon * model.evaluate(effort, values)
    return constant(grid.iloc[np.argmin(costs)])


cases, scores = {}, {}
for name, w in prices.items():
    policies = {"nothing": constant([p[x] for x in bounds]), "constant": best_constant(w)}
    for policy, steps in (policies | {"optimal": best[name].steps}).items():
        table = replay(steps)
        cases[name, policy], scores[name, policy] = table.cases, score(steps, table, w)
    results.check(np.isclose(scores[name, "optimal"]["J"], best[name].cost, rtol=1e-3), "J agrees")
scores = pd.DataFrame(scores).T.rename_axis(["price", "policy"])
results.table(
    scores,
    "extra_policies",
    f"Three policies at each price: the cost, the deaths during the {horizon} days of the plan and "
    "in twice that time, and the peak of daily cases.",
    error=0.001 * scores,
)

titles = [f"{what}, $w$ = {w}" for what in ("The schedule", "Cases") for w in prices.values()]
figure, axes = plots.panels(titles, 2, size=(4.8, 2.6), sharex=True, sharey="row")
for top, bottom, name in zip(axes[:2], axes[2:], prices, strict=True):
    top.plot(best[name].controls, label=["mask coverage $m$", r"tracing rate $\sigma_q$, per day"])
    bottom.plot(cases[name, "nothing"], color=plots.GREY, label="cases at Table 5")
    bottom.plot(cases[name, "optimal"], color=plots.GREEN, label="cases under the schedule")
    bottom.set_xlabel("days")
    plots.people(bottom)
    for axis in (top, bottom):
        shade = {"color": plots.GREY, "alpha": 0.15, "lw": 0}
        axis.axvspan(horizon, 2 * horizon, label="after the plan", **shade)
axes[0].set(ylabel="control", ylim=(0, 1), xlim=(0, 1.5 * horizon))
axes[2].set_ylabel("new cases a day")
plots.legend(figure, columns=3)
results.figure(
    figure,
    "extra_optimal_schedule",
    "Our extension: the optimal use of masks and tracing when effort is cheap (left) and dear "
    "(right). The cheap plan only postpones the wave, and the dear one softens it.",
    pd.concat({name: plan.controls for name, plan in best.items()}, names=["price"]),
    error=0.002,
)
hold, soften = scores.loc["cheap", "optimal"], scores.loc["dear", "optimal"]
results.check(hold.deaths_during < soften.deaths_during < hold.deaths_in_all, "delay is not rescue")
results.check(scores.J.unstack().idxmin(axis=1) == "optimal", "the schedule beats the constants")
results.check(model.r0(p | {"m": 0.9, "sigma_q": 0.5}) > 1, "full effort leaves Rc above 1")
say(
    f"In all, {scores.deaths_in_all['dear', 'nothing'] / 1e6:.0f} million die if nothing is done, "
    f"{hold.deaths_in_all / 1e6:.0f} million under the cheap plan, and "
    f"{soften.deaths_in_all / 1e6:.0f} million under the dear one."
)

# %% [markdown]
# Even full effort leaves $R_c$ above 1, so the planner cannot prevent the epidemic. When effort is
# cheap, the plan holds it back until the last day, and the wave arrives as soon as the plan ends.
# When effort is dear, the plan lets the wave come and acts around its peak. That trims the
# *overshoot*, the infections that happen after enough people are immune for the wave to decline.
#
# The first strategy is rational only if something changes on the last day, such as a vaccine. An
# optimiser takes the end of its horizon literally, so always look at what comes next. And remember
# that all these tolls rest on Table 5's [very high fatality](01_model.py).
#
# ## Summary
#
# All the trends of Figures 8 to 13 hold, from either initial state. Strict distancing with good
# masks stops this epidemic. Masks alone stop it only if they are very good and nearly everybody
# wears them, and tracing alone never does. Short of that, a planner must choose between postponing
# the wave and softening it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results.summary()

# %% [markdown] tags=["not-quick"]
# ## Exercises
#
# **1.** The paper's Table 2 says that a mask protects both its wearer and other people. If both
# people in a contact could be masked, the factor in $R_c$ would be $(1 - em)^2$. Would
# $e = m = 0.5$ be enough then? Call `exercise_1.check(...)` with the new $R_c$.
#
# <details><summary>Hint</summary>
#
# Start from $R_c$ with no masks at all. Table 5 already has some.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exercise_1 = Exercise(
    0.75 * half,
    slips={"Table 5's 2.60 already has a factor 0.95 for masks.": 0.75**2 * model.r0(p)},
)

# %% [markdown] tags=["solution"]
# It is about 1.54, which is still not enough.

# %% tags=["solution"]
exercise_1.check(model.r0(p | {"m": 0}) * (1 - 0.5 * 0.5) ** 2)

# %% [markdown]
# **2.** Tracing fails because people leave quarantine infectious, at the rate $\Omega$. Suppose
# that a longer quarantine lowers that rate. With Table 5 and $\sigma_q$ = 0.5, how small must
# $\Omega$ be to bring $R_c$ below 1? Call `exercise_2.check(...)` with it.
#
# <details><summary>Hint</summary>
#
# `optimize.brentq` finds where a function of $\Omega$ crosses zero.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fast = paper.parameters | {"sigma_q": 0.5}
omegas = np.linspace(0, 0.2, 2001)
exercise_2 = Exercise(np.interp(1, model.r0(fast | {"Omega": omegas}), omegas))

# %% [markdown] tags=["solution"]
# It must be a small fraction of Table 5's 0.2, so that nearly everybody recovers in quarantine. It
# takes both fast tracing and a quarantine that holds.


# %% tags=["solution"]
def above_one(omega: float) -> float:
    return model.r0(paper.parameters | {"sigma_q": 0.5, "Omega": omega}) - 1


exercise_2.check(optimize.brentq(above_one, 0, 1))
