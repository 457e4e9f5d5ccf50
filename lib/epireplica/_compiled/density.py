"""The negative binomial log-likelihood of many runs, side by side in the lanes.

It is `calibration.likelihood.log_density`, summed over the counts. Nearly all of that function's
time goes on logarithms, which C's library takes one at a time. Here they are series, which work
on all lanes at once and are as exact.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from . import machine
from .writing import NUMBERS, WHOLE, Code, Value, Variable

_LANES = 4
_TYPES = [WHOLE] * 2 + [NUMBERS] * 4
_ATANH_SERIES = [2 / (2 * n + 1) for n in range(11)]  # log(x) = 2 atanh((x - 1)/(x + 1))
_STIRLING_SERIES = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156]
_STIRLING_FROM = 8  # where that series is exact to round-off


def summed(counts: Any, mean: Any, dispersion: Any) -> Any:
    """For each row of `mean`, the sum of the log densities without their term `-log(count!)`.

    `dispersion` has one column, or one for each count.
    """
    runs = len(dispersion) if len(mean) == 1 else len(mean)
    columns = dispersion.shape[1]
    if columns not in (1, len(counts)):
        raise ValueError(f"There are {len(counts)} counts, but {columns} dispersions a run.")
    arrays = [
        machine.block(counts, (len(counts),)),
        machine.block(mean, (runs, len(counts))),
        machine.block(dispersion, (runs, columns)),
        np.empty(runs),
    ]
    _compiled(columns > 1)(runs, len(counts), *map(machine.address, arrays))
    return arrays[-1]


@cache
def _compiled(dispersion_varies: bool) -> Any:
    find = machine.load("density", _write, dispersion_varies)
    return machine.callable_at(find("summed"), _TYPES)


def _write(module: Any, dispersion_varies: bool) -> None:
    code = Code(module, "summed", _TYPES, _LANES)
    runs, size, counts, means, dispersions, out = code.arguments
    for first in code.range(0, runs, _LANES):
        run = code.least(code.lane_numbers() + first, runs - 1)  # spare lanes repeat the last
        start_of_row = run * size
        total = Variable(code.number(0.0))
        if not dispersion_varies:
            k = dispersions[run]
            without_the_mean = k * _log(k) - _log_gamma(k)
        for i in code.range(0, size):
            y, m = code.number(counts[i]), means[start_of_row + i]
            if dispersion_varies:
                k = dispersions[start_of_row + i]
                without_the_mean = k * _log(k) - _log_gamma(k)
            total.value += (
                _log_gamma(y + k) + y * _log(m) - (y + k) * _log(k + m) + without_the_mean
            )
        out[run] = total.value
    code.finish()


def _polynomial(x: Value, coefficients: Sequence[float]) -> Value:
    """By Horner's rule. The constant term comes first."""
    total = x.code.number(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = x.code.multiply_add(total, x, coefficient)
    return total


def _log(x: Value) -> Value:
    """The logarithm of a number between 1e-307 and 1e307, and NaN for any other."""
    code = x.code
    exponent, inverse_power = code.binary_exponent(x * math.sqrt(2))
    near_one = x * inverse_power
    ratio = (near_one - 1.0) / (near_one + 1.0)
    result = code.multiply_add(
        exponent, math.log(2), ratio * _polynomial(ratio * ratio, _ATANH_SERIES)
    )
    return code.where((x > 1e-307) & (x < 1e307), result, math.nan)


def _log_gamma(x: Value) -> Value:
    """Stirling's series. A small argument is first raised, by Γ(x + 1) = x Γ(x)."""
    code = x.code
    is_small = x < float(_STIRLING_FROM)
    log_product = Variable(code.number(0.0))
    with code.when(code.any(is_small)):
        product = x
        for step in range(1, _STIRLING_FROM):
            product = product * (x + float(step))
        log_product.value = code.where(is_small, _log(product), 0.0)
    z = code.where(is_small, x + float(_STIRLING_FROM), x)
    inverse = 1.0 / z
    series = inverse * _polynomial(inverse * inverse, _STIRLING_SERIES)
    return (z - 0.5) * _log(z) - z + (series + math.log(2 * math.pi) / 2) - log_product.value
