import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from polling_systems.numerics import jit

KERNEL = """
from polling_systems.numerics.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def run_kernel(folder, **variables):
    if not (folder / "kernel.py").exists():  # an older numba goes by the time of writing
        (folder / "kernel.py").write_text(KERNEL)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, folder / "kernel.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True).stdout.split()


def test_a_kernel_is_compiled_once(tmp_path):
    assert [run_kernel(tmp_path), run_kernel(tmp_path)] == [["42", "0"], ["42", "1"]]


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (blocked := tmp_path / "__pycache__").touch()  # a file, which even root cannot write into
    assert run_kernel(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["42", "0"]


def test_an_interrupt_waits_for_the_kernel_and_is_then_raised(monkeypatch):
    monkeypatch.setattr(jit, "compiled", lambda function: function)
    finished = []

    @jit.compiled_with_generator
    def kernel(generator):
        signal.raise_signal(signal.SIGINT)
        finished.append(generator.random())

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            kernel(np.random.default_rng(1))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert finished


def flip_some_bytes(data):
    start = len(data) // 20  # in a data file, this is machine code
    return data[:start] + bytes(255 - byte for byte in data[start:][:64]) + data[start + 64 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], flip_some_bytes])
def test_a_damaged_cache_is_compiled_anew_and_mended(tmp_path, suffix, damage):
    run_kernel(tmp_path)
    (file,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run_kernel(tmp_path), run_kernel(tmp_path)] == [["42", "0"], ["42", "1"]]


def test_a_kernel_in_a_folder_that_the_locale_cannot_spell_is_cached(tmp_path):
    (folder := tmp_path / "café").mkdir()
    variables = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    variables["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    assert [run_kernel(folder, **variables) for _ in range(2)] == [["42", "0"], ["42", "1"]]
