"""Integration of a model's equations, for one parameter set or for thousands."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._batch import Batch
from ._frames import as_frame
from ._integration import GaveUp, system_for

# These were released as part of this module, and can still be imported from it.
from .schedule import Schedule as Schedule
from .schedule import parameters_at as parameters_at
from .values import Array, Values, require_known

if TYPE_CHECKING:
    from .declaration import Model

_ROUND_OFF = 1e-13  # of the whole population
_NEGLIGIBLE = 1000  # tolerances, by which the solver's own errors may take a compartment below 0


class SolverError(RuntimeError):
    """Neither solver could integrate the equations to the required accuracy.

    Example:
        >>> try:
        ...     solve(sir, p, {"S": 0, "I": 0, "R": 0}, days=5)  # I/N is 0/0
        ... except SolverError as error:
        ...     print(str(error).split(":")[0])
        Run 0 could not be integrated between days 0 and 1
    """


class NegativeCompartment(UserWarning):
    """A run took more people out of a compartment than it held.

    Example:
        >>> import warnings
        >>> doses = Model(["S", "V"], [], [Flow("S", "V", "30")])
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", NegativeCompartment)
        ...     run = doses.simulate({}, {"S": 100, "V": 0}, days=5)
        >>> print(str(caught[0].message).split(",")[0])
        The compartment 'S' is negative on day 4
    """


@dataclass(frozen=True)
class Solution:
    """The results of `solve`. `solution["I"]` has a row for each run and a column for each time.

    Args:
        times: The days on which results were stored.
        outputs: The names of the compartments and flows that were stored.
        values: The results, by output, run and time.
        failed: For each run, whether no solver could integrate it.
        stiff: For each run, whether the compiled solver handed it to SciPy.

    Example:
        >>> solve(sir, p | {"beta": [0.2, 0.3]}, start, days=100)["I"].shape
        (2, 101)
    """

    times: NDArray[Any]
    outputs: tuple[str, ...]
    values: Array
    failed: NDArray[np.bool_]
    stiff: NDArray[np.bool_]

    def __getitem__(self, name: str) -> Array:
        require_known("output", [name], self.outputs)
        return self.values[self.outputs.index(name)]

    def frame(self, run: int = 0) -> pd.DataFrame:
        """One run as a table, with a row for each time and a column for each output.

        Args:
            run: Its position in the batch.

        Example:
            >>> solve(sir, p | {"beta": [0.2, 0.3]}, start, days=100).frame(1).shape
            (101, 3)
        """
        return as_frame(self.values[:, run], self.times, tuple(self.outputs))


def solve(
    model: "Model",
    parameters: Values,
    initial: Values,
    days: int | None = None,
    *,
    times: ArrayLike | None = None,
    outputs: Sequence[str] | None = None,
    rtol: float = 1e-7,
    atol: float | None = None,
    on_failure: Literal["raise", "nan"] = "raise",
    on_negative: Literal["warn", "ignore"] = "warn",
) -> Solution:
    """Integrate from day 0. Any parameter or initial value may be an array, with an entry a run.

    The method is the Runge-Kutta pair of Dormand and Prince, in compiled code. It compares a step
    of order 5 with one of order 4, and shortens the step until they differ by less than
    `atol + rtol * |value|`. A stiff run, one with rates so fast that these steps would be tiny,
    goes to SciPy's LSODA. If a rate jumps in time, a step ends exactly on the jump.

    Args:
        model: The model.
        parameters: A number, an array or a `Schedule` for each parameter.
        initial: A number or an array for each compartment.
        days: Store the results for days 0 to this one.
        times: Or store them at these times.
        outputs: The compartments and flows to store; by default, all compartments. A flow's value
            is its total since the time before, so it is NaN on day 0.
        rtol: The relative error allowed in one step.
        atol: The absolute error allowed. By default it is 1e-12, or that share of the smallest
            positive initial value below 1. Lower it to follow an infection through a deep trough.
        on_failure: If neither solver manages a run, "raise" a `SolverError`, or fill the run with
            "nan" and mark it as `failed`.
        on_negative: Whether to "warn" if a stored compartment falls below zero, or "ignore" it.

    Reference: Dormand and Prince (1980), Journal of Computational and Applied Mathematics 6, 19-26.

    Example:
        >>> runs = solve(sir, p | {"beta": np.array([0.2, 0.3])}, start, days=200)
        >>> runs["I"].argmax(axis=1).tolist()  # the day of each peak
        [68, 38]
    """
    _check_options(rtol, atol, on_failure, on_negative)
    if isinstance(outputs, str):
        outputs = [outputs]
    outputs = tuple(outputs or model.compartments)
    batch = Batch(model, parameters, initial, days, times, rtol, atol)
    timetable = batch.timetable
    system = system_for(model, outputs)

    values, stiff = system.run_compiled(batch)
    failed = np.zeros(batch.runs, dtype=bool)
    for run in stiff.nonzero()[0].tolist():
        try:
            values[:, run] = system.run_lsoda(batch, run)
        except GaveUp as stop:
            if on_failure == "raise":
                used = dict(
                    zip(model.parameters, batch.parameters[0, :, run].tolist(), strict=True)
                )
                raise SolverError(
                    f"Run {run} could not be integrated between days {stop.start:g} and "
                    f"{stop.end:g}: a rate may be undefined there or switch on and off without "
                    f"end, or the solution may grow without bound. Parameters: {used}"
                ) from None
            values[:, run] = np.nan
            failed[run] = True
    if system.flow_rows and timetable.times[0] == 0:  # a flow has no total yet
        values[system.flow_rows, :, 0] = np.nan
    solution = Solution(timetable.times.copy(), outputs, values, failed, stiff)
    if on_negative == "warn" and (batch.runs > 1 or np.count_nonzero(values < 0)):
        # Searching a whole batch takes time, so there only the likely compartments are searched.
        watched = model.compartments if batch.runs == 1 else system.overdrawable
        _warn_if_negative(solution, [name for name in outputs if name in watched], batch, model)
    return solution


def _warn_if_negative(solution: Solution, names: list[str], batch: Batch, model: "Model") -> None:
    findings = []
    for name in names:
        people = solution[name]
        largest = np.maximum(people.max(axis=1), batch.initial[model.compartments.index(name)])
        noise = _NEGLIGIBLE * batch.atols + min(_NEGLIGIBLE * batch.rtol, 0.01) * largest
        noise += _ROUND_OFF * batch.initial.sum(axis=0)
        columns, runs = np.nonzero(np.transpose(people) < -noise)
        if len(runs):
            findings.append((columns[0], name, runs[0], people[runs[0]].min()))
    if findings:
        column, name, run, lowest = min(findings)
        which = f" of run {run}" if batch.runs > 1 else ""
        warnings.warn(
            f"The compartment {name!r} is negative on day {solution.times[column]:g}{which}, and "
            f"falls to {lowest:,.6g}. A flow out of it should stop when it is empty, as "
            f'min(doses, {name}) does. If this is intended, pass on_negative="ignore".',
            NegativeCompartment,
            stacklevel=3,
        )


def _check_options(rtol: float, atol: float | None, on_failure: str, on_negative: str) -> None:
    if on_negative not in ("warn", "ignore"):
        raise ValueError(f'on_negative must be "warn" or "ignore": {on_negative!r}')
    if not 0 < rtol < 1:
        raise ValueError(f"rtol must lie between 0 and 1: {rtol!r}")
    if atol is not None and not atol > 0:
        raise ValueError(f"atol must be positive: {atol!r}")
    if on_failure not in ("raise", "nan"):
        raise ValueError(f'on_failure must be "raise" or "nan": {on_failure!r}')
