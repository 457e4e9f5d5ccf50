"""Arithmetic on polynomials proves what multiplying out with SymPy proves."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from epireplica.analysis._fractions import is_zero
from epireplica.analysis.algebra import same
from epireplica.model.expressions import parse


def combined(parts):
    joined = st.builds("({} {} {})".format, parts, st.sampled_from("+*/"), parts)
    return joined | st.builds("{}**{}".format, joined, st.sampled_from([2, -2]))


FORMULAS = st.recursive(st.sampled_from(["x", "y", "z", "3"]), combined, max_leaves=6).map(parse)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(FORMULAS, FORMULAS)
def test_it_agrees_with_cancelling(one, other):
    assert same(one, sp.cancel(one))
    assert same(one, other) == (sp.cancel(one - other) == 0)
    assert not same(one, sp.cancel(one) + sp.Rational(1, 10**30))


@pytest.mark.parametrize(
    "text", ["sqrt(x)*y", "exp(x) + y", "x**y", "y/((x + 1)**2 - x**2 - 2*x - 1)"]
)
def test_anything_else_is_left_to_sympy(text):
    assert is_zero(parse(text)) is None


def test_roots_and_functions_are_still_compared():
    assert same(parse("(sqrt(x) + exp(y))**2"), parse("x + 2*sqrt(x)*exp(y) + exp(2*y)"))
    assert not same(parse("sqrt(x + y)"), parse("sqrt(x) + sqrt(y)"))
