"""The charts draw the numbers that they are given, under true labels."""

import numpy as np
import pandas as pd
import pytest

from epireplica import Flow, Model, flow_diagram, latin_hypercube, plots, prcc


@pytest.fixture
def axis():
    return plots.panels()[1]


def drawn(axis):
    return {line.get_label(): np.asarray(line.get_ydata()) for line in axis.lines}


def test_a_forecast_sets_the_later_counts_apart(axis, example_fit):
    problem, posterior = example_fit["problem"], example_fit["posterior"]
    later = pd.Series([7.0, 8.0, 9.0], pd.date_range("2020-05-10", periods=3))
    table = plots.forecast(axis, posterior, pd.concat([problem.data, later]), baselines=True)
    lines = drawn(axis)
    assert lines["fitted"].tolist() == problem.data.tolist()
    assert lines["not seen by the fit"].tolist() == [7, 8, 9]
    assert lines["median"].tolist() == table["median"].tolist()
    assert lines["naive forecast"] == pytest.approx(problem.data.iloc[-1], rel=0.05)
    assert axis.get_ylabel() == "new cases a day"


def test_a_fit_alone_has_no_later_counts(axis, example_fit):
    plots.forecast(axis, example_fit["posterior"], log=False)
    assert set(drawn(axis)) == {"median", "fitted"} and axis.get_ylim()[0] == 0


def test_an_insignificant_bar_is_hollow(axis):
    table = pd.DataFrame({"peak": {"beta": 0.9, "mu": -0.1}})
    plots.bars(axis, table, pd.DataFrame({"peak": [0.001, 0.4]}))
    assert [bar.get_height() for bar in axis.patches] == [0.9, -0.1]
    assert [bar.get_facecolor()[:3] for bar in axis.patches] == [plots.BLUE, (1, 1, 1)]


def test_a_branch_is_unbroken_where_its_stability_changes(axis):
    table = pd.DataFrame({"branch": 0, "r0": [1, 0.9, 0.8, 1.1], "force": [0, 1, 2, 3]})
    plots.branches(axis, table.assign(stable=table.force >= 2, fold=table.force == 2))
    lines = {label: y.tolist() for label, y in drawn(axis).items()}
    assert lines == {"unstable": [0, 1, 2], "stable": [2, 3], "fold": [2]}


def test_a_hopf_point_is_marked(axis):
    table = pd.DataFrame({"branch": 1, "r0": [1, 2, 3], "force": [4, 5, 6], "fold": False})
    plots.branches(axis, table.assign(stable=table.r0 < 2, hopf=table.r0 == 2))
    assert drawn(axis)["Hopf point"].tolist() == [5]


def test_prcc_is_drawn_day_by_day(axis):
    x = latin_hypercube(dict.fromkeys("ab", (0, 1)), 30, 0)
    noise = np.random.default_rng(0).normal(0, 0.1, (30, 9))
    table = prcc(x, np.outer(x.a, np.linspace(-1, 1, 9)) + noise)
    plots.prcc_by_day(axis, table)
    assert drawn(axis)["$a$"].tolist() == table.prcc.a.tolist()
    (band,) = axis.patches
    assert band.get_height() / 2 < table.prcc.abs()[table.p_value < 0.05].min(axis=None)
    with pytest.raises(ValueError, match="draw it with bars"):
        plots.prcc_by_day(axis, prcc(x, x.a + noise[:, 0]))


def test_a_diagram_labels_each_arrow_with_its_rate_for_one_person(axis):
    flows = [Flow("S", "I", "b*S*I"), Flow("I", "R", "g*I**2"), Flow("R", None, "m*R")]
    figure = flow_diagram(Model(["S", "I", "R"], ["I"], flows))
    spots = {text.get_text(): text.get_position() for text in figure.axes[0].texts}
    order = ["$S$", "$b I$", "$I$", "$I g$", "$R$"]
    assert set(spots) == {*order, "$m$"}
    assert sorted(order, key=lambda label: spots[label][0]) == order


def test_a_wide_label_moves_to_a_key_below_the_diagram():
    flows = [Flow("S", "I", "S*(alpha*I + beta*I**2 + delta*I**3)"), Flow("I", "S", "gamma*I")]
    figure = flow_diagram(Model(["S", "I"], ["I"], flows), widest=0.7)
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert {"(1)", r"$\gamma$"} <= set(texts) and texts[-1].startswith(r"(1)  $\alpha I")


def test_a_name_that_begins_with_an_underscore_can_be_drawn(axis):
    plots.bars(axis, pd.DataFrame({"R0": {"_1_trigger": 1.0}}))
    axis.figure.canvas.draw()
    assert axis.get_xticklabels()[0].get_text() == r"$\mathrm{\_1\_trigger}$"
    flow_diagram(Model(["_S_1", "I"], ["I"], [Flow("_S_1", "I", "_1_b*_S_1*I")])).canvas.draw()
