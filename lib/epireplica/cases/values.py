"""Parse names, dates and numbers as people spell them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

import pandas as pd

from .request import CaseFileError, Request

_BLANK = {"", "-", "--", ".", "..", "...", "?", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none"}
_NOT_THE_DAY = re.compile(  # time of day, weekday, ordinal ending
    r"[t ]\d\d?:\d\d.*|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b( of)?"
)
_CERTAIN = ["%Y %m %d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y"]
_FORMATS = {
    "dmy": [*_CERTAIN, "%d %m %Y", "%d %m %y"],
    "mdy": [*_CERTAIN, "%m %d %Y", "%m %d %y"],
    "ymd": [*_CERTAIN, "%y %m %d"],
}


def fold(text: str) -> str:
    """Reduce a name to lower-case words without accents or punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def _tidy(text: str) -> str:
    text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", text))
    return re.sub("[\u2212\u2013\u2014]", "-", text).strip().lower().strip("=\"'")


@lru_cache(maxsize=20_000)
def _day(text: str, order: str) -> date | None:
    text = _tidy(text)
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):  # a spreadsheet's serial number
        return date(1899, 12, 30) + timedelta(int(text[:5]))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$|^x(?=\d)", r"\1 \2 \3", text)  # compact, or R's X1.22.20
    parts = re.findall(r"[a-z]+|\d+", _NOT_THE_DAY.sub(" ", text))
    spelling = " ".join(part[:3] if part.isalpha() else str(int(part)).zfill(2) for part in parts)
    for form in _FORMATS[order] if len(parts) == 3 else []:
        with suppress(ValueError):
            if 1800 <= (day := datetime.strptime(spelling, form).date()).year < 2200:
                return day
    return None


def is_date(text: str, *, bare: bool = False) -> bool:
    """Whether the text is a date. A bare number (43891, 20200301) counts only if asked."""
    if len(text) > 60 or (not bare and is_number(text)):
        return False
    return any(_day(text, order) for order in _FORMATS)


def parse_dates(cells: pd.Series, request: Request, usual: str | None) -> dict[str, date | None]:
    """Map each date's text to its day, in the one order that fits them all.

    `usual` is the order that the file's publisher uses, and decides only a tie.
    """
    texts = [text for text in cells.unique() if is_date(text, bare=True)]
    orders = [request.date_order] if request.date_order else list(_FORMATS)
    readings = {order: [_day(text, order) for text in texts] for order in orders}
    fits = {order: [d for d in days if d] for order, days in readings.items() if all(days)}
    if not fits:
        odd = [f"{texts[days.index(None)]!r} is not {order}" for order, days in readings.items()]
        raise CaseFileError(f"No order fits all the dates: {', '.join(odd)}.", "date_order")
    # 13/03/20 could be a day in 2013, but that is a rival only if it brings the dates closer.
    spans = {order: max(days) - min(days) for order, days in fits.items() if days}
    if any(span <= spans["ymd"] for o, span in spans.items() if o != "ymd" and "ymd" in spans):
        del fits["ymd"]
    order = usual if usual in fits else next(iter(fits))
    for other in [] if order == usual else fits.values():
        for text, one, two in zip(texts, fits[order], other, strict=True):
            if one != two:
                raise CaseFileError(f"The date {text!r} could be {one} or {two}.", "date_order")
    return dict(zip(texts, fits[order], strict=True))


def _number(text: str, decimal: str) -> float | None:
    text = _tidy(text)
    if text in _BLANK:
        return float("nan")
    mark = "[ '\u2019" + ("," if decimal == "." else ".") + "]"
    whole = rf"\d+|[1-9]\d{{0,2}}({mark}\d{{2,3}})*{mark}\d{{3}}(?!e)"  # 1,234,567 or 12,34,567
    if not re.fullmatch(rf"[+-]?({whole})([{decimal}]\d*)?(e[+-]?\d\d?)?", text):
        return None
    return float(re.sub(mark, "", text).replace(",", "."))


def is_blank(text: str) -> bool:
    """Whether the cell is empty or holds a mark for a missing value."""
    return _tidy(text) in _BLANK


def is_number(text: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not is_blank(text) and any(_number(text, mark) is not None for mark in ".,")


def parse_numbers(cells: pd.Series, request: Request, separator: str) -> pd.Series:
    """Parse cells indexed by row number, with the one decimal mark that fits them all."""
    texts = cells.unique()
    readings = {mark: {t: _number(t, mark) for t in texts} for mark in request.decimal or ".,"}
    fits = {mark: found for mark, found in readings.items() if None not in found.values()}
    if not fits:
        closest = min(readings.values(), key=lambda found: list(found.values()).count(None))
        text = next(text for text in texts if closest[text] is None)
        where = f"Row {(cells == text).idxmax()} has {text!r}"
        if is_number(text):
            raise CaseFileError(f"{where}, with another decimal mark than expected.", "decimal")
        raise CaseFileError(f"{where} where a count should be. Correct or empty that cell.")
    mark = next(iter(fits))
    if len(fits) == 2 and (unclear := [t for t in texts if re.search(r"[.,]\d+\b", t)]):
        # Counts are whole, so 1,234 is grouped; 1.234 is so only in continental files.
        if dotted := [text for text in unclear if "." in text]:
            if separator != ";" or dotted != unclear:
                where = f"Row {(cells == dotted[0]).idxmax()} has {dotted[0]!r}"
                raise CaseFileError(f"{where}, whose point may mark thousands.", "decimal")
            mark = ","
        request.notes.append(f"Read {unclear[0]!r} as {fits[mark][unclear[0]]:.0f}.")
    return cells.map(fits[mark]).astype(float)
