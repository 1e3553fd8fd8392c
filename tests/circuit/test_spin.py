"""Spins and their gates, against closed forms."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

from circuitsim.circuit.gates import XXZ, Heisenberg, MatrixGate, angles, fsim_part
from circuitsim.circuit.gauge import is_flip_symmetric, is_isotropic
from circuitsim.circuit.geometry import same_gate_circuit
from circuitsim.circuit.merging import merged
from circuitsim.circuit.spin import HALF, Spin, coupling, swap, total_z
from circuitsim.errors import InputError

SPINS = [Spin(dimension) for dimension in range(2, 6)]
ONES = Spin(3), Spin(3)
every_spin = pytest.mark.parametrize("spin", SPINS, ids=str)


@every_spin
@pytest.mark.parametrize("mu", [-30, -0.7, 2, 30])
def test_the_gibbs_state_has_brillouins_moments(spin, mu):
    n = spin.dimension
    mean = 1 / (2 * math.tanh(mu / 2)) - n / (2 * math.tanh(n * mu / 2))
    chi = 1 / (2 * math.sinh(mu / 2)) ** 2 - (n / (2 * math.sinh(n * mu / 2))) ** 2
    assert spin.mean(mu) == pytest.approx(mean, rel=1e-13)
    assert spin.susceptibility(mu) == pytest.approx(chi, rel=1e-13, abs=0)
    assert spin.step(mu, -1e-12) == pytest.approx(-2e-12 * chi, rel=1e-12, abs=0)
    assert spin.step(mu, 100) == pytest.approx(2 * spin.s)


@every_spin
@pytest.mark.parametrize("mu", [-30, 0, 0.7, 30])
def test_the_operators_are_orthonormal_and_begin_with_the_background_and_the_spin(spin, mu):
    operators, p = spin.operators(mu), spin.gibbs(mu)
    gram = np.einsum("aij,bji->ab", operators, operators)
    assert gram == pytest.approx(np.eye(len(operators)), abs=1e-14)
    centred = np.subtract.outer(spin.z, spin.z) @ p / math.sqrt(spin.susceptibility(mu))
    for operator, factor in zip(operators, (1, centred), strict=False):
        assert np.diag(operator) == pytest.approx(np.sqrt(p) * factor, rel=1e-12, abs=1e-15)


@every_spin
def test_each_multiplet_has_its_rank(spin):
    def commuted(a, b, operator):
        return a @ (b @ operator - operator @ b) - (b @ operator - operator @ b) @ a

    z, up = np.diag(spin.z), spin.raising
    for k, charges in enumerate(spin.multiplets):
        for m, places in enumerate(charges):
            for each in spin.operators()[list(places)]:
                across = (commuted(up, up.T, each) + commuted(up.T, up, each)) / 2
                assert commuted(z, z, each) == pytest.approx(m * m * each, abs=1e-12)
                assert across == pytest.approx((k * (k + 1) - m * m) * each, abs=1e-12)


@pytest.mark.parametrize("pair", [*product(SPINS, repeat=2)])
def test_the_integrable_gate_is_unitary_and_isotropic(pair):
    gate = Heisenberg(0.7, pair)
    u = gate.matrix
    assert u @ u.conj().T == pytest.approx(np.eye(len(u)), abs=1e-13)
    assert u * total_z(pair) == pytest.approx(total_z(pair[::-1])[:, None] * u, abs=1e-14)
    assert is_isotropic(gate, 1e-12)
    assert Heisenberg(1e14, pair).matrix == pytest.approx(swap(pair), abs=1e-12)


def test_a_small_step_of_spin_one_is_the_takhtajan_babujian_chain():
    exchange = coupling(ONES)
    slope = (Heisenberg(-1e-5, ONES).matrix - Heisenberg(1e-5, ONES).matrix) / 2e-5j
    assert slope == pytest.approx((exchange - exchange @ exchange) / 2, abs=1e-8)


@every_spin
def test_the_xxz_gate_has_the_symmetries_of_its_hamiltonian(spin):
    gate = XXZ(0.3, 0.8, (spin, spin))
    assert gate.matrix == pytest.approx(expm(-1j * coupling(gate.spins, 0.3, 0.8)), abs=1e-14)
    assert is_flip_symmetric(gate, 1e-12)
    assert not is_isotropic(gate, 1e-7)
    assert is_isotropic(XXZ(0.3, 0.3, gate.spins), 1e-12)
    field = MatrixGate.of(gate.matrix * np.exp(0.1j * total_z(gate.spins)))
    assert is_flip_symmetric(field, 1e-7) == (spin == HALF)


@every_spin
def test_the_integrable_gate_is_known_as_a_matrix(spin):
    gate = MatrixGate.of(1j * Heisenberg(0.7, (spin, spin)).matrix)
    found = merged(same_gate_circuit([1, 2], gate))[0].layers[0].gate
    assert (found.tau, found.spins) == (pytest.approx(0.7), (spin, spin))


def test_a_larger_gate_is_never_read_as_an_fsim():
    gate = XXZ(0.01, 0, ONES)
    with pytest.raises(InputError, match="spins: 1/2"):
        fsim_part(gate)
    assert angles(gate).theta == pytest.approx(0.01 * math.sqrt(2), rel=1e-2)
