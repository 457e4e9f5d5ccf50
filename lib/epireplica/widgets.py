"""Sliders that redraw a figure in a live notebook, and leave a still picture in the build."""

import io
import math
import os
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure


def _picture(draw: Callable[..., Figure], values: dict[str, float]) -> bytes:
    figure, image = draw(**values), io.BytesIO()
    figure.savefig(image, format="png", dpi=100, pil_kwargs={"compress_level": 1})
    plt.close(figure)
    return image.getvalue()


def sliders(draw: Callable[..., Figure], **ranges: tuple[Any, ...]) -> None:
    """Show `draw(**values)` under a slider for each `name=(low, high, start)`.

    A fourth item "log" makes the slider logarithmic. `draw` returns a Matplotlib figure.
    """
    for name, (low, high, start, *log) in ranges.items():
        if not (low <= start <= high and low < high and log in ([], ["log"])) or (log and low <= 0):
            raise ValueError(
                f'The slider {name!r} needs (low, high, start) or (low, high, start, "log"), with '
                f"start between the two and a positive low for log: {ranges[name]}"
            )
    values = {name: float(x[2]) for name, x in ranges.items()}
    first = _picture(draw, values)
    if os.environ.get("EPIREPLICA_OUTPUT"):  # nobody can move a slider in a build
        settings = ", ".join(f"`{name}` = {value:.3g}" for name, value in values.items())
        display(Image(first, alt="The figure that the sliders redraw"))
        display(Markdown(f"*Drawn at {settings}. In JupyterLab, sliders move these values.*"))
        return

    import ipywidgets  # slow to import, and no use to the build

    picture, problem = ipywidgets.Image(value=first, format="png"), ipywidgets.Label()
    picture.layout.object_fit, picture.layout.align_self = "contain", "flex-start"

    def redraw(change: Any) -> None:
        values[change.owner.description] = change.new
        try:
            picture.value, problem.value = _picture(draw, values), ""
        except Exception as error:  # Jupyter would only log it, and keep showing the old picture
            plt.close()
            problem.value = f"Cannot draw these values: {error}"

    controls = []
    for name, (low, high, start, *log) in ranges.items():
        kind = ipywidgets.FloatLogSlider if log else ipywidgets.FloatSlider
        low, high = (math.log10(low), math.log10(high)) if log else (low, high)
        slider = kind(
            value=start, min=low, max=high, step=(high - low) / 200, description=name,
            readout_format=".3g", style={"description_width": "9em"}, layout={"width": "34em"},
        )  # fmt: skip
        slider.observe(redraw, names="value")
        controls.append(slider)
    display(ipywidgets.VBox([*controls, problem, picture]))
