"""The curves and simulated counts of a posterior's samples, each computed once.

Bands, residuals, coverage, scores and the Monte Carlo error of each all need the same thousands of
runs of the model.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..model.values import Array
from . import likelihood

if TYPE_CHECKING:
    from .problem import Calibration


class Predictions:
    """It keeps the longest curves that were asked for, and the latest simulated counts."""

    def __init__(self, problem: "Calibration", samples: pd.DataFrame, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self.samples = samples.copy()
        self._expected = self._simulated = np.empty((len(samples), 0))

    def expected(self, end: Any) -> Array:
        """`Calibration.expected` for the samples."""
        periods = self._problem.periods_until(end)
        # A run that fails late has no early values either, so then nothing is taken over.
        if periods > self._expected.shape[1] or np.isnan(self._expected[:, 0]).any():
            self._expected = self._problem.expected(self.samples, end)
        return self._expected[:, :periods]

    def simulated(self, end: Any) -> Array:
        """Random counts about those curves."""
        problem = self._problem
        if problem.periods_until(end) != self._simulated.shape[1]:
            position = problem.series.index(problem.observe)  # each series has its own numbers
            rng = np.random.default_rng([self._seed, position] if position else self._seed)
            expected = self.expected(end) + likelihood.LEAST_MEAN
            scatter, data = problem.scatter(self.samples), problem.data.to_numpy()
            self._simulated = likelihood.simulate(scatter, expected, data, rng)
        return self._simulated


class SomePredictions:
    """The same for some of the samples, taken from the predictions for all."""

    def __init__(self, whole: "Predictions | SomePredictions", rows: slice) -> None:
        self._whole, self._rows = whole, rows
        self.samples: pd.DataFrame = whole.samples.iloc[rows]

    def expected(self, end: Any) -> Array:
        """These samples' curves."""
        return self._whole.expected(end)[self._rows]

    def simulated(self, end: Any) -> Array:
        """These samples' random counts."""
        return self._whole.simulated(end)[self._rows]
