"""How this package has Numba compile a function, and keeps the machine code in our cache.

Numba's own `cache=True` does not serve. It trusts damaged files, fails on a full disk, and can be
moved out of `__pycache__` only by a setting that would move the user's functions too. So each of
our functions is handed a cache object of its own, and no setting of Numba's is touched.
"""

import logging
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import register_jitable

from . import cache

_log = logging.getLogger(__name__)

# Division by zero gives inf or NaN, which the callers look for. "contract" lets a multiplication
# and an addition become one instruction.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


class _MachineCode(NullCache):
    """The two methods through which Numba asks a cache for compiled code and offers it some.

    Whatever goes wrong in either costs only the time to compile.
    """

    def __init__(self, name: str, source_digest: str) -> None:
        self._name = name
        self._source_digest = source_digest

    def _file_name(self, signature: Any, codegen: Any) -> str:
        # The type of a function pointer prints with a memory address, new in each process.
        argument_types = re.sub(r" at 0x\w+", "", str(signature))
        versions = (sys.version, numba.__version__, llvmlite.__version__)
        processor = codegen.magic_tuple()
        key = cache.digest(self._source_digest, argument_types, versions, processor)
        return f"{self._name}-{key}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            context.refresh()
            stored = cache.read(self._file_name(signature, context.codegen()))
            if stored is not None:
                return CompileResult._rebuild(context, *pickle.loads(stored))
        except Exception as error:
            _log.info("The cached code of %s could not be loaded: %r", self._name, error)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses mean nothing to another process
            return
        try:
            cache.write(self._file_name(signature, compiled.codegen), dumps(compiled._reduce()))
        except Exception as error:
            _log.info("The code of %s could not be cached: %r", self._name, error)


def entry_point(function: Callable[..., Any]) -> Any:
    """Decorate a function that Python calls. It is compiled, or loaded, at its first call."""
    # Constants and parts from the files beside it become part of the machine code.
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))]
    compiled: Any = numba.njit(**_OPTIONS)(function)
    compiled._cache = _MachineCode(function.__name__, cache.digest(*sources))
    return compiled


def part(function: Callable[..., Any]) -> Any:
    """Decorate a named step of an entry point. It is compiled into its caller, at no cost."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)
