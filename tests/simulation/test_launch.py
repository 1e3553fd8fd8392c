import json
import os
import sys
from pathlib import Path

import pytest

from circuitsim.simulation.launch import launched_tasks

# In the shell of `srun -n 4 --pty bash`.
TERMINAL = {"SLURM_PTY_PORT": "1", "SLURM_STEP_NUM_TASKS": "4", "PMI_SIZE": "4"}


@pytest.fixture(autouse=True)
def launched(monkeypatch):
    """No launcher's variables but those given, and no mpi4py to be had."""
    for name in [name for name in os.environ if name.startswith(("SLURM", "PMI", "OMPI_", "MPI_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    return lambda **variables: [monkeypatch.setenv(*item) for item in variables.items()]


@pytest.mark.parametrize(
    ("variables", "tasks"),
    [
        ({}, 1),
        ({"PMI_SIZE": "3"}, 3),
        ({"PMI_SIZE": ""}, 1),
        ({"OMPI_COMM_WORLD_SIZE": "8", "SLURM_STEP_NUM_TASKS": "2"}, 8),
        ({"SLURM_NTASKS": "4", "SLURM_PROCID": "0"}, 1),  # a batch script
        ({"SLURM_NTASKS": "4", "SLURM_STEP_ID": "0"}, 4),
        ({"SLURM_NTASKS": "4", "SLURM_STEP_ID": "1", "SLURM_STEP_NUM_TASKS": "1"}, 1),
        ({"PMI_SIZE": "2", "PMI_FD": "999"}, 1),  # started by a task, through subprocess.run
        (TERMINAL, 1),
        (TERMINAL | {"PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}, 2),  # mpiexec, typed in that shell
        (TERMINAL | {"OMPI_COMM_WORLD_SIZE": "3"}, 3),
        (TERMINAL | {"SLURM_PROCID": "1"}, 4),
    ],
)
def test_the_number_of_tasks(launched, variables, tasks):
    launched(**variables)
    assert launched_tasks() == tasks


def test_only_several_tasks_need_mpi4py(launched, cli, spec):
    Path("spec.yaml").write_text(json.dumps(spec))
    launched(PMI_SIZE="2")
    refused = cli("run", "spec.yaml")
    assert refused.exit_code == 2
    assert "pip install mpi4py" in refused.stderr
    assert not Path("results.h5").exists()
    assert cli("run", "spec.yaml", "--serial").exit_code == 0
    launched(PMI_SIZE="1")
    assert cli("run", "spec.yaml").exit_code == 0
