"""What the caller asked for, and the ways in which the reader answers back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

CHOICES = {
    "counts": (None, "cumulative", "daily"),
    "date_order": (None, "dmy", "mdy", "ymd"),
    "decimal": (None, ".", ","),
    "repeats": (None, "sum", "first", "last"),
    "gaps": ("missing", "spread", "zero"),
    "revisions": ("keep", "backdate", "missing"),
}


class CaseFileError(ValueError):
    """A file is unreadable or ambiguous. `option` names the argument that settles it, if any."""

    def __init__(self, cause: str, option: str | None = None) -> None:
        self.cause, self.option = cause, option
        allowed = " or ".join(repr(value) for value in CHOICES.get(option or "", ()) if value)
        advice = f"Set {option} to {allowed}." if allowed else f"Set the {option} option."
        super().__init__(f"{cause} {advice}" if option else cause)


class CaseDataWarning(UserWarning):
    """The counts have missing days or downward revisions."""


@dataclass
class Request:
    """The arguments of `read_cases`, and the notes gathered while serving them."""

    path: str | Path
    region: str | None
    column: str | None
    counts: str | None
    gaps: str
    revisions: str
    repeats: str | None
    date_column: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.region is not None:  # papermill passes a numeric code as a number
            self.region = str(self.region)
        for option, allowed in CHOICES.items():
            if (value := getattr(self, option)) not in allowed:
                raise CaseFileError(f"{value!r} is not a choice for {option}.", option)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the first few distinct items for a message."""
    names = list(dict.fromkeys(map(str, items)))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
