"""Read case counts from files as people have them. docs/case-files.md gives the rules."""

import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .layout import read_column, stated_kind
from .request import CaseDataWarning, CaseFileError, Request, listing

__all__ = ["CaseDataWarning", "CaseFileError", "read_active", "read_cases", "read_totals"]

# How the errors begin that mean a count is absent, and not that it is unreadable.
_ABSENT = ("No count is called", "The table has one kind", "The chosen rows and column hold no")


def read_cases(
    path: str | Path,
    region: str | None = None,
    *,
    column: str | None = None,
    counts: str | None = None,
    gaps: str = "missing",
    revisions: str = "keep",
    repeats: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Return daily new cases from a CSV, TSV or xlsx file, as floats on a gap-free date index.

    The first row of cumulative counts is an opening balance, so the series starts a day later.
    `attrs["notes"]` lists what was decided, and `attrs["counts"]` the kind of counts found.

    Args:
        region: A name or code in the file. "Orange, Florida" narrows a name that recurs.
        column: The count to read, if not cases.
        counts: "cumulative" or "daily", if the heading or the values should not decide.
        gaps: Leave days without a count "missing" (NaN), "spread" the next report evenly
            over them, or make them "zero".
        revisions: "keep" a fall in the total as a negative day, "backdate" it onto the
            latest earlier days, or make that day "missing".
        repeats: Take the "sum", "first" or "last" of the rows that share a date.
        date_column: The column of dates, where there are several.
        date_order: "dmy", "mdy" or "ymd", for dates like 01/02/20.
        decimal: The decimal mark, "." or ",", for numbers like 1.234.
        encoding: The text's encoding, such as "cp1251".
        sheet: The name of the workbook's sheet.

    Raises:
        CaseFileError: The file is unreadable or ambiguous.

    Warns:
        CaseDataWarning: Once, if there are missing days or downward revisions.
    """
    return _read(Request(**locals()), as_totals=False)


def read_totals(
    path: str | Path,
    region: str | None = None,
    *,
    column: str | None = None,
    counts: str | None = None,
    gaps: str = "missing",
    revisions: str = "keep",
    repeats: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Return cumulative totals, opening balance included. The arguments are `read_cases`'s.

    Daily counts are summed from zero, over the days that have a count.
    """
    return _read(Request(**locals()), as_totals=True)


def read_active(
    path: str | Path,
    region: str | None = None,
    *,
    column: str | None = None,
    counts: str | None = None,
    gaps: str = "missing",
    revisions: str = "keep",
    repeats: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Return active cases: the totals confirmed, minus recovered, minus deceased.

    The arguments are `read_cases`'s, and `column` names the confirmed cases. If the file lacks
    recoveries or deaths, those people stay active and `attrs["notes"]` says so.

    Warns:
        CaseDataWarning: Once, if some days are NaN. Revisions appear only in the notes.
    """
    request = Request(**locals())
    active = _read(request, as_totals=True, warn=False)
    notes, kind = list(active.attrs["notes"]), active.attrs["counts"]
    for name in ("recovered", "deceased"):
        try:
            part = _read(replace(request, column=name, notes=[]), True, warn=False, like=kind)
        except CaseFileError as error:
            if not error.cause.startswith(_ABSENT):
                raise
            notes.append(f"Found no count of the {name}, so those people stay active.")
        else:
            active = active - part.reindex(active.index)
            notes += [f"{name.capitalize()}: {note}" for note in part.attrs["notes"]]
    if len(missing := active.index[active.isna()]):
        notes.append(f"Active cases are NaN on {len(missing)} day(s): {listing(missing.date, 5)}.")
        warnings.warn(f"{Path(path).name}: {notes[-1]}", CaseDataWarning, stacklevel=2)
    active = active.rename("active")
    active.attrs = {"notes": notes, "counts": kind}
    return active


def _read(
    request: Request, as_totals: bool, *, warn: bool = True, like: str | None = None
) -> pd.Series:
    """Read one count. `like` is the kind of the file's confirmed cases, if already known."""
    values, heading, usual = read_column(request)
    reported = values.dropna()
    if reported.empty:
        raise CaseFileError("No date has a count for every part of the region.", "region")
    first, last = reported.index[[0, -1]]
    if outside := len(values) - len(values[first:last]):
        request.notes.append(f"Left out {outside} date(s) with no count at the start or end.")
    kind, reason = _kind(reported, heading, usual, like, request)
    request.notes.append(f"Took the counts as {kind}, {reason}.")
    daily = kind == "daily"
    if daily:
        values = pd.concat([pd.Series({first - pd.Timedelta(days=1): 0.0}), reported])
    else:
        values = reported
        request.notes.append(f"The first total, {values.iloc[0]:,.10g}, is an opening balance.")
    values = values.reindex(pd.date_range(values.index[0].date(), last.date(), name="date"))

    totals = values.cumsum() if daily else values
    rises = totals.dropna().diff()
    problems = _describe_gaps(totals, rises, daily, request) + _describe_falls(rises, request)
    if request.revisions == "backdate":
        totals = totals[::-1].cummin()[::-1]
    if request.gaps != "missing":
        totals = totals.interpolate() if request.gaps == "spread" else totals.ffill()
    if as_totals:
        series = totals
    elif daily:  # untouched counts skip the round trip, which would blur their fractions
        series = values if totals.equals(values.cumsum()) else totals - totals.ffill().shift()
    else:
        series = totals.diff()
    if request.revisions == "missing":
        series = series.mask(totals < totals.ffill().shift())
    series = series.iloc[1:] if daily or not as_totals else series
    if series.isna().all():
        if len(reported) == 1:
            raise CaseFileError("A single total gives no daily cases.")
        raise CaseFileError("No two totals are on consecutive days, so no day is known.", "gaps")

    series = series.asfreq("D").rename(request.column or "cases")
    series.attrs = {"notes": request.notes + problems, "counts": kind}
    if problems and warn:
        message = f"{Path(request.path).name}, read as {kind} counts: {' '.join(problems)}"
        warnings.warn(message, CaseDataWarning, stacklevel=3)
    return series


def _kind(
    values: pd.Series, heading: str, usual: str | None, like: str | None, request: Request
) -> tuple[str, str]:
    """Decide between cumulative and daily counts, and give the reason."""
    if request.counts:
        return request.counts, "as asked"
    steps = values.diff()
    down, up = -steps[steps < 0], steps[steps > 0]
    falls_often = len(down) >= max(1, len(up) / 3) and down.sum() > 0.15 * up.sum()
    falls_rarely = len(down) <= max(1, len(up) / 10) and down.sum() <= 0.1 * up.sum()
    stated = stated_kind(heading)
    if stated == "cumulative" and falls_often and len(down) > 2 and "cum" not in heading.lower():
        raise CaseFileError(f"{heading!r} sounds cumulative but falls {len(down)} times.", "counts")
    if stated:
        return stated, "as their heading says"
    if usual:
        return usual, "as is usual for this layout"
    if like:
        return like, "like the confirmed cases"
    if falls_often or (values < 0).any():
        return "daily", "because they often fall"
    if falls_rarely:
        return "cumulative", f"because they {'rarely' if len(down) else 'never'} fall"
    raise CaseFileError(
        f"The counts rise {len(up)} time(s) and fall {len(down)}, which fits both "
        "cumulative totals with revisions and growing daily counts.",
        "counts",
    )


def _describe_gaps(totals: pd.Series, rises: pd.Series, daily: bool, request: Request) -> list[str]:
    missing = totals.index[totals.isna()]
    if missing.empty:
        return []
    across = rises[totals.shift().isna()].sum()
    rule = {
        "spread": "The next report is spread evenly over each gap and its own day.",
        "zero": "They count as zero new cases, as asked.",
        "missing": "They are NaN, and totals leave them out."
        if daily
        else "They are NaN, as are the new cases on the day after each gap, so a rise of "
        f"{across:,.10g} belongs to no day.",
    }[request.gaps]
    if request.gaps == "missing" and totals.diff().iloc[2:].isna().all():
        rule += ' If each count covers the days since the last, set gaps to "spread".'
    return [f"No count on {len(missing)} day(s): {listing(missing.date, 5)}.", rule]


def _describe_falls(rises: pd.Series, request: Request) -> list[str]:
    falls = [f"{day:%Y-%m-%d} by {-rise:,.10g}" for day, rise in rises[rises < 0].items()]
    rule = {
        "keep": "Each revision is kept, so new cases can be negative.",
        "backdate": "Earlier totals are lowered to match.",
        "missing": "Each such day is NaN.",
    }[request.revisions]
    return [f"The total is revised downward on {listing(falls, 5)}.", rule] if falls else []
