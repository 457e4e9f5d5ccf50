"""The theme for one test."""

import matplotlib.pyplot as plt
import pytest

from epireplica import plots


@pytest.fixture(autouse=True)
def theme():
    with plt.rc_context():
        plots.use_theme()
        yield
    plt.close("all")
