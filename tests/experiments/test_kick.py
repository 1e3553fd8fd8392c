"""Energy and finite temperature, against answers that are obtained in other ways."""

import numpy as np
import pytest

import circuitsim
from tests.kubo import exact, random_model

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")

ISING = {"ZZ": 1, "X": 1.4, "Z": 0.9045}


def run(model, **keys):
    spec = {"hamiltonian": model, "initial": "gradient", "measure_error": False} | keys
    return circuitsim.run(spec, save=False)


def xxz(delta, **keys):
    return {"couplings": [{"xy": 1, "zz": delta}], **keys}


def correlation(results):
    return results.current_correlation * results.units().factor(2, -2)


def facts(results):
    return {name: fact.value for name, fact in results.experiment.facts(results.curves).items()}


def check_against_diagonalisation(seed, largest, shape, rungs, state, symmetries, tolerance):
    model = random_model(np.random.default_rng(seed), largest, **shape) | {"dt": 0.25, "order": 4}
    keys = {"spins": shape.get("spin", 0.5), **state}
    times = np.linspace(0, 0.75, 61)
    expected = exact({"hamiltonian": model} | keys, times, rungs)
    variance = 2 * np.trapezoid((times[-1] - times) * expected.correlation, times)
    for symmetry in ("auto", *symmetries):
        results = run(model, **keys, time=0.75, max_bond=48, symmetry=symmetry)
        size = tolerance * expected.correlation[0]
        np.testing.assert_allclose(correlation(results), expected.correlation[::20], atol=size)
        factor = results.units().factor(2)
        assert results.variance[-1] * factor == pytest.approx(variance, rel=max(tolerance, 2e-4))
        found = facts(results)
        assert found["susceptibility"] == pytest.approx(expected.susceptibility, rel=tolerance / 3)
        assert found["energy"] == pytest.approx(expected.energy, abs=1e-4)
        has_all = state["current"] == "energy" and not state.get("mu")
        assert results.job.spec.symmetry == (
            symmetry if symmetry != "auto" else largest if has_all else "u1"
        )


@pytest.mark.parametrize(
    ("largest", "shape", "rungs", "mu", "smaller"),
    [
        ("none", {}, 7, 0, []),
        ("none", {"period": 3}, 9, 0, []),
        ("u1", {"period": 2}, 8, 0.8, ["none"]),
        ("o2", {"spin": 1}, 5, 0, ["u1"]),
        ("su2", {"reach": 2}, 9, 0, ["o2", "u1"]),
    ],
)
def test_energy_at_infinite_temperature(largest, shape, rungs, mu, smaller):
    state = {"current": "energy", "mu": mu}
    check_against_diagonalisation(1, largest, shape, rungs, state, smaller, 1e-4)


@pytest.mark.parametrize(
    ("largest", "shape", "rungs", "state", "smaller"),
    [
        ("none", {}, 8, {"current": "energy", "beta": 0.5}, []),
        ("none", {}, 8, {"current": "energy", "beta": -1}, []),
        ("u1", {}, 8, {"current": "spin", "beta": 0.6, "mu": 0.7}, ["none"]),
        ("u1", {"period": 2}, 9, {"current": "spin", "beta": 2, "mu": -0.4}, []),
        ("u1", {}, 7, {"current": "energy", "beta": 2, "mu": 12}, []),
        ("su2", {}, 8, {"current": "energy", "beta": 1.5}, ["o2"]),
        ("o2", {"spin": 1}, 5, {"current": "spin", "beta": 0.3}, []),
    ],
)
def test_the_kubo_mori_correlator(largest, shape, rungs, state, smaller):
    """What is left at this bond is the error of the finite kick."""
    check_against_diagonalisation(2, largest, shape, rungs, state, smaller, 3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("largest", "shape", "rungs", "state", "smaller"),
    [
        ("none", {"reach": 2}, 9, {"current": "energy", "beta": 0.6}, []),
        ("u1", {"legs": 2}, 5, {"current": "energy", "mu": -0.5}, []),
        ("u1", {"legs": 2}, 5, {"current": "spin", "beta": 0.7, "mu": 0.3}, []),
        ("su2", {"legs": 2}, 5, {"current": "energy", "beta": -0.3}, ["o2"]),
        ("su2", {"spin": 1}, 6, {"current": "energy", "beta": 0.8}, []),
        ("none", {"spin": 1}, 6, {"current": "energy", "beta": 0.3}, []),
    ],
)
def test_the_kubo_mori_correlator_of_larger_models(largest, shape, rungs, state, smaller):
    check_against_diagonalisation(3, largest, shape, rungs, state, smaller, 3e-3)


@pytest.mark.parametrize(("delta", "symmetry"), [(0.5, "o2"), (1, "su2"), (-1, "su2")])
def test_the_energy_current_of_the_xxz_chain_is_conserved(delta, symmetry):
    results = run(xxz(delta, order=4, dt=0.25), current="energy", time=5, max_bond=16)
    chi = (2 + delta**2) / 16
    assert results.job.spec.symmetry == symmetry
    assert facts(results) == pytest.approx({"susceptibility": chi, "energy": 0}, abs=1e-7)
    np.testing.assert_allclose(correlation(results), (1 + 2 * delta**2) / 32 / chi, rtol=1e-5)


def staggered_fermions(field, beta, times):
    """χ and χ·C of the XX chain in the field ±h, from its two bands ±√(cos²k + h²)."""
    k = np.linspace(-np.pi / 2, np.pi / 2, 800, endpoint=False)
    energy, speed = np.hypot(np.cos(k), field), np.sin(k)
    within, mixed = 1 / (2 * np.cosh(beta * energy / 2)) ** 2, (field / energy) ** 2
    between = np.tanh(beta * energy / 2) / (2 * beta * energy)
    swings = np.cos(2 * np.outer(times, energy))
    return within.mean(), np.mean(speed**2 * ((1 - mixed) * within + mixed * between * swings), 1)


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "time"), [(1, 30), (4, 20)])
def test_free_fermions_at_long_times(beta, time):
    model = xxz(0, field=[0.5, -0.5], order=4, dt=0.5)
    results = run(model, beta=beta, time=time, max_bond=128)
    chi, expected = staggered_fermions(0.5, beta, results.t / 2)
    assert facts(results)["susceptibility"] == pytest.approx(chi, rel=1e-4)
    np.testing.assert_allclose(chi * correlation(results), expected, atol=0.01 * expected[0])
    assert results.last_usable_period == 2 * time


def test_a_high_temperature_meets_the_gradient_of_infinite_temperature():
    model = xxz(1.5, field=[0.3, -0.3], order=4, dt=0.125)
    hottest, hot = (run(model, beta=beta, mu=0.4, time=2, max_bond=48) for beta in (0, 1e-6))
    np.testing.assert_allclose(hot.variance, hottest.variance, rtol=1e-4)
    assert facts(hot) == pytest.approx(facts(hottest), abs=1e-6)


def test_a_uniform_field_acts_on_spin_as_mu_does():
    in_field, at_mu = (
        run(xxz(0.7, field=field), beta=2, mu=mu, time=2, max_bond=32)
        for field, mu in ((0.4, 0), (0, 0.8))
    )
    np.testing.assert_allclose(in_field.variance, at_mu.variance, rtol=1e-5)


def test_the_energy_counts_the_traces_of_the_terms():
    """⟨(S·S)²⟩ is 4/3 and ⟨(S^z)²⟩ is 2/3 for spins 1 at infinite temperature."""
    model = {"terms": {"(S.S)^2": 1, "Sz^2": 0.5}}
    for current in ("spin", "energy"):
        results = run(model, spins=1, current=current, periods=1, max_bond=16)
        assert facts(results)["energy"] == pytest.approx(4 / 3 + 1 / 3)


@pytest.mark.parametrize("order", [2, 4])
def test_the_variance_has_the_order_of_the_step(order):
    coarse, fine, finest = (
        run({"terms": ISING, "dt": dt, "order": order}, time=0.8, max_bond=32).variance[-1]
        for dt in (0.2, 0.1, 0.05)
    )
    assert (coarse - fine) / (fine - finest) == pytest.approx(2**order, rel=0.15)


def test_the_smaller_bonds_measure_the_error_of_the_kick():
    """So soon, nothing else is left: the step is fine, and truncation has lost nothing."""
    model = {"terms": {"Sx Sx": 1, "Sy Sy": 1, "Sz Sz": 0.5}, "dt": 0.125, "order": 4}
    results = run(model, beta=2, time=0.25, max_bond=128, measure_error=True)
    times = np.linspace(0, 0.25, 101)
    expected = exact({"hamiltonian": model, "beta": 2, "current": "spin"}, times, 9).correlation
    variance = 2 * np.trapezoid((0.25 - times) * expected, times)
    missed = abs(results.variance[-1] / variance - 1)
    assert missed < results.truncation_error.share < 4 * missed


@pytest.mark.slow
def test_the_tilted_ising_chain_has_the_published_diffusion_constant():
    results = run({"terms": ISING, "dt": 0.25, "order": 4}, time=32, max_bond=128)
    assert results.fits_in(results.units())["diffusion"].value == pytest.approx(1.446, rel=0.01)


@pytest.mark.slow
def test_a_cold_chain_keeps_the_energy_drude_weight_of_the_bethe_ansatz():
    results = run(xxz(0.5), current="energy", beta=16, time=50, max_bond=128)
    drude = results.expectation.predicted("drude")
    np.testing.assert_allclose(results.current_correlation, drude, rtol=0.01)
    assert results.last_usable_period == results.t[-1]
