"""What a run asks of its process and its libraries, and that it leaves them as it found them."""

import ctypes.util
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import circuitsim
from circuitsim.engines import numba_release
from circuitsim.errors import CircuitsimError
from circuitsim.simulation import memory
from circuitsim.simulation.process import running


def printed_by(script, **variables):
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, env=os.environ | variables, text=True).split()


def test_no_source_touches_the_filters_of_warnings():
    touches = re.compile(r"catch_warnings|simplefilter|filterwarnings|resetwarnings").search
    sources = Path(circuitsim.__file__).parent.rglob("*.py")
    assert [path for path in sources if touches(path.read_text())] == []


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Writes the files of a made-up tree of control groups, outside Slurm."""
    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "CGROUP_ROOT", tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


@pytest.mark.parametrize(
    "files",
    [
        {"own": "0::/job/step", "job/step/memory.max": "max", "job/memory.max": 5000},
        {"own": "0::/elsewhere", "memory.max": 5000},
        {"own": "2:cpu:/\n1:memory:/job", "memory/job/memory.limit_in_bytes": 5000},
    ],
)
def test_any_control_group_above_the_process_limits_its_memory(cgroups, files):
    assert memory.memory_limit()[1] == "this machine has"
    cgroups(files)
    assert memory.memory_limit() == (5000, "its container or cgroup allows")


@pytest.mark.parametrize("slurm", [{"MEM_PER_NODE": 100}, {"MEM_PER_CPU": 25, "CPUS_ON_NODE": 4}])
def test_slurm_limits_the_memory(cgroups, monkeypatch, slurm):
    for name, value in slurm.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert memory.memory_limit() == (100 * 2**20, "Slurm allows")


OPENMP = """
import ctypes, numpy as np
openmp, libc = ctypes.CDLL("libgomp.so.1"), ctypes.CDLL(None)
from circuitsim.engines.blocks.kernels import entry_point
from circuitsim.engines.blocks.tasks import threaded

limit = ctypes.CFUNCTYPE(ctypes.c_int)(("omp_get_max_threads", openmp))
sleep = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("usleep", libc))

@threaded
def look(i, seen):
    seen[i] = limit()
    sleep(20_000)

seen = np.zeros(20, int)
entry_point(lambda seen: look(len(seen), 3, (seen,)))(seen)
print(*sorted(set(seen)))
"""


@pytest.mark.slow
@pytest.mark.skipif(not ctypes.util.find_library("gomp"), reason="needs GNU OpenMP")
def test_each_new_thread_is_held_to_one_thread_of_openmp():
    """The calling thread is not limited here, and keeps its 7."""
    assert printed_by(OPENMP, OMP_NUM_THREADS="7") == ["1", "7"]


SMALL = {"geometry": "brickwork", "tau": 1, "periods": 1, "L": 8, "engine": "exact"}
HUGE = {"geometry": "brickwork", "tau": 1, "initial": "gradient", "spins": 2, "mu": 1}


@pytest.mark.filterwarnings("ignore:Nothing has spread")
@pytest.mark.parametrize("save", [True, False])
def test_too_little_memory_is_named_before_the_first_period(cgroups, output, periods_done, save):
    cgroups({"own": "0::/", "memory.max": 10**8})
    warned_before = []
    with pytest.warns(circuitsim.CircuitsimWarning, match="cgroup allows 0.1 GB") as caught:
        periods_done.during[1] = lambda: warned_before.append(len(caught))
        circuitsim.run(SMALL, output if save else None, save=save)
    assert warned_before == [1]


def test_a_huge_dry_run_is_put_in_years_and_beside_the_memory_that_there_is(cgroups):
    cost = circuitsim.run(HUGE | {"max_bond": 10**9, "periods": 10**4}, save=False, dry_run=True)
    assert re.search(r"but this machine has .*\n  time    about \S+ years", cost.summary)


def test_a_failure_under_a_newer_numba_names_the_release_to_install(monkeypatch):
    def fail():
        with running(1):
            raise AttributeError("module 'numba.core' has no attribute 'cgutils'")

    monkeypatch.setattr(numba_release, "LAST_KNOWN_NUMBA", numba.version_info.short)
    with pytest.raises(AttributeError):
        fail()
    monkeypatch.setattr(numba_release, "LAST_KNOWN_NUMBA", (0, 50))
    with pytest.raises(CircuitsimError, match=r"cgutils.*pip install 'numba<0\.51'"):
        fail()


FREEING = """
import numpy as np, psutil

def kept_megabytes():
    before = psutil.Process().memory_info().rss
    arrays = [np.ones(10**7) for _ in range(3)]
    del arrays
    return (psutil.Process().memory_info().rss - before) // 10**6

from circuitsim.simulation.process import running
import circuitsim.engines.blocks.update
print(kept_megabytes())
with running(1):
    print(kept_megabytes())
print(kept_megabytes())
"""


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has the setting")
def test_freed_memory_is_kept_only_during_a_run():
    before, during, after = map(int, printed_by(FREEING))
    assert max(before, after) < 10 < 200 < during
