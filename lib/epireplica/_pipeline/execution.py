"""Run one notebook with papermill, to the end of its last cell or else to an error."""

import logging
import os
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill

from ..project import BuildError
from . import environment, not_quick, parameters
from .kernels import ForkServer, Kernel

CELL_TIMEOUT = 1800
"""Seconds that a cell may take, unless the user says otherwise."""

_KERNEL_PATIENCE = 300  # seconds for a kernel to start, or to send its output, on a busy machine
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")

logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we report its failures ourselves


class _Stopped(Exception):
    """Why a notebook did not reach its end."""


class Run:
    """One execution of one notebook. Making it reads and checks the source, but runs nothing."""

    def __init__(
        self, name: str, source: Path, overrides: Mapping[str, str], quick: bool = False
    ) -> None:
        self.name = name
        self.notebook = _read(source)
        if quick:
            not_quick.leave_out(self.notebook)
        self.defaults = parameters.defaults(name, self.notebook)
        self._parameters = {
            key: parameters.override(key, text, self.defaults[key])
            for key, text in overrides.items()
            if key in self.defaults
        }
        self._cell_count = sum(cell.cell_type == "code" for cell in self.notebook.cells)
        self._cell_number = 0
        self._cell_source = ""
        self._started = self._cell_started = time.monotonic()
        self._kernel: Kernel | None = None
        self._interrupted = False

    @property
    def seconds(self) -> float:
        """The time since the execution began."""
        return time.monotonic() - self._started

    @property
    def has_warnings(self) -> bool:
        """Whether a cell has written to the standard error."""
        outputs = [output for cell in self.notebook.cells for output in cell.get("outputs", [])]
        return any(output.get("name") == "stderr" for output in outputs)

    def status(self) -> str:
        """How far the execution is."""
        return f"{self.name} (cell {self._cell_number}/{self._cell_count}, {self.seconds:.0f} s)"

    def interrupt(self) -> None:
        """Make `execute` fail soon. This is called from another thread."""
        self._interrupted = True
        if self._kernel:
            self._kernel.kill()

    def execute(
        self,
        scratch: Path,
        variables: Mapping[str, str],
        server: ForkServer | None,
        saved: Path,
        cell_timeout: int,
    ) -> None:
        """Run every cell, and save the notebook as `saved` whether or not one fails.

        A `cell_timeout` of 0 means no limit.
        """
        self._started = time.monotonic()
        self._kernel = Kernel(scratch, variables, server)
        try:
            papermill.execute_notebook(
                self.notebook,
                None,
                self._parameters,
                progress_bar=False,
                start_timeout=_KERNEL_PATIENCE,
                iopub_timeout=_KERNEL_PATIENCE,
                execution_timeout=cell_timeout,
                on_notebook_start=self._on_notebook_start,
                on_cell_start=self._on_cell_start,
                on_cell_executed=self._on_cell_executed,
                kernel_manager_class=self._kernel.manager_class(),
                extra_arguments=list(environment.KERNEL_ARGUMENTS),
                shutdown_kernel="immediate",
            )
        except Exception as error:  # a failed cell, a dead kernel or one that never started
            reason = self._reason(error, cell_timeout)
            message = f"{self.name} stopped {self._place()}\n{reason}\nSee {saved}"
            raise BuildError(message) from error
        finally:
            _save(self.notebook, saved)

    def _on_notebook_start(self, notebook: Any) -> None:
        self.notebook = notebook  # papermill fills a copy with the outputs

    def _on_cell_start(self, cell: Any, cell_index: int) -> None:
        if self._interrupted:
            raise _Stopped
        self._cell_started = time.monotonic()
        if cell.cell_type == "code" and "injected-parameters" not in cell.metadata.tags:
            self._cell_number += 1
            self._cell_source = cell.source
            not_quick.explain(cell)

    def _on_cell_executed(self, cell: Any, cell_index: int, execute_reply: Any) -> None:
        """Refuse every outcome but success. papermill alone takes an exit for a normal end."""
        reply = execute_reply["content"]
        asked_to_exit = any(item.get("source") == "ask_exit" for item in reply.get("payload", []))
        if asked_to_exit or reply.get("ename") == "SystemExit":
            raise _Stopped("The cell called exit. A notebook must run to the end of its last cell.")
        if reply["status"] != "ok":
            traceback = "\n".join(reply.get("traceback", []))
            raise _Stopped(traceback or reply.get("ename", reply["status"]))

    def _place(self) -> str:
        if self._cell_number == 0:
            return "before its first cell"
        first_line = self._cell_source.partition("\n")[0]
        return f"in code cell {self._cell_number} ({first_line})"

    def _reason(self, error: Exception, cell_timeout: int) -> str:
        if self._interrupted:
            return "Interrupted."
        cell_seconds = time.monotonic() - self._cell_started
        if isinstance(error, TimeoutError) and 0 < cell_timeout <= cell_seconds:
            return (
                f"The cell was still running after {cell_timeout} s. "
                "To allow it more time, use --cell-timeout SECONDS."
            )
        if isinstance(error, _Stopped):
            return _COLOUR_CODE.sub("", str(error))
        return _COLOUR_CODE.sub("", f"{type(error).__name__}: {error}")


def _read(source: Path) -> Any:
    try:
        notebook = jupytext.read(source, fmt="py:percent")
    except ValueError as error:
        raise BuildError(f"{source} cannot be read as a notebook: {error}") from error
    notebook.metadata.kernelspec = nbformat.from_dict(
        {"name": "python3", "language": "python", "display_name": "Python 3"}
    )
    return notebook


def _save(notebook: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}.tmp")
    try:
        nbformat.write(notebook, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
