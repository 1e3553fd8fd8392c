"""One run on several real MPI ranks."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

import circuitsim
from tests.mpi_launch import needs_mpi, on_ranks

pytestmark = [needs_mpi, pytest.mark.slow, pytest.mark.filterwarnings("ignore:the fronts reach")]

# The command line, with one rank doing `action` in the third period of the run and its two rungs.
MEDDLING = """
import os, signal
from circuitsim.cli import main
from circuitsim.engines.blocks.mpi import Share

evolve, calls = Share.evolve, []
def meddle(share, *arguments):
    calls.append(None)
    if share.rank == {rank} and len(calls) == 3 * 3:
        {action}
    return evolve(share, *arguments)
Share.evolve = meddle
main()
"""


@pytest.fixture
def split_run(tmp_path, output):
    def start(ranks, spec, *flags, program=("-m", "circuitsim")):
        (tmp_path / "spec.yaml").write_text(json.dumps(spec))
        words = (*program, "run", tmp_path / "spec.yaml", "-o", output, *flags)
        return subprocess.run(**on_ranks(ranks, *words), capture_output=True, timeout=120)

    return start


@pytest.fixture
def serial(tmp_path):
    return lambda spec: circuitsim.run(spec, tmp_path / "serial.h5").path


@pytest.mark.parametrize(
    ("ranks", "geometry", "truncation"),
    [(2, {"q": 5, "r": 2}, "transport"), (3, {"p": 4}, "transport"), (3, "brickwork", "svd")],
)
def test_with_nothing_truncated_ranks_give_the_dense_answer(
    ranks, geometry, truncation, split_run, output, tmp_path
):
    spec = {"geometry": geometry, "tau": 0.7, "L": 10, "periods": 2, "mu": 0.4}
    finished = split_run(ranks, spec | {"cutoff": 0, "max_bond": 1024, "truncation": truncation})
    assert finished.returncode == 0, finished.stderr
    dense = circuitsim.run(spec | {"engine": "exact"}, tmp_path / "dense.h5")
    assert np.abs(circuitsim.load(output).magnetization - dense.magnetization).max() < 1e-9 * 1e-4


def test_a_truncated_run_extends_on_any_number_of_ranks(
    spec, split_run, output, serial, assert_same_numbers
):
    spec |= {"max_bond": 20}
    first = split_run(2, spec | {"periods": 4}, "--json")
    assert json.loads(first.stdout)["periods"] == 4
    assert first.stderr.count("period 0/4") == 1
    circuitsim.run(spec | {"periods": 6}, output)
    last = split_run(3, spec | {"periods": 9})
    assert last.returncode == 0
    assert "+/-" in last.stdout
    assert "largest bond" in last.stdout
    assert_same_numbers(output, serial(spec | {"periods": 9}))


@pytest.mark.parametrize(("rank", "number"), [(0, signal.SIGTERM), (1, signal.SIGUSR1)])
def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(
    rank, number, spec, split_run, output, serial, assert_same_numbers
):
    program = MEDDLING.format(rank=rank, action=f"os.kill(os.getpid(), {int(number)})")
    stopped = split_run(2, spec, program=("-c", program))
    assert stopped.returncode == 75
    assert stopped.stderr.count(f"received {number.name}") == 1
    assert circuitsim.load(output).t[-1] == 3
    assert_same_numbers(circuitsim.run(spec, output).path, serial(spec))


@pytest.mark.parametrize("rank", [0, 1])
def test_an_error_on_one_rank_ends_all(rank, spec, split_run):
    program = MEDDLING.format(rank=rank, action="raise MemoryError")
    failed = split_run(2, spec, program=("-c", program))
    assert failed.returncode not in (0, 75)
    assert f"rank {rank} failed with MemoryError" in failed.stderr


@pytest.mark.parametrize("flags", [(), ("--dry-run",)], ids=str)
def test_a_refusal_is_printed_once_and_is_every_ranks_status(flags, spec, split_run, output):
    refused = split_run(2, spec | {"engine": "quimb"}, *flags)
    assert refused.returncode == 2
    assert refused.stderr.count("Use engine: blocks") == 1
    assert not output.exists()


def test_tasks_that_mpi_has_not_joined_are_refused(spec, tmp_path):
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    environment = on_ranks(1)["env"] | {"SLURM_NTASKS": "2", "SLURM_STEP_ID": "0"}
    command = [sys.executable, "-m", "circuitsim", "run", "spec.yaml"]
    refused = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert refused.returncode == 2
    assert "srun --mpi=pmi2" in refused.stderr


@pytest.mark.parametrize("truncation", ["transport", "svd"])
def test_dephasing_and_a_tilt_extend_on_ranks(truncation, split_run, output):
    spec = {"geometry": "brickwork", "tau": 0.7, "L": 8, "periods": 4, "mu": 0.4, "delta_mu": 0.3}
    spec |= {"dephasing": 0.1, "tilt": 0.5, "cutoff": 0, "max_bond": 256, "truncation": truncation}
    circuitsim.run(spec | {"periods": 1}, output)
    finished = split_run(3, spec)
    assert finished.returncode == 0, finished.stderr
    split, dense = circuitsim.load(output), circuitsim.run(spec | {"engine": "exact"}, save=False)
    assert np.abs(split.magnetization - dense.magnetization).max() < 1e-9
    ours, theirs = (each.observables["log_generating"] for each in (split, dense))
    assert np.abs(ours - theirs).max() < 1e-9 < theirs[-1]


@pytest.fixture
def farm(tmp_path, spec):
    """Start a shell line as several tasks. In it, `run` is `circuitsim run`."""

    def start(tasks, line, **keys):
        (tmp_path / "spec.yaml").write_text(json.dumps(spec | keys))
        launch = on_ranks(tasks)
        shell = ["bash", "-c", f'run() {{ "$0" -m circuitsim run "$@"; }}; {line}']
        launch["args"][-1:-1] = shell
        return subprocess.run(**launch, cwd=tmp_path, capture_output=True, timeout=120)

    return start


def test_every_run_of_a_task_farm_is_done(farm, spec, tmp_path):
    """Tasks 0 and 2 share a run, though 2 lacks the variable that names its output."""
    line = "((PMI_RANK == 2)) || export NAME=$PMI_RANK; run spec.yaml --set mu=$((PMI_RANK % 2))"
    finished = farm(3, line, output="$NAME.h5")
    assert finished.returncode == 0, finished.stderr
    assert finished.stderr.count("period 0/6") == 2
    for mu in (0, 1):
        alone = circuitsim.run(spec | {"mu": mu}, save=False).variance
        assert circuitsim.load(tmp_path / f"{mu}.h5").variance == pytest.approx(alone, rel=1e-9)


def test_specs_from_pipes_are_told_apart_and_a_bad_one_stops_no_other(farm, tmp_path):
    line = 'run <(sed "s/TASK/$PMI_RANK/g" spec.yaml)'
    finished = farm(3, line, output="TASK.h5", max_bond="TASK", engine="exact", L=6, periods=1)
    assert (finished.returncode, "Error" in finished.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.glob("?.h5")) == ["1.h5", "2.h5"]


def test_tasks_with_different_specs_cannot_share_an_output(farm, output):
    refused = farm(2, "run spec.yaml --set mu=$PMI_RANK")
    assert (refused.returncode, output.exists()) == (2, False)
    assert "different specs would all write" in refused.stderr
