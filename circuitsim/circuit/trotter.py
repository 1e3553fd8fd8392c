"""From a Hamiltonian to the circuit of one step in time.

A *sweep* evolves each coupled pair once, with swaps to bring them together. A step is made of
sweeps forward and back, so all sites return. It is compiled on an open chain, where a move with a
missing site is left out: the others still meet, so the ends are exact. The bulk gives the layers.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from circuitsim.circuit.gates import TrotterGate
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.schedule import Channel, Circuit, Layer
from circuitsim.circuit.spin import HALF, Pair, Spin
from circuitsim.circuit.swap_network import Network, cheapest_network

# The share of a step that each sweep takes, up to the middle. The rest is their mirror image.
# Order 4 is S₆ of Blanes and Moan, J. Comput. Appl. Math. 142, 313 (2002).
_ORDER_4 = (
    *(0.0792036964311957, 0.1303114101821663, 0.2228614958676077),
    *(-0.3667132690474257, 0.3246481886897062),
)
SHARES = {2: (0.5,), 4: (*_ORDER_4, 0.5 - math.fsum(_ORDER_4))}

# An end changes no gate that is further away than this many sites.
MARGIN = 32


@dataclass(frozen=True, kw_only=True)
class TrotterStep(Circuit):
    """The time `dt` of a Hamiltonian on equal spins. Make one with `trotter_step`."""

    hamiltonian: Hamiltonian
    dt: float
    order: int
    spin: Spin

    @property
    def model_cell(self) -> int:
        return self.hamiltonian.cell

    @property
    def legs(self) -> int:
        return self.hamiltonian.legs

    @property
    def stride(self) -> int:
        return self.hamiltonian.farthest

    @property
    def hopping_angle(self) -> float:
        """That of the couplings, since the swaps move nothing in the end."""
        return self.hamiltonian.hopping * self.dt * self.spin.s

    @property
    def particle_speed(self) -> float:
        return 2 * self.hopping_angle * self.legs

    @property
    def movers(self) -> Pair:
        return self.spin, self.spin

    def open_chain(self, length: int) -> Iterator[tuple[range, Channel]]:
        if length not in self._chains:
            self._chains[length] = list(self._stretched(length))
        return iter(self._chains[length])

    @cached_property
    def _chains(self) -> dict[int, list[tuple[range, Channel]]]:
        return {}

    def _stretched(self, length: int) -> Iterator[tuple[range, Channel]]:
        """The gates of a short chain with the same ends, whose first cell of bulk is repeated."""
        extra = max((length - 2 * MARGIN) // self.cell - 1, 0) * self.cell
        runs: list[tuple[list[int], Channel]] = []
        ending_at: dict[tuple[int, int, Channel], list[int]] = {}
        for turn, bond, channel in _gates(*self._recipe, length - extra):
            if not (run := ending_at.pop((turn, bond - self.cell, channel), [])):
                runs.append((run, channel))
            run.append(bond)
            ending_at[turn, bond, channel] = run
        for run, channel in runs:
            first = run[0] + extra * (run[0] > MARGIN + self.cell)
            last = run[-1] + extra * (run[-1] > MARGIN)
            yield range(first, last + 1, self.cell), channel

    @property
    def _recipe(self) -> tuple[Hamiltonian, float, int, Spin]:
        return self.hamiltonian, self.dt, self.order, self.spin


@lru_cache(maxsize=16)
def trotter_step(
    hamiltonian: Hamiltonian, dt: float, order: int = 2, spin: Spin = HALF
) -> TrotterStep:
    """A circuit whose error over a fixed time falls as dt^order, or with dephasing as dt²."""
    cell = math.lcm(_network(hamiltonian).cell, hamiltonian.cell)
    layers = tuple(
        Layer((bond - 1) % cell + 1, *channel)
        for _, bond, channel in _gates(hamiltonian, dt, order, spin, 2 * MARGIN + cell)
        if MARGIN < bond <= MARGIN + cell
    )
    idle = Layer(1, TrotterGate(0.0, 0.0, (0.0, 0.0), swaps=False, spins=(spin, spin)))
    return TrotterStep(
        cell, layers or (idle,), hamiltonian=hamiltonian, dt=dt, order=order, spin=spin
    )


class _Meeting(NamedTuple):
    """Two sites, by their own numbers, evolve for a time and may swap. Turns give the order."""

    turn: int
    sites: tuple[int, int]
    time: float
    swaps: bool


def _network(hamiltonian: Hamiltonian) -> Network:
    pairs = [(term.west, term.east) for term in hamiltonian.terms]
    return cheapest_network(pairs or [(1, 2)], hamiltonian.cell)


def _sweep(hamiltonian: Hamiltonian, length: int) -> list[list[tuple[tuple[int, int], bool, bool]]]:
    """For each move of the network: its pairs on the chain, and whether they evolve and swap."""
    cell, moves = _network(hamiltonian)
    sweep = []
    for west, east, evolves, swaps in moves:
        pairs = [(west + k, east + k) for k in range(0, length - east + 1, cell)]
        sweep.append(
            [(pair, evolves and any(hamiltonian.coupling(*pair)), swaps) for pair in pairs]
        )
    return sweep


def _meetings(hamiltonian: Hamiltonian, dt: float, order: int, length: int) -> list[_Meeting]:
    """Those of a whole step. Two in a row of the same sites are one, and two swaps cancel."""
    sweep, shares = _sweep(hamiltonian, length), (*SHARES[order], *reversed(SHARES[order]))
    moves = [(move, share) for k, share in enumerate(shares) for move in sweep[:: (-1) ** k]]
    of_site: dict[int, list[_Meeting]] = defaultdict(list)
    for turn, (move, share) in enumerate(moves):
        for sites, evolves, swaps in move:
            new = _Meeting(turn, sites, share * dt * evolves, swaps)
            west, east = (of_site[site] for site in sites)
            if west and east and west[-1] is east[-1]:
                old, _ = west.pop(), east.pop()
                new = old._replace(time=old.time + new.time, swaps=old.swaps != swaps)
            if new.time or new.swaps:
                west.append(new)
                east.append(new)
    return sorted({meeting for meetings in of_site.values() for meeting in meetings})


def _gates(
    hamiltonian: Hamiltonian, dt: float, order: int, spin: Spin, length: int
) -> Iterator[tuple[int, int, Channel]]:
    """The turn, bond and channel of each gate of a step on an open chain.

    A site's field joins the first of its terms. Its dephasing is half at either end of the step.
    """
    meetings = _meetings(hamiltonian, dt, order, length)
    kept = math.exp(-hamiltonian.dephasing_rate * dt / 2)
    first = {site: each for each in reversed(meetings) for site in each.sites}
    last = {site: each for each in meetings for site in each.sites}
    carrier = {site: each.sites for each in reversed(meetings) if each.time for site in each.sites}
    place = list(range(length + 1))
    for meeting in meetings:
        turn, pair, time, swaps = meeting
        before = sorted(pair, key=place.__getitem__)
        after, bond = before[:: -1 if swaps else 1], place[before[0]]
        place[after[0]], place[after[1]] = bond, bond + 1
        xy, zz = hamiltonian.coupling(*pair)
        fields = [hamiltonian.field_on(site) * (carrier.get(site) == pair) for site in before]
        gate = TrotterGate(
            xy * time, zz * time, (fields[0] * time, fields[1] * time), swaps, (spin, spin)
        )
        start = [kept if first[site] is meeting else 1.0 for site in before]
        end = [kept if last[site] is meeting else 1.0 for site in after]
        yield turn, bond, Channel(gate, (start[0], start[1]), (end[0], end[1]))
