"""A little of a notebook's work, done once in the fork server so that no kernel is the first.

At its first use a library imports more modules, finds fonts and builds parsers and tables, and a
model derives its formulas. A kernel inherits all that, but no setting and no result.
"""

import contextlib
import warnings
from collections.abc import Iterator, Sequence

import matplotlib as mpl
import sympy as sp
from matplotlib.figure import Figure

from .. import papers, plots, project
from ..analysis.stability import equilibria
from ..cases import read_cases
from ..model import Model
from ..plots._rendering import png


def rehearse(paper_names: Sequence[str]) -> None:
    """Use the libraries, and then the model of each of these papers."""
    for step in (do_algebra, read_a_table, draw_a_figure):
        with _given_up_at_any_trouble():
            step()
    for name in paper_names:
        with _given_up_at_any_trouble():
            derive_a_paper(name)


@contextlib.contextmanager
def _given_up_at_any_trouble() -> Iterator[None]:
    """Nothing is remembered of what fails or warns, so a notebook that needs it is told itself."""
    with contextlib.suppress(Exception), warnings.catch_warnings(action="error"):
        yield


def do_algebra() -> None:
    equations = {"S": "A - b*S*I/N - m*S", "I": "b*S*I/N - (g + m)*I", "R": "g*I - m*R"}
    formula = sp.simplify(Model.from_equations(equations, infected=["I"]).next_generation.r0)
    sp.pretty(formula)
    sp.latex(formula)


def read_a_table() -> None:
    cases = read_cases(project.original() / "data" / "india.csv", revisions="missing")
    top = cases.to_frame().head()
    top.to_html()
    top.to_string()
    top.to_csv()


def draw_a_figure() -> None:
    """It has no dates, which would fix their epoch. It is no draft, which would keep fonts open."""
    with _theme():
        figure = Figure()
        curves, field = figure.subplots(1, 2)
        curves.semilogy([1, 1000], "o-", label=r"$\beta_s + \frac{I}{N}$")
        curves.fill_between([0, 1], 1, 2)
        curves.set(title="Title", xlabel="$t$", ylabel="people")
        curves.legend()
        figure.colorbar(field.contourf([[0, 1], [1, 2]]))
        png(figure)


@contextlib.contextmanager
def _theme() -> Iterator[None]:
    """The theme for a while. Besides the settings, it changes what colours such as "r" mean."""
    colours = mpl.colors.get_named_colors_mapping()
    letters = {letter: colours[letter] for letter in mpl.colors.BASE_COLORS}
    try:
        with mpl.rc_context():
            plots.use_theme()
            yield
    finally:
        for letter, colour in letters.items():
            colours[letter] = colour


def derive_a_paper(name: str) -> None:
    paper = papers.load(name)
    paper.model.r0(paper.parameters)
    paper.model.evaluate(paper.model.next_generation.r0, paper.parameters)
    equilibria(paper.model, paper.parameters)
    paper.model.simulate(paper.parameters, paper.initial, days=1)
