"""The surroundings of a kernel, cleared of the user's settings that would change its results.

Matplotlib reads a `matplotlibrc` in the current folder before any other. So a kernel starts in a
scratch folder that has an empty one, imports Matplotlib there, and only then moves to the caller's
folder. It takes those steps by loading this module as an IPython extension.
"""

import gc
import os
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import project

KERNEL_ARGUMENTS = [
    "--InteractiveShellApp.ignore_cwd=True",  # a file of the caller's must not hide a library
    "--HistoryManager.enabled=False",
    f"--InteractiveShellApp.extra_extensions={__name__}",
    "--InteractiveShellApp.reraise_ipython_extension_failures=True",
]

OBJECTS_BETWEEN_COLLECTIONS = 15_000  # at Python's 700, looking for garbage takes 5% of a build

_CALLERS_FOLDER = "EPIREPLICA_CALLERS_FOLDER"
_UNWANTED = {
    "COLUMNS",  # these two decide where printed tables wrap
    "LINES",
    "EPIREPLICA_DRAFTS",
    "EPIREPLICA_STRICT",
    "MATPLOTLIBRC",
    "MPLBACKEND",
    "PYTHONIOENCODING",
    "PYTHONOPTIMIZE",
    "PYTHONSTARTUP",
    "PYTHONWARNINGS",
}
_THREAD_COUNTS = (
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
REPEATABLE = dict.fromkeys(_THREAD_COUNTS, "1") | {"PYTHONHASHSEED": "0"}


def cores() -> int:
    """How many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def prepare(scratch: Path, results: Path, strict: bool, drafts: bool = False) -> dict[str, str]:
    """Make `scratch` a folder for a kernel to start in, and return the kernel's variables.

    The notebook records into `results`. If `strict`, a false guard on its prose stops it. If
    `drafts`, its figures are drawn with less care.
    """
    results.mkdir(parents=True)
    (scratch / "matplotlibrc").touch()
    variables = {key: value for key, value in os.environ.items() if key not in _UNWANTED}
    variables |= REPEATABLE
    variables |= {
        _CALLERS_FOLDER: os.getcwd(),
        "EPIREPLICA_OUTPUT": str(results),
        "EPIREPLICA_PROJECT": str(project.root()),
        "IPYTHONDIR": str(scratch),  # keeps the user's IPython start-up files out
        "PYTHONUTF8": "1",
    }
    if strict:
        variables["EPIREPLICA_STRICT"] = "1"
    if drafts:
        variables["EPIREPLICA_DRAFTS"] = "1"
    for key in ("PYTHONPATH", "MPLCONFIGDIR"):  # these are read before the kernel has moved
        if variables.get(key):
            paths = variables[key].split(os.pathsep)
            variables[key] = os.pathsep.join(os.path.abspath(path) for path in paths)
    return variables


def load_ipython_extension(shell: Any) -> None:
    """Runs in the kernel, before its first cell."""
    import_module("matplotlib")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    os.chdir(os.environ.pop(_CALLERS_FOLDER))
