"""Find the column that says when, and turn it into dates. A week is dated by its last day."""

import re
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

import pandas as pd
from epiweeks import Week

from ._headings import named, words_of
from .grid import TOP_ROWS
from .request import CaseFileError, Request, listing
from .values import fold, is_date, is_number, is_week, parse_dates, year_and_week

WEEK = pd.Timedelta(days=7)
_LEAP_YEAR = 2000  # stands in for a year that the file does not give

# These patterns are for folded headings.
_DATE = re.compile(r"(\w+ ){0,2}(date\w*|\w*datum|fecha|data|day|time(stamp)?)( \w+){0,3}")
_DAY_NUMBER = re.compile(r"t|time|days?|tag|dia|jour|(\w+ )?days? (no|number|since|of)( \w+)*")
_WEEK = re.compile(r"(\w+ ){0,2}(\w*week|\w*woche|wk|kw|semana|semaine|settimana)( \w+){0,3}")
_YEAR = re.compile(r"((iso|mmwr|epi) ?)?year|\w*jahr|ano|anio|annee|anno")
_MONTH = re.compile(r"month|monat|mes|mois|mese")
_DAY = re.compile(r"day|date|tag|dia|jour|giorno")


class Form(Enum):
    """How a file writes its times."""

    DATE = auto()
    WEEK = auto()  # with its year
    DATE_WITHOUT_YEAR = auto()
    WEEK_NUMBER = auto()
    DAY_NUMBER = auto()

    def fits(self, text: str) -> bool:
        if self is Form.DATE:
            return is_date(text, bare=True)
        if self is Form.WEEK:
            return year_and_week(text) is not None
        if self is Form.DATE_WITHOUT_YEAR:
            return not is_date(text) and is_date(f"{text} {_LEAP_YEAR}")
        return _whole_number(text) is not None


@dataclass(frozen=True)
class Times:
    """The columns that are joined to give each row's time, and all others that hold times."""

    form: Form
    columns: list[str]
    others: list[str]

    def texts(self, table: pd.DataFrame) -> pd.Series:
        if len(self.columns) == 1:
            return table[self.columns[0]]
        first, *rest = (table[name].str.strip().str.removesuffix(".0") for name in self.columns)
        return first.str.cat(rest, sep=" ")


def _whole_number(text: str) -> int | None:
    found = re.fullmatch(r"(?:day|d|week|wk|k?w)? ?(-?\d{1,4})(?:[.,]0+)?", text.strip().lower())
    return int(found[1]) if found else None


def form_under(heading: str, text: str, request: Request) -> Form | None:
    """The form of a cell. Numbers count as times only under a heading that says so."""
    words = words_of(heading)
    asked = bool(words) and fold(heading) == fold(request.date_column or "")
    says_week = bool(_WEEK.fullmatch(words)) or (asked and request.weeks in ("iso", "mmwr"))
    says_date = asked or bool(_DATE.fullmatch(fold(heading)))
    if is_date(text, bare=says_date or says_week):
        return Form.DATE
    if is_week(text) or (says_week and Form.WEEK.fits(text)):
        return Form.WEEK
    if Form.DAY_NUMBER.fits(text):
        if says_week:
            return Form.WEEK_NUMBER
        return Form.DAY_NUMBER if asked or _DAY_NUMBER.fullmatch(words) else None
    if (says_date or says_week) and Form.DATE_WITHOUT_YEAR.fits(text):
        return Form.DATE_WITHOUT_YEAR
    return None


def is_time_heading(heading: str, request: Request) -> bool:
    words = words_of(heading)
    if words and fold(heading) == fold(request.date_column or ""):
        return True
    return any(pattern.fullmatch(words) for pattern in (_DATE, _DAY_NUMBER, _WEEK))


def date_parts(headings: list[str]) -> list[str]:
    """The headings of the month, the day and any year, if there are such columns."""
    month, day, year = (_heading(pattern, headings) for pattern in (_MONTH, _DAY, _YEAR))
    if not month or not day:
        return []
    return [year, month, day] if year else [month, day]


def _heading(pattern: re.Pattern[str], headings: list[str]) -> str | None:
    """The heading that matches. A day of the month is rather called day than date."""
    found = [name for name in headings if pattern.fullmatch(words_of(name))]
    return min(found, key=lambda name: fold(name) == "date", default=None)


def find_times(table: pd.DataFrame, request: Request) -> Times:
    """The times of a long table."""
    top = table.head(TOP_ROWS)
    forms = {name: form for name in top if (form := _usual_form(top[name], name, request))}
    parts, year = date_parts(list(top)), _heading(_YEAR, list(top))
    others = [*forms, *parts, *([year] if year else [])]

    if parts and not request.date_column:
        form = Form.DATE if len(parts) == 3 else Form.DATE_WITHOUT_YEAR
        built = Times(form, parts, others)
        has_dates = Form.DATE in forms.values()
        if built.texts(top).map(form.fits).mean() >= 0.5 and (form is Form.DATE or not has_dates):
            return built

    name = _choose(forms, top, request)
    form = forms.get(name, Form.DATE)
    if year and form is Form.WEEK_NUMBER:
        return Times(Form.WEEK, [year, name], others)
    if year and form is Form.DATE_WITHOUT_YEAR:
        return Times(Form.DATE, [name, year], others)
    return Times(form, [name], others)


def _usual_form(cells: pd.Series, heading: str, request: Request) -> Form | None:
    """The commonest form in a column. Under a heading that names no time, half must have it."""
    by_text = {text: form_under(heading, text, request) for text in cells.unique()}
    forms = [by_text[text] for text in cells]
    found = [form for form in forms if form]
    enough = 1 if is_time_heading(heading, request) else len(forms) / 2
    return max(Form, key=found.count) if found and len(found) >= enough else None


def _choose(forms: dict[str, Form], top: pd.DataFrame, request: Request) -> str:
    """The column that was asked for, or else the one whose form leaves the least open."""
    if request.date_column:
        chosen = named(request.date_column, top)
        if chosen is None:
            raise CaseFileError(f"No such date column among: {listing(top)}.", "date_column")
        return chosen
    forms = {name: form for name, form in forms.items() if "birth" not in fold(name)}
    if not forms:
        raise CaseFileError("No column has dates.", "date_column")
    best = next(form for form in Form if form in forms.values())
    found = [name for name in forms if forms[name] is best]
    found = [name for name in found if not all(map(is_number, top[name]))] or found
    for preferred in ("date ymd", "date"):
        if chosen := named(preferred, found):
            return chosen
    if len(found) > 1:
        raise CaseFileError(f"Several columns hold dates: {listing(found)}.", "date_column")
    return found[0]


def to_dates(
    texts: pd.Series, everywhere: pd.Series, times: Times, usual_order: str | None, request: Request
) -> tuple[pd.Series, bool]:
    """The date of each text, and whether those are the last days of weeks.

    `everywhere` has the texts of all regions, which may show the order of day and month.
    """
    heading = " ".join(times.columns)
    is_weekly = times.form in (Form.WEEK, Form.WEEK_NUMBER)
    if times.form is Form.DAY_NUMBER or (times.form is Form.WEEK_NUMBER and request.first_day):
        days = _numbered(texts, everywhere, 7 if is_weekly else 1, request)
    elif is_weekly:
        days = _week_ends(texts, times.form, heading, request)
    elif times.form is Form.DATE_WITHOUT_YEAR:
        order = "mdy" if len(times.columns) == 2 else usual_order
        days = _with_years(texts, everywhere, order, request)
    else:
        days = pd.to_datetime(texts.map(parse_dates(everywhere, request, usual_order)))
    if is_weekly:
        return days, True
    return _dated_weeks(days, heading, request)


def _numbered(texts: pd.Series, everywhere: pd.Series, step: int, request: Request) -> pd.Series:
    numbers = {text: _whole_number(text) or 0 for text in everywhere.unique()}
    lowest = min(numbers.values())
    example = request.spell("first_day", "2020-03-14")
    advice = f"Give the date on which number {lowest} falls, as in {example}."
    if request.first_day is None:
        raise CaseFileError("The file numbers its days, and has no dates.", "first_day", advice)
    try:
        first = date.fromisoformat(str(request.first_day)[:10])
    except ValueError:
        raise CaseFileError(f"{request.first_day!r} is no date.", "first_day", advice) from None
    if not 1800 <= first.year < 2200:
        raise CaseFileError(f"{first} is not between 1800 and 2199.", "first_day", advice)
    days_later = (texts.map(numbers) - lowest + 1) * step - 1
    return pd.Timestamp(first) + pd.to_timedelta(days_later, unit="D")


def _week_ends(texts: pd.Series, form: Form, heading: str, request: Request) -> pd.Series:
    if form is Form.WEEK_NUMBER:
        numbers = texts.map(_whole_number)
        years = _years((numbers - 1) / 52, request, "weeks")
        texts = years.astype(str) + "-" + numbers.astype(str)
    system = _week_system(texts.iloc[0], heading, request)
    request.notes.append(f"Read the weeks as {system.upper()} weeks.")
    ends = {}
    for text in texts.unique():
        try:
            year, number = year_and_week(text) or (0, 0)
            ends[text] = Week(year, number, "iso" if system == "iso" else "cdc").enddate()
        except ValueError:
            raise CaseFileError(f"There is no {system.upper()} week {text!r}.") from None
    return pd.to_datetime(texts.map(ends))


def _week_system(example: str, heading: str, request: Request) -> str:
    if request.weeks in ("iso", "mmwr"):
        return str(request.weeks)
    words = words_of(heading)
    if re.search(r"mmwr|cdc", words):
        return "mmwr"
    is_european = (
        re.search(r"\biso|woche|\bkw\b", words) or heading == "year_week"
    )  # as at the ECDC
    has_iso_form = re.fullmatch(r"\d{4}-?W\d\d", example.strip()) and "epi" not in words
    if is_european or has_iso_form:
        return "iso"
    raise CaseFileError(
        f"The file does not say how its weeks, such as {example!r}, are numbered.",
        "weeks",
        f"Give {request.spell('weeks', 'iso')} for weeks from Monday, as in Europe, or "
        f"{request.spell('weeks', 'mmwr')} for weeks from Sunday, as in the Americas.",
    )


def _with_years(
    texts: pd.Series, everywhere: pd.Series, usual_order: str | None, request: Request
) -> pd.Series:
    ending = f" {_LEAP_YEAR}"
    _first_year(request, "dates")  # ask for this first, or errors would quote our stand-in
    try:
        days = parse_dates(everywhere.drop_duplicates() + ending, request, usual_order)
    except CaseFileError:
        cause = f"The order of day and month is unclear in dates like {texts.iloc[0]!r}."
        choices = " or ".join(request.spell("date_order", order) for order in ("dmy", "mdy"))
        raise CaseFileError(cause, "date_order", f"Give {choices}.") from None
    stand_ins = pd.to_datetime((texts + ending).map(days)).dt
    years = _years(stand_ins.day_of_year / 366, request, "dates")
    dates = pd.to_datetime(years.astype(str) + stand_ins.strftime("-%m-%d"), errors="coerce")
    if dates.isna().any():
        raise CaseFileError(f"{years[dates.isna()].iloc[0]} has no 29 February.", "year")
    return dates


def _first_year(request: Request, what: str) -> int:
    if request.year is not None and re.fullmatch(r"(1[89]|2[01])\d\d", str(request.year)):
        return int(request.year)
    cause = f"The {what} have no year." if request.year is None else f"{request.year!r} is no year."
    advice = f"Give that of the earliest, as in {request.spell('year', 2020)}."
    if what == "weeks":
        example = request.spell("first_day", "2020-03-14")
        advice += f" If they count from the outbreak's start, give that, as in {example}."
    raise CaseFileError(cause, "year", advice)


def _years(season: pd.Series, request: Request, what: str) -> pd.Series:
    """The year of each row, given how far through its year each is, from 0 to 1.

    A jump of over half a year between two rows is New Year. That holds only for rows in order.
    """
    first = _first_year(request, what)
    new_years = -season.diff().fillna(0).round().cumsum().astype(int)
    elapsed = season + new_years
    in_order = elapsed.is_monotonic_increasing or elapsed.is_monotonic_decreasing
    if new_years.any() and not in_order:
        raise CaseFileError(
            f"The {what} are not in order and may span New Year. Sort the rows, or add the years."
        )
    years = first + new_years - new_years.min()
    request.notes.append(f"Took the {what} to lie in {listing(sorted(years.unique()))}.")
    return years


def are_weeks_apart(days: pd.Series | pd.Index) -> bool:
    """Whether the dates all fall on one day of the week, and most are just a week apart."""
    steps = pd.Series(days.unique()).sort_values().diff().dropna()
    return len(steps) > 0 and (steps.dt.days % 7 == 0).all() and steps.median() == WEEK


def _dated_weeks(days: pd.Series, heading: str, request: Request) -> tuple[pd.Series, bool]:
    """If the option or the heading says that the dates stand for weeks, their last days."""
    words, edge = words_of(heading), request.weeks
    if edge and days.dt.day_of_week.nunique() > 1:
        raise CaseFileError("The dates are not whole weeks apart, so leave out the weeks option.")
    if not edge and not are_weeks_apart(days):
        return days, False
    if not edge and re.search(r"start|begin|commenc|\bfrom\b|week of|inicio|debut", words):
        edge = "starting"
    elif not edge and re.search(r"\b(week)?end(ing|ed)?(date)?\b", words):
        edge = "ending"
    if edge in ("starting", "ending"):
        request.notes.append(f"Each count is for the week {edge} on its date.")
        return days + pd.Timedelta(days=6 if edge == "starting" else 0), True
    if edge or (_WEEK.fullmatch(words) and request.gaps == "spread"):
        choices = " or ".join(request.spell("weeks", x) for x in ("starting", "ending"))
        cause = f"Each week is given by a {days.iloc[0]:%A}, which may be its first or last day."
        raise CaseFileError(cause, "weeks", f"Give {choices}.")
    return days, False


def check_years(days: pd.Series, part: pd.Series, times: Times) -> None:
    """Refuse years that were counted on from one part's rows into those of the next."""
    had_no_year = times.form in (Form.DATE_WITHOUT_YEAR, Form.WEEK_NUMBER)
    if had_no_year and days.groupby(part).min().dt.year.nunique() > 1:
        raise CaseFileError("It is unclear in which year each part starts. Add the years.")
