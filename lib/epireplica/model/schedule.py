"""Parameters that change in steps, as at the start of a lockdown."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .values import Values, require


@dataclass(frozen=True)
class Schedule:
    """A parameter that takes a new value on certain days, and keeps it until the next of them.

    Args:
        values: The value from each day on, starting with day 0. A value is a number, an array with
            one number for each run, or the name of a further parameter. That one is given beside
            the model's own, and can therefore be sampled or fitted.

    Example:
        >>> lockdown = Schedule({0: 0.3, 30: 0.05})
        >>> int(sir.simulate(p | {"beta": lockdown}, start, days=100).I.idxmax())
        30
    """

    values: Mapping[float, Any]

    def __post_init__(self) -> None:
        days = list(self.values)
        if not days or not np.isfinite(days).all() or min(days) != 0:
            raise ValueError(f"A schedule's days must be finite and start with day 0: {days}")

    def at(self, day: float) -> Any:
        """The value in force on a day.

        Args:
            day: Any time from day 0 on.

        Example:
            >>> Schedule({0: 0.4, 60: 0.1}).at(60)
            0.1
        """
        if not day >= 0:
            raise ValueError(f"A schedule starts on day 0, so it has no value on day {day}.")
        if isinstance(day, Hashable) and day in self.values:  # this saves searching a long schedule
            return self.values[day]
        last_change = max(start for start in self.values if start <= day)
        return self.values[last_change]


def schedules_in(parameters: Values) -> dict[str, Schedule]:
    """Those of the parameters that are schedules.

    Args:
        parameters: Values by name.

    Example:
        >>> list(schedules_in(p | {"beta": Schedule({0: 0.4, 60: 0.1})}))
        ['beta']
    """
    return {name: value for name, value in dict(parameters).items() if isinstance(value, Schedule)}


def days_of_change(parameters: Values) -> list[float]:
    """Day 0 and each later day on which some parameter takes a new value, in order.

    Args:
        parameters: Values by name.

    Example:
        >>> days_of_change(p | {"beta": Schedule({0: 0.4, 60: 0.1})})
        [0, 60]
    """
    days: set[float] = {0}
    for schedule in schedules_in(parameters).values():
        days.update(schedule.values)
    return sorted(days)


def parameters_at(parameters: Values, day: float) -> dict[str, Any]:
    """The parameters in force on a day, for analyses that take constants, such as `Model.r0`.

    Args:
        parameters: Values by name, among them schedules and the parameters that these name.
        day: Any time from day 0 on.

    Example:
        >>> parameters_at({"beta": Schedule({0: 0.4, 60: "later"}), "later": 0.1}, 75)
        {'beta': 0.1}
    """
    return parameters_by_day(parameters, [day])[0]


def parameters_by_day(parameters: Values, days: Sequence[float]) -> list[dict[str, Any]]:
    """`parameters_at` for each of several days.

    Args:
        parameters: Values by name, among them schedules and the parameters that these name.
        days: Times from day 0 on.

    Example:
        >>> parameters_by_day({"beta": Schedule({0: 0.4, 60: 0.1})}, [30, 75])
        [{'beta': 0.4}, {'beta': 0.1}]
    """
    given = dict(parameters)
    schedules = schedules_in(given)
    if not schedules:
        return [dict(given) for _ in days]
    named = set()
    for schedule in schedules.values():
        named |= {value for value in schedule.values.values() if isinstance(value, str)}
    require("parameter", named & set(given), sorted(named))

    shared = {name: value for name, value in given.items() if name not in named}
    by_day = [dict(shared) for _ in days]
    for name in schedules.keys() - named:
        for in_force, day in zip(by_day, days, strict=True):
            value = schedules[name].at(day)
            in_force[name] = given[value] if isinstance(value, str) else value
    return by_day


def parameters_on_days(parameters: Values, days: ArrayLike) -> dict[str, Any]:
    """As `parameters_at`, but each schedule becomes an array with a value for each of the days.

    Args:
        parameters: Values by name. The steps of a schedule must be single numbers.
        days: Times from day 0 on.

    Example:
        >>> parameters_on_days({"beta": Schedule({0: 0.4, 2: 0.1})}, [0, 1, 2])
        {'beta': array([0.4, 0.4, 0.1])}
    """
    changes = days_of_change(parameters)
    periods = parameters_by_day(parameters, changes)
    if np.min(days, initial=0) < 0:
        raise ValueError("A schedule starts on day 0, so it has no value before that.")
    period = np.searchsorted(changes, days, side="right") - 1
    by_day = dict(periods[0])
    for name in schedules_in(parameters):
        if any(np.ndim(values[name]) for values in periods):
            raise ValueError(f"The schedule of {name!r} must hold single numbers here, not arrays.")
        by_day[name] = np.array([values[name] for values in periods])[period]
    return by_day
