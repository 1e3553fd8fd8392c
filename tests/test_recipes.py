"""The recipes of docs/architecture.md, followed in a copy of the source."""

import os
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest

import circuitsim
from tests.test_docs import ROOT, blocks

BLOCKS = blocks(ROOT / "docs/architecture.md")


def apply(diff, root):
    heading, *lines = diff.splitlines()
    path = root / heading.removeprefix("--- ")
    before, after = ("\n".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
    source = path.read_text()
    assert source.count(before) == 1, f"{path.name} no longer holds {before!r} once"
    path.write_text(source.replace(before, after))


@pytest.mark.filterwarnings("ignore:The fronts reach the ends")
def test_a_gate_a_geometry_and_an_observable_are_added_as_described(tmp_path):
    shutil.copytree(ROOT / "circuitsim", tmp_path / "circuitsim")
    for diff in (text for language, text in BLOCKS if language == "diff"):
        apply(diff, tmp_path)
    (example,) = (text for language, text in BLOCKS if language == "python recipes")
    example += "print(circuitsim.load('recipes.h5'))\n"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run([sys.executable, "-c", example], cwd=tmp_path, env=environment, check=True)

    stay, hop = np.sqrt(0.5), 1j * np.sqrt(0.5)
    root_of_iswap = [[1, 0, 0, 0], [0, stay, hop, 0], [0, hop, stay, 0], [0, 0, 0, 1]]
    spelled_out = {"geometry": {"order": [1, 3, 2]}, "gate": root_of_iswap, "L": 6, "periods": 2}
    expected = circuitsim.run(spelled_out | {"engine": "exact"}, save=False).magnetization
    with h5py.File(tmp_path / "recipes.h5") as file:
        np.testing.assert_allclose(file["magnetization"], expected, atol=1e-14)
        moved = np.abs(expected - expected[0]).sum(axis=1)
        np.testing.assert_allclose(file["observables/moved"], moved, rtol=1e-8)
