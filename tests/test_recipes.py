"""The recipes of docs/architecture.md, followed in a copy of the source."""

import json
import os
import re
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


@pytest.fixture(scope="module")
def changed_python(tmp_path_factory):
    """Runs a program in a folder with the changed source, and gives what it prints."""
    root = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "circuitsim", root / "circuitsim")
    for diff in (text for language, text in BLOCKS if language == "diff"):
        apply(diff, root)
    environment = os.environ | {"PYTHONPATH": str(root)}
    return lambda program, folder: subprocess.check_output(
        [sys.executable, "-c", program], cwd=folder, env=environment, text=True
    )


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
def test_a_fit_is_added_as_described_and_shows_in_every_command(changed_python, tmp_path):
    """Swaps carry all spin at two sites in each period. The runs are older than the fit."""
    swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 8, "max_bond": 16}
    point = circuitsim.run_sweep(swaps, tmp_path / "grid", dry_run=True)[0].point
    circuitsim.run(swaps, point.results_file)
    circuitsim.converge(swaps, tmp_path / "ladder")
    commands = [
        ["moments", str(point.results_file)],
        ["converge", str(point.spec_file), "-o", "ladder"],
        ["collect", "grid"],
    ]
    program = f"""
from circuitsim.cli import main
for form in (["--json"], []):
    for words in {commands}:
        main([*words, "--units", "physical", *form], standalone_mode=False)
"""
    *objects, text = changed_python(program, tmp_path).split("\n", 3)
    moments, ladder, table = map(json.loads, objects)
    (row,) = table["points"]
    found = [moments["speed"]["value"], moments["speed"]["ghd"], row["speed"], row["speed_ghd"]]
    assert [*found, ladder["extrapolated"]["speed"]["value"]] == pytest.approx([2] * 5)
    assert (len(re.findall(r"typical speed +2", text)), text.count(",speed,speed_error,")) == (2, 1)


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
def test_a_gate_a_geometry_and_an_observable_are_added_as_described(changed_python, tmp_path):
    (example,) = (text for language, text in BLOCKS if language == "python recipes")
    changed_python(example + "print(circuitsim.load('recipes.h5'))\n", tmp_path)

    stay, hop = np.sqrt(0.5), 1j * np.sqrt(0.5)
    root_of_iswap = [[1, 0, 0, 0], [0, stay, hop, 0], [0, hop, stay, 0], [0, 0, 0, 1]]
    spelled_out = {"geometry": {"order": [1, 3, 2]}, "gate": root_of_iswap, "L": 6, "periods": 2}
    expected = circuitsim.run(spelled_out | {"engine": "exact"}, save=False).magnetization
    with h5py.File(tmp_path / "recipes.h5") as file:
        np.testing.assert_allclose(file["magnetization"], expected, atol=1e-14)
        moved = np.abs(expected - expected[0]).sum(axis=1)
        np.testing.assert_allclose(file["observables/moved"], moved, rtol=1e-8)
