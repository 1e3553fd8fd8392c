"""The constants of a solved chain in the state ρ ∝ exp(−βH − μS^z), and which can be trusted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# A constant is given only if two resolutions agree on it within this share.
TOLERANCE = 1e-4


class Equilibrium(NamedTuple):
    """Each constant is for one site, in sites and the time of the couplings, or None if not known.

    The susceptibilities are the variances of S^z and of H, at fixed β and μ. A Drude weight is the
    plateau of the Kubo–Mori autocorrelation of the whole current, over that susceptibility.
    """

    energy: float | None = None
    spin_susceptibility: float | None = None
    energy_susceptibility: float | None = None
    spin_drude: float | None = None
    energy_drude: float | None = None

    def confirmed_by(self, rough: "Equilibrium") -> "Equilibrium":
        """The constants on which a rougher calculation agrees."""
        # The energy may pass through zero, so its error is set beside its fluctuations too.
        floors = [(self.energy_susceptibility or 0.0) ** 0.5, 0, 0, 0, 0]
        energy, spin_chi, energy_chi, spin_drude, energy_drude = map(
            _confirmed, self, rough, floors
        )
        # Two grids that miss the Fermi edge may agree on a ratio, but not on its denominator too.
        weights = spin_drude if spin_chi else None, energy_drude if energy_chi else None
        return Equilibrium(energy, spin_chi, energy_chi, *weights)

    def or_else(self, other: "Equilibrium") -> "Equilibrium":
        """These constants, and the other's in place of those that are not known."""
        return Equilibrium(*(b if a is None else a for a, b in zip(self, other, strict=True)))

    def stretched(self, factor: float) -> "Equilibrium":
        """The constants if the sites lie this far apart."""
        spin, energy = (each and each * factor**2 for each in (self.spin_drude, self.energy_drude))
        return self._replace(spin_drude=spin, energy_drude=energy)


def mixture_of(parts: Sequence[tuple[float, Equilibrium]]) -> Equilibrium:
    """The constants of separate chains side by side, each with its share of the sites."""
    shares = [share for share, _ in parts]
    energies, *variances, spin_drudes, energy_drudes = zip(
        *(each for _, each in parts), strict=True
    )

    def total(*factors: Sequence[float | None]) -> float | None:
        if any(None in each for each in factors):
            return None
        return sum(map(math.prod, zip(shares, *factors, strict=True)))

    def weight(chis: Sequence[float | None], drudes: Sequence[float | None]) -> float | None:
        plateau, chi = total(chis, drudes), total(chis)
        return plateau / chi if chi and plateau is not None else None

    weights = map(weight, variances, (spin_drudes, energy_drudes))
    return Equilibrium(total(energies), *map(total, variances), *weights)


def _confirmed(value: float | None, rough: float | None, floor: float) -> float | None:
    if value is None or rough is None:
        return None
    return value if abs(value - rough) <= TOLERANCE * max(abs(value), floor) else None
