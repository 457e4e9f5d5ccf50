"""Markdown tables, from rows of cells or from the HTML in which pandas shows a DataFrame."""

import re
from collections.abc import Sequence
from html.parser import HTMLParser

from ...notebook.text import with_math

_NUMBER = re.compile(r"[-+−]?([\d,.]+(e[-+]?\d+)?%?|inf)|NaN|nan|\.\.\.|")


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Cells that are Markdown already. A column of numbers is aligned to the right."""
    rule = [
        "---:" if all(_NUMBER.fullmatch(row[column]) for row in rows) else "---"
        for column in range(len(header))
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])


def from_html(html: str) -> str:
    """An HTML table as Markdown. Its cells stay text, in which only `$...$` is typeset."""
    grid = _Grid()
    grid.feed(html)
    if not grid.cells:
        return ""
    width = 1 + max(column for _, column in grid.cells)
    rows = [[grid.cells.get((i, j), "") for j in range(width)] for i in range(grid.row + 1)]
    head, body = rows[: grid.header_rows], rows[grid.header_rows :]
    header = [" ".join(row[column] for row in head) for column in range(width)]
    names_the_row_labels = len(head) > 1 and head[-1][0].strip() and not head[-1][-1].strip()
    if names_the_row_labels:  # above those names may stand that of the columns, which is dropped
        header = [name.strip() or above for name, above in zip(head[-1], header, strict=True)]
    only_counts_rows = [row[0] for row in body] == [str(i) for i in range(len(body))]
    first = 1 if only_counts_rows and width > 1 and not header[0].strip() else 0
    header, *body = [[with_math(cell) for cell in row[first:]] for row in [header, *body]]
    return table(header, body)


class _Grid(HTMLParser):
    """The text of each cell by row and column. A cell that spans columns is repeated in each."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: dict[tuple[int, int], str] = {}
        self.row, self.header_rows = -1, 0
        self._open: list[tuple[int, int]] = []  # the places of the cell that is being read

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.row += 1
        elif tag in ("td", "th"):
            column = 0
            while (self.row, column) in self.cells:
                column += 1
            columns = range(column, column + int(dict(attrs).get("colspan") or 1))
            for down in range(int(dict(attrs).get("rowspan") or 1)):
                for across in columns:
                    self.cells[self.row + down, across] = ""
            self._open = [(self.row, across) for across in columns]

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._open = []
        elif tag == "thead":
            self.header_rows = self.row + 1

    def handle_data(self, data: str) -> None:
        for place in self._open:
            self.cells[place] += data
