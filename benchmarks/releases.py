"""Run the same work under the first release and under this checkout, at the same time.

A shared machine's speed drifts by half from one minute to the next. Two processes that run side by
side meet the same conditions, so their ratio is much steadier than either time.
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .common import ROOT, SCRATCH

FIRST, NOW = "f904aab", "now"
ITS_COMPILER = ("numba", "llvmlite")  # pinned as they were; all other packages are ours


def folders() -> dict[str, Path]:
    """The top folder of each release. The first is taken from this checkout's history."""
    first = SCRATCH / FIRST
    if not (first / "ready").exists():
        archive = subprocess.run(["git", "archive", FIRST], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"This benchmark needs a git clone that has the commit {FIRST}.")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(first, filter="data")
        lock = (first / "requirements.lock").read_text().splitlines()
        pins = [line for line in lock if line.split("==")[0] in ITS_COMPILER]
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--upgrade"]
        subprocess.run([*install, "--target", first / "lib", *pins], check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", first / "lib"], check=True)
        (first / "ready").touch()
    compileall.compile_dir(ROOT / "lib", quiet=1)  # as the first is, and as pip would
    return {FIRST: first, NOW: ROOT}


def variables(folder: Path, cache: Path) -> dict[str, str]:
    """The environment in which Python uses a release, and keeps its compiled code in `cache`."""
    return os.environ | {
        "PYTHONPATH": str(folder / "lib"),
        "EPIREPLICA_PROJECT": str(folder),
        "EPIREPLICA_CACHE": str(cache / "epireplica"),
        "NUMBA_CACHE_DIR": str(cache / "numba"),
    }


def side_by_side(work: Callable[[str, Path], Any]) -> dict[str, Any]:
    """The result of `work(name, folder)` for each release."""
    releases = folders()
    with ThreadPoolExecutor(len(releases)) as pool:
        return dict(zip(releases, pool.map(work, releases, releases.values()), strict=True))


def measure(caches: Path, *arguments: str) -> dict[str, Any]:
    """What `releases_worker` finds under each release, given these arguments."""

    def work(name: str, folder: Path) -> Any:
        command = [sys.executable, "-m", "benchmarks.releases_worker", *arguments]
        environment = variables(folder, caches / name)
        return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))

    return side_by_side(work)
