"""The processor time and memory of whole builds, against a full build of the first release."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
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


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        caches = Path(scratch)

        def cold_builds(name: str, release: Path) -> dict[str, Build]:
            """Our builds together last about as long as the one beside them."""
            if name == FIRST:
                return {f"{name}, full": timed(release, caches / name, "--jobs=1")}
            # One quick build on each side of the full one, as the machine's speed drifts.
            builds = {"now, quick": timed(release, caches / "quick", "--jobs=1", "--quick")}
            builds["now, full"] = timed(release, caches / name, "--jobs=1")
            builds["now, quick again"] = timed(release, caches / "again", "--jobs=1", "--quick")
            return builds

        found = side_by_side(cold_builds)
        builds = found[FIRST] | found[NOW]
        warm = builds["now, full, two jobs, warm cache"] = timed(ROOT, caches / NOW, "--jobs=2")
        builds["now, quick, two jobs, warm cache"] = timed(
            ROOT, caches / NOW, "--jobs=2", "--quick"
        )

    first = builds[f"{FIRST}, full"].processor
    rows = {
        name: {
            "processor time": f"{build.processor:.0f} s",
            f"share of {FIRST}": f"{build.processor / first:.0%}",
            "wall time": f"{build.wall:.0f} s",
            "largest process": f"{build.megabytes:.0f} MB",
        }
        for name, build in builds.items()
    }
    show(pd.DataFrame(rows).T.rename_axis("build"))
    cells = pd.Series(warm.notebooks).map("{:.0f}".format)
    cells.index = cells.index.str.split("/", expand=True)
    print("Seconds for each notebook, with a warm cache:\n")
    show(cells.unstack(0).fillna("").rename_axis("notebook"))
