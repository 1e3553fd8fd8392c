"""The gradient's variance, against dense evolution, free fermions and the wall."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import circuitsim
from circuitsim import read_spec
from circuitsim.circuit.potential import Potential
from circuitsim.engines.blocks.cell import CellEngine
from circuitsim.experiments.job import new_engine, plan_job

UNTRUNCATED = {"initial": "gradient", "max_bond": 9999, "cutoff": 0, "measure_error": False}
LARGEST_CONE = 8

angles = st.floats(0.1, 3)
orders = st.integers(2, 4).flatmap(lambda cell: st.permutations(range(1, cell + 1)))
geometries = orders.map(lambda order: {"order": order}) | orders.map(
    lambda order: {"cell": len(order), "layers": [{"bond": b} for b in [*order, order[0]]]}
)
fsims = st.fixed_dictionaries({"theta": angles, "phi": angles}, optional={"chi": angles})
gates = st.fixed_dictionaries({"tau": angles}) | st.fixed_dictionaries({"gate": fsims})
backgrounds = st.fixed_dictionaries(
    {"mu": st.sampled_from([0, 0, 0.8, -3, 25]), "dephasing": st.sampled_from([0, 0, 0.15])}
)


def gates_from(circuit, site, periods):
    """The (period, bond, gate) that an operator on one site meets, while its cone stays small."""
    met, first, last = [], site, site
    for period in range(periods):
        for layer in circuit.layers:
            for bond in circuit.bonds(layer, first - 1, last):
                met.append((period, bond, layer.gate.matrix))
                first, last = min(first, bond), max(last, bond + 1)
        if last - first >= LARGEST_CONE:
            return gates_from(circuit, site, period)
    return met


def dense_variances(circuit, mu, periods):
    """The mean of (x − x₀)² under ⟨s^z_x(t) s^z_x₀⟩/χ, averaged over the sites x₀ of a cell."""
    up, down = 1 / (1 + np.exp([mu, -mu]))
    curves = []
    for site in range(1, circuit.cell + 1):
        met = gates_from(circuit, site, periods)
        bonds = [bond for _, bond, _ in met] or [site]
        sites = np.arange(min(bonds), max(bonds) + 2)
        n, curve = len(sites), {}
        factors = [np.diag([1, -1] if j == site else [up, down]) for j in sites]
        change = reduce(np.kron, factors).astype(complex)
        spins = 0.5 - (np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1)
        for period, bond, gate in met:
            k = bond - sites[0]
            change = (gate @ change.reshape(2**k, 4, -1)).reshape(change.shape)
            change = (gate.conj() @ change.reshape(2 ** (n + k), 4, -1)).reshape(change.shape)
            for z in spins.T[k : k + 2]:
                change *= 1 - 2 * circuit.dephasing * (z[:, None] != z)
            curve[period] = change.diagonal().real @ spins @ (sites - site) ** 2
        curves.append([0, *curve.values()])
    known = min(map(len, curves))
    return np.mean([curve[:known] for curve in curves], axis=0) / circuit.cell**2


def free_variances(circuit, periods):
    """The same from the density matrix of one particle, which does not depend on μ."""
    n = 2 * circuit.cell * (len(circuit.layers) * periods // circuit.cell + 2)
    variances, kept = np.zeros(periods + 1), 1 - 2 * circuit.dephasing
    for site in range(n // 2, n // 2 + circuit.cell):
        rho = np.diag(np.arange(n) == site).astype(complex)
        for period in range(1, periods + 1):
            for layer in circuit.layers:
                u, scales = np.eye(n, dtype=complex), np.ones(n)
                for b in circuit.bonds(layer, 1, n - 1):
                    u[b - 1 : b + 1, b - 1 : b + 1] = layer.gate.matrix[1:3, 1:3]
                    scales[b - 1 : b + 1] = kept
                rho = u @ rho @ u.conj().T * np.where(np.eye(n), 1, np.outer(scales, scales))
            variances[period] += rho.diagonal().real @ (np.arange(n) - site) ** 2
    return variances / circuit.cell**3


@settings(max_examples=30)
@given(geometries, gates, backgrounds)
def test_the_variance_is_that_of_dense_evolution(geometry, gate, background):
    spec = read_spec({"geometry": geometry, **gate, **background, **UNTRUNCATED})
    expected = dense_variances(spec.circuit(), spec.mu, periods=2)
    results = circuitsim.run(spec.changed({"periods": max(len(expected) - 1, 1)}), save=False)
    np.testing.assert_allclose(results.variance[: len(expected)], expected, rtol=1e-8, atol=1e-14)
    np.testing.assert_allclose(results.moments.mean, 0, atol=1e-12)


def turned(*layers):
    """From (bond, ζ), where ζ is the angle of a z rotation in the gate."""
    gates = [{"bond": b, "gate": {"theta": 0.7, "phi": 0.4, "zeta": zeta}} for b, zeta in layers]
    return {"geometry": {"cell": 4, "layers": gates}}


@pytest.mark.parametrize(
    ("keys", "periods", "symmetry"),
    [
        (turned((1, 0.3), (2, -0.9), (3, 0.5)), 4, "u1"),
        (turned((2, 0.3), (1, 0.1), (2, -0.9), (4, 0.2), (3, 0.5)), 1, "u1"),
        (turned((1, 0.3), (3, 0.3), (2, 0.3), (4, 0.3)), 1, "o2"),
        ({"geometry": "brickwork", "gate": {"theta": 0.7, "phi": 1.4, "gamma": 0.3}}, 2, "su2"),
    ],
    ids=["beyond an idle bond", "outside a short cone", "one gate", "isotropic"],
)
@pytest.mark.filterwarnings("ignore:no layer acts on bond")
def test_z_rotations_are_dropped_only_where_no_bond_feels_them(keys, periods, symmetry):
    job = plan_job(read_spec(UNTRUNCATED | keys | {"periods": periods}))
    engine = new_engine(job)
    variances = np.cumsum([engine.advance().readings["growth"] for _ in range(periods)])
    np.testing.assert_allclose(variances, dense_variances(job.circuit, 0, periods)[1:], rtol=1e-8)
    assert job.spec.symmetry == symmetry


@settings(max_examples=12)
@given(geometries, angles, backgrounds)
def test_the_variance_is_that_of_free_fermions(geometry, theta, background):
    keys = {"geometry": geometry, "gate": {"theta": theta, "phi": 0}, "periods": 5, "cutoff": 1e-11}
    results = circuitsim.run(UNTRUNCATED | keys | background, save=False)
    np.testing.assert_allclose(results.variance, free_variances(results.job.circuit, 5), rtol=1e-8)


class Stairs(Potential):
    def drop(self, bond):
        return float(bond == self.cell)


@pytest.mark.parametrize(
    "keys",
    [
        {"geometry": {"q": 3, "r": 1}, "tau": 1},
        {"geometry": "brickwork", "gate": {"theta": 0.6, "phi": 1.7}, "dephasing": 0.1},
        {"geometry": {"q": 3, "r": 2}, "tau": 0.7, "mu": 0.8, "delta_mu": 1e-10},
    ],
    ids=["su2", "o2", "u1"],
)
def test_with_the_whole_drop_on_one_bond_the_variance_is_the_walls(keys):
    spec = read_spec(UNTRUNCATED | keys | {"periods": 3, "initial": "wall"})
    wall = circuitsim.run(spec, save=False)
    job = plan_job(spec.changed({"initial": "gradient"}))
    engine = CellEngine(job.circuit, Stairs(**vars(job.experiment.potential)), job.truncation)
    assert job.spec.symmetry == wall.job.spec.symmetry
    growths = [engine.advance().readings["growth"] for _ in range(3)]
    np.testing.assert_allclose(growths, np.diff(wall.variance), rtol=1e-8)


def test_the_autocorrelation_of_swaps_is_their_squared_speed():
    results = circuitsim.run(
        UNTRUNCATED | {"geometry": "brickwork", "tau": "inf", "periods": 4}, save=False
    )
    np.testing.assert_allclose(results.current_correlation, [1, 1, 1, 1, np.nan])


def test_sparse_rows_hold_the_autocorrelation_of_consecutive_periods(tmp_path):
    spec = {"initial": "gradient", "geometry": {"q": 3, "r": 1}, "tau": 1, "max_bond": 16}
    full = circuitsim.run(spec | {"periods": 12}, save=False)
    v = full.variance
    np.testing.assert_allclose(full.current_correlation[:-1], np.diff([v[1], *v], 2) / 2)
    circuitsim.run(spec | {"periods": 4, "record_every": 4}, tmp_path / "a.h5")
    sparse = circuitsim.run(spec | {"periods": 12, "record_every": 4}, tmp_path / "a.h5")
    np.testing.assert_allclose(sparse.variance, v[::4], rtol=1e-10)
    np.testing.assert_allclose(sparse.current_correlation, full.current_correlation[::4], rtol=1e-9)
