"""Sampling a posterior of a dozen unknowns or more, around estimates that are known to be good.

A short chain holds too few independent points to teach the usual mixture of eight components in
so many dimensions: it learns the points and not their shape, and its jumps are refused. Here each
shape is learnt from half of the walkers and judged on the others, and the best one is used.
"""

from collections.abc import Callable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.values import Array, Values, unknown
from ._ensemble import Ensemble
from ._proposals import Mixture, Straightener
from .least_squares import Errors, descend

if TYPE_CHECKING:
    from .problem import Calibration

_COMPONENTS = (1, 3)
_DEGREE = 3
_BEYOND = 0.03  # the share of a prior by which a polynomial is trusted below the points seen
_UNIFORM_PRECISION = 12  # one over the variance of a share of a prior
_MOST_SHRINKINGS = 8


def points_near(problem: "Calibration", estimates: Values, count: int, seed: int) -> Array:
    """Prior shares for the walkers, from a normal law that the slopes at the estimates give."""
    for name in dict(estimates):
        if name not in problem.priors:
            raise unknown("parameter", name, problem.priors)
    centre = dict.fromkeys(problem.priors, 0.5)
    for name, value in dict(estimates).items():
        prior = problem.priors[name]
        if not prior.low <= value <= prior.high:
            raise ValueError(f"The estimate of {name!r}, {value:g}, lies outside its prior.")
        centre[name] = np.clip(prior.share(value), 1e-3, 1 - 1e-3)

    errors, rng = Errors(problem, log=True), np.random.default_rng(seed)
    fit = descend(errors, np.array([centre[name] for name in errors.priors]), max_nfev=30)
    slopes = fit.jac / max(np.sqrt(np.mean(fit.fun**2)), 1e-9)
    precision = slopes.T @ slopes + _UNIFORM_PRECISION * np.eye(len(fit.x))
    noise = rng.standard_normal((len(fit.x), count))
    offsets = np.linalg.solve(np.linalg.cholesky(precision).T, noise).T

    # The normal law is straight where the posterior bends, so the points that fall off draw back.
    worst = (fit.fun @ fit.fun) * (1 + 3 * len(fit.x) / len(fit.fun))
    middle = fit.x.clip(1e-6, 1 - 1e-6)
    outside = np.abs(middle + offsets - 0.5).max(axis=1) >= 0.5
    offsets[outside] *= -1
    for _ in range(_MOST_SHRINKINGS):
        points = (middle + offsets).clip(1e-9, 1 - 1e-9)
        offsets[np.sum(errors(points) ** 2, axis=1) > worst] /= 2

    shares = {name: _about(share, count, rng) for name, share in centre.items()}
    shares |= dict(zip(errors.priors, points.T, strict=True))
    return np.column_stack([shares[name] for name in problem.priors])


def _about(share: float, count: int, rng: np.random.Generator) -> Array:
    return np.clip(share, 0.1, 0.9) + rng.uniform(-0.09, 0.09, count)


class AlongReported(Straightener):
    """Coordinates that follow the ridge of the reported fraction, and then perhaps others.

    If fewer cases are reported, more people are immune, and every later R must be higher. So each
    R is replaced by its error from a polynomial in the infections for each reported case, and each
    other unknown by its error from a line. Those forms also hold where the chain has yet to go.
    """

    def __init__(self, points: Array, priors: Mapping[str, Any], further: bool) -> None:
        self.column, self.prior = list(priors).index("reported"), priors["reported"]
        self.lowest = points[:, self.column].min()
        terms = self._powers(points)
        offsets = points - points.mean(axis=0)
        self.fit = np.zeros((terms.shape[1], len(priors)))
        for column, name in enumerate(priors):
            used = slice(-1) if name.startswith("R from ") else slice(-2, None)
            if column != self.column:
                self.fit[used, column] = np.linalg.lstsq(terms[:, used], offsets[:, column])[0]
        super().__init__(points - terms @ self.fit if further else None)

    def _powers(self, points: Array) -> Array:
        """Powers of the infections for each case, the highest first, and then the share."""
        share = points[:, self.column]
        reported = self.prior.quantile(share.clip(max(self.lowest - _BEYOND, 1e-9), 1))
        infections = self.prior.quantile(self.lowest) / reported
        return np.column_stack([np.vander(infections, _DEGREE + 1), share])

    def straighten(self, points: Array) -> Array:
        """The points in the new coordinates."""
        return super().straighten(points - self._powers(points) @ self.fit)

    def bend(self, straight: Array) -> Array:
        """The inverse of `straighten`."""
        points = super().bend(straight)
        return points + self._powers(points) @ self.fit


class CarefulEnsemble(Ensemble):
    """Walkers whose moves use the shape that best predicts the walkers it has not learnt from."""

    def __init__(
        self,
        problem: "Calibration",
        log_posterior: Callable[[Array], Array],
        start: Array,
        seed: int,
    ) -> None:
        super().__init__(log_posterior, start, seed)
        self._frames: list[Callable[[Array], Straightener]] = [
            lambda points: Straightener(),
            Straightener,
        ]
        if "reported" in problem.priors:
            self._frames = [
                lambda points: AlongReported(points, problem.priors, further=False),
                lambda points: AlongReported(points, problem.priors, further=True),
            ]

    def _choose_shape(self, chain: Array, points: Array) -> tuple[Straightener, int]:
        lesson, test = (self._some(half) for half in np.array_split(chain, 2, axis=1))

        def merit(choice: tuple[Callable[[Array], Straightener], int]) -> float:
            make_frame, components = choice
            frame = make_frame(lesson)
            mixture = Mixture(frame.straighten(lesson), components)
            return mixture.log_density(frame.straighten(test)).mean()

        make_frame, components = max(product(self._frames, _COMPONENTS), key=merit)
        return make_frame(points), components
