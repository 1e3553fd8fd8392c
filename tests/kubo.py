"""The Kubo–Mori correlator of a total current by exact diagonalisation, without circuitsim.

Everything is extensive, so the difference between two open chains gives one cell of the infinite
chain, until the light cone spans the shorter one. The current is i[H, X] as it stands.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Exact(NamedTuple):
    """For one site. The correlation is over χ, in rungs and units of time."""

    correlation: np.ndarray
    susceptibility: float
    energy: float


def exact(spec, times, rungs):
    """The spec's Hamiltonian has `terms` in spin operators, on its legs and perhaps its `rung`."""
    model = spec["hamiltonian"]
    lists = [*model["terms"].values(), *model.get("rung", {}).get("terms", {}).values()]
    period = math.lcm(*map(np.size, lists))
    long, short = (_totals(spec, times, length) for length in (rungs, rungs - period))
    sites = period * model.get("legs", 1)
    kubo, variance, energy = ((a - b) / sites for a, b in zip(long, short, strict=True))
    return Exact(kubo / variance, variance, energy)


def _operators(s):
    z = np.arange(s, -s - 0.5, -1)
    up = np.diag(np.sqrt(s * (s + 1) - z[1:] * z[:-1]), 1)
    named = {"I": np.eye(len(z)), "Sx": (up + up.T) / 2, "Sy": (up - up.T) / 2j, "Sz": np.diag(z)}
    return named | {"Sz^2": np.diag(z**2)}


def _terms(model, s, rungs):
    """Each term on an open chain, and its centre."""
    legs, named = model.get("legs", 1), _operators(s)

    def placed(names, sites):
        at = dict(zip(sites, names, strict=True))
        return reduce(sparse.kron, (named[at.get(j, "I")] for j in range(rungs * legs)))

    for rung, leg in np.ndindex(rungs, legs):
        for word, values in model["terms"].items():
            if rung + len(names := word.split()) <= rungs:
                sites = [(rung + k) * legs + leg for k in range(len(names))]
                centre = rung + (len(names) - 1) / 2
                yield np.resize(values, rungs)[rung] * placed(names, sites), centre
        for word, values in model.get("rung", {}).get("terms", {}).items():
            if leg + 1 < legs:
                sites = [rung * legs + leg, rung * legs + leg + 1]
                yield np.resize(values, rungs)[rung] * placed(word.split(), sites), rung


def _totals(spec, times, rungs):
    model, s = spec["hamiltonian"], spec.get("spins", 0.5)
    energies = list(_terms(model, s, rungs))
    spins = list(_terms({"terms": {"Sz": 1}, "legs": model.get("legs", 1)}, s, rungs))
    carried = energies if spec["current"] == "energy" else spins
    h, z, q = (sum(term for term, _ in each).tocsr() for each in (energies, spins, carried))
    x = sum(centre * term for term, centre in carried)

    # Where S^z is conserved, a small field picks the eigenvectors that have one value of it.
    is_conserved = abs(h @ z - z @ h).max() < 1e-12
    _, vectors = np.linalg.eigh((h + (math.pi if is_conserved else 0) * z).toarray())
    levels, magnetizations, charges = (
        np.sum(vectors.conj() * (each @ vectors), axis=0).real for each in (h, z, q)
    )
    exponents = -spec.get("beta", 0) * levels - spec.get("mu", 0) * magnetizations
    weights = np.exp(exponents) / np.exp(exponents).sum()
    gaps = np.subtract.outer(exponents, exponents) + 1e-30
    mori = weights * np.expm1(gaps) / gaps
    strengths = mori * abs(vectors.conj().T @ (1j * (h @ x - x @ h) @ vectors)) ** 2
    phases = np.exp(1j * np.outer(times, levels))
    kubo = np.sum(phases @ strengths * phases.conj(), axis=1).real
    return kubo, weights @ charges**2 - (weights @ charges) ** 2, weights @ levels


def random_terms(rng, symmetry, reach=1, period=1, spin=0.5):
    """Terms of a leg that have this symmetry and no larger one, with sizes of about 1."""

    def drawn(size=1.0):
        return (size * rng.uniform(0.5, 1, period) * rng.choice([-1, 1], period)).round(3)

    terms = {}
    for between in (" " + "I " * k for k in range(reach)):
        size = (1 if between == " " else 0.5) / (2 * spin)
        xx, yy, zz, twist = (drawn(size) for _ in range(4))
        values = {"SxSx": xx, "SySy": yy if symmetry == "none" else xx}
        values["SzSz"] = xx if symmetry == "su2" else zz
        if symmetry in ("none", "u1"):
            values |= {"SxSy": twist / 2, "SySx": -twist / 2}
        terms |= {word[:2] + between + word[2:]: each for word, each in values.items()}
    if symmetry in ("none", "u1"):
        terms["Sz"] = drawn(0.5)
    if symmetry == "none":
        terms |= {"Sx": drawn(0.5), "Sy": drawn(0.3)}
    if spin > 0.5 and symmetry != "su2":
        terms["Sz^2"] = drawn(0.3)
    return {word: each.tolist() for word, each in terms.items()}


def random_model(rng, symmetry, *, reach=1, period=1, legs=1, spin=0.5):
    model = {"terms": random_terms(rng, symmetry, reach, period, spin), "legs": legs}
    if legs > 1:
        across = random_terms(rng, symmetry, 1, period, spin)
        model["rung"] = {"terms": {word: each for word, each in across.items() if " " in word}}
    return model
