"""Sequences of swaps that bring every coupled pair of sites side by side.

A swap of two coupled sites is free, since it merges with their gate. No swap need be undone, since
a symmetric Trotter step runs the sequence forward and then back.
"""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

TwoSites = tuple[int, int]

FARTHEST = 4
"""`NETWORKS` serve any sites up to this far apart."""

# A cell, and the bonds that swap in turn. Each is the best that a beam search found for its cell.
NETWORKS = (
    (2, ()),  # neighbours
    (4, (1, 3, 1)),  # range 2, or two legs
    (4, (1, 3, 1, 3, 2, 4)),  # up to range 3
    (3, (1, 2, 1, 2, 1, 2, 3, 1)),  # ranges 1, 2 and 4
    (5, (1, 2, 4, 1, 2, 1, 4, 5, 2, 3, 4, 1, 3, 1)),  # up to range 4
    (6, (1, 4, 2, 5, 4, 5, 1, 2, 1, 4, 2, 3, 6, 5, 6, 1)),  # two legs, up to range 2
    (6, (1, 5, 3, 1, 3, 2, 5, 4, 6)),  # three legs
    (8, (1, 3, 6, 4, 2, 8, 4, 6, 5, 8, 7, 2, 1, 3, 2, 4, 6, 8)),  # four legs
)


class Move(NamedTuple):
    """Two sites that have come side by side evolve by their term, swap, or do both."""

    west: int
    east: int
    evolves: bool
    swaps: bool


class Network(NamedTuple):
    """The moves of one cell, in which each coupled pair evolves once. All cells move together."""

    cell: int
    moves: tuple[Move, ...]

    @property
    def gates_per_site(self) -> float:
        """The gates per site of a sweep forward and back.

        A move that is the last on both of its sites merges with its own reverse, and counts once.
        """
        cell, moves = self
        last = {site % cell: move for move in moves for site in (move.west, move.east)}
        merged = sum(last[move.west % cell] is move is last[move.east % cell] for move in moves)
        return (2 * len(moves) - merged) / cell


def cheapest_network(pairs: Collection[TwoSites], period: int) -> Network:
    """The network for pairs of sites that repeat with a period.

    A wall pays for the gates on a site, and a gradient for those in a cell. Their product counts.
    """

    def found() -> Iterator[Network]:
        for cell, bonds in NETWORKS:
            shifts = range(0, math.lcm(cell, period), period)
            wanted = {
                _in_first_cell(west + k, east + k, cell) for west, east in pairs for k in shifts
            }
            if moves := _moves(wanted, cell, bonds):
                yield Network(cell, moves)

    return min(found(), key=lambda each: each.gates_per_site**2 * math.lcm(each.cell, period))


def _in_first_cell(one: int, other: int, cell: int) -> TwoSites:
    west = (min(one, other) - 1) % cell + 1
    return west, west + abs(other - one)


def _neighbours(cell: int, bonds: tuple[int, ...]) -> Iterator[list[TwoSites]]:
    """The pair on each bond: at first, and after each swap."""
    order = list(range(1, cell + 2))
    for bond in (*bonds, None):
        yield [_in_first_cell(order[k], order[k + 1], cell) for k in range(cell)]
        if bond:
            order[bond - 1], order[bond] = order[bond], order[bond - 1]
            if bond == cell:
                order[0] = order[cell] - cell
            order[cell] = order[0] + cell


def _moves(pairs: set[TwoSites], cell: int, bonds: tuple[int, ...]) -> tuple[Move, ...]:
    """The moves of a network, or none if it does not bring every pair side by side.

    A pair evolves at its last swap, or if it never swaps, at the last time that it is adjacent.
    """
    stages, unmet = [], set(pairs)
    for beside in _neighbours(cell, bonds):
        stages.append(beside)
        if not (unmet := unmet.difference(beside)):
            break
    else:
        return ()
    swapped = [beside[bond - 1] for beside, bond in zip(stages[:-1], bonds, strict=False)]
    waiting, backward = set(pairs), []
    for beside, swap in reversed([*zip(stages, [*swapped, None], strict=True)]):
        if swap:
            backward.append(Move(*swap, evolves=swap in waiting, swaps=True))
            waiting.discard(swap)
        for pair in reversed(beside[::2] + beside[1::2]):
            if pair in waiting and pair not in swapped:
                backward.append(Move(*pair, evolves=True, swaps=False))
                waiting.remove(pair)
    return tuple(reversed(backward))
