"""Parse names, dates and numbers as people spell them."""

import re
import unicodedata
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
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_LONGEST_DATE = 60  # characters
_WEEK_WORD = r"(?:[a-z]?w|wk|(?:epi|iso|mmwr)? ?week|se?)"  # W, KW, EW, week, semana, semaine
_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[-_/, ]*(?P<word>{_WEEK_WORD})?[-. ]?(?P<week>\d\d?)"),
    re.compile(rf"(?P<word>{_WEEK_WORD})?[-. ]?(?P<week>\d\d?)[-_/., ]+(?P<year>\d{{4}})"),
)


@lru_cache(maxsize=20_000)
def fold(text: str) -> str:
    """Reduce a name to lower-case words without accents or punctuation.

    Args:
        text: A heading, or the name of a place.

    Example:
        >>> fold("Côte d'Ivoire")
        'cote d ivoire'
    """
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


@lru_cache(maxsize=20_000)
def _tidy(text: str) -> str:
    """The text in lower case, without invisible marks, quotes or unusual dashes."""
    text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", text))
    text = re.sub("[\u2212\u2013\u2014]", "-", text)
    return text.strip().lower().strip("=\"'")


@lru_cache(maxsize=20_000)
def _day(text: str, order: str) -> date | None:
    text = _tidy(text)
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):  # a spreadsheet's serial number
        return _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text)  # as in 20200314
    text = re.sub(r"^x(?=\d)", " ", text)  # R writes the heading 1/22/20 as X1.22.20
    parts = re.findall(r"[a-z]+|\d+", _NOT_THE_DAY.sub(" ", text))
    if len(parts) != 3:
        return None
    spelling = " ".join(part[:3] if part.isalpha() else f"{int(part):02}" for part in parts)
    for form in _FORMATS[order]:
        try:
            day = datetime.strptime(spelling, form).date()
        except ValueError:
            continue
        if 1800 <= day.year < 2200:
            return day
    return None


def is_date(text: str, *, bare: bool = False) -> bool:
    """Whether the text is a date, in any order of day, month and year.

    Args:
        text: A cell.
        bare: Whether a bare number such as 43891 or 20200301 counts.

    Example:
        >>> is_date("14-Mar-20"), is_date("20200314"), is_date("20200314", bare=True)
        (True, False, True)
    """
    if len(text) > _LONGEST_DATE or (not bare and is_number(text)):
        return False
    return any(_day(text, order) for order in _FORMATS)


def year_and_week(text: str) -> tuple[int, int] | None:
    """The two numbers in the name of a week, or None if the text is no such name.

    Args:
        text: A cell.

    Example:
        >>> year_and_week("2023-W05"), year_and_week("202305"), year_and_week("KW 5/2023")
        ((2023, 5), (2023, 5), (2023, 5))
    """
    for pattern in _WEEKS:
        found = pattern.fullmatch(_tidy(text))
        if found and 1800 <= int(found["year"]) < 2200:
            return int(found["year"]), int(found["week"])
    return None


def is_week(text: str) -> bool:
    """Whether the text can only be the name of a week. Without a letter, it could be a month.

    Args:
        text: A cell.

    Example:
        >>> is_week("2023-W05"), is_week("2023-05")
        (True, False)
    """
    return year_and_week(text) is not None and any(map(str.isalpha, text))


def parse_dates(cells: pd.Series, request: Request, usual: str | None) -> dict[str, date | None]:
    """Map each date's text to its day, in the one order that fits them all.

    Args:
        cells: Texts. Those that are no dates are left out.
        request: Its `date_order` decides, if it is given.
        usual: The order that the file's publisher uses. It decides only a tie.

    Example:
        >>> days = parse_dates(pd.Series(["12/03/2020", "13/03/2020"]), Request(""), None)
        >>> print(days["12/03/2020"])
        2020-03-12
    """
    texts = [text for text in cells.unique() if is_date(text, bare=True)]
    orders = [request.date_order] if request.date_order else list(_FORMATS)
    readings = {order: [_day(text, order) for text in texts] for order in orders}
    fits = {order: [d for d in days if d] for order, days in readings.items() if all(days)}
    if not fits:
        odd = [f"{texts[days.index(None)]!r} is not {order}" for order, days in readings.items()]
        raise CaseFileError(f"No order fits all the dates: {', '.join(odd)}.", "date_order")
    if _year_first_is_no_rival(fits):
        del fits["ymd"]
    if usual is not None and usual in fits:
        return dict(zip(texts, fits[usual], strict=True))

    days, *rivals = fits.values()
    for rival in rivals:
        for text, one, other in zip(texts, days, rival, strict=True):
            if one != other:
                raise CaseFileError(f"The date {text!r} could be {one} or {other}.", "date_order")
    return dict(zip(texts, days, strict=True))


def _year_first_is_no_rival(fits: dict[str, list[date]]) -> bool:
    """13/03/20 could be a day in 2013, but only if that brings the file's dates closer together."""
    spans = {order: max(days) - min(days) for order, days in fits.items() if days}
    if "ymd" not in spans:
        return False
    year_first = spans.pop("ymd")
    return any(span <= year_first for span in spans.values())


@lru_cache(maxsize=20_000)
def _number(text: str, decimal: str) -> float | None:
    """The cell's value with this decimal mark: NaN if it is blank, and None if it is no number."""
    if text.isdecimal() and len(text) < 20:  # most cells, so this saves much time
        return float(text)
    text = _tidy(text)
    if text in _BLANK:
        return float("nan")
    other_mark = "," if decimal == "." else "."
    group = f"[ '\u2019{other_mark}]"
    grouped = rf"[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}(?!e)"  # 1,234,567 or 12,34,567
    fraction, exponent = rf"[{decimal}]\d*", r"e[+-]?\d\d?"
    if not re.fullmatch(rf"[+-]?(\d+|{grouped})({fraction})?({exponent})?", text):
        return None
    return float(re.sub(group, "", text).replace(",", "."))


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds a mark for a missing value.

    Args:
        text: The cell.

    Example:
        >>> is_blank("N/A"), is_blank("0")
        (True, False)
    """
    return _tidy(text) in _BLANK


def is_number(text: str) -> bool:
    """Whether a cell is a number, with either decimal mark.

    Args:
        text: The cell.

    Example:
        >>> is_number("12,34,567"), is_number("<5")
        (True, False)
    """
    return not is_blank(text) and any(_number(text, mark) is not None for mark in ".,")


def rough_numbers(cells: pd.Series) -> pd.Series:
    """Read cells that are only to be compared. One that is no number is NaN, and not an error.

    Args:
        cells: Texts.

    Example:
        >>> rough_numbers(pd.Series(["1,200", "1.300", "<5"])).tolist()
        [1200.0, 1300.0, nan]
    """

    def value(text: str) -> float:
        readings = [_number(text, mark) for mark in ".,"]
        return max((x for x in readings if x is not None), key=abs, default=float("nan"))

    return cells.map({text: value(text) for text in cells.unique()}).astype(float)


def parse_numbers(cells: pd.Series, request: Request, separator: str) -> pd.Series:
    """Read cells as numbers, with the one decimal mark that fits them all.

    Args:
        cells: Texts, indexed by row number.
        request: Its `decimal` decides, if it is given.
        separator: The file's separator. Semicolons are a sign of decimal commas.

    Example:
        >>> parse_numbers(pd.Series(["980", "1.234", "-"]), Request(""), ";").tolist()
        [980.0, 1234.0, nan]
    """
    texts = cells.unique()
    marks = [request.decimal] if request.decimal else [".", ","]
    readings = {mark: {text: _number(text, mark) for text in texts} for mark in marks}
    fitting = [mark for mark in marks if None not in readings[mark].values()]
    if not fitting:
        raise _not_a_number(cells, list(readings.values()))
    mark = fitting[0]
    unclear = [text for text in texts if re.search(r"[.,]\d+\b", text)]
    if len(fitting) == 2 and unclear:
        mark = _likely_decimal_mark(cells, unclear, separator)
        request.notes.append(f"Read {unclear[0]!r} as {readings[mark][unclear[0]]:.0f}.")
    return cells.map(readings[mark]).astype(float)


def _likely_decimal_mark(cells: pd.Series, unclear: list[str], separator: str) -> str:
    """Counts are whole, so 1,234 is grouped. But 1.234 is so only in a continental file."""
    dotted = [text for text in unclear if "." in text]
    if not dotted:
        return "."
    if separator == ";" and dotted == unclear:
        return ","
    raise CaseFileError(f"{_where(cells, dotted[0])}, whose point may mark thousands.", "decimal")


def _not_a_number(cells: pd.Series, readings: list[dict[str, float | None]]) -> CaseFileError:
    """The error for the first cell that fails in the reading with the fewest failures."""
    failures = [[text for text, x in reading.items() if x is None] for reading in readings]
    text = min(failures, key=len)[0]
    where = _where(cells, text)
    if is_number(text):
        return CaseFileError(f"{where}, with another decimal mark than expected.", "decimal")
    return CaseFileError(f"{where} where a count should be. Correct or empty that cell.")


def _where(cells: pd.Series, text: str) -> str:
    return f"Row {(cells == text).idxmax()} has {text!r}"
