"""The work of an experiment whose bonds all fill up together, foreseen without running it."""

import math

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.cost import Work
from circuitsim.engines.protocol import Truncation

# Free fermions add so many states to a bond with each hop. Interactions multiply that number.
FREE_STATES, INTERACTING_FACTOR = 4, 50


def uniform_work(circuit: Circuit, sites: int, periods: int, truncation: Truncation) -> Work:
    """The work of applying every gate on so many sites, of a repeating cell or a finite chain."""
    gates = len(circuit.layers) * sites // circuit.cell
    bond = grown_bond(circuit, np.arange(1.0, periods + 1), truncation)
    return Work(np.full(periods, float(gates)), bond, sites, gates * periods)


def grown_bond(circuit: Circuit, t: Reals, truncation: Truncation, height: float = 0.0) -> Reals:
    """The bond after t periods, beside a wall of some height.

    It grows with the hops that a spin has made, and faster with interactions. Dephasing forgets
    the earlier hops.
    """
    if rate := circuit.coherence_decay:
        t = -np.expm1(-rate * t) / rate
    operators = math.prod(spin.dimension for spin in circuit.movers)
    hops = min(circuit.hopping_angle, math.pi / 2) * circuit.stride**2 * operators / 4 * t
    more = (INTERACTING_FACTOR * np.cbrt(hops)) ** interaction(circuit, height)
    bond: Reals = np.minimum(1 + FREE_STATES * hops * more, truncation.max_bond)
    return bond


def interaction(circuit: Circuit, height: float = 0.0) -> float:
    """How unlike free fermions the bonds grow, from 0 to 1."""
    return math.cbrt(2 * (circuit.strengths.reweight(height) - 1))
