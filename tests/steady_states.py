"""Steady states between two baths from dense matrices, written without the package's engines.

A density matrix is a vector of its elements. Only those between equal S^z are kept, since neither
the gates nor the baths lead from them to others.
"""

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import expm


def spin_matrices(size):
    s = (size - 1) / 2
    z = s - np.arange(size)
    return np.diag(z), np.diag(np.sqrt(s * (s + 1) - z[1:] * z[:-1]), 1)


def gibbs(size, mu):
    weights = np.exp(-mu * np.diag(spin_matrices(size)[0]))
    return weights / weights.sum()


class DenseChain:
    def __init__(self, length, size=2, legs=1, mu=0.0, delta_mu=1e-4):
        self.length, self.size = length, size
        self.z, self.raising = spin_matrices(size)
        self.potentials = {1 + leg: mu - delta_mu for leg in range(legs)}
        self.potentials |= {length - leg: mu + delta_mu for leg in range(legs)}
        self.west = range(1, legs + 1)
        self.spins = np.array([self.on(self.z, j).diagonal() for j in range(1, length + 1)])
        total = self.spins.sum(axis=0)
        self.kept = np.flatnonzero(np.equal.outer(total, total))
        self.is_population = np.eye(len(total), dtype=bool).ravel()[self.kept]
        self.height = np.diag(self.z) @ (gibbs(size, mu - delta_mu) - gibbs(size, mu + delta_mu))

    def on(self, matrix, site):
        west = self.size ** (site - 1)
        east = self.size**self.length // (west * len(matrix))
        return np.kron(np.kron(np.eye(west), matrix), np.eye(east))

    def between(self, left, right):
        """ρ → left·ρ·right."""
        whole = sparse.kron(sparse.csr_array(left), sparse.csr_array(right.T), format="csr")
        return whole[self.kept][:, self.kept]

    def dissipator(self, jump):
        escape, one = jump.conj().T @ jump, np.eye(len(jump))
        around = self.between(escape, one) + self.between(one, escape)
        return self.between(jump, jump.conj().T) - around / 2

    def lindblad_bath(self, site, rate):
        up = rate / (1 + np.exp(self.potentials[site]))
        raising = self.on(self.raising, site)
        return up * self.dissipator(raising) + (rate - up) * self.dissipator(raising.T)

    def reset(self, site, probability):
        states, weights = np.eye(self.size), gibbs(self.size, self.potentials[site])
        jumps = [
            (weights[a], self.on(np.outer(states[a], b), site))
            for a in range(self.size)
            for b in states
        ]
        replaced = sum(weight * self.between(jump, jump.T) for weight, jump in jumps)
        return (1 - probability) * sparse.eye_array(len(self.kept)) + probability * replaced

    def gate(self, matrix, bond, dephasing=0.0):
        unitary = self.on(matrix, bond)
        step = self.between(unitary, unitary.conj().T)
        for site in bond, bond + 1:
            gaps = np.subtract.outer(self.spins[site - 1], self.spins[site - 1]).ravel()[self.kept]
            step = sparse.diags_array((1 - 2 * dephasing) ** gaps**2) @ step
        return step

    def magnetization(self, state):
        return self.spins @ state[self.is_population].real

    def null_state(self, generator):
        matrix = np.array(generator, dtype=complex)
        matrix[0] = self.is_population
        return np.linalg.solve(matrix, np.eye(len(matrix))[0])

    def of_period(self, before, gates, after):
        """The conductance per period and the profile, from three lists of maps.

        The first and the last hold the baths, each as (site, map).
        """
        steps = [*before, *((None, gate) for gate in gates), *after]
        period = one = np.eye(len(self.kept))
        for _, step in steps:
            period = step @ period
        state, current = self.null_state(period - one), 0.0
        for site, step in steps:
            state, old = step @ state, state
            if site in self.west:
                current += self.magnetization(state - old).sum()
        return current / self.height, self.magnetization(state)

    def of_circuit(self, gates, probability, dephasing=0.0):
        """`gates` are (bond, matrix) in order."""
        resets = [(site, self.reset(site, probability)) for site in self.potentials]
        return self.of_period([], [self.gate(u, bond, dephasing) for bond, u in gates], resets)

    def of_time_step(self, gates, rate, dt, dephasing_rate=0.0):
        """The conductance per time, of gates between half steps of the baths and of dephasing."""
        halves = [
            (j, expm(self.lindblad_bath(j, rate).toarray() * dt / 2)) for j in self.potentials
        ]
        noise = sparse.diags_array(np.exp(self.dephasing(dephasing_rate).diagonal() * dt / 2))
        steps = [noise, *(self.gate(u, bond) for bond, u in gates), noise]
        conductance, profile = self.of_period(halves, steps, halves)
        return conductance / dt, profile

    def dephasing(self, rate):
        return sum(2 * rate * self.dissipator(np.diag(spin)) for spin in self.spins)

    def of_hamiltonian(self, hamiltonian, rate, dephasing_rate=0.0):
        """The conductance and the profile of the Lindblad equation itself."""
        one = np.eye(len(hamiltonian))
        baths = {site: self.lindblad_bath(site, rate) for site in self.potentials}
        unitary = -1j * (self.between(hamiltonian, one) - self.between(one, hamiltonian))
        state = self.null_state(
            (unitary + sum(baths.values()) + self.dephasing(dephasing_rate)).toarray()
        )
        current = sum(self.magnetization(baths[site] @ state).sum() for site in self.west)
        return current / self.height, self.magnetization(state)

    def xxz(self, terms, fields=()):
        """H from (site, site, xy, zz), and the field on each site."""
        hamiltonian = np.diag(np.dot(fields, self.spins[: len(fields)])) if len(fields) else 0
        for i, j, xy, zz in terms:
            hop = self.on(self.raising, i) @ self.on(self.raising.T, j) / 2
            hamiltonian = (
                hamiltonian
                + xy * (hop + hop.T)
                + zz * np.diag(self.spins[i - 1] * self.spins[j - 1])
            )
        return hamiltonian
