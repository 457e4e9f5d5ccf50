"""Comparing formulas and numbers, and the signs and roots of polynomials."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy as sp

from ..model.expressions import names_in
from ..model.values import Array, require_known
from . import _fractions


def same(a: Any, b: Any = None) -> bool:
    """Whether two formulas are equal for all values of their symbols.

    Their difference is put over one denominator, and the numerator is multiplied out. `True` is a
    proof. `False` is one for ratios of polynomials; with roots or logarithms it means "not shown".

    Args:
        a: A SymPy expression or matrix.
        b: Another of the same shape. Without it, `a` is compared with zero.

    Example:
        >>> x = sir.expression("beta")
        >>> same((x**2 - 1) / (x - 1), x + 1)
        True
    """
    differences = sp.Matrix([a if b is None else a - b])
    return all(_is_zero(difference) for difference in differences)


def _is_zero(formula: sp.Expr) -> bool:
    verdict = _fractions.is_zero(formula)
    if verdict is None:
        numerator = sp.expand(sp.numer(sp.together(formula)))
        return bool(numerator.is_Number and numerator.is_zero)
    return verdict


def agree(a: Any, b: Any, rtol: float = 1e-7) -> bool:
    r"""Whether two numbers are equal to within round-off: $|a - b| \le \mathrm{rtol}\,|b|$.

    There is no absolute allowance, so that two tiny rates are not equal just for being tiny.

    Args:
        a: A number or an array.
        b: What to compare it with. For arrays, every entry must agree.
        rtol: The relative difference allowed.

    Example:
        >>> agree(0.1 + 0.2, 0.3), agree(1e-12, 2e-12)
        (True, False)
    """
    return bool(np.allclose(a, b, rtol=rtol, atol=0))


def assume_positive(expression: Any, fractions: Iterable[str] = ()) -> dict[sp.Symbol, sp.Expr]:
    """Replacements under which SymPy knows that each symbol is positive, and can work out signs.

    A fraction becomes $x / (1 + x)$ for a positive $x$, which covers every value between 0 and 1.

    Args:
        expression: A SymPy expression or matrix. Pass the result to its `xreplace`.
        fractions: The names in it that also lie below 1.

    Example:
        >>> rate = sir.expression("(1 - q)*beta")
        >>> rate.xreplace(assume_positive(rate, fractions=["q"])).factor().is_positive
        True
    """
    fractions = list(fractions)
    require_known("name", fractions, names_in(expression))
    replacements = {}
    for symbol in expression.free_symbols:
        positive = sp.Dummy(positive=True)
        replacements[symbol] = positive / (1 + positive) if str(symbol) in fractions else positive
    return replacements


def positive_roots(coefficients: Iterable[float]) -> Array:
    """The positive real roots of a polynomial, from the smallest to the largest.

    The roots are found numerically, so a double root may appear twice or not at all.

    Args:
        coefficients: Those of the highest power first.

    Example:
        >>> positive_roots([1, -1, -6]).round(9)  # (x - 3)(x + 2)
        array([3.])
    """
    roots = np.roots(list(coefficients))
    real_roots = roots[np.isreal(roots)].real
    return np.sort(real_roots[real_roots > 0])
