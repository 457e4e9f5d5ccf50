"""From functions written for LLVM to machine code that Python can call, through the cache."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from functools import cache as once
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
import sympy as sp
from llvmlite import binding, ir

from . import cache
from .writing import NUMBER, WHOLE

_LOCK = threading.Lock()
_engines: dict[str, Any] = {}  # each owns its machine code, which must outlive every caller


def load(
    kind: str, write: Callable[..., None], *inputs: Any, optimise: bool = False
) -> Callable[[str], int]:
    """Have `write(module, *inputs)` write some functions. Return a way to find each one's address.

    If the cache has the machine code of this kind and these inputs, nothing is written or compiled.
    To `optimise` takes several times as long, and pays only for loops that were written plainly.
    """
    name = f"{kind}-{cache.digest(_everything_else(), _spelt_out(inputs))}.bin"
    with _LOCK:
        if name not in _engines:
            machine_code = cache.read(name)
            if machine_code is None:
                machine_code = _compile(write, inputs, optimise)
                cache.write(name, machine_code)
            _engines[name] = _engine_with(machine_code)
    return _engines[name].get_function_address


def callable_at(start: int, types: Sequence[Any]) -> Any:
    """A compiled function for Python to call. Arrays and functions are passed as addresses."""
    numbers: dict[Any, Any] = {WHOLE: ctypes.c_int64, NUMBER: ctypes.c_double}
    return ctypes.CFUNCTYPE(None, *(numbers.get(kind, ctypes.c_void_p) for kind in types))(start)


def block(array: Any, shape: tuple[int, ...]) -> Any:
    """An array as one block of numbers with exactly this shape. Compiled code checks no index."""
    whole = array if array.shape == shape else np.broadcast_to(array, shape)
    return np.require(whole, float, ["C_CONTIGUOUS", "WRITEABLE"])


def address(array: Any) -> int:
    """Where the entries of an array start. One that is not a single writable block is refused."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0


def _spelt_out(item: Any) -> Any:
    return [_spelt_out(part) for part in item] if isinstance(item, tuple) else sp.srepr(item)


@once
def _processor() -> tuple[str, str]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return binding.get_host_cpu_name(), features


@once
def _everything_else() -> str:
    """What decides the machine code, beside the inputs."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))]
    versions = (llvmlite.__version__, sp.__version__)
    return cache.digest(sources, versions, binding.get_process_triple(), _processor())


def _target() -> Any:
    name, features = _processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(name, features, opt=1, codemodel="jitdefault", jit=True)


def _compile(write: Callable[..., None], inputs: tuple[Any, ...], optimise: bool) -> bytes:
    target = _target()
    module = ir.Module()
    module.triple, module.data_layout = target.triple, str(target.target_data)
    write(module, *inputs)
    parsed = binding.parse_assembly(str(module))
    parsed.verify()
    if optimise:
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = False  # our loops are short
        passes = binding.create_pass_builder(target, options)
        passes.getModulePassManager().run(parsed, passes)
    return bytes(target.emit_object(parsed))


def _engine_with(machine_code: bytes) -> Any:
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target())
    engine.add_object_file(binding.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    return engine
