"""A run as a DataFrame. Made in the usual way, that would take longer than the run itself."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ._batch import MOST_TIMES_REMEMBERED
from .values import Array

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # before pandas 3
    create_dataframe_from_blocks = None


def as_frame(values: Array, times: Any, outputs: tuple[str, ...]) -> pd.DataFrame:
    """A table with a row for each time, from `values[output, time]`."""
    times = np.asarray(times)
    is_usual = times.dtype.kind in "if" and times.size <= MOST_TIMES_REMEMBERED
    fits = values.shape == (len(outputs), times.size)
    if create_dataframe_from_blocks is None or not is_usual or not fits:
        return pd.DataFrame(values.T, pd.Index(times, name="day"), list(outputs), copy=True)
    index, columns = _labels(times.tobytes(), times.dtype, outputs)
    block = (values.copy(), np.arange(len(outputs)))
    # Each table gets its own view of the labels, which its owner may rename.
    return create_dataframe_from_blocks([block], index.view(), columns.view())


@lru_cache(maxsize=64)
def _labels(times: bytes, dtype: Any, outputs: tuple[str, ...]) -> tuple[pd.Index, pd.Index]:
    return pd.Index(np.frombuffer(times, dtype), name="day"), pd.Index(list(outputs))
