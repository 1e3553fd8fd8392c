import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from circuitsim import run
from circuitsim.batch import local
from circuitsim.results.files import load
from circuitsim.simulation.output_lock import is_locked


def replace_run(monkeypatch, shell_lines):
    """Stand a shell in for `circuitsim run`. Its $1 is the point's spec."""
    monkeypatch.setattr(local, "RUN_COMMAND", ("bash", "-c", shell_lines, "run"))


@pytest.mark.slow
def test_a_failed_point_stops_no_other_and_only_it_is_run_again(study):
    study.write(sweep={"mu": [1, 2]})
    study.sweep("--dry-run")
    first, second = study.points().values()
    first.results_file.write_text("not HDF5")
    answer = study.sweep()
    assert answer.exit_code == 1
    assert "2 points: 1 done, 1 failed" in answer.stdout
    assert "not HDF5" in study.status()["mu=1"]["cause"]

    first.results_file.unlink()
    assert study.sweep("--jobs", 2).exit_code == 0
    assert [point.log_file.read_text().count("=== started") for point in (first, second)] == [2, 1]
    spec = {"geometry": "brickwork", "tau": 0.02, "L": 8, "periods": 4, "engine": "exact", "mu": 2}
    np.testing.assert_array_equal(load(second.results_file).S, run(spec, "alone.h5").S)


@pytest.mark.parametrize(
    "lines, cause",
    [
        ("kill -KILL $$", "killed by SIGKILL, most often for lack of memory"),
        ("kill -BUS $$", "killed by SIGBUS"),
        ("echo 'Error: the disk is full' >&2; echo bye; exit 1", "the disk is full"),
        ("printf 'Traceback\\n  x\\nMemoryError: 9 GiB'; exit 1", "MemoryError: 9 GiB"),
        ("exit 3", "exit status 3"),
    ],
)
def test_status_gives_the_cause_of_the_last_failure(study, monkeypatch, lines, cause):
    study.write()
    for attempt in ("echo 'Error: an older one'; exit 1", f"ulimit -c 0; {lines}"):
        replace_run(monkeypatch, attempt)
        answer = study.sweep()
    assert (answer.exit_code, cause in answer.stderr) == (1, True)
    assert study.status()["point"]["cause"] == cause


def test_no_more_points_run_at_once_than_there_are_cpus(study, monkeypatch):
    monkeypatch.setattr(local, "available_cpus", lambda: 2)
    # Each waits for a second one to have started, so they cannot pass one at a time.
    together = "until [[ $(grep -c 1 events) -ge 2 ]] || ((SECONDS > 60)); do sleep 0.01; done"
    replace_run(monkeypatch, f"echo 1 >>events; {together}; sleep 0.1; echo -1 >>events; exit 1")
    study.write(sweep={"mu": [1, 2, 3, 4, 5]})
    assert "using 2" in study.sweep("--jobs", 4).stderr
    running = np.cumsum(np.loadtxt("events"))
    assert (len(running), running.max()) == (10, 2)


@pytest.mark.parametrize(("jobs", "share"), [(1, 5), (2, 2)])
def test_the_points_that_run_at_once_share_the_cpus(study, monkeypatch, jobs, share):
    monkeypatch.setattr(local, "available_cpus", lambda: 5)
    monkeypatch.setattr(local, "spare_cpus", lambda: 5)
    replace_run(monkeypatch, "echo $OMP_NUM_THREADS >>shares; exit 1")
    study.write(sweep={"mu": [1, 2, 3]})
    study.sweep("--jobs", jobs)
    assert np.loadtxt("shares").tolist() == [share] * 3


def test_a_grid_too_large_for_the_machine_brings_a_warning(study):
    study.write(engine="blocks", L=None, periods=2000, max_bond=100_000)
    assert "this machine has" in study.sweep("--dry-run").stderr


@pytest.mark.slow
def test_ctrl_c_checkpoints_the_running_point_and_starts_no_other(study, wait_for):
    study.write(periods=100_000, sweep={"mu": [1, 2]})
    command = [sys.executable, "-m", "circuitsim", "sweep", "spec.yaml", "-o", study.folder]
    with subprocess.Popen(command, start_new_session=True) as sweep:
        try:
            wait_for(
                lambda: Path("study/mu=1").exists() and is_locked(Path("study/mu=1/results.h5"))
            )
            wait_for(lambda: "period" in Path("study/mu=1/run.log").read_text())
            assert study.states() == {"mu=1": "running", "mu=2": "not started"}
        finally:
            os.killpg(sweep.pid, signal.SIGINT)  # as a terminal does
    assert sweep.returncode == 75
    assert study.states() == {"mu=1": "stopped", "mu=2": "not started"}
    assert study.status()["mu=1"]["periods_done"] > 0


def test_a_second_ctrl_c_kills_a_point_that_is_slow_to_stop(study, monkeypatch):
    again = "trap 'kill -INT $PPID' TERM"
    slowly = "until ((SECONDS > 60)); do sleep 0.01; done; touch survived"
    replace_run(monkeypatch, f"{again}; kill -INT $PPID; {slowly}")
    study.write()
    handler = signal.getsignal(signal.SIGINT)
    assert (study.sweep().exit_code, Path("survived").exists()) == (75, False)
    assert signal.getsignal(signal.SIGINT) == handler


@pytest.mark.parametrize(
    "words", [("--jobs", 0), ("--time", "10"), ("--ranks", 2), ("--slurm", "--jobs", 2)]
)
def test_options_that_cannot_take_effect_are_refused(study, words):
    study.write()
    assert (study.sweep(*words).exit_code, study.folder.exists()) == (2, False)
