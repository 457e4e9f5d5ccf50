"""Draft figures, for a quick build: all the data and words, smaller and with fewer ticks.

Most of a figure's time goes into making and measuring its ticks. A draft has fewer of them, and
measures each panel's margins once where a finished figure measures them three times.
"""

import math
import os
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import (
    AutoLocator,
    FixedFormatter,
    LogFormatterSciNotation,
    LogLocator,
    NullLocator,
)
from matplotlib.transforms import Affine2D, Bbox

SETTINGS: dict[Any, Any] = {"text.hinting": "no_hinting"}  # letters are not fitted to the pixels
COMPRESSION = 1  # the least that PNG has

_DPI = 80
_MOST_INTERVALS = 3  # between the numbers on an axis
_MOST_POWERS = 5  # of ten, on a log axis
_LEAST_RATIO = 100  # of a log axis's ends; a shorter one needs the ticks between its powers of ten
_TYPESETTER = MathTextParser("path")  # it remembers formulas, and each figure would have its own
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def are_wanted() -> bool:
    """Whether this notebook is being run by `build --quick`."""
    return bool(os.environ.get("EPIREPLICA_DRAFTS"))


def simplify(canvas: FigureCanvasAgg) -> None:
    """Make a canvas's figure into a draft. Ticks that were placed or labelled by hand are kept."""
    figure = canvas.figure
    figure.set_dpi(_DPI)
    canvas.get_renderer().mathtext_parser = _TYPESETTER
    for panel in figure.axes:
        _thin_ticks(panel.xaxis)
        _thin_ticks(panel.yaxis)
        if _has_fixed_margins(panel):
            _measure_once(panel)


def _thin_ticks(axis: Axis) -> None:
    locator = axis.get_major_locator()
    formatter = axis.get_major_formatter()
    if isinstance(formatter, FixedFormatter):  # its labels belong to the ticks that there are now
        return
    if type(locator) is AutoLocator:
        locator.set_params(nbins=_MOST_INTERVALS)
    elif type(locator) is LogLocator and axis.isDefault_majloc and _spans_decades(axis):
        locator.set_params(numticks=_MOST_POWERS)
        if axis.isDefault_minloc:
            axis.set_minor_locator(NullLocator())
        if type(formatter) is LogFormatterSciNotation:
            axis.set_major_formatter(_power_of_ten)


def _spans_decades(axis: Axis) -> bool:
    low, high = sorted(axis.get_view_interval())
    return getattr(axis.get_transform(), "base", None) == 10 and high >= _LEAST_RATIO * low


def _power_of_ten(value: float, position: Any) -> str:
    """In raised digits, which need no typesetting."""
    return "10" + str(round(math.log10(value))).translate(_RAISED)


def _has_fixed_margins(panel: Axes) -> bool:
    """Whether they are the same at any size: not with a fixed shape, or a label placed by hand."""
    has_any_shape = panel.get_aspect() == "auto" and panel.get_box_aspect() is None
    # The flag is private to Matplotlib. If a later version lacks it, a draft only takes longer.
    automatic = all(getattr(axis, "_autolabelpos", False) for axis in (panel.xaxis, panel.yaxis))
    return panel.name == "rectilinear" and has_any_shape and automatic


def _measure_once(panel: Axes) -> None:
    """Have the panel report the same margins around itself, wherever the layout moves it."""
    measure = panel.get_tightbbox
    margins = None

    def with_margins(*arguments: Any, **options: Any) -> Bbox | None:
        nonlocal margins
        if margins is None:
            box = measure(*arguments, **options)
            if box is None:  # the panel is hidden
                return None
            margins = box.get_points() - panel.bbox.get_points()
            _pin_labels(panel)
            _keep_ticks(panel.xaxis)
            _keep_ticks(panel.yaxis)
        return Bbox(panel.bbox.get_points() + margins)

    panel.get_tightbbox = with_margins  # type: ignore[method-assign]


def _pin_labels(panel: Axes) -> None:
    """Keep the labels and the title as far from the panel as they are, and place none again."""
    (left, bottom), (right, top) = panel.bbox.get_points()

    along, height = panel.xaxis.label.get_position()
    side, edge = (0, bottom) if panel.xaxis.get_label_position() == "bottom" else (1, top)
    shift = Affine2D().translate(0, height - edge)
    panel.xaxis.set_label_coords(along, side, panel.transAxes + shift)

    across, along = panel.yaxis.label.get_position()
    side, edge = (0, left) if panel.yaxis.get_label_position() == "left" else (1, right)
    shift = Affine2D().translate(across - edge, 0)
    panel.yaxis.set_label_coords(side, along, panel.transAxes + shift)

    panel._autotitlepos = False  # type: ignore[attr-defined]


def _keep_ticks(axis: Axis) -> None:
    """Draw the ticks that were measured, and do not work them out or measure them again."""
    if axis.offsetText.get_text():  # it is placed by where the ticks end up
        return
    if not hasattr(axis, "_update_ticks"):
        return
    ticks = axis._update_ticks()
    axis._update_ticks = lambda: ticks
    axis._get_ticklabel_bboxes = lambda *arguments: ([], [])  # type: ignore[attr-defined]
