"""Submission, against stand-ins for Slurm's commands."""

import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from circuitsim import read_spec
from circuitsim.batch import local, slurm_script
from circuitsim.batch.slurm_options import SlurmOptions, megabytes
from circuitsim.experiments.job import plan_job
from circuitsim.simulation.estimate import estimate


def submit(study, *words):
    answer = study.sweep("--slurm", "--json", *words)
    assert answer.exit_code == 0, answer.output
    return json.loads(answer.stdout)["arrays"]


def arguments(stand_ins, job=101):
    return (stand_ins / f"job-{job}").read_text().splitlines()


def test_a_dry_run_writes_the_directives_that_a_submission_uses(study, stand_ins):
    study.write(sweep={"mu": [1, 2, 3]})
    words = ["--partition=cpu", "--account=a1", "--time=4:00:00", "--cpus=2", "--memory=1.5G"]
    words += ["--throttle=2", "--grace=90", "--directive=--qos=long", "--directive=#SBATCH -C ib"]
    (written,) = submit(study, *words, "--dry-run")
    assert (written["job_id"], list(stand_ins.glob("job-*"))) == (None, [])
    (submitted,) = submit(study, *words)
    assert submitted == written | {"job_id": 101}
    (script,) = study.folder.glob("slurm/*.sbatch")
    lines = [line for line in script.read_text().splitlines() if line.startswith("#SBATCH")]
    directives = [word for line in lines for word in line.split()[1:]]
    assert directives == arguments(stand_ins)[1:-1]
    expected = "--partition=cpu --account=a1 --time=4:00:00 --cpus-per-task=2 --mem=1536M"
    expected += " --array=0-2%2 --signal=B:USR2@90 --qos=long -C ib --requeue"
    assert set(expected.split()) <= set(directives)


@pytest.mark.parametrize("ranks, option", [(1, "--mem"), (4, "--mem-per-cpu")])
def test_memory_defaults_from_the_largest_estimate(study, stand_ins, ranks, option):
    study.write(engine="blocks", L=None, periods=200, sweep={"max_bond": [512, 16]})
    submit(study, "--ranks", ranks)
    largest = plan_job(read_spec(study.points()["max_bond=512"].spec_file))
    (asked,) = [word for word in arguments(stand_ins) if word.startswith("--mem")]
    assert asked.startswith(f"{option}=")
    needed = estimate(largest, ranks).memory_bytes
    ratio = megabytes(asked.partition("=")[2]) * 2**20 / needed
    assert 2 <= ratio < 3


def test_a_memory_directive_replaces_the_default(study, stand_ins):
    study.write()
    submit(study, "--directive=--mem-per-cpu=2G")
    assert [w for w in arguments(stand_ins) if w.startswith("--mem")] == ["--mem-per-cpu=2G"]


def test_only_points_that_are_neither_done_nor_queued_are_submitted(study, stand_ins, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    study.write(sweep={"mu": [1, 2]})
    study.sweep("--dry-run")
    study.finish("mu=1")
    assert [array["points"] for array in submit(study)] == [["mu=2"]]
    assert submit(study) == []
    assert study.sweep().exit_code == 75  # nor does a local sweep take the queued point
    study.write(sweep={"mu": [3, 1]})
    assert [array["points"] for array in submit(study)] == [["mu=3"]]
    assert {name: point["queue"] for name, point in study.status().items()} == {
        "mu=3": "102_0 PENDING (Priority)",
        "mu=1": None,
        "mu=2": "101_0 PENDING (Priority)",
    }
    (stand_ins / "queue").write_text("")
    assert [array["points"] for array in submit(study)] == [["mu=3"]]


def test_a_copy_of_the_folder_does_not_own_the_originals_jobs(study):
    study.write()
    submit(study)
    study.folder = shutil.copytree(study.folder, study.folder.with_name("copy"))
    assert study.states() == {"point": "not started"}


@pytest.mark.parametrize(
    "config", ["MaxArraySize = 2", "MaxArraySize = 9\nSchedulerParameters = a,max_array_tasks=2"]
)
def test_a_large_grid_is_split_and_keeps_its_throttle(study, stand_ins, config):
    (stand_ins / "config").write_text(config)
    study.write(sweep={"mu": [1, 2, 3, 4, 5]})
    assert [len(array["points"]) for array in submit(study, "--throttle", 1)] == [2, 2, 1]
    assert {"--array=0-0%1", "--dependency=afterany:102"} <= set(arguments(stand_ins, 103))
    assert study.status()["mu=4"]["queue"].startswith("102_1")


def test_after_a_refusal_half_way_the_same_command_submits_the_rest(study, stand_ins):
    (stand_ins / "config").write_text("MaxArraySize = 2")
    (stand_ins / "limit").write_text("1")
    study.write(sweep={"mu": [1, 2, 3]})
    answer = study.sweep("--slurm")
    assert (answer.exit_code, "AssocMaxSubmitJobLimit" in answer.stderr) == (1, True)
    (stand_ins / "limit").unlink()
    assert [array["points"] for array in submit(study)] == [["mu=3"]]


@pytest.mark.parametrize("most", [0, 1, 5, 6])
def test_as_many_points_are_submitted_as_the_site_allows(study, stand_ins, most):
    (stand_ins / "most-queued").write_text(str(most))
    study.write(sweep={"mu": list(range(7))})
    answer = study.sweep("--slurm")
    assert answer.exit_code == 1
    assert f"repeat the command as they end: {7 - most} to go" in answer.stderr
    assert list(study.states().values()) == ["queued"] * most + ["not started"] * (7 - most)
    assert len(list(study.folder.glob("slurm/*"))) == len(list(stand_ins.glob("job-*")))
    (stand_ins / "most-queued").write_text("7")
    assert [array["points"] for array in submit(study)] == [[f"mu={n}" for n in range(most, 7)]]


def test_nothing_is_submitted_while_the_queue_is_unknown(study, stand_ins, cli):
    study.write()
    submit(study)
    (stand_ins / "down").touch()
    assert (study.sweep("--slurm").exit_code, len(list(stand_ins.glob("job-*")))) == (1, 1)
    answer = cli("status", study.folder)
    assert (answer.exit_code, "queue is unknown" in answer.stderr) == (0, True)


def test_without_slurm_only_a_dry_run_is_possible(study, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    study.write()
    assert (study.sweep("--slurm").exit_code, study.folder.exists()) == (2, False)
    assert len(submit(study, "--dry-run")) == 1


def test_the_job_that_submits_does_not_pass_on_its_own_shape(study, stand_ins, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SLURM_RESTART_COUNT", "100")
    study.write()
    submit(study)
    lines = (stand_ins / "environment").read_text().splitlines()
    assert [line.partition("=")[0] for line in lines if line.startswith("SLURM")] == ["SLURM_CONF"]


def test_no_launchers_variable_reaches_a_job_or_a_child(study, stand_ins, monkeypatch):
    launchers = {"PMI_SIZE", "PMI_FD", "PMIX_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_MCA_ess"}
    launchers |= {"MPI_LOCALNRANKS", "SLURM_STEP_NUM_TASKS"}
    settings = {"OMPI_MCA_btl", "OMPI_MCA_fs", "PMIX_MCA_gds", "I_MPI_FABRICS"}
    for name in launchers | settings:
        monkeypatch.setenv(name, "2")
    for module, name in [(local, "child"), (slurm_script, "by-hand")]:
        monkeypatch.setattr(module, "RUN_COMMAND", ("bash", "-c", f"env >{name}"))
    study.write()
    study.sweep()
    (array,) = submit(study)
    subprocess.run(["bash", array["script"]], env=os.environ | {"SLURM_ARRAY_TASK_ID": "0"})
    for path in (stand_ins / "environment", Path("child"), Path("by-hand")):
        names = {line.partition("=")[0] for line in path.read_text().splitlines()}
        assert names & (launchers | settings) == settings, path


def test_sbatch_is_not_sent_to_a_cluster_that_squeue_does_not_ask(study, monkeypatch):
    monkeypatch.setenv("SBATCH_CLUSTERS", "other")
    study.write()
    answer = study.sweep("--slurm")
    assert (answer.exit_code, "SLURM_CLUSTERS=other" in answer.stderr) == (2, True)
    monkeypatch.setenv("SLURM_CLUSTERS", "other")
    assert len(submit(study)) == 1


def test_directives_that_only_begin_like_a_reserved_one_are_taken():
    directives = ["--ntasks-per-node=2", "--wait-all-nodes=1", "--qos=long", "--nodes=1", "-Cnew"]
    assert SlurmOptions(directives=directives).directives == directives


@pytest.mark.parametrize(
    "words",
    [
        "--time=4h",
        "--time=1:00 --grace=60",
        "--memory=lots",
        "--memory=0",
        "--ranks=0",
        "--ranks=2",  # The exact engine cannot be split.
        "--throttle=0",
        "--partition=a\nb",
        "--directive=qos=long",
        "--directive=--qos=a\nb",
        "--directive=--comment='open",
        "--directive=--array=0-9",
        "--directive=-Jname",
        "--directive=--cluster=other",
        "--directive=--out=log",
        "--directive=--quiet",
        "--directive=-vQ",
        "--directive=--test-only",
        "--output=back\\slash",
    ],
)
def test_bad_resources_are_refused_before_anything_is_written(study, tmp_path, words):
    study.write()
    assert study.sweep("--slurm", *words.split(" ")).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["spec.yaml"]


def test_times_are_read_as_the_manual_of_sbatch_gives_them():
    minutes = {"90": 90, "4:30": 5, "4:30:00": 270, "2-3": 3060, "2-3:04": 3064, "0-0:1:1": 2}
    minutes |= {"0": math.inf, "UNLIMITED": math.inf}
    assert {time: SlurmOptions(time=time).time_limit_seconds / 60 for time in minutes} == minutes
