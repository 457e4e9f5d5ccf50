"""Compiled formulas against SymPy's own evaluation, and where a value is undefined."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from epireplica import Flow, Model, solve
from epireplica._compiled import functions, machine
from epireplica.model.expressions import parse, symbols

NAMES = ("x", "y", "a", "b")  # two variables and two parameters
POINT = (0.7, 1.9, 0.35, 2.25)


def compiled(formulas, point=POINT):
    arrays = [np.array(point[:2], float), np.array(point[2:], float), np.zeros(len(formulas))]
    functions.value(tuple(formulas), NAMES[:2], NAMES[2:])(*map(machine.address, arrays))
    return arrays[-1]


def exact(formula):
    return float(formula.subs(dict(zip(symbols(NAMES), map(sp.Rational, POINT), strict=True))))


@pytest.mark.parametrize(
    "text",
    [
        "a*x + b*x - x - a*b*x*y + 3*x*y + a + 2",
        "x**7 + y**-3 + (x + a)**(1/2) + y**(-1/2) + x**b + 2**-y + x**(3/2)",
        "exp(-a*x) + log(y) + sin(x)*cos(a*y) + tan(x) + sinh(y)/cosh(b) + tanh(x*y)",
        "min(x, y, a)*max(x*y, b) + min(x, 1/2)**2*y",
        "piecewise(x**2, y > b, a*x*y, x <= 1, 0) + abs(a - x)**3",
        "floor(y) + ceil(x)*x + mod(y, a)*y",
        "1e20*x/(1e20 + y) + exp(1)*log(2)*y",
    ],
)
def test_formulas_and_their_first_two_derivatives(text):
    formula = parse(text)
    x, y = symbols(NAMES[:2])
    formulas = [formula, formula.diff(x), formula.diff(y), formula.diff(x, y), formula.diff(x, x)]
    np.testing.assert_allclose(compiled(formulas), [exact(f) for f in formulas], rtol=1e-13)


def test_a_tangent_that_sympy_turns_into_a_cotangent():
    formula = sp.tan(sp.Symbol("x") + sp.pi / 2)
    assert compiled([formula])[0] == pytest.approx(math.tan(0.7 + math.pi / 2))


def combined(parts):
    return st.builds("({} {} {})".format, parts, st.sampled_from("+*/"), parts)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.recursive(st.sampled_from([*NAMES, "2", "0.1"]), combined), min_size=3, max_size=5)
)
def test_any_arithmetic(texts):
    formulas = [parse(text) for text in texts]
    np.testing.assert_allclose(compiled(formulas), [exact(f) for f in formulas], rtol=1e-13)


@pytest.mark.parametrize("text", ["min(y/x, a)", "max(y/x, a)", "min(b, y/x)", "sqrt(x - a)"])
def test_what_is_undefined_stays_undefined(text):
    assert math.isnan(compiled([parse(text)], (0, 0, 1, 2))[0])


def test_an_undefined_case_does_no_harm_unless_it_is_chosen():
    assert compiled([parse("piecewise(y/x + log(x), x > 0, a)")], (0, 0, 5, 2))[0] == 5


def test_a_product_of_many_factors():
    names = [f"k{i}" for i in range(300)]
    model = Model(["X"], [], [Flow("X", None, "*".join([*names, "X"]))])
    run = solve(model, dict.fromkeys(names, 1.0) | {"k7": 0.5}, {"X": 1}, 2)
    assert run["X"][0, 2] == pytest.approx(math.exp(-1), rel=1e-6)


def test_a_function_that_cannot_be_compiled_is_named():
    with pytest.raises(ValueError, match="the function gamma"):
        compiled([sp.gamma(sp.Symbol("x"))])


def test_an_array_with_gaps_is_never_handed_over():
    with pytest.raises((TypeError, ValueError, BufferError), match="contiguous"):
        machine.address(np.zeros(8)[::2])
