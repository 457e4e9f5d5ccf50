"""One call of `simulate`, and the first call on a new model, against the first release."""

import tempfile
from pathlib import Path

import pandas as pd

from .common import show
from .releases import FIRST, NOW, measure


def one_run() -> None:
    with tempfile.TemporaryDirectory() as caches:
        times = pd.DataFrame(measure(Path(caches), "one_run")).T
    table = pd.DataFrame({"simulate, µs": (1e6 * times.simulate).map("{:.0f}".format)})
    for method in ("RK45", "LSODA"):
        table[f"solve_ivp {method}, times as long"] = (times[method] / times.simulate).round()
    show(table.rename_axis("release"))


def first_calls() -> None:
    """The second model of each pair finds whatever the first has left in the cache."""
    rows = {}
    for first, second in (("7", "64"), ("64", "7")):
        with tempfile.TemporaryDirectory() as caches:
            rows[int(first), "is empty"] = measure(Path(caches), "first_call", first)
            rows[int(second), "has another model"] = measure(Path(caches), "first_call", second)
    table = pd.DataFrame(rows).T.sort_index(ascending=[True, False])
    table["ratio"] = table[NOW] / table[FIRST]
    print("Processor seconds of the first call in a new process:\n")
    show(table.rename_axis(["compartments", "the cache"]))


def main() -> None:
    one_run()
    first_calls()
