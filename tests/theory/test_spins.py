"""Theory for higher and unequal spins, against dense evolution, one magnon and sum rules."""

import json
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import circuitsim
from circuitsim import read_spec
from circuitsim.circuit.spin import Spin
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.experiments.expectation import expectation_of
from circuitsim.theory.strings import HigherSpinStrings, Strings

pytestmark = pytest.mark.filterwarnings("error")

spins = st.sampled_from([0.5, 1, 1.5, 2])
orders = st.integers(2, 6).flatmap(lambda cell: st.permutations(range(1, cell + 1)))
MIXED = {"geometry": "brickwork", "spins": [0.5, 1], "tau": 1}


@pytest.mark.parametrize(
    ("pair", "q", "r", "tau", "mu", "moments"),
    [
        ([0.5, 1], 2, 1, 1, 1, [-0.36680607, 0.11830457, 0.05251949]),
        ([0.5, 1], 2, 1, 1, 2, [-0.20335449, 0.19988437, 0.05163794]),
        ([0.5, 1], 2, 1, 0, 2, [-0.20335449, 0.07101342, 0.01905740]),
        ([0.5, 1], 3, 1, 1, 2, [-0.12696346, 0.07714766, 0.02429921]),
        ([1, 0.5], 3, 1, 1, 2, [0.14542743, 0.11198322, -0.00208516]),
        ([1, 1], 3, 1, 1, 2, [0, 0.06042413, 0.00579766]),
        ([0.5, 2], 2, 1, 1, 2, [-0.26287676, 0.22105101, 0.08334349]),
        ([1.5, 1], 5, 2, 2, 2, [0.02019699, 0.04283836, -0.00381499]),
    ],
)
def test_moments_from_a_separate_sum_on_a_tangent_grid(pair, q, r, tau, mu, moments):
    found = circuitsim.ghd({"geometry": {"q": q, "r": r}, "spins": pair, "tau": tau, "mu": mu})
    assert [found.drift, found.drude, found.third_moment] == pytest.approx(moments, abs=6e-9)


@given(orders, spins, spins, st.floats(allow_nan=False), st.floats(0.3, 40), st.booleans())
def test_strings_hold_all_of_chi_and_move_at_the_drift(order, first, second, tau, mu, flip):
    keys = {"geometry": {"order": order}, "spins": [first, second], "tau": tau}
    found = expectation_of(read_spec(keys | {"mu": -mu if flip else mu}))
    strings = found.hydrodynamics()
    assert strings.susceptibility / found.susceptibility == pytest.approx(1, abs=1e-10)
    assert strings.drift == pytest.approx(found.drift, abs=1e-10)


def test_the_general_density_is_that_of_spin_one_half():
    m, rapidity = np.arange(1, 30)[:, None], np.linspace(-9, 9, 7)
    general = HigherSpinStrings((0.0,), {}, 0.7, (Spin.of(0.5),)).site_density(m, rapidity)
    assert general == pytest.approx(Strings((0.0,), {}, 0.7).site_density(m, rapidity), rel=1e-12)


def one_period_on_three_cells(circuit):
    """|U|² on a ring, and s^z of each site in each state."""
    layout = circuit.spins * 3
    sizes = [spin.dimension for spin in layout]
    u = np.eye(math.prod(sizes)).reshape(*sizes, -1)
    for bond, gate in circuit.gates(len(sizes), ring=True):
        pair = (bond - 1, bond % len(sizes))
        u = np.moveaxis(u, pair, (0, 1))
        turned = gate.matrix @ u.reshape(len(gate.matrix), -1)
        u = np.moveaxis(turned.reshape(u.shape[1], u.shape[0], *u.shape[2:]), (0, 1), pair)
    z = np.array(np.meshgrid(*(spin.z for spin in layout), indexing="ij"))
    return np.abs(u.reshape(u.shape[-1], -1)) ** 2, z.reshape(len(sizes), -1)


@pytest.mark.parametrize(
    ("geometry", "pair", "tau", "mu"),
    [
        ("brickwork", [0.5, 1], 1, 0),
        ("brickwork", [2, 0.5], 0, -0.8),
        ({"q": 3, "r": 1}, [1, 0.5], 0.6, 1),
    ],
)
def test_chi_and_the_drift_of_one_dense_period(geometry, pair, tau, mu):
    spec = read_spec({"geometry": geometry, "spins": pair, "tau": tau, "mu": mu})
    moves, z = one_period_on_three_cells(spec.circuit())
    weights = np.exp(-mu * z.sum(axis=0))
    weights /= weights.sum()
    cells = z.reshape(3, -1, len(weights)).mean(axis=1)
    cells -= (cells @ weights)[:, None]
    correlator, theory = cells @ moves @ (weights * cells[1]), circuitsim.ghd(spec)
    assert theory.susceptibility == pytest.approx(correlator.sum(), abs=1e-13)
    assert theory.drift == pytest.approx(correlator @ [-1, 0, 1] / correlator.sum(), abs=1e-13)


@pytest.mark.parametrize("delta_mu", [0.05, -3])
def test_a_finite_wall_drifts_as_its_steps_say(delta_mu):
    spec = MIXED | {"geometry": {"q": 3, "r": 2}, "mu": 0.7, "delta_mu": delta_mu, "periods": 2}
    with warnings.catch_warnings(action="ignore", category=CircuitsimWarning):
        results, theory = circuitsim.run(spec, save=False), circuitsim.ghd(spec)
    assert results.moments.mean == pytest.approx(theory.drift * np.arange(3), abs=1e-12)


@pytest.mark.parametrize("pair", [[0.5, 1], [2, 1.5], [1, 1]])
def test_near_full_polarisation_one_magnon_is_all_there_is(pair):
    spec = read_spec({"geometry": {"q": 3, "r": 1}, "spins": pair, "tau": 0.8, "mu": -50})
    circuit = spec.circuit()

    def bloch(k):
        period = np.eye(3, dtype=complex)
        for layer in circuit.layers:
            (west, east), sites = layer.gate.spins, [layer.bond - 1, layer.bond % 3]
            hopping = layer.gate.matrix[np.ix_([west.dimension, 1], [east.dimension, 1])]
            twist = np.exp(1j * k * (layer.bond == 3))
            period[sites] = hopping * [[1, twist], [1 / twist, 1]] @ period[sites]
        return period

    velocities = []
    for k in (np.arange(100) + 0.5) * 2 * np.pi / 100:
        phases, bands = np.linalg.eig(bloch(k))
        slope = np.linalg.solve(bands, (bloch(k + 1e-5) - bloch(k - 1e-5)) / 2e-5 @ bands)
        velocities.extend((1j * slope.diagonal() / phases).real)
    theory = circuitsim.ghd(spec, order=4)
    found = [theory.drift, theory.drude, theory.third_moment, theory.higher[4]]
    assert found == pytest.approx(
        [np.mean(np.power(velocities, n)) for n in (1, 2, 3, 4)], abs=1e-8
    )


def test_swaps_part_the_two_spins_by_their_casimirs():
    theory = circuitsim.ghd(MIXED | {"tau": math.inf})
    assert theory.profile([-10, 0, 10], 10) / theory.susceptibility == pytest.approx(
        [8 / 11, 0, 3 / 11]
    )
    assert [theory.drift, theory.drude] == pytest.approx([-5 / 11, 1 - 25 / 121])


@pytest.mark.parametrize("mu", [0, 1])
def test_the_profile_moves_with_the_drift(mu):
    theory, x = circuitsim.ghd(MIXED | {"mu": mu}), np.arange(-1100, 1101)
    weights = theory.profile(x, 1000) / theory.susceptibility
    variance = theory.drude * 1e6 if mu else 0.5105 * (theory.kpz_lambda * 1000) ** (4 / 3)
    assert weights @ x == pytest.approx(1000 * theory.drift, rel=1e-4)
    assert weights @ (x - 1000 * theory.drift) ** 2 == pytest.approx(variance, rel=1e-3)


@pytest.mark.parametrize(("pair", "casimirs"), [([0.5, 1], (0.75, 2)), (1, (2, 2))])
def test_the_kpz_estimate(pair, casimirs):
    theory = circuitsim.ghd(MIXED | {"spins": pair, "tau": -2})
    estimate = 3.853 * 2 * math.sqrt(3) * math.prod(casimirs) / sum(casimirs) ** 2.5
    assert (theory.regime, theory.kpz_lambda) == ("kpz", pytest.approx(estimate))
    assert ("not established" in repr(theory)) == (pair != 1)


@pytest.mark.parametrize("tau", [0, 5.55e-17])
def test_where_the_regime_is_not_established_the_drift_still_is(tau, cli):
    Path("a.yaml").write_text(json.dumps(MIXED | {"tau": tau}))
    fields = json.loads(cli("ghd", "a.yaml", "--json").stdout)
    assert (fields["regime"], fields["drift"]) == (None, pytest.approx(-5 / 11))
    assert "not established" in cli("ghd", "a.yaml").stdout


@pytest.mark.parametrize("delta", [0, 1])
def test_the_xxz_gate_of_spin_one_has_no_known_regime(delta):
    spec = {"geometry": "brickwork", "spins": 1, "gate": {"delta": delta, "dt": 0.1}}
    with pytest.raises(InputError, match="spin 1 are not known to be integrable"):
        circuitsim.ghd(spec)
    noisy = circuitsim.ghd(spec | {"dephasing": 0.5})
    assert (noisy.regime, noisy.diffusion) == ("diffusive", None)


def test_unequal_spins_break_the_mirror_of_brickwork():
    assert expectation_of(read_spec(MIXED | {"mu": 1})).vanishing == ()
    assert expectation_of(read_spec(MIXED | {"spins": 1})).vanishing == ("drift", "third_moment")


def test_a_strong_wall_has_its_own_drift_beside_the_weak_ones_moments():
    with pytest.warns(CircuitsimWarning, match="weak wall"):
        theory = circuitsim.ghd(MIXED | {"delta_mu": 40})
    assert theory.drift == pytest.approx(-1 / 3)


@pytest.mark.slow
@pytest.mark.parametrize("initial", ["wall", "gradient"])
def test_fits_and_tables_give_the_drift_in_every_regime(initial, tmp_path):
    spec = MIXED | {"initial": initial, "periods": 8, "max_bond": 16, "measure_error": False}
    grid = {"mu": [0, 2], "delta_mu": [1e-4, 1][: 1 + (initial == "wall")]}
    with warnings.catch_warnings(action="ignore", category=CircuitsimWarning):
        circuitsim.run_sweep(spec | {"sweep": grid}, tmp_path)
        rows = circuitsim.collect(tmp_path)
        fitted = [circuitsim.fit_moments(path) for path in tmp_path.rglob("results.h5")]
    assert len(fitted) == len(rows)
    for row, fits in zip(rows, fitted, strict=True):
        assert row["drift"] == pytest.approx(row["drift_ghd"], abs=1e-8)
        assert fits.drift.value == pytest.approx(fits.drift.ghd, abs=1e-8)
        assert "drift is 0" not in fits.summary
        assert "mirror" not in fits.summary
