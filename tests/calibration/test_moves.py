"""The parts of the sampler, on densities and sums of squares whose answers are known."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from epireplica.calibration._descents import descend_together
from epireplica.calibration._ensemble import Ensemble
from epireplica.calibration._proposals import Mixture, Straightener
from epireplica.calibration.sampling import autocorrelation_times

PILED_UP = stats.beta(1, 6)  # so that many jumps leave the cube


def log_banana(shares):
    """x piles up against 0, and y lies in a thin band about 0.2 + x²."""
    x, y = shares.T
    inside = ((shares > 0) & (shares < 1)).all(axis=1)
    heights = 5 * np.log1p(-x.clip(0, 1 - 1e-12)) - ((y - 0.2 - x**2) / 0.002) ** 2 / 2
    return np.where(inside, heights, -np.inf)


def banana(count, rng):
    x = PILED_UP.rvs(count, random_state=rng)
    return np.column_stack([x, 0.2 + x**2 + 0.002 * rng.standard_normal(count)])


@pytest.mark.parametrize("lesson", ["right", "misleading"])
def test_the_chain_has_the_true_law_whatever_the_moves_have_learnt(lesson):
    rng = np.random.default_rng(0)
    ensemble = Ensemble(log_banana, banana(64, rng), seed=0)
    points = banana(20_000, rng)
    if lesson == "misleading":
        points = points[rng.random(len(points)) < 2 * points[:, 0]]
    ensemble.learn(points[:3200].reshape(50, 64, 2), at_last=True)
    chain = ensemble.run(600, "test", 0, None)
    effective = chain[..., 0].size / autocorrelation_times(chain).max()
    assert effective > 2000
    x, y = chain.reshape(-1, 2).T
    for values, law in ((x, PILED_UP), ((y - 0.2 - x**2) / 0.002, stats.norm)):
        assert stats.kstest(values, law.cdf).statistic < 1.95 / np.sqrt(effective)  # the 0.1% level


@pytest.mark.parametrize("wide", [0, 0.3])
def test_a_mixture_has_the_density_of_its_draws(wide):
    mixture = Mixture(banana(2000, np.random.default_rng(1)), 3, wide)
    points = mixture.draw(40_000, np.random.RandomState(0))
    laws = [
        stats.multivariate_t(centre, root @ root.T, df=10)
        for centre, root in zip(mixture.centres, mixture.roots, strict=True)
    ]
    parts = np.array([law.logpdf(points) for law in laws])
    by_scipy = special.logsumexp(parts, axis=0, b=mixture.weights[:, None])
    np.testing.assert_allclose(mixture.log_density(points), by_scipy, atol=1e-7)
    # Importance sampling finds that each component has a mass of 1.
    np.testing.assert_allclose(np.exp(parts - by_scipy).mean(axis=1), 1, atol=0.06)


def test_a_mixture_finds_two_clouds():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal([0, 0], [1, 2], (3000, 2)), rng.normal([12, 5], 0.5, (1000, 2))])
    points[1] = points[-1]  # the first points are where the components start
    mixture = Mixture(points, 2)
    np.testing.assert_allclose(mixture.weights, [0.75, 0.25], atol=0.02)
    np.testing.assert_allclose(mixture.centres, [[0, 0], [12, 5]], atol=0.15)


def test_only_a_curved_ridge_is_straightened():
    rng = np.random.default_rng(0)
    points = banana(2000, rng)
    points[:, 1] += points[:, 0]
    frame = Straightener(points)
    narrowest_way_across = np.sqrt(np.linalg.eigvalsh(np.cov(points.T))[0])
    assert frame.straighten(points).std(axis=0).min() < narrowest_way_across / 2
    np.testing.assert_allclose(frame.bend(frame.straighten(points)), points, atol=1e-14)
    assert Straightener(rng.normal(size=(2000, 4)) @ rng.normal(size=(4, 4))).shears == []


def test_descents_end_where_scipys_do():
    """Each has its own valley, and the floor of some lies outside the cube."""
    floors = np.array([[0.5, 0.3], [0.9, 0.5], [-0.2, 0.4], [0.6, 1.3]])

    def errors(points, which):
        x, y = (points - floors[which]).T
        return np.column_stack([10 * (y - x**2), x, 0 * x + 0.1])

    ends, misses = descend_together(errors, np.full((4, 2), 0.1), steps=100, least_gain=1e-10)
    for which, end in enumerate(ends):
        fit = optimize.least_squares(lambda x, i=which: errors(x[None], [i])[0], end, bounds=(0, 1))
        np.testing.assert_allclose(end, fit.x, atol=1e-4)
    np.testing.assert_allclose(ends[:2], floors[:2], atol=1e-4)
    np.testing.assert_array_equal(misses, errors(ends, np.arange(4)))
