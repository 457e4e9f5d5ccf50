"""No state of the compile cache fails a run or changes a number."""

import errno
import math
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import sympy as sp

import epireplica
from epireplica._compiled import cache, functions, machine
from epireplica.model.expressions import derivatives

X, K = sp.symbols("X k")
LOADED, COMPILED = "loaded", "compiled"


def start_afresh():
    """Forget the compiled functions, as a new process would have."""
    functions.value.cache_clear()
    functions._with_derivatives.cache_clear()
    machine._engines.clear()


def call(function, first, second):
    arrays = [np.array(first, float), np.array(second, float), np.zeros(1)]
    function(*map(machine.address, arrays))
    return arrays[-1].item()


def compute():
    """Compile or load a function, and say which it was."""
    start_afresh()
    with mock.patch.object(machine, "_compile", wraps=machine._compile) as compiler:
        assert call(functions.value((-K * X,), ("X",), ("k",)), [14], [3]) == -42
    return COMPILED if compiler.called else LOADED


@pytest.fixture
def folder(tmp_path, monkeypatch):
    # The code that this test unloads may still be in use by the solver's other tests.
    monkeypatch.setattr(machine, "_engines", {})
    monkeypatch.setenv("EPIREPLICA_CACHE", str(tmp_path / "cache"))
    yield tmp_path / "cache"
    start_afresh()


def test_what_was_compiled_once_is_loaded(folder):
    assert compute() == COMPILED
    assert sorted(path.suffix for path in folder.iterdir()) == [".bin"]
    assert compute() == LOADED


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-9], flip_a_bit],
    ids=["empty", "cut off", "one bit"],
)
def test_damaged_files_are_replaced(folder, damage):
    compute()
    for path in folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert compute() == COMPILED
    assert compute() == LOADED


def test_code_for_another_processor_or_compiler_is_not_used(folder, monkeypatch):
    compute()
    monkeypatch.setattr(machine, "_everything_else", lambda: "another")
    assert compute() == COMPILED


def test_a_whole_file_under_another_name_is_not_used(folder):
    cache.write("one", b"1")
    shutil.copy(folder / "one", folder / "two")
    assert cache.read("one") == b"1"
    assert cache.read("two") is None


@pytest.mark.parametrize("below", ["", "below"])
def test_a_cache_path_that_is_a_file_is_left_alone(folder, monkeypatch, below):
    folder.write_text("mine")
    monkeypatch.setenv("EPIREPLICA_CACHE", str(folder / below))
    assert compute() == COMPILED
    assert folder.read_text() == "mine"


def test_folders_in_the_place_of_files(folder):
    compute()
    for path in list(folder.iterdir()):
        path.unlink()
        path.mkdir()
    assert compute() == COMPILED
    assert not list(folder.glob("*.draft"))


def test_a_full_disk_leaves_no_litter(folder, monkeypatch):
    write_bytes = Path.write_bytes

    def write_half(path, content):
        write_bytes(path, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert compute() == COMPILED
    assert list(folder.iterdir()) == []


def test_a_read_only_cache_serves_what_it_has(folder, monkeypatch):
    def refuse(*_):  # permissions would not stop a test that runs as root
        raise OSError(errno.EROFS, "Read-only file system")

    compute()
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert compute() == LOADED
    assert call(functions.value((K + X,), ("X",), ("k",)), [14], [3]) == 17


def test_a_user_without_a_home_folder(folder, monkeypatch):
    def no_home():
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("EPIREPLICA_CACHE")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(Path, "home", no_home)
    assert compute() == COMPILED


def test_readers_never_meet_half_a_file_among_writers(folder):
    contents = [bytes([i]) * 200_000 for i in range(4)]

    def write_and_read(content):
        cache.write("shared", content)
        return cache.read("shared")

    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(write_and_read, contents * 10))
    assert found <= set(contents)
    assert [path.name for path in folder.iterdir()] == ["shared"]


def test_control_functions_are_not_derived_twice(folder):
    problem = ((K * X**3,), ("X",), ("k",))
    functions._with_derivatives(*problem, derivatives)
    start_afresh()
    addresses = functions._with_derivatives(*problem, None)
    value, jacobian, hessian = (machine.callable_at(x, functions._THREE_ARRAYS) for x in addresses)
    point_and_weight = [2, 10]
    assert call(value, point_and_weight, [5]) == 40
    assert call(jacobian, point_and_weight, [5]) == 60
    assert call(hessian, point_and_weight, [5]) == 600


SECOND_PROCESS = """
from epireplica import Flow, Model
model = Model(["X"], [], [Flow("X", None, "X")])
print(model.simulate({}, {"X": 1}, 1).X[1])
"""


def test_two_processes_share_a_cache_and_write_nothing_into_the_package(tmp_path):
    package = Path(epireplica.__file__).parent
    shutil.copytree(package, tmp_path / "epireplica", ignore=shutil.ignore_patterns("__pycache__"))
    environment = os.environ | {"EPIREPLICA_CACHE": str(tmp_path / "cache")}

    def run(_):
        command = [sys.executable, "-c", SECOND_PROCESS]
        return subprocess.check_output(command, env=environment, cwd=tmp_path, text=True)

    with ThreadPoolExecutor(2) as pool:
        for printed in pool.map(run, range(2)):
            assert float(printed) == pytest.approx(math.exp(-1), rel=1e-6)
    assert len(list(tmp_path.glob("cache/*"))) == 1
    assert list((tmp_path / "epireplica").rglob("*.bin")) == []
