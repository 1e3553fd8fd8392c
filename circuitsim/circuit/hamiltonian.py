"""A chain or ladder with XXZ couplings, fields and dephasing, in continuous time.

    H = Σ xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ over the pairs of sites, + Σ h·sᶻ over the sites

Sites are numbered from 1, rung by rung. A plain chain has one site in each rung.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from circuitsim.circuit.classes import shortest_period


class Term(NamedTuple):
    """The coupling of two sites, with west < east."""

    west: int
    east: int
    xy: float
    zz: float


@dataclass(frozen=True)
class Coupling:
    """Joins the sites `range` apart on each leg, or with range 0 the neighbours within a rung.

    `xy` and `zz` repeat from rung 1, and go by the rung of the west site.
    """

    range: int
    xy: tuple[float, ...]
    zz: tuple[float, ...]


@dataclass(frozen=True)
class Hamiltonian:
    """Couplings of one range add up, and `field` repeats from rung 1.

    Each s^± decays as exp(−dephasing_rate·t).
    """

    couplings: tuple[Coupling, ...]
    field: tuple[float, ...] = (0.0,)
    legs: int = 1
    dephasing_rate: float = 0.0

    @cached_property
    def period(self) -> int:
        """The rungs after which all lists start again."""
        lists = [self.field, *(each for c in self.couplings for each in (c.xy, c.zz))]
        return math.lcm(*map(len, lists))

    @property
    def cell(self) -> int:
        """The sites in one period."""
        return self.period * self.legs

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The terms that are not zero, and whose west site is in the first cell."""
        sums: dict[tuple[int, int], tuple[float, float]] = {}
        for west, east, xy, zz in self._written_terms():
            before = sums.get((west, east), (0.0, 0.0))
            sums[west, east] = before[0] + xy, before[1] + zz
        return tuple(Term(*pair, *sums[pair]) for pair in sorted(sums) if any(sums[pair]))

    @cached_property
    def fields(self) -> tuple[float, ...]:
        """h on each site of a cell, less the mean. A uniform field changes no state here."""
        if shortest_period(self.field) == 1:
            return (0.0,) * self.cell
        mean = math.fsum(self.field) / len(self.field)
        return tuple(self.field[k // self.legs % len(self.field)] - mean for k in range(self.cell))

    def _written_terms(self) -> Iterator[Term]:
        for coupling in self.couplings:
            for site in range(1, self.cell + 1):
                if coupling.range or site % self.legs:
                    rung = (site - 1) // self.legs
                    xy, zz = (each[rung % len(each)] for each in (coupling.xy, coupling.zz))
                    yield Term(site, site + (coupling.range * self.legs or 1), xy, zz)
