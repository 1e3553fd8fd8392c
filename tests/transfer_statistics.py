"""The cumulants of the transfer Q without any tilt: from its whole distribution."""

import numpy as np


def standardized(cumulants):
    mean, variance, third, fourth = cumulants
    return np.array([mean, variance, third / variance**1.5, fourth / variance**2])


def cumulants_of(values, probabilities):
    mean = probabilities @ values
    second, third, fourth = (probabilities @ (values - mean) ** n for n in (2, 3, 4))
    return np.array([mean, second, third, fourth - 3 * second**2])


def two_measurements(circuit, length, wall, mu, delta_mu, periods):
    """Measure S^z east of the wall, evolve the dense ρ, and measure again.

    Returns the values of Q, and their probabilities after each period as (period, value).
    """
    spins = 0.5 - (np.arange(2**length)[:, None] >> np.arange(length)[::-1] & 1)
    east = spins[:, wall:].sum(axis=1)
    weights = np.exp(-(mu - delta_mu) * spins[:, :wall].sum(axis=1) - (mu + delta_mu) * east)
    outcomes = np.unique(east)
    states = np.array([np.diag(weights * (east == first)) for first in outcomes]) / weights.sum()
    transfers = np.rint(east - outcomes[:, None])
    values, history = np.unique(transfers), []
    for _ in range(periods):
        for bond, gate in circuit.gates(length):
            wide = np.kron(
                np.kron(np.eye(2 ** (bond - 1)), gate.matrix), np.eye(2**length >> bond + 1)
            )
            states = wide @ states @ wide.conj().T
            for z in 2 * spins.T[bond - 1 : bond + 1]:
                states += circuit.dephasing * (z[:, None] * states * z - states)
        found = states.diagonal(axis1=1, axis2=2).real
        history.append([found[transfers == value].sum() for value in values])
    return values, np.array(history)


def transmissions(circuit, length, wall, periods):
    """For free fermions, the chance that each channel crosses the wall, after each period."""
    modes = np.eye(length, dtype=complex)
    for _ in range(periods):
        for bond, gate in circuit.gates(length):
            modes[bond - 1 : bond + 1] = gate.matrix[1:3, 1:3] @ modes[bond - 1 : bond + 1]
        yield np.linalg.svdvals(modes[wall:, :wall]) ** 2


def levitov_channels(transmission, mu, delta_mu):
    """Levitov's determinant is a product over channels. These are their chances of Q = −1, 0, 1."""
    west, east = 1 / (1 + np.exp([mu - delta_mu, mu + delta_mu]))
    back, forth = transmission * east * (1 - west), transmission * west * (1 - east)
    return np.transpose([back, 1 - back - forth, forth])


def levitov_cumulants(channels):
    return standardized(sum(cumulants_of(np.array([-1, 0, 1]), channel) for channel in channels))
