"""Where the sampler's walkers set out from."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._progress import report
from ..model.values import Array, Values
from . import likelihood
from ._descents import descend_together
from .least_squares import Errors, require_solvable, starting_points
from .priors import Distribution, values_at

if TYPE_CHECKING:
    from .problem import Calibration

_TASK = "Placing the walkers"
_STARTS, _STEPS, _REFIT_STEPS = 12, 60, 20
_FINE, _ROUGH = 1e-5, 1e-3  # the share of the squared error that a step must gain to be worth more
_CANDIDATES = 12  # dispersions and correlations, for each walker
_BELOW_GUESS, _ABOVE_GUESS = 0.15, 0.4  # shares of the prior; a guess that blames k for all is low
_GOOD_ENOUGH = 8  # a fit may be worse than the best by this many counts' worth of squared error
_UNIFORM_PRECISION = 12**0.5  # one over the standard deviation of a uniform share


def plausible_points(problem: "Calibration", count: int, seed: int) -> Array:
    """Prior shares that are spread roughly as the posterior is, a row for each walker.

    Each is a refit to the data plus fresh noise, pulled gently towards its own draw from the
    prior, so that the points fan out along whatever the data leave undetermined.
    """
    errors, rng = Errors(problem, log=True), np.random.default_rng(seed)
    report(_TASK, 0.0)
    starts = np.array(list(starting_points(errors, _STARTS, seed)))
    fits, misses = descend_together(lambda points, _: errors(points), starts, _STEPS, _FINE)
    require_solvable(misses)
    sizes = [problem.of(name).data.count() for name in problem.series]
    costs = np.sum(misses**2, axis=1)
    good = fits[costs <= costs.min() * (1 + _GOOD_ENOUGH / sum(sizes))]
    noises = _noises(misses[costs.argmin()], sizes)

    report(_TASK, 0.5)
    refits = _refits(errors, rng.choice(good, count), np.repeat(noises, sizes), rng)
    shares = dict(zip(errors.priors, refits.T, strict=True))

    best = values_at(errors.priors, fits[costs.argmin()])
    for name, size in zip(problem.series, noises, strict=True):
        shares |= _scatter(problem.of(name), best, size * errors.spreads[name], count, rng)
    report(_TASK, 1.0)
    return np.column_stack([shares[name] for name in problem.priors]).clip(1e-9, 1 - 1e-9)


def _scatter(
    problem: "Calibration", best: Values, noise: float, count: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Shares of a series' dispersion and correlation, drawn by how well they suit the best fit."""
    candidates = _CANDIDATES * count
    dispersion, correlation = problem.named("dispersion"), problem.named("correlation")
    # Large counts scatter by the fraction 1/√k, which the errors of the logarithms estimate.
    guess = np.clip(problem.priors[dispersion].share(noise**-2.0), 0.05, 0.95)
    lowest, highest = max(guess - _BELOW_GUESS, 0), min(guess + _ABOVE_GUESS, 1)
    shares = {dispersion: rng.uniform(lowest, highest, candidates)}
    if correlation in problem.priors:
        shares[correlation] = rng.random(candidates)
    values = {name: problem.priors[name].quantile(share) for name, share in shares.items()}
    data = problem.data.to_numpy()
    mean, k = likelihood.conditional(problem.scatter(values), problem.expected(best), data)
    heights = np.nan_to_num(likelihood.log_likelihood(data[~np.isnan(data)], mean, k), nan=-1e300)
    # Adding Gumbel's noise and taking the highest draws by likelihood, and no candidate twice.
    chosen = np.argsort(heights + rng.gumbel(size=candidates))[-count:]
    return {name: share[chosen] for name, share in shares.items()}


def _noises(misses: Array, sizes: list[int]) -> list[float]:
    """The root mean square of each series' errors."""
    parts = np.split(misses, np.cumsum(sizes)[:-1])
    return [max(np.sqrt(np.dot(part, part) / len(part)), 1e-9) for part in parts]


def _refits(errors: Errors, starts: Array, noise: Array, rng: np.random.Generator) -> Array:
    """From each start, a rough fit to its own shaken data, tied to its own draw from the prior.

    Least squares can run far out along a distribution's tail, where shares hardly change. So such
    an unknown sets out from nearer the middle, and its tie is measured in normal scores.
    """
    has_tails = np.array([isinstance(prior, Distribution) for prior in errors.priors.values()])
    shakes = rng.standard_normal((len(starts), len(noise)))
    anchors = rng.random(starts.shape)

    def shaken_errors(shares: Array, walkers: Any) -> Array:
        scores = special.ndtri(shares) - special.ndtri(anchors[walkers])
        ties = np.where(has_tails, scores, (shares - anchors[walkers]) * _UNIFORM_PRECISION)
        return np.hstack([errors(shares) / noise - shakes[walkers], ties])

    margin = np.where(has_tails, 0.1, 1e-3)
    inside = starts.clip(margin, 1 - margin)
    return descend_together(shaken_errors, inside, _REFIT_STEPS, _ROUGH)[0]
