"""Seeded random `terms`, and their dense matrices, built without the package's own reading."""

from functools import reduce

import numpy as np

from tests.hamiltonians import at

CONSERVING = [
    {"Sx Sx": 1, "Sy Sy": 1},
    {"Sx Sy": 1, "Sy Sx": -1},
    {"S+ I S-": 1, "S- I S+": 1},
    *({name: 1} for name in ("Sz", "Sz Sz", "Sz^2", "Sz^2 Sz", "Sz I Sz", "(S.S)^2", "S.I.S")),
]
OTHERS = [{name: 1} for name in ("Sx", "Sy", "Sx Sz", "Sy I Sx", "Sx^2 Sy", "Sy Sy")]


def random_model(seed, families, legs=1):
    """Hopping, and four more families of terms whose strengths are numbers or lists of two."""
    rng = np.random.default_rng(seed)

    def drawn(choices, count):
        terms = {}
        for family in [CONSERVING[0], *rng.permutation(choices)[:count]]:
            strength = rng.uniform(-1, 1, rng.integers(1, 3))
            terms |= {name: (sign * strength).tolist() for name, sign in family.items()}
        return terms

    model = {"terms": drawn(families, 4), "legs": legs}
    on_neighbours = [each for each in families if all(span(name) == 2 for name in each)]
    return model | {"rung": {"terms": drawn(on_neighbours, 2)}} if legs > 1 else model


def span(name):
    return len(name.replace(".", " ").split())


def dense_terms(model, length, s=0.5):
    """The matrix of a model's `terms` and those of its rungs, on an open chain."""
    m, legs = np.arange(s, -s - 1, -1), model.get("legs", 1)
    up = np.diag(np.sqrt(s * (s + 1) - m[1:] * (m[1:] + 1)), 1)
    named = {"S+": up, "S-": up.T, "Sx": (up + up.T) / 2, "Sy": (up - up.T) / 2j, "Sz": np.diag(m)}
    named |= {axis.upper(): 2 * named[f"S{axis}"] for axis in "xyz"} | {"I": np.eye(len(m))}
    named |= {f"{name}^2": matrix @ matrix for name, matrix in named.items()}

    def product(sites, words):
        placed = dict(zip(sites, words, strict=True))
        return reduce(np.kron, [named[placed.get(site, "I")] for site in range(length)])

    def term(name, sites):
        if "." not in name:
            return product(sites, name.split())
        exchange = sum(product((sites[0], sites[-1]), [f"S{axis}"] * 2) for axis in "xyz")
        return exchange @ exchange if name.endswith("^2") else exchange

    matrix = 0
    for first in range(length):
        for name, strengths in model["terms"].items():
            if (sites := range(first, first + span(name) * legs, legs))[-1] < length:
                matrix = matrix + at(strengths, first // legs) * term(name, sites)
        if (first + 1) % legs:
            for name, strengths in model["rung"]["terms"].items():
                matrix = matrix + at(strengths, first // legs) * term(name, (first, first + 1))
    return matrix
