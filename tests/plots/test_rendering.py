"""Our quick way to a PNG gives the very pixels of `savefig`."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from epireplica import plots
from epireplica.plots._rendering import png


def shared_axes():
    figure, axes = plots.panels(["One", "Two"], sharey=True)
    for axis in axes:
        axis.semilogy(
            pd.date_range("2020-03-01", periods=90), np.geomspace(1, 1e3, 90), label="$I$"
        )
        plots.dates(axis)
    plots.legend(figure)
    return figure


def twin_and_colour_bar():
    figure, (left, right) = plots.panels(["A power of ten above the axis", "Square"])
    left.plot([0, 1], [0, 3e9])
    left.twinx().plot([0, 1], [1e-5, 0])
    left.set(xlabel="day", ylabel="people")
    figure.colorbar(right.imshow(np.eye(3)), label=r"$\beta$")
    return figure


def no_layout():
    figure = plt.figure(layout="none")
    figure.add_axes((0.2, 0.2, 0.6, 0.6), projection="3d").plot([0, 1], [0, 1], [0, 1])
    return figure


def pixels(content):
    return plt.imread(io.BytesIO(content))


@pytest.mark.parametrize("draw", [shared_axes, twin_and_colour_bar, no_layout])
def test_the_pixels_are_those_of_savefig(draw):
    plt.rcParams["axes.formatter.use_mathtext"] = False  # or our plain digits would shift a little
    plain = io.BytesIO()
    draw().savefig(plain, format="png")
    np.testing.assert_array_equal(pixels(png(draw())), pixels(plain.getvalue()))


def test_a_common_power_of_ten_is_still_typeset():
    figure = twin_and_colour_bar()
    png(figure)
    assert r"10^{9}" in figure.axes[0].yaxis.get_offset_text().get_text()
    assert "$" not in figure.axes[0].get_xticklabels()[1].get_text()


def test_a_figure_can_be_changed_and_drawn_again():
    figure = shared_axes()
    first = png(figure)
    figure.axes[0].set_ylim(1, 10)
    assert png(figure) != first
