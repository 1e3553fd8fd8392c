"""Sweeps on a real, throw-away Slurm."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from circuitsim.batch import slurm_script
from circuitsim.batch.run_log import read_log

pytestmark = pytest.mark.slow

# A stand-in for one rank of a run: it stops as a run does, and is done once it has been requeued.
RANK = """
[[ $SLURM_RESTART_COUNT -gt 0 ]] && exit 0
trap 'echo "rank $SLURM_PROCID saved"; exit 75' USR2 TERM
echo "rank $SLURM_PROCID ready"
until ((SECONDS > 200)); do sleep 0.05; done
"""

# The command line, which has Slurm warn its job in the third period, and waits for that.
WARNED_ONCE = """
import os, signal
from circuitsim.cli import main
from circuitsim.simulation.evolution import Evolution

advance = Evolution.advance
def warned(evolution):
    if evolution.period == 2:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
        os.system("scancel --batch --signal=USR2 ${SLURM_ARRAY_JOB_ID}_0")
        signal.sigtimedwait([signal.SIGUSR2], 100) and signal.raise_signal(signal.SIGUSR2)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGUSR2])
    return advance(evolution)
Evolution.advance = warned
main()
"""


def task_of(point):
    return re.search(r"as Slurm job (\S+)", read_log(point.log_file))[1]


def exit_statuses(point):
    return [int(status) for status in re.findall(r"exit status (\d+)", read_log(point.log_file))]


def test_a_point_that_is_warned_requeues_and_matches_a_local_one(slurm, study, monkeypatch):
    monkeypatch.setattr(slurm_script, "RUN_COMMAND", (sys.executable, "-c", WARNED_ONCE, "run"))
    study.folder = Path("""it's a "$tudy" #1, 100%j""")
    study.write(periods=20, tau=1e-3)
    study.sweep("--slurm", "--time=30", '--directive=--comment="it\'s $here"')
    assert "Nothing to submit" in study.sweep("--slurm").stdout
    slurm.wait_until_idle()
    point = study.points()["point"]
    assert exit_statuses(point) == [75, 0]
    assert "received SIGUSR2. Period 3 of 20" in read_log(point.log_file)
    (row,) = study.table()

    study.folder = Path("local")
    study.sweep("--dry-run")
    study.finish()
    assert (row["state"], bool(row["z"])) == ("done", True)
    assert row | {"seconds": ""} == study.table()[0] | {"seconds": ""}


def test_a_grid_beyond_the_largest_array_is_split(slurm, study, monkeypatch):
    monkeypatch.setattr(slurm_script, "RUN_COMMAND", ("/bin/true",))
    study.write(sweep={"mu": [0, 0.5, 1], "tau": [1e-3, 2e-3]})
    answer = study.sweep("--slurm", "--json")
    assert [len(array["points"]) for array in json.loads(answer.stdout)["arrays"]] == [4, 2]
    slurm.wait_until_idle()
    assert [exit_statuses(point) for point in study.points().values()] == [[0]] * 6


def test_a_warning_requeues_and_a_cancellation_does_not(slurm, study, wait_for, monkeypatch):
    monkeypatch.setattr(slurm_script, "RUN_COMMAND", ("/bin/bash", "-c", RANK))
    study.write(engine="blocks", sweep={"mu": [1, 2]})
    folders = {ranks: Path(f"""it's a "$tudy" #{ranks}, 100%j""") for ranks in (1, 2)}

    def wait_until_ready(point, ranks):
        wait_for(lambda: read_log(point.log_file).count("ready") == ranks)

    for ranks, study.folder in folders.items():
        answer = study.sweep("--slurm", "--ranks", ranks, "--dry-run", "--json")
        slurm("sbatch", json.loads(answer.stdout)["arrays"][0]["script"])  # by hand, as users may
    for ranks, study.folder in folders.items():
        cancelled, warned = study.points().values()
        wait_until_ready(cancelled, ranks)
        wait_until_ready(warned, ranks)
        assert study.status()[warned.name]["queue"] == f"{task_of(warned)} RUNNING"
        slurm("scancel", task_of(cancelled))
        slurm("scancel", "--batch", "--signal=USR2", task_of(warned))
    slurm.wait_until_idle()

    for ranks, study.folder in folders.items():
        cancelled, warned = study.points().values()
        assert exit_statuses(warned) == [75, 0]
        assert read_log(warned.log_file).count("saved") == ranks
        assert read_log(cancelled.log_file).count("=== started") == 1
        assert study.status()[cancelled.name]["cause"] == "cancelled"


def test_the_step_gets_the_jobs_memory_under_a_cap_per_cpu(slurm, study, monkeypatch):
    show = "scontrol show step $SLURM_JOB_ID.$SLURM_STEP_ID"
    monkeypatch.setattr(slurm_script, "RUN_COMMAND", ("/bin/bash", "-c", show))
    study.write(engine="blocks")
    study.sweep("--slurm", "--partition=capped", "--ranks=2", "--mpi=pmi2", "--memory=800M")
    slurm.wait_until_idle()
    assert "mem=1600M" in read_log(study.points()["point"].log_file)


def test_a_preempted_point_saves_in_its_grace_time(slurm, study, wait_for, monkeypatch):
    monkeypatch.setattr(slurm_script, "RUN_COMMAND", ("/bin/bash", "-c", RANK))
    study.write()
    study.sweep("--slurm", "--partition=spare")
    point = study.points()["point"]
    wait_for(lambda: "ready" in read_log(point.log_file))
    wait_for(lambda: ".0" in slurm("squeue", "--steps", "--format=%i"), 20)
    slurm("sbatch", "--partition=urgent", "--exclusive", "--output=/dev/null", "--wrap=true")
    wait_for(lambda: "saved" in read_log(point.log_file), 30)  # The grace time is 60 s.
    slurm.wait_until_idle()
    assert exit_statuses(point) == [75, 0]


def test_sbatchs_variables_neither_block_nor_move_the_log(slurm, study, wait_for, monkeypatch):
    monkeypatch.setattr(slurm_script, "RUN_COMMAND", ("/bin/bash", "-c", RANK))
    monkeypatch.setenv("SBATCH_WAIT", "1")
    monkeypatch.setenv("SBATCH_ERROR", "elsewhere")
    study.write()
    assert study.sweep("--slurm").exit_code == 0
    point = study.points()["point"]
    wait_for(lambda: "ready" in read_log(point.log_file))
    slurm("scancel", task_of(point))
    slurm.wait_until_idle()
    assert study.status()["point"]["cause"] == "cancelled"


def test_a_shell_is_alone_but_the_steps_begun_in_it_are_not(slurm, tmp_path):
    count = (
        "from circuitsim.simulation import launch, threads;"
        "threads.os.sched_getaffinity = lambda _: range(8);"
        "print(launch.launched_tasks(), threads.available_cpus())"
    )
    (tmp_path / "count").write_text(f"#!/bin/bash\n{sys.executable} -c {shlex.quote(count)}; exit")
    (tmp_path / "count").chmod(0o755)
    lines = "./count >shell; srun --overlap -n2 ./count >step; sbatch -n2 -c1 -o batch count"
    shell = ["bash", "-c", f"((SLURM_PROCID)) || {{ {lines}; }}; exit"]
    ours, terminal = os.openpty()
    srun = ["srun", "--ntasks=4", "--mpi=pmi2", "--pty", *shell]
    subprocess.run(srun, stdin=terminal, stdout=terminal, cwd=tmp_path, timeout=120, check=True)
    os.close(ours)
    os.close(terminal)
    slurm.wait_until_idle()
    seen = {name: (tmp_path / name).read_text().split() for name in ("shell", "step", "batch")}
    assert (seen["shell"], seen["step"][::2], seen["batch"]) == (["1", "4"], ["2"] * 2, ["1", "2"])
