"""Recognise a table's layout and pick one region's counts out of it."""

import re
from difflib import get_close_matches

import pandas as pd

from .grid import TOP_ROWS, read_grid
from .request import CaseFileError, Request, listing
from .values import fold, is_blank, is_date, is_number, parse_dates, parse_numbers

# These patterns match whole folded names.
_DATE = re.compile(r"(\w+ ){0,2}(date\w*|\w*datum|fecha|data|day|time(stamp)?)( \w+){0,3}")
_LEVELS = [  # from the largest kind of place to the smallest
    re.compile(rf"({names})( ?name)?")
    for names in (
        r"country( ?region)?|countries ?and ?territories|nation|entity",
        r"region|location|area|place",
        r"state( ?ut| ?union ?territory)?|province( ?state)?",
        r"county|district|admin2",
        r"city",
    )
]
_CODE = re.compile(r"(iso|country\w*|state|area)? ?code3?|iso[23]|geo ?id|fips|combined key")
_NOT_COUNTS = re.compile(r"day|month|year|week|lat\w*|long?\w*|u?id|index|pop(ulation|data\d+)|")
_MEASURES = {
    "cases": "cases?|confirmed|positives?|infections|infected|incidence|casos|falle",
    "deaths": "deaths?|deceased|dead|fatalities",
    "recovered": "recovered|recoveries|cured",
}
_FILLER = "new|daily|total|cum(ulative)?|number|num|no|of|counts?|reported|covid|19|per ?day"
_PUBLISHERS = [  # columns that identify a source, its kind of counts and its order of dates
    ({"daterep", "cases"}, "daily", "dmy"),  # ECDC
    ({"cases", "cases avg"}, "daily", None),  # New York Times rolling averages
    ({"cases", "fips"}, "cumulative", None),  # New York Times
    ({"status", "tt"}, "daily", "dmy"),  # covid19india
    ({"confirmed", "other", "tested"}, "cumulative", None),  # covid19india
    ({"province state", "country region"}, "cumulative", "mdy"),  # Johns Hopkins
]


def read_column(request: Request) -> tuple[pd.Series, str, str | None]:
    """Return the counts by date, their heading, and their kind if the publisher is known."""
    grid, separator = read_grid(request)
    table, wide = _find_table(grid, request)
    names = {fold(name) for name in table}
    kind, order = next(((k, o) for need, k, o in _PUBLISHERS if need <= names), (None, None))
    if not wide and not request.date_column and {"year", "month", "day"} <= names:
        year, month, day = (table[_named(part, list(table))] for part in ("year", "month", "day"))
        if year.str.fullmatch(r"\d{4}").any():
            table.insert(0, "date (built)", year + "-" + month + "-" + day)
    dated = [name for name in table if is_date(name)] if wide else _date_columns(table, request)
    days = parse_dates(pd.Series(dated) if wide else table[dated[0]], request, order)
    rest = [name for name in table if name not in dated]

    table = _dated_rows(table, dated, None if wide else list(days), request)
    table, heading = _pick_measure(table, rest, request)
    places = [name for level in _LEVELS for name in rest if level.fullmatch(fold(name))]
    places = places or _unnamed_places(table, rest, None if wide else dated[0])
    codes = [name for name in rest if _CODE.fullmatch(fold(name)) and name not in places]
    places = places or codes[:1]
    by_column = not wide and not places
    if not by_column:
        unnamed = bool(places) and (table[places[0]] == "").any()
        table = _pick_region(table, places, codes, request)
        if unnamed and not wide and len(table) == 1:
            raise CaseFileError(f"Only row {table.index[0]} names the region. Fill in the rest.")
    part = pd.Series("", table.index).str.cat([table[name].str.strip() for name in places], sep="|")
    if wide:
        if request.column and not heading:
            raise CaseFileError("The table has one kind of count, so leave out the column option.")
        rows = table[dated].melt(var_name="date", value_name="count", ignore_index=False)
    else:
        counts = [name for name in rest if name not in places + codes]
        name = _pick_column(table, counts, request, by_column, bool(heading))
        heading = f"{heading} {name}" if heading and not by_column else heading or name
        rows = pd.DataFrame({"date": table[dated[0]], "count": table[name]})

    rows["part"] = part
    rows["date"] = pd.to_datetime(rows["date"].map(days))
    rows["count"] = parse_numbers(rows["count"], request, separator)
    return _combine(rows, request, absent_is_zero={"county", "fips"} <= names), heading, kind


def _find_table(grid: pd.DataFrame, request: Request) -> tuple[pd.DataFrame, bool]:
    """Return the rows under the header, and whether the header itself holds the dates."""
    top = grid.head(TOP_ROWS).map(str.strip)
    top = top[(top != "").any(axis=1)]
    rows = top.to_numpy().tolist()
    dates = [[i for i, cell in enumerate(row[:40]) if is_date(cell)] for row in rows] + [[]]
    for at, row in enumerate(rows[:-1]):
        below = rows[at + 1 : at + 4]
        wide = len(dates[at]) > 1 and not set(dates[at]) & set(dates[at + 1])
        wide = wide and any(is_number(cells[i]) for cells in below for i in dates[at][-2:])
        named = [i for i, cell in enumerate(row) if _is_date_heading(cell, request)]
        long = any(is_date(cells[i], bare=True) for cells in below for i in named)
        long = long or {"year", "month", "day"} <= set(map(fold, row))
        # Under any other heading, or none, a run of dates shows where the table starts.
        run = bool(dates[at + 1] and set(dates[at + 1]) & set(dates[at + 2]))
        long = (long or run) and not dates[at] and sum(map(bool, row)) > bool(row[0])
        if wide or long:
            table = grid.loc[top.index[at] + 1 :]
            break
        if set(dates[at]) & set(dates[at + 1]) and any(map(is_number, row)):
            table = grid.loc[top.index[at] :]
            row = [f"column {i + 1}" if any(top[i]) else "" for i in range(len(row))]
            break
    else:
        raise CaseFileError(
            f"Found no table of dates and counts in the first {TOP_ROWS} rows. It needs a row or "
            "column of dates with their year, and commas, semicolons or tabs between the cells."
        )
    width = max(i for i, name in enumerate(row) if name) + 1
    for _, extra in table.iloc[:, width:].items():
        if (spill := extra[extra != ""].map(is_number)).any():
            raise CaseFileError(
                f"Row {spill.idxmax()} has more cells than the header. "
                "A number with commas in it needs quotes."
            )
    table = table.iloc[:, :width]
    names = row[:width]
    for i, name in enumerate(row[:width]):  # keep twins apart; padding leaves a date readable
        if name in row[:i]:
            names[i] += " " * i if is_date(name) or not name else f" ({i + 1})"
    return table[(table.to_numpy() != "").any(axis=1)].set_axis(names, axis=1), wide


def _is_date_heading(name: str, request: Request) -> bool:
    return bool(_DATE.fullmatch(fold(name))) or fold(name) == fold(request.date_column or "?") != ""


def _named(wanted: str, names: list[str]) -> str | None:
    return wanted if wanted in names else next((n for n in names if fold(n) == fold(wanted)), None)


def _date_columns(table: pd.DataFrame, request: Request) -> list[str]:
    """Return the columns that hold dates, with the one to use first."""
    top = table.head(TOP_ROWS)
    found = [name for name in table if top[name].map(is_date).mean() >= 0.5]
    headed = [name for name in table if _is_date_heading(name, request)]
    found = found or [n for n in headed if any(is_date(text, bare=True) for text in top[n])]
    if request.date_column:
        if (name := _named(request.date_column, list(table))) is None:
            raise CaseFileError(f"No such date column among: {listing(table)}.", "date_column")
        return [name, *found]
    for preferred in ("date (built)", "date ymd", "date"):
        if name := _named(preferred, found):
            return [name, *found]
    if len(found) != 1:
        cause = f"Several columns hold dates: {listing(found)}" if found else "No column has dates"
        raise CaseFileError(f"{cause}.", "date_column")
    return found


def _dated_rows(
    table: pd.DataFrame, dated: list[str], days: list[str] | None, request: Request
) -> pd.DataFrame:
    """Drop footnotes, repeated headers and grand totals. A wide table has no `days`."""
    if days is None:
        keep = table[dated].apply(lambda row: any(map(is_number, row)), axis=1)
    else:
        keep = table[dated[0]].isin(days)
        for row, cells in table[~keep].iterrows():
            if any(map(is_number, cells)) and not re.search(
                r"\b(total|sum)", fold(" ".join(cells))
            ):
                text = cells[dated[0]]
                raise CaseFileError(f"Row {row} has {text!r} in place of a date like 2020-03-14.")
    if not keep.all():
        request.notes.append(f"Skipped rows with no dated count: {listing(table.index[~keep])}.")
    return table[keep]


def _measure(name: str) -> str | None:
    """What a heading plainly counts: 'Total confirmed' is cases, 'cases per million' nothing."""
    name = re.sub(r" \(\d+\)$", "", name)  # the number given to a twin heading
    for measure, words in _MEASURES.items():
        word = f"({words}|{_FILLER}{'' if measure == 'cases' else '|cases|confirmed'})"
        if re.search(words, fold(name)) and re.fullmatch(f"({word} ?)+", fold(name)):
            return None if "%" in name else measure
    return None


def stated_kind(heading: str) -> str | None:
    """Whether a heading says that its counts are cumulative or daily."""
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    for kind, pattern in (
        ("cumulative", r"\bcum(ul|\b|case|conf)"),
        ("daily", r"daily|per day|\bincidence|\bnew ?(case|conf|death|recov|pos|inf|cov|count|$)"),
        ("cumulative", r"\btotal"),
    ):
        if re.search(pattern, words):
            return kind
    return None


def _choose(names: list[str], wanted: str | None, request: Request, option: str = "column") -> str:
    """Pick the heading that was asked for, or else the one that plainly means cases."""
    if wanted and (name := _named(wanted, names)):
        return name
    measure = _measure(wanted or "cases")
    found = [name for name in names if measure and _measure(name) == measure]
    if not found and not wanted and len(names) == 1 and not _measure(names[0]):
        found = names
    kinds = [stated_kind(name) for name in found]
    if len(found) == 2 and kinds[0] != kinds[1]:  # totals and their rises, side by side
        kind = request.counts or stated_kind(wanted or "") or "cumulative"
        if kind in kinds or any(kinds) and None in kinds and "daily" not in kinds:
            found = [found[kinds.index(kind if kind in kinds else None)]]
        else:
            found = [found[kinds.index("daily")]]
    if len(found) == 1:
        return found[0]
    cause = f"No count is called {wanted!r}" if wanted else "It is unclear which count to read"
    raise CaseFileError(f"{cause}. The file has: {listing(found or names) or 'none'}.", option)


def _pick_measure(
    table: pd.DataFrame, names: list[str], request: Request
) -> tuple[pd.DataFrame, str]:
    """Where a column says what each row counts (Confirmed, Deceased), keep one such measure."""
    for name in names:
        labels = table[name].head(TOP_ROWS)
        if labels.map({text: bool(_measure(text)) for text in labels.unique()}).mean() > 0.2:
            label = _choose([text for text in table[name].unique()], request.column, request)
            request.notes.append(f"Kept the rows labelled {label!r}.")
            names.remove(name)
            return table[table[name] == label], label
    return table, ""


def _unnamed_places(table: pd.DataFrame, names: list[str], date: str | None) -> list[str]:
    """Find columns of text that tell apart the rows of one date, whatever their heading."""
    if date:
        table = table[table.duplicated(date, keep=False)]
    keys, top = [date] if date else [], table.head(TOP_ROWS)
    words = [n for n in names if not any(is_number(t) or is_blank(t) for t in top[n].iloc[:2])]
    if date is None:
        return words[:1]
    return [n for n in words if table.duplicated([*keys, n]).sum() < table.duplicated(keys).sum()][
        :1
    ]


def _pick_region(
    table: pd.DataFrame, places: list[str], codes: list[str], request: Request
) -> pd.DataFrame:
    """Keep the rows of one region, which may consist of several parts."""
    known = table[places + codes].drop_duplicates()
    folded = known.map(fold)

    def labels(rows: pd.DataFrame, columns: list[str]) -> list[str]:
        cells = known.loc[rows.index, columns[::-1]].to_numpy()
        return sorted({", ".join(filter(None, map(str.strip, row))) for row in cells} - {""})

    if request.region is None:
        for name in places:
            if folded[name].nunique() > 1:
                found = listing(labels(folded, [name]) + ["(blank)"] * ("" in set(folded[name])))
                raise CaseFileError(f"The file covers several regions: {found}.", "region")
        return table

    for parts in ([request.region], request.region.split(",")[::-1]):  # "Korea, South" is one name
        rows, used = folded, list[str]()
        for part in map(fold, parts):
            holder = next((n for n in folded if n not in used and (rows[n] == part).any()), None)
            if holder is None or not part:
                break
            rows, used = rows[rows[holder] == part], [*used, holder]
        else:
            break
    else:
        everything = [label for name in places for label in labels(folded, [name])]
        near = get_close_matches(request.region.title(), everything) or everything
        hint = f"It has, for example: {listing(near)}" if near else "It names no regions"
        raise CaseFileError(f"The file has no region {request.region!r}. {hint}.", "region")

    depth = max(places.index(name) + 1 if name in places else 1 for name in used)
    if len(rows[places[:depth]].drop_duplicates()) > 1:
        found = listing(map(repr, labels(rows, places[:depth])))
        raise CaseFileError(f"Several regions match {request.region!r}: {found}.", "region")
    whole = rows[rows[places[depth:]].isin(["", "total", "all"]).all(axis=1)]
    if 0 < len(whole) < len(rows):
        others = listing(labels(rows.drop(whole.index), places[depth:]))
        request.notes.append(f"Took the region's own row, and did not add {others}.")
        rows = whole
    request.notes.append(f"Kept the rows where {used[-1]!r} is {labels(rows, used[-1:])[0]!r}.")
    chosen = known.loc[rows.index]
    table = table[table[used[-1]].isin(chosen[used[-1]])]
    return table[
        pd.MultiIndex.from_frame(table[list(known)]).isin(pd.MultiIndex.from_frame(chosen))
    ]


def _pick_column(
    table: pd.DataFrame, names: list[str], request: Request, by_column: bool, labelled: bool
) -> str:
    """Pick the column of counts. With `by_column`, the headings may name regions."""
    wanted = None if labelled else request.column
    names = [
        name
        for name in names
        if (wanted and fold(name) == fold(wanted))
        or _measure(name)
        or (not _NOT_COUNTS.fullmatch(fold(name)) and any(map(is_number, table[name].unique())))
    ]
    if by_column and request.region is not None:
        region = re.compile(rf"\b{re.escape(fold(request.region))}\b")
        left = {region.sub("", fold(n)).strip(): n for n in names if region.search(fold(n))}
        left = {rest: name for rest, name in left.items() if not rest or _measure(rest)}
        if not left:
            cause = f"The file has no region {request.region!r}. Its counts are: "
            raise CaseFileError(f"{cause}{listing(names, 40)}.", "region")
        name = left[_choose(list(left), wanted, request)]
    elif by_column and not wanted and len(names) > 1 and not any(map(_measure, names)):
        cause = f"The file has several regions or count columns: {listing(names, 40)}."
        raise CaseFileError(f"{cause} Either region or column can name one.", "region")
    else:
        name = _choose(names, wanted, request)
    request.notes.append(f"Read the column {name!r}.")
    return name


def _combine(rows: pd.DataFrame, request: Request, absent_is_zero: bool) -> pd.Series:
    """Settle repeated dates, then add up the parts of the region."""
    if rows["count"].isna().all():
        raise CaseFileError("The chosen rows and column hold no counts.")
    repeated = rows[rows.duplicated(["date", "part"], keep=False)]
    groups = rows.groupby(["date", "part"])["count"]
    if len(repeated):
        cause = f"Dates are repeated: {listing(repeated['date'].dt.date, 3)}"
        cause += f" (rows {listing(repeated.index, 6)})."
        if request.repeats is None:
            raise CaseFileError(cause, "repeats")
        request.notes.append(f"{cause} Took the {request.repeats} of each date's counts.")
    parts = groups.agg(request.repeats or "first", min_count=1).unstack().dropna(axis=1, how="all")
    if parts.shape[1] > 1:
        request.notes.append(f"Added up the {parts.shape[1]} parts of the region.")
        absent = groups.size().unstack()[parts.columns].isna()
        parts = parts.mask(absent if absent_is_zero else absent.cummin(), 0)
    return parts.sum(axis=1, skipna=False)
