"""The values of omitted keys. Results store every one, so old files do not depend on these."""

import math
from collections import Counter, defaultdict

from circuitsim.circuit.gates import angles
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.circuit.trotter import TrotterStep

SPIN = 0.5
DT = 0.25
MU = 0.0
DELTA_MU = 1e-4
MAX_BOND = 128
CUTOFF = 1e-7
OUTPUT = "results.h5"
# With `time`: the J·t between rows of the results, and the number at which they are thinned.
RECORD_INTERVAL, MOST_ROWS = 0.1, 1000


def reweight(circuit: Circuit, step: float = 0.0) -> float:
    """1.5 for interacting gates, falling to 1 with the anisotropy Δ = sin(φ/2)/sin θ below one.

    Nearly free fermions carry spin in long strings of operators, which reweighting would discard.
    But a strong wall fills the bonds with products of those strings, which carry none. So the
    factor is at least 1 plus the wall's `step` in ⟨s^z⟩.
    """
    hopping, interaction = (
        _of_terms(circuit) if isinstance(circuit, TrotterStep) else _of_gates(circuit)
    )
    if interaction >= hopping:
        return 1.5
    return round(1 + max(0.5 * interaction / hopping, min(abs(step), 0.5)), 2)


def _of_gates(circuit: Circuit) -> tuple[float, float]:
    hopping = interaction = 0.0
    for gate, count in Counter(layer.gate for layer in circuit.layers).items():
        part = angles(gate)
        hopping += count * math.sin(part.theta)
        interaction += count * abs(math.sin(part.phi / 2))
    return hopping, interaction


def _of_terms(step: TrotterStep) -> tuple[float, float]:
    """Only hops of spin ½ over one distance are free.

    Any other passes fermions, whose signs make it an interaction about twice its size.
    """
    hops, terms = defaultdict[int, float](float), step.hamiltonian.terms
    for term in terms:
        hops[term.east - term.west] += abs(term.xy)
    free = max(hops.values(), default=0.0) if step.spin == HALF else 0.0
    return free, 2 * (sum(hops.values()) - free) + sum(abs(term.zz) for term in terms)
