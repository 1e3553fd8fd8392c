"""Hamiltonians in continuous time: which of them theory can solve, and which step is too large."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from circuitsim.circuit.hamiltonian import Hamiltonian, Term
from circuitsim.circuit.spin import HALF, Pair, Spin
from circuitsim.rounding import RELATIVE, ZERO, cleaned, exceeds
from circuitsim.theory.phases import Phase, phase_of_chain

# For each order, the largest dt·xy, and dt times any other energy; and the largest dt times the
# dephasing rate. Up to these, the variance of the XXZ chain at Jt = 12 is off by about 3% at most.
_LARGEST_ANGLES, _LARGEST_DECAY = {2: (0.7, 1.0), 4: (3.0, 3.0)}, 0.3
# Dephasing is split off to second order, which limits dt² times its rate times a coupling.
_LARGEST_PRODUCT = 0.4


@dataclass(frozen=True)
class Chain:
    """A Hamiltonian on one spin, whose period is the time `dt`."""

    hamiltonian: Hamiltonian
    dt: float
    spin: Spin = HALF

    @property
    def cell(self) -> int:
        return self.hamiltonian.cell

    @property
    def spins(self) -> tuple[Spin, ...]:
        return (self.spin,) * self.cell

    @property
    def movers(self) -> Pair:
        return self.spin, self.spin

    @property
    def dephasing(self) -> float:
        return cleaned(self.hamiltonian.dephasing_rate * self.dt)

    @property
    def terms(self) -> list[Term]:
        """The angles by which the terms turn in a period, where they are more than rounding."""
        angles = (
            term._replace(xy=cleaned(term.xy * self.dt), zz=cleaned(term.zz * self.dt))
            for term in self.hamiltonian.terms
        )
        return [term for term in angles if term.xy or term.zz]

    @property
    def leg(self) -> Hamiltonian | None:
        """One leg, if that is a chain of spin ½ in which only neighbours are coupled."""
        whole = self.hamiltonian
        if self.spin != HALF or any(term.east - term.west != whole.legs for term in self.terms):
            return None
        return replace(whole, legs=1) if whole.legs > 1 else whole

    @property
    def is_free(self) -> bool:
        """Hopping past a site, as along a ladder, sees that site's spin, and so is not free."""
        return self.leg is not None and not any(term.zz for term in self.terms)

    @property
    def phase(self) -> Phase | None:
        """The phase, if this is the XXZ chain. Rotations about z change the sign of any xy."""
        if self.leg is None or len(terms := self.terms) != self.cell:
            return None
        xy, zz = abs(terms[0].xy), terms[0].zz
        misfits = [abs(term.xy) - xy for term in terms] + [term.zz - zz for term in terms]
        misfits += [field * self.dt for field in self.hamiltonian.fields]
        if xy <= ZERO * abs(zz) or max(map(abs, misfits)) > RELATIVE * xy:
            return None
        return phase_of_chain(xy, zz, self.hamiltonian.period)

    @property
    def lets_spin_travel(self) -> bool:
        """Whether some path of hops leads from a site to its image in another cell."""
        # Each site of the cell is joined to the image of a root that lies so many cells east.
        joined = {site: (site, 0) for site in range(self.cell)}
        for term in (term for term in self.terms if term.xy):
            cells, east = divmod(term.east - 1, self.cell)
            (root, here), (other, there) = joined[term.west - 1], joined[east]
            shift = here - cells - there
            if root == other and shift:
                return True
            joined |= {site: (root, n + shift) for site, (r, n) in joined.items() if r == other}
        return False

    @property
    def bandwidth(self) -> float:
        """About the largest energy of a hop, times dt. Spectra fall exponentially beyond it."""
        touching = self._at_each_site(self.terms, lambda term: abs(term.xy) + abs(term.zz) / 2)
        fields = self.hamiltonian.fields
        return 2 * self.spin.s * max(touching) + (max(fields) - min(fields)) * self.dt

    def _at_each_site(self, terms: Iterable[Term], size: Callable[[Term], float]) -> list[float]:
        sums = [0.0] * self.cell
        for term in terms:
            for site in (term.west, term.east):
                sums[site % self.cell] += size(term)
        return sums

    def doubt_of_the_step(self, order: int) -> str | None:
        """A warning, if dt is too large for a Trotter step of this order."""
        whole, size = self.hamiltonian, 2 * self.spin.s
        hopping, other = _LARGEST_ANGLES[order]
        spread, decay = max(whole.field) - min(whole.field), whole.dephasing_rate
        xy, zz = (max((term[n] for term in whole.terms), key=abs, default=0.0) for n in (2, 3))
        # The errors of a site's hops add up, and a plain chain has two of them.
        hops = math.sqrt(max(self._at_each_site(whole.terms, lambda term: term.xy**2)) / 2)
        with_decay = math.sqrt(decay * size * max(abs(xy), abs(zz)) / _LARGEST_PRODUCT)
        rate, name = max(
            (size * max(abs(xy), hops) / hopping, f"the coupling xy = {xy:g}"),
            (size * abs(zz) / other, f"the coupling zz = {zz:g}"),
            (spread / other, f"the fields, which differ by {spread:g}"),
            (max(decay / _LARGEST_DECAY, with_decay), f"the dephasing rate {decay:g}"),
        )
        if not exceeds(rate * self.dt, 1):
            return None
        return (
            f"dt = {self.dt:g} is large beside {name}, so results may be far from those of the "
            f"Hamiltonian. Use a smaller dt, below {1 / rate:.2g}, and check it with "
            "`circuitsim converge --halve-dt`."
        )
