"""A Hamiltonian in continuous time, as theory sees it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import HALF, Pair, Spin
from circuitsim.circuit.step_size import tightest_limit
from circuitsim.rounding import RELATIVE, cleaned, exceeds
from circuitsim.theory import bands
from circuitsim.theory.diffusion import lindblad_diffusion
from circuitsim.theory.doubts import LargeStep, NarrowBands
from circuitsim.theory.equilibrium import Equilibrium, mixture_of
from circuitsim.theory.hydrodynamics import Modes
from circuitsim.theory.local_charges import lets_spin_travel, product_equilibrium
from circuitsim.theory.phases import Phase, phase_of_chain
from circuitsim.theory.strands import Strand, strands_of

# Longer lists are too slow to solve: at this length, one wave number takes a third of a second.
_LONGEST_LIST = 500


@dataclass(frozen=True)
class Chain:
    """A Hamiltonian whose period is the time `dt`. It answers what `Gates` answers too.

    Its terms have no trace, so `constant` is the energy of a site that was written besides.
    """

    hamiltonian: Hamiltonian
    dt: float
    constant: float = 0.0
    noun = "model"

    @property
    def cell(self) -> int:
        return self.hamiltonian.cell

    @property
    def spins(self) -> tuple[Spin, ...]:
        return (self.hamiltonian.spin,) * self.cell

    @property
    def movers(self) -> Pair:
        return self.hamiltonian.spin, self.hamiltonian.spin

    @property
    def dephasing(self) -> float:
        return cleaned(self.hamiltonian.dephasing_rate * self.dt)

    @property
    def bandwidth(self) -> float:
        """About the largest energy of a hop, times dt. Spectra fall exponentially beyond it."""
        return self.hamiltonian.bandwidth * self.dt

    @cached_property
    def strands(self) -> dict[Strand, float]:
        """The chains of nearest neighbours that it consists of, if it does, and their shares."""
        return strands_of(self.hamiltonian)

    @property
    def is_mixture(self) -> bool:
        """Whether it consists of chains that spread at different rates."""
        return len(self.strands) > 1 and self.phase is None

    @property
    def is_free(self) -> bool:
        """Hopping past a coupled site, as along a ladder, sees its spin, and so is not free."""
        return bool(self.strands) and all(strand.quadratic for strand in self.strands)

    @cached_property
    def phase(self) -> Phase | None:
        """The phase at β = 0, if this is the XXZ chain, or copies of it."""
        found = [strand.xxz for strand in self.strands if strand.xxz]
        if not found or len(found) < len(self.strands):
            return None
        xy, zz, _ = found[0]
        if np.ptp(np.abs(found)[:, :2], axis=0).max() > RELATIVE * xy:
            return None
        spacing = next(iter(self.strands)).spacing
        return phase_of_chain(xy * self.dt, zz * self.dt, self.hamiltonian.period, spacing)

    def equilibrium(self, beta: float, mu: float) -> Equilibrium:
        """The constants in exp(−βH − μS^z), with lengths in rungs and the time of the couplings."""
        parts = [
            (share, strand.equilibrium(beta, mu).stretched(strand.spacing))
            for strand, share in self.strands.items()
        ]
        return mixture_of(parts) if parts else product_equilibrium(self.hamiltonian, beta, mu)

    def spreads_evenly(self, *, is_solved: bool, wall_is_strong: bool) -> bool:
        """A real H has S(x, t) = S(x, −t) = S(−x, t), and turning spins ½ makes a strand real."""
        whole = self.hamiltonian
        if wall_is_strong:
            return is_solved or self.is_free
        can_be_real = bool(self.strands) and whole.spin == HALF and whole.conserves_spin
        return whole.is_real or can_be_real or whole.is_own_mirror_image

    def band_modes(self) -> Modes:
        """The velocities of free fermions. Every state of one particle holds the same weight."""
        velocities, weights = [], []
        for strand, share in self.strands.items():
            own = bands.band_velocities(strand.hamiltonian.without_uniform_field).ravel()
            velocities.append(own * self.dt * self._cells_in(strand))
            weights.append(np.full(own.size, share / own.size))
        velocity, weight = np.concatenate(velocities), np.concatenate(weights)
        order = np.argsort(velocity)
        return Modes(velocity[None, order], weight[None, order])

    def dephased_diffusion(self) -> float | None:
        """D under dephasing, which is known for free fermions."""
        if not self.is_free:
            return None
        total = 0.0
        for strand, share in self.strands.items():
            own = strand.hamiltonian.without_uniform_field
            if (diffusion := lindblad_diffusion(own) if lets_spin_travel(own) else 0.0) is None:
                return None
            total += share * diffusion * self.dt * self._cells_in(strand) ** 2
        return total

    def narrow_bands(self) -> NarrowBands | None:
        """A doubt, if all its strands are free fermions that a long list slows down."""
        if not self.is_free:
            return None
        doubts = []
        for strand in self.strands:
            sites, free = strand.hamiltonian.cell, strand.quadratic
            if free is None or strand.xxz or sites < bands.LONG_CELL:
                return None
            if sites > _LONGEST_LIST:
                return NarrowBands(sites * strand.spacing, None)
            speed = bands.typical_speed(free.bands(bands.TYPICAL_K)[1]) * self.dt
            if speed > bands.NARROW * 2 * np.abs(free.hopping).mean() * self.dt:
                return None
            doubts.append(NarrowBands(sites * strand.spacing, sites / speed if speed else math.inf))
        return min(doubts, key=lambda doubt: doubt.crossing or math.inf)

    def large_step(self, order: int, bath_rate: float = 0.0) -> LargeStep | None:
        """A doubt, if dt is too large for a Trotter step of this order."""
        is_large = exceeds(tightest_limit(self.hamiltonian, order, bath_rate).rate * self.dt, 1)
        return LargeStep(self.hamiltonian, self.dt, order, bath_rate) if is_large else None

    def with_step(self, share: float) -> "Chain":
        return replace(self, dt=share * self.dt)

    def _cells_in(self, strand: Strand) -> float:
        """The length of a strand's own cell."""
        return strand.hamiltonian.cell * strand.spacing / self.hamiltonian.period
