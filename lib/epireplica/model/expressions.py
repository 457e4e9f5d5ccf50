"""A rate in its four forms: text, a SymPy expression, LaTeX and a NumPy function."""

import ast
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.str import StrPrinter

from ._limits import Refused, apply, check, parts, substitute
from ._piecewise import Floor, IfPositive, absolute, first_that_holds
from .syntax import chain, is_condition, jump_latex, syntax_tree
from .values import PLAIN_NUMBERS

# These were released as part of this module, and can still be imported from it.
from .values import Array as Array
from .values import Values as Values
from .values import require as require
from .values import stack as stack
from .values import unknown as unknown

POPULATION = sp.Symbol("N")
"""In any expression, the sum of the compartments."""

_FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "sqrt": lambda x: sp.sqrt(x),
    "min": sp.Min,
    "max": sp.Max,
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": sp.tan,
    "sinh": sp.sinh,
    "cosh": sp.cosh,
    "tanh": sp.tanh,
    "abs": absolute,
    "floor": Floor,
    "ceil": lambda x: -Floor(-x),
    "mod": lambda x, period: x - period * Floor(x / period),
    "piecewise": first_that_holds,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
# A condition is a number: 1 where it holds, and 0 elsewhere.
_COMPARISONS: dict[type, Callable[..., sp.Expr]] = {
    ast.Gt: lambda a, b: IfPositive(a - b, 1, 0),
    ast.Lt: lambda a, b: IfPositive(b - a, 1, 0),
    ast.GtE: lambda a, b: IfPositive(b - a, 0, 1),
    ast.LtE: lambda a, b: IfPositive(a - b, 0, 1),
    ast.Eq: lambda a, b: IfPositive(absolute(a - b), 0, 1),
    ast.NotEq: lambda a, b: IfPositive(absolute(a - b), 1, 0),
}
_QUOTED = 200  # characters of a formula in an error message


def parse(text: str, known: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
    """Read arithmetic in which every name is a plain symbol, even `I`, `gamma` or `lambda`.

    Python's parser finds the structure of the text, which is then rebuilt in SymPy. The text is
    never run. Decimals become exact fractions.

    Args:
        text: Names, numbers, brackets, `+ - * / **`, comparisons and functions such as `exp`.
            `piecewise(a, t < 30, b)` is `a` before day 30, and `b` from then on.
        known: Expressions to put in the place of some of the names.

    Example:
        >>> parse("0.5*lambda*S")
        S*lambda/2
    """
    text = str(text)
    quoted = repr(text if len(text) <= _QUOTED else f"{text[:_QUOTED]}...")
    try:
        return check(substitute(_parse_text(text), known or {}))
    except Refused as error:
        raise ValueError(f"Cannot use {quoted}: {error}.") from None
    except (SyntaxError, TypeError, ValueError) as error:
        raise ValueError(
            f"Cannot read {quoted}: {error.args[0]}. Use names, numbers, brackets, + - * / **, "
            f"comparisons and the functions {', '.join(_FUNCTIONS)}."
        ) from None


@lru_cache(maxsize=4096)
def _parse_text(text: str) -> sp.Expr:
    return _parse_node(syntax_tree(text))


def _parse_node(node: ast.expr) -> sp.Expr:
    return _rebuild(node, _parse_node)


def _rebuild(node: ast.expr, inner: Callable[[ast.expr], sp.Expr]) -> sp.Expr:
    """The SymPy expression for one node of a syntax tree. `inner` gives those below it."""
    links = chain(node)
    match node:
        case ast.Name(id=name):
            return sp.Symbol(name)
        case ast.Constant(value=int() | float() as number):
            if number == float("inf"):
                raise Refused("it has a number too large to work with, above 1e308")
            return sp.Rational(repr(number))
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            rest = [inner(x.right) if isinstance(x.op, ast.Add) else -inner(x.right) for x in links]
            return sp.Add(inner(links[0].left), *rest)
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            product = inner(links[0].left)
            for link in links:
                product = apply(_OPERATORS[type(link.op)], product, inner(link.right))
            return product
        case ast.BinOp(left=base, op=ast.Pow(), right=exponent):
            return apply(sp.Pow, inner(base), inner(exponent))
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](inner(operand))
        case ast.Call(func=ast.Name(id="piecewise"), args=arguments, keywords=[]):
            if len(arguments) % 2 == 0 or any(map(is_condition, arguments[:-1:2])):
                raise SyntaxError("write piecewise(value, condition, ..., value otherwise)")
            read = [_condition(x) if i % 2 else inner(x) for i, x in enumerate(arguments)]
            return apply(first_that_holds, *read)
        case ast.Call(func=ast.Name(id=function), args=[_, *_] as arguments, keywords=[]):
            if function not in _FUNCTIONS:
                raise SyntaxError(f"{function} is not a function (is a * missing?)")
            try:
                return apply(_FUNCTIONS[function], *map(inner, arguments))
            except TypeError:
                raise SyntaxError(f"{function} has the wrong number of arguments") from None
    if is_condition(node):
        return _condition(node)
    raise SyntaxError("unsupported operation")


def _condition(node: ast.expr) -> sp.Expr:
    """1 where a condition holds, and 0 elsewhere. A name holds if it is not zero."""
    match node:
        case ast.Compare(left=first, ops=signs, comparators=others):
            if all(type(sign) in _COMPARISONS for sign in signs):
                pairs = pairwise(map(_parse_node, [first, *others]))
                tests = zip(signs, pairs, strict=True)
                return sp.Mul(*(apply(_COMPARISONS[type(sign)], *pair) for sign, pair in tests))
        case ast.BoolOp(op=ast.And(), values=conditions):
            return sp.Mul(*map(_condition, conditions))
        case ast.BoolOp(op=ast.Or(), values=conditions):
            return IfPositive(sp.Add(*map(_condition, conditions)), 1, 0)
        case ast.UnaryOp(op=ast.Not(), operand=condition):
            return IfPositive(_condition(condition), 0, 1)
        case ast.Name(id=name):
            return _COMPARISONS[ast.NotEq](sp.Symbol(name), 0)
    raise SyntaxError("a condition must be a comparison, such as t < 30")


class _TextPrinter(StrPrinter):
    """SymPy's text, but for the few things that `parse` spells differently."""

    def _print_Min(self, part: sp.Expr) -> str:
        return f"{type(part).__name__.lower()}({self.stringify(part.args, ', ')})"

    _print_Max = _print_Min

    def _print_Exp1(self, part: sp.Expr) -> str:
        return "exp(1)"

    def _print_NaN(self, part: sp.Expr) -> str:
        return "(0/0)"


def as_text(expression: sp.Expr) -> str:
    """Text that `parse` reads as this expression.

    Args:
        expression: A SymPy expression.

    Example:
        >>> as_text(parse("min(doses, S)") / 2)
        'min(S, doses)/2'
    """
    return str(_TextPrinter().doprint(expression))


def expand_names(text: str | Iterable[Any], *definitions: Mapping[str, str]) -> Any:
    """Parse text and spell out its abbreviations.

    Args:
        text: One expression. A list of them gives a column, and a list of rows a matrix.
        definitions: Abbreviations by name. Each may use the ones defined before it.

    Example:
        >>> expand_names("beta/k", {"k": "gamma + mu"})
        beta/(gamma + mu)
    """
    known: dict[sp.Symbol, sp.Expr] = {}
    for group in definitions:
        for name, definition in group.items():
            known[sp.Symbol(name)] = parse(definition, known)
    if isinstance(text, str | int | float):
        return parse(str(text), known)
    return parse_table(text, known)


def parse_table(rows: Iterable[Any], known: Mapping[sp.Symbol, sp.Expr]) -> sp.ImmutableMatrix:
    """`parse` for a list of formulas, which gives a column, or for a list of rows.

    Args:
        rows: The formulas.
        known: As in `parse`.

    Example:
        >>> parse_table([["a", "0"], ["0", "b"]], {})
        Matrix([
        [a, 0],
        [0, b]])
    """
    rows = [[row] if isinstance(row, str) else row for row in rows]
    return sp.ImmutableMatrix([[parse(entry, known) for entry in row] for row in rows])


def symbols(names: Iterable[str]) -> list[sp.Symbol]:
    """The symbols that `parse` gives these names.

    Args:
        names: The names.

    Example:
        >>> S, I = symbols(["S", "I"])
        >>> parse("S*I") == S * I
        True
    """
    return [sp.Symbol(name) for name in names]


def names_in(*expressions: sp.Basic) -> list[str]:
    """The names that occur in any of the expressions, in alphabetical order.

    Args:
        expressions: SymPy expressions or matrices.

    Example:
        >>> names_in(parse("beta*S*I"), parse("gamma*I"))
        ['I', 'S', 'beta', 'gamma']
    """
    entries = [x for e in expressions for x in (e if isinstance(e, sp.MatrixBase) else [e])]
    return sorted({str(part) for part in parts(*entries) if part.is_Symbol})


def derivatives(formulas: Iterable[sp.Expr], variables: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    """The Jacobian matrix. A part that many formulas share is differentiated only once.

    Args:
        formulas: One for each row.
        variables: One for each column.

    Example:
        >>> derivatives([parse("beta*S*I")], symbols(["S", "I"]))
        Matrix([[I*beta, S*beta]])
    """
    rows = list(formulas)
    slopes: dict[sp.Basic, dict[sp.Symbol, sp.Expr]] = {x: {x: sp.S.One} for x in variables}
    for part in parts(*rows):
        if part in slopes:
            continue
        terms = defaultdict(list)
        for index, argument in enumerate(part.args):
            for variable, slope in slopes[argument].items():
                factors = [*part.args[:index], slope, *part.args[index + 1 :]]
                terms[variable].append(sp.Mul(*factors) if part.is_Mul else slope)
        is_simple = part.is_Add or part.is_Mul
        slopes[part] = {x: sp.Add(*terms[x]) if is_simple else part.diff(x) for x in terms}
    return sp.ImmutableMatrix([[slopes[row].get(x, 0) for x in variables] for row in rows])


def latex(expression: sp.Basic | str) -> str:
    r"""Typeset an expression. Text keeps the order in which it was written.

    Args:
        expression: A SymPy expression, or text that `parse` reads.

    Example:
        >>> print(latex("beta_s*S*I"))
        \beta_{s} S I
    """
    if not isinstance(expression, str):
        return _typeset(expression)
    if expression.isidentifier():
        return _typeset(sp.Symbol(expression))
    parse(expression)  # refuses what cannot be read
    return _node_latex(syntax_tree(expression))


def _typeset(expression: Any, order: str | None = None) -> str:
    """A name that begins with an underscore is spelt out. To SymPy it is a subscript of nothing."""
    spelt_out = {
        symbol: r"\mathrm{" + symbol.name.replace("_", r"\_") + "}"
        for symbol in getattr(expression, "free_symbols", ())
        if symbol.name.startswith("_") and symbol.name.isidentifier()
    }
    return str(sp.latex(expression, order=order, symbol_names=spelt_out))


def _node_latex(node: ast.expr) -> str:
    with sp.evaluate(False):  # SymPy would otherwise sort the terms
        as_written = _as_written(node).replace(lambda part: part.is_Add, _without_brackets)
    return _typeset(as_written, order="none")


def _as_written(node: ast.expr) -> sp.Expr:
    """A part that SymPy would typeset in another form stands as a symbol, named by its LaTeX."""
    with sp.evaluate(True):
        tex = jump_latex(node, _node_latex)
    return _rebuild(node, _as_written) if tex is None else sp.Symbol(tex)


def _without_brackets(total: sp.Add) -> sp.Add:
    """The parser reads a + b + c as (a + b) + c. Make it one sum again."""
    return sp.Add(*sp.flatten(total.args, cls=sp.Add))


def vectorise(arguments: Sequence[str], expression: sp.Basic) -> Callable[..., Array]:
    """Turn an expression into a function of numbers or of arrays.

    Args:
        arguments: The names that become the function's arguments, in order.
        expression: A SymPy expression or matrix. A matrix's two axes come last in the result.

    Example:
        >>> r0 = vectorise(["beta", "gamma"], parse("beta/gamma"))
        >>> r0(np.array([0.5, 1.0]), 0.25)
        array([2., 4.])
    """
    if isinstance(expression, sp.MatrixBase):
        shape, entries = expression.shape, list(expression)
    else:
        shape, entries = (), [expression]
    slots = sp.symbols(f"_a:{len(arguments)}")  # users' names may be Python keywords
    renamed = dict(zip(symbols(arguments), slots, strict=True))
    nonzero = {index: entry.xreplace(renamed) for index, entry in enumerate(entries) if entry != 0}
    formulas = [_with_machine_numbers(entry) for entry in nonzero.values()]
    compute = sp.lambdify(slots, formulas, "numpy", cse=True, use_imps=False, docstring_limit=0)
    has_cases = any(isinstance(part, IfPositive) for part in parts(*formulas))

    def function(*values: Any) -> Array:
        shapes = {np.shape(value) for value in values if type(value) not in PLAIN_NUMBERS}
        batch = np.broadcast_shapes(*shapes) if shapes else ()
        result = np.zeros((*batch, len(entries)))
        if has_cases:  # NumPy works out every case, even one that is undefined and not chosen
            with np.errstate(all="ignore"):
                computed = compute(*(np.asarray(value, dtype=float) for value in values))
        else:
            computed = compute(*values)
        for index, entry in zip(nonzero, computed, strict=True):
            result[..., index] = entry
        return result.reshape((*batch, *shape))

    return function


def _with_machine_numbers(expression: sp.Expr) -> sp.Expr:
    """NumPy cannot take the logarithm or the minimum of a whole number as large as 1e20."""
    huge = [part for part in parts(expression) if part.is_Integer and abs(part) > 2**53]
    return expression.xreplace({number: sp.Float(number, 17) for number in huge})
