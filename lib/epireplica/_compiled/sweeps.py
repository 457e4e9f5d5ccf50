"""The forward and backward sweeps of `optimal_control`, by differential dynamic programming.

A path has a row z = (compartments, controls) for each time step, and the controls are constant
during each classical Runge-Kutta step. With n compartments, the model's functions give n + 2 rows:
the n slopes, the running cost and the terminal cost. The backward sweep differentiates the steps
exactly, twice, and finds `gains`: for each step and control, n responses to a departure of the
compartments from the path, and then Newton's change of that control.

`writing` explains the notation, and tests/_compiled/test_sweeps.py has both sweeps in plain NumPy.

Tassa, Mansard and Todorov (2014), Control-limited differential dynamic programming, IEEE
International Conference on Robotics and Automation.
"""

import math
from typing import Any, NamedTuple

from .tableaux import CLASSICAL_ADVANCE as ADVANCE
from .tableaux import CLASSICAL_WEIGHT as WEIGHT
from .tables import Table
from .writing import FUNCTION, NUMBER, NUMBERS, WHOLE, Code, Value, Variable

STAGES = len(WEIGHT)
MOST_PASSES = 100.0  # over the controls of one step; a few are enough unless they are near twins
SETTLED = 1e-10  # the relative move of every control below which those passes stop
HUGE = 1e300  # a move that reaches any bound
TINY = 1e-300  # keeps 0/0 away
INSIDE = 1e-12  # u**1.5 has a curvature only inside its bounds, so look this share inwards


class Shared(NamedTuple):
    """The first arguments of both sweeps."""

    value: Any
    jacobian: Any
    hessian: Any
    steps: Any
    compartments: Any
    controls: Any
    parameters: Any  # how many each step has
    p: Any  # by step and parameter
    h: Any  # the duration of a step
    low: Any
    high: Any
    work: Any  # `work_size` zeros


_SHARED = (*[FUNCTION] * 3, *[WHOLE] * 4, NUMBERS, NUMBER, NUMBERS, NUMBERS, NUMBERS)
FORWARD = (*_SHARED, NUMBER, NUMBERS, NUMBERS, NUMBERS, NUMBERS)
"""After the shared arguments: the length, the old path, the gains, the new path and the costs."""
BACKWARD = (*_SHARED, NUMBERS, NUMBERS, NUMBERS, NUMBERS, NUMBERS)
"""After the shared arguments: the path and the damping; the gains, the gradient, and `exists`."""


def work_size(compartments: int, controls: int) -> int:
    """More numbers than the `_Sweep.table`s of either sweep hold together."""
    return (2 * STAGES + 16) * (compartments + controls + 2) ** 2


def write(module: Any) -> None:
    """Write the functions "forward" and "backward"."""
    for name, kind, types in (("forward", _Forward, FORWARD), ("backward", _Backward, BACKWARD)):
        code = Code(module, name, types, lanes=1)
        kind(code).write()
        code.finish()


class _Sweep:
    def __init__(self, code: Code) -> None:
        self.code = code
        self.given = given = Shared(*code.arguments[: len(_SHARED)])
        self.further = code.arguments[len(_SHARED) :]
        self.n, self.h = given.compartments, given.h
        self.size = given.compartments + given.controls
        self.p = Table(given.p, given.steps, given.parameters)
        self._free = given.work

    def table(self, *shape: Any) -> Table:
        """A new array of zeros."""
        table = Table(self._free, *shape)
        self._free = self._free.starting_at(math.prod(shape))
        return table

    def each(self, stop: Any) -> Any:
        return self.code.range(0, stop)

    def call(self, function: Any, z: Table, step: Value, out: Table) -> None:
        self.code.call(function, z.memory, self.p[step].memory, out.memory)


class _Forward(_Sweep):
    """Follow the old path with corrected controls, and fill in the new one and each step's cost.

    `length` is the share of Newton's change to take. The last of the costs is the terminal one.
    The new path starts as a copy of the old.
    """

    def write(self) -> None:
        code, given, n = self.code, self.given, self.n
        length, old, gains, path, costs = self.further
        old, path = (Table(x, given.steps + 1, self.size) for x in (old, path))
        gains = Table(gains, given.steps, given.controls, n + 1)
        z, rows = self.table(self.size), self.table(n + 2)
        for t in self.each(given.steps):
            for a in self.each(given.controls):
                control = Variable(old[t, n + a] + length * gains[t, a, n])
                for i in self.each(n):
                    # The old path may be infinite where nothing responds.
                    with code.when(gains[t, a, i].is_not_zero()):
                        control.value += gains[t, a, i] * (path[t, i] - old[t, i])
                z[n + a] = path[t, n + a] = code.clip(control.value, given.low[a], given.high[a])
            costs[t] = self._step(path, t, z, rows)
        self.call(given.value, path[given.steps], given.steps - 1, rows)
        costs[given.steps] = rows[n + 1]

    def _step(self, path: Table, t: Value, z: Table, rows: Table) -> Value:
        """Fill in the compartments after step t, under the controls in `z`. Return its cost."""
        n, h = self.n, self.h
        cost = self.code.number(0.0)
        for i in self.each(n):
            path[t + 1, i] = rows[i] = 0.0
        for stage in range(STAGES):
            for i in self.each(n):
                z[i] = path[t, i] + h * ADVANCE[stage] * rows[i]
            self.call(self.given.value, z, t, rows)
            for i in self.each(n):
                path[t + 1, i] += h * WEIGHT[stage] * rows[i]
            cost += h * WEIGHT[stage] * rows[n]
        for i in self.each(n):
            path[t + 1, i] += path[t, i]
        return cost


class _Quadratic(NamedTuple):
    """The cost from some moment on, to second order around the path."""

    slope: Table
    curvature: Table


class _Backward(_Sweep):
    """Sweep back along a path, and fill in Newton's gains, the gradient, and whether they exist.

    `gradient[t]` holds the adjoints, then the derivatives of the cost by that step's controls.
    `damping` is added to the curvature of each control. `exists` starts as 1, and the others as 0.
    """

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        n, size, table = self.n, self.size, self.table
        self.points = table(STAGES, size + n + 2)  # a stage's z, then the Hessian's row weights
        self.rows = table(n + 2)
        self.jacobians = table(STAGES, n + 2, size)  # of the rows, by a stage's point
        self.chained = table(n + 2, size)  # of the rows of one stage, by z
        self.derivatives = table(STAGES + 1, size, size)  # by z: of each point, then the step's end
        self.hessian, self.curved = table(size, size), table(size, size)
        self.after = _Quadratic(table(n), table(size, size))  # by the compartments after a step
        self.before = _Quadratic(table(size), table(size, size))  # by z at its start
        self.room_below, self.room_above = table(self.given.controls), table(self.given.controls)

    def write(self) -> None:
        code, given, n = self.code, self.given, self.n
        before, after = self.before, self.after
        path, damping, gains, gradient, exists = self.further
        path, gradient = (Table(x, given.steps + 1, self.size) for x in (path, gradient))
        gains = Table(gains, given.steps, given.controls, n + 1)

        self._terminal_cost(path[given.steps])
        for i in self.each(n):
            gradient[given.steps, i] = after.slope[i]
        for done in self.each(given.steps):
            t = given.steps - 1 - done
            self._differentiate_step(t, path[t])
            self._slope_before(gradient[t + 1], gradient[t])
            with code.when(exists[0] > 0.0):  # if not, the gradient is still wanted
                self._slope_before(after.slope, before.slope)
                self._curvature_before(t)
                for a in self.each(given.controls):
                    before.curvature[n + a, n + a] += damping[a]
                    self.room_below[a] = given.low[a] - path[t, n + a]
                    self.room_above[a] = given.high[a] - path[t, n + a]
                self._minimise(gains[t])
                self._eliminate_controls(gains[t], exists)
                for i in self.each(n):
                    after.slope[i] = before.slope[i]
                    for j in self.each(n):
                        both = before.curvature[i, j] + before.curvature[j, i]
                        after.curvature[i, j] = both * 0.5

    def _terminal_cost(self, z: Table) -> None:
        """Start the sweep from the slope and curvature of the terminal cost."""
        code, given, n = self.code, self.given, self.n
        terminal_row, point = n + 1, self.points[0]
        for i in self.each(self.size):
            point[i] = z[i]
        point[self.size + terminal_row] = 1.0
        self.call(given.jacobian, point, given.steps - 1, self.jacobians[0])
        self.call(given.hessian, point, given.steps - 1, self.hessian)
        point[self.size + terminal_row] = 0.0
        for i in self.each(n):
            self.after.slope[i] = self.jacobians[0, terminal_row, i]
            for j in self.each(n):
                self.after.curvature[i, j] = self.hessian[code.greatest(i, j), code.least(i, j)]

    def _differentiate_step(self, t: Value, z: Table) -> None:
        """Take the step from z again, and carry the derivatives by z through its stages."""
        n, h, size = self.n, self.h, self.size
        points, chained, derivatives = self.points, self.chained, self.derivatives
        for table in (self.rows, chained, derivatives):
            table.clear()
        for stage in range(STAGES):
            for i in self.each(size):
                points[stage, i] = z[i]
            for i in self.each(n):
                points[stage, i] += h * ADVANCE[stage] * self.rows[i]
                for j in self.each(size):
                    derivatives[stage, i, j] = h * ADVANCE[stage] * chained[i, j]
            for i in self.each(size):
                derivatives[stage, i, i] += 1.0
            self.call(self.given.value, points[stage], t, self.rows)
            self.call(self.given.jacobian, points[stage], t, self.jacobians[stage])
            chained.clear()
            chained.add_product(self.jacobians[stage], derivatives[stage])
            for i in self.each(n + 1):
                for j in self.each(size):
                    derivatives[STAGES, i, j] += h * WEIGHT[stage] * chained[i, j]
        for i in self.each(n):
            derivatives[STAGES, i, i] += 1.0

    def _slope_before(self, slope_after: Table, slope: Table) -> None:
        """The chain rule: z changes the cost of the step itself, and the compartments after it."""
        of_the_end = self.derivatives[STAGES]
        for j in self.each(self.size):
            total = Variable(of_the_end[self.n, j])
            for i in self.each(self.n):
                total.value += slope_after[i] * of_the_end[i, j]
            slope[j] = total.value

    def _curvature_before(self, t: Value) -> None:
        """The chain rule to second order: the sum of D.T @ H @ D over the stages and the end."""
        code, given, n = self.code, self.given, self.n
        points, hessian = self.points, self.hessian
        self.before.curvature.clear()
        for stage in reversed(range(STAGES)):
            self._weigh_rows(stage)
            for a in self.each(given.controls):
                inwards = given.low[a] + given.high[a] - points[stage, n + a] * 2.0
                points[stage, n + a] += inwards * INSIDE
            hessian.clear()
            self.call(given.hessian, points[stage], t, hessian)
            for i in self.each(self.size):
                for j in self.each(i + 1):
                    finite = code.where(abs(hessian[i, j]) < math.inf, hessian[i, j], 0.0)
                    hessian[i, j] = hessian[j, i] = finite
            self._add_curvature(hessian, self.derivatives[stage])
        self._add_curvature(self.after.curvature, self.derivatives[STAGES])

    def _add_curvature(self, hessian: Table, derivatives: Table) -> None:
        self.curved.clear()
        self.curved.add_product(hessian, derivatives)
        self.before.curvature.add_product(self.curved, derivatives, transposed=True)

    def _weigh_rows(self, stage: int) -> None:
        """Weigh each row of a stage by its effect on the cost: direct, and by the next stage."""
        n, h, points, first_weight = self.n, self.h, self.points, self.size
        points[stage, first_weight + n] = h * WEIGHT[stage]
        for j in self.each(n):
            weight = Variable(h * WEIGHT[stage] * self.after.slope[j])
            if stage + 1 < STAGES:
                for i in self.each(n + 1):
                    next_weight = h * ADVANCE[stage + 1] * points[stage + 1, first_weight + i]
                    weight.value += next_weight * self.jacobians[stage + 1, i, j]
            points[stage, first_weight + j] = weight.value

    def _minimise(self, gains: Table) -> None:
        """Find the changes of one step's controls that minimise the quadratic within the bounds.

        One control moves at a time, which finds those that rest on a bound. The quadratic's slope
        follows each move.
        """
        code, n = self.code, self.n
        slope, curvature = self.before
        passes, largest_move = Variable(code.number(0.0)), Variable(code.number(math.inf))
        with code.repeat_while(
            lambda: (largest_move.value >= SETTLED) & (passes.value < MOST_PASSES)
        ):
            passes.value += 1.0
            largest_move.value = 0.0
            for a in self.each(self.given.controls):
                c, previous = n + a, gains[a, n]
                # With no curvature, go downhill as far as the bound. A slope of 0 or NaN stays so.
                far = code.where(slope[c] > 0.0, HUGE, code.where(slope[c] < 0.0, -HUGE, slope[c]))
                uphill = code.where(curvature[c, c] > 0.0, slope[c] / curvature[c, c], far)
                gains[a, n] = code.clip(previous - uphill, self.room_below[a], self.room_above[a])
                move = gains[a, n] - previous
                for i in self.each(self.size):
                    slope[i] += curvature[i, c] * move
                relative_move = abs(move) / (abs(gains[a, n]) + TINY)
                largest_move.value = code.greatest(relative_move, largest_move.value)

    def _is_free(self, a: Value, gains: Table) -> Value:
        change = gains[a, self.n]
        return (self.room_below[a] < change) & (change < self.room_above[a])

    def _eliminate_controls(self, gains: Table, exists: Any) -> None:
        """Let the controls that are off their bounds respond to the compartments.

        Gaussian elimination leaves the curvature by the compartments alone, and back substitution
        gives the responses. If the quadratic has no minimum, `exists` becomes 0.
        """
        code, n, curvature = self.code, self.n, self.before.curvature
        controls = self.given.controls
        for done in self.each(controls):
            a = controls - 1 - done
            c = n + a
            with code.when(self._is_free(a, gains)):
                exists[0] = code.where(curvature[c, c] > 0.0, exists[0], 0.0)
                for i in self.each(c):
                    factor = curvature[c, i] / curvature[c, c]
                    for j in self.each(c):
                        curvature[i, j] -= factor * curvature[c, j]
        for a in self.each(controls):
            c = n + a
            with code.when(self._is_free(a, gains) & (exists[0] > 0.0)):
                for i in self.each(n):
                    total = Variable(curvature[c, i])
                    for earlier in self.each(a):
                        total.value += curvature[c, n + earlier] * gains[earlier, i]
                    gains[a, i] = -total.value / curvature[c, c]
