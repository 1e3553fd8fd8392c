"""Higher and unequal spins, against lines that cross and against dense evolution."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from circuitsim import read_spec
from circuitsim.circuit.spin import Spin, total_z
from circuitsim.experiments.job import new_engine, plan_job
from tests.crossing_lines import Lines, gibbs, spin_vector, z_values

UNTRUNCATED = {"cutoff": 0, "max_bond": 10_000}
spins = st.sampled_from([0.5, 1, 1.5, 2])
orders = st.integers(2, 5).flatmap(lambda cell: st.permutations(range(1, cell + 1)))
circuits = st.tuples(spins, spins, orders, st.floats(-3, 3), st.floats(-3, 3))


def evolve(spec):
    """The job, and what its last period has changed."""
    job = plan_job(read_spec(spec))
    engine, change = new_engine(job), np.zeros(job.experiment.sites)
    for _ in range(job.periods):
        period = engine.advance()
    change[period.first_site - 1 :][: len(period.change)] = period.change
    return job, change


def assert_is_exact(circuit, symmetry, states, delta_mu=1e-5):
    """For as many periods as the exact solution can do with so many states."""
    s1, s2, order, tau, mu = circuit
    mu = mu if symmetry == "u1" else 0
    periods = max(t for t in range(1, 6) if t == 1 or Lines(order, t).states(s1, s2) <= states)
    spec = {"geometry": {"order": list(order)}, "spins": [s1, s2], "tau": tau, "periods": periods}
    job, change = evolve(
        spec | UNTRUNCATED | {"mu": mu, "delta_mu": delta_mu, "symmetry": symmetry}
    )
    exact = Lines(order, periods).correlator(
        job.experiment.wall.x, s1, s2, tau, job.experiment.wall.mu, delta_mu
    )
    assert abs(job.experiment.wall.correlator(change) - exact).max() < 1e-8
    assert abs(job.experiment.wall.violation(periods, change)) < 1e-12


@pytest.mark.parametrize("symmetry", ["u1", "o2", "su2"])
@settings(max_examples=6)
@given(circuit=circuits)
@example(circuit=(0.5, 1, [1, 2], 1.0, 0.7))
def test_the_wall_is_exact_where_nothing_is_truncated(symmetry, circuit):
    assert_is_exact(circuit, symmetry, states=260)


@pytest.mark.slow
@pytest.mark.parametrize("symmetry", ["u1", "o2", "su2"])
@settings(max_examples=25)
@given(circuit=circuits)
@example(circuit=(2, 2, [1, 2], 1.0, 0.7))
def test_the_wall_is_exact_for_more_circuits_and_periods(symmetry, circuit):
    assert_is_exact(circuit, symmetry, states=640)


@pytest.mark.parametrize(("mu", "delta_mu"), [(0, 40), (1, -0.8), (-25, 20), (30, 1)])
def test_a_strong_wall_is_exact_too(mu, delta_mu):
    assert_is_exact((1, 0.5, [1, 3, 2], 0.6, mu), "u1", 100, delta_mu)


@pytest.mark.parametrize("initial", ["wall", "gradient"])
@pytest.mark.parametrize(
    ("s1", "s2", "q", "r", "mu"),
    [(0.5, 1, 2, 1, 0), (1, 0.5, 3, 2, 0.7), (0.5, 1, 5, 2, -2), (1, 0.5, 3, 1, 25)],
)
@pytest.mark.parametrize("periods", [1, 7])
def test_the_drift_is_exact_however_much_is_truncated(initial, s1, s2, q, r, mu, periods):
    spec = {"geometry": {"q": q, "r": r}, "spins": [s1, s2], "tau": 0.8, "mu": mu, "max_bond": 6}
    start = {"delta_mu": 1e-8} if initial == "wall" else {"initial": initial}
    job, change = evolve(spec | start | {"periods": periods})
    first, second = (
        gibbs(s, mu) @ (z_values(s) - gibbs(s, mu) @ z_values(s)) ** 2 for s in (s1, s2)
    )
    east_movers = pow(r, -1, q)
    drift = (first - second) / (east_movers * first + (q - east_movers) * second)
    if initial == "wall":
        mean = np.average(job.experiment.wall.x, weights=job.experiment.wall.correlator(change))
    else:
        mean = change.sum()
    assert mean == pytest.approx(drift * periods, abs=1e-13)


@pytest.mark.parametrize(
    ("s1", "s2", "order", "mu", "symmetry"),
    [(1, 0.5, [1, 3, 2], 0.7, "u1"), (0.5, 1, [1, 2], 0, "su2"), (0.5, 1.5, [2, 1, 3], 0, "o2")],
)
def test_the_gradient_has_the_variance_of_the_correlator_of_single_sites(
    s1, s2, order, mu, symmetry
):
    """⟨s^z_j(t) s^z_k⟩ is the change that comes of moving a weak wall past site k."""
    cell, periods, distances = len(order), 2, np.arange(-12, 13)

    def behind_wall(k, sites):
        lines = Lines([(bond - k - 1) % cell + 1 for bond in order], periods)
        up, down = (lines.magnetization(sites - k, s1, s2, 0.6, mu, d) for d in (2e-5, -2e-5))
        return up - down

    profile = sum(
        behind_wall(k, k + distances) - behind_wall(k - 1, k + distances) for k in range(cell)
    )
    mean = np.average(distances / cell, weights=profile)
    variance = np.average((distances / cell - mean) ** 2, weights=profile)
    spec = {"geometry": {"order": order}, "spins": [s1, s2], "tau": 0.6, "mu": mu}
    spec |= {"initial": "gradient", "periods": periods, "symmetry": symmetry}
    engine = new_engine(plan_job(read_spec(spec | {"max_bond": 400})))
    assert sum(engine.advance().readings["growth"] for _ in range(periods)) == pytest.approx(
        variance, abs=1e-8
    )


def random_gate(spin, seed):
    rng, charges = np.random.default_rng(seed), total_z((Spin.of(spin),) * 2)
    h = rng.normal(size=(len(charges),) * 2) + 1j * rng.normal(size=(len(charges),) * 2)
    return expm(1j * (h + h.conj().T) * np.equal.outer(charges, charges))


def dense_change(spin, gate, bonds, length, mu, delta_mu, kept):
    """Of an open chain. Each gate is followed by random turns about z, which leave `kept` of s⁺."""
    size, z = round(2 * spin + 1), z_values(spin)
    on_sites = np.array(np.meshgrid(*[z] * length, indexing="ij")).reshape(length, -1)
    potentials = mu + delta_mu * np.where(np.arange(length) < length // 2, -1, 1)
    weights = np.exp(-potentials @ on_sites)
    rho = start = np.diag(weights / weights.sum())
    for bond in bonds:
        u = np.kron(np.kron(np.eye(size ** (bond - 1)), gate), np.eye(size ** (length - bond - 1)))
        rho = u @ rho @ u.conj().T
        for site in on_sites[bond - 1 : bond + 1]:
            rho *= np.exp(math.log(kept) * np.subtract.outer(site, site) ** 2)
    return on_sites @ np.diag(rho - start).real


@pytest.mark.parametrize("engine", ["blocks", "exact"])
@pytest.mark.parametrize(
    ("spin", "kind", "keys", "symmetry"),
    [
        (1, "matrix", {"mu": 0.6, "delta_mu": 0.9, "dephasing": 0.1}, "u1"),
        (1, "matrix", {}, "u1"),
        (1.5, "xxz", {"dephasing": 0.05}, "o2"),
        (1, "isotropic", {}, "su2"),
    ],
)
def test_equal_spins_take_any_gate_and_open_ends(engine, spin, kind, keys, symmetry):
    if kind == "matrix":
        matrix = random_gate(spin, seed=3)
        gate = {"real": matrix.real.tolist(), "imag": matrix.imag.tolist()}
    else:
        gate = {"kind": "xxz", "dt": 0.7, "delta": 1.8 if kind == "xxz" else 1}
        x, y, z = (np.kron(part, part) for part in spin_vector(spin))
        matrix = expm(-0.7j * (x + y + gate["delta"] * z))
    spec = {"geometry": {"p": 2}, "L": 4, "periods": 3, "spins": spin, "gate": gate}
    job, change = evolve(spec | UNTRUNCATED | {"delta_mu": 1e-5, "engine": engine} | keys)
    assert engine == "exact" or job.spec.symmetry == symmetry
    wall, kept = job.experiment.wall, 1 - 2 * job.spec.dephasing
    expected = dense_change(spin, matrix, [2, 1, 3] * 3, 4, wall.mu, wall.delta_mu, kept)
    assert abs(change - expected).max() < 1e-8 * wall.height
