"""The script's own logic, run by bash alone with a stand-in for the simulation."""

import os
import subprocess
from pathlib import Path

import pytest

from circuitsim.batch import slurm_script

REQUEUE = "requeue Incomplete 7_1\n"
UNTIL_STOPPED = "until ((SECONDS > 60)); do sleep 0.01; done"


@pytest.fixture
def run_task(study, stand_ins, monkeypatch):
    """Run the second task of an array. Gives its exit status and what it asked of `scontrol`."""

    def run_task(shell_lines, *words, **variables):
        monkeypatch.setattr(slurm_script, "RUN_COMMAND", ("bash", "-c", shell_lines, "run"))
        study.write(engine="blocks", sweep={"mu": [1, 2]})
        assert study.sweep("--slurm", "--dry-run", *words).exit_code == 0
        (script,) = study.folder.glob("slurm/*.sbatch")
        task = {"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "1"}
        status = subprocess.call(["bash", script.absolute()], env=os.environ | task | variables)
        requests = stand_ins / "requests"
        return status, requests.read_text() if requests.exists() else ""

    return run_task


@pytest.mark.parametrize(
    "lines, outcome",
    [
        ("exit 0", (0, "")),
        ("exit 1", (1, "")),
        ("kill -KILL $$", (137, "")),
        (f"trap 'sleep 0.1; exit 75' USR2; kill -USR2 $PPID; {UNTIL_STOPPED}", (75, REQUEUE)),
        (f"trap 'exit 0' USR2; kill -USR2 $PPID; {UNTIL_STOPPED}", (0, "")),
        (f"kill -USR2 $PPID; {UNTIL_STOPPED}", (75, REQUEUE)),
        (f"trap 'sleep 0.1; exit 75' USR2; kill -TERM $PPID; {UNTIL_STOPPED}", (75, "")),
    ],
    ids=["done", "failed", "killed", "warned", "warned at the end", "warned early", "cancelled"],
)
def test_only_a_run_stopped_by_the_time_limit_is_requeued(run_task, lines, outcome):
    assert run_task(lines) == outcome


@pytest.mark.parametrize(
    ("last_words", "outcome"),
    [
        (
            "srun: error: Unable to create step for job 7: Job/step already completing",
            (75, REQUEUE),
        ),
        ("Error: could not write results.h5: No space left on device", (1, "")),
    ],
)
def test_a_warning_while_srun_waits_is_no_failure(run_task, stand_ins, last_words, outcome):
    assert run_task("echo Error: of an earlier attempt; exit 1") == (1, "")
    waiting = f"trap 'echo {last_words} >&2; exit 1' USR2; kill -USR2 $PPID; {UNTIL_STOPPED}"
    (stand_ins / "srun").write_text(f"#!/bin/bash\n{waiting}")
    assert run_task("exit 0", "--ranks=2", "--mpi=pmix") == outcome


def test_a_warning_during_the_setup_is_not_lost(run_task):
    assert run_task(UNTIL_STOPPED, "--setup", "kill -USR2 $$") == (75, REQUEUE)


def test_a_run_that_ends_just_as_the_warning_comes_is_still_requeued(run_task):
    outcomes = [run_task("trap '' USR2; kill -USR2 $PPID; exit 75") for _ in range(10)]
    assert outcomes == [(75, REQUEUE * count) for count in range(1, 11)]


def test_requeues_are_capped(study, run_task):
    assert run_task("exit 75", "--max-requeues=3", SLURM_RESTART_COUNT="3") == (75, "")
    assert "--max-requeues 3" in study.status()["mu=2"]["cause"]


def test_a_failing_setup_line_is_the_cause_of_failure(study, run_task):
    assert run_task("exit 0", "--setup", "no-such-module load python") == (127, "")
    assert "no-such-module: command not found" in study.status()["mu=2"]["cause"]


def test_odd_characters_in_the_folder_stay_text(study, run_task):
    study.folder = Path("""a b'c"$(touch made)`touch made`$HOME*""")
    lines = 'printf "%s\\n" "$GREETING" "$@" >words'
    assert run_task(lines, "--setup", 'export GREETING="{a} b"') == (0, "")
    point = study.folder.resolve() / "mu=2"
    expected = ["{a} b", f"{point}/spec.yaml", "-o", f"{point}/results.h5"]
    assert (Path("words").read_text().splitlines(), Path("made").exists()) == (expected, False)


def test_several_ranks_are_launched_by_srun(study, run_task, stand_ins):
    (stand_ins / "srun").write_text('#!/bin/bash\nprintf "%s\\n" "$@" >words; exit 253')
    assert run_task("exit 0", "--ranks=3", "--cpus=2", "--mpi=pmix") == (253, "")
    words = Path("words").read_text().splitlines()
    assert words[:3] + words[-2:] == [
        "--mpi=pmix",
        "--ntasks=3",
        "--cpus-per-task=2",
        "--threads",
        "2",
    ]
    assert "out of memory" in study.status()["mu=2"]["cause"]


@pytest.mark.parametrize(
    "message, cause",
    [
        ("Detected 1 oom-kill event(s) in StepId=8.batch.", "out of memory"),
        ("Detected 1 oom_kill event in StepId=8.batch.", "out of memory"),
        ("Exceeded job memory limit", "out of memory"),
        ("*** JOB 8 ON n1 CANCELLED AT 2025-01-01T00:00:00 DUE TO TIME LIMIT ***", "time limit"),
        ("*** JOB 8 ON n1 CANCELLED AT 2025-01-01T00:00:00 ***", "cancelled"),
        ("*** JOB 8 ON n1 CANCELLED AT 2025-06-01T00:00 DUE to SIGNAL Terminated ***", "cancelled"),
        ("*** JOB 8 ON n1 CANCELLED AT 2025-01-01T00:00:00 DUE TO JOB REQUEUE ***", "from outside"),
    ],
)
def test_status_reads_what_slurm_says_of_a_killed_job(study, run_task, message, cause):
    run_task("kill -KILL $PPID")
    earlier = "CANCELLED DUE TO PREEMPTION\n" + study.points()["mu=2"].log_file.read_text()
    (study.folder / "slurm" / "7_1.out").write_text(f"{earlier}slurmstepd: error: {message}\n")
    assert cause in study.status()["mu=2"]["cause"]


@pytest.fixture
def site(stand_ins, tmp_path):
    """Give `srun` these plugins, and return a set-up line that loads a library of that name."""

    def site(library, plugins):
        listing = f'[[ $1 == --mpi=list ]] && echo {plugins} || echo "$1" >words'
        (stand_ins / "srun").write_text(f"#!/bin/bash\n{listing}")
        (tmp_path / "module").mkdir()
        (tmp_path / "module" / "mpi4py.py").write_text(
            f"class rc: pass\nclass MPI:\n    Get_library_version = lambda: {library!r}"
        )
        return f"export PYTHONPATH=module:{Path(slurm_script.__file__).parents[2]}"

    return site


@pytest.mark.parametrize(
    "library, plugins, chosen",
    [
        ("Open MPI v5.0.11, package: Open MPI", "none pmi2 pmix_v4", "pmix"),
        ("Open MPI v4.1.4, package: Open MPI", "none pmi2", "pmi2"),
        ("MPICH Version: 5.0.2", "cray_shasta pmix pmi2", "pmi2"),
        ("MPI VERSION    : CRAY MPICH version 8.1", "cray_shasta pmix pmi2", "cray_shasta"),
    ],
)
def test_the_plugin_fits_the_library_that_the_job_loads(run_task, site, library, plugins, chosen):
    assert run_task("exit 0", "--ranks=2", "--setup", site(library, plugins)) == (0, "")
    assert Path("words").read_text() == f"--mpi={chosen}\n"


def test_status_names_a_plugin_that_the_site_lacks(study, run_task, site):
    assert run_task("exit 0", "--ranks=2", "--setup", site("Open MPI v5.0.1,", "pmi2")) == (1, "")
    assert "Open MPI v5.0.1 needs srun --mpi=pmix" in study.status()["mu=2"]["cause"]


def test_status_names_the_plugin_when_mpi_cannot_start(study, run_task):
    run_task("echo '*** An error occurred in MPI_Init_thread'; echo bye; exit 1")
    assert "--mpi" in study.status()["mu=2"]["cause"]
