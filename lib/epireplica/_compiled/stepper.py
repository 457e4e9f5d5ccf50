"""The solver's loop: Dormand-Prince steps with error control, written out for one model.

Several runs advance side by side, one in each lane of the processor's vector instructions. Each
has its own step size and error control, so its result does not depend on its neighbours. Steps end
exactly on the requested times. `writing` explains the notation, and the same method stands in
plain Python in tests/_compiled/test_stepper.py. Run the solver's benchmark after any change.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from .formulas import Formulas, readers, size_of, sum_in_pairs
from .tableaux import ERROR, SOLUTION, STAGE_2, STAGE_3, STAGE_4, STAGE_5, STAGE_6
from .writing import NUMBER, NUMBERS, WHOLE, WHOLES, Code, Memory, Value, Variable

FIRST_STEP = 0.01  # days; a cautious start costs only a few steps, as they grow quickly
SHORTEST_STEP = 1e-13  # days; a run that wants less has met a singularity
SAFETY = 0.9  # aim a little below the tolerance, so that few steps are rejected
LEAST_GROWTH = 0.2  # one error estimate is trusted for no more than a fivefold change of the step
MOST_GROWTH = 5.0
NEGLIGIBLE_ERROR = 1e-8  # the squared error at which the step's growth reaches about MOST_GROWTH
LONGEST_STRETCH = 1.0  # days; if rates depend on time, a longer step could miss a passing change
SMALL = 600  # instructions; the step of a larger model would be slow to compile without loops

_Row = Any
"""A value for each variable: a list, which stays in the processor's registers, or a `Memory`."""


class Equations(NamedTuple):
    """A derivative for each variable. The first variables are the compartments.

    The others are the totals of flows since the last store and, if `in_time`, at last a clock. The
    last two parameters are then the earliest and latest time at which to read the rates.
    """

    derivatives: tuple[sp.Expr, ...]
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    compartments: int
    in_time: bool


class Arguments(NamedTuple):
    """What the compiled function is called with. Each array is flat, its last index the fastest."""

    runs: Any
    initial: Any  # by compartment and run, at grid[0]
    periods: Any
    parameters: Any  # by period, parameter and run
    first_points: Any  # of the grid in each period, and then the last point of all
    grid: Any
    column: Any  # for each point of the grid: where its results go, or a negative number
    columns: Any
    stored: Any  # the variable behind each output
    outputs: Any
    rtol: Any
    atols: Any  # by run
    budget: Any  # of steps for each run
    stops: Any  # by run: the sorted moments on which a step must also end, and last infinity
    stops_a_run: Any
    margin: Any  # times (1 + day): how far inside a stretch its rates are read
    out: Any  # filled, by output, run and column
    attempts: Any  # filled, by run; one that has reached the budget was given up


TYPES = Arguments(
    runs=WHOLE,
    initial=NUMBERS,
    periods=WHOLE,
    parameters=NUMBERS,
    first_points=WHOLES,
    grid=NUMBERS,
    column=WHOLES,
    columns=WHOLE,
    stored=WHOLES,
    outputs=WHOLE,
    rtol=NUMBER,
    atols=NUMBERS,
    budget=NUMBER,
    stops=NUMBERS,
    stops_a_run=WHOLE,
    margin=NUMBER,
    out=NUMBERS,
    attempts=NUMBERS,
)


def is_small(derivatives: Sequence[sp.Expr]) -> bool:
    """Whether a step can be written out in full, with a few instructions for each variable."""
    return size_of(derivatives) + 4 * len(derivatives) <= SMALL


def integrate(module: Any, equations: Equations) -> None:
    """Write the function "integrate", which takes the `Arguments`."""
    kind = _SmallSystem if is_small(equations.derivatives) else _LargeSystem
    code = Code(module, "integrate", TYPES, kind.LANES)
    given = Arguments(*code.arguments)
    system = kind(code, equations)
    for first in code.range(0, given.runs, code.lanes):
        run = code.least(code.lane_numbers() + first, given.runs - 1)  # spare lanes repeat the last
        (_RunsInTime if equations.in_time else _Runs)(system, given, run).write()
    code.finish()


class _SmallSystem:
    """Equations that are written out in full at every stage of a step."""

    LANES = 4  # with more, the values would no longer fit in the registers

    def __init__(self, code: Code, equations: Equations) -> None:
        self.code, self.equations = code, equations
        self.size = len(equations.derivatives)
        self.parameters = code.array(len(equations.parameters))

    def indices(self) -> Any:
        """To loop over the variables."""
        return range(self.size)

    def row(self, entry: Callable[[Any], Value]) -> _Row:
        """`entry(i)` for each variable."""
        return [entry(i) for i in range(self.size)]

    def total(self, row: _Row) -> Value:
        """The sum over the variables."""
        return sum_in_pairs(row)

    def read_parameters(self) -> None:
        """Say that the parameters have changed."""
        self._formulas = Formulas(self.code, readers(self.equations.parameters, self.parameters))

    def slopes(self, state: _Row) -> _Row:
        """The derivatives at a state."""
        write = self._formulas.at(readers(self.equations.variables, state))
        return [write(derivative) for derivative in self.equations.derivatives]


class _LargeSystem(_SmallSystem):
    """Equations that are written once, as a function which every stage calls."""

    LANES = 8

    def __init__(self, code: Code, equations: Equations) -> None:
        super().__init__(code, equations)
        arrays = [code.numbers.as_pointer()] * 3
        self._slopes = Code(code.function.module, "slopes", arrays, code.lanes)
        self._slopes.function.linkage = "internal"
        state, parameters, out = self._slopes.arguments
        formulas = Formulas(self._slopes, readers(equations.parameters, parameters))
        write = formulas.at(readers(equations.variables, state))
        for index, derivative in enumerate(equations.derivatives):
            out[index] = write(derivative)
        self._slopes.finish()

    def indices(self) -> Any:
        return self.code.range(0, self.size)

    def row(self, entry: Callable[[Any], Value]) -> Memory:
        row = self.code.array(self.size)
        for i in self.indices():
            row[i] = entry(i)
        return row

    def total(self, row: _Row) -> Value:
        total = Variable(row[0])
        for i in self.code.range(1, self.size):
            total.value += row[i]
        return total.value

    def slopes(self, state: _Row) -> Memory:
        slopes = self.code.array(self.size)
        self.code.call(self._slopes, state, self.parameters, slopes)
        return slopes


class _Runs:
    """The runs that are in the lanes, from their start to the end of the grid."""

    def __init__(self, system: _SmallSystem, given: Arguments, run: Value) -> None:
        self.system, self.given, self.run = system, given, run
        self.code = code = system.code
        self.state = code.array(system.size)
        self.slopes = code.array(system.size)  # at the state
        self.atol = given.atols[run]
        self.wanted_step = Variable(code.number(FIRST_STEP))
        self.attempts = Variable(code.number(0.0))

    def write(self) -> None:
        """Write the whole of the runs."""
        code, given, equations = self.code, self.given, self.system.equations
        for i in code.range(0, equations.compartments):
            self.state[i] = given.initial[i * given.runs + self.run]
        self._empty_totals()
        self._store(given.column[0])
        count = len(equations.parameters) - (2 if equations.in_time else 0)
        for period in code.range(0, given.periods):
            for i in code.range(0, count):
                row = period * count + i
                self.system.parameters[i] = given.parameters[row * given.runs + self.run]
            self._begin_period()
            for point in code.range(given.first_points[period], given.first_points[period + 1]):
                self._reach(given.grid[point], given.grid[point + 1])
                self._store(given.column[point + 1])
        given.attempts[self.run] = self.attempts.value

    def _empty_totals(self) -> None:
        for i in self.code.range(self.system.equations.compartments, self.system.size):
            self.state[i] = 0.0

    def _store(self, column: Value) -> None:
        given = self.given
        with self.code.when(column >= 0):
            start_of_run = self.run * given.columns
            for output in self.code.range(0, given.outputs):
                position = output * given.runs * given.columns + column
                given.out[start_of_run + position] = self.state[given.stored[output]]
            self._empty_totals()

    def _begin_period(self) -> None:
        self._take_slopes()

    def _take_slopes(self) -> None:
        self.system.read_parameters()
        slopes = self.system.slopes(self.state)
        for i in self.system.indices():
            self.slopes[i] = slopes[i]

    def _reach(self, start: Value, end: Value) -> None:
        self._cross(self.code.number(end - start))

    def _cross(self, duration: Value) -> None:
        """Step until every lane has used up its time or given up. One that has takes steps of 0."""
        code, budget = self.code, self.given.budget
        time_left = Variable(code.where(self.attempts.value < budget, duration, 0.0))
        with code.repeat_while(lambda: code.any(time_left.value > 0.0)):
            step = self._choose_step(time_left.value)
            trial, slopes, squared_error = self._attempt(step)
            accepted = squared_error <= 1.0  # not if it is NaN

            is_running = step > 0.0
            next_step = step * self._growth(squared_error)
            wanted = code.where(is_running, next_step, self.wanted_step.value)
            self.wanted_step.value = code.greatest(wanted, SHORTEST_STEP)
            self.attempts.value += code.where(is_running, 1.0, 0.0)
            goes_on = (wanted > SHORTEST_STEP) & (self.attempts.value < budget)

            # The first case is only a special one of the second. But the processor soon learns to
            # expect it, and then begins the next step before it knows the error of this one.
            with code.either(code.all(accepted & goes_on)) as (usually, otherwise):
                with usually:
                    for i in self.system.indices():
                        self.state[i] = trial[i]
                        self.slopes[i] = slopes[i]
                    time_left.value -= step
                with otherwise:
                    for i in self.system.indices():
                        self.state[i] = code.where(accepted, trial[i], self.state[i])
                        self.slopes[i] = code.where(accepted, slopes[i], self.slopes[i])
                    left = code.where(accepted, time_left.value - step, time_left.value)
                    time_left.value = code.where(goes_on, left, 0.0)
                    self.attempts.value = code.where(goes_on, self.attempts.value, budget)

    def _choose_step(self, time_left: Value) -> Value:
        """Divide the time that is left into equal steps, no longer than the wanted one.

        One step and two steps are cases of their own, again for the processor to expect.
        """
        code, wanted = self.code, self.wanted_step.value
        step = Variable(time_left)
        with code.when(code.any(wanted < time_left)):
            step.value = time_left * 0.5
            with code.when(code.any((wanted >= time_left) | (wanted < step.value))):
                pieces = code.built_in("ceil", time_left / wanted)
                step.value = time_left / code.greatest(pieces, 1.0)
        return step.value

    def _attempt(self, step: Value) -> tuple[_Row, _Row, Value]:
        """One Dormand-Prince step: its end, the slopes there, and its squared error.

        The error is the sum over the variables, each measured in its own tolerance.
        """
        code, system = self.code, self.system
        slopes = [self.slopes]

        def weighted_slope(weights: Sequence[float], i: Any) -> Value:
            total = slopes[0][i] * weights[0]
            for weight, slope in zip(weights[1:], slopes[1:], strict=True):
                if weight != 0:
                    total = code.multiply_add(slope[i], weight, total)
            return total

        def moved(weights: Sequence[float], i: Any) -> Value:
            return code.multiply_add(step, weighted_slope(weights, i), self.state[i])

        for weights in (STAGE_2, STAGE_3, STAGE_4, STAGE_5, STAGE_6, SOLUTION):
            trial = system.row(partial(moved, weights))
            slopes.append(system.slopes(trial))

        half_rtol = code.number(self.given.rtol * 0.5)

        def squared_error(i: Any) -> Value:
            both_ends = abs(self.state[i]) + abs(trial[i])
            tolerance = code.multiply_add(half_rtol, both_ends, self.atol)
            error = step * weighted_slope(ERROR, i) / tolerance
            return error * error

        return trial, slopes[-1], system.total(system.row(squared_error))

    def _growth(self, squared_error: Value) -> Value:
        """The factor by which the next step should be longer than the last.

        The error goes as the fifth power of the step, which calls for `squared_error ** (-1/10)`.
        The power -3/32 is close to that, and needs only square roots, which work on all lanes.
        """
        code = self.code
        root = partial(code.built_in, "sqrt")
        eighth_root = root(root(root(squared_error)))
        growth = root(root(eighth_root)) * SAFETY / eighth_root
        growth = code.greatest(growth, LEAST_GROWTH)  # NaN gets the least too
        return code.where(squared_error < NEGLIGIBLE_ERROR, MOST_GROWTH, growth)


class _RunsInTime(_Runs):
    """Runs whose rates depend on time. They advance by stretches, in none of which a rate jumps.

    The rates are read a margin inside the stretch, so that a jump at either of its ends is never
    seen from the wrong side.
    """

    def __init__(self, system: _SmallSystem, given: Arguments, run: Value) -> None:
        super().__init__(system, given, run)
        self.next_stop = Variable(run * given.stops_a_run)

    def _begin_period(self) -> None:
        """Each stretch takes its own slopes."""

    def _reach(self, start: Value, end: Value) -> None:
        code, given = self.code, self.given
        last_parameter = len(self.system.equations.parameters) - 1
        now = Variable(code.number(start))
        with code.repeat_while(lambda: code.any(now.value < end)):
            with code.repeat_while(lambda: code.any(self._stop() <= now.value)):
                index = self.next_stop.value
                self.next_stop.value = code.where(self._stop() <= now.value, index + 1, index)
            stop = code.least(code.least(self._stop(), now.value + LONGEST_STRETCH), end)
            margin = (stop + 1.0) * given.margin
            earliest, latest = now.value + margin, stop - margin
            has_inside = earliest < latest  # or else it lies between two roundings of one moment
            self.state[self.system.size - 1] = now.value
            self.system.parameters[last_parameter - 1] = code.where(has_inside, earliest, stop)
            self.system.parameters[last_parameter] = code.where(has_inside, latest, stop)
            self._take_slopes()
            self._cross(code.where(has_inside, stop - now.value, 0.0))
            now.value = stop

    def _stop(self) -> Value:
        return self.given.stops[self.next_stop.value]
