import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest

import circuitsim
from circuitsim.analysis.history import History
from circuitsim.circuit.wall import DomainWall
from circuitsim.experiments.job import plan_job
from circuitsim.results.recording import results_of
from circuitsim.spec import parse_spec
from tests.walks import at_rest, random_walk, results_with, two_beams


@pytest.mark.parametrize("delta_mu", [1e-4, -1e-9])
def test_a_biased_walk_has_its_cumulants(delta_mu):
    results = results_with(random_walk(east=0.3, west=0), 20, delta_mu=delta_mu)
    t, spread = results.t, 0.3 * 0.7
    assert results.moments.norm == pytest.approx(1 / (12 * np.cosh(0.5) ** 2))
    assert results.moments.mean == pytest.approx(0.3 * t)
    assert results.variance == pytest.approx(spread * t)
    assert results.moments.third == pytest.approx(spread * 0.4 * t)
    assert results.moments.fourth == pytest.approx(spread * t * (1 + 3 * (t - 2) * spread))
    assert results.fits.z.value == pytest.approx(2)
    assert results.fits.drift.value == pytest.approx(0.3)
    assert results.fits.drude.value == pytest.approx(0, abs=1e-12)


def test_two_beams_have_their_ballistic_moments():
    fits = results_with(two_beams, 60).fits
    for fit, exact in (
        (fits.z, 1),
        (fits.drift, 0),
        (fits.drude, 1 / 2),
        (fits.third_moment, 1 / 4),
    ):
        assert fit.value == pytest.approx(exact, abs=2e-4)
        assert fit.window == (30, 60)


def test_a_wall_at_rest_has_no_exponent_and_no_transport():
    results = results_with(at_rest, 10)
    assert results.fits.z is None
    assert [fit.value for _, fit in results.fits.items()] == [0, 0, 0]
    assert "nan" not in str(results)


@pytest.mark.parametrize(("periods", "count"), [(1, 0), (3, 0), (4, 3), (5, 3), (6, 4)])
def test_short_runs_have_only_the_fits_that_they_allow(periods, count):
    results = results_with(random_walk(), periods)
    assert len(list(results.fits.items())) == count
    assert ("Fits on" in str(results)) == (count > 0)


@pytest.mark.parametrize("site", [0, 2, -3, -1])
def test_usable_periods_end_when_any_site_of_an_end_cell_moves(site):
    wall = DomainWall(length=18, cell=3, mu=0.5, delta_mu=-1e-7)
    change = np.zeros((10, 18))
    change[1:, [3, -4]] = 0.1 * wall.height
    change[4, site], change[7, site] = 0.9e-6 * wall.height, -1.1e-6 * wall.height
    costs = dict.fromkeys(["bond_dimension", "discarded_weight", "seconds"], np.ones(10))
    spec = "{geometry: {q: 3, r: 1}, tau: 1, mu: 0.5, delta_mu: -1e-7, L: 18, periods: 12}"
    results = results_of(plan_job(parse_spec(spec)), History(np.arange(10), change, costs))
    assert results.last_usable_period == 6
    assert results.fits.drift.window == (3, 6)
    assert results.diagnostics.magnetization_drift[1] == pytest.approx(0.2)
    assert "fits stop at period 6" in str(results)
    assert "not finished" in str(results)


def test_the_summary_has_the_fits_and_the_truncation():
    summary = str(results_with(random_walk(), 20, max_bond=48))
    words = " ".join(summary.split())
    for part in (
        "20 periods",
        "10.0 s",
        "t = 10 to 20",
        "z 2.000 ±",
        "bond 48",
        "error of variance",
    ):
        assert part in words


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
@pytest.mark.parametrize("initial", ["wall", "gradient"])
def test_results_and_their_groups_are_dataclasses_that_can_be_pickled(initial):
    spec = {"hamiltonian": {"couplings": [{"xy": 1}]}, "time": 2, "initial": initial, "max_bond": 8}
    results = circuitsim.run(spec, save=False)
    summary = repr(results)
    assert asdict(results)["complete"] and not replace(results, complete=False).complete
    assert ("norm" in asdict(results.moments)) == (initial == "wall")
    assert replace(results.diagnostics, seconds=0).seconds == 0
    assert repr(pickle.loads(pickle.dumps(results))) == summary
    assert pickle.loads(pickle.dumps(results.moments)).mean.shape == results.t.shape
