"""In physical units a Hamiltonian's wall resolves its sites, whatever the period of its lists."""

import numpy as np
import pytest
from scipy.linalg import expm

import circuitsim

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


def xx(time, **keys):
    return {"hamiltonian": {"couplings": [{"xy": 1}], **keys}, "time": time, "max_bond": 32}


def free_profile(results, fields, time):
    """S/χ on the bonds between sites, from one fermion's amplitudes."""
    length, wall = len(results.site), results.experiment.origin
    hopping = (np.eye(length, k=1) + np.eye(length, k=-1)) / 2
    moved = abs(expm(-1j * time * (hopping + np.diag(np.resize(fields, length))))) ** 2
    return np.arange(1, length) - wall, -np.diff(moved[:, :wall].sum(axis=1))


@pytest.mark.parametrize(("sites", "mu", "length"), [(2, 0, None), (5, 0.7, 35), (40, 0, None)])
def test_the_profile_and_its_variance_are_those_of_free_fermions(sites, mu, length):
    fields = np.random.default_rng(1).uniform(-2, 2, sites).round(2).tolist()
    spec = xx(4, field=fields, order=4) | {"mu": mu, "L": length, "max_bond": 64}
    results = circuitsim.run(spec, save=False)
    x, profile = free_profile(results, fields, 4)
    table = circuitsim.export(results, table="profiles", at=4, units="physical")
    np.testing.assert_array_equal(table["x"], x)
    np.testing.assert_allclose(table["S"] / table["S"].sum(), profile, atol=2e-4)
    moments = circuitsim.export(results, at=4, units="physical")
    variance = profile @ x**2 - (profile @ x) ** 2
    assert moments["variance"] == pytest.approx(variance, rel=2e-3)
    assert moments["norm"] == pytest.approx(results.moments.norm[-1] * sites)
    assert results.to_xarray("physical").variance[-1] == pytest.approx(moments["variance"][0])
    series = circuitsim.compare_bonds([results]).in_units(results.units())
    assert series.rungs[-1].variance == pytest.approx(moments["variance"][0])
    assert results.S.shape[1] == len(results.site) // sites - 1


@pytest.mark.parametrize("keys", [{"dephasing_rate": 0.5}, {"legs": 2, "rung": {"xy": 0.5}}])
def test_a_list_that_changes_nothing_changes_no_fit_and_no_spectrum(keys):
    plain, listed = (
        circuitsim.run(xx(2, field=field, **keys) | {"symmetry": "u1", "L": 48}, save=False)
        for field in (0, [1e-6, 0, 0, 0])
    )
    fits = [circuitsim.fit_moments(run, units="physical").fits for run in (plain, listed)]
    for name in ("z", "diffusion", "kurtosis"):
        assert fits[1][name].value == pytest.approx(fits[0][name].value, rel=1e-3)
    spectra = [circuitsim.spectrum(run, k=[1, np.pi], units="physical") for run in (plain, listed)]
    np.testing.assert_allclose(spectra[1].S, spectra[0].S, atol=1e-3)
    assert "Physical units resolve single sites" in listed.warnings[-1]


def test_a_gradient_has_spread_once_it_has_passed_a_site():
    fields = np.cos(2 * np.pi * 8 * np.arange(1, 14) / 13 + 0.3).tolist()
    results = circuitsim.run(xx(10, field=fields) | {"initial": "gradient"}, save=False)
    assert results.variance[-1] < 1 < results.variance[-1] * 13**2
    assert not results.assessment.not_spread and "diffusion" in results.assessment.shown


def test_the_refusal_of_a_narrow_window_names_no_periods_in_physical_units():
    spec = {"hamiltonian": {"couplings": [{"xy": 1}]}, "time": 4, "max_bond": 8}
    results = circuitsim.run(spec, save=False)
    with pytest.raises(ValueError, match="needs 3 usable times, and the window holds 1") as refusal:
        circuitsim.fit_z(results, window=(3.9, 4), units="physical")
    assert "16" not in str(refusal.value)


def test_sites_are_usable_until_the_fronts_reach_the_last_site_and_not_the_last_cell():
    plain, listed = (
        circuitsim.run(xx(8, field=field) | {"L": 16, "max_bond": 16}, save=False)
        for field in (0, [1e-6] + 7 * [0])
    )
    seen = listed.seen_in("physical")
    assert listed.last_usable_period == 0 < seen.last_usable_period == plain.last_usable_period < 32
    assert listed.to_xarray("physical").last_usable_period == plain.last_usable_period
    assert seen.step_error == pytest.approx(plain.step_error, rel=0.01)
    z = [circuitsim.fit_z(run, units="physical").value for run in (plain, listed)]
    assert z[1] == pytest.approx(z[0], rel=1e-4)
