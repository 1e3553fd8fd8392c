"""What each command makes of a gradient."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import circuitsim
from circuitsim import CircuitsimWarning, InputError, RunStopped
from circuitsim.experiments.job import plan_job
from circuitsim.simulation.launch import check_splitting

SPEC = {"initial": "gradient", "geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 2, "periods": 40}
SPEC |= {"max_bond": 32}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return circuitsim.run(SPEC, tmp_path_factory.mktemp("gradient") / "a.h5")


def test_the_file_holds_its_curves_and_no_profile(results):
    with h5py.File(results.path) as file:
        assert {"t", "variance", "current_correlation"} <= set(file)
        assert list(file["moments"]) == ["mean"]
        assert "S" not in file
    np.testing.assert_equal(circuitsim.load(results.path).arrays, results.arrays)
    assert "40 periods on the infinite chain" in str(results)
    assert "mean=" in repr(results.moments)


def test_the_drude_weight_is_that_of_hydrodynamics(results):
    fitted, expected = circuitsim.fit_moments(results.path), circuitsim.ghd(SPEC).drude
    assert fitted.drude.ghd == expected
    assert fitted.drude.value == pytest.approx(expected, rel=0.03)
    assert results.current_correlation[20:-1].mean() == pytest.approx(expected, rel=0.03)
    assert fitted.third_moment is fitted.kurtosis is None
    assert circuitsim.fit_z(results.path).value == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("keys", [{}, {"mu": 0}, {"mu": 0, "dephasing": 0.1}], ids=str)
def test_a_stopped_and_extended_run_is_the_unbroken_one(keys, tmp_path):
    spec = SPEC | keys | {"periods": 9, "max_bond": 12}
    with pytest.raises(RunStopped):
        circuitsim.run(spec | {"periods": 5}, tmp_path / "a.h5", max_time=0)
    circuitsim.run(spec | {"periods": 5}, tmp_path / "a.h5")
    extended, whole = circuitsim.run(spec, tmp_path / "a.h5"), circuitsim.run(spec, save=False)
    assert list(extended.smaller_bonds) == [3, 6]
    for ours, theirs in (extended, whole), (extended.smaller_bonds[6], whole.smaller_bonds[6]):
        np.testing.assert_allclose(ours.current_correlation, theirs.current_correlation, atol=1e-12)


def test_a_smaller_bond_is_the_run_at_that_bond(results):
    alone = circuitsim.run(SPEC | {"max_bond": 16, "measure_error": False}, save=False)
    assert alone.smaller_bonds == {}
    np.testing.assert_array_equal(results.smaller_bonds[16].variance, alone.variance)


def test_tables_and_xarray_have_the_autocorrelation_in_any_units(results):
    columns = circuitsim.export(results, units="physical")
    np.testing.assert_allclose(columns["current_correlation"], 9 * results.current_correlation)
    dataset = results.to_xarray()
    assert dataset.current_correlation.units == "cells²/period²"
    assert list(dataset.dims) == ["t"]


@pytest.mark.slow
def test_a_sweep_is_collected(tmp_path):
    circuitsim.run_sweep(SPEC | {"sweep": {"max_bond": [16]}}, tmp_path)
    (row,) = circuitsim.collect(tmp_path)
    assert (row["initial"], row["L"], row["third_moment"]) == ("gradient", None, None)
    assert row["drude"] == pytest.approx(row["drude_ghd"], rel=0.1)


def test_the_command_prints_json(cli):
    Path("a.yaml").write_text(json.dumps(SPEC | {"periods": 4}))
    fields = json.loads(cli("run", "a.yaml", "--json", "-q").stdout)
    assert (fields["L"], fields["periods"], fields["complete"]) == (None, 4, True)


@pytest.mark.parametrize(
    "ask",
    [
        lambda results: results.S,
        lambda results: results.transfer,
        lambda results: results.current,
        lambda results: results.moments.third,
        lambda results: results.to_quimb(),
        lambda results: circuitsim.export(results, table="profiles"),
        lambda results: circuitsim.fit_moments(results, order=4),
        lambda _: circuitsim.counting(SPEC),
        lambda _: check_splitting(plan_job(circuitsim.read_spec(SPEC)), 2),
        *(
            lambda _, keys=keys: circuitsim.run(SPEC | keys, save=False)
            for keys in (
                {"geometry": "staircase"},
                {"tilt": 0.1},
                {"engine": "exact"},
                {"truncation": "svd"},
            )
        ),
    ],
)
def test_what_needs_a_wall_says_so(ask, results):
    with pytest.raises(InputError, match="initial: wall"):
        ask(results)


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
def test_nothing_is_said_of_a_third_moment():
    mirrored = circuitsim.run(SPEC | {"geometry": "brickwork", "periods": 12}, save=False)
    for text in (str(mirrored), str(circuitsim.fit_moments(mirrored))):
        assert "Drude weight" in text
        assert "third" not in text


def test_the_keys_of_a_wall_have_no_effect(results):
    with pytest.warns(CircuitsimWarning, match="has no effect") as warned:
        same = circuitsim.run(SPEC | {"L": 3, "delta_mu": 5}, results.path)
    assert len([each for each in warned if "no effect" in str(each.message)]) == 2
    assert same.regime == "ballistic"
