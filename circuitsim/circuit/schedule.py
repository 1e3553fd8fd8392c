"""One period of a circuit, as layers of gates.

Sites are 1..L. Bond b joins sites b and b + 1; on a ring, bond L joins L and 1. East is larger b.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from circuitsim.circuit.channels import GateChannel
from circuitsim.circuit.gates import XXZ, Gate, Heisenberg, angles
from circuitsim.circuit.gauge import gauged, is_flip_symmetric, is_isotropic
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import HALVES, Pair, Spin
from circuitsim.circuit.strengths import Strengths, strengths_of_gates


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
    def hamiltonian(self) -> Hamiltonian | None:
        """The Hamiltonian of which a period is one step, with all its fields, if there is one."""
        return None

    @property
    def dt(self) -> float | None:
        """The time for which a period evolves its Hamiltonian."""
        return None

    @property
    def order(self) -> int | None:
        """The order in `dt` to which the gates stand for the Hamiltonian."""
        return None

    @property
    def conserves_spin(self) -> bool:
        """Whether S^z is conserved, as a wall and a current of spin need."""
        return True

    @property
    def strengths(self) -> Strengths:
        return strengths_of_gates(layer.gate for layer in self.layers)

    @property
    def crossings(self) -> float:
        """About how many spins cross a bond in a period."""
        return self.strengths.hopping / self.cell

    @property
    def is_reversible(self) -> bool:
        """Whether the spin that crosses a wall is distributed as in the circuit run backward.

        Only the gates between the first and the last crossing of the wall matter. If no bond has
        more than one gate in a period, these form a diamond that looks the same upside down.
        """
        return len({layer.bond for layer in self.layers}) == len(self.layers)

    def obstacle_to_flip(self, tolerance: float) -> str | None:
        """Why the gates, `without_rotations`, do not commute with the spin flip, if they do not."""
        if all(is_flip_symmetric(layer.gate, tolerance) for layer in self.layers):
            return None
        return "needs gates that commute with the spin flip."

    def obstacle_to_isotropy(self, tolerance: float) -> str | None:
        """Why the gates, `without_rotations`, do not commute with all rotations, if they do not."""
        if all(is_isotropic(layer.gate, tolerance) for layer in self.layers):
            return self.obstacle_to_flip(tolerance)
        return "needs isotropic gates: Heisenberg's, or fSim(θ, ±2θ) between z rotations."

    def without_rotations(self) -> "Circuit":
        """The circuit as it acts in frames that turn about z, where its symmetry shows."""
        layers = tuple(replace(layer, gate=gauged(layer.gate).gate) for layer in self.layers)
        return replace(self, layers=layers)

    @property
    def fixed_frames(self) -> tuple[int, ...] | None:
        """The frames that remove the gates' z rotations, or None if those frames turn in time.

        A site whose frame is turned by π has −1, and any other has 1. The list repeats.
        """
        return (1,) if self.without_rotations() == self else None

    def on_spins(self, spins: Pair) -> "Circuit":
        """The circuit whose Heisenberg and XXZ gates act on these spins. Others have their own.

        In a same-gate circuit that puts the first on the letter 1, which moves east.
        """

        def resized(gate: Gate) -> Gate:
            return replace(gate, spins=spins) if isinstance(gate, Heisenberg | XXZ) else gate

        layers = tuple(replace(layer, gate=resized(layer.gate)) for layer in self.layers)
        return replace(self, layers=layers)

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

    @property
    def coherence_decay(self) -> float:
        """The exponent by which dephasing shrinks the s^± of a site in one period."""
        kept = (k for each in map(self.channel, self.layers) for k in (*each.before, *each.after))
        return -sum(math.log(max(factor, 1e-9)) for factor in kept) / self.cell

    def channel(self, layer: Layer) -> GateChannel:
        """All that a layer does to a bond."""
        (west, east), kept = layer.after, 1 - 2 * self.dephasing
        return GateChannel(layer.gate, layer.before, (west * kept, east * kept))

    def open_chain(self, length: int) -> Iterator[tuple[range, GateChannel]]:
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
