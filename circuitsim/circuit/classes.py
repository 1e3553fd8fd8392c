"""The spectral classes of same-gate circuits on a ring.

The class p counts the letters 1 in the pattern of the whole ring, and circuits of one class have
one spectrum. Each class holds exactly one geometry (q, r) and one double staircase.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from circuitsim.circuit.geometry import order_of_shift, order_of_staircase, pattern_of_order
from circuitsim.errors import InputError

# The patterns of all classes together take about L² letters.
LARGEST_TABLE = 2000


@dataclass(frozen=True)
class SpectralClass:
    """Class p on a ring of L sites. Its (q, r) follows from p/L = (r⁻¹ mod q)/q."""

    L: int
    p: int

    def __post_init__(self) -> None:
        if not 0 < self.p < self.L:
            raise InputError(f"p must be from 1 to L − 1 = {self.L - 1}, not {self.p}.")

    @classmethod
    def of_pattern(cls, pattern: Sequence[int], L: int | None = None) -> "SpectralClass":
        """The class of a cell's pattern, repeated over L sites or else taken once."""
        cell = len(pattern)
        L = cell if L is None else L
        if set(pattern) != {1, 2}:
            raise InputError("a pattern is a word of the letters 1 and 2, and needs both.")
        if L % cell:
            raise InputError(f"L = {L} is not a multiple of the cell of {cell}.")
        return cls(L, pattern.count(1) * (L // cell))

    @classmethod
    def of_order(cls, order: Sequence[int], L: int | None = None) -> "SpectralClass":
        """The class of a cell's bond order, repeated over L sites or else taken once."""
        if sorted(order) != list(range(1, len(order) + 1)):
            raise InputError(f"an order must hold each bond from 1 to {len(order)} once.")
        return cls.of_pattern(pattern_of_order(order), L)

    @classmethod
    def of_shift(cls, q: int, r: int, L: int | None = None) -> "SpectralClass":
        """The class of geometry (q, r) on L sites, or else on one cell."""
        if q < 2 or math.gcd(q, r) != 1:
            raise InputError(f"q must be at least 2 and coprime to r, unlike ({q}, {r}).")
        return cls.of_order(order_of_shift(q, r), L)

    @property
    def q(self) -> int:
        return self.L // math.gcd(self.L, self.p)

    @property
    def r(self) -> int:
        return pow(self.p * self.q // self.L, -1, self.q)

    @property
    def order(self) -> tuple[int, ...]:
        """The bond order of one cell of (q, r)."""
        return order_of_shift(self.q, self.r)

    @property
    def pattern(self) -> tuple[int, ...]:
        """The pattern of one cell of (q, r)."""
        return pattern_of_order(self.order)

    @property
    def staircase(self) -> tuple[int, ...]:
        """The bond order of the double staircase, over the whole ring."""
        return order_of_staircase(self.p, self.L)


def classify(L: int) -> list[SpectralClass]:
    """List the classes of circuits that have one gate on each bond of a ring and share a spectrum.

    Args:
        L: The number of sites.

    Returns:
        All L − 1 of them, by rising p. Each has the `q` and `r` of its geometry.

    >>> [(each.q, each.r) for each in circuitsim.classify(4)]
    [(4, 1), (2, 1), (4, 3)]
    """
    if not 2 <= L <= LARGEST_TABLE:
        raise InputError(f"L must be from 2 to {LARGEST_TABLE}, not {L}.")
    return [SpectralClass(L, p) for p in range(1, L)]


def shortest_period(word: Sequence[Hashable]) -> int:
    """The length of the shortest piece whose repeats make up a word."""
    size = len(word)
    return next(q for q in range(1, size + 1) if size % q == 0 and word[q:] == word[:-q])
