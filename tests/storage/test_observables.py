"""A new observable is one entry in `OBSERVABLES`."""

import numpy as np
import pytest

import circuitsim
from circuitsim.analysis.history import OBSERVABLES, Observable

SPEC = {"geometry": "brickwork", "tau": 1, "periods": 4, "record_every": 2, "max_bond": 8}


@pytest.fixture
def add_width(monkeypatch):
    def add():
        width = Observable("sites in use", max, measure=lambda period: len(period.change))
        monkeypatch.setitem(OBSERVABLES, "width", width)

    return add


def test_it_reaches_checkpoints_files_tables_and_xarray(add_width, tmp_path):
    add_width()
    circuitsim.run(SPEC | {"periods": 3}, tmp_path / "a.h5")
    results = circuitsim.load(circuitsim.run(SPEC, tmp_path / "a.h5").path)
    assert results.observables["width"].tolist() == [0, 6, 14]
    assert results.to_xarray().width.long_name == "sites in use"
    assert circuitsim.export(results)["width"].tolist() == [0, 6, 14]


def test_a_file_that_lacks_it_opens_and_extends(add_width, tmp_path):
    path = circuitsim.run(SPEC | {"periods": 2}, tmp_path / "a.h5").path
    add_width()
    assert "width" not in circuitsim.load(path).observables
    np.testing.assert_array_equal(
        circuitsim.run(SPEC, path).observables["width"], [np.nan, np.nan, 14]
    )


def test_the_generating_function_is_recorded_only_with_a_tilt():
    assert "log_generating" not in circuitsim.run(SPEC, save=False).observables
    full = circuitsim.run(SPEC | {"tilt": 0.3, "record_every": 1}, save=False)
    thin = circuitsim.run(SPEC | {"tilt": 0.3}, save=False)
    np.testing.assert_array_equal(
        thin.observables["log_generating"], full.observables["log_generating"][::2]
    )
