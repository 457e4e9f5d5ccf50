"""The autocorrelation time against its closed form, and the reports of progress."""

import numpy as np
import pytest
from scipy import signal

from epireplica import _progress
from epireplica.calibration.sampling import ShortChainWarning, autocorrelation_times


@pytest.fixture
def chain():
    """An autoregression of 0.8, whose autocorrelation time is (1 + 0.8) / (1 - 0.8)."""
    noise = np.random.default_rng(0).normal(size=(4000, 32, 1))
    return signal.lfilter([1], [1, -0.8], noise, axis=0)


def test_the_autocorrelation_time_of_an_autoregression(chain):
    assert autocorrelation_times(chain) == pytest.approx([9], rel=0.1)


def test_a_stranded_walker_makes_the_chain_too_short(chain):
    chain[:, 0] += 10
    assert len(chain) < 50 * autocorrelation_times(chain)[0]


def test_each_task_reports_rising_shares_up_to_one(example_fit, monkeypatch):
    heard = {}
    monkeypatch.setattr(
        _progress, "listeners", [lambda task, share: heard.setdefault(task, []).append(share)]
    )
    with pytest.warns(ShortChainWarning):
        example_fit["problem"].sample(walkers=32, max_steps=60)
    assert {"Placing the walkers", "Warming up the sampler", "Sampling the posterior"} <= set(heard)
    for shares in heard.values():
        assert len(shares) > 2 and shares == sorted(shares) and shares[0] >= 0 and shares[-1] == 1
