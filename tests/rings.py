"""Dense chains and rings of any `terms`, whose lists may be drawn, from a spec's own words."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import expm_multiply
from scipy.special import exprel

from tests.hamiltonians import at, spins_z
from tests.terms import dense_terms, span


def listed(strength):
    if not isinstance(strength, dict):
        return strength
    width = strength["uniform"]
    return np.random.default_rng(strength["seed"]).uniform(-width, width, strength["sites"])


def placed(matrix, sites, length, s):
    """A matrix on some sites, counted from 0, as a sparse one on the whole chain."""
    size, others = round(2 * s + 1), [site for site in range(length) if site not in sites]
    states = np.arange(size**length).reshape([size] * length).transpose(*sites, *others).ravel()
    whole = sparse.kron(sparse.coo_array(matrix), sparse.eye(size ** len(others)), format="coo")
    return sparse.csr_array((whole.data, (states[whole.row], states[whole.col])), shape=whole.shape)


def local_terms(model, rungs, s, *, ring):
    """The centre of each term, in rungs, and its matrix. Terms of one centre are added up."""
    legs, terms = model.get("legs", 1), {}
    length = rungs * legs
    along = [*model["terms"].items(), ("Sz", model.get("field", 0))]
    across = model.get("rung", {}).get("terms", {}).items()
    for stride, named in (legs, along), (1, across):
        for name, strength in named:
            matrix = dense_terms({"terms": {name: 1}}, span(name), s)
            for first in range(length):
                sites = first + stride * np.arange(span(name))
                leaves_its_rung = named is across and (first + 1) % legs == 0
                if not leaves_its_rung and (ring or sites[-1] < length):
                    term = at(listed(strength), first // legs) * matrix
                    centre = np.mean(sites // legs)
                    terms[centre] = terms.get(centre, 0) + placed(term, sites % length, length, s)
    return terms


def lindbladian(h, jumps):
    """The generator of ρ, with its rows in a line."""
    one = sparse.eye(h.shape[0])
    generator = -1j * (sparse.kron(h, one) - sparse.kron(one, h.T))
    for jump in jumps:
        loss = jump.conj().T @ jump
        generator += sparse.kron(jump, jump.conj())
        generator -= (sparse.kron(loss, one) + sparse.kron(one, loss.T)) / 2
    return generator.tocsc()


def dephasing(model, length, s):
    rate = model.get("dephasing_rate", 0)
    return [sparse.diags(np.sqrt(2 * rate) * z) for z in spins_z(length, s) if rate]


class Response(NamedTuple):
    """What a gradient reports, for one site, in rungs and units of time."""

    susceptibility: float
    energy: float
    correlation: np.ndarray
    variance: np.ndarray


def ring_response(spec, rungs, times):
    """The Kubo–Mori correlator of a ring, at evenly spaced times that start at 0."""
    model, s = spec["hamiltonian"], spec.get("spins", 0.5)
    beta, mu, legs = spec.get("beta", 0), spec.get("mu", 0), model.get("legs", 1)
    terms, z = local_terms(model, rungs, s, ring=True), spins_z(rungs * legs, s)
    densities = dict(enumerate(map(sparse.diags, z.reshape(rungs, legs, -1).sum(1, float))))
    if is_energy := spec.get("current") == "energy":
        densities = terms
    h, current = sum(terms.values()), 0
    for (x, term), (y, density) in product(terms.items(), densities.items()):
        distance = (y - x + rungs / 2) % rungs - rungs / 2
        current = current + 1j * distance * (term @ density - density @ term)
    if is_energy:  # each pair of terms has been met twice
        current = current / 2

    fine, spin = np.linspace(0, times[-1], 20 * (len(times) - 1) + 1), z.sum(axis=0)
    levels, spins, correlation = [], [], 0
    count, sectors = connected_components(abs(h) > 1e-12)
    for states in (np.flatnonzero(sectors == sector) for sector in range(count)):
        energies, vectors = np.linalg.eigh(h[states][:, states].toarray())
        levels.append(energies)
        spins.append(spin[states] @ abs(vectors) ** 2)
        strengths = abs(vectors.conj().T @ (current[states][:, states] @ vectors)) ** 2
        strengths *= np.exp(-beta * energies - mu * spins[-1])
        strengths *= exprel(beta * (energies - energies[:, None]))
        phases = np.exp(1j * np.outer(fine, energies))
        correlation = correlation + np.sum(phases @ strengths * phases.conj(), axis=1).real
    if jumps := dephasing(model, rungs * legs, s):
        start = (current @ sparse.diags(np.exp(-mu * spin))).toarray().ravel()
        later = expm_multiply(lindbladian(h, jumps), start, 0, fine[-1], len(fine))
        correlation = (later @ current.T.toarray().ravel()).real

    levels, spins = np.concatenate(levels), np.concatenate(spins)
    weights = np.exp(-beta * levels - mu * spins)
    spread = np.cov(levels if is_energy else spins, aweights=weights, ddof=0)
    correlation = correlation / weights.sum() / spread
    variance = [2 * np.trapezoid(np.maximum(t - fine, 0) * correlation, fine) for t in times]
    energy = np.average(levels, weights=weights)
    return Response(spread / len(z), energy / len(z), correlation[::20], np.array(variance))
