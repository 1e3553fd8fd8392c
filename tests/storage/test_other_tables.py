"""Every table that circuitsim writes is read back rightly, or refused with the cause."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import circuitsim
from circuitsim import InputError, export, fit_z

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

SWAPS = {"geometry": "brickwork", "tau": float("inf"), "periods": 8, "max_bond": 8}
TINY = {"geometry": "brickwork", "tau": 1, "L": 4, "periods": 8, "engine": "exact"}
T = np.arange(1, 9)
TABLE = {"t": T, "variance": T**1.25}


@pytest.fixture(scope="module")
def wall():
    with warnings.catch_warnings(action="ignore"):
        return circuitsim.run(SWAPS | {"tau": 1}, save=False)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "keys",
    [
        {"tau": 1},
        {"tau": 1, "initial": "gradient"},
        {"tau": None, "periods": None, "gate": {"delta": 1, "dt": 0.5}, "time": 4},
    ],
)
@pytest.mark.parametrize("units", ["cells", "physical"])
def test_an_export_gives_the_z_of_its_run(keys, units):
    results = circuitsim.run(SWAPS | keys, save=False)
    columns, z = export(results, "table.csv", units=units), fit_z(results, units=units)
    for table in ("table.csv", columns, pd.DataFrame(columns)):
        assert (fit_z(table).value, fit_z(table).window) == (pytest.approx(z.value), z.window)


@pytest.mark.parametrize("table", ["profiles", "magnetization", "currents"])
def test_a_table_over_places_is_refused_by_its_name(wall, table):
    for source in (export(wall, "table.csv", table=table), "table.csv"):
        with pytest.raises(InputError, match=f"it is a table of {table}"):
            fit_z(source)


def test_the_variance_of_the_transfer_is_not_taken_for_that_of_s():
    counting = circuitsim.counting(TINY)
    columns = export(counting, "table.csv")
    Path("saved again.csv").write_text("Run 3\n" + Path("table.csv").read_text().replace(",", ";"))
    for source in ("table.csv", "saved again.csv", columns, counting):
        with pytest.raises(InputError, match=r"the transfer, which grows as t\^\(1/z\)"):
            fit_z(source)


@pytest.mark.parametrize("initial", ["wall", "gradient"])
def test_a_spectrum_is_refused_by_its_name(initial):
    results = circuitsim.run(SWAPS | {"tau": 1, "initial": initial}, save=False)
    circuitsim.spectrum(results, "table.csv")
    with pytest.raises(InputError, match="it is a table of a spectrum"):
        fit_z("table.csv")


def test_the_table_of_a_sweep_is_refused_by_its_name(cli):
    circuitsim.run_sweep(TINY | {"sweep": {"mu": [0, 1]}}, "sweep", dry_run=True)
    cli("collect", "sweep", "-o", "table.csv")
    assert "a table of the points of a sweep" in cli("fit-z", "table.csv").stderr


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        {"Time (1/J)": T.tolist(), "MSD": tuple(T**1.25), "note": "mine", "S": np.eye(8)},
        pd.DataFrame(TABLE),
        pd.DataFrame(TABLE).set_index("t"),
        pd.DataFrame(TABLE | {"note": 'a "b",\nc'}).astype({"variance": complex}),
    ],
)
def test_a_table_in_memory_is_fitted(table):
    assert fit_z(table).value == pytest.approx(1.6)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({}, "empty"),
        ({"t": T, "width": T}, "Choose the columns"),
        ({"t": T, "variance": T[1:]}, "differ in length"),
        ({"t": T, "variance": [[1], [2, 3]]}, "not a list of numbers"),
        (TABLE | {"variance": [None, *T[1:]]}, "variance is missing"),
        (np.c_[T, T], "a dictionary or a DataFrame, not .*ndarray"),
        (None, "a dictionary or a DataFrame"),
    ],
)
def test_any_other_is_refused_with_the_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        fit_z(table)


def test_xarray_is_read_along_the_axis_of_the_variance(wall):
    dataset, expected = wall.to_xarray(), fit_z(wall).value
    assert fit_z(dataset).value == fit_z(dataset["variance"]).value == pytest.approx(expected)
    renamed = dataset.rename(t="n", variance="width")
    assert fit_z(renamed, columns=("n", "width")).value == pytest.approx(expected)


def test_a_table_as_long_and_wide_as_the_export_of_a_long_gradient_is_read():
    t = np.arange(50_001)
    further = np.tile(np.pi * t, (4, 1))
    header = "t,variance,a,b,c,d"
    np.savetxt("long.csv", np.c_[t, t**1.25, further.T], delimiter=",", header=header)
    assert Path("long.csv").stat().st_size > 7e6
    assert fit_z("long.csv").value == pytest.approx(1.6)
