"""Effective samples for each processor second, against the first release."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .common import show
from .problems import POSTERIORS
from .releases import FIRST, NOW, measure

SEEDS = 3


def compare(found: dict[str, Any]) -> dict[str, str]:
    chains = {release: pd.DataFrame(rows) for release, rows in found.items()}
    rates = {release: x.ess.sum() / x.seconds.sum() for release, x in chains.items()}
    old, new = (np.mean(chains[release].quantiles.tolist(), axis=0) for release in (FIRST, NOW))
    low, _, high = old
    return {
        f"a second, {FIRST}": f"{rates[FIRST]:,.0f}",
        "a second, now": f"{rates[NOW]:,.0f}",
        "ratio": f"{rates[NOW] / rates[FIRST]:.1f}",
        "seconds a chain": f"{chains[NOW].seconds.mean():.1f}",
        "fewest effective samples": f"{chains[NOW].ess.min():,.0f}",
        "converged": f"{chains[NOW].converged.sum()} of {SEEDS}",
        "largest gap, of the width": f"{np.max(np.abs(new - old) / (high - low)):.0%}",
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as caches:
        rows = {x: compare(measure(Path(caches), "sample", x, str(SEEDS))) for x in POSTERIORS}
    show(pd.DataFrame(rows).T.rename_axis("posterior"))
