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
from scipy.special import j0

import circuitsim
from tests.test_docs import ROOT, blocks

BLOCKS = blocks(ROOT / "docs/architecture.md")


def apply(diff, root):
    heading, *lines = diff.splitlines()
    path = root / heading.removeprefix("--- ")
    before, after = ("\n".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
    source = path.read_text() if before else ""  # A diff that only adds lines makes a new file.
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


def test_the_experiment_takes_two_files_and_about_sixty_lines():
    text = (ROOT / "docs/architecture.md").read_text()
    recipe = text[text.index("**An experiment.**") : text.index("**A gate.**")]
    assert len(set(re.findall(r"^--- (.*)", recipe, re.MULTILINE))) == 2
    assert len(re.findall(r"^\+", recipe, re.MULTILINE)) <= 60


def test_an_experiment_is_added_as_described_and_every_command_takes_it(changed_python, tmp_path):
    """In the XX chain a wave of wave number k has the amplitude J₀(2t sin(k/2))."""
    wave = {"initial": "wave", "wavelength": 6, "time": 3, "max_bond": 32}
    free = wave | {"hamiltonian": {"couplings": [{"xy": 1}], "dt": 0.1}}
    noisy = {"couplings": [{"xy": 1}], "dephasing_rate": 2, "dt": 0.1}
    grid = wave | {"hamiltonian": noisy, "time": 4, "sweep": {"wavelength": [12, 16]}}
    for name, spec in {"wave": free, "grid": grid}.items():
        (tmp_path / f"{name}.yaml").write_text(json.dumps(spec))
    commands = [
        "run wave.yaml -q --set time=1.5 --max-time 1e-9",
        "run wave.yaml -q --set time=1.5",
        "run wave.yaml -q",
        "export results.h5 --units physical -o wave.csv",
        "plot results.h5 -o wave.png",
        "moments results.h5",
        "converge wave.yaml -q --json",
        "sweep grid.yaml -o grid --jobs 1",
        "plot grid -o grid.png",
        "collect grid --units physical --json",
        "fit-z results.h5",
    ]
    program = f"""
import json
from click.testing import CliRunner
from circuitsim.cli import main
answers = [CliRunner().invoke(main, each, catch_exceptions=False) for each in {commands}]
print(json.dumps([(each.exit_code, each.stdout) for each in answers]))
"""
    codes, texts = zip(*json.loads(changed_python(program, tmp_path)), strict=True)
    assert codes == (75, *[0] * 9, 2)

    table = np.genfromtxt(tmp_path / "wave.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["amplitude"], j0(table["t"]), atol=2e-3)
    assert abs(table["amplitude"][-1] - j0(3)) < table["amplitude_error"][-1] < 2e-3
    assert "decay rate" in texts[2] and "decay rate" in texts[5]
    assert json.loads(texts[6])["extrapolated"]["amplitude"]["value"] == table["amplitude"][-1]
    # With dephasing at the rate γ, it decays at the rate 2γ − √(4γ² − 4 sin²(k/2)).
    rates = [row["decay_rate"] for row in json.loads(texts[9])["points"]]
    exact = 4 - np.sqrt(16 - 4 * np.sin(np.pi / np.array([12, 16])) ** 2)
    np.testing.assert_allclose(rates, exact, rtol=0.02)
