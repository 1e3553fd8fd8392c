"""The two ways to hold a state of the infinite chain, each as one cell of sites that repeats."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import ClassVar, Self

import numpy as np

from circuitsim.circuit.channels import Channel
from circuitsim.circuit.currents import LocalSum
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.basis import SiteBasis
from circuitsim.engines.blocks.dense import product_site, view
from circuitsim.engines.blocks.join import joined
from circuitsim.engines.blocks.layers import in_threads
from circuitsim.engines.blocks.stretch import channel_mixing, sectors_of
from circuitsim.engines.blocks.symmetries import Symmetry
from circuitsim.engines.blocks.tables import Mixing, Tables, gate_mixing, tables
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.blocks.update import Rule, Split, update_bond
from circuitsim.engines.losses import Loss
from circuitsim.engines.singular_values import NOISE
from circuitsim.engines.thermal.automaton import Automaton
from circuitsim.engines.thermal.products import multiplied, overlap
from circuitsim.errors import CircuitsimError

ROOM = 4
"""Until it is truncated, a product with an operator may add this many times `max_bond` states."""

MOST_SWEEPS = 2000
"""A state settles in some tens of sweeps for each site of its correlation length."""


@dataclass
class CellState(ABC):
    """The sites hold ρ to some `power`. The last of them is joined to the first.

    A bond keeps at most `max_bond` states, and none whose weight is below `floor`. An update
    that `may_sketch` is faster, but moves the means of a cold state by some 1e-9.
    """

    symmetry: Symmetry
    basis: SiteBasis
    spin: Spin
    max_bond: int
    floor: float
    may_sketch: bool = True
    sites: list[Site] = field(default_factory=list)

    power: ClassVar[float]

    def background(self, length: int) -> Self:
        """The Gibbs state at β = 0, on a cell of so many sites."""
        return self.on([product_site(self.symmetry, self.spin, [1.0])] * length)

    def on(self, sites: Sequence[Site]) -> Self:
        """A state of the same kind with these sites."""
        return replace(self, sites=list(sites))

    def evolve(self, circuit: Circuit) -> Loss:
        """Apply one period of a circuit, in real or imaginary time."""
        losses: list[Loss] = []
        for layer in circuit.layers:
            bonds = circuit.bonds(layer, 1, len(self.sites))
            losses += in_threads(partial(self._apply, circuit.channel(layer)), bonds, self.sites)
        return Loss.of_all(losses)

    def add_to_exponent(self, operator: Automaton, amount: float, floor: float) -> None:
        """Multiply ρ by exp(amount·O), for a small amount, without the parts below `floor`."""
        most = max(ROOM * self.max_bond // operator.width, self.spin.dimension**2)
        factor = self.power * amount
        self.sites = multiplied(operator, factor, self.sites, self.symmetry, self.spin, floor, most)
        self._sweep()

    def end_cooling(self, max_bond: int) -> None:
        """Get a settled state ready for unitary gates, and for a smaller bond."""
        self.max_bond = max_bond
        self._sweep()

    def settled_mean(self, operator: Automaton, precision: float) -> float:
        """Bring back the form that `mean` needs, which only unitary gates keep, and take a mean.

        Identity gates do so as a power method. They go on until the mean stays within `precision`.
        """
        means = [math.inf]
        for _ in range(0, MOST_SWEEPS, sweeps := operator.reach + 2):
            for _ in range(sweeps):
                self._sweep()
            means.append(self.mean(operator))
            if abs(means[-1] - means[-2]) <= precision + 100 * NOISE * abs(means[-1]):
                return means[-1]
        raise CircuitsimError(
            "the thermal state does not settle: it is ordered over hundreds of sites, or max_bond "
            "is far too small for it. Use a smaller beta, or a larger max_bond."
        )

    @abstractmethod
    def probe(self, operator: LocalSum) -> Automaton:
        """The automaton that `mean` takes."""

    @abstractmethod
    def mean(self, operator: Automaton) -> float:
        """The expectation value for one site, without the automaton's constant."""

    @abstractmethod
    def _split(
        self, west: Site, east: Site, gate: Mixing, known: Tables, keeps_norm: bool
    ) -> Split:
        """Update a bond, and keep the state normalised."""

    def _apply(self, channel: Channel, bond: int) -> Loss:
        gate = channel_mixing(channel, self.symmetry, self.basis, self._sectors(bond))
        return self._update(bond, gate, keeps_norm=channel.keeps_trace)

    def _sweep(self) -> None:
        for bond in range(1, len(self.sites) + 1):
            gate = _identity(self.symmetry, self.spin, self._sectors(bond))
            self._update(bond, gate, keeps_norm=False)

    def _sectors(self, bond: int) -> int:
        return sectors_of((self.sites[bond - 1], self.sites[bond % len(self.sites)]))

    def _update(self, bond: int, gate: Mixing, *, keeps_norm: bool) -> Loss:
        west, east = bond - 1, bond % len(self.sites)
        known = tables(self.symmetry, self._sectors(bond), (self.spin, self.spin))
        split = self._split(self.sites[west], self.sites[east], gate, known, keeps_norm)
        self.sites[west], self.sites[east] = split.west, split.east
        return split.loss


class DensityMatrix(CellState):
    """ρ itself, with the protected states and the reweighting of a wall. It suits a hot state.

    A truncation is blind to what is large in a cold ρ, and does not keep ρ positive.
    """

    power = 1.0

    def end_cooling(self, max_bond: int) -> None:
        """Make the protected states the only ones with a trace, exactly.

        Unitary gates keep that exactly. But every update squares the trace, so that an error in its
        last digit would reach order 1 within some fifty updates.
        """
        super().end_cooling(max_bond)
        for site in self.sites:
            traces = view(site.tensor, (0, 0, 0, 0))
            traces[0] = traces[:, 0] = 0
            traces[0, 0] = 1

    def probe(self, operator: LocalSum) -> Automaton:
        return Automaton(operator, self.basis, traces=True)

    def mean(self, operator: Automaton) -> float:
        trace = self.background(len(self.sites)).sites
        return overlap(operator, trace, self.sites, self.symmetry, self.spin)

    def _split(
        self, west: Site, east: Site, gate: Mixing, known: Tables, keeps_norm: bool
    ) -> Split:
        if not keeps_norm:  # The update takes it for granted that θ begins with a 1.
            corner = joined(west.tensor, east.tensor, known, gate).flat[0]
            gate = gate._replace(weights=gate.weights / corner)
        rule = Rule(1, self.floor, self.may_sketch)
        return update_bond(west, east, gate, known, rule, self.max_bond - 1)


class SquareRoot(CellState):
    """√ρ as a unit vector, which is a purification. It suits a cold state.

    Whatever a truncation does, ρ stays positive and normalised. Its errors are weighed as the Gibbs
    state weighs them, and move expectation values only by the discarded weight.
    """

    power = 0.5

    def probe(self, operator: LocalSum) -> Automaton:
        return Automaton(operator, self.basis)

    def mean(self, operator: Automaton) -> float:
        return overlap(operator, self.sites, self.sites, self.symmetry, self.spin)

    def _split(
        self, west: Site, east: Site, gate: Mixing, known: Tables, keeps_norm: bool
    ) -> Split:
        rule = Rule(0, self.floor, self.may_sketch)
        split = update_bond(west, east, gate, known, rule, self.max_bond)
        norm = math.sqrt(split.held)
        split.west.tensor.flat[:] /= norm
        split.east.weights[:] /= norm
        # As for ρ, the weight that counts is that of the correlations across the cut.
        heaviest = split.values[0] ** 2
        return split._replace(total=split.total - heaviest, held=split.held - heaviest)


@cache
def _identity(symmetry: Symmetry, spin: Spin, sectors: int) -> Mixing:
    return gate_mixing(symmetry, sectors, np.eye(spin.dimension**4), (spin, spin))
