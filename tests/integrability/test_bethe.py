import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circuitsim.circuit.classes import SpectralClass
from circuitsim.circuit.gates import FSim, Heisenberg
from circuitsim.circuit.geometry import circuit_of_lines, same_gate_circuit
from circuitsim.circuit.schedule import Lines
from circuitsim.errors import CircuitsimError, InputError
from circuitsim.integrability import baxter, ring
from circuitsim.integrability.bethe import solve_bethe
from tests.integrability import dense


def of_class(length, p, tau):
    return same_gate_circuit(SpectralClass(length, p).order, Heisenberg(tau))


def assert_complete(circuit, length):
    """Each multiplet has one state with S^z = 0 or 1/2, so that sector holds the whole spectrum."""
    solutions = [solve_bethe(circuit, length, n) for n in range(length // 2 + 1)]
    sizes = [0, *(math.comb(length, n) for n in range(length // 2 + 1))]
    assert [len(found.states) for found in solutions] == np.diff(sizes).tolist()
    assert sum(len(found.states) * found.multiplicity for found in solutions) == 2**length
    phases = np.array([state.phase for found in solutions for state in found.states])
    expected = dense.spectrum(circuit, length, length // 2)
    assert dense.spectral_distance(np.exp(1j * phases), expected) < 1e-9


@pytest.mark.parametrize(
    ("length", "p", "tau"),
    [(6, 1, 1), (6, 2, 1), (6, 3, 1), (8, 2, 0.7), (8, 3, -2), (8, 4, 1), (10, 3, 1), (10, 5, 0.5)],
)
@pytest.mark.slow
def test_the_states_and_their_descendants_give_the_whole_spectrum(length, p, tau):
    assert_complete(of_class(length, p, tau), length)


@pytest.mark.parametrize("tau", [0, 1e-9, 1e-3, 50, -1e4, math.inf, -math.inf])
@pytest.mark.parametrize(("length", "p"), [(2, 1), (6, 3), (7, 2)])
def test_extreme_gates_are_complete_too(length, p, tau):
    assert_complete(of_class(length, p, tau), length)


@settings(max_examples=15)
@given(st.lists(st.floats(-5, 5), min_size=3, max_size=6, unique=True))
def test_any_inhomogeneities_are_complete(word):
    assert_complete(circuit_of_lines(Lines(tuple(word), word[0], word[1])), len(word))


@pytest.mark.parametrize("origin", [1e6, -1e17])
def test_only_the_differences_of_the_inhomogeneities_matter(origin):
    word = (origin, origin + 16, origin + 48)
    assert_complete(circuit_of_lines(Lines(word, word[0], word[1])), 6)


def test_explicit_layers_are_solved_with_their_own_phase():
    gate = dense.matrix_gate(np.exp(0.1j) * Heisenberg(0.8).matrix)
    assert_complete(dense.layered(2, (1, gate), (2, 0.8), (1, 0.8), (2, 0.8)), 6)


@pytest.mark.parametrize("tau", [0.7, -3])
def test_roots_solve_the_equations_as_the_paper_writes_them(tau):
    found = solve_bethe(of_class(8, 2, tau), 8, 3)
    nus = np.array(found.inhomogeneities * 2)
    assert len({tuple(np.round(state.roots, 6)) for state in found.states}) == 28
    for state in found.states:
        roots = np.array(state.roots)
        sites, pairs = roots[:, None] - nus, roots[:, None] - roots
        driving = np.prod((sites + 0.5j) / (sites - 0.5j), axis=1)
        scattering = -np.prod((pairs + 1j) / (pairs - 1j), axis=1)
        # Both sides of a tight string are near 0 or ∞, so they are compared on the Riemann sphere.
        chord = (
            np.abs(driving - scattering) / np.hypot(1, abs(driving)) / np.hypot(1, abs(scattering))
        )
        assert chord.max() < 1e-11
        at_zero, at_tau = (np.prod((nu - roots - 0.5j) / (nu - roots + 0.5j)) for nu in (0, tau))
        assert np.exp(1j * state.phase) == pytest.approx(at_tau / at_zero, abs=1e-10)
        assert state.quasienergy == state.phase / 4


def test_each_quasimomentum_goes_with_its_phase():
    circuit, states = of_class(9, 3, 0.7), ring.sector(9, 2)
    shift = ring.shift_west(np.eye(2**9)[:, states], 2**3)[states]
    joint = np.linalg.eigvals(dense.propagator(circuit, 9, states)[states] + 0.37 * shift)
    found = [state for n in range(3) for state in solve_bethe(circuit, 9, n).states]
    predicted = [np.exp(1j * s.phase) + 0.37 * np.exp(-3j * s.quasimomentum) for s in found]
    assert dense.spectral_distance(predicted, joint) < 1e-10


def test_the_homogeneous_chain_of_four_has_its_known_singular_solution():
    states = solve_bethe(of_class(4, 2, 0), 4, 2).states
    roots = {state.kind: state.roots for state in states}
    assert roots["singular"] == pytest.approx((-0.5j, 0.5j), abs=1e-13)
    assert roots["regular"] == pytest.approx((-(12**-0.5), 12**-0.5), abs=1e-13)


def test_a_double_root_is_kept_where_two_real_roots_become_a_pair():
    tau = math.sqrt(4 + 8 / math.sqrt(3))
    states = solve_bethe(of_class(4, 1, tau), 4, 2).states
    (repeated,) = (state for state in states if state.kind == "repeated")
    assert repeated.roots == pytest.approx((0.75 * tau,) * 2, abs=1e-6)
    assert_complete(of_class(4, 1, tau), 4)


def test_the_swap_is_the_limit_of_large_tau():
    def summary(tau):
        states = solve_bethe(of_class(6, 4, tau), 6, 2).states
        near = [sum(root**2 + 3 for root in s.roots if abs(root) < 5) for s in states]
        return np.exp([1j * state.phase for state in states]) + near

    assert dense.spectral_distance(summary(math.inf), summary(1e4)) < 1e-2


def test_roots_that_are_wrong_are_never_returned(monkeypatch):
    solve = baxter.roots_of_eigenvalue
    monkeypatch.setattr(baxter, "roots_of_eigenvalue", lambda *given: solve(*given) + 1e-6)
    with pytest.raises(CircuitsimError, match="could not be resolved"):
        solve_bethe(of_class(4, 2, 1), 4, 1)


@pytest.mark.parametrize(
    ("circuit", "length", "magnons", "reason"),
    [
        (of_class(4, 2, 1), 14, 1, "up to L = 12"),
        (of_class(4, 2, 1), 6, 4, "descendants"),
        (of_class(4, 2, 1), 6, -1, "from 0 to"),
        (of_class(4, 2, 1e6), 6, 1, "up to 10000"),
        (same_gate_circuit((1, 2), FSim(0.4, 1)), 6, 1, "Heisenberg"),
        (dense.layered(2, (1, 0.4), (2, 0.9)), 6, 1, "no transfer matrix"),
    ],
)
def test_what_cannot_be_solved_is_refused(circuit, length, magnons, reason):
    with pytest.raises(InputError, match=reason):
        solve_bethe(circuit, length, magnons)
