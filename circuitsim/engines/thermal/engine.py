"""The decay of a small current in a Gibbs state, which gives the Kubo–Mori correlator.

    ρ(0) ∝ exp(−βH − μS^z + εJ)        C(t) = ⟨J⟩(t) / (εχ)

The variance V of S/χ follows from V″ = 2C. Lengths are in cells and times in periods.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from circuitsim.circuit.currents import density, with_field
from circuitsim.circuit.gibbs import Kick
from circuitsim.circuit.trotter import TrotterStep
from circuitsim.engines.blocks.basis import SiteBasis
from circuitsim.engines.blocks.cell import SIGNAL
from circuitsim.engines.blocks.dense import bond_of, bond_size
from circuitsim.engines.blocks.layers import in_threads
from circuitsim.engines.blocks.snapshots import site_arrays, stored_bonds, stored_sites
from circuitsim.engines.blocks.symmetries import symmetry_of
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Period, Snapshot, Truncation
from circuitsim.engines.thermal.cooling import cooled, moments
from circuitsim.engines.thermal.states import CellState, DensityMatrix, SquareRoot
from circuitsim.errors import CircuitsimError

WARMEST_ROOT = 0.1
"""Below this coldness, ρ itself is evolved even without reweighting."""

RESOLUTION = 5e-8
"""States this far below the background's correlations are lost in the rounding of an update."""

SPARE_STATES = 32
"""Cooling is brief, so it gets this many more states. A small bond would start badly without."""

WILDEST = 10
"""No true C exceeds C(0). One that is so many times larger counts as an overflow."""

NAMES = "eastward_", "westward_"
"""How the arrays of the states with +ε and −ε begin in a snapshot."""


class Start(NamedTuple):
    """What is known at t = 0. Energies and variances are for one site.

    The `watched` energy is that of the kicked states, without a uniform field. It would move by
    `heat_scale` if the temperature doubled, or in a hot state if the coldness changed by 0.1.
    """

    susceptibility: float
    energy: float
    watched: float
    heat_scale: float
    first_correlation: float


class KickEngine:
    """Evolves one state for each of the kick's signs, by the time `step` of its Hamiltonian.

    Once a state has overflowed, every period repeats the last sound readings, and says so.
    """

    def __init__(self, kick: Kick, step: TrotterStep, truncation: Truncation) -> None:
        self.kick, self.step = kick, step
        is_root = truncation.reweight == 1 and kick.coldness > WARMEST_ROOT
        mu = _root_background(kick) if is_root else kick.total_mu
        self.strength = _strength(kick, truncation.max_bond)
        self.size = kick.current.size(mu)
        background = min(kick.coldness / WARMEST_ROOT, 1.0) * self.size / kick.current.size()
        self.blank: CellState = (SquareRoot if is_root else DensityMatrix)(
            symmetry_of(truncation.symmetry, "state"),
            SiteBasis(mu, truncation.reweight),
            kick.hamiltonian.spin,
            truncation.max_bond,
            floor=max(truncation.cutoff * self.strength * self.size, RESOLUTION * background),
        )
        self.current_probe = self.blank.probe(kick.current)
        self.watched = density(kick.hamiltonian.without_uniform_field, "energy")
        self.energy_probe = self.blank.probe(self.watched)
        self.states: list[CellState] = []
        self.correlation = self.integral = 0.0
        self.has_overflowed = False

    @cached_property
    def start(self) -> Start:
        """Cool the states. A run that goes on from a snapshot never has to."""
        kick, warm = self.kick, self.blank.background(self.step.cell)
        warm.max_bond += SPARE_STATES
        field = (kick.total_mu - warm.basis.mu) / kick.beta if kick.beta else 0.0
        hamiltonian = with_field(kick.hamiltonian.without_uniform_field, field)

        def state(strength: float) -> CellState:
            return cooled(warm, hamiltonian, kick.beta, kick.current, strength)

        gibbs = state(0.0)
        watched = energy = carried = moments(gibbs, self.watched)
        if kick.hamiltonian != kick.hamiltonian.without_uniform_field:
            energy = carried = moments(gibbs, density(kick.hamiltonian, "energy"))
        if kick.carried == "spin":
            carried = moments(gibbs, density(kick.hamiltonian, "spin"))
        if not (carried.variance > 0 and watched.variance > 0):
            raise CircuitsimError(
                "the fluctuations of the thermal state are lost in its errors. Use a smaller beta, "
                "or a larger max_bond."
            )
        self.states = [state(sign * self.strength) for sign in self.kick.signs]
        for each in self.states:
            each.settled_mean(self.current_probe, 1e-6 * self.strength * self.size**2)
        self.correlation = self._response() / carried.variance
        kicked = self._energy()
        for each in self.states:
            each.end_cooling(self.blank.max_bond)
        heat_scale = watched.variance * max(abs(kick.beta), 0.1 / kick.energy_scale)
        return Start(carried.variance, energy.mean, kicked, heat_scale, self.correlation)

    def advance(self) -> Period:
        """Evolve one period. V follows from C by Numerov's rule, which is of fourth order in dt."""
        start, old = self.start, self.correlation
        outcome = None if self.has_overflowed else self._evolved()
        self.has_overflowed = outcome is None
        loss, new, heating = outcome or (Loss(), old, 0.0)
        growth = 2 * self.integral + old + (new - old) / 6
        self.correlation, self.integral = new, self.integral + (old + new) / 2
        readings = {"growth": growth, "correlation": new, "heating": heating, **start._asdict()}
        readings["overflowed"] = float(self.has_overflowed)
        bonds = (bond_of(site) for state in self.states for site in state.sites)
        largest = max(bond_size(self.blank.symmetry, bond) for bond in bonds)
        discarded = loss.observables(self.strength * self.size)
        return Period(1, np.zeros(0), largest, *discarded, readings=readings)

    def _evolved(self) -> tuple[Loss, float, float] | None:
        """The loss of one more period, and C and the heating after it. None if that overflows."""
        start = self.start
        try:
            with np.errstate(over="raise", invalid="raise"):
                sites = self.states[0].sites
                loss = Loss.of_all(in_threads(lambda s: s.evolve(self.step), self.states, sites))
                correlation = self._response() / start.susceptibility
                heating = (self._energy() - start.watched) / start.heat_scale
        except (FloatingPointError, np.linalg.LinAlgError):
            return None
        is_bounded = abs(correlation) <= WILDEST * abs(start.first_correlation)
        return (loss, correlation, heating) if is_bounded and math.isfinite(heating) else None

    def _response(self) -> float:
        """The current over the kick ε, which is χ·C, in cells and periods."""
        currents = [state.mean(self.current_probe) for state in self.states]
        odd_part = float(np.mean(np.multiply(self.kick.signs, currents)))
        return odd_part / self.strength * self.step.dt**2

    def _energy(self) -> float:
        """The energy above the background's. At β = 0 the background cannot change."""
        if not self.kick.beta:
            return 0.0
        return float(np.mean([state.mean(self.energy_probe) for state in self.states]))

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield "start", np.array(self.start)
        yield "running", np.array([self.correlation, self.integral, self.has_overflowed])
        for name, state in zip(NAMES, self.states, strict=False):
            arrays = site_arrays(state.sites, list(map(bond_of, state.sites)), first=1)
            yield from ((name + key, array) for key, array in arrays)

    def restore(self, snapshot: Snapshot) -> None:
        self.start = Start(*snapshot["start"].tolist())
        self.correlation, self.integral, overflowed = snapshot["running"].tolist()
        self.has_overflowed = bool(overflowed)
        blank, self.states = self.blank, []
        for name in NAMES[: len(self.kick.signs)]:
            keys = [key for key in snapshot if key.startswith(name)]
            own = {key.removeprefix(name): snapshot[key] for key in keys}
            bonds, spins = stored_bonds(own), [blank.spin] * self.step.cell
            sites = stored_sites(own, blank.symmetry, spins, [*bonds, bonds[0]], first=1)
            self.states.append(blank.on(list(sites)))


def _strength(kick: Kick, max_bond: int) -> float:
    """The size ε of the kick.

    The signal shares its bond with the background, and must be heavy enough to stay there. Its
    error, of order ε², halves when the bond doubles, so the smaller bonds measure that too.
    """
    if not kick.beta:
        return SIGNAL / kick.current.size()
    share = min(max(kick.coldness, 1e-5), math.sqrt(kick.coldness))
    return 0.4 * share / math.sqrt(max_bond) / kick.current.size()


def _root_background(kick: Kick) -> float:
    """The μ from which √ρ is cooled. The rest of `total_mu` is a field during the cooling.

    A truncation must see the particles that the cold state has. So μ is left with only as much as
    no energy of a hop can make up for, which keeps the digits of a state that is dilute throughout.
    """
    bandwidth = abs(kick.beta) * kick.hamiltonian.bandwidth
    return math.copysign(max(abs(kick.total_mu) - bandwidth, 0.0), kick.total_mu) + 0.0
