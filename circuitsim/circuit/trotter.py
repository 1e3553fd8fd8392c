"""From a Hamiltonian to the circuit of one step in time.

A *sweep* evolves each coupled pair once, with swaps to bring them together. A step is made of
sweeps forward and back, so all sites return. It is compiled on an open chain, where a move with a
missing site is left out: the others still meet, so the ends are exact. The bulk gives the layers.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from circuitsim.circuit.channels import GateChannel
from circuitsim.circuit.gates import TrotterGate
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.schedule import Circuit, Layer
from circuitsim.circuit.spin import Pair
from circuitsim.circuit.strengths import Strengths, strengths_of_terms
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


@dataclass(frozen=True)
class Splitting:
    """What a step is made from.

    A uniform field commutes with all else where S^z is conserved, and changes no wall or gradient
    of spin. So the gates leave it out, unless the step `keeps_field`.
    """

    hamiltonian: Hamiltonian
    dt: float
    order: int
    keeps_field: bool = False
    imaginary: bool = False

    @property
    def evolved(self) -> Hamiltonian:
        """The Hamiltonian that is in the gates."""
        return self.hamiltonian if self.keeps_field else self.hamiltonian.without_uniform_field


@dataclass(frozen=True, kw_only=True)
class TrotterStep(Circuit):
    """The time `dt` of a Hamiltonian on equal spins. Make one with `trotter_step`."""

    splitting: Splitting

    @property
    def hamiltonian(self) -> Hamiltonian:
        return self.splitting.hamiltonian

    @property
    def dt(self) -> float:
        return self.splitting.dt

    @property
    def order(self) -> int:
        return self.splitting.order

    @property
    def conserves_spin(self) -> bool:
        return self.hamiltonian.conserves_spin

    @property
    def strengths(self) -> Strengths:
        return strengths_of_terms(self.hamiltonian)

    @property
    def crossings(self) -> float:
        return self.hopping_angle * self.legs

    @property
    def is_reversible(self) -> bool:
        """A step reads the same backward, so it is its own transpose if its terms are real."""
        return self.hamiltonian.is_real

    def obstacle_to_flip(self, tolerance: float) -> str | None:
        evolved = self.splitting.evolved
        if not evolved.conserves_spin:
            return "needs terms that conserve S^z."
        if len(set(evolved.fields)) > 1:
            return "is broken by a field that varies along the chain."
        if any(evolved.fields):
            return "is broken by the field."
        return None if evolved.is_flip_symmetric else "needs terms that the spin flip keeps."

    def obstacle_to_isotropy(self, tolerance: float) -> str | None:
        if obstacle := self.obstacle_to_flip(tolerance):
            return obstacle
        if self.splitting.evolved.isotropic_signs:
            return None
        if self.hamiltonian.is_xxz:
            return "needs isotropic couplings, each with xy equal to zz."
        return "needs isotropic terms, such as S.S."

    def without_rotations(self) -> "TrotterStep":
        """The step of the `turned` Hamiltonian, which is the same model in other frames."""
        return _compiled(replace(self.splitting, hamiltonian=self.hamiltonian.turned()))

    @property
    def fixed_frames(self) -> tuple[int, ...]:
        return self.hamiltonian.without_uniform_field.isotropic_signs or (1,)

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
        """The angle by which the couplings move a spin. The swaps move nothing in the end."""
        return self.hamiltonian.hopping * self.dt * self.hamiltonian.spin.s

    @property
    def particle_speed(self) -> float:
        return 2 * self.hopping_angle * self.legs

    @property
    def movers(self) -> Pair:
        return self.hamiltonian.spin, self.hamiltonian.spin

    def open_chain(self, length: int) -> Iterator[tuple[range, GateChannel]]:
        if length not in self._chains:
            self._chains[length] = _stretched(self.splitting, self.cell, length)
        return iter(self._chains[length])

    @cached_property
    def _chains(self) -> dict[int, list[tuple[range, GateChannel]]]:
        return {}


def trotter_step(
    hamiltonian: Hamiltonian, dt: float, order: int = 2, *, keeps_field: bool = False
) -> TrotterStep:
    """A circuit whose error over a fixed time falls as dt^order, or with dephasing as dt².

    Its gates leave out a uniform field that commutes with the rest, unless it `keeps_field`.
    """
    return _compiled(
        Splitting(hamiltonian, dt, order, keeps_field or not hamiltonian.conserves_spin)
    )


def cooling_step(hamiltonian: Hamiltonian, beta: float, order: int = 2) -> TrotterStep:
    """The step ρ → exp(−βH/2)·ρ·exp(−βH/2), for a small β of either sign. It changes the trace."""
    closed = replace(hamiltonian, dephasing_rate=0.0)
    return _compiled(Splitting(closed, beta / 2, order, keeps_field=True, imaginary=True))


@lru_cache(maxsize=16)
def _compiled(splitting: Splitting) -> TrotterStep:
    hamiltonian = splitting.hamiltonian
    cell = math.lcm(_network(hamiltonian).cell, hamiltonian.cell)
    layers = tuple(
        Layer((bond - 1) % cell + 1, channel.gate, channel.before, channel.after)
        for _, bond, channel in _gates(splitting, 2 * MARGIN + cell)
        if MARGIN < bond <= MARGIN + cell
    )
    idle = Layer(1, TrotterGate((hamiltonian.spin, hamiltonian.spin)))
    return TrotterStep(cell, layers or (idle,), splitting=splitting)


@lru_cache(maxsize=16)
def _stretched(splitting: Splitting, cell: int, length: int) -> list[tuple[range, GateChannel]]:
    """The gates of a short chain with the same ends, whose first cell of bulk is repeated."""
    extra = max((length - 2 * MARGIN) // cell - 1, 0) * cell
    runs: list[tuple[list[int], GateChannel]] = []
    ending_at: dict[tuple[int, int, GateChannel], list[int]] = {}
    for turn, bond, channel in _gates(splitting, length - extra):
        if not (run := ending_at.pop((turn, bond - cell, channel), [])):
            runs.append((run, channel))
        run.append(bond)
        ending_at[turn, bond, channel] = run

    def stretched(run: list[int]) -> range:
        first = run[0] + extra if run[0] > MARGIN + cell else run[0]
        last = run[-1] + extra if run[-1] > MARGIN else run[-1]
        return range(first, last + 1, cell)

    return [(stretched(run), channel) for run, channel in runs]


class _Meeting(NamedTuple):
    """Two sites, by their own numbers, evolve for a time and may swap. Turns give the order."""

    turn: int
    sites: tuple[int, int]
    time: float
    swaps: bool


@lru_cache(maxsize=16)
def _network(hamiltonian: Hamiltonian) -> Network:
    pairs = [(west, east) for (west, east), _ in hamiltonian.pair_terms]
    return cheapest_network(pairs or [(1, 2)], hamiltonian.cell)


def _sweep(hamiltonian: Hamiltonian, length: int) -> list[list[tuple[tuple[int, int], bool, bool]]]:
    """For each move of the network: its pairs on the chain, and whether they evolve and swap."""
    cell, moves = _network(hamiltonian)
    sweep = []
    for west, east, evolves, swaps in moves:
        pairs = [(west + k, east + k) for k in range(0, length - east + 1, cell)]
        sweep.append([(pair, evolves and bool(hamiltonian.on(*pair)), swaps) for pair in pairs])
    return sweep


def _meetings(hamiltonian: Hamiltonian, dt: float, order: int, length: int) -> list[_Meeting]:
    """The meetings of a whole step. Two in a row of the same sites merge, and two swaps cancel."""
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


def _gates(splitting: Splitting, length: int) -> Iterator[tuple[int, int, GateChannel]]:
    """The turn, bond and channel of each gate of a step on an open chain.

    A site's field joins the first of its terms. Its dephasing is half at either end of the step.
    """
    hamiltonian, dt = splitting.evolved, splitting.dt
    idle = TrotterGate((hamiltonian.spin, hamiltonian.spin), imaginary=splitting.imaginary)
    meetings = _meetings(hamiltonian, dt, splitting.order, length)
    kept = math.exp(-hamiltonian.dephasing_rate * dt / 2)
    first = {site: each for each in reversed(meetings) for site in each.sites}
    last = {site: each for each in meetings for site in each.sites}
    carrier = {site: each.sites for each in reversed(meetings) if each.time for site in each.sites}
    field_on = {site: hamiltonian.on_site_of_chain(site, length) for site in range(1, length + 1)}
    place = list(range(length + 1))
    for meeting in meetings:
        turn, pair, time, swaps = meeting
        before = sorted(pair, key=place.__getitem__)
        after, bond = before[:: -1 if swaps else 1], place[before[0]]
        place[after[0]], place[after[1]] = bond, bond + 1
        west, east = (field_on[j] if time and carrier[j] == pair else None for j in before)
        coupling = hamiltonian.on(*before) if time else None
        gate = TrotterGate(idle.spins, time, coupling, (west, east), swaps, idle.imaginary)
        start = [kept if first[site] is meeting else 1.0 for site in before]
        end = [kept if last[site] is meeting else 1.0 for site in after]
        yield turn, bond, GateChannel(gate, (start[0], start[1]), (end[0], end[1]))
    if not splitting.keeps_field:
        return  # A site that is coupled to none stays diagonal, so its field does nothing.
    turn = meetings[-1].turn + 1 if meetings else 0
    for site in range(1, length + 1):
        if site not in carrier and (field := field_on[site]):
            bond, fields = (site, (field, None)) if site < length else (site - 1, (None, field))
            yield turn, bond, GateChannel(replace(idle, time=dt, fields=fields))
