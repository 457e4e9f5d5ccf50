"""Sampling a calibration's posterior with emcee.

Walkers move in the unit cube of prior shares, where the prior is flat. Epidemic posteriors are
thin curved ridges there, along which ordinary ensemble moves creep. So the warm-up learns
coordinates that straighten the ridge, and a mixture that resembles it, from which most later
steps propose a jump. Both are frozen while the kept chain runs, and the Metropolis-Hastings rule
corrects for their errors.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._progress import report
from ..model.values import Array, Values
from ._autocorrelation import autocorrelation_times as autocorrelation_times
from ._ensemble import Ensemble
from ._many_unknowns import CarefulEnsemble, points_near
from ._modes import missed_modes
from ._starting_points import plausible_points
from .posterior import LONG_ENOUGH, Posterior
from .priors import values_at

if TYPE_CHECKING:
    from .problem import Calibration

_WARM_UP = (20, 25, 35, 60, 100, 140)  # steps between lessons on the shape
_SHORTEST_ROUND = 10  # steps; a small budget has fewer lessons, and not shorter ones
_FIRST_CHAIN = 300  # steps before the autocorrelation time is first estimated
_MARGIN = 1.15  # a chain aims a little past the length that it needs, as the estimate may grow
_FEWEST_WALKERS, _FEWEST_STEPS = 32, 50
_WARMING_UP, _SAMPLING = "Warming up the sampler", "Sampling the posterior"


class ShortChainWarning(UserWarning):
    """The sampler stopped before the chain was long enough."""


class MissedModeWarning(ShortChainWarning):
    """The posterior has a separate peak, which the chain did not reach."""


def sample(
    problem: "Calibration",
    seed: int = 0,
    *,
    walkers: int = 64,
    max_steps: int = 30_000,
    draws: int = 6400,
    progress: Callable[[str], Any] | None = None,
    near: Values | None = None,
    check_modes: bool = True,
) -> Posterior:
    """Run emcee until the chain is 50 autocorrelation times long.

    The walkers start around the best of twelve least-squares fits, and cannot tell whether the
    posterior has another peak. So once the chain is long enough, 32 climbers set out from all over
    the priors. A peak that they find away from the chain gets an independent ensemble. If such
    modes hold over 5% of the posterior, the result is not `converged`, its `missed_modes` say
    where they are, and a `MissedModeWarning` is given. The check never changes the draws.

    Args:
        problem: The calibration.
        seed: The seed, which alone decides the chain.
        walkers: How many walkers to use: at least 32, and two more than twice the unknowns.
        max_steps: Where to give up with a `ShortChainWarning`. The warm-up counts.
        draws: About how many samples to keep for summaries and bands.
        progress: Called with a line of text after each round.
        near: Good estimates to set out from, such as those of `find_changes`. With them the moves
            are chosen to suit a dozen unknowns or more.
        check_modes: Whether to look for other modes.

    Reference: Foreman-Mackey, Hogg, Lang and Goodman (2013), "emcee: The MCMC Hammer", PASP 125,
    306-312, doi:10.1086/670067.

    Example:
        >>> print(f"{sample(problem, seed=1, walkers=32).samples.beta.median():.2f}")
        0.30
    """
    fewest_walkers = max(2 * len(problem.priors) + 2, _FEWEST_WALKERS)
    if walkers < fewest_walkers or max_steps < _FEWEST_STEPS or draws < walkers:
        raise ValueError(
            f"The sampler needs at least {fewest_walkers} walkers, {_FEWEST_STEPS} steps, and a "
            "draw for each walker."
        )
    tell = progress or _say_nothing
    log_posterior = partial(_log_posterior, problem)
    if near is None:
        ensemble = Ensemble(log_posterior, plausible_points(problem, walkers, seed), seed)
    else:
        start = points_near(problem, near, walkers, seed)
        ensemble = CarefulEnsemble(problem, log_posterior, start, seed)
    _warm_up(ensemble, max_steps, tell)
    shares = _run_until_long_enough(ensemble, max_steps, tell)

    posterior = _as_posterior(problem, shares, draws, seed)
    if not posterior.converged:
        warnings.warn(posterior.status, ShortChainWarning, stacklevel=3)
    elif check_modes:
        modes = missed_modes(problem, log_posterior, shares, seed)
        posterior = replace(posterior, missed_modes=modes)
        if len(modes):
            warnings.warn(posterior.status, MissedModeWarning, stacklevel=3)
    return posterior


def _say_nothing(line: str) -> None:
    pass


def _log_posterior(problem: "Calibration", shares: Array) -> Array:
    """The prior is flat inside the unit cube and zero outside, so only the likelihood varies."""
    inside = ((shares > 0) & (shares < 1)).all(axis=1)
    heights = np.full(len(shares), -np.inf)
    if inside.any():
        heights[inside] = problem.log_likelihood(values_at(problem.priors, shares[inside]))
    return heights


def _warm_up(ensemble: Ensemble, max_steps: int, tell: Callable[[str], Any]) -> None:
    """Short runs, from each of which the moves learn. They take at most half of the steps."""
    count = min(len(_WARM_UP), max_steps // (2 * _SHORTEST_ROUND))
    rounds = [min(steps, max_steps // (2 * count)) for steps in _WARM_UP[:count]]
    for number, steps in enumerate(rounds, start=1):
        chain = ensemble.run(steps, _WARMING_UP, done=ensemble.steps_taken, total=sum(rounds))
        chain = ensemble.rescue_stranded(chain)
        is_last = number == len(rounds) or ensemble.knows_the_shape()
        ensemble.learn(chain[steps // 3 :], at_last=is_last)  # the first third is still settling
        tell(f"{ensemble.steps_taken:,} steps: warming up")
        if is_last:
            break
    report(_WARMING_UP, 1.0)


def _run_until_long_enough(ensemble: Ensemble, max_steps: int, tell: Callable[[str], Any]) -> Array:
    """The chain to keep, in shares of the priors."""
    steps = min(_FIRST_CHAIN, max_steps - ensemble.steps_taken)
    chain = ensemble.run(steps, _SAMPLING, done=0, total=steps)
    while True:
        length, tau = len(chain), autocorrelation_times(chain).max()
        steps_left = max_steps - ensemble.steps_taken
        tell(f"{ensemble.steps_taken:,} steps: {length / tau:.0f} autocorrelation times")
        if length > LONG_ENOUGH * tau or steps_left <= 0:
            report(_SAMPLING, 1.0)
            return chain

        wanted = int(_MARGIN * LONG_ENOUGH * tau)
        mixing_slowly = wanted > 2.5 * length
        room_to_restart = steps_left > 4 * length
        if mixing_slowly and room_to_restart:  # count the chain as further warm-up
            ensemble.learn(chain, at_last=True)
            steps = 3 * length // 2
            chain = ensemble.run(steps, _SAMPLING, done=0, total=steps)
        else:
            steps = min(wanted - length, steps_left)
            further = ensemble.run(steps, _SAMPLING, done=length, total=length + steps)
            chain = np.concatenate([chain, further])


def _as_posterior(problem: "Calibration", shares: Array, draws: int, seed: int) -> Posterior:
    steps, walkers, unknowns = shares.shape
    names = list(problem.priors)
    chain = np.stack(list(values_at(problem.priors, shares).values()), axis=-1)
    kept_steps = np.unique(np.linspace(0, steps - 1, draws // walkers).astype(int))
    walker_after_walker = chain[kept_steps].swapaxes(0, 1).reshape(-1, unknowns)
    moved = np.diff(shares, axis=0).any(axis=2)
    return Posterior(
        problem=problem,
        chain=chain,
        samples=pd.DataFrame(walker_after_walker, columns=names),
        tau=pd.Series(autocorrelation_times(shares), pd.Index(names, name="parameter")),
        acceptance=float(moved.mean()),
        seed=seed,
    )
