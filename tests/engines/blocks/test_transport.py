"""The default truncation, against dense linear algebra, closed forms and converged runs."""

from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circuitsim import read_spec
from circuitsim.engines.blocks import schemes
from circuitsim.engines.blocks.dense import bond_size
from circuitsim.experiments.job import new_engine, plan_job
from circuitsim.simulation.evolution import Evolution

PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}
CONVERGED = np.genfromtxt(
    Path(__file__).parents[2] / "reference" / "converged.csv", delimiter=",", names=True
)


def evolve(spec):
    job = plan_job(read_spec(spec))
    evolution = Evolution(job, new_engine(job))
    while not evolution.is_complete:
        evolution.advance()
    return evolution


def fsim(theta, phi):
    return {"kind": "fsim", "theta": theta, "phi": phi}


def test_heavy_truncation_conserves_magnetization_and_has_no_drift():
    results = evolve(PAPER | {"mu": 1, "periods": 36, "max_bond": 32}).results()
    total = results.magnetization.sum(axis=1)
    assert results.diagnostics.discarded_weight.sum() > 1e-3
    assert np.abs(total - total[0]).max() < 1e-7 * 1e-4
    assert np.abs(results.moments.mean).max() < 1e-4


def test_bond_64_is_close_to_the_converged_profile():
    results = evolve(PAPER | {"mu": 1, "periods": 36, "max_bond": 64}).results()
    x, profile = CONVERGED["x"], CONVERGED["mu_1"]
    assert results.variance[-1] == pytest.approx(profile @ x**2, rel=3e-3)
    assert results.moments.third[-1] == pytest.approx(profile @ x**3, rel=5e-3)
    assert results.diagnostics.bond_dimension.max() == 64


@pytest.mark.parametrize(
    ("theta", "keys", "tolerance"),
    [(0.8, {"periods": 40}, 2e-3), (0.4, {"periods": 20, "mu": 1, "cutoff": 1e-12}, 1e-6)],
    ids=["default", "small cutoff"],
)
def test_free_fermions_follow_the_one_particle_profile(theta, keys, tolerance):
    evolution = evolve({"geometry": "brickwork", "gate": fsim(theta, 0)} | keys)
    circuit, wall = evolution.job.circuit, evolution.job.experiment.wall
    particle = np.eye(wall.length, dtype=complex)
    for bond, gate in list(circuit.gates(wall.length)) * keys["periods"]:
        particle[bond - 1 : bond + 1] = gate.matrix[1:3, 1:3] @ particle[bond - 1 : bond + 1]
    west = wall.height * (np.arange(wall.length) < wall.position)
    expected = wall.correlator(np.abs(particle) ** 2 @ west - west)
    assert np.abs(evolution.results().S[-1] - expected).max() < tolerance * expected.max()


@pytest.mark.filterwarnings("ignore:no layer acts")
@settings(max_examples=25)
@given(
    layers=st.lists(
        st.tuples(st.integers(1, 4), st.floats(-2, 2), st.floats(-3, 3)), min_size=2, max_size=6
    ),
    mu=st.floats(-4, 4),
    delta_mu=st.sampled_from([1e-8, 1e-4, -0.5, 6]),
    reweight=st.sampled_from([1, 1.5, 3]),
)
def test_any_layers_follow_dense_evolution(layers, mu, delta_mu, reweight):
    layers = [{"bond": bond, "gate": fsim(theta, phi)} for bond, theta, phi in layers]
    spec = {"geometry": {"cell": 4, "layers": layers}, "L": 8, "periods": 3}
    spec |= {"mu": mu, "delta_mu": delta_mu}
    ours = evolve(spec | {"cutoff": 0, "max_bond": 256, "reweight": reweight})
    error = ours.history.change - evolve(spec | {"engine": "exact"}).history.change
    assert np.abs(error).max() < 1e-8 * abs(delta_mu)


@pytest.mark.parametrize("max_bond", range(4, 16))
@pytest.mark.parametrize("reweight", [1, 2])
def test_one_truncation_discards_the_dense_weight_and_keeps_both_halves(max_bond, reweight):
    """On four sites only the middle bond can exceed 4, and here it does so at the last gate."""
    layers = [{"bond": b, "gate": fsim(0.3 + 0.2 * k, 0.9 * k)} for k, b in enumerate([2, 1, 3, 2])]
    spec = {"geometry": {"cell": 4, "layers": layers}, "L": 4, "periods": 1, "delta_mu": 1e-6}
    spec |= {"symmetry": "u1"}

    def dense(evolution):
        tensors = evolution.engine.pauli_tensors()
        return reduce(lambda a, b: np.tensordot(a, b, 1), tensors).reshape(16, 16)

    whole = dense(evolve(spec | {"cutoff": 0}))
    truncated = evolve(spec | {"max_bond": max_bond, "cutoff": 0, "reweight": reweight})
    np.testing.assert_allclose(dense(truncated)[0], whole[0], rtol=0, atol=1e-18)
    np.testing.assert_allclose(dense(truncated)[:, 0], whole[:, 0], rtol=0, atol=1e-18)

    if reweight == 1:  # Then the truncation's norm is the plain one.
        s = np.linalg.svd(whole - np.outer(whole[:, 0], whole[0]), compute_uv=False)
        kept = max(k for k in range(1, max_bond) if s[k - 1] > s[k] * (1 + 1e-7))
        assert (
            truncated.engine.pauli_tensors()[1].shape[-1] == min(kept, np.sum(s > 1e-15 * s[0])) + 1
        )
        expected = (s[kept:] ** 2).sum() / (s**2).sum()
        assert truncated.results().diagnostics.discarded_weight[1] == pytest.approx(
            expected, rel=1e-4, abs=1e-9
        )


def test_the_window_lags_behind_the_cone_without_changing_the_answer():
    spec = {"geometry": "brickwork", "tau": 0.1, "periods": 20, "max_bond": 32}
    lagging, strict = evolve(spec), evolve(spec | {"cutoff": 0})
    assert strict.engine.cone.width == 78
    assert lagging.engine.cone.width < 40
    np.testing.assert_allclose(lagging.results().variance, strict.results().variance, rtol=1e-3)


@pytest.mark.parametrize("truncation", ["transport", "svd"])
@pytest.mark.parametrize("theta", [0, 1e-4])
def test_the_window_follows_a_gate_that_interacts_without_hopping(theta, truncation):
    layers = [{"bond": 2, "tau": 0.5}, {"bond": 1, "gate": fsim(theta, np.pi / 2)}]
    spec = {"geometry": {"cell": 2, "layers": layers}, "L": 8, "periods": 8, "max_bond": 256}
    ours = evolve(spec | {"truncation": truncation})
    error = ours.history.change - evolve(spec | {"engine": "exact"}).history.change
    assert np.abs(error).max() < 1e-5 * ours.job.experiment.wall.height


@pytest.mark.parametrize("symmetry", ["u1", "o2", "su2"])
@pytest.mark.slow
def test_bonds_beyond_the_spin_front_are_smaller_and_cost_no_accuracy(symmetry, monkeypatch):
    spec = PAPER | {"symmetry": symmetry, "periods": 30, "max_bond": 32}
    tapered = evolve(spec)
    monkeypatch.setattr(schemes, "taper_fractions", lambda _: (0, 0))
    full = evolve(spec)
    sizes = [
        [bond_size(run.engine.symmetry, bond) for bond in run.engine.bonds]
        for run in (tapered, full)
    ]
    assert any(small <= 16 and large > 30 for small, large in zip(*sizes, strict=True))
    assert max(sizes[0]) == 32
    np.testing.assert_allclose(tapered.results().variance, full.results().variance, rtol=1e-4)


def test_a_strong_wall_agrees_with_the_published_truncation():
    spec = PAPER | {"mu": 0.5, "delta_mu": 2, "periods": 6}
    ours = evolve(spec | {"max_bond": 64}).history.change
    theirs = evolve(spec | {"max_bond": 256, "truncation": "svd"}).history.change
    assert np.abs(ours - theirs).max() < 2e-3 * np.abs(theirs).max()


@pytest.mark.slow
def test_the_state_follows_the_cone_over_2000_periods():
    spec = {"geometry": "brickwork", "tau": 0.01, "periods": 2000, "L": 8000, "max_bond": 2}
    evolution = evolve(spec | {"symmetry": "u1"})
    assert sum(array.nbytes for _, array in evolution.engine.snapshot()) < 10_000
    assert np.abs(evolution.history.change.sum(axis=1)).max() < 1e-7 * 1e-4


@pytest.mark.parametrize("symmetry", ["u1", "o2", "su2"])
def test_the_sketch_truncates_nearly_as_the_svd_does(symmetry, monkeypatch):
    spec = PAPER | {"periods": 8, "max_bond": 48, "symmetry": symmetry}
    sketched, rule = evolve(spec).results().variance, schemes.Rule
    monkeypatch.setattr(schemes, "Rule", lambda *fields: rule(*fields)._replace(may_sketch=False))
    exact = evolve(spec).results().variance
    assert 0 < abs(exact - sketched).max() < 1e-3 * exact[-1]


@pytest.mark.parametrize("truncation", ["transport", "svd"])
def test_a_state_that_is_not_finite_is_an_error_and_no_result(truncation):
    engine = evolve(PAPER | {"periods": 2, "L": 24, "truncation": truncation}).engine
    engine.restore(dict(engine.snapshot()) | {"site_0": dict(engine.snapshot())["site_0"] * np.nan})
    with pytest.raises(FloatingPointError):
        engine.advance()
