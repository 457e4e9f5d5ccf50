"""The analyses of a large model: sixteen closed age groups with a contact matrix of parameters."""

import time
from typing import Any

import pandas as pd

from epireplica import centre_manifold, critical_value, elasticities, equilibria

from .common import show
from .problems import age_groups


def main() -> None:
    model, p, start = age_groups()
    calls: dict[str, Any] = {
        "r0": lambda: model.r0(p, initial=start),
        "equilibria": lambda: equilibria(model, p, initial=start),
        "critical_value of gamma": lambda: critical_value(model, p, "gamma", initial=start),
        "elasticities": lambda: elasticities(model, p, initial=start),
        "centre_manifold": lambda: centre_manifold(model, p, "beta", initial=start),
    }
    seconds: dict[str, dict[str, float]] = {name: {} for name in calls}
    for name, call in calls.items():
        for column in ("first call, s", "next call, s"):
            before = time.process_time()
            call()
            seconds[name][column] = time.process_time() - before
    show(pd.DataFrame(seconds).T.rename_axis("analysis"))
