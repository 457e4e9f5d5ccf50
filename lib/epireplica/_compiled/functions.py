"""The compiled functions of a model: its solver, and its formulas with their derivatives."""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import sympy as sp

from . import machine, stepper
from .formulas import Formulas, readers
from .writing import NUMBER, NUMBERS, WHOLE, Code

_C_TYPES = {WHOLE: ctypes.c_int64, NUMBER: ctypes.c_double}  # the others are addresses
_SOLVER = ctypes.CFUNCTYPE(None, *(_C_TYPES.get(x, ctypes.c_void_p) for x in stepper.TYPES))
_OF_THREE_ARRAYS = ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_double)] * 3)

_Rows = tuple[sp.Expr, ...]
_Names = tuple[str, ...]
_Jacobian = Callable[[Sequence[sp.Expr], Sequence[sp.Symbol]], Any]


@lru_cache(maxsize=256)
def solver(equations: stepper.Equations) -> Any:
    """The function that takes `stepper.Arguments`, with each array as its `machine.address`."""
    find = machine.load("solver", stepper.integrate, equations)
    return _SOLVER(find("integrate"))


@lru_cache(maxsize=256)
def value(rows: _Rows, variables: _Names, parameters: _Names) -> Any:
    """The function `f(z, p, out)`, which fills `out` with the rows at the variables `z`."""
    find = machine.load("value", partial(_write, "value"), rows, variables, parameters)
    return _OF_THREE_ARRAYS(find("value"))


@lru_cache(maxsize=256)
def with_derivatives(
    rows: _Rows, variables: _Names, parameters: _Names, jacobian_of: _Jacobian
) -> tuple[Any, ...]:
    """The functions `value`, `jacobian` and `hessian` of the rows, each called as `f(z, p, out)`.

    The Hessian is that of a weighted sum of the rows. It finds the weights in `z`, after the
    variables, and fills the lower triangle. No function writes an entry that is always zero.
    """
    write = partial(_write_with_derivatives, jacobian_of)
    find = machine.load("derivatives", write, rows, variables, parameters)
    return tuple(_OF_THREE_ARRAYS(find(name)) for name in ("value", "jacobian", "hessian"))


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
    code = Code(module, name, [NUMBERS] * 3, lanes=1)
    z, p, out = code.arguments
    formulas = Formulas(code, readers(parameters, p))
    write = formulas.at(readers(variables, z))
    for index, entry in enumerate(entries):
        if entry != 0:
            (out[index],) = code.split(write(entry))
    code.finish()
