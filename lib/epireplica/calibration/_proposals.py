"""What the sampler learns about a posterior's shape while it warms up."""

import numpy as np
from scipy import special

from ..model.values import Array

_FREEDOM = 10  # tails heavier than a normal's, so that the mixture reaches past what it has seen
_MOST_SHEARS = 3
_CURVED = 0.3  # a ridge is curved if a quadratic leaves only this share of a line's squared errors
MOST_COMPONENTS = 8
_POINTS_NEEDED = 40  # for each component and each unknown
_FITTING_ROUNDS = 15
_WIDER = 2.0  # the scale of a component's wide twin


def _with_ones(points: Array) -> Array:
    padded = np.ones((len(points), points.shape[1] + 1))
    padded[:, 1:] = points
    return padded


def _products(points: Array) -> Array:
    """The terms of a quadratic: for each point, all products of two of 1 and its coordinates."""
    padded = _with_ones(points).T.copy()
    return np.vstack([row * padded[index:] for index, row in enumerate(padded)]).T


def _regression(terms: Array, values: Array) -> tuple[Array, float]:
    """The coefficients of least squares, and the variance that is left."""
    fit = np.linalg.solve(terms.T @ terms + 1e-3 * np.eye(terms.shape[1]), terms.T @ values)
    return np.asarray(fit, dtype=float), float(np.var(values - terms @ fit))


class Straightener:
    """Coordinates in which a curved ridge is straight.

    The three unknowns that the others predict best are replaced by their errors from a quadratic
    regression on those before them. Such a shear keeps volumes, so densities need no correction.
    It is left out where a line does nearly as well, since a quadratic goes astray in the tails.
    """

    def __init__(self, points: Array | None = None) -> None:
        self.shears: list[tuple[int, Array]] = []  # an unknown, and the matrix of its quadratic
        if points is None:
            return
        self.centre, self.scale = points.mean(axis=0), points.std(axis=0) + 1e-12
        standard = (points - self.centre) / self.scale
        size = points.shape[1]
        correlation = np.atleast_2d(np.cov(standard.T)) + 1e-9 * np.eye(size)
        terms = _products(standard)
        first, second = np.triu_indices(size + 1)  # the two factors of each term; 0 is the 1
        used = np.ones(len(first), dtype=bool)
        rest = list(range(size))
        for _ in range(min(_MOST_SHEARS, size - 1)):
            predictability = np.linalg.inv(correlation[np.ix_(rest, rest)]).diagonal()
            target = rest.pop(int(predictability.argmax()))
            used &= (first != target + 1) & (second != target + 1)
            offsets = points[:, target] - self.centre[target]
            fit, left_by_quadratic = _regression(terms[:, used], offsets)
            _, left_by_line = _regression(terms[:, used & (first == 0)], offsets)
            if left_by_quadratic < _CURVED * left_by_line:
                form = np.zeros((size + 1, size + 1))
                form[first[used], second[used]] = fit
                self.shears.append((target, form))

    def _quadratic(self, points: Array, form: Array) -> Array:
        padded = _with_ones((points - self.centre) / self.scale)
        return np.vecdot(padded @ form, padded)

    def straighten(self, points: Array) -> Array:
        """The points in the new coordinates."""
        straight = points.copy()
        for target, form in self.shears:
            straight[:, target] -= self._quadratic(points, form)
        return straight

    def bend(self, straight: Array) -> Array:
        """The inverse of `straighten`."""
        points = straight.copy()
        for target, form in reversed(self.shears):
            points[:, target] += self._quadratic(points, form)
        return points


class Mixture:
    """Student t components, fitted to shuffled points by expectation-maximisation.

    The share `wide` of the weight goes to wider twins of the components. A walker stays long where
    the mixture is far below the posterior, and the twins make such places rare.
    """

    def __init__(self, points: Array, most: int = MOST_COMPONENTS, wide: float = 0) -> None:
        count, size = points.shape
        parts = int(np.clip(count // (_POINTS_NEEDED * size), 1, most))
        middle = points.mean(axis=0)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-14 * np.eye(size))
        weights, centres, covariances = _fit((points - middle) @ np.linalg.inv(root).T, parts)
        self.weights = weights / weights.sum()
        self.centres = middle + centres @ root.T
        self.roots = root @ np.linalg.cholesky(covariances)
        if wide:
            self.weights = np.concatenate([(1 - wide) * self.weights, wide * self.weights])
            self.centres = np.concatenate([self.centres, self.centres])
            self.roots = np.concatenate([self.roots, _WIDER * self.roots])
        self.whiten = np.linalg.inv(self.roots).swapaxes(1, 2).copy()
        self.heights = np.log(self.weights) - np.linalg.slogdet(self.roots)[1]

    def log_density(self, points: Array) -> Array:
        """The logarithm of the density, with the constant that makes its integral 1."""
        size = points.shape[1]
        offsets = (points - self.centres[:, None]) @ self.whiten
        parts = _log_parts(self.heights, np.einsum("kni,kni->kn", offsets, offsets), size)
        largest = parts.max(axis=0)
        gammas = special.gammaln((_FREEDOM + size) / 2) - special.gammaln(_FREEDOM / 2)
        constant = gammas - size / 2 * np.log(_FREEDOM * np.pi)
        return largest + np.log(np.exp(parts - largest).sum(axis=0)) + constant

    def draw(self, count: int, random: np.random.RandomState) -> Array:
        """Independent points from the mixture."""
        part = random.choice(len(self.weights), count, p=self.weights)
        noise = random.standard_normal((count, self.centres.shape[1]))
        noise /= np.sqrt(random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        return self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], noise)


def _log_parts(heights: Array, squares: Array, size: int) -> Array:
    """The log of each component's weighted density at each point, but for a constant."""
    return heights[:, None] - (_FREEDOM + size) / 2 * np.log(1 + squares / _FREEDOM)


def _fit(points: Array, parts: int) -> tuple[Array, Array, Array]:
    """The weights, centres and covariances of components, for points of unit covariance.

    Both halves of a round need only the `_products` of the points, so each is one matrix product.
    """
    size = points.shape[1]
    terms = _products(points)
    first, second = np.triu_indices(size + 1)
    twice_if_mixed = np.where(first == second, 1, 2)
    weights, centres = np.ones(parts), points[:parts]
    covariances = np.tile(np.eye(size), (parts, 1, 1))
    for _ in range(_FITTING_ROUNDS):
        roots = np.linalg.cholesky(covariances)
        whiten = np.linalg.inv(roots)
        with_shift = np.concatenate([-whiten @ centres[:, :, None], whiten], axis=2)
        forms = with_shift.swapaxes(1, 2) @ with_shift
        squares = (forms[:, first, second] * twice_if_mixed) @ terms.T
        heights = np.log(weights) - np.linalg.slogdet(roots)[1]
        shares = special.softmax(_log_parts(heights, squares, size), axis=0) + 1e-12

        moments = np.empty((parts, size + 1, size + 1))
        moments[:, first, second] = moments[:, second, first] = shares @ terms
        weights = moments[:, 0, 0]
        centres = moments[:, 0, 1:] / weights[:, None]
        scatter = moments[:, 1:, 1:] - moments[:, 1:, :1] * centres[:, None]
        covariances = (scatter + np.eye(size)) / (weights[:, None, None] + 1)
    return weights, centres, covariances
