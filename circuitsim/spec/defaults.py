"""The values of omitted keys. Results store every one, so old files do not depend on these."""

import math
from collections import Counter

from circuitsim.circuit.gates import angles
from circuitsim.circuit.schedule import Circuit

SPIN = 0.5
MU = 0.0
DELTA_MU = 1e-4
MAX_BOND = 128
CUTOFF = 1e-7
OUTPUT = "results.h5"
# With `time`: the J·t between rows of the results, and the number at which they are thinned.
RECORD_INTERVAL, MOST_ROWS = 0.1, 1000


def reweight(circuit: Circuit) -> float:
    """1.5 for interacting gates, falling to 1 with the anisotropy Δ = sin(φ/2)/sin θ below one.

    Nearly free fermions carry spin in long strings of operators, which reweighting would discard.
    """
    hopping = interaction = 0.0
    for gate, count in Counter(layer.gate for layer in circuit.layers).items():
        part = angles(gate)
        hopping += count * math.sin(part.theta)
        interaction += count * abs(math.sin(part.phi / 2))
    return 1.5 if interaction >= hopping else round(1 + 0.5 * interaction / hopping, 2)
