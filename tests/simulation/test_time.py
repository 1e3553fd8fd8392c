"""Runs to a `time`, and the rows that `record_every` keeps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import jv

from circuitsim import read_spec
from circuitsim.api.run import run
from circuitsim.batch.grid import sweep_points
from circuitsim.errors import CircuitsimWarning, InputError, RunStopped
from circuitsim.experiments import wall_planning
from circuitsim.experiments.job import plan_job
from circuitsim.spec.continuous_time import units_of
from circuitsim.storage.checkpoint import state_path


def chain(delta=1, dt=0.1, J=1, **keys):
    gate = {"kind": "xxz", "delta": delta, "dt": dt, "J": J}
    return {"geometry": "brickwork", "gate": gate, "max_bond": 8, **keys}


def job_of(spec):
    return plan_job(read_spec(spec))


def test_free_fermions_approach_the_bessel_solution_as_dt_squared():
    errors = []
    for dt in (0.2, 0.1, 0.05):
        results = run(chain(0, dt, J=2, time=2, max_bond=32, cutoff=1e-12), save=False)
        by_site = [jv(2 * results.x + shift, 4) ** 2 / 4 for shift in (-1, 0, 0, 1)]
        errors.append(np.abs(results.S[-1] - np.mean(by_site, axis=0)).max())
    assert errors[-1] < 1e-4
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("geometry", ["brickwork", {"q": 3, "r": 1}, {"q": 5, "r": 2}], ids=str)
def test_the_trotter_error_is_of_second_order_in_cells_and_of_first_in_sites(geometry):
    keys = {"geometry": geometry, "time": 0.8, "L": 30, "mu": 1, "max_bond": 16}
    runs = [run(chain(dt=dt, **keys), save=False) for dt in (0.1, 0.05, 0.025)]
    for name, order in {"S": 2, "variance": 2, "transfer": 2, "magnetization": 1}.items():
        coarse, fine = np.abs(np.diff([getattr(one, name)[-1] for one in runs], axis=0))
        assert np.log2(coarse.max() / fine.max()) == pytest.approx(order, abs=0.1), name


@pytest.mark.parametrize(("delta", "published"), [(1, 20.67), (2, 9.28)])
def test_the_variance_is_that_of_ljubotina_znidaric_and_prosen(delta, published):
    """Theirs, at Jt = 10 in PRL 122, 210602, is for single sites. Cells of two add ½."""
    results = run(chain(delta, 0.2, time=10, max_bond=48), save=False)
    variance = results.variance[-1] * results.units().factor(length=2)
    assert variance - 0.5 == pytest.approx(published, rel=0.015)


def test_a_time_gives_the_numbers_of_its_periods_on_a_shorter_chain():
    timed, counted = run(chain(time=2), save=False), run(chain(periods=20), save=False)
    assert len(timed.site) < len(counted.site) / 2
    np.testing.assert_allclose(timed.variance, counted.variance, rtol=1e-9)
    assert timed.last_usable_period == 20


@given(dt=st.sampled_from([0.1, 0.05, 0.04, 0.025, 0.01]), time=st.integers(2, 400))
def test_a_smaller_step_needs_no_more_sites_and_hardly_more_rows(dt, time):
    coarse, fine = job_of(chain(dt=dt, time=time)), job_of(chain(dt=dt / 10, time=time))
    assert fine.periods == 10 * coarse.periods == round(10 * time / dt)
    assert 2 * time < fine.experiment.wall.length <= coarse.experiment.wall.length < 5 * time + 50
    assert fine.rows <= 1001
    if dt != 0.04:  # which does not divide the time between rows
        assert fine.rows == coarse.rows


@pytest.mark.parametrize(
    "spec",
    [
        chain(0, 0.2, time=12),
        chain(4, 0.1, time=6, mu=1, max_bond=16),
        chain(1, 0.5, time=8, geometry={"q": 7, "r": 1}, mu=1),
        chain(0.5, 1.5, J=-2, time=9, geometry={"q": 3, "r": 1}),
    ],
    ids=["free", "easy axis", "staircase", "coarse"],
)
def test_the_fronts_stay_inside_the_chain_that_a_time_chooses(spec):
    results = run(spec, save=False)
    assert results.last_usable_period == results.t[-1]


def test_fronts_that_outrun_their_chain_are_warned_of_and_not_extended(output, monkeypatch, files):
    monkeypatch.setattr(wall_planning, "front_reach", lambda circuit, periods: periods // 10)
    with pytest.warns(CircuitsimWarning, match="fronts reach the ends.* give an L above 8"):
        run(chain(time=2), output)
    before = files()
    with pytest.raises(InputError, match="cannot go on in a longer chain"):
        run(chain(time=4), output)
    assert files() == before


def test_recorded_rows_are_those_of_a_full_record_with_the_costs_joined(spec):
    spec |= {"periods": 11}
    full, thin = run(spec, save=False), run(spec | {"record_every": 4}, save=False)
    assert thin.t.tolist() == [0, 4, 8, 11]
    np.testing.assert_array_equal(thin.S, full.S[thin.t])
    np.testing.assert_allclose(
        thin.diagnostics.discarded_weight.cumsum(),
        full.diagnostics.discarded_weight.cumsum()[thin.t],
    )
    np.testing.assert_allclose(thin.current[2], full.current[5:9].mean(axis=0), atol=1e-15)


@pytest.mark.parametrize("engine", ["blocks", "quimb"])
def test_stages_that_end_between_rows_leave_no_trace(engine, output, assert_same_numbers):
    spec = chain(dt=0.025, engine=engine, max_bond=4, L=16)
    assert run(spec | {"time": 0.15}, output).t.tolist() == [0, 4, 6]
    with pytest.raises(RunStopped, match="Period 7 of 13"):
        run(spec | {"time": 0.325}, output, max_time=0)
    assert run(spec | {"time": 0.325}, output).t.tolist() == [0, 4, 8, 12, 13]
    assert_same_numbers(output, run(spec | {"time": 0.325}, output.with_name("b.h5")).path)


def test_a_later_time_goes_on_in_a_longer_chain(output, periods_done, assert_same_numbers):
    early = run(chain(dt=0.05, time=1), output)
    assert len(run(chain(dt=0.05, time=3), output).site) > len(early.site)
    assert periods_done == list(range(1, 61))
    assert_same_numbers(output, run(chain(dt=0.05, time=3), output.with_name("b.h5")).path)
    with pytest.warns(CircuitsimWarning, match="done 60 periods, more than the 40"):
        assert run(chain(dt=0.05, time=2), output).t[-1] == 60


def test_a_time_goes_on_from_periods_without_cutting_their_chain(output):
    spec = chain(engine="quimb", max_bond=4)
    counted = run(spec | {"periods": 8}, output)
    timed = run(spec | {"time": 0.9}, output)
    assert (
        len(timed.site) == len(counted.site) > job_of(spec | {"time": 0.9}).experiment.wall.length
    )
    assert len(timed.site) == timed.to_quimb().L


def test_another_record_every_keeps_the_earlier_rows(spec, output):
    run(spec | {"periods": 4}, output)
    with pytest.warns(CircuitsimWarning, match="stay as they were recorded"):
        results = run(spec | {"periods": 9, "record_every": 2}, output)
    assert results.t.tolist() == [0, 1, 2, 3, 4, 6, 8, 9]
    output.unlink()
    assert state_path(output).exists()
    assert run(spec | {"periods": 9}, output).t.tolist() == results.t.tolist()


def test_time_and_periods_replace_each_other_in_overrides_and_sweeps():
    assert plan_job(read_spec(chain(time=2), ["periods=7"])).periods == 7
    assert plan_job(read_spec(chain(periods=7), ["time=2"])).periods == 20
    grid = read_spec(chain(periods=7, sweep={"time": [1, 2], "gate.dt": [0.5, 0.1]}))
    assert [plan_job(point).periods for _, point in sweep_points(grid)] == [2, 10, 4, 20]


def test_layers_that_give_every_bond_the_same_time_have_one():
    half = {"bond": 1, "gate": {"delta": 1, "dt": 0.05}}
    symmetric = chain(geometry={"cell": 2, "layers": [half, {"bond": 2}, half]}, time=1)
    assert units_of(read_spec(symmetric)).period == 0.1
    # Half steps inside the cells change no cell's magnetization, so brickwork is of second order.
    exact = {"engine": "exact", "L": 6, "time": 0.2, "delta_mu": 1}
    with pytest.warns(CircuitsimWarning, match="fronts"):
        ours, plain = (run(spec | exact, save=False) for spec in (symmetric, chain()))
    np.testing.assert_allclose(ours.S, plain.S, atol=1e-14)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (chain(time=1, periods=10), "time and periods are both given"),
        (chain(dt=0.3, time=10), "not a whole number of steps of 0.3. Use 9.9 or 10.2"),
        (chain(time=1e-9), "Use 0.1"),
        (chain(time=0), "time: must be above 0"),
        (chain(dt=1e-12, time=1e300), "limit of 1,000,000 steps"),
        (chain(time=1, record_every=0), "record_every: must be a whole number"),
        ({"geometry": "brickwork", "tau": 1, "time": 5}, "time: needs a hamiltonian, or gate"),
        (
            chain(geometry={"cell": 2, "layers": [{"bond": b} for b in (1, 2, 1)]}, time=1),
            "same dt",
        ),
        ({"geometry": "brickwork", "delta": 2}, "delta: belongs inside the gate.*kind: xxz"),
        (chain() | {"dt": 0.1}, "dt: belongs inside the gate.*gate.dt"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(InputError, match=message):
        job_of(spec)
