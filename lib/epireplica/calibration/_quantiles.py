"""Quantiles of many draws, for every date at once."""

import numpy as np
from numpy.typing import ArrayLike

from ..model.values import Array


def quantiles(draws: Array, levels: ArrayLike) -> Array:
    """`numpy.quantile` along the first axis. One sort is several times as fast as its searches."""
    ordered = np.array(draws.T, dtype=float, order="C")
    ordered.sort(axis=-1)
    positions = np.asarray(levels) * (len(draws) - 1)
    below, above = (ordered[..., edge(positions).astype(int)] for edge in (np.floor, np.ceil))
    between = below + (above - below) * (positions % 1)
    has_nan = np.isnan(ordered[..., -1:])  # NaN is sorted last
    return np.where(has_nan, np.nan, between).T
