"""Read case counts from a file."""

from pathlib import Path

import pandas as pd


def read_totals(
    path: str | Path, region: str | None = None, *, column: str | None = None
) -> pd.Series:
    """Return cumulative totals by date from a CSV file of cumulative counts."""
    table = pd.read_csv(path, parse_dates=["date"], index_col="date")
    if region is not None:
        table = table[table["state"] == region]
    totals = table[column or "confirmed"].astype(float).asfreq("D")
    totals.attrs["notes"] = ["Took the counts as cumulative."]
    return totals


def read_cases(
    path: str | Path, region: str | None = None, *, column: str | None = None
) -> pd.Series:
    """Return daily new cases by date; the first row is an opening balance and is left out."""
    return read_totals(path, region, column=column).diff().iloc[1:]
