"""The wall time and memory of whole builds, from an empty compile cache and from a full one."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from .common import show


def timed(folder: Path, *options: str) -> tuple[dict[str, str], dict[str, float]]:
    """One build on two cores, with its compile caches in `folder`; then each notebook's time."""
    caches = {name: str(folder / name) for name in ("EPIREPLICA_CACHE", "NUMBA_CACHE_DIR")}
    command = [sys.executable, "-m", "epireplica", "build", "--jobs=2", *options]
    start = time.monotonic()
    with subprocess.Popen(
        [*command, "--out", tempfile.mkdtemp(dir=folder)],
        env=os.environ | caches,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        log = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(log)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    whole = {"time": f"{time.monotonic() - start:.0f} s", "largest process": f"{megabytes:.0f} MB"}
    return whole, {name: float(x) for name, x in re.findall(r"finished (\S+) in (\S+) s", log)}


def main() -> None:
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        runs = {
            "full, cold cache": timed(Path(one)),
            "full, warm cache": timed(Path(one)),
            "quick, cold cache": timed(Path(other), "--quick"),
        }
    show(pd.DataFrame({name: run[0] for name, run in runs.items()}).T.rename_axis("build"))
    cold, warm = (pd.Series(runs[f"full, {cache} cache"][1]) for cache in ("cold", "warm"))
    cells = cold.map("{:.0f}".format) + warm.map(" / {:.0f}".format)
    cells.index = cells.index.str.split("/", expand=True)
    print("Seconds for each notebook, cold / warm:\n")
    show(cells.unstack(0).fillna("").rename_axis("notebook"))
