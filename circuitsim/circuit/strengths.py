"""How much a model hops and how much it interacts, and the truncation that suits it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from circuitsim.circuit.gates import Gate, angles
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import HALF


class Strengths(NamedTuple):
    """The part of a model that is free fermions, and the rest, each added up over a cell."""

    hopping: float
    interaction: float

    @property
    def anisotropy(self) -> float:
        """Interaction over hopping: |Δ| in the XXZ chain, and sin(φ/2)/sin θ for a gate."""
        return self.interaction / self.hopping if self.hopping else math.inf

    def reweight(self, height: float = 0.0) -> float:
        """The default of `reweight`: 1.5, falling to 1 with the anisotropy below one.

        Nearly free fermions carry spin in long strings of operators, which reweighting would
        discard. But a strong wall fills the bonds with products of those strings, which carry none.
        So the factor is at least 1 plus the wall's `height` in ⟨s^z⟩.
        """
        if self.anisotropy >= 1:
            return 1.5
        return round(1 + max(0.5 * self.anisotropy, min(abs(height), 0.5)), 2)


def strengths_of_gates(gates: Iterable[Gate]) -> Strengths:
    hopping = interaction = 0.0
    for gate, count in Counter(gates).items():
        part = angles(gate)
        hopping += count * math.sin(part.theta)
        interaction += count * abs(math.sin(part.phi / 2))
    return Strengths(hopping, interaction)


def strengths_of_terms(hamiltonian: Hamiltonian) -> Strengths:
    """The strengths of a Hamiltonian, in which only hops of spin ½ over one distance are free.

    Any other hop passes fermions, whose signs make it an interaction about twice its size.
    """
    if not hamiltonian.conserves_spin:
        return min((_along(axis, hamiltonian) for axis in range(3)), key=lambda s: s.anisotropy)
    hops, terms = defaultdict[int, float](float), hamiltonian.pair_terms
    for (west, east), operator in terms:
        hops[east - west] += operator.hopping
    free = max(hops.values(), default=0.0) if hamiltonian.spin == HALF else 0.0
    ising = sum(term.operator.ising for term in terms)
    return Strengths(free, 2 * (sum(hops.values()) - free) + ising)


def _along(axis: int, hamiltonian: Hamiltonian) -> Strengths:
    """The strengths of any terms, for fermions whose number is the spin along one of three axes.

    Fields along that axis are free, and so are couplings across it over one distance. A field
    across it counts as an interaction of twice its size.
    """
    if hamiltonian.spin != HALF:
        return Strengths(0.0, sum(term.operator.width for term in hamiltonian.terms))
    spins = HALF.operators()[1:] / math.sqrt(2)
    hops, interaction = defaultdict[int, float](float), 0.0
    for _, operator in hamiltonian.site_terms:
        field = 2 * np.einsum("aji,ij->a", spins, operator.matrix).real
        interaction += 2 * float(np.linalg.norm(np.delete(field, axis)))
    for (west, east), operator in hamiltonian.pair_terms:
        by_site = operator.matrix.reshape(2, 2, 2, 2)
        exchange = 4 * np.einsum("aji,blk,ikjl->ab", spins, spins, by_site).real
        across = np.delete(np.delete(exchange, axis, 0), axis, 1)
        hops[east - west] += float(np.linalg.norm(across, "nuc")) / 2
        interaction += math.hypot(*exchange[axis], *np.delete(exchange[:, axis], axis))
    free = max(hops.values(), default=0.0)
    return Strengths(free, 2 * (sum(hops.values()) - free) + interaction)
