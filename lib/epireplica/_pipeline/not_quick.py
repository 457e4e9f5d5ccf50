"""Leave out of a quick build the cells that only teach, which are tagged "not-quick".

On a code cell the tag stands for that cell. On a Markdown cell it stands for the rest of the
section: all cells up to the next one that has a heading `## `.
"""

import re
from typing import Any

from nbformat.v4 import new_output

_TAG = "not-quick"
_SKIP = "skip-execution"  # the tag that papermill obeys
_HEADING = re.compile(r"^## ", re.MULTILINE)
_EXPLANATION = "*A quick build leaves this cell out.*"


def leave_out(notebook: Any) -> None:
    """Mark the cells that are not to be run."""
    in_tagged_section = False
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown":
            if _TAG in tags:
                in_tagged_section = True
            elif _HEADING.search(cell.source):
                in_tagged_section = False
        elif cell.cell_type == "code" and (in_tagged_section or _TAG in tags):
            cell.metadata["tags"] = sorted({*tags, _TAG, _SKIP})


def explain(cell: Any) -> None:
    """If the cell was left out, say so in the place of its output."""
    if {_TAG, _SKIP} <= set(cell.metadata.tags):
        cell.outputs = [new_output("display_data", {"text/markdown": _EXPLANATION})]
