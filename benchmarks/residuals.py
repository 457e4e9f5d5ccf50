"""Residual correlation and band coverage of the real fits, as their notebooks published them."""

import pandas as pd

from .common import PAPERS, ROOT, show


def main() -> None:
    for paper in PAPERS:
        for name in ("residual_correlation", "coverage"):
            print(f"{paper}, {name.replace('_', ' ')}:\n")
            show(pd.read_csv(ROOT / "figures" / paper / f"extra_{name}.csv", index_col=0))
