"""The one style of every figure: its colours, panels, labels and axes."""

import math
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import matplotlib.dates
import matplotlib.pyplot as plt
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ..model.expressions import latex

PALETTE = sns.color_palette("colorblind")
BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, PINK, GREY, YELLOW, SKY = PALETTE

_SETTINGS: dict[Any, Any] = {
    "figure.constrained_layout.use": True,
    "savefig.dpi": 120,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "timezone": "UTC",
    "legend.frameon": False,
    "image.cmap": "viridis",
}
_ENGINEERS_NOTATION = EngFormatter(sep="", useMathText=False)
_LONGEST_SYMBOL = 7  # letters, as in "epsilon". A longer name with no subscript is a word.
_SINGLE_PANEL = (7.5, 4.0)  # inches


def use_theme() -> None:
    """Apply the project's style. `Results` does this for every notebook.

    It starts from Matplotlib's own defaults, so that a personal matplotlibrc changes no figure.

    Example:
        >>> plots.use_theme()
    """
    plt.rcdefaults()
    sns.set_theme(style="ticks", palette=PALETTE, font="DejaVu Sans", font_scale=0.85)
    plt.rcParams.update(_SETTINGS)


def symbol(name: str) -> str:
    r"""A name as mathematics, for a label. Text that is no symbol is kept as it is.

    Args:
        name: A parameter, a compartment, an initial value such as "E(0)", or "R0".

    Example:
        >>> print(plots.symbol("beta_s"), plots.symbol("dispersion"))
        $\beta_{s}$ dispersion
    """
    stem = name.removesuffix("(0)")
    suffix = name.removeprefix(stem)
    is_word = len(stem) > _LONGEST_SYMBOL and "_" not in stem
    if is_word or not stem.isidentifier():
        return name
    if stem == "R0":
        stem = "R_0"
    return f"${latex(stem)}{suffix}$"


def panels(
    titles: str | Sequence[str] = "",
    columns: int | None = None,
    size: tuple[float, float] | None = None,
    **options: Any,
) -> tuple[Figure, Any]:
    """A new figure and its one panel, or its flat array of lettered panels.

    Args:
        titles: The title of a single panel, or a list with the title of each.
        columns: How many panels stand side by side. By default there are up to three.
        size: The width and height of each panel, in inches.
        **options: For `matplotlib.pyplot.subplots`, such as `sharey=True`.

    Example:
        >>> figure, axes = plots.panels(["Cases", "Deaths"], sharex=True)
        >>> len(axes)
        2
    """
    if isinstance(titles, str):
        figure, axis = plt.subplots(figsize=size or _SINGLE_PANEL, **options)
        axis.set_title(titles)
        return figure, axis
    columns = columns or min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    width, height = size or _usual_panel_size(columns)
    figure, grid = plt.subplots(
        rows, columns, figsize=(width * columns, height * rows), squeeze=False, **options
    )
    axes, spare = grid.flat[: len(titles)], grid.flat[len(titles) :]
    for letter, title, axis in zip(ascii_lowercase, titles, axes, strict=False):
        axis.set_title(f"({letter}) {title}")
    for axis in spare:
        axis.remove()
    return figure, axes


def _usual_panel_size(columns: int) -> tuple[float, float]:
    widths = {1: 7.5, 2: 4.6}
    return widths.get(columns, 3.5), 3.3


def legend(figure: Figure, columns: int = 4, **options: Any) -> None:
    """One legend for all the panels, below them and so clear of the data.

    Args:
        figure: The figure. A label that recurs in its panels is listed once.
        columns: How many entries stand side by side.
        **options: For `Figure.legend`.

    Example:
        >>> plots.use_theme()
        >>> figure, axis = plots.panels()
        >>> plots.observations(axis, problem.data)
        >>> plots.legend(figure)
    """
    entries: dict[str, Any] = {}
    for axis in figure.axes:
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, **options)


def people(axis: Axes) -> None:
    """Write the numbers on the vertical axis as 20k, 3M and 1.2B.

    Args:
        axis: The panel. Set a log scale first, since that resets the labels.

    Example:
        >>> figure, axis = plots.panels()
        >>> plots.people(axis)
    """
    axis.yaxis.set_major_formatter(_short_number)


def _short_number(value: float, position: float) -> str:
    return _ENGINEERS_NOTATION(value).replace("G", "B")


def dates(axis: Axes, most: int = 8) -> None:
    """Label the horizontal axis with a few short dates.

    Args:
        axis: The panel.
        most: The most labels to show.

    Example:
        >>> figure, axis = plots.panels()
        >>> plots.observations(axis, problem.data)
        >>> plots.dates(axis, most=4)
    """
    locator = matplotlib.dates.AutoDateLocator(minticks=2, maxticks=most)
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
