"""Models of the time and memory that the engines take, fitted on one AMD EPYC core."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.spin import HALVES, Pair
from circuitsim.engines.protocol import Truncation


@dataclass(frozen=True)
class MpsCost:
    """A bond update takes Σ milliseconds[n]·(D/100)ⁿ, and a site holds `site_bytes`·D²."""

    milliseconds: tuple[float, ...]
    site_bytes: float
    workspace_bytes: float
    library_bytes: float

    def seconds(self, bond_dimension: Integers | Reals) -> Reals:
        return np.asarray(1e-3 * polyval(bond_dimension / 100, self.milliseconds), dtype=float)


MPS_COSTS = {
    ("blocks", "transport", "u1"): MpsCost((0.08, 0.2, 0.6, 0.1), 8, 150, 2.1e8),
    ("blocks", "transport", "o2"): MpsCost((0.08, 0.2, 0.28, 0.03), 4, 80, 2.1e8),
    ("blocks", "transport", "su2"): MpsCost((0.08, 0.2, 0.7, 0.12), 9, 170, 2.1e8),
    ("blocks", "svd", "u1"): MpsCost((0.45, 0.8, 1.5, 0.6), 8, 250, 2.1e8),
    ("quimb", "svd", "u1"): MpsCost((1.7, 1.0, 15.0, 11.0), 40, 1200, 2.6e8),
}

# The `exact` engine, per entry of the density matrix.
EXACT_SECONDS_PER_GATE, EXACT_BYTES, EXACT_LIBRARY_BYTES = 2e-8, 33, 1e8


def mps_cost(engine: str, truncation: Truncation, spins: Pair = HALVES) -> MpsCost:
    """Higher spins have more operators, but spread them over more sectors, with larger tables."""
    half = MPS_COSTS[engine, truncation.method, truncation.symmetry]
    more = spins[0].dimension * spins[1].dimension / 4
    return MpsCost(
        tuple(more * each for each in half.milliseconds),
        half.site_bytes * more ** (2 / 3),
        half.workspace_bytes * more ** (5 / 3),
        half.library_bytes + 4e6 * (more**2 - 1),
    )
