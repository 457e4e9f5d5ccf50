"""How a notebook shows its figures, tables and claims, and hands them to the build."""

import re
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from .. import plots
from ..plots import _drafts
from ..plots._rendering import png
from . import _progress_bar, verdicts
from .claims import judge
from .judging import Judge
from .text import readable, with_math


def say(text: str) -> None:
    """Show Markdown, so that a sentence can carry numbers straight from the computation.

    Args:
        text: Markdown, with mathematics between dollar signs.

    Example:
        >>> say(f"$R_0$ is {0.5 / 0.2:.1f}.")
        <IPython.core.display.Markdown object>
    """
    display(Markdown(text))


class Results(Judge):
    """A notebook's figures, tables and verdicts.

    They are always shown. They are also written to the folder named by EPIREPLICA_OUTPUT, which
    only the build sets, so rerunning a notebook by hand never touches the published files.
    Captions and claims are plain text, in which only `$...$` is typeset.

    Args:
        notebook: The notebook's folder and name, without ".py".

    Example:
        >>> Results("das2021a/01_model").paper
        'das2021a'
    """

    def __init__(self, notebook: str) -> None:
        if not re.fullmatch(r"\w+/\w+", notebook):
            raise ValueError(f'Name a notebook like "paper/01_model", not {notebook!r}.')
        super().__init__(notebook)
        plots.use_theme()
        _progress_bar.install()

    def figure(
        self, figure: Figure, name: str, caption: str, data: Any = None, *, error: Any = None
    ) -> None:
        """Show a figure and record it as `name`.png.

        Args:
            figure: It is closed afterwards.
            name: Letters, digits and underscores. The paper's own figures begin like "fig02_".
            caption: It should be true without the notebook around it.
            data: The numbers behind the figure, recorded as `name`.csv.
            error: Their standard errors, as in `table`.

        Example:
            >>> figure, axis = plots.panels()
            >>> results.figure(figure, "extra_empty", "Two axes.")
            <IPython.core.display.Image object>
            <IPython.core.display.Markdown object>
        """
        caption = self._true_caption(caption)
        image = png(figure, draft=_drafts.are_wanted())
        plt.close(figure)
        self._recorder.file(name, ".png", image, "figure", caption)
        if data is not None:
            self._recorder.table(data, name, "data", caption, error)
        file = {"epireplica": {"file": f"{self.paper}/{name}.png"}}
        display(Image(image, alt=caption), metadata=file)
        say(f"*{with_math(caption)}*")

    def table(
        self, table: Any, name: str, caption: str, *, error: Any = None, show: bool = True
    ) -> None:
        """Show a table and record it as `name`.csv.

        Args:
            table: A DataFrame or Series.
            name: Letters, digits and underscores. The paper's own tables begin like "table01_".
            caption: It should be true without the notebook around it.
            error: The Monte Carlo standard errors of numbers that vary between machines: a number
                for all cells, or a DataFrame or mapping with some of the columns. An infinite
                error marks a number that cannot be compared at all.
            show: False records the table without showing it.

        Example:
            >>> results.table(pd.Series({"beta": 0.5}), "table01_values", "Table 1.", show=False)
        """
        caption = self._true_caption(caption)
        self._recorder.table(table, name, "table", caption, error)
        if show:
            say(f"*{with_math(caption)}*")
            frame = pd.DataFrame(table)
            has_gaps = frame.isna().any(axis=None)  # shown as empty cells, and not as NaN
            options = ("display.float_format", readable, "display.max_colwidth", None)
            with pd.option_context(*options):
                display(frame.astype(object).where(frame.notna(), "") if has_gaps else frame)

    def _true_caption(self, caption: str) -> str:
        if self._notice_changes():
            return f"With changed inputs ({', '.join(self.changed)}), not the paper's. {caption}"
        return caption

    def claim(
        self,
        id: str,
        where: str,
        claim: str,
        printed: Any,
        computed: Any,
        *,
        error: float | None = None,
        show: bool = True,
        **options: Any,
    ) -> None:
        """Judge a claim that is stated here, and not in a claims.toml.

        Args:
            id: The claim's name in claims.csv.
            where: Its place in the paper.
            claim: What the paper says.
            printed: The printed value. `claims.judge` explains it, `computed` and the options.
            computed: Our value.
            error: Its Monte Carlo standard error, if it varies between machines.
            show: False keeps it for the folded table of `summary`.

        Example:
            >>> results.claim("r0", "Sect. 2", "R0 at Table 1.", "2.5", 0.5 / 0.2, show=False)
        """
        result = judge(printed, computed, **options)
        row = {"id": id, "where": where, "claim": claim}
        row |= {"printed": result.printed, "computed": result.computed}
        if self._notice_changes():
            row["evidence"] = verdicts.CHANGED
        else:
            self.check(bool(result.cause) or result.verdict == "reproduced", f"{id} needs no cause")
            row |= {"tolerance": result.tolerance, "verdict": result.verdict, "cause": result.cause}
        self._record(row, show)
        self._record_error(id, error)

    def rows(self) -> list[dict[str, str]]:
        """The claims so far, as the rows of claims.csv."""
        return list(self._claims.values())

    def verdicts(self) -> pd.DataFrame:
        """The claims so far as a table, by id.

        Example:
            >>> results.number("r0_value", 2.5, show=False)
            >>> results.verdicts().verdict["r0_value"]
            'reproduced'
        """
        columns = ["id", "where", "printed", "computed", "verdict"]
        return pd.DataFrame(self.rows(), columns=columns).set_index("id")
