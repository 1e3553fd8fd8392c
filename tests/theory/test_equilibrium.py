"""The constants at any temperature, against exact rings, closed forms and one another."""

import math

import numpy as np
import pytest
from scipy import sparse

import circuitsim
from circuitsim.theory.equilibrium import Equilibrium
from circuitsim.theory.quadratic import Quadratic
from circuitsim.theory.thermal_xxz import xxz_equilibrium

SPIN = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2


class Ring:
    """Spins ½ on a ring, with 3 × 3 `bonds` and `fields` along z that repeat."""

    def __init__(self, length, bonds, fields, beta, mu):
        def at(site, matrix):
            west = sparse.kron(sparse.eye_array(2**site), matrix, "coo")
            return sparse.kron(west, sparse.eye_array(2 ** (length - site - 1)), "csr")

        s = [[at(j, each) for each in SPIN] for j in range(length)]
        terms = [(j, fields[j % len(fields)] * s[j][2]) for j in range(length)]
        for j in range(length):
            pairs = [(ab, c) for ab, c in np.ndenumerate(bonds[j % len(bonds)]) if c]
            terms.append(
                (j + 0.5, sum(c * s[j][a] @ s[(j + 1) % length][b] for (a, b), c in pairs))
            )

        def current(density):
            reach = ((y - x + 2) % length - 2 for x, _ in terms for y, _ in density)
            pairs = zip(reach, ((h, q) for _, h in terms for _, q in density), strict=True)
            return sum(1j * d * (h @ q - q @ h) for d, (h, q) in pairs if abs(d) <= 1)

        self.length, self.h, self.z = length, sum(h for _, h in terms), sum(z for *_, z in s)
        self.spin_current = current([(j, s[j][2]) for j in range(length)])
        self.energy_current = current(terms) / 2  # Each pair of terms comes twice.
        exponent = (beta * self.h + mu * self.z).toarray()
        self.levels, self.states = np.linalg.eigh(
            exponent if exponent.imag.any() else exponent.real
        )
        self.weights = np.exp(-self.levels) / np.exp(-self.levels).sum()

    def mean(self, operator):
        return ((self.states.conj() * (operator @ self.states)).sum(axis=0) @ self.weights).real

    def covariance(self, a, b):
        return (self.mean(a @ b) - self.mean(a) * self.mean(b)) / self.length

    def plateau(self, current):
        elements = self.states.conj().T @ (current @ self.states)
        lasting = abs(self.levels[:, None] - self.levels) < 1e-9
        square = (abs(elements) ** 2 * lasting).sum(axis=0) @ self.weights
        return (square - self.mean(current) ** 2) / self.length


@pytest.mark.parametrize(
    "chain",
    [
        (1, 0.5, 0, 0.5, 0),
        (-1, 0.3, 0.4, -0.5, 0.9),
        (2, -1.7, 0.5, 0.2, -0.8),
        (1, 0.5001, 0, -0.4, 0.3),
        (1, 0.002, 0, 0.6, 0),
        (1, 1, 0, 0.4, 0),
        (1, 0.998, 0, -0.4, 0),
        (0.5, 1, -0.6, 0.5, 0.2),
        (1, -1.2, 0.5, 0.4, -0.2),
    ],
)
def test_the_bethe_ansatz_meets_an_exact_ring(chain):
    xy, zz, field, beta, mu = chain
    found, ring = xxz_equilibrium(*chain), Ring(8, [np.diag([xy, xy, zz])], [field], beta, mu)
    # Of the energy current, only the part that the field adds to it is not conserved.
    spin = field * ring.spin_current
    plateau = ring.covariance(ring.energy_current - spin, ring.energy_current + spin)
    plateau += field and field**2 * found.spin_drude * found.spin_susceptibility
    energy_chi = ring.covariance(ring.h, ring.h)
    exact = ring.mean(ring.h) / 8, ring.covariance(ring.z, ring.z), energy_chi
    assert found[:3] == pytest.approx(exact, rel=1e-4)
    assert found.energy_drude == pytest.approx(plateau / energy_chi, rel=3e-4)


@pytest.mark.parametrize(
    ("delta", "mu"), [(0.5, 0), (0.3, 0), (0.5001, 0), (0.7, 0.4), (1, 2), (1.5, 0.2)]
)
def test_infinite_temperature_has_the_weight_of_the_closed_strings(delta, mu):
    spec = {"hamiltonian": {"couplings": [{"xy": 1, "zz": delta}], "dt": 0.1}, "mu": mu}
    closed, found = circuitsim.ghd(spec, units="physical"), xxz_equilibrium(1, delta, 0, 0, mu)
    assert found.spin_drude == pytest.approx(closed.drude, rel=2e-5)
    assert found.spin_susceptibility == pytest.approx(closed.susceptibility, rel=1e-6)


@pytest.mark.parametrize("delta", [0, 0.37, -0.5, 1, 3])
def test_the_energy_at_infinite_temperature_has_its_closed_forms(delta):
    found = xxz_equilibrium(1, delta, 0, 0, 0)
    assert found.energy_susceptibility == pytest.approx((2 + delta**2) / 16, rel=1e-5)
    assert found.energy_drude == pytest.approx((1 + 2 * delta**2) / (4 + 2 * delta**2), rel=1e-5)


@pytest.mark.parametrize(
    ("beta", "chi", "plateau"),
    [(1, 0.17378, 0.07239), (2, 0.10754, 0.06866), (4, 0.05011, 0.05457)],
)
def test_the_spin_weight_is_that_of_the_coupled_equations_on_a_dense_grid(beta, chi, plateau):
    found = xxz_equilibrium(1, 0.5, 0, beta, 0)
    assert found.spin_susceptibility == pytest.approx(chi, abs=1e-5)
    assert found.spin_drude * found.spin_susceptibility == pytest.approx(plateau, abs=1e-5)


@pytest.mark.parametrize("delta", [0.5, -0.5, 0.3])
def test_a_cold_chain_is_a_luttinger_liquid(delta):
    gamma, beta = math.acos(delta), 1000
    speed, stiffness = math.pi * math.sin(gamma) / (2 * gamma), 0.5 / (1 - gamma / math.pi)
    found = xxz_equilibrium(1, delta, 0, beta, 0)
    assert found.spin_susceptibility * beta == pytest.approx(stiffness / (math.pi * speed), 2e-3)
    assert found.energy_susceptibility * beta**3 == pytest.approx(math.pi / (3 * speed), 2e-3)
    assert (found.spin_drude, found.energy_drude) == pytest.approx([speed**2] * 2, 2e-3)


def test_what_does_not_converge_is_not_given():
    assert xxz_equilibrium(1, 0.5, 0.2, 2000, 0).spin_drude is None
    assert xxz_equilibrium(1, 2e-4, 0, 0, 0.02).spin_drude is None
    assert Quadratic(np.array([np.eye(2)]), np.array([5.0])).equilibrium(400, 0).spin_drude is None
    assert xxz_equilibrium(1, 0.9999, 0, 1, 0).spin_drude is None
    assert xxz_equilibrium(1, 2, 0, 1, 1e4) == Equilibrium()


@pytest.mark.parametrize("seed", range(3))
def test_the_xx_chain_has_the_same_constants_from_bands_and_from_strings(seed):
    xy, field, beta, mu = np.random.default_rng(seed).uniform(-3, 3, 4)
    bands = Quadratic(np.array([xy * np.eye(2)] * 3), np.full(3, field)).equilibrium(beta, mu)
    assert bands == pytest.approx(xxz_equilibrium(xy, 0, field, beta, mu), rel=1e-5)


@pytest.mark.parametrize(("seed", "pairing"), [(0, True), (1, True), (2, False), (3, False)])
def test_a_quadratic_chain_meets_an_exact_ring(seed, pairing):
    random, cell = np.random.default_rng(seed), 1 + seed % 2
    bonds, fields = random.uniform(-0.3, 0.3, (cell, 2, 2)), random.uniform(1, 2, cell)
    if not pairing:
        bonds += bonds[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
    beta, mu = random.uniform(-1, 1), 0 if pairing else 0.7
    found = Quadratic(bonds, fields).equilibrium(beta, mu)
    ring = Ring(8, np.pad(bonds, ((0, 0), (0, 1), (0, 1))), fields, beta, mu)
    chi = ring.covariance(ring.h, ring.h)
    assert found[0:3:2] == pytest.approx((ring.mean(ring.h) / 8, chi), rel=1e-5)
    assert found.energy_drude == pytest.approx(ring.plateau(ring.energy_current) / chi, rel=5e-3)
    if not pairing:
        plateau = ring.plateau(ring.spin_current)
        assert found.spin_drude == pytest.approx(plateau / ring.covariance(ring.z, ring.z), 5e-3)
