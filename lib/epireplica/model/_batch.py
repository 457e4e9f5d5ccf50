"""A request to `solve`, checked and laid out as the arrays that the solvers read."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._compiled.machine import address
from .schedule import days_of_change, parameters_by_day
from .values import PLAIN_NUMBERS, Array, Values, is_whole_number, stack

if TYPE_CHECKING:
    from .declaration import Model

DEFAULT_ATOL = 1e-12  # of one person, or of the smallest initial value if states are fractions
NOT_STORED = -1
MOST_DAYS = 10_000_000  # with a result stored for each
LATEST_TIME = 1e12
LATEST_TIME_IF_CHANGING = 1e6  # if the rates depend on time, no step is longer than a day
MOST_TIMES_REMEMBERED = 10_000

_Days = tuple[float, ...]


class Timetable:
    """The `times` of the outputs, and a `grid` that also has every day on which values change.

    For each point of the grid, `period` says which parameters hold from there on, and `column`
    where its results are stored. Many calls share one timetable, so none may alter it.
    """

    def __init__(self, times: NDArray[Any], changes: _Days) -> None:
        finite = times.ndim == 1 and times.size > 0 and np.isfinite(times).all()
        if not (finite and times[0] >= 0 and (times[1:] > times[:-1]).all()):
            raise ValueError("times must be finite, increasing and not negative.")
        self.times = times
        self.last = float(times[-1])
        self.changes = [day for day in changes if day == 0 or day < self.last]
        self.period_edges = [*self.changes, self.last]
        self.grid = np.union1d(times, self.changes).astype(float)
        self.period = np.searchsorted(self.changes, self.grid, side="right") - 1
        self.column = np.full(len(self.grid), NOT_STORED, dtype=np.int64)
        self.column[np.searchsorted(self.grid, times)] = np.arange(len(times))
        self._first_points = np.searchsorted(self.grid, self.period_edges).astype(np.int64)
        self.addresses = (address(self._first_points), address(self.grid), address(self.column))


def timetable_for(days: int | None, times: ArrayLike | None, changes: _Days) -> Timetable:
    """The timetable of a call. A loop or a sampler asks for the same one again and again."""
    if (days is None) == (times is None):
        raise ValueError("Give either days or times.")
    if days is not None:
        if not is_whole_number(days):
            raise ValueError(f"days must be a whole number, not negative: {days!r}")
        if days > MOST_DAYS:
            raise ValueError(f"days may be at most {MOST_DAYS:,}. For a longer run, give times.")
        if days <= MOST_TIMES_REMEMBERED:
            return _remembered_days(int(days), changes)
        times = np.arange(int(days) + 1)
    times = np.array(times, ndmin=1)
    if times.dtype == object:  # whole numbers too long for NumPy
        times = times.astype(float)
    if times.ndim == 1 and 0 < times.size <= MOST_TIMES_REMEMBERED:
        return _remembered_times(times.tobytes(), times.dtype, changes)
    return Timetable(times, changes)


@lru_cache(maxsize=64)
def _remembered_days(days: int, changes: _Days) -> Timetable:
    return Timetable(np.arange(days + 1), changes)


@lru_cache(maxsize=64)
def _remembered_times(times: bytes, dtype: Any, changes: _Days) -> Timetable:
    return Timetable(np.frombuffer(times, dtype), changes)


class Batch:
    """The runs of one call.

    `initial` is indexed by compartment and run, and `parameters` by period, parameter and run.
    """

    def __init__(
        self,
        model: "Model",
        parameters: Values,
        initial: Values,
        days: int | None,
        times: ArrayLike | None,
        rtol: float,
        atol: float | None,
    ) -> None:
        parameters, initial = dict(parameters), dict(initial)
        self.rtol = float(rtol)
        values = _plain_numbers(parameters, model.parameters)
        start = _plain_numbers(initial, model.compartments)
        if values is not None and start and min(start) >= 0:
            self._set_timetable(model, timetable_for(days, times, (0,)))
            self._set_one_run(values, start, atol)
        else:
            changes = tuple(days_of_change(parameters))
            self._set_timetable(model, timetable_for(days, times, changes))
            self._set_any_runs(model, parameters, initial, atol)

    def _set_timetable(self, model: "Model", timetable: Timetable) -> None:
        latest = LATEST_TIME_IF_CHANGING if model.changes_in_time else LATEST_TIME
        if timetable.last > latest:
            raise ValueError(
                f"The last time, {timetable.last:g}, is too late: the limit is day {latest:g}."
            )
        self.timetable = timetable

    def _set_one_run(self, values: list[float], start: list[float], atol: float | None) -> None:
        """What `_set_any_runs` would do for faultless plain numbers, in a fifth of the time."""
        if atol is None:
            atol = DEFAULT_ATOL * min([1.0, *filter(None, start)])
        self.runs = 1
        self.initial = np.array(start, dtype=float).reshape(-1, 1)
        self.parameters = np.array(values, dtype=float).reshape(1, len(values), 1)
        self.atols = np.array([atol], dtype=float)

    def _set_any_runs(
        self, model: "Model", parameters: Values, initial: Values, atol: float | None
    ) -> None:
        if model.time and "pi" in parameters and "pi" not in model.parameters:
            raise ValueError("With time=, pi is 3.14159...: give your parameter another name.")
        periods = parameters_by_day(parameters, [0, *self.timetable.changes[1:]])
        first = stack("parameter", periods[0], model.parameters)
        # A plain number is the same in every period, and need not be checked again.
        others = [x for x in model.parameters if type(parameters[x]) not in PLAIN_NUMBERS]
        later = []
        for in_force in periods[1:]:
            later.append(stack("parameter", {x: in_force[x] for x in others}, others))
        start = stack("compartment", initial, model.compartments)
        if (start < 0).any():
            first_negative = np.nonzero(start < 0)[0][0]
            name = model.compartments[first_negative]
            raise ValueError(f"The compartment {name!r} cannot start negative.")

        self.runs = _count_runs([start, first, *later])
        self.initial = np.empty((len(start), self.runs))
        self.initial[:] = _with_runs(start)
        self.parameters = np.empty((1 + len(later), len(first), self.runs))
        self.parameters[:] = _with_runs(first)
        rows = [model.parameters.index(name) for name in others]
        for period, table in enumerate(later, start=1):
            self.parameters[period, rows] = _with_runs(table)

        if atol is None:
            smallest = self.initial.min(axis=0, where=self.initial > 0, initial=1.0)
            self.atols = DEFAULT_ATOL * smallest
        else:
            self.atols = np.full(self.runs, float(atol))


def _plain_numbers(values: dict[str, Any], names: Sequence[str]) -> list[float] | None:
    """The values in order, if there is one finite number for each name and nothing else."""
    numbers: list[Any] = list(map(values.get, names))
    is_plain = len(values) == len(names) and set(map(type, numbers)) <= PLAIN_NUMBERS
    return numbers if is_plain and all(map(math.isfinite, numbers)) else None


def _count_runs(tables: Sequence[Array]) -> int:
    """The common length of the arrays in the tables' rows. A single value serves every run."""
    shapes = sorted({table.shape[1:] for table in tables} - {(), (1,)})
    if not shapes:
        return 1
    if len(shapes) > 1 or len(shapes[0]) > 1:
        raise ValueError(f"Arrays of values must be flat and equally long: {shapes}")
    return shapes[0][0]


def _with_runs(table: Array) -> Array:
    return table if table.ndim == 2 else table[:, np.newaxis]
