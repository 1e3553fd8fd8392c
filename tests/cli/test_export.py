import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest

import circuitsim
from circuitsim.circuit.units import CELLS, Units
from circuitsim.errors import InputError
from circuitsim.report.counting import COLUMNS, Counting
from circuitsim.results.files import save_results
from circuitsim.storage.counting import save_counting
from tests.walks import random_walk, results_with

CHAIN = {"tau": None, "gate": {"delta": 1, "dt": 0.1}}


@pytest.fixture
def walk(cli):
    """A walk of ½ cell² per period, in cells of three sites, with a period of 0.1."""
    return save_results(results_with(random_walk(), 20, record_every=2, **CHAIN), "walk.h5")


def table(cli, *words):
    answer = cli("export", *words)
    assert answer.exit_code == 0, answer.output
    return pandas.read_csv(io.StringIO(answer.stdout))


def test_the_moments_keep_every_digit(walk, cli):
    moments = table(cli, "walk.h5")
    assert list(moments)[:7] == ["t", "variance", "transfer", "norm", "mean", "third", "fourth"]
    assert moments.t.tolist() == list(range(0, 21, 2))
    assert moments.variance.tolist() == pytest.approx(walk.variance, rel=1e-14)
    assert moments.transfer.tolist() == pytest.approx(walk.transfer, rel=1e-11, abs=0)


def test_fit_z_and_numpy_read_a_table_in_physical_units(walk, cli):
    said = cli("export", "walk.h5", "-o", "walk.csv", "--units", "physical").stdout
    assert "11 rows" in said
    assert "sites and times in 1/J" in said
    assert Path("walk.csv").read_text().splitlines()[4].startswith("0.6,")
    t, variance, _, norm = np.loadtxt("walk.csv", delimiter=",", skiprows=1).T[:4]
    assert variance == pytest.approx(45 * t)
    assert norm == pytest.approx(1 / (4 * np.cosh(0.5) ** 2))
    assert json.loads(cli("fit-z", "walk.csv", "--json").stdout)["z"] == pytest.approx(2)


def test_the_tables_over_space_agree_on_where_things_are(walk, cli):
    options = ["walk.h5", "--units", "physical", "--at", "2"]
    profile, sites, bonds = (
        table(cli, *options, flag) for flag in ("--profiles", "--magnetization", "--currents")
    )
    assert set(profile.t) == {2}
    assert np.average(profile.x**2, weights=profile.S) == pytest.approx(90)
    assert sites.magnetization.tolist() == pytest.approx(walk.magnetization[-1], rel=1e-14)
    assert bonds.x.tolist() == (sites.x[:-1] + 0.5).tolist()
    at_the_wall = bonds.current[bonds.x == 0].item()
    assert at_the_wall == pytest.approx((walk.transfer[-1] - walk.transfer[-2]) / 0.2)
    assert len(table(cli, "walk.h5", "--profiles")) == walk.S.size


def test_cumulants_are_exported_with_their_errors(cli):
    spec = circuitsim.read_spec({"geometry": "brickwork", "delta_mu": 0, **CHAIN}).to_yaml()
    arrays = {name: np.array([np.nan, 1.5]) for name in COLUMNS} | {"t": np.array([0, 3])}
    tilted = {"tilt": np.ones(1), "max_bond": np.array([8]), "log_generating": np.ones((1, 1, 2))}
    save_counting(Counting(**arrays, **tilted, spec=spec), Path("counting.h5"))
    cumulants = table(cli, ".", "--units", "physical")
    assert list(cumulants) == COLUMNS
    assert cumulants.iloc[1].tolist() == [0.3] + [1.5] * 8
    assert "cumulants only" in cli("export", ".", "--currents").stderr


def test_rows_that_see_the_ends_are_warned_of(cli):
    save_results(results_with(random_walk(), 8, L=18), "short.h5")
    assert "fits stop at period 2" in cli("export", "short.h5").stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("walk.h5 -o walk.h5", "Try walk.csv"),
        ("walk.h5 -o walk.dat", "HDF5 file"),
        ("walk.h5 -o no/such.csv", "does not exist"),
        ("walk.h5 --at 5 -o a.csv", "nearest is 4"),
        ("walk.h5 --at nan", "not recorded"),
        ("walk.h5 --profiles --currents", "two tables"),
        ("missing.h5", "No such file"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(words, cause, walk, cli):
    save_results(walk, "walk.dat")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    answer = cli("export", *words.split())
    assert (answer.exit_code, answer.stdout) == (2, "")
    assert cause in answer.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_xarray_gets_axes_and_units_and_can_store_them(walk):
    data = walk.to_xarray("physical")
    assert set(data.coords) == {"t", "x", "site", "bond"}
    assert data.variance.sel(t=0.6) == pytest.approx(27)
    assert (data.t.units, data.variance.units, data.current.units) == ("1/J", "sites²", "J")
    data.to_netcdf("walk.nc", engine="h5netcdf")
    np.testing.assert_array_equal(walk.to_xarray().S.sel(t=20), walk.S[-1])


def test_xarray_is_optional(walk, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(circuitsim.CircuitsimError, match="pip install xarray"):
        walk.to_xarray()


def test_units_are_named():
    assert [CELLS.label(2, -2), CELLS.label(time=-1), CELLS.label()] == [
        "cells²/period²",
        "1/period",
        "",
    ]
    chain = Units(2, 0.1, "site", "1/J")
    assert (chain.label(2, -1), chain.factor(2, -1)) == ("sites²·J", pytest.approx(40))


@pytest.mark.parametrize("at", ["4", [2, None], []])
def test_times_that_are_no_numbers_are_refused(at, walk):
    with pytest.raises(InputError, match="`at`"):
        circuitsim.export(walk, at=at)


def test_the_sites_of_a_rung_have_one_position_and_released_columns_keep_their_order():
    ladder = {"couplings": [{"xy": 1}], "legs": 2, "rung": {"xy": 1}}
    results = circuitsim.run({"hamiltonian": ladder, "L": 8, "periods": 1}, save=False)
    table = circuitsim.export(results, table="magnetization", at=0, units="physical")
    assert table["x"].tolist() == [-1.5, -1.5, -0.5, -0.5, 0.5, 0.5, 1.5, 1.5]
    last = ["correlation_weight", "discarded_signal", "diffusion", "z", "variance_error"]
    assert list(circuitsim.export(results))[-5:] == last
