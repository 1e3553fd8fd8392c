import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import circuitsim
from scripts import kills
from tests.mpi_launch import needs_mpi


@pytest.mark.slow
@needs_mpi
def test_killed_runs_end_like_unbroken_ones_for_walls_gradients_and_two_ranks(tmp_path):
    program = "from scripts import kills; kills.PERIODS = 4; kills.main()"
    printed = subprocess.check_output(
        [sys.executable, "-c", program, "--kills=6", "--symmetry=u1"],
        cwd=Path(kills.__file__).parents[1],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        text=True,
    )
    rows = [line.split() for line in printed.splitlines()[1:4]]
    assert [(row[1], row[2], row[4]) for row in rows] == [
        ("wall", "1", "2"),
        ("wall", "2", "2"),
        ("gradient", "1", "2"),
    ]


@pytest.mark.parametrize("name", ["magnetization", "smaller_bonds/4/magnetization"])
def test_a_changed_number_is_seen(name, tmp_path):
    spec = {"geometry": "brickwork", "tau": 1, "periods": 2, "max_bond": 8}
    unbroken = circuitsim.run(spec, tmp_path / "unbroken.h5").path
    changed = shutil.copy(unbroken, tmp_path / "changed.h5")
    assert kills.difference(changed, unbroken, 1e-4) == 0
    with h5py.File(changed, "r+") as file:
        file[name][1, 2] += 1e-13
    assert kills.difference(changed, unbroken, 1e-4) > kills.TOLERANCE
