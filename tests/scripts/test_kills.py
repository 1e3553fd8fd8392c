import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py

import circuitsim
from scripts import kills
from tests.mpi_launch import needs_mpi


@needs_mpi
def test_killed_runs_end_like_unbroken_ones_on_one_rank_and_two(tmp_path):
    program = "from scripts import kills; kills.PERIODS = 4; kills.main()"
    printed = subprocess.check_output(
        [sys.executable, "-c", program, "--kills=6", "--symmetry=u1"],
        cwd=Path(kills.__file__).parents[1],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        text=True,
    )
    rows = [line.split() for line in printed.splitlines()[1:3]]
    assert [(row[1], row[3]) for row in rows] == [("1", "3"), ("2", "3")]


def test_a_changed_number_is_seen(tmp_path):
    spec = {"geometry": "brickwork", "tau": 1, "periods": 2, "max_bond": 8}
    unbroken = circuitsim.run(spec, tmp_path / "unbroken.h5").path
    changed = shutil.copy(unbroken, tmp_path / "changed.h5")
    assert kills.difference(changed, unbroken, 1e-4) == 0
    with h5py.File(changed, "r+") as file:
        file["magnetization"][1, 2] += 1e-13
    assert kills.difference(changed, unbroken, 1e-4) > kills.TOLERANCE
