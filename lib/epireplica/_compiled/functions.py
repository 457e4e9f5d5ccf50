"""The compiled functions of a model: its solver, its formulas, and the sweeps of its control."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from . import machine, stepper, sweeps
from .formulas import Formulas, readers
from .machine import address
from .writing import NUMBERS, Code

_THREE_ARRAYS = [NUMBERS] * 3

_Rows = tuple[sp.Expr, ...]
_Names = tuple[str, ...]
_Grid = tuple[Any, float, Any, Any]
_Jacobian = Callable[[Sequence[sp.Expr], Sequence[sp.Symbol]], Any]


@lru_cache(maxsize=256)
def solver(equations: stepper.Equations) -> Any:
    """The function that takes `stepper.Arguments`, with each array as its `machine.address`."""
    find = machine.load("solver", stepper.integrate, equations)
    return machine.callable_at(find("integrate"), stepper.TYPES)


@lru_cache(maxsize=256)
def value(rows: _Rows, variables: _Names, parameters: _Names) -> Any:
    """The function `f(z, p, out)`, of addresses, which fills `out` with the rows at `z`."""
    find = machine.load("value", partial(_write, "value"), rows, variables, parameters)
    return machine.callable_at(find("value"), _THREE_ARRAYS)


class Sweeps:
    """The `sweeps` for some rows: the slopes, the running cost and the terminal cost.

    Both take a `grid`: the parameters of each step, its duration, and the controls' bounds.
    """

    def __init__(
        self, rows: _Rows, variables: _Names, parameters: _Names, jacobian_of: _Jacobian
    ) -> None:
        self._compartments = len(rows) - 2
        self._controls = len(variables) - self._compartments
        self._parameters = len(parameters)
        self._functions = _with_derivatives(rows, variables, parameters, jacobian_of)
        find = machine.load("sweeps", sweeps.write, optimise=True)
        self._forward = machine.callable_at(find("forward"), sweeps.FORWARD)
        self._backward = machine.callable_at(find("backward"), sweeps.BACKWARD)

    def forward(self, grid: _Grid, old: Any, gains: Any, length: float) -> tuple[Any, Any]:
        """The new path, and the cost of each step."""
        steps, size = len(old) - 1, self._compartments + self._controls
        old = machine.block(old, (steps + 1, size))
        gains = machine.block(gains[:steps], (steps, self._controls, self._compartments + 1))
        path, costs = old.copy(), np.zeros(steps + 1)
        self._call(self._forward, grid, steps, [float(length)], [old, gains, path, costs])
        return path, costs

    def backward(self, grid: _Grid, path: Any, damping: Any) -> tuple[bool, Any, Any]:
        """Whether Newton's step exists, its gains, and the gradient."""
        steps, size = len(path) - 1, self._compartments + self._controls
        path = machine.block(path, (steps + 1, size))
        damping = machine.block(damping, (self._controls,))
        gains = np.zeros((steps, self._controls, self._compartments + 1))
        gradient, exists = np.zeros((steps + 1, size)), np.ones(1)
        self._call(self._backward, grid, steps, [], [path, damping, gains, gradient, exists])
        return bool(exists[0]), gains, gradient

    def _call(
        self, sweep: Any, grid: _Grid, steps: int, numbers: list[float], arrays: list[Any]
    ) -> None:
        p, h, *bounds = grid
        p = machine.block(p, (steps, self._parameters))
        low, high = (machine.block(bound, (self._controls,)) for bound in bounds)
        work = np.zeros(sweeps.work_size(self._compartments, self._controls))
        sizes = (steps, self._compartments, self._controls, self._parameters)
        shared = (*self._functions, *sizes, address(p), h, *map(address, (low, high, work)))
        sweep(*shared, *numbers, *map(address, arrays))


@lru_cache(maxsize=256)
def _with_derivatives(
    rows: _Rows, variables: _Names, parameters: _Names, jacobian_of: _Jacobian
) -> tuple[int, ...]:
    """The addresses of `value`, `jacobian` and `hessian`, each called as `f(z, p, out)`.

    The Hessian is that of a weighted sum of the rows. It finds the weights in `z`, after the
    variables, and fills the lower triangle. No function writes an entry that is always zero.
    """
    write = partial(_write_with_derivatives, jacobian_of)
    find = machine.load("derivatives", write, rows, variables, parameters)
    return tuple(find(name) for name in ("value", "jacobian", "hessian"))


def _write_with_derivatives(
    jacobian_of: _Jacobian, module: Any, rows: _Rows, variables: _Names, parameters: _Names
) -> None:
    z = [sp.Symbol(name) for name in variables]
    weights = tuple(f"(weight {row})" for row in range(len(rows)))  # no user's names
    jacobian = jacobian_of(rows, z)
    gradient = sp.Matrix([[sp.Symbol(name) for name in weights]]) * jacobian
    hessian = jacobian_of(list(gradient), z).lower_triangular()
    _write("value", module, rows, variables, parameters)
    _write("jacobian", module, list(jacobian), variables, parameters)
    _write("hessian", module, list(hessian), variables + weights, parameters)


def _write(
    name: str, module: Any, entries: Sequence[sp.Expr], variables: _Names, parameters: _Names
) -> None:
    code = Code(module, name, _THREE_ARRAYS, lanes=1)
    z, p, out = code.arguments
    formulas = Formulas(code, readers(parameters, p))
    write = formulas.at(readers(variables, z))
    for index, entry in enumerate(entries):
        if entry != 0:
            out[index] = write(entry)
    code.finish()
