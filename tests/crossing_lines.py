"""The domain wall of an integrable circuit of any two spins, exactly, on the infinite chain.

Nothing of circuitsim is used. Every site is a line that moves east or west, and a gate is the R
matrix where two lines cross. An east mover is traced out once it has made all its crossings, so
the density matrix holds only the west movers and one more.
"""

import math
from collections import defaultdict

import numpy as np


def z_values(s):
    return np.arange(s, -s - 0.5, -1)


def spin_vector(s):
    m = z_values(s)
    lowering = np.diag(np.sqrt((s + m[:-1]) * (s - m[:-1] + 1)), -1)
    return (lowering + lowering.T) / 2, (lowering.T - lowering) / 2j, np.diag(m)


def r_matrix(s1, s2, tau):
    """As (first, second, first, second), from the eigenvectors of the squared total spin."""
    total = [
        np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b)
        for a, b in zip(spin_vector(s1), spin_vector(s2), strict=True)
    ]
    squares, states = np.linalg.eigh(sum(part @ part for part in total))
    phases = [
        math.prod((tau - 1j * k) / (tau + 1j * k) for k in np.arange(s1 + s2, j + 0.5, -1))
        for j in np.sqrt(squares + 0.25) - 0.5
    ]
    return (states * phases @ states.conj().T).reshape(2 * (round(2 * s1 + 1), round(2 * s2 + 1)))


def gibbs(s, mu):
    weights = np.exp(-mu * z_values(s))
    return weights / weights.sum()


class Lines:
    """Lines are named by their first sites, and the wall lies between the sites 0 and 1."""

    def __init__(self, order, periods):
        self.cell, self.turn = len(order), {bond % len(order): k for k, bond in enumerate(order)}
        self.reach = self.cell * (3 * periods + 10)  # so far that the ends are not felt
        self.on_site = {site: site for site in range(1 - self.reach, self.reach + 1)}
        self.crossings, touched = defaultdict(list), set()
        for bond in list(order) * periods:
            for site in range(bond - self.reach, self.reach, self.cell):
                first, second = self.on_site[site], self.on_site[site + 1]
                if {first, second} & touched or (first > 0) != (second > 0):
                    self.crossings[first].append(second)
                    touched |= {first, second}
                self.on_site[site], self.on_site[site + 1] = second, first
        self.held = sorted(touched - self.crossings.keys())

    def moves_east(self, line):
        return self.turn[line % self.cell] < self.turn[(line - 1) % self.cell]

    def states(self, s1, s2):
        return round((2 * s1 + 1) * (2 * s2 + 1) ** len(self.held))

    def magnetization(self, sites, s1, s2, tau, mu, delta_mu):
        """⟨s^z⟩ on some sites after the last period."""

        def initial(line):
            spin = s1 if self.moves_east(line) else s2
            return spin, gibbs(spin, mu + (delta_mu if line > 0 else -delta_mu))

        r, n, final = r_matrix(s1, s2, tau), len(self.held), {}
        rho = np.ones(())  # with a row and then a column for each line
        for line in self.held:
            rho = np.multiply.outer(rho, np.diag(initial(line)[1]))
        for line in sorted(self.crossings, reverse=True):
            rho = np.multiply.outer(rho, np.diag(initial(line)[1]))
            for other in self.crossings[line]:
                for side, matrix in enumerate([r, r.conj()]):
                    axes = [2 * n + side, 2 * self.held.index(other) + side]
                    rho = np.moveaxis(np.tensordot(matrix, rho, ([2, 3], axes)), [0, 1], axes)
            final[line] = _populations(rho, n)
            rho = np.trace(rho, axis1=-2, axis2=-1)
        final |= {line: _populations(rho, k) for k, line in enumerate(self.held)}
        lines = [(self.on_site[site], *initial(self.on_site[site])) for site in sites]
        return np.array([z_values(spin) @ final.get(line, p) for line, spin, p in lines])

    def correlator(self, x, s1, s2, tau, mu, delta_mu):
        """S on the consecutive cells x."""
        sites = range(self.cell * (x[0] - 1) + 1, self.cell * (x[-1] + 1) + 1)
        cells = self.magnetization(sites, s1, s2, tau, mu, delta_mu).reshape(-1, self.cell)
        return -np.diff(cells.mean(axis=1)) / (2 * self.cell * delta_mu)


def _populations(rho, line):
    return np.einsum(rho, np.repeat(np.arange(rho.ndim // 2), 2).tolist(), [line]).real
