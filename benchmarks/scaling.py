"""How time and memory grow with the number of runs and of days."""

import tracemalloc
from functools import partial

import pandas as pd

from epireplica import latin_hypercube, ranges_around, solve

from .common import PAPERS, initial, seconds, show


def main() -> None:
    rows = []
    for name, paper in PAPERS.items():
        ranges = ranges_around(paper.parameters, paper.model.parameters, 0.1)
        row, base = {"model": name}, 0.0
        for label, runs, days, keep in [
            ("base", 1000, 220, {}),
            ("10× runs", 10_000, 220, {}),
            ("10× days", 1000, 2200, {}),
            ("10× days, one value kept", 1000, None, {"times": [2200], "outputs": ["cases"]}),
        ]:
            p = dict(latin_hypercube(ranges, runs, seed=0))
            work = partial(solve, paper.model, p, initial(paper), days, **keep)
            took = seconds(work)
            base = base or took
            tracemalloc.start()
            output = work().values.nbytes
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            speed = f"{1e3 * took:.0f} ms" if label == "base" else f"{took / base:.1f}×"
            row[label] = f"{speed}; {output / 1e6:.0f} + {(peak - output) / 1e6:.1f} MB"
        rows.append(row)
    print("Time; memory for the output + the most that was needed beside it:\n")
    show(pd.DataFrame(rows).set_index("model"))
