"""The time and memory that an engine takes for some work, within a factor of about 2."""

from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.spin import HALVES, Pair
from circuitsim.engines.protocol import Truncation

# An update takes as long as one under U(1) whose bond is so many times larger.
BOND_FACTORS = {"o2": 0.6, "u1": 1.0, "su2": 1.0, "svd": 2.4, "none": 2.5, "quimb": 4.0}
# A site holds so many bytes times the square of its bond.
SITE_BYTES = {"o2": 4, "u1": 8, "su2": 8, "svd": 8, "none": 32, "quimb": 32}
# The seconds that a period takes beside its gates, and that a gate takes at the smallest bond.
PERIOD_SECONDS, GATE_SECONDS, QUIMB_GATE_SECONDS = 3e-4, 1e-4, 1.5e-3
# Under U(1), an update at bond D takes these seconds times D² and D³ more.
SQUARE_SECONDS, CUBE_SECONDS = 3.5e-8, 8e-11
# It needs so many bytes times D².
UPDATE_BYTES = 100
# What the exact engine takes for each entry of the density matrix: in a gate, and in memory.
ENTRY_SECONDS, ENTRY_BYTES = 1.5e-8, 20
LIBRARY_BYTES, QUIMB_LIBRARY_BYTES = 2e8, 3e8


@dataclass(frozen=True)
class Work:
    """What an experiment foresees for one bond dimension. The arrays have an entry for each period.

    `gates` are those that the engine applies, and `bond` is their root mean square bond. `sites`
    are held at the end. `all_gates` counts every gate that could matter, even if it is skipped.
    """

    gates: Reals
    bond: Reals
    sites: float
    all_gates: int


@dataclass(frozen=True)
class Prices:
    """What one engine takes for some work."""

    engine: str
    truncation: Truncation
    spins: Pair = HALVES

    def seconds(self, work: Work) -> Reals:
        """The time of each period on one thread."""
        if self.engine == "exact":
            of_gate: float = ENTRY_SECONDS * self._operators**work.sites
            return PERIOD_SECONDS + work.gates * of_gate
        return PERIOD_SECONDS + work.gates * self.update_seconds(work.bond)

    def update_seconds(self, bond: Integers | Reals) -> Reals:
        size = BOND_FACTORS[self._kind] * bond
        least = QUIMB_GATE_SECONDS if self.engine == "quimb" else GATE_SECONDS
        seconds = least + SQUARE_SECONDS * size**2 + CUBE_SECONDS * size**3
        return np.asarray(self._spin_factor * seconds, dtype=float)

    def state_bytes(self, work: Work) -> float:
        """The size of the state at the end."""
        if self.engine == "exact":
            return float(ENTRY_BYTES * self._operators**work.sites)
        of_site = SITE_BYTES[self._kind] * self._spin_factor**0.5 * work.bond[-1] ** 2
        return float(work.sites * of_site)

    def working_bytes(self, work: Work) -> float:
        """What a process needs beside the state: its libraries, and room for one update."""
        size = 0 if self.engine == "exact" else BOND_FACTORS[self._kind] * work.bond[-1]
        libraries = QUIMB_LIBRARY_BYTES if self.engine == "quimb" else LIBRARY_BYTES
        return float(libraries + UPDATE_BYTES * size**2) * float(self._spin_factor**0.25)

    @property
    def _operators(self) -> float:
        """The number of operators on a site."""
        return float(self.spins[0].dimension * self.spins[1].dimension)

    @property
    def _spin_factor(self) -> float:
        """How many times more operators a site has than one of spin ½."""
        return self._operators / 4

    @property
    def _kind(self) -> str:
        if self.engine == "quimb":
            return "quimb"
        return "svd" if self.truncation.method == "svd" else self.truncation.symmetry
