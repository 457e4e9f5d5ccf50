"""How long a chain remembers where it was."""

import numpy as np
from scipy import fft

from ..model.values import Array

_WINDOW = 5  # autocorrelation times over which the correlations are summed


def autocorrelation_times(chain: Array) -> Array:
    r"""How many steps a walker needs to forget where it was, for each unknown.

    This is $\tau = 1 + 2 \sum_t \rho(t)$, where $\rho(t)$ is the correlation between steps that
    are $t$ apart. The sum stops at $t = 5\tau$, beyond which it would add only noise. emcee
    measures each walker from its own mean. We measure from the mean of all walkers, so that one
    which is stranded apart from the others shows as a long time.

    Args:
        chain: Steps × walkers × unknowns.

    Example:
        >>> independent = np.random.default_rng(0).normal(size=(1000, 32, 1))
        >>> autocorrelation_times(independent).round().tolist()
        [1.0]
    """
    steps = len(chain)
    padded = fft.next_fast_len(2 * steps, real=True)
    deviations = chain - chain.mean(axis=(0, 1))
    times = []
    for unknown in range(chain.shape[2]):
        # The Fourier transform gives the covariance at every lag at once.
        spectrum = fft.rfft(deviations[:, :, unknown], padded, axis=0)
        power = np.sum(spectrum.real**2 + spectrum.imag**2, axis=1)
        covariance = fft.irfft(power, padded)[:steps]
        sums = 2 * np.cumsum(covariance / covariance[0]) - 1
        far_enough = np.arange(steps) >= _WINDOW * sums
        times.append(sums[far_enough][0] if far_enough.any() else sums.max())
    return np.maximum(times, 1.0)
