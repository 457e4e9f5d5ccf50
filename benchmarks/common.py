"""What the benchmarks share: the four models, a clock, tables, and other people's packages."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import sympy as sp

from epireplica import Model, papers

ROOT = Path(__file__).resolve().parents[1]
SCRATCH = ROOT / "build" / "benchmarks"
# The models on which the published figures were measured. Their order decides which seed each gets.
PAPERS = {name: papers.load(name) for name in ("das2021a", "das2021b", "saha2022", "pal2022")}


def initial(paper: Any) -> dict[str, float]:
    """A paper's initial state: the repaired one, if it has one."""
    return dict(getattr(paper, "repaired_initial", paper.initial))


def seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def show(table: pd.DataFrame) -> None:
    """Print a table as Markdown."""
    table = table.reset_index()
    rule = ["---"] * table.shape[1]
    for row in [table.columns, rule, *table.to_numpy()]:
        cells = [f"{x:.3g}" if isinstance(x, float) else str(x) for x in row]
        print("|", " | ".join(cells), "|")
    print(flush=True)


def slope(model: Model, *flows: str) -> Callable[..., list[float]]:
    """The equations as plain Python for SciPy, f(t, y, p), then the running totals of `flows`."""
    names = [sp.Symbol(name) for name in model.parameters]
    rates = [*model.rhs, *map(model.flow_rate, flows)]
    f = sp.lambdify([model.states, names], rates, "math", cse=True, dummify=True)
    size = len(model.states)
    return lambda _, y, p: f(y[:size].tolist(), p)


def borrow(requirement: str) -> Any:
    """Import a package to compare with, from a scratch folder and not our own environment."""
    name, folder = requirement.split("==")[0], SCRATCH / requirement.replace("==", "-")
    if not (folder / name).exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", folder]
        subprocess.run([*pip, "--constraint", ROOT / "requirements.lock", requirement], check=True)
    sys.path.append(str(folder))
    return import_module(name)


def environment(name: str, pins: Sequence[str]) -> Path:
    """The Python of an environment for one peer, which needs other packages than ours."""
    folder = SCRATCH / name
    ready = folder / "ready"
    if not ready.exists() or ready.read_text() != " ".join(pins):
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        install = [folder / "bin/python", "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, "--only-binary=numpy,scipy", *pins], check=True)
        ready.write_text(" ".join(pins))
    return folder / "bin/python"
