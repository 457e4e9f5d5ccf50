"""A process that imports the scientific libraries once, and forks a fresh kernel on request.

Importing them takes longer than most notebooks compute. The server runs no notebook itself, so
each kernel starts from the same clean state. `kernels.ForkServer` is the other end: it sends a line
of JSON, and reads back the kernel's process id and later its exit status.
"""

import contextlib
import gc
import json
import os
import select
import signal
import sys
from importlib import import_module
from typing import Any

# With what the libraries import only at their first use. No paper, since it may be a reader's own.
_PRELOAD = (
    "ipykernel.kernelapp",
    "ipykernel.ipkernel",
    "ipykernel.debugger",
    "matplotlib.backends.backend_agg",
    "matplotlib_inline.backend_inline",
    "sympy.assumptions.wrapper",
    "sympy.codegen.ast",
    "sympy.physics.units",
    "sympy.sets.setexpr",
    "sympy.tensor.tensor",
    "epireplica.analysis.bifurcation",
    "epireplica.analysis.continuation",
    "epireplica.analysis.entropy",
    "epireplica.analysis.sensitivity",
    "epireplica.calibration.baselines",
    "epireplica.calibration.outbreaks",
    "epireplica.cases",
    "epireplica.control",
    "epireplica.notebook.exercises",
    "epireplica.notebook.formulas",
    "epireplica.notebook.results",
    "epireplica.plots.diagram",
)
_STDIN, _STDOUT, _STDERR = 0, 1, 2
_POLL_SECONDS = 0.02


def main() -> None:
    """Serve requests until the build closes the standard input."""
    replies = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)  # what a library prints must not be taken for a reply
    _preload()
    for line in sys.stdin:
        pid = os.fork()
        if pid == 0:
            os.close(replies)
            _become_kernel(json.loads(line))
            return
        _reply(replies, pid)
        _reply(replies, _wait(pid))
    os._exit(0)  # tearing the libraries down politely takes half a second


def _preload() -> None:
    gc.disable()
    for name in _PRELOAD:
        with contextlib.suppress(ImportError):  # a kernel that needs it will say so itself
            import_module(name)
    import_module("matplotlib.mathtext").MathTextParser("path").parse("$x$")  # builds its grammar
    gc.freeze()  # the collector need not search these objects again in every kernel
    gc.enable()


def _reply(replies: int, number: int) -> None:
    with contextlib.suppress(BrokenPipeError):  # the build has gone
        os.write(replies, f"{number}\n".encode())


def _become_kernel(request: dict[str, Any]) -> None:
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.argv[1:] = request["arguments"]
    import_module("numpy.random").seed()  # or every kernel would inherit the same global state
    import_module("ipykernel.kernelapp").launch_new_instance()


def _wait(pid: int) -> int:
    """The kernel's exit status. If the build goes away first, so does the kernel."""
    while True:
        ended, status = os.waitpid(pid, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)
        # The build sends nothing while a kernel runs, so input is readable only at its end.
        closed, _, _ = select.select([sys.stdin], [], [], _POLL_SECONDS)
        if closed:
            os.kill(pid, signal.SIGKILL)


if __name__ == "__main__":
    main()
