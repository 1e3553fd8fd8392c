"""Why a run may not follow theory. Each doubt is data, which `report/theory.py` puts into words."""

from dataclasses import dataclass

from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.errors import Doubt


@dataclass(frozen=True)
class LargeStep(Doubt):
    """A Hamiltonian's step is large beside its terms or baths. Reading the spec warns of it."""

    hamiltonian: Hamiltonian
    dt: float
    order: int
    bath_rate: float = 0.0


@dataclass(frozen=True)
class CoarseGates(Doubt):
    """The xxz gates are too large a `step` to stand for their chain.

    `anisotropies` are |Δ| of the gate and as written, if those differ. `diffusion` and `drude` are
    the chain's, where it has one. If the circuit `is_solved`, theory gives its own constants.
    """

    step: LargeStep
    anisotropies: tuple[float, float] | None = None
    diffusion: float | None = None
    drude: float | None = None
    is_solved: bool = False


@dataclass(frozen=True)
class NonlinearWall(Doubt):
    """The wall is weak, but not beside the μ on which the constants depend."""

    delta_mu: float
    mu: float


@dataclass(frozen=True)
class NarrowBands(Doubt):
    """Free fermions that repeat after so many `sites`, which they take long to cross.

    That takes `crossing` periods, which is infinite if the bands are flat to rounding, and None if
    the cell is too long to find them.
    """

    sites: int
    crossing: float | None
