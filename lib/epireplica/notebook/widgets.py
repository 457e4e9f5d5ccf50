"""Sliders that redraw a figure in a live notebook, and leave a still picture in the build."""

import io
import math
import os
from collections.abc import Callable
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import Image, Markdown, display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

STILL = "The figure that the sliders redraw"
"""The alternative text of the picture that a build leaves. The book finds the sliders by it."""


class Painter:
    """Turns `draw(**values)` into PNG data, keeping what does not change between pictures.

    Most of a small figure's time goes into arranging its panels and typesetting its labels. So
    the panels keep their places while their labels stay as long, and one canvas serves throughout,
    because Matplotlib caches typeset text by renderer.

    Args:
        draw: Takes the sliders' values by name, and returns a Matplotlib figure.

    Example:
        >>> paint = Painter(lambda width: Figure((width, 1)))
        >>> paint({"width": 2})[1:4]
        b'PNG'
    """

    def __init__(self, draw: Callable[..., Figure]) -> None:
        self.draw, self.canvas = draw, FigureCanvasAgg()
        self.layouts: dict[Any, list[Any]] = {}

    def __call__(self, values: dict[str, float]) -> bytes:
        already = set(plt.get_fignums())
        try:
            figure = self.draw(**values)
        finally:  # or the notebook would show the figure a second time
            for number in set(plt.get_fignums()) - already:
                plt.close(number)
        if not isinstance(figure, Figure):
            raise TypeError(f"draw must return a Matplotlib figure, not {type(figure).__name__}.")
        figure.set_dpi(100)
        self.canvas.figure = figure
        figure.set_canvas(self.canvas)
        shape = _shape(figure)
        if shape in self.layouts and not figure.subfigs:
            figure.set_layout_engine("none")
            for axis, place in zip(figure.axes, self.layouts[shape], strict=True):
                axis.set_position(place)
        image = io.BytesIO()
        self.canvas.print_png(image, pil_kwargs={"compress_level": 1})
        self.layouts[shape] = [axis.get_position(original=True) for axis in figure.axes]
        return image.getvalue()


def _shape(figure: Figure) -> tuple[Any, ...]:
    """What decides how much room a figure's panels must leave around them."""
    shape: list[Any] = [*figure.get_size_inches(), *(len(x.get_texts()) for x in figure.legends)]
    for axis in figure.axes:
        titles = [axis.get_title("left"), axis.get_title(), axis.get_xlabel(), axis.get_ylabel()]
        low, high = sorted(axis.get_ylim())
        ticks = [x.get_text() for x in axis.get_yticklabels() if low <= x.get_position()[1] <= high]
        shape += [*(len(x.splitlines()) for x in titles), max(map(len, ticks), default=0)]
    return tuple(shape)


def _check(name: str, given: Any) -> None:
    match given:
        case (Real() as low, Real() as high, Real() as start, *log) if log in ([], ["log"]):
            floor = 0 if log else -math.inf
            if floor < float(low) < float(high) < math.inf and low <= start <= high:
                return
    raise ValueError(
        f'The slider {name!r} needs (low, high, start) or (low, high, start, "log"), with start '
        f"between the two and a positive low for log: {given}"
    )


def sliders(draw: Callable[..., Figure], **ranges: tuple[Any, ...]) -> None:
    """Show a figure under sliders that redraw it.

    A build leaves a picture at the starting values, and the book has a picture for each of a few
    values of every slider. Fixed axis limits give the quickest response.

    Args:
        draw: Takes the sliders' values by name, and returns a Matplotlib figure.
        ranges: For each slider, `name=(low, high, start)`. A fourth item "log" makes it
            logarithmic.

    Example:
        >>> def draw(beta):
        ...     figure, axis = plots.panels()
        ...     axis.plot(sir.simulate(p | {"beta": beta}, start, 100).I)
        ...     return figure
        >>> sliders(draw, beta=(0.1, 1, 0.3))  # doctest: +ELLIPSIS
        VBox(...)
    """
    for name, given in ranges.items():
        _check(name, given)
    values, paint = {name: float(x[2]) for name, x in ranges.items()}, Painter(draw)
    first = paint(values)
    if os.environ.get("EPIREPLICA_OUTPUT"):  # nobody can move a slider in a build
        settings = ", ".join(f"`{name}` = {value:.3g}" for name, value in values.items())
        display(Image(first, alt=STILL))
        display(Markdown(f"*Drawn at {settings}. In JupyterLab and the book, sliders move these.*"))
        return

    import ipywidgets  # slow to import, and no use to the build

    picture, problem = ipywidgets.Image(value=first, format="png"), ipywidgets.Label()
    picture.layout.object_fit, picture.layout.align_self = "contain", "flex-start"

    def redraw(change: Any) -> None:
        # Draw here and not in the background. The browser sends a slider's next value only when
        # this returns, and then only its latest, so stale redraws cannot queue up.
        values[change.owner.description] = change.new
        try:
            picture.value, problem.value = paint(values), ""
        except Exception as error:  # Jupyter would only log it, and keep showing the old picture
            problem.value = f"Cannot draw these values: {error}"

    controls = []
    for name, (low, high, start, *log) in ranges.items():
        kind = ipywidgets.FloatLogSlider if log else ipywidgets.FloatSlider
        low, high = (math.log10(low), math.log10(high)) if log else (low, high)
        step = 10 ** math.floor(math.log10((high - low) / 100))  # so that round values can be set
        slider = kind(
            value=start, min=low, max=high, step=step, description=name,
            readout_format=".3g", style={"description_width": "9em"}, layout={"width": "34em"},
        )  # fmt: skip
        slider.observe(redraw, names="value")
        controls.append(slider)
    display(ipywidgets.VBox([*controls, problem, picture]))
