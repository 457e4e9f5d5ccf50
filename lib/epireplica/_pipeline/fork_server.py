"""A process that imports the scientific libraries once, and forks a fresh kernel on request.

Importing them takes longer than most notebooks compute. The server runs no notebook itself, so
each kernel starts from the same clean state. `kernels.ForkServer` is the other end. The server's
standard input is a socket, over which that hands it a further socket for each kernel. There it
sends a line of JSON, and reads back the kernel's process id and later its exit status.
"""

import contextlib
import gc
import json
import os
import select
import signal
import socket
import sys
from importlib import import_module
from typing import Any

# With what the libraries import only at their first use.
_PRELOAD = (
    "IPython.core.completerlib",
    "IPython.core.debugger",
    "IPython.core.oinspect",
    "IPython.extensions.storemagic",
    "ipykernel.kernelapp",
    "ipykernel.ipkernel",
    "ipykernel.debugger",
    "matplotlib.backends.backend_agg",
    "matplotlib_inline.backend_inline",
    "sqlite3",
    "sympy.assumptions.wrapper",
    "sympy.codegen.ast",
    "sympy.physics.units",
    "sympy.sets.setexpr",
    "sympy.tensor.tensor",
    "tornado.platform.asyncio",
    "epireplica._pipeline.environment",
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
    """Serve requests until the build closes the standard input. The arguments name papers."""
    os.dup2(_STDERR, _STDOUT)  # what a library prints is no part of the build's report
    _preload(papers=sys.argv[1:])
    build = socket.socket(fileno=os.dup(_STDIN))
    channels: dict[int, socket.socket] = {}  # by the process id of a running kernel
    while True:
        _report_ended(channels)
        has_spoken, _, _ = select.select([build], [], [], _POLL_SECONDS)
        if not has_spoken:
            continue
        _, descriptors, _, _ = socket.recv_fds(build, bufsize=1, maxfds=1)
        if not descriptors:  # the build has gone, and so must its kernels
            for pid in channels:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
            os._exit(0)  # tearing the libraries down politely takes half a second
        channel = socket.socket(fileno=descriptors[0])
        with channel.makefile("rb") as lines:
            request = lines.readline()
        pid = os.fork()
        if pid == 0:
            for inherited in (build, channel, *channels.values()):
                inherited.close()
            _become_kernel(json.loads(request))
            return
        channels[pid] = channel
        _reply(channel, pid)


def _preload(papers: list[str]) -> None:
    gc.disable()
    for name in _PRELOAD:
        with contextlib.suppress(ImportError):  # a kernel that needs it will say so itself
            import_module(name)
    with contextlib.suppress(ImportError):
        import_module(f"{__package__}.rehearsal").rehearse(papers)
    gc.freeze()  # the collector need not search these objects again in every kernel
    gc.enable()


def _report_ended(channels: dict[int, socket.socket]) -> None:
    """Send the exit status of each kernel that has ended, and forget it."""
    for pid in list(channels):
        ended, status = os.waitpid(pid, os.WNOHANG)
        if ended:
            with channels.pop(pid) as channel:
                _reply(channel, os.waitstatus_to_exitcode(status))


def _reply(channel: socket.socket, number: int) -> None:
    with contextlib.suppress(ConnectionError):  # the build has gone
        channel.sendall(f"{number}\n".encode())


def _become_kernel(request: dict[str, Any]) -> None:
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.argv[1:] = request["arguments"]
    import_module("numpy.random").seed()  # or every kernel would inherit the same global state
    import_module("ipykernel.kernelapp").launch_new_instance()


if __name__ == "__main__":
    main()
