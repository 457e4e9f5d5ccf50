"""Prepare an executed notebook for readers, of its Markdown page or of the book."""

import copy
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell

from ... import project
from . import tables
from .git_hosts import FENCE
from .links import claim_anchor

_HEADING_OR_FENCE = re.compile(rf"{FENCE}|(?P<heading>^##+ )", re.MULTILINE)
# Colours, a line that was overwritten, the output of %time, and an object's address.
_LITTER = re.compile(
    r"\x1b\[[\d;]*[A-Za-z]|^.*\r(?!\n)|^(CPU times|Wall time): .*\n?| at 0x[0-9a-fA-F]+(?=>)",
    re.MULTILINE,
)


def tidy(name: str, executed: Any) -> Any:
    """A copy that opens with a title, and has nothing that belongs to one run or one machine."""
    notebook = copy.deepcopy(executed)
    places = _places()
    for key in ("papermill", "jupytext", "widgets"):
        notebook.metadata.pop(key, None)
    for cell in notebook.cells:
        kept = {key: cell.metadata[key] for key in ("tags", "jupyter") if key in cell.metadata}
        cell.metadata = nbformat.from_dict({"tags": []} | kept)
        if cell.cell_type == "code":
            cell.outputs = _tidy_outputs(cell.outputs, places)
    first = notebook.cells[0]
    if not (first.cell_type == "markdown" and first.source.startswith("# ")):
        notebook.cells.insert(0, new_markdown_cell(f"# {name}", metadata={"tags": []}))
    return notebook


def _tidy_outputs(outputs: list[Any], places: dict[Path, str]) -> list[Any]:
    kept: list[Any] = []
    for output in outputs:
        is_widget = any("jupyter.widget" in kind for kind in output.get("data", {}))
        if is_widget or output.get("name") == "stderr":  # the build has reported the warnings
            continue
        if "text" in output and kept and "text" in kept[-1]:
            kept[-1].text += output.text  # where a stream is cut depends on timing
        else:
            kept.append(output)
    for output in kept:
        texts = output.get("data", output)
        for kind in [key for key in texts if key.startswith("text")]:
            texts[kind] = _without_paths(_LITTER.sub("", texts[kind]), places)
    return [output for output in kept if output.get("data") or output.get("text", "").strip()]


def _places() -> dict[Path, str]:
    """This machine's folders, and what stands for each on a page."""
    library = Path(project.__file__).resolve().parents[1]
    return {project.root(): "", library: "", Path(sys.prefix): "", Path.home(): "~/"}


def _without_paths(text: str, places: dict[Path, str]) -> str:
    for folder, short in places.items():
        if folder != folder.parent and str(folder) in text:
            text = re.sub(rf"(?<![\w.]){re.escape(str(folder))}[/\\]", short, text)
    return text


def title(notebook: Any) -> str:
    """The first heading of a tidy notebook."""
    return notebook.cells[0].source.partition("\n")[0].removeprefix("# ").strip()


def tables_to_markdown(notebook: Any) -> None:
    """Replace each DataFrame's HTML, in which only Jupyter would typeset the labels."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            html = output.get("data", {}).get("text/html", "")
            if html.count("<table") == 1 and (markdown := tables.from_html(html)):
                output.data = {"text/markdown": markdown}


def edit_markdown(notebook: Any, edit: Callable[[str], str]) -> None:
    """Apply a function to the Markdown of every cell and output."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = edit(cell.source)
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                output.data["text/markdown"] = edit(output.data["text/markdown"])


def mark_claims(notebook: Any, markup: Callable[[list[str]], str]) -> None:
    """Put the `markup` for claims' anchors above the heading of the section that judges them."""
    section = 0
    judged: dict[str, int] = {}
    for position, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown" and _last_heading(cell.source) is not None:
            section = position
        for output in cell.get("outputs", []):
            for id in output.get("metadata", {}).get("epireplica", {}).get("claims", []):
                judged.setdefault(claim_anchor(id), section)
    for position in set(judged.values()):
        cell = notebook.cells[position]
        anchors = markup([anchor for anchor in judged if judged[anchor] == position])
        place = _last_heading(cell.source)
        if place is None:
            cell.source += f"\n\n{anchors}"
        else:
            cell.source = f"{cell.source[:place]}\n{anchors}\n\n{cell.source[place:]}".lstrip("\n")


def _last_heading(markdown: str) -> int | None:
    starts = [found.start() for found in _HEADING_OR_FENCE.finditer(markdown) if found["heading"]]
    return starts[-1] if starts else None
