"""Dephasing, the generating function and the discarded weights, as any engine must give them."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import circuitsim
from circuitsim import read_spec
from circuitsim.engines.generating import TiltedTrace
from circuitsim.experiments.job import plan_job

METHODS = {
    "exact": {"engine": "exact"},
    "quimb": {"engine": "quimb"},
    "blocks": {"engine": "blocks"},
    "blocks-svd": {"engine": "blocks", "truncation": "svd"},
}
UNTRUNCATED = {"cutoff": 0, "max_bond": 4096}

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")


def evolve(method, spec):
    return circuitsim.run(spec | METHODS[method], save=False)


def random_gate(seed):
    rng = np.random.default_rng(seed)
    matrix = np.diag(np.exp(2j * np.pi * rng.random(4)))
    matrix[1:3, 1:3] = unitary_group.rvs(2, random_state=rng)
    return {"gate": {"kind": "matrix", "real": matrix.real.tolist(), "imag": matrix.imag.tolist()}}


def dense(spec):
    """⟨s^z_j⟩ and ln⟨e^{λW}⟩ after each period, from full matrices and Kraus operators."""
    job = plan_job(read_spec(spec))
    length, position, p = (
        job.experiment.wall.length,
        job.experiment.wall.position,
        spec["dephasing"],
    )
    spins = 0.5 - (np.arange(2**length)[:, None] >> np.arange(length)[::-1] & 1)
    rho = np.diag(np.exp(-spins @ job.experiment.wall.potentials))
    populations = [rho.diagonal()]
    for _ in range(job.periods):
        for bond, gate in job.circuit.gates(length):
            u = reduce(
                np.kron, [np.eye(2 ** (bond - 1)), gate.matrix, np.eye(2**length >> bond + 1)]
            )
            rho = u @ rho @ u.conj().T
            for z in map(np.diag, 2 * spins.T[bond - 1 : bond + 1]):
                rho = (1 - p) * rho + p * z @ rho @ z
        populations.append(rho.diagonal().real)
    w = (spins[:, position:].sum(axis=1) - spins[:, :position].sum(axis=1)) / 2
    tilted = populations @ np.exp(spec["tilt"] * w)
    return populations @ spins / populations[0].sum(), np.log(tilted / tilted[0])


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=20, derandomize=True)
@given(
    order=st.sampled_from([2, 3, 6]).flatmap(lambda cell: st.permutations(range(1, cell + 1))),
    gate=st.integers(0, 1000).map(random_gate)
    | st.sampled_from([{"tau": 1}, {"gate": {"theta": 0.7, "phi": 0.3}}]),
    mu=st.sampled_from([0, 0, 0.4, -2.5]),
    delta_mu=st.sampled_from([1e-3, 0.3, -2]),
    dephasing=st.sampled_from([0, 0.02, 0.3, 0.5]),
    tilt=st.sampled_from([0.1, -0.7, 3]),
)
@pytest.mark.slow
def test_noisy_tilted_circuits_follow_a_dense_density_matrix(method, order, gate, **keys):
    spec = {"geometry": {"order": list(order)}, "L": 6, "periods": 3} | gate | keys | UNTRUNCATED
    magnetization, generating = dense(spec)
    results = evolve(method, spec)
    assert np.abs(results.magnetization - magnetization).max() < 1e-9 * abs(spec["delta_mu"])
    assert np.abs(results.observables["log_generating"] - generating).max() < 1e-9


@pytest.mark.parametrize("method", ["quimb", "blocks", "blocks-svd"])
def test_the_generating_function_keeps_its_digits_on_a_long_chain(method):
    """One gate at the wall: Q is ±1 if the two spins differ and are exchanged."""
    theta, tilt, mu, delta_mu = 0.7, 0.2, 0.3, 0.5
    spec = {"geometry": "brickwork", "gate": {"theta": theta, "phi": 1}, "L": 4000, "periods": 1}
    spec |= {"mu": mu, "delta_mu": delta_mu + tilt / 2, "tilt": tilt}
    west, east = 1 / (1 + np.exp([mu - delta_mu, mu + delta_mu]))
    both_ways = west * (1 - east) * math.expm1(tilt) + east * (1 - west) * math.expm1(-tilt)
    found = evolve(method, spec | UNTRUNCATED).observables["log_generating"][1]
    assert found == pytest.approx(math.log1p(math.sin(theta) ** 2 * both_ways), abs=1e-14)


@pytest.mark.parametrize("method", ["quimb", "blocks", "blocks-svd"])
def test_the_discarded_signal_falls_with_the_bond_whatever_the_walls_strength(method):
    spec = {"geometry": "brickwork", "tau": 1, "periods": 4, "symmetry": "u1"}
    small, weaker, large = (
        evolve(method, spec | {"max_bond": bond, "delta_mu": delta_mu}).observables
        for bond, delta_mu in [(8, 1e-3), (8, 1e-5), (24, 1e-3)]
    )
    assert large["discarded_signal"][-1] < small["discarded_signal"][-1] / 2
    assert 0 < small["discarded_signal"][-1] < 1
    assert small["correlation_weight"][1:].min() > 0
    for name in "discarded_signal", "correlation_weight":
        assert weaker[name][-1] == pytest.approx(small[name][-1], rel=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("slope", "expected"), [(-3, math.nan), (-1, math.nan), (9, 2001)])
def test_a_trace_neither_overflows_nor_complains_of_a_mean_below_zero(slope, expected):
    trace = TiltedTrace()
    for _ in range(2001):
        trace.absorb(np.full((1, 1), 1e-3), np.full((1, 1), 1e-3), slope)
    assert trace.log_generating / math.log(10) == pytest.approx(expected, nan_ok=True)
