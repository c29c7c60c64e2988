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
