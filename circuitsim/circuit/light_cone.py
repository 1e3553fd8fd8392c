"""The gates that can change a domain wall.

A gate that conserves S^z leaves two untouched sites at equal chemical potential as they are, and
so do fields and dephasing. So only gates at the wall, or on a site that an earlier one touched, do
anything.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Channel, Circuit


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


def cone_channels(
    circuit: Circuit, cone: Cone, length: int
) -> Iterator[tuple[range, Channel, Cone]]:
    """For each layer of the next period that matters: its bonds, channel and the cone after it."""
    for every, channel in circuit.open_chain(length):
        if bonds := every[bisect_left(every, cone.first - 1) : bisect_left(every, cone.last + 1)]:
            cone = Cone(min(cone.first, bonds[0]), max(cone.last, bonds[-1] + 1))
            yield bonds, channel, cone


def cone_history(circuit: Circuit, wall: int, length: int) -> Iterator[tuple[int, Cone]]:
    """For periods 1, 2, … without end: the number of gates that matter, and the cone after them."""
    cone = Cone.at_wall(wall)
    while True:
        layers = list(cone_channels(circuit, cone, length))
        if layers:
            cone = layers[-1][2]
        yield sum(len(bonds) for bonds, _, _ in layers), cone


def cone_sizes(circuit: Circuit, wall: int, length: int, periods: int) -> tuple[Reals, Reals]:
    """The width of the cone after each period, and the number of gates that matter in it."""
    sizes: list[tuple[int, int]] = []
    for gates, cone in islice(cone_history(circuit, wall, length), periods):
        sizes.append((cone.width, gates))
        if len(sizes) > 1 and sizes[-2][0] == cone.width:
            break  # Every later period is the same.
    widths, counts = np.pad(sizes, ((0, periods - len(sizes)), (0, 0)), "edge").astype(float).T
    return widths, counts


def front_reach(circuit: Circuit, periods: int) -> float:
    """A safe bound on how many sites from the wall anything is felt in the XXZ chain.

    Nothing there is faster than a domain wall at large Δ, which has twice the speed of a spin. A
    front that has come n sites has a tail that falls off over n^(1/3) more. Longer couplings
    take longer strides.
    """
    sites, stride = 2 * circuit.particle_speed * periods, circuit.stride
    return sites + 4 * stride * (math.cbrt(sites / stride) + 1)
