"""A chain or ladder in continuous time: one list of terms, and what follows from it.

Sites are numbered from 1, rung by rung. A plain chain has one site in each rung.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.spin import HALF, Spin
from circuitsim.circuit.terms import Operator, Summand, Term, traceless, traceless_parts
from circuitsim.rounding import ZERO, cleaned


class Coupling(NamedTuple):
    """The part xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ of the term on two sites, with west < east."""

    west: int
    east: int
    xy: float
    zz: float


class Share(NamedTuple):
    """The part of a `site`'s term that was written as a coupling to a `partner`, as in Sz^2 Sz."""

    site: int
    partner: int
    operator: Operator


@dataclass(frozen=True)
class Hamiltonian:
    """The `terms` whose first site is in the first cell of `period` rungs. Make one with `summed`.

    No two terms have the same sites, none is zero, and none has a trace over any of its sites. So
    the list depends on the operator alone, and not on how that was written. Only at an open end
    does that matter, where a site lacks the `shares` of the partners that it has lost.
    Each s^± decays as exp(−dephasing_rate·t).
    """

    terms: tuple[Term, ...]
    spin: Spin = HALF
    legs: int = 1
    period: int = 1
    dephasing_rate: float = 0.0
    shares: tuple[Share, ...] = ()

    @classmethod
    def summed(
        cls,
        summands: Sequence[Summand],
        spin: Spin = HALF,
        legs: int = 1,
        dephasing_rate: float = 0.0,
    ) -> Self:
        """The Hamiltonian whose period is that after which all lists of strengths start again."""
        period = math.lcm(*(len(each.strengths) for each in summands))
        terms, shares = [], []
        for (distance, partner), matrices in _sums(summands, spin, legs, period).items():
            for site, operator in _operators_by_site(matrices, spin):
                if partner:
                    shares.append(Share(site, site + partner, operator))
                else:
                    terms.append(Term((site, site + distance) if distance else (site,), operator))
        return cls(tuple(sorted(terms)), spin, legs, period, dephasing_rate, tuple(sorted(shares)))

    @property
    def cell(self) -> int:
        """The sites in one period."""
        return self.period * self.legs

    @cached_property
    def pair_terms(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if len(term.sites) == 2)

    @cached_property
    def site_terms(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if len(term.sites) == 1)

    def on(self, *sites: int) -> Operator | None:
        """The term on any site of the chain, or on any two in the order given, if there is one."""
        shift = (min(sites) - 1) // self.cell * self.cell
        operator = self._by_sites.get(tuple(site - shift for site in sorted(sites)))
        return operator.exchanged if operator and sites[0] > sites[-1] else operator

    def on_site_of_chain(self, site: int, length: int) -> Operator | None:
        """The term on one site of an open chain."""
        whole = self.on(site)
        if not self.shares or self._end_sites < site <= length - self._end_sites:
            return whole
        shift = (site - 1) // self.cell * self.cell
        lost = [
            share.operator.matrix
            for share in self.shares
            if share.site + shift == site and not 1 <= share.partner + shift <= length
        ]
        if not lost:
            return whole
        return Operator.of(self.spin, (whole.matrix if whole else 0) - np.sum(lost, axis=0))

    @cached_property
    def _end_sites(self) -> int:
        """How many sites from an open end may lack a share."""
        return max((abs(share.partner - share.site) for share in self.shares), default=0)

    @cached_property
    def _by_sites(self) -> dict[tuple[int, ...], Operator]:
        return dict(self.terms)

    @cached_property
    def _operators(self) -> set[Operator]:
        return {term.operator for term in self.terms} | {share.operator for share in self.shares}

    @cached_property
    def conserves_spin(self) -> bool:
        """Whether it commutes with S^z."""
        return all(each.conserves_spin for each in self._operators)

    @cached_property
    def is_real(self) -> bool:
        """Whether its matrix is real, so that complex conjugation reverses time."""
        return all(each.is_real for each in self._operators)

    @cached_property
    def is_flip_symmetric(self) -> bool:
        """Whether it commutes with the rotation by π about x. Any field along z breaks that."""
        return all(each.is_flip_symmetric for each in self._operators)

    @cached_property
    def is_xxz(self) -> bool:
        """Whether its `couplings` and `fields` are all that it has."""
        return all(term.operator.is_xxz for term in self.terms)

    @cached_property
    def couplings(self) -> tuple[Coupling, ...]:
        """The XXZ part of each term on two sites."""
        return tuple(Coupling(at[0], at[1], *operator.xxz) for at, operator in self.pair_terms)

    @cached_property
    def fields(self) -> tuple[float, ...]:
        """The h of the part h·sᶻ on each site of the cell."""
        operators = map(self.on, range(1, self.cell + 1))
        return tuple(operator.field if operator else 0.0 for operator in operators)

    @cached_property
    def without_uniform_field(self) -> "Hamiltonian":
        """The Hamiltonian in the frame that its mean field turns, if it conserves S^z."""
        if not (self.conserves_spin and any(self.fields)):
            return self
        differences = [cleaned(h - self.fields[0]) for h in self.fields]
        mean, z = math.fsum(differences) / self.cell, np.diag(self.spin.z)
        terms = list(self.pair_terms)
        for site, (h, difference) in enumerate(zip(self.fields, differences, strict=True), 1):
            whole = self.on(site)
            rest = whole.matrix - h * z if whole and not whole.is_xxz else 0
            if (matrix := rest + (difference - mean) * z).any():
                terms.append(Term((site,), Operator.of(self.spin, matrix)))
        return replace(self, terms=tuple(sorted(terms)))

    @property
    def farthest(self) -> int:
        """The largest distance between coupled sites, by their numbers."""
        return max((east - west for (west, east), _ in self.pair_terms), default=1)

    @cached_property
    def largest_coupling(self) -> float:
        """The J that sets the scale of time: the largest along a leg, or |xy| for XXZ terms."""
        along_legs = {each for (west, east), each in self.pair_terms if east - west >= self.legs}
        sizes = [each.hopping for each in along_legs]
        if not self.is_xxz:
            sizes += [each.ising for each in along_legs]
        return max(sizes, default=0.0)

    @cached_property
    def hopping(self) -> float:
        """The |xy| that cross from one rung to the next, for each leg, where their sum is largest.

        A flipped spin ½ is no faster than this many rungs in a unit of time. Without S^z, any
        coupling may carry something.
        """
        crossing = [0.0] * self.period
        for (west, east), operator in self.pair_terms:
            size = operator.hopping if self.conserves_spin else operator.hopping + operator.ising
            for rung in range((west - 1) // self.legs, (east - 1) // self.legs):
                crossing[rung % self.period] += size / self.legs
        return max(crossing)

    @cached_property
    def field_spread(self) -> float:
        """The most that terms on single sites change the energy of a hop, or of a spin flip."""
        terms = self.without_uniform_field.site_terms
        if all(term.operator.is_xxz for term in terms) and self.conserves_spin:
            return max(self.fields) - min(self.fields)
        widest = max((term.operator.width for term in terms), default=0.0)
        return 2 * widest if self.conserves_spin else widest

    @property
    def bandwidth(self) -> float:
        """About the largest energy of a hop. Spectra fall exponentially beyond it."""
        touching = self.largest_sum_at_a_site(lambda each: each.hopping + each.ising / 2)
        return 2 * self.spin.s * touching + self.field_spread

    def largest_sum_at_a_site(self, size: Callable[[Operator], float]) -> float:
        """Add up a size over the couplings of each site, and return the largest sum."""
        sums = [0.0] * self.cell
        for sites, operator in self.pair_terms:
            for site in sites:
                sums[site % self.cell] += size(operator)
        return max(sums)

    @cached_property
    def isotropic_signs(self) -> tuple[int, ...] | None:
        """−1 on each site that must turn by π about z to make every term isotropic. They repeat."""
        if self.site_terms or self.shares:
            return None
        for along, across in product((1, -1), repeat=2):
            signs = tuple(along**rung * across**leg for rung in (0, 1) for leg in range(self.legs))
            if all(term.operator.is_isotropic for term in self._turned_terms(signs)):
                return signs
        return None

    def turned(self) -> "Hamiltonian":
        """The Hamiltonian in the frames of `isotropic_signs`. Its mean field does not count."""
        signs = self.without_uniform_field.isotropic_signs
        if signs is None or -1 not in signs:
            return self
        return replace(self, terms=tuple(self._turned_terms(signs)))

    def _turned_terms(self, signs: tuple[int, ...]) -> Iterable[Term]:
        for sites, operator in self.terms:
            yield Term(sites, operator.turned(tuple(signs[(j - 1) % len(signs)] for j in sites)))

    @cached_property
    def is_own_mirror_image(self) -> bool:
        """Whether east and west look alike from some rung, or from between two."""

        def image(site: int, centre: int) -> int:
            rung, leg = divmod(site - 1, self.legs)
            return (centre - rung) * self.legs + leg + 1

        def is_mirrored(term: Term, centre: int) -> bool:
            there = self.on(*(image(site, centre) for site in term.sites))
            return there is not None and there.equals(term.matrix)

        centres = range(self.period)
        return any(all(is_mirrored(term, centre) for term in self.terms) for centre in centres)


def _sums(
    summands: Sequence[Summand], spin: Spin, legs: int, period: int
) -> dict[tuple[int, int], Complexes]:
    """The matrix on each site of the cell, for each kind of term or share.

    The key (d, 0) is for two sites d apart, (0, 0) for one site, and (0, d) for the share of one
    whose partner is d sites east of it.
    """
    sums: dict[tuple[int, int], Complexes] = defaultdict(lambda: np.zeros((1, 1, 1), complex))

    def add(kind: tuple[int, int], strengths: Reals, matrix: Complexes) -> None:
        sums[kind] = sums[kind] + np.multiply.outer(strengths, matrix)

    for written, strengths, reach in summands:
        matrix, on_sites = written.astype(complex), np.repeat(np.resize(strengths, period), legs)
        if len(matrix) == spin.dimension:
            add((0, 0), on_sites, traceless(matrix))
            continue
        if not reach:  # The last site of a rung has no neighbour after it.
            on_sites[legs - 1 :: legs] = 0
        distance = reach * legs or 1
        west, east, both = traceless_parts(matrix, spin)
        add((distance, 0), on_sites, both)
        for partner, part in (distance, west), (-distance, east):
            at_its_site = on_sites if partner > 0 else np.roll(on_sites, distance)
            add((0, 0), at_its_site, part)
            add((0, partner), at_its_site, part)
    return sums


def _operators_by_site(matrices: Complexes, spin: Spin) -> Iterator[tuple[int, Operator]]:
    """The matrices that are not zero, by their site. Equal ones are one object.

    What is only left of a sum that should vanish is dropped, so that symmetries hold exactly.
    """
    floor = np.maximum(ZERO / 4, 1e-15 * abs(matrices).max(axis=(1, 2), keepdims=True))
    for part in (matrices.real, matrices.imag):
        part[abs(part) < floor] = 0
    known: dict[Operator, Operator] = {}
    for index in np.flatnonzero(matrices.any(axis=(1, 2))).tolist():
        operator = Operator.of(spin, matrices[index])
        yield index + 1, known.setdefault(operator, operator)
