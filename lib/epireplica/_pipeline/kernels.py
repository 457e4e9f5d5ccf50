"""Start a notebook's kernel: as a new process or, in a long build on Linux, as a fork."""

import contextlib
import json
import os
import queue
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from io import RawIOBase
from pathlib import Path
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

_LONGEST_SOCKET_FOLDER = 94  # bytes; the whole path of a socket file may have about 100
_RECONNECT_MILLISECONDS = 10  # between tries to reach a kernel that is starting


class _ForkedKernel:
    """As much of `subprocess.Popen` as Jupyter uses, for a child of the fork server."""

    stdin = stdout = stderr = None

    def __init__(self, replies: RawIOBase) -> None:
        self._replies = replies
        self._status: int | None = None
        pid = self._next_reply()
        if pid is None:
            replies.close()
            raise OSError("The process that starts kernels has stopped.")
        self.pid = pid

    def _next_reply(self) -> int | None:
        """None means that the server has died."""
        try:
            reply = self._replies.readline()
        except ConnectionError:
            return None
        return int(reply) if reply else None

    def poll(self) -> int | None:
        if self._status is None:
            has_replied, _, _ = select.select([self._replies], [], [], 0)
            if has_replied:
                self.wait()
        return self._status

    def wait(self) -> int:
        if self._status is None:
            with self._replies:
                status = self._next_reply()
            self._status = -signal.SIGKILL if status is None else status  # it dies with the server
        return self._status

    def send_signal(self, number: int) -> None:
        if self._status is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class ForkServer:
    """Our end of a `fork_server` process. Any thread may ask it for a kernel.

    It derives the models of the `papers` before its first kernel.
    """

    def __init__(self, papers: Sequence[str] = ()) -> None:
        self._papers = papers
        self._lock = threading.Lock()
        self._process: Any = None
        self._requests: Any = None

    def fork(self, arguments: list[str], variables: Mapping[str, str], cwd: str) -> _ForkedKernel:
        """Start a kernel. The libraries are loaded with the variables and folder of the first."""
        # A new kernel would choose this backend itself, before Matplotlib is imported.
        variables = {**variables, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start(variables, cwd)
            arguments = [*arguments, f"--IPKernelApp.parent_handle={self._process.pid}"]
            request = json.dumps({"arguments": arguments, "environment": variables})
            ours, theirs = socket.socketpair()
            with ours, theirs:
                socket.send_fds(self._requests, [b"k"], [theirs.fileno()])
                theirs.close()  # so that we notice if the server stops
                ours.sendall(f"{request}\n".encode())
                replies = ours.makefile("rb", buffering=0)
        return _ForkedKernel(replies)

    def _start(self, variables: Mapping[str, str], cwd: str) -> None:
        self.close()
        self._requests, theirs = socket.socketpair()
        python = [sys.executable, "-P", "-Xfrozen_modules=off"]
        with theirs:
            self._process = subprocess.Popen(
                [*python, "-m", f"{__package__}.fork_server", *self._papers],
                stdin=theirs.fileno(),
                cwd=cwd,
                env=variables,
                start_new_session=True,  # Ctrl-C is for the build, which then stops the kernels
            )

    def close(self) -> None:
        """End the server, and wait for it."""
        if self._process:
            self._requests.close()
            self._process.wait()
        self._process = None


class _ForkingProvisioner(LocalProvisioner):
    """Jupyter's usual care of a kernel, but with its process taken from `server`."""

    server: Any

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        arguments = cmd[cmd.index("ipykernel_launcher") + 1 :]
        kernel = self.server.fork(arguments, options["env"], options["cwd"])
        self.process = kernel
        self.pid = self.pgid = kernel.pid
        return self.connection_info


class _PromptClient(AsyncKernelClient):
    """Jupyter's client, without the pauses that add a third of a second to each notebook."""

    def start_channels(self, *arguments: Any, **options: Any) -> None:
        self.context.reconnect_ivl = _RECONNECT_MILLISECONDS
        super().start_channels(*arguments, **options)

    async def wait_for_ready(self, timeout: float) -> None:  # type: ignore[override]
        """Wait to hear from the kernel on both channels, but not for them to fall silent."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            self.kernel_info()
            with contextlib.suppress(queue.Empty):
                await self.get_shell_msg(timeout=1)
                await self.get_iopub_msg(timeout=0.2)
                return
            if not await self.is_alive():
                raise RuntimeError("The kernel died as it started.")
        raise RuntimeError(f"The kernel did not answer within {timeout} s.")


class Kernel:
    """A kernel of this very interpreter, which starts in the folder `scratch`."""

    def __init__(
        self, scratch: Path, variables: Mapping[str, str], server: ForkServer | None
    ) -> None:
        self._scratch = scratch
        self._variables = dict(variables)
        self._server = server
        self._process: Any = None

    def manager_class(self) -> type[AsyncKernelManager]:
        """A class that starts this kernel. papermill shuts down only a manager that it made."""
        kernel = self

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                kernel._configure(self)
                options |= {"cwd": str(kernel._scratch), "env": kernel._variables}
                await super().start_kernel(**options)
                kernel._process = getattr(self.provisioner, "process", None)

            async def shutdown_kernel(self, **options: Any) -> None:  # type: ignore[override]
                kernel.kill()  # Jupyter would interrupt it first, at which it may print an error
                if kernel._process:
                    kernel._process.wait()
                await super().shutdown_kernel(**options)

        return Manager

    def _configure(self, manager: AsyncKernelManager) -> None:
        # With no folders to search, "python3" cannot mean another interpreter.
        manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        manager.client_factory = _PromptClient
        manager.connection_file = str(self._scratch / "kernel.json")
        # Parallel kernels can race for a TCP port, so use socket files where we can.
        if os.name == "posix" and len(bytes(self._scratch)) <= _LONGEST_SOCKET_FOLDER:
            manager.transport = "ipc"
            manager.ip = str(self._scratch / "k")
        if self._server:
            provisioner = _ForkingProvisioner(parent=manager, kernel_spec=manager.kernel_spec)
            provisioner.server = self._server
            manager.provisioner = provisioner

    def kill(self) -> None:
        """End the kernel's process at once. Any thread may call this."""
        if self._process:
            self._process.kill()
