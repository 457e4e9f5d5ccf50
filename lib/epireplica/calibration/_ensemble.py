"""emcee's walkers, with moves that learn the shape of the posterior."""

from collections import deque
from collections.abc import Callable

import emcee
import numpy as np
from scipy import special

from .._progress import report
from ..model.values import Array
from ._autocorrelation import autocorrelation_times
from ._moves import Jump
from ._proposals import MOST_COMPONENTS, Mixture, Straightener

_LESSON_SIZE = 3000  # points of the chain from which a shape is learnt, and as many proposals
_REMEMBERED = 3  # runs that a lesson draws on
_HEAVIEST = 0.005  # the share of the proposals whose weights count as equal, so that none dominates
_POINTS_A_TERM = 2  # independent points, for each number that describes a component
_WIDE_IN_WARM_UP = 0.5  # the share of the jumps that reach further than the chain has been
_WIDE_AT_LAST = 0.2
_EFFICIENT = 0.45  # with jumps as efficient as this in the warm-up, the shape is known
_WIDE_IF_KNOWN = 0.1
_STRIDES = (1.5, 0.5)  # long and short differential-evolution moves, before division by √unknowns
_JUMP_WEIGHT, _JUMP_WEIGHT_IF_KNOWN = 10, 30  # against 1 for each stride
_STEPS_BETWEEN_REPORTS = 20


class Ensemble:
    """Walkers in the unit cube of prior shares. A chain is steps × walkers × unknowns."""

    def __init__(self, log_posterior: Callable[[Array], Array], start: Array, seed: int) -> None:
        self.log_posterior = log_posterior
        self.positions = start
        self.steps_taken = 0
        self._rng = np.random.default_rng(seed)
        self._frame = Straightener()
        self._jump: Jump | None = None
        self._jump_weight = _JUMP_WEIGHT
        self._chains: deque[Array] = deque(maxlen=_REMEMBERED)
        self._tried: deque[list[tuple[Array, Array]]] = deque(maxlen=_REMEMBERED)

    def run(self, steps: int, task: str, done: int, total: int | None) -> Array:
        """Walk on and return the new steps. Before them, `done` of the task's `total` are made."""
        walkers, unknowns = self.positions.shape
        moves = [(emcee.moves.DEMove(1e-9, stride / np.sqrt(unknowns)), 1) for stride in _STRIDES]
        if self._jump:
            moves.append((self._jump, self._jump_weight))
        sampler = emcee.EnsembleSampler(
            walkers, unknowns, self._straight_log_posterior, moves=moves, vectorize=True
        )
        # emcee wraps the function in one that prints a traceback on Ctrl-C.
        sampler.log_prob_fn = self._straight_log_posterior
        # Without a state of its own, emcee copies NumPy's global generator.
        random_state = np.random.RandomState(self._rng.integers(2**32)).get_state()
        state = emcee.State(self._frame.straighten(self.positions), random_state=random_state)
        for _ in sampler.sample(state, iterations=steps, skip_initial_state_check=True):
            if sampler.iteration % _STEPS_BETWEEN_REPORTS == 1:
                report(task, (done + sampler.iteration - 1) / total if total else None)

        chain = self._frame.bend(sampler.get_chain(flat=True)).reshape(steps, walkers, unknowns)
        self.positions = chain[-1]
        self.steps_taken += steps
        return chain

    def _straight_log_posterior(self, straight: Array) -> Array:
        return self.log_posterior(self._frame.bend(straight))

    def rescue_stranded(self, chain: Array) -> Array:
        """The chain, with each walker that ended far below the others made a copy of one of them.

        Such a walker would never catch up. The log posterior of a typical one lies below the top
        by about half the number of unknowns, and the allowance is well beyond that.
        """
        heights = self.log_posterior(chain[-1])
        allowance = 4 + 1.5 * chain.shape[2]
        keeping_up = heights > np.quantile(heights, 0.75, method="lower") - allowance
        if not keeping_up.any():
            raise ValueError("The sampler found too few values at which the model can be solved.")
        companions = self._rng.choice(np.flatnonzero(keeping_up), np.sum(~keeping_up))
        rescued = chain.copy()
        rescued[:, ~keeping_up] = chain[:, companions]
        self.positions = rescued[-1]
        return rescued

    def knows_the_shape(self) -> bool:
        """Whether the latest jumps, wide ones too, met no place that the mixture has neglected."""
        return self._jump is not None and self._jump.efficiency() > _EFFICIENT

    def learn(self, chain: Array, *, at_last: bool = False) -> None:
        """Fit the coordinates and the mixture of later moves to this chain and the last few.

        Until the lesson `at_last`, the jumps reach further than is efficient, in order to explore.
        """
        self._chains.append(chain)
        if self._jump:
            self._tried.append(self._jump.tried)
        chain = np.concatenate(self._chains)
        visited = self._some(chain)
        points = self._rng.permutation(np.vstack([visited, self._neglected(len(visited))]))
        self._frame, components = self._choose_shape(chain, points)
        if not at_last:
            wide, self._jump_weight = _WIDE_IN_WARM_UP, _JUMP_WEIGHT
        elif self.knows_the_shape():
            wide, self._jump_weight = _WIDE_IF_KNOWN, _JUMP_WEIGHT_IF_KNOWN
        else:
            wide, self._jump_weight = _WIDE_AT_LAST, _JUMP_WEIGHT
        mixture = Mixture(self._frame.straighten(points), components, wide)
        self._jump = Jump(self.log_posterior, self._frame, mixture)

    def _some(self, chain: Array) -> Array:
        points = chain.reshape(-1, chain.shape[2])
        return points[self._rng.permutation(len(points))[:_LESSON_SIZE]]

    def _neglected(self, count: int) -> Array:
        """Earlier proposals, drawn by the squares of their weights.

        Drawn by their weights they would follow the posterior. The squares favour the places that
        the mixture has made too little of, which a chain finds only seldom.
        """
        batches = [batch for run in self._tried for batch in run]
        if not batches:
            return self.positions[:0]
        points, log_weights = (np.concatenate(x) for x in zip(*batches, strict=True))
        ceiling = np.quantile(log_weights, 1 - _HEAVIEST, method="lower")
        if not np.isfinite(ceiling):  # hardly any of them could be solved
            return self.positions[:0]
        chances = special.softmax(2 * np.minimum(log_weights, ceiling))
        return self._rng.choice(points, count, p=chances)

    def _choose_shape(self, chain: Array, points: Array) -> tuple[Straightener, int]:
        """The coordinates, and as many components as the chain has independent points for."""
        steps, walkers, unknowns = chain.shape
        independent = steps * walkers / autocorrelation_times(self._chains[-1]).max()
        terms = (unknowns + 1) * (unknowns + 2) / 2
        components = np.clip(independent / (_POINTS_A_TERM * terms), 1, MOST_COMPONENTS)
        return Straightener(points), int(np.nan_to_num(components, nan=1))
