"""A sweep knows a run that has ended before its last period from one that was stopped."""

import pytest

import circuitsim
from circuitsim.engines.thermal.engine import KickEngine
from circuitsim.errors import RunStopped

XXZ = {"hamiltonian": {"couplings": [{"xy": 1, "zz": 0.5}]}, "initial": "gradient", "time": 2}


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
def test_a_point_whose_state_has_overflowed_is_done_and_says_so(monkeypatch, tmp_path):
    grid = XXZ | {"max_bond": 8, "measure_error": False, "sweep": {"beta": [0.1]}}
    (point,) = (status.point for status in circuitsim.run_sweep(grid, tmp_path / "s", dry_run=True))
    with pytest.raises(RunStopped):
        circuitsim.run(point.spec_file, point.results_file, max_time=1e-9)
    assert circuitsim.sweep_status(tmp_path / "s")[0].state == "stopped"

    monkeypatch.setattr(KickEngine, "_evolved", lambda _: None)
    circuitsim.run(point.spec_file, point.results_file)
    (row,) = circuitsim.collect(tmp_path / "s")
    assert (row["state"], row["periods_done"]) == ("done", 2)
    assert "overflowed" in row["warnings"]
