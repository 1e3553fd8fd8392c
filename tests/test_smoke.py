"""A short way through every library. `make test-lowest` takes it on their lowest versions."""

import json
import subprocess
import sys

import numpy as np
import pytest

import circuitsim

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")]

PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}


@pytest.mark.parametrize(
    "keys", [{"mu": 0}, {"mu": 1}, {"mu": 1, "truncation": "svd"}, {"mu": 1, "engine": "quimb"}]
)
def test_every_engine_agrees_with_the_exact_one(keys):
    small = PAPER | {"L": 6, "periods": 3, "delta_mu": 1e-4, "mu": keys["mu"], "cutoff": 0}
    exact = circuitsim.run(small | {"engine": "exact"}, save=False)
    assert np.abs(circuitsim.run(small | keys, save=False).S - exact.S).max() < 1e-7


def test_single_precision_and_threads_agree_with_a_bond_that_is_too_small_for_them():
    job = PAPER | {"initial": "gradient", "mu": 1, "periods": 6, "measure_error": False}
    large = circuitsim.run(job | {"max_bond": 160}, save=False, threads=2)
    small = circuitsim.run(job | {"max_bond": 110}, save=False)
    assert large.variance == pytest.approx(small.variance, rel=1e-3)


def test_the_commands_run_extend_export_fit_and_plot(tmp_path):
    def command(*words):
        line = [sys.executable, "-m", "circuitsim", *words]
        return subprocess.run(line, cwd=tmp_path, check=True, capture_output=True).stdout

    (tmp_path / "spec.yaml").write_text("geometry: brickwork\ntau: .inf\nperiods: 4\n")
    command("run", "spec.yaml")
    command("run", "spec.yaml", "--set", "periods=8")
    command("export", "results.h5", "-o", "table.csv")
    assert json.loads(command("fit-z", "table.csv", "--json"))["z"] == pytest.approx(1)
    command("plot", "results.h5", "-o", "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    swaps = circuitsim.load(tmp_path / "results.h5")
    assert circuitsim.fit_z(swaps.to_xarray()).value == pytest.approx(1)
