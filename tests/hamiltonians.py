"""Hamiltonians as dense matrices, built from a spec's own words without the compiler."""

from functools import reduce

import numpy as np
from scipy.linalg import expm

from circuitsim.engines.pauli_basis import PAULI
from circuitsim.experiments.job import new_engine

XX = {"couplings": [{"xy": 1}]}
LADDER = XX | {"legs": 2, "rung": {"xy": 1}}


def at(values, rung):
    values = np.atleast_1d(values)
    return values[rung % len(values)]


def couplings_of(model, length):
    """(i, j, xy, zz) for all coupled sites of an open chain, which are counted from 0."""
    legs = model.get("legs", 1)
    for i in range(length):
        rung = [(1, model["rung"])] if "rung" in model and (i + 1) % legs else []
        for distance, each in [(c.get("range", 1) * legs, c) for c in model["couplings"]] + rung:
            if i + distance < length:
                yield i, i + distance, *(at(each.get(key, 0), i // legs) for key in ("xy", "zz"))


def spins_z(length, s=0.5):
    """The diagonal of s^z on each site."""
    z = np.arange(s, -s - 1, -1)
    return np.array(np.meshgrid(*[z] * length, indexing="ij")).reshape(length, -1)


def dense_hamiltonian(model, length, s=0.5):
    m, z, size = np.arange(s - 1, -s - 1, -1), spins_z(length, s), round(2 * s + 1)
    raising = np.diag(np.sqrt(s * (s + 1) - m * (m + 1)), 1)
    fields = [at(model.get("field", 0), i // model.get("legs", 1)) for i in range(length)]
    matrix = np.diag(fields @ z).astype(float)
    for i, j, xy, zz in couplings_of(model, length):
        factors = [{i: raising, j: raising.T}.get(k, np.eye(size)) for k in range(length)]
        hop = reduce(np.kron, factors)
        matrix += xy * (hop + hop.T) / 2 + zz * np.diag(z[i] * z[j])
    return matrix


def evolved(model, potentials, time, s=0.5):
    """ρ after a time, from the product of Gibbs states. With dephasing, keep the chain short."""
    z, h = spins_z(len(potentials), s), dense_hamiltonian(model, len(potentials), s)
    weights = np.exp(-potentials @ z)
    rho = np.diag(weights / weights.sum())
    if not (rate := model.get("dephasing_rate", 0)):
        energies, states = np.linalg.eigh(h)
        u = states * np.exp(-1j * energies * time) @ states.T
        return u @ rho @ u.conj().T
    one, decay = np.eye(len(h)), rate * ((z[:, :, None] - z[:, None]) ** 2).sum(axis=0)
    generator = -1j * (np.kron(h, one) - np.kron(one, h)) - np.diag(decay.ravel())
    return (expm(generator * time) @ rho.ravel()).reshape(rho.shape)


def magnetization(model, potentials, time, s=0.5):
    return spins_z(len(potentials), s) @ evolved(model, potentials, time, s).diagonal().real


def final_state(job):
    """The dense ρ with which a job ends, for spin ½."""
    engine, operator = new_engine(job), np.ones((1, 1, 1))
    for _ in range(job.periods):
        engine.advance()
    for tensor in engine.pauli_tensors():
        operator = np.einsum("ijl,lar,amn->imjnr", operator, tensor, PAULI / 2, optimize=True)
        operator = operator.reshape(2 * len(operator), 2 * len(operator), -1)
    return operator[..., 0]
