"""What an engine is given and what it must do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall

Snapshot = Mapping[str, NDArray[Any]]
SymmetryName = Literal["none", "u1", "o2", "su2"]


@dataclass(frozen=True)
class Truncation:
    """How much of the state a matrix product engine keeps at each bond."""

    method: Literal["transport", "svd"]
    max_bond: int
    cutoff: float
    reweight: float
    symmetry: SymmetryName = "u1"


@dataclass(frozen=True)
class Period:
    """What was measured at the end of one period.

    `change` is ⟨s^z_j⟩ less its value at t = 0, from `first_site` on; elsewhere it is zero.
    On the infinite chain, it is for a unit of potential, and over the χ of all stored sites.
    `discarded_weight` sums what each gate lost as a share of that gate's correlations, and
    `discarded_signal` as a share of the heaviest correlations at any gate of the period.
    `correlation_weight` is the weight of those, over the square of the signal.
    `readings` holds whatever else the experiment records, by name.
    """

    first_site: int
    change: Reals
    bond_dimension: int
    discarded_weight: float
    discarded_signal: float = 0.0
    correlation_weight: float = 0.0
    readings: Mapping[str, Any] = field(default_factory=dict)


class Engine(Protocol):
    """Evolves a state, one period at a time."""

    def advance(self) -> Period:
        """Apply one period of the circuit."""

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """The state as named plain arrays, one at a time, with sites counted from the wall."""

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot, which may have been taken on a shorter chain."""


class WallEngine(Engine, Protocol):
    def __init__(self, circuit: Circuit, wall: DomainWall, truncation: Truncation) -> None: ...

    def pauli_tensors(self) -> list[Reals]:
        """The state as L tensors (left, Pauli, right) whose product is ⟨σ^a₁ … σ^a_L⟩.

        The Pauli index runs over 1, σ^x, σ^y, σ^z.
        """
