"""SymPy formulas as instructions. Users' names only label values, and never reach the code."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import sympy as sp

from .writing import Code, Value

_FROM_C = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
_SLOW = 4  # a division or a function takes as long as several additions

_Factors = tuple[sp.Expr, ...]


class Formulas:
    """Writes formulas into a function. A part that several of them share is written once.

    `constants` and the variables are given by a function for each name, which writes the reading of
    its value. Whatever depends on the constants alone is kept from one `at` to the next, so the
    first `at` must be at a place that every later one is reached through.
    """

    def __init__(self, code: Code, constants: Mapping[str, Callable[[], Value]]) -> None:
        self._code = code
        self._constants = dict(constants)
        self._variables: dict[str, Callable[[], Value]] = {}
        self._delays: dict[sp.Basic, int] = {}
        self._constant_products: dict[_Factors, Value] = {}
        self._varying_products: dict[_Factors, Value] = {}

    def at(self, variables: Mapping[str, Callable[[], Value]]) -> Callable[[sp.Expr], Value]:
        """A function that writes any formula, with these values of the variables."""
        self._variables = dict(variables)
        self._varying_products = {}
        return self._value

    def _delay(self, part: sp.Basic) -> int:
        """Roughly how many operations lie between the variables and a part. A constant has 0.

        The parts that are ready last are used last, so that the processor has less to wait for.
        """
        if part not in self._delays:
            if part.is_Symbol:
                self._delays[part] = 0 if part.name in self._constants else 1
            else:
                longest = max(map(self._delay, part.args), default=0)
                own = 1 if part.is_Add or part.is_Mul else _SLOW
                self._delays[part] = longest + own if longest else 0
        return self._delays[part]

    def _is_varying(self, part: sp.Basic) -> bool:
        return self._delay(part) > 0

    def _value(self, part: sp.Expr) -> Value:
        return self._product((part,))

    def _product(self, factors: _Factors) -> Value:
        varies = any(self._is_varying(factor) for factor in factors)
        written = self._varying_products if varies else self._constant_products
        if factors not in written:
            if len(factors) == 1:
                written[factors] = self._write(factors[0])
            else:
                one, other = self._in_two(factors)
                written[factors] = self._product(one) * self._product(other)
        return written[factors]

    def _in_two(self, factors: _Factors) -> tuple[_Factors, _Factors]:
        """The constant factors and the others or, if all are of one kind, two halves."""
        constant = tuple(x for x in factors if not self._is_varying(x))
        varying = tuple(x for x in factors if self._is_varying(x))
        if constant and varying:
            return constant, varying
        in_order = tuple(sorted(factors, key=self._delay))
        half = (len(factors) + 1) // 2
        return in_order[:half], in_order[half:]

    def _write(self, part: sp.Expr) -> Value:
        if part.is_Symbol:
            read = self._variables if self._is_varying(part) else self._constants
            return self._code.number(read[part.name]())
        if not part.args:
            return self._code.number(float(part) if part.is_extended_real else math.nan)
        if part.is_Add:
            return self._sum(part.args)
        if part.is_Mul:
            return self._product(part.args)
        if part.is_Pow:
            return self._power(*part.args)
        return self._function(type(part).__name__, part.args)

    def _sum(self, terms: Sequence[sp.Expr]) -> Value:
        """Products are added as they are multiplied, and the other terms in pairs."""
        products, others = [], []
        for term in self._collected(terms):
            if term.is_Mul and self._is_varying(term):
                products.append(term)
            else:
                others.append(term)
        products.sort(key=self._delay)
        if not others:
            others.append(products.pop(0))
        total = sum_in_pairs([self._value(term) for term in others])
        for product in products:
            one, other = self._in_two(product.args)
            total = self._code.multiply_add(self._product(one), self._product(other), total)
        return total

    def _collected(self, terms: Sequence[sp.Expr]) -> list[sp.Expr]:
        """Terms that differ only in constants made one: `gamma*I + mu*I` is `(gamma + mu)*I`."""
        alike = defaultdict(list)
        for term in terms:
            alike[tuple(filter(self._is_varying, sp.Mul.make_args(term)))].append(term)
        collected = []
        for varying, group in alike.items():
            if len(group) == 1 or not varying:
                collected += group
                continue
            constants = [
                sp.Mul(*(x for x in sp.Mul.make_args(term) if x not in varying), evaluate=False)
                for term in group
            ]
            collected.append(sp.Mul(sp.Add(*constants, evaluate=False), *varying, evaluate=False))
        return collected

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Value:
        if exponent == -1:
            return 1.0 / self._value(base)
        if exponent == sp.S.Half:
            return self._code.built_in("sqrt", self._value(base))
        if exponent == -sp.S.Half:
            return 1.0 / self._code.built_in("sqrt", self._value(base))
        if not exponent.is_Integer:
            return self._code.from_c("pow", self._value(base), self._value(exponent))
        factor = self._value(base if exponent > 0 else sp.Pow(base, -1, evaluate=False))
        power = factor
        for digit in f"{abs(int(exponent)):b}"[1:]:  # by repeated squaring
            power = power * power
            if digit == "1":
                power = power * factor
        return power

    def _function(self, name: str, arguments: Sequence[sp.Expr]) -> Value:
        code = self._code
        if name == "DiracDelta":  # the kink of a min or max is one point, where any value will do
            return code.number(0.0)
        x, *others = map(self._value, arguments)
        if name in _FROM_C:
            return code.from_c(name, x)
        match name:
            case "cot":
                return 1.0 / code.from_c("tan", x)
            case "Floor":
                return code.built_in("floor", x)
            case "IfPositive":
                return code.where(x > 0.0, *others)
            case "Heaviside":
                return code.where(x > 0.0, 1.0, code.where(x < 0.0, 0.0, others[0]))
            case "Min":
                return reduce(lambda a, b: code.where((a < b) | a.is_nan(), a, b), others, x)
            case "Max":
                return reduce(lambda a, b: code.where((a > b) | a.is_nan(), a, b), others, x)
        raise ValueError(f"A formula needs the function {name}, which cannot be compiled.")


def readers(names: Sequence[str], row: Any) -> dict[str, Callable[[], Value]]:
    """For `Formulas`: how to read each name from its place in a list of values or a `Memory`."""
    return {name: partial(row.__getitem__, index) for index, name in enumerate(names)}


def sum_in_pairs(terms: Sequence[Value]) -> Value:
    """A sum whose additions need not all wait for one another."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return sum_in_pairs(terms[:half]) + sum_in_pairs(terms[half:])


def size_of(formulas: Sequence[sp.Expr]) -> int:
    """Roughly how many instructions the formulas need."""
    seen: set[sp.Basic] = set()
    waiting = list(formulas)
    while waiting:
        part = waiting.pop()
        if part not in seen:
            seen.add(part)
            waiting += part.args
    return sum(len(part.args) for part in seen)
