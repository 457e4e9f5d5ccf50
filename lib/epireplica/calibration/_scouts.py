"""Climbers that set out from all over the priors, in search of the posterior's peaks.

They climb together, so that each step is one batch for the solver. They move in the logits of the
prior shares, where there are no bounds and the top of a hill is a fair guide to its mass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import spatial, special, stats

from ..model.values import Array
from . import likelihood
from .least_squares import Errors
from .priors import values_at

if TYPE_CHECKING:
    from .problem import Calibration

Mask = NDArray[np.bool_]

_SCOUTS, _CANDIDATES = 32, 1024
_FIRST_DISPERSION = 0.2  # a low share of its prior, at which the hills are wide
_MOST_STEPS = 40
_NUDGE = 1e-5  # the step of the finite differences
_LONGEST_STEP = 2.0
_DAMPINGS = np.array([0.03, 1, 30])  # each step tries these multiples of the last good damping
_STUCK = 1e10  # the damping at which a scout gives up
_SMALL_GAIN = 0.02  # in the log posterior


@dataclass(frozen=True)
class Peak:
    """Where a scout stopped, and the normal law that resembles the posterior there."""

    logits: Array
    curvature: Array
    height: float

    @property
    def log_mass(self) -> float:
        """Laplace's estimate of the integral of the posterior around the peak."""
        return self.height - np.linalg.slogdet(self.curvature / (2 * np.pi))[1] / 2

    def around(self, count: int, rng: np.random.Generator) -> Array:
        """Prior shares close to the peak. They are too close, in case its ridge is curved."""
        sizes, directions = np.linalg.eigh(self.curvature)
        offsets = rng.standard_normal((count, len(sizes))) / np.sqrt(np.maximum(sizes, 1))
        return special.expit(self.logits + 0.3 * offsets @ directions.T)


def find_peaks(
    problem: "Calibration", is_known: Callable[[Array], Mask], rng: np.random.Generator
) -> list[Peak]:
    """The scouts' peaks, heaviest first. A scout that meets known ground is dropped."""
    logits = special.logit(_dispersed_starts(problem, rng))
    damping = np.ones(len(logits))
    peaks: list[Peak] = []
    for steps_left in reversed(range(_MOST_STEPS)):
        heights, slopes, curvatures = _survey(problem, logits)
        logits, gains, damping = _step(problem, logits, heights, slopes, curvatures, damping)

        at_the_top = (gains > 0) & (gains < _SMALL_GAIN)
        stopped = at_the_top | (damping > _STUCK) | (steps_left == 0)
        abroad = np.isfinite(heights) & ~is_known(special.expit(logits))
        for scout in np.flatnonzero(stopped & abroad):
            peaks.append(Peak(logits[scout], curvatures[scout], heights[scout] + gains[scout]))
        logits, damping = logits[abroad & ~stopped], damping[abroad & ~stopped]
        if len(logits) == 0:
            break
    return sorted(peaks, key=lambda peak: -peak.log_mass)


def _dispersed_starts(problem: "Calibration", rng: np.random.Generator) -> Array:
    """The best candidate in each of many regions. The best overall would all be on one hill."""
    errors = Errors(problem, log=True)
    candidates = stats.qmc.Sobol(len(errors.priors), rng=rng).random(_CANDIDATES)
    squares = np.sum(errors(candidates) ** 2, axis=1)
    regions = spatial.distance.cdist(candidates, candidates[:_SCOUTS]).argmin(axis=1)
    best = [np.where(regions == region, squares, np.inf).argmin() for region in range(_SCOUTS)]

    shares = dict(zip(errors.priors, candidates[best].T, strict=True))
    for series in problem.series:
        shares[problem.named("dispersion", series)] = np.full(_SCOUTS, _FIRST_DISPERSION)
        shares[problem.named("correlation", series)] = rng.random(_SCOUTS)
    return np.column_stack([shares[name] for name in problem.priors]).clip(1e-6, 1 - 1e-6)


def _log_prior(logits: Array) -> Array:
    return np.sum(special.log_expit(logits) + special.log_expit(-logits), axis=-1)


def _survey(problem: "Calibration", logits: Array) -> tuple[Array, Array, Array]:
    """The height, slope and curvature of the log posterior at each scout.

    The curvature is Fisher's information, which needs only first derivatives. Far from a count it
    is adjusted, so that Newton's step would take the mean to that count.
    """
    scouts, size = logits.shape
    points = logits[:, None] + _NUDGE * np.vstack([np.zeros(size), np.eye(size)])
    values = values_at(problem.priors, special.expit(points.reshape(-1, size)))
    shares = special.expit(logits)
    heights = _log_prior(points)
    curvatures = (2 * shares * (1 - shares) + 1e-3)[:, :, None] * np.eye(size)

    for name, (means, dispersions) in problem.conditional_by_series(values).items():
        counts = problem.of(name).data.dropna().to_numpy()
        m = means.reshape(scouts, size + 1, -1)
        k = dispersions.reshape(scouts, size + 1, -1)
        heights = heights + likelihood.log_likelihood(counts, means, dispersions).reshape(
            scouts, -1
        )

        mean, dispersion = m[:, :1], k[:, :1]
        gap = np.log(np.where(counts > 0, counts / mean, 1))
        poisson_part = dispersion / (dispersion + mean)  # of the variance
        for x, weight in (
            (m, poisson_part * mean * special.exprel(gap)),
            (k, (1 - poisson_part) ** 2 / 2),
        ):
            rows = np.sqrt(weight) * np.log(x[:, 1:] / x[:, :1]) / _NUDGE
            curvatures = curvatures + rows @ rows.swapaxes(1, 2)

    slopes = (heights[:, 1:] - heights[:, :1]) / _NUDGE
    lost = ~(np.isfinite(slopes).all(axis=1) & np.isfinite(curvatures).all(axis=(1, 2)))
    heights[lost], slopes[lost], curvatures[lost] = -np.inf, 0, np.eye(size)
    return heights[:, 0], slopes, curvatures


def _step(
    problem: "Calibration",
    logits: Array,
    heights: Array,
    slopes: Array,
    curvatures: Array,
    damping: Array,
) -> tuple[Array, Array, Array]:
    """A Levenberg-Marquardt step: the scouts' new places, their gains, and their new dampings."""
    scouts, size = logits.shape
    dampings = damping[:, None] * _DAMPINGS
    sizes, directions = np.linalg.eigh(curvatures)
    along = slopes[:, None] @ directions / (np.abs(sizes[:, None]) + dampings[:, :, None])
    steps = along.clip(-_LONGEST_STEP, _LONGEST_STEP) @ directions.swapaxes(1, 2)

    trials = logits[:, None] + steps
    values = values_at(problem.priors, special.expit(trials.reshape(-1, size)))
    reached = problem.log_likelihood(values).reshape(scouts, -1) + _log_prior(trials)
    best = np.arange(scouts), reached.argmax(axis=1)
    gains = np.where(reached[best] > heights, reached[best] - heights, 0)
    moved = gains > 0
    return (
        np.where(moved[:, None], trials[best], logits),
        gains,
        np.where(moved, np.maximum(dampings[best], 0.01), dampings[:, -1] * _DAMPINGS[-1]),
    )
