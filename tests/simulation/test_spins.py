"""Runs of higher and unequal spins: their files, ranks, currents and fits."""

import json
import subprocess

import numpy as np
import pytest

import circuitsim
from tests.crossing_lines import Lines, gibbs, z_values
from tests.mpi_launch import needs_mpi, on_ranks

UNEQUAL = {"geometry": {"q": 3, "r": 1}, "spins": [1, 0.5], "tau": 1, "max_bond": 12}

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


@pytest.mark.parametrize(
    "keys",
    [
        {"mu": 0.5},
        {"symmetry": "o2"},
        {"symmetry": "su2"},
        {"mu": 0.5, "initial": "gradient"},
        {"spins": 1.5, "symmetry": "su2"},
    ],
)
@pytest.mark.slow
def test_a_run_extends_as_if_it_had_never_stopped(keys, output, tmp_path, assert_same_numbers):
    circuitsim.run(UNEQUAL | keys | {"periods": 3}, output)
    circuitsim.run(UNEQUAL | keys | {"periods": 6}, output)
    assert_same_numbers(
        output, circuitsim.run(UNEQUAL | keys | {"periods": 6}, tmp_path / "b.h5").path
    )


def test_the_exact_engine_extends(output):
    spec = {"geometry": "brickwork", "spins": 1, "tau": 1, "mu": 0.5, "L": 4, "engine": "exact"}
    circuitsim.run(spec | {"periods": 1}, output)
    unbroken = circuitsim.run(spec | {"periods": 3}, save=False)
    assert abs(circuitsim.run(spec | {"periods": 3}, output).S - unbroken.S).max() < 1e-13


@pytest.mark.slow
@needs_mpi
def test_ranks_pass_unlike_sites_to_each_other(output, tmp_path, assert_same_numbers):
    spec = UNEQUAL | {"mu": 0.5, "periods": 7}
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    words = ("-m", "circuitsim", "run", tmp_path / "spec.yaml", "-o", output)
    finished = subprocess.run(**on_ranks(3, *words), capture_output=True, timeout=120)
    assert finished.returncode == 0, finished.stderr
    assert_same_numbers(output, circuitsim.run(spec, tmp_path / "serial.h5").path)


def test_currents_are_those_of_the_lines_less_the_background():
    mu, delta_mu, periods = 0.7, 0.3, 3
    keys = {"mu": mu, "delta_mu": delta_mu, "periods": periods, "max_bond": 1000, "cutoff": 0}
    results = circuitsim.run(UNEQUAL | keys | {"measure_error": False}, save=False)
    sites = results.site - results.job.experiment.wall.position
    before, after = (
        Lines([1, 2, 3], t).magnetization(sites, 1, 0.5, 1, mu, delta_mu) for t in (0, periods)
    )
    west, east = (
        gibbs(1, side) @ z_values(1) - gibbs(0.5, side) @ z_values(0.5)
        for side in (mu - delta_mu, mu + delta_mu)
    )
    crossed = periods * (west - (west + east) / 2) - np.cumsum(after - before)[:-1]
    assert results.magnetization[-1] == pytest.approx(after, abs=1e-12)
    assert results.current.sum(axis=0) == pytest.approx(crossed, abs=1e-12)
    assert results.transfer[-1] == pytest.approx(crossed[sites[:-1] == 0][0], abs=1e-12)
    assert abs(results.diagnostics.magnetization_drift).max() < 1e-13


def test_a_polarised_spin_one_is_no_breakdown_and_has_no_pauli_strings(output):
    results = circuitsim.run(UNEQUAL | {"mu": 6, "periods": 3}, output)
    assert abs(results.magnetization).max() > 0.99
    assert not any("broken down" in warning for warning in results.warnings)
    with pytest.raises(circuitsim.InputError, match="needs spins: 1/2"):
        results.to_quimb()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "q", "mu", "drift", "drude", "third"),
    [
        ([0.5, 1], 2, 1, -0.36680607, 0.11830457, 0.05251949),
        ([0.5, 1], 3, 2, -0.12696346, 0.07714766, 0.02429921),
        (1, 3, 2, 0, 0.06042413, 0.00579766),
    ],
)
def test_walls_and_gradients_follow_hydrodynamics(spins, q, mu, drift, drude, third):
    spec = {"geometry": {"q": q, "r": 1}, "spins": spins, "tau": 1, "mu": mu}
    spec |= {"measure_error": False}
    wall = circuitsim.run(spec | {"periods": 48, "max_bond": 128}, save=False).fits
    assert wall.drift.value == pytest.approx(drift, abs=1e-8)
    assert (wall.drude.value, wall.third_moment.value) == pytest.approx((drude, third), rel=0.01)
    spec |= {"initial": "gradient", "periods": 100, "max_bond": 192}
    assert circuitsim.run(spec, save=False).fits.drude.value == pytest.approx(drude, rel=0.005)
