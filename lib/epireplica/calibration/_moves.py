"""The sampler's main move: a jump to a point that is drawn afresh from the learnt mixture."""

from collections.abc import Callable, Iterator
from typing import Any

import emcee
import numpy as np
from scipy import special

from ..model.values import Array
from ._proposals import Mixture, Straightener

_BATCH = 512  # points, enough that Python's share of a likelihood's time is small


class Jump(emcee.moves.Move):
    """The Metropolis-Hastings move with an independent proposal, for emcee.

    A point's *weight* is the posterior over the proposal's density. The chance of a jump is the new
    weight over the old. Since no proposal depends on where a walker is, those of several steps are
    drawn and evaluated in one batch. They stay in `tried`, with the logarithms of their weights.
    """

    def __init__(
        self, log_posterior: Callable[[Array], Array], frame: Straightener, mixture: Mixture
    ) -> None:
        self._log_posterior, self._frame, self._mixture = log_posterior, frame, mixture
        self._stock: Iterator[tuple[Array, Array, Array]] = iter(())
        self._positions = self._log_weights = np.empty(0)  # of the walkers, after the last jump
        self.tried: list[tuple[Array, Array]] = []

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Move the walkers. Return their state, and which of them have jumped."""
        if not np.array_equal(state.coords, self._positions):  # another move came between
            self._log_weights = state.log_prob - self._mixture.log_density(state.coords)
        points, heights, log_weights = self._next(len(state.coords), model.random)
        jumps = np.log(model.random.random(len(points))) + self._log_weights < log_weights
        state.coords = np.where(jumps[:, None], points, state.coords)
        state.log_prob = np.where(jumps, heights, state.log_prob)
        self._log_weights = np.where(jumps, log_weights, self._log_weights)
        self._positions = state.coords.copy()
        return state, jumps

    def efficiency(self) -> float:
        """Kish's effective share of the proposals so far: 1 if their weights are all equal."""
        log_weights = np.concatenate([[], *(batch for _, batch in self.tried)])
        if not np.isfinite(log_weights).any():
            return 0.0
        return float(1 / np.sum(special.softmax(log_weights) ** 2) / len(log_weights))

    def _next(self, walkers: int, random: np.random.RandomState) -> tuple[Array, Array, Array]:
        """A proposal for each walker, its log posterior, and its log weight."""
        if proposals := next(self._stock, None):
            return proposals
        steps = max(_BATCH // walkers, 1)
        points, shares = self._draw(steps * walkers, random)
        heights = self._log_posterior(shares)
        log_weights = heights - self._mixture.log_density(points)
        self.tried.append((shares, log_weights))
        by_step = [x.reshape(steps, walkers, *x.shape[1:]) for x in (points, heights, log_weights)]
        self._stock = zip(*by_step, strict=True)
        return next(self._stock)

    def _draw(self, count: int, random: np.random.RandomState) -> tuple[Array, Array]:
        """Points from the mixture, straight and as prior shares.

        One outside the priors gets a second try. That raises the density inside by a constant
        factor, which cancels in the chance of a jump.
        """
        points = self._mixture.draw(count, random)
        shares = self._frame.bend(points)
        outside = ((shares <= 0) | (shares >= 1)).any(axis=1)
        points[outside] = self._mixture.draw(int(outside.sum()), random)
        shares[outside] = self._frame.bend(points[outside])
        return points, shares
