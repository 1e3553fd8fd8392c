"""The regime and the constants of any gate, against closed forms, dense evolution and runs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import circuitsim
from circuitsim import read_spec
from circuitsim.analysis.quantities import meaningful
from circuitsim.circuit.units import CELLS
from circuitsim.experiments.expectation import expectation_of
from circuitsim.report.theory import sentence
from circuitsim.theory import scaling

pytestmark = pytest.mark.filterwarnings("error")

THREE = {"q": 3, "r": 1}
orders = st.integers(2, 6).flatmap(lambda cell: st.permutations(range(1, cell + 1)))


def fsim(theta, anisotropy):
    return {"theta": theta, "phi": 2 * math.asin(anisotropy * math.sin(theta))}


def expected(geometry=THREE, **keys):
    return expectation_of(read_spec({"geometry": geometry, **keys}))


def layers(*gates):
    return {"cell": 2, "layers": [{"bond": 1 + k % 2, **gate} for k, gate in enumerate(gates)]}


def moments(expectation):
    return [expectation.predicted("drude"), expectation.predicted("third_moment")]


def rounded_matrix(spec, digits):
    u = read_spec({"geometry": THREE, **spec}).circuit().layers[0].gate.matrix.round(digits)
    return {"kind": "matrix", "real": u.real.tolist(), "imag": u.imag.tolist()}


@pytest.mark.parametrize(
    ("keys", "at_zero", "elsewhere"),
    [
        ({"gate": fsim(0.5, 0.7)}, "ballistic", "ballistic"),
        ({"tau": -2}, "kpz", "ballistic"),
        ({"gate": {"theta": "0.4*pi", "phi": "-0.8*pi"}}, "kpz", "ballistic"),
        ({"gate": rounded_matrix({"tau": 0.7}, 6)}, "kpz", "ballistic"),
        ({"gate": fsim(0.5, 1.001)}, "diffusive", "ballistic"),
        ({"gate": {"delta": -1, "dt": 0.3}}, "kpz", "ballistic"),
        ({"gate": {"delta": 1.1, "dt": 0.3}}, "diffusive", "ballistic"),
        ({"tau": math.inf}, "ballistic", "ballistic"),
        ({"gate": {"theta": "pi/2", "phi": 1}, "dephasing": 0.2}, "ballistic", "ballistic"),
        ({"gate": {"theta": 0, "phi": 1}, "delta_mu": 3}, "frozen", "frozen"),
        ({"geometry": layers({"tau": 1}, {"tau": 0}), "dephasing": 0.1}, "frozen", "frozen"),
        ({"geometry": layers({"tau": 1}, {"tau": 0}, {"tau": -1}, {"tau": 2})}, "frozen", "frozen"),
        ({"tau": 1, "dephasing": 0.01}, "diffusive", "diffusive"),
        ({"geometry": layers({"tau": 1}, {"tau": 2})}, None, None),
        ({"geometry": {"inhomogeneities": [0, 1, 3], "propagator": [1, 3]}}, "kpz", "ballistic"),
        ({"geometry": "staircase", "tau": 1, "L": 20}, None, None),
        ({"tau": 1, "delta_mu": 2}, None, None),
    ],
)
def test_the_regime(keys, at_zero, elsewhere):
    for mu, regime in ((0, at_zero), (-0.5, elsewhere)):
        found = expected(**keys, mu=mu)
        z = {"ballistic": 1, "kpz": 1.5, "diffusive": 2}.get(regime)
        assert (found.regime, found.z, found.doubts) == (regime, z, ())
        assert (found.predicted("drude") is not None) == (regime in ("ballistic", "frozen"))


@pytest.mark.parametrize(
    ("theta", "anisotropy", "mu", "drude", "third"),
    [
        (0.5, 1.5, 1, "0.0217826", "0.00226922"),
        (0.3, 3, 2, "0.0147916", "0.00054485"),
        (0.8, 0, 0, "0.141239", "0.0271052"),
        (0.8, 0, 1e-2, "0.141239", "0.0271052"),
        (0.8, 0.5, 0, "0.096408", "0.0139445"),
        (0.8, math.sqrt(0.5), 0, "0.066778", "0.0070864"),
        (1, math.cos(0.4 * math.pi), 0, "0.166479", "0.0396489"),
    ],
)
def test_moments_from_a_separate_sum_on_a_uniform_grid(theta, anisotropy, mu, drude, third):
    found = moments(expected(gate=fsim(theta, anisotropy), mu=mu))
    assert [
        f"{value:.{len(text) - 2}f}" for value, text in zip(found, (drude, third), strict=True)
    ] == [drude, third]


@pytest.mark.parametrize(
    ("theta", "fraction", "envelope"),
    [(0.8, 1 / 2, 0.103113), (0.8, 1 / 3, 0.084233), (0.8, 1 / 4, 0.061819), (1, 2 / 5, 0.160089)],
)
def test_next_to_a_fraction_the_drude_weight_drops_to_its_envelope(theta, fraction, envelope):
    on, off = (expected(gate=fsim(theta, math.cos(math.pi * fraction - d))) for d in (0, 2e-5))
    assert on.fractal.lower_envelope == pytest.approx(envelope, abs=5e-7)
    assert off.predicted("drude") == pytest.approx(envelope, abs=1e-5)
    assert off.fractal.nearest_drude == pytest.approx(on.predicted("drude"))


@given(orders, st.floats(1e-3, 1.57), st.floats(-math.pi, math.pi), st.floats(0.05, 30))
def test_the_sum_rule_and_no_drift_for_any_gate(order, theta, phi, mu):
    found = expected({"order": order}, gate={"theta": theta, "phi": phi}, mu=mu).hydrodynamics()
    assert found.susceptibility * 4 * len(order) * math.cosh(mu / 2) ** 2 == pytest.approx(1, 1e-10)
    assert abs(found.drift) < 1e-10


@pytest.mark.parametrize("distance", [1e-2, -1e-2, 1e-4, -1e-4])
def test_both_phases_go_smoothly_into_the_heisenberg_gate(distance):
    near = moments(expected(gate=fsim(math.pi / 4, 1 + distance), mu=1))
    slopes = (np.array(near) / moments(expected(tau=1, mu=1)) - 1) / distance
    assert slopes == pytest.approx([-0.66, 0.35], abs=0.025)


@pytest.mark.parametrize("fraction", [1 / 3, 2 / 5, 3 / 7])
def test_takahashis_strings_join_zero_mu_and_are_continuous_in_the_gate(fraction):
    def at(mu, shift=0):
        return moments(expected(gate=fsim(0.8, math.cos(math.pi * fraction + shift)), mu=mu))

    assert at(0.01) == pytest.approx(at(0), rel=1e-4)
    assert at(0.5, 1e-9) == pytest.approx(at(0.5, -1e-9), rel=1e-7)
    assert at(60) == pytest.approx(moments(expected(gate=fsim(0.8, 0))), rel=1e-10)


def test_takahashis_strings_agree_with_a_run():
    spec = {"geometry": THREE, "gate": fsim(0.8, math.cos(1.1)), "mu": 1}
    fitted = circuitsim.fit_moments(
        circuitsim.run({**spec, "periods": 24, "max_bond": 32}, save=False)
    )
    for moment in (fitted.drude, fitted.third_moment):
        assert moment.value == pytest.approx(moment.ghd, rel=0.02)


@pytest.mark.parametrize(("theta", "anisotropy"), [(0.3, 3), (0.2, 5), (1.2, 1.02)])
def test_the_easy_axis_diffusion_constant_is_the_sum_over_strings(theta, anisotropy):
    eta = math.acosh(anisotropy)
    tau, rapidity = math.asin(math.tan(theta) * math.sinh(eta)), np.arange(4000) * np.pi / 4000
    m = np.arange(1, 35 / eta)[:, None]

    def density(at):
        a, b = (2 * np.sinh(n * eta) / (np.cosh(n * eta) - np.cos(2 * at)) / n for n in (m, m + 2))
        return (m + 1) / (4 * np.pi) * (a - b)

    terms = m * (m + 2) * np.abs(density(rapidity) - density(rapidity - tau))
    in_sites = 2 / 9 * np.pi * terms.mean(axis=1).sum()
    assert expected(gate=fsim(theta, anisotropy)).diffusion * 9 == pytest.approx(in_sites, 1e-6)


def test_layers_of_one_gate_have_the_constants_of_its_brickwork():
    gate, half = {"gate": fsim(0.3, 3)}, {"gate": {"delta": 2, "dt": 0.1}}
    assert expected(layers(*[gate] * 4)).diffusion * 4 == pytest.approx(2 * 0.371137, abs=1e-6)
    whole = {"gate": {"delta": 2, "dt": 0.2}}
    symmetric = expected(layers(half, whole, half))
    assert symmetric.diffusion == pytest.approx(expected("brickwork", **whole).diffusion)
    assert symmetric.anisotropy == 2


def test_a_trotter_step_has_the_regime_and_the_denominator_of_its_chain():
    assert expected(gate={"delta": 0.5, "dt": 0.2}).fractal.ell == 3
    coarse = expected(gate={"delta": 6, "dt": 1})
    assert (coarse.regime, coarse.diffusion) == ("diffusive", None)
    assert "smaller dt" in sentence(coarse.doubts[0], CELLS)


@given(st.floats(0.05, 1.5), st.floats(-3, 3), st.floats(-2, 2))
def test_full_dephasing_is_an_exclusion_process(theta, phi, mu):
    found = expected("brickwork", gate={"theta": theta, "phi": phi}, mu=mu, dephasing=0.5)
    assert found.diffusion * 4 == pytest.approx(math.tan(theta) ** 2)


@pytest.mark.parametrize(
    "keys",
    [
        {"geometry": "brickwork", "gate": fsim(0.6, 0), "dephasing": 0.1},
        {"geometry": {"q": 5, "r": 2}, "gate": {"delta": 0, "dt": 1}, "dephasing": 0.15},
        {"geometry": layers(*({"gate": fsim(t, 0)} for t in (0.3, 0.9, 0.4))), "dephasing": 0.1},
    ],
)
@pytest.mark.slow
def test_dephased_free_fermions_spread_as_one_particle_does(keys):
    circuit, length = read_spec(keys).circuit(), 120
    state = np.diag(np.arange(length) // circuit.cell == 60 // circuit.cell) / (circuit.cell + 0j)
    squares = []
    for _ in range(40):
        for bond, gate in circuit.gates(length):
            pair, u = slice(bond - 1, bond + 1), gate.matrix[1:3, 1:3]
            state[pair] = u / gate.matrix[0, 0] @ state[pair]
            state[:, pair] = state[:, pair] @ (u / gate.matrix[0, 0]).conj().T
            density = state.diagonal().copy()
            state[pair] *= 1 - 2 * circuit.dephasing
            state[:, pair] *= 1 - 2 * circuit.dephasing
            np.fill_diagonal(state, density)
        squares.append(density.real @ (np.arange(length) / circuit.cell - 60 / circuit.cell) ** 2)
    assert expected(**keys).diffusion == pytest.approx((squares[-1] - squares[-2]) / 2, rel=1e-5)


def test_no_diffusion_constant_is_claimed_for_dephased_interacting_gates():
    noisy = expected(tau=1, dephasing=0.1)
    assert (noisy.diffusion, noisy.profile(0, 10), noisy.variance(10)) == (None, None, None)
    assert noisy.profile(0, 10, constant=1) > 0


def test_the_kpz_function_has_its_known_moments():
    norm, second, fourth = (
        quad(lambda y, n=n: y**n * scaling.kpz_function(y), -5, 5)[0] for n in (0, 2, 4)
    )
    found = [norm, second, fourth / second**2]
    assert found == pytest.approx([1, scaling.KPZ_VARIANCE, scaling.KPZ_KURTOSIS], rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [{"tau": 1}, {"gate": fsim(0.3, 3)}, {"gate": fsim(0.8, 0.3), "mu": 0.2}, {"tau": math.inf}],
)
def test_each_profile_has_the_variance_and_kurtosis_of_its_regime(keys):
    found, x = expected(**keys), np.arange(-1100.0, 1101)
    weights = found.profile(x, 1000) / found.susceptibility
    variance = weights @ x**2
    law = [1, found.variance(1000), found.kurtosis]
    assert [weights.sum(), variance, weights @ x**4 / variance**2] == pytest.approx(law, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "vanishes"),
    [
        ({"geometry": "brickwork", "tau": 1}, True),
        ({"geometry": {"pattern": 1122}, "gate": fsim(0.5, 1.4)}, True),
        ({"geometry": {"inhomogeneities": [0, 1, 2], "propagator": [1, 3]}}, True),
        ({"geometry": {"inhomogeneities": [0, 1, 3], "propagator": [1, 3]}}, False),
        ({"tau": 1}, False),
    ],
)
def test_mirror_symmetry_is_claimed_where_the_third_moment_vanishes(keys, vanishes):
    found = expected(**keys, mu=1)
    assert ("third_moment" in found.vanishing) == vanishes == (found.predicted("third_moment") == 0)
    assert ("third_moment" in meaningful(found)) != vanishes
