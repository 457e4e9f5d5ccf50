"""The compiled log-likelihood against the plain formula, SciPy, and arithmetic with many digits."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from epireplica.calibration.likelihood import log_density, log_likelihood


@pytest.mark.parametrize("runs", [1, 3, 4, 13])
@pytest.mark.parametrize("columns", [1, 40], ids=["one dispersion", "one for each count"])
def test_it_is_the_sum_of_the_plain_densities(runs, columns):
    rng = np.random.default_rng(runs)
    counts = np.floor(10 ** rng.uniform(-1, 6, 40))
    mean = 10 ** rng.uniform(-9, 9, (runs, 40))
    k = 10 ** rng.uniform(-3, 4, (runs, columns))
    found = log_likelihood(counts, mean, k)
    np.testing.assert_allclose(found, log_density(counts, mean, k).sum(axis=1), rtol=1e-12)
    by_scipy = stats.nbinom.logpmf(counts, k, k / (k + mean.clip(min=0.1))).sum(axis=1)
    np.testing.assert_allclose(log_likelihood(counts, mean.clip(min=0.1), k), by_scipy, rtol=1e-9)


@pytest.mark.parametrize("y", [0, 0.5, 1, 7, 8, 300])
@pytest.mark.parametrize("k", [1e-100, 1e-3, 1, 2**0.5, 7.999, 8, 50])
def test_the_series_are_exact_to_round_off(y, k):
    m = 2.5
    with mpmath.workdps(40):
        Y, K = mpmath.mpf(y), mpmath.mpf(k)
        gammas = mpmath.loggamma(Y + K) - mpmath.loggamma(K) - mpmath.loggamma(Y + 1)
        exact = gammas + Y * mpmath.log(m / (m + K)) + K * mpmath.log(K / (m + K))
    (found,) = log_likelihood(np.array([y]), np.array([[m]]), np.array([[k]]))
    assert found == pytest.approx(float(exact), abs=1e-12)


def test_a_row_without_a_curve_spoils_no_other():
    mean = np.array([[3.0, 4], [np.nan, 4], [np.inf, 4], [-1, 4], [3, 4]])
    found = log_likelihood(np.array([2.0, 5]), mean, np.array([[10.0]]))
    assert np.isnan(found).tolist() == [False, True, True, True, False]
    assert found[0] == found[4]


def test_one_curve_serves_many_dispersions():
    counts, mean, k = np.array([2.0, 5]), np.array([[3.0, 4]]), np.array([[1.0], [9]])
    np.testing.assert_allclose(log_likelihood(counts, mean, k), log_density(counts, mean, k).sum(1))


@pytest.mark.parametrize(
    ("means", "dispersions"), [((2, 4), (2, 1)), ((2, 3), (2, 2)), ((2, 3), (5, 1))]
)
def test_shapes_that_do_not_fit_are_refused(means, dispersions):
    with pytest.raises(ValueError, match=r"dispersions|broadcast"):
        log_likelihood(np.ones(3), np.ones(means), np.ones(dispersions))


def test_no_runs():
    assert log_likelihood(np.ones(3), np.ones((0, 3)), np.ones((1, 1))).shape == (0,)
