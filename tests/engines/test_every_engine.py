"""One tester for every engine, against answers obtained another way."""

import gc
import json
import math
import tracemalloc
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

from circuitsim import read_spec, run
from circuitsim.engines.registry import ENGINES
from circuitsim.experiments.job import new_engine, plan_job
from circuitsim.simulation.evolution import Evolution

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "exact.json").read_text())
PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
UNTRUNCATED = {"cutoff": 0, "max_bond": 4096}
PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}

METHODS = {name: {"engine": name} for name in ENGINES}
METHODS["blocks-svd"] = {"engine": "blocks", "truncation": "svd"}
MPS_METHODS = [name for name in METHODS if name != "exact"]
every_method = pytest.mark.parametrize("method", METHODS)
every_mps_method = pytest.mark.parametrize("method", MPS_METHODS)

pytestmark = pytest.mark.filterwarnings("ignore:the fronts reach")


def start(method, spec):
    job = plan_job(read_spec({**spec, **METHODS[method]}))
    return Evolution(job, new_engine(job))


def finish(evolution):
    while not evolution.is_complete:
        evolution.advance()
    return evolution


def evolve(method, spec):
    return finish(start(method, spec)).results()


def random_gate(seed):
    """A gate that conserves S^z and has no other symmetry."""
    rng = np.random.default_rng(seed)
    matrix = np.diag(np.exp(2j * np.pi * rng.random(4)))
    matrix[1:3, 1:3] = unitary_group.rvs(2, random_state=rng)
    return {"kind": "matrix", "real": matrix.real.tolist(), "imag": matrix.imag.tolist()}


def dense_correlators(job):
    """⟨σ^a₁ … σ^a_L⟩ at the end of a job, from full matrices and nothing cleverer."""
    length = job.experiment.wall.length
    rho = reduce(
        np.kron, [np.diag(np.exp([-mu / 2, mu / 2])) for mu in job.experiment.wall.potentials]
    )
    for bond, gate in list(job.circuit.gates(length)) * job.periods:
        u = reduce(
            np.kron, [np.eye(2 ** (bond - 1)), gate.matrix, np.eye(2 ** (length - bond - 1))]
        )
        rho = u @ rho @ u.conj().T
    operands = [(rho / np.trace(rho)).reshape([2] * 2 * length), range(2 * length)]
    for j in range(length):
        operands += [PAULI, [2 * length + j, length + j, j]]
    return np.einsum(*operands, range(2 * length, 3 * length), optimize=True).real


@every_method
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: str(case["spec"]["geometry"]))
def test_reference_values(method, case):
    results = evolve(method, case["spec"] | UNTRUNCATED)
    error = results.magnetization[-1] - case["magnetization_last"]
    assert np.abs(error).max() < 1e-8 * case["spec"]["delta_mu"]
    assert results.x.tolist() == case["x"]
    np.testing.assert_allclose(results.S[-1], case["S_last"], rtol=0, atol=1e-8)
    assert results.diagnostics.discarded_weight.sum() < 1e-12


@every_mps_method
@settings(max_examples=15)
@given(
    order=st.sampled_from([2, 3, 6]).flatmap(lambda cell: st.permutations(range(1, cell + 1))),
    seed=st.integers(0, 1000),
    mu=st.floats(-3, 3),
    delta_mu=st.sampled_from([1e-4, -1e-3, 0.3, -2]),
)
def test_random_circuits_follow_dense_evolution(method, order, seed, mu, delta_mu):
    spec = {"geometry": {"order": list(order)}, "gate": random_gate(seed), "L": 6, "periods": 3}
    spec |= {"mu": mu, "delta_mu": delta_mu} | UNTRUNCATED
    error = evolve(method, spec).magnetization - evolve("exact", spec).magnetization
    assert np.abs(error).max() < 1e-8 * abs(delta_mu)


@every_method
@pytest.mark.parametrize(("length", "periods"), [(6, 3), (8, 1)], ids=["full", "narrow cone"])
def test_to_quimb_holds_every_correlator(method, length, periods, tmp_path):
    spec = {"geometry": "brickwork", "gate": random_gate(1), "L": length, "periods": periods}
    spec |= {"mu": 0.7, "delta_mu": 0.4} | UNTRUNCATED | METHODS[method]
    state = run(spec, tmp_path / "results.h5").to_quimb()
    expected = dense_correlators(plan_job(read_spec(spec)))
    assert type(state).__name__ == "MatrixProductState"
    np.testing.assert_allclose(state.to_dense().reshape(expected.shape), expected, atol=1e-11)
    mirrored = reduce(np.multiply.outer, [np.array([1, 1, -1, 1])] * length) * expected
    assert np.abs(mirrored - expected).max() > 1e-2, "the signs of σ^y must matter here"


@every_method
@pytest.mark.parametrize("delta_mu", [1e-4, 1.0, 40.0])
def test_one_cycle_of_googles_experiment(method, delta_mu):
    """Rosenberg et al., Science 384, 48: the mean transfer is 2 sin²θ tanh(Δμ/2)."""
    theta = 0.4 * math.pi
    spec = {"geometry": "brickwork", "gate": {"kind": "fsim", "theta": theta, "phi": 2 * theta}}
    results = evolve(method, spec | {"L": 8, "periods": 1, "delta_mu": delta_mu})
    transfer = 2 * (results.magnetization[1, 4:] - results.magnetization[0, 4:]).sum()
    assert transfer == pytest.approx(2 * math.sin(theta) ** 2 * math.tanh(delta_mu / 2), rel=1e-9)


@every_method
@pytest.mark.parametrize(("before", "after"), [(8, 8), (6, 8), (8, 6)])
def test_a_snapshot_goes_on_in_any_chain_that_holds_its_cone(method, before, after):
    spec = {"geometry": "brickwork", "gate": random_gate(2), "mu": 0.4, "max_bond": 6}
    first = finish(start(method, spec | {"L": before, "periods": 1}))
    snapshot = {name: array.copy() for name, array in first.engine.snapshot()}
    assert all(array.dtype.kind in "bifcu" for array in snapshot.values())

    resumed = start(method, spec | {"L": after, "periods": 2})
    resumed.engine.restore(snapshot)
    unbroken = finish(start(method, spec | {"L": after, "periods": 3}))
    finish(resumed)
    ours, theirs = resumed.history, unbroken.history
    np.testing.assert_allclose(ours.change[1:], theirs.change[2:], rtol=0, atol=1e-14)
    for name in ("bond_dimension", "discarded_weight"):
        np.testing.assert_allclose(
            ours.observables[name][1:], theirs.observables[name][2:], rtol=0, atol=1e-10
        )


@every_method
@pytest.mark.parametrize("mu", [0, 1])
def test_the_variance_does_not_depend_on_a_weak_walls_strength(method, mu):
    size = {"geometry": "brickwork", "L": 8, "periods": 2} if method == "exact" else {"periods": 6}
    spec = PAPER | {"mu": mu, "max_bond": 24} | size
    strong, *weak = (evolve(method, spec | {"delta_mu": d}).variance for d in (1e-3, -1e-6, 1e-9))
    assert strong[-1] > 0.5
    for variance in weak:
        np.testing.assert_allclose(variance[1:], strong[1:], rtol=2e-3)


@every_mps_method
def test_a_long_chain_costs_and_changes_nothing(method):
    spec = PAPER | {"mu": 1, "periods": 4, "max_bond": 16}
    short, long = (finish(start(method, spec | {"L": length})) for length in (48, 40_002))
    np.testing.assert_allclose(long.results().variance, short.results().variance, atol=1e-9)
    sizes = [sum(array.size for _, array in each.engine.snapshot()) for each in (short, long)]
    assert sizes[0] == sizes[1]


@every_mps_method
def test_the_trace_is_one_where_two_to_the_length_overflows(method):
    engine = finish(
        start(method, PAPER | {"mu": 1, "periods": 4, "max_bond": 16, "L": 2100})
    ).engine
    trace = reduce(np.matmul, [tensor[:, 0] for tensor in engine.pauli_tensors()])
    assert trace.item() == pytest.approx(1, abs=1e-9)


@every_method
@pytest.mark.parametrize("mu", [10, -10])
def test_a_nearly_polarised_background(method, mu):
    """With hardly two flipped spins at once, the wall spreads as a single magnon does."""
    length, periods = (6, 4) if method == "exact" else (48, 7)
    evolution = finish(start(method, PAPER | {"mu": mu, "L": length, "periods": periods}))
    job, wall = evolution.job, evolution.job.experiment.wall
    magnon = np.eye(length, dtype=complex)
    for bond, gate in list(job.circuit.gates(length)) * periods:
        magnon[bond - 1 : bond + 1] = gate.matrix[1:3, 1:3] @ magnon[bond - 1 : bond + 1]
    west = 1.0 * (np.arange(length) < wall.position)
    expected = np.abs(magnon) ** 2 @ west - west
    np.testing.assert_allclose(evolution.history.change[-1] / wall.height, expected, atol=1e-3)


@every_method
def test_the_identity_gate_moves_nothing(method):
    results = evolve(method, PAPER | {"tau": 0, "mu": 0.5, "L": 6, "periods": 3})
    assert np.abs(results.magnetization - results.magnetization[0]).max() < 1e-10 * 1e-4
    assert results.diagnostics.discarded_weight.max() < 1e-12


@every_mps_method
def test_the_swap_sends_a_third_east_and_the_rest_west_at_half_the_speed(method):
    results = evolve(method, PAPER | {"tau": math.inf, "mu": 0.5, "periods": 12})
    expected = (results.x == 12) / 3 + 2 * (results.x == -6) / 3
    np.testing.assert_allclose(results.S[-1] / results.moments.norm[-1], expected, atol=1e-8)


@every_method
@pytest.mark.slow
def test_an_engine_does_not_grow_over_2000_periods(method):
    spec = {"geometry": "staircase", "tau": 1, "L": 3, "periods": 2000, "max_bond": 4}
    evolution = start(method, spec)
    for _ in range(1900):
        evolution.advance()
    tracemalloc.start()
    try:
        finish(evolution)
        gc.collect()
        kept_bytes = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert kept_bytes < 50_000
    assert np.abs(evolution.history.change).max() < 2 * evolution.job.experiment.wall.height
