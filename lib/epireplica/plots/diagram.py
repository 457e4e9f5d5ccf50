"""A model's flow diagram, laid out automatically."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from ..model import Flow, Model
from ..model.expressions import as_text, latex, parse
from ..model.values import Array, require
from ._placement import RADIUS, arrow_between, arrow_outside, distance, label_spot, place_circles
from .theme import BLUE, RED, symbol

_MARGIN = np.array([0.6, 0.4])  # inches
_LINE_HEIGHT = 0.35  # inches
_Route = tuple[str | None, str | None]


@dataclass
class _Arrow:
    curve: Array
    label: str
    spot: Array
    is_outside: bool  # a birth or a death, which is drawn in grey


def flow_diagram(
    model: Model,
    positions: Mapping[str, tuple[float, float]] | None = None,
    *,
    widest: float = np.inf,
) -> Figure:
    """Draw the compartments as circles, the infected ones in orange, and the flows as arrows.

    Each arrow is labelled with its rate for one person in its source.

    Args:
        model: The model.
        positions: The centre of every circle, in inches, in the place of the automatic layout.
        widest: A label wider than so many inches becomes a number, which a key below explains.

    Example:
        >>> figure = flow_diagram(sir, {"S": (0, 0), "I": (2, 0), "R": (4, 0)})
    """
    names = model.compartments
    labels, key = _number_wide_labels(_labels(model), widest)
    inner = {(names.index(a), names.index(b)): text for (a, b), text in labels.items() if a and b}
    if positions:
        require("compartment", positions, names)
        centres = np.array([positions[name] for name in names], dtype=float)
    else:
        centres = place_circles(len(names), list(inner))

    curves = [arrow_between(centres, a, b, two_way=(b, a) in inner) for a, b in inner]
    ink = np.vstack([centres, *curves])
    arrows = []
    for (source, target), text in labels.items():
        if source is None or target is None:
            centre = centres[names.index(source or target or "")]
            curve, spot = arrow_outside(centre, source is None, ink)
            arrows.append(_Arrow(curve, text, spot, is_outside=True))
            ink = np.vstack([ink, curve, spot])
    all_curves = curves + [arrow.curve for arrow in arrows]
    for curve, text in zip(curves, inner.values(), strict=True):
        others = [other for other in all_curves if other is not curve]
        taken = np.reshape([arrow.spot for arrow in arrows], (-1, 2))
        spot = label_spot(curve, centres, others, taken)
        arrows.append(_Arrow(curve, text, spot, is_outside=False))

    low, high = ink.min(axis=0) - _MARGIN, ink.max(axis=0) + _MARGIN
    key_top = low[1]
    low[1] -= _LINE_HEIGHT * len(key)
    high[0] = max([high[0], *(low[0] + _width(line) + _MARGIN[0] for line in key)])
    figure = plt.figure(figsize=tuple(high - low), layout="none")
    axis = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axis.set_axis_off()
    for arrow in arrows:
        _draw_arrow(axis, arrow, centres)
    for name, (x, y) in zip(names, centres, strict=True):
        tint = RED if name in model.infected else BLUE
        axis.add_patch(plt.Circle((x, y), RADIUS, facecolor=(*tint, 0.25), edgecolor=tint))
        axis.text(x, y, symbol(name), ha="center", va="center", size=15)
    for row, line in enumerate(key):
        axis.text(low[0] + 0.2, key_top - _LINE_HEIGHT * (row + 0.4), line, va="center", size=11)
    return figure


def _number_wide_labels(
    labels: dict[_Route, str], widest: float
) -> tuple[dict[_Route, str], list[str]]:
    """The labels with a number in the place of each wide one, and the lines of their key."""
    if widest == np.inf:  # measuring a label is slow
        return labels, []
    wide = [text for text in dict.fromkeys(labels.values()) if _width(text) > widest]
    numbers = {text: f"({number})" for number, text in enumerate(wide, start=1)}
    key = [f"{number}  {text}" for text, number in numbers.items()]
    return {route: numbers.get(text, text) for route, text in labels.items()}, key


def _width(label: str) -> float:
    """In inches, of 72 points."""
    outline = TextPath((0, 0), label, size=11)
    corners = outline.vertices[outline.codes != outline.CLOSEPOLY]
    return float(np.ptp(corners[:, 0])) / 72 if len(corners) else 0.0


def _labels(model: Model) -> dict[_Route, str]:
    """The label of each route: the sum of its flows' rates for one person."""
    terms: dict[_Route, list[str]] = {}
    for flow in model.flows:
        terms.setdefault((flow.source, flow.target), []).append(_one_line(_rate_per_person(flow)))
    return {route: f"${' + '.join(parts)}$" for route, parts in terms.items()}


def _one_line(rate: str) -> str:
    """LaTeX that Matplotlib can draw. It has no table of cases, so they stand side by side."""
    tex = latex(rate).replace(r"\left.\begin{cases}", r"\left(")
    tex = tex.replace(r"\end{cases}\right\}", r"\right)")
    return tex.replace(" & ", r"\ ").replace(r" \\ ", r",\ ")


def _rate_per_person(flow: Flow) -> str:
    """The rate over its source, with the other factors in their written order if that can be."""
    if flow.source is None:
        return flow.rate
    uncommented = re.sub("#.*", "", flow.rate).strip()
    factors = re.split(r"\s*(?<!\*)\*(?!\*)\s*", uncommented)  # at *, but not at **
    if flow.source in factors:
        factors.remove(flow.source)
        written = "*".join(factors) or "1"
        if parse(f"({written})*{flow.source}") == parse(flow.rate):
            return written
    return as_text(parse(flow.rate) / parse(flow.source))


def _draw_arrow(axis: Axes, arrow: _Arrow, centres: Array) -> None:
    colour, text_colour = ("0.45", "0.35") if arrow.is_outside else ("black", "black")
    # Many points let the line stop just short of each circle.
    coarse, fine = np.linspace(0, 1, len(arrow.curve)), np.linspace(0, 1, 400)
    points = np.column_stack([np.interp(fine, coarse, values) for values in arrow.curve.T])
    visible = points[distance(points, centres) > RADIUS + 0.02]
    axis.plot(*visible[:-3].T, color=colour, lw=1)
    tip = Path(visible[[-8, -1]])
    axis.add_patch(FancyArrowPatch(path=tip, arrowstyle="-|>", mutation_scale=13, color=colour))
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
    x, y = arrow.spot
    axis.text(x, y, arrow.label, ha="center", va="center", size=11, color=text_colour, bbox=box)
