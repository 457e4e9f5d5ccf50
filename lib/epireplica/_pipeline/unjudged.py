"""Find the claims in a paper's claims.toml that no notebook judges."""

import re
from collections.abc import Collection, Iterator

from .. import project
from ..notebook.verdicts import CHANGED
from ..papers import catalogue
from ..papers.catalogue import Catalogue
from .lists import Lists, Row, is_stated_in_notebook, listed_notebooks


def catalogues() -> dict[str, Catalogue]:
    """What each paper says, by the paper's name. A malformed file is an error."""
    found = {}
    for parent in project.paper_folders():
        for file in sorted(parent.glob("[!.]*/claims.toml")):
            if file.parent.name not in found:
                found[file.parent.name] = catalogue.read(file.parent)
    return found


def never_judged(lists: Lists, ran: Collection[str], papers: Collection[str]) -> Iterator[str]:
    """A message for each of these papers whose notebooks, all built, leave claims out.

    A notebook counts as built if it is among those that just `ran`, or has a row in the `lists`.
    """
    built = listed_notebooks(lists) | set(ran)
    for paper, said in catalogues().items():
        if paper not in papers or not _series(paper) <= built or _is_abridged(paper, said):
            continue
        rows = _claims_of(paper, lists)
        if not _owes_every_judgement(said, rows):
            continue
        judged = {row["id"] for row in rows}
        missing = [id for id in said.claims if id not in judged]
        if missing:
            yield (
                f"No notebook of {paper} judges these claims in {said.folder / 'claims.toml'}: "
                f"{', '.join(missing)}. Judge each one and build its notebook, or take it out of "
                "that file."
            )


def dropped(old: Lists, new: Lists, ran: Collection[str]) -> Iterator[str]:
    """A message for each paper that would lose judgements if `new` took the place of `old`."""
    built = listed_notebooks(new) | set(ran)
    for paper, said in catalogues().items():
        before, after = _claims_of(paper, old), _claims_of(paper, new)
        if not _owes_every_judgement(said, after or before):
            continue
        if _is_abridged(paper, said):  # the rows of a deleted notebook may go
            before = [row for row in before if row["notebook"] in ran]
        unjudged = said.claims.keys() - {row["id"] for row in after}
        lost = [row for row in before if row["id"] in unjudged]
        if lost:  # a judgement may have moved to a notebook that is not part of this folder
            elsewhere = _words_in(_series(paper) - built)
            lost = [row for row in lost if row["id"] not in elsewhere]
        if lost:
            ids = ", ".join(f"{row['id']} (was in {row['notebook']})" for row in lost)
            yield (
                f"No notebook judges these claims in {said.folder / 'claims.toml'} any more: "
                f"{ids}. Judge each one or take it out of that file. If a judgement has moved to "
                "another notebook, build the two together."
            )


def _claims_of(paper: str, lists: Lists) -> list[Row]:
    return [row for row in lists["claims.csv"] if row["paper"] == paper]


def _series(paper: str) -> set[str]:
    """The names of the project's notebooks on this paper."""
    return {name for name in project.notebooks_in(project.root()) if name.startswith(f"{paper}/")}


def _words_in(names: Collection[str]) -> set[str]:
    sources = project.notebooks_in(project.root())
    texts = [sources[name].read_text(encoding="utf-8", errors="replace") for name in names]
    return set(re.findall(r"\w+", " ".join(texts)))


def _is_shipped(said: Catalogue) -> bool:
    return said.folder.is_relative_to(project.PACKAGE)


def _is_abridged(paper: str, said: Catalogue) -> bool:
    """Whether the paper came with the library, and the reader's copy lacks notebooks on it."""
    if not _is_shipped(said) or project.root() == project.original():
        return False
    shipped = {x for x in project.notebooks_in(project.original()) if x.startswith(f"{paper}/")}
    return not shipped or not shipped <= _series(paper)


def _owes_every_judgement(said: Catalogue, rows: list[Row]) -> bool:
    """Whether the notebooks that made these rows are meant to cover the whole claims.toml."""
    if any(row["evidence"] == CHANGED for row in rows):
        return False  # with other inputs, what a claim speaks of may not exist
    stated = [row for row in rows if is_stated_in_notebook(row)]
    if len(stated) > len(rows) - len(stated):
        return False  # the notebooks state their own claims
    # So do those of an earlier release, even if most have since been rewritten.
    return not (_is_shipped(said) and any(row["id"] in said.claims for row in stated))
