"""A figure as a PNG: the picture that `savefig` gives, in half of the time.

`savefig` draws a figure twice, once for its layout and once in earnest, and Matplotlib works out
and measures every axis's ticks about twenty times on the way. Here the layout is made without a
drawing, and the ticks are remembered for as long as their panel stays where it is.
"""

import contextlib
import io
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import ScalarFormatter

from . import _drafts

# Most of these are private to Matplotlib. If a later version lacks one, it only takes longer.
_REMEMBERED = ("_update_ticks", "_update_label_position", "_get_ticklabel_bboxes", "get_tightbbox")
_NO_LAYOUT: dict[Any, Any] = {"figure.autolayout": False, "figure.constrained_layout.use": False}
_COMPRESSION = 3  # a third less time than the usual 6, for files 7% larger


def png(figure: Figure, draft: bool = False) -> bytes:
    """The figure's file, or its draft's. Its layout is fixed afterwards."""
    canvas = FigureCanvasAgg(figure)
    if draft:
        _drafts.simplify(canvas)
        with mpl.rc_context(_drafts.SETTINGS):
            return _render(figure, _drafts.COMPRESSION)
    if mpl.rcParams["savefig.dpi"] != "figure":
        figure.set_dpi(mpl.rcParams["savefig.dpi"])
    return _render(figure, _COMPRESSION)


def _render(figure: Figure, compression: int) -> bytes:
    image = io.BytesIO()
    with contextlib.ExitStack() as stack:
        for panel in figure.axes:
            for axis in (panel.xaxis, panel.yaxis):
                _prefer_plain_numbers(axis)
                stack.enter_context(_remembering(axis))
        layout = figure.get_layout_engine()
        if isinstance(layout, ConstrainedLayoutEngine):
            layout.execute(figure)
            with mpl.rc_context(_NO_LAYOUT):
                figure.set_layout_engine(None)
        figure.savefig(
            image,
            format="png",
            dpi=figure.dpi,
            metadata={"Software": None},
            pil_kwargs={"compress_level": compression},
        )
    return image.getvalue()


def _prefer_plain_numbers(axis: Axis) -> None:
    """Typesetting is slow, and only an axis with a common power of ten has need of it."""
    formatter = axis.get_major_formatter()
    if type(formatter) is ScalarFormatter and formatter.get_useMathText():
        formatter.format_ticks(list(axis.get_view_interval()))
        if not formatter.get_offset():
            formatter.set_useMathText(False)


@contextlib.contextmanager
def _remembering(axis: Axis) -> Iterator[None]:
    names = [name for name in _REMEMBERED if hasattr(axis, name)]
    for name in names:
        setattr(axis, name, _remembered(axis, getattr(axis, name)))
    try:
        yield
    finally:
        for name in names:
            delattr(axis, name)


def _remembered(axis: Axis, method: Callable[..., Any]) -> Callable[..., Any]:
    """The method, which now gives its last answer unless the panel or the question has changed."""
    last: dict[str, Any] = {}

    def remembered(*arguments: Any, **options: Any) -> Any:
        question = (axis.axes.bbox.bounds, axis.axes.viewLim.bounds, arguments, options)
        if last.get("question") != question:
            last.update(answer=method(*arguments, **options), question=question)
        return last["answer"]

    return remembered
