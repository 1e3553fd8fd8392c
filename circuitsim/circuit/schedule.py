"""One period of a circuit, as layers of gates.

Sites are 1..L. Bond b joins sites b and b + 1; on a ring, bond L joins L and 1. East is larger b.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from circuitsim.circuit.gates import Gate, angles
from circuitsim.circuit.spin import HALVES, Pair, Spin


class Channel(NamedTuple):
    """A gate between two dephasings, which scale s^± on its west and east site by these factors.

    An element |m⟩⟨m′| of a site is scaled by that factor to the power (m − m′)².
    """

    gate: Gate
    before: tuple[float, float] = (1.0, 1.0)
    after: tuple[float, float] = (1.0, 1.0)


@dataclass(frozen=True)
class Layer:
    """One gate, acting on the same bond (1..cell) of every cell, with its own dephasing."""

    bond: int
    gate: Gate
    before: tuple[float, float] = (1.0, 1.0)
    after: tuple[float, float] = (1.0, 1.0)


@dataclass(frozen=True)
class Lines:
    """The inhomogeneities ν of one cell, and the values a, b of the propagator T(a)⁻¹ T(b)."""

    inhomogeneities: tuple[float, ...]
    a: float
    b: float


@dataclass(frozen=True)
class Circuit:
    """The layers of one period, first to last, on a cell that repeats along the chain.

    `lines` is set where the circuit was built from inhomogeneities. After every gate, each of its
    two sites gets σ^z with the probability `dephasing`.
    """

    cell: int
    layers: tuple[Layer, ...]
    lines: Lines | None = None
    dephasing: float = 0.0

    @property
    def model_cell(self) -> int:
        """The sites after which the physics repeats. A Trotter step may need a longer `cell`."""
        return self.cell

    @property
    def legs(self) -> int:
        """The number of consecutive sites that share a position, as those of a rung do."""
        return 1

    @property
    def stride(self) -> int:
        """The largest distance between two sites that are coupled directly."""
        return 1

    @property
    def hopping_angle(self) -> float:
        """The θ of a period's gates on one bond, added up, on the bond where that is largest."""
        totals = defaultdict[int, float](float)
        for layer in self.layers:
            totals[layer.bond] += angles(layer.gate).theta
        return max(totals.values())

    @property
    def particle_speed(self) -> float:
        """About the top speed of one flipped spin, in sites per period, where gates hop little.

        The strict cone gains a cell in every period, however little the gates do. A spin gains only
        2θ, which is J·dt, and somewhat more where gates follow each other in a staircase.
        """
        theta = self.hopping_angle
        head_start = theta * (1 - 2 / self.cell)
        return 2 * theta / (1 - head_start) if head_start < 1 else math.inf

    @property
    def movers(self) -> Pair:
        """The spins that every gate finds west and east of its bond, and moves past each other."""
        return self.layers[0].gate.spins if self.layers else HALVES

    @property
    def has_unequal_spins(self) -> bool:
        return self.movers[0] != self.movers[1]

    @property
    def spins(self) -> tuple[Spin, ...]:
        """The spin on each site of the cell at the start of a period, and again at its end."""
        spins = [self.movers[0]] * self.cell
        for layer in reversed(self.layers if self.has_unequal_spins else ()):
            spins[layer.bond - 1], spins[layer.bond % self.cell] = layer.gate.spins
        return tuple(spins)

    @property
    def is_noisy(self) -> bool:
        return any(min(*each.before, *each.after) < 1 for each in map(self.channel, self.layers))

    def channel(self, layer: Layer) -> Channel:
        """All that a layer does to a bond."""
        (west, east), kept = layer.after, 1 - 2 * self.dephasing
        return Channel(layer.gate, layer.before, (west * kept, east * kept))

    def open_chain(self, length: int) -> Iterator[tuple[range, Channel]]:
        """One period between open ends: each channel in turn, and the bonds that it acts on."""
        for layer in self.layers:
            yield self.bonds(layer, 1, length - 1), self.channel(layer)

    def bonds(self, layer: Layer, first: int, last: int) -> range:
        """The bonds from `first` to `last`, both included, on which a layer acts."""
        return range(first + (layer.bond - first) % self.cell, last + 1, self.cell)

    def gates(self, length: int, *, ring: bool = False) -> Iterator[tuple[int, Gate]]:
        """Every (bond, gate) of one period in order. The open chain has no bond L."""
        closed = ((self.bonds(layer, 1, length), self.channel(layer)) for layer in self.layers)
        for bonds, channel in closed if ring else self.open_chain(length):
            for bond in bonds:
                yield bond, channel.gate
