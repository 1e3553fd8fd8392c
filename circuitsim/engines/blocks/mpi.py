"""The `blocks` engine with its chain split over the ranks of an MPI communicator.

Rank 0 holds the engine, and every rank a `Share` of the chain, whose methods rank 0 calls. A bond
update depends on its two sites alone, so the state is the same on any number of ranks.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

import numpy as np

from circuitsim.circuit.channels import Channel
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.dense import bond_size
from circuitsim.engines.blocks.engine import BlocksEngine
from circuitsim.engines.blocks.neighbours import Neighbours
from circuitsim.engines.blocks.schemes import Scheme
from circuitsim.engines.blocks.stretch import Report, Stretch
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.cost import Prices
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Truncation

SITE_TAG = 1


class Team(Protocol):
    """Rank 0's hold on the `Share` of every rank."""

    size: int

    def call(self, rank: int, method: str, *arguments: object) -> Any: ...

    def call_all(self, method: str, *arguments: object) -> list[Any]: ...


class Share(Neighbours):
    """One rank's stretch of the chain, and its messages to other ranks."""

    def __init__(self, communicator: Any) -> None:
        self.communicator, self.rank = communicator, communicator.rank
        self.requests: list[Any] = []

    def begin(self, scheme: Scheme, ends: list[int]) -> None:
        self.ends = ends
        self.stretch = Stretch(scheme, ends[self.rank] + 1, ends[self.rank + 1], self)

    def evolve(self, ends: list[int], layers: list[tuple[range, Channel]]) -> Report:
        self._move_to(ends)
        return self.stretch.evolve(layers)

    def get(self, j: int) -> Site:
        return self.stretch.sites[j]

    def put(self, j: int, site: Site) -> None:
        self.stretch.sites[j] = site

    def _move_to(self, ends: list[int]) -> None:
        """Trade sites with the ranks whose old or new stretch overlaps this one's new or old."""
        stretch, first, last = self.stretch, ends[self.rank] + 1, ends[self.rank + 1]
        for rank in range(owner(stretch.first, ends), owner(stretch.last, ends) + 1):
            if rank != self.rank:
                leaving = [j for j in stretch.sites if owner(j, ends) == rank]
                self.send({j: stretch.sites.pop(j) for j in leaving}, rank - self.rank)
        for rank in range(owner(first, self.ends), owner(last, self.ends) + 1):
            if rank != self.rank:
                stretch.sites.update(self.receive(rank - self.rank))
        self.flush()
        self.ends, stretch.first, stretch.last = ends, first, last

    def exists(self, side: int) -> bool:
        return bool(0 <= self.rank + side < self.communicator.size)

    def send(self, message: object, side: int) -> None:
        self.requests.append(self.communicator.isend(message, self.rank + side, SITE_TAG))

    def receive(self, side: int) -> Any:
        return self.communicator.recv(source=self.rank + side, tag=SITE_TAG)

    def flush(self) -> None:
        while self.requests:
            self.requests.pop().wait()


def owner(site: int, ends: list[int]) -> int:
    return bisect_left(ends, site) - 1


class SplitEngine(BlocksEngine):
    """Before each period the chain is cut anew, so that all ranks have the same work."""

    def __init__(
        self, circuit: Circuit, wall: DomainWall, truncation: Truncation, team: Team
    ) -> None:
        super().__init__(circuit, wall, truncation)
        self.team, self.prices = team, Prices("blocks", truncation)
        self._begin([wall.position])

    def _evolve(self, layers: list[tuple[range, Channel]]) -> Report:
        self.ends = self._ends_for(bond for bonds, _ in layers for bond in bonds)
        reports: list[Report] = self.team.call_all("evolve", self.ends, layers)
        return Report(
            np.concatenate([report.change for report in reports]),
            np.concatenate([report.correlation for report in reports]),
            [bond for report in reports for bond in report.bonds],
            Loss.of_all(report.loss for report in reports),
            reports[-1].log_generating,
        )

    def _sites(self) -> Iterator[Site]:
        for j in range(self.cone.first, self.cone.last + 1):
            yield self.team.call(owner(j, self.ends), "get", j)

    def _place(self, sites: Iterable[Site]) -> None:
        self._begin(range(self.cone.first - 1, self.cone.last + 1))
        for j, site in enumerate(sites, start=self.cone.first):
            self.team.call(owner(j, self.ends), "put", j, site)

    def _begin(self, bonds: Iterable[int]) -> None:
        self.ends = self._ends_for(bonds)
        self.team.call_all("begin", self.scheme, self.ends)

    def _ends_for(self, bonds: Iterable[int]) -> list[int]:
        known = enumerate(self.bonds, start=self.cone.first - 1)
        sizes = {j: bond_size(self.symmetry, bond) for j, bond in known}
        return balanced_ends(bonds, sizes, self.team.size, self.wall.length, self.prices)


def balanced_ends(
    bonds: Iterable[int], sizes: Mapping[int, int], stretches: int, length: int, prices: Prices
) -> list[int]:
    """The last site of each stretch, after a leading 0. Every stretch has at least one site.

    `bonds` are those of all the gates to come, and `sizes` the known bond dimensions.
    """
    ordered = np.sort(np.fromiter(bonds, dtype=np.int64))
    costs = prices.update_seconds(np.array([sizes.get(bond, 1) for bond in ordered.tolist()]))
    middles = np.cumsum(costs) - costs / 2
    ends = [0]
    for k in range(1, stretches):
        gates_before = int(np.searchsorted(middles, costs.sum() * k / stretches))
        end = int(ordered[max(gates_before - 1, 0)])
        ends.append(min(max(end, ends[-1] + 1), length - (stretches - k)))
    return [*ends, length]
