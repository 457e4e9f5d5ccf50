"""A posterior computes its predictions once, and what it keeps never changes an answer."""

import pickle
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from epireplica.calibration._quantiles import quantiles
from epireplica.calibration.likelihood import LEAST_MEAN


@pytest.fixture
def fresh(example_fit):
    posterior = example_fit["posterior"]
    return lambda: replace(posterior, samples=posterior.samples.copy())


def test_answers_do_not_depend_on_what_was_asked_before(fresh):
    used = fresh()
    for end in ("2020-06-30", None, "2020-05-20", "2020-06-30"):
        pd.testing.assert_frame_equal(used.bands(end), fresh().bands(end), check_exact=True)
        plain = used.problem.expected(used.samples, end) + LEAST_MEAN
        np.testing.assert_array_equal(used.predict(end)[0], plain)
    pd.testing.assert_series_equal(used.residuals(), fresh().residuals(), check_exact=True)


def test_bands_residuals_and_their_errors_share_one_batch(fresh):
    posterior = fresh()
    with mock.patch.object(
        posterior.problem, "expected", wraps=posterior.problem.expected
    ) as solver:
        posterior.bands()
        posterior.residuals()
        posterior.error(lambda part: part.bands())
    assert solver.call_count == 1


def test_altered_samples_and_results_are_noticed(fresh):
    posterior = fresh()
    before = posterior.bands()
    for array in posterior.predict():
        array[:] = 0
    pd.testing.assert_frame_equal(posterior.bands(), before)
    posterior.samples["beta"] = 0.0
    assert posterior.bands()["median"].max() < 1e-6


def test_each_part_of_an_error_has_the_curves_of_its_own_samples(fresh):
    def largest_gap(part):
        return np.abs(part.predict()[0] - part.problem.expected(part.samples)).max()

    gaps = []
    fresh().error(lambda part: gaps.append(largest_gap(part)) or 0.0)
    assert len(gaps) >= 8
    assert max(gaps) < 2 * LEAST_MEAN


def test_a_stored_posterior_leaves_its_predictions_out(fresh):
    posterior = fresh()
    posterior.bands()
    state = posterior.__getstate__() | {"problem": None}
    assert len(pickle.dumps(state)) < 1.2 * (posterior.chain.nbytes + posterior.samples.size * 8)


@pytest.mark.parametrize("shape", [(1,), (101,), (640, 7), (2, 3)])
def test_quantiles_are_numpys(shape):
    draws, levels = np.random.default_rng(0).gamma(2, size=shape), [0, 0.025, 0.5, 0.9, 1]
    before = draws.copy()
    np.testing.assert_allclose(quantiles(draws, levels), np.quantile(draws, levels, axis=0), 1e-14)
    np.testing.assert_array_equal(draws, before)


def test_a_quantile_of_draws_with_a_gap_is_unknown():
    found = quantiles(np.array([[1, 1], [2, np.nan], [3, 3]]), [0.25])
    np.testing.assert_array_equal(found, [[1.5, np.nan]])
