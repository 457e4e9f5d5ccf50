"""The processor time and memory of whole builds, against a full build of the first release."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import pandas as pd

from .common import ROOT, show
from .releases import FIRST, NOW, side_by_side, variables


class Build(NamedTuple):
    """What one build cost. Its processor time and memory are those of all its processes."""

    processor: float
    wall: float
    megabytes: float
    notebooks: dict[str, float]


def timed(release: Path, cache: Path, *options: str) -> Build:
    """One build, with its compiled code in `cache`."""
    command = [sys.executable, "-P", "-m", "epireplica", "build", *options]
    start = time.monotonic()
    with (
        tempfile.TemporaryDirectory() as out,
        subprocess.Popen(
            [*command, "--out", out],
            cwd=release,
            env=variables(release, cache),
            stdout=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        log = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(log)
    return Build(
        processor=usage.ru_utime + usage.ru_stime,
        wall=time.monotonic() - start,
        megabytes=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        notebooks={name: float(x) for name, x in re.findall(r"finished (\S+) in (\S+) s", log)},
    )


def beside_the_first(caches: Path, repeats: int, *options: str) -> tuple[Build, list[Build]]:
    """A full build of the first release, and enough of ours to last as long. All are cold."""

    def cold_builds(name: str, release: Path) -> list[Build]:
        if name == FIRST:
            return [timed(release, Path(tempfile.mkdtemp(dir=caches)), "--jobs=1")]
        folders = [Path(tempfile.mkdtemp(dir=caches)) for _ in range(repeats)]
        return [timed(release, cache, "--jobs=1", *options) for cache in folders]

    found = side_by_side(cold_builds)
    return found[FIRST][0], found[NOW]


def compared(first: Build, ours: list[Build]) -> dict[str, str]:
    times = [build.processor for build in ours]
    return {
        f"{FIRST}'s full build": f"{first.processor:.0f} s",
        "ours, each": ", ".join(f"{seconds:.0f}" for seconds in times) + " s",
        "mean share": f"{mean(times) / first.processor:.1%}",
        "share of wall time": f"{mean(build.wall for build in ours) / first.wall:.0%}",
        "largest process": f"{max(build.megabytes for build in ours):.0f} MB",
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        caches = Path(scratch)
        rows = {
            "full": compared(*beside_the_first(caches, 2)),
            "quick": compared(*beside_the_first(caches, 4, "--quick")),
        }
        show(pd.DataFrame(rows).T.rename_axis("build"))

        quick = timed(ROOT, caches / NOW, "--jobs=2", "--quick")
        warm = timed(ROOT, caches / NOW, "--jobs=2")
    print(f"With two jobs, a cold quick build takes {quick.wall:.0f} s of wall time.")
    print(f"A full one after it takes {warm.wall:.0f} s.\n")
    cells = pd.Series(warm.notebooks).map("{:.0f}".format)
    cells.index = cells.index.str.split("/", expand=True)
    print("Seconds for each notebook in that build:\n")
    show(cells.unstack(0).fillna("").rename_axis("notebook"))
