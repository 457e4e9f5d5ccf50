"""Numbers by name, and the checks that turn a mistake in them into a clear error."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = Mapping[str, Any]
"""Numbers, or equally long arrays of numbers, by name: a dict, a Series or a DataFrame."""
PLAIN_NUMBERS = {float, int, np.float64}
"""The types of the single numbers that need no conversion."""


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error to raise for a name that is not a known one, with the likeliest correction.

    Args:
        kind: What the name should have been, such as "parameter".
        name: The name that was given.
        known: The names that would have been right.

    Example:
        >>> print(unknown("parameter", "betta", ["beta", "gamma"]))
        Unknown parameter 'betta'. Did you mean 'beta'?
    """
    known = list(known)
    close = difflib.get_close_matches(str(name), known, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(known)}."
    return ValueError(f"Unknown {kind} {name!r}. {hint}")


def require_known(kind: str, given: Iterable[str], known: Collection[str]) -> None:
    """Raise `unknown` for the first of the given names that is not a known one.

    Args:
        kind: What the names stand for, for the error message.
        given: The names to check.
        known: The names that are allowed.

    Example:
        >>> require_known("compartment", ["S", "X"], sir.compartments)
        Traceback (most recent call last):
        ValueError: Unknown compartment 'X'. Choose from: S, I, R.
    """
    strangers = [name for name in given if name not in known]
    if strangers:
        raise unknown(kind, strangers[0], known)


def require(kind: str, given: Collection[str], names: Collection[str]) -> None:
    """Insist that exactly these names are given, no more and no fewer.

    Args:
        kind: What the names stand for, for the error message.
        given: The names to check.
        names: The names that are needed.

    Example:
        >>> require("parameter", {"beta": 0.3}, ["beta", "gamma"])
        Traceback (most recent call last):
        ValueError: Missing parameter 'gamma'.
    """
    if len(given) == len(names) and set(given) == set(names):
        return
    missing = [name for name in names if name not in given]
    extra = [name for name in given if name not in names]
    if extra:  # most likely a missing name, misspelt
        raise unknown(kind, extra[0], missing or names)
    if missing:
        raise ValueError(f"Missing {kind} {', '.join(map(repr, missing))}.")


def is_whole_number(value: object) -> bool:
    """Whether a value is one of 0, 1, 2 and so on, of any numeric type.

    Args:
        value: Anything.

    Example:
        >>> is_whole_number(100.0), is_whole_number(2.5), is_whole_number("7")
        (True, False, False)
    """
    if not isinstance(value, int | float | np.integer | np.floating):
        return False
    return bool(0 <= value < np.inf and value % 1 == 0)


def stack(kind: str, values: Values, names: Sequence[str]) -> Array:
    """Check that the values are finite numbers, and stack them into an array with a row a name.

    If some of the values are arrays, the others are repeated to match.

    Args:
        kind: What the names stand for, for the error messages.
        values: A number or an array for each of the names, and nothing else.
        names: The order of the rows.

    Example:
        >>> stack("parameter", {"gamma": 0.1, "beta": [0.2, 0.3]}, ["beta", "gamma"])
        array([[0.2, 0.3],
               [0.1, 0.1]])
    """
    values = dict(values)
    require(kind, values, names)
    rows = [values[name] for name in names]
    if set(map(type, rows)) <= PLAIN_NUMBERS:
        table = np.array(rows, dtype=float)
    else:
        table = _stack_arrays(kind, dict(zip(names, rows, strict=True)))
    if np.count_nonzero(np.isfinite(table)) < table.size:
        name = next(x for x, row in zip(names, table, strict=True) if not np.isfinite(row).all())
        raise ValueError(f"The {kind} {name!r} must be finite: {values[name]}")
    return table


def _stack_arrays(kind: str, rows: dict[str, Any]) -> Array:
    arrays = {
        name: _as_numbers(kind, name, row)
        for name, row in rows.items()
        if type(row) not in PLAIN_NUMBERS
    }
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim}
    distinct = set(shapes.values())
    try:
        row_shape = distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
    except ValueError:
        raise ValueError(f"The {kind} arrays differ in size: {shapes}.") from None
    table = np.empty((len(rows), *row_shape))
    for index, row in enumerate((rows | arrays).values()):
        table[index] = row
    return table


def _as_numbers(kind: str, name: str, value: Any) -> Array:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        if hasattr(value, "at") and isinstance(getattr(value, "values", None), Mapping):
            raise ValueError(
                f"The {kind} {name!r} must be a number here, not a Schedule. Take the values of "
                "one day, as in parameters_at(parameters, 0)."
            ) from None
        raise ValueError(f"The {kind} {name!r} must be a number: {value!r}") from None
