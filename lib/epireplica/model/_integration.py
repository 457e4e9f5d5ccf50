"""The machinery of `solve`: hand a batch to the compiled solver, and its stiff runs to SciPy."""

import warnings
from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .._compiled import functions
from .._compiled.machine import address
from .._compiled.stepper import Equations
from ._batch import NOT_STORED, Batch
from ._switches import CLOCK, MARGIN, Switches, between_switches, inside
from .values import Array

if TYPE_CHECKING:
    from .declaration import Model

ROUND_OFF = 1e-12

# The compiled solver's budget of steps for a run. Past it, a stiff solver is the quicker one.
FREE_STEPS = 20_000
STEPS_PER_INTERVAL = 10
STEPS_PER_STOP = 50
STEPS_PER_DAY = 20
MOST_STEPS_FOR_DAYS = 1e7

LSODA_MARGIN = 100  # its errors add up faster, so it gets a tolerance this many times tighter
LSODA_TIGHTEST_RTOL = 1e-13  # it refuses tolerances near round-off
LSODA_MOST_STEPS = 20_000  # between two points of the grid
LSODA_LONGEST_STEP = 1.0  # days, if the rates depend on time

Slope = Callable[[Array, float], Array]
"""The derivatives at a state and a time."""


class GaveUp(Exception):
    """LSODA could not get from one time to the next."""

    def __init__(self, start: float, end: float) -> None:
        super().__init__(start, end)
        self.start = start
        self.end = end


class System:
    """A model's equations, followed by one for the running total of each observed flow."""

    def __init__(self, model: "Model", outputs: tuple[str, ...]) -> None:
        self.model = model
        flows = [name for name in outputs if name not in model.compartments]
        variables = [*model.compartments, *flows]
        self.derivatives = (*model.rhs, *map(model.flow_rate, flows))
        self.totals = tuple(f"(total {row})" for row in range(len(flows)))  # no user's names
        self.stored = np.array([variables.index(name) for name in outputs], dtype=np.int64)
        self.flow_rows = [row for row, name in enumerate(outputs) if name in flows]

    @cached_property
    def overdrawable(self) -> set[str]:
        """The compartments that a flow may go on draining when they are empty."""
        found = set()
        for flow, rate in zip(self.model.flows, self.model.rates, strict=True):
            if flow.source and rate.xreplace({sp.Symbol(flow.source): sp.S.Zero}) != 0:
                found.add(flow.source)
            if flow.target and any(x.could_extract_minus_sign() for x in sp.Add.make_args(rate)):
                found.add(flow.target)
        return found

    def run_compiled(self, batch: Batch) -> tuple[Array, NDArray[np.bool_]]:
        """The values by output, run and time, and which of the runs were given up."""
        timetable = batch.timetable
        stops = self._stops(batch, slice(None))
        for_days = int(min(STEPS_PER_DAY * timetable.last, MOST_STEPS_FOR_DAYS))
        budget = FREE_STEPS + STEPS_PER_INTERVAL * len(timetable.grid) + for_days
        budget += STEPS_PER_STOP * stops.shape[1]
        values = np.empty((len(self.stored), batch.runs, len(timetable.times)))
        attempts = np.empty(batch.runs)
        self._compiled_solver(  # in the order of `stepper.Arguments`
            batch.runs,
            address(batch.initial),
            len(batch.parameters),
            address(batch.parameters),
            *timetable.addresses,
            len(timetable.times),
            address(self.stored),
            len(self.stored),
            batch.rtol,
            address(batch.atols),
            budget,
            address(stops),
            stops.shape[1],
            MARGIN,
            address(values),
            address(attempts),
        )
        return values, attempts >= budget

    def run_lsoda(self, batch: Batch, run: int) -> Array:
        """One run by LSODA, which switches to backward differentiation when it meets stiffness."""
        compartments = len(self.model.compartments)
        state = np.zeros(len(self.derivatives))
        state[:compartments] = batch.initial[:, run]
        timetable = batch.timetable
        values = np.empty((len(self.stored), len(timetable.times)))
        stops = self._stops(batch, slice(run, run + 1))[0]
        for point, column in enumerate(timetable.column):
            if point > 0:
                start, end = timetable.grid[point - 1 : point + 1]
                parameters = batch.parameters[timetable.period[point - 1], :, run]
                for stretch in pairwise([start, *stops[(start < stops) & (stops < end)], end]):
                    state = self._lsoda(state, stretch, parameters, batch.rtol, batch.atols[run])
            if column != NOT_STORED:
                values[:, column] = state[self.stored]
                state[compartments:] = 0
        return values

    def _stops(self, batch: Batch, runs: slice) -> Array:
        """For each of these runs, the moments beside the grid on which a step must end."""
        return np.empty((1, 0))

    def _lsoda(
        self,
        state: Array,
        stretch: tuple[float, float],
        parameters: Array,
        rtol: float,
        atol: float,
    ) -> Array:
        """Carry the state across a stretch of time in which no rate jumps."""
        from scipy.integrate import ODEintWarning, odeint

        start, end = stretch
        longest_step, most_steps = 0.0, LSODA_MOST_STEPS  # to odeint, 0 means no limit
        if self.model.changes_in_time:
            earliest, latest = inside(start, end)
            if earliest >= latest:  # two roundings of one moment
                return state
            longest_step = LSODA_LONGEST_STEP
            most_steps += int(min(STEPS_PER_DAY * (end - start), MOST_STEPS_FOR_DAYS))

        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            path, report = odeint(
                self._slope_within(stretch, parameters),
                state,
                [start, end],
                tcrit=[end],
                rtol=max(rtol / LSODA_MARGIN, LSODA_TIGHTEST_RTOL),
                atol=atol,
                hmax=longest_step,
                mxstep=most_steps,
                full_output=True,
            )
        succeeded = report["message"] == "Integration successful."  # odeint returns no code
        # At a singularity LSODA's step can vanish, and it then claims success where it stands.
        arrived = report["tcur"][-1] >= end * (1 - ROUND_OFF)
        if not (succeeded and arrived and np.isfinite(path[-1]).all()):
            raise GaveUp(start, end)
        return path[-1]

    def _slope_within(self, stretch: tuple[float, float], parameters: Array) -> Slope:
        """The derivatives for LSODA, compiled as well."""
        equations = self._equations
        compute = functions.value(equations.derivatives, equations.variables, equations.parameters)
        variables = np.zeros(len(equations.variables))
        constants = np.array([*parameters, *inside(*stretch)])  # with time, these two are read too
        slopes = np.zeros(len(equations.derivatives))

        def slope(state: Array, time: float) -> Array:
            variables[len(state) :] = time  # the clock, if there is one
            variables[: len(state)] = state
            compute(address(variables), address(constants), address(slopes))
            return slopes[: len(state)].copy()

        return slope

    @cached_property
    def _equations(self) -> Equations:
        compartments = self.model.compartments
        variables = (*compartments, *self.totals)
        parameters = self.model.parameters
        return Equations(self.derivatives, variables, parameters, len(compartments), in_time=False)

    @cached_property
    def _compiled_solver(self) -> Any:
        return functions.solver(self._equations)


class SystemInTime(System):
    """The same for rates that depend on time. The compiled solver gets a clock as last variable."""

    def __init__(self, model: "Model", outputs: tuple[str, ...]) -> None:
        super().__init__(model, outputs)
        self._time = str(model.time)
        self._switches = Switches(model.rates, self._time, model.parameters)

    def _stops(self, batch: Batch, runs: slice) -> Array:
        edges = pairwise(batch.timetable.period_edges)
        periods = zip(batch.parameters[:, :, runs], edges, strict=True)
        tables = [self._switches.moments(values, *edges) for values, edges in periods]
        never = np.full((len(tables[0]), 1), np.inf)
        return np.ascontiguousarray(np.sort(np.hstack([*tables, never]), axis=1))

    @cached_property
    def _equations(self) -> Equations:
        clock, *limits = CLOCK
        return Equations(
            (*between_switches(self.derivatives, self._time), sp.S.One),
            (*self.model.compartments, *self.totals, clock),
            (*self.model.parameters, *limits),
            len(self.model.compartments),
            in_time=True,
        )


@lru_cache(maxsize=256)
def system_for(model: "Model", outputs: tuple[str, ...]) -> System:
    return (SystemInTime if model.changes_in_time else System)(model, outputs)
