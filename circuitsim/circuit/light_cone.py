"""The gates that can change a domain wall.

A gate that conserves S^z leaves two untouched sites at equal chemical potential as they are, and
so do fields and dephasing. So only gates at the wall, or on a site that an earlier one touched, do
anything.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, repeat

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.channels import GateChannel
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


def cone_channels(
    circuit: Circuit, cone: Cone, length: int
) -> Iterator[tuple[range, GateChannel, Cone]]:
    """For each layer of the next period that matters: its bonds, channel and the cone after it."""
    for every, channel in circuit.open_chain(length):
        if bonds := every[bisect_left(every, cone.first - 1) : bisect_left(every, cone.last + 1)]:
            cone = Cone(min(cone.first, bonds[0]), max(cone.last, bonds[-1] + 1))
            yield bonds, channel, cone


def cone_history(circuit: Circuit, wall: int, length: int) -> Iterator[tuple[int, Cone]]:
    """For periods 1, 2, … without end: the number of gates that matter, and the cone after them.

    Only the two edges of the cone are followed, so a long cell takes no longer than a short one.
    """
    by_place = defaultdict[int, list[tuple[int, range]]](list)
    for turn, (bonds, _) in enumerate(circuit.open_chain(length)):
        by_place[bonds.start % circuit.cell].append((turn, bonds))

    def turns_on(bond: int) -> list[int]:
        return [turn for turn, bonds in by_place[bond % circuit.cell] if bond in bonds]

    if not (at_wall := turns_on(wall)):
        yield from repeat((0, Cone.at_wall(wall)))
    # The next bond on either side, and the gates on the bonds between those in a whole period.
    edges, within, start = {-1: wall - 1, 1: wall + 1}, len(at_wall), at_wall[0]
    while True:
        gates = within
        for way in edges:
            reached = start
            while later := [turn for turn in turns_on(edges[way]) if turn > reached]:
                gates += len(later)
                within += len(turns_on(edges[way]))
                reached = later[0]
                edges[way] += way
        yield gates, Cone(edges[-1] + 1, edges[1])
        start = -1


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
