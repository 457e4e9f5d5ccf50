"""Where a page's links lead, and in which order the notebooks are read."""

import posixpath
import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from ...papers import catalogue
from .git_hosts import VERBATIM

_LINK = r"(?P<start>!?\[)(?P<text>(?:\\.|[^\\\[\]]|\[[^\[\]]*\])*)\]\((?P<target>[^()\s]+)\)"
_PIECE = re.compile(rf"{VERBATIM}|{_LINK}", re.MULTILINE)
_NOTEBOOK = re.compile(r"(?:notebooks|figures)/([^/]+/\d[^/]*_[^/]*)\.(?:py|md|ipynb)")


def redirect(markdown: str, folder: str, new_target: Callable[[str, str], str | None]) -> str:
    """Change the relative links of a text that stands in this folder of the project.

    `new_target` gets the path from the project's top and the `#fragment`. If it returns None, only
    the link's text is left.
    """

    def replace(link: re.Match[str]) -> str:
        if not link["target"] or re.match(r"[A-Za-z][\w+.-]*:|[#/]", link["target"]):
            return link[0]
        path, sign, fragment = link["target"].partition("#")
        target = new_target(posixpath.normpath(posixpath.join(folder, path)), sign + fragment)
        return link["text"] if target is None else f"{link['start']}{link['text']}]({target})"

    return _PIECE.sub(replace, markdown)


@lru_cache(maxsize=4096)  # the report is written again for each notebook that is published
def relative(path: str, folder: str) -> str:
    """The way from a folder to a path, both given from the project's top."""
    return posixpath.relpath(f"/{path}", f"/{folder}")


def notebook_at(path: str) -> str | None:
    """The name of the notebook whose source or page is at this path, if there is one."""
    found = _NOTEBOOK.fullmatch(path)
    return found[1] if found else None


def claim_anchor(id: str) -> str:
    """The name of the place on a notebook's page where a claim is judged."""
    return "claim-" + re.sub(r"[^a-z0-9]", "-", id.lower())


def topic(name: str) -> str:
    """A notebook's name in words: "Start here" for tutorial/01_start_here."""
    return name.rpartition("/")[2].partition("_")[2].replace("_", " ").capitalize()


def series_in_order(series: Iterable[str]) -> list[str]:
    """The tutorial, then the papers as their catalogues order them, then any other series."""

    def place(name: str) -> tuple[int, int, str]:
        if found := catalogue.find(name):
            return 1, found.paper.order, name
        return (0 if name == "tutorial" else 2), 0, name

    return sorted(set(series), key=place)


def reading_order(names: Iterable[str]) -> list[str]:
    """Notebooks' names, series by series."""
    names = sorted(names)
    series = series_in_order(name.split("/")[0] for name in names)
    return sorted(names, key=lambda name: series.index(name.split("/")[0]))
