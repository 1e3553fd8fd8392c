"""The published truncation, on both engines that have it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quimb.tensor import decomp

from circuitsim.circuit.gates import FSim, Heisenberg
from circuitsim.circuit.geometry import same_gate_circuit
from circuitsim.circuit.schedule import Circuit, Layer
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.engine import BlocksEngine
from circuitsim.engines.exact import ExactEngine
from circuitsim.engines.protocol import Truncation
from circuitsim.engines.quimb_mps import QuimbEngine, matrix_product_state
from circuitsim.engines.singular_values import cut_level
from circuitsim.errors import CircuitsimError, CircuitsimWarning

PAPER = same_gate_circuit((1, 2, 3), Heisenberg(1.0))
both_engines = pytest.mark.parametrize("make", [QuimbEngine, BlocksEngine])


def svd(max_bond, cutoff=0.0):
    return Truncation("svd", max_bond, cutoff, 1.0)


def after(make, periods, truncation, delta_mu=1e-4):
    engine = make(PAPER, DomainWall(48, 3, 0.5, delta_mu), truncation)
    return [engine.advance() for _ in range(periods)][-1]


@pytest.mark.parametrize("max_bond", range(4, 16))
@both_engines
def test_one_truncation_discards_the_dense_weight_and_splits_no_multiplet(make, max_bond):
    """On four sites only the middle bond can exceed 4, and here it does so at the last gate."""
    gates = [FSim(0.3 + 0.2 * k, 0.9 * k) for k in range(4)]
    circuit = Circuit(4, tuple(map(Layer, (2, 1, 3, 2), gates)))
    wall = DomainWall(4, 1, 0.5, 0.01)
    exact = ExactEngine(circuit, wall, svd(16))
    exact.advance()
    dense = np.asarray(matrix_product_state(exact.pauli_tensors()).to_dense()).reshape(16, 16)
    s = np.linalg.svd(dense, compute_uv=False)
    whole = max(k for k in range(1, max_bond + 1) if s[k - 1] - s[k] > 1e-9 * s[k])

    engine = make(circuit, wall, svd(max_bond))
    period = engine.advance()
    assert engine.pauli_tensors()[1].shape[-1] == whole
    assert period.discarded_weight == pytest.approx((s[whole:] ** 2).sum() / (s[1:] ** 2).sum())


@given(st.lists(st.sampled_from([0.5, 0.1, 0.03, 1e-3]), min_size=1), st.integers(1, 8))
def test_as_many_whole_multiplets_are_kept_as_fit(signal, max_bond):
    s = np.array([1, *sorted(signal, reverse=True)])
    kept = (s > cut_level(s, max_bond, 0)).sum()
    assert kept == max(size for value in s if (size := (s >= value).sum()) <= max_bond)


@both_engines
def test_the_cutoff_is_relative_to_the_signal(make):
    strong, weak = (after(make, 3, svd(256, 1e-2), delta_mu) for delta_mu in (1e-4, 1e-8))
    assert (
        4 < strong.bond_dimension == weak.bond_dimension < after(make, 3, svd(256)).bond_dimension
    )
    assert weak.discarded_weight == pytest.approx(strong.discarded_weight, rel=1e-2)


@both_engines
def test_a_wall_near_rounding_noise_is_warned_of(make):
    with pytest.warns(CircuitsimWarning, match="rounding noise"):
        make(PAPER, DomainWall(48, 3, 10, 1e-9), svd(8))


@both_engines
def test_a_wall_that_no_gate_crosses_stays_as_it_is(make):
    circuit = Circuit(2, (Layer(1, Heisenberg(1.0)),))
    engine = make(circuit, DomainWall(8, 2, 0, 0.1), svd(8))
    assert engine.advance().change.size == 0
    engine.restore(dict(engine.snapshot()))
    assert len(engine.pauli_tensors()) == 8


@pytest.mark.parametrize("truncation", [svd(3), svd(8, cutoff=0.9)])
@both_engines
def test_a_cut_above_every_singular_value_is_an_error(make, truncation):
    """The gate makes a Bell pair of ↑↓, whose ρ has four singular values of ½."""
    with pytest.raises(CircuitsimError, match="leaves no state"):
        make(PAPER, DomainWall(6, 3, 0, 40), truncation).advance()


@pytest.mark.filterwarnings("ignore:Got")
def test_in_quimb_a_slower_svd_takes_over_from_one_that_does_not_converge(monkeypatch):
    expected, fast, calls = after(QuimbEngine, 4, svd(8)), decomp.svd_truncated_numba, []

    def failing_once(*args, **options):
        calls.append(None)
        if len(calls) == 20:
            raise np.linalg.LinAlgError("SVD did not converge")
        return fast(*args, **options)

    monkeypatch.setattr(decomp, "svd_truncated_numba", failing_once)
    np.testing.assert_allclose(
        after(QuimbEngine, 4, svd(8)).change, expected.change, rtol=0, atol=1e-14
    )
    assert len(calls) > 20


def test_both_engines_truncate_alike():
    ours, theirs = (after(make, 7, svd(24)) for make in (BlocksEngine, QuimbEngine))
    truncation_error = np.abs(theirs.change - after(BlocksEngine, 7, svd(128)).change).max()
    assert np.abs(ours.change - theirs.change).max() < truncation_error / 3
