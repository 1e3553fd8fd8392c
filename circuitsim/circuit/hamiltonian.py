"""A chain or ladder with XXZ couplings, fields and dephasing, in continuous time.

    H = Σ xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ over the pairs of sites, + Σ h·sᶻ over the sites

Sites are numbered from 1, rung by rung. A plain chain has one site in each rung.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from circuitsim.rounding import ZERO, cleaned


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
        return tuple(Term(*pair, *sums) for pair, sums in sorted(self._sums.items()) if any(sums))

    def coupling(self, west: int, east: int) -> tuple[float, float]:
        """The xy and zz between any two sites."""
        shift = (west - 1) // self.cell * self.cell
        return self._sums.get((west - shift, east - shift), (0.0, 0.0))

    @cached_property
    def fields(self) -> tuple[float, ...]:
        """h on each site of a cell, less the mean. A uniform field changes no state here."""
        steps = [cleaned(h - self.field[0]) for h in self.field]
        mean = math.fsum(steps) / len(steps)
        return tuple(steps[k // self.legs % len(steps)] - mean for k in range(self.cell))

    @property
    def farthest(self) -> int:
        """The largest distance between coupled sites, by their numbers."""
        return max((term.east - term.west for term in self.terms), default=1)

    @cached_property
    def hopping(self) -> float:
        """The |xy| that cross from one rung to the next, for each leg, where their sum is largest.

        A flipped spin ½ is no faster than this many rungs in a unit of time.
        """
        crossing = [0.0] * self.period
        for west, east, xy, _ in self.terms:
            for rung in range((west - 1) // self.legs, (east - 1) // self.legs):
                crossing[rung % self.period] += abs(xy) / self.legs
        return max(crossing)

    def field_on(self, site: int) -> float:
        return self.fields[(site - 1) % self.cell]

    @cached_property
    def isotropic_signs(self) -> tuple[int, ...] | None:
        """−1 on each site that must turn by π about z to make every xy its zz. They repeat."""
        for along, across in product((1, -1), repeat=2):
            signs = tuple(along**rung * across**leg for rung in (0, 1) for leg in range(self.legs))
            turned = (
                (signs[(west - 1) % len(signs)] * signs[(east - 1) % len(signs)] * xy, zz)
                for west, east, xy, zz in self.terms
            )
            if all(math.isclose(xy, zz, rel_tol=ZERO) for xy, zz in turned):
                return signs
        return None

    @property
    def is_own_mirror_image(self) -> bool:
        """Whether east and west look alike from some rung, or from between two."""

        def mirrors(centre: int) -> bool:
            def image(site: int) -> int:
                rung, leg = divmod(site - 1, self.legs)
                return (centre - rung) * self.legs + leg + 1

            return all(
                self.coupling(*sorted(map(image, (west, east)))) == (xy, zz)
                for west, east, xy, zz in self.terms
            ) and all(self.field_on(image(j)) == h for j, h in enumerate(self.fields, start=1))

        return any(map(mirrors, range(self.period)))

    def turned(self) -> "Hamiltonian":
        """The same in the frames of `isotropic_signs`, if it has any."""
        if -1 not in (self.isotropic_signs or ()):
            return self
        return replace(self, couplings=tuple(replace(each, xy=each.zz) for each in self.couplings))

    @cached_property
    def _sums(self) -> dict[tuple[int, int], tuple[float, float]]:
        sums: dict[tuple[int, int], tuple[float, float]] = {}
        for west, east, xy, zz in self._written_terms():
            before = sums.get((west, east), (0.0, 0.0))
            sums[west, east] = cleaned(before[0] + xy), cleaned(before[1] + zz)
        return sums

    def _written_terms(self) -> Iterator[Term]:
        for coupling in self.couplings:
            for site in range(1, self.cell + 1):
                if coupling.range or site % self.legs:
                    rung = (site - 1) // self.legs
                    xy, zz = (each[rung % len(each)] for each in (coupling.xy, coupling.zz))
                    yield Term(site, site + (coupling.range * self.legs or 1), xy, zz)
