"""The running diffusion constant of the tilted Ising chain's energy, beside two other packages."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from circuitsim.arrays import Reals
from scripts.bench.ising_peers import (
    SUSCEPTIBILITY,
    X_FIELD,
    Z_FIELD,
    pauli_propagation,
    tenpy_operator,
)
from scripts.bench.race import Peer, Race, Setting, on_one_thread


def running_diffusion(correlation: Reals) -> Reals:
    """D at t = 1, 2, …, from C at those times. The rule is coarse, but the same for all."""
    diffusion: Reals = cumulative_trapezoid([2 * X_FIELD**2 / SUSCEPTIBILITY, *correlation])
    return diffusion


ISING = Race(
    title="The tilted Ising chain, D(t) of energy up to t = 20",
    spec={
        "hamiltonian": {"terms": {"ZZ": 1, "X": X_FIELD, "Z": Z_FIELD}},
        "initial": "gradient",
        "current": "energy",
    },
    times=np.arange(1.0, 21),
    quantity=running_diffusion,
    accuracies=(0.03, 0.01),
    reference=Setting(256, 0.25, 4),
    series=[
        *(Setting(bond, 0.1, 2) for bond in (16, 24, 32, 48, 64)),
        *(Setting(bond, 0.25, 4) for bond in (96, 128)),
    ],
    peers=[
        Peer("TeNPy", "tenpy", tenpy_operator, [Setting(bond, 0.5, 4) for bond in (32, 48, 64)]),
        Peer(
            "Pauli propagation",
            "paulistrings",
            pauli_propagation,
            [Setting(cutoff, 0.125, 2) for cutoff in (1e-3, 5e-4, 3e-4)],
        ),
    ],
)


def energy() -> None:
    on_one_thread(__name__)


if __name__ == "__main__":
    ISING.run()
