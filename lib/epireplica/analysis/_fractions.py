"""Whether a ratio of polynomials is zero, by arithmetic on polynomials and not on formulas.

That is the same proof as multiplying out a SymPy expression, and many times as fast.
"""

from collections import Counter
from functools import cache
from typing import Any

import sympy as sp

_Fraction = tuple[Any, Counter[Any]]  # a numerator, and the power of each factor below it


class _NotRational(Exception):
    """The formula has a root, a function, a rounded number or a division by zero."""


def is_zero(formula: sp.Expr) -> bool | None:
    """Whether it is zero for all values of its symbols. None if it is no ratio of polynomials."""
    symbols = list(formula.free_symbols)
    if not symbols or not all(symbol.is_Symbol and symbol.is_commutative for symbol in symbols):
        return None
    ring, *generators = sp.ring(symbols, sp.QQ)
    polynomials = dict(zip(symbols, generators, strict=True))

    @cache
    def fraction(part: sp.Expr) -> _Fraction:
        if part.is_Symbol:
            return polynomials[part], Counter()
        if part.is_Rational:
            return ring(part), Counter()
        if part.is_Add:
            return _sum([fraction(term) for term in part.args])
        if part.is_Mul:
            return _product([fraction(factor) for factor in part.args])
        if part.is_Pow and part.exp.is_Integer:
            return _power(fraction(part.base), int(part.exp))
        raise _NotRational

    try:
        numerator, _ = fraction(formula)
    except _NotRational:
        return None
    return not numerator


def _times(polynomial: Any, factors: Counter[Any]) -> Any:
    for factor, power in factors.items():
        polynomial = polynomial * factor**power
    return polynomial


def _sum(terms: list[_Fraction]) -> _Fraction:
    common: Counter[Any] = Counter()
    for _, below in terms:
        common |= below  # the higher power of each factor
    return sum(_times(above, common - below) for above, below in terms), common


def _product(factors: list[_Fraction]) -> _Fraction:
    numerator, denominator = factors[0]
    for above, below in factors[1:]:
        numerator, denominator = numerator * above, denominator + below
    return numerator, denominator


def _power(base: _Fraction, exponent: int) -> _Fraction:
    above, below = base
    powers = Counter({factor: abs(exponent) * power for factor, power in below.items()})
    if not above:
        raise _NotRational
    if exponent >= 0:
        return above**exponent, powers
    return _times(above.ring.one, powers), Counter({above: -exponent})
