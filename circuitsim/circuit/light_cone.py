"""The gates that can change a domain wall.

A gate that conserves S^z leaves two untouched sites at equal chemical potential as they are. So
only gates at the wall, or on a site that an earlier one touched, do anything.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from circuitsim.circuit.gates import Gate, fsim_part
from circuitsim.circuit.schedule import Circuit


@dataclass(frozen=True)
class Cone:
    """The sites `first`..`last` that gates have touched. None have while last < first."""

    first: int
    last: int

    @classmethod
    def at_wall(cls, wall: int) -> "Cone":
        """The empty cone of a wall that sits after site `wall`."""
        return cls(wall + 1, wall)

    @property
    def width(self) -> int:
        return self.last - self.first + 1


def cone_layers(circuit: Circuit, cone: Cone, length: int) -> Iterator[tuple[range, Gate, Cone]]:
    """For each layer of the next period that matters: its bonds, its gate and the cone after it."""
    for layer in circuit.layers:
        bonds = circuit.bonds(layer, max(cone.first - 1, 1), min(cone.last, length - 1))
        if bonds:
            cone = Cone(min(cone.first, bonds[0]), max(cone.last, bonds[-1] + 1))
            yield bonds, layer.gate, cone


def cone_history(circuit: Circuit, wall: int, length: int) -> Iterator[tuple[int, Cone]]:
    """For periods 1, 2, … without end: the number of gates that matter, and the cone after them."""
    cone = Cone.at_wall(wall)
    while True:
        layers = list(cone_layers(circuit, cone, length))
        if layers:
            cone = layers[-1][2]
        yield sum(len(bonds) for bonds, _, _ in layers), cone


def front_reach(circuit: Circuit, periods: float) -> float:
    """How many sites from the wall anything is felt, for gates that are small steps in time.

    The strict cone gains a cell in every period, however little the gates do. But nothing in the
    XXZ chain is faster than 2J, the speed of a domain wall at large Δ, and that is 4θ sites per
    period. Gates in a staircase carry it further by 1/(1 − θ). A front that has come n sites has a
    tail that falls off over n^(1/3) more.
    """
    angles = defaultdict[int, float](float)
    for layer in circuit.layers:
        angles[layer.bond] += fsim_part(layer.gate).theta
    theta = max(angles.values())
    if theta >= 1:
        return math.inf
    sites = 4 * theta / (1 - theta) * periods
    return sites + 4 * math.cbrt(sites) + 4
