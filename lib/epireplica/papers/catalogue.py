"""Read a paper's `claims.toml` and `review.toml`. docs/claims.md describes both."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, get_origin

from .. import project

ROLES = ("conclusion", "step", "detail", "evaluation")
CAUSE_KINDS = ("misprint", "error", "unstated", "our copy")

_Entry = TypeVar("_Entry")


class CatalogueError(project.BuildError, ValueError):
    """A paper's `claims.toml` or `review.toml` is malformed, or lacks an entry."""


@dataclass(frozen=True)
class Citation:
    """The table `[paper]`. `model` is a sentence, and `order` the paper's place in the report."""

    title: str
    authors: str
    source: str
    model: str = ""
    order: int = 1000


@dataclass(frozen=True)
class Statement:
    """A table `[claims.<id>]`: one thing that the paper says."""

    where: str
    role: str
    statement: str
    printed: str = ""
    rounded_to: float = 0.0
    read_off_curve: bool = False


@dataclass(frozen=True)
class Cause:
    """A table `[causes.<id>]`: one reason for which claims fail, and its row in the errata."""

    kind: str
    title: str
    where: str
    consequence: str
    printed: str = ""
    should_be: str = ""


@dataclass(frozen=True)
class Review:
    """The table `[review]`: the opening of the paper's page in the report."""

    summary: str = ""
    figure: str = ""
    assumptions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Catalogue:
    """What a paper says, and our account of it."""

    folder: Path
    paper: Citation
    claims: Mapping[str, Statement]
    review: Review
    causes: Mapping[str, Cause]

    @property
    def conclusions(self) -> list[str]:
        """The ids of the claims that state the paper's conclusions."""
        return [id for id, claim in self.claims.items() if claim.role == "conclusion"]

    def overview(self) -> dict[str, Any]:
        """The citation, the conclusions' ids and our assumptions, as a paper's `overview`."""
        return {
            "title": self.paper.title,
            "authors": self.paper.authors,
            "source": self.paper.source,
            "model": self.paper.model,
            "main_results": tuple(self.conclusions),
            "assumptions": tuple(self.review.assumptions),
        }


def find(paper: str) -> Catalogue | None:
    """The catalogue of the paper with this name, or None if there is no such `claims.toml`.

    Args:
        paper: The name of its folder.

    Example:
        >>> find("das2021a").claims["r0_value"].printed
        '1.3607'
    """
    for parent in project.paper_folders():
        if (parent / paper / "claims.toml").is_file():
            return read(parent / paper)
    return None


def read(folder: Path) -> Catalogue:
    """Read and check the two files in a paper's folder. `review.toml` may be absent.

    Args:
        folder: The paper's folder.

    Example:
        >>> read(project.papers()["das2021a"]).paper.order
        1
    """
    review_file = folder / "review.toml"
    review_text = _text(review_file) if review_file.exists() else ""
    kept = _checked(folder, _text(folder / "claims.toml"), review_text)
    review = replace(kept.review, assumptions=list(kept.review.assumptions))
    return replace(kept, claims=dict(kept.claims), review=review, causes=dict(kept.causes))


@lru_cache(maxsize=64)
def _checked(folder: Path, claims_text: str, review_text: str) -> Catalogue:
    """Remembered, since a build asks for every paper again at each notebook that it publishes."""
    claims_file, review_file = folder / "claims.toml", folder / "review.toml"
    said = _parse(claims_file, claims_text, ["paper", "claims"])
    found = _parse(review_file, review_text, ["review", "causes"])
    catalogue = Catalogue(
        folder,
        _entry(Citation, said.get("paper", {}), f"{claims_file}, [paper]"),
        _entries(Statement, said, "claims", claims_file),
        _entry(Review, found.get("review", {}), f"{review_file}, [review]"),
        _entries(Cause, found, "causes", review_file),
    )
    for id, claim in catalogue.claims.items():
        place = f"{claims_file}, [claims.{id}]"
        _require_choice(place, "role", claim.role, ROLES)
        if not 0 <= claim.rounded_to < float("inf"):
            raise CatalogueError(f"{place}: rounded_to must be a positive number.")
    for id, cause in catalogue.causes.items():
        _require_choice(f"{review_file}, [causes.{id}]", "kind", cause.kind, CAUSE_KINDS)
    for id in re.findall(r"\{\{(\w+)", catalogue.review.summary):
        if id not in catalogue.claims:
            raise CatalogueError(f"{review_file}, [review]: the summary quotes no claim {id!r}.")
    return catalogue


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except UnicodeError:
        raise CatalogueError(f"{file} is not UTF-8 text. Save it in that encoding.") from None


def _parse(file: Path, text: str, tables: list[str]) -> dict[str, Any]:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = f"{file}{_table_above(text, error)}"
        raise CatalogueError(f"{place} is not valid TOML: {error}") from None
    for name, table in content.items():
        if name not in tables or not isinstance(table, dict):
            raise CatalogueError(f"{file}: {name!r} must be one of the tables {tables}.")
    return content


def _table_above(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The heading of the entry with a syntax error. Only the message has the line's number."""
    line = re.search(r"at line (\d+)", str(error))
    lines = text.splitlines()[: int(line[1]) if line else None]
    headings = [line.strip() for line in lines if line.startswith("[")]
    return f", {headings[-1]}" if headings else ""


def _entries(kind: type[_Entry], content: Any, table: str, file: Path) -> dict[str, _Entry]:
    entries = {}
    for id, values in content.get(table, {}).items():
        place = f"{file}, [{table}.{id}]"
        if not re.fullmatch(r"\w+", id):
            raise CatalogueError(f"{place}: an id has only letters, digits and underscores.")
        entries[id] = _entry(kind, values, place)
    return entries


def _entry(kind: Any, values: Any, place: str) -> Any:
    """A TOML table as the dataclass `kind`, whose fields say which keys and types it may have."""
    known = {item.name: item for item in fields(kind)}
    if not isinstance(values, dict):
        raise CatalogueError(f"{place} must be a table with the keys {', '.join(known)}.")
    for key, value in values.items():
        _require_choice(place, "each key", key, tuple(known))
        _require_type(place, key, value, known[key].type)
    for key, item in known.items():
        required = item.default is MISSING and item.default_factory is MISSING
        if required and not values.get(key, "").strip():
            raise CatalogueError(f"{place}: {key} is missing.")
    return kind(**values)


def _require_choice(place: str, what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise CatalogueError(f"{place}: {what} must be one of {', '.join(choices)}, not {value!r}.")


def _require_type(place: str, key: str, value: Any, wanted: Any) -> None:
    if get_origin(wanted) is list:
        fits = isinstance(value, list) and all(isinstance(item, str) for item in value)
        description = "a list of texts"
    elif wanted is float:
        fits, description = type(value) in (int, float), "a number"
    else:
        fits = type(value) is wanted
        description = {str: "text in quotes", int: "a whole number", bool: "true or false"}[wanted]
    if not fits:
        raise CatalogueError(f"{place}: {key} must be {description}, not {value!r}.")
