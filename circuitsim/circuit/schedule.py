"""One period of a circuit, as layers of gates.

Sites are 1..L. Bond b joins sites b and b + 1; on a ring, bond L joins L and 1. East is larger b.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from circuitsim.circuit.gates import Gate


@dataclass(frozen=True)
class Layer:
    """One gate, acting on the same bond (1..cell) of every cell."""

    bond: int
    gate: Gate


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

    def bonds(self, layer: Layer, first: int, last: int) -> range:
        """The bonds from `first` to `last`, both included, on which a layer acts."""
        return range(first + (layer.bond - first) % self.cell, last + 1, self.cell)

    def gates(self, length: int, *, ring: bool = False) -> Iterator[tuple[int, Gate]]:
        """Every (bond, gate) of one period in order. The open chain has no bond L."""
        for layer in self.layers:
            for bond in self.bonds(layer, 1, length if ring else length - 1):
                yield bond, layer.gate
