"""A draft shows what the finished figure shows, with true labels that all fit."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from epireplica import plots
from epireplica.plots import _drafts
from epireplica.plots._rendering import png


def dates_and_a_legend():
    figure, axes = plots.panels(["One", "Two", "Three"], 2, sharey=True)
    for axis in axes:
        days = pd.date_range("2020-03-01", periods=90)
        axis.semilogy(days, np.geomspace(1e-3, 1e6, 90), label="$I$")
        axis.set(xlabel="date", ylabel="people")
        plots.dates(axis)
    plots.legend(figure)
    return figure


def other_sides():
    figure, (left, right) = plots.panels(["A power of ten above the axis", "A colour bar"])
    left.plot([0, 1], [0, 3e9])
    left.twinx().set_ylabel("on the right")
    right.xaxis.set_label_position("top")
    right.set(xlabel="above", ylabel="placed by hand")
    right.yaxis.set_label_coords(-0.2, 0.3)
    figure.colorbar(right.pcolormesh(np.eye(3)), label=r"$\beta$")
    return figure


def fixed_shapes():
    figure = plt.figure()
    figure.add_subplot(1, 2, 1, xlabel="x", title="Square").imshow(np.eye(3))
    figure.add_subplot(1, 2, 2, projection="3d", xlabel="x").plot([0, 1], [0, 1], [0, 1])
    return figure


def places(figure):
    """Of each panel and each of its labels, in pixels."""
    boxes = []
    for panel in figure.axes:
        labels = [label for label in (panel.xaxis.label, panel.yaxis.label) if label.get_text()]
        boxes += [panel.bbox, *(label.get_window_extent() for label in labels)]
    return np.array([box.extents for box in boxes])


def shown(axis):
    """The labels of the ticks that are in view, by their values."""
    low, high = sorted(axis.get_view_interval())
    labels = {}
    for minor in (True, False):
        pairs = zip(axis.get_ticklocs(minor=minor), axis.get_ticklabels(minor=minor), strict=True)
        labels |= {x: text.get_text() for x, text in pairs if low <= x <= high and text.get_text()}
    return labels


@pytest.mark.parametrize("draw", [dates_and_a_legend, other_sides, fixed_shapes])
def test_the_layout_is_matplotlibs_own_within_a_few_pixels(draw, monkeypatch):
    draft = draw()
    png(draft, draft=True)
    monkeypatch.setattr(_drafts, "_measure_once", lambda panel: None)
    plain = draw()
    png(plain, draft=True)
    np.testing.assert_allclose(places(draft), places(plain), atol=3)


@pytest.mark.parametrize("draw", [dates_and_a_legend, other_sides])
def test_keeping_the_ticks_changes_no_pixel(draw, monkeypatch):
    kept = png(draw(), draft=True)
    monkeypatch.setattr(_drafts, "_keep_ticks", lambda axis: None)
    assert png(draw(), draft=True) == kept


def test_a_draft_is_smaller_and_has_the_same_limits():
    finished, draft = dates_and_a_legend(), dates_and_a_legend()
    large = plt.imread(io.BytesIO(png(finished)))
    small = plt.imread(io.BytesIO(png(draft, draft=True)))
    assert small.shape[1] / large.shape[1] == pytest.approx(2 / 3, abs=0.01)
    assert [panel.axis() for panel in draft.axes] == [panel.axis() for panel in finished.axes]


def test_powers_of_ten_are_labelled_with_their_values():
    figure, axis = plots.panels()
    axis.semilogy([1e-12, 1e12])
    png(figure, draft=True)
    plain_digits = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    labels = shown(axis.yaxis)
    assert len(labels) >= 3 and min(labels) < 1 < max(labels)
    for value, label in labels.items():
        power = int(label.removeprefix("10").translate(plain_digits))
        assert value == pytest.approx(10.0**power, abs=0)


@pytest.mark.parametrize(("ends", "base"), [((2, 8), 10), ((3, 310), 10), ((1, 4096), 2)])
def test_every_log_axis_keeps_two_numbers(ends, base):
    figure, axis = plots.panels()
    axis.set_yscale("log", base=base)
    axis.set_ylim(ends)
    png(figure, draft=True)
    assert len(set(shown(axis.yaxis).values())) >= 2


@pytest.mark.filterwarnings("ignore:set_ticklabels")
def test_ticks_that_were_placed_or_labelled_by_hand_stay():
    figure, axis = plots.panels()
    axis.plot([0, 10], [1, 1e4])
    axis.set_xticklabels(list("abcdefgh"))
    axis.set_yscale("log")
    axis.set_yticks([2, 20, 5000], ["two", "twenty", "many"])
    before = shown(axis.xaxis)
    png(figure, draft=True)
    assert shown(axis.xaxis) == before
    assert {2: "two", 20: "twenty", 5000: "many"}.items() <= shown(axis.yaxis).items()
