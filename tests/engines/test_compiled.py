"""A cache is never a reason to fail, nor to run old code."""

import importlib
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from circuitsim.engines import compiled

INNER = """
from circuitsim.engines.compiled import compiled

@compiled(fastmath=True)
def scaled(x):
    return {factor} * x
"""
OUTER = """
from circuitsim.engines.compiled import compiled
from inner_kernel import scaled

@compiled
def answer(x):
    return scaled(x) + 2
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import two kernels afresh. Gives their answer, and whether it came from the cache."""
    (tmp_path / "inner_kernel.py").write_text(INNER.format(factor=2))
    (tmp_path / "outer_kernel.py").write_text(OUTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))

    def start(x=20):
        kernel = importlib.import_module("outer_kernel").answer
        answer = kernel(x)
        del sys.modules["outer_kernel"], sys.modules["inner_kernel"]
        return answer, bool(kernel.stats.cache_hits)

    return start


def test_each_signature_is_compiled_once(start):
    answers = [start(x) for x in (20, 0.25, 20, 0.25)]
    assert answers == [(42, False), (2.5, False), (42, True), (2.5, True)]


def test_a_change_to_a_called_function_in_another_file_is_noticed(start, tmp_path):
    start()
    (tmp_path / "inner_kernel.py").write_text(INNER.format(factor=3))
    assert [start(), start()] == [(62, False), (62, True)]
    assert len(list(tmp_path.rglob("*.compiled"))) == 2


@pytest.mark.slow
def test_code_in_memory_is_not_kept_under_the_name_of_newer_sources(tmp_path):
    package = Path(compiled.__file__).parents[1]
    shutil.copytree(package, tmp_path / "circuitsim", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "circuitsim/engines/factor.py").write_text("FACTOR = 2")
    kernel = "from .factor import FACTOR" + INNER.format(factor="FACTOR")
    (tmp_path / "circuitsim/engines/kernel.py").write_text(kernel)
    pull = "import circuitsim.engines.factor as f; open(f.__file__, 'w').write('FACTOR = 30')\n"
    use = "from circuitsim.engines.kernel import scaled; print(scaled(1))"
    answers = [
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
        for code in (pull + use, use)
    ]
    assert answers == ["2\n", "30\n"]


@pytest.mark.slow
def test_without_the_compiler_a_run_says_why_it_cannot_go(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    (tmp_path / "spec.yaml").write_text("{geometry: brickwork, tau: 1, periods: 2}")
    command = [sys.executable, "-m", "circuitsim", "run", "spec.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:31]) == (2, "Error: NUMBA_DISABLE_JIT is set")


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda code: code[:-100], lambda code: code[:900] + bytes(99) + code[999:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    start()
    for file in tmp_path.rglob("*.compiled"):
        file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(42, False), (42, True)]


def test_a_read_only_installation_keeps_its_code_at_home(start, tmp_path):
    (tmp_path / "__pycache__").touch()  # Not even root can write into a file as into a folder.
    assert [start(), start()] == [(42, False), (42, True)]


def test_a_full_disk_costs_only_time(start, tmp_path, caplog):
    compiled._say_once_that_nothing_is_kept.cache_clear()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        answers = [start(), start()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert answers == [(42, False), (42, False)]
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1
    assert not list(tmp_path.rglob("*.tmp"))


# What quimb does on import. quimb itself takes ten seconds to compile.
LIKE_QUIMB = """
import os, numba
threads = int(os.environ["OMP_NUM_THREADS"])
double = numba.njit(cache=True)(lambda x: 2 * x)
triple = numba.vectorize(["int64(int64)"], cache=True)(lambda x: 3 * x)
"""


def test_quimb_needs_no_place_for_a_cache_and_takes_a_list_of_thread_counts(tmp_path, monkeypatch):
    (tmp_path / "quimb").mkdir()
    (tmp_path / "quimb/__init__.py").touch()
    (tmp_path / "quimb/tensor.py").write_text(LIKE_QUIMB)
    (blocked := tmp_path / "quimb/__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, str(blocked))
    monkeypatch.setenv("OMP_NUM_THREADS", "1,1")
    code = "from circuitsim.engines.compiled import *; q = import_quimb(); "
    code += "print(q.double(q.triple(7)))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, "cannot be saved" in done.stderr) == ("42\n", True), done.stderr
